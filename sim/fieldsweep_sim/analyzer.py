"""What all simulated analyzers share, whatever their commands: coupled settings and timed sweeps."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .faults import Faults
from .hardware import Hardware, snap
from .physics.bench import Array
from .physics.detectors import CISPR_DETECTORS, cispr_band
from .physics.distortion import COMPRESSION_W
from .physics.receiver import ReceiverSettings, ReceiverSweep
from .physics.zero_span import ZeroSpanSweep, is_zero_span
from .scene import Scene
from .settings import MATHS_DB, NORMALISED_DB, from_dbm, to_dbm
from .trace import DEPTH, StoredSweep, TraceMemory

SETTLING = 2.0  # sweep time = SETTLING × span / RBW²
NARROWEST_SPAN_HZ = 100.0
LONGEST_SWEEP_S = 4000.0
CISPR_DWELL_S = 1.0
LONGEST_CISPR_SWEEP_S = 20.0  # a real quasi-peak sweep of 30-1000 MHz takes five hours
_WIDTH_OVER_3_DB = {"3 dB": 1.0, "noise": 1.0645, "6 dB": math.sqrt(2), "impulse": 1.5054}
_BLOCKER_W = 4 * COMPRESSION_W  # costs 3 dB of gain
_MOST_BINS = 1_000_000
_SERIES = ("free", "triggered", "faulty")  # of random seeds
_NO_RESTART = {"unit", "data_format", "big_endian", "continuous", "trace_updates"}


class SimulatedAnalyzer:
    """Nothing runs in the background: `advance` works out which sweeps have ended since it last looked."""

    def __init__(self, hardware: Hardware, scene: Scene, seed: int | None, time_scale: float) -> None:
        self.hardware = hardware
        self.scene = scene
        self.time_scale = time_scale
        self._seed = seed
        self._sweeps_taken = dict.fromkeys(_SERIES, 0)
        self._swept_s = dict.fromkeys(_SERIES, 0.0)  # the stations' clock, so that their pauses repeat too
        self.faults = Faults()
        self.on_trigger: Callable[[ReceiverSettings], object] | None = None
        self.power_on()

    def power_on(self) -> None:
        self.settings = self.hardware.preset()
        self.overdriven = False
        self.overload_seen = False
        self.uncal_seen = False  # as an event register holds it
        self._was_triggered = False
        self.sweep_fault: str | None = None  # the fault that struck the latest sweep
        self._sweeps_to_go = 0
        self._in_progress: tuple[StoredSweep, object] | None = None
        self._began = time.monotonic()
        self._tuning = self._tune()
        self.trace = TraceMemory(self._new_sweep())

    @property
    def _emi_filter(self) -> bool:
        implied = self.hardware.cispr_detector_sets_filter and self.settings.detector in CISPR_DETECTORS
        return self.settings.emi_filter or implied

    @property
    def rbw_hz(self) -> float:
        settings = self.settings
        if settings.rbw_hz is not None:
            return self.nearest_rbw_hz(settings.rbw_hz)
        if self._emi_filter:
            return self.nearest_rbw_hz(cispr_band(settings.centre_hz).bandwidth_hz)
        return snap(min(settings.span_hz / 100 or 1e6, 3e6), self.hardware.rbws_hz)

    def nearest_rbw_hz(self, wanted_hz: float) -> float:
        if self._emi_filter:
            return snap(wanted_hz, self.hardware.emi_rbws_hz)
        if wanted_hz in self.hardware.exact_emi_rbws_hz:
            return wanted_hz
        return snap(wanted_hz, self.hardware.rbws_hz, self.hardware.rbw_rounding)

    @property
    def vbw_hz(self) -> float:
        return self.settings.vbw_hz or snap(self.rbw_hz, self.hardware.vbws_hz, "up")

    @property
    def attenuation_db(self) -> float:
        if self.settings.attenuation_db is not None:
            return self.settings.attenuation_db
        least_db = self.hardware.least_auto_attenuation_db
        return self.nearest_attenuation_db(max(least_db, self.settings.reference_dbm + 10))

    def nearest_attenuation_db(self, wanted_db: float) -> float:
        step_db = self.hardware.attenuation_step_db
        return float(min(max(0, math.ceil(wanted_db / step_db)) * step_db, self.hardware.top_attenuation_db))

    @property
    def sweep_time_s(self) -> float:
        return self._tuning.sweep_time_s

    @property
    def uncalibrated(self) -> bool:
        return self._tuning.too_fast or self.sweep_fault == "uncal"

    @property
    def overloaded(self) -> bool:
        return self.trace.latest.sweep.overloaded

    @property
    def busy(self) -> bool:
        """A triggered sweep is still running."""
        return self._sweeps_to_go > 0

    @property
    def remaining_s(self) -> float:
        """Real time until the triggered sweeps end."""
        return self._began + self._sweeps_to_go * self.sweep_time_s * self.time_scale - time.monotonic()

    def change(self, **changes: Any) -> None:
        before, self.settings = self.settings, replace(self.settings, **changes)
        changed = {name for name, value in changes.items() if value != getattr(before, name)}
        if changed - _NO_RESTART:
            self._tuning = self._tune()
            self.uncal_seen |= self._tuning.too_fast
            self._began = time.monotonic()
            self.trace.restart()
        elif "continuous" in changed and not self.busy:
            self._began = time.monotonic()

    def set_start(self, start_hz: float) -> None:
        """An edge stays within the range, and pushes the other edge ahead of it."""
        start_hz = min(max(start_hz, 0.0), self.hardware.top_hz - NARROWEST_SPAN_HZ)
        self.change(start_hz=start_hz, stop_hz=max(self.settings.stop_hz, start_hz + NARROWEST_SPAN_HZ))

    def set_stop(self, stop_hz: float) -> None:
        stop_hz = min(max(stop_hz, NARROWEST_SPAN_HZ), self.hardware.top_hz)
        self.change(start_hz=min(self.settings.start_hz, stop_hz - NARROWEST_SPAN_HZ), stop_hz=stop_hz)

    def set_centre(self, centre_hz: float) -> None:
        """The span shrinks to fit the range."""
        centre_hz = min(max(centre_hz, 0.0), self.hardware.top_hz)
        half_hz = min(self.settings.span_hz / 2, centre_hz, self.hardware.top_hz - centre_hz)
        self.change(start_hz=centre_hz - half_hz, stop_hz=centre_hz + half_hz)

    def set_span(self, span_hz: float) -> None:
        """The centre moves to fit the range."""
        span_hz = min(max(span_hz, NARROWEST_SPAN_HZ), self.hardware.top_hz) if span_hz else 0.0
        start_hz = min(max(self.settings.centre_hz - span_hz / 2, 0.0), self.hardware.top_hz - span_hz)
        self.change(start_hz=start_hz, stop_hz=start_hz + span_hz)

    @property
    def shown_reference(self) -> float:
        settings = self.settings
        level_dbm = settings.reference_dbm + settings.level_offset_db
        return float(from_dbm(level_dbm, settings.shown_unit, settings.impedance_ohm))

    def set_reference(self, level: float, unit: str | None) -> None:
        settings = self.settings
        level_dbm = (
            to_dbm(level, unit or settings.shown_unit, settings.impedance_ohm) - settings.level_offset_db
        )
        self.change(reference_dbm=round(min(max(level_dbm, -130.0), 30.0), 2))

    def trigger(self) -> None:
        if self.on_trigger:
            self.on_trigger(self._tuning)
        self._was_triggered = True
        self.sweep_fault = self.faults.take_for_sweep()
        self.overdriven |= self.sweep_fault == "overload"
        if changes := self._changed_by_hand():
            self.change(**changes)
        settings = self.settings
        counted = settings.accumulation in self.hardware.counted_modes
        self._sweeps_to_go = max(1, settings.average_count if counted else settings.sweep_count)
        self._began = time.monotonic()
        if counted or self.hardware.trigger_clears_hold:
            self.trace.restart()
        if self.time_scale:  # the arithmetic is done while the sweep runs, so as not to add to its time
            stored = self._new_sweep()
            stored.levels_dbm  # noqa: B018  (fills the cache)
            self._in_progress = stored, self._conditions()

    def _changed_by_hand(self) -> dict[str, Any]:
        """The setting that this sweep's fault changes at the front panel, if any."""
        if self.sweep_fault is None:
            return {}
        settings, rbw_hz = self.settings, self.rbw_hz

        def other(now: float, *choices: float) -> float:
            return next((each for each in choices if each != now), now)

        rbws_hz = (self.nearest_rbw_hz(rbw_hz * ratio) for ratio in (0.1, 10, 100))
        attenuations_db = (self.nearest_attenuation_db(self.attenuation_db + db) for db in (10, -10))
        changes: dict[str, dict[str, Any]] = {
            "rbw": {"rbw_hz": other(rbw_hz, *rbws_hz)},
            "vbw": {"vbw_hz": snap(self.vbw_hz / 100, self.hardware.vbws_hz)},
            "detector": {"detector": "peak" if settings.detector == "sample" else "sample"},
            "attenuation": {"attenuation_db": other(self.attenuation_db, *attenuations_db)},
            "unit": {"unit": "dBuV" if settings.unit == "dBm" else "dBm"},
            "level-offset": {"level_offset_db": settings.level_offset_db - 10},
            "external-gain": {"external_gain_db": settings.external_gain_db + 10},
            "frequency-offset": {"frequency_offset_hz": settings.frequency_offset_hz + 10e6},
        }
        return changes.get(self.sweep_fault, {})

    def _conditions(self) -> object:
        return self.settings, self.scene.radiating(), self.scene.bench, self.overdriven

    def abort(self) -> None:
        self._sweeps_to_go = 0
        self._in_progress = None
        self._began = time.monotonic()

    def advance(self) -> None:
        if not (self.busy or self.settings.continuous):
            return
        each_s = self.sweep_time_s * self.time_scale
        ended = int((time.monotonic() - self._began) / each_s) if each_s else max(self._sweeps_to_go, 1)
        if self.busy:
            ended = min(ended, self._sweeps_to_go)
        for _ in range(min(ended, 1 if self.settings.accumulation == "write" else DEPTH)):
            self.finish_sweep()
        self._began += ended * each_s
        self._sweeps_to_go = max(0, self._sweeps_to_go - ended)

    def finish_sweep(self, louder_db: float = 0.0) -> None:
        settings = self.settings
        if not self.busy:
            self.sweep_fault = None
        (stored, conditions), self._in_progress = self._in_progress or (None, None), None
        if settings.trace_updates and settings.trace_mode not in ("view", "blank"):
            if stored is None or louder_db or conditions != self._conditions():
                stored = self._new_sweep(louder_db)
            self.trace.add(stored, settings.accumulation)
            self.overload_seen |= self.overloaded

    def read_dbm(self) -> Array:
        if self.trace.latest.sweep.blocker_w and (self.settings.continuous or self._was_triggered):
            self.overdriven = False  # an injected overload lasts until someone has measured with it
        self._was_triggered = False
        return self.trace.levels_dbm()

    def scan(self, scene: Scene, **changes: Any) -> Array:
        """One sweep aside from the screen's, which leaves every setting as it was but for a fault."""
        before = self.settings, self.scene, self._tuning
        self.settings = replace(self.settings, trace_mode="write", **changes)
        self.scene, self._tuning = scene, self._tune()
        self.trigger()
        self.finish_sweep()
        self.abort()
        self.settings, self.scene, self._tuning = before
        if by_hand := self._changed_by_hand():
            self.change(**by_hand)
        return self.read_dbm()

    def _new_sweep(self, louder_db: float = 0.0) -> StoredSweep:
        # Triggered sweeps have their own series of seeds, so they repeat however long the analyzer ran free.
        # So has a faulty one: a client that takes it again gets the sweeps that it would have had.
        series = ("faulty" if self.sweep_fault else "triggered") if self.busy else "free"
        self._sweeps_taken[series] += 1
        seed = None if self._seed is None else (self._seed, _SERIES.index(series), self._sweeps_taken[series])
        blocker_w = _BLOCKER_W if self.overdriven else 0.0
        receiver = ZeroSpanSweep if is_zero_span(self._tuning) else ReceiverSweep
        sweep = receiver(
            self._tuning, self.scene.radiating(), self.scene.bench, seed, blocker_w, self._swept_s[series]
        )
        self._swept_s[series] += self.sweep_time_s
        settings = self.settings
        pad_db = self.hardware.pad_at_75_ohm_db if settings.impedance_ohm == 75 else 0.0
        offset_db = settings.level_offset_db - settings.external_gain_db + pad_db + louder_db
        offset_db -= MATHS_DB * settings.trace_maths + NORMALISED_DB * settings.normalised
        return StoredSweep(sweep, offset_db, settings.applied_tables)

    def _axis(self) -> tuple[float, float, int]:
        """The first and last point, and their count. An FFT's bins lie on multiples of their spacing."""
        settings = self.settings
        if not self.hardware.bins_per_rbw:
            return settings.start_hz, settings.stop_hz, settings.points
        bin_hz = max(self.rbw_hz / self.hardware.bins_per_rbw, settings.span_hz / _MOST_BINS)
        first = math.ceil(settings.start_hz / bin_hz)
        last = max(first + 1, math.floor(settings.stop_hz / bin_hz))
        return first * bin_hz, last * bin_hz, last - first + 1

    def _tune(self) -> ReceiverSettings:
        settings, rbw_hz = self.settings, self.rbw_hz
        detector = settings.average_type if settings.detector == "average" else settings.detector
        video_ratio = self.vbw_hz / rbw_hz
        needed_s = SETTLING * settings.span_hz / rbw_hz**2 / min(1.0, video_ratio)
        usual_s = max(needed_s, self.hardware.fastest_sweep_s)
        if detector in CISPR_DETECTORS:
            scan_s = settings.span_hz * cispr_band(settings.centre_hz).scan_s_hz
            needed_s = min(scan_s, LONGEST_CISPR_SWEEP_S)
            usual_s = max(needed_s, CISPR_DWELL_S)
        manual_s = None if settings.span_hz and self.hardware.times_zero_span_only else settings.sweep_time_s
        sweep_time_s = manual_s or min(usual_s, LONGEST_SWEEP_S)
        if not settings.span_hz and sweep_time_s < self.hardware.samples_under_s:
            detector = "sample"
        six_db = self._emi_filter or rbw_hz in self.hardware.exact_emi_rbws_hz
        return ReceiverSettings(
            *self._axis(),
            width_hz=rbw_hz / _WIDTH_OVER_3_DB["6 dB" if six_db else settings.rbw_names],
            detector=detector,
            sweep_time_s=sweep_time_s,
            video_ratio=video_ratio,
            attenuation_db=self.attenuation_db,
            preamp=settings.preamp,
            noise_dbm_hz=self.hardware.noise_dbm_hz,
            log_spaced=settings.log_axis and self.hardware.log_axis_moves_points,
            too_fast=sweep_time_s < 0.99 * needed_s,
            ac_coupled=settings.ac_coupled,
            meter_s=settings.dwell_s if detector == "quasi-peak" else None,
        )
