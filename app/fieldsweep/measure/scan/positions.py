"""The positions of a scan: the heights as typed, and an order that saves walking."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from fieldsweep.engine.units.quantities import parse_length
from fieldsweep.errors import InputError

_HEIGHTS_M = (0.1, 10.0)  # a lab's mast goes from 1 to 4 m. Beyond these, the unit was mistyped
_DECIMAL_COMMA = re.compile(r"^\d+,\d+$|(^|[,;\s])\d+,\d+\s*[a-z]", re.IGNORECASE)


def parse_heights(heights: str | float | Iterable[str | float] | None) -> tuple[float, ...]:
    """In metres, to the millimetre, lowest first. Text is a list such as "1m,1.5m"."""
    if isinstance(heights, str):
        if _DECIMAL_COMMA.search(heights.strip()):
            raise InputError(
                f"A comma in '{heights}' could mark decimals or the next height. Write them as in 1m,1.5m."
            )
        heights = [each for each in re.split(r"[,;]|\s+(?=[\d.])", heights) if each.strip()]
    listed = [heights] if isinstance(heights, int | float) else heights or ()
    heights_m = sorted({round(parse_length(each, "height"), 3) for each in listed})
    lowest_m, highest_m = _HEIGHTS_M
    for height_m in heights_m:
        if not lowest_m <= height_m <= highest_m:
            raise InputError(
                f"The antenna cannot be {height_m:g} m above the floor. "
                f"Give heights from {lowest_m:g} m to {highest_m:g} m, such as 1m,1.2m,1.5m,2m."
            )
    return tuple(heights_m)


def back_and_forth(*choices: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Every combination, in an order in which one thing changes at a time, and the first most seldom."""
    walk: list[tuple[Any, ...]] = [()]
    for values in choices:
        walk = [
            (*earlier, value)
            for number, earlier in enumerate(walk)
            for value in (reversed(values) if number % 2 else values)
        ]
    return walk
