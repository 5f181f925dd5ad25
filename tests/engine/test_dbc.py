"""A dBc line rests only on a carrier that was given, or was measured as its rule asks."""

from dataclasses import replace

import pytest

from fieldsweep import convert, load_setup, write_csv
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep, Task, TaskKind
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.errors import InputError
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
