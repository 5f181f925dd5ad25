"""Fitting a command's answer to one screen."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence

from rich.cells import cell_len, chop_cells, set_cell_size

from fieldsweep.cli import output
from fieldsweep.cli.spelling import as_printed

Item = tuple[str, int]  # a kind of thing to show, and which one

MOST_LINES, _MOST_COLUMNS, _FEWEST_COLUMNS = 24, 100, 72


def width() -> int:
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else _MOST_COLUMNS
    return min(max(columns, _FEWEST_COLUMNS), _MOST_COLUMNS)


def clipped(text: str, columns: int | None = None) -> str:
    """One line, which ends in dots if there was more."""
    text, columns = " ".join(as_printed(text).splitlines()).expandtabs(1), columns or width()
    return text if cell_len(text) <= columns else set_cell_size(text, columns - 3).rstrip() + "..."


def wrapped(text: str, indent: int = 2) -> list[str]:
    lines = textwrap.wrap(as_printed(text), width(), subsequent_indent=" " * indent, break_on_hyphens=False)
    return [part for line in lines for part in chop_cells(line, width())]  # some letters are two columns wide


def aligned(rows: Sequence[Sequence[str]], right: Iterable[int] = (), widest_cell: int = 28) -> list[str]:
    """The lines of a table. `right` numbers the columns to align at the right."""
    cells, right = [[clipped(cell, widest_cell) for cell in row] for row in rows], set(right)
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, at: int) -> str:
        space = " " * (widths[at] - cell_len(cell))
        return space + cell if at in right else cell + space

    return ["  ".join(padded(cell, at) for at, cell in enumerate(row)).rstrip() for row in cells]


def fits(lines: Iterable[str]) -> bool:
    return all(cell_len(line) <= width() for line in lines)


def most_that_fits(
    lines_with: Callable[[set[Item]], list[str]], wanted: Iterable[Item], room: int
) -> list[str]:
    """The lines with as many of the wanted items as there is room for, the first ones first."""
    shown: set[Item] = set()
    for item in wanted:
        if len(lines_with(shown | {item})) <= room:
            shown.add(item)
    return lines_with(shown)


def verdict_lines(word: str, sentences: Sequence[str]) -> list[str]:
    """The last line begins with the verdict. Sentences that do not fit in it stand above it."""
    first, *others = filter(None, sentences)
    last = f"{word}: {first}"
    while others and fits([as_printed(f"{last} {others[0]}")]):
        last += f" {others.pop(0)}"
    if not fits([as_printed(last)]):
        others, last = [first, *others], f"{word}: see above."
    return [*wrapped(" ".join(others)), as_printed(last)]


def print_with_verdict(lines: Sequence[str], ending: Sequence[str], verdict: str | None) -> None:
    print(*lines, *ending[:-1], sep="\n")
    output.print_verdict(verdict, ending[-1])
