"""The leaks in a file: a leak log, or any table that has a column of µV/m."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import Leak, LeakLevel, LeakOrigin, LogBook, day_of
from fieldsweep.engine.leakage.reading import STANDARD_DISTANCE_M, Signal
from fieldsweep.engine.units.conversions import amplitude_from_db
from fieldsweep.engine.units.quantities import (
    match_choice,
    match_unit,
    parse_distance,
    parse_frequency,
)
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.contents import FileError, quoted
from fieldsweep.files.leak_log import cells
from fieldsweep.files.leak_log.store import LeakLog, is_log
from fieldsweep.files.leak_log.table import FIELD_UNITS, LeakTable, field_unit, find_table, normalized
from fieldsweep.files.text import read_bytes

_MARKS = {"point": ".", "comma": ","}
_VALUE = re.compile(r"([<>≤≥~]?)=?\s*([-+]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[-+]?\d+)?)\s*(.*)")
_SIGNALS = {
    Signal.TAG: "tag|pilot",
    Signal.DIGITAL: "digital|qam|ofdm",
    Signal.ANALOG: "analog|cw|ntsc|carrier",
}
_NOTHING = re.compile(r"nd|n/d|not detected|no leak|clear|none")
_STILL_OPEN = re.compile(r"no?|false|0|open|pending|tbd|not (?:yet|repaired|fixed)|unrepaired|\?")
_DONE = re.compile(r"y|yes|x|true|1|done|ok|repaired|fixed|closed|cleared|resolved|completed?")
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?(?: leaks| rows)?|sum|average|mean|max(?:imum)?|cli|count)[\W\d]*"
)


@dataclass(frozen=True)
class Answers:
    """What the user says where a table does not. Each is text, as it is typed."""

    column: str | None = None
    sheet: str | None = None
    level_unit: str | None = None
    distance: str | None = None
    distance_unit: str | None = None
    signal: str | None = None
    date_order: str | None = None
    decimal_mark: str | None = None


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
    try:
        reader = _Reader(
            find_table(content := read_bytes(path), answers.column, answers.sheet), answers, dated
        )
        if dated and _is_in_a_code_page(content):
            reader.notices["code-page"] = (
                "The file is not Unicode, and was read as Western European. If names look wrong, "
                "save it as CSV UTF-8."
            )
        return LogBook(reader.leaks()), tuple(Notice(*each) for each in reader.notices.items())
    except FileError as error:
        raise error.in_file(path.name) from None


def _is_in_a_code_page(content: bytes) -> bool:
    """Whether it is text but not Unicode. Workbooks and UTF-16 have zeros; all code pages agree on µ."""
    text = re.sub(rb"(?<!\xc2)\xb5", b"", content).decode(errors="replace")
    return b"\0" not in content and "\ufffd" in text


@contextmanager
def _on_line(line: int) -> Iterator[None]:
    try:
        yield
    except AmbiguityError:
        raise
    except InputError as error:
        raise FileError(str(error), line) from None


class _Reader:
    def __init__(self, table: LeakTable, answers: Answers, dated: bool) -> None:
        self._table, self._answers, self._dated = table, answers, dated
        self.notices: dict[str, str] = {}
        self._signal = answers.signal and Signal(match_choice(answers.signal, (*Signal,), "signal"))
        self._distance_m = answers.distance and parse_distance(answers.distance)
        figures = table.cells("level", "after", "distance", "frequency", "latitude", "longitude")
        self._mark = numbers.decimal_mark(found[2] for text in figures if (found := _value(text)))
        if answers.decimal_mark:
            self._mark = _MARKS[match_choice(answers.decimal_mark, (*_MARKS,), "decimal mark")]
        self._order = answers.date_order and match_choice(answers.date_order, cells.DATE_ORDERS, "date order")
        if dated and not self._order:
            self._order = cells.date_order(table.cells("found", "repaired"))
            if self._order:
                self.notices["date-order"] = f"Dates were read {self._order}, as some of them can only be."

    def leaks(self) -> tuple[Leak, ...]:
        leaks: list[Leak] = []
        for line, row in self._table.rows:
            texts = {role: _text(row[at]) for role, at in self._table.columns.items()}
            if self._is_not_a_leak(texts, row):
                message = (
                    f"Rows that are no leak, such as line {line}, were skipped: totals, remarks or blanks."
                )
                self.notices.setdefault("skipped-rows", message)
                continue
            with _on_line(line):
                leak = self._leak(texts, row, line)
            stated = re.fullmatch(r"[0-9]{1,9}", texts.get("number", ""))
            if not (stated or self._dated):
                self.notices["numbered-by-line"] = "Leaks with no number are named by their line in the file."
            leak = replace(leak, number=int(stated[0]) if stated else line)
            if leaks and _is_another_frequency(leak, leaks[-1]):
                leak = replace(leak, levels=leaks.pop().levels + leak.levels)
            leaks.append(leak)
        return tuple(leaks)

    def _is_not_a_leak(self, texts: dict[str, str], row: list[str]) -> bool:
        """Whether it is a total or a remark. An unclear row is kept, so that it withholds a pass."""
        if cells.date_readings(texts.get("found", "")):
            return False
        first = next(at for at, cell in enumerate(row) if cell)
        if _SUMMARY.fullmatch(row[first].lower()) or row[first].startswith("```"):
            return True
        leak_columns = [
            self._table.columns.get(role) for role in ("level", "address", "position", "latitude")
        ]
        return len(row) > 2 and not any(row[first + 1 :]) and first not in leak_columns

    def _leak(self, texts: dict[str, str], row: list[str], line: int) -> Leak:
        table = self._table
        repaired = self._repaired(texts, line)
        after = self._level("after", texts)
        level = self._level("level", texts)
        leak = Leak(
            levels=(level,) if level else (),
            address=texts.get("address", ""),
            cause=texts.get("cause", ""),
            repaired=repaired,
            after_uv_m=after.field_uv_m_at_3m if after else None,
            origin=LeakOrigin(texts["origin"])
            if texts.get("origin") in list(LeakOrigin)
            else LeakOrigin.IMPORT,
            simulated=bool(_DONE.fullmatch(texts.get("simulated", "").lower())),
        )
        if not self._dated:
            return leak
        kept = [*table.others, *(table.columns[role] for role in ("status", "number") if role in texts)]
        if "derived" in texts:  # our own export, which has nothing more to keep
            kept = table.others
        if not repaired and "repaired" in texts:
            kept = [*kept, table.columns["repaired"]]
        if texts["level"].startswith(("<", "≤")):  # the log holds the bound as if it were the level
            kept = [*kept, table.columns["level"]]
        extras = [
            f"{table.headings[at]}: {_text(row[at])}".removeprefix(": ") for at in kept if _text(row[at])
        ]
        found = texts.get("found") and f"{texts['found'].removesuffix(' 00:00:00')} {texts.get('time', '')}"
        return replace(
            leak,
            found=cells.check_past(cells.parse_date(found.strip(), self._order)) if found else None,
            position=_position(texts),
            notes="; ".join(filter(None, [texts.get("notes"), *extras])),
        )

    def _repaired(self, texts: dict[str, str], line: int) -> date | None:
        text = texts.get("repaired", "")
        if readings := cells.date_readings(text):
            exact = self._dated or self._order
            repaired = cells.parse_date(text, self._order) if exact else min(readings.values(), key=day_of)
            if not cells.is_future(repaired):
                return day_of(repaired)
        elif not _STILL_OPEN.fullmatch(text.lower()) and re.search(r"\d.*\d", text):
            cells.parse_date(text)  # says why it is no date
        is_done = _DONE.fullmatch(texts.get("status", "").lower())
        if is_done or (text and not _STILL_OPEN.fullmatch(text.lower())):
            message = (
                f"A repair with no date in the past, as on line {line}, leaves its leak open. Give the date."
            )
            self.notices.setdefault("repair-undated", message)
        return None

    def _level(self, role: str, texts: dict[str, str]) -> LeakLevel | None:
        if not (text := texts.get(role, "")):
            return None
        if _NOTHING.fullmatch(text.lower()):
            return LeakLevel(0.0)
        bound, number, unit = self._number(text, "level")
        heading = self._table.heading(role)
        in_headings = field_unit(heading) or field_unit(self._table.heading("level"))
        if not (stated := unit or in_headings or self._answers.level_unit):
            raise AmbiguityError(f"The column {quoted(heading)} has no unit.", "level_unit", FIELD_UNITS)
        unit = match_unit(field_unit(stated) or stated, FIELD_UNITS, "field strength")
        scale = 1e3 if unit == "mV/m" else 1
        field_uv_m = amplitude_from_db(min(number, 200)) if unit == "dBuV/m" else number * scale
        signal = texts.get("signal", "").lower()
        return LeakLevel(
            math.nextafter(field_uv_m, 0) * (1 - 1e-9) if bound == "<" else field_uv_m,
            self._distance(heading, texts.get("distance", "")),
            self._frequency(texts.get("frequency", "")),
            next(
                (each for each, names in _SIGNALS.items() if re.search(names, signal)), self._signal or None
            ),
            (*texts.get("doubts", "").split(), *(["over-range"] if bound in (">", "≥") else [])),
        )

    def _number(self, text: str, what: str) -> tuple[str, float, str]:
        """Any sign such as <, the number, and what follows it."""
        found = _value(text)
        mark = self._mark or "."
        if found and not self._mark and re.search("[.,]", found[2]) and not numbers.mark_shown_by(found[2]):
            if what == "frequency":
                mark = "," if "," in found[2] and float(found[2].replace(",", ".")) >= 5 else "."
            elif self._table.delimiter != ",":
                question = f"{quoted(found[2])} could be thousands or decimals. Which is the decimal mark?"
                raise AmbiguityError(question, "decimal_mark", list(_MARKS))
        if not (found and (parsed := numbers.parse_cell(found[2], mark))):
            raise InputError(
                f"{quoted(text)} stands where a {what} should. Correct it, or leave the cell empty."
            )
        return found[1], parsed[0], found[3].strip("*() ")

    def _distance(self, level_heading: str, text: str) -> float:
        if stated_m := words.distance_m(normalized(level_heading)):
            return stated_m
        if not text:
            if not self._distance_m:
                self.notices.setdefault("distance-unstated", self._no_distance)
            return self._distance_m or STANDARD_DISTANCE_M
        _, number, unit = self._number(text, "distance")
        heading = self._table.heading("distance")
        in_heading = re.search(
            r"\b(?:m|ft|feet|met(?:er|re)s)\b", normalized(heading).replace("footage", "ft")
        )
        if not (stated := unit or (in_heading and in_heading[0]) or self._answers.distance_unit):
            raise AmbiguityError(f"The column {quoted(heading)} has no unit.", "distance_unit", ("m", "ft"))
        return parse_distance(f"{number} {stated}")

    @cached_property
    def _no_distance(self) -> str:
        """The warning. It names the unread columns of numbers, since one may be the distance."""
        table, message = self._table, "Levels with no distance were taken as measured at 3 m."
        unread = [table.headings[at] for at in table.others if any(_value(row[at]) for _, row in table.rows)]
        if "distance" in table.columns or not unread:
            return message
        return f"{message} If {' or '.join(map(quoted, unread))} is the distance, head it 'Distance (ft)'."

    def _frequency(self, text: str) -> float | None:
        if not text:
            named = re.search(r"[\d.]*\d ?mhz", normalized(self._table.heading("level")))
            return parse_frequency(named[0]) if named else None
        _, number, unit = self._number(text, "frequency")
        # No cable carries anything that could be taken for both hertz and megahertz.
        unit = (
            unit
            or words.frequency_unit(self._table.heading("frequency"))
            or ("MHz" if number < 1e4 else "Hz")
        )
        return cells.check_frequency(parse_frequency(f"{number} {unit}"))


def _value(text: str) -> re.Match[str] | None:
    return _VALUE.fullmatch(words.plain(text).replace("–", "-").replace("’", "'").lstrip("'"))


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it. Empty for a dash or n/a."""
    if numbers.is_placeholder(cell) and cell.lower() != "none":
        return ""
    return cell[1:] if re.match(r"'\s*[-=+@]", cell) else cell


def _position(texts: dict[str, str]) -> Position | None:
    position = None
    if any(halves := (texts.get("latitude", ""), texts.get("longitude", ""))):
        if not all(halves):
            raise InputError("the position has only one of latitude and longitude. Give both, or neither.")
        position = cells.position_of(*halves)
    elif texts.get("position"):
        position = cells.parse_position(texts["position"])
    return None if position == Position(0, 0) else position  # what receivers write when they have no fix


def _is_another_frequency(leak: Leak, before: Leak) -> bool:
    frequencies = [level.frequency_hz for level in before.levels + leak.levels]
    is_same_leak = replace(leak, levels=()) == replace(before, levels=())
    return is_same_leak and len(set(frequencies)) == len(frequencies)
