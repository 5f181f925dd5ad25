"""`fieldsweep convert` of 10 000 points as a whole process, against a process that only imports numpy."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.rows import Row

ROUNDS, POINTS = 9, 10_000


def timed(*arguments):
    began_s = time.perf_counter()
    process = subprocess.run([sys.executable, *arguments], capture_output=True)
    return time.perf_counter() - began_s, process


def rows():
    level_dbm = np.random.default_rng(1).normal(-95, 2, POINTS)
    level_dbm[250::500] = -45  # twenty carriers, of which some fail
    table = np.column_stack([np.linspace(30e6, 1e9, POINTS), level_dbm])
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder) / "trace.csv"
        np.savetxt(trace, table, "%.2f", ",", header="Frequency (Hz),Level (dBm)", comments="")
        for _ in range(1 + ROUNDS):  # the first fills the caches
            ours_s, process = timed("-m", "fieldsweep", "convert", trace, "--setup", "demo-prescan")
            assert process.stdout.splitlines()[-1].startswith(b"FAIL"), process.stderr
            rounds.append((ours_s, timed("-c", "import numpy")[0]))
    ours_s, numpy_s = map(statistics.median, zip(*rounds[1:], strict=True))
    yield Row(
        "`convert` of 10 000 points, as a whole process", ours_s, "s", "`import numpy`", numpy_s, most=3
    )
