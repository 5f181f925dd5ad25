"""Rows copied from a test report, with their marks and merged cells written out as ordinary rows."""

import re

from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.dialect import find_dialect

_MOST_CHARACTERS = 200_000
_STAR = re.compile(r"(?<![^\s,;|])\*(?=\d[\d.,]*+(?:[,;|\t]| +[-\d]|$)|\d[\d.]*+,)", re.MULTILINE)
_MARK_AFTER_ROW_NUMBER = re.compile(r"^( *\d{1,3}) +[X!](?= +\d[\d.,]* +-?\d)", re.MULTILINE)
_MARKS_HEADING = re.compile(r"(?<=No\.) +Mk\.(?= )")
_NO_FIRST_NUMBER = re.compile(r"^(?![\d.]+[,;\t])[^\n,;\t]{0,12}[,;\t].*\d", re.MULTILINE)


def with_whole_rows(text: str) -> str:
    """Each line stays where it is."""
    if len(text) > _MOST_CHARACTERS:
        return text
    text = _MARKS_HEADING.sub("", _MARK_AFTER_ROW_NUMBER.sub(r"\1", _STAR.sub("", text)))
    if not _NO_FIRST_NUMBER.search(text) or '"' in text or (delimiter := find_dialect(text).delimiter) == " ":
        return text
    rows = [line.split(delimiter) for line in text.split("\n")]
    numbered = False
    for above, row in zip([[], *rows], rows, strict=False):
        if len(row) != len(above) or len(row) < 3:
            numbered = bool(words.OTHER_COLUMNS["row"].search(words.plain(row[0])))
        elif numbered and row[0].strip() and not numbers.digits_of(row[0]) and numbers.digits_of(row[1]):
            row[0] = "0"  # a word such as 'Fund.' in place of the row's number
        elif _is_under_merged_cells(row, above):
            blanks = next(at for at, cell in enumerate(row) if cell.strip())
            row[:blanks] = above[:blanks]
    return "\n".join(map(delimiter.join, rows))


def _is_under_merged_cells(row: list[str], above: list[str]) -> bool:
    """Whether it is the row above again, for another polarization, detector or LISN line."""
    if row[0].strip() or not numbers.digits_of(above[0]) or not any(map(numbers.digits_of, row)):
        return False
    changed = [pair for pair in zip(row, above, strict=True) if pair[0] != pair[1]]
    return any(all(map(_is_label, pair)) for pair in changed)


def _is_label(cell: str) -> bool:
    named = words.polarization(cell) or words.detector(cell)
    return bool(named or words.LISN_LINE.fullmatch(cell.strip()))
