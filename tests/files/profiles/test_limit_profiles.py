"""Limits that build on others, and how they travel."""

import re
from pathlib import Path

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.library.snapshot import read_snapshot, snapshot
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.document import as_toml, parse_profile
from tests.making import write

LIMIT = 'version = 1\nkind = "limit"\n'
GENERAL = 'base = "fcc-15.209"\n'
TRANSMITTER = GENERAL + '[transmitter]\nexample = "27 MHz"\nfundamentals = [{{ to = "28 MHz", {} }}]'
MANUAL = (Path(__file__).parents[3] / "docs" / "reference" / "limits.md").read_text(encoding="utf-8")


def test_every_bundled_limit_is_written_whole_and_reads_back_the_same():
    for entry in library.entries("limit"):
        profile = entry.read()
        text, variant = as_toml(profile), profile.example_fundamental
        assert "bands" in text, entry.name
        again = parse_profile(text, "copy").build("copy", variant)
        assert again.lines == profile.build("copy", variant).lines, entry.name


@pytest.mark.parametrize("name", ["fcc-15.231-b@433.92MHz", "fcc-18.305-ism@1100W"])
def test_the_variant_survives_a_saved_setup_and_a_snapshot(tmp_path, name):
    text = f'version = 1\nkind = "setup"\nantenna = "dipole"\nlimit = "{name}"'
    setup = load_setup(write(tmp_path / "bench.toml", text))
    direct = load_setup(limit=name).limit
    for limit in (setup.limit, build_setup(read_snapshot(snapshot(setup))).limit):
        assert (limit.name, limit.lines, limit.citation) == (name, direct.lines, direct.citation)


def test_a_profile_of_the_user_does_not_change_a_bundled_rule():
    loose = LIMIT + '[[line]]\nbands = [{ level = "99 dBuV/m" }]'
    write(library.user_folder("limit") / "fcc-15.209.toml", loose)
    assert load_setup(limit="fcc-15.205").limit.level_at(np.array([406e6]), 3) == pytest.approx(
        46.02, abs=0.01
    )


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ("", "needs a `[[line]]` or a `base`"),
        ('base = "fcc-15"', "no bundled limit is named"),
        ('base = "fcc-15.205"', "cannot be a base"),
        ("base = 3", "base"),
        ('base = { name = "fcc-15.109-b", to = "1 MHz" }', "left with no bands"),
        (GENERAL + 'only_in = "fm"', "restricted bands"),
        ('base = "fcc-15.107-b"\nduty_cycle = true', "for radiated limits"),
        (GENERAL + '[[line]]\nbands = [{ level = "40 dBuV" }]', "some are voltages"),
        (TRANSMITTER.format('level = "40 dBuV"'), "some are voltages"),
        (TRANSMITTER.format('level = "10 mV/m", width = "3 dB"'), "not a unit of bandwidth"),
        (GENERAL + '[power]\nabove = "5 m"\nat_most = "9 uV/m"', "not a unit of RF power"),
    ],
)
def test_a_broken_limit_is_explained(tmp_path, keys, says):
    with pytest.raises(InputError, match=re.escape(says)):
        load_setup(limit=write(tmp_path / "mine.toml", LIMIT + keys))


def test_the_manual_lists_every_bundled_limit():
    assert [entry.name for entry in library.entries("limit") if f"`{entry.name}`" not in MANUAL] == []


def test_the_examples_in_the_manual():
    drawn, built_on = (parse_profile(text, "manual") for text in re.findall(r"(?s)```toml\n(.*?)```", MANUAL))
    found = drawn.build("drawn").level_at(np.array([30e6, 60e6, 230e6, 300e6, 500e6]), 10)
    np.testing.assert_allclose(found, [36, 33, 30, np.nan, 36.9], atol=0.01)
    found = built_on.build("toy", "27.145MHz").level_at(np.array([27e6, 28e6]), 3)
    np.testing.assert_allclose(found, [80, 69.54], atol=0.01)
