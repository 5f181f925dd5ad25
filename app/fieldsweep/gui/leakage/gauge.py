"""The readings of one frequency: the newest, the peak and the last minute."""

import math
import time
from collections import deque

import numpy as np

from fieldsweep.engine.leakage.level import SignalLevel
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.measure.leakage.meter import MeterTarget
from fieldsweep.plot.leak_meter.charts import StripHistory
from fieldsweep.plot.strip_chart import STRIP_S

_LEAST_TIMEOUT_S, _FIRST_TIMEOUT_S = 2.0, 6.0  # after this long, a reading is stale


class Gauge:
    """Keeps raw levels, so that another antenna, distance or limit recomputes it all."""

    def __init__(self, target: MeterTarget) -> None:
        self.reading: LeakReading | None = None
        self.hold: LeakReading | None = None
        self._level: SignalLevel | None = None
        self._held: SignalLevel | None = None
        self._past: deque[tuple[float, float, bool]] = deque()
        self._arrived_at, self._timeout_s = -math.inf, _FIRST_TIMEOUT_S
        self.judge_by(target)

    def judge_by(self, target: MeterTarget) -> None:
        self.target = target
        self.reading = self.target.judge.judge(self._level) if self._level else None
        self.hold = self.target.judge.judge(self._held) if self._held else None

    def add_reading(self, target: MeterTarget, level: SignalLevel, reading: LeakReading) -> LeakReading:
        """The reading, judged again if the setup has changed since it was taken."""
        now = time.monotonic()
        if math.isfinite(self._arrived_at):
            self._timeout_s = min(max(_LEAST_TIMEOUT_S, 3 * (now - self._arrived_at)), STRIP_S / 4)
        self._arrived_at, self._level = now, level
        self.reading = reading = reading if target is self.target else self.target.judge.judge(level)
        if level.above_noise and not (self._held and self._held.power_mw >= level.power_mw):
            self._held, self.hold = level, reading
        if level.power_mw > 0:
            self._past.append((now, 10 * math.log10(level.power_mw), level.above_noise))
        while self._past and self._past[0][0] < now - STRIP_S:
            self._past.popleft()
        return reading

    def clear_hold(self) -> None:
        self._held = self.hold = None

    def interrupt(self) -> None:
        """Mark the reading as stale, and forget the time between readings."""
        self._arrived_at, self._timeout_s = -math.inf, _FIRST_TIMEOUT_S

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() < self._arrived_at + self._timeout_s

    @property
    def history(self) -> StripHistory:
        """It ends at the newest reading, so the chart stops when the meter stops."""
        time_s, level_dbm, is_leak = np.array(self._past, dtype=float).reshape(-1, 3).T
        return StripHistory(time_s - time_s[-1:].sum(), level_dbm, is_leak)
