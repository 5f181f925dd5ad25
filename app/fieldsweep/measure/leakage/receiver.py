"""An analyzer as a leakage receiver on one frequency: choosing its span, RBW and detector."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Finding
from fieldsweep.engine.leakage.carrier import carrier_level, search_hz
from fieldsweep.engine.leakage.channel_power import channel_level, check_wide_signal
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts
from fieldsweep.engine.leakage.reading import NOISE_FLOOR, LeakReading, Signal
from fieldsweep.engine.leakage.thresholds import GAP_HZ, LINE_HZ, REACH_HZ, SIDEBAND_RBW_HZ
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import LIMITS, LeakJudge, check_other_sweep, to_be_logged_uv_m
from fieldsweep.engine.readings.holds import merge_flags, same_axis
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
_CHANNEL_CHECK_SWEEPS, _CHANNEL_CHECK_EVERY_S = 4, 3.0
_NOISE_CHANGE = 2.0  # the power ratio by which the noise must change for the channel to be swept again
# The usual reference level, and that for a strong leak. An HP's trace holds only the 80 dB under it.
_LOW_REFERENCE_DBM, _HIGH_REFERENCE_DBM = -40.0, -10.0
# The longest sweep that a live meter accepts for a narrower RBW, and the factor for a single reading.
_FOR_A_VERDICT_S, _FOR_HEADROOM_S, _SINGLE_FACTOR = 10.0, 0.5, 4


def judge_for(setup: Setup, signal: Signal, cut_for_hz: float | None = None) -> LeakJudge:
    """A judge with the setup's limit, or else with that of 76.605 for the signal. May read the disk."""
    return LeakJudge(replace(setup, limit=setup.limit or load_limit(LIMITS[signal])), cut_for_hz)


class Receiver:
    """Measures one frequency, and remembers the RBW that it needs. Use it from one thread."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self._rbws_hz = (tuning.rbw_hz,) if tuning.rbw_hz else _RBWS_HZ[tuning.signal]
        self._rbw_index = 0
        self._reference_dbm = _LOW_REFERENCE_DBM
        self._wide_signal: list[Finding] = []  # what the last sweep of the whole channel showed
        self._channel_faults: list[Finding] = []  # what was wrong with that sweep
        self._checked_at, self._checked_mw_hz = -math.inf, math.inf

    def read(self, analyzer: "Analyzer", judge: LeakJudge, sweeps: int) -> LeakReading:
        """A single reading, with the RBW narrowed for as long as that helps."""
        faults: list[Finding] = []
        while True:
            level = self.measure(analyzer, sweeps)
            reading = judge.judge(level.with_findings(*faults))
            if not self.adapt(analyzer, reading, single=True):
                return reading
            faults += check_other_sweep(level.sweep)  # a narrower sweep does not repeat this one

    def measure(self, analyzer: "Analyzer", sweeps: int = 1) -> SignalLevel:
        """The level at the present RBW. It is measured again if the reference level did not suit it."""
        level = self._level(analyzer, sweeps)
        highest_dbm = np.fmax.reduce(level.sweep.reading)
        if self._reference_dbm == _LOW_REFERENCE_DBM < highest_dbm and level.sweep.overload:
            self._reference_dbm = _HIGH_REFERENCE_DBM
        elif self._reference_dbm == _HIGH_REFERENCE_DBM and highest_dbm < _LOW_REFERENCE_DBM - 10:
            self._reference_dbm = _LOW_REFERENCE_DBM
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
        level = carrier_level(tuning, _sweep(analyzer, sweeps, hold=True))
        if self._channel_faults or not level.above_noise:
            self._check_channel(analyzer, level)
        return level.with_findings(*self._channel_faults, *([] if level.above_noise else self._wide_signal))

    def adapt(self, analyzer: "Analyzer", reading: LeakReading, single: bool = False) -> bool:
        """Choose the next RBW, and say if it is narrower. A `single` reading may sweep for longer."""
        floor, limit, sweep = reading.floor_uv_m, reading.limit_uv_m, reading.sweep
        if not (floor and limit and sweep):
            return False
        rbws_hz, index, now_s = self._rbws_hz, self._rbw_index, sweep.settings.sweep_time_s or 0.0
        wanted = min(limit, to_be_logged_uv_m(reading.frequency_hz, reading.distance_m)) / 2
        noisy = floor > wanted and reading.verdict != Verdict.FAIL
        noisy |= single and reading.above_noise and floor > (reading.field_uv_m or 0.0) / 10
        # Only a narrow filter tells whether a carrier has pictures on it, and so a higher sync peak.
        sidebands_matter = (
            reading.signal == Signal.ANALOG
            and reading.above_noise
            and (single or reading.verdict != Verdict.FAIL)
        )
        quick = now_s < 1.2 * _SWEEP_S  # as quick as was asked, so the filter is not what sets the pace
        if index + 1 < len(rbws_hz) and rbws_hz[index] > analyzer.abilities.rbws_hz[0]:
            next_hz = rbws_hz[index + 1]
            next_s = (
                _settling_s(self._reach_hz(next_hz), next_hz)
                if quick
                else now_s * (rbws_hz[index] / next_hz) ** 2
            )
            would_decide = any(reason.code == NOISE_FLOOR for reason in reading.reasons)
            worth_s = _FOR_A_VERDICT_S if would_decide else _FOR_HEADROOM_S
            is_worth_it = next_s < (worth_s * (_SINGLE_FACTOR if single else 1) if noisy else _SWEEP_S)
            if is_worth_it or (sidebands_matter and rbws_hz[index] > SIDEBAND_RBW_HZ):
                self._rbw_index += 1
                return True
        if (
            index
            and not (noisy or quick or (sidebands_matter and rbws_hz[index - 1] > SIDEBAND_RBW_HZ))
            and floor * math.sqrt(rbws_hz[index - 1] / rbws_hz[index]) < wanted / 2
        ):
            self._rbw_index -= 1
        return False

    def _reach_hz(self, rbw_hz: float) -> float:
        """Half the span of a carrier's sweep."""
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
        points = math.ceil(2 * REACH_HZ / min(rbw_hz / 2, GAP_HZ)) + 1
        while True:
            able = analyzer.abilities.detectors
            detector = next((each for each in (Detector.RMS, Detector.SAMPLE) if each in able), Detector.PEAK)
            analyzer.configure(self._request(REACH_HZ, rbw_hz, detector, points))
            if analyzer.abilities.detectors == able:  # or else it has just refused one
                return _sweep(analyzer, sweeps, hold=False)

    def _check_channel(self, analyzer: "Analyzer", level: SignalLevel) -> None:
        """Sweep the whole channel: at first, when the noise has changed, and after a faulty sweep of it."""
        noise_mw_hz = level.floor_mw / (level.sweep.settings.rbw_hz or 1.0)
        steady = self._checked_mw_hz / _NOISE_CHANGE < noise_mw_hz < self._checked_mw_hz * _NOISE_CHANGE
        is_due = time.monotonic() > self._checked_at + _CHANNEL_CHECK_EVERY_S
        if is_due and (self._channel_faults or not steady):
            sweep = self._sweep_channel(analyzer, _RBWS_HZ[Signal.DIGITAL][0], _CHANNEL_CHECK_SWEEPS)
            self._channel_faults = check_other_sweep(sweep)
            self._wide_signal = list(check_wide_signal(self.tuning, sweep))
            self._checked_at, self._checked_mw_hz = time.monotonic(), noise_mw_hz


def _settling_s(reach_hz: float, rbw_hz: float) -> float:
    """How long a swept filter needs: twice the span over the square of the RBW."""
    return 4 * reach_hz / rbw_hz**2


def _sweep(analyzer: "Analyzer", count: int, hold: bool) -> Sweep:
    """The maximum or the mean power of `count` sweeps, with the flags and bad values of all of them."""
    if count == 1:
        return analyzer.sweep()
    for _ in range(2):  # all are taken again if a setting changed among them
        sweeps = [analyzer.sweep() for _ in range(count)]
        settings = {replace(each.settings, sweep_time_s=None) for each in sweeps}
        if len(settings) == 1 and all(
            same_axis(each.frequency_hz, sweeps[0].frequency_hz) for each in sweeps
        ):
            power_mw = np.array([milliwatts(each) for each in sweeps])
            reading = 10 * np.log10(power_mw.max(axis=0) if hold else power_mw.mean(axis=0))
            return replace(merge_flags(sweeps), reading=reading)
    raise InstrumentError("The analyzer's settings changed during the reading. Measure again.")
