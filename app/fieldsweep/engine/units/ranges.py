"""Ranges of frequency as people type them."""

import re
from collections.abc import Sequence
from typing import cast

from fieldsweep.engine.units.quantities import format_frequency, parse_frequency, split_quantity
from fieldsweep.errors import InputError

TypedRange = str | Sequence[str | float]  # "88MHz-108MHz", or its two ends

_BETWEEN = re.compile(r"\s*(?:(?<!\d[eE])[-–—−]|\.\.|:|\bto\b)\s*")  # but not the sign of an exponent
_EXAMPLE = "Write it as in 2400MHz-2483.5MHz."


def parse_range(value: TypedRange) -> tuple[float, float]:
    """From and to, in Hz. In a text, the second end's unit serves both, as in 88-108MHz."""
    ends = _BETWEEN.split(value.strip()) if isinstance(value, str) else value
    if not isinstance(ends, Sequence) or len(ends) != 2 or "" in ends:
        raise InputError(f"'{value}' is not a range of frequencies. {_EXAMPLE}")
    unit = split[1] if (split := split_quantity(str(ends[1]))) else "Hz"
    if isinstance(value, str) and not unit:
        raise InputError(f"The range '{value}' needs a unit after its upper end. {_EXAMPLE}")
    high_hz = parse_frequency(ends[1])
    low_hz = parse_frequency(ends[0], unit if isinstance(value, str) else "Hz")
    if low_hz >= high_hz:
        raise InputError(f"The range '{value}' does not rise. Give the lower frequency first.")
    return low_hz, high_hz


def parse_ranges(values: TypedRange | Sequence[TypedRange]) -> tuple[tuple[float, float], ...]:
    """One range or several, in rising order, with those that overlap joined. "none" is no range."""
    is_one = isinstance(values, str | int | float) or any(isinstance(each, int | float) for each in values)
    several = cast(Sequence[TypedRange], [values] if is_one else values)
    typed = [each for each in several if str(each).lower() != "none"]
    joined: list[tuple[float, float]] = []
    for low_hz, high_hz in sorted(map(parse_range, typed)):
        if joined and low_hz <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], high_hz)
        else:
            joined.append((low_hz, high_hz))
    return tuple(joined)


def format_range(range_hz: tuple[float, float]) -> str:
    """As `parse_range` reads it back, with nothing rounded away."""
    return " to ".join(format_frequency(end_hz, 15) for end_hz in range_hz)
