"""How small a hidden correction the noise gives away, and whether a clean analyzer is ever accused.

python -m tests.drivers.blind [CLEAN CASES FOR EACH MODEL]
"""

import random
import sys
from dataclasses import replace
from unittest import mock

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_sim import Bench, Carrier, Channel, Scene, Simulator, random_scene
from fieldsweep_sim.trace import StoredSweep
from tests.drivers.bench import DRIVERS, SPAN, WARNED, inferred

PREAMP = Bench(preamp_gain_db=30)
DETECTORS = [Detector(name) for name in ("peak", "quasi-peak", "average", "rms", "sample")]


def hidden(shift_db):
    """Shifts every simulated trace, in a way that no command shows or undoes."""

    def stored(sweep, offset_db, tables):
        return StoredSweep(sweep, offset_db + shift_db, tables)

    return mock.patch("fieldsweep_sim.analyzer.StoredSweep", stored)


def is_found(model, shift_db, seed=0, bench=None):
    with (
        hidden(shift_db),
        Simulator(model, Scene("empty", []), bench=bench, seed=seed, time_scale=0) as sim,
        open_analyzer(sim.resource, DRIVERS[model]) as analyzer,
    ):
        analyzer.configure(SPAN)
        return bool(inferred(analyzer.sweep()))


def smallest_found_db(model, sign, bench=None):
    """In one sweep, with each of three seeds."""
    shifts_db = range(sign, 61 * sign, sign)
    return next((db for db in shifts_db if all(is_found(model, db, seed, bench) for seed in range(3))), None)


def clean_case(rng):
    """A scene and a request, from the conducted band to 1.4 GHz and from 3 to 30 000 RBWs wide."""
    rbw_hz = rng.choice([200, 1e3, 9e3, 30e3, 120e3, 1e6])
    conducted = rng.random() < 0.3
    start_hz = 10 ** rng.uniform(4, 7) if conducted else 10 ** rng.uniform(7.5, 9)
    stop_hz = min(start_hz + rbw_hz * 10 ** rng.uniform(0.5, 4.5), 1.4e9)
    span_hz, centre_hz = stop_hz - start_hz, (start_hz + stop_hz) / 2
    level_dbm = rng.uniform(-70, 10)
    lines = rng.randint(100, 250)
    bench = Bench(lisn=conducted, preamp_gain_db=rng.choice([None, 30]))
    sources = rng.choice(
        [
            list,
            lambda: [Channel("wide", centre_hz, level_dbm, width_hz=min(2 * span_hz, 2 * centre_hz))],
            lambda: [Carrier("one", centre_hz, level_dbm)],
            lambda: [Carrier("comb", start_hz + span_hz * n / lines, level_dbm - 20) for n in range(lines)],
            lambda: (
                random_scene(rng.randrange(10**6), start_hz, stop_hz, lambda hz: 60.0, 0, bench=bench).sources
            ),
        ]
    )()
    request = Request(
        round(start_hz),
        round(stop_hz),
        rbw_hz,
        rng.choice(DETECTORS),
        points=rng.choice([101, 401, 2001]),
        attenuation_db=rng.choice([None, 0, 10, 20, 30]),
        preamp=rng.choice([None, False, True]),
        reference_dbm=rng.choice([None, -40]),
    )
    return Scene("clean", sources, bench), request


def clean_sweeps(model, seed):
    """Three sweeps of one clean case, the last with the product off, and whether it cost a trial."""
    scene, request = clean_case(random.Random(f"{model} {seed}"))
    with (
        mock.patch.object(Link, "pause"),  # the simulator's sweeps end at once
        Simulator(model, scene, seed=seed, time_scale=0) as sim,
    ):
        found = sim.state()
        with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
            settings = analyzer.configure(request)
            with mock.patch.object(analyzer, "_test_sweeps", wraps=analyzer._test_sweeps) as trial:
                sweeps = [analyzer.sweep(), analyzer.sweep()]
                sim.scene = replace(scene, sources=[])
                sweeps.append(analyzer.sweep())
        assert [sweep.settings for sweep in sweeps] == 3 * [settings]
        assert (sim.state(), sim.rejected) == (found, [])
    return sweeps, trial.called


def main(cases):
    print("model, smallest found up and down, the same behind a 30 dB preamp, clean cases tried and accused")
    for model in WARNED:
        found_db = [smallest_found_db(model, sign, bench) for bench in (None, PREAMP) for sign in (1, -1)]
        results = [clean_sweeps(model, seed) for seed in range(cases)]
        accused = [n for n, (sweeps, _) in enumerate(results) if any(map(inferred, sweeps))]
        print(model, *found_db, f"{sum(tried for _, tried in results)}/{cases}", accused, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
