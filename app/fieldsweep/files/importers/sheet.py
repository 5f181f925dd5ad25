"""Cutting a text into lines of words and blocks of numbers, in time and memory that grow with its length."""

import math
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.assignments import Assignment
from fieldsweep.files.importers.contents import FileError, check_points, not_a_number
from fieldsweep.files.importers.dialect import Dialect, chunks, find_dialect
from fieldsweep_drivers.sweep import Floats

_MAX_CELLS = 120_000_000
_MAX_COLUMNS = 500
_MAX_TEXT_LINES = 100_000
_MAX_BLOCKS = 2_000


@dataclass(frozen=True)
class FileLine:
    number: int
    text: str
    cells: list[str]

    @cached_property
    def key(self) -> str:
        """The first cell's letters and digits, by which formats are known."""
        return words.key(self.cells[0])


@dataclass
class Column:
    """One column of a block. A cell is a number, a word, or empty."""

    values: Floats  # NaN where there is no number
    # The unit after each number, or the word in its place. One entry if all rows have the same.
    words: Sequence[str]

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def filled(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def vocabulary(self) -> list[str]:
        return [word for word in dict.fromkeys(self.words) if word]

    @cached_property
    def strays(self) -> list[int]:
        """The rows that have a word in place of a number."""
        if len(self.words) < len(self.values):
            return [0] if self.words[0] and not self.count else []
        return [row for row in np.flatnonzero(np.isnan(self.values)).tolist() if self.words[row]]

    def text(self, row: int) -> str:
        number = "" if math.isnan(self.values[row]) else f"{self.values[row]:.12g}"
        return f"{number} {self.words[row % len(self.words)]}".strip()

    @property
    def is_numeric(self) -> bool:
        return self.count > 0 and self.count >= len(self.strays)


@dataclass
class Block:
    """Consecutive rows of numbers, and the lines of words since the block before."""

    above: list[FileLine]
    first_row: list[str]
    lines: NDArray[np.int32]
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.lines)

    def numbers(self, index: int) -> Floats:
        """A column that must hold nothing but numbers and empty cells."""
        if index >= len(self.columns):
            raise FileError("the row has too few cells. Export the file again.", int(self.lines[0]))
        column = self.columns[index]
        if column.strays:
            row = column.strays[0]
            raise not_a_number(column.words[row], int(self.lines[row]))
        return column.values


@dataclass
class Sheet:
    dialect: Dialect
    name: str = ""  # of a workbook's tab
    chosen: Sequence[Assignment] = ()  # the user's choice of columns
    blocks: list[Block] = field(default_factory=list)
    footer: list[FileLine] = field(default_factory=list)

    @cached_property
    def lines(self) -> list[FileLine]:
        return [line for block in self.blocks for line in block.above] + self.footer


def scan(text: str, name: str = "", chosen: Sequence[Assignment] = ()) -> Sheet:
    """`text` ends in a line feed."""
    sheet = Sheet(find_dialect(text), name, chosen)
    position, number, text_lines, rows = 0, 1, 0, 0

    def take_words(stop: int) -> None:
        nonlocal number, text_lines
        text_lines += text.count("\n", position, stop)
        if text_lines > _MAX_TEXT_LINES or len(sheet.blocks) > _MAX_BLOCKS:
            raise FileError("it is mostly not a table of numbers. Export the trace or table on its own.")
        for line in text[position:stop].split("\n")[:-1]:
            if cells := sheet.dialect.cells(line[:5000]):
                sheet.footer.append(FileLine(number, line[:5000].strip(), cells))
            number += 1

    for start, stop in sheet.dialect.stretches(text):
        take_words(start)
        position = start
        if stop - start < 200 and _is_remark(sheet.dialect.rows(text[start:stop])):
            continue
        block = _block(text, (start, stop), number, sheet)
        check_points(rows := rows + len(block))
        sheet.blocks.append(block)
        sheet.footer = []
        number += text.count("\n", start, stop)
        position = stop
    take_words(len(text))
    return sheet


def _is_remark(rows: list[list[str]]) -> bool:
    """A number on its own, such as a year, a page or a serial number, is no table."""
    filled = [cells for row in rows if (cells := [cell for cell in row if cell.strip()])]
    return len(filled) == 1 and sum(bool(numbers.digits_of(cell)) for cell in filled[0]) < 2


def _block(text: str, span: tuple[int, int], number: int, sheet: Sheet) -> Block:
    dialect = sheet.dialect
    empty_row = re.compile(rf'\n[ \t"{re.escape(dialect.delimiter)}]*+\n')
    lines: list[NDArray[np.int32]] = []
    pieces: list[list[Column]] = []
    first_row: list[str] = []
    count = 0
    for chunk in chunks(text, *span):
        numbered = np.arange(number, number + chunk.count("\n") + 1, dtype=np.int32)
        number += len(numbered)
        filled = chunk
        if empty_row.search(f"\n{chunk}\n"):
            rows = chunk.split("\n")
            kept = [index for index, row in enumerate(rows) if row.strip(f' \t"{dialect.delimiter}')]
            filled, numbered = "\n".join([rows[index] for index in kept]), numbered[kept]
        if not filled:
            continue
        count += len(numbered)
        by_column = dialect.columns(filled)
        width = len(by_column)
        if width > _MAX_COLUMNS or count * max(width, len(first_row)) > _MAX_CELLS:
            raise FileError("the table has too many columns. Keep only those that are needed.", number - 1)
        first_row = first_row or [cell.strip() for cell in dialect.rows(filled.partition("\n")[0])[0]]
        lines.append(numbered)
        cells = enumerate(by_column)
        pieces.append([_parse(column, dialect.column_marks.get(at, dialect.mark)) for at, column in cells])

    columns = [_joined(parts, lines) for parts in zip_longest(*pieces)]
    while columns and not (columns[-1].count or columns[-1].vocabulary):
        columns.pop()
    return Block(sheet.footer, first_row, np.concatenate(lines), columns)


def _nothing(length: int) -> Floats:
    return np.broadcast_to(math.nan, length)  # takes no memory


def _parse(cells: Sequence[str], mark: str) -> Column:
    if not any(cells):
        return Column(_nothing(len(cells)), [""])
    if alike := numbers.parse_alike(cells, mark):
        return Column(alike[0], [alike[1]])
    values, said = {}, {}
    for cell in set(cells):
        values[cell], word = numbers.parse_cell(cell, mark) or (math.nan, cell.strip())
        said[cell] = "" if word and numbers.is_placeholder(word) else sys.intern(word)
    distinct = set(said.values())
    wordy = all(map(math.isnan, values.values()))
    return Column(
        _nothing(len(cells)) if wordy else np.array([values[cell] for cell in cells]),
        [*distinct] if len(distinct) == 1 else [said[cell] for cell in cells],
    )


def _joined(parts: Sequence[Column | None], lines: list[NDArray[np.int32]]) -> Column:
    whole = [part or Column(_nothing(len(at)), [""]) for part, at in zip(parts, lines, strict=True)]
    numeric = [part.count > 0 for part in whole]
    values = (
        np.concatenate([part.values for part in whole]) if any(numeric) else _nothing(sum(map(len, lines)))
    )
    if all(len(part.words) == 1 and part.words == whole[0].words for part in whole) and (
        len(set(numeric)) == 1 or not whole[0].words[0]
    ):
        return Column(values, whole[0].words)
    said: list[str] = []
    for part in whole:
        said += [*part.words] * (len(part.values) // len(part.words))
    return Column(values, said)
