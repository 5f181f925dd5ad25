"""Finding what a plant carries, at a known leak or a tap, and choosing a signal for each band."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fieldsweep.engine.findings import Finding
from fieldsweep.engine.leakage.channels import CHANNEL_HZ, ChannelPlan
from fieldsweep.engine.leakage.level import milliwatts
from fieldsweep.engine.leakage.noise import KnownNoise
from fieldsweep.engine.leakage.pilot import WRONG_SPACING
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.survey import STEP_HZ, Candidate, FoundSignal, candidates
from fieldsweep.engine.leakage.thresholds import PILOT_RBW_HZ, SUBCARRIER_SPACINGS_HZ
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import check_other_sweep
from fieldsweep.engine.units.conversions import db_from_amplitude
from fieldsweep.errors import InputError
from fieldsweep.measure.leakage.receiver import (
    CHANNEL_RBW_HZ,
    Receiver,
    combined_sweeps,
    configure_for_power,
    judge_for,
)
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import Detector, Floats, Request

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

BANDS = {
    "aeronautical": (108e6, 145e6),
    "middle": (145e6, 550e6),
    "LTE": (550e6, 880e6),
    "top": (880e6, 1218e6),
}
# The signals that show the weakest leaks come first.
_BEST_FIRST = Signal.ANALOG, Signal.TAG, Signal.PILOT, Signal.DIGITAL, Signal.OFDM, Signal.BURST
_BURSTS_HZ = np.arange(136e6, 144.1e6, 1e6).tolist()  # a burst is 1.6 MHz wide, so one of these is in it
_PILOT_SEARCH_HZ = 6e6  # pilots lie about 2 to 4 MHz apart
_TAG_AGREES_DB = 1.5  # with its channel, when it is read again
_PILOT_AGREES_DB = 2.5  # with the density of its block
_SWEEPS, _MOST_POINTS, _REFERENCE_DBM = 4, 4001, -20.0
_NOT_THE_PLANTS = "unexpected-signal"


class Finder:
    """Sweeps the bands, and then reads the strongest signal of each kind as the meter would."""

    def __init__(
        self,
        analyzer: "Analyzer",
        noise: KnownNoise,
        plan: ChannelPlan,
        attenuation_db: float | None,
        cut_for_hz: Sequence[float],
    ) -> None:
        self._analyzer, self._noise, self._plan = analyzer, noise, plan
        self._attenuation_db, self._cut_for_hz = attenuation_db, cut_for_hz
        self._faults: list[Finding] = []  # of the sweeps that led to the readings

    def find(self) -> list[FoundSignal]:
        low_hz, high_hz = BANDS["aeronautical"][0], min(BANDS["top"][1], self._analyzer.abilities.max_hz)
        frequency_hz, power_mw = self._sweep(low_hz, high_hz, CHANNEL_RBW_HZ, Detector.RMS)
        even_hz = np.arange(frequency_hz[0], frequency_hz[-1], STEP_HZ)
        seen = candidates(even_hz, np.interp(even_hz, frequency_hz, power_mw), self._plan)
        found: list[FoundSignal] = []
        for band, (low_hz, high_hz) in BANDS.items():
            inside = [each for each in seen if low_hz <= each.tuning.frequency_hz < high_hz]
            signals = [FoundSignal(band, *each) for each in self._read_band(inside, low_hz, high_hz)]
            usable = [each for each in signals if _is_usable(each.reading)]
            best = min(usable, key=lambda each: _BEST_FIRST.index(each.tuning.signal), default=None)
            found += [replace(each, chosen=each is best) for each in signals]
        if self._faults and not found:
            raise InputError(f"No signal could be sought. {self._faults[0].message}")
        return sorted(found, key=lambda each: each.tuning.frequency_hz)

    def _read_band(
        self, seen: list[Candidate], low_hz: float, high_hz: float
    ) -> Iterator[tuple[Tuning, LeakReading]]:
        for signal in (Signal.ANALOG, Signal.DIGITAL, Signal.OFDM):
            ranked = sorted(
                (each for each in seen if each.tuning.signal == signal), key=lambda each: -each.power_mw
            )
            for candidate in ranked[:3]:  # the strongest may be a transmitter
                if not (reading := self._read(candidate.tuning)):
                    continue
                yield candidate.tuning, reading
                if _is_usable(reading):
                    if signal == Signal.OFDM:
                        yield from self._pilot(candidate, reading)
                    break
        yield from self._tag([each.tuning for each in seen if each.tuning.signal == Signal.DIGITAL])
        clear_hz = [
            at_hz
            for at_hz in _BURSTS_HZ
            if low_hz <= at_hz < high_hz
            and not any(each.span_hz[0] <= at_hz <= each.span_hz[1] for each in seen)
        ]
        yield from self._bursts(clear_hz)

    def _tag(self, channels: list[Tuning]) -> Iterator[tuple[Tuning, LeakReading]]:
        """The first tag at a channel's edge, with its offset as measured and rounded up."""
        edges = {each.frequency_hz + side * CHANNEL_HZ / 2: each for each in channels for side in (-1, 1)}
        for edge_hz, channel in edges.items():
            probe = Receiver(Tuning(edge_hz, Signal.TAG, rbw_hz=1e3, attenuation_db=self._attenuation_db))
            if not probe.measure(self._analyzer).above_noise:
                continue
            tag, whole = self._read(Tuning(edge_hz, Signal.TAG)), self._read(channel)
            if tag and whole and 0 <= (offset_db := _over_db(whole, tag)) <= 60:
                tuning = Tuning(edge_hz, Signal.TAG, math.ceil(2 * offset_db) / 2)
                # If the level has changed meanwhile, the offset is wrong.
                if (reading := self._read(tuning)) and abs(_over_db(reading, whole)) <= _TAG_AGREES_DB:
                    yield tuning, reading
                    return

    def _pilot(self, block: Candidate, density: LeakReading) -> Iterator[tuple[Tuning, LeakReading]]:
        """The strongest line near the block's centre, if it has the level that a pilot would."""
        centre_hz, reach_hz = block.tuning.frequency_hz, _PILOT_SEARCH_HZ / 2
        frequency_hz, power_mw = self._sweep(
            centre_hz - reach_hz, centre_hz + reach_hz, PILOT_RBW_HZ, Detector.PEAK
        )
        at_hz, tried = round(float(frequency_hz[power_mw.argmax()]), -3), []
        for spacing_hz in SUBCARRIER_SPACINGS_HZ:
            tuning = Tuning(at_hz, Signal.PILOT, subcarrier_spacing_hz=spacing_hz)
            if (reading := self._read(tuning)) and WRONG_SPACING.notice not in reading.reasons:
                tried.append((abs(_over_db(reading, density)), tuning, reading))
        if tried and (best := min(tried, key=lambda each: each[0]))[0] <= _PILOT_AGREES_DB:
            yield best[1:]

    def _bursts(self, places_hz: list[float]) -> Iterator[tuple[Tuning, LeakReading]]:
        tunings = [Tuning(at_hz, Signal.BURST) for at_hz in places_hz]
        caught = [(tuning, reading) for tuning in tunings if (reading := self._read(tuning))]
        if caught:
            yield max(caught, key=lambda each: each[1].field_uv_m or 0.0)

    def _read(self, tuning: Tuning) -> LeakReading | None:
        """None if nothing stands above the noise."""
        judge = judge_for(self._noise.setup, tuning.signal, self._cut_for_hz, tuple(self._faults))
        receiver = Receiver(replace(tuning, attenuation_db=self._attenuation_db), self._noise)
        sweeps = _SWEEPS if tuning.signal in (Signal.DIGITAL, Signal.OFDM) else 1
        reading = receiver.read(self._analyzer, judge, sweeps)
        return reading if reading.above_noise else None

    def _sweep(
        self, low_hz: float, high_hz: float, rbw_hz: float, detector: Detector
    ) -> tuple[Floats, Floats]:
        """Frequencies and powers, half an RBW apart, as far as the analyzer reaches."""
        analyzer = self._analyzer
        parts: list[Floats] = []
        points = min(analyzer.abilities.points[-1], _MOST_POINTS)
        count = math.ceil((high_hz - low_hz) / (rbw_hz / 2 * (points - 1)))
        for start_hz, stop_hz in pairwise(np.linspace(low_hz, high_hz, count + 1).round().tolist()):
            request = Request(
                start_hz,
                stop_hz,
                rbw_hz,
                detector,
                points,
                self._attenuation_db,
                reference_dbm=_REFERENCE_DBM,
            )
            try:
                configure_for_power(analyzer, request, (detector, Detector.SAMPLE))
            except RequestError:
                if not parts:
                    raise
                break
            sweep = analyzer.sweep()
            self._faults += check_other_sweep(sweep)
            if not sweep.settings.stepped:  # those take too long to average
                sweep = combined_sweeps(analyzer, _SWEEPS, hold=False)
            self._faults += check_other_sweep(sweep)
            known = np.isfinite(power_mw := milliwatts(sweep))
            parts.append(np.array([sweep.frequency_hz[known], power_mw[known]]))
        frequency_hz, power_mw = np.hstack(parts)
        if len(frequency_hz) < points / 2:
            raise InputError("The analyzer's trace has too few readings. Check the analyzer, and try again.")
        return frequency_hz, power_mw


def _is_usable(reading: LeakReading) -> bool:
    return reading.field_uv_m is not None and all(each.code != _NOT_THE_PLANTS for each in reading.warnings)


def _over_db(one: LeakReading, other: LeakReading) -> float:
    return (
        db_from_amplitude(one.field_uv_m / other.field_uv_m)
        if one.field_uv_m and other.field_uv_m
        else math.nan
    )
