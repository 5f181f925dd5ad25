"""What a perfect receiver would read: no noise of its own, no distortion, and all the time that it needs."""

import math

import numpy as np

from ..errors import unknown
from . import detectors
from .bench import Array
from .radios import Radio
from .sources import Broadband, Bursts, Carrier, Channel, Pulses, Source

# A rule's names for its detectors. Its average is read on the CISPR meter.
_DETECTORS = {"peak": "peak", "quasi-peak": "quasi-peak", "average": "cispr-average", "rms": "cispr-rms"}


def shown_share(source: Source, frequency_hz: float, detector: str, bandwidth_hz: float | None) -> float:
    """The share of a source's power that is read at a frequency.

    `bandwidth_hz` is the filter's 6 dB width. Without it, that of the CISPR band is taken.
    """
    if detector not in _DETECTORS:
        raise unknown("detector", detector, _DETECTORS)
    detector, band = _DETECTORS[detector], detectors.cispr_band(frequency_hz)
    bandwidth_hz = bandwidth_hz or band.bandwidth_hz
    width_hz, off_hz = bandwidth_hz / math.sqrt(2), abs(frequency_hz - source.frequency_hz)
    noise_bandwidth_hz = _area(width_hz)
    if isinstance(source, Carrier):
        share = _bell(max(0.0, off_hz - source.deviation_hz), width_hz)
        if detector == "peak" or source.duty == 1:
            return share
        return share * float(detectors.meter_swing(detector, source.on_s, source.period_s, band).max())
    if isinstance(source, Radio):
        return source.shown_share(frequency_hz, detector, noise_bandwidth_hz / math.sqrt(2 * math.pi))
    assert isinstance(source, Broadband)
    if isinstance(source, Pulses):
        shown_hz, share = detectors.pulses_through(source.width_hz, width_hz, band)
        share *= _bell(off_hz, shown_hz) * float(source.ripple_at(frequency_hz))
        if detector == "peak":
            return share
        return share * detectors.pulse_weight(
            detector, source.rate_hz, band, noise_bandwidth_hz * math.sqrt(2)
        )
    if isinstance(source, Channel):
        scale_hz = noise_bandwidth_hz / math.sqrt(math.pi)
        low, high = (math.erf((off_hz + side * source.width_hz / 2) / scale_hz) for side in (-1, 1))
        share = (high - low) / 2 * noise_bandwidth_hz / source.width_hz
    else:
        spread_hz = math.hypot(source.width_hz, width_hz)
        share = _bell(off_hz, spread_hz) * width_hz / spread_hz
    share *= float(source.ripple_at(frequency_hz))
    if isinstance(source, Bursts) and detector != "peak":
        share *= float(detectors.meter_swing(detector, source.on_s, source.period_s, band).max())
    typical: Array = detectors.detect(detector, np.zeros(1), np.ones(1), 1, None)
    return share * float(typical[0])


def _bell(off_hz: float, half_power_width_hz: float) -> float:
    return math.exp(-math.log(2) * (2 * off_hz / half_power_width_hz) ** 2)


def _area(half_power_width_hz: float) -> float:
    return half_power_width_hz * math.sqrt(math.pi / math.log(2)) / 2
