"""The whole window live: its sweeps a second, its longest stall, and its processor time when stopped."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from fieldsweep.files.recording.reader import Recording
from tests.benchmarks.rows import Row, bare_socket, clock, figures, simulator
from tests.gui.live import go_live, held
from tests.puppet import tell

ROUNDS, ROUND_S = 5, 2.0
ZOOMING_S, NOTCH_S, NOTCHES = 10.0, 0.05, 20
RESTING_S = 5.0


def bare_sweeps_a_second(port):
    """The window has made all the settings."""
    with bare_socket(port) as sweep:
        times_s = []
        while not times_s or times_s[-1] < times_s[0] + ROUND_S:
            assert len(sweep()) > 40_000
            times_s.append(time.perf_counter())
    return (len(times_s) - 1) / (times_s[-1] - times_s[0])


def keeping_pace(window, resource, port, recording):
    # The simulated analyzer takes 2 × span / RBW² over a sweep.
    yield from go_live(window, resource, recording, points=10_001, stop="390 MHz")
    acquisition, frames, ours, bare = window.session.acquisition, set(), [], []
    window.session.changed.connect(lambda: frames.add(window.session.status.live.time_s))
    for _ in range(ROUNDS):
        bare.append(bare_sweeps_a_second(port))
        before = held(window)
        acquisition.run()
        yield lambda before=before: held(window) > before
        first = acquisition.status.hold
        yield ROUND_S
        acquisition.stop()
        last = acquisition.status.hold
        ours.append((last.sweeps - first.sweeps) / (last.sweep.time_s - first.sweep.time_s))
        yield 0.6  # until the recorder rests, so that the socket has the machine to itself
    assert (len(last.sweep.reading), round(last.sweep.settings.sweep_time_s, 3)) == (10_001, 0.05)
    tell(ours=statistics.median(ours), bare=statistics.median(bare), sweeps=last.sweeps, frames=len(frames))


def turn_the_wheel(widget, notches):
    at = QPointF(widget.rect().center())
    event = QWheelEvent(
        at,
        widget.mapToGlobal(at),
        QPoint(),
        QPoint(0, 120 * notches),
        Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(widget, event)


def zooming_then_resting(window, resource, recording):
    yield from go_live(window, resource, recording, points=100_001)
    window.session.acquisition.run()
    yield lambda: held(window) > 2
    beats_s, spans_hz = [], []  # by the clock on the wall, and by this thread's
    heart = QTimer(window, interval=1, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats_s.append((time.perf_counter(), clock())))
    heart.start()
    for notch in range(round(ZOOMING_S / NOTCH_S)):
        turn_the_wheel(window.spectrum.viewport(), -1 if notch // NOTCHES % 2 else 1)
        spans_hz.append(np.ptp(window.spectrum.shown_span_hz()))
        yield NOTCH_S
    heart.stop()
    assert max(spans_hz) > 20 * min(spans_hz)
    assert len(window.spectrum.traces.judged.level) == 100_001

    window.session.acquisition.stop()
    yield 2.0
    began_s, used_s = time.perf_counter(), time.process_time()
    yield RESTING_S
    resting = (time.process_time() - used_s) / (time.perf_counter() - began_s)
    tell(stalls_s=np.diff(beats_s, axis=0).max(axis=0).tolist(), resting=resting)


def rows():
    with tempfile.TemporaryDirectory() as folder, simulator() as sim:
        recording = Path(folder) / "live.fsw"
        pace = figures(keeping_pace, sim.resource, sim.port, recording).told
        assert Recording(recording).sweeps == pace["sweeps"]
        work = "Sweeps with the whole window live, 10 001 points in 50 ms"
        yield Row(work, pace["ours"], "/s", "a bare socket loop", pace["bare"], least=0.98)
        yield Row("Of those sweeps, drawn", 100 * min(pace["frames"] / pace["sweeps"], 1), "%")
        told = figures(zooming_then_resting, sim.resource, recording).told
    stall_s, working_s = told["stalls_s"]
    yield Row("Longest stall while sweeping 100 001 points and zooming", 1e3 * stall_s, "ms", most=50)
    yield Row("The same, counting only the window's processor time", 1e3 * working_s, "ms")
    yield Row("Processor time when stopped", round(100 * told["resting"], 2), "% of a core", most=0.1)
