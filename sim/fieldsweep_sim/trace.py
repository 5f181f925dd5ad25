"""Trace memory: finished sweeps with their corrections, held or averaged."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .physics.bench import Array
from .physics.receiver import ReceiverSweep
from .settings import RISING_TABLE_DB, TABLES_DB

DEPTH = 16  # of the sweeps that nobody read, only so many of the latest reach a hold or an average


@dataclass(frozen=True)
class StoredSweep:
    """A finished sweep, with the offset and the correction tables that were on when it was taken."""

    sweep: ReceiverSweep
    offset_db: float
    tables: tuple[int, ...]

    @cached_property
    def levels_dbm(self) -> Array:
        levels = self.sweep.levels_dbm() + self.offset_db
        for table in self.tables:
            levels += np.interp(self.sweep.frequency_hz, [0, 1e9], TABLES_DB.get(table, RISING_TABLE_DB))
        return levels


class TraceMemory:
    """Free sweeps are computed only when the trace is read, so an idle analyzer costs nothing."""

    def __init__(self, first: StoredSweep) -> None:
        self.latest = first
        self._unread = deque([first], maxlen=DEPTH)
        self._levels_dbm = np.empty(0)
        self._mode = "write"
        self._count = 0
        self._restart = True

    def restart(self) -> None:
        """The next sweep begins a new hold or average. Until it ends, the old trace stays."""
        self._restart = True

    def add(self, stored: StoredSweep, mode: str) -> None:
        if self._restart or mode == "write" or mode != self._mode:
            self._unread.clear()
            self._count = 0
        self._restart, self._mode, self.latest = False, mode, stored
        self._unread.append(stored)

    def levels_dbm(self) -> Array:
        while self._unread:
            new = self._unread.popleft().levels_dbm
            self._count += 1
            if self._count == 1:
                self._levels_dbm = new
            elif self._mode == "max-hold":
                self._levels_dbm = np.maximum(self._levels_dbm, new)
            elif self._mode == "min-hold":
                self._levels_dbm = np.minimum(self._levels_dbm, new)
            else:
                self._levels_dbm = self._levels_dbm + (new - self._levels_dbm) / self._count
        return self._levels_dbm
