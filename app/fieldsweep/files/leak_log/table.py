"""Finding the table in somebody's leak log: its headings, and its rows."""

import csv
import hashlib
import io
import re
from dataclasses import dataclass
from itertools import zip_longest

from fieldsweep.errors import AmbiguityError
from fieldsweep.files.importers import words, workbook
from fieldsweep.files.importers.contents import FileError
from fieldsweep.files.importers.numbers import digits_of
from fieldsweep.files.leak_log.headings import field_unit, names_a_band, normalized, role_of
from fieldsweep.files.text import decode

Rows = list[tuple[int, list[str]]]  # the cells of each row, with its line number
MOST_ROWS = 500_000
_TITLE_ROWS = 60  # the most that may stand above the headings
_TRIED_CHARACTERS = 100_000  # of the file's start, in which the headings are sought
_DELIMITERS = (",", ";", "\t", "|", " ")  # a space stands for a run of two or more


@dataclass(frozen=True)
class LeakTable:
    title: str  # all that stands above the headings
    headings: list[str]
    rows: Rows  # each as wide as the headings
    delimiter: str

    @property
    def likeness(self) -> str:
        """The same for files of one layout."""
        return hashlib.sha256("|".join(map(words.key, self.headings)).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class _Head:
    score: tuple[int, ...]  # whether it names a level, how many roles it names, and how many levels follow
    delimiter: str
    headings: list[str]
    above: int  # rows of the title
    rows: int  # of headings


def find_table(content: bytes, column: str | None = None, sheet: str | None = None) -> LeakTable:
    """`column` and `sheet` name the levels' column and the workbook's tab, where there is a choice."""
    if quoting := not workbook.is_workbook(content):
        text = decode(content)
        delimiters = [each for each in _DELIMITERS if each == " " or each in text[:_TRIED_CHARACTERS]]
        heads = [head for delimiter in delimiters if (head := _head(text, delimiter, column, True))]
        found = [(text, max(heads, key=lambda head: head.score))] if heads else []
    else:
        tabs = {
            name: (text, head)
            for name, text in workbook.tabs(content)
            if (head := _head(text, "\t", column, False))
        }
        for part in (0, 2):  # a cover has no levels
            tabs = {name: tab for name, tab in tabs.items() if tab[1].score[part] or name == sheet} or tabs
        found = [tab for name, tab in tabs.items() if sheet in (None, name)]
        if tabs and len(found) != 1:
            raise AmbiguityError("The workbook has leaks on these tabs.", "sheet", list(tabs))
    if not found:
        raise FileError("no column has µV/m in its heading. Head the column of levels as in 'Level (µV/m)'.")
    ((text, head),) = found
    if len(head.headings) == 1:  # a row with a bare number is not taken for headings, and so was not split
        cells = re.split(r"[,;|]", head.headings[0])
        if bare := next((cell.strip() for cell in cells if cell.strip().isdigit()), None):
            raise FileError(
                f"the heading '{bare}' is only a number. Say what it holds, as in '{bare} MHz (µV/m)'."
            )
    if text.count("\n") > MOST_ROWS:
        raise FileError(f"it has over {MOST_ROWS:,} lines, the most for a table of leaks. Split it in parts.")
    rows, width = _rows(text, head.delimiter, quoting), len(head.headings)
    if len(rows) < head.above + head.rows:
        raise FileError("a quotation mark is never closed, so rows would be lost. Close it.")
    title = " ".join(cell for _, row in rows[: head.above] for cell in row)
    repeated = rows[head.above][1] if head.rows else None
    rows = [row for row in rows[head.above + head.rows :] if row[1] != repeated]
    if quoting and '"' in text:
        _check_quotes(rows, width, head.delimiter)
    for line, row in rows:
        if len(row) != width:
            if any(row[width:]):
                raise FileError(
                    "the row has more cells than there are headings. Quote its text, or add a heading.", line
                )
            row[:] = (row + [""] * width)[:width]
    return LeakTable(title, head.headings, rows, head.delimiter)


def _rows(text: str, delimiter: str, quoting: bool) -> Rows:
    text = text.replace("\u200b", "")
    if delimiter == " ":
        text, delimiter = re.sub(r"[ \t]{2,}|\t", "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    if quoting:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, row) for row in reader]
        except csv.Error:
            return []
    else:
        rows = [(line, row.split(delimiter)) for line, row in enumerate(text.split("\n"), 1)]
    trimmed = ((line, list(map(str.strip, row))) for line, row in rows)
    return [
        (line, row) for line, row in trimmed if any(row) and not (row[0][:2] == "# " and not any(row[1:]))
    ]


def _head(text: str, delimiter: str, column: str | None, quoting: bool) -> _Head | None:
    """The best row of headings. If none names a level, it is the first of the widest rows."""
    start = "\n".join(text[:_TRIED_CHARACTERS].split("\n", 4 * _TITLE_ROWS)[: 4 * _TITLE_ROWS])
    rows, best = [row for _, row in _rows(start, delimiter, quoting)], None
    for at, headings in enumerate(rows[:_TITLE_ROWS]):
        figures = [cell for cell in headings if digits_of(cell)]
        if figures and not (len(figures) > 1 and all(map(names_a_band, figures))):
            continue
        if best and best.score[1] > 2 and best.score[2] > 100:
            break  # what follows a clear table's headings is its rows
        below = rows[at + 1 :]
        if two_rows := bool(below) and _goes_on(below[0]):
            headings, below = _stacked(headings, below[0]), below[1:]
        roles = [role_of(heading, column) for heading in headings]
        if "level" in roles:
            levels = [row[roles.index("level") :][:1] for row in below[:20]]
            numeric = [bool(cell and re.match(r"[<>≤~ ']*\d|n\.?d", cell[0].lower())) for cell in levels]
            score = 1, len(set(roles) - {"note"}), sum(numeric) + 100 * any(numeric[:1])
            if best is None or score > best.score:
                best = _Head(score, delimiter, headings, at, 1 + two_rows)
    if rows and not best:
        at, row = max(enumerate(rows[:_TITLE_ROWS]), key=lambda each: len(each[1]))
        is_heading = not any(map(digits_of, row))
        best = _Head((0, len(row), 0), delimiter, row if is_heading else [""] * len(row), at, int(is_heading))
    if best and len(best.headings) == 1 and delimiter == ",":
        return None  # with one column, a comma is part of a number
    return best


def _goes_on(row: list[str]) -> bool:
    """Whether it is a second row of headings, which has units, bands or dashes."""
    unit = r"(?:(?:db)?[um]v/m|[kmg]?hz|m|ft|feet|deg\w*|°)?(?: ?(?:at|@) ?\d+ ?\w+)?"
    bands = [cell for cell in row if names_a_band(cell)]
    others = [cell for cell in row if cell not in bands]
    return (len(bands) > 1 or any(map(field_unit, row)) or (len(row) > 2 and not bands)) and all(
        re.fullmatch(unit, normalized(cell)) for cell in others
    )


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """A heading that spans several bands stands only over the first."""
    headings, spanning = [], ""
    for name, below in zip_longest(upper, lower, fillvalue=""):
        spanning = name or (spanning if names_a_band(below) else "")
        headings.append(f"{spanning} {below}".strip())
    return headings


def _check_quotes(rows: Rows, width: int, delimiter: str) -> None:
    for line, row in rows:
        for cell in row:
            if width > 1 and any(part.count(delimiter) >= width - 1 for part in cell.split("\n")[1:]):
                raise FileError(
                    "a quotation mark above here is never closed, so rows would be lost. Close it.", line
                )
