"""The burst search: before a pass, looking for bursts and pulses that were off as the scan went by.

A burst that is on for a twentieth of the time shows in one sweep in twenty, however slow the sweep, so it
takes many quick ones. A train of pulses is met for certain by one slow sweep. A filter wider than the
rule's shortens both. Its readings are never judged: they only say where to look with the scan's own.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.bursts import intermittent_points, over_limit_db
from fieldsweep.engine.analysis.peaks import prominent
from fieldsweep.engine.analysis.unseen import unseen_by
from fieldsweep.engine.findings import Mask, Span
from fieldsweep.engine.readings.holds import comparable, merge_flags, raised
from fieldsweep.engine.readings.scan import BurstSearch, ScanStep
from fieldsweep.engine.readings.statistics import dwell_s, in_blocks, rbw_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.bursts import has_short_dwell
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.thresholds import HEADROOM_DB, LONG_DWELL_S, SAME_EMISSION_DB
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

_MAINS_PULSES_HZ = 100.0 / 1.05  # a rectifier's on 50 Hz, with 5 % to spare
# Our choice, so that a search takes about 10 s:
_QUICK_S, _SLOW_S = (
    7.0,
    3.0,
)  # of quick sweeps and of the slow one: for the span, and for each stretch followed
USUAL_S = _QUICK_S + _SLOW_S
_QUICK_SWEEP_S, _LEAST_SWEEPS = 0.03, 50
_SLOW_ANALYZER = 8.0  # times as long, at most
_SLOW_LINK = 3.0  # the quick sweeps end after this many times their time, whatever the sweep times add up to
# Estimates, from the simulator:
_PART_RATIO = 6.0  # emissions widen with frequency, so the low end of a span needs more than its share
_MOST_WIDENING_DB, _WIDEST_HZ, _WIDEST_SHARE = 15.0, 3e6, 0.1  # the share is of the lowest frequency
_NOISE_POINTS, _NOISE_SHARE = (
    15,
    0.95,
)  # noise is the median of such blocks that this share of them stays under
_CREST_DB = 8.0  # of noise over its median, in a long hold
_HELD_NOISE_DB = 2.0  # what a hundred sweeps add to the ceiling of one
_AROUND = 0.03  # of its frequency, each way: a pulse may have been caught on its skirt
_SHORT_BURST_S = 0.12  # on each RBW, to meet a burst that comes ten times a second
_MOST_STRETCHES = 3  # in one part
_RECURS_DB = 4.0  # the highest crest of a noisy signal is not soon equalled


def search_for_bursts(
    sweeper: Sweeper, result: Result, watch_s: float | None, attenuation_db: float | None
) -> ScanStep:
    """The step, with its max hold raised wherever something showed higher than in the scan."""
    parts = [_Part(sweeper, result, *each, attenuation_db) for each in _parts(result.sweep)]
    parts = [part for part in parts if part.is_limited]
    times_s = [part.times_s(1 / len(parts), watch_s) for part in parts]
    sweeper.begin("Watching for bursts and pulses", sum(map(sum, times_s)))
    holds = [part.search(*each_s) for part, each_s in zip(parts, times_s, strict=True)]

    stretches = [
        (part, held, span) for part, held in zip(parts, holds, strict=True) for span in part.stretches(held)
    ]
    each_s, scan, measured = _QUICK_S / 2 + _SLOW_S, result.sweep, []
    for number, (part, held, span) in enumerate(stretches):
        where = " to ".join(format_frequency(edge_hz, 3) for edge_hz in span)
        task = f"Looking closer at {where} ({number + 1} of {len(stretches)})"
        sweeper.begin(task, each_s, number * each_s, (len(stretches) - number - 1) * each_s)
        found, recurs = part.follow(span, held.sweep)
        for sweep in found:
            scan = raised(scan, sweep)
        if recurs:
            measured.append(span)
    rates_hz = [part.sure_rate_hz for part in parts]
    seen = BurstSearch(
        tuple(holds), tuple(measured), max(filter(None, rates_hz)) if parts and all(rates_hz) else None
    )
    return replace(result.step, sweep=scan, burst_search=seen)


def _parts(scan: Sweep) -> Iterator[tuple[Span, Span, Settings]]:
    """Each part, and the band that holds it."""
    for points, settings in scan.sections():
        low_hz, high_hz = scan.frequency_hz[[points.start, points.stop - 1]].tolist()
        if settings.rbw_hz and high_hz > low_hz:
            from_hz = max(low_hz, min(settings.rbw_hz, high_hz / 2))  # a span may start at 0 Hz
            count = math.ceil(math.log(high_hz / from_hz, _PART_RATIO))
            for span in itertools.pairwise(np.geomspace(from_hz, high_hz, count + 1).tolist()):
                yield span, (low_hz, high_hz), settings


class _Part:
    def __init__(
        self,
        sweeper: Sweeper,
        result: Result,
        span: Span,
        band: Span,
        settings: Settings,
        attenuation_db: float | None,
    ) -> None:
        assert settings.rbw_hz
        self._sweeper, self._result, self._settings = sweeper, result, settings
        self._rbw_hz = settings.rbw_hz
        self._tuner = Tuner(sweeper, band, self._rbw_hz, attenuation_db)
        self._span = self._tuner.clipped(*span)
        self._allowed = result.evidence[0].criteria.allowed
        over_db = (result.sweep.reading - self._allowed)[_inside(result.frequency_hz, span)]
        over_db = over_db[np.isfinite(over_db)]
        self.is_limited = len(over_db) > 0
        self._wide_hz = self._widest_hz(over_db) if self.is_limited else self._rbw_hz
        self.sure_rate_hz: float | None = None  # of the slowest pulses that the search was sure to meet

    def _widest_hz(self, over_db: Floats) -> float:
        """The widest filter through which noise, the product's included, stays under the limit."""
        medians_db, _ = in_blocks(over_db, min(len(over_db), _NOISE_POINTS))
        spare_db = min(-np.quantile(medians_db, _NOISE_SHARE) - _CREST_DB, _MOST_WIDENING_DB)
        low_hz, high_hz = self._span
        most_hz = min(
            self._rbw_hz * 10 ** (spare_db / 10), _WIDEST_HZ, _WIDEST_SHARE * low_hz, high_hz - low_hz
        )
        able = self._sweeper.analyzer.abilities
        return max([self._rbw_hz, *(each_hz for each_hz in able.rbws_hz if each_hz <= most_hz)])

    def times_s(self, share: float, watch_s: float | None) -> tuple[float, float]:
        """For the quick sweeps and for the slow sweep."""
        if watch_s:
            return share * watch_s / 2, share * watch_s / 2
        mains_s = (self._span[1] - self._span[0]) / self._wide_hz / _MAINS_PULSES_HZ
        slow_s = float(np.clip(mains_s, _SLOW_S * share / 2, 3 * _SLOW_S))
        return self._quick_s(self._span, self._wide_hz, share * _QUICK_S), slow_s

    def search(self, quick_s: float, slow_s: float) -> ScanStep:
        held, slow = self._hold(self._span, self._wide_hz, quick_s, slow_s)
        if half_rbw_s := slow and dwell_s(slow):
            self.sure_rate_hz = 1 / (2 * half_rbw_s)
        return held

    def stretches(self, held: ScanStep) -> list[Span]:
        """Around all that was over the limit, but for steady noise. A steady signal can hide a burst."""
        wide = held.sweep
        suspect = over_limit_db(wide, self._result.sweep, self._allowed) > 0
        at_hz = wide.frequency_hz[suspect & (intermittent_points(held) | self._above_noise(wide))]
        if not len(at_hz):
            return []
        around_hz = np.maximum(_AROUND * at_hz, 2 * rbw_at(held.sweep, at_hz))
        lows_hz, highs_hz = at_hz - around_hz, at_hz + around_hz
        gaps_hz = lows_hz[1:] - highs_hz[:-1]
        cuts = sorted(cut + 1 for cut in gaps_hz.argsort()[::-1][: _MOST_STRETCHES - 1] if gaps_hz[cut] > 0)
        return [
            self._tuner.clipped(lows_hz[first], highs_hz[end - 1])
            for first, end in itertools.pairwise([0, *cuts, len(at_hz)])
        ]

    def follow(self, span: Span, wide: Sweep) -> tuple[list[Sweep], bool]:
        """What the scan's own settings read of it, and whether it came again at all."""
        result = self._result
        quick_s = self._quick_s(span, self._rbw_hz, _QUICK_S / 2)
        held, _ = self._hold(span, self._rbw_hz, quick_s, _SLOW_S)
        close = self._with_slow_look(span, wide, held.sweep)
        over_db = over_limit_db(close, result.sweep, self._allowed)
        shows = self._above_noise(close) & (intermittent_points(held) | (over_db > 0))
        shows &= ~result.setup.is_excluded(close.frequency_hz)
        seen = replace(close, reading=np.where(shows, close.reading, np.nan))
        for final in result.step.finals:  # a longer hold finds higher crests of what a final has answered
            answered = close.reading <= np.fmax.reduce(final.peak.reading) + SAME_EMISSION_DB
            answered &= ~unseen_by(final, close.frequency_hz, close.reading, self._rbw_hz)
            shows &= ~(answered & _inside(close.frequency_hz, (final.start_hz, final.stop_hz)))
        if (evidence := result.evidence[0]).ambient and evidence.stations.stretches:  # and of a station
            points = result.frequency_hz.searchsorted(close.frequency_hz).clip(max=len(result.level) - 1)
            alike = evidence.stations.points[points] & (close.reading <= evidence.ambient.explained[points])
            is_over = np.zeros(len(result.level), dtype=bool)
            for stretch in evidence.stations.stretches:
                is_over[stretch] = evidence.stations.over[stretch].any()
            shows &= ~(alike & (is_over[points] | (over_db <= 0)))  # one under the limit excuses none over it
        # Far under the limit it would only spoil the comparison with a scan that had no burst search.
        is_close = np.any(over_db[shows] > -HEADROOM_DB)
        found = [replace(close, reading=np.where(shows, close.reading, np.nan))] if is_close else []
        if (detector := self._settings.detector) and detector != Detector.PEAK:
            tops = [top for top in prominent(over_db) if shows[top] and over_db[top] > 0][:_MOST_STRETCHES]
            tops_hz = close.frequency_hz[tops].tolist()
            found = [self._tuner.dwell(top_hz, LONG_DWELL_S, detector, self._rbw_hz) for top_hz in tops_hz]
        return found, self._recurs(span, wide, seen)

    def _top(self, span: Span, wide: Sweep) -> int:
        over_db = over_limit_db(wide, self._result.sweep, self._allowed)
        return int(np.where(_inside(wide.frequency_hz, span), over_db, -np.inf).argmax())

    def _with_slow_look(self, span: Span, wide: Sweep, close: Sweep) -> Sweep:
        """What reads lower than through the wide filter may be a short burst that the narrow one missed."""
        at_hz, reading = (float(row[self._top(span, wide)]) for row in (wide.frequency_hz, wide.reading))
        near = self._tuner.around(at_hz, self._wide_hz / 2 + self._rbw_hz)
        there = np.fmax.reduce(close.reading[_inside(close.frequency_hz, near)], initial=-np.inf)
        if there > reading - SAME_EMISSION_DB or not dwell_s(close):
            return close
        slow_s = min(_SHORT_BURST_S * (near[1] - near[0]) / self._rbw_hz, _SLOW_S)
        return raised(close, self._segments(near, self._rbw_hz, slow_s).sweep_all("watch").sweep)

    def _above_noise(self, sweep: Sweep) -> Mask:
        """All of it, where the scan shows no floor."""
        ceiling = np.interp(
            sweep.frequency_hz, self._result.frequency_hz, self._result.evidence[0].floor.ceiling
        )
        wider_db = 10 * math.log10((sweep.settings.rbw_hz or self._rbw_hz) / self._rbw_hz)
        return ~(sweep.reading <= ceiling + wider_db + _HELD_NOISE_DB)

    def _recurs(self, span: Span, wide: Sweep, close: Sweep) -> bool:
        """A carrier reads the same through any filter. Pulses may show only through the wide one."""
        top = self._top(span, wide)
        if np.fmax.reduce(close.reading) > wide.reading[top] - SAME_EMISSION_DB:
            return True
        near = self._tuner.around(float(wide.frequency_hz[top]), 2 * self._wide_hz)
        quick_s = _QUICK_SWEEP_S if self.sure_rate_hz else self._quick_s(near, self._wide_hz, LONG_DWELL_S)
        again = self._hold(near, self._wide_hz, quick_s, LONG_DWELL_S)[0].sweep
        is_over = np.any(over_limit_db(again, self._result.sweep, self._allowed) > 0)
        return bool(is_over or np.fmax.reduce(again.reading) > wide.reading[top] - _RECURS_DB)

    def _quick_s(self, span: Span, rbw_hz: float, usual_s: float) -> float:
        """A slow analyzer needs longer to sweep often enough."""
        needed_s = _LEAST_SWEEPS * self._segments(span, rbw_hz, _QUICK_SWEEP_S).duration_s
        return min(max(usual_s, needed_s), _SLOW_ANALYZER * usual_s)

    def _hold(
        self, span: Span, rbw_hz: float, quick_s: float, slow_s: float
    ) -> tuple[ScanStep, Sweep | None]:
        """Quick sweeps, with a slow sweep's readings among their highest. Not every analyzer can sweep so."""
        segments, spent_s = self._segments(span, rbw_hz, _QUICK_SWEEP_S), 0.0
        for _ in range(max(round(quick_s / segments.duration_s), 1)):
            began_s = time.monotonic()
            held = segments.sweep_all("watch")
            spent_s += min(time.monotonic() - began_s, 1 + segments.duration_s)  # more is the user's pause
            if not has_short_dwell(held) or spent_s > _SLOW_LINK * quick_s:
                break
        if not dwell_s(held.sweep):
            return held, None
        slow = self._segments(span, rbw_hz, slow_s).sweep_all("watch").sweep
        if not comparable(held.sweep, slow):
            return held, None
        highest = replace(merge_flags([slow, held.sweep]), reading=np.fmax(held.sweep.reading, slow.reading))
        return replace(held, sweep=highest, mean_mw=None), slow

    def _segments(self, span: Span, rbw_hz: float, least_s: float) -> Segments:
        request = self._tuner.request(span, least_s, Detector.PEAK, rbw_hz)
        return Segments(self._sweeper, [request], fast=not self._settings.stepped)


def _inside(axis_hz: Floats, span: Span) -> Mask:
    return (axis_hz >= span[0]) & (axis_hz <= span[1])
