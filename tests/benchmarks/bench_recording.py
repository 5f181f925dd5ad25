"""A recording of 2 GB, opened in the window and scrubbed, and what a killed recorder loses."""

import os
import random
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from fieldsweep import load_setup
from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.recording.writer import Recorder
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from tests.benchmarks.rows import Row, figures
from tests.files.killing import kill_many
from tests.puppet import tell

SWEEPS, POINTS, JUMPS = 50_000, 10_001, 50


def record(path):
    noise_dbm = np.random.default_rng(0).normal(-80, 2, SWEEPS + POINTS).astype(np.float32).astype(float)
    sweep = Sweep(
        np.linspace(30e6, 1e9, POINTS), noise_dbm[:POINTS], Settings(120e3, True, None, Detector.PEAK)
    )
    held = None
    with Recorder(path) as recorder:
        for number in range(SWEEPS):
            sweep = replace(sweep, reading=noise_dbm[number : number + POINTS], time_s=1.7e9 + number / 20)
            held = hold(held, sweep)
            recorder.add(sweep, "live")
            if number % 500 == 0:
                recorder.flush()
        recorder.keep(Scan((held,), live=True), snapshot(load_setup("demo-prescan")))
    assert not recorder.trouble, recorder.trouble
    if hasattr(os, "posix_fadvise"):  # so that it is read from the disk, where the system lets us
        with path.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def scrubbing(window, path):
    session, process = window.session, psutil.Process()
    yield lambda: not window.background.pending
    window.preferences.change(waterfall=True)
    empty_bytes, began_s = process.memory_info().rss, time.perf_counter()
    window.files.open_trace(Path(path))
    yield lambda: session.traces and session.traces.history
    opening_s, jumps_s, used_bytes = time.perf_counter() - began_s, [], [process.memory_info().rss]
    assert session.traces.judged.step.sweeps == SWEEPS
    for index in random.Random(0).sample(range(SWEEPS), JUMPS):
        began_s = time.perf_counter()
        window.replay_bar.slider.setValue(index)
        yield lambda index=index: session.replayed and session.replayed.index == index
        jumps_s.append(time.perf_counter() - began_s)
        used_bytes.append(process.memory_info().rss)
        assert session.traces.live.sweep.time_s == 1.7e9 + index / 20
    tell(opening_s=opening_s, jump_s=statistics.median(jumps_s), empty=empty_bytes, used=max(used_bytes))


def rows():
    with tempfile.TemporaryDirectory() as folder:
        lost_s = kill_many(Path(folder), 50)
        path = Path(folder) / "large.fsw"
        record(path)
        gigabytes, told = path.stat().st_size / 1e9, figures(scrubbing, path).told
    yield Row(f"Open a recording of {gigabytes:.2f} GB, {SWEEPS} sweeps", told["opening_s"], "s")
    yield Row("Jump to any sweep of it, with its waterfall", 1e3 * told["jump_s"], "ms")
    yield Row("Memory meanwhile", told["used"] / 1e6, "MB", f"{told['empty'] / 1e6:.0f} MB before", most=400)
    yield Row("Most that 50 killed recorders lost", max(lost_s), "s", most=1)
