"""Which columns of a block are frequencies, which are values, and what their headings say of them."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import words
from fieldsweep.files.importers.captions import by_label, titled
from fieldsweep.files.importers.contents import FileError, Series
from fieldsweep.files.importers.folds import ascends, follows, unfolded
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.levels import FILLER_DB, base_unit, in_decibels
from fieldsweep.files.importers.sheet import Block, Column
from fieldsweep_drivers.sweep import Floats, Settings

_OVERLOAD = re.compile(r"(?<!no )(?:overload|overrange|ovld?\b)")
_LOWER_EDGE = re.compile(r"\b(?:start|from|low(?:er)?|f?min|f1)(?![a-z])")
_UPPER_EDGE = re.compile(r"\b(?:stop|to|end|high(?:er)?|upper|f?max|f2)(?![a-z])")


def read_block(block: Block, headings: list[str], titles: list[str], header: Header) -> list[Series]:
    """`titles` are the lines of words above the headings."""
    numeric = [at for at, column in enumerate(block.columns) if column.is_numeric]
    if len(numeric) == 1:
        return _levels_only(block, numeric[0], headings, header)
    if not numeric:
        return []
    axes = _frequency_columns(block, headings, numeric)
    if re.match(r"\W*(?:time|sec)", words.plain(headings[axes[0]])):
        raise FileError("it holds level against time (zero span). Save a sweep over frequency.")
    overloaded = _marks_overload(block, headings)
    valued = [
        at for at in numeric if at not in axes and _is_wanted(block.columns[at], headings[at], at < axes[0])
    ]
    banded = _are_band_edges([headings[at] for at in axes])
    detectors = {words.detector(headings[at]) for at in valued} - {None}
    found: list[Series] = []
    for order, at in enumerate(valued):
        axis = max((axis for axis in axes if axis < at), default=axes[0])
        frequency, frequency_unit = _frequencies(block, axis, headings[axis])
        values, unit = _values(block, at, headings[at])
        _check_rows(block, frequency, values, headed=bool(headings[at]) or at == valued[0] or len(axes) > 1)
        if banded:
            start, frequency_unit = _frequencies(block, axes[0], headings[axes[0]])
            _check_rows(block, start, values, headed=True)
            frequency, values = np.column_stack([start, frequency]).ravel(), np.repeat(values, 2)
        series = Series(
            name=_name(headings[at]) or header.text("trace name", order, len(valued)),
            frequency=frequency,
            values=values,
            frequency_unit=frequency_unit or header.frequency_unit(),
            unit=unit,
            settings=Settings(detector=words.detector(headings[at]), stepped=len(detectors) > 1),
            trace_mode=headings[at] if re.search("(?i)min|blank", headings[at]) else "",
            polarization=words.polarization(headings[at]),
            distance_m=words.distance_m(headings[at]),
            segments=banded,
        )
        series = titled(header.describe(series, order, len(valued)), headings[at], titles, header)
        series = replace(series, overload=overloaded or series.overload)
        found += map(_without_empty_rows, by_label(series, block, headings))
    return unfolded(found) if len(axes) > 1 and not banded else found


def _is_wanted(column: Column, heading: str, before_frequency: bool) -> bool:
    if "vswr" in words.kinds(heading):  # not worth refusing a sheet for a '<2'
        return not column.strays and not words.level_unit(heading)
    return not words.is_other_quantity(heading) and not (
        before_frequency and not heading and _counts(column.values)
    )


def _counts(values: Floats) -> bool:
    return bool(0 <= values[0] <= 1 and np.all(np.diff(values) == 1))


def _marks_overload(block: Block, headings: list[str]) -> bool:
    """Whether any row is flagged, by a word or in a column of such flags."""
    for heading, column in zip(headings, block.columns, strict=True):
        said = " ".join(column.vocabulary[:100]).lower()
        flags = _OVERLOAD.search(words.plain(heading))
        if _OVERLOAD.search(said) or (flags and (np.any(column.values > 0) or re.search("yes|true", said))):
            return True
    return False


def _name(heading: str) -> str:
    """The heading without a unit in brackets."""
    return re.sub(r"(?i)\s*[(\[]db(?:\([^)]*\))?[^)\]]*[)\]]", "", heading).strip() or heading


def _are_band_edges(headings: list[str]) -> bool:
    lower, upper = [words.plain(heading).replace("_", " ") for heading in (*headings, "", "")][:2]
    if any(words.level_unit(heading) or re.search("(?i)ampl|level|hold", heading) for heading in headings):
        return False
    return len(headings) == 2 and bool(_LOWER_EDGE.search(lower) and _UPPER_EDGE.search(upper))


def _unit_words(block: Block, at: int) -> Column:
    """The column that has the units of column `at`: itself, or one of nothing but units at its right."""
    own, beside = block.columns[at], block.columns[at + 1 : at + 2]
    if own.vocabulary or not beside or beside[0].count or not 0 < len(beside[0].vocabulary) <= 4:
        return own
    units = all(words.frequency_unit(word) or words.level_unit(word) for word in beside[0].vocabulary)
    return beside[0] if units else own


def _frequency_unit(word: str) -> str | None:
    return f"{word}Hz" if word in ("k", "M", "G") else words.frequency_unit(word)


def _frequency_columns(block: Block, headings: list[str], numeric: list[int]) -> list[int]:
    for first, second in pairwise(numeric[:3]):
        if _are_band_edges([headings[first], headings[second]]) and len(numeric) > 2:
            return [first, second]
    named = [
        at
        for at in numeric
        if (
            words.names_frequency(headings[at])
            or any(map(_frequency_unit, _unit_words(block, at).vocabulary))
        )
        and not words.is_other_quantity(headings[at])
    ]
    if named:
        return named
    columns = {at: column.values[~np.isnan(column.values)] for at in numeric if (column := block.columns[at])}
    candidates = [
        at
        for at in numeric
        if not words.level_unit(headings[at]) and not words.is_other_quantity(headings[at])
    ]
    if all(words.level_unit(headings[at]) for at in numeric):
        raise FileError("all its columns are levels. Add the column of frequencies.", int(block.lines[0]))
    first, *others = candidates or numeric
    counts = len(numeric) > 2 and _counts(columns[first])
    if (
        columns[first].min() < 0
        or counts
        or (columns[first].max() < FILLER_DB and not ascends(columns[first]))
    ):
        floor = 0 if columns[first].min() < 0 else FILLER_DB
        return [next((at for at in others if ascends(columns[at]) and columns[at].max() > floor), first)]
    # Tables side by side: the same frequencies again, or a long table folded to fit a page.
    for period in (2, 3, 4):
        axes = numeric[numeric.index(first) :: period]
        if (
            len(axes) > 1
            and len(numeric) % period == 0
            and all(follows(columns[left], columns[right]) for left, right in pairwise(axes))
        ):
            return axes
    return [first]


def _frequencies(block: Block, at: int, heading: str) -> tuple[Floats, str | None]:
    values, column = block.numbers(at), _unit_words(block, at)
    stated = words.frequency_unit(heading)
    units = {word: _frequency_unit(word) or stated for word in set(column.words)}
    known = set(filter(None, units.values()))
    if len(known) <= 1:
        return values, known.pop() if known else None
    scales = np.array([HZ_PER_UNIT.get(units[word] or "", np.nan) for word in column.words])
    return np.round(np.where(np.abs(values) < 1e30, values, np.nan) * scales, 3), "Hz"


def _values(block: Block, at: int, heading: str) -> tuple[Floats, str | None]:
    values, column = block.numbers(at), _unit_words(block, at)
    units = {word: words.level_unit(word, bare=True) for word in column.vocabulary}
    # (V) is as likely to mean vertical, unless the heading speaks of a level.
    stated = words.level_unit(heading, bare=bool(re.search("(?i)volt|power|level", heading)))
    if len(set(units.values())) <= 1:
        in_cells = next(iter(units.values()), None)
        return values, stated if in_cells in (None, "dB") and stated else in_cells
    bases = {base_unit(unit) for unit in units.values()}
    converted = np.full_like(values, np.nan)
    for word, unit in units.items():
        rows = np.array([cell == word for cell in column.words])
        if len(bases) > 1 or unit is None:
            odd = next(row for row, cell in enumerate(column.words) if cell != column.words[0])
            raise FileError("the unit changes here. Give the column in one unit.", int(block.lines[odd]))
        converted[rows] = in_decibels(values[rows], unit)[0]
    return converted, bases.pop()


def _check_rows(block: Block, frequency: Floats, values: Floats, headed: bool) -> None:
    filled = ~np.isnan(values)
    if (orphans := filled & np.isnan(frequency)).any():
        raise FileError("the row has no frequency. Mend or delete it.", int(block.lines[orphans.argmax()]))
    if not headed and not filled.all():
        odd = filled if filled.sum() * 2 <= len(filled) else ~filled
        raise FileError(
            "the row has another number of cells than the rest. Mend it, or give each column a heading.",
            int(block.lines[odd.argmax()]),
        )


def _without_empty_rows(series: Series) -> Series:
    kept = ~np.isnan(series.frequency)
    return (
        series
        if kept.all()
        else replace(series, frequency=series.frequency[kept], values=series.values[kept])
    )


def _levels_only(block: Block, at: int, headings: list[str], header: Header) -> list[Series]:
    """Some analyzers write the span in the header, and then nothing but levels."""
    for other, column in enumerate(block.columns):
        if column.count and other != at:
            block.numbers(other)  # a column of mostly words is a damaged one
    span_hz = header.span_hz(bare="Hz")
    if not span_hz or len(block) < 3 or words.names_frequency(headings[at]) or len(block.columns) > at + 2:
        return []
    values, unit = _values(block, at, headings[at])
    series = Series(_name(headings[at]), np.linspace(*span_hz, len(values)), values, "Hz", unit, "trace")
    return [header.describe(series, 0, 1)]
