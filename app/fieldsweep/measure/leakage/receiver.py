"""An analyzer as a leakage receiver on one frequency: choosing its span, RBW and detector."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Finding
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.bursts import burst_level
from fieldsweep.engine.leakage.carrier import NEVER_SEEN, carrier_level, search_hz, sighting_hz
from fieldsweep.engine.leakage.channel_power import (
    channel_level,
    check_wide_signal,
    point_to_channel,
    unusable,
)
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts, quietest_mw
from fieldsweep.engine.leakage.noise import KnownNoise, NoiseWatch, SetupNoise
from fieldsweep.engine.leakage.ofdm import NO_PILOT, ofdm_level
from fieldsweep.engine.leakage.pilot import pilot_level
from fieldsweep.engine.leakage.reading import FEW_BURSTS, NOISE_FLOOR, LeakReading, Signal
from fieldsweep.engine.leakage.thresholds import GAP_HZ, LINE_HZ, REACH_HZ, SIDEBAND_RBW_HZ
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import LIMITS, LeakJudge, check_other_sweep, to_be_logged_uv_m
from fieldsweep.engine.readings.holds import merge_flags, same_axis
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import load_limit
from fieldsweep.files.settings.leak_sightings import keep_sighting, was_seen
from fieldsweep_drivers.errors import InstrumentError, RequestError
from fieldsweep_drivers.sweep import Detector, Request, Settings, Sweep

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

CHANNEL_RBW_HZ = 100e3
# Widest first. A narrower one is used where it takes no longer, or where the noise calls for it.
_RBWS_HZ = {
    Signal.ANALOG: (10e3, 3e3, 1e3),
    Signal.TAG: (3e3, 1e3, 300.0, 100.0),
    Signal.DIGITAL: (CHANNEL_RBW_HZ,),
    Signal.PILOT: (1e3, 300.0, 100.0),
    Signal.OFDM: (CHANNEL_RBW_HZ,),
    Signal.BURST: (300e3,),
}
_SWEEP_S = 0.03  # enough to average a channel, and to dwell on a carrier for a whole TV line
_NOISE_RBWS = 8  # the least span to each side, in which to read the noise
_POINTS_PER_RBW = 6  # so that an analyzer that steps loses under 0.1 dB between two
_CHANNEL_CHECK_SWEEPS, _CHANNEL_CHECK_EVERY_S = 4, 3.0
_NOISE_SWEEPS = 10  # of a measurement that is kept
_BESIDE_POINTS, _BESIDE_EVERY_S = 801, 30.0
_BURST_SPAN_RBWS = 0.05  # as good as zero span, which not every analyzer gives a trace of
_FIRST_LOOK_S, _LONGEST_LOOK_S = 1.1 * thresholds.ROUND_S, 4 * thresholds.ROUND_S
_MOST_QUICK_LOOKS = 100  # in place of one long look, on an analyzer that takes no sweep time
_NOISE_CHANGE = 2.0  # the power ratio by which the noise must change for the channel to be swept again
# The usual reference level, and that for a strong leak. An HP's trace holds only the 80 dB under it.
_LOW_REFERENCE_DBM, _HIGH_REFERENCE_DBM = -40.0, -10.0
# The longest sweep that a live meter accepts for a narrower RBW, and the factor for a single reading.
_FOR_A_VERDICT_S, _FOR_HEADROOM_S, _SINGLE_FACTOR = 10.0, 0.5, 4


def judge_for(
    setup: Setup, signal: Signal, cut_for_hz: Sequence[float] = (), findings: Sequence[Finding] = ()
) -> LeakJudge:
    """A judge with the setup's limit, or else with that of 76.605 for the signal. May read the disk."""
    if setup.other_limits or setup.required_margin_db or setup.excluded_hz:
        raise InputError(
            "A leak reading takes one limit, with no required margin and no excluded bands. "
            "Choose a setup without them."
        )
    limit = setup.limit or load_limit(LIMITS[signal])
    if limit.for_digital and signal != Signal.ANALOG:
        limit = load_limit(limit.for_digital)
    return LeakJudge(replace(setup, limit=limit), cut_for_hz, findings)


class Receiver:
    """Measures one frequency, and remembers the RBW that it needs. Use it from one thread."""

    def __init__(self, tuning: Tuning, noise: KnownNoise | None = None) -> None:
        self.tuning, self.noise = tuning, noise
        self.noise_watch = NoiseWatch()
        self._look_s = _FIRST_LOOK_S
        self._look_faults: list[Finding] = []  # what was wrong with the last looks, besides the highest
        self._beside: tuple[float, Settings, float] | None = (
            None  # when it was read, how, and the noise in mW
        )
        self._rbws_hz = (tuning.rbw_hz,) if tuning.rbw_hz else _RBWS_HZ[tuning.signal]
        self._rbw_index = 0
        self._reference_dbm = _LOW_REFERENCE_DBM
        self._wide_signal: list[Finding] = []  # what the last sweep of the whole channel showed
        self._beside_faults: list[Finding] = []  # what was wrong with the sweep of that noise
        self._channel_faults: list[Finding] = []  # what was wrong with that sweep
        self._density_mw = math.nan  # the most that it showed in 6 MHz, around a pilot
        self._seen_now = False  # whether this receiver has seen its pilot, tag or carrier
        self._seen_before: bool | None = None  # None until it is looked up
        self._checked_by = noise
        self._checked_at, self._checked_mw_hz = -math.inf, math.inf

    def read(self, analyzer: "Analyzer", judge: LeakJudge, sweeps: int) -> LeakReading:
        """A single reading, with the RBW narrowed for as long as that helps."""
        faults: list[Finding] = []
        while True:
            level = self.measure(analyzer, sweeps)
            reading = judge.judge(level.with_findings(*faults))
            if not self.adapt(analyzer, reading, single=True):
                return reading
            faults += check_other_sweep(level.sweep) + self._look_faults  # the next does not repeat these

    def measure(self, analyzer: "Analyzer", sweeps: int = 1) -> SignalLevel:
        """The level at the present RBW. It is measured again if the reference level did not suit it."""
        level = self._level(analyzer, sweeps)
        highest_dbm = np.fmax.reduce(level.sweep.reading)
        if self._reference_dbm == _LOW_REFERENCE_DBM < highest_dbm and level.sweep.overload:
            self._reference_dbm = _HIGH_REFERENCE_DBM
        elif self._reference_dbm == _HIGH_REFERENCE_DBM and highest_dbm < _LOW_REFERENCE_DBM - 10:
            self._reference_dbm = _LOW_REFERENCE_DBM
        else:
            return level.with_findings(*self.noise_watch.check(level))
        level = self._level(analyzer, sweeps)
        return level.with_findings(*self.noise_watch.check(level))

    def measure_noise(self, analyzer: "Analyzer") -> SetupNoise:
        """The noise in 6 MHz. Raises InputError if the sweep is faulty, or shows a signal."""
        assert self.noise
        tuning = self.tuning
        rbw_hz = self._rbws_hz[0] if tuning.signal in (Signal.DIGITAL, Signal.OFDM) else CHANNEL_RBW_HZ
        sweep = self._sweep_channel(analyzer, rbw_hz, _NOISE_SWEEPS)
        if fault := next(iter(check_other_sweep(sweep)), unusable(sweep)):
            raise InputError(f"The noise was not measured. {fault.message}")
        self._beside = None
        beside_mw = self._noise_beside_mw(analyzer, sweep, rbw_hz)
        noise = self.noise.in_sweep(sweep, tuning.frequency_hz)
        if 10 ** (noise.level_dbm / 10) > beside_mw * thresholds.MOST_NOISE_OVER_BESIDE:
            raise InputError(
                f"There is a signal at {format_frequency(tuning.frequency_hz, 9)}, so no noise was kept. "
                "Move away from the plant, or put a 75 Ω load in the antenna's place."
            )
        return noise

    def _level(self, analyzer: "Analyzer", sweeps: int) -> SignalLevel:
        tuning, rbw_hz = self.tuning, self._rbws_hz[self._rbw_index]
        if tuning.signal == Signal.DIGITAL:
            sweep = self._sweep_channel(analyzer, rbw_hz, sweeps)
            return channel_level(tuning, sweep).with_findings(*self._measured_noise(sweep)[1])
        if tuning.signal == Signal.OFDM:
            return self._density(analyzer, self._sweep_channel(analyzer, rbw_hz, sweeps), rbw_hz)
        if tuning.signal == Signal.BURST:
            return self._bursts(analyzer, rbw_hz, sweeps)
        rbw_hz = max(rbw_hz, analyzer.abilities.rbws_hz[0])
        reach_hz = self._reach_hz(rbw_hz)
        points = math.ceil(2 * reach_hz / rbw_hz * _POINTS_PER_RBW) + 1
        analyzer.configure(self._request(reach_hz, rbw_hz, Detector.PEAK, points))
        read = pilot_level if tuning.signal == Signal.PILOT else carrier_level
        level = read(tuning, combined_sweeps(analyzer, sweeps, hold=True))
        is_unconfirmed = not self._is_confirmed(level) and not level.above_noise
        needs_density = is_unconfirmed and tuning.signal == Signal.PILOT
        if self._channel_faults or not level.above_noise:
            self._check_channel(analyzer, level, at_once=needs_density)
        if needs_density:
            level = replace(level, density_mw=self._density_mw)
        elif is_unconfirmed:
            level = level.with_findings(NEVER_SEEN)
        return level.with_findings(*self._channel_faults, *([] if level.above_noise else self._wide_signal))

    def _is_confirmed(self, level: SignalLevel) -> bool:
        """Whether the signal is known to be at this frequency. The first sighting is kept for later."""
        sweep = level.sweep
        if not self._seen_now and (peak_hz := sighting_hz(level)) and not check_other_sweep(sweep):
            self._seen_now = True
            keep_sighting(self.tuning, peak_hz, sweep.simulated)
        if self._seen_before is None:
            self._seen_before = was_seen(self.tuning, sweep.simulated)
        return self._seen_now or self._seen_before

    def _measured_noise(self, sweep: Sweep) -> tuple[float | None, list[Finding]]:
        return self.noise.compare(sweep, self.tuning.frequency_hz) if self.noise else (None, [])

    def _density(self, analyzer: "Analyzer", sweep: Sweep, rbw_hz: float) -> SignalLevel:
        if why := unusable(sweep):
            return SignalLevel.unknown(self.tuning, sweep, why)
        measured_mw, fall = self._measured_noise(sweep)
        self._beside_faults = []
        noise_mw = measured_mw or self._noise_beside_mw(analyzer, sweep, rbw_hz)
        level = ofdm_level(self.tuning, sweep, noise_mw, is_measured=bool(measured_mw))
        return level.with_findings(*fall, *self._beside_faults)

    def _noise_beside_mw(self, analyzer: "Analyzer", sweep: Sweep, rbw_hz: float) -> float:
        """The noise in 6 MHz at the quietest place within reach of the edges of any block."""
        settings, now = replace(sweep.settings, sweep_time_s=None), time.monotonic()
        if self._beside and now < self._beside[0] + _BESIDE_EVERY_S and settings == self._beside[1]:
            return self._beside[2]
        centre_hz, reach_hz = self.tuning.frequency_hz, thresholds.BESIDE_BLOCK_HZ
        request = replace(
            self._request(reach_hz, rbw_hz, Detector.RMS, _BESIDE_POINTS),
            start_hz=max(centre_hz - reach_hz, centre_hz / 4),
        )
        try:
            configure_for_power(analyzer, request)
        except RequestError:  # the analyzer ends below that
            configure_for_power(analyzer, replace(request, stop_hz=centre_hz + REACH_HZ))
        wide = combined_sweeps(analyzer, 1 if settings.stepped else _CHANNEL_CHECK_SWEEPS, hold=False)
        self._beside_faults = check_other_sweep(wide)
        if not wide.settings.rbw_hz or np.isnan(milliwatts(wide)).any():
            wide = sweep  # in which nothing stands above the noise
        noise_mw = quietest_mw(wide, thresholds.QUIET_STRETCH_HZ) * point_to_channel(wide.settings)
        self._beside = None if self._beside_faults else (now, settings, noise_mw)
        return noise_mw

    def _bursts(self, analyzer: "Analyzer", rbw_hz: float, looks: int) -> SignalLevel:
        """The highest of some looks at the level against time."""
        points = round(2 * self._look_s / thresholds.SHORTEST_BURST_S) + 1
        request = self._request(max(_BURST_SPAN_RBWS * rbw_hz, 100.0) / 2, rbw_hz, Detector.RMS, points)
        configure_for_power(analyzer, replace(request, sweep_time_s=self._look_s), (Detector.RMS,))
        levels: list[SignalLevel] = []
        until = time.monotonic() + looks * self._look_s
        while len(levels) < looks or (
            (levels[-1].sweep.settings.sweep_time_s or 0.0) < thresholds.ROUND_S
            and time.monotonic() < until
            and len(levels) < _MOST_QUICK_LOOKS
        ):
            levels.append(burst_level(self.tuning, analyzer.sweep()))
        highest = max(levels, key=lambda level: (level.above_noise, level.power_mw))
        others = (level.sweep for level in levels if level is not highest)
        self._look_faults = [fault for sweep in others for fault in check_other_sweep(sweep)]
        return highest.with_findings(*self._look_faults)

    def adapt(self, analyzer: "Analyzer", reading: LeakReading, single: bool = False) -> bool:
        """Choose the next RBW or look, and say if it will show more. A `single` one may take longer."""
        if reading.signal == Signal.BURST:
            return self._adapt_look(reading)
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

    def _adapt_look(self, reading: LeakReading) -> bool:
        is_short = reading.verdict != Verdict.FAIL and any(
            each.code == FEW_BURSTS for each in reading.reasons
        )
        if longer := is_short and self._look_s < _LONGEST_LOOK_S:
            self._look_s *= 2
        elif reading.verdict == Verdict.FAIL or not reading.above_noise:
            self._look_s = _FIRST_LOOK_S
        return longer

    def _reach_hz(self, rbw_hz: float) -> float:
        """Half the span of a carrier's sweep."""
        sidebands_hz = LINE_HZ if self.tuning.signal == Signal.ANALOG else self.tuning.subcarrier_spacing_hz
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
        configure_for_power(analyzer, self._request(REACH_HZ, rbw_hz, Detector.RMS, points))
        return combined_sweeps(analyzer, sweeps, hold=False)

    def _check_channel(self, analyzer: "Analyzer", level: SignalLevel, at_once: bool) -> None:
        """Sweep the whole channel: at first, when the noise has changed, and after a faulty sweep of it."""
        noise_mw_hz = level.floor_mw / (level.sweep.settings.rbw_hz or 1.0)
        steady = self._checked_mw_hz / _NOISE_CHANGE < noise_mw_hz < self._checked_mw_hz * _NOISE_CHANGE
        is_due = time.monotonic() > self._checked_at + _CHANNEL_CHECK_EVERY_S
        if at_once or (is_due and (self._channel_faults or not steady or self.noise is not self._checked_by)):
            sweep = self._sweep_channel(analyzer, CHANNEL_RBW_HZ, _CHANNEL_CHECK_SWEEPS)
            self._channel_faults = check_other_sweep(sweep)
            self._wide_signal, self._checked_by = self._measured_noise(sweep)[1], self.noise
            if self.tuning.signal != Signal.PILOT:
                self._wide_signal += check_wide_signal(self.tuning, sweep)
            else:
                block = self._density(analyzer, sweep, CHANNEL_RBW_HZ)
                self._wide_signal += [NO_PILOT] if block.above_noise else []
                self._density_mw = block.most_mw
                self._channel_faults += self._beside_faults
            self._checked_at, self._checked_mw_hz = time.monotonic(), noise_mw_hz


def _settling_s(reach_hz: float, rbw_hz: float) -> float:
    """How long a swept filter needs: twice the span over the square of the RBW."""
    return 4 * reach_hz / rbw_hz**2


def configure_for_power(
    analyzer: "Analyzer", request: Request, detectors: Sequence[Detector] = (Detector.RMS, Detector.SAMPLE)
) -> None:
    """Configure it with the first of `detectors` that it has, or else with peak."""
    while True:
        able = analyzer.abilities.detectors
        detector = next((each for each in detectors if each in able), Detector.PEAK)
        analyzer.configure(replace(request, detector=detector))
        if analyzer.abilities.detectors == able:  # or else it has just refused one
            return


def combined_sweeps(analyzer: "Analyzer", count: int, hold: bool) -> Sweep:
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
