"""Never a false pass."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep import InputError, load_setup
from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.verdict.step_judge import StepJudge
from tests.making import antenna_file, codes, floor_with, judged, sweep_of


def outcome(sweep, **chain):
    result = judged(sweep, **chain)
    return result.verdict, *codes(result.reasons)


def test_a_sound_sweep_under_the_limit_passes_with_no_warning():
    result = judged(floor_with({100: 40}))
    assert (result.verdict, result.reasons, result.warnings) == ("pass", (), ())
    assert (result.worst.frequency_hz, result.worst.margin_db) == pytest.approx((100e6, 3.52), abs=0.01)
    assert not result.unjudged.any()


@pytest.mark.parametrize(
    ("settings", "provisional"),
    [
        ({"detector": "peak"}, True),
        ({"detector": "quasi-peak"}, False),
        ({"detector": "average"}, False),
        ({"detector": "quasi-peak", "rbw": 1e6}, True),
        ({"detector": None, "rbw": None}, True),
    ],
)
def test_a_fail_is_provisional_while_the_rules_own_settings_could_read_lower(settings, provisional):
    result = judged(floor_with({100: 44}, **settings))
    assert (result.verdict, result.provisional, bool(result.advice)) == ("fail", provisional, provisional)


def test_the_advice_names_only_what_must_change_and_warns_of_a_coarse_axis():
    assert "RBW" not in judged(floor_with({100: 44})).advice
    assert "an RBW of 120 kHz" in judged(floor_with({100: 44}, rbw=1e6)).advice
    assert "points are 1.3 MHz apart" in judged(floor_with({100: 44}, points=751)).advice


def test_over_the_peak_limit_a_peak_reading_is_final():
    def provisional(dbuv):
        return judged(floor_with({2000: dbuv}, 1001, 3000, rbw=1e6)).provisional

    assert (provisional(60), provisional(75)) == (True, False)


@pytest.mark.parametrize("detector", ["average", "rms", "sample", "log-average", "normal", "negative-peak"])
def test_a_detector_that_can_read_low(detector):
    assert outcome(floor_with({}, detector=detector)) == ("inconclusive", "detector")


def test_a_connected_analyzer_must_say_which_detector_it_used():
    assert outcome(floor_with({}, detector=None, time_s=1e9)) == ("inconclusive", "detector")


def test_each_line_of_a_limit_wants_its_own_detector():
    def conducted(dbuv, detector):
        sweep = floor_with({1: dbuv}, 0.15, 30, 6701, rbw=9e3, detector=detector)
        result = judged(sweep, antenna="none", limit="fcc-15.107-b")
        return result.verdict, result.provisional

    assert conducted(45, "quasi-peak") == ("pass", False)
    assert conducted(50, "quasi-peak") == ("fail", True)
    assert conducted(57, "quasi-peak") == ("fail", False)
    assert conducted(45, "average") == ("inconclusive", False)
    assert conducted(47, "average") == ("fail", False)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"rbw": 100e3, "emi": False, "vbw": 100e3}, ("pass",)),
        ({"rbw": 100e3, "emi": True}, ("inconclusive", "bandwidth")),
        ({"rbw": 30e3, "emi": False}, ("inconclusive", "bandwidth")),
        ({"vbw": 30e3}, ("inconclusive", "bandwidth")),
        ({"rbw": 1e6}, ("pass",)),
    ],
)
def test_bandwidth(settings, expected):
    assert outcome(floor_with({}, **settings)) == expected


def test_the_bandwidth_changes_above_1_ghz_and_only_there():
    result = judged(floor_with({}, 900, 1100, 4001))
    assert codes(result.reasons) == ["bandwidth"]
    np.testing.assert_array_equal(result.unjudged, result.frequency_hz > 1e9)


def test_a_scan_may_end_on_the_edge_where_the_bandwidth_changes():
    assert outcome(floor_with({}, 2, 30, 7001, rbw=9e3), limit="fcc-15.209") == ("pass",)


def test_one_trace_point_cannot_pass_a_digital_channel():
    assert outcome(floor_with({}, 120, 130, 201), limit="fcc-76.605-digital") == ("inconclusive", "bandwidth")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"points": 1001, "detector": "peak"}, ("pass",)),
        ({"points": 1001, "detector": "peak", "stepped": True}, ("inconclusive", "undersampled")),
        ({"points": 1001, "detector": "quasi-peak"}, ("inconclusive", "undersampled")),
        ({"points": 1001, "detector": "quasi-peak", "rbw": None}, ("inconclusive", "undersampled")),
        ({"points": 15001, "detector": "quasi-peak"}, ("inconclusive", "undersampled")),
        ({"points": 16167, "detector": "quasi-peak"}, ("pass",)),
    ],
)
def test_sampling(settings, expected):
    assert outcome(floor_with({}, **settings)) == expected


def test_a_wide_bin_across_a_step_of_the_limit_cannot_pass_between_its_two_levels():
    def at_88_3_mhz(dbuv):
        return outcome(floor_with({88.3: dbuv}, 30.3, 130.3, 101))

    assert at_88_3_mhz(39) == ("pass",)
    assert at_88_3_mhz(42) == ("inconclusive", "undersampled")
    assert at_88_3_mhz(44) == ("fail",)


def test_a_wide_bin_cannot_fail_what_may_be_a_compliant_fundamental():
    """At 433.92 MHz the limits are 80.8 dBµV/m, and 100.8 in peak. The bin's centre has 20 dB less."""

    def fundamental(dbuv):
        return outcome(floor_with({433.92: dbuv}, points=401), limit="fcc-15.231-b@433.92MHz")

    assert fundamental(60) == ("pass",)
    assert {fundamental(dbuv) for dbuv in (62, 80, 85, 100)} == {("inconclusive", "undersampled")}
    assert fundamental(102) == ("fail",)


def test_a_wide_bin_whose_centre_is_on_the_tight_side_of_a_step():
    def at_87_7_mhz(dbuv):
        return outcome(floor_with({87.7: dbuv}, 30.7, 130.7, 101))

    assert [at_87_7_mhz(dbuv)[0] for dbuv in (39, 42, 44)] == ["pass", "inconclusive", "fail"]


def test_a_wide_bin_that_reaches_into_a_band_with_no_limit():
    sweep = floor_with({902.1: 110}, 701.5, 1101.5, 201)
    assert outcome(sweep, limit="fcc-18.305-ism") == ("inconclusive", "undersampled")


def test_a_short_list_of_signals_has_no_bins():
    assert outcome(sweep_of([50, 87, 200, 900], [20, 42, 20, 20]))[0] == "fail"


def test_a_brief_average_may_have_followed_a_burst_to_its_top():
    def provisional(sweep_time_s):
        sweep = floor_with({1: 47}, 0.15, 30, 6701, rbw=9e3, detector="average", time_s=1e9)
        sweep = replace(sweep, settings=replace(sweep.settings, sweep_time_s=sweep_time_s))
        return judged(sweep, antenna="none", limit="fcc-15.107-b").provisional

    assert (provisional(3), provisional(700)) == (True, False)


def test_points_close_together_are_told_as_one_place():
    [reason] = judged(floor_with(dict.fromkeys([746, 747, 750, 755, 900], np.nan))).reasons
    assert "from 746 MHz to 755 MHz and at 900 MHz" in reason.message


def test_a_hole_in_a_trace():
    mhz = np.concatenate([np.arange(30, 100), np.arange(500, 1001)])
    assert outcome(sweep_of(mhz, 10)) == ("inconclusive", "incomplete")


def test_where_a_table_ends_nothing_is_judged(tmp_path):
    antenna = antenna_file(tmp_path / "short.toml", [(30, 0), (300, 0)])
    result = judged(floor_with({500: 90}), antenna=antenna)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["uncovered"])
    assert "'short.toml' covers 30 MHz to 300 MHz" in result.reasons[0].message
    np.testing.assert_array_equal(result.unjudged, result.frequency_hz > 300e6)
    np.testing.assert_array_equal(np.isnan(result.level), result.unjudged)
    assert outcome(floor_with({100: 50}), antenna=antenna) == ("fail", "uncovered")


def test_a_table_need_not_reach_where_no_limit_applies():
    assert outcome(floor_with({}, 0, 1000, 20001, floor=0), antenna="typical-bilog") == ("pass",)


def test_a_gain_gives_no_factor_at_0_hz():
    sweep = floor_with({}, 0, 50, 1001)
    assert outcome(sweep, antenna="catv-dipole", limit="fcc-76.605-analog") == ("inconclusive", "uncovered")


def test_a_limit_that_applies_nowhere():
    assert outcome(floor_with({10: 90}, 1, 20, 401)) == ("inconclusive", "uncovered")


@pytest.mark.parametrize("filler", [np.nan, 9.91e37, -893.0103, np.inf, -np.inf])
def test_filler_is_neither_a_pass_nor_a_fail(filler):
    assert outcome(floor_with({100: filler})) == ("inconclusive", "invalid-data")
    assert outcome(floor_with({}, floor=filler)) == ("inconclusive", "invalid-data")
    assert outcome(floor_with({100: filler, 200: 50})) == ("fail", "invalid-data")


@pytest.mark.parametrize(
    ("flag", "code"),
    [
        ({"overload": True}, "overload"),
        ({"uncal": True}, "invalid-data"),
        ({"unit": "dB"}, "invalid-data"),
        ({"foreign_correction": "table 1"}, "double-correction"),
    ],
)
@pytest.mark.parametrize("dbuv", [20, 60])
def test_untrustworthy_levels_neither_pass_nor_fail(flag, code, dbuv):
    assert outcome(floor_with({100: dbuv}, **flag)) == ("inconclusive", code)


def test_an_offset_taken_out_of_a_saved_trace_must_be_put_back_by_the_path():
    assert outcome(floor_with({100: 40}, removed_db=10)) == ("inconclusive", "double-correction")
    assert outcome(floor_with({100: 40}, removed_db=10), cables="10dB") == ("fail",)
    assert outcome(floor_with({100: 33}, removed_db=10), cables="10dB") == ("pass",)
    assert outcome(floor_with({100: 33}, removed_db=10)) == ("pass",)


def test_a_field_trace_is_judged_as_it_is():
    trace = replace(floor_with({}), reading=np.full(19401, 39.0), unit="dBuV/m")
    assert judged(trace, antenna="none").worst.margin_db == pytest.approx(1)
    assert outcome(trace, antenna="none", preamp="20dB") == ("inconclusive", "double-correction")
    with pytest.raises(InputError, match="second antenna factor"):
        judged(trace)


@pytest.mark.parametrize("chain", [{"antenna": "none"}, {"limit": "fcc-15.107-b"}])
def test_a_limit_must_suit_the_chain(chain):
    with pytest.raises(InputError, match="limits"):
        judged(floor_with({}), **chain)


def test_with_no_limit_there_is_no_verdict_and_doubts_become_warnings():
    result = judged(floor_with({100: 30, 200: 50}, overload=True), limit="none")
    assert (result.verdict, result.reasons, codes(result.warnings)) == (None, (), ["overload"])
    assert [(peak.frequency_hz, peak.margin_db) for peak in result.peaks] == [(200e6, None), (100e6, None)]


@pytest.mark.parametrize(
    ("sweep", "chain", "code"),
    [
        (floor_with({}, simulated=True), {}, "simulated"),
        (floor_with({}, overload=None), {}, "overload-unknown"),
        (floor_with({}, rbw=None), {}, "settings-unknown"),
        (floor_with({}, detector=None), {}, "settings-unknown"),
        (floor_with({}, 30, 300), {}, "partial-range"),
        (floor_with({}), {"antenna": "typical-bilog"}, "typical-antenna"),
        (floor_with({}), {"antenna": "dipole"}, "tuned-antenna"),
        (floor_with({}), {"distance": "1m"}, "near-field"),
    ],
)
def test_a_warning_leaves_the_verdict_alone(sweep, chain, code):
    result = judged(sweep, **chain)
    assert (result.verdict, codes(result.warnings)) == ("pass", [code])


def test_the_near_field_of_a_large_antenna(tmp_path):
    antenna = antenna_file(tmp_path / "dish.toml", [(30, 0), (1000, 0)], more='size = "1 m"')
    (warning,) = judged(floor_with({}), antenna=antenna).warnings
    assert "from 449.7 MHz to 1 GHz" in warning.message  # 2D²/λ = 3 m


@pytest.mark.parametrize(("due", "expected"), [("2001-01-01", ["calibration-expired"]), ("2999-01-01", [])])
def test_calibration_date(tmp_path, due, expected):
    antenna = antenna_file(tmp_path / "a.toml", [(30, 0), (1000, 0)], more=f"calibration_due = {due}")
    assert codes(judged(floor_with({}), antenna=antenna).warnings) == expected


def test_the_limit_is_scaled_and_the_field_is_not():
    near, far = (judged(floor_with({100: 40}), distance=distance).worst for distance in ("3m", "10m"))
    assert (far.level, far.limit) == pytest.approx((near.level, 33.06), abs=0.01)


def test_peaks_are_ranked_by_margin_and_skirts_are_not_peaks():
    sweep = floor_with({50: 39, 50.05: 36, 50.1: 37, 500: 44, 990: 50})
    assert [round(peak.frequency_hz / 1e6, 2) for peak in judged(sweep).peaks[:3]] == [50, 500, 990]


def test_the_correction_is_worked_out_once_per_axis(monkeypatch):
    calls, correct = [], Chain.correction_db
    monkeypatch.setattr(Chain, "correction_db", lambda *args: calls.append(1) or correct(*args))
    judge = StepJudge(load_setup("demo-prescan"))
    for level in (10, 20, 30):
        judge.judge(floor_with({100: level}))
    assert len(calls) == 1
    assert len(judge.judge(floor_with({}, stop=900)).level) == 19401
    assert len(calls) == 2


@given(st.floats(30, 1000), st.floats(0.2, 20), st.integers(50, 3000))
def test_a_signal_over_the_limit_never_passes_wherever_it_lies_in_its_bin(mhz, excess_db, points):
    limit_dbuv_m = 20 * np.log10(100 if mhz <= 88 else 150 if mhz <= 216 else 200 if mhz <= 960 else 500)
    factor_db_m = 20 * np.log10(mhz) - 31.92
    result = judged(
        floor_with({mhz: limit_dbuv_m + excess_db - factor_db_m}, points=points, floor=-20), antenna="dipole"
    )
    assert result.verdict != "pass"


@pytest.mark.parametrize(("mhz", "remedy"), [(0.009, "No practical distance"), (10, "further away")])
def test_the_near_field_warning_asks_only_for_what_can_be_done(mhz, remedy):
    result = judged(sweep_of([mhz, 30], 0), limit="none")
    assert [remedy in each.message for each in result.warnings if each.code == "near-field"] == [True]
