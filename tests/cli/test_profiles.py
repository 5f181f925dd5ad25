import numpy as np
import pytest

from fieldsweep import load_setup
from tests.making import write

FACTORS = "Frequency (MHz),Antenna Factor (dB/m)\n100,10\n300,20\n"


@pytest.mark.parametrize(
    ("words", "limit", "unit"),
    [
        ("fcc-15.109-b --at 100MHz --distance 10m", pytest.approx(33.06, abs=0.01), "dBuV/m"),
        ("fcc-15.109-b --at 10MHz", None, "dBuV/m"),
        ("fcc-15.107-b --at 1MHz", 46, "dBuV"),
    ],
)
def test_a_limit_at_one_frequency(fieldsweep, words, limit, unit):
    shown = fieldsweep(f"profiles show {words} --json").json
    assert (shown["limit"], shown["unit"]) == (limit, unit)
    assert fieldsweep(f"profiles show {words}").status == 0


def test_an_imported_table_is_used_by_name_and_is_not_replaced_unasked(fieldsweep, tmp_path):
    def factor_db_m():
        return load_setup(antenna="my-bicon").chain.antenna.factor_db_m(np.array([200e6]))[0]

    assert fieldsweep("profiles import", write(tmp_path / "my bicon.csv", FACTORS)).status == 0
    other = write(tmp_path / "other.csv", FACTORS.replace(",20", ",30"))
    fieldsweep("profiles import --name My-Bicon", other).refused(2, "--force")
    assert factor_db_m() == pytest.approx(15)
    assert fieldsweep("profiles import --name My-Bicon --force", other).status == 0
    assert factor_db_m() == pytest.approx(20)


@pytest.mark.parametrize("name", ["../up", "none", "COM1", "a@b"])
def test_a_name_must_be_safe(fieldsweep, tmp_path, name):
    fieldsweep(f"profiles import --name {name}", write(tmp_path / "a.csv", FACTORS)).refused(2, "cannot name")


def test_a_gain_may_be_an_antennas_or_a_preamps(fieldsweep, tmp_path):
    write(tmp_path / "g.csv", "Frequency (MHz),Gain (dB)\n100,20\n300,20\n")
    fieldsweep("profiles import g.csv").refused(2, "--kind")
    assert fieldsweep("profiles import g.csv --kind preamp --json").json["name"] == "g"


@pytest.mark.parametrize(
    ("role", "file"),
    [
        ("antenna", "corrections/keysight_ampcor_bilog.csv"),
        ("cable", "corrections/cable_hz_ri.s2p"),
        ("limit", "limits/mil461_ce102.csv"),
    ],
)
def test_a_real_file_gives_the_same_imported_as_used_directly(fieldsweep, samples, role, file):
    def values(named):
        setup, at_hz = (
            load_setup(**{"cables" if role == "cable" else role: named}),
            np.geomspace(1e4, 7e9, 99),
        )
        return setup.limit.level_at(at_hz, 3) if setup.limit else setup.chain.correction_db(at_hz)

    assert fieldsweep(f"profiles import --kind {role} --name mine", samples / file).status == 0
    assert np.isfinite(values("mine")).any()
    np.testing.assert_array_equal(values("mine"), values(samples / file))
