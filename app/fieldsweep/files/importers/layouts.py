"""Tables that do not have a row for each frequency, written out again so that they do."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise

from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.contents import FileError, not_a_number
from fieldsweep.files.importers.dialect import DELIMITERS, Dialect
from fieldsweep.files.importers.headings import is_unit

_ACROSS = "Table across the page"
_MOST_LINES_ACROSS = 500
_MOST_LINES_DOWN = 50_000
_MOST_COLUMNS = 8
_SETTING = re.compile(r"start|stop|cent|marker|range|offset")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_PASTE_AGAIN = "Paste it into a spreadsheet with a row for each frequency, and copy it from there."


@dataclass(frozen=True)
class Rewritten:
    format: str
    text: str
    assumption: str = ""  # how it was read, where the file does not spell that out


def ascend(cells: list[str]) -> bool:
    mark = numbers.decimal_mark(filter(None, map(numbers.digits_of, cells[:400]))) or "."
    parsed = [one for cell in cells if (one := numbers.parse_cell(cell, mark))]
    units = {unit for _, unit in parsed}
    if any(map(words.level_unit, units)):
        return False
    # The unit may step up along the way, as from 900 MHz to 1 GHz.
    scales = {unit: HZ_PER_UNIT[words.frequency_unit(unit) or "Hz"] for unit in units}
    frequencies = [number * scales[unit] for number, unit in parsed]
    return frequencies[0] >= 0 and all(a < b for a, b in pairwise(frequencies))


def _cells(line: str, delimiter: str) -> list[str]:
    cells = [cell.strip() for cell in Dialect(delimiter).rows(line)[0]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(numbers.digits_of(cell)) for cell in cells)


def _label_and_rest(cells: list[str]) -> tuple[str, list[str]]:
    first = next((at for at, cell in enumerate(cells) if numbers.digits_of(cell)), len(cells))
    return " ".join(filter(None, cells[:first])), cells[first:]


def across(text: str) -> Rewritten | None:
    """A row of frequencies, and beneath it a row for each quantity. The page may hold several of these."""
    if text.count("\n") > _MOST_LINES_ACROSS:
        return None
    lines = text.split("\n")
    written: list[str] = []
    at, points, other_rows = 0, 0, 0
    while at < len(lines):
        # Only the last piece of a table may be short, for one or two frequencies could be a setting.
        if rows := _labelled_rows(lines, at, least=1 if points else 3):
            written += map("\t".join, zip(*rows, strict=True))
            at, points = at + len(rows), points + len(rows[0]) - 1
        else:
            other_rows += bool(re.match(r"\W*\d[^\d]*\d", lines[at][:200]))
            written.append(lines[at])
            at += 1
    if points > other_rows:  # or else it is a list of ranges or markers above an ordinary table
        return Rewritten(_ACROSS, "\n".join(written))
    return _two_bare_rows(lines)


def _labelled_rows(lines: list[str], at: int, least: int) -> list[list[str]]:
    """The frequencies on this line and the values on those below, each row led by its heading."""
    opening = re.match(r"\D{1,80}(?=\d)", lines[at])
    if not opening or not words.names_frequency(opening[0]) or _SETTING.search(words.plain(opening[0])):
        return []
    for delimiter in DELIMITERS:
        cells = _cells(lines[at], delimiter)
        label, frequencies = _label_and_rest(cells)
        if len(frequencies) >= least and 2 * _count_numbers(frequencies) > len(frequencies):
            break
    else:
        return []
    rows = [[label, *frequencies]]
    for number, line in enumerate(lines[at + 1 :], at + 2):
        own = _cells(line, delimiter)
        if _count_numbers(own[-len(frequencies) :]) < min(2, len(frequencies)):
            break
        if words.names_frequency(_label_and_rest(own)[0]):
            break
        if delimiter != " ":  # empty cells keep the others in their places
            own += [""] * (len(cells) - len(own))
        heading, values = own[: -len(frequencies)], own[-len(frequencies) :]
        misplaced = len(own) != len(cells) if delimiter != " " else not numbers.digits_of(values[0])
        if not any(heading) or misplaced or numbers.digits_of(heading[-1]):
            if len(rows) == 1 and not _label_and_rest(own)[0]:
                return []  # an ordinary table, whose headings are numbers such as distances or angles
            raise FileError(
                f"the row does not have a value for each of the {len(frequencies)} frequencies "
                "above it. Mend it.",
                number,
            )
        rows.append([" ".join(filter(None, heading)), *values])
    if len(rows) == 1:
        return []
    for number, row in enumerate(rows, at + 1):
        for cell in row[1:]:
            if not numbers.digits_of(cell) and not numbers.is_placeholder(cell):
                raise not_a_number(cell, number)
    return rows


def _two_bare_rows(lines: list[str]) -> Rewritten | None:
    """As a script saves two arrays."""
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    for delimiter in DELIMITERS if len(filled) == 2 else ():
        frequencies, values = (_cells(line, delimiter) for line in filled)
        if (
            len(frequencies) == len(values) >= 5
            and all(map(numbers.digits_of, frequencies + values))
            and ascend(frequencies)
        ):
            remarks = [line for line in lines if line.startswith("#")]
            text = "\n".join([*remarks, *map("\t".join, zip(frequencies, values, strict=True))])
            return Rewritten(
                _ACROSS, text + "\n", "Its first row is taken as frequencies and its second as values."
            )
    return None


@dataclass(frozen=True)
class _Run:
    """Lines of one number each, and the lines of words before them."""

    above: list[str]
    cells: list[str]
    line: int


def one_decimal_comma_a_line(text: str) -> Rewritten | None:
    """18,5 passes for a row of two cells, unless the headings too stand one to a line."""
    opening = [line.strip() for line in text[:5000].split("\n") if line.strip()]
    start = next((at for at, line in enumerate(opening) if _DECIMAL_COMMA.fullmatch(line)), 0)
    headings = _title_and_headings([line for line in opening[:start] if not numbers.digits_of(line)])[1]
    if len(headings) < 2 or any(re.search("[,;\t:=]", line) for line in headings):
        return None
    try:
        return one_cell_a_line(text)
    except FileError:
        if any(line.isdigit() for line in opening[start:]):
            raise
        return None


def one_cell_a_line(text: str) -> Rewritten | None:
    """What copying a table from a PDF often gives: its cells row after row, or column after column."""
    if text.count("\n") > _MOST_LINES_DOWN:
        return None
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    runs: list[_Run] = []
    above: list[str] = []
    for numeric, group in groupby(lines, lambda line: bool(numbers.digits_of(line[1]))):
        line_numbers, cells = zip(*group, strict=True)
        if numeric and len(cells) >= (2 if runs else 3):  # a number alone is a year, a serial or a page
            runs.append(_Run(above, [*cells], line_numbers[0]))
            above = []
        else:
            above += [cell for cell in cells if not (numeric and runs)]
    if not runs:
        return None
    written = _headed_columns(runs) or _unbroken(runs)
    assumption = "It has one cell to a line, which are put back into rows by the order of the frequencies."
    return Rewritten("Table with one cell to a line", "\n".join([*written, *above]) + "\n", assumption)


def _title_and_headings(above: list[str]) -> tuple[list[str], list[str]]:
    for at in range(max(len(above) - 2 * _MOST_COLUMNS, 0), len(above)):
        if words.names_frequency(above[at]) and not _SETTING.search(words.plain(above[at])):
            return above[:at], above[at:]
    return above, []


def _headed_columns(runs: list[_Run]) -> list[str]:
    """Each column stands beneath its own heading."""
    title, heading = _title_and_headings(runs[0].above)
    if len(runs) < 2 or not heading or not all(map(is_unit, heading[1:])) or len(heading) > 2:
        return []
    if any(map(words.level_unit, heading)) or any(_title_and_headings(run.above)[1] for run in runs[1:]):
        return []
    for run in runs:
        if len(run.cells) != len(runs[0].cells):
            problem = f"this column has {len(run.cells)} values for {len(runs[0].cells)} frequencies."
            raise FileError(f"{problem} {_PASTE_AGAIN}", run.line)
    columns = [[" ".join(run.above if run is not runs[0] else heading), *run.cells] for run in runs]
    return [*title, *map("\t".join, zip(*columns, strict=True))]


def _unbroken(runs: list[_Run]) -> list[str]:
    """The headings come first and then all the numbers, once for each page."""
    first = runs[0].cells
    ways = [
        next(
            (
                (width, by_row)
                for width in range(2, min(_MOST_COLUMNS, len(first) // 3) + 1)
                if _rows(first, width, by_row)
            ),
            None,
        )
        for by_row in (True, False)
    ]
    possible = [way for way in ways if way]
    written: list[str] = []
    for run in runs:
        rows = _rows(run.cells, *possible[0]) if len(possible) == 1 else []
        title, headings = _title_and_headings(run.above)
        # Each column has a line of heading at least. With more columns, some frequency is out of order.
        if not rows or 1 < len(headings) < len(rows[0]):
            problem = "it has one cell to a line, and the numbers from here do not show where each row ends."
            raise FileError(f"{problem} {_PASTE_AGAIN}", run.line)
        width = len(rows[0])
        if len(headings) == 2 * width and all(map(is_unit, headings[width:])):
            headings = ["\t".join(headings[:width]), "\t".join(headings[width:])]
        elif len(headings) == width:
            headings = ["\t".join(headings)]
        else:
            headings = [" ".join(headings)]
        written += [*title, *headings, *map("\t".join, rows)]
    return written


def _rows(cells: list[str], width: int, by_row: bool) -> list[list[str]]:
    """Rows of this width, if they come out even and their frequencies rise."""
    count, left_over = divmod(len(cells), width)
    if left_over:
        return []
    rows = [cells[at * width : (at + 1) * width] if by_row else cells[at::count] for at in range(count)]
    return rows if ascend([row[0] for row in rows]) else []
