from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import InputError, load_setup
from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.chain.site_correction import CorrectionCurve, SiteConditions, SiteCorrection
from fieldsweep.engine.readings.scan import PositionReading, Scan, ScanPosition, ScanStep
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.engine.verdict.site_learning import learn_correction
from fieldsweep.errors import AmbiguityError
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from tests.making import codes, floor_with

H, V = ScanPosition(polarization="horizontal"), ScanPosition(polarization="vertical")
NOWHERE = ScanPosition()


def bench(**changes):
    return load_setup(**{"antenna": "0dB/m", "limit": "fcc-15.109-b"} | changes)


def table(levels, position=NOWHERE, detector="quasi-peak", **stated):
    hz, level = np.array(sorted(levels.items()), dtype=float).T
    sweep = Sweep(hz * 1e6, level, Settings(detector=Detector(detector)), unit="dBuV/m")
    return ScanStep(sweep, position, listed=True, **stated)


def step(signals, position=NOWHERE, **settings):
    return ScanStep(floor_with(signals, **settings), position)


def learned(lab, own, ambient=(), **keywords):
    correction, notices = learn_correction(
        Scan(tuple(lab)), load_setup(), Scan(tuple(own), tuple(ambient)), bench(), **keywords
    )
    return Site("mine", correction=correction), notices


def judged(site, *steps, **changes):
    return ScanJudge(replace(bench(**changes), site=site)).judge(Scan(steps))


def comb(mhz, corrections_db):
    curve = CorrectionCurve(np.array(mhz) * 1e6, np.array(corrections_db, float), np.full(len(mhz), 1e5))
    return SiteCorrection("comb", "dBuV/m", (curve,), SiteConditions(3.0), 3.0, 6.3), curve


def test_a_window_gives_its_median_band_and_scatter():
    correction, curve = comb([100, 101, 102, 103, 104], [2, 3, 9, 4, 3])
    assert correction.at(curve, np.array([102e6])) == 3
    assert [end[2] for end in curve.band_db] == [2, 9]
    assert (curve.scatter_db, correction.uncertainty_db()) == pytest.approx((2.76, 8.43), abs=0.01)


def test_a_comb_is_interpolated_against_log_f_and_never_extrapolated_or_bridged_past_an_octave():
    correction, curve = comb([50, 100, 400], [0, 6, 8])
    at = correction.at(curve, np.array([49, 50 * 2**0.5, 100, 200, 400, 401]) * 1e6)
    assert at == pytest.approx([np.nan, 3, 6, np.nan, 8, np.nan], nan_ok=True)
    assert correction.scatter_db(curve) == 4.1  # lines this far apart show none, which is not a scatter of 0


def test_a_fix_on_the_bench_reads_as_the_labs_new_level_and_changes_no_verdict():
    site, _ = learned([table({50: 43.0})], [step({50: 41.0})])
    fixed, plain = (judged(each, step({50: 35.5, 60: 30})) for each in (site, Site()))
    seen = fixed.lab_level(50e6)
    assert (seen.level, seen.margin_db, seen.detector) == (
        pytest.approx(37.5),
        pytest.approx(2.5),
        "quasi-peak",
    )
    assert fixed.lab_level(60e6) is None
    assert (fixed.verdict, fixed.peaks) == (plain.verdict, plain.peaks)
    assert np.array_equal(fixed.level, plain.level)
    assert judged(site, step({50: 39.0})).verdict == "pass"


def test_the_outlook_takes_the_correction_and_its_own_uncertainty():
    site, _ = learned([table({50: 55.0})], [step({50: 38.0})])
    result = judged(site, step({50: 38.0}))
    names = [term.name for term in result.outlook.budget]
    assert (result.verdict, result.outlook.word) == ("pass", "over")
    assert ("site correction" in names, {"site", "antenna"} & {*names}) == (True, set())


def test_each_polarization_has_its_own_and_a_peak_gets_the_worse():
    lab, own = [table({50: 35}, H), table({50: 42}, V)], [step({50: 38}, H), step({50: 33}, V)]
    seen = judged(learned(lab, own)[0], step({50: 36}, H), step({50: 30}, V)).lab_level(50e6)
    assert (seen.level, seen.polarization) == (pytest.approx(39), "vertical")


def test_the_labs_distance_has_its_own_limit():
    site, notices = learned([table({50: 28.0}, stated_distance_m=10.0)], [step({50: 41.0})])
    seen = judged(site, step({50: 41.0})).lab_level()
    assert (seen.distance_m, seen.margin_db) == (10, pytest.approx(40 - 10.46 - 28, abs=0.01))
    assert "assumed" not in codes(notices)
    assert "assumed" in codes(learned([table({50: 28.0})], [step({50: 41.0})])[1])


def test_the_limits_own_detector_answers_for_it():
    lab = [table({50: 47.0}, detector="peak"), table({50: 38.0})]
    assert judged(learned(lab, [step({50: 45})])[0], step({50: 44})).lab_level().level == pytest.approx(37)


def test_lines_near_noise_or_an_ambient_are_dropped_and_a_lab_fail_among_them_is_never_clear():
    own = step({50: 30, 60: 19, 100: 30})
    site, notices = learned([table({50: 20, 60: 44, 100: 35})], [own], [step({100: 21})])
    assert site.correction.curves[0].frequency_hz.tolist() == [50e6]
    assert "1 near an ambient, 1 near the noise" in " ".join(each.message for each in notices)
    result = judged(site, step({50: 12}, floor=-20))
    assert (result.verdict, "site-unseen" in codes(result.warnings)) == ("pass", True)
    assert result.outlook.least_margin_db <= -4


def test_over_20_db_is_queried():
    lab, own = [table({50: 55, 70: 33})], [step({50: 30, 70: 30})]
    with pytest.raises(AmbiguityError, match="over 20 dB apart at 50 MHz"):
        learned(lab, own)
    kept, dropped = (learned(lab, own, large=each)[0].correction for each in ("keep", "drop"))
    assert kept.curves[0].measured_db == pytest.approx([25, 3], abs=0.01)
    assert [line.frequency_hz for line in dropped.unseen] == [50e6]


@pytest.mark.parametrize(
    ("position", "settings", "changes", "says"),
    [
        (V, {}, {"distance": "1m"}, "at 3 m"),
        (V, {}, {"antenna": "1dB/m"}, "with '0dB/m'"),
        (replace(V, height_m=2.0), {}, {}, "without --heights"),
        (replace(V, angle_deg=90.0), {}, {}, "without --turns"),
        (H, {}, {}, "for vertical"),
        (NOWHERE, {}, {}, "for vertical"),
        (V, {"detector": "quasi-peak"}, {}, "peak detector"),
        (V, {"rbw": 1e6}, {}, "RBW of 120 kHz"),
        (V, {}, {"antenna": "14dBohm"}, "with '0dB/m'"),
    ],
)
def test_it_is_not_applied_to_a_scan_made_otherwise(position, settings, changes, says):
    site, _ = learned([table({50: 30}, V)], [step({50: 41}, V)])
    result = judged(site, step({50: 41}, position, **settings), **changes)
    assert result.lab_level() is None
    assert says in next(each.message for each in result.warnings if each.code == "site-not-applied")


def test_a_simulated_correction_is_not_applied_to_real_readings():
    site, _ = learned([table({50: 30})], [step({50: 41}, simulated=True)])
    assert judged(site, step({50: 41})).lab_level() is None


@pytest.mark.parametrize("as_trace", [False, True])
def test_a_comb_from_a_table_or_a_trace_serves_between_its_lines(as_trace):
    lines = range(40, 1000, 10)
    known = step(dict.fromkeys(lines, 60.0)).sweep
    known = ScanStep(replace(known, reading=known.reading + 106.9897, unit="dBuV/m"))
    own = step({mhz: 56.0 - 12 * (mhz == 500) for mhz in lines})  # one null of the room
    site, _ = learned([known if as_trace else table(dict.fromkeys(lines, 60.0))], [own], source="comb")
    result = judged(site, step({35: 30, 503: 30}))
    assert (result.lab_level(503e6).level, result.lab_level(35e6)) == (pytest.approx(34), None)


@pytest.mark.parametrize(
    ("lab", "own", "says"),
    [
        (table({50: 40}), step({}), "1 near the noise"),
        (table({2000: 40}), step({50: 40}), "1 outside your scan"),
        (table({50: 40}, H), step({50: 40}, V), "1 in another polarization"),
        (table({50: 40}), step({50: 40}, overload=True), "cannot be used"),
        (step({50: 40}), table({50: 40}), "list of final readings"),
        (step({50: 40}), step({50: 40}), "lab's levels are in dBµV and yours"),
    ],
)
def test_what_cannot_give_a_correction_is_refused(lab, own, says):
    with pytest.raises(InputError, match=says):
        learned([lab], [own])


def test_a_line_left_out_that_failed_at_the_lab_is_named():
    _, notices = learned([table({50: 30, 400: 53.02, 500: 30})], [step({50: 31})])
    [message] = [each.message for each in notices if each.code == "lines-dropped"]
    assert "400 MHz failed at the lab, by up to 7.0 dB" in message


@pytest.mark.parametrize(("lab", "distance_m", "said"), [(30, 3, True), (32, 3, False), (30, 10, False)])
def test_a_large_negative_correction_is_pointed_out(lab, distance_m, said):
    _, notices = learned([table({50: lab})], [step({50: 41})], lab_distance_m=distance_m)
    assert any("11 dB lower than you at 50 MHz" in each.message for each in notices) == said


def test_it_says_that_explored_positions_are_not_corrected():
    site, _ = learned([table({50: 40}, V)], [step({50: 41}, V)])
    explored = replace(step({50: 43}, replace(V, height_m=2.0)), explored=(PositionReading(V, 50e6, -64),))
    result = judged(site, step({50: 41}, V), explored)
    assert "exploring" in next(each.message for each in result.warnings if each.code == "site-not-applied")
