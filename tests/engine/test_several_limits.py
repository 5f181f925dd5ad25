"""A required margin, excluded bands, several limits and false harmonics, on traces made by hand."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.units.ranges import parse_ranges
from fieldsweep.engine.verdict.comparison import not_covered
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.errors import InputError
from fieldsweep.files.library.snapshot import read_snapshot, snapshot
from tests.making import DBUV_AT_0_DBM, as_runs, codes, floor_with, sweep_of

# At 3 m. Class B is 43.52 from 88 to 216 MHz and 46.02 to 960 MHz; CISPR 32 is 40 to 230 MHz, then 47.
BOTH = ["fcc-15.109-b", "cispr-32-b"]


def judged(*sweeps, listed=False, **chain):
    setup = load_setup(**{"antenna": "0dB/m", "limit": "fcc-15.109-b"} | chain)
    positions = [ScanPosition(angle_deg=90.0 * n if len(sweeps) > 1 else None) for n in range(len(sweeps))]
    steps = (ScanStep(*each, listed=listed) for each in zip(sweeps, positions, strict=True))
    return ScanJudge(setup).judge(Scan(tuple(steps)))


def through_filter(signals, start=420, stop=450, points=601, rbw_mhz=0.12):
    """Carriers, {MHz: dBµV}, through a Gaussian filter. Each point keeps the peak of its bin."""
    mhz, half_bin = np.linspace(start, stop, points), (stop - start) / (points - 1) / 2
    offsets = ((np.maximum(np.abs(mhz - at) - half_bin, 0), level) for at, level in signals.items())
    shapes = [level - 24 * (off / rbw_mhz) ** 2 for off, level in offsets]
    return sweep_of(mhz, np.max([np.full(points, 10.0), *shapes], axis=0), rbw=rbw_mhz * 1e6)


@pytest.mark.parametrize("typed", ["88MHz-108MHz", "88-108MHz", "88 MHz to 108 MHz", (88e6, 108e6)])
def test_a_range_is_read_as_people_type_it(typed):
    assert parse_ranges(typed) == parse_ranges([typed, "90-100MHz"]) == ((88e6, 108e6),)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"exclude": "2400-2483.5"}, "needs a unit"),
        ({"exclude": "2.4GHz"}, "not a range"),
        ({"exclude": 2.4e9}, "not a range"),
        ({"exclude": "108MHz-88MHz"}, "lower frequency first"),
        ({"margin": "-3dB"}, "negative"),
        ({"margin": "6dB"}, "needs a limit"),
        ({"limit": ["fcc-15.109-b", "fcc-15.107-b"]}, "cannot answer for both"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        load_setup(**options)


def test_a_snapshot_keeps_all_three_and_a_new_limit_replaces_every_old_one():
    saved = read_snapshot(snapshot(load_setup(limit=BOTH, margin=6, exclude="433.05-434.79MHz")))
    setup = load_setup(saved)
    assert [limit.name for limit in setup.limits] == BOTH
    assert (setup.required_margin_db, setup.excluded_hz) == (6, ((433.05e6, 434.79e6),))
    plain = load_setup(saved, limit="fcc-15.209", margin=0, exclude="none")
    assert (len(plain.limits), plain.required_margin_db, plain.excluded_hz) == (1, 0, ())


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize(
    ("level", "verdict", "reasons"),
    [(39.9, "pass", []), (40.1, "inconclusive", ["margin"]), (47, "fail", [])],
)
def test_a_pass_needs_the_margin_and_a_fail_stays(level, verdict, reasons, listed):
    sweep = sweep_of([300], level, detector="quasi-peak") if listed else floor_with({300: level})
    result = judged(sweep, listed=listed, margin="6dB")
    assert (result.verdict, codes(result.reasons)) == (verdict, reasons)
    assert result.worst.margin_db == pytest.approx(46.02 - level, abs=0.01)
    assert not result.unjudged.any()


def test_noise_inside_the_margin_is_named():
    noise = 32 + np.random.default_rng(1).normal(0, 1, 4001)
    result = judged(sweep_of(np.linspace(300, 500, 4001), noise), antenna="8dB/m", margin=6)
    assert codes(result.reasons) == ["margin"]
    assert "noise floor" in result.reasons[0].message


def test_an_excluded_carrier_is_neither_judged_nor_listed():
    sweep = through_filter({433.92: 70, 440: 40})
    assert judged(sweep).verdict == "fail"
    for result in (judged(sweep, exclude="433-435MHz"), judged(sweep, sweep, exclude="433-435MHz")):
        assert (result.verdict, result.worst.frequency_hz) == ("pass", pytest.approx(440e6))
        assert "excluded" in codes(result.warnings)
        assert "Excluded: 433 MHz to 435 MHz" in result.summary
        assert not any(433e6 <= peak.frequency_hz <= 435e6 for peak in result.peaks)
    assert "excluded" not in codes(judged(sweep, exclude="2400-2483.5MHz").warnings)


@pytest.mark.parametrize("points", [61, 301, 601])
def test_at_the_edge_of_an_excluded_band_nothing_outside_passes_and_nothing_inside_fails(points):
    for edge_mhz in np.linspace(435, 435.5, 11):
        exclude = [(430e6, edge_mhz * 1e6)]
        for off_mhz in (0.005, 0.04, 0.15, 0.3):
            outside = judged(through_filter({edge_mhz + off_mhz: 47}, points=points), exclude=exclude)
            inside = judged(through_filter({edge_mhz - off_mhz: 80}, points=points), exclude=exclude)
            assert outside.verdict != "pass"
            assert inside.verdict == "pass" or (inside.verdict, inside.reasons[0].code) == (
                "inconclusive",
                "band-edge",
            )
    assert (
        judged(through_filter({434.9: 80, 436.5: 47}, points=points), exclude="430-435MHz").verdict == "fail"
    )


@pytest.mark.parametrize("exclude", ["420-450MHz", "420.01-449.99MHz", "0-1000GHz"])
def test_excluding_everything_is_no_pass(exclude):
    result = judged(through_filter({}), limit="cispr-32-b", exclude=exclude, clocks="25MHz")
    assert (result.verdict, result.reasons[0].code) == ("inconclusive", "uncovered")


def test_an_excluded_carrier_still_overloads():
    sweep = replace(through_filter({433.92: DBUV_AT_0_DBM}), overload=None, time_s=1.0)
    assert "overload" in codes(judged(sweep, exclude="430-438MHz").reasons)


@pytest.mark.parametrize("limits", [BOTH, BOTH[::-1]])
@pytest.mark.parametrize(
    ("signals", "verdicts"),
    [({150: 42}, ["pass", "fail"]), ({500: 46.5}, ["fail", "pass"]), ({150: 39, 500: 45}, ["pass", "pass"])],
)
def test_the_worst_limit_decides_and_each_has_its_own_verdict(limits, signals, verdicts):
    result = judged(floor_with(signals), limit=limits)
    assert {each.setup.limit.name: each.verdict for each in result.by_limit} == dict(
        zip(BOTH, verdicts, strict=True)
    )
    assert result.verdict == ("fail" if "fail" in verdicts else "pass")
    assert all(name in result.summary for name in BOTH)


def test_each_peak_is_listed_once_against_its_tightest_limit():
    peaks = judged(floor_with({150: 42, 500: 46.5}), limit=BOTH).peaks
    assert [(round(p.frequency_hz / 1e6), round(p.limit), p.limit_index) for p in peaks if p.is_over] == [
        (150, 40, 1),
        (500, 46, 0),
    ]


def test_a_limit_that_is_not_covered_does_not_hide_behind_a_pass():
    low = floor_with({}, start=1, stop=29, points=7001, rbw=9e3)
    result = judged(low, limit=["fcc-15.209", "cispr-32-b"])
    assert [each.verdict for each in result.by_limit] == ["pass", "inconclusive"]
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["uncovered"])
    assert "fcc-15.209: pass, for part of its range" in result.summary


def harmonic(carrier_dbm, at_mhz=600, **chain):
    """Read with the rule's detector, so that only the carrier can make the fail provisional."""
    signals = {300: DBUV_AT_0_DBM + carrier_dbm, at_mhz: 50}
    return judged(floor_with(signals, detector="quasi-peak"), exclude="299-301MHz", **chain)


def test_in_a_file_a_harmonic_of_a_strong_carrier_is_no_certain_fail():
    result = harmonic(-8)
    assert (result.verdict, result.provisional) == ("fail", True)
    assert "false-harmonic" in codes(result.warnings)
    assert "notch or high-pass filter for the carrier at 300 MHz" in result.advice
    for result in (harmonic(-40), harmonic(-8, at_mhz=650)):
        assert (result.verdict, result.provisional) == ("fail", False)
        assert "false-harmonic" not in codes(result.warnings)


def test_a_file_without_the_fundamental_gets_the_advice():
    result = judged(floor_with({867.84: 70}, start=800, points=4001), limit="fcc-15.231-b@433.92MHz")
    [advice] = [each.message for each in result.warnings if each.code == "false-harmonic"]
    assert "filter for the carrier at 433.92 MHz" in advice


@pytest.mark.parametrize(("level", "verdict"), [(70, "pass"), (77, "inconclusive"), (81, "fail")])
def test_a_line_that_rests_on_a_carrier_combines_and_takes_the_margin(level, verdict):
    """20 dB under the carrier is 80 dBµV/m."""
    sweep = floor_with({2000: level}, start=1900, stop=2100, points=4001, rbw=100e3, emi=False)
    limits = ["fcc-15.247@2440MHz", "fcc-15.247-hopping@2440MHz"]
    result = judged(sweep, limit=limits, carrier_level="100dBuV/m", margin=6)
    assert [each.worst.limit for each in result.by_limit] == pytest.approx([80, 80])
    assert ("margin" in codes(result.reasons), result.verdict == "fail") == (
        verdict == "inconclusive",
        verdict == "fail",
    )


def test_of_several_steps_the_closest_gives_the_one_reason():
    result = judged(floor_with({300: 40.5}), floor_with({400: 40.03}), floor_with({500: 42}), margin=6)
    assert codes(result.reasons) == ["margin"]
    assert result.reasons[0].message.startswith("180°: The level at 500 MHz is 4.0 dB under")
    assert judged(floor_with({400: 40.03}), margin=6).summary.startswith("5.9 dB under")


def test_excluding_what_failed_in_an_earlier_run_is_said():
    sweep = through_filter({433.92: 70})
    [caution] = not_covered(judged(sweep, exclude="433-435MHz"), as_runs({"first": judged(sweep)}))
    assert "433.9 MHz, which failed in 'first'" in caution.message
