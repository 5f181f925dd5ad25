"""Processor time and memory to read a long trace, against numpy's loadtxt on the plain file.

python -m tests.benchmarks files
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fieldsweep.files.importers.opening import read_scan
from tests.benchmarks.rows import Row

ROWS = 1_000_000

LAYOUTS = {
    "plain": ("Frequency (Hz),Level (dBm)", "{hz},{level}"),
    "decimal commas": ("Frequency (Hz);Level (dBm)", "{hz};{comma}"),
    "units in cells": ("Frequency Level", "{hz} Hz {level} dBm"),
    "µ and minus": ("Frequency;Level", "{hz} Hz;{typeset} dBµV"),
    "quoted": ('"Frequency (Hz)","Level (dBm)"', '"{hz}","{comma}"'),
    "thousands": ("Frequency (Hz)\tLevel (dBm)", "{hz:,}\t{level}"),
    "UTF-16": ("Frequency (Hz)\tLevel (dBm)\r", "{hz}\t{level}\r"),
}


def measure(path):
    """Runs in a process of its own, so that the peak memory is this file's alone."""
    start = time.process_time()
    read_scan(path)
    seconds = time.process_time() - start
    status = Path("/proc/self/status")  # Linux only
    lines = status.read_text(encoding="utf-8").splitlines() if status.exists() else []
    print(seconds, next((int(line.split()[1]) * 1024e-6 for line in lines if "VmHWM" in line), "nan"))


def rows():
    with tempfile.TemporaryDirectory() as folder:
        path, floor_s = Path(folder) / "trace.csv", None
        for name, (heading, row) in LAYOUTS.items():
            with path.open("w", encoding="utf-16" if name == "UTF-16" else "utf-8", newline="") as stream:
                print(heading, file=stream)
                for n in range(ROWS):
                    level = f"{-90 + n % 4999 / 100:.2f}"
                    forms = {"comma": level.replace(".", ","), "typeset": level.replace("-", "−")}
                    print(row.format(hz=30_000_000 + 970 * n, level=level, **forms), file=stream)
            if floor_s is None:
                start = time.process_time()
                np.loadtxt(path, delimiter=",", skiprows=1)
                floor_s = time.process_time() - start
            output = subprocess.check_output([sys.executable, "-m", __name__, path])
            seconds, megabytes = map(float, output.split())
            work = f"Read a file of a million rows, {name}, in {megabytes:.0f} MB"
            yield Row(work, seconds, "s", "numpy `loadtxt`", floor_s)


if __name__ == "__main__":
    measure(Path(sys.argv[1]))
