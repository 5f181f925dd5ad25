"""The leaks in a file: a leak log, or any table that has a column of µV/m."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import count
from pathlib import Path

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import (
    VHF_BLANK,
    Estimate,
    Leak,
    LeakLevel,
    LeakOrigin,
    LogBook,
    RepairAttempt,
    day_of,
)
from fieldsweep.engine.units.quantities import match_choice
from fieldsweep.errors import InputError
from fieldsweep.files.importers.assignments import Assignment, TablePreview
from fieldsweep.files.importers.contents import FileError, quoted
from fieldsweep.files.leak_log import cells, headings
from fieldsweep.files.leak_log.columns import Answers, LeakColumns
from fieldsweep.files.leak_log.exports import ESTIMATE_KEYS, NO_REPAIR
from fieldsweep.files.leak_log.figures import Figures
from fieldsweep.files.leak_log.store import LeakLog, is_log
from fieldsweep.files.leak_log.table import LeakTable, find_table
from fieldsweep.files.text import read_bytes
from fieldsweep.files.workspace.storage import home

__all__ = ["USE", "Answers", "UnknownColumnsError", "read_grid", "read_leaks"]

USE = "leaks"  # under which a choice of columns is remembered
_GRID_ROWS = 30
_NUMBER = re.compile(r"0*[1-9][0-9]{0,8}")
_STILL_OPEN = re.compile(r"no?|false|0|open|pending|tbd|not (?:yet|repaired|fixed)|unrepaired|\?")
_DONE = re.compile(r"y|yes|x|true|1|done|ok|repaired|fixed|closed|cleared|resolved|completed?")
_UNDONE = re.compile(r"\b(?:not|to be|(?:re-?)?open\w*|pending|part\w*|temp\w*|fail\w*|still)\b|\?")


class UnknownColumnsError(InputError):
    """No heading names a level. The window then opens the column chooser."""


def read_leaks(
    path: str | os.PathLike[str], answers: Answers | None = None, dated: bool = True
) -> tuple[LogBook, tuple[Notice, ...]]:
    """The leaks, and warnings about what was assumed. A table's leaks get its numbers, or else their lines.

    With `dated` off, only what the index needs is read, and a bad date is no error.
    """
    path, answers = Path(path), answers or Answers()
    if is_log(path):
        if answers != Answers():
            raise InputError(
                f"'{path.name}' is a leak log, which states its own units. Leave out the table's options."
            )
        with LeakLog(path) as log:
            return log.read(), ()
    with _in_file(path):
        table = find_table(content := read_bytes(path), answers.column, answers.sheet)
        remembered = None if answers.columns or answers.column else _remembered(table)
        columns = LeakColumns(table, _roles(table, answers.columns or remembered, answers.column, path))
        leaks = _Reader(columns, answers, dated).leaks()
    if remembered:
        columns.notices["columns-remembered"] = f"The columns were read as you chose before: {remembered}."
    if dated and _is_in_a_code_page(content):
        columns.notices["code-page"] = (
            "The file is not Unicode, and was read as Western European. If names look wrong, "
            "save it as CSV UTF-8."
        )
    return LogBook(leaks), tuple(Notice(*each) for each in columns.notices.items())


def read_grid(path: Path, sheet: str | None = None) -> tuple[TablePreview, bool]:
    """The start of a table for the column chooser, and whether its roles are remembered ones."""
    if is_log(path):
        raise InputError(f"'{path.name}' is a leak log, and has no columns to choose. Merge it.")
    with _in_file(path):
        table = find_table(read_bytes(path), sheet=sheet)
        if remembered := _remembered(table):
            found = headings.chosen_roles(remembered, len(table.headings))
        else:
            guessed = headings.guessed_roles(table.headings, table.title, [row for _, row in table.rows])
            found = [one if one.role in headings.ROLES else replace(one, role="note") for one in guessed]
    rows = [row for _, row in table.rows[:_GRID_ROWS]]
    return TablePreview(table.headings, rows, found, table.likeness), bool(remembered)


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise error.in_file(path.name) from None


def _remembered(table: LeakTable) -> str | None:
    if not (home() / "columns.toml").exists() or not any(table.headings):  # saves loading pydantic
        return None
    from fieldsweep.files.settings.remembered_columns import recall

    return recall(USE, table.likeness)


def _roles(table: LeakTable, columns: str | None, column: str | None, path: Path) -> list[Assignment]:
    if columns and column:
        raise InputError("Both --column and --columns say where the levels are. Give one of them.")
    if columns:
        return headings.chosen_roles(columns, len(table.headings))
    found = headings.guessed_roles(table.headings, table.title, [row for _, row in table.rows], column)
    if not any(one.role in headings.LEVELS for one in found):
        wanted = f"is headed {quoted(column)}" if column else "has µV/m in its heading"
        raise UnknownColumnsError(
            f"Cannot use '{path.name}': no column {wanted}. Head the column of levels as in 'Level (µV/m)', "
            "or name it as in --columns level=4:uV/m."
        )
    return headings.settled(found, table.headings)


def _is_in_a_code_page(content: bytes) -> bool:
    """Whether it is text but not Unicode. Workbooks and UTF-16 have zeros; all code pages agree on µ."""
    text = re.sub(rb"(?<!\xc2)\xb5", b"", content).decode(errors="replace")
    return b"\0" not in content and "\ufffd" in text


class _Reader:
    def __init__(self, columns: LeakColumns, answers: Answers, dated: bool) -> None:
        self._columns, self._figures, self._dated = columns, Figures(columns, answers), dated
        self._ours = {headings.own_name(columns.heading(one)): one for one in columns.having(headings.OURS)}
        self._order = answers.date_order and match_choice(answers.date_order, cells.DATE_ORDERS, "date order")
        if dated and not self._order:
            self._order = cells.date_order(dict.fromkeys(columns.role("found") + columns.role("repaired")))
            if self._order:
                columns.notices["date-order"] = f"Dates were read {self._order}, as some of them can only be."

    def leaks(self) -> tuple[Leak, ...]:
        columns, blank = self._columns, [None] * len(self._columns)
        levels = self._figures.levels(headings.LEVELS, self._our("doubts"))
        levels = self._as_exported(levels) if self._ours else self._with_blanks_marked(levels)
        repaired, said_open = self._repaired(), columns.read_role("status", _says_open)
        rows = zip(
            self._numbers(),
            self._references(),
            self._found() if self._dated else blank,
            levels,
            self._positions() if self._dated else blank,
            columns.role("address"),
            columns.role("cause"),
            self._notes(repaired) if self._dated else [""] * len(columns),
            repaired,
            self._figures.levels(["after"], [""] * len(columns)),
            columns.parsed(self._our("attempts"), _attempts),
            columns.parsed(self._our("origin"), lambda text: text in list(LeakOrigin) and LeakOrigin(text)),
            columns.parsed(self._our("simulated"), lambda text: _DONE.fullmatch(text.lower())),
            strict=True,
        )
        leaks: list[Leak] = []
        for at, row in enumerate(rows):
            number, reference, found, read, position, address, cause, notes, closed, after, *ours = row
            try:
                leak = Leak(
                    number=number,
                    reference=reference,
                    found=found,
                    levels=read,
                    position=position,
                    address=address,
                    cause=cause,
                    notes=notes,
                    repaired=closed,
                    after_uv_m=_after_uv_m(after, read) if after and (closed or not ours[0]) else None,
                    attempts=ours[0] or (),
                    origin=ours[1] or LeakOrigin.IMPORT,
                    simulated=bool(ours[2]),
                )
            except InputError as error:
                raise columns.fault(error, at) from None
            if leak.repaired and said_open[at]:
                leak = leak.reopened()
                columns.notices.setdefault(
                    "status-open",
                    f"A leak with a repair date stays open unless its status says that it is closed, as on "
                    f"line {columns.lines[at]}. Correct the status or the date.",
                )
            if leaks and number == leaks[-1].number and _is_another_frequency(leak, leaks[-1]):
                before = leaks.pop()
                notes = "; ".join(
                    dict.fromkeys(filter(None, [*before.notes.split("; "), *notes.split("; ")]))
                )
                leak = replace(leak, levels=before.levels + leak.levels, notes=notes)
            leaks.append(leak)
        return tuple(leaks)

    def _with_blanks_marked(self, levels: list[tuple[LeakLevel, ...]]) -> list[tuple[LeakLevel, ...]]:
        """An empty cell for a band that counts does not say whether that band was measured."""
        bands = self._columns.having(*headings.LEVELS)
        if len(bands) < 2 or all(one.qualifier == "uhf" for one in bands):
            return levels
        return [
            tuple(each if each.below else replace(each, reasons=(*each.reasons, VHF_BLANK)) for each in row)
            if all(each.is_uhf for each in row)
            else row
            for row in levels
        ]

    def _our(self, name: str) -> list[str]:
        """A column that only our own export has. One headed 'simulated' is heeded in any table."""
        one = self._ours.get(name)
        if name == "simulated" and not one:
            notes = self._columns.having("note")
            one = next((each for each in notes if self._columns.heading(each).lower() == name), None)
        return self._columns.texts(one) if one else [""] * len(self._columns)

    def _references(self) -> list[str]:
        """A column of whole numbers may have been saved as 1041.0."""
        texts = self._columns.role("reference")
        is_padded = all(text.endswith(".0") for text in texts if text)
        return [text.removesuffix(".0") for text in texts] if is_padded else texts

    def _numbers(self) -> list[int]:
        """The table's own where that is a whole number. Else its line, or the next that is free."""
        columns = self._columns
        names = self._our("leak") if "leak" in self._ours else self._references()
        numbers = {name: int(name) for name in dict.fromkeys(names) if _NUMBER.fullmatch(name)}
        taken = set(numbers.values())
        spare = count(max([*taken, *columns.lines[-1:], 0]) + 1)
        if not self._dated and not all(names):
            columns.notices["numbered-by-line"] = "Leaks with no number are named by their line in the file."
        given = []
        for name, line in zip(names, columns.lines, strict=True):
            number = numbers.get(name) or (next(spare) if line in taken else line)
            given.append(numbers.setdefault(name, number) if name else number)
        return given

    def _found(self) -> list[date | None]:
        days, times = self._columns.role("found"), self._columns.role("time")
        texts = [
            day and f"{day.removesuffix(' 00:00:00')} {time}".strip()
            for day, time in zip(days, times, strict=True)
        ]
        found = self._columns.parsed(texts, lambda text: cells.parse_date(text, self._order))
        if any(found) and cells.is_future(max(map(day_of, filter(None, found)))):  # then find its line
            self._columns.parsed(texts, lambda text: cells.check_past(cells.parse_date(text, self._order)))
        return found

    def _positions(self) -> list[Position | None]:
        columns = self._columns
        north, east = (
            columns.read_role(role, partial(cells.parse_degrees, role)) for role in ("latitude", "longitude")
        )
        positions = []
        for at, (latitude, longitude, text) in enumerate(
            zip(north, east, columns.role("position"), strict=True)
        ):
            try:
                if latitude is not None and longitude is not None:
                    position: Position | None = Position(latitude, longitude)
                elif latitude is None and longitude is None:
                    position = cells.parse_position(text) if text else None
                else:
                    raise InputError(
                        "the position has only one of latitude and longitude. Give both, or neither."
                    )
            except InputError as error:
                raise columns.fault(error, at) from None
            # 0, 0 is what receivers write when they have no fix.
            positions.append(
                position if position and (position.latitude_deg or position.longitude_deg) else None
            )
        return positions

    def _notes(self, repaired: list[date | None]) -> list[str]:
        """With all that has no other place in the log."""
        columns = self._columns
        kept = columns.having("note", "status", "repaired", "channel")
        if not columns.having("level"):
            kept += columns.having("distance")
        parts = [columns.role("notes")]
        for one in kept:
            heading, texts = columns.heading(one), columns.texts(one)
            if one.role == "repaired":
                texts = ["" if day else text for text, day in zip(texts, repaired, strict=True)]
            parts.append([text and f"{heading}: {text}".removeprefix(": ") for text in texts])
        return ["; ".join(filter(None, row)) for row in zip(*parts, strict=True)]

    def _repaired(self) -> list[date | None]:
        columns = self._columns
        days = columns.read_role("repaired", self._repair_day)
        said = columns.read_role("repaired", lambda text: not _STILL_OPEN.fullmatch(text.lower()))
        done = columns.read_role("status", lambda text: _DONE.fullmatch(text.lower()))
        for line, day, *is_done in zip(columns.lines, days, said, done, strict=True):
            if not day and any(is_done):
                columns.notices["repair-undated"] = (
                    f"A repair with no date in the past, as on line {line}, leaves its leak open. "
                    "Give the date."
                )
                break
        return days

    def _repair_day(self, text: str) -> date | None:
        if readings := cells.date_readings(text):
            exact = self._dated or self._order
            repaired = cells.parse_date(text, self._order) if exact else min(readings.values(), key=day_of)
            return None if cells.is_future(repaired) else day_of(repaired)
        if not _STILL_OPEN.fullmatch(text.lower()) and re.search(r"\d.*\d", text):
            cells.parse_date(text)  # says why it is no date
        return None

    def _as_exported(self, levels: list[tuple[LeakLevel, ...]]) -> list[tuple[LeakLevel, ...]]:
        """With the bounds and the estimates that our own export has in columns of their own."""
        (column,) = self._columns.having("level")
        if bound := self._ours.get("below_uv_m"):
            self._columns.replace_texts(
                column, [f"<{text}" if text else "" for text in self._columns.texts(bound)]
            )
            bounds = self._figures.levels(headings.LEVELS, self._our("doubts"))
            levels = [read or below for read, below in zip(levels, bounds, strict=True)]
        parts = zip(*map(self._our, ESTIMATE_KEYS), strict=True)
        estimates = self._columns.parsed(["|".join(row) if row[0] else "" for row in parts], _estimate)
        return [
            (replace(read[0], estimate=estimate),) if read and estimate else read
            for read, estimate in zip(levels, estimates, strict=True)
        ]


def _says_open(status: str) -> bool:
    """Any status does, but one that plainly says that the work is done."""
    text = status.lower()
    return not re.search(rf"\b(?:{_DONE.pattern}|verified)\b", text) or bool(_UNDONE.search(text))


def _after_uv_m(after: tuple[LeakLevel, ...], before: tuple[LeakLevel, ...]) -> float:
    """The strongest. Beside a band that counts, a UHF level within its own limit is left out."""
    if len(after) > 1 and any(not level.is_uhf and not level.below for level in before):
        counting = tuple(each for each in after if not each.is_uhf or each.field_uv_m_at_3m > each.limit_uv_m)
        after = counting or after
    return max(level.field_uv_m_at_3m for level in after)


def _attempts(text: str) -> tuple[RepairAttempt, ...]:
    try:
        attempts = []
        for part in text.split(";"):
            day, left = part.strip().removesuffix(NO_REPAIR).split("=")
            is_repair = NO_REPAIR not in part
            attempts.append(RepairAttempt(date.fromisoformat(day), float(left) if left else None, is_repair))
        return tuple(attempts)
    except ValueError:
        raise InputError(f"{quoted(text)} lists no repairs. Write each as in 2025-03-14=900.") from None


def _estimate(text: str) -> Estimate:
    *figures, other_side = text.split("|")
    try:
        field_uv_m, error_db, north, east, error_m, from_road_m = (
            float(each.replace(",", ".")) for each in figures
        )
    except ValueError:
        raise InputError("the estimate lacks one of its figures. Export the log again.") from None
    other = cells.parse_position(other_side) if other_side else None
    return Estimate(field_uv_m, error_db, Position(north, east), error_m, from_road_m, other)


def _is_another_frequency(leak: Leak, before: Leak) -> bool:
    tunings = [level.tuning for level in before.levels + leak.levels]
    is_same_leak = replace(leak, levels=(), notes="") == replace(before, levels=(), notes="")
    return is_same_leak and len(set(tunings)) == len(tunings)
