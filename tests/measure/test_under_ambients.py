"""Stations that hide the product: what is said of them, accepting them, and looking under them."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

import fieldsweep
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.verdict.emission_tracks import fails_left_out
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.measure.scan import under_ambients
from fieldsweep.report.data import as_json
from fieldsweep.report.peak_table import peak_table
from fieldsweep.report.scales import Scale
from fieldsweep.report.words import remarks
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from fieldsweep_sim import Bench, Carrier, Channel, Scene, Simulator, Station
from tests.benchmarks.under_ambients import (
    EIRP_TO_FIELD_DB,
    LIMIT_DB,
    error_db,
    line,
    outcome,
    scan_under,
    setup,
    station,
)

AXIS_HZ = np.linspace(88e6, 188e6, 2001)
CORRECTION_DB = 106.99 + 10  # dBm to dBµV, and the antenna


def codes(notices):
    return {each.code for each in notices}


def trace(signals, floor=20.0, seed=0, **flags):
    """Carriers by MHz and dBµV/m, through a Gaussian filter of 120 kHz."""
    power = 10 ** ((floor + np.random.default_rng(seed).normal(0, 1, len(AXIS_HZ))) / 10)
    for mhz, level in signals.items():
        power += 10 ** (level / 10) * 4.0 ** -(((AXIS_HZ - mhz * 1e6) / 60e3) ** 2)
    settings = Settings(120e3, True, detector=Detector.PEAK)
    return Sweep(AXIS_HZ, 10 * np.log10(power) - CORRECTION_DB, settings, **{"overload": False} | flags)


def judged(on, off, accept="88-108MHz"):
    chosen = fieldsweep.load_setup(antenna="10dB/m", limit="fcc-15.109-b", accept_ambient=accept)
    return ScanJudge(chosen).judge(Scan((ScanStep(on),), ambient=(ScanStep(off),) if off else ()))


ROOM = {95: 55, 108: 50}


def test_the_summary_leads_with_the_margin_beside_the_stations():
    result = judged(trace(ROOM | {150: 36.3}), trace(ROOM, seed=1), accept=None)
    assert result.verdict == "inconclusive"
    # Each is within 6 dB of the limit for 100 or 50 kHz to each side, and has two more points of skirt.
    assert result.summary == "7.1 dB of margin over 99.3 % of the span; 2 stations hide 700 kHz."
    assert [(round(each.highest_level), each.looked_under) for each in result.hidden] == [
        (55, False),
        (50, False),
    ]


def test_neighbours_in_a_crowded_band_are_counted_apart():
    band = {90 + 0.4 * number: 55 for number in range(14)}
    assert "14 stations hide 5 MHz" in judged(trace(band), trace(band, seed=1), accept=None).summary


def test_accepted_stations_pass_with_a_warning_even_at_the_end_of_the_range():
    result = judged(trace(ROOM | {150: 36.3}), trace(ROOM, seed=1))
    assert result.verdict == "pass"
    assert "ambient-accepted" in codes(result.warnings)
    assert result.worst.frequency_hz == 150e6
    assert not result.is_clear_pass
    assert [each["accepted"] for each in as_json(result, 5)["hidden"]] == [True, True]


@pytest.mark.parametrize(
    ("on", "off", "verdict"),
    [
        (trace(ROOM), None, "fail"),
        (trace(ROOM | {100: 45}), trace(ROOM), "fail"),  # beside the stations
        (trace(ROOM | {95: 62}), trace(ROOM), "fail"),
        (trace(ROOM | {95: 59.5}), trace(ROOM), "inconclusive"),
        (trace(ROOM | {95.17: 48}), trace(ROOM), "inconclusive"),  # on a skirt
        (trace(ROOM), trace(ROOM | {95: 70}), "inconclusive"),  # what was captured has gone
        (trace(ROOM | {120: 50}), trace(ROOM | {120: 50}), "inconclusive"),  # outside the range
        (trace(ROOM, overload=True), trace(ROOM), "inconclusive"),
        (trace(ROOM), trace(ROOM, overload=True), "inconclusive"),
        (trace(ROOM), replace(trace(ROOM), settings=Settings(1e6, detector=Detector.PEAK)), "inconclusive"),
    ],
)
def test_accepting_excuses_nothing_else(on, off, verdict):
    result = judged(on, off)
    assert result.verdict == verdict
    assert off or "ambient-not-accepted" in codes(result.warnings)


@pytest.mark.parametrize("floor", [43.0, 70.0])  # the second is too high to be known as the analyzer's noise
def test_accepting_does_not_excuse_noise(floor):
    assert judged(trace({}, floor), trace({}, floor, seed=1), "88-188MHz").verdict == "inconclusive"


@pytest.mark.parametrize(
    ("model", "kind"), [("rigol", "programme"), ("keysight-esa", "noise"), ("rs", "swinging")]
)
def test_a_carrier_15_db_under_a_station_is_found_to_2_db(tmp_path, model, kind):
    result = scan_under(tmp_path, station(kind), line(40, 100.037e6), model=model)
    assert abs(error_db(result, 40, 100.037e6)) <= 2
    [hidden] = result.hidden
    assert hidden.looked_under
    assert 38 < hidden.highest_level < 50 < hidden.level


def test_a_line_fails_and_no_file_or_narrowing_turns_that_into_a_pass(tmp_path):
    result = scan_under(tmp_path, station(), line(47, 100.02e6), record=tmp_path / "scan.fsw")
    assert outcome(result) == "fail"
    assert result.worst.under_ambient
    assert result.worst.margin_db == pytest.approx(LIMIT_DB - 47, abs=1)
    assert fieldsweep.convert(tmp_path / "scan.fsw").summary == result.summary
    assert outcome(fieldsweep.convert(tmp_path / "scan.fsw", start=99e6, stop=101e6)) == "fail"
    fieldsweep.write_csv(result, tmp_path / "scan.csv")
    assert (
        fieldsweep.convert(tmp_path / "scan.csv", result.setup, ambient=tmp_path / "ambient.fsw").verdict
        != "pass"
    )


def no_input(_):
    raise EOFError


@pytest.mark.parametrize("ask", [None, no_input, lambda _: None], ids=["nobody", "no input", "left on"])
def test_the_fail_is_provisional_unless_the_line_goes_with_the_product(tmp_path, ask):
    result = scan_under(tmp_path, station(), line(47, 100.02e6), ask=ask)
    assert outcome(result) == "provisional"
    assert "incomplete" not in codes(result.reasons)


def test_finding_nothing_narrows_what_the_product_can_have_and_an_export_does_not_pass(tmp_path):
    result = scan_under(tmp_path, station("noise"))
    assert result.verdict == "pass"
    assert not any(peak.under_ambient for peak in result.peaks)
    assert 32 < result.hidden[0].highest_level < 41  # the station has 32.3 in 1 kHz
    fieldsweep.write_csv(result, tmp_path / "scan.csv")
    assert fieldsweep.convert(tmp_path / "scan.csv", result.setup).verdict == "inconclusive"


@pytest.mark.parametrize("seed", [3, 64])
def test_pauses_give_no_certain_fail_and_no_false_pass(tmp_path, seed):
    assert outcome(scan_under(tmp_path, station("pauses"), seed=seed)) != "fail"
    assert scan_under(tmp_path, station("pauses"), line(45, 100e6), seed=seed).verdict != "pass"


def test_a_line_on_the_carrier_of_a_station_that_never_resumes_is_no_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(Station, "paused", lambda *_: np.True_)
    result = scan_under(tmp_path, station(), line(46, 100e6))
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", {"under-ambient"})


def test_a_pause_that_ends_as_the_product_is_switched_off_is_not_confirmed(tmp_path, monkeypatch):
    states = itertools.cycle([False, True])
    paused = [False]
    monkeypatch.setattr(Station, "paused", lambda *_: np.bool_(paused[0]))

    def progress(_):
        paused[0] = paused[0] or not asked

    def ask(words):
        asked.append(words)
        paused[0] = next(states)

    asked = []
    result = scan_under(tmp_path, station(), progress=progress, ask=ask)
    assert len(asked) == 2
    assert outcome(result) == "provisional"


def test_an_ambient_without_narrow_sweeps_leaves_the_origin_open(tmp_path):
    result = scan_under(tmp_path, station(), line(47, 100.02e6), captured={"under_ambients": False}, ask=None)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", {"under-ambient"})
    assert any("--under-ambients" in each.message for each in result.warnings)


def test_a_coarse_analyzer_says_that_it_cannot(tmp_path):
    result = scan_under(tmp_path, station(), model="tinysa", start=97e6, stop=103e6)
    assert any("narrowest RBW" in each.message for each in result.warnings)


def test_with_little_time_the_harmonic_comes_first_and_the_rest_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(under_ambients, "_STEP_S", 8.0)
    monkeypatch.setattr(under_ambients, "_LEAST_S", 8.0)
    stations = station(at_hz=93e6, level=58), station(level=52), station(at_hz=105e6, level=57)
    result = scan_under(tmp_path, *stations, judged_by=setup(clocks="25MHz"))
    assert [each.looked_under for each in result.hidden] == [False, True, False]
    assert any("did not look under" in each.message for each in result.warnings)


def test_a_station_close_under_the_limit_hides_the_product_but_withholds_no_pass():
    room = {95: 42.6, 100: 36, 104: 31}  # the last is more than 10 dB under the limit
    result = judged(trace(room | {150: 28}), trace(room, seed=1), accept=None)
    assert result.verdict == "pass"
    assert [round(each.frequency_hz / 1e6) for each in result.hidden] == [95, 100]
    assert result.leading_margin_db == pytest.approx(LIMIT_DB - 28.6, abs=0.3)  # with the noise
    assert result.summary.startswith(f"{result.leading_margin_db:.1f} dB of margin over 99")
    assert result.worst.frequency_hz == 95e6
    assert "ambient-accepted" not in codes(judged(trace(room), trace(room, seed=1)).warnings)


def test_a_line_under_a_station_that_is_under_the_limit_withholds_no_pass(tmp_path):
    own = Carrier("beacon", 100e6, 42.5 - EIRP_TO_FIELD_DB, origin="ambient")
    result = scan_under(tmp_path, own, judged_by=setup(), captured={"under_ambients": False}, ask=None)
    assert result.verdict == "pass"
    assert result.hidden[0].highest_level == pytest.approx(42.5, abs=1)


def in_positions(on, off, accept=None):
    chosen = fieldsweep.load_setup(antenna="10dB/m", limit="fcc-15.109-b", accept_ambient=accept)
    on, off = (tuple(ScanStep(s, ScanPosition.labelled(at)) for at, s in each.items()) for each in (on, off))
    return ScanJudge(chosen).judge(Scan(on, ambient=off))


@pytest.mark.parametrize("accept", [None, "88-108MHz"])
@pytest.mark.parametrize("captured", [38, 50])
@pytest.mark.parametrize("position", ["", "vertical", "vertical, 1 m high", "horizontal, 2 m high"])
def test_a_station_that_is_stronger_in_another_position_neither_fails_nor_passes(position, captured, accept):
    off = {position: trace({95: captured}, seed=1)}
    result = in_positions({"vertical, 2 m high": trace({95: captured + 12})}, off, accept)
    assert result.verdict == "inconclusive"
    assert result.peaks[0].origin == "cannot tell"
    assert "same positions" in result.reasons[0].message
    assert "same positions" in result.summary


@pytest.mark.parametrize(
    ("position", "signals"), [("2 m high, 90°", {95: 62}), ("1 m high", {95: 72}), ("1 m high", {150: 45})]
)
def test_the_product_still_fails_in_the_same_position_or_far_above_or_beside_the_station(position, signals):
    result = in_positions({position: trace({95: 50} | signals)}, {"2 m high": trace({95: 50}, seed=1)})
    assert result.verdict == "fail"


def test_what_holds_in_several_steps_is_said_once_with_the_frequencies_of_all():
    rooms = {"horizontal": {95: 55}, "vertical": {120: 55}}
    on, off = ({at: trace(room, seed=seed) for at, room in rooms.items()} for seed in (0, 1))
    result = in_positions(on, off)
    [reason], [warning] = result.reasons, [each for each in result.warnings if each.code == "low-headroom"]
    assert all("94." in each.message and "119." in each.message for each in (reason, warning))


def test_an_unmodulated_ambient_is_named_as_able_to_hide_a_line(tmp_path):
    carrier = Carrier("beacon", 100e6, 60 - EIRP_TO_FIELD_DB, origin="ambient")
    result = scan_under(tmp_path, carrier, line(45, 100.0002e6))
    assert "unmodulated-ambient" in codes(result.warnings)
    assert result.hidden[0].highest_level > 58
    assert "unmodulated-ambient" not in codes(scan_under(tmp_path, station()).warnings)


def test_a_wide_station_is_searched_more_closely_at_the_harmonics(tmp_path):
    tv = Channel("TV", 98e6, 72 - EIRP_TO_FIELD_DB, origin="ambient", width_hz=5.38e6)
    result = scan_under(tmp_path, tv, line(42, 100e6), judged_by=setup(clocks="25MHz"))
    assert abs(error_db(result, 42, 100e6)) <= 2
    assert result.hidden[0].at_harmonics
    assert any("clock harmonics" in each for each in remarks(result))


def test_a_weak_station_needs_no_filter_as_narrow_as_a_strong_one(tmp_path):
    result = scan_under(tmp_path, station(level=38), station(at_hz=95e6))
    narrowest_hz = [
        min(each.rbw_hz for each in result.step.narrow_searches if each.covers(hz, hz))
        for hz in (100e6, 95e6)
    ]
    assert narrowest_hz == [3e3, 1e3]
    assert result.hidden[1].margin_db >= 12


def turned(folder, radiating_deg, *more):
    """Four angles, with the product heard only in some. Returns the result and the prompts."""
    sources = (station(), *(line(level, mhz * 1e6) for mhz, level in more))
    asked, chosen, ambient = [], setup(accept_ambient="88-108MHz"), folder / "ambient.fsw"
    usual = {"start": 88e6, "stop": 108e6, "under_ambients": True, "watch": 0, "panel_checked": True}
    with Simulator(
        "keysight", Scene("room", sources, Bench(6, preamp_gain_db=20)), time_scale=0, seed=1
    ) as sim:

        def ask(words):
            asked.append(words)
            if angle := re.search(r"table to (\d+)", words):
                sim.switch("product", int(angle[1]) in radiating_deg)

        sim.switch("product", False)
        fieldsweep.scan(sim.resource, chosen, as_ambient=True, record=ambient, **usual)
        return fieldsweep.scan(sim.resource, chosen, ambient=ambient, turns=4, ask=ask, **usual), asked


def test_one_look_where_the_product_is_strongest_serves_all_angles(tmp_path):
    result, asked = turned(tmp_path, {90}, (92, 35))
    assert [bool(each.step.narrow_searches) for each in result.evidence] == [False, True, False, False]
    assert asked[-2:] == [
        "To look under the stations: Turn the table to 90°.",
        "Back to the last step: Turn the table to 270°.",
    ]
    assert result.verdict == "pass"
    assert result.hidden[0].looked_under
    assert "not-looked-under" not in codes(result.warnings)


def test_a_line_close_to_the_limit_is_followed_through_the_other_angles(tmp_path):
    result, _ = turned(tmp_path, {90, 180}, (92, 35), (100.03, 40))
    assert [len(each.lines) for each in result.evidence] == [0, 1, 1, 0]


def test_the_table_begins_with_the_product():
    result = judged(trace(ROOM | {150: 30}), trace(ROOM, seed=1))
    _, rows = peak_table(result, Scale(), 3)
    assert [row[0] for row in rows] == ["150 MHz", "95 MHz", "108 MHz"]
    assert result.peaks[0].frequency_hz == 95e6


@pytest.mark.parametrize(
    "how", [{"on_s": 1, "period_s": 2}, {"on_s": 0.03, "period_s": 0.1}, {"deviation_hz": 2e3}], ids=str
)
def test_a_keyed_or_wandering_line_over_the_limit_is_no_pass(tmp_path, how):
    result = scan_under(tmp_path, station(at_hz=100.05e6), replace(line(50, 100e6), **how), seed=2)
    assert result.verdict != "pass"
    assert "under-ambient" in codes(result.reasons)


def test_a_csv_does_not_pass_a_tighter_limit_without_the_line_that_was_found(tmp_path):
    loose = setup(limit="fcc-15.109-a", accept_ambient="88-108MHz")
    result = scan_under(tmp_path, station(), line(47, 100.02e6), judged_by=loose)
    assert result.verdict == "pass"
    fieldsweep.write_csv(result, tmp_path / "scan.csv")
    tight = setup(accept_ambient="88-108MHz")
    again = fieldsweep.convert(tmp_path / "scan.csv", tight, ambient=tmp_path / "ambient.fsw")
    assert "under-ambient" in codes(again.reasons)


def test_a_run_without_a_look_does_not_cover_a_line_that_failed(tmp_path):
    failed = scan_under(tmp_path, station(), line(47, 100.02e6))
    blind = scan_under(tmp_path, station(), line(47, 100.02e6), under_ambients=False)
    assert fails_left_out(failed, [blind]) == [pytest.approx(100.02e6, abs=1e3)]
    assert fails_left_out(failed, [scan_under(tmp_path, station())]) == []


@pytest.mark.parametrize(
    ("origin", "asked", "expected"),
    [("ambient", False, "provisional"), ("ambient", True, "inconclusive"), ("product", True, "fail")],
)
def test_a_rise_on_a_station_is_provisional_until_the_product_is_switched_off(
    tmp_path, origin, asked, expected
):
    steady = Carrier("beacon", 100e6, 50 - EIRP_TO_FIELD_DB, origin="ambient")
    scan_under(tmp_path, steady)
    now = (
        [replace(steady, eirp_dbm=steady.eirp_dbm + 7.5)]
        if origin == "ambient"
        else [steady, line(56, 100e6)]
    )
    with Simulator("keysight", Scene("", now, Bench(6, preamp_gain_db=20)), time_scale=0, seed=1) as sim:
        result = fieldsweep.scan(
            sim.resource,
            setup(accept_ambient="88-108MHz"),
            start=88e6,
            stop=108e6,
            watch=0,
            remeasure=1,
            under_ambients=asked,
            ambient=tmp_path / "ambient.fsw",
            ask=lambda words: sim.switch("product", "product on" in words),
        )
    assert outcome(result) == expected
    assert asked or "switch the product off" in result.advice


def test_swinging_neighbours_leave_no_lines(tmp_path):
    band = [station("swinging", 100e6 + 0.4e6 * number, 58 + 4 * number) for number in range(4)]
    for seed in range(3):
        assert not scan_under(tmp_path, *band, seed=seed).evidence[0].lines
