"""One sweep in zero span: the envelope behind the filter against time, and each bucket's reading of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from . import detectors, envelopes
from .bench import Array, unit_phasor
from .envelopes import Envelope
from .radios import Radio
from .receiver import HALF_POWER_SIGMAS, RESIDUAL_NOISE, ReceiverSettings, ReceiverSweep
from .sources import Bursts, Carrier, Pulses, Source

_PEAKS = ("peak", "normal")
_AFTER_VIDEO_FILTER = (*_PEAKS, "sample")
_DETECTORS = (*_AFTER_VIDEO_FILTER, "rms", "voltage-average")
_SAMPLES_PER_RBW = 8  # which miss the top of an impulse by 0.25 dB at most
_MOST_SAMPLES = 1 << 16
_CELLS = 1 << 13  # into which a longer record is cut
_FM_PERIOD_S = 1 / 997
_FAINTEST = 1e-4  # of the noise


def is_zero_span(tuning: ReceiverSettings) -> bool:
    """The CISPR detectors are left to `ReceiverSweep`, which has their meters."""
    return tuning.start_hz == tuning.stop_hz and tuning.points > 1 and tuning.detector in _DETECTORS


@dataclass(frozen=True)
class Filtered:
    """One source behind the filter, at the top of its envelope."""

    line_w: float
    noise_w: float = 0.0
    envelope: Envelope | None = None  # None if it is steady
    off_hz: float = 0.0


@dataclass(frozen=True)
class ZeroSpanSweep(ReceiverSweep):
    """A short record is computed sample by sample, and a long one from the statistics of short cells."""

    def levels_dbm(self) -> Array:
        tuning, rng = self.tuning, np.random.default_rng(self.seed or 0)
        per_bucket = math.ceil(_SAMPLES_PER_RBW * tuning.width_hz * self._dwell_s)
        is_short = tuning.points * per_bucket <= _MOST_SAMPLES or per_bucket == 1
        if not is_short:
            per_bucket = max(1, min(_CELLS // tuning.points, per_bucket // _SAMPLES_PER_RBW))
        edges_s = np.linspace(0, tuning.sweep_time_s, tuning.points * per_bucket + 1)
        signals, line_w, noise_w = self._at_filter(len(edges_s) - 1, rng)
        power = (self._sampled if is_short else self._in_cells)(signals, line_w, noise_w, edges_s, rng)
        if tuning.video_ratio < 1 and tuning.detector in _AFTER_VIDEO_FILTER:
            power = np.exp(_low_passed(np.log(power + 1e-30), edges_s[1] / self._video_s))
        buckets = power.reshape(tuning.points, per_bucket)
        if tuning.detector in _PEAKS:
            power = buckets.max(axis=1)
        elif tuning.detector == "sample":
            power = buckets[:, 0]
        else:
            power = buckets.mean(axis=1) if tuning.detector == "rms" else np.sqrt(buckets).mean(axis=1) ** 2
        return self._shown_dbm(power)

    @property
    def _video_s(self) -> float:
        return 1 / (2 * math.pi * self.tuning.video_ratio * self.tuning.width_hz)

    def _at_filter(self, points: int, rng: np.random.Generator) -> tuple[list[Filtered], Array, Array]:
        """The signals with an envelope of their own, and the line and noise power of all the others."""
        others = ReceiverSweep(replace(self.tuning, points=points, detector="sample"), (), self.bench, None)
        floor_w = float(self._floor_w()[0]) * (RESIDUAL_NOISE if self.seed is None else 1.0)
        line_w, noise_w, signals = np.zeros(points), np.full(points, floor_w), []
        passed = float(self._coupled()[0])
        for source, power_w in self._with_products():
            if not (own := list(self._signals(source, power_w))):
                others.add(source, power_w, line_w, line_w, noise_w, None if self.seed is None else rng)
            signals += [
                replace(each, line_w=each.line_w * passed)
                for each in own
                if each.line_w + each.noise_w > _FAINTEST * floor_w
            ]
        return signals, line_w * passed, noise_w

    def _signals(self, source: Source, power_w: float) -> Iterator[Filtered]:
        off_hz, spread_s = source.frequency_hz - self.tuning.start_hz, envelopes.response_s(self._sigma_hz)
        if isinstance(source, Carrier):
            nearest_hz = max(0.0, abs(off_hz) - source.deviation_hz)
            top_w = power_w * math.exp(-0.5 * (nearest_hz / self._sigma_hz) ** 2)
            if source.steady or not top_w:
                yield Filtered(top_w, off_hz=off_hz)
            elif source.duty < 1:
                yield Filtered(
                    top_w, 0, envelopes.keyed([(0, source.on_s)], source.period_s, spread_s), off_hz
                )
            else:
                swing = envelopes.swinging(off_hz, source.deviation_hz, self._sigma_hz, _FM_PERIOD_S)
                yield Filtered(power_w, 0, swing, off_hz)
        elif isinstance(source, Radio):
            yield from (self._radio_signal(*each) for each in self._hops_w(source, power_w))
        elif isinstance(source, Pulses):
            band = detectors.cispr_band(source.frequency_hz)
            shown_hz, share = detectors.pulses_through(source.width_hz, self.tuning.width_hz, band)
            bell = self._bell_w(source, shown_hz / HALF_POWER_SIGMAS)
            top_w = share * float(bell[1][0]) if bell else 0.0
            yield Filtered(top_w, 0, envelopes.impulses(1 / source.rate_hz, spread_s))
        elif isinstance(source, Bursts):
            flat = self._flat_top(source, source.width_hz / 100)
            keying = envelopes.keyed([(0, source.on_s)], source.period_s, spread_s)
            yield Filtered(0, power_w * float(flat[1][0]) if flat else 0.0, keying)

    def _radio_signal(self, radio: Radio, power_w: float) -> Filtered:
        off_hz, response = radio.frequency_hz - self.tuning.start_hz, radio.response(self._sigma_hz)
        on_w, noise_share = power_w * float(response.at(response.on, off_hz)), response.noise_share
        if (
            self.tuning.detector in _PEAKS and radio.modulation != "ofdm"
        ):  # a constant envelope limits the peak
            on_w, noise_share = power_w * radio.shown_share(self.tuning.start_hz, "peak", self._sigma_hz), 0.0
        return Filtered(on_w * (1 - noise_share), on_w * noise_share, radio.envelope(self._sigma_hz), off_hz)

    def _sampled(
        self, signals: list[Filtered], line_w: Array, noise_w: Array, edges_s: Array, rng: np.random.Generator
    ) -> Array:
        """The power at each instant. Signals add as phasors, so two carriers beat."""
        time_s, phasor = edges_s[:-1], np.sqrt(line_w).astype(complex)
        for signal in signals:
            envelope = signal.envelope
            voltage = envelope.at(time_s + rng.uniform(0, envelope.period_s)) if envelope else np.ones(1)
            turn = unit_phasor(2 * np.pi * (signal.off_hz * time_s + rng.random()))
            phasor += math.sqrt(signal.line_w) * voltage * turn
            noise_w = noise_w + signal.noise_w * voltage**2
        if self.seed is None:
            return detectors.detect(self.tuning.detector, np.abs(phasor) ** 2, noise_w, 1, None)
        return np.asarray(np.abs(phasor + np.sqrt(noise_w) * self._filtered_noise(time_s, rng)) ** 2)

    def _filtered_noise(self, time_s: Array, rng: np.random.Generator) -> Array:
        """Complex Gaussian noise of unit power, as narrow as the filter makes it."""
        size = 1 << (len(time_s) - 1).bit_length()
        gain = np.exp(-0.25 * (np.fft.fftfreq(size, time_s[1]) / self._sigma_hz) ** 2)
        spectrum = rng.standard_normal(2 * size).view(complex) * gain
        return np.asarray(np.fft.ifft(spectrum)[: len(time_s)] * size / math.sqrt(2 * (gain**2).sum()))

    def _in_cells(
        self, signals: list[Filtered], line_w: Array, noise_w: Array, edges_s: Array, rng: np.random.Generator
    ) -> Array:
        """The detector's reading of each cell: one part with its pulses on, and the rest without them."""
        detector, looks = self.tuning.detector, max(1.0, edges_s[1] * self.tuning.width_hz)
        draw = None if self.seed is None else rng
        lines = [line_w, *(np.full_like(line_w, each.line_w) for each in signals if not each.envelope)]
        # Carriers beat: a peak detector meets them in phase, and the others see the sum of their powers.
        order = 0.5 if detector in _PEAKS else 1.0
        steady_w = np.sum(np.power(lines, order), axis=0) ** (1 / order)
        on_line, on_noise_w, on_share = steady_w**order, noise_w.copy(), np.zeros_like(line_w)
        parts = [(each, *self._cells_of(each.envelope, edges_s, rng)) for each in signals if each.envelope]
        for _, _, share in parts:
            on_share = np.maximum(on_share, share)
        for signal, power, share in parts:
            if detector not in _PEAKS:  # spread over the longest part that is on, which keeps its energy
                power = power * share / np.maximum(on_share, 1e-12)
            on_line += (signal.line_w * power) ** order
            on_noise_w += signal.noise_w * power
        on_looks = max(1.0, looks * float(np.median(on_share[on_share > 0]))) if on_share.any() else 1.0
        on = detectors.detect(detector, on_line ** (1 / order), on_noise_w, on_looks, draw)
        off = detectors.detect(detector, steady_w, noise_w, looks, draw)
        if detector == "rms":
            return np.asarray(on_share * on + (1 - on_share) * off)
        if detector == "voltage-average":
            return np.asarray((on_share * np.sqrt(on) + (1 - on_share) * np.sqrt(off)) ** 2)
        if (video_ratio := self.tuning.video_ratio) < 1:
            off = detectors.after_video_filter(off, steady_w, noise_w, video_ratio)
            on = detectors.after_video_filter(on, on_line ** (1 / order), on_noise_w, video_ratio)
            for signal, power, _ in parts:  # the video filter does not charge in a short pulse
                if signal.envelope and signal.envelope.width_s < edges_s[1]:
                    charged = -math.expm1(-signal.envelope.width_s / self._video_s)
                    on = np.where(power > 1e-9, off * (on / off) ** charged, on)
        is_on = on_share > 0
        return np.where(is_on, on if detector == "sample" else np.maximum(on, off * (on_share < 0.5)), off)

    def _cells_of(self, envelope: Envelope, edges_s: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """In each cell: the envelope's power while it is on, and the share of the time that it is."""
        edges_s = edges_s + rng.uniform(0, envelope.period_s)
        if self.tuning.detector == "sample":
            return envelope.at(edges_s[:-1]) ** 2, np.ones(len(edges_s) - 1)
        mean = envelope.mean(edges_s)
        if self.tuning.detector in _PEAKS:
            top = envelope.highest(edges_s)
            return top**2, np.where(top > 1e-5, np.clip(mean / (top + 1e-30), 1e-9, 1), 0.0)
        # The rectangle that has the envelope's mean voltage and mean power.
        power = envelope.mean(edges_s, 2)
        share = np.where(power > 1e-16, np.minimum(mean**2 / (power + 1e-30), 1), 0.0)
        return np.where(share > 0, power / (share + 1e-30), 0.0), share


def _low_passed(values: Array, step: float) -> Array:
    """Through one pole, with `step` time constants from each value to the next. It starts settled."""
    kept, mean = math.exp(-step), values.mean()
    size = 2 << (len(values) - 1).bit_length()
    response = np.fft.rfft((1 - kept) * kept ** np.arange(len(values)), size)
    return np.asarray(np.fft.irfft(np.fft.rfft(values - mean, size) * response)[: len(values)] + mean)
