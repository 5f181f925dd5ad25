"""How often stray peaks are taken for a family, how often a real one is found, and the time that it takes.

Run it from the project's root: python tests/benchmarks/bench_harmonics.py [TRIALS]
"""

import sys
import timeit

import numpy as np

from fieldsweep.engine.analysis.clocks import find_families

TOLERANCES_HZ = (30e3, 0.8e6)
STRAYS = {
    "even": lambda rng, count: rng.uniform(30e6, 1e9, count),
    "even in log f": lambda rng, count: 30e6 * (1000 / 30) ** rng.random(count),
    "half in one hump": lambda rng, count: np.where(
        rng.random(count) < 0.5,
        rng.uniform(40e6, 800e6) * rng.normal(1, 0.05, count),
        rng.uniform(30e6, 1e9, count),
    ),
}


def families(peaks_hz, tolerance_hz):
    return find_families(peaks_hz, np.full(len(peaks_hz), tolerance_hz))


def clock_among_strays(rng, members, strays, tolerance_hz):
    """Odd harmonics from the third, a fifth of them missing."""
    clock_hz = rng.uniform(12e6, 40e6)
    numbers = rng.choice(np.arange(3, 3 + 2.5 * members, 2), members, replace=False)
    peaks_hz = clock_hz * numbers + rng.uniform(-tolerance_hz, tolerance_hz, members)
    return clock_hz, np.concatenate([peaks_hz, STRAYS["even"](rng, strays)])


def main(trials=2000):
    rng = np.random.default_rng(0)
    for tolerance_hz in TOLERANCES_HZ:
        print(f"Tolerance {tolerance_hz / 1e3:g} kHz")
        for name, strays in STRAYS.items():
            alarms = sum(
                bool(families(strays(rng, rng.integers(5, 61)), tolerance_hz)) for _ in range(trials)
            )
            print(f"  5 to 60 strays, {name}: {alarms} false alarms in {trials}")
        for members, strays in ((4, 0), (4, 10), (6, 10), (8, 10), (8, 30), (12, 30)):
            cases = [clock_among_strays(rng, members, strays, tolerance_hz) for _ in range(trials // 10)]
            found = [
                any(
                    abs(each.fundamental_hz - clock_hz) < tolerance_hz
                    for each in families(peaks_hz, tolerance_hz)
                )
                for clock_hz, peaks_hz in cases
            ]
            print(f"  {members} harmonics among {strays} strays: {np.mean(found):.0%} found")
        two_clocks_hz = [*(25e6 * np.arange(3, 30, 2)), *(48e6 * np.arange(2, 12)), *STRAYS["even"](rng, 16)]
        timer = timeit.Timer(lambda: families(two_clocks_hz, tolerance_hz))  # noqa: B023
        print(f"  two clocks in 40 peaks: {1e3 * min(timer.repeat(50, 1)):.1f} ms")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
