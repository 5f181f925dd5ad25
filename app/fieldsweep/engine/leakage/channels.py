"""Where a cable system's signals lie: the channel plans of CTA-542, and who shares them on the air."""

from enum import StrEnum

from fieldsweep.engine.limits.named_bands import bands_in
from fieldsweep.engine.units.conversions import SPEED_OF_LIGHT_M_S
from fieldsweep.errors import InputError

CHANNEL_HZ = 6e6
_VISUAL_BELOW_CENTRE_HZ = 1.75e6
_HRC_COMB_HZ = 6_000_300.0
# The first and last channel of each run, and the centre of its first in MHz, on the standard plan.
_RUNS = ((2, 4, 57), (5, 6, 79), (7, 13, 177), (14, 22, 123), (23, 94, 219), (95, 99, 93), (100, 158, 651))
# 76.612 keeps analog carriers between the aircraft's channels: 25 kHz off for navigation, else 12.5 kHz.
_NAVIGATION = (42, 98, 99)
_COMMUNICATION = (*range(14, 17), *range(25, 42), *range(43, 54))


class ChannelPlan(StrEnum):
    STANDARD = "standard"
    HRC = "hrc"  # harmonically related carriers
    IRC = "irc"  # incrementally related carriers


def _standard_centre_hz(channel: int) -> float:
    for first, last, centre_mhz in _RUNS:
        if first <= channel <= last:
            return centre_mhz * 1e6 + (channel - first) * CHANNEL_HZ
    raise InputError(f"There is no cable channel {channel}. Give one from 2 to 158, or a frequency.")


def _offset_hz(channel: int, plan: ChannelPlan) -> float:
    if channel in _NAVIGATION:
        return 25e3
    return 12.5e3 if plan == ChannelPlan.IRC or channel in _COMMUNICATION else 0.0


def visual_carrier_hz(channel: int, plan: ChannelPlan = ChannelPlan.STANDARD) -> float:
    visual_hz = _standard_centre_hz(channel) - _VISUAL_BELOW_CENTRE_HZ
    if plan != ChannelPlan.STANDARD and channel in (5, 6):
        visual_hz += 2e6  # onto the grid of all the others
    if plan == ChannelPlan.HRC:
        return visual_hz // CHANNEL_HZ * _HRC_COMB_HZ
    return visual_hz + _offset_hz(channel, plan)


def centre_hz(channel: int, plan: ChannelPlan = ChannelPlan.STANDARD) -> float:
    """The centre of a digital channel. It needs no aeronautical offset, but follows the HRC or IRC grid."""
    if plan == ChannelPlan.STANDARD:
        return _standard_centre_hz(channel)
    return visual_carrier_hz(channel, plan) + _VISUAL_BELOW_CENTRE_HZ


def is_aeronautical(frequency_hz: float) -> bool:
    """Whether it lies from 108 to 137 MHz or from 225 to 400 MHz."""
    return bool(bands_in(frequency_hz, frequency_hz, ["aeronautical"]))


def on_the_air(frequency_hz: float) -> str:
    """A sentence that names who else transmits within a channel's width, or nothing."""
    reach_hz = CHANNEL_HZ / 2
    bands = bands_in(frequency_hz - reach_hz, frequency_hz + reach_hz, ["broadcast", "cellular"])
    names = " and ".join(dict.fromkeys(band.name for band in bands))
    return f" These frequencies also carry {names} on the air." if names else ""


def element_length_m(frequency_hz: float) -> float:
    """The length of each half of a resonant dipole: a quarter wave, less 5 % for the end effect."""
    return 0.95 * SPEED_OF_LIGHT_M_S / frequency_hz / 4
