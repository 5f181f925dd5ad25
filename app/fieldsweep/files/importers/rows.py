"""What a table's other columns say of each row: its labels, its RBW, and whether the lab failed it."""

import re
from collections.abc import Sequence

import numpy as np

from fieldsweep.engine.findings import Mask
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.contents import Rows, blank_rows
from fieldsweep.files.importers.roles import VALUES, role_of_heading, unit_column
from fieldsweep.files.importers.sheet import Block
from fieldsweep_drivers.sweep import Floats

MOST_LISTED = 2_000  # rows of a list of finals
_FAILED = re.compile(r"(?i)fail\w*|ng|nok|不合格")
_NO_LABEL = re.compile(rf"(?i){_FAILED.pattern}|pass\w*|ok|compl\w+|合格|[px*!]?")
_LEAST_IN_HZ = 9e3  # a bandwidth with no unit is in kHz below this


def read_rows(block: Block, headings: Sequence[str], roles: Sequence[str], own: range) -> Rows | None:
    """From the columns in `own`. None for a long trace with no column of bandwidths."""
    widths = [at for at in own if roles[at] == "note" and words.RBW.search(words.plain(headings[at]))]
    if len(block) > MOST_LISTED and not widths:
        return None
    rows = blank_rows(len(block))
    rows["line"] = block.lines
    for at in widths:
        rows["rbw_hz"] = np.fmin(rows["rbw_hz"], _bandwidths_hz(block, at, headings[at]))
    if len(block) <= MOST_LISTED:
        labels = [_labels(block, at, headings[at], roles[at]) for at in own if at not in widths]
        for row, said in enumerate(zip(*filter(None, labels), strict=True)):
            rows["labels"][row] = tuple(filter(None, said))
        rows["failed"] = _failed(block, headings, roles, own)
    return rows


def heading_labels(headings: Sequence[str], roles: Sequence[str]) -> dict[int, str]:
    """By column. A word that the heading of just one detector has is a part of that detector's name."""
    labels = {at: words.label(heading) for at, heading in enumerate(headings)}
    for wanted in ("level", "reading"):
        own = {at: words.detector(headings[at]) for at, role in enumerate(roles) if role == wanted}
        own = {at: detector for at, detector in own.items() if detector}
        said = {labels[at] for at in own} - {""}
        if (
            len({*own.values()}) == len(own) > 1
            and len(said) == 1
            and not words.LISN_LINE.fullmatch(said.pop())
        ):
            labels |= dict.fromkeys(own, "")
    return labels


def _bandwidths_hz(block: Block, at: int, heading: str) -> Floats:
    def in_hz(cell: str) -> float:
        number, unit = numbers.parse_cell(cell.partition("/")[0]) or (0.0, "")  # of RBW/VBW, the first
        unit = words.prefixed_hertz(unit) or stated or ("kHz" if number < _LEAST_IN_HZ else "Hz")
        return number * HZ_PER_UNIT[unit] if number > 0 else np.nan

    stated = words.frequency_unit(" ".join([heading, *unit_column(block, at).vocabulary[:1]]))
    return np.array([in_hz(block.columns[at].text(row)) for row in range(len(block))])


def _labels(block: Block, at: int, heading: str, role: str) -> list[str]:
    """Any word may name a LISN line, an antenna's position or a mode, so every word counts."""
    column = block.columns[at]
    if role in ("frequency", "distance", *VALUES) or role_of_heading(heading) in ("row", "time", "margin"):
        return []
    cells = [column.text(row) for row in range(len(block))]
    if column.is_numeric:
        named = role in ("angle", "height", "polarization") or words.CONDITION.search(words.plain(heading))
        return [cell and f"{heading} {cell}".strip() for cell in cells] if named else []
    if role == "detector":
        return [*map(words.label, cells)]
    return ["" if _NO_LABEL.fullmatch(cell) else cell for cell in cells]


def _failed(block: Block, headings: Sequence[str], roles: Sequence[str], own: range) -> Mask:
    """The rows that fail by the table's own limit, margin or verdict."""
    failed = np.zeros(len(block), dtype=bool)
    levels = [at for at in own if roles[at] == "level"]
    for at in own:
        column, role = block.columns[at], role_of_heading(headings[at]) or roles[at]
        if role == "limit":
            unit, detector = words.level_unit(headings[at]), words.detector(headings[at])
            alike = [one for one in levels if words.level_unit(headings[one]) == unit]
            if alike := [one for one in alike if words.detector(headings[one]) == detector] or alike:
                failed |= np.fmin.reduce([block.columns[one].values for one in alike]) > column.values
        elif role == "margin":  # labs give it either sign, and most rows pass
            failed |= min(column.values < 0, column.values > 0, key=np.count_nonzero)
        elif not column.count:
            failed |= np.array([bool(_FAILED.fullmatch(cell)) for cell in column.words])
    return failed
