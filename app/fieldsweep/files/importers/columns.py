"""From the columns of a block, and their roles, to series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import words
from fieldsweep.files.importers.assignments import Assignment
from fieldsweep.files.importers.captions import titled
from fieldsweep.files.importers.choices import with_assumption
from fieldsweep.files.importers.contents import ColumnError, FileError, Series
from fieldsweep.files.importers.folds import unfolded
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.levels import base_unit, in_decibels
from fieldsweep.files.importers.roles import AXES, VALUES, find_roles, role_of_heading, unit_column
from fieldsweep.files.importers.sheet import Block
from fieldsweep_drivers.sweep import Detector, Floats, Settings

_OVERLOAD = re.compile(r"(?<!no )(?:overload|overrange|ovld?\b)")
_LABELS = ("detector", "polarization", "distance")
_OF_A_LAB = {"margin", "detector", "angle", "height"}  # roles that a table of finals has beside its levels
_FINALS = re.compile(r"(?i)final|suspect|(?:peak|signal|emission|frequency) ?(?:list|table)|nachmess")
_FINAL_DETECTORS = {Detector.QUASI_PEAK, Detector.AVERAGE}
_MOST_LISTED, _MOST_HARMONICS = 2_000, 50  # rows of a list: at any frequencies, and evenly spaced


def read_block(
    block: Block, headings: list[str], titles: list[str], header: Header, chosen: Sequence[Assignment] = ()
) -> list[Series]:
    """`titles` are the lines of words above the headings. With `chosen`, the other columns are notes."""
    given = {one.column: one for one in chosen}
    if given and max(given) >= len(headings):
        raise ColumnError(f"there is no column {max(given) + 1}: the table has {len(headings)}.")
    roles = (
        [given[at].role if at in given else "note" for at in range(len(headings))]
        if given
        else find_roles(block, headings)
    )
    axes = [at for at, role in enumerate(roles) if role in AXES]
    valued = [at for at, role in enumerate(roles) if role in VALUES]
    if not axes:
        return _levels_only(block, valued[0], headings, header) if valued else []
    if not given and role_of_heading(headings[axes[0]]) == "time":
        raise FileError("it holds level against time (zero span). Save a sweep over frequency.")
    banded, overloaded = {"start", "stop"} <= {*roles}, _marks_overload(block, headings)
    stated = {at: words.detector((given[at].qualifier if given else "") or headings[at]) for at in valued}
    detectors, named = {*stated.values()} - {None}, {*roles, *map(role_of_heading, headings)}
    of_a_lab = bool(_OF_A_LAB & named or any(map(_FINALS.search, titles[-3:])) or len(detectors) > 1)
    found: list[Series] = []
    for order, at in enumerate(valued):
        heading, axis = headings[at], max((axis for axis in axes if axis < at), default=axes[0])
        axis = roles.index("stop") if banded else axis
        frequency, frequency_unit = _frequencies(block, axis, headings[axis])
        values, unit = _values(block, at, heading)
        _check_rows(block, frequency, values, bool(heading or given) or at == valued[0] or len(axes) > 1)
        if banded:
            start, frequency_unit = _frequencies(block, roles.index("start"), headings[roles.index("start")])
            _check_rows(block, start, values, headed=True)
            frequency, values = np.column_stack([start, frequency]).ravel(), np.repeat(values, 2)
        series = Series(
            name=_name(heading) or header.text("trace name", order, len(valued)),
            frequency=frequency,
            values=values,
            frequency_unit=frequency_unit or header.frequency_unit(),
            unit=unit,
            settings=Settings(detector=stated[at], stepped=len(detectors) > 1),
            trace_mode=heading if re.search("(?i)min|blank", heading) else "",
            polarization=words.polarization(heading),
            distance_m=words.distance_m(heading),
            segments=banded,
            raw=roles[at] == "reading",
            listed=_is_list(frequency, of_a_lab, bool(detectors & _FINAL_DETECTORS)),
        )
        series = titled(header.describe(series, order, len(valued)), heading, roles[at], titles, header)
        series = replace(series, overload=overloaded or series.overload)
        if given:
            series = _as_chosen(series, given[axis], given[at])
        found += map(_without_empty_rows, _by_label(series, block, headings, roles, given))
    return unfolded(found) if len(axes) > 1 and not banded else found


def _as_chosen(series: Series, axis: Assignment, own: Assignment) -> Series:
    """The user has the last word on a column, and is told where the file says otherwise."""
    for one, stated in ((axis, series.frequency_unit), (own, series.unit)):
        if one.unit and stated not in (None, one.unit):
            message = f"Column {one.column + 1} is read in {one.unit} as chosen, but the file says {stated}."
            series = with_assumption(series, message)
    unit = own.unit or series.unit
    return replace(
        series,
        frequency_unit=axis.unit or series.frequency_unit,
        unit=unit,
        kind=words.kind_of(own.role, unit),
        confirmed=own.unit is not None,
    )


def _is_list(frequency: Floats, of_a_lab: bool, final_detector: bool) -> bool:
    """Whether the rows are separate emissions. A sweep's steps are even, or grow evenly."""
    if len(frequency) > _MOST_LISTED:
        return False
    distinct = np.unique(frequency[~np.isnan(frequency)])
    steps = np.diff(distinct)
    even = np.isclose(steps[1:], steps[:-1], rtol=0.25, atol=0)
    if len(steps) >= _MOST_HARMONICS or not (of_a_lab or final_detector):
        # Rounded frequencies make a sweep's steps differ by one in the last digit.
        return len(steps) > 2 and bool(np.mean(even | (steps[1:] < 2.1 * steps.min())) < 0.5)
    if len(steps) < 2 or not np.allclose(steps[1:], steps[:-1], rtol=0.1):
        return of_a_lab or bool(np.count_nonzero(even) <= len(even) / 2)
    first = distinct[0] / steps[0]  # a clock's harmonics are evenly spaced too
    return of_a_lab and bool(first < _MOST_HARMONICS and abs(first - round(first)) < 0.05)


def _by_label(
    series: Series, block: Block, headings: list[str], roles: list[str], given: dict[int, Assignment]
) -> Iterator[Series]:
    """Where each row says which polarization, distance or detector it is for, a series for each."""
    labels: list[list[str]] = []
    for at, column in enumerate(block.columns):
        if roles[at] == "distance" and column.count:
            in_feet = re.search(r"ft|feet", words.plain(headings[at]))
            unit = (given[at].unit if given else None) or ("ft" if in_feet else "m")
            labels.append([f"{value:g} {unit}" for value in column.values])
        elif roles[at] in _LABELS:
            labels.append([*column.words] * (len(block) // len(column.words)))
    if not labels:
        yield series
        return
    tags = np.repeat([" ".join(row) for row in zip(*labels, strict=True)], 2 if series.segments else 1)
    if len(distinct := dict.fromkeys(tags.tolist())) > 50:
        raise FileError("its rows are for too many distances. Keep the rows of one.")
    for tag in distinct:
        yield replace(
            series,
            name=f"{series.name} {tag}".strip(),
            frequency=series.frequency[tags == tag],
            values=series.values[tags == tag],
            # Beside columns for each detector, a row's own names only the one that found the emission.
            settings=series.settings
            if series.settings.stepped and words.detector(series.name)
            else replace(series.settings, detector=words.detector(tag) or series.settings.detector),
            polarization=words.polarization(tag) or series.polarization,
            distance_m=words.distance_m(tag) or series.distance_m,
        )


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


def _frequencies(block: Block, at: int, heading: str) -> tuple[Floats, str | None]:
    values, column = block.numbers(at), unit_column(block, at)
    stated = words.frequency_unit(heading)
    units = {word: words.prefixed_hertz(word) or stated for word in set(column.words)}
    known = set(filter(None, units.values()))
    if len(known) <= 1:
        return values, known.pop() if known else None
    scales = np.array([HZ_PER_UNIT.get(units[word] or "", np.nan) for word in column.words])
    return np.round(np.where(np.abs(values) < 1e30, values, np.nan) * scales, 3), "Hz"


def _values(block: Block, at: int, heading: str) -> tuple[Floats, str | None]:
    values, column = block.numbers(at), unit_column(block, at)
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
