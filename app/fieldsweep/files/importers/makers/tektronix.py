"""Tektronix RSA and SignalVu exports."""

from dataclasses import replace
from itertools import pairwise

from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.contents import Contents
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.makers.common import blocks_after, has_line, in_hertz, with_each
from fieldsweep.files.importers.sheet import Block, FileLine, Sheet
from fieldsweep.files.importers.table import read_blocks


def signalvu(sheet: Sheet) -> Contents | None:
    if not (has_line(sheet, "traces") and has_line(sheet, "numberpoints")):
        return None
    lines = sheet.lines

    def headings(header: Header, block: Block) -> list[str] | None:
        keys = [line.key for line in block.above]
        if "numberpoints" not in keys[1:]:
            return None
        name, *rest = block.above[keys.index("numberpoints", 1) - 1].cells
        header.set("trace name", name)
        header.set("unit", *rest)
        header.set("detector", _detector(lines, name))
        header.set("trace mode")
        header.read(line for line in _parameters(lines, name) if "function" in line.key)
        return ["", "Frequency"] if "xstart" in keys else ["Frequency"]

    contents = read_blocks("Tektronix RSA / SignalVu CSV", sheet, blocks_after(sheet, "traces"), headings)
    contents = in_hertz(with_each(contents, kind="trace"))
    # An EMC scan lists an RBW for each of its ranges. The narrowest can withhold a pass but never grant one.
    listed = [
        numbers.parse_cell(cell, sheet.dialect.mark)
        for line in lines
        if line.key == "rbw"
        for cell in line.cells
    ]
    if widths_hz := [parsed[0] for parsed in listed if parsed and 0 < parsed[0] < 1e10]:
        series = (
            replace(one, settings=replace(one.settings, rbw_hz=min(widths_hz))) for one in contents.series
        )
        return replace(contents, series=tuple(series))
    return contents


def _parameters(lines: list[FileLine], name: str) -> list[FileLine]:
    """The lines of the [Trace Parameters] section that bears the trace's name."""
    section: list[FileLine] = []
    for before, line in pairwise(lines):
        if section and line.cells[0].startswith("["):
            break
        if section or (before.key == "traceparameters" and line.key == words.key(name)):
            section.append(line)
    return section


def _detector(lines: list[FileLine], name: str) -> str:
    """A scan's section lists all its detectors, so the trace's own description comes first."""
    section = _parameters(lines, name)
    stated = [
        " ".join(line.cells[1:])
        for key in ("detection", "tracedescription", "detectortype")
        for line in section
        if line.key == key
    ]
    return next((text for text in stated if words.detector(text)), "")
