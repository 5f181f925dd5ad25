"""The pre-scan from the command line, against scenes whose truth is known."""

import csv
import io
import shutil
from itertools import pairwise

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep import scan as scan_with
from fieldsweep.cli.progress import ScanConsole
from fieldsweep.files.recording.reader import Recording
from fieldsweep_sim import Bench, Carrier, Pulses, Scene, Simulator
from tests.making import antenna_file, codes

DEMO = "--setup demo-prescan"
GAIN = "--antenna 6dBi --preamp 20dB --limit fcc-15.109-b"
EIRP_TO_FIELD_DB = 95.23  # at 3 m


def room(*sources, model="keysight", preamp_gain_db=20.0, **options):
    bench = Bench(antenna_gain_dbi=6, preamp_gain_db=preamp_gain_db)
    return Simulator(model, scene=Scene("room", sources, bench), time_scale=0, **options)


def carrier(mhz, dbuv_m, **more):
    return Carrier(name="c", frequency_hz=mhz * 1e6, eirp_dbm=dbuv_m - EIRP_TO_FIELD_DB, **more)


def rows(path="out.csv"):
    with open(path, encoding="utf-8", newline="") as stream:  # noqa: PTH123
        return list(csv.DictReader(stream))


def near(data, mhz):
    return next(peak for peak in data["peaks"] if abs(peak["frequency_hz"] / 1e6 - mhz) < 0.2)


@pytest.mark.parametrize("model", ["rigol", "siglent", "rs-fsp", "keysight"])
def test_segments_lie_half_an_rbw_apart_with_no_gap_or_overlap(fieldsweep, model):
    with room(carrier(123.456, 40), model=model) as sim:
        options = "--stop 300MHz --watch 0 --panel-checked --json --csv out.csv"
        data = fieldsweep(f"scan {GAIN} {options} --resource", sim.resource).json
    steps_hz = np.diff([float(row["frequency_hz"]) for row in rows()])
    assert (data["start_hz"], data["stop_hz"], data["verdict"]) == (30e6, 300e6, "pass")
    assert steps_hz.max() <= data["settings"]["rbw_hz"] / 2
    assert np.ptp(steps_hz) < 2


def test_fast_is_one_sweep(fieldsweep):
    with room(carrier(123.456, 40), model="rigol") as sim:
        data = fieldsweep(f"scan {GAIN} --fast --json --resource", sim.resource).json
    assert (data["points"], data["verdict"]) == (601, "pass")


def test_the_rbw_changes_at_the_rules_edges_and_an_export_keeps_it(fieldsweep):
    chain = "--antenna 6dBi --preamp 20dB --limit fcc-15.209"
    with room() as sim:
        data = fieldsweep(f"scan {chain} --stop 1.2GHz --json --csv out.csv --resource", sim.resource).json
    bands = [(band["stop_hz"], band["rbw_hz"]) for band in data["bands"]]
    assert bands == [(150e3, 200), (30e6, 9e3), (1e9, 120e3), (1.2e9, 1e6)]
    assert all(one["stop_hz"] < other["start_hz"] for one, other in pairwise(data["bands"]))
    again = fieldsweep(f"convert out.csv {chain} --json").json
    assert [(band["stop_hz"], band["rbw_hz"]) for band in again["bands"]] == bands
    assert again["verdict"] == data["verdict"]


def test_the_highest_clock_sets_the_span(fieldsweep):
    with room() as sim:
        data = fieldsweep(f"scan {GAIN} --clock 25MHz --clock 125MHz --json --resource", sim.resource).json
    assert (data["stop_hz"], "partial-range" in codes(data["warnings"])) == (2e9, False)


def test_ambient_labels_peaks_and_subtracts_nothing(fieldsweep):
    stations = [carrier(mhz, level, origin="ambient") for mhz, level in [(98.7, 55), (100, 38), (104, 47)]]
    with room(*stations, carrier(100, 50), carrier(104, 49), carrier(110, 35)) as sim:
        scan = f"scan {GAIN} --start 90MHz --stop 115MHz --json --resource {sim.resource}"
        sim.switch("product", False)
        fieldsweep(f"{scan} --record off.fsw --csv off.csv")
        sim.switch("product", True)
        both = [fieldsweep(f"{scan} --ambient {name}").json for name in ("off.fsw", "off.csv")]
    for data in both:
        origins = [near(data, mhz)["origin"] for mhz in (98.7, 100, 104, 110)]
        assert origins == ["ambient", "product", "cannot tell", "product"]
        assert near(data, 100)["level"] >= 49.9
        assert (data["verdict"], codes(data["reasons"])) == ("fail", ["ambient"])
        assert "low-headroom" in codes(data["warnings"])


def test_a_station_over_the_limit_is_neither_a_fail_nor_a_pass(fieldsweep):
    with room(carrier(98.7, 55, origin="ambient")) as sim:
        scan = f"scan {GAIN} --start 90MHz --stop 115MHz --json --resource {sim.resource}"
        fieldsweep(f"{scan} --record off.fsw")
        ran = fieldsweep(f"{scan} --ambient off.fsw")
    assert (ran.status, codes(ran.json["reasons"])) == (3, ["ambient"])


def test_a_floor_at_the_limit_is_not_a_failing_product(fieldsweep):
    with room(preamp_gain_db=None) as sim:
        scan = "scan --antenna 6dBi --limit fcc-15.109-b --distance 10m --attenuation 20dB --json"
        ran = fieldsweep(f"{scan} --resource", sim.resource)
    assert (ran.status, codes(ran.json["reasons"])) == (3, ["noise-floor"])
    assert ran.json["noise_floor"]["margin_db"] < 0
    assert "moving to 3 m gains 10.5 dB" in ran.json["noise_floor"]["advice"]


def test_two_clocks_are_found(fieldsweep):
    with Simulator(time_scale=0) as sim:
        ran = fieldsweep(f"scan {DEMO} --json --resource", sim.resource)
    families = {
        round(each["fundamental_hz"], -3): each["harmonics"] for each in ran.json["harmonic_families"]
    }
    assert set(families) == {25e6, 48e6}
    assert {3, 5, 7, 9} <= set(families[25e6])


def pulses(rate_hz):
    """5 dB over the limit in peak."""
    return Pulses(name="p", frequency_hz=300e6, width_hz=1e6, rate_hz=rate_hz, eirp_dbm=51 - EIRP_TO_FIELD_DB)


def test_a_final_reading_overturns_a_provisional_fail(fieldsweep):
    scan = f"scan {GAIN} --start 290MHz --stop 310MHz --json --resource"
    with room(pulses(100), noise=False) as sim:
        first, final = (
            fieldsweep(scan, sim.resource).json,
            fieldsweep(scan, sim.resource, "--remeasure=3").json,
        )
    assert (first["verdict"], first["provisional"], final["verdict"]) == ("fail", True, "pass")
    [reading] = final["peaks"][0]["finals"]
    assert (reading["detector"], reading["level"]) == ("quasi-peak", pytest.approx(51 - 12, abs=0.5))
    assert final["peaks"][0]["level"] == pytest.approx(51, abs=0.2)


def test_a_final_reading_confirms_a_carrier_at_its_exact_frequency(fieldsweep):
    with room(carrier(123.456, 46), model="rigol") as sim:
        data = fieldsweep(f"scan {GAIN} --fast --remeasure 1 --json --resource", sim.resource).json
    [reading] = data["peaks"][0]["finals"]
    assert (data["verdict"], data["provisional"]) == ("fail", False)
    assert (reading["frequency_hz"], reading["level"]) == (
        pytest.approx(123.456e6, abs=15e3),
        pytest.approx(46, abs=0.2),
    )


def test_without_the_detector_it_is_estimated(fieldsweep):
    with room(pulses(100), noise=False, options=()) as sim:
        data = fieldsweep(
            f"scan {GAIN} --start 290MHz --stop 310MHz --remeasure 3 --json --resource", sim.resource
        ).json
    [reading] = data["peaks"][0]["finals"]
    assert (data["verdict"], reading["detector"], reading["estimated"]) == ("pass", "quasi-peak", True)
    assert 51 - 12 <= reading["level"] < 51 - 12 + 4


def test_the_duty_cycle_relaxes_average_limits_only(fieldsweep):
    with room(carrier(900, 50), carrier(1500, 60)) as sim:
        scan = f"scan {GAIN} --start 800MHz --stop 1.6GHz --duty-cycle 25% --json --resource {sim.resource}"
        data = fieldsweep(scan).json
        fieldsweep(scan.replace("fcc-15.109-b", "cispr-32-b")).refused(2, "average limits only")
    limits = [peak["limit"] for peak in data["peaks"][:2]]
    assert limits == pytest.approx([46.02, 53.98 + 12.04], abs=0.01)
    assert "duty-cycle" in codes(data["warnings"])


@pytest.mark.parametrize(("level", "reasons"), [(60, []), (85, ["overload"])])
def test_the_attenuator_check_finds_what_no_flag_tells(fieldsweep, level, reasons):
    with room(carrier(100, level), carrier(107, level), model="rigol") as sim:
        before = sim.state()
        scan = f"scan {GAIN} --start 85MHz --stop 220MHz --attenuation 0dB --check-overload --json --resource"
        data = fieldsweep(scan, sim.resource).json
        assert sim.state() == before
    assert codes(data["reasons"]) == reasons
    assert "overload-unknown" not in codes(data["warnings"])
    assert [near(data, mhz)["suspect"] for mhz in (93, 114) if reasons] == ["spurious"] * 2 * len(reasons)


def test_steps_keep_the_worst_case_and_where_it_came_from(fieldsweep):
    scan = f"scan {DEMO} --resource sim --start 470MHz --stop 490MHz --polarizations --turns 4"
    data = fieldsweep(f"{scan} --json --csv out.csv").json
    assert (len(data["steps"]), data["peaks"][0]["step"]) == (8, "vertical, 90°")
    assert data["peaks"][0]["level"] == pytest.approx(-43.4 + EIRP_TO_FIELD_DB, abs=0.3)
    assert max(rows(), key=lambda row: float(row["level"]))["step"] == "vertical, 90°"


def test_two_antennas_are_asked_for_in_turn(fieldsweep, tmp_path, monkeypatch):
    antenna_file(tmp_path / "low.toml", [(30, 6), (200, 6)], "dBi")
    antenna_file(tmp_path / "high.toml", [(200, 9), (1000, 9)], "dBi")
    with room(carrier(100, 35), carrier(400, 40)) as sim:
        scan = f"scan {GAIN} --antenna low.toml --second-antenna high.toml --json --resource {sim.resource}"
        monkeypatch.setattr("sys.stdin", io.StringIO("\n\n"))
        whole = fieldsweep(scan)
        monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
        half = fieldsweep(scan)
    assert "Step 2 of 2: Connect the antenna 'high.toml'." in whole.err
    assert whole.json["verdict"] == "pass"
    assert [near(whole.json, mhz)["level"] for mhz in (100, 400)] == pytest.approx([35, 40 - 3], abs=0.7)
    assert (half.status, codes(half.json["reasons"])) == (3, ["incomplete"])


def test_a_conducted_scan_takes_line_and_neutral(fieldsweep):
    data = fieldsweep(
        "scan --setup demo-conducted --resource sim:conducted --both-lines --stop 2MHz --json"
    ).json
    assert (data["steps"], data["unit"]) == (["line", "neutral"], "dBuV")
    fieldsweep(f"scan {DEMO} --resource sim --both-lines").refused(2, "belong to a conducted scan")


def test_the_change_since_before_a_fix(fieldsweep):
    with room(carrier(125, 50, ferrite_db=12)) as sim:
        scan = f"scan {GAIN} --start 100MHz --stop 150MHz --json --resource {sim.resource}"
        fieldsweep(f"{scan} --record before.fsw")
        sim.switch("ferrite", True)
        data = fieldsweep(f"{scan} --before before.fsw").json
    assert (data["verdict"], data["peaks"][0]["change_db"]) == ("pass", pytest.approx(-12, abs=0.4))


def test_a_recording_gives_the_live_numbers_without_its_profiles(fieldsweep, tmp_path):
    antenna_file(tmp_path / "gone" / "mine.toml", [(30, 6), (1000, 6)], "dBi")
    with room(carrier(125, 50), model="rigol") as sim:
        scan = f"scan {GAIN} --antenna gone/mine.toml --stop 200MHz --sweeps 3 --remeasure 1 --json"
        live = fieldsweep(f"{scan} --record a.fsw --resource", sim.resource).json
        fieldsweep(f"{scan} --record a.fsw --resource", sim.resource).refused(2, "--force")
    shutil.rmtree(tmp_path / "gone")
    assert fieldsweep("convert a.fsw --json").json == live
    held = fieldsweep("inspect a.fsw --json").json
    assert (held["format"], held["points"], held["unit"]) == ("Fieldsweep recording", live["points"], "dBm")
    other = fieldsweep("convert a.fsw --antenna 9dBi --limit fcc-15.109-a --record b.fsw --json").json
    assert (other["verdict"], other["peaks"][0]["level"]) == (
        "pass",
        pytest.approx(live["peaks"][0]["level"] - 3),
    )
    assert fieldsweep("convert b.fsw --json").json == other
    assert Recording(tmp_path / "b.fsw").sweeps == Recording(tmp_path / "a.fsw").sweeps > 3 * 5
    fieldsweep("convert a.fsw --record a.fsw --force").refused(2, "overwrite itself")


def test_one_trace_does_not_pass_while_another_in_the_file_is_over(fieldsweep, tmp_path):
    (tmp_path / "two.csv").write_text("MHz,Live (dBm),Max hold (dBm)\n30,-100,-40\n40,-101,-99\n", "utf-8")
    convert = "convert two.csv --antenna 12dB/m --limit fcc-15.109-b --json"
    assert codes(fieldsweep(convert).json["reasons"]) == ["incomplete"]
    assert fieldsweep(f"{convert} --series Live").json["verdict"] == "pass"


def test_a_step_that_could_not_be_checked_is_not_forgotten(fieldsweep, monkeypatch):
    with room(carrier(100, 60), model="rigol") as sim:
        products = iter([False, True])
        monkeypatch.setattr(ScanConsole, "ask", lambda *_: sim.switch("product", next(products)))
        scan = f"scan {GAIN} --start 90MHz --stop 110MHz --polarizations --check-overload --json --resource"
        assert "overload-unchecked" in codes(fieldsweep(scan, sim.resource).json["warnings"])


def test_one_bar_runs_through_all_the_finals():
    told, setup = [], load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-b")
    with room(carrier(100, 50), carrier(104, 49), carrier(108, 48)) as sim:
        scan_with(sim.resource, setup, start="90MHz", stop="110MHz", remeasure=3, progress=told.append)
    finals = [each for each in told if each.task.startswith("Measuring")]
    assert finals == sorted(finals)
    assert next(each for each in finals if "3 of 3" in each.task) == pytest.approx(2 / 3)
