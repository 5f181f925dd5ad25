"""The whole time to a final verdict for a product that passes, on the 601-point DSA815."""

import time
from unittest.mock import patch

import fieldsweep
from fieldsweep_drivers.analyzer import Analyzer
from tests.benchmarks.rows import Row, simulator


def rows():
    setup, times_s, make_sweep = fieldsweep.load_setup("demo-prescan"), [], Analyzer._as_sweep

    def counted(analyzer, read_back, trace):
        """Every sweep and zero-span record comes by here, with the time that the simulator gave it."""
        times_s.append(read_back.settings.sweep_time_s)
        return make_sweep(analyzer, read_back, trace)

    scene = "--switch=ferrite=on", "--switch=ambient=off"
    with simulator("--model=rigol", *scene) as sim, patch.object(Analyzer, "_as_sweep", counted):
        began_s = time.perf_counter()
        result = fieldsweep.scan(sim.resource, setup)
        whole_s = time.perf_counter() - began_s
    assert result.verdict == "pass", result.reasons
    work = "From connecting to a final pass, 30-1000 MHz at 601 points"
    yield Row(work, whole_s, "s", f"its {len(times_s)} sweeps", sum(times_s))
    yield Row("Of that, not spent sweeping", whole_s - sum(times_s), "s")
