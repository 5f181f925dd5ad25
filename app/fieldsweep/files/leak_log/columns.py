"""A table of leaks, column by column. Each different text in a column is read only once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import numbers
from fieldsweep.files.importers.assignments import Assignment
from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.leak_log.cells import date_readings
from fieldsweep.files.leak_log.headings import LEVELS
from fieldsweep.files.leak_log.table import LeakTable

Value = TypeVar("Value")
_MAY_BE_MARKED = frozenset("-—.*#nNiI+'")  # how a placeholder or an escaped formula begins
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
    columns: str | None = None


class LeakColumns:
    """The rows that are leaks, without totals and remarks."""

    def __init__(self, table: LeakTable, roles: Sequence[Assignment]) -> None:
        self._headings, self.delimiter, self._roles = table.headings, table.delimiter, roles
        self.notices: dict[str, str] = {}  # what was assumed, by the warning's code
        self._telling = {one.column for one in self.having(*LEVELS, "address", "position", "latitude")}
        rows = []
        for line, row in table.rows:
            if self._is_leak(row):
                rows.append((line, row))
            else:
                message = (
                    f"Rows that are no leak, such as line {line}, were skipped: totals, remarks or blanks."
                )
                self.notices.setdefault("skipped-rows", message)
        self.lines = [line for line, _ in rows]
        self._cells = list(zip(*(row for _, row in rows), strict=True)) or [()] * len(roles)
        self._texts: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def having(self, *roles: str) -> list[Assignment]:
        return [one for one in self._roles if one.role in roles]

    def heading(self, one: Assignment) -> str:
        return self._headings[one.column]

    def texts(self, one: Assignment) -> list[str]:
        if one.column not in self._texts:
            cells = self._cells[one.column]
            self._texts[one.column] = [
                _text(cell)
                if cell[:1] in _MAY_BE_MARKED and not (cell[0] == "-" and cell[1:2].isdigit())
                else cell
                for cell in cells
            ]
        return self._texts[one.column]

    def replace_texts(self, one: Assignment, texts: list[str]) -> None:
        self._texts[one.column] = texts

    def role(self, role: str) -> list[str]:
        """The texts of the column in this role. They are empty if there is none."""
        return self.texts(found[0]) if (found := self.having(role)) else [""] * len(self)

    def read(self, one: Assignment, parse: Callable[[str], Value]) -> list[Value | None]:
        return self.parsed(self.texts(one), parse)

    def read_role(self, role: str, parse: Callable[[str], Value]) -> list[Value | None]:
        return self.read(found[0], parse) if (found := self.having(role)) else [None] * len(self)

    def parsed(self, texts: Sequence[str], parse: Callable[[str], Value]) -> list[Value | None]:
        """None for an empty text. An error names the first line that has the text."""
        if not any(texts):
            return [None] * len(texts)
        values: dict[str, Value | None] = dict.fromkeys(texts)
        for text in filter(None, values):
            try:
                values[text] = parse(text)
            except InputError as error:
                raise self.fault(error, texts.index(text)) from None
        return [values[text] for text in texts]

    def fault(self, error: InputError, row: int) -> InputError:
        return error if isinstance(error, AmbiguityError) else FileError(str(error), self.lines[row])

    def _is_leak(self, row: list[str]) -> bool:
        """An unclear row is kept, so that it withholds a pass."""
        first = 0 if row[0] else next(at for at, cell in enumerate(row) if cell)
        is_summary = _SUMMARY.fullmatch(row[first].lower()) or row[first].startswith("```")
        if not is_summary and (len(row) <= 2 or any(row[first + 1 :]) or first in self._telling):
            return True
        return any(date_readings(row[one.column]) for one in self.having("found"))


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it. Empty for a dash or n/a."""
    if numbers.is_placeholder(cell) and cell.lower() != "none":
        return ""
    return cell[1:] if re.match(r"'\s*[-=+@]", cell) else cell
