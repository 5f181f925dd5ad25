"""What the makers' readers share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fieldsweep.engine.notices import Notice
from fieldsweep.engine.quantities import HZ_PER_UNIT, format_frequency, format_span
from fieldsweep.files.readers import words
from fieldsweep.files.readers.contents import Contents, FileError
from fieldsweep.files.readers.header import Header
from fieldsweep.files.readers.sheet import Block, Line, Sheet

Range = tuple[float, float, float]  # start, stop and RBW, in Hz


def _is_marker(line: Line, key: str, prefix: bool) -> bool:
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
    """A receiver's scan, whose ranges each have an RBW.

    A sweep has only one. The whole takes the narrowest, which can withhold a pass but never grant one,
    and each range becomes a series of its own.
    """
    ranges = [one for one in ranges[:20] if one[2] > 0]
    widths_hz = {rbw_hz for _, _, rbw_hz in ranges}
    wholes, parts = [], []
    for series in contents.series:
        rbw_hz = min(widths_hz, default=series.settings.rbw_hz)
        whole = replace(
            series, settings=replace(series.settings, rbw_hz=rbw_hz, emi_filter=True, stepped=True)
        )
        if len(widths_hz) > 1:
            scale = HZ_PER_UNIT[series.frequency_unit or "Hz"]
            for start_hz, stop_hz, own_hz in ranges:
                inside = (series.frequency >= start_hz / scale) & (series.frequency <= stop_hz / scale)
                if inside.any():
                    parts.append(
                        replace(
                            whole,
                            name=f"{series.name} {format_span(start_hz, stop_hz)}",
                            frequency=series.frequency[inside],
                            values=series.values[inside],
                            settings=replace(whole.settings, rbw_hz=own_hz),
                        )
                    )
            message = (
                f"The scan's ranges have different RBWs. The narrowest, {format_frequency(min(widths_hz))}, "
                "is taken for all. Choose a range with --series to judge it by its own."
            )
            whole = replace(whole, notices=(*whole.notices, Notice("assumed", message)))
        wholes.append(whole)
    return replace(contents, series=(*wholes, *parts))
