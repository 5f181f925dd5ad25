"""A segmented scan on the 601-point DSA815, by `fieldsweep.scan`, against the sum of its sweep times."""

import statistics
import time

import fieldsweep
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.sweep import Request
from tests.benchmarks.rows import Row, bare_socket, simulator

ROUNDS, POINTS = 9, 601


def bare_scan_s(sim, spans_hz, each_s):
    """The least that the link and the simulator allow. The driver makes all settings but the span."""
    with open_analyzer(sim.resource) as analyzer, bare_socket(sim.port) as sweep:
        analyzer.configure(Request(*spans_hz[0], 120e3, sweep_time_s=each_s))
        began_s = time.perf_counter()
        for start_hz, stop_hz in spans_hz:
            sweep(b":FREQ:STOP %d\n:FREQ:STAR %d\n" % (stop_hz, start_hz))
        return time.perf_counter() - began_s


def rows():
    setup = fieldsweep.load_setup("demo-prescan")
    rounds, reports_s = [], []
    with simulator("--model=rigol") as sim:
        for _ in range(1 + ROUNDS):  # the first loads what is imported late
            reports_s.clear()
            began_s = time.perf_counter()
            result = fieldsweep.scan(
                sim.resource, setup, progress=lambda _: reports_s.append(time.perf_counter())
            )
            call_s = time.perf_counter() - began_s
            spans_hz = result.frequency_hz.reshape(-1, POINTS)[:, [0, -1]].tolist()
            swept_s = sum(settings.sweep_time_s for _, settings in result.sweep.sections())
            bare_s = bare_scan_s(sim, spans_hz, swept_s / len(spans_hz))
            rounds.append((reports_s[-1] - reports_s[0], call_s, bare_s))
    assert (spans_hz[0][0], spans_hz[-1][1]) == (30e6, 1e9)
    scan_s, call_s, bare_s = map(statistics.median, zip(*rounds[1:], strict=True))
    assert bare_s > swept_s, "the socket must wait for the same sweeps"
    work = f"Scan 30-1000 MHz in {len(spans_hz)} segments of {POINTS} points, with connecting and the verdict"
    yield Row(work, call_s, "s", "its sweep times", swept_s, most=1.1)
    yield Row("Of that, from the first segment to the last", scan_s, "s", "a bare socket loop", bare_s)
