import io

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
    fieldsweep(f"profiles import --name {name}", write(tmp_path / "a.csv", FACTORS)).refused(
        2, "not a valid name"
    )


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


def test_an_import_says_what_is_implausible(fieldsweep, tmp_path):
    ran = fieldsweep("profiles import", write(tmp_path / "a.csv", "MHz,AF (dB/m)\n1000,6\n18000,14\n"))
    assert "implies a gain of 24.2 to 41.3 dBi" in ran.out
    assert "Warning [implausible]" in ran.out
    assert fieldsweep("profiles check a --json").json["warnings"][0]["code"] == "implausible"


def test_a_cable_that_gains_is_not_imported(fieldsweep, tmp_path, home):
    path = write(tmp_path / "c.csv", "MHz,Loss (dB)\n1,-5\n100,2\n1000,3\n")
    fieldsweep("profiles import", path).refused(2, "both gain and loss")
    assert not home.exists()


def test_pasted_rows_become_a_lisn(fieldsweep, monkeypatch):
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(b"9 kHz\t4,5 dB\n30 MHz\t0,3 dB\n"), encoding="ascii")
    )
    assert fieldsweep("profiles import - --kind lisn --name mains --json").json["warnings"] == []
    (part,) = load_setup(cables="mains").chain.parts
    assert (part.kind, part.table.value_db.tolist()) == ("lisn", [4.5, 0.3])


def test_a_limits_distance_follows_an_at_sign(fieldsweep, tmp_path):
    write(tmp_path / "l.csv", "Frequency (MHz),Limit (dBuV/m)\n30,30\n230,30\n")
    assert fieldsweep("profiles import l.csv@10m").status == 0
    assert fieldsweep("profiles show l --at 99MHz --distance 1m --json").json["limit"] == pytest.approx(50)


def test_duplicate_delete_and_restore(fieldsweep, home):
    fieldsweep("profiles delete dipole").refused(2, "bundled")
    fieldsweep("profiles restore").refused(2, "No profile has been deleted")
    assert fieldsweep("profiles duplicate typical-horn mine").status == 0
    fieldsweep("profiles duplicate dipole MINE").refused(2, "--force")
    original = (home / "profiles" / "antennas" / "mine.toml").read_bytes()
    fieldsweep("profiles save-setup bench --antenna mine")
    assert "These setups name it: bench" in fieldsweep("profiles delete mine").out
    fieldsweep("profiles show mine").refused(2, "No profile is named")

    fieldsweep("profiles duplicate dipole mine")
    assert "'mine-2'" in fieldsweep("profiles restore mine").out
    assert (home / "profiles" / "antennas" / "mine-2.toml").read_bytes() == original
    fieldsweep("profiles duplicate rg-58 mine")
    fieldsweep("profiles delete mine").refused(2, "--kind: antenna, cable")
    assert fieldsweep("profiles delete mine --kind pad").status == 0
    assert "cable 'mine'" in fieldsweep("profiles restore").out


def test_a_setup_is_saved_sent_and_imported(fieldsweep, tmp_path, monkeypatch):
    path = write(tmp_path / "af.csv", FACTORS)
    words = "--antenna af.csv --cable rg-58@2m --limit fcc-15.231-b@433.92MHz --start 100MHz --stop 300MHz"
    assert fieldsweep(f"profiles save-setup bench {words} --clock 26MHz --duty-cycle 20%").status == 0
    monkeypatch.chdir(tmp_path.parent)
    before, at_hz = load_setup("bench"), np.array([200e6, 433.92e6])
    assert fieldsweep("profiles export bench", tmp_path / "sent.toml").status == 0
    fieldsweep("profiles export bench", tmp_path / "sent.toml").refused(2, "--force")
    fieldsweep("profiles export bench", tmp_path / "sent.csv").refused(2, "End the name in .toml")

    path.unlink()
    monkeypatch.setenv("FIELDSWEEP_HOME", str(tmp_path / "colleague"))
    assert fieldsweep("profiles import", tmp_path / "sent.toml").status == 0
    after = load_setup("sent")
    np.testing.assert_array_equal(after.chain.correction_db(at_hz), before.chain.correction_db(at_hz))
    assert after.limit.lines == before.limit.lines
    assert (after.request.stop_hz, after.request.rbw_hz, after.clocks_hz, after.duty_cycle) == (
        3e8,
        None,
        (26e6,),
        0.2,
    )


def test_an_imported_setup_takes_the_files_beside_it_along(fieldsweep, tmp_path):
    path = write(tmp_path / "usb" / "af.csv", FACTORS)
    write(tmp_path / "usb" / "s.toml", 'version = 1\nkind = "setup"\nantenna = "af.csv"')
    assert fieldsweep("profiles import usb/s.toml").status == 0
    path.unlink()
    assert load_setup("s").chain.antenna.factor_db_m(np.array([200e6]))[0] == pytest.approx(15)


def test_a_setup_that_cannot_work_is_not_saved(fieldsweep):
    fieldsweep("profiles save-setup x --antenna dipole --limit fcc-15.107-b").refused(2, "conducted")


def test_the_chain_part_by_part(fieldsweep, tmp_path):
    write(tmp_path / "af.csv", FACTORS)
    words = "profiles chain --antenna af.csv --cable 2dB --preamp 28dB --start 100MHz --stop 2GHz"
    shown = fieldsweep(f"{words} --json --plot chain.png").json
    assert shown["points"][1] == {
        "frequency_hz": 200e6,
        "parts_db": [15, 2, -28],
        "sum_db": pytest.approx(-11),
    }
    assert shown["points"][2]["sum_db"] is None
    assert shown["gaps"] == [{"start_hz": 300e6, "stop_hz": 2e9, "lacking": ["af.csv"]}]
    assert (tmp_path / "chain.png").read_bytes().startswith(b"\x89PNG")
    both = fieldsweep(f"{words} --second-antenna typical-horn").out
    assert "No data for 'af.csv' or 'typical-horn' from 300 MHz to 1 GHz" in both
