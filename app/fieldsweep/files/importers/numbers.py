"""Numbers as they are written around the world, one at a time or a column at once."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from fieldsweep.files.importers.contents import not_a_number
from fieldsweep_drivers.sweep import Floats

_MANTISSA = (
    r"(?:\d++(?:[.,]\d++|\.)?+(?![\d.,']| \d)|[.,]\d++"
    r"|\d{1,3}(?:[ ']\d{3})++(?:[.,]\d++)?|\d{1,3}(?:,\d{3})++(?:\.\d++)?|\d{1,3}(?:\.\d{3})++(?:,\d++)?)"
)
EXPONENT = r"(?:e[-+]?\d{1,3})?"
# Only where a unit ends in a cell. What it means is left to the grammar of units.
UNIT = r"(?:[kmg]?hz|db[^\s,;|\"]*+|(?-i:[kMG])|[uµμm]?[vw](?:/m)?|[uµμm]a|Ω|ohms?)"
NUMBER = rf"[-+]?{_MANTISSA}{EXPONENT}"
_CELL = re.compile(rf"({NUMBER}) *[(\[]?({UNIT}|qp|pk|peak|avg?)?[)\]]?\**", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"[-—.* ]*|#?n[/.]?a\.?|[-+]?(?:nan|inf(?:inity)?)|null|none", re.IGNORECASE)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_THOUSANDS = {mark: re.compile(rf"\{mark}(?<=\d.)(?=\d{{3}}(?![\deE]))") for mark in ".,"}


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def is_placeholder(cell: str) -> bool:
    return _PLACEHOLDER.fullmatch(cell.strip()) is not None


def digits_of(cell: str) -> str | None:
    """The number in a cell that holds one, with or without a unit."""
    found = _CELL.fullmatch(cell.strip())
    return found[1] if found else None


def mark_shown_by(digits: str) -> str | None:
    """The decimal mark, unless the number leaves it open as 1,500 does."""
    marks = re.findall("[.,]", digits)
    if not marks or _COULD_BE_THOUSANDS.fullmatch(digits):
        return None
    return other_mark(marks[-1]) if marks.count(marks[-1]) > 1 else str(marks[-1])


def decimal_mark(numbers: Iterable[str]) -> str | None:
    shown = [mark for mark in map(mark_shown_by, numbers) if mark]
    return max(".,", key=shown.count) if shown else None


def parse_cell(cell: str, mark: str = ".") -> tuple[float, str] | None:
    """The number and the unit after it. `mark` settles only what the number itself leaves open."""
    found = _CELL.fullmatch(cell.strip())
    if not found:
        return None
    digits = found[1].replace(" ", "").replace("'", "")
    if mark == "," or "," in digits or digits.count(".") > 1:
        mark = mark_shown_by(found[1]) or mark
        digits = digits.replace(other_mark(mark), "").replace(",", ".")
    return float(digits), found[2] or ""


def parse_alike(cells: Sequence[str], mark: str) -> tuple[Floats, str] | None:
    """The fast way, for cells that are all written as the first is: their numbers and their unit."""
    first = _CELL.fullmatch(cells[0].strip())
    joined = "\n".join(cells) + "\n"
    if not first or "_" in joined:
        return None
    original, unit = joined, first[2] or ""
    if unit:
        tail = cells[0][cells[0].index(first[1]) + len(first[1]) :] + "\n"
        if joined.count(tail) != len(cells):
            return None
        joined = joined.replace(tail, "\n")
    if other_mark(mark) in joined:
        if mark == "," and ("0." in joined and re.search(r"(?<![\d.])0\.", joined)):
            return None
        joined = _THOUSANDS[other_mark(mark)].sub("", joined)
    joined = joined.replace(",", ".").replace("'", "")
    if " " in first[1]:
        joined = joined.replace(" ", "")
    try:
        values = np.fromiter(map(float, cells if joined is original else joined[:-1].split("\n")), float)
    except ValueError:
        return None
    return np.where(np.isfinite(values), values, math.nan), unit


def parse_row(cells: Sequence[str], line: int) -> Floats:
    """The numbers of one sweep. An empty cell gives NaN."""
    mark = "," if any("," in cell for cell in cells[2:6]) else "."
    if alike := parse_alike(cells, mark):
        return alike[0]
    parsed = [parse_cell(cell, mark) for cell in cells]
    for cell, one in zip(cells, parsed, strict=True):
        if not one and not is_placeholder(cell):
            raise not_a_number(cell, line)
    return np.array([one[0] if one else math.nan for one in parsed])
