"""A drive: the track, and each leak at the place where it was strongest."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from fieldsweep.engine.leakage.geo import FRESH_S, Fix
from fieldsweep.engine.leakage.leak import SAME_LEAK_M, TRACK_POINT, UNMEASURED, Leak, LeakOrigin, Track
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.engine.verdict.decide import Verdict

_PROMINENCE = 2.0  # 6 dB: how far the field must rise to a leak, and fall again behind it
_PASSING_S = 3.0  # with no fix, readings further apart in time are of different places
_TRACK_STEP_M = 5.0


@dataclass
class _Sample:
    reading: LeakReading
    field_uv_m: float  # at 3 m
    fix: Fix | None

    def is_far_from(self, other: "_Sample") -> bool:
        if self.fix and other.fix:
            return self.fix.position.distance_m(other.fix.position) > SAME_LEAK_M
        return abs(self.reading.time_s - other.reading.time_s) > _PASSING_S

    @property
    def is_leak(self) -> bool:
        over = (self.reading.margin_db or 0.0) < 0
        return self.reading.above_noise and (over or self.reading.aeronautical_leak)

    def as_leak(self, notes: str = "") -> Leak:
        return replace(Leak.of([self.reading], self.fix, notes=notes), origin=LeakOrigin.DRIVE)


@dataclass
class _PeakTracker:
    """Finds the peaks on one frequency. Reflections make the field flutter, so it uses a running maximum."""

    peak: _Sample | None = None
    valley_uv_m: float = 0.0  # the lowest running maximum since the last peak
    behind: deque[_Sample] = field(default_factory=deque)  # recent samples, strongest first

    def add_reading(self, now: _Sample) -> _Sample | None:
        """Returns a peak once the field has fallen well below it."""
        while self.behind and self.behind[0].is_far_from(now):
            self.behind.popleft()
        while self.behind and self.behind[-1].field_uv_m <= now.field_uv_m:
            self.behind.pop()
        self.behind.append(now)
        to_beat_uv_m = self.peak.field_uv_m if self.peak else _PROMINENCE * self.valley_uv_m
        if now.is_leak and now.field_uv_m > to_beat_uv_m and self.behind[0] is now:
            self.peak, self.valley_uv_m = now, now.field_uv_m
        self.valley_uv_m = min(self.valley_uv_m, self.behind[0].field_uv_m)
        peak = self.peak
        if peak and _PROMINENCE * self.valley_uv_m < peak.field_uv_m:
            self.peak = None
            return peak
        return None


class Drive:
    """Turns fixes and readings into a track and leaks. It reports a leak each time the truck passes it."""

    def __init__(self) -> None:
        self._trackers: dict[float, _PeakTracker] = {}
        self._fix: Fix | None = None
        self._tracked: Fix | None = None  # the track's last point, unless the fix has been lost since
        self._strongest_uv_m = UNMEASURED  # since that point
        self._simulated = False

    def move(self, fix: Fix | None) -> Track:
        """The point, if any, to add to the track. A `fix` of None means that the fix is lost."""
        before, self._fix = self._fix, fix
        if not (fix and before and before.is_fresh(fix.time_s)):
            self._tracked, self._strongest_uv_m = None, UNMEASURED
        else:
            self._place_peaks(before, fix)
        if not fix or (self._tracked and self._tracked.position.distance_m(fix.position) < _TRACK_STEP_M):
            return np.empty(0, TRACK_POINT)
        place = fix.time_s, fix.position.latitude_deg, fix.position.longitude_deg
        point = *place, self._strongest_uv_m, self._tracked is not None, self._simulated or fix.simulated, 0.0
        self._tracked, self._strongest_uv_m = fix, UNMEASURED
        return np.array([point], TRACK_POINT)

    def add_reading(self, reading: LeakReading) -> list[Leak]:
        """The leaks that have now been passed."""
        if reading.field_uv_m_at_3m is None:
            return []
        self._simulated = reading.simulated
        if reading.above_noise:
            self._strongest_uv_m = max(self._strongest_uv_m, reading.field_uv_m_at_3m)
        elif reading.verdict == Verdict.PASS:
            self._strongest_uv_m = max(self._strongest_uv_m, 0.0)
        fix = self._fix if self._fix and self._fix.is_fresh(reading.time_s) else None
        now = _Sample(reading, reading.field_uv_m_at_3m, fix)
        passed = [self._trackers.setdefault(reading.frequency_hz, _PeakTracker()).add_reading(now)]
        for frequency_hz, tracker in list(self._trackers.items()):
            if reading.time_s - tracker.behind[-1].reading.time_s > 10 * FRESH_S:  # no longer read
                passed.append(self._trackers.pop(frequency_hz).peak)
        return [peak.as_leak() for peak in passed if peak]

    def finish(self) -> list[Leak]:
        """The leaks that the truck has reached but not yet left."""
        trackers, self._trackers = self._trackers, {}
        notes = "The drive ended here, so the leak may lie further on."
        return [tracker.peak.as_leak(notes) for tracker in trackers.values() if tracker.peak]

    def _place_peaks(self, before: Fix, after: Fix) -> None:
        """Interpolate each peak's position, since a truck goes some 25 m between two fixes."""
        for tracker in self._trackers.values():
            if tracker.peak and before.time_s < (time_s := tracker.peak.reading.time_s) <= after.time_s:
                share = (time_s - before.time_s) / (after.time_s - before.time_s)
                position = before.position.towards(after.position, share)
                tracker.peak.fix = replace(after, position=position, time_s=time_s)
