"""Staying on one emission: its level now, and its level against time."""

import time
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.analysis.pulses import PulseTiming, time_pulses
from fieldsweep.engine.findings import Effect, Finding, Span, StoredFinding
from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.errors import InputError
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

# Estimates, from the simulator:
_SEARCHES_S = (0.2, 2.0)  # the slower for an emission that the first one missed
_FOUND_DB, _GONE_DB = 2.0, 15.0  # under its level in the scan
_READING_S = 0.12  # long enough to meet pulses that come ten times a second
_TRIALS_S = (0.05, 0.5, 5.0, 0.005)  # the sweep times in which pulses are sought
_PERIODS_SHOWN = 6
_POINTS = 2001
_SAME_TIME = 0.05  # the share by which an analyzer may round a sweep time
_DOUBTS = (Effect.VOIDS, Effect.WITHHOLDS_PASS)
_MAY_MISS_PULSES = (
    "This analyzer may not listen between its points. Short pulses can be missed, or show a wrong rate."
)


@dataclass(frozen=True, eq=False)
class EmissionReading:
    """Peak levels on one frequency. It has no verdict: only a scan gives one."""

    frequency_hz: float
    level: Floats  # in the order of time
    limit: float | None
    sweep: Sweep
    doubt: str  # why the levels may be wrong; empty if no check found a reason

    @property
    def top(self) -> float:
        return float(self.level.max())

    @property
    def duration_s(self) -> float:
        return self.sweep.settings.sweep_time_s or 0.0

    @property
    def timing(self) -> PulseTiming:
        return time_pulses(self.level, self.duration_s, self.sweep.settings.detector == Detector.SAMPLE)


class EmissionReceiver:
    """Tunes to a peak of a result, and reads it with that result's RBW and setup."""

    def __init__(self, sweeper: Sweeper, result: Result, peak: Peak) -> None:
        result = result.step_result_of(peak)
        self._sweeper, able = sweeper, sweeper.analyzer.abilities
        self._judge = StepJudge(replace(result.setup, required_margin_db=0.0))  # a low margin is no doubt
        rbw_hz, step_hz = (each.item() for each in rbw_and_step(result.sweep, np.array([peak.frequency_hz])))
        self._rbw_hz = rbw_hz or step_hz
        self._tuner = Tuner(sweeper, (able.min_hz, able.max_hz), self._rbw_hz, None)
        self._reach_hz = max(self._rbw_hz, step_hz)
        self._scanned = float(result.sweep.reading[np.abs(result.frequency_hz - peak.frequency_hz).argmin()])
        self.frequency_hz = peak.frequency_hz

    def tune(self) -> None:
        """Find the exact frequency. If the emission is not there now, stay where the scan had it."""
        for search_s in _SEARCHES_S:
            sweep = self._held(self._tuner.around(self.frequency_hz, self._reach_hz), search_s)
            if (top := np.fmax.reduce(sweep.reading)) >= self._scanned - _FOUND_DB:
                break
        if top >= self._scanned - _GONE_DB:
            self.frequency_hz = float(sweep.frequency_hz[np.nanargmax(sweep.reading)])

    def level(self) -> EmissionReading:
        span = self._tuner.dwell_span(self.frequency_hz, self._rbw_hz)
        return self._reading(self._held(span, _READING_S))

    def zero_span(self, duration_s: float) -> EmissionReading:
        """One record, as near to this duration as the analyzer can."""
        if not self._sweeper.analyzer.abilities.zero_span:
            raise InputError(
                f"Fieldsweep has no zero span for the {self._sweeper.analyzer.identity}. "
                "Use its front panel, or use Track, which works with every analyzer."
            )
        record = self._tuner.zero_span(self.frequency_hz, duration_s, points=_POINTS)
        reading = self._reading(record.sweep)
        return (
            reading
            if record.gap_free
            else replace(reading, doubt=f"{_MAY_MISS_PULSES} {reading.doubt}".strip())
        )

    def fitting_duration_s(self) -> float:
        """A sweep time that shows a few periods, if the emission has any."""
        sparse = False
        for duration_s in _TRIALS_S:
            if duration_s == max(_TRIALS_S) and not sparse:
                continue
            timing = self.zero_span(duration_s).timing
            if timing.rate_hz and timing.is_regular:
                return float(f"{_PERIODS_SHOWN / timing.rate_hz:.2g}")
            if timing.rate_hz and duration_s > _TRIALS_S[0]:
                return duration_s
            sparse = not timing.is_steady or self.level().sweep.reading.max() < self._scanned - _GONE_DB
        return _TRIALS_S[1]

    def _held(self, span: Span, least_s: float) -> Sweep:
        """An analyzer that keeps its own sweep time is swept until the time is over."""
        request = self._tuner.request(span, least_s, Detector.PEAK, self._rbw_hz)
        end_s, held = time.monotonic() + least_s, hold(None, self._sweeper.sweep(request, "search"))
        while (held.sweep.settings.sweep_time_s or 0.0) < (
            1 - _SAME_TIME
        ) * least_s and time.monotonic() < end_s:
            held = hold(held, self._sweeper.sweep(request, "search"))
        return held.sweep

    def _reading(self, sweep: Sweep) -> EmissionReading:
        judged, faults = self._judge.judge(sweep), self._sweeper.faults
        found: list[Finding | StoredFinding] = [*faults, *judged.findings]
        if (
            sweep.settings.detector == Detector.SAMPLE
            and not self._sweeper.analyzer.abilities.bucket_detectors
        ):
            found = [each for each in found if each.code != "detector"]  # it has no other in zero span
        doubts = [each.message for each in found if each.effect in _DOUBTS]
        faults.clear()
        limit = float(np.fmin.reduce(judged.limit))
        return EmissionReading(
            self.frequency_hz, judged.level, None if np.isnan(limit) else limit, sweep, next(iter(doubts), "")
        )
