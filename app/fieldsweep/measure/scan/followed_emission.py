"""One emission while it is explored: its sweeps, its max hold in each polarization, and its level now."""

from dataclasses import replace

import numpy as np

from fieldsweep.engine.readings.holds import comparable, merge_flags
from fieldsweep.engine.readings.scan import PositionReading, ScanPosition, ScanStep
from fieldsweep.engine.readings.statistics import highest_near, rbw_and_step
from fieldsweep.engine.verdict.positions import EmissionStretch
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Detector, Sweep

# Estimates, from the simulator:
_QUICK_SWEEPS, _STEADY_DB = 4, 3.0  # to tell if a carrier is steady
_HELD_NOISE_DB = 2.0  # what a long hold adds to the ceiling of the scan's noise
_STANDING_S, _TURNING_S = 1.0, 0.3  # the sweep of any other emission, which must meet its bursts or pulses


class FollowedEmission:
    """It is read in peak with the scan's RBW, and put on the scan's own points."""

    def __init__(self, sweeper: Sweeper, stretch: EmissionStretch, attenuation_db: float | None) -> None:
        evidence, points = stretch.evidence, stretch.points
        self.stretch, self._sweeper, self._scanned = stretch, sweeper, evidence.step
        self.second_antenna = evidence.step.position.second_antenna
        self._axis_hz = evidence.frequency_hz[points]
        criteria = evidence.criteria
        self._allowed = np.nan_to_num(criteria.limit[points]) - criteria.correction_db[points]
        self._noise = np.fmin(evidence.floor.ceiling + _HELD_NOISE_DB, criteria.allowed)[points]
        self._noise[np.isnan(evidence.floor.ceiling[points])] = -np.inf
        self._as_scanned = evidence.sweep.reading[points]
        rbw_hz, self._step_hz = (each.item() for each in rbw_and_step(evidence.sweep, self._axis_hz[:1]))
        self._rbw_hz = rbw_hz or self._step_hz
        self._tuner = Tuner(sweeper, tuple(evidence.frequency_hz[[0, -1]]), self._rbw_hz, attenuation_db)
        self._span = self._tuner.clipped(*(self._axis_hz[[0, -1]] + np.array([-0.5, 0.5]) * self._step_hz))
        self._segments: dict[float | None, Segments] = {}
        self._is_steady = False
        self._holds: dict[str | None, ScanStep] = {}  # by polarization

    def check_if_steady(self, expected: ScanStep) -> None:
        """In the position of a step of the scan. A steady carrier needs no slow sweeps."""
        peak = self.stretch.peak
        if peak.width == "narrowband" and peak.steadiness != "intermittent":
            axis_hz, (low_hz, high_hz) = expected.sweep.frequency_hz, self.stretch.span_hz
            was = expected.sweep.reading[(axis_hz >= low_hz) & (axis_hz <= high_hz)]
            tops = [np.fmax.reduce(self._sweep(None).reading) for _ in range(_QUICK_SWEEPS)]
            self._is_steady = bool(np.ptp([*tops, np.fmax.reduce(was, initial=-np.inf)]) <= _STEADY_DB)

    def resume(self, held: ScanStep) -> None:
        """Go on with a step of earlier exploring."""
        self._holds[held.position.polarization] = held

    def duration_s(self, turning: bool) -> float:
        return self._segments_for(self._least_s(turning)).duration_s

    def read(self, position: ScanPosition, turning: bool) -> PositionReading:
        """One sweep, which joins the max hold. Returns its worst point."""
        sweep = self._sweep(self._least_s(turning))
        now, held = self._worst(sweep, position), self._holds.get(position.polarization)
        # Held noise would rise above the scan's floor, and pass for a wide emission.
        quiet = np.fmin(sweep.reading, self._as_scanned)
        sweep = replace(sweep, reading=np.where(sweep.reading <= self._noise, quiet, sweep.reading))
        if held is None:
            whole = self._scanned.whole or self._scanned.sweep  # which shows the noise floor
            held = ScanStep(sweep, position, 0, sweep.time_s, whole=whole)
        elif not comparable(held.sweep, sweep):
            raise InstrumentError("The analyzer's settings changed while exploring. Explore again.")
        highest = replace(
            merge_flags([held.sweep, sweep]), reading=np.fmax(held.sweep.reading, sweep.reading)
        )
        rising = sorted([*held.explored, now], key=self._excess_db)
        explored = tuple({each.position: each for each in rising}.values())
        self._holds[position.polarization] = replace(
            held, sweep=highest, position=rising[-1].position, sweeps=held.sweeps + 1, explored=explored
        )
        return now

    def mark_turned(self, position: ScanPosition) -> None:
        """The product went through a full circle there."""

        def marked(each: ScanPosition) -> ScanPosition:
            return replace(each, turned=True) if each == position else each

        held = self._holds[position.polarization]
        explored = tuple(replace(each, position=marked(each.position)) for each in held.explored)
        self._holds[position.polarization] = replace(held, position=marked(held.position), explored=explored)

    def held(self, polarization: str | None) -> ScanStep | None:
        return self._holds.get(polarization)

    def highest(self, polarization: str | None) -> PositionReading:
        return max(self._holds[polarization].explored, key=self._excess_db)

    def _excess_db(self, read: PositionReading) -> float:
        excess_db = read.reading - np.interp(read.frequency_hz, self._axis_hz, self._allowed)
        return float(np.nan_to_num(excess_db, nan=-np.inf))

    def _worst(self, sweep: Sweep, position: ScanPosition) -> PositionReading:
        index = np.nan_to_num(sweep.reading - self._allowed, nan=-np.inf).argmax()
        return PositionReading(position, float(self._axis_hz[index]), float(sweep.reading[index]))

    def _least_s(self, turning: bool) -> float | None:
        return None if self._is_steady else _TURNING_S if turning else _STANDING_S

    def _segments_for(self, least_s: float | None) -> Segments:
        if least_s not in self._segments:
            request = self._tuner.request(self._span, least_s, Detector.PEAK, self._rbw_hz)
            self._segments[least_s] = Segments(self._sweeper, [request])
        return self._segments[least_s]

    def _sweep(self, least_s: float | None) -> Sweep:
        segments = self._segments_for(least_s)
        segments.clear()
        close = segments.sweep_all("search").sweep
        reach_hz = max(self._step_hz, float(np.diff(close.frequency_hz).max())) / 2 + 1
        reading = highest_near(close.frequency_hz, close.reading, self._axis_hz, np.full(1, reach_hz))
        return replace(close, frequency_hz=self._axis_hz, reading=reading, changes=())
