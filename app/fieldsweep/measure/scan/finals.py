"""Measuring the worst peaks again: find each one's exact frequency, and dwell there as the rule says."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fieldsweep.engine.analysis.emissions import Span, reach_hz
from fieldsweep.engine.analysis.noise_floor import drowned
from fieldsweep.engine.analysis.peaks import Peak, prominent
from fieldsweep.engine.findings import runs
from fieldsweep.engine.readings.scan import Final
from fieldsweep.engine.readings.statistics import medians_of, rbw_at, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.settings import is_final
from fieldsweep.engine.verdict.finals import SAME_EMISSION_DB, tuned_hz
from fieldsweep.engine.verdict.result import Result
from fieldsweep.measure.scan.overload_check import ADDED_DB, FELL_DB
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner, cropped, held_over
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

_DWELLS_S = (1.0, 5.0)  # the longer for an emission that comes too seldom for the shorter
_LOOKS = 4
_FOUND_DB, _STEADY_DB = 1.0, 3.0
_SEARCHES_S = (0.5, 2.0, 6.0)  # ever slower, until the emission shows as high as it did in the scan
_EVENTS = 40  # bursts or pulses in one search, so that one of them falls on the top
_LONGEST_SEARCH_S = 20.0
_MOST_WIDENINGS = 6
_BLOCKS, _MOST_LOBES = 20, 4
_WEIGHTED_DB = 1.5  # a final this far under its peak could talk down something steadier beneath it
_MOST_BENEATH = 3
_CARRIER_S, _WIDE_S = 1.3, 4.5  # what one emission usually takes
# What shows a steadier emission under the peaks, and how far under the rule's detector that can read.
_SHOWS_BENEATH = {Detector.QUASI_PEAK: (Detector.RMS, 22.0), Detector.AVERAGE: (Detector.AVERAGE, 3.0)}


def remeasure(
    sweeper: Sweeper, result: Result, count: int, attenuation_db: float | None
) -> Iterator[tuple[Final, ...]]:
    """The finals of each of the worst `count` emissions of one step. Those of one belong together."""
    peaks = [peak for peak in result.peaks if peak.limit is not None and peak.width != "noise"]
    # A station's final says nothing of the product, unless it clears the way for a pass.
    peaks.sort(key=lambda peak: (not peak.is_over, peak.origin == "ambient"))
    done: list[Final] = []
    number, count = 0, min(count, len(peaks))
    expected_s, earlier_s = [_CARRIER_S if peak.width == "narrowband" else _WIDE_S for peak in peaks], 0.0
    for index, peak in enumerate(peaks):
        emission = _Emission(sweeper, result, peak, attenuation_db, done)
        if number < count and not emission.is_done():
            number += 1
            task = f"Measuring {format_frequency(peak.frequency_hz)} again ({number} of {count})"
            sweeper.begin(task, expected_s[index], earlier_s, sum(expected_s[index + 1 :][: count - number]))
            earlier_s += expected_s[index]
            finals = emission.measure()
            done += finals
            yield finals


class _Emission:
    def __init__(
        self, sweeper: Sweeper, result: Result, peak: Peak, attenuation_db: float | None, done: list[Final]
    ) -> None:
        self._sweeper, self._result, self._peak = sweeper, result, peak
        self._done = done
        scan = result.sweep
        self._index = int(scan.frequency_hz.searchsorted(peak.frequency_hz))
        points = next(points for points, _ in scan.sections() if self._index < points.stop)
        low_hz, high_hz = scan.frequency_hz[[points.start, points.stop - 1]].tolist()
        self._width_hz = float(rbw_at(scan, np.array([peak.frequency_hz]))[0])
        self._rbw_hz = settings_at(scan, peak.frequency_hz).rbw_hz or self._width_hz
        self._tuner = Tuner(sweeper, (low_hz, high_hz), self._rbw_hz, attenuation_db)
        self._gap_s = 0.0  # the longest that it was seen to stay away
        self._watched: tuple[float, Sweep, float | None] | None = None

    def is_done(self) -> bool:
        at_hz, wide = self._peak.frequency_hz, self._peak.width == "broadband"
        return any(
            abs(tuned_hz(final) - at_hz) <= max(self._rbw_hz, self._width_hz / 2)
            or (wide and final.start_hz <= at_hz <= final.stop_hz)
            for final in self._done
        )

    def measure(self) -> tuple[Final, ...]:
        span = self._tuner.clipped(*reach_hz(self._result, self._peak))
        scanned = self._result.sweep.reading[self._index]
        wide = self._peak.width == "broadband"  # noise can look steady for a few sweeps, by chance
        quick = self._tuner.looks(span, 1 if wide else _LOOKS)
        chart, looks = held_over(quick), None if wide else quick
        at_hz = self._top_hz(chart)
        if wide or not (self._is_steady(quick, at_hz) and self._near(chart, at_hz) >= scanned - _FOUND_DB):
            span, chart = self._search(span, chart, scanned)
            looks = None if wide else []
        lobes = self._lobes(span, chart)
        finals = [self._final(lobe, chart, self._spot_hz(chart, lobe), looks) for lobe in lobes]
        if any(map(_is_weighted, finals)):
            for at_hz in self._beneath(span, chart, finals):
                if all(abs(at_hz - tuned_hz(final)) > self._rbw_hz for final in (*self._done, *finals)):
                    finals.append(
                        self._final(self._tuner.around(at_hz, 2 * self._rbw_hz), chart, at_hz, None)
                    )
        return tuple(finals)

    def _search(self, span: Span, chart: Sweep, scanned: float) -> tuple[Span, Sweep]:
        """Chart what comes and goes. The scan may have caught it only on a skirt."""
        for search_s in _SEARCHES_S:
            chart = held_over([chart, self._tuner.sweep(span, search_s)])
            if self._near(chart, self._top_hz(chart)) >= scanned - _FOUND_DB:
                break
        else:
            if self._near(chart, self._top_hz(chart)) < scanned - SAME_EMISSION_DB:
                return span, chart
        self._watch(self._top_hz(chart))
        if (needed_s := min(_EVENTS * self._gap_s, _LONGEST_SEARCH_S)) > 2 * search_s:
            search_s = needed_s
            chart = held_over([chart, self._tuner.sweep(span, search_s)])
        for _ in range(_MOST_WIDENINGS):
            excess_db = self._excess_db(chart)
            fifth, width_hz = len(excess_db) // 5, span[1] - span[0]
            goes_on_db = np.fmax.reduce(excess_db) - SAME_EMISSION_DB
            low, high = (
                np.any(end > min(goes_on_db, 0.0)) for end in (excess_db[:fifth], excess_db[-fifth:])
            )
            wider = self._tuner.clipped(span[0] - low * width_hz / 2, span[1] + high * width_hz / 2)
            # What the scan saw all the time has shown its top already.
            harmless = goes_on_db < -2 * SAME_EMISSION_DB and self._peak.steadiness != "intermittent"
            if wider == span or harmless:
                break
            span, chart = wider, self._tuner.sweep(wider, search_s)
        return span, chart

    def _spot_hz(self, chart: Sweep, lobe: Span) -> float:
        """On a broad top, the place already watched serves as well as any."""
        top_hz = self._top_hz(chart, lobe)
        if self._watched and lobe[0] <= self._watched[0] <= lobe[1]:
            places = np.abs(chart.frequency_hz - np.c_[[self._watched[0], top_hz]]).argmin(axis=1)
            watched_db, top_db = self._excess_db(chart)[places]
            return self._watched[0] if watched_db > top_db - _FOUND_DB / 2 else top_hz
        return top_hz

    def _lobes(self, span: Span, chart: Sweep) -> list[Span]:
        """Two humps may be two sources, which the rule's detector weights differently."""
        excess_db = self._excess_db(chart)
        highest, *others = prominent(excess_db, _BLOCKS, _STEADY_DB) or [0]
        apart = span[1] - span[0] > _BLOCKS * self._rbw_hz
        tops = sorted([highest, *(top for top in others[: _MOST_LOBES - 1] if apart and excess_db[top] > 0)])
        tops_hz = chart.frequency_hz[tops].tolist()
        return list(pairwise([span[0], *((low + high) / 2 for low, high in pairwise(tops_hz)), span[1]]))

    def _beneath(self, span: Span, chart: Sweep, finals: list[Final]) -> list[float]:
        """Where something steadier may lie under the peaks: the scan's carriers, and what averaging shows."""
        over_hz = chart.frequency_hz[self._excess_db(chart, masked=False) > 0]
        if not len(over_hz):
            return []
        found_hz = [peak.frequency_hz for peak in self._carriers() if peak.is_over]
        used = {sweep.settings.detector for final in finals for sweep in final.sweeps}
        for detector, under_db in (shows for rule, shows in _SHOWS_BENEATH.items() if rule in used):
            steady = self._averaged(span, detector)
            axis_hz, excess_db = steady.frequency_hz, self._excess_db(steady, masked=False)
            tuned = [np.abs(axis_hz - tuned_hz(final)).argmin() for final in finals]
            least_db = max(np.fmin.reduce(excess_db[tuned]) + _WEIGHTED_DB, -under_db)
            excess_db[(axis_hz < over_hz[0] - self._rbw_hz) | (axis_hz > over_hz[-1] + self._rbw_hz)] = np.nan
            tops = [top for top in prominent(excess_db, dip_db=_STEADY_DB) if excess_db[top] > least_db]
            found_hz += axis_hz[tops[:_MOST_BENEATH]].tolist()
        return [at_hz for at_hz in found_hz if span[0] <= at_hz <= span[1]]

    def _averaged(self, span: Span, detector: Detector) -> Sweep:
        if detector in self._sweeper.analyzer.abilities.detectors:
            return self._tuner.sweep(span, _DWELLS_S[0], detector)
        looks = self._tuner.looks(span, 2 * _LOOKS + 1)
        return replace(looks[0], reading=medians_of(np.column_stack([look.reading for look in looks])))

    def _final(self, span: Span, chart: Sweep, at_hz: float, looks: list[Sweep] | None) -> Final:
        """`looks` are quick sweeps just taken, if any; None where the peak is known to come and go."""
        assert self._result.setup.limit
        bands = self._result.setup.limit.bands_in(*span)
        wanted = {
            (band.detector or Detector.PEAK, band.rbw_hz or self._rbw_hz)
            for band in bands
            if not is_final(band, chart.settings)
        }
        narrowest_hz = min([self._rbw_hz, *(rbw_hz for _, rbw_hz in wanted)])
        fine = looks and np.ptp(chart.frequency_hz[:2]) < narrowest_hz / 10
        beside = (self._near(chart, at_hz + side * self._rbw_hz) for side in (-2, -1, 1, 2))
        charted = self._near(chart, at_hz)
        flat = min(beside) > charted - _FOUND_DB
        if narrowest_hz < 0.8 * self._rbw_hz or not (fine or flat):
            at_hz = self._tune(at_hz, span, narrowest_hz)
        has = {
            (detector, rbw_hz)
            for detector, rbw_hz in wanted
            if self._sweeper.configure(self._tuner.request(span, None, detector, rbw_hz)).detector == detector
        }
        lacking = tuple(sorted({str(detector) for detector, _ in wanted - has}))

        def dwells(dwell_s: float) -> tuple[Sweep, ...]:
            return tuple(self._tuner.dwell(at_hz, dwell_s, *each) for each in sorted(has))

        near = self._tuner.around(at_hz, self._rbw_hz)
        looks = [] if looks is None else looks or self._tuner.looks(near, _LOOKS)
        if looks and self._is_steady(looks, at_hz) and self._near(looks[0], at_hz) >= charted - _STEADY_DB:
            sweeps = dwells(_DWELLS_S[0])
            spurious, after = self._is_spurious(near, at_hz, chart), self._tuner.looks(near, 2)
            if self._is_steady(looks + after, at_hz):
                top = cropped(held_over(after), at_hz, self._rbw_hz / 4)
                return Final(*span, top, True, sweeps, lacking, at_hz, chart, spurious=spurious)
        watch, dwell_s = self._watch(at_hz)
        sweeps = dwells(dwell_s or _DWELLS_S[-1])
        return Final(*span, watch, False, sweeps, lacking, at_hz, chart, recurs=dwell_s is not None)

    def _is_spurious(self, near: Span, at_hz: float, chart: Sweep) -> bool:
        """Before a carrier fails, see if it falls with more attenuation: the analyzer may have made it."""
        usual_db, able = chart.settings.attenuation_db, self._sweeper.analyzer.abilities
        over = np.any(self._excess_db(cropped(chart, at_hz, self._rbw_hz / 4), masked=False) > 0)
        if not over or usual_db is None or usual_db + ADDED_DB > max(able.attenuations_db, default=0):
            return False
        narrow_hz = max(self._rbw_hz / 40, min(self._rbw_hz, 1e3))  # or the raised noise would hide the fall
        tops = []
        for attenuation_db in (usual_db + ADDED_DB, usual_db):
            self._tuner.attenuation_db = attenuation_db
            tops.append(np.fmax.reduce(held_over(self._tuner.looks(near, 2, narrow_hz)).reading))
        return bool(tops[1] - tops[0] > FELL_DB + _STEADY_DB)

    def _tune(self, at_hz: float, span: Span, rbw_hz: float) -> float:
        """From the chart's top to the exact frequency, through the rule's own filter."""
        low_hz, high_hz = self._tuner.around(at_hz, self._rbw_hz)
        near = max(low_hz, span[0]), min(high_hz, span[1])
        slow_s = min(_EVENTS / 4 * self._gap_s * self._rbw_hz / rbw_hz, _LONGEST_SEARCH_S)
        close = (
            self._tuner.sweep(near, slow_s, rbw_hz=rbw_hz)
            if slow_s
            else held_over(self._tuner.looks(near, 2, rbw_hz))
        )
        return self._top_hz(close, smoothed=not self._gap_s, masked=False)

    def _watch(self, at_hz: float) -> tuple[Sweep, float | None]:
        """The peak against time, and a dwell in which the emission comes at least three times, if any."""
        if self._watched and abs(self._watched[0] - at_hz) < self._rbw_hz / 10:
            return self._watched[1:]
        for dwell_s in _DWELLS_S:
            watch = self._tuner.dwell(at_hz, dwell_s, Detector.PEAK, self._rbw_hz)
            away = runs(~(watch.reading >= np.fmax.reduce(watch.reading) - 2 * SAME_EMISSION_DB))
            share = (np.diff(away).max(initial=0) + 2) / len(watch.reading)
            self._gap_s = float(share * dwell_s)
            if share < 1 / 3:
                break
        self._watched = at_hz, watch, dwell_s if share < 1 / 3 else None
        return self._watched[1:]

    def _carriers(self) -> list[Peak]:
        """The scan's other narrow emissions, if it tells exactly where they are."""
        peaks = self._result.peaks if self._width_hz == self._rbw_hz else ()
        return [peak for peak in peaks if peak.width == "narrowband" and peak != self._peak]

    def _excess_db(self, sweep: Sweep, masked: bool = True) -> Floats:
        """Level − limit. With `masked`, NaN where other emissions lie, or mere noise is over the limit."""
        setup, axis_hz = self._result.setup, sweep.frequency_hz
        assert setup.limit
        level = sweep.reading + setup.correction_db(axis_hz, sweep.unit)
        excess_db = level - setup.limit.level_at(axis_hz, setup.distance_m)
        own = np.abs(axis_hz - self._peak.frequency_hz) <= self._rbw_hz / 2
        others_hz = [*(peak.frequency_hz for peak in self._carriers()), *map(tuned_hz, self._done)]
        for at_hz in others_hz if masked else ():
            excess_db[~own & (np.abs(axis_hz - at_hz) < 1.5 * self._rbw_hz)] = np.nan
        if masked:  # or the search would follow the noise, away from the emission
            excess_db[~own & drowned(sweep, self._result.sweep, setup, self._result.floor)] = np.nan
        return excess_db

    def _top_hz(
        self, sweep: Sweep, span: Span | None = None, smoothed: bool = True, masked: bool = True
    ) -> float:
        """Where the margin is worst. Smoothing keeps noise from pulling it off the filter's top."""
        axis_hz = sweep.frequency_hz
        power = np.nan_to_num(10 ** (self._excess_db(sweep, masked) / 10))
        if span:
            power *= (axis_hz >= span[0]) & (axis_hz <= span[1])
        points = int((sweep.settings.rbw_hz or self._rbw_hz) / 2 / (axis_hz[1] - axis_hz[0]))
        smooth = np.convolve(power, np.ones(min(max(points, 1), len(power))), "same") if smoothed else power
        # Only among the points that are themselves near the top: a limit's step is not smoothed over.
        return float(axis_hz[np.where(power >= power.max() / 1.6, smooth, 0.0).argmax()])

    def _near(self, sweep: Sweep, at_hz: float) -> float:
        return float(np.fmax.reduce(cropped(sweep, at_hz, self._rbw_hz / 4).reading))

    def _is_steady(self, looks: list[Sweep], at_hz: float) -> bool:
        return bool(np.ptp([self._near(look, at_hz) for look in looks]) <= _STEADY_DB)


def _is_weighted(final: Final) -> bool:
    """By the mean in decibels, which is low for whatever comes and goes."""
    found = np.fmax.reduce(final.search.reading)
    return any(np.mean(sweep.reading) < found - _WEIGHTED_DB for sweep in final.sweeps)
