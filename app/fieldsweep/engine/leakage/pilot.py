"""A continuous pilot of an OFDM block.

The cyclic prefix splits a pilot into lines one symbol rate apart, under a sin(x)/x. The two strongest tell
how far the pilot lies between them, and so how much of its power is in the strongest.
"""

import math
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.carrier import carrier_level
from fieldsweep.engine.leakage.channels import CHANNEL_HZ
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts, step_hz
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep_drivers.sweep import Sweep

WRONG_SPACING = Finding(
    "subcarrier-spacing",
    Effect.WITHHOLDS_PASS,
    "The pilot's lines lie as close as those of a block with 25 kHz spacing, which reads 3 dB low as 50 kHz. "
    "Check the subcarrier spacing.",
)
_OFF_FREQUENCY = Finding(
    "no-pilot",
    Effect.WITHHOLDS_PASS,
    "Check the pilot's frequency: a stronger line lies beside it, so this may be only its skirt.",
)
_TOO_WIDE = Finding(
    "bandwidth", Effect.VOIDS, "The analyzer's RBW is unknown, or too wide for a pilot's lines. Use 3 kHz."
)


def pilot_level(tuning: Tuning, sweep: Sweep) -> SignalLevel:
    """The power of the whole pilot."""
    if (rbw_hz := sweep.settings.rbw_hz or math.inf) > thresholds.WIDEST_PILOT_RBW_HZ:
        return SignalLevel.unknown(tuning, sweep, _TOO_WIDE)
    line, spacing_hz = carrier_level(tuning, sweep), tuning.subcarrier_spacing_hz
    worst = _whole_over_line(1.0)
    level = replace(
        line,
        most_mw=line.most_mw * worst,
        floor_mw=line.floor_mw * worst,
        to_channel_db=10 * math.log10(CHANNEL_HZ / spacing_hz / thresholds.PILOT_OVER_DATA),
    )
    if not line.above_noise:
        return level
    power_mw = milliwatts(sweep)
    top_hz = sweep.frequency_hz[line.points][power_mw[line.points].argmax()]
    apart_hz, slack_hz = np.abs(sweep.frequency_hz - top_hz), max(rbw_hz / 2, step_hz(sweep))

    def next_line_mw(spacing_hz: float) -> float:
        furthest_hz, nearest_hz = (1 / (1 / spacing_hz + prefix_s) for prefix_s in thresholds.PREFIX_S)
        there = (nearest_hz - slack_hz <= apart_hz) & (apart_hz <= furthest_hz + slack_hz)
        return float(power_mw[there].max(initial=0.0))

    # In volts, since noise adds to a peak in phase. A line under the noise is at most the noise's peak.
    first, second, noise = map(math.sqrt, (line.most_mw, next_line_mw(spacing_hz), line.noise_mw))

    def whole_mw(noises: float) -> float:
        one, other = (max(0.0, each - noises * noise) for each in (max(first, second), min(first, second)))
        return one**2 * _whole_over_line(other / one)

    most_mw = whole_mw(-thresholds.NOISE_UNDER_PILOT)
    level = replace(
        level,
        power_mw=whole_mw((first - math.sqrt(line.power_mw)) / noise),
        least_mw=whole_mw(thresholds.MOST_NOISE_IN_PEAK),
        most_mw=most_mw,
        floor_mw=min(level.floor_mw, most_mw),
    )
    if second > first:
        level = level.with_findings(_OFF_FREQUENCY)
    closer_hz = min(thresholds.SUBCARRIER_SPACINGS_HZ)
    is_closer = spacing_hz > closer_hz and next_line_mw(closer_hz) > line.floor_mw
    return level.with_findings(WRONG_SPACING) if is_closer else level


def _whole_over_line(second_over_first: float) -> float:
    """A pilot's power over its strongest line's, from the two strongest in volts. At most 3.9 dB."""
    return float(1 / np.sinc(second_over_first / (1 + second_over_first)) ** 2)
