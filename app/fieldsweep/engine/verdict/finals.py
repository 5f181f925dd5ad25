"""What measuring an emission again with the rule's detector settles.

A final tells how far the rule's detector reads under the peak at one frequency. That weighting is
applied to the rest of its stretch, but never to a point that stands clearly higher than that peak.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.analysis.noise_floor import find_floor
from fieldsweep.engine.analysis.peaks import FinalReading
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice, runs
from fieldsweep.engine.limits.limit import Band
from fieldsweep.engine.readings.scan import Final
from fieldsweep.engine.readings.statistics import rbw_and_step, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks import setup as cautions
from fieldsweep.engine.verdict.checks.settings import is_final, is_sound
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

SAME_EMISSION_DB = 3.0  # a point further above the peak that was found is not answered by its final
_FCC_WINDOW_S = 0.1  # 15.35(c)
_METER_S, _METER_BELOW_30_MHZ_S = 0.1, 0.16
# The most that a detector makes of noise, against the tops that it shows in a peak scan.
_NOISE_BY_DETECTOR_DB = {Detector.QUASI_PEAK: 1.0, Detector.AVERAGE: -5.0}


@dataclass(frozen=True, eq=False)
class Settled:
    points: slice  # of the scan
    excess_db: Floats  # level − limit at those points by the final; NaN where the peak reading stands
    anchor: int  # the scan's point that stands for the emission
    worst_db: float  # level − limit of the worst that measuring again showed
    failed: bool  # for certain
    readings: tuple[FinalReading, ...]  # worst first
    warnings: tuple[Notice, ...]

    def answers(self, index: int) -> bool:
        inside = self.points.start <= index < self.points.stop
        return index == self.anchor or (inside and not np.isnan(self.excess_db[index - self.points.start]))


def settle(finals: Sequence[Final], scan: Sweep, setup: Setup) -> tuple[Settled, ...]:
    return tuple(_Hearing(final, finals, scan, setup).settled() for final in finals) if setup.limit else ()


def tuned_hz(final: Final) -> float:
    """After a swept final, the middle of the emission's top."""
    if final.tuned_hz is not None:
        return final.tuned_hz
    reading = np.nan_to_num(final.search.reading, nan=-np.inf)
    top = int(reading.argmax())
    first, last = next(run for run in runs(reading >= reading[top] - 3) if run[1] >= top)
    return float(final.search.frequency_hz[first] + final.search.frequency_hz[last]) / 2


class _Hearing:
    def __init__(self, final: Final, finals: Sequence[Final], scan: Sweep, setup: Setup) -> None:
        assert setup.limit
        self._final, self._finals, self._scan, self._setup = final, finals, scan, setup
        self._at_hz = np.array([tuned_hz(final)])
        self._found = float(np.fmax.reduce(final.search.reading))
        self._bands = setup.limit.bands_in(final.start_hz, final.stop_hz)
        self._readings: list[FinalReading] = []
        self._doubts: list[str] = []
        self._failed = False
        self._weighting_db = [self._weigh(band) for band in self._bands]

    def _weigh(self, band: Band) -> float:
        """How far the band's own detector and bandwidth are known to read under the peak."""
        final, setup = self._final, self._setup
        sweeps = [*final.sweeps, final.search]
        if any(any(cautions.distrust(sweep, setup)) for sweep in sweeps):
            self._doubts.append("overloaded the analyzer, or left it uncalibrated")
            return 0.0
        usable = [
            (*self._metered(sweep, band), sweep.settings)
            for sweep in sweeps
            if is_sound(band, sweep.settings)
            and (sweep.settings.detector != Detector.PEAK or band.detector in (None, Detector.PEAK))
            and not np.isnan(sweep.reading).any()
        ]
        if not usable:
            return 0.0
        highest, least, settings = min(usable, key=lambda each: each[0])
        correction_db = float(setup.correction_db(self._at_hz, self._scan.unit)[0])
        level, limit = highest + correction_db, float(band.level_at(self._at_hz, setup.distance_m)[0])
        if not (final.steady or final.recurs or level > limit):
            self._doubts.append(f"comes too seldom, and the {settings.detector} detector may have missed it")
            return 0.0
        if level > limit and self._is_noise(highest, settings):
            self._doubts.append(f"is lost in the noise with the {settings.detector} detector")
            return 0.0
        if not np.isnan(limit - level):
            at_hz = float(self._at_hz[0])
            self._readings.append(FinalReading(str(settings.detector), at_hz, level, limit, limit - level))
            self._failed |= is_final(band, settings) and least + correction_db > limit
        return self._found - highest

    def _is_noise(self, reading: float, settings: Settings) -> bool:
        """Whether the floor beside the emission would read as much. Then the final is not the emission's."""
        scan, final = self._scan, self._final
        floor, scanned = find_floor(scan, self._setup), settings_at(scan, self._at_hz[0])
        stretch = (scan.frequency_hz >= final.start_hz) & (scan.frequency_hz <= final.stop_hz)
        # With nothing above it, the floor is what was measured: an ambient has shown it to be the product's.
        if scanned.detector != Detector.PEAK or not (scan.reading > floor.ceiling)[stretch].any():
            return False
        beyond_db = _NOISE_BY_DETECTOR_DB.get(settings.detector or Detector.PEAK)
        noise = floor.ceiling if beyond_db is None else floor.typical + beyond_db
        wider_db = (
            10 * np.log10(settings.rbw_hz / scanned.rbw_hz) if settings.rbw_hz and scanned.rbw_hz else 0.0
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
                weights = np.ones(max(int(_FCC_WINDOW_S / point_s), 1))
            else:  # CISPR's critically damped meter
                meter_s = _METER_S if self._at_hz[0] > 30e6 else _METER_BELOW_30_MHZ_S
                elapsed = np.arange(0.5 * point_s, 8 * meter_s, point_s) / meter_s
                weights = elapsed * np.exp(-elapsed)
            swing = np.convolve(volts - volts.mean(), weights / weights.sum())[len(volts) // 4 : len(volts)]
            top = float(20 * np.log10(volts.mean() + max(swing.max(), 0.0)))
        return top, float(20 * np.log10(volts.mean()))

    def _owned(self, axis_hz: Floats) -> Mask:
        """Where stretches overlap, a frequency belongs to the final that was tuned nearest to it."""
        owned = (axis_hz >= self._final.start_hz) & (axis_hz <= self._final.stop_hz)
        for other in self._finals:
            nearer = np.abs(axis_hz - tuned_hz(other)) < np.abs(axis_hz - self._at_hz)
            owned &= ~(nearer & (axis_hz >= other.start_hz) & (axis_hz <= other.stop_hz))
        return owned

    def _excess_db(self, axis_hz: Floats, reading: Floats, weightings_db: Sequence[float]) -> Floats:
        level = reading + self._setup.correction_db(axis_hz, self._scan.unit)
        alike = reading <= self._found + SAME_EMISSION_DB
        excess_db = np.full(len(reading), np.nan)
        for band, weighting_db in zip(self._bands, weightings_db, strict=True):
            limit = band.level_at(axis_hz, self._setup.distance_m)
            excess_db = np.fmax(excess_db, level - alike * weighting_db - limit)
        return excess_db

    def _worst_db(self) -> float:
        """At the frequency tuned to, or elsewhere on the chart if that is over the limit."""
        worst_db = float(self._excess_db(self._at_hz, np.array([self._found]), self._weighting_db)[0])
        if (chart := self._final.chart) and not worst_db > 0:
            excess_db = self._excess_db(chart.frequency_hz, chart.reading, self._weighting_db)
            elsewhere_db = float(np.fmax.reduce(excess_db[self._owned(chart.frequency_hz)], initial=-np.inf))
            return elsewhere_db if elsewhere_db > 0 else worst_db
        return worst_db

    def settled(self) -> Settled:
        final, scan = self._final, self._scan
        rbw_hz, step_hz = (float(each[0]) for each in rbw_and_step(scan, self._at_hz))
        half_bin_hz = step_hz / 2 if step_hz > rbw_hz else 0.0
        # A wide bin is answered only if all of it was searched. Its signal lies where it was then found.
        low_hz = final.start_hz + half_bin_hz * (final.start_hz > scan.frequency_hz[0])
        high_hz = final.stop_hz - half_bin_hz * (final.stop_hz < scan.frequency_hz[-1])
        first = int(scan.frequency_hz.searchsorted(low_hz))
        points = slice(first, max(first, int(scan.frequency_hz.searchsorted(high_hz, "right"))))
        axis_hz, reading = scan.frequency_hz[points], scan.reading[points]
        lying_hz = np.full_like(axis_hz, self._at_hz[0]) if half_bin_hz else axis_hz
        owned = self._owned(lying_hz)

        scanned = settings_at(scan, self._at_hz[0])
        weightings_db = [  # what the scan showed with the rule's own settings is never talked down
            0.0 if is_final(band, scanned) else weighting_db
            for band, weighting_db in zip(self._bands, self._weighting_db, strict=True)
        ]
        excess_db, worst_db = self._excess_db(lying_hz, reading, weightings_db), self._worst_db()
        answered = owned & (reading <= self._found + SAME_EMISSION_DB) & ~np.isnan(excess_db)
        if worst_db <= 0:
            answered &= excess_db <= 0
            if (left := owned & ~answered & (excess_db > 0)).any():
                self._doubts.append(f"was {reading[left].max() - self._found:.1f} dB weaker than in the scan")

        anchor = int(np.abs(scan.frequency_hz - self._at_hz).argmin())
        if answered.any() and not half_bin_hz:
            anchor = first + int(np.where(answered, excess_db, -np.inf).argmax())
        unsettled = worst_db > 0 or bool(self._doubts)
        best_first = sorted(self._readings, key=lambda reading: -reading.margin_db)
        tightest = {reading.detector: reading for reading in best_first}
        readings = sorted(tightest.values(), key=lambda reading: reading.margin_db)
        # A pass is shown only if it is the whole answer: not while another line or point stays in doubt.
        if readings and readings[0].margin_db >= 0 and (unsettled or readings[0].margin_db + worst_db > 1e-6):
            readings = []
        excess_db = np.where(answered, np.fmin(excess_db, worst_db), np.nan)
        warnings = self._warnings()
        return Settled(points, excess_db, anchor, worst_db, self._failed, tuple(readings), tuple(warnings))

    def _warnings(self) -> Iterator[Notice]:
        if self._final.lacking:
            lacking = " or ".join(self._final.lacking)
            message = f"The analyzer has no {lacking} detector, so peak readings stay provisional."
            yield Notice("not-remeasured", message)
        if self._doubts and not self._failed:
            at = format_frequency(self._at_hz[0])
            message = f"The emission at {at} {self._doubts[0]}, so its peak reading stands. Try again."
            yield Notice("not-remeasured", message)
