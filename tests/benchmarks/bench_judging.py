"""What each frame of the live window costs the engine, against one vector add."""

import time

import numpy as np

from fieldsweep import load_setup
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import Simulator

ROUNDS = 60


def demo_sweeps(points):
    """With the product on, and off."""
    with Simulator(time_scale=0) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(Request(30e6, 1e9, 120e3, points=points))
        on = analyzer.sweep()
        sim.switch("product", False)
        return on, analyzer.sweep()


def frame_ms(judge, sweep, ambient):
    times = [time.perf_counter()]
    np.add(sweep.reading, sweep.frequency_hz)
    times.append(time.perf_counter())
    result = judge.judge(sweep, ambient)
    times.append(time.perf_counter())
    for name in ("peaks", "harmonic_families", "noise_floor"):
        getattr(result, name)
        times.append(time.perf_counter())
    return 1e3 * np.diff(times)


def main():
    print("Best times, ms        add   judge   peaks  clocks   floor  all / add")
    for points in (10_001, 100_001):
        on, off = demo_sweeps(points)
        for ambient in (None, off):
            judge = StepJudge(load_setup("demo-prescan"))
            rounds = [frame_ms(judge, on, ambient) for _ in range(ROUNDS)]
            add, *parts = map(min, zip(*rounds, strict=True))
            name = f"{points}{', ambient' if ambient else ''}"
            print(f"{name:17}{add:8.3f}{''.join(f'{ms:8.2f}' for ms in parts)}{sum(parts) / add:11.0f}")


if __name__ == "__main__":
    main()
