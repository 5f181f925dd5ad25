"""A digital signal's peak in a rule's own bandwidth, for the limits that do not compare a whole channel."""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.channels import CHANNEL_HZ
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.thresholds import SYMBOL_RATE_HZ
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.quantities import format_frequency

# How far a noise-like signal's peak lies over its mean power in the stated bandwidth. The least is about its
# quasi-peak reading. The most is a crest of 12 dB, in a noise bandwidth of 3/4 of the 6 dB width.
LEAST_CREST_DB, USUAL_CREST_DB, MOST_CREST_DB = 4.0, 9.0, 11.0
CREST = Notice(
    "crest-factor",
    "Scan it with the peak detector: its estimated peak may be on either side of the limit.",
)


@dataclass(frozen=True)
class InRbw:
    rbw_hz: float
    from_channel_db: float  # from the field of the whole channel to the usual peak in the RBW
    limit_db: float  # the tightest across the channel
    widest_limit_db: float  # and across the widest channel that the rule's networks have

    @property
    def notice(self) -> Notice:
        message = (
            f"This is the peak in {format_frequency(self.rbw_hz)}, taken as {USUAL_CREST_DB:g} dB over the "
            f"mean. The log keeps 6 MHz, {-self.from_channel_db:.1f} dB more."
        )
        return Notice("level-in-rbw", message)


def in_rbw(limit: Limit, tuning: Tuning, distance_m: float) -> InRbw | None:
    """None for a carrier, and for a limit that compares a whole channel or states no narrower RBW."""
    if limit.channel_power or tuning.signal == Signal.ANALOG:
        return None
    width_hz = SYMBOL_RATE_HZ if tuning.signal in (Signal.DIGITAL, Signal.TAG) else CHANNEL_HZ
    low_hz, high_hz = tuning.frequency_hz - width_hz / 2, tuning.frequency_hz + width_hz / 2
    rbw_hz = limit.rbw_for(low_hz, high_hz)
    if rbw_hz is None or rbw_hz >= width_hz:
        return None
    limits_db = (
        _tightest_db(limit, tuning.frequency_hz, each_hz, distance_m)
        for each_hz in (width_hz, max(width_hz, limit.widest_channel_hz))
    )
    return InRbw(rbw_hz, 10 * math.log10(rbw_hz / width_hz) + USUAL_CREST_DB, *limits_db)


def _tightest_db(limit: Limit, centre_hz: float, width_hz: float, distance_m: float) -> float:
    low_hz, high_hz = centre_hz - width_hz / 2, centre_hz + width_hz / 2
    ends_db = (
        np.min(band.stated_db(np.clip([low_hz, high_hz], band.start_hz, band.stop_hz)))
        + band.scaling_db(distance_m)
        for band in limit.bands_in(low_hz, high_hz)
    )
    return float(min(ends_db))
