import os

import pytest

from fieldsweep.errors import InputError
from fieldsweep.files.leak_log import tiles
from fieldsweep.files.leak_log.tiles import open_tiles
from tests.tiles import mbtiles, tile_server

PNG = b"\x89PNG and so on"


def test_a_file_counts_its_rows_from_the_south_and_names_its_owner(tmp_path):
    source = open_tiles(str(mbtiles(tmp_path / "50% #1.mbtiles", {(3, 1, 4): PNG})))
    assert (source.tile((3, 1, 3)), source.tile((3, 1, 4)), source.credit) == (PNG, None, "© County survey")
    for content, says in ((b"\x1f\x8b", "vector"), (PNG + bytes(2_000_000), "under 2 MB")):
        with pytest.raises(InputError, match=says):
            open_tiles(str(mbtiles(tmp_path / f"{says}.mbtiles", {(3, 1, 4): content})))


def test_a_tile_is_fetched_once_and_an_old_one_serves_with_no_signal(home, monkeypatch):
    with tile_server(PNG) as (address, asked):
        source = open_tiles(address)
        assert not asked
        assert source.tile((3, 1, 2)) == open_tiles(address).tile((3, 1, 2)) == PNG
    assert (asked, source.credit) == (["/3/1/2.png"], "Map: 127.0.0.1")
    (kept,) = home.glob("tiles/*/*")
    os.utime(kept, (1e9, 1e9))
    assert source.tile((3, 1, 2)) == PNG
    with pytest.raises(InputError, match="No map tiles from"):
        source.tile((3, 1, 3))
    monkeypatch.setattr(tiles, "MOST_CACHE_BYTES", 5)
    open_tiles(address)
    assert not kept.exists()


@pytest.mark.parametrize(("content", "status"), [(PNG, 302), (PNG, 403), (b"<html>Sign in", 200)])
def test_what_is_no_tile_is_not_followed_kept_or_asked_again_at_once(home, content, status):
    with tile_server(content, status) as (address, asked):
        source = open_tiles(address)
        for row in (1, 2):
            with pytest.raises(InputError, match="it answers with"):
                source.tile((3, 1, row))
    assert (asked, list(home.glob("tiles/*/*"))) == (["/3/1/1.png"], [])


@pytest.mark.parametrize(
    "address", ["ftp://127.0.0.1/{z}/{x}/{y}", "http://127.0.0.1/{z}/{x}", "http:///{z}{x}{y}"]
)
def test_an_address_that_is_none(address):
    with pytest.raises(InputError, match="A tile address begins"):
        open_tiles(address)
