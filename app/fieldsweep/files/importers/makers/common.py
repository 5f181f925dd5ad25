"""What the makers' readers share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fieldsweep.engine.units.quantities import format_span
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import words
from fieldsweep.files.importers.choices import in_hz
from fieldsweep.files.importers.contents import Contents, FileError
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.sheet import Block, FileLine, Sheet
from fieldsweep_drivers.sweep import Floats

Range = tuple[float, float, float]  # start, stop and RBW, in Hz


def _is_marker(line: FileLine, key: str, prefix: bool) -> bool:
    return line.key.startswith(key) if prefix else line.key == key


def has_line(sheet: Sheet, key: str, prefix: bool = False) -> bool:
    return any(_is_marker(line, key, prefix) for line in sheet.lines)


def blocks_after(sheet: Sheet, key: str, prefix: bool = False) -> list[Block]:
    for index, block in enumerate(sheet.blocks):
        if any(_is_marker(line, key, prefix) for line in block.above):
            return sheet.blocks[index:]
    return []


def with_each(contents: Contents, **changes: Any) -> Contents:
    return replace(contents, series=tuple(replace(series, **changes) for series in contents.series))


def in_hertz(contents: Contents) -> Contents:
    """For formats that mean hertz unless they say otherwise."""
    series = (replace(one, frequency_unit=one.frequency_unit or "Hz") for one in contents.series)
    return replace(contents, series=tuple(series))


def absolute_upper_limit(header: Header, *keys: str) -> None:
    stated = [words.key(header.text(key))[:3] for key in keys]
    if "low" in stated:
        raise FileError("it is a lower limit. Emissions are judged by an upper limit: give one.")
    if "rel" in stated:
        raise FileError(
            "it is relative to the analyzer's centre frequency or reference level. Save it as absolute."
        )


def by_range(contents: Contents, ranges: Sequence[Range]) -> Contents:
    """A receiver's scan in Hz, whose ranges each have an RBW. Each range can also be chosen as a series."""
    ranges = [one for one in ranges[:20] if one[2] > 0]
    wholes, parts = [], []
    for series in contents.series:
        settings = replace(series.settings, emi_filter=True, stepped=True)
        frequency_hz = np.unique(in_hz(series, series.frequency_unit or "Hz").frequency)
        rbw_hz = _rbw_at(frequency_hz, ranges) if ranges else np.array([])
        changes = [
            (float(frequency_hz[at]), replace(settings, rbw_hz=float(rbw_hz[at])))
            for at in np.flatnonzero(np.diff(rbw_hz, prepend=0.0))
        ]
        first = changes[0][1] if changes else settings
        wholes.append(replace(series, settings=first, changes=tuple(changes[1:])))
        scale = HZ_PER_UNIT[series.frequency_unit or "Hz"]
        for start_hz, stop_hz, own_hz in ranges if len(changes) > 1 else ():
            inside = (series.frequency >= start_hz / scale) & (series.frequency <= stop_hz / scale)
            if inside.any():
                parts.append(
                    replace(
                        series,
                        name=f"{series.name} {format_span(start_hz, stop_hz)}",
                        frequency=series.frequency[inside],
                        values=series.values[inside],
                        settings=replace(settings, rbw_hz=own_hz),
                        excerpt=True,
                    )
                )
    return replace(contents, series=(*wholes, *parts))


def _rbw_at(frequency_hz: Floats, ranges: Sequence[Range]) -> Floats:
    """The RBWs. Where two ranges meet, the upper one's; if unclear, the narrowest, which is safe."""
    rbw_hz = np.full(len(frequency_hz), min(own_hz for _, _, own_hz in ranges))
    widest_first = sorted(ranges, key=lambda one: -one[2])
    for _, stop_hz, own_hz in widest_first:
        rbw_hz[frequency_hz == stop_hz] = own_hz
    for start_hz, stop_hz, own_hz in widest_first:
        rbw_hz[(frequency_hz >= start_hz) & (frequency_hz < stop_hz)] = own_hz
    return rbw_hz
