"""Logs with a row for each sweep, led by its time or position, and the frequencies across the top."""

import re
from itertools import takewhile

import numpy as np

from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.contents import FileError, check_points
from fieldsweep.files.importers.dialect import DELIMITERS, Dialect
from fieldsweep.files.importers.layouts import Rewritten, ascend
from fieldsweep.files.importers.levels import without_filler
from fieldsweep.files.importers.roles import role_of_heading

_FREQUENCY = re.compile(r"(?i)(?<![\d.,])(\d+(?:[.,]\d+)?(?:e\+?\d+)?)[ _]?([kmg]?hz)(?![a-z])")
_STAMP = re.compile(r"\d:\d\d|\d{4}-\d\d-\d\d|(?i:^(?:sweep|scan|trace|run))")
_LEAST_FREQUENCIES, _MOST_TITLES = 4, 60


def sweep_rows(text: str) -> Rewritten | None:
    """The highest level at each frequency, as a table of two columns."""
    end = 0
    for _ in range(_MOST_TITLES):
        start, end = end, text.find("\n", end) + 1
        line = text[start:end]
        for delimiter in DELIMITERS if end else ():
            if line.count(delimiter) >= _LEAST_FREQUENCIES and (top := _top_row(line, text, end, delimiter)):
                return _held(text[:start], line, text[end:], delimiter, *top)
        if not end:
            break
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in Dialect(delimiter).rows(line.rstrip(f"\n {delimiter}"))[0]]


def _is_sweep(cells: list[str]) -> bool:
    return 2 * sum(bool(numbers.digits_of(cell)) for cell in cells[:50]) > len(cells[:50]) > 2


def _top_row(line: str, text: str, end: int, delimiter: str) -> tuple[list[str], list[str], int] | None:
    """The headings of the leading columns, the frequencies after them, and the cell at which levels start."""
    cells = _cells(line, delimiter)
    named = [" ".join(found.groups()) if (found := _FREQUENCY.search(cell)) else "" for cell in cells]
    spelt = [(numbers.digits_of(cell) and cell) or name for cell, name in zip(cells, named, strict=True)]
    lead = next((at for at, cell in enumerate(spelt) if cell), 0)
    labels, frequencies = cells[:lead], [*takewhile(bool, spelt[lead:])]
    if not lead or len(frequencies) < _LEAST_FREQUENCIES or any(spelt[lead + len(frequencies) :]):
        return None
    below = text[end : end + 20 * len(line) + 1000].split("\n")[:3]
    first_row = next((row for one in below if _is_sweep((row := _cells(one, delimiter))[lead:])), [])
    roles = {role_of_heading(label) for label in labels}
    stamped = bool(_STAMP.search(" ".join(first_row[:lead])))
    if not first_row or "frequency" in roles or not (stamped or roles & {"time", "angle", "height", "row"}):
        return None
    if (frequencies[:2] in (["0", "1"], ["1", "2"]) and not stamped) or not ascend(frequencies):
        return None  # markers and traces are numbered across the top too
    # Parted by spaces, a time stamp may have more cells than its heading.
    return labels, frequencies, lead + max(len(first_row) - len(cells), 0) * (delimiter == " ")


def _held(
    titles: str, top: str, rows: str, delimiter: str, labels: list[str], axis: list[str], lead: int
) -> Rewritten:
    held, sweeps = np.full(len(axis), np.nan), 0
    for number, line in enumerate(rows.split("\n"), titles.count("\n") + 2):
        levels = _cells(line, delimiter)[lead : lead + len(axis)]
        if line == top[:-1] or not any(map(numbers.digits_of, levels)):
            continue
        if len(levels) != len(axis):
            raise FileError(
                f"the row does not have {len(axis)} levels, one for each frequency. Mend it.", number
            )
        held = np.fmax(held, without_filler(numbers.parse_row(levels, number), None))
        check_points((sweeps := sweeps + 1) * len(axis) // 10)
    frequency = f"Frequency {words.frequency_unit(' '.join(labels)) or ''}"
    name = f"maximum over {sweeps} sweeps" if sweeps > 1 else "sweep"
    lines = [f"{frequency}\t{name} ({words.level_unit(top[:200]) or ''})".removesuffix(" ()")]
    lines += [f"{at}\t{level:.6f}" for at, level in zip(axis, held, strict=True)]
    text = titles.replace(delimiter, "\t" if delimiter != " " else " ") + "\n".join(lines) + "\n"
    assumption = f"The maximum over the file's {sweeps} sweeps is held." * (sweeps > 1)
    return Rewritten("Table with a row for each sweep", text, assumption)
