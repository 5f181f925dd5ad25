"""Cutting and joining limits, for the rules that are stated in terms of another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.limits.limit import Band, Line


@dataclass(frozen=True)
class FrequencyRange:
    """A range of frequencies, which may be a single one."""

    start_hz: float
    stop_hz: float
    includes_start: bool = True
    includes_stop: bool = True


def _cut(band: Band, span: FrequencyRange | Band) -> Band | None:
    # A shared edge is included only if both include it.
    start_hz, open_start = max((each.start_hz, not each.includes_start) for each in (band, span))
    stop_hz, closed_stop = min((each.stop_hz, each.includes_stop) for each in (band, span))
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


def within(bands: Iterable[Band], spans: Sequence[FrequencyRange | Band]) -> tuple[Band, ...]:
    return tuple(
        piece
        for band in bands
        for span in spans
        if span.start_hz <= band.stop_hz and band.start_hz <= span.stop_hz
        if (piece := _cut(band, span))
    )


def outside(bands: Iterable[Band], spans: Iterable[FrequencyRange | Band]) -> tuple[Band, ...]:
    gaps: list[FrequencyRange] = []
    reached_hz, edge_covered = 0.0, False
    for span in sorted(spans, key=lambda span: (span.start_hz, not span.includes_start)):
        if span.start_hz >= reached_hz:
            gaps.append(FrequencyRange(reached_hz, span.start_hz, not edge_covered, not span.includes_start))
        reached_hz, edge_covered = max((reached_hz, edge_covered), (span.stop_hz, span.includes_stop))
    return within(bands, [*gaps, FrequencyRange(reached_hz, math.inf, not edge_covered)])


def joined(lines: Iterable[Line]) -> tuple[Line, ...]:
    """The lines merged by name, without those that have no bands."""
    bands: dict[str, list[Band]] = {}
    for line in lines:
        bands.setdefault(line.name, []).extend(line.bands)
    return tuple(
        Line(name, tuple(sorted(own, key=lambda band: (band.start_hz, band.stop_hz))))
        for name, own in bands.items()
        if own
    )
