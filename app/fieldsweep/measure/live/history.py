"""The latest sweeps, thinned, for the waterfall. Its size never grows."""

import threading

import numpy as np
from numpy.typing import NDArray

from fieldsweep_drivers.sweep import Sweep

ROWS = 200
_MOST_BINS = 4096


class History:
    def __init__(self, first: Sweep) -> None:
        points = len(first.frequency_hz)
        self.starts = np.arange(0, points, -(-points // _MOST_BINS))  # the first point of each bin
        self.frequency_hz = first.frequency_hz
        self._rows = np.full((ROWS, len(self.starts)), np.nan, dtype=np.float32)
        self._times_s = np.full(ROWS, np.nan)
        self._count = 0
        self._lock = threading.Lock()

    def add(self, sweep: Sweep) -> None:
        highest = np.fmax.reduceat(sweep.reading, self.starts)  # so that one point of a burst is kept
        with self._lock:
            self._rows[self._count % ROWS] = highest
            self._times_s[self._count % ROWS] = sweep.time_s or np.nan
            self._count += 1

    def newest_first(self, bins: slice) -> tuple[NDArray[np.float32], float]:
        """The raw readings, a sweep a row, and the seconds that they span."""
        with self._lock:
            order = (self._count - 1 - np.arange(ROWS)) % ROWS
            return self._rows[order, bins], float(
                np.fmax.reduce(self._times_s) - np.fmin.reduce(self._times_s)
            )
