import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from fieldsweep.engine.leakage.fit import fit_leak
from fieldsweep.engine.leakage.index import cumulative_index
from fieldsweep.engine.leakage.leak import Estimate, Leak, LeakLevel, LeakOrigin, merged
from fieldsweep.engine.leakage.locate import source_of
from fieldsweep.files.leak_log.exports import export
from fieldsweep.files.leak_log.indexing import leak_index
from fieldsweep.files.leak_log.locating import locate
from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.files.leak_log.typed import LeakEntry
from fieldsweep_sim.street import FadingLeak, Street
from tests.benchmarks.locating import CASES, OUT, at, drive_past, median, trial
from tests.leaks import leak, north

NO_STRAND = np.empty((0, 2, 2))
CLEAR = Street(rice_db=60, shadow_db=0, pattern_db=0, open_ground_m=math.inf)


def driven(log, *leaks, passes=(OUT,)):
    random = np.random.default_rng(1)
    drive_past(log, [FadingLeak(*each, 121.2625e6, CLEAR, random) for each in leaks], passes, random, gps_m=0)
    return log.leaks()


def marked(field_uv_m, estimate_uv_m, error_db=2):
    level = LeakLevel(field_uv_m, 3, 121e6, estimate=Estimate(estimate_uv_m, error_db, north(20), 5, 20))
    return Leak(number=1, levels=(level,), position=north(0), origin=LeakOrigin.DRIVE)


def test_a_clean_pass_gives_the_distance_and_the_level_but_not_the_side():
    along_m = np.arange(-60, 61, 5.0)
    level_db = 20 * np.log10(3 * 300 / np.hypot(15, along_m))
    places_m = np.column_stack([along_m, 0 * along_m])
    fit = fit_leak(places_m, level_db, NO_STRAND)
    assert (fit.from_road_m, fit.field_uv_m) == pytest.approx((15, 300), rel=0.06)
    assert sorted([fit.place_m[1], fit.other_side_m[1]]) == pytest.approx([-15, 15], abs=1)
    mapped = fit_leak(places_m, level_db, np.array([[[-99, -13], [99, -13.0]]]))
    assert (mapped.place_m[1], mapped.other_side_m) == (pytest.approx(-15, abs=1), None)
    assert fit_leak(places_m[:13], level_db[:13], NO_STRAND) is None  # the truck has not passed it yet


def test_a_slice_of_the_campaign():
    outcomes = [trial(seed, *CASES["One pass, strand map"]) for seed in range(1000, 1015)]
    assert median(outcomes, "place_m") < 10
    assert median(outcomes, "level_db") < 3 < 10 < median(outcomes, "peak_db")


def test_a_leak_that_is_under_the_limit_at_the_road_is_found_and_a_harmless_one_is_not():
    with LeakLog(None) as log:
        assert not driven(log, ((110, 2.25), 15))
    with LeakLog(None) as log:
        (found,) = driven(log, ((-90, 28), 150))
    assert (found.field_uv_m_at_3m < 20, found.present_uv_m) == (True, pytest.approx(150, rel=0.3))


def test_a_side_street_settles_the_side_and_makes_no_second_leak():
    with LeakLog(None) as log:
        (found,) = driven(log, ((0, -30), 900), passes=(OUT, [(45, -120), (45, 120)]))
    assert (found.place.distance_m(at(0, -30)) < 3, found.estimate.other_side) == (True, None)


def test_a_strong_leak_round_the_corner_hides_no_other():
    strong = marked(2000, 2000)
    peaks = [leak(each, 121e6, position=north(99), origin=LeakOrigin.DRIVE) for each in (45, 80)]
    assert [source_of(peak, [strong]) for peak in peaks] == [strong, None]


def test_a_measured_level_ends_the_estimate_for_good_and_a_typed_place_stays(tmp_path):
    with LeakLog(None) as log:
        (found,) = driven(log, ((0, 20), 3000))
        export(log.read(), tmp_path / "out.csv")
        assert leak_index(tmp_path / "out.csv", 1).verdict == "inconclusive"
        log.change(1, LeakEntry(position="40.0002, -100").applied_to)
        assert log.leaks()[0].estimate == found.estimate
        log.change(1, LeakEntry(level="700").applied_to)
        (after,) = driven(log, ((0, 20), 9000))
        assert not locate(log)
    assert (after.estimate, after.present_uv_m, str(after.place)) == (None, 700, "40.00020, -100.00000")


def test_a_reading_at_the_leak_replaces_the_estimate_but_one_from_further_off_does_not():
    known = marked(60, 400)
    measured = merged(leak(250, 121e6, position=north(45)), [known])
    assert (measured.number, measured.estimate, measured.present_uv_m) == (1, None, 250)
    assert (measured.origin, measured.place) == ("hand", north(45))
    assert merged(leak(40, 121e6, position=north(5)), [known]) == known


@pytest.mark.parametrize(
    ("read", "estimate", "verdict", "counted"),
    [
        (1600, 100, "fail", 1600),
        (200, 1700, "inconclusive", 1700),
        (200, 1300, "inconclusive", 1300),
        (20, 1200, "pass", 1200),
    ],
)
def test_an_estimate_never_makes_a_pass_nor_a_fail(read, estimate, verdict, counted):
    index = cumulative_index([marked(read, estimate)], 1)
    assert (index.verdict, index.index_db) == (verdict, pytest.approx(20 * math.log10(counted)))
    assert [reason.code for reason in index.reasons] == ["estimated"] * (verdict == "inconclusive")


def test_a_leak_that_is_stronger_than_a_repair_left_it_is_a_new_one():
    tried = replace(marked(900, 900), repaired=date(2025, 1, 1), after_uv_m=100)
    sightings = [leak(each, 121e6, position=north(0), origin=LeakOrigin.DRIVE) for each in (150, 800)]
    assert [merged(each, [tried]).number for each in sightings] == [1, 0]


def test_a_drives_leak_with_no_estimate_is_pointed_out():
    leaks = [leak(30, 121e6, origin=LeakOrigin.DRIVE, reference="A7"), marked(10, 30)]
    (warning,) = cumulative_index(leaks, 1).warnings
    assert (warning.code, warning.message.endswith("leak A7.")) == ("not-located", True)
