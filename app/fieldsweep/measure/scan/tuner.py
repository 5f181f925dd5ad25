"""Sweeps close around one emission: quick ones, slow searches and dwells on one frequency."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.holds import hold
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.sweep import Detector, Request, Sweep
from fieldsweep_drivers.zero_span import TimeRecord, ZeroSpanRequest

_DWELL_SPAN_RBWS = 0.05  # as good as zero span, which not every analyzer has
_LEAST_SPAN_HZ = 100.0  # data sheets: the narrowest span that all analyzers take
_MOST_PASSES = 50  # estimate: more would take too long on a slow link
_TRUE_WIDTH = 1.15  # data sheets: how much wider than its nominal RBW a filter may be


class Tuner:
    """Keeps within one band of a scan, and to its RBW unless given another."""

    def __init__(self, sweeper: Sweeper, band: Span, rbw_hz: float, attenuation_db: float | None) -> None:
        self._sweeper, self._rbw_hz = sweeper, rbw_hz
        self._low_hz, self._high_hz = band
        self.attenuation_db = attenuation_db

    def sweep(
        self,
        span: Span,
        least_s: float | None = None,
        detector: Detector = Detector.PEAK,
        rbw_hz: float = 0.0,
    ) -> Sweep:
        """An analyzer that takes no sweep time is swept again and again."""
        segments = Segments(self._sweeper, [self.request(span, least_s, detector, rbw_hz or self._rbw_hz)])
        passes = min(math.ceil(0.99 * (least_s or 0.0) / segments.duration_s), _MOST_PASSES)
        role = "search" if detector == Detector.PEAK else "final"
        return [segments.sweep_all(role) for _ in range(max(passes, 1))][-1].sweep

    def quick_sweeps(self, span: Span, count: int, rbw_hz: float = 0.0) -> list[Sweep]:
        request = self.request(span, None, Detector.PEAK, rbw_hz or self._rbw_hz)
        segments, sweeps = Segments(self._sweeper, [request]), []
        for _ in range(count):
            sweeps.append(segments.sweep_all("search").sweep)
            segments.clear()
        return sweeps

    def dwell(self, at_hz: float, dwell_s: float, detector: Detector, rbw_hz: float) -> Sweep:
        return self.sweep(self.dwell_span(at_hz, rbw_hz), dwell_s, detector, rbw_hz)

    def zero_span(
        self,
        at_hz: float,
        duration_s: float,
        detector: Detector = Detector.PEAK,
        rbw_hz: float = 0.0,
        points: int | None = None,
    ) -> TimeRecord:
        at_hz = min(max(round(at_hz), self._low_hz + 1), self._high_hz - 1)  # a record's axis is 1 Hz wide
        rbw_hz = self._nominal_hz(rbw_hz or self._rbw_hz)
        request = ZeroSpanRequest(
            at_hz, duration_s, rbw_hz, detector, points, attenuation_db=self.attenuation_db
        )
        return self._sweeper.zero_span(request, "search" if detector == Detector.PEAK else "final")

    def dwell_span(self, at_hz: float, rbw_hz: float) -> Span:
        return self.around(at_hz, max(_DWELL_SPAN_RBWS * rbw_hz, _LEAST_SPAN_HZ) / 2, clipped=False)

    def request(self, span: Span, least_s: float | None, detector: Detector, rbw_hz: float) -> Request:
        rbw_hz = self._nominal_hz(rbw_hz)
        return Request(*span, rbw_hz, detector, attenuation_db=self.attenuation_db, sweep_time_s=least_s)

    def _nominal_hz(self, rbw_hz: float) -> float:
        able = self._sweeper.analyzer.abilities
        if rbw_hz == self._rbw_hz and rbw_hz not in able.emi_rbws_hz:
            # A filter reported as 10.6 kHz is asked for as 10 kHz. Its true width would round up to the next.
            nominal_hz = min(able.rbws_hz, key=lambda each_hz: abs(each_hz - rbw_hz))
            rbw_hz = nominal_hz if 1 < rbw_hz / nominal_hz < _TRUE_WIDTH else rbw_hz
        return rbw_hz

    def clipped(self, low_hz: float, high_hz: float) -> Span:
        return max(math.floor(low_hz), self._low_hz), min(math.ceil(high_hz), self._high_hz)

    def around(self, at_hz: float, reach_hz: float, clipped: bool = True) -> Span:
        if not clipped:  # keep its width, and move it in
            at_hz = min(max(at_hz, self._low_hz + reach_hz), self._high_hz - reach_hz)
        return self.clipped(at_hz - reach_hz, at_hz + reach_hz)


def held_over(sweeps: Sequence[Sweep]) -> Sweep:
    return reduce(hold, sweeps[1:], hold(None, sweeps[0])).sweep


def cropped(sweep: Sweep, at_hz: float, reach_hz: float) -> Sweep:
    """The points within reach, or else the nearest."""
    off_hz = np.abs(sweep.frequency_hz - at_hz)
    near = off_hz <= max(reach_hz, off_hz.min())
    return replace(sweep, frequency_hz=sweep.frequency_hz[near], reading=sweep.reading[near])
