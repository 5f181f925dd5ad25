"""A dBc line rests only on a carrier that was given, or was measured as its rule asks."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import compare, convert, load_setup, write_csv
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep, Task, TaskKind
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.errors import InputError
from fieldsweep.files.library.snapshot import self_contained, snapshot
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from fieldsweep.report.summary import worst_emissions
from tests.making import codes, floor_with

RULE = "fcc-15.247@2440MHz"


def trace(signals, rbw=100e3, **more):
    """Between two restricted bands."""
    return floor_with(signals, 2391, 2483, 1841, rbw=rbw, emi=False, **more)


def setup(**chain):
    return load_setup(**{"antenna": "0dB/m", "limit": RULE} | chain)


def judge(*steps, given=None, **scan):
    steps = tuple(each if isinstance(each, ScanStep) else ScanStep(each) for each in steps)
    return ScanJudge(setup(carrier_level=given)).judge(Scan(steps, **scan))


@pytest.mark.parametrize(("spur", "verdict"), [(84, "pass"), (86, "fail")])
def test_a_trace_in_100_khz_gives_the_reference(spur, verdict):
    result = judge(trace({2440: 105, 2399: spur}))
    assert (result.verdict, result.provisional, result.worst.limit) == (verdict, False, pytest.approx(85))
    assert result.setup.limit.carrier.source == "measured"
    assert {"carrier-level", "own-band"} <= set(codes(result.warnings))


@pytest.mark.parametrize(
    "sweep",
    [
        trace({2440: 105, 2399: 70}, rbw=1e6),
        trace({2440: 105, 2399: 70}, rbw=120e3),
        trace({2440: 105, 2399: 70}, rbw=None),
        trace({2412: 105, 2399: 70}),  # another radio, far from the fundamental
        trace({2440: 105, 2399: 70}, overload=True),
    ],
)
def test_no_other_trace_does(sweep):
    result = judge(sweep)
    assert (result.verdict, result.setup.limit.carrier.level) == ("inconclusive", None)
    assert {"no-carrier", "overload"} & set(codes(result.reasons))


def test_without_a_reference_the_general_limit_still_passes_and_restricted_bands_still_fail():
    assert judge(trace({2440: 105, 2399: 50}, rbw=1e6)).verdict == "pass"
    for given in (None, 120):
        assert judge(floor_with({2484: 80}, 2391, 2500, 1091, rbw=1e6), given=given).verdict == "fail"


def test_a_given_level_serves_a_wider_trace_but_its_fail_is_provisional():
    assert judge(trace({2399: 84}, rbw=1e6), given="105dBuV/m").verdict == "pass"
    result = judge(trace({2399: 86}, rbw=1e6), given=105)
    assert (result.verdict, result.provisional, result.setup.limit.carrier.source) == ("fail", True, "given")


def test_readings_that_cannot_answer_the_dbc_line_are_held_to_the_general_limit():
    assert (
        judge(trace({2399: 50}, rbw=1e6, detector="average"), given=105)
        .setup.limit.lines[0]
        .bands_at(2399e6)[0]
        .rbw_hz
        == 1e6
    )
    low = {"start": 2, "stop": 3, "points": 301, "rbw": 9e3}
    assert judge(floor_with({2.5: 60}, **low), given=105).verdict == "pass"
    assert codes(judge(floor_with({2.5: 80}, **low), given=105).reasons) == ["bandwidth"]
    assert judge(floor_with({2.5: 90}, **low), given=105).verdict == "fail"


def test_a_pulse_over_a_low_dbc_line_may_still_meet_the_general_limit():
    result = judge(trace({2440: 80, 2399: 65}))
    assert (result.verdict, result.provisional, "general-limit" in codes(result.warnings)) == (
        "fail",
        True,
        True,
    )
    assert "general limit" in result.advice


def test_the_rooms_wifi_is_no_carrier_even_after_saving(tmp_path):
    result = judge(trace({2440: 100, 2399: 70}), ambient=(ScanStep(trace({2439: 98})),))
    assert (result.verdict, codes(result.reasons)[-1]) == ("inconclusive", "ambient-carrier")
    write_csv(result, tmp_path / "scan.csv")
    assert convert(tmp_path / "scan.csv", setup()).verdict == "inconclusive"


def test_a_stronger_signal_elsewhere_in_the_band_gives_no_pass_and_no_fail():
    sweep = trace({2440: 90, 2412: 105, 2399: 80})
    assert codes(judge(sweep).reasons) == ["no-carrier"]
    assert judge(sweep, ambient=(ScanStep(trace({2412: 105})),)).verdict == "fail"


def test_noise_is_no_carrier_however_much_the_path_loses():
    sweep = trace({2399: 32})
    result = ScanJudge(setup(cables="40dB")).judge(Scan((ScanStep(sweep),)))
    assert result.setup.limit.carrier.level is None


def test_the_highest_position_is_the_reference_of_all():
    def step(polarization, carrier):
        wide = trace({2399: 80}, rbw=1e6)
        return ScanStep(wide, ScanPosition(polarization=polarization), carrier=(trace({2440: carrier}),))

    first, second = step("horizontal", 90), step("vertical", 105)
    result = judge(first, second)
    assert (result.verdict, result.setup.limit.carrier.position) == ("pass", "vertical")
    assert judge(first).verdict == "fail"
    assert judge(first, remaining=(Task(TaskKind.CARRIER, second.position),)).verdict == "inconclusive"
    assert judge(replace(second, carrier=(trace({2440: 105}, uncal=True),))).verdict == "inconclusive"


def test_narrowing_keeps_the_reference():
    scan = narrowed(Scan((ScanStep(trace({2440: 105, 2399: 86})),)), 2395e6, 2400e6)
    assert ScanJudge(setup()).judge(scan).worst.limit == pytest.approx(85)


def test_15_249_fails_for_certain_above_what_its_strongest_carrier_would_allow():
    def verdict(spur):
        sweep = floor_with({50: spur}, 45, 55, 201)
        return ScanJudge(setup(limit="fcc-15.249@915MHz")).judge(Scan((ScanStep(sweep),))).verdict

    assert [verdict(39), verdict(43), verdict(45)] == ["pass", "inconclusive", "fail"]


@pytest.mark.parametrize(("mhz", "verdict"), [(2399, "pass"), (2394, "inconclusive"), (2355, "fail")])
def test_etsi_gives_no_fail_where_a_wide_channels_mask_may_reach(mhz, verdict):
    sweep = floor_with({2440: 100, mhz: 70}, 2350, 2480, 261, rbw=1e6)
    assert ScanJudge(setup(limit="en-300-328")).judge(Scan((ScanStep(sweep),))).verdict == verdict


@pytest.mark.parametrize(
    ("level", "limit"), [("10dBm", RULE), ("105dBuV", RULE), ("900dBuV/m", RULE), ("105dBuV/m", "fcc-15.209")]
)
def test_a_level_that_cannot_be_used_is_refused(level, limit):
    with pytest.raises(InputError):
        setup(carrier_level=level, limit=limit)


@pytest.mark.parametrize(
    ("room", "is_confirmed"),
    [
        (trace({}), True),
        (None, False),
        (floor_with({}, 2391, 2439, 961, rbw=100e3), False),
        (trace({}, detector="average"), False),
    ],
)
def test_only_an_ambient_that_would_show_the_carrier_confirms_it(room, is_confirmed):
    scan = Scan((ScanStep(trace({2440: 105, 2399: 80})),), ambient=(ScanStep(room),) if room else ())
    result = ScanJudge(setup()).judge(narrowed(scan, 2395e6, 2400e6))
    assert result.verdict == "pass"
    assert ("if the carrier is the product's" in result.grounds[0]) != is_confirmed
    assert bool(result.cautions) != is_confirmed


@pytest.mark.parametrize("signals", [{2440: 90, 2441: 105}, {2440: 90, 2439.4: 105}, {2441: 105}])
def test_a_neighbour_is_not_the_named_carrier(signals):
    result = judge(trace(signals | {2399: 80}))
    assert (result.verdict, result.setup.limit.carrier.level) == ("inconclusive", signals.get(2440))


@pytest.mark.parametrize("rbw", [100e3, 1e6, None])
@pytest.mark.parametrize(
    ("carrier", "spur", "verdict", "is_said"),
    [
        (80, 65, "inconclusive", True),
        (80, 58, "pass", True),
        (101, 84, "pass", False),
        (10, 65, "pass", False),
    ],
)
def test_a_given_level_is_set_against_the_readings(rbw, carrier, spur, verdict, is_said):
    result = judge(trace({2440: carrier, 2399: spur}, rbw=rbw), given=105)
    assert (result.verdict, "carrier-lower" in codes(result.reasons + result.warnings)) == (verdict, is_said)
    assert ("reads lower than given" in result.grounds[0]) == (is_said and verdict == "pass")


def test_that_doubt_survives_narrowing_and_a_csv(tmp_path):
    scan = narrowed(Scan((ScanStep(trace({2440: 80, 2399: 65})),)), 2395e6, 2400e6)
    write_csv(ScanJudge(setup(carrier_level=105)).judge(scan), tmp_path / "part.csv")
    assert codes(convert(tmp_path / "part.csv", setup(carrier_level=105)).reasons) == ["carrier-lower"]


def test_a_given_level_belongs_to_one_radio():
    saved = self_contained(setup(carrier_level=105))
    assert load_setup(saved, limit="fcc-15.247-averaged@2440MHz").carrier_level == 105
    assert load_setup(saved, limit="fcc-15.247@915MHz").carrier_level is None
    with pytest.raises(InputError, match="One carrier level"):
        setup(limit=[RULE, "fcc-15.247@915MHz"], carrier_level=105)


def test_compare_says_that_the_carrier_levels_differ(tmp_path):
    scan, paths = Scan((ScanStep(trace({2440: 102, 2399: 84})),)), [tmp_path / "a.fsw", tmp_path / "b.fsw"]
    for path, level in zip(paths, (None, 105), strict=True):
        save_project(path, Project(scan, snapshot(setup(carrier_level=level))))
    assert codes(compare(paths).warnings) == ["carrier-differs"]
    assert not compare(paths, setup()).warnings


def test_a_csv_keeps_no_reason_that_came_from_the_setup(tmp_path):
    scan = Scan((ScanStep(trace({2440: 105, 2399: 82}, rbw=120e3)),))
    write_csv(ScanJudge(setup(carrier_level=105, margin=6)).judge(scan), path := tmp_path / "scan.csv")
    assert codes(convert(path, setup(carrier_level=105, margin=6)).reasons) == ["margin"]
    assert convert(path, setup(carrier_level=105)).verdict == "pass"
    assert "judge its recording" in convert(path, setup()).reasons[-1].message


def test_advice_names_its_limit_and_the_own_band_is_not_among_the_worst():
    sweep = trace({2440: 105, 2399: 84}, rbw=1e6)
    result = ScanJudge(setup(limit=["en-300-328", RULE], carrier_level=103)).judge(Scan((ScanStep(sweep),)))
    assert result.advice.startswith("fcc-15.247@2.44GHz: Provisional")
    listed_hz = [peak.frequency_hz for _, peak in worst_emissions(result, 4)]
    assert (listed_hz[0], max(listed_hz) < 2400e6) == (2399e6, True)


def test_a_level_on_the_limit_has_no_negative_margin():
    sweep = replace(trace({}), reading=np.where(np.arange(1841) == 160, 85.0, 10.0), unit="dBuV/m")
    assert (
        ScanJudge(setup(antenna="none", carrier_level=105))
        .judge(Scan((ScanStep(sweep),)))
        .summary.startswith("0.0 dB under")
    )
