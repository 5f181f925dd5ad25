"""The scene's switches, such as the ferrite or the turntable, and the loss that each gives a source."""

import math
from collections.abc import Mapping
from typing import TypeAlias

from .errors import SimulatorError, unknown
from .physics.radios import CHANNELS
from .physics.sources import Source

Position: TypeAlias = bool | float | str

AT_START: dict[str, Position] = {
    "product": True,
    "ferrite": False,
    "ambient": True,
    "polarization": "horizontal",
    "height": 1.0,
    "turntable": 0.0,
    "conductor": "line",
    "channel": "middle",
}
_CHOICES = {"polarization": ("horizontal", "vertical"), "conductor": ("line", "neutral"), "channel": CHANNELS}
_HIGHEST_M = 10.0
USAGE = (
    "product on|off, ferrite on|off, ambient on|off, polarization horizontal|vertical, "
    "height METRES, turntable DEGREES, conductor line|neutral, channel low|middle|high|hopping"
)


def checked(name: str, position: Position) -> Position:
    """A switch's position, given as a value or as typed."""
    if name not in AT_START:
        raise unknown("switch", name, AT_START)
    if name == "turntable":
        if not math.isfinite(angle_deg := _number(position)):
            raise SimulatorError(f"The turntable cannot stand at {position!r}. Give degrees, such as 90.")
        return angle_deg % 360
    if name == "height":
        if not 0 < (height_m := _number(position)) <= _HIGHEST_M:
            raise SimulatorError(
                f"The antenna cannot be at the height {position!r}. Give metres, such as 1.5."
            )
        return height_m
    if name not in _CHOICES and not isinstance(position, str):
        return bool(position)
    choices = _CHOICES.get(name, ("on", "off"))
    if position not in choices:
        raise unknown(f"{name} position", position, choices)
    return position if name in _CHOICES else position == "on"


def _number(position: Position) -> float:
    try:
        return float(position)
    except ValueError:
        return math.nan


def assignments(words: list[str]) -> dict[str, str]:
    """The switch positions in words such as ferrite=on."""
    pairs = (word.lower().partition("=") for word in words)
    return {name.strip(): position.strip() for name, _, position in pairs}


def loss_db(source: Source, switches: Mapping[str, Position]) -> float:
    away = (1 - math.cos(math.radians(float(switches["turntable"]) - source.azimuth_deg))) / 2
    return (
        (source.ferrite_db if switches["ferrite"] else 0.0)
        + (source.vertical_db if switches["polarization"] == "vertical" else source.horizontal_db)
        + (source.neutral_db if switches["conductor"] == "neutral" else source.line_db)
        + source.back_db * away
    )


def strongest_at(source: Source) -> dict[str, Position]:
    """The polarization, angle and conductor that show the most of a source."""
    return {
        "polarization": "vertical" if source.vertical_db < source.horizontal_db else "horizontal",
        "turntable": source.azimuth_deg % 360,
        "conductor": "neutral" if source.neutral_db < source.line_db else "line",
    }
