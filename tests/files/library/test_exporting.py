"""What we write reads back the same."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldsweep import load_setup
from fieldsweep.engine.limits.outline import own_distance_m
from fieldsweep.files.library.exporting import as_csv, export
from fieldsweep.files.library.lookup import Found, find
from fieldsweep.files.library.resolve import load_limit
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.antennas import AntennaProfile
from fieldsweep.files.profiles.document import as_toml, parse_profile
from tests.making import write

GRID_HZ = np.geomspace(9.1e3, 17.9e9, 700)


@pytest.mark.parametrize("role", library.FOLDERS)
def test_every_bundled_profile_survives_being_written(role):
    for entry in library.entries(role):
        profile = entry.read()
        assert parse_profile(as_toml(profile), entry.name).as_written() == profile.as_written()


@settings(max_examples=40)
@given(
    st.dictionaries(st.floats(0, 1e11), st.floats(-200, 200), min_size=2, max_size=6),
    st.text(st.characters(exclude_categories=["Cs"]), min_size=1) | st.just("[\n 1,\n 2,\n ]"),
)
def test_any_table_and_any_text_survive_toml(points, text):
    table = {"frequency_unit": "Hz", "unit": "dB/m", "points": list(points.items())}
    profile = AntennaProfile(title=text.replace("\xa0", " "), table=[table])
    assert parse_profile(as_toml(profile), "it").model_dump() == profile.model_dump()


@pytest.mark.parametrize(
    ("role", "name"),
    [
        ("antenna", "typical-bilog"),
        ("antenna", "typical-horn"),
        ("antenna", "typical-loop"),
        ("cable", "typical-lisn"),
        ("cable", "rg-58@5m"),
        ("preamp", "typical-preamp"),
    ],
)
def test_a_table_as_csv(tmp_path, role, name):
    export(find(role, name), tmp_path / "t.csv")
    key = "cables" if role == "cable" else role
    before, after = (load_setup(**{key: named}).chain for named in (name, tmp_path / "t.csv"))
    np.testing.assert_allclose(after.correction_db(GRID_HZ), before.correction_db(GRID_HZ), atol=0.001)


def test_each_of_an_antennas_tables_and_its_particulars(tmp_path):
    tables = [
        {"frequency_unit": "MHz", "unit": "dB/m", "polarization": way, "distance": "3 m", "points": points}
        for way, points in (
            ("horizontal", [[30, 10], [300, 19]]),
            ("vertical", [[30, 11], [120, 12], [300, 20]]),
        )
    ]
    profile = AntennaProfile(table=tables, serial="0042", calibration_due="2030-03-01", impedance="75 ohm")
    path = write(tmp_path / "a.csv", as_csv(Found("a", profile)))
    antenna = load_setup(antenna=f"{path}@horizontal").chain.antenna
    assert antenna.factor_db_m(np.array([120e6]))[0] == pytest.approx(13)
    assert (antenna.serial, str(antenna.calibration_due), antenna.impedance_ohm) == ("0042", "2030-03-01", 75)


def test_a_title_is_no_formula():
    profile = AntennaProfile(title="=1+1", constant="3 dB/m", range=("1 MHz", "2 MHz"))
    assert "Title,'=1+1" in as_csv(Found("a", profile))


@pytest.mark.parametrize("name", ["fcc-15.109-b", "fcc-15.107-b", "fcc-15.205", "cispr-32-b", "fcc-15.209"])
def test_a_limit_as_csv(tmp_path, name):
    export(find("limit", name), tmp_path / "l.csv")
    before, after = load_limit(name), load_limit(str(tmp_path / "l.csv"))
    grid_hz, distance_m = GRID_HZ[GRID_HZ < 3.8e9], own_distance_m(before) or 3
    np.testing.assert_allclose(
        after.level_at(grid_hz, distance_m), before.level_at(grid_hz, distance_m), atol=0.01
    )


def test_a_setup_travels_as_one_file(home, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "version-1", home)
    before = load_setup("lab").chain.correction_db(GRID_HZ)
    export(find("setup", "lab"), tmp_path / "lab.toml")
    shutil.rmtree(home)
    np.testing.assert_array_equal(load_setup(tmp_path / "lab.toml").chain.correction_db(GRID_HZ), before)
