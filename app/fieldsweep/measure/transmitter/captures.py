"""Taking one capture: as many sweeps as the signal's keying needs, and enough attenuation."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.channel import Capture, Purpose
from fieldsweep.engine.readings.holds import merge_flags
from fieldsweep.engine.transmitter.channel import LEVEL_MISSED, LEVEL_PURPOSES
from fieldsweep.engine.transmitter.keying import Keying, KeyingPattern
from fieldsweep.engine.transmitter.spectrum import milliwatts
from fieldsweep.measure.scan.harmonic_check import attenuator_test
from fieldsweep.measure.scan.overload_check import ADDED_DB
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.sweep import Detector, Request, Sweep
from fieldsweep_drivers.zero_span import ZeroSpanRequest

# Estimates, from the simulator:
_MISSED = 0.005  # of a max hold's points, at which the signal was never on
_LONGEST_HOLD_S = 40.0
_CERTAIN_S = 8.0  # the time that is worth spending on a hold that leaves nothing to chance
_MET_DB = 15.0  # a sweep that reads further under the max hold met no signal. Noise scatters less
_REPEATS_DB = 0.45  # the max holds of two halves of the sweeps differ by more if the signal is like noise
_SLOW_LINK, _PATIENCE_S = 4, 5.0  # times the usual time of a hold, and at least
_MOST_SWEEPS = 1000


class Capturer:
    def __init__(self, sweeper: Sweeper, attenuation_db: float | None) -> None:
        """With no attenuation given it starts from the analyzer's, and adds what overload calls for."""
        self.sweeper, self.able = sweeper, sweeper.analyzer.abilities
        self.attenuation_db, self._is_fixed = attenuation_db, attenuation_db is not None
        self.keying = Keying(KeyingPattern.UNKNOWN)
        self._was_raised = False
        self._first: tuple[Request, float | None] | None = None  # and the attenuation that it met

    def request(
        self, span: Span, rbw_hz: float, detector: Detector = Detector.PEAK, points: int | None = None
    ) -> Request:
        start_hz = max(math.floor(span[0]), self.able.min_hz, 1.0)
        stop_hz = min(math.ceil(span[1]), self.able.max_hz)
        return Request(start_hz, stop_hz, rbw_hz, detector, points, self.attenuation_db)

    def nearest_rbw_hz(self, wanted_hz: float) -> float:
        return min(self.able.rbws_hz, key=lambda each_hz: abs(math.log(each_hz / wanted_hz)))

    def hold_s(self, request: Request) -> float:
        """How long a max hold takes that misses nothing."""
        return self._plan(request, _MISSED)[2]

    def hold(
        self,
        purpose: Purpose,
        request: Request,
        sweeps: int = 5,
        usual_s: float = 0.5,
        missed: float = _MISSED,
        longest_s: float = _LONGEST_HOLD_S,
        until: Callable[[Capture], bool] | None = None,
    ) -> Capture:
        """A max hold that meets the signal at each point: `sweeps` times, if `usual_s` allows."""
        missed = missed if purpose == Purpose.ENVELOPE else LEVEL_MISSED / 10
        request, needed, needed_s = self._plan(request, missed, _CERTAIN_S * (purpose in LEVEL_PURPOSES))
        each_s = needed_s / needed
        wanted = min(sweeps * needed / (1 if needed == 1 else -math.log(missed)), usual_s / each_s)
        end_s = time.monotonic() + max(_SLOW_LINK * usual_s, _PATIENCE_S)

        def has_enough(capture: Capture) -> bool:  # over a slow link, the sweeps that are not needed are left
            is_late = capture.sweeps >= needed and time.monotonic() > end_s
            return is_late or bool(until and until(capture))

        return self.repeat(purpose, request, max(min(needed, longest_s / each_s), wanted), has_enough)

    def whole_periods(self, purpose: Purpose, request: Request, period_s: float) -> Capture:
        """A period on each half RBW. An analyzer's further points are joined, which saves their time."""
        rbw_hz = request.rbw_hz or math.inf
        points = self.able.points_for(request, rbw_hz)
        joined = max(int(points * rbw_hz / (2 * (request.stop_hz - request.start_hz))), 1)
        slow = replace(request, sweep_time_s=1.05 * period_s * points / joined)
        if (slow.sweep_time_s or 0.0) > _LONGEST_HOLD_S:
            return self.hold(purpose, request)
        if joined == 1 or self.duration_s(slow) < period_s * points / joined:
            return self.hold(purpose, slow)
        capture = self.repeat(purpose, slow, 1)
        sweep, whole = capture.sweep, len(capture.sweep.reading) // joined * joined
        axis_hz = sweep.frequency_hz[:whole].reshape(-1, joined).mean(axis=1)
        reading = sweep.reading[:whole].reshape(-1, joined).max(axis=1)
        return replace(capture, sweep=replace(sweep, frequency_hz=axis_hz, reading=reading))

    def repeat(
        self,
        purpose: Purpose,
        request: Request,
        sweeps: float,
        until: Callable[[Capture], bool] | None = None,
    ) -> Capture:
        """`until` may end it early. It is asked each time that the count has doubled."""
        while True:
            request = replace(request, attenuation_db=self.attenuation_db)
            self.sweeper.faults.clear()
            segments, taken = Segments(self.sweeper, [request]), []
            for count in range(1, min(math.ceil(sweeps), _MOST_SWEEPS) + 1):
                taken.append(segments.sweep_all("search").sweep)
                segments.clear()
                self._first = self._first or (request, taken[0].settings.attenuation_db)
                if is_repeated := self._attenuated_more(taken[-1]):
                    break
                if until and count >= 4 and count.bit_count() == 1 and until(self._joined(purpose, taken)):
                    break
            if not is_repeated:
                return self._joined(purpose, taken)

    def duration_s(self, request: Request) -> float:
        return Segments(self.sweeper, [request]).duration_s

    def record(
        self,
        purpose: Purpose,
        at_hz: float,
        duration_s: float,
        rbw_hz: float,
        points: int,
        detector: Detector = Detector.PEAK,
    ) -> Capture:
        while True:
            self.sweeper.faults.clear()
            request = ZeroSpanRequest(
                round(at_hz),
                duration_s,
                rbw_hz,
                detector=detector,
                points=points,
                attenuation_db=self.attenuation_db,
            )
            sweep = self.sweeper.zero_span(request, "search").sweep
            if not self._attenuated_more(sweep):
                return self._joined(purpose, [sweep])

    def add_attenuation(self, sweep: Sweep) -> bool:
        """Whether there was more to add."""
        now_db, steps_db = sweep.settings.attenuation_db, self.able.attenuations_db
        if self._is_fixed or now_db is None or not steps_db or now_db < (self.attenuation_db or 0.0):
            return False
        more_db = min(now_db + ADDED_DB, steps_db[-1])
        self.attenuation_db, self._was_raised = more_db, True
        return more_db > now_db

    def put_back(self) -> None:
        """The attenuation that the analyzer had. It works after a stop too."""
        if self._first and self._first[1] is not None and self._was_raised:
            analyzer = self.sweeper.analyzer
            cancel, analyzer.link.cancel = analyzer.link.cancel, None
            try:
                analyzer.configure(replace(self._first[0], attenuation_db=self._first[1]))
            finally:
                analyzer.link.cancel = cancel

    def falls_with_attenuation(self, span: Span, sweep: Sweep) -> bool:
        was_raised, self._was_raised = self._was_raised, True  # if it is stopped half way
        fell = attenuator_test(self.sweeper, span, sweep)
        self._was_raised = was_raised
        return bool(fell)

    def _attenuated_more(self, sweep: Sweep) -> bool:
        return any(each.code == "overload" for each in self.sweeper.faults) and self.add_attenuation(sweep)

    def _plan(self, request: Request, missed: float, worth_s: float = 0.0) -> tuple[Request, int, float]:
        """One sweep that stays a period on each point, if it is quicker or within `worth_s`; else many."""
        plans = [self._planned(request, missed)]
        if (period_s := self.keying.period_s) and plans[0][1] > 1:
            slow_s = 1.05 * period_s * plans[0][3]
            if slow_s < max(plans[0][2], worth_s):
                plans.append(self._planned(replace(request, sweep_time_s=slow_s), missed))
                if plans[1][1] == 1 and slow_s < worth_s:
                    return plans[1][:3]
        return min(plans, key=lambda plan: plan[2])[:3]

    def _planned(self, request: Request, missed: float) -> tuple[Request, int, float, int]:
        """The request, its sweeps, their time and their points."""
        segments = Segments(self.sweeper, [request])
        first = segments.requests[0]
        points = first.points or 2
        needed = self.keying.sweeps_for((self.sweeper.configure(first).sweep_time_s or 0.0) / points, missed)
        return request, needed, needed * segments.duration_s, points * len(segments.requests)

    def _joined(self, purpose: Purpose, sweeps: Sequence[Sweep]) -> Capture:
        findings = tuple(dict.fromkeys(self.sweeper.faults))
        sweeps = [each for each in sweeps if len(each.reading) == len(sweeps[-1].reading)]
        if len(sweeps) == 1:
            return Capture(purpose, sweeps[0], findings=findings)
        readings = np.array([each.reading for each in sweeps])
        held = np.fmax.reduce(readings)
        met = readings >= held - _MET_DB
        while_on = np.where(met, readings, 0.0).sum(axis=0) / np.maximum(met.sum(axis=0), 1)
        apart_db = np.abs(np.fmax.reduce(readings[::2]) - np.fmax.reduce(readings[1::2]))
        strong = held > np.fmax.reduce(held) - _MET_DB
        repeats = strong.any() and np.median(apart_db[strong]) < _REPEATS_DB
        return Capture(
            purpose,
            replace(merge_flags(sweeps), reading=held),
            len(sweeps),
            10 * np.log10(milliwatts(readings).mean(axis=0)),
            None if repeats else while_on,
            met.mean(axis=0),
            findings,
        )
