"""Fieldsweep's own CSV export, read back as the raw trace that it was made from."""

from dataclasses import replace

import numpy as np

from fieldsweep.engine.notices import Mask, Notice
from fieldsweep.files.readers import words
from fieldsweep.files.readers.contents import Contents, FileError, Series, quoted
from fieldsweep.files.readers.sheet import Block, Sheet, not_a_number
from fieldsweep_drivers.sweep import Detector, Floats, Settings

_FORMAT = "Fieldsweep CSV"
_FIRST_COLUMNS = ["frequencyhz", "readingdbm", "correctiondb", "level", "limit", "margindb"]
_SIGNATURE = {"frequencyhz", "readingdbm", "correctiondb"}
# The reasons that judging the raw trace finds again. Any other went with the original measurement.
_FOUND_AGAIN = {"uncovered", "invalid-data", "undersampled", "detector", "bandwidth", "overload"}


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
    first = dict(zip(keys, block.first_row, strict=False))

    def column(key: str) -> Floats:
        at = keys.index(key)
        return block.numbers(at) if at < len(block.columns) else np.full(len(block), np.nan)

    def flag(key: str) -> bool | None:
        return {"yes": True, "true": True, "no": False, "false": False}.get(first.get(key, "").lower())

    def hertz(key: str) -> float | None:
        if not first.get(key):
            return None
        if not 0 < column(key)[0] < 1e12:
            raise not_a_number(first[key], int(block.lines[0]))
        return float(column(key)[0])

    detector = first.get("detector", "").lower()
    if detector and detector not in [*Detector]:
        raise FileError(f"{quoted(detector)} is not a detector. Mend it.", int(block.lines[0]))
    reasons = set(first.get("reasons", "").lower().split())
    codes = reasons | set(first.get("warnings", "").lower().split())
    series = Series(
        "reading",
        column("frequencyhz"),
        column("readingdbm"),
        "Hz",
        "dBm",
        "trace",
        settings=Settings(
            hertz("rbwhz"),
            bool(flag("emifilter")),
            hertz("vbwhz"),
            Detector(detector) if detector else None,
            bool(flag("stepped")),
        ),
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
    if not detector:
        lost |= reasons & {"detector"}
    if series.foreign_correction:
        lost.discard("double-correction")
    if lost:
        series = _withheld(series, _unjudged(block, keys), column("margindb"), sorted(lost))
    return Contents(_FORMAT, (series,) if not np.isnan(series.values).all() or lost else ())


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
