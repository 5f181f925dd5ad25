"""What the meter is tuned to: a frequency and its signal, from a number, a channel or a preset."""

import re
from dataclasses import dataclass

from fieldsweep.engine.leakage.channels import ChannelPlan, centre_hz, visual_carrier_hz
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.thresholds import PILOT_RBW_HZ, SUBCARRIER_SPACINGS_HZ
from fieldsweep.engine.units.quantities import (
    format_frequency,
    match_choice,
    parse_bandwidth,
    parse_decibels,
    parse_frequency,
)
from fieldsweep.errors import InputError

_LOWEST_HZ = 5e6  # the bottom of the return path
_WIDEST_RBW_HZ = 300e3  # a wider filter fills the gaps between channels, where the noise is read
_GREATEST_TAG_OFFSET_DB = 60.0


@dataclass(frozen=True)
class Preset:
    frequency_hz: float
    signal: Signal
    title: str


PRESETS = {
    "air-121": Preset(121.2625e6, Signal.ANALOG, "Aeronautical band: the carrier of channel 14"),
    "air-127": Preset(127.2625e6, Signal.ANALOG, "Aeronautical band: the carrier of channel 15"),
    "air-133": Preset(133.2625e6, Signal.ANALOG, "Aeronautical band: the carrier of channel 16"),
    "air-qam": Preset(135e6, Signal.DIGITAL, "Aeronautical band: digital channel 16"),
    "tag-138": Preset(138e6, Signal.TAG, "A tag between channels 16 and 17"),
    "tag-612": Preset(612e6, Signal.TAG, "A tag between channels 88 and 89"),
    "lte-747": Preset(747e6, Signal.DIGITAL, "LTE band: digital channel 116"),
    "lte-753": Preset(753e6, Signal.DIGITAL, "LTE band: digital channel 117"),
    "burst-138": Preset(138e6, Signal.BURST, "The modems' test bursts in a high-split upstream"),
}


@dataclass(frozen=True)
class Tuning:
    frequency_hz: float  # of a carrier, a tag or a pilot; or the centre of a wide signal
    signal: Signal
    tag_offset_db: float = 0.0  # how far a tag lies under its channel
    rbw_hz: float | None = None  # None leaves it to the meter
    attenuation_db: float | None = None  # None leaves the attenuator as it is
    channel: int | None = None
    plan: ChannelPlan = ChannelPlan.STANDARD
    subcarrier_spacing_hz: float = 0.0  # of a pilot's block

    @property
    def title(self) -> str:
        """As in "121.2625 MHz analog, channel 14"."""
        title = f"{format_frequency(self.frequency_hz, 9)} {self.signal}"
        if self.signal == Signal.TAG:
            title += f" + {self.tag_offset_db:g} dB"
        if self.signal == Signal.PILOT:
            title += f", {format_frequency(self.subcarrier_spacing_hz)} spacing"
        if self.channel:
            plan = "" if self.plan == ChannelPlan.STANDARD else f"{self.plan.upper()} "
            title += f", {plan}channel {self.channel}"
        return title


def tune(
    frequency: str | float | None = None,
    signal: str | None = None,
    *,
    channel: int | None = None,
    preset: str | None = None,
    plan: str = ChannelPlan.STANDARD,
    tag_offset: str | float | None = None,
    subcarrier_spacing: str | float | None = None,
    rbw: str | float | None = None,
    attenuation: str | float | None = None,
) -> Tuning:
    """The tuning for one of `frequency`, `channel` and `preset`. Only a preset needs no `signal`."""
    if sum(way is not None for way in (frequency, channel, preset)) != 1:
        raise InputError(
            "Give one of a frequency, a channel and a preset, such as 121.2625MHz or channel 14."
        )
    if preset is not None:
        chosen = PRESETS[match_choice(preset, tuple(PRESETS), "preset")]
        if signal and signal.strip().lower() != chosen.signal:
            raise InputError(f"The signal of '{preset}' is {chosen.signal}. For another, give a frequency.")
        frequency, signal = chosen.frequency_hz, chosen.signal
    if signal is None:
        raise InputError(
            "The signal is not given, and each is measured its own way. Say analog, digital or tag; "
            "for an OFDM block, pilot or ofdm; or for a high-split upstream, burst."
        )
    kind = Signal(match_choice(signal, tuple(Signal), "signal"))
    grid = ChannelPlan(match_choice(plan, tuple(ChannelPlan), "channel plan"))
    return Tuning(
        _frequency_hz(frequency or 0) if channel is None else _channel_hz(channel, grid, kind),
        kind,
        _tag_offset_db(tag_offset, kind),
        _rbw_hz(rbw, kind),
        None if attenuation is None else parse_decibels(attenuation),
        channel,
        grid,
        _spacing_hz(subcarrier_spacing, kind),
    )


def as_typed(text: str) -> tuple[float | None, int | None, str | None]:
    """The frequency, channel or preset in one field. A bare number is in MHz; a channel is as in "ch 14"."""
    if text.strip().lower() in PRESETS:
        return None, None, text
    if found := re.fullmatch(r"\s*ch(?:annel|\.)?\s*(\d{1,9})\s*", text, re.IGNORECASE):
        return None, int(found[1]), None
    if not re.match(r"\s*[-+.,\d]", text):
        raise InputError(f"'{text}' is nothing to tune to. Type 121.2625 MHz or ch 14, or pick a preset.")
    return parse_frequency(text, "MHz"), None, None


def dipole_cuts_hz(cut_for: str | float, bare_unit: str = "Hz") -> tuple[float, ...]:
    """The frequency that each dipole is cut for, from text such as "121.2625 MHz and 747 MHz"."""
    if not isinstance(cut_for, str):
        return (_frequency_hz(cut_for),)
    parts = re.split(r"\s+and\s+|;|(?<=z),|,\s", cut_for, flags=re.IGNORECASE)
    try:
        return tuple(_frequency_hz(parse_frequency(part, bare_unit)) for part in parts)
    except InputError:
        raise InputError(
            f"A dipole cannot be cut for '{cut_for}'. Give the frequency that its elements are set for, "
            "as in 121.2625MHz. For two dipoles, write '121.2625MHz and 747MHz'."
        ) from None


def _frequency_hz(frequency: str | float) -> float:
    if (frequency_hz := parse_frequency(frequency)) < _LOWEST_HZ:
        raise InputError(
            f"A cable system carries nothing at {format_frequency(frequency_hz, 9)}. "
            "Give 5 MHz or more, with its unit, as in 121.2625MHz."
        )
    return frequency_hz


def _channel_hz(channel: int, plan: ChannelPlan, signal: Signal) -> float:
    if signal == Signal.TAG:
        raise InputError("Where a tag lies in its channel depends on the tagger. Give the tag's frequency.")
    if signal in (Signal.PILOT, Signal.BURST):
        raise InputError(f"A {signal} has no channel number. Give its frequency, which the CMTS lists.")
    return (visual_carrier_hz if signal == Signal.ANALOG else centre_hz)(channel, plan)


def _tag_offset_db(offset: str | float | None, signal: Signal) -> float:
    if signal != Signal.TAG:
        if offset is not None:
            raise InputError(
                f"A tag offset has no place with a {signal} signal. Choose tag, or leave it out."
            )
        return 0.0
    if offset is None:
        raise InputError(
            "A tag needs its offset: how far the tagger sets it under the channel, such as 30dB."
        )
    if not 0 <= (offset_db := parse_decibels(offset)) <= _GREATEST_TAG_OFFSET_DB:
        raise InputError(
            f"The tag offset '{offset}' makes no sense. Give how far the tag lies under its channel, "
            f"from 0 to {_GREATEST_TAG_OFFSET_DB:g} dB, as in 30dB."
        )
    return offset_db


def _spacing_hz(spacing: str | float | None, signal: Signal) -> float:
    if signal != Signal.PILOT:
        if spacing is not None:
            raise InputError(f"Only a pilot has a subcarrier spacing. For {signal}, leave it out.")
        return 0.0
    if spacing is None:
        raise InputError("A pilot needs its subcarrier spacing: 50kHz for a 4K block, or 25kHz for 8K.")
    if (spacing_hz := parse_bandwidth(spacing)) not in SUBCARRIER_SPACINGS_HZ:
        raise InputError(f"DOCSIS has no subcarrier spacing of '{spacing}'. Give 50kHz or 25kHz.")
    return spacing_hz


def _rbw_hz(rbw: str | float | None, signal: Signal) -> float | None:
    widest_hz, what = (PILOT_RBW_HZ, "a pilot") if signal == Signal.PILOT else (_WIDEST_RBW_HZ, "leakage")
    if rbw is not None and (rbw_hz := parse_bandwidth(rbw)) > widest_hz:
        raise InputError(
            f"An RBW of {format_frequency(rbw_hz)} is too wide for {what}. "
            f"Use {format_frequency(widest_hz)} or less."
        )
    return None if rbw is None else rbw_hz
