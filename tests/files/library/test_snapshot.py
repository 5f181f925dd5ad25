import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldsweep import InputError, load_setup
from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.chain.table import Table
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.library.snapshot import read_snapshot, snapshot
from fieldsweep.files.profiles import library
from fieldsweep.files.settings.preferences import Preferences
from tests.making import antenna_file, write

FIXTURES = Path(__file__).parents[1] / "fixtures"
GRID_HZ = np.geomspace(9e3, 18e9, 500)


def assert_same(before, after):
    np.testing.assert_array_equal(after.chain.correction_db(GRID_HZ), before.chain.correction_db(GRID_HZ))
    assert (after.limit and after.limit.lines) == (before.limit and before.limit.lines)
    for key in ("distance_m", "request", "clocks_hz", "duty_cycle"):
        assert getattr(after, key) == getattr(before, key)
    for old, new in zip(before.chain.components, after.chain.components, strict=True):
        for key in ("name", "serial", "model", "calibrated", "calibration_due", "notices", "typical"):
            assert getattr(new, key) == getattr(old, key)


@pytest.mark.parametrize("name", [entry.name for entry in library.entries("setup") if entry.bundled])
def test_a_bundled_setup_reads_back_the_same(name):
    setup = load_setup(name)
    assert_same(setup, build_setup(read_snapshot(snapshot(setup))))


def test_a_snapshot_outlives_its_files(home, tmp_path):
    shutil.copytree(FIXTURES / "version-1", home)
    folders = [tmp_path / "a", tmp_path / "b"]
    cables = [write(folder / "c@ble.csv", f"30,{n}\n300,{n + 1}\n") for n, folder in enumerate(folders, 1)]
    setup = load_setup(
        "lab",
        cables=[*(f"{cable}@MHz" for cable in cables), "2dB", "rg-58@10ft", "rg-58@1m"],
        second_antenna="typical-horn",
        clocks=["33.333333MHz", 25e6],
        duty_cycle="12.5%",
        distance="10ft",
    )
    for folder in (home, *folders):
        shutil.rmtree(folder)
    text = snapshot(setup)
    again = build_setup(read_snapshot(text))
    assert_same(setup, again)
    assert (again.second_antenna.name, again.clocks_hz, again.duty_cycle) == (
        "typical-horn",
        (33333333, 25e6),
        0.125,
    )
    assert snapshot(again) == text
    assert str(tmp_path) not in text
    assert_same(setup, load_setup(write(tmp_path / "sent.toml", text)))

    Preferences(setup=read_snapshot(text)).save()
    assert_same(setup, load_setup(Preferences.load().setup))


def test_a_copy_and_the_library_keep_apart(home):
    path = antenna_file(home / "profiles" / "antennas" / "mine.toml", [(30, 3), (300, 3)])
    choices = read_snapshot(snapshot(load_setup(antenna="mine")))
    antenna_file(path, [(30, 9), (300, 9)])
    assert load_setup(choices).chain.antenna.table.value_db[0] == 3
    assert load_setup(choices, antenna="mine").chain.antenna.table.value_db[0] == 9


def test_a_snapshot_follows_changes_made_after_loading():
    setup = replace(load_setup("demo-prescan"), chain=Chain(), distance_m=10.0, request=None)
    assert_same(setup, build_setup(read_snapshot(snapshot(setup))))
    with pytest.raises(InputError, match="did not come from a profile"):
        snapshot(replace(setup, chain=Chain(Antenna("made up", Table.constant(1)))))


def test_settings_gain_no_key_that_the_first_release_would_refuse(home):
    Preferences().save()
    text = (home / "settings.toml").read_text(encoding="utf-8")
    assert not [key for key in ("second_antenna", "clocks", "duty_cycle", "copies") if key in text]


def test_a_stored_snapshot_opens():
    setup = load_setup(FIXTURES / "snapshot-version-1.toml")
    # At 100 MHz: a factor of 8 dB/m, 2 dB of pad, and 0.4·√100 + 0.008·100 dB of cable.
    assert setup.chain.correction_db(np.array([100e6]))[0] == pytest.approx(106.99 + 8 + 2 + 4.8, abs=0.01)
    assert (setup.chain.antenna.name, setup.chain.antenna.notices[0].code) == ("rod.csv", "assumed")
    assert (setup.limit.level_at(np.array([100e6]), 3)[0], setup.clocks_hz) == (40, (25e6,))
