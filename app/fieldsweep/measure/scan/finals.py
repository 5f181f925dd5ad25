"""Finals: find the exact frequency of each of the worst emissions, and dwell there as the rule says."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.emissions import SKIRT_RBWS
from fieldsweep.engine.analysis.estimates import estimate
from fieldsweep.engine.analysis.peaks import Peak, prominent
from fieldsweep.engine.analysis.unseen import UNSEEN_DB, unseen_by
from fieldsweep.engine.findings import Mask, Span, runs
from fieldsweep.engine.limits.detectors import proves_fail
from fieldsweep.engine.readings.holds import raised
from fieldsweep.engine.readings.scan import Final
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.thresholds import LONG_DWELL_S, LONGEST_DWELL_S, SAME_EMISSION_DB
from fieldsweep.measure.scan.overload_check import ADDED_DB
from fieldsweep.measure.scan.records import take_records
from fieldsweep.measure.scan.slow_bursts import watch_for_slow_bursts
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner, cropped, held_over
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

# Estimates, from the simulator:
_DWELLS_S, _RECURRENCES = (LONG_DWELL_S, LONGEST_DWELL_S), 3  # an emission must come so often in its dwell
_QUICK_SWEEPS = 4  # to tell if a carrier is steady
_FOUND_DB, _STEADY_DB, _SPURIOUS_DB = 1.0, 3.0, 6.0
_SEARCHES_S = (0.5, 2.0, 6.0)  # ever slower, until the emission shows as high as it did in the scan
_EVENTS, _LONGEST_SEARCH_S = 40, 20.0  # bursts or pulses in one search, so that one of them falls on the top
_MOST_WIDENINGS, _EDGE_SHARE = 6, 5  # a search widens while the emission is strong in the fifth at either end
_MOST_BENEATH = 3
_HALF_WIDTH_DB = 6.0  # the most that a filter loses half its width away. A Gaussian's loss goes as the square
_WEIGHTED_DB = 1.5  # a final this far under its peak could hide something steadier beneath it
_HIT_SHARE, _MIN_HOLD_SWEEPS = 0.25, 5  # the pulses then stay in one point in a thousand
_NEAR_TOP = 1.6  # 2 dB, as a ratio of powers
_SPURIOUS_RBW_SHARE, _SPURIOUS_RBW_HZ = (
    40,
    1e3,
)  # narrow, or the noise of more attenuation would hide the fall
_CARRIER_S, _WIDE_S, _RECORDS_S = 1.3, 8.0, 4.0  # what one emission usually takes, and its estimate
_BENEATH_RBW_S, _LONGEST_BENEATH_S = 0.12, 10.0  # on each RBW, to meet a burst that comes ten times a second
# What shows a steadier emission under the peaks, and how far under the rule's detector that can read.
_SHOWS_BENEATH = {Detector.QUASI_PEAK: (Detector.RMS, 22.0), Detector.AVERAGE: (Detector.AVERAGE, 3.0)}


def take_finals(
    sweeper: Sweeper,
    judged: Callable[[], Result],
    amend: Callable[..., None],
    count: int,
    attenuation_db: float | None,
    only_hz: float | None = None,
) -> None:
    """Of the worst `count` emissions of one step. `amend` changes the step, which `judged` judges anew.

    With `only_hz`, of the emission there, even if it has a final already.
    """
    tried_hz: list[float] = []
    earlier_s, able = 0.0, sweeper.analyzer.abilities
    extra_s = _RECORDS_S if able.zero_span and Detector.QUASI_PEAK not in able.detectors else 0.0
    while len(tried_hz) < count and (
        peaks := _waiting(result := judged(), tried_hz, only_hz)[: count - len(tried_hz)]
    ):
        if only_hz is None and result.evidence[0].shared_final_at(peaks[0].frequency_hz):
            tried_hz.append(peaks[0].frequency_hz)  # it counts, or every step would take `count` weaker ones
            continue
        this_s, *later_s = (
            extra_s + (_CARRIER_S if peak.width == "narrowband" else _WIDE_S) for peak in peaks
        )
        place = f"({len(tried_hz) + 1} of {len(tried_hz) + len(peaks)})"
        sweeper.begin(
            f"Measuring {format_frequency(peaks[0].frequency_hz)} again {place}",
            this_s,
            earlier_s,
            sum(later_s),
        )
        tried_hz.append(peaks[0].frequency_hz)
        earlier_s += this_s
        amend(finals=(*result.step.finals, *_Emission(sweeper, result, peaks[0], attenuation_db).measure()))
        # What only a final found over the limit joins the max hold, so that an export shows it too.
        [evidence] = judged().evidence
        reading = evidence.sweep.reading.copy()
        for final in evidence.finals if evidence.sweep.settings.detector == Detector.PEAK else ():
            if final.worst_db > 0 >= reading[final.index] - evidence.criteria.allowed[final.index]:
                reading[final.index] = final.worst_peak
                amend(sweep=replace(evidence.sweep, reading=reading))


def _waiting(result: Result, tried_hz: list[float], only_hz: float | None) -> list[Peak]:
    """The emissions with no final yet. A station's final says nothing of the product, so it comes after."""
    [evidence] = result.evidence
    if only_hz is not None:
        return [peak for peak in [result.peak_near(only_hz)] if peak and peak.limit is not None]

    def is_done(peak: Peak) -> bool:
        index = result.frequency_hz.searchsorted(peak.frequency_hz)
        return peak.frequency_hz in tried_hz or any(index in (f.index, *f.emission) for f in evidence.finals)

    peaks = [
        peak
        for peak in result.peaks
        if peak.limit is not None and peak.width != "noise" and not (peak.under_ambient or is_done(peak))
    ]
    return sorted(peaks, key=lambda peak: (not peak.is_over, peak.origin == "ambient"))


def _levels(final: Final) -> dict[Detector | None, float]:
    """Roughly, by detector. A dwell's mean in decibels is low for whatever is not steady."""
    levels = {each.settings.detector: float(each.reading.mean()) for each in final.dwells}
    for detector in _SHOWS_BENEATH:
        if detector in final.missing_detectors and (found := estimate(final.records, detector, None)):
            levels[detector] = found.bound
    return levels


class _Emission:
    def __init__(self, sweeper: Sweeper, result: Result, peak: Peak, attenuation_db: float | None) -> None:
        assert result.setup.limit
        self._sweeper, self._result, self._peak, self._limit = sweeper, result, peak, result.setup.limit
        self._index = int(result.frequency_hz.searchsorted(peak.frequency_hz))
        points = next(points for points, _ in result.sweep.sections() if self._index < points.stop)
        low_hz, high_hz = result.frequency_hz[[points.start, points.stop - 1]].tolist()
        rbw_hz, self._step_hz = (
            each.item() for each in rbw_and_step(result.sweep, np.array([peak.frequency_hz]))
        )
        self._rbw_hz = rbw_hz or self._step_hz
        self._tuner = Tuner(sweeper, (low_hz, high_hz), self._rbw_hz, attenuation_db)
        self._done_hz = [final.frequency_hz for final in result.step.finals]
        # The scan's other narrow emissions, if it tells exactly where they are.
        others = result.peaks if self._step_hz <= self._rbw_hz else ()
        self._carriers = [each for each in others if each.width == "narrowband" and each != peak]
        self._gap_s = 0.0  # the longest that it was seen to stay away
        self._burst_gap_s = 0.0  # likewise of a burst, which pulses at its frequency would hide
        self._observed: tuple[float, Sweep, float | None] | None = None

    def measure(self) -> list[Final]:
        span, scanned = self._tuner.clipped(*self._stretch()), self._result.sweep.reading[self._index]
        wide = self._peak.width == "broadband"  # noise can look steady for a few sweeps, by chance
        quick = self._tuner.quick_sweeps(span, 1 if wide else _QUICK_SWEEPS)
        spectrum, recent = held_over(quick), None if wide else quick
        at_hz = self._top_hz(spectrum)
        if wide or not (self._is_steady(quick, at_hz) and self._near(spectrum, at_hz) >= scanned - _FOUND_DB):
            span, spectrum = self._search(span, spectrum, scanned)
            recent = None if wide else []
        finals = [self._final(span, spectrum, self._spot_hz(spectrum), recent)]
        top = np.fmax.reduce(finals[0].peak.reading)
        weighted = any(level < top - _WEIGHTED_DB for level in _levels(finals[0]).values())
        if not weighted:
            return finals
        if (over := self._over_hz(span, raised(spectrum, finals[0].peak))) is None:
            return [replace(finals[0], looked_beneath=(0.0, 0.0))]
        for at_hz, is_exact in self._beneath(span, over, spectrum, finals[0]):
            taken_hz = *self._done_hz, *(final.frequency_hz for final in finals)
            if all(abs(at_hz - hz) > self._rbw_hz / 4 for hz in taken_hz):  # nearer, that final reads it too
                self._gap_s = max(self._gap_s, _BENEATH_RBW_S)  # so that tuning meets a burst
                near = self._tuner.around(at_hz, 2 * self._rbw_hz)
                finals.append(self._final(near, spectrum, at_hz, None, is_exact))
        return self._with_slow_bursts(over, spectrum, finals)

    def _over_hz(self, span: Span, spectrum: Sweep) -> Span | None:
        """Where the peaks are over the limit or nearly so, if any is over."""
        axis_hz, excess_db = self._result.frequency_hz, self._excess_db(spectrum, masked=False)
        scanned = self._scanned_over(span)
        over_hz = np.union1d(axis_hz[scanned], spectrum.frequency_hz[excess_db > -UNSEEN_DB])
        return (over_hz[0], over_hz[-1]) if scanned.any() or np.any(excess_db > 0) else None

    def _scanned_over(self, span: Span) -> Mask:
        axis_hz = self._result.frequency_hz
        return np.asarray((axis_hz >= span[0]) & (axis_hz <= span[1]) & (self._result.margin_db < 0))

    def _with_slow_bursts(self, over: Span, spectrum: Sweep, finals: list[Final]) -> list[Final]:
        """A burst that may read higher than the first final needs one whose dwell is sure to meet it."""
        first, span = finals[0], self._tuner.clipped(over[0] - self._rbw_hz, over[1] + self._rbw_hz)
        least_db = min(0.0, self._least_excess_db(first))
        bursts = watch_for_slow_bursts(self._sweeper, self._tuner, span, self._rbw_hz)
        highest, floor = bursts.highest, self._result.evidence[0].floor
        noise = highest.reading <= np.interp(highest.frequency_hz, self._result.frequency_hz, floor.typical)
        excess_db = np.where(bursts.points & ~noise, self._excess_db(highest, masked=False), np.nan)
        excess_db = np.fmax(excess_db, least_db - 2 * _STEADY_DB)
        tops = [top for top in prominent(excess_db, dip_db=_STEADY_DB) if excess_db[top] > least_db]
        for top in tops[:_MOST_BENEATH]:
            at_hz, self._burst_gap_s = float(highest.frequency_hz[top]), bursts.gap_s(top)
            if not any(self._has_met_burst(final, at_hz) for final in finals):
                if excess_db[top] > 0:
                    near, shown = self._tuner.around(at_hz, 2 * self._rbw_hz), raised(spectrum, highest)
                else:  # the points around it that are over the limit are the pulses', not its own
                    near, shown = self._tuner.dwell_span(at_hz, self._rbw_hz), highest
                self._observed = None
                finals.append(self._final(near, shown, at_hz, None, True))
        return [replace(final, looked_beneath=span, sweeps_beneath=len(bursts.readings)) for final in finals]

    def _has_met_burst(self, final: Final, at_hz: float) -> bool:
        dwell_s = final.peak.settings.sweep_time_s if final.recurs else None
        is_near = abs(at_hz - final.frequency_hz) <= self._rbw_hz / 4
        return is_near and self._burst_gap_s < (dwell_s or LONG_DWELL_S) / _RECURRENCES

    def _least_excess_db(self, final: Final) -> float:
        """Level − limit by the detector that read lowest."""
        allowed = final.peak.reading - self._excess_db(final.peak, masked=False)
        return float(min(_levels(final).values()) - np.fmax.reduce(allowed))

    def _stretch(self) -> Span:
        """What holds all of the emission that is over the limit, and its top in any case."""
        result, at_hz, axis_hz = self._result, self._peak.frequency_hz, self._result.frequency_hz
        low_hz, high_hz = result.extent_of(self._peak)
        over_hz = np.append(
            axis_hz[(axis_hz >= low_hz) & (axis_hz <= high_hz) & (result.margin_db < 0)], at_hz
        )
        spare_hz = self._rbw_hz + max(self._rbw_hz, self._step_hz / 2)
        return float(over_hz.min() - spare_hz), float(over_hz.max() + spare_hz)

    def _search(self, span: Span, spectrum: Sweep, scanned: float) -> tuple[Span, Sweep]:
        """Sweep slowly over an emission that is not steady. The scan may have caught it only on a skirt."""
        for search_s in _SEARCHES_S:
            spectrum = held_over([spectrum, self._tuner.sweep(span, search_s)])
            if (found := self._near(spectrum, self._top_hz(spectrum))) >= scanned - _FOUND_DB:
                break
        if found < scanned - SAME_EMISSION_DB:
            return span, spectrum
        self._observe(self._top_hz(spectrum))
        if (needed_s := min(_EVENTS * self._gap_s, _LONGEST_SEARCH_S)) > 2 * search_s:
            search_s = needed_s
            spectrum = held_over([spectrum, self._tuner.sweep(span, search_s)])
        for _ in range(_MOST_WIDENINGS):
            excess_db = self._excess_db(spectrum)
            edge, width_hz = len(excess_db) // _EDGE_SHARE, span[1] - span[0]
            strong_db = np.fmax.reduce(excess_db) - SAME_EMISSION_DB
            low, high = (np.any(end > min(strong_db, 0.0)) for end in (excess_db[:edge], excess_db[-edge:]))
            wider = self._tuner.clipped(span[0] - low * width_hz / 2, span[1] + high * width_hz / 2)
            # What is far under the limit and was on all through the scan has shown its top already.
            if wider == span or (
                strong_db < -2 * SAME_EMISSION_DB and self._peak.steadiness != "intermittent"
            ):
                break
            span, spectrum = wider, self._tuner.sweep(wider, search_s)
        return span, spectrum

    def _spot_hz(self, spectrum: Sweep) -> float:
        """On a broad top, the frequency already observed serves as well as any, and saves a dwell."""
        top_hz = self._top_hz(spectrum)
        if self._observed:
            at_hz = self._observed[0]
            at_db, top_db = self._excess_db(spectrum)[
                np.abs(spectrum.frequency_hz - np.c_[[at_hz, top_hz]]).argmin(1)
            ]
            return at_hz if at_db > top_db - _FOUND_DB / 2 else top_hz
        return top_hz

    def _beneath(self, span: Span, over_hz: Span, spectrum: Sweep, final: Final) -> list[tuple[float, bool]]:
        """Where something steadier may lie under the peaks, and whether that frequency is exact.

        These are the scan's carriers and bursts, and what averaging shows. Tuning one of the latter by its
        peak would lead back to the stronger emission.
        """
        found = [(peak.frequency_hz, False) for peak in self._carriers if peak.is_over]
        found += [(at_hz, False) for at_hz in self._unseen_hz(self._scanned_over(span), final)]
        # A search that began on a narrow peak may have moved on to a stronger emission beside it.
        moved = abs(self._peak.frequency_hz - final.frequency_hz) > self._rbw_hz >= self._step_hz
        if moved and self._peak.width == "narrowband" and self._peak.is_over:
            found.append((self._peak.frequency_hz, True))
        rbw_hz = min([self._rbw_hz, *(band.rbw_hz for band in self._limit.bands_in(*span) if band.rbw_hz)])
        used = _levels(final)
        # A burst shows only if it is on as the sweep goes by. Take that time before clearing a peak.
        over = self._tuner.clipped(over_hz[0] - 2 * self._rbw_hz, over_hz[-1] + 2 * self._rbw_hz)
        slow_s = 0.0 if self._least_excess_db(final) > 0 else _BENEATH_RBW_S * (over[1] - over[0]) / rbw_hz
        sweep_s = min(max(slow_s, LONG_DWELL_S), _LONGEST_BENEATH_S)
        for detector, under_db in (shows for rule, shows in _SHOWS_BENEATH.items() if rule in used):
            if detector in self._sweeper.analyzer.abilities.detectors:
                steady = self._tuner.sweep(over, sweep_s, detector, rbw_hz)
            else:  # a min hold, so fast that the pulses miss most points but what comes more often does not
                each_s = min(_HIT_SHARE * self._gap_s * len(spectrum.reading), LONG_DWELL_S) or None
                sweeps = [self._tuner.sweep(span, each_s, rbw_hz=rbw_hz) for _ in range(_MIN_HOLD_SWEEPS)]
                steady = replace(sweeps[0], reading=np.fmin.reduce([each.reading for each in sweeps]))
            axis_hz, excess_db = steady.frequency_hz, self._excess_db(steady, masked=False)
            least_db = max(excess_db[np.abs(axis_hz - final.frequency_hz).argmin()] + _WEIGHTED_DB, -under_db)
            excess_db[(axis_hz < over_hz[0] - self._rbw_hz) | (axis_hz > over_hz[-1] + self._rbw_hz)] = np.nan
            tops = [top for top in prominent(excess_db, dip_db=_STEADY_DB) if excess_db[top] > least_db]
            answered_hz = self._answered_hz(final, detector, rbw_hz)
            tops = [top for top in tops if abs(axis_hz[top] - final.frequency_hz) >= answered_hz]
            found += [(at_hz, True) for at_hz in axis_hz[tops[:_MOST_BENEATH]].tolist()]
        return [each for each in found if span[0] <= each[0] <= span[1]]

    def _answered_hz(self, final: Final, shown_by: Detector, rbw_hz: float) -> float:
        """How far to each side the final's own dwell would have shown anything that is over the limit."""
        rule = Detector.AVERAGE if shown_by == Detector.AVERAGE else Detector.QUASI_PEAK
        if (dwell := next((each for each in final.dwells if each.settings.detector == rule), None)) is None:
            return 0.0
        ratios = 10 ** (self._excess_db(dwell, masked=False) / 20)
        spare_db = -20 * np.log10(ratios.mean() if rule == Detector.AVERAGE else ratios.max()) - _STEADY_DB
        return float(rbw_hz / 2 * np.sqrt(spare_db / _HALF_WIDTH_DB)) if spare_db > 0 else 0.0

    def _unseen_hz(self, points: Mask, final: Final) -> list[float]:
        """Where, among these points, the scan caught a burst that the search for the final missed."""
        axis_hz, reading = self._result.frequency_hz[points], self._result.sweep.reading[points]
        unseen = unseen_by(final, axis_hz, reading, width_hz := max(self._rbw_hz, self._step_hz))
        unseen_hz: list[float] = []
        for at_hz in axis_hz[unseen][np.argsort(-reading[unseen])].tolist():
            if all(abs(at_hz - hz) > width_hz for hz in unseen_hz):
                unseen_hz.append(at_hz)
        return unseen_hz[:_MOST_BENEATH]

    def _final(
        self, span: Span, spectrum: Sweep, at_hz: float, recent: list[Sweep] | None, is_exact: bool = False
    ) -> Final:
        """`recent` are quick sweeps just taken, if any; None where the emission is known not to be steady."""
        wanted = {
            (band.detector or Detector.PEAK, band.rbw_hz or self._rbw_hz)
            for band in self._limit.bands_in(*span)
            if not proves_fail(band, spectrum.settings)
        }
        narrowest_hz = min([self._rbw_hz, *(rbw_hz for _, rbw_hz in wanted)])
        top, *sides = (self._near(spectrum, at_hz + side * self._rbw_hz) for side in (0, -2, -1, 1, 2))
        # The frequency is exact enough on a fine axis or a flat top, unless the rule's filter is narrower.
        fine = recent and np.ptp(spectrum.frequency_hz[:2]) < narrowest_hz / 10
        if not (is_exact or (narrowest_hz >= 0.8 * self._rbw_hz and (fine or min(sides) > top - _FOUND_DB))):
            at_hz = self._tune(at_hz, span, narrowest_hz)
        has = {
            each
            for each in wanted
            if self._sweeper.configure(self._tuner.request(span, None, *each)).detector == each[0]
        }
        missing = tuple(sorted({str(detector) for detector, _ in wanted - has}))

        def dwells(dwell_s: float) -> tuple[Sweep, ...]:
            return tuple(self._tuner.dwell(at_hz, dwell_s, *each) for each in sorted(has))

        def records(gap_s: float, may_be_carrier: bool) -> tuple[Sweep, ...]:
            if not (
                lacking_hz := [rbw_hz for detector, rbw_hz in wanted - has if detector in _SHOWS_BENEATH]
            ):
                return ()
            rbw_hz = self._limit.rbw_for(at_hz - 1, at_hz + 1) or max(lacking_hz)
            return take_records(
                self._tuner, self._sweeper.analyzer.abilities, at_hz, rbw_hz, gap_s, may_be_carrier
            )

        near = self._tuner.around(at_hz, self._rbw_hz)
        recent = [] if recent is None else recent or self._tuner.quick_sweeps(near, _QUICK_SWEEPS)
        if recent and self._is_steady(recent, at_hz) and self._near(recent[0], at_hz) >= top - _STEADY_DB:
            sweeps, recorded = dwells(LONG_DWELL_S), records(0.0, True)
            spurious, after = self._is_spurious(near, at_hz, spectrum), self._tuner.quick_sweeps(near, 2)
            if self._is_steady(recent + after, at_hz):
                peak = cropped(held_over(after), at_hz, self._rbw_hz / 4)
                return Final(
                    *span, peak, True, sweeps, missing, at_hz, spectrum, spurious=spurious, records=recorded
                )
        peak, dwell_s = self._observe(at_hz)
        sweeps, recorded = dwells(dwell_s or _DWELLS_S[-1]), records(self._gap_s, False) if dwell_s else ()
        return Final(*span, peak, False, sweeps, missing, at_hz, spectrum, bool(dwell_s), records=recorded)

    def _is_spurious(self, near: Span, at_hz: float, spectrum: Sweep) -> bool:
        """Before a carrier fails, see if it falls with more attenuation: the analyzer may have made it."""
        usual_db, able = spectrum.settings.attenuation_db, self._sweeper.analyzer.abilities
        over = np.any(self._excess_db(cropped(spectrum, at_hz, self._rbw_hz / 4), masked=False) > 0)
        if not over or usual_db is None or usual_db + ADDED_DB > max(able.attenuations_db, default=0):
            return False
        narrow_hz, tops = max(self._rbw_hz / _SPURIOUS_RBW_SHARE, min(self._rbw_hz, _SPURIOUS_RBW_HZ)), []
        for self._tuner.attenuation_db in (usual_db + ADDED_DB, usual_db):
            tops.append(np.fmax.reduce(held_over(self._tuner.quick_sweeps(near, 2, narrow_hz)).reading))
        return bool(tops[1] - tops[0] > _SPURIOUS_DB)

    def _tune(self, at_hz: float, span: Span, rbw_hz: float) -> float:
        """From the top of the spectrum to the exact frequency, through the rule's own filter."""
        low_hz, high_hz = self._tuner.around(at_hz, self._rbw_hz)
        near = max(low_hz, span[0]), min(high_hz, span[1])
        if slow_s := min(_EVENTS / 4 * self._gap_s * self._rbw_hz / rbw_hz, _LONGEST_SEARCH_S):
            return self._top_hz(self._tuner.sweep(near, slow_s, rbw_hz=rbw_hz), smoothed=False, masked=False)
        return self._top_hz(held_over(self._tuner.quick_sweeps(near, 2, rbw_hz)), masked=False)

    def _observe(self, at_hz: float) -> tuple[Sweep, float | None]:
        """The peak against time, and a dwell in which the emission comes often enough, if there is one."""
        if not (self._observed and abs(self._observed[0] - at_hz) < self._rbw_hz / 10):
            for dwell_s in _DWELLS_S:
                peak = self._tuner.dwell(at_hz, dwell_s, Detector.PEAK, self._rbw_hz)
                away = runs(~(peak.reading >= np.fmax.reduce(peak.reading) - 2 * SAME_EMISSION_DB))
                self._gap_s = float((np.diff(away).max(initial=0) + 2) / len(peak.reading) * dwell_s)
                self._gap_s = max(self._gap_s, self._burst_gap_s)
                if recurs := self._gap_s < dwell_s / _RECURRENCES:
                    break
            self._observed = at_hz, peak, dwell_s if recurs else None
        return self._observed[1:]

    def _excess_db(self, sweep: Sweep, masked: bool = True) -> Floats:
        """Level − limit. With `masked`, NaN where other emissions lie, or mere noise is over the limit."""
        setup, axis_hz, floor = self._result.setup, sweep.frequency_hz, self._result.evidence[0].floor
        allowed = self._limit.level_at(axis_hz, setup.distance_m) - setup.correction_db(axis_hz, sweep.unit)
        if not masked:
            return sweep.reading - allowed
        tops, ceiling = (
            np.interp(axis_hz, self._result.frequency_hz, row) for row in (floor.typical, floor.ceiling)
        )
        other = (sweep.reading <= ceiling) & (tops > allowed)  # or the search would follow the noise
        for at_hz in (*(peak.frequency_hz for peak in self._carriers), *self._done_hz):
            other |= np.abs(axis_hz - at_hz) < SKIRT_RBWS * self._rbw_hz
        other &= np.abs(axis_hz - self._peak.frequency_hz) > self._rbw_hz / 2
        return np.where(other, np.nan, sweep.reading - allowed)

    def _top_hz(self, sweep: Sweep, smoothed: bool = True, masked: bool = True) -> float:
        """Where the margin is worst. Smoothing keeps noise from pulling it off the filter's top."""
        axis_hz = sweep.frequency_hz
        power = np.nan_to_num(10 ** (self._excess_db(sweep, masked) / 10))
        points = int((sweep.settings.rbw_hz or self._rbw_hz) / 2 / (axis_hz[1] - axis_hz[0]))
        smooth = np.convolve(power, np.ones(min(max(points, 1), len(power))), "same") if smoothed else power
        # Only among the points that are themselves near the top: a limit's step is not smoothed over.
        return float(axis_hz[np.where(power >= power.max() / _NEAR_TOP, smooth, 0.0).argmax()])

    def _near(self, sweep: Sweep, at_hz: float) -> float:
        return float(np.fmax.reduce(cropped(sweep, at_hz, self._rbw_hz / 4).reading))

    def _is_steady(self, sweeps: list[Sweep], at_hz: float) -> bool:
        return bool(np.ptp([self._near(sweep, at_hz) for sweep in sweeps]) <= _STEADY_DB)
