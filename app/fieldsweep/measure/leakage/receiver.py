"""An analyzer as a leakage receiver on one frequency: choosing its span, RBW and detector."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.carrier import carrier_level, search_hz
from fieldsweep.engine.leakage.channel_power import REACH_HZ, channel_level, wide_signal
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts
from fieldsweep.engine.leakage.pictures import LINE_HZ, RESOLVING_RBW_HZ
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import LIMITS, LeakJudge, to_be_logged_uv_m
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.files.library.resolve import load_limit
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Detector, Request, Sweep

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

# Widest first. A narrower one is used where it takes no longer, or where the noise calls for it.
_RBWS_HZ = {Signal.ANALOG: (10e3, 3e3, 1e3), Signal.TAG: (3e3, 1e3, 300.0, 100.0), Signal.DIGITAL: (100e3,)}
_SWEEP_S = 0.03  # enough to average a channel, and to dwell on a carrier for a whole TV line
_NOISE_RBWS = 8  # the least span to each side, in which to read the noise
_POINTS_PER_RBW = 6  # so that an analyzer that steps loses under 0.1 dB between two
_CHANNEL_CHECK_SWEEPS, _CHANNEL_CHECK_EVERY_S, _NOISE_CHANGE = 4, 3.0, 2.0
# The top of the screen, where a trace holds only the 80 dB under it: usually, and beside a strong leak.
_LOW_DBM, _HIGH_DBM = -40.0, -10.0
# The longest sweep that a narrower RBW is worth to a live meter, and how much more to a single reading.
_FOR_A_VERDICT_S, _FOR_HEADROOM_S, _PATIENCE = 10.0, 0.5, 4


def judge_for(setup: Setup, signal: Signal, cut_for_hz: float | None = None) -> LeakJudge:
    """By the setup's limit, or with none by the one that 76.605 sets for the signal. May read a disk."""
    return LeakJudge(replace(setup, limit=setup.limit or load_limit(LIMITS[signal])), cut_for_hz)


class Receiver:
    """Use it from one thread. It remembers the RBW that this frequency needs."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self._rbws_hz = (tuning.rbw_hz,) if tuning.rbw_hz else _RBWS_HZ[tuning.signal]
        self._rbw_index = 0
        self._reference_dbm = _LOW_DBM
        self._wide_signal: tuple[tuple[Notice, ...], tuple[Notice, ...]] = (), ()
        self._checked_at, self._checked_mw_hz = -math.inf, math.inf

    def measure(self, analyzer: "Analyzer", sweeps: int = 1) -> SignalLevel:
        level = self._level(analyzer, sweeps)
        highest_dbm = np.fmax.reduce(level.sweep.reading)
        if self._reference_dbm == _LOW_DBM < highest_dbm and level.sweep.overload:
            self._reference_dbm = _HIGH_DBM
        elif self._reference_dbm == _HIGH_DBM and highest_dbm < _LOW_DBM - 10:
            self._reference_dbm = _LOW_DBM
        else:
            return level
        return self._level(analyzer, sweeps)

    def _level(self, analyzer: "Analyzer", sweeps: int) -> SignalLevel:
        tuning, rbw_hz = self.tuning, self._rbws_hz[self._rbw_index]
        if tuning.signal == Signal.DIGITAL:
            return channel_level(tuning, self._sweep_channel(analyzer, rbw_hz, sweeps))
        rbw_hz = max(rbw_hz, analyzer.abilities.rbws_hz[0])
        reach_hz = self._reach_hz(rbw_hz)
        points = math.ceil(2 * reach_hz / rbw_hz * _POINTS_PER_RBW) + 1
        analyzer.configure(self._request(reach_hz, rbw_hz, Detector.PEAK, points))
        level = carrier_level(tuning, _combined([analyzer.sweep() for _ in range(sweeps)], hold=True))
        return level if level.above_noise else level.noting(*self._check_channel(analyzer, level))

    def adapt(self, analyzer: "Analyzer", reading: LeakReading, patient: bool = False) -> bool:
        """Choose the next RBW, and say if it is narrower. `patient` is for a single, sharper reading."""
        floor, limit, sweep = reading.floor_uv_m, reading.limit_uv_m, reading.sweep
        if not (floor and limit and sweep):
            return False
        rbws_hz, index, now_s = self._rbws_hz, self._rbw_index, sweep.settings.sweep_time_s or 0.0
        wanted = min(limit, to_be_logged_uv_m(reading)) / 2
        noisy = floor > wanted and reading.verdict != Verdict.FAIL
        noisy |= patient and reading.above_noise and floor > (reading.field_uv_m or 0.0) / 10
        # Only a narrow filter tells whether a carrier has pictures on it, and so a higher sync peak.
        sidebands_matter = (
            reading.signal == Signal.ANALOG
            and reading.above_noise
            and (patient or reading.verdict != Verdict.FAIL)
        )
        quick = now_s < 1.2 * _SWEEP_S  # as quick as was asked, so the filter is not what sets the pace
        if index + 1 < len(rbws_hz) and rbws_hz[index] > analyzer.abilities.rbws_hz[0]:
            next_hz = rbws_hz[index + 1]
            next_s = (
                _settling_s(self._reach_hz(next_hz), next_hz)
                if quick
                else now_s * (rbws_hz[index] / next_hz) ** 2
            )
            would_decide = any(reason.code == "noise-floor" for reason in reading.reasons)
            worth_s = _FOR_A_VERDICT_S if would_decide else _FOR_HEADROOM_S
            is_worth_it = next_s < (worth_s * (_PATIENCE if patient else 1) if noisy else _SWEEP_S)
            if is_worth_it or (sidebands_matter and rbws_hz[index] > RESOLVING_RBW_HZ):
                self._rbw_index += 1
                return True
        if (
            index
            and not (noisy or quick or (sidebands_matter and rbws_hz[index - 1] > RESOLVING_RBW_HZ))
            and floor * math.sqrt(rbws_hz[index - 1] / rbws_hz[index]) < wanted / 2
        ):
            self._rbw_index -= 1
        return False

    def _reach_hz(self, rbw_hz: float) -> float:
        """Of a carrier's sweep, to each side."""
        sidebands_hz = LINE_HZ if self.tuning.signal == Signal.ANALOG else 0.0
        return max(search_hz(self.tuning) + sidebands_hz + rbw_hz, _NOISE_RBWS * rbw_hz)

    def _request(self, reach_hz: float, rbw_hz: float, detector: Detector, points: int | None) -> Request:
        centre_hz = self.tuning.frequency_hz
        return Request(
            max(0.0, centre_hz - reach_hz),
            centre_hz + reach_hz,
            rbw_hz,
            detector,
            points,
            self.tuning.attenuation_db,
            sweep_time_s=_SWEEP_S if _settling_s(reach_hz, rbw_hz) < _SWEEP_S else None,
            reference_dbm=self._reference_dbm,
        )

    def _sweep_channel(self, analyzer: "Analyzer", rbw_hz: float, sweeps: int) -> Sweep:
        points = math.ceil(2 * REACH_HZ / min(rbw_hz / 2, 100e3)) + 1
        while True:
            able = analyzer.abilities.detectors
            detector = next((each for each in (Detector.RMS, Detector.SAMPLE) if each in able), Detector.PEAK)
            analyzer.configure(self._request(REACH_HZ, rbw_hz, detector, points))
            if analyzer.abilities.detectors == able:  # or else it has just refused one
                return _combined([analyzer.sweep() for _ in range(sweeps)], hold=False)

    def _check_channel(
        self, analyzer: "Analyzer", level: SignalLevel
    ) -> tuple[tuple[Notice, ...], tuple[Notice, ...]]:
        """Look at the whole channel, at first and whenever what seems to be noise has changed."""
        noise_mw_hz = level.floor_mw / (level.sweep.settings.rbw_hz or 1.0)
        steady = self._checked_mw_hz / _NOISE_CHANGE < noise_mw_hz < self._checked_mw_hz * _NOISE_CHANGE
        if not steady and time.monotonic() > self._checked_at + _CHANNEL_CHECK_EVERY_S:
            sweep = self._sweep_channel(analyzer, _RBWS_HZ[Signal.DIGITAL][0], _CHANNEL_CHECK_SWEEPS)
            self._wide_signal = wide_signal(self.tuning, sweep)
            self._checked_at, self._checked_mw_hz = time.monotonic(), noise_mw_hz
        return self._wide_signal


def _settling_s(reach_hz: float, rbw_hz: float) -> float:
    """How long a swept filter needs: twice the span over the square of the RBW."""
    return 4 * reach_hz / rbw_hz**2


def _combined(sweeps: list[Sweep], hold: bool) -> Sweep:
    """Their maximum or their mean power, with the faults of any one."""
    last = sweeps[-1]
    if len(sweeps) == 1:
        return last
    if any(len(sweep.reading) != len(last.reading) for sweep in sweeps):
        raise InstrumentError("The analyzer's settings changed during the reading. Measure again.")
    power_mw = np.array([milliwatts(sweep) for sweep in sweeps])
    return replace(
        last,
        reading=10 * np.log10(power_mw.max(axis=0) if hold else power_mw.mean(axis=0)),
        overload=any(sweep.overload for sweep in sweeps) or last.overload,
        uncal=any(sweep.uncal for sweep in sweeps),
        foreign_correction=next(filter(None, (sweep.foreign_correction for sweep in sweeps)), None),
    )
