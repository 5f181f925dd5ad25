"""Telling a file's format from its content."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Effect, StoredFinding
from fieldsweep.files.importers import layouts, workbook
from fieldsweep.files.importers.assignments import Assignment, TablePreview
from fieldsweep.files.importers.bands import band_rows
from fieldsweep.files.importers.choices import with_assumption
from fieldsweep.files.importers.contents import (
    MAX_POINTS,
    ColumnError,
    Contents,
    FileError,
    Series,
    check_points,
    not_a_number,
)
from fieldsweep.files.importers.grid import grid_of
from fieldsweep.files.importers.header import check_order
from fieldsweep.files.importers.levels import FILLER_DB
from fieldsweep.files.importers.makers import keysight, own, rohde, sdr, small, tektronix, touchstone
from fieldsweep.files.importers.makers.common import with_each
from fieldsweep.files.importers.reports import with_whole_rows
from fieldsweep.files.importers.sheet import Sheet, scan
from fieldsweep.files.importers.sweep_rows import sweep_rows
from fieldsweep.files.importers.table import read_table
from fieldsweep.files.text import decode

_TEXT_READERS = (
    small.json_limits,
    touchstone.touchstone,
    sdr.power_sweep,
    small.anritsu,
    small.mpylab,
    band_rows,
)
_SHEET_READERS = (
    own.export,
    keysight.fieldfox,
    keysight.x_series,
    keysight.legacy_limit,
    keysight.machine_module,
    keysight.n9340,
    keysight.esa,
    rohde.transducer_or_limit,
    rohde.ascii_export,
    rohde.fsh,
    tektronix.signalvu,
    small.rigol_dsa,
    small.network_trace,
)
_HEADER_LINES = 200_000  # allowed on top of the points, before any line is read
_LONGEST_LIST = 100  # of signals, which may be in any order and at any frequencies
_BLOCK_HEADER = re.compile(r'("?)#([1-9])(\d+)')
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FULL_WIDTH = re.compile("[\uff01-\uff5e\u3000]")
_PAIR = re.compile(r"[(\[][-+\d.eE]+, ?[-+\d.eE]+[)\]],?\n")
_COMMA_THEN_SPACES = re.compile(r"(?im)^\d[\d.e+]{3,}[,;] ?-?\d+\.[\de+-]+(?: +-?\d+\.[\de+-]+)+[ ,;]*$")
_SPACED_DECIBELS = re.compile(r"dB(?: [uµμ] ?|[uµμ] )(?=[VA]\b)")
_GRID_CHARACTERS = 200_000
_COLUMN_NUMBERS = re.compile(r"[,;\t]?0([,;\t])1(?:\1[2](?:\1\d{1,3})*)?(?=\n.*\d[.,]\d)")
_TO_ONE = re.compile(r":(?<=[.,]\d:)1(?![\d.:])|:(?<=[.,]\d\d:)1(?![\d.:])")  # a VSWR of 1.5:1
_WIDE_SPACES = "\u00a0\u2007\u2009\u202f"


def texts_of(content: bytes) -> list[tuple[str, str]]:
    """The name and text of each tab of a workbook. Any other file is one text with no name."""
    if content.startswith(b"%PDF"):
        raise FileError("it is a PDF. Copy the table's rows from it, and paste them or save them as text.")
    if not workbook.is_workbook(content):
        return [("", decode(content))]
    return [(name, text) for name, text in workbook.tabs(content) if text.strip()]


def read_texts(texts: list[tuple[str, str]], chosen: Sequence[Assignment] = ()) -> Contents:
    if texts and not texts[0][0]:
        _check_is_text(texts[0][1])
        return _checked(_read(texts[0][1], "", chosen))
    unread = []
    if chosen:  # they hold for the tabs that are like the one in the grid
        likenesses = [(grid := find_grid([tab])) and grid.likeness for tab in texts]
        wanted = (grid := find_grid(texts)) and grid.likeness
        for (name, _), layout in zip(texts, likenesses, strict=True):
            if layout and layout != wanted:
                message = f"The tab '{name}' has other columns than those chosen. Save it by itself."
                unread.append(StoredFinding("incomplete", Effect.WITHHOLDS_PASS, message))
        texts = [tab for tab, layout in zip(texts, likenesses, strict=True) if layout == wanted]
    tabs = [(name, _read(text, name, chosen)) for name, text in texts]
    filled = [(name, contents) for name, contents in tabs if contents.series]
    if not filled:
        return _checked(Contents("Workbook", ()))
    series = [
        replace(one, name=f"{name} {one.name}".strip()) if len(filled) > 1 else one
        for name, contents in filled
        for one in contents.series
    ]
    # A certificate's particulars are often on a cover tab.
    label = next(
        (contents.label for _, contents in filled + tabs if contents.label.serial), filled[0][1].label
    )
    first, findings = filled[0][1], (*unread, *(one for _, contents in tabs for one in contents.findings))
    return _checked(
        replace(
            first, format=f"Workbook: {first.format}", series=tuple(series), label=label, findings=findings
        )
    )


def find_grid(texts: list[tuple[str, str]]) -> TablePreview | None:
    """The start of the longest table. None if there is none, or if a maker's format fixes the columns."""
    grids = []
    for tab, whole in texts:
        with suppress(FileError):
            _check_is_text(whole)
            text = _ordinary(whole[: whole.find("\n", _GRID_CHARACTERS) + 1 or len(whole)])
            if not any(reader(text) for reader in _TEXT_READERS):
                rewritten = _rewritten(text)
                sheet = scan(rewritten.text if rewritten else text, tab)
                if not any(reader(sheet) for reader in _SHEET_READERS):
                    grids.append(grid_of(sheet))
    return max(filter(None, grids), key=lambda grid: len(grid.rows), default=None)


def _check_is_text(text: str) -> None:
    if len(_CONTROL.findall(text, 0, 4000)) > 0.05 * min(len(text), 4000):
        raise FileError("it is not text or a workbook. Export it from the instrument as CSV or ASCII.")
    if re.match(r"(?i)\s*<(?:\?xml|!doctype|html|table)", text):
        raise FileError(
            "it is XML or a web page. Export it as CSV, or open it in a spreadsheet and save that."
        )


def _rewritten(text: str) -> layouts.Rewritten | None:
    return sweep_rows(text) or layouts.across(text) or layouts.one_decimal_comma_a_line(text)


def _read(text: str, tab: str, chosen: Sequence[Assignment]) -> Contents:
    if text.count("\n") > MAX_POINTS + _HEADER_LINES:
        check_points(text.count("\n"))
    text = _ordinary(text)
    for text_reader in _TEXT_READERS:
        if contents := text_reader(text):
            return contents
    if rewritten := _rewritten(text):
        return _read_rewritten(rewritten, tab, chosen)
    check_order(text)
    sheet = scan(text, tab, chosen)
    if contents := next(filter(None, (reader(sheet) for reader in _SHEET_READERS)), None):
        _check_not_swapped(contents)
        contents = replace(contents, by_maker=True)
        # An analyzer's trace is no list, however it is spaced.
        if contents.format not in (keysight.SIGNAL_LIST, own.FORMAT):
            contents = with_each(contents, listed=False, rows=None)
    contents = contents or read_table(sheet)
    if not contents.series and not tab:
        if not contents.empty_series and (rewritten := layouts.one_cell_a_line(text)):
            return _read_rewritten(rewritten, tab, chosen)
        _blame_a_cell(sheet)
    return contents


def _read_rewritten(rewritten: layouts.Rewritten, tab: str, chosen: Sequence[Assignment]) -> Contents:
    try:
        contents = read_table(scan(rewritten.text, tab, chosen))
    except FileError as error:
        raise type(error)(str(error)) from None  # its line is not the file's
    if rewritten.assumption:
        series = tuple(with_assumption(one, rewritten.assumption) for one in contents.series)
        contents = replace(contents, series=series)
    return replace(contents, format=rewritten.format)


def _check_not_swapped(contents: Contents) -> None:
    """A maker's rows have no headings, so only their order can show that the columns were exchanged."""
    for series in contents.series[:1]:
        steps, rises = np.diff(series.frequency), np.diff(series.values)
        in_order = np.all(steps >= 0) or np.all(steps <= 0) or series.segments
        if not in_order and np.all(rises >= 0) and np.count_nonzero(rises) >= 3:
            raise FileError(
                "its values rise in order and its frequencies do not, as if the columns were exchanged. "
                "Use the file as the analyzer saved it."
            )


def _ordinary(text: str) -> str:
    """With ASCII signs and spaces, a last line feed, and no block header from a remote transfer."""
    if (block := _BLOCK_HEADER.match(text)) and len(block[3]) >= int(block[2]):
        text = block[1] + text[block.start(3) + int(block[2]) :]
    if numbered := _COLUMN_NUMBERS.match(text):  # as pandas heads columns that have no names
        text = text[numbered.end() :]
    if _PAIR.match(text):  # as a script prints them
        text = text.translate(str.maketrans("", "", "()[]"))
    if _COMMA_THEN_SPACES.search(text, 0, 2000):  # as a tinySA writes several traces
        text = text.replace(",", " ").replace(";", " ")
    if _SPACED_DECIBELS.search(text, 0, 20_000):  # or the space would part the unit into two cells
        text = _SPACED_DECIBELS.sub("dBu", text)
    if re.search("(?i)swr", text[:20_000]):
        text = _TO_ONE.sub("", text)
    if not text.isascii():
        text = text.replace("± ", "±")  # an uncertainty is one cell, and no value
        if _FULL_WIDTH.search(text):
            text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
        for dash in "−–‒‑":  # noqa: RUF001
            text = text.replace(dash, "-")
        text = text.replace("’", "'").replace("\u200b", "")
        for space in filter(text.__contains__, _WIDE_SPACES):
            # Between thousands such a space is meant never to part a number.
            text = re.sub(
                rf"{space}(?<=\d.)(?<![\d.,]\d{{3}}.)(?<![.,]\d.)(?<![.,]\d\d.)(?=\d{{3}}(?!\d))", "'", text
            )
            text = text.replace(space, " ")
    return with_whole_rows(text if text.endswith("\n") else text + "\n")


def _blame_a_cell(sheet: Sheet) -> None:
    """Rows that start with a number but gave no series have something else where the values should be."""
    for block in sheet.blocks:
        for column in block.columns[sheet.dialect.lead + 1 :]:
            if column.strays and len(block) > 1:
                raise not_a_number(column.words[column.strays[0]], int(block.lines[column.strays[0]]))
    damaged = [
        (found[1], line.number)
        for line in sheet.lines
        if (found := re.match(r"[\d.]+ *[;\t] *([^;\t]*\d[^;\t]*)", line.text))
    ]
    if len(damaged) > 2:
        raise not_a_number(*damaged[0])


def _checked(contents: Contents) -> Contents:
    if not contents.series:
        if contents.empty_series:
            raise FileError("its traces hold only filler. Take a sweep and save it again.")
        raise ColumnError(
            "it has no rows with a frequency and a level, factor or loss in dB. Check the file."
        )
    for series in contents.series:
        check_points(len(series.values))
        if not np.all((series.frequency >= 0) & (series.frequency < 1e15)):
            odd = next(value for value in series.frequency if not 0 <= value < 1e15)
            raise ColumnError(f"{odd:g} is not a frequency. Check which column holds the frequencies.")
        if series.kind in (None, "trace") and not contents.chosen and _has_levels_for_frequencies(series):
            raise ColumnError(
                "the column that should hold its frequencies goes up and down like levels. Use the file as "
                "the analyzer saved it. If they are frequencies, sort the rows."
            )
    return replace(contents, series=_named(contents.series))


def _has_levels_for_frequencies(series: Series) -> bool:
    """As when the first column was deleted. A trace's shuffled rows would sort into even steps again."""
    column = series.frequency
    if len(column) < (4 if series.frequency_unit == "Hz" else _LONGEST_LIST) or column.max() >= FILLER_DB:
        return False
    turns = np.diff(np.sign(np.diff(column)))
    if np.count_nonzero(turns) < len(turns) / 4:
        return False
    steps = np.diff(np.unique(column))
    if len(steps) < 0.75 * (len(column) - 1):
        return True
    return bool(np.mean(np.isclose(steps[1:], steps[:-1], rtol=0.25, atol=0)) < 0.5)


def _named(found: tuple[Series, ...]) -> tuple[Series, ...]:
    """With a name for each that no other has."""
    names = [" ".join(series.name.split())[:100] for series in found]
    names = [f"Trace {name}" if name.isdigit() else name for name in names]
    placed = [
        name if name and names.count(name) == 1 else f"{name} {series.place}".strip()
        for name, series in zip(names, found, strict=True)
    ]
    return tuple(
        replace(series, name=name if name and placed.count(name) == 1 else f"{name or 'Series'} {number}")
        for number, (name, series) in enumerate(zip(placed, found, strict=True), 1)
    )
