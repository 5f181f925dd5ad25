"""A drive: the track, the readings along it, and each leak at the place where it was strongest."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.fit import FURTHEST_M
from fieldsweep.engine.leakage.geo import FRESH_S, Fix, Position
from fieldsweep.engine.leakage.leak import (
    SAME_LEAK_M,
    SAMPLE,
    TRACK_POINT,
    UNMEASURED,
    Leak,
    LeakOrigin,
    Samples,
    Track,
)
from fieldsweep.engine.leakage.reading import NOISE_FLOOR, STANDARD_DISTANCE_M, LeakReading
from fieldsweep.engine.verdict.decide import Verdict

_PROMINENCE = 2.0  # 6 dB: how far the field must rise to a leak, and fall again behind it
_PASSING_S = 3.0  # with no fix, readings further apart in time are of different places
_TRACK_STEP_M = 5.0
_SAMPLE_STEP_M = 1.0  # so that a parked truck does not fill the log


def reach_m(floor_uv_m: float) -> float:
    """How far off a meter with this floor sees a leak that must be logged, up to what a drive can locate."""
    if floor_uv_m > thresholds.LOGGED_UV_M:  # no truck comes nearer than 3 m, whatever the map says
        return 0.0
    return min(STANDARD_DISTANCE_M * thresholds.LOGGED_UV_M / floor_uv_m, FURTHEST_M)


def _is_sound(reading: LeakReading) -> bool:
    return all(reason.code == NOISE_FLOOR for reason in reading.reasons)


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
        if now.reading.above_noise and now.field_uv_m > to_beat_uv_m and self.behind[0] is now:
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
        self._reach_m: dict[float, float] = {}  # the least on each frequency since that point
        self._unplaced: list[LeakReading] = []  # since the last fix
        self._sampled: dict[float, Position] = {}
        self._samples: list[tuple[float, ...]] = []
        self._faint: list[Leak] = []

    def move(self, fix: Fix | None) -> Track:
        """The point, if any, to add to the track. A `fix` of None means that the fix is lost."""
        before, self._fix = self._fix, fix
        if not (fix and before and before.is_fresh(fix.time_s)):
            self._tracked, self._strongest_uv_m, self._reach_m = None, UNMEASURED, {}
        else:
            self._place_peaks(before, fix)
            self._place_readings(before, fix)
        self._unplaced = [each for each in self._unplaced if fix and each.time_s > fix.time_s]
        if not fix or (self._tracked and self._tracked.position.distance_m(fix.position) < _TRACK_STEP_M):
            return np.empty(0, TRACK_POINT)
        place = fix.time_s, fix.position.latitude_deg, fix.position.longitude_deg
        point = *place, self._strongest_uv_m, self._tracked is not None, self._simulated or fix.simulated
        seen_m = max(self._reach_m.values(), default=0.0)
        self._tracked, self._strongest_uv_m, self._reach_m = fix, UNMEASURED, {}
        return np.array([(*point, seen_m)], TRACK_POINT)

    def take_samples(self) -> Samples:
        """The readings that have been given a place since the last call."""
        samples, self._samples = self._samples, []
        return np.array(samples, SAMPLE)

    def take_faint_peaks(self) -> list[Leak]:
        """Peaks under the limit since the last call. One that is far from the road may be a leak."""
        faint, self._faint = self._faint, []
        return faint

    def add_reading(self, reading: LeakReading) -> list[Leak]:
        """The leaks that have now been passed."""
        reading = reading.for_whole_channel()
        if (at_hz := reading.frequency_hz) <= thresholds.HIGHEST_COUNTED_HZ:
            seen_m = reach_m(reading.floor_uv_m) if reading.floor_uv_m and _is_sound(reading) else 0.0
            self._reach_m[at_hz] = min(self._reach_m.get(at_hz, seen_m), seen_m)
        if reading.field_uv_m_at_3m is None:
            return []
        self._simulated = reading.simulated
        if reading.above_noise:
            self._strongest_uv_m = max(self._strongest_uv_m, reading.field_uv_m_at_3m)
        elif reading.verdict == Verdict.PASS:
            self._strongest_uv_m = max(self._strongest_uv_m, 0.0)
        fix = self._fix if self._fix and self._fix.is_fresh(reading.time_s) else None
        if fix and reading.above_noise and _is_sound(reading):
            self._unplaced.append(reading)
        now = _Sample(reading, reading.field_uv_m_at_3m, fix)
        passed = [self._trackers.setdefault(reading.frequency_hz, _PeakTracker()).add_reading(now)]
        for frequency_hz, tracker in list(self._trackers.items()):
            if reading.time_s - tracker.behind[-1].reading.time_s > 10 * FRESH_S:  # no longer read
                passed.append(self._trackers.pop(frequency_hz).peak)
        return self._leaks_among(passed)

    def finish(self) -> list[Leak]:
        """The leaks that the truck has reached but not yet left."""
        trackers, self._trackers = self._trackers, {}
        notes = "The drive ended here, so the leak may lie further on."
        return self._leaks_among([tracker.peak for tracker in trackers.values()], notes)

    def _leaks_among(self, peaks: list[_Sample | None], notes: str = "") -> list[Leak]:
        self._faint += [peak.as_leak(notes) for peak in peaks if peak and peak.fix and not peak.is_leak]
        return [peak.as_leak(notes) for peak in peaks if peak and peak.is_leak]

    def _place_readings(self, before: Fix, after: Fix) -> None:
        for reading in self._unplaced:
            if before.time_s <= reading.time_s <= after.time_s and before.time_s < after.time_s:
                share = (reading.time_s - before.time_s) / (after.time_s - before.time_s)
                at, at_hz = before.position.towards(after.position, share), reading.frequency_hz
                if at_hz not in self._sampled or self._sampled[at_hz].distance_m(at) >= _SAMPLE_STEP_M:
                    self._sampled[at_hz] = at
                    place = reading.time_s, at.latitude_deg, at.longitude_deg
                    self._samples.append((*place, at_hz, reading.field_uv_m or 0.0))

    def _place_peaks(self, before: Fix, after: Fix) -> None:
        """Interpolate each peak's position, since a truck goes some 25 m between two fixes."""
        for tracker in self._trackers.values():
            if tracker.peak and before.time_s < (time_s := tracker.peak.reading.time_s) <= after.time_s:
                share = (time_s - before.time_s) / (after.time_s - before.time_s)
                position = before.position.towards(after.position, share)
                tracker.peak.fix = replace(after, position=position, time_s=time_s)
