"""Fieldsweep's own CSV export, read back as the raw trace that it was made from."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import Contents, FileError, Series, quoted
from fieldsweep.files.importers.sheet import Block, Sheet, not_a_number
from fieldsweep_drivers.sweep import UNCHECKED, Detector, Floats, Settings

_FORMAT = "Fieldsweep CSV"
_FIRST_COLUMNS = ["frequencyhz", "readingdbm", "correctiondb", "level", "limit", "margindb"]
_SIGNATURE = {"frequencyhz", "readingdbm", "correctiondb"}
# The reasons that judging the raw trace finds again. Any other went with the original measurement.
_FOUND_AGAIN = {
    "uncovered",
    "invalid-data",
    "undersampled",
    "detector",
    "bandwidth",
    "overload",
    "noise-floor",
}
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


def export(sheet: Sheet) -> Contents | None:
    heading = next((line for line in sheet.lines[:20] if {*map(words.key, line.cells)} >= _SIGNATURE), None)
    if heading is None:
        return None
    # Read as a plain table, it would lose its settings and flags, and might pass where it should not.
    if [words.key(cell) for cell in heading.cells if cell][:6] != _FIRST_COLUMNS:
        raise FileError("columns of this export were moved or deleted. Export it again.", heading.number)
    blocks = [block for block in sheet.blocks if block.lines[0] > heading.number]
    if not blocks:
        return Contents(_FORMAT, ())
    for line in sheet.lines:
        if line.number > heading.number and (line.number < blocks[-1].lines[0] or len(line.cells) > 5):
            raise not_a_number(line.cells[0], line.number)
    block, keys = blocks[0], [words.key(cell) for cell in heading.cells]

    def column(key: str) -> Floats:
        at = keys.index(key)
        return block.numbers(at) if at < len(block.columns) else np.full(len(block), np.nan)

    def flag(key: str) -> bool | None:
        return _FLAGS.get(first.get(key, "").lower())

    first = dict(zip(keys, block.first_row, strict=False))
    (_, settings), *changes = _sections(block, keys)
    reasons = set(first.get("reasons", "").lower().split())
    codes = reasons | set(first.get("warnings", "").lower().split())
    series = Series(
        "reading",
        column("frequencyhz"),
        column("readingdbm"),
        "Hz",
        "dBm",
        "trace",
        settings=settings,
        changes=tuple(changes),
        caveats=tuple(map(_caveat, first.get("caveats", "").lower().split())),
        foreign_correction=first.get("foreigncorrection", "").removeprefix("'") or None,
        overload="overload" in codes or flag("overload"),
        uncal=bool(flag("uncal")),
        simulated=bool(flag("simulated")),
    )
    if np.isnan(series.values).all():
        series = replace(series, values=column("level") - column("correctiondb"), unit="dBuV/m")
        if series.uncal and "invalid-data" in codes:
            series = replace(series, unit=None, uncal=False, uncalibrated=True)
        elif words.level_unit(first.get("unit", "")) != "dBuV/m" and not np.isnan(series.values).all():
            raise FileError("it has no readings, and its levels are not field strength. Export it again.")
    lost = (reasons | codes & {"incomplete"}) - _FOUND_AGAIN
    if not settings.detector:
        lost |= reasons & {"detector"}
    if series.foreign_correction or UNCHECKED in dict(series.caveats):
        lost.discard("double-correction")
    if lost:
        series = _withheld(series, _unjudged(block, keys), column("margindb"), sorted(lost))
    return Contents(_FORMAT, (series,) if not np.isnan(series.values).all() or lost else ())


def _caveat(code: str) -> tuple[str, str]:
    if code == UNCHECKED:
        return code, "The analyzer's front panel had not been checked for corrections. Measure again."
    return code, f"The analyzer's driver could not vouch for all of these readings ({code})."


def _sections(block: Block, keys: list[str]) -> list[tuple[float, Settings]]:
    """Settings stand in the first row, and in each row where they change."""
    columns = dict(zip(keys, block.columns, strict=False))

    def word(key: str, row: int) -> str:
        cells = columns[key].words if key in columns else [""]
        return cells[row % len(cells)].lower()

    def hertz(key: str, row: int) -> float | None:
        value = float(block.numbers(keys.index(key))[row]) if key in columns else np.nan
        if value <= 0 or value >= 1e12:
            raise not_a_number(f"{value:g}", int(block.lines[row]))
        return None if np.isnan(value) else value

    def settings(row: int) -> Settings:
        if (detector := word("detector", row)) and detector not in [*Detector]:
            raise FileError(f"{quoted(detector)} is not a detector. Mend it.", int(block.lines[row]))
        emi_filter, stepped = (_FLAGS.get(word(key, row), False) for key in ("emifilter", "stepped"))
        taken = Detector(detector) if detector else None
        return Settings(hertz("rbwhz", row), emi_filter, hertz("vbwhz", row), taken, stepped)

    marks = columns["emifilter"].words if "emifilter" in columns else ()
    rows = [row for row, mark in enumerate(marks) if mark] or [0]
    sections = [(float(block.numbers(0)[row]), settings(row)) for row in rows]
    sections.sort(key=lambda section: section[0])
    return [next(alike) for _, alike in groupby(sections, key=lambda section: section[1])]


def _unjudged(block: Block, keys: list[str]) -> Mask:
    if "judged" not in keys[: len(block.columns)]:
        return np.zeros(len(block), dtype=bool)
    marks = [word.lower() in ("no", "false") for word in block.columns[keys.index("judged")].words]
    return np.broadcast_to(marks, len(block))


def _withheld(series: Series, unjudged: Mask, margin_db: Floats, reasons: list[str]) -> Series:
    """A sweep cannot carry these reasons. To withhold a pass still, their points lose their reading.

    A scan that was stopped has no such point, and loses the one that is furthest under the limit.
    """
    values = np.where(unjudged & ~np.isnan(margin_db), np.nan, series.values)
    if np.array_equal(values, series.values, equal_nan=True):
        values[np.argmax(np.nan_to_num(margin_db, nan=-np.inf))] = np.nan
    message = (
        f"The measurement in this export could not pass for {quoted(', '.join(reasons))}, so the points "
        "concerned are left without a reading. Measure again."
    )
    return replace(series, values=values, notices=(Notice("withheld", message),))
