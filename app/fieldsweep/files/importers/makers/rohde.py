"""Rohde & Schwarz: the ASCII export, the FSH's CSV, and transducers and limit lines."""

from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import Contents
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.levels import FACTOR_UNITS
from fieldsweep.files.importers.makers.common import (
    Range,
    absolute_upper_limit,
    blocks_after,
    by_range,
    has_line,
    in_hertz,
    with_each,
)
from fieldsweep.files.importers.sheet import Block, Sheet
from fieldsweep.files.importers.table import read_blocks


def ascii_export(sheet: Sheet) -> Contents | None:
    if not (has_line(sheet, "type") and has_line(sheet, "values")):
        return None

    def headings(header: Header, block: Block) -> list[str]:
        labels = [line for line in block.above if line.key.rstrip("0123456789") == "trace"]
        if labels:
            header.set("trace name", " ".join(labels[-1].cells).rstrip(": "))
        name = header.text("trace name")
        # The auto peak detector writes both ends of each bin.
        return (
            ["Frequency", f"{name} maximum", f"{name} minimum"] if len(block.columns) == 3 else ["Frequency"]
        )

    contents = read_blocks("Rohde & Schwarz ASCII export", sheet, blocks_after(sheet, "values"), headings)
    contents = in_hertz(with_each(contents, kind="trace"))
    ranges = _scan_ranges(sheet)
    return by_range(contents, ranges) if ranges else contents


def _scan_ranges(sheet: Sheet) -> list[Range]:
    lines = sheet.blocks[0].above if sheet.blocks else []
    starts = [at for at, line in enumerate(lines) if line.key.rstrip("0123456789") == "scan"]
    ranges = []
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        header = Header(lines[start:stop], sheet.dialect.mark)
        if (span_hz := header.span_hz("Hz")) and (rbw_hz := header.hertz("rbw")):
            ranges.append((*span_hz, rbw_hz))
    return ranges


def fsh(sheet: Sheet) -> Contents | None:
    if not (has_line(sheet, "instrumentmode") and has_line(sheet, "tracedetector")):
        return None
    return with_each(read_blocks("Rohde & Schwarz FSH CSV", sheet, sheet.blocks), kind="trace")


def transducer_or_limit(sheet: Sheet) -> Contents | None:
    header = Header([line for line in sheet.lines[:50] if line.key == "type"])
    kind = words.key(header.text("type"))
    if kind not in ("rstransducerfactor", "rslimitlinedefinition"):
        return None
    header = Header(sheet.lines)
    absolute_upper_limit(header, "mode", "xaxisscalemode", "yaxisscalemode")
    name = "Rohde & Schwarz limit line CSV" if "limit" in kind else "Rohde & Schwarz transducer CSV"
    contents = in_hertz(read_blocks(name, sheet, sheet.blocks, lambda header, block: ["Frequency"]))
    if "limit" in kind:
        return with_each(contents, kind="limit")
    # A transducer's unit is that of the corrected result. Plain dB says nothing of what it corrects.
    unit = header.unit()
    if unit in FACTOR_UNITS:
        return with_each(contents, kind="antenna-factor", unit=FACTOR_UNITS[unit])
    return with_each(contents, kind="correction", unit="dB" if unit in (None, "dBuV") else unit)
