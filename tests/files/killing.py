"""Recorders that are killed at random moments, for a test and for a benchmark."""

import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from fieldsweep.files.recording.reader import Recording

RECORDING_FOR_EVER = """
import sys, time
from pathlib import Path
import numpy as np
from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.files.recording.writer import Recorder
from fieldsweep_drivers.sweep import Sweep

recorder, axis_hz, held = Recorder(Path(sys.argv[1])), np.linspace(30e6, 1e9, 10_001), None
for number in range(10_000):
    sweep = Sweep(axis_hz, np.full(10_001, -100 + number / 1024), time_s=time.time())
    held = hold(held, sweep)
    recorder.add(sweep, "live")
    recorder.keep(Scan((held,), live=True))
    print(time.monotonic(), recorder.sweeps, flush=True)
    time.sleep(0.02)
"""


def killed(path, after_s):
    """Checks that all that was committed opens whole. Gives the seconds of sweeps that were lost."""
    with subprocess.Popen([sys.executable, "-c", RECORDING_FOR_EVER, path], stdout=subprocess.PIPE) as child:
        lines = [child.stdout.readline()]
        while lines[-1].split()[1] == b"0":
            lines.append(child.stdout.readline())
        time.sleep(after_s)
        child.kill()
        said = [line.split() for line in [*lines, *child.stdout] if line.endswith(b"\n")]
    recording = Recording(path)
    assert recording.sweeps >= int(said[-1][1]) > 0
    firsts = [recording.sweep(index)[0].reading[0] for index in range(recording.sweeps)]
    assert firsts == [-100 + number / 1024 for number in range(recording.sweeps)]
    held = recording.project().scan.steps[0]
    assert (held.sweeps, held.sweep.reading[-1]) == (recording.sweeps, firsts[-1])
    path.unlink()
    lost_s = [float(time_s) for time_s, _ in said[recording.sweeps :]]
    return lost_s[-1] - lost_s[0] if lost_s else 0.0


def kill_many(folder, count):
    chance = random.Random(5)
    moments_s = [chance.uniform(1.05, 1.8) for _ in range(count)]
    with ThreadPoolExecutor(6) as pool:
        return list(pool.map(killed, [folder / f"{n}.fsw" for n in range(count)], moments_s))
