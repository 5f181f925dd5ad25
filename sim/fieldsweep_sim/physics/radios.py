"""A product's radio as a source: its modulation, its bursts and its hops."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from . import detectors, envelopes
from .envelopes import Envelope
from .modulation import (
    MODULATIONS,
    OOK_PULSES,
    REACHES_HZ,
    Response,
    digital_response,
    ook_envelope,
    ook_response,
)
from .sources import Carrier, Source

CHANNELS = ("low", "middle", "high", "hopping")
_OOK_FRAMES_S = (0.01, 0.2)
_HALF_WIDTHS_HZ = {"ook": 0.0, "gfsk": 250e3, "ofdm": 8e6}


@dataclass(frozen=True)
class Radio(Source):
    """One harmonic of a radio, on one channel or hopping. The EIRP is that while on."""

    modulation: str = "gfsk"
    on_s: float = 1.0  # of each burst. On-off keying has its own pattern, and `period_s` is its frame
    period_s: float = 1.0
    harmonic: int = 1
    channels: tuple[str, ...] = CHANNELS  # the positions of that switch in which it is on
    hops_hz: tuple[float, ...] = ()  # each burst goes to another of them
    antenna_gain_dbi: float = 0.0  # of the antenna that a cable has replaced

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("on_s", "period_s")
        if self.modulation not in MODULATIONS:
            raise ValueError(f"modulation must be one of {', '.join(MODULATIONS)}")
        if self.modulation == "ook":
            if not _OOK_FRAMES_S[0] <= self.period_s <= _OOK_FRAMES_S[1] or self.hops_hz:
                raise ValueError("ook needs a period_s from {} to {}, and cannot hop".format(*_OOK_FRAMES_S))
        elif self.on_s > self.period_s:
            raise ValueError("on_s cannot exceed period_s")

    @property
    def pulses_s(self) -> list[tuple[float, float]]:
        """When it goes on and off in each period."""
        if self.modulation == "ook":
            return [(on * self.period_s, off * self.period_s) for on, off in OOK_PULSES]
        return [(0.0, self.on_s)]

    @property
    def duty(self) -> float:
        return sum(off_s - on_s for on_s, off_s in self.pulses_s) / self.period_s

    @property
    def reach_hz(self) -> float:
        """How far its skirts go to each side."""
        return REACHES_HZ[self.modulation]

    def multiplied(self, order: int) -> "Radio":
        return replace(
            self,
            frequency_hz=order * self.frequency_hz,
            harmonic=order * self.harmonic,
            hops_hz=tuple(order * each_hz for each_hz in self.hops_hz),
        )

    def hops(self) -> tuple["Radio", ...]:
        """What it is on each frequency that it uses."""
        return _hops(self) if self.hops_hz else (self,)

    def as_carrier(self) -> Carrier:
        """As wide, and keyed as often and as long on average."""
        period_s = self.period_s / len(self.pulses_s)
        deviation_hz = min(self.harmonic * _HALF_WIDTHS_HZ[self.modulation], self.frequency_hz / 2)
        return Carrier(
            self.name,
            self.frequency_hz,
            0,
            deviation_hz=deviation_hz,
            on_s=self.duty * period_s,
            period_s=period_s,
        )

    def response(self, sigma_hz: float) -> Response:
        if self.modulation == "ook":
            return ook_response(self.period_s, sigma_hz)
        return digital_response(self.modulation, self.harmonic, sigma_hz)

    def envelope(self, sigma_hz: float) -> Envelope:
        if self.modulation == "ook":
            return ook_envelope(self.period_s, sigma_hz)
        return _burst_envelope(self.on_s, self.period_s, sigma_hz)

    def shown_share(self, frequency_hz: float, detector: str, sigma_hz: float) -> float:
        """The share of its power that a detector reads there, given all the time that it needs."""
        response = self.response(sigma_hz)
        off_hz = frequency_hz - np.array(self.hops_hz or [self.frequency_hz])
        hop, on = self.hops()[0], response.at(response.on, off_hz) + 1e-30
        share = detectors.detect(
            detector, on * (1 - response.noise_share), on * response.noise_share, 1, None
        )
        highest = response.at(response.highest, off_hz)
        if detector in ("peak", "quasi-peak"):
            share = np.minimum(share, highest) if response.noise_share else highest
        if detector == "peak":
            return float(share.max())
        keyed, band = hop.as_carrier(), detectors.cispr_band(frequency_hz)
        if keyed.duty < 1:
            share = share * detectors.meter_swing(detector, keyed.on_s, keyed.period_s, band).max()
        return float(share.max() if detector == "quasi-peak" else share.sum())


@lru_cache(maxsize=32)
def _hops(radio: Radio) -> tuple[Radio, ...]:
    period_s = radio.period_s * len(radio.hops_hz)
    return tuple(
        replace(radio, frequency_hz=each_hz, period_s=period_s, hops_hz=()) for each_hz in radio.hops_hz
    )


@lru_cache(maxsize=64)
def _burst_envelope(on_s: float, period_s: float, sigma_hz: float) -> Envelope:
    """Of a signal that is like noise in a narrow filter, it is the power that the filter smooths."""
    power = envelopes.keyed([(0.0, on_s)], period_s, envelopes.response_s(sigma_hz) / math.sqrt(2))
    return Envelope(power.time_s, np.sqrt(np.maximum(power.voltage, 0)))
