import csv

import pytest
from pypdf import PdfReader

from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.files.settings.leak_settings import LeakSettings
from fieldsweep_sim import Simulator
from tests.making import antenna_file, closed_port, codes, write


@pytest.fixture
def leak(fieldsweep):
    """On a noiseless analyzer beside the leaking cable, with the demo's chain."""
    with Simulator(scene="leakage", noise=False, time_scale=0) as sim:
        yield lambda words, *whole: fieldsweep(
            f"leak --resource {sim.resource} --setup demo-leakage {words}", *whole
        )


def test_the_simulator_needs_nothing_else(fieldsweep):
    ran = fieldsweep("leak --resource sim --json")
    assert (ran.status, ran.json["verdict"], ran.json["frequency_hz"]) == (1, "fail", 121.2625e6)
    assert ran.json["field_uv_m"] == pytest.approx(50, rel=0.08)
    assert {"simulated", "aeronautical-leak"} <= set(codes(ran.json["warnings"]))


@pytest.mark.parametrize(
    ("words", "status", "field", "at_3m", "limit"),
    [
        ("--channel 15 --signal analog", 0, 12, 12, 20),
        ("--channel 15 --signal analog --distance 20ft", 1, 12, 24.38, 9.843),
        ("--frequency 609MHz --signal digital", 0, 100, 100, 131),
        ("--preset lte-747", 1, 400, 400, 131),
        ("--frequency 750MHz --signal tag --tag-offset 30dB", 1, 400, 400, 131),
        ("--channel 20 --signal digital --limit fcc-76.605-analog", 1, 80, 80, 20),
    ],
)
def test_json(leak, words, status, field, at_3m, limit):
    ran = leak(f"{words} --json")
    assert (ran.status, ran.json["reasons"], ran.err) == (status, [], "")
    assert (ran.json["field_uv_m"], ran.json["field_uv_m_at_3m"]) == pytest.approx((field, at_3m), rel=0.025)
    assert ran.json["limit_uv_m"] == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(
    ("words", "field"),
    [
        ("774.2MHz --signal pilot --subcarrier-spacing 50kHz", 400),
        ("792MHz --signal ofdm", 400),
        ("141MHz --signal burst", 50),
    ],
)
def test_the_signals_of_a_modern_plant(fieldsweep, words, field):
    with Simulator(scene="leakage", time_scale=0) as sim:
        ran = fieldsweep(
            f"leak --resource {sim.resource} --setup demo-leakage --attenuation 0 --frequency {words} --json"
        )
    assert (ran.status, ran.json["field_uv_m"]) == (1, pytest.approx(field, rel=0.15))


def test_the_noise_is_kept_for_the_next_command(fieldsweep):
    with Simulator(scene="leakage", time_scale=0) as sim:
        command = f"leak --resource {sim.resource} --setup demo-leakage --frequency 792MHz --signal ofdm"
        sim.scene.switch("product", False)
        assert fieldsweep(f"{command} --measure-noise").status == 0
        sim.scene.switch("product", True)
        ran = fieldsweep(f"{command} --json")
    assert (ran.status, "noise-unmeasured" in codes(ran.json["warnings"])) == (1, False)


def test_a_failed_daily_check_is_logged_and_withholds_the_next_pass(leak, tmp_path):
    log = tmp_path / "truck.leaks"
    ran = leak("--preset air-127 --known-leak 50uV/m --json --log", str(log))
    assert (ran.status, ran.json["check"]["result"], ran.json["logged_as"]) == (1, "fail", None)
    assert codes(leak("--preset air-127 --json --log", str(log)).json["reasons"]) == ["daily-check"]
    assert "Daily check at 127.2625 MHz: PASS" in leak("--preset air-127 --known-leak 12 --log", str(log)).out
    assert leak("--preset air-127 --log", str(log)).status == 0


def test_a_dipole_that_is_cut_for_another_band(leak):
    assert codes(leak("--preset air-127 --dipole-cut-for 612MHz --json").json["reasons"]) == ["tuned-antenna"]
    leak("--preset air-127 --dipole-cut-for 612").refused(2, "cannot be cut for '612'")


def test_finding_the_signals_sets_the_meter(fieldsweep):
    with Simulator(scene="leakage", time_scale=0) as sim:
        ran = fieldsweep(
            f"leak-find --resource {sim.resource} --setup demo-leakage --attenuation 0dB --save --json"
        )
    assert {each["signal"] for each in ran.json["signals"]} == {
        "analog",
        "digital",
        "tag",
        "pilot",
        "ofdm",
        "burst",
    }
    assert [each.tune for each in LeakSettings.load().frequencies] == ["ch 14", "ch 30", "750 MHz"]


def test_in_words(leak):
    ran = leak("--channel 30 --signal analog --distance 10ft")
    assert ran.status == 0
    for words in "259.2625 MHz analog, channel 30", "10.8 in", "10 ft", "dBmV", "scaled from 30 m", "76.614":
        assert words in ran.out
    assert ran.out.splitlines()[-1].startswith("PASS: 60.")


def test_an_inconclusive_reading_has_its_own_status_and_no_invented_numbers(leak, tmp_path):
    antenna = antenna_file(tmp_path / "vhf.toml", [(30, 9), (300, 19)])
    ran = leak(
        "--preset lte-747 --json --csv a.csv --plot a.png --report a.pdf --log a.leaks --antenna", antenna
    )
    assert (ran.status, codes(ran.json["reasons"]), ran.json["field_uv_m"]) == (3, ["uncovered"], None)
    assert ran.json["logged_as"] is None
    assert "INCONCLUSIVE" in leak("--preset lte-747 --antenna", antenna).out


def test_files(leak, fieldsweep, tmp_path):
    outputs = "--preset lte-747 --csv a.csv --plot a.png --report a.pdf --record a.sweeps"
    assert leak(outputs).status == 1
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines())
    assert list(row)[:6] == ["frequency_hz", "reading_dbm", "correction_db", "level", "limit", "margin_db"]
    assert float(row["reading_dbm"]) + float(row["correction_db"]) == pytest.approx(float(row["level"]))
    assert (float(row["level"]), float(row["limit"])) == pytest.approx((52.04, 42.35), abs=0.2)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    (page,) = PdfReader(tmp_path / "a.pdf").pages
    assert all(word in page.extract_text() for word in ("FAIL", "SIMULATED", "catv-dipole"))
    replayed = fieldsweep("convert a.sweeps --json").json
    assert (replayed["verdict"], replayed["start_hz"], replayed["unit"]) == (None, 741e6, "dBuV/m")
    leak(outputs).refused(2, "--force")
    assert leak(f"{outputs} --force").status == 1


def test_leaks_go_into_a_log(leak, tmp_path):
    assert "leak 1 of" in leak("--preset air-121 --log a.leaks --cause squirrel --address", "12 Elm St").out
    assert leak("--preset lte-747 --log a.leaks --json").json["logged_as"] == 2
    assert "nothing added" in leak("--channel 18 --signal analog --log a.leaks").out
    with LeakLog(tmp_path / "a.leaks") as log:
        first, second = log.leaks()
    assert (first.address, first.cause, first.simulated) == ("12 Elm St", "squirrel", True)
    assert second.field_uv_m_at_3m == pytest.approx(400, rel=0.025)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("--antenna catv-dipole --signal analog", "one of a frequency"),
        ("--antenna catv-dipole --frequency 121.2625MHz", "analog, digital or tag"),
        ("--antenna catv-dipole --frequency 612MHz --signal tag", "offset"),
        ("--preset air-121", "catv-dipole"),
        ("--preset air-121 --antenna catv-dipole --sweeps 0", "1 or more"),
        ("--preset air-121 --antenna catv-dipole --cause rust", "--log"),
        ("--preset air-121 --antenna catv-dipole --report a.txt", ".pdf"),
        ("--preset air-121 --antenna catv-dipole --csv a --log a", "its own name"),
        ("--preset air-121 --antenna catv-dipole --log notes.txt", "notes.txt"),
    ],
)
def test_bad_input_is_refused_before_the_analyzer_is_tried(fieldsweep, tmp_path, words, says):
    write(tmp_path / "notes.txt", "These are no leak log. " * 10)
    fieldsweep(f"leak --resource {closed_port()} {words}").refused(2, says)


def test_no_analyzer(fieldsweep):
    fieldsweep(f"leak --resource {closed_port()} --preset air-121 --antenna catv-dipole").refused(
        4, "127.0.0.1"
    )
