"""What a wide sweep at a known leak or a tap shows: carriers, QAM channels and OFDM blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldsweep.engine.leakage.channels import ChannelPlan, centre_hz, visual_carrier_hz
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep_drivers.sweep import Floats

STEP_HZ = 50e3
# Estimates. They choose what to measure, and no verdict depends on them.
_OVER_NOISE, _CARRIER_OVER_REST, _GAP_UNDER_TOP = 2.5, 5.0, 4.0
_NOISE_PERCENTILE = 3  # at a tap, only the gaps between channels show the noise
_QAM_WIDTH_HZ = 4.6e6, 6.2e6
_LEAST_BLOCK_HZ = 20e6  # DOCSIS 3.1 has 22 MHz; LTE has at most 18
_OFF_CENTRE_HZ, _OFF_CARRIER_HZ = 250e3, 100e3
_CHANNELS = range(2, 159)


@dataclass(frozen=True)
class Candidate:
    tuning: Tuning
    power_mw: float  # of one point
    span_hz: tuple[float, float]


@dataclass(frozen=True)
class FoundSignal:
    band: str
    tuning: Tuning
    reading: LeakReading
    chosen: bool = False  # the best one to watch in its band

    @property
    def options(self) -> dict[str, Any]:
        """What to give `measure_leak` to measure it."""
        tuning = self.tuning
        options: dict[str, Any] = {"frequency": tuning.frequency_hz, "signal": str(tuning.signal)}
        if tuning.signal == Signal.TAG:
            options["tag_offset"] = tuning.tag_offset_db
        if tuning.signal == Signal.PILOT:
            options["subcarrier_spacing"] = tuning.subcarrier_spacing_hz
        return options


def candidates(frequency_hz: Floats, power_mw: Floats, plan: ChannelPlan) -> list[Candidate]:
    """The signals that lie where the plan puts them, and blocks. Points lie `STEP_HZ` apart."""
    smooth_mw = np.median(_around(power_mw, 250e3), axis=1)
    noise_mw = np.percentile(smooth_mw, _NOISE_PERCENTILE)
    top_mw = np.percentile(_around(smooth_mw, 1.5e6), 70, axis=1)
    filled = smooth_mw > np.maximum(noise_mw * _OVER_NOISE, top_mw / _GAP_UNDER_TOP)
    found = []
    for first, end in np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2):
        low_hz, high_hz = span_hz = float(frequency_hz[first]), float(frequency_hz[end - 1])
        middle_hz, level_mw = (low_hz + high_hz) / 2, float(np.median(smooth_mw[first:end]))
        if high_hz - low_hz >= _LEAST_BLOCK_HZ:
            found.append(Candidate(Tuning(round(middle_hz, -6), Signal.OFDM), level_mw, span_hz))
        elif _QAM_WIDTH_HZ[0] <= high_hz - low_hz <= _QAM_WIDTH_HZ[1]:
            channel = min(_CHANNELS, key=lambda each: abs(centre_hz(each, plan) - middle_hz))
            if abs(centre_hz(channel, plan) - middle_hz) <= _OFF_CENTRE_HZ:
                tuning = Tuning(centre_hz(channel, plan), Signal.DIGITAL, channel=channel, plan=plan)
            else:
                tuning = Tuning(round(middle_hz, -5), Signal.DIGITAL)
            found.append(Candidate(tuning, level_mw, span_hz))
    for channel in _CHANNELS:
        at_hz = visual_carrier_hz(channel, plan)
        near = np.abs(frequency_hz - at_hz) <= _OFF_CARRIER_HZ
        if near.any() and (peak_mw := float(power_mw[near].max())) > _CARRIER_OVER_REST * top_mw[near].max():
            tuning = Tuning(at_hz, Signal.ANALOG, channel=channel, plan=plan)
            found.append(Candidate(tuning, peak_mw, (at_hz, at_hz)))
    return found


def _around(power_mw: Floats, reach_hz: float) -> Floats:
    """For each point, a row of the points within reach."""
    count = round(reach_hz / STEP_HZ)
    return sliding_window_view(np.pad(power_mw, count, "edge"), 2 * count + 1)
