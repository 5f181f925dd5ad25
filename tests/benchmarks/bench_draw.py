"""From a new sweep to the painted plot: the real `Spectrum` against pyqtgraph's `setData`.

Both sides start from corrected levels that they have not seen before. Ours come in fresh results whose peaks
have been found, so judging is not timed; the limit, peaks and legend are drawn by us alone. Each side is
timed until its whole 1400 × 800 widget has been painted. The sides take turns and are timed by this thread's
CPU time, so that other work on the machine weighs on all alike.
"""

import statistics
from collections import defaultdict

import numpy as np
import pyqtgraph as pg

from fieldsweep import load_setup
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.measure.live.history import ROWS, History
from fieldsweep.plot.picture import application
from fieldsweep.plot.spectrum import Look, Spectrum, Traces
from fieldsweep.plot.theme import DARK
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from tests.benchmarks.rows import Row, clock
from tests.making import as_runs

SIZE = 1400, 800
ROUNDS, WARM_UP, RUNS = 25, 3, 10
LEVELS_DB = 10, 80  # what the spectrum fits itself to
FLOORS_DBM = -88.0, -94.0, -100.0


class Source:
    """Three noisy traces with a comb of carriers, new at each call."""

    def __init__(self, points):
        self.axis_hz = np.linspace(30e6, 1e9, points)
        self.random = np.random.default_rng(points)
        self.judge = StepJudge(load_setup(antenna="typical-bilog", limit="fcc-15.109-b"))

    def sweep(self, floor_dbm):
        reading = floor_dbm + self.random.normal(0, 2, len(self.axis_hz))
        reading[:: len(reading) // 40] += 22
        return Sweep(self.axis_hz, reading, Settings(120e3, True, None, Detector.PEAK), overload=False)

    def traces(self, history=None):
        hold, live, frozen = (self.judge.judge(self.sweep(floor_dbm)) for floor_dbm in FLOORS_DBM)
        assert hold.peaks
        if history:
            history.add(live.sweep)
        return Traces(hold, "Max hold", live, runs=as_runs({"Frozen": frozen}), history=history)

    def runs(self):
        """Ten runs, each a little lower than the one before, and all new."""
        *earlier, last = (
            self.judge.judge(self.sweep(FLOORS_DBM[0] - 1.2 * number)) for number in range(RUNS)
        )
        assert last.peaks
        return Traces(
            last, "Last", runs=as_runs({f"Fix {number}": each for number, each in enumerate(earlier)})
        )


def shown(widget):
    widget.resize(*SIZE)
    widget.show()
    return widget


def ours(source, waterfall=False):
    spectrum, history = shown(Spectrum()), History(source.sweep(0)) if waterfall else None
    spectrum.set_look(Look(log_frequency=False, waterfall=waterfall))  # linear, as pyqtgraph's
    for _ in range(ROWS if history else 0):
        history.add(source.sweep(FLOORS_DBM[1]))
    return spectrum, lambda: source.traces(history), spectrum.show_traces


def ours_with_runs(source):
    spectrum, _, draw = ours(source)
    return spectrum, source.runs, draw


def usual(source, downsampling, runs=False):
    plot = shown(pg.PlotWidget())
    curves = [plot.plot(pen=pg.mkPen(colour, width=1)) for colour in (DARK.runs if runs else "ybm")]
    plot.setRange(
        xRange=(30e6, 1e9), yRange=LEVELS_DB, padding=0
    )  # as ours, and with no autoscaling to pay for
    if downsampling:
        plot.setDownsampling(auto=True, mode="peak")
        plot.setClipToView(True)

    def draw(traces):
        results = filter(None, (traces.judged, traces.live, *(run.result for run in traces.runs)))
        for curve, result in zip(curves, results, strict=True):
            curve.setData(result.frequency_hz, result.level)

    return plot, source.runs if runs else source.traces, draw


def times_ms():
    """The median for each way of drawing."""
    app, source = application(window=False), Source(100_001)
    ways = {
        "ours": ours(source),
        "setData": usual(source, downsampling=False),
        "peak downsampling": usual(source, downsampling=True),
        "ours, ten runs": ours_with_runs(source),
        "setData, ten runs": usual(source, downsampling=False, runs=True),
        "ours, 1 000 001 points": ours(Source(1_000_001)),
        "ours, 10 001 points with the waterfall": ours(Source(10_001), waterfall=True),
    }
    spent_s = defaultdict(list)
    for _ in range(WARM_UP + ROUNDS):
        for name, (widget, make, draw) in ways.items():
            traces = make()
            began_s = clock()
            draw(traces)
            widget.viewport().update()
            app.processEvents()
            spent_s[name].append(clock() - began_s)
    for name in ("ours", "ours, ten runs"):
        assert ways[name][0].view.viewRange()[1] == list(LEVELS_DB), "taller traces take longer"
    for widget, _, _ in ways.values():
        widget.close()
    return {name: 1e3 * statistics.median(each[WARM_UP:]) for name, each in spent_s.items()}


def rows():
    ms = times_ms()
    ours_ms, work = ms["ours"], "New sweep to painted plot, 3 traces of 100 001 points"
    yield Row(work, ours_ms, "ms", "pyqtgraph `setData`", ms["setData"], faster=True, least=12)
    yield Row(
        "The same", ours_ms, "ms", "its peak downsampling", ms["peak downsampling"], faster=True, least=2.5
    )
    yield Row(
        "The same with 1 000 001 points", ms["ours, 1 000 001 points"], "ms", "our 100 001", ours_ms, most=2.5
    )
    yield Row(
        "The same with 10 001 points and the waterfall", ms["ours, 10 001 points with the waterfall"], "ms"
    )
    work, usual_ms = "Ten new runs of 100 001 points overlaid", ms["setData, ten runs"]
    yield Row(work, ms["ours, ten runs"], "ms", "pyqtgraph `setData`", usual_ms, faster=True, least=8)
