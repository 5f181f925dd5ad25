"""Keysight's and Agilent's files, and those of the makers that follow their layouts."""

import re
from dataclasses import replace

import numpy as np

from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import Contents, FileError, Series
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.headings import find_headings
from fieldsweep.files.importers.levels import FACTOR_UNITS
from fieldsweep.files.importers.makers.common import (
    absolute_upper_limit,
    blocks_after,
    by_range,
    has_line,
    in_hertz,
    with_each,
)
from fieldsweep.files.importers.sheet import Block, Sheet
from fieldsweep.files.importers.table import read_blocks

SIGNAL_LIST = "Keysight X-Series EMI signal list CSV"
_TRACES = {"alltrace", "alltraces", "trace", "filetype"}


def x_series(sheet: Sheet) -> Contents | None:
    """The first line says what the file is, and the numbers follow the line DATA."""
    readers = {
        **dict.fromkeys(_TRACES, _trace),
        "signallist": _signal_list,
        "amplitudecorrection": _correction,
        "limit": _limit,
        "limitline": _limit,
    }
    opening = [words.key(line.cells[0]) for line in sheet.lines[:4]]
    kind = next((key for key in opening if key in readers), None)
    if (
        kind is None
        or not has_line(sheet, "data")
        or has_line(sheet, "frequnit")
        or has_line(sheet, "header")
    ):
        return None
    return readers[kind](sheet, blocks_after(sheet, "data"))


def _no_headings(header: Header, block: Block) -> list[str]:
    return ["Frequency"]


def _trace(sheet: Sheet, blocks: list[Block]) -> Contents:
    if has_line(sheet, "filetype"):
        # Every choice is a numeric code that Rigol does not explain, so unit and detector stay unstated.
        contents = read_blocks("Rigol RSA3000 CSV", sheet, blocks, _no_headings)
        return in_hertz(with_each(contents, kind="trace", name="Trace"))
    if not any(re.search("(?i)emi:|fscan", line.text) for line in sheet.lines[:6]):
        contents = read_blocks("Keysight X-Series trace CSV", sheet, blocks, _no_headings)
        return in_hertz(with_each(contents, kind="trace"))

    # The receiver application gives its ranges as a small table: start, stop, RBW and points.
    ranges, points = [], 0.0
    for block in sheet.blocks[: len(sheet.blocks) - len(blocks)]:
        keys = [words.key(cell) for cell in block.above[-1].cells] if block.above else []
        if {"startfrequency", "stopfrequency", "rbw"} <= set(keys):
            columns = [block.numbers(keys.index(key)) for key in ("startfrequency", "stopfrequency", "rbw")]
            ranges = [
                (float(start), float(stop), float(rbw)) for start, stop, rbw in zip(*columns, strict=True)
            ]
            if "scanpoints" in keys:  # ranges may share their end points
                points = float(np.nansum(block.numbers(keys.index("scanpoints")))) - len(block) + 1

    def prepare(header: Header, block: Block) -> list[str]:
        header.set("points", f"{points:.0f}")
        return _no_headings(header, block)

    contents = read_blocks("Keysight X-Series EMI scan CSV", sheet, blocks, prepare)
    return by_range(in_hertz(with_each(contents, kind="trace")), ranges)


def _signal_list(sheet: Sheet, blocks: list[Block]) -> Contents:
    if not blocks:
        return Contents(SIGNAL_LIST, ())
    block, header = blocks[0], Header(blocks[0].above, sheet.dialect.mark)
    headings, _ = find_headings(block, spaced=False)
    keys = [words.key(heading) for heading in headings]
    if "freq" not in keys or len(blocks) > 1:
        raise FileError("the signal list is damaged. Save it again.", int(blocks[-1].lines[0]) - 1)
    frequency_hz = block.numbers(keys.index("freq"))
    rbw_hz = float(np.fmin.reduce(block.numbers(keys.index("rbw")))) if "rbw" in keys else 0.0
    filters = block.columns[keys.index("rbwtype")].vocabulary if "rbwtype" in keys else []
    header.set("rbw", f"{rbw_hz:.0f}")
    header.set("filter", " ".join(filters))
    found: dict[str, Series] = {}
    for at, heading in enumerate(headings):
        if keys[at].endswith("ampl") and block.columns[at].count and heading not in found:
            header.set("detector", heading)
            series = header.describe(
                Series(heading, frequency_hz, block.numbers(at), "Hz", kind="trace", listed=True), 0, 1
            )
            if "compositeampcor" in keys:
                series = replace(series, added_db=np.nan_to_num(block.numbers(keys.index("compositeampcor"))))
            found[heading] = replace(series, settings=replace(series.settings, stepped=True))
    return Contents(SIGNAL_LIST, tuple(found.values()))


def _described(sheet: Sheet, contents: Contents) -> Contents:
    """The second line of a correction or a limit describes it."""
    lines = sheet.lines
    title = lines[1].cells[0] if lines[1].number == lines[0].number + 1 else ""
    return in_hertz(replace(contents, label=replace(contents.label, title=title)))


def _correction(sheet: Sheet, blocks: list[Block]) -> Contents:
    contents = read_blocks("Keysight amplitude correction CSV", sheet, blocks, _no_headings)
    header = Header(sheet.lines)
    # The antenna unit is that of the corrected result, not of the table.
    result = words.level_unit(header.text("antennaunit") or header.text("transducerunit"))
    if result is None:
        return _described(sheet, with_each(contents, kind="correction", unit="dB"))
    if result not in FACTOR_UNITS:
        raise FileError(f"it corrects to {result}. Give an antenna factor in dB/m, or a loop's in dBS/m.")
    return _described(sheet, with_each(contents, kind="antenna-factor", unit=FACTOR_UNITS[result]))


def _limit(sheet: Sheet, blocks: list[Block]) -> Contents:
    header = Header(sheet.lines, sheet.dialect.mark)
    absolute_upper_limit(header, "type", "xcontrol", "ycontrol")
    if header.number("xoffset") or header.number("yoffset"):
        raise FileError("the limit has an X or Y offset. Apply the offset on the analyzer and save it again.")
    contents = read_blocks("Keysight X-Series limit CSV", sheet, blocks, _no_headings)
    return _described(sheet, with_each(contents, kind="limit", amplitude_slope=_is_linear_in_volts(header)))


def _is_linear_in_volts(header: Header) -> bool:
    return words.interpolation(header.text("amplitudeinterpolation")) == "linear"


def legacy_limit(sheet: Sheet) -> Contents | None:
    """Each row is a segment: x1 y1 x2 y2."""
    if not (has_line(sheet, "header") and has_line(sheet, "data")):
        return None
    header = Header(sheet.lines, sheet.dialect.mark)
    absolute_upper_limit(header, "type", "mode")
    if words.key(header.text("domain")) == "time" or header.cells("timeunit"):
        raise FileError("it limits level against time. Give a limit against frequency.")
    rows = []
    for block in blocks_after(sheet, "data"):
        rows.append(np.column_stack([block.numbers(at) for at in range(4)]))
        if (short := np.isnan(rows[-1]).any(axis=1)).any():
            raise FileError("a segment needs four numbers. Mend it.", int(block.lines[short.argmax()]))
    stray = [
        line for line in sheet.lines[::-1] if rows and line.number > blocks_after(sheet, "data")[0].lines[0]
    ]
    if damaged := next((line for line in stray if re.search(r"^[^#!].*\d", line.text)), None):
        raise FileError("a segment needs four numbers. Mend it.", damaged.number)
    if not rows:
        return Contents("Keysight legacy limit", ())
    frequency, values = np.concatenate(rows).reshape(-1, 2).T
    series = Series(
        header.label().title,
        frequency,
        values,
        header.frequency_unit(),
        header.unit(),
        "limit",
        interpolation=words.interpolation(header.text("interpolation")),
        amplitude_slope=_is_linear_in_volts(header),
        segments=True,
    )
    return Contents("Keysight legacy limit", (series,), header.label())


def fieldfox(sheet: Sheet) -> Contents | None:
    if not (has_line(sheet, "filetypecsv") and has_line(sheet, "begin")):
        return None
    keys = [words.key(line.text) for line in sheet.lines]
    if keys.count("begin") > keys.count("end"):
        last = int(sheet.blocks[-1].lines[-1]) if sheet.blocks else None
        raise FileError("the data have no END line. The file was cut short: copy it again.", last)

    def headings(header: Header, block: Block) -> list[str] | None:
        named = [line for line in block.above if re.match(r"(?i)\W*data\W+(?!unit)", line.text)]
        if not named:
            return None
        return ["Frequency", *(named[-1].cells[1:] or named[-1].text.split(",")[1:])]

    contents = read_blocks("Keysight FieldFox CSV", sheet, blocks_after(sheet, "begin"), headings)
    # In spectrum mode the line names amplitude corrections; in network mode, the calibration.
    corrected = any(re.match(r"correction\d?on", key) for key in keys)
    series = [
        replace(one, kind="trace", transducer="amplitude corrections" if corrected else None)
        if one.kind not in ("reflection", "transmission") and one.unit != "dB"
        else one
        for one in contents.series
    ]
    return replace(contents, series=tuple(sorted(series, key=lambda one: one.kind == "reflection")))


def machine_module(sheet: Sheet) -> Contents | None:
    """Siglent's SSA3000X and Keysight's N934xC have nearly one layout."""
    if not (has_line(sheet, "machinemodule") and has_line(sheet, "tracedata")):
        return None
    keysight = Header(sheet.lines).text("machinemodule").upper().startswith("N9")
    name = "Keysight N934xC CSV" if keysight else "Siglent SSA3000X CSV"
    return in_hertz(with_each(read_blocks(name, sheet, blocks_after(sheet, "tracedata")), kind="trace"))


def n9340(sheet: Sheet) -> Contents | None:
    if not (has_line(sheet, "systemparameter") and has_line(sheet, "tracedataunit", prefix=True)):
        return None
    if Header(sheet.lines).is_on("psdmode"):
        raise FileError("it holds a power density. Switch PSD off and save the trace again.")
    blocks = blocks_after(sheet, "tracedataunit", prefix=True)
    return in_hertz(with_each(read_blocks("Agilent N9340 CSV", sheet, blocks), kind="trace"))


def esa(sheet: Sheet) -> Contents | None:
    if not all(has_line(sheet, key) for key in ("numpoints", "resolutionbandwidth", "referencelevel")):
        return None
    return with_each(read_blocks("Agilent ESA CSV", sheet, sheet.blocks), kind="trace")
