"""The positions of a scan: the heights as typed, those to explore, and an order that saves walking."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.units.quantities import parse_length
from fieldsweep.errors import InputError

USUAL_HEIGHTS_M = (1.0, 1.2, 1.5, 2.0)  # at 3 m they miss under 3 dB of a search from 1 to 4 m
TURNTABLE_TURNS = 16  # they miss under 3 dB of a product 1 m across, up to 1 GHz, 19 times in 20
MOST_EXPLORED, _MOST_TURNS = 30, 360
_HEIGHTS_M = (0.1, 10.0)  # a lab's mast goes from 1 to 4 m. Beyond these, the unit was mistyped
_DECIMAL_COMMA = re.compile(r"^\d+,\d+$|(^|[,;\s])\d+,\d+\s*[a-z]", re.IGNORECASE)


@dataclass(frozen=True)
class Exploration:
    count: int  # of the worst emissions
    heights_m: tuple[float, ...] = USUAL_HEIGHTS_M
    turns: int = 1  # positions of the table. With one, the product is turned by hand

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MOST_EXPLORED:
            raise InputError(f"{self.count} emissions cannot be explored. Give 1 to {MOST_EXPLORED}.")
        if not 1 <= self.turns <= _MOST_TURNS:
            raise InputError(f"{self.turns} angles cannot be explored. Give 1 to {_MOST_TURNS}.")

    @classmethod
    def after(cls, count: int, scanned: Iterable[ScanPosition]) -> Self:
        """With the scan's own heights and angles, where it has several."""
        scanned = list(scanned)
        heights_m = tuple(sorted({each.height_m for each in scanned if each.height_m is not None}))
        angles = len({each.angle_deg for each in scanned})
        return cls(count, heights_m if len(heights_m) > 1 else USUAL_HEIGHTS_M, max(angles, 1))

    def positions(self, second_antenna: Sequence[bool], here: ScanPosition | None) -> list[ScanPosition]:
        """In the order of a scan's steps, starting from the end that the bench is at."""
        here = here or ScanPosition()
        angles_deg = [360 * turn / self.turns for turn in range(self.turns)] if self.turns > 1 else [None]
        choices: list[tuple[Sequence[Any], Any]] = [
            (second_antenna, here.second_antenna),
            (self.heights_m, here.height_m),
            (("horizontal", "vertical"), here.polarization),
            (angles_deg, here.angle_deg),
        ]
        walk = back_and_forth(*(values[::-1] if now in values[-1:] else values for values, now in choices))
        return [
            ScanPosition(second, way, angle_deg, None, height_m) for second, height_m, way, angle_deg in walk
        ]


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
