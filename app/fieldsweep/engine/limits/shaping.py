"""Cutting and joining limits, for the rules that are stated in terms of another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldsweep.engine.limits.limit import Band, Line


@dataclass(frozen=True)
class Stretch:
    """A range of frequencies, which may be a single one."""

    start_hz: float
    stop_hz: float
    includes_start: bool = True
    includes_stop: bool = True

    @classmethod
    def of(cls, band: Band) -> Self:
        return cls(band.start_hz, band.stop_hz, band.includes_start, band.includes_stop)


def _cut(band: Band, stretch: Stretch) -> Band | None:
    # On a shared edge, the side that leaves the edge out decides.
    start_hz, open_start = max((each.start_hz, not each.includes_start) for each in (band, stretch))
    stop_hz, closed_stop = min((each.stop_hz, each.includes_stop) for each in (band, stretch))
    if start_hz > stop_hz or (start_hz == stop_hz and (open_start or not closed_stop or math.isinf(stop_hz))):
        return None
    start_db, stop_db = np.broadcast_to(band.stated_db(np.array([start_hz, stop_hz])), 2).tolist()
    return replace(
        band,
        start_hz=start_hz,
        stop_hz=stop_hz,
        start_level_db=start_db,
        stop_level_db=stop_db,
        includes_start=not open_start,
        includes_stop=closed_stop,
    )


def within(bands: Iterable[Band], stretches: Sequence[Stretch]) -> tuple[Band, ...]:
    return tuple(
        piece
        for band in bands
        for stretch in stretches
        if stretch.start_hz <= band.stop_hz and band.start_hz <= stretch.stop_hz
        if (piece := _cut(band, stretch))
    )


def outside(bands: Iterable[Band], stretches: Iterable[Stretch]) -> tuple[Band, ...]:
    gaps: list[Stretch] = []
    reached_hz, taken = 0.0, False
    for stretch in sorted(stretches, key=lambda stretch: (stretch.start_hz, not stretch.includes_start)):
        if stretch.start_hz >= reached_hz:
            gaps.append(Stretch(reached_hz, stretch.start_hz, not taken, not stretch.includes_start))
        reached_hz, taken = max((reached_hz, taken), (stretch.stop_hz, stretch.includes_stop))
    return within(bands, [*gaps, Stretch(reached_hz, math.inf, not taken)])


def joined(lines: Iterable[Line]) -> tuple[Line, ...]:
    """Lines of one name become one, and a line with no bands is dropped."""
    bands: dict[str, list[Band]] = {}
    for line in lines:
        bands.setdefault(line.name, []).extend(line.bands)
    return tuple(
        Line(name, tuple(sorted(own, key=lambda band: (band.start_hz, band.stop_hz))))
        for name, own in bands.items()
        if own
    )
