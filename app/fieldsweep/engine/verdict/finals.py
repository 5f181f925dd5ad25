"""What a final reading shows: how far the rule's detector reads under the peak of one emission.

That weighting is applied to the rest of the same emission, and to nothing else.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.emissions import Maxima
from fieldsweep.engine.analysis.estimates import carrier_level, estimate, gives_bound
from fieldsweep.engine.analysis.peaks import FinalReading
from fieldsweep.engine.analysis.unseen import unseen_by
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.engine.limits.detectors import proves_fail, proves_pass
from fieldsweep.engine.limits.limit import Band
from fieldsweep.engine.readings.scan import Final
from fieldsweep.engine.readings.statistics import rbw_and_step, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict import thresholds
from fieldsweep.engine.verdict.thresholds import SAME_EMISSION_DB
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep
from fieldsweep_drivers.zero_span import TimeRecord

_CARRIER_RBWS = 1.6  # the next wider RBW, as 300 Hz for 200 Hz. A steady carrier reads the same through it


@dataclass(frozen=True, eq=False)
class FinalResult:
    emission: NDArray[np.intp]  # the points of the scan that belong to the emission
    points: NDArray[np.intp]  # those of them whose peak reading the final replaces
    excess_db: Floats  # level − limit there, by the final
    index: int  # the point that stands for the final itself
    worst_db: float  # level − limit of the worst that measuring again showed
    worst_peak: float  # the peak reading behind that
    failed: bool  # for certain
    readings: tuple[FinalReading, ...]  # worst first
    warnings: tuple[Notice, ...]

    def speaks_for(self, index: int) -> bool:
        return index == self.index or index in self.points


@dataclass(frozen=True)
class _Answer:
    """One way to read a band's detector."""

    highest: float
    certain: float  # the rule's own settings read this much at least
    settings: Settings
    estimated: bool = False


def evaluate_finals(maxima: Maxima, setup: Setup) -> tuple[FinalResult, ...]:
    return tuple(_Evaluation(final, maxima, setup).result() for final in maxima.step.finals)


class _Evaluation:
    def __init__(self, final: Final, maxima: Maxima, setup: Setup) -> None:
        assert setup.limit
        self._final, self._maxima, self._scan, self._setup = final, maxima, maxima.step.sweep, setup
        self._at_hz = np.array([final.frequency_hz])
        self._peak = float(np.fmax.reduce(final.peak.reading))
        self._is_emission = maxima.emission_of(final)
        self._bands = setup.limit.bands_in(final.start_hz, final.stop_hz)
        self._readings: list[FinalReading] = []
        self._problem = ""  # why the peak reading stands
        self._failed = False
        self._unestimated = False  # the analyzer can neither read nor estimate a band's detector
        self._weightings_db = [self._weighting_db(band) for band in self._bands]

    def _weighting_db(self, band: Band) -> float:
        """How far the band's own detector and bandwidth are known to read under the peak."""
        final, setup = self._final, self._setup
        sweeps = [*final.dwells, final.peak]
        if any(each.overload or each.uncal or each.foreign_correction for each in (*sweeps, *final.records)):
            self._problem = "overloaded the analyzer, or left it uncalibrated"
            return 0.0
        usable = [
            self._measured(sweep, band)
            for sweep in sweeps
            if proves_pass(band, sweep.settings)
            and (sweep.settings.detector != Detector.PEAK or band.detector in (None, Detector.PEAK))
            and not np.isnan(sweep.reading).any()
        ]
        is_measured = any(each.settings.detector == band.detector for each in usable)
        if not is_measured and (estimated := self._estimated(band)):
            usable.append(estimated)
        if not usable:
            return 0.0
        answer = min(usable, key=lambda each: each.highest)
        highest, settings = answer.highest, answer.settings
        correction_db = float(setup.correction_db(self._at_hz, self._scan.unit)[0])
        level, limit = highest + correction_db, float(band.level_at(self._at_hz, setup.distance_m)[0])
        if not (final.steady or final.recurs or level > limit):
            self._problem = f"occurs too rarely, and the {settings.detector} detector may have missed it"
            return 0.0
        if level > limit and self._is_noise(highest, settings):
            self._problem = f"is lost in the noise with the {settings.detector} detector"
            return 0.0
        if not np.isnan(limit - level):
            detector, at_hz = str(settings.detector), final.frequency_hz
            self._readings.append(
                FinalReading(detector, at_hz, level, limit, limit - level, answer.estimated)
            )
            # A wider RBW can read a little lower by chance. The rule's own still proves the fail.
            self._failed |= min(max(each.certain for each in usable), highest) + correction_db > limit
        return self._peak - highest

    def _measured(self, dwell: Sweep, band: Band) -> _Answer:
        highest, least = self._metered(dwell, band)
        return _Answer(highest, least if proves_fail(band, dwell.settings) else -np.inf, dwell.settings)

    def _estimated(self, band: Band) -> _Answer | None:
        """From the records in zero span: a bound, which proves a fail only for a steady carrier."""
        final, records, detector = self._final, self._final.records, band.detector
        if not (detector and (records or detector in final.missing_detectors)):
            return None
        if not (final.steady or final.recurs):
            self._problem = f"occurs too rarely to estimate its {detector} reading"
            return None
        as_ruled = [replace(each.settings, detector=detector) for each in records]
        is_modelled = detector in (Detector.QUASI_PEAK, Detector.AVERAGE)
        if not (is_modelled and records and all(proves_pass(band, each) for each in as_ruled)):
            self._unestimated = True
            return None
        settings, rbw_hz = as_ruled[0], as_ruled[0].rbw_hz or np.inf
        is_near = rbw_hz <= _CARRIER_RBWS * (band.rbw_hz or np.inf)
        carrier = carrier_level(records) if final.steady and is_near else None
        certain = -np.inf if carrier is None else carrier
        if not gives_bound(TimeRecord(records[0])):
            limit = band.level_at(self._at_hz, self._setup.distance_m)
            if certain > (limit - self._setup.correction_db(self._at_hz, self._scan.unit))[0]:
                return _Answer(max(self._peak, certain), certain, settings, True)
            self._unestimated = True
            return None
        window_s = thresholds.SHORTEST_AVERAGE_S if band.allows_duty_cycle else None
        if (found := estimate(records, detector, window_s)) is None:
            self._problem = f"came too rarely in zero span to estimate its {detector} reading"
            return None
        # A pulse's peak falls with the bandwidth, if the scan's was wider.
        narrower_db = 20 * np.log10(max((final.peak.settings.rbw_hz or rbw_hz) / rbw_hz, 1.0))
        if (weaker_db := max(self._peak - narrower_db - found.top, 0.0)) > SAME_EMISSION_DB:
            self._problem = f"was {weaker_db:.1f} dB weaker in zero span"
            return None
        highest = float(found.highest + weaker_db)
        if proves_pass(band, final.peak.settings):  # the peak is a bound too
            highest = min(highest, max(self._peak, certain))
        return _Answer(highest, certain, settings, True)

    def _is_noise(self, reading: float, settings: Settings) -> bool:
        """Whether the floor beside the emission would read as much. Then the final is not the emission's."""
        scan, floor, scanned = self._scan, self._maxima.floor, settings_at(self._scan, self._at_hz[0])
        stretch = (scan.frequency_hz >= self._final.start_hz) & (scan.frequency_hz <= self._final.stop_hz)
        if scanned.detector != Detector.PEAK or not (scan.reading > floor.ceiling)[stretch].any():
            return False
        beyond_db = thresholds.NOISE_BY_DETECTOR_DB.get(str(settings.detector))
        noise = floor.ceiling if beyond_db is None else floor.typical + beyond_db
        wider_db = (
            10 * np.log10(settings.rbw_hz / scanned.rbw_hz) if settings.rbw_hz and scanned.rbw_hz else 0
        )
        return bool(reading <= np.interp(self._at_hz[0], scan.frequency_hz, noise) + wider_db)

    def _metered(self, dwell: Sweep, band: Band) -> tuple[float, float]:
        """The reading, and the least that any way of averaging would make of it.

        An analyzer averages each point by itself, for a few milliseconds, and so follows a burst up and
        down. On one frequency the trace is a record in time, to which the rule's averaging can be applied.
        """
        top, took_s = float(dwell.reading.max()), dwell.settings.sweep_time_s
        if dwell.settings.detector != Detector.AVERAGE or self._final.tuned_hz is None or not took_s:
            return top, top
        volts, point_s = 10 ** (dwell.reading / 20), took_s / len(dwell.reading)
        if self._final.recurs:
            if band.allows_duty_cycle:
                weights = np.ones(max(int(thresholds.SHORTEST_AVERAGE_S / point_s), 1))
            else:  # CISPR's critically damped meter, which has settled after eight time constants
                meter_s = thresholds.METER_S if self._at_hz[0] > 30e6 else thresholds.METER_BELOW_30_MHZ_S
                elapsed = np.arange(0.5 * point_s, 8 * meter_s, point_s) / meter_s
                weights = elapsed * np.exp(-elapsed)
            swing = np.convolve(volts - volts.mean(), weights / weights.sum())[len(volts) // 4 : len(volts)]
            top = float(20 * np.log10(volts.mean() + max(swing.max(), 0.0)))
        return top, float(20 * np.log10(volts.mean()))

    def _own(self, axis_hz: Floats) -> Mask:
        """Within the emission. Where that has several finals, each speaks for the points nearest to it."""
        own = self._is_emission(axis_hz)
        for other in self._maxima.step.finals:
            nearer = np.abs(axis_hz - other.frequency_hz) < np.abs(axis_hz - self._at_hz)
            own &= ~(nearer & (axis_hz >= other.start_hz) & (axis_hz <= other.stop_hz))
        return own

    def _excess_db(self, axis_hz: Floats, reading: Floats, scanned: Settings | None = None) -> Floats:
        """Level − limit after weighting. What was `scanned` with the rule's own settings is not weighted."""
        level = reading + self._setup.correction_db(axis_hz, self._scan.unit)
        alike = reading <= self._peak + SAME_EMISSION_DB
        low_hz, high_hz = self._final.looked_beneath or (0.0, np.inf)
        excess_db = np.full(len(reading), np.nan)
        for band, weighting_db in zip(self._bands, self._weightings_db, strict=True):
            weighted = level if scanned and proves_fail(band, scanned) else level - alike * weighting_db
            limit = band.level_at(axis_hz, self._setup.distance_m)
            # Under a stricter limit, peaks are over where a steadier emission was not looked for.
            unsure = (level > limit) & (weighted <= limit) & ((axis_hz < low_hz) | (axis_hz > high_hz))
            if unsure.any():
                self._problem = self._problem or "may hide another where it was under the limit when measured"
                weighted = np.where(unsure, level, weighted)
            excess_db = np.fmax(excess_db, weighted - limit)
        return excess_db

    def _worst(self) -> tuple[float, float, float]:
        """Excess, frequency and peak reading: where the final was taken, unless only elsewhere is over."""
        worst = float(self._excess_db(self._at_hz, np.array([self._peak]))[0]), self._at_hz[0], self._peak
        if (spectrum := self._final.spectrum) and not worst[0] > 0:
            axis_hz, (low_hz, high_hz) = spectrum.frequency_hz, self._scan.frequency_hz[[0, -1]]
            own = self._own(axis_hz) & (axis_hz >= low_hz) & (axis_hz <= high_hz)
            excess_db = self._excess_db(axis_hz, np.where(own, spectrum.reading, np.nan))
            over = excess_db > 0
            if over.any():
                top = np.where(over, excess_db, 0.0).argmax()
                return float(excess_db[top]), axis_hz[top], float(spectrum.reading[top])
        return worst

    def _gone_db(self, stretch: NDArray[np.intp]) -> float:
        """How far all that measuring again showed lies under the scan."""
        again = np.fmax.reduce((self._final.spectrum or self._final.peak).reading, initial=self._peak)
        return float(np.fmax.reduce(self._scan.reading[stretch], initial=-np.inf) - again)

    def result(self) -> FinalResult:
        final, scan_hz = self._final, self._scan.frequency_hz
        (rbw_hz,), (step_hz,) = rbw_and_step(self._scan, self._at_hz)
        # A wide bin belongs to the final only if all of it was searched. Its signal lies where it was found.
        half_bin_hz = step_hz / 2 if step_hz > rbw_hz else 0.0
        low_hz = final.start_hz + half_bin_hz * (final.start_hz > scan_hz[0])
        high_hz = final.stop_hz - half_bin_hz * (final.stop_hz < scan_hz[-1])
        stretch = np.arange(scan_hz.searchsorted(low_hz), scan_hz.searchsorted(high_hz, "right"))
        emission = stretch[self._own(scan_hz[stretch])]
        unseen = unseen_by(final, scan_hz[emission], self._scan.reading[emission], max(rbw_hz, step_hz))
        emission = emission[~unseen]
        reading, lying_hz = self._scan.reading[emission], scan_hz[emission]
        lying_hz = np.where(np.abs(lying_hz - self._at_hz) <= 3 * half_bin_hz, self._at_hz, lying_hz)

        worst_db, worst_hz, worst_peak = self._worst()
        excess_db = self._excess_db(lying_hz, reading, settings_at(self._scan, self._at_hz[0]))
        replaced = (reading <= self._peak + SAME_EMISSION_DB) & ~np.isnan(excess_db)
        if not worst_db > 0:
            replaced &= excess_db <= 0
            weaker_db = np.fmax.reduce(reading[excess_db > 0], initial=-np.inf) - self._peak
            if (gone_db := self._gone_db(stretch)) > SAME_EMISSION_DB or weaker_db > 0:
                self._problem = (
                    self._problem or f"was {max(weaker_db, gone_db):.1f} dB weaker than in the scan"
                )
        # The scan's crests lie a little above any one reading. A tighter limit elsewhere still counts.
        as_final = excess_db - np.maximum(reading - self._peak, 0) <= worst_db + thresholds.SAME_MARGIN_DB

        excess_db = np.where(as_final, np.fmin(excess_db, worst_db), excess_db)[replaced]
        index = int(np.abs(scan_hz - worst_hz).argmin())
        if replaced.any() and not half_bin_hz and worst_hz == self._at_hz[0]:
            index = int(emission[replaced][reading[replaced].argmax()])  # not the noise between two pulses
        tightest = {each.detector: each for each in sorted(self._readings, key=lambda each: -each.margin_db)}
        readings = tuple(sorted(tightest.values(), key=lambda each: each.margin_db))
        # A final under the limit is shown only if it is the whole answer, for every line and point.
        unsettled = worst_db > 0 or self._problem
        if readings and readings[0].margin_db >= 0 and (unsettled or readings[0].margin_db + worst_db > 1e-6):
            readings = ()
        warnings = []
        if self._unestimated and (missing := " or ".join(final.missing_detectors)):
            warnings.append(
                f"The analyzer has no {missing} detector, and no zero span that holds every pulse, to "
                "estimate it from. So peak readings stay provisional."
            )
        if self._problem and not self._failed:
            at = format_frequency(final.frequency_hz)
            warnings.append(
                f"The emission at {at} {self._problem}, so its peak reading is used. Measure it again."
            )
        notices = tuple(Notice("not-remeasured", each) for each in warnings)
        return FinalResult(
            emission,
            emission[replaced],
            excess_db,
            index,
            worst_db,
            worst_peak,
            self._failed,
            readings,
            notices,
        )
