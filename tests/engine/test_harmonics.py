import math

import numpy as np
import pytest

from fieldsweep.engine.analysis.clocks import HarmonicFamily, describe, find_families

FINE_HZ, COARSE_HZ = 30e3, 0.8e6
STRAYS_MHZ = [89.3, 93.1, 98.7, 162.55, 266.67, 552.9, 748.2, 883.1]


def search(clocks, tolerance_hz, strays_mhz=(), known_mhz=()):
    """{MHz: harmonics} of the families in shuffled peaks, each rounded to an axis with that tolerance."""
    true_mhz = {mhz * number for mhz, numbers in clocks.items() for number in numbers} | set(strays_mhz)
    step_hz = 1.999 * tolerance_hz
    peaks_hz = np.random.default_rng(0).permutation(
        np.rint(np.array(sorted(true_mhz)) * 1e6 / step_hz) * step_hz
    )
    families = find_families(peaks_hz, [tolerance_hz] * len(peaks_hz), [mhz * 1e6 for mhz in known_mhz])
    found = {}
    for family in families:
        mhz = min(clocks, key=lambda mhz: abs(mhz * 1e6 - family.fundamental_hz))
        if not family.known:
            assert family.fundamental_hz == pytest.approx(mhz * 1e6, abs=family.uncertainty_hz)
        expected_hz = np.array(family.harmonics) * mhz * 1e6
        assert peaks_hz[list(family.members)] == pytest.approx(expected_hz, abs=2 * tolerance_hz)
        found[mhz] = list(family.harmonics)
    assert len(found) == len(families)
    return found


@pytest.mark.parametrize("tolerance_hz", [FINE_HZ, COARSE_HZ])
@pytest.mark.parametrize(
    "clocks",
    [
        {25: [3, 5, 7, 9]},
        {33.333: [1, 2, 3, 4, 5]},
        {50: [2, 3, 5, 6, 9, 10, 11]},
        {27: [11, 13, 15, 17, 19, 21, 23]},
        {12: list(range(3, 40))},
    ],
    ids=["odd", "from the fundamental", "missing members", "far above the fundamental", "dense"],
)
def test_one_clock(clocks, tolerance_hz):
    assert search(clocks, tolerance_hz) == clocks


@pytest.mark.parametrize("tolerance_hz", [FINE_HZ, COARSE_HZ])
def test_two_clocks_among_strays(tolerance_hz):
    clocks = {25: [3, 5, 7, 9, 11, 13, 15, 17, 19, 21], 48: [2, 3, 4, 5, 6, 7, 8, 10]}
    assert search(clocks, tolerance_hz, STRAYS_MHZ) == clocks


@pytest.mark.parametrize(
    "clocks",
    [
        {24: list(range(2, 13)), 40: list(range(1, 9))},
        {20: list(range(2, 16)), 50: list(range(1, 8))},
        {25: [3, 5, 7, 9, 11, 13], 15: [3, 5, 7, 9, 11, 13, 15]},
        {25: [3, 5, 7, 9], 48: [2, 3, 4, 5], 14.31818: [3, 4, 5, 6, 8]},
    ],
)
def test_clocks_are_not_merged_into_their_common_subharmonic(clocks):
    assert search(clocks, FINE_HZ, STRAYS_MHZ) == clocks


@pytest.mark.parametrize(
    "numbers", [[3, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 19, 21, 25, 33, 75], [3, 5, 7, *range(8, 40, 2)]]
)
def test_a_clock_is_not_split_into_its_odd_and_even_harmonics(numbers):
    assert search({25: numbers}, FINE_HZ, STRAYS_MHZ) == {25: numbers}


def test_a_stray_half_way_between_harmonics_does_not_halve_the_clock():
    assert search({48: [2, 3, 4, 5, 6, 7]}, FINE_HZ, [168]) == {48: [2, 3, 4, 5, 6, 7]}


def test_a_switching_supply():
    clocks = {0.2137: list(range(1, 60))}
    assert search(clocks, 2250) == clocks


def test_each_peak_has_its_own_tolerance():
    peaks_hz = [75e6, 125.5e6, 175e6, 225e6, 275.5e6]
    (family,) = find_families(peaks_hz, [FINE_HZ, COARSE_HZ, FINE_HZ, FINE_HZ, FINE_HZ])
    assert (family.harmonics, family.members, family.known) == ((3, 5, 7, 9), (0, 1, 2, 3), False)


@pytest.mark.parametrize("tolerance_hz", [FINE_HZ, COARSE_HZ])
def test_random_peaks_yield_none(tolerance_hz):
    rng = np.random.default_rng(1)
    for count in range(5, 61):
        for peaks_hz in rng.uniform(30e6, 1e9, count), 30e6 * 33 ** rng.random(count):
            assert find_families(peaks_hz, [tolerance_hz] * count) == ()


def test_the_raster_of_fm_stations_is_no_clock():
    assert (
        search({}, FINE_HZ, [88.1, 89.3, 90.1, 90.9, 91.7, 93.1, 94.7, 98.7, 99.5, 100.3, 102.5, 106.7]) == {}
    )


@pytest.mark.parametrize(
    ("error_ppm", "harmonics"), [(0, [3, 39]), (90, [3, 39]), (-90, [3, 39]), (200, [3])]
)
def test_a_known_clock_claims_its_harmonics_within_a_crystals_error(error_ppm, harmonics):
    peaks_hz = np.array([98.7e6, 975e6, 75e6]) * (1 + error_ppm * 1e-6)
    (family,) = find_families(peaks_hz, [FINE_HZ] * 3, [25e6, 48e6, 25e6])
    assert family == HarmonicFamily(25e6, tuple(harmonics), (2, 1)[: len(harmonics)], known=True)


def test_a_crystal_has_one_error_for_all_its_harmonics():
    peaks_hz = [775e6 * 1.00009, 875e6 * 0.99991, 975e6 * 1.00009]
    assert find_families(peaks_hz, [1e3] * 3, [25e6])[0].harmonics == (31, 39)


def test_a_known_clock_leaves_the_rest_to_be_searched():
    clocks = {25: [5], 48: [2, 3, 4, 5]}
    assert search(clocks, FINE_HZ, STRAYS_MHZ, known_mhz=[25]) == clocks


def test_a_known_clock_finer_than_the_axis_claims_nothing():
    assert search({}, FINE_HZ, STRAYS_MHZ, known_mhz=[0.032768]) == {}


def test_useless_peaks_are_passed_over():
    assert (
        find_families([], []) == find_families([1e8, 2e8], [1, 1]) == find_families([1e8] * 9, [1] * 9) == ()
    )
    (family,) = find_families([0, math.nan, 75e6, 125e6, 175e6, 225e6], [1, 1, 0, 0, 0, math.nan], [0])
    assert family.members == (2, 3, 4)
    with pytest.raises(ValueError, match="tolerance"):
        find_families([1e8], [])


@pytest.mark.parametrize(
    ("fundamental_hz", "uncertainty_hz", "harmonics", "over", "text"),
    [
        (25.0003e6, 30e3 / 9, (3, 5, 7, 9), 2, "25.000 MHz: harmonics 3, 5, 7, 9; two over the limit"),
        (25.03e6, 0.8e6 / 9, (3, 5, 7, 9), 0, "25.0 MHz: harmonics 3, 5, 7, 9"),
        (14.31818e6, 0, (5,), 1, "14.31818 MHz: harmonic 5; one over the limit"),
        (213.712e3, 40, range(1, 60), 11, "213.71 kHz: harmonics 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 "
         "and 47 more up to 59; 11 over the limit"),
    ],
)  # fmt: skip
def test_a_family_in_words(fundamental_hz, uncertainty_hz, harmonics, over, text):
    assert describe(HarmonicFamily(fundamental_hz, tuple(harmonics), (), False, uncertainty_hz), over) == text
