"""Fieldsweep's own CSV export, read back as the raw trace that it was made from."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from fieldsweep.engine.findings import Effect, Notice, StoredFinding, spans_of
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.units.table import UNITS
from fieldsweep.engine.verdict.checks.prediction import PREDICTED
from fieldsweep.engine.verdict.checks.stations import LINES_NOT_KEPT
from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import Contents, FileError, Series, not_a_number, quoted
from fieldsweep.files.importers.sheet import Block, Sheet
from fieldsweep_drivers.sweep import (
    AC_COUPLED,
    CORRECTED_UNITS,
    UNCHECKED,
    WITHHOLDING,
    Detector,
    Floats,
    Settings,
)

FORMAT = "Fieldsweep CSV"
_FIRST_COLUMNS = ["frequencyhz", "readingdbm", "correctiondb", "level", "limit", "margindb"]
_SIGNATURE = {"frequencyhz", "readingdbm", "correctiondb"}
# Reasons that rest on the setup and on the rows' settings. Judging finds them again if they still hold.
_FOUND_AGAIN = {
    *("uncovered", "undersampled", "detector", "bandwidth", AC_COUPLED),
    *("no-carrier", "out-of-band", "band-edge", "margin", "distance-law", "may-be-digital", "analog-banned"),
}
# Reasons that hold at the rows marked as not judged. Any other holds at all rows.
_AT_ROWS = {
    "invalid-data": Effect.WITHHOLDS_PASS,
    "carrier-lower": Effect.WITHHOLDS_PASS,
    "ambient": Effect.EXPLAINS,
    "noise-floor": Effect.EXPLAINS,
    "overload": Effect.EXPLAINS,
}
_REASONS_WITH_NO_LIMIT = {"incomplete", "invalid-data", "overload", "double-correction"}  # listed as warnings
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
        return Contents(FORMAT, ())
    for line in sheet.lines:
        if line.number > heading.number and (line.number < blocks[-1].lines[0] or len(line.cells) > 5):
            raise not_a_number(line.cells[0], line.number)
    rows = _ExportRows(blocks[0], [words.key(cell) for cell in heading.cells])
    (_, settings), *changes = rows.sections()
    short_dwell = {"short-dwell"}.intersection(rows.codes("warnings"))  # where an older export has it
    series = Series(
        "reading",
        rows.numbers("frequencyhz"),
        rows.numbers("readingdbm"),
        "Hz",
        "dBm",
        "trace",
        settings=settings,
        changes=tuple(changes),
        caveats=tuple(map(_caveat, dict.fromkeys([*rows.codes("caveats"), *short_dwell]))),
        foreign_correction=next((text.removeprefix("'") for text in rows.texts("foreigncorrection")), None),
        overload=rows.flag("overload"),
        uncal=bool(rows.flag("uncal")),
        simulated=bool(rows.flag("simulated")),
    )
    reasons = {*rows.codes("reasons"), *_REASONS_WITH_NO_LIMIT.intersection(rows.codes("warnings"))}
    if "ambient-accepted" in rows.codes("warnings"):  # the export has no ambient to accept
        reasons.add("ambient")
    if np.isnan(series.values).all():
        level, units = rows.numbers("level"), {words.level_unit(text) for text in rows.texts("unit")}
        unit = UNITS.get(units.pop() or "") if len(units) == 1 else None
        if unit and unit.linear:  # the correction is in decibels of this unit
            level = unit.db_per_decade * np.log10(np.where(level > 0, level, np.nan))
        series = replace(
            series, values=level - rows.numbers("correctiondb"), unit=unit.base if unit else None
        )
        if np.isnan(series.values).all():
            return Contents(FORMAT, ())
        if PREDICTED in reasons:  # the level is a field, but the reading behind it is a current
            series = replace(series, unit="dBuA")
        if series.uncal and "invalid-data" in reasons:
            series = replace(series, unit=None, uncal=False, uncalibrated=True)
            reasons.remove("invalid-data")
        elif series.unit not in CORRECTED_UNITS:
            raise FileError(
                "it has no readings, and its levels are not field strength or current. Export it again."
            )
    listed = rows.flag("listed")
    reasons -= _FOUND_AGAIN if settings.detector or listed else _FOUND_AGAIN - {"detector"}
    if series.overload:
        reasons.discard("overload")
    reasons -= WITHHOLDING & dict(series.caveats).keys()
    if series.foreign_correction:
        reasons.discard("double-correction")
    findings = tuple(_stored_findings(rows, series, sorted(reasons)))
    if findings and "pass" not in rows.codes("verdict"):
        message = "This export keeps the reasons for which its measurement could not pass."
        series = replace(series, notices=(Notice("withheld", message),))
    if LINES_NOT_KEPT in rows.codes("warnings"):
        message = "This export lacks the lines that were found under stations. The recording has them."
        findings += (StoredFinding(LINES_NOT_KEPT, Effect.WARNS, message),)
    return Contents(
        FORMAT,
        tuple(_lists(rows, series)) if listed else (series,),
        findings=findings,
        is_ambient=bool(rows.flag("ambient")),
    )


def _lists(rows: "_ExportRows", whole: Series) -> Iterator[Series]:
    """A list of finals has a series for each position and detector."""
    groups: dict[tuple[str, Settings], list[int]] = {}
    for row, (label, settings) in enumerate(zip(rows.cells("step"), rows.settings(), strict=True)):
        groups.setdefault((label, settings), []).append(row)
    for (label, settings), members in groups.items():
        yield replace(
            whole,
            name=", ".join(filter(None, [settings.detector or "reading", label])),
            frequency=whole.frequency[members],
            values=whole.values[members],
            settings=settings,
            changes=(),
            listed=True,
            position=ScanPosition.labelled(label),
        )


def _caveat(code: str) -> tuple[str, str]:
    if code == UNCHECKED:
        return code, "The analyzer's front panel had not been checked for corrections. Measure again."
    if code == "short-dwell":
        return code, "A CSV keeps no burst search, so it can miss bursts and pulses. Judge the recording."
    return code, f"The analyzer's driver could not vouch for all of these readings ({code})."


class _ExportRows:
    """An older export has its flags in one row only, which sorting moves. So every row is looked at."""

    def __init__(self, block: Block, keys: list[str]) -> None:
        self._block, self._keys = block, keys[: len(block.columns)]

    def numbers(self, key: str) -> Floats:
        return (
            self._block.numbers(self._keys.index(key))
            if key in self._keys
            else np.full(len(self._block), np.nan)
        )

    def cells(self, key: str) -> list[str]:
        cells = list(self._block.columns[self._keys.index(key)].words) if key in self._keys else [""]
        return cells * (len(self._block) // len(cells))

    def texts(self, key: str) -> list[str]:
        return self._block.columns[self._keys.index(key)].vocabulary if key in self._keys else []

    def codes(self, key: str) -> list[str]:
        return list(dict.fromkeys(" ".join(self.texts(key)).lower().split()))

    def flag(self, key: str) -> bool | None:
        return max((_FLAGS[word] for word in self.codes(key) if word in _FLAGS), default=None)

    def _stated(self) -> list[tuple[Any, ...]]:
        widths = [
            np.nan_to_num(self.numbers(key), nan=np.inf, posinf=np.inf).tolist() for key in ("rbwhz", "vbwhz")
        ]
        return list(zip(*map(self.cells, ("emifilter", "stepped", "detector")), *widths, strict=True))

    def settings(self) -> list[Settings]:
        """Of each row."""
        return [
            _settings(int(line), *each) for line, each in zip(self._block.lines, self._stated(), strict=True)
        ]

    def sections(self) -> list[tuple[float, Settings]]:
        """The frequency from which each set of settings holds."""
        stated, axis_hz = self._stated(), self.numbers("frequencyhz")
        rows = [row for row in axis_hz.argsort(kind="stable").tolist() if stated[row][0]] or [0]
        firsts = [next(alike) for _, alike in groupby(rows, key=stated.__getitem__)]
        return [(float(axis_hz[row]), _settings(int(self._block.lines[row]), *stated[row])) for row in firsts]


def _settings(line: int, emi_filter: str, stepped: str, detector: str, *widths_hz: float) -> Settings:
    if detector and detector.lower() not in [*Detector]:
        raise FileError(f"{quoted(detector)} is not a detector. Mend it.", line)
    for width_hz in widths_hz:
        if width_hz <= 0 or 1e12 <= width_hz < np.inf:
            raise not_a_number(f"{width_hz:g}", line)
    rbw_hz, vbw_hz = (None if width_hz == np.inf else width_hz for width_hz in widths_hz)
    is_6db, is_stepped = (_FLAGS.get(word.lower(), False) for word in (emi_filter, stepped))
    return Settings(rbw_hz, is_6db, vbw_hz, Detector(detector.lower()) if detector else None, is_stepped)


def _stored_findings(rows: _ExportRows, series: Series, reasons: list[str]) -> Iterator[StoredFinding]:
    order, margin_db = series.frequency.argsort(), rows.numbers("margindb")
    unjudged = np.array([not _FLAGS.get(word.lower(), True) for word in rows.cells("judged")]) & ~np.isnan(
        margin_db
    )
    for code in reasons:
        message = f"The measurement in this export had the reason {quoted(code)}. Measure again."
        if code == PREDICTED:
            yield StoredFinding(code, Effect.PROVISIONAL, message)
        if code not in _AT_ROWS or code == "overload":  # which explains some rows, and spoils all
            yield StoredFinding(code, Effect.WITHHOLDS_PASS, message)
        marked = unjudged & (margin_db < 0) if _AT_ROWS.get(code) == Effect.EXPLAINS else unjudged
        if code in _AT_ROWS and marked.any():
            yield StoredFinding(
                code, _AT_ROWS[code], message, spans_of(series.frequency[order], marked[order])
            )
    if rows.flag("simulated") is None:  # which is never empty in the row that has the flags
        message = "The row with this export's flags is missing. Use the whole file, or export it again."
        yield StoredFinding("incomplete", Effect.WITHHOLDS_PASS, message)
    elif "fail" in rows.codes("verdict") and not (margin_db < 0).any():
        message = "This export failed, but no row is over the limit. Use the whole file, or a recording."
        yield StoredFinding("incomplete", Effect.WITHHOLDS_PASS, message)
