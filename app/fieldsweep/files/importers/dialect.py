"""How a text parts its cells and marks its decimals, found from the rows that hold numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise, zip_longest

from fieldsweep.files.importers import numbers
from fieldsweep.files.importers.contents import FileError, quoted

DELIMITERS = ("\t", ";", "|", " ", ",")  # where two fit as well, the earlier is meant
_SAMPLE_LINES = 400
_LONGEST_ROW = 20_000
_CHUNK_CHARACTERS = 50_000  # few enough rows at a time to stay in the processor's cache
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"000000000")
# A V on its own is more often a polarization than volts.
_SPACED_UNIT = re.compile(rf" (?<=\d )(?!v(?!\S))(?={numbers.UNIT}(?!\S))", re.IGNORECASE)
_UNIT_AFTER_NUMBER = re.compile(rf"{_SPACED_UNIT.pattern}[^\W\d]+", re.IGNORECASE)
_REMARK = re.compile(r"[ \t]+(?:#(?: |$)|!|//)[^,;\t\"\n]*+$", re.MULTILINE)


@dataclass(frozen=True)
class Dialect:
    delimiter: str  # a space stands for any run of spaces and tabs
    lead: int = 0  # the cells before a row's first number
    labelled: bool = False  # those cells hold text, such as a time stamp
    mark: str = "."
    column_marks: dict[int, str] = field(default_factory=dict)

    def rows(self, text: str) -> list[list[str]]:
        """The cells of each line of a stretch of numbers."""
        if "#" in text or "!" in text or "//" in text:
            text = _REMARK.sub("", text)
        if self.delimiter == " ":
            text = _SPACED_UNIT.sub(
                "", text.replace('"', "").replace(" * ", " ")
            )  # a star marks the worst row
            return [line.split() for line in text.split("\n")]
        lines = text.split("\n")
        if '"' not in text:
            return [line.split(self.delimiter) for line in lines]
        return [self._quoted(line) if '"' in line else line.split(self.delimiter) for line in lines]

    def columns(self, text: str) -> list[Sequence[str]]:
        """The same cells by column. Rows are cut all at once, if that cuts their shapes rightly."""
        shapes = _shapes(text)
        rows = self.rows(shapes)
        width = len(rows[0])
        units = {found[0] for found in _UNIT_AFTER_NUMBER.finditer(shapes)} if self.delimiter == " " else ()
        if len(units) < 10 and all(len(row) == width for row in rows):
            cells = self._run_on(text, units)
            if len(cells) == width * (text.count("\n") + 1) and self._run_on(shapes, units) == [
                *chain(*rows)
            ]:
                return [cells[at::width] for at in range(width)]
        return [*zip_longest(*self.rows(text), fillvalue="")]

    def _run_on(self, text: str, spaced_units: Iterable[str]) -> list[str]:
        if self.delimiter == " ":
            for unit in spaced_units:
                text = text.replace(unit, unit[1:])
            return text.replace('"', "").split()
        line = text.replace("\n", self.delimiter)
        return self._quoted(line) if '"' in line else line.split(self.delimiter)

    def cells(self, line: str) -> list[str]:
        """The cells of a line of words."""
        if self.delimiter == " ":
            cells = [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
        else:
            cells = [cell.strip() for cell in self._quoted(line)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _quoted(self, line: str) -> list[str]:
        # Line by line, so that a stray quote cannot swallow the rows after it.
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])
        except csv.Error:
            return line.split(self.delimiter)

    def stretches(self, text: str) -> Iterator[tuple[int, int]]:
        """Where consecutive rows of numbers start and stop, with any empty rows among them."""
        first, further = self._patterns
        stop = 0
        while found := first.search(text, stop):
            stop = _end(further, text, found.end(), _line_end(text, found.end() + _CHUNK_CHARACTERS))
            if stop - found.end() >= _CHUNK_CHARACTERS:
                for chunk in chunks(text, stop, len(text)):
                    if not further.fullmatch(_shapes(chunk) + "\n"):
                        break
                    stop += len(chunk) + 1
                stop = _end(further, text, stop, len(text))
            yield found.start(), stop

    def is_row(self, line: str) -> bool:
        return self._patterns[0].match(line + "\n") is not None

    @cached_property
    def _patterns(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        """For a row of numbers, and for all the rows that carry on from it."""
        if self.delimiter == " ":
            number = rf'"?[-+]?[.,]?\d[\d.,\']*+{numbers.EXPONENT}(?:{numbers.UNIT})?"?'
            prose = r"\S++[ \t]++(?:[^\d\s]++[ \t]++[^\d\s][^\d\n]*+|(?:of|/) \d++ *+)$"
            row = rf"[ \t]*+(?:\S++[ \t]++){{{self.lead}}}(?!{prose}){number}(?!\S)"
            empty = r"[ \t]*+$"
        else:
            part = re.escape(self.delimiter)
            pad = "[ ]*+" if self.delimiter == "\t" else r"[ \t]*+"
            number = rf"{numbers.NUMBER}(?: ?{numbers.UNIT})?\**"
            bare = number
            if self.delimiter == ",":
                bare = rf"[-+]?\.?\d[\d.']*+(?: \d{{3}}[\d.]*+)*+{numbers.EXPONENT}(?: ?{numbers.UNIT})?\**"
            label = rf'(?:"[^"\n]*+"|[^{part}\n]*+)' if self.labelled else rf'{pad}(?:"")?'
            row = rf'(?:{label}{part}){{{self.lead}}}{pad}(?:{bare}|" *+{number} *+"){pad}(?={part}|$)'
            # A row goes on with no first number where a table at its side is the longer.
            empty = rf'(?:[ \t"{part}]*+$|(?:{pad}(?:"")?{part}){{2,}}+{pad}"?[-+]?\d)'
        rest, flags = r"[^\n]*+\n", re.IGNORECASE | re.MULTILINE
        return re.compile(rf"^{row}{rest}", flags), re.compile(rf"(?:(?:{row}|{empty}){rest})*+", flags)


def chunks(text: str, start: int, stop: int) -> Iterator[str]:
    """Whole lines, without the last line feed."""
    while start < stop:
        end = min(_line_end(text, start + _CHUNK_CHARACTERS), stop)
        yield text[start : end - 1]
        start = end


def _line_end(text: str, position: int) -> int:
    return text.find("\n", position) + 1 or len(text)


def _end(pattern: re.Pattern[str], text: str, start: int, stop: int) -> int:
    found = pattern.match(text, start, stop)
    return found.end() if found else start


def _shapes(text: str) -> str:
    """The distinct lines, with 0 for every digit. A million rows have a handful, which stand for them all."""
    lines = text.encode(errors="replace").translate(_DIGITS_AS_ZERO).split(b"\n")
    return b"\n".join(dict.fromkeys(lines)).decode()


def find_dialect(text: str) -> Dialect:
    sample = [line for line in _sample(text) if len(line) < _LONGEST_ROW and re.search(r"\d", line)]
    _, dialect = max((_fit(delimiter, sample) for delimiter in DELIMITERS), key=lambda fit: fit[0])
    return _with_marks(dialect, [dialect.rows(line)[0] for line in sample if dialect.is_row(line)])


def _sample(text: str) -> list[str]:
    """Every line of a short text, or lines from all over a long one."""
    if text.count("\n") <= _SAMPLE_LINES:
        return text.split("\n")
    starts = {text.rfind("\n", 0, len(text) * n // _SAMPLE_LINES) + 1 for n in range(_SAMPLE_LINES)}
    return [text[start : text.index("\n", start)] for start in sorted(starts)]


def _fit(delimiter: str, sample: list[str]) -> tuple[tuple[float, bool], Dialect]:
    """How much of the sample this delimiter turns into numbers, and whether into even rows."""
    scores: dict[tuple[int, bool], float] = {}
    widths, fillings = set(), set()
    dialect = Dialect(delimiter)
    for line in sample:
        if delimiter not in line and not (delimiter == " " and "\t" in line):
            continue
        cells = dialect.rows(line)[0]
        filled = [index for index, cell in enumerate(cells) if cell.strip()]
        numeric = [index for index in filled if numbers.digits_of(cells[index])]
        if len(numeric) >= 2:
            start = (numeric[0], numeric[0] != filled[0])
            # Settings and marker tables also have a label and then numbers, so such rows count for little.
            weight = 0.2 if start[1] else 1.0
            scores[start] = scores.get(start, 0.0) + weight * (1 + len(numeric) / len(filled))
            widths.add(filled[-1])
            fillings.add(len(filled))
    if not scores:
        return (0.0, delimiter == ","), dialect
    lead, labelled = best = max(scores, key=scores.__getitem__)
    labelled |= lead > 1  # notes may stand at the left of a table
    # Tabs typed to line columns up vary in number, where a spreadsheet's would leave holes.
    lined_up = delimiter == "\t" and len(widths) > 1 and fillings == {2}
    return (round(scores[best], 6), not lined_up), Dialect(delimiter, lead, labelled)


def _with_marks(dialect: Dialect, rows: Iterable[list[str]]) -> Dialect:
    """A column's own numbers show its decimal mark; failing that, the other columns'."""
    columns: dict[int, list[str]] = {}
    for row in rows:
        for index, digits in enumerate(map(numbers.digits_of, row)):
            if digits:
                columns.setdefault(index, []).append(digits)
    marks = {index: mark for index, column in columns.items() if (mark := numbers.decimal_mark(column))}
    if marks:
        return replace(dialect, mark=Counter(marks.values()).most_common(1)[0][0], column_marks=marks)
    first, *others = [columns[index] for index in sorted(columns)] or [[]]
    # Nothing in dB runs to thousands, so the mark in such a column is the decimal one.
    if seen := re.search("[.,]", "".join(digits for column in others for digits in column)):
        return replace(dialect, mark=seen[0])
    ordered = [mark for mark in ".," if _in_order(first, mark)]
    if len(ordered) == 1:
        return replace(dialect, mark=ordered[0])
    if open_ended := next((digits for digits in first if "," in digits), None):
        raise FileError(
            f"the comma in {quoted(open_ended)} could mark thousands or decimals, and no other number "
            "shows which. Save it without thousands separators, or with decimal points."
        )
    return dialect


def _in_order(column: list[str], mark: str) -> bool:
    values = [parsed[0] for digits in column if (parsed := numbers.parse_cell(digits, mark))]
    return all(a <= b for a, b in pairwise(values)) or all(a >= b for a, b in pairwise(values))
