"""One sweep of a superheterodyne receiver across the sources of a scene."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from . import detectors, distortion
from .bench import Array, Bench
from .broadcast import Station
from .radio_sweep import swept_shares
from .radios import Radio
from .sources import Broadband, Bursts, Carrier, Channel, Ofdm, Pulses, Source

HALF_POWER_SIGMAS = 2 * math.sqrt(2 * math.log(2))  # a Gaussian's 3 dB width
PREAMP_GAIN = 100.0
PREAMP_NOISE_SHARE = 0.03
RESIDUAL_NOISE = 1e-5  # with the noise off, a level in dB still needs something above zero
_FAINTEST_PRODUCT = 0.01  # of the analyzer's own noise
_REACH_SIGMAS = 8  # 139 dB down the filter's skirt
_AC_CORNER_HZ = 150e3
_CISPR_WIDTH_HZ = 120e3 / math.sqrt(2)


@dataclass(frozen=True)
class ReceiverSettings:
    """The settings that shape a sweep, with every automatic one resolved."""

    start_hz: float
    stop_hz: float
    points: int
    width_hz: float  # the Gaussian filter's 3 dB width
    detector: str = "peak"
    sweep_time_s: float = 0.1
    video_ratio: float = 1.0  # VBW over RBW
    attenuation_db: float = 10.0
    preamp: bool = False
    noise_dbm_hz: float = -150.0  # the receiver's own noise, with no attenuation and no preamp
    log_spaced: bool = False
    too_fast: bool = False
    ac_coupled: bool = False
    meter_s: float | None = None  # how long the quasi-peak meter has at each frequency, if that is limited


@lru_cache(maxsize=4)
def _axis(start_hz: float, stop_hz: float, points: int, log_spaced: bool) -> tuple[Array, Array, Array]:
    """Each point's frequency, and the lower and upper edge of its bin."""
    if log_spaced:
        centre_hz = np.geomspace(max(start_hz, 1.0), max(stop_hz, 1.0), points)
    else:
        centre_hz = np.linspace(start_hz, stop_hz, points)
    edge_hz = np.concatenate([centre_hz[:1], (centre_hz[1:] + centre_hz[:-1]) / 2, centre_hz[-1:]])
    return centre_hz, edge_hz[:-1], edge_hz[1:]


def _below(sigmas: Array) -> Array:
    """The share of a Gaussian that lies below `sigmas`, within 0.0002."""
    return 0.5 + 0.5 * np.tanh(math.sqrt(2 / math.pi) * sigmas * (1 + 0.044715 * sigmas * sigmas))


@dataclass(frozen=True)
class ReceiverSweep:
    tuning: ReceiverSettings
    sources: tuple[Source, ...]
    bench: Bench
    seed: tuple[int, ...] | None  # None turns the noise off
    blocker_w: float = 0.0  # power at the mixer from a signal outside the span
    began_s: float = 0.0  # the time that the sweeps before it took

    @property
    def frequency_hz(self) -> Array:
        return self._bins[0]

    @property
    def overloaded(self) -> bool:
        return self._mixer_w > distortion.COMPRESSION_W / 2

    def levels_dbm(self) -> Array:
        tuning = self.tuning
        rng = None if self.seed is None else np.random.default_rng(self.seed)
        line_w = np.zeros(tuning.points)
        pulse_w = np.zeros(tuning.points)
        noise_w = self._floor_w() * (RESIDUAL_NOISE if rng is None else 1.0)
        for source, power_w in self._with_products():
            self.add(source, power_w, line_w, pulse_w, noise_w, rng)
        if tuning.ac_coupled:
            passed = self._coupled()
            line_w, pulse_w = line_w * passed, pulse_w * passed

        step_hz = (tuning.stop_hz - tuning.start_hz) / tuning.points
        looks = max(1.0, self._dwell_s * tuning.width_hz, step_hz / tuning.width_hz)
        power = detectors.detect(tuning.detector, line_w + pulse_w, noise_w, looks, rng)
        if tuning.video_ratio < 1 and tuning.detector in ("peak", "normal", "sample", "negative-peak"):
            power = detectors.after_video_filter(power, line_w, noise_w, tuning.video_ratio)
        return self._shown_dbm(power)

    def add(
        self,
        source: Source,
        power_w: float,
        line_w: Array,
        pulse_w: Array,
        noise_w: Array,
        rng: np.random.Generator | None,
    ) -> None:
        """Add a source's power behind the filter to each point."""
        if isinstance(source, Carrier):
            self._add_carrier(line_w, source, power_w, rng)
        elif isinstance(source, Radio):
            self._add_radio(line_w, noise_w, source, power_w, rng)
        elif isinstance(source, Pulses):
            self._add_pulses(pulse_w, source, rng)
        elif isinstance(source, Ofdm):
            self._add_ofdm(line_w, noise_w, source)
        elif isinstance(source, Station):
            self._add_station(line_w, noise_w, source, power_w, rng)
        elif isinstance(source, Bursts):
            self._add_bursts(noise_w, source, power_w, rng)
        elif isinstance(source, Broadband):
            self._add_noise(noise_w, source, power_w)

    def _with_products(self) -> list[distortion.Received]:
        gain = self._mixer_gain / distortion.compression(self._mixer_w)
        faintest_w = _FAINTEST_PRODUCT * self._own_noise_w_hz * self._noise_bandwidth_hz
        made = list(distortion.products(self._received, gain, faintest_w))
        if self._preamp_compression_w < math.inf:
            made += distortion.preamp_products(self._received, self._preamp_compression_w, faintest_w)
        return [*self._received, *made]

    @property
    def _preamp_compression_w(self) -> float:
        level_dbm = self.bench.preamp_compression_dbm
        return math.inf if level_dbm is None else 1e-3 * 10 ** (level_dbm / 10)

    def _coupled(self) -> Array:
        """The share of each point's power that passes the input's capacitor."""
        corner_hz = _AC_CORNER_HZ * self.tuning.ac_coupled
        return 1 / (1 + (corner_hz / np.maximum(self.frequency_hz, 1.0)) ** 2)

    def _shown_dbm(self, power_w: Array) -> Array:
        input_w = (self._mixer_w - self.blocker_w) / self._mixer_gain
        in_preamp = distortion.compression(distortion.COMPRESSION_W * input_w / self._preamp_compression_w)
        compression = distortion.compression(self._mixer_w) * in_preamp
        return 10 * np.log10(np.maximum(power_w * (1e3 / compression), 1e-25))

    @cached_property
    def _bins(self) -> tuple[Array, Array, Array]:
        return _axis(self.tuning.start_hz, self.tuning.stop_hz, self.tuning.points, self.tuning.log_spaced)

    @cached_property
    def _received(self) -> list[distortion.Received]:
        transfer = self.bench.transfer(np.array([source.frequency_hz for source in self.sources]))
        return [
            (source, self.bench.incident(source) * float(share))
            for source, share in zip(self.sources, transfer, strict=True)
        ]

    @property
    def _mixer_gain(self) -> float:
        return (PREAMP_GAIN if self.tuning.preamp else 1.0) / 10 ** (self.tuning.attenuation_db / 10)

    @property
    def _mixer_w(self) -> float:
        # Pulses are stated in a 120 kHz filter. A narrower spectrum does not fill it.
        total_w = sum(
            power_w
            * (min(source.width_hz / _CISPR_WIDTH_HZ, 1.0) ** 2 if isinstance(source, Pulses) else 1.0)
            for source, power_w in self._received
        )
        return total_w * self._mixer_gain + self.blocker_w

    @property
    def _band(self) -> detectors.CisprBand:
        return detectors.cispr_band((self.tuning.start_hz + self.tuning.stop_hz) / 2)

    @property
    def _sigma_hz(self) -> float:
        return self.tuning.width_hz / HALF_POWER_SIGMAS

    @property
    def _noise_bandwidth_hz(self) -> float:
        return self._sigma_hz * math.sqrt(2 * math.pi)

    @property
    def _dwell_s(self) -> float:
        return self.tuning.sweep_time_s / self.tuning.points

    @property
    def _own_noise_w_hz(self) -> float:
        own_w_hz = 1e-3 * 10 ** ((self.tuning.noise_dbm_hz + self.tuning.attenuation_db) / 10)
        return own_w_hz * (PREAMP_NOISE_SHARE if self.tuning.preamp else 1.0)

    def _floor_w(self) -> Array:
        return (self.bench.noise_w_hz(self.frequency_hz) + self._own_noise_w_hz) * self._noise_bandwidth_hz

    def _near(self, frequency_hz: float, reach_hz: float) -> slice | None:
        """The points whose bins come within `reach_hz` of a frequency."""
        _, low_hz, high_hz = self._bins
        first = int(high_hz.searchsorted(frequency_hz - reach_hz))
        last = int(low_hz.searchsorted(frequency_hz + reach_hz, "right"))
        return slice(first, last) if first < last else None

    def _through_filter(self, near: slice, frequency_hz: Array | float, flat_hz: float = 0.0) -> Array:
        """The share of a line's power that each point shows. The line covers ±`flat_hz` within a dwell."""
        centre_hz, low_hz, high_hz = (row[near] - frequency_hz for row in self._bins)
        detector = self.tuning.detector
        if detector in detectors.HOLDS_BIN_PEAK:
            off_hz = np.maximum(np.maximum(low_hz, -high_hz) - flat_hz, 0)
        elif detector == "negative-peak":
            off_hz = np.maximum(-low_hz, high_hz) + flat_hz
        elif detector == "sample" or (high_hz - low_hz).max() < self._sigma_hz / 10:
            off_hz = centre_hz
        else:  # an average across the bin, of power or of voltage
            order = 1 if detector == "rms" else 2
            sigma_hz = self._sigma_hz * math.sqrt(order)
            area_hz = (_below(high_hz / sigma_hz) - _below(low_hz / sigma_hz)) * sigma_hz
            return np.asarray((area_hz * math.sqrt(2 * math.pi) / (high_hz - low_hz)) ** order)
        return np.asarray(np.exp(-0.5 * (off_hz / self._sigma_hz) ** 2))

    def _caught(self, near: slice, on_s: float, period_s: float, rng: np.random.Generator) -> Array:
        """The share of each point's dwell, or of its one instant, in which a periodic signal is on."""
        time_s = np.arange(near.start, near.stop + 1) * self._dwell_s + rng.uniform(0, period_s)
        periods, into_s = np.divmod(time_s, period_s)
        if self.tuning.detector == "sample":
            return np.asarray(into_s[:-1] < on_s, dtype=float)
        share = np.diff(periods * on_s + np.minimum(into_s, on_s)) / self._dwell_s
        if self.tuning.detector in detectors.HOLDS_BIN_PEAK:
            return np.asarray(share > 1e-9, dtype=float)
        if self.tuning.detector == "negative-peak":
            return np.asarray(share > 1 - 1e-9, dtype=float)
        return np.asarray(np.abs(share) if self.tuning.detector == "rms" else share**2)

    def _metered(self, near: slice, swing: Array, period_s: float, rng: np.random.Generator | None) -> Array:
        """The highest that a meter stands in each point's dwell, if it goes through `swing` every period."""
        if rng is None:
            return np.asarray(swing.max())
        periods = np.arange(near.start, near.stop + 1) * self._dwell_s / period_s + rng.random()
        at_edge = swing[(periods * len(swing)).astype(int) % len(swing)]
        tops_passed = np.diff(np.floor(periods - swing.argmax() / len(swing)))
        return np.asarray(np.where(tops_passed > 0, swing.max(), np.maximum(at_edge[:-1], at_edge[1:])))

    def _add_carrier(
        self, line_w: Array, carrier: Carrier, power_w: float, rng: np.random.Generator | None
    ) -> None:
        tuning = self.tuning
        near = self._near(carrier.frequency_hz, _REACH_SIGMAS * self._sigma_hz + carrier.deviation_hz)
        if near is None:
            return
        if rng is not None and carrier.deviation_hz:
            swing_hz = carrier.deviation_hz / 2
            wander_hz = rng.uniform(-swing_hz, swing_hz, near.stop - near.start)
            share = self._through_filter(near, carrier.frequency_hz + wander_hz, swing_hz)
        else:
            share = self._through_filter(near, carrier.frequency_hz)
        if carrier.duty < 1 and tuning.detector in detectors.CISPR_DETECTORS:
            swing = detectors.meter_swing(tuning.detector, carrier.on_s, carrier.period_s, self._band)
            share *= self._metered(near, swing, carrier.period_s, rng)
        elif carrier.duty < 1 and rng is not None:
            share *= self._caught(near, carrier.on_s, carrier.period_s, rng)
        line_w[near] += power_w * share * self._charged

    @property
    def _charged(self) -> float:
        """The share of a line's power that is left when the filter has no time to charge."""
        if not (tuning := self.tuning).too_fast:
            return 1.0
        rate = (tuning.stop_hz - tuning.start_hz) / tuning.sweep_time_s / tuning.width_hz**2
        return 1 / math.hypot(1, 2 * math.log(2) / math.pi * rate / min(1.0, tuning.video_ratio))

    def _hops_w(self, radio: Radio, power_w: float) -> list[tuple[Radio, float]]:
        """Each frequency of a radio, and the power received there."""
        hops = radio.hops()
        transfer = self.bench.transfer(np.array([each.frequency_hz for each in (radio, *hops)]))
        return list(zip(hops, (power_w * transfer[1:] / transfer[0]).tolist(), strict=True))

    def _add_radio(
        self, line_w: Array, noise_w: Array, radio: Radio, power_w: float, rng: np.random.Generator | None
    ) -> None:
        tuning, reach_hz = self.tuning, radio.reach_hz + _REACH_SIGMAS * self._sigma_hz
        for hop, hop_w in self._hops_w(radio, power_w):
            if near := self._near(hop.frequency_hz, reach_hz):
                centre_hz, low_hz, high_hz = (row[near] - hop.frequency_hz for row in self._bins)
                edges_s = np.arange(near.start, near.stop + 1) * self._dwell_s
                line, noise = swept_shares(
                    hop,
                    (centre_hz, low_hz, high_hz),
                    edges_s,
                    tuning.detector,
                    self._sigma_hz,
                    tuning.video_ratio,
                    rng,
                )
                line_w[near] += hop_w * line * self._charged
                noise_w[near] += hop_w * noise

    def _bell_w(self, source: Broadband, sigma_hz: float) -> tuple[slice, Array] | None:
        """A bell-shaped spectrum as received, with the source's whole power at its top."""
        near = self._near(source.frequency_hz, _REACH_SIGMAS * sigma_hz)
        if near is None:
            return None
        frequency_hz = self.frequency_hz[near]
        shape = np.exp(-0.5 * ((frequency_hz - source.frequency_hz) / sigma_hz) ** 2)
        # An antenna of constant gain would have a boundless aperture in the tail that reaches 0 Hz.
        transfer = self.bench.transfer(np.maximum(frequency_hz, source.frequency_hz / 4))
        return near, self.bench.incident(source) * shape * source.ripple_at(frequency_hz) * transfer

    def _add_noise(self, noise_w: Array, source: Broadband, power_w: float) -> None:
        if not isinstance(source, Channel):
            sigma_hz = math.hypot(source.width_hz / HALF_POWER_SIGMAS, self._sigma_hz)
            if bell := self._bell_w(source, sigma_hz):
                noise_w[bell[0]] += bell[1] * self._sigma_hz / sigma_hz
        elif flat := self._flat_top(source, source.width_hz / 100):
            noise_w[flat[0]] += power_w * flat[1]

    def _flat_top(self, source: Channel, roll_off_hz: float) -> tuple[slice, Array] | None:
        """The share of a channel's power that each point shows."""
        edge_hz = math.hypot(self._sigma_hz, roll_off_hz)
        half_hz = source.width_hz / 2
        near = self._near(source.frequency_hz, half_hz + _REACH_SIGMAS * edge_hz)
        if near is None:
            return None
        centre_hz, low_hz, high_hz = (row[near] - source.frequency_hz for row in self._bins)
        if self.tuning.detector in detectors.HOLDS_BIN_PEAK:
            centre_hz = np.clip(0, low_hz, high_hz)
        inside = _below((centre_hz + half_hz) / edge_hz) - _below((centre_hz - half_hz) / edge_hz)
        inside *= source.ripple_at(self.frequency_hz[near])
        return near, inside * self._noise_bandwidth_hz / source.width_hz

    def _add_ofdm(self, line_w: Array, noise_w: Array, block: Ofdm) -> None:
        if not (flat := self._flat_top(block, block.spacing_hz)):
            return
        near, share = flat
        frequency_hz, incident = self.frequency_hz[near], self.bench.incident(block)
        share *= block.subcarrier_share * block.width_hz / block.spacing_hz
        own_hz = block.spacing_hz / math.sqrt(2 * math.pi)
        sigma_hz = math.hypot(own_hz, self._sigma_hz)
        for pilot_hz in map(block.subcarrier_hz, block.pilots_hz):
            # Its subcarrier carries no data, which leaves a dip of that area.
            share *= 1 - own_hz / sigma_hz * np.exp(-0.5 * ((frequency_hz - pilot_hz) / sigma_hz) ** 2)
            whole_w = incident * float(self.bench.transfer(np.array([pilot_hz]))[0])
            for line_hz, line_share in block.pilot_lines(pilot_hz):
                self._add_carrier(line_w, Carrier("pilot", line_hz, 0), whole_w * line_share, None)
        noise_w[near] += incident * share * self.bench.transfer(frequency_hz)  # which varies across a block

    def _add_station(
        self, line_w: Array, noise_w: Array, station: Station, power_w: float, rng: np.random.Generator | None
    ) -> None:
        if self._near(station.frequency_hz, station.width_hz + _REACH_SIGMAS * self._sigma_hz) is None:
            return
        pause_w, swinging_w, programme_w = np.zeros((3, self.tuning.points))
        for line, share in station.pause_lines():
            self._add_carrier(pause_w, line, power_w * share, None)
        if carrier := station.swinging(self.tuning.width_hz):
            self._add_carrier(swinging_w, carrier, power_w, rng)
        else:
            self._add_noise(programme_w, station, power_w)
        time_s = self.began_s + np.arange(self.tuning.points) * self._dwell_s
        paused = station.paused(time_s, self.seed[0]) if self.seed else np.False_
        line_w += np.where(paused, pause_w, swinging_w)
        noise_w += np.where(paused, 0.0, programme_w)

    def _add_bursts(
        self, noise_w: Array, bursts: Bursts, power_w: float, rng: np.random.Generator | None
    ) -> None:
        if flat := self._flat_top(bursts, bursts.width_hz / 100):
            near, share = flat
            # With the noise off they are still keyed, always at the same time in the sweep.
            caught = self._caught(near, bursts.on_s, bursts.period_s, rng or np.random.default_rng(0))
            noise_w[near] += power_w * share * caught

    def _add_pulses(self, pulse_w: Array, pulses: Pulses, rng: np.random.Generator | None) -> None:
        band = detectors.cispr_band(pulses.frequency_hz)
        shown_hz, share = detectors.pulses_through(pulses.width_hz, self.tuning.width_hz, band)
        bell = self._bell_w(pulses, shown_hz / HALF_POWER_SIGMAS)
        if bell is None:
            return
        near, peak_w = bell
        peak_w *= share
        impulse_hz = self._noise_bandwidth_hz * math.sqrt(2)
        detector, period_s = self.tuning.detector, 1 / pulses.rate_hz
        on_s = min(1 / impulse_hz, period_s)
        if detector not in ("peak", "normal", "sample"):
            peak_w *= detectors.pulse_weight(detector, pulses.rate_hz, self._band, impulse_hz)
        elif rng is not None:
            peak_w *= self._caught(near, on_s, period_s, rng)
        if detector in detectors.CISPR_DETECTORS:  # between slow pulses the meter falls back
            swing = detectors.meter_swing(detector, on_s, period_s, self._band)
            peak_w *= self._metered(near, swing / swing.max(), period_s, rng)
        if detector == "quasi-peak" and self.tuning.meter_s:  # a short dwell ends before the next pulse
            peak_w *= min(1.0, self.tuning.meter_s / period_s) ** 2
        pulse_w[near] += peak_w
