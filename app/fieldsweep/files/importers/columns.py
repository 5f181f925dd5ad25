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
from fieldsweep.files.importers.contents import ColumnError, FileError, Rows, Series, quoted
from fieldsweep.files.importers.folds import unfolded
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.levels import base_unit, in_decibels
from fieldsweep.files.importers.roles import (
    AXES,
    VALUES,
    find_roles,
    role_of_heading,
    role_of_label,
    sloping_levels,
    unit_column,
)
from fieldsweep.files.importers.rows import MOST_LISTED, heading_labels, read_rows
from fieldsweep.files.importers.sheet import Block
from fieldsweep_drivers.sweep import Detector, Floats, Settings

_OVERLOAD = re.compile(r"(?<!no )(?:overload|overrange|ovld?\b)")
_LABELS = ("detector", "polarization", "distance")
_OF_A_LAB = {"margin", "detector", "angle", "height"}  # roles that a table of finals has beside its levels
_FINALS = re.compile(r"(?i)final|suspect|(?:peak|signal|emission|frequency) ?(?:list|table)|nachmess")
_FINAL_DETECTORS = {Detector.QUASI_PEAK, Detector.AVERAGE}
_MOST_HARMONICS = 50  # rows of a list that is evenly spaced
_NOT_MEASURED = (0, -1, -99, -99.9, -99.99, -100, -200)  # what labs write where they took no final


def read_block(
    block: Block,
    headings: list[str],
    titles: list[str],
    header: Header,
    chosen: Sequence[Assignment],
    labels: Sequence[str],
) -> list[Series]:
    """`titles` are the lines of words above the headings, and `labels` tell this table from others.

    With `chosen`, the other columns give no values, but still say what each row is for.
    """
    given = {one.column: one for one in chosen}
    if given and max(given) >= len(headings):
        raise ColumnError(f"there is no column {max(given) + 1}: the table has {len(headings)}.")
    roles = (
        [
            given[at].role if at in given else role_of_label(block.columns[at], heading)
            for at, heading in enumerate(headings)
        ]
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
    # Tables side by side each have their own labels.
    edges = [0, *axes[1:], len(roles)] if not banded else [0, len(roles)]
    described = {own: read_rows(block, headings, roles, own) for own in map(range, edges, edges[1:])}
    apart = heading_labels(headings, roles)
    slopes = sloping_levels(headings, valued) if banded else {}
    valued = [at for at in valued if at not in slopes.values()]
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
            frequency = np.column_stack([start, frequency]).ravel()
            values = np.column_stack([values, block.numbers(slopes.get(at, at))]).ravel()
        rows = None if banded else next(rows for own, rows in described.items() if at in own)
        series = Series(
            rows=_labelled(rows, [*labels, apart[at]]),
            name=_name(heading) or header.text("trace name", order, len(valued)),
            frequency=frequency,
            values=values,
            frequency_unit=frequency_unit or header.frequency_unit(),
            unit=unit,
            settings=Settings(words.rbw_hz(heading), detector=stated[at], stepped=len(detectors) > 1),
            trace_mode=heading if re.search("(?i)min|blank", heading) else "",
            polarization=words.polarization(heading),
            distance_m=words.distance_m(heading),
            segments=banded,
            raw=roles[at] == "reading",
        )
        role = "limit" if at in slopes else roles[at]
        series = titled(header.describe(series, order, len(valued)), heading, role, titles, header)
        listed = _is_list(
            frequency, of_a_lab, bool({*detectors, series.settings.detector} & _FINAL_DETECTORS)
        )
        series = replace(series, overload=overloaded or series.overload, listed=listed)
        if given:
            series = _as_chosen(series, given[axis], given[at])
        for one in _by_label(series, block, at, headings, roles, given):
            if listed and "detector" not in roles and re.search(r"[^\W\d]", header.text("detector")):
                one = _with_known_detector(one, header.text("detector"))
            found.append(_without_placeholders(_without_empty_rows(one)))
    return unfolded(found) if len(axes) > 1 and not banded else found


def _labelled(rows: Rows | None, labels: list[str]) -> Rows | None:
    if rows is not None and len(rows) <= MOST_LISTED:
        rows = rows.copy()
        for row in rows:
            row["labels"] = (*row["labels"], *labels)
    return rows


def _with_known_detector(series: Series, stated: str) -> Series:
    """A detector that the file states in a word that we do not know may be one that reads low."""
    if series.settings.detector:
        return series
    message = (
        f"The file's detector {quoted(stated)} is not one known detector, and may read low. "
        "Write PK, QP or AV there, or give it with the column, as in --columns frequency=1,level=2:QP."
    )
    return replace(series, caveats=(("detector", message),))


def _without_placeholders(series: Series) -> Series:
    is_final = (
        series.listed and series.kind in (None, "trace") and series.settings.detector in _FINAL_DETECTORS
    )
    if (
        not is_final
        or base_unit(series.unit) == "dBm"
        or not (unmeasured := np.isin(series.values, _NOT_MEASURED)).any()
    ):
        return series
    message = f"The value {series.values[unmeasured][0]:g} in '{series.name}' is taken to mean not measured."
    return with_assumption(replace(series, values=np.where(unmeasured, np.nan, series.values)), message)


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
    if len(frequency) > MOST_LISTED:
        return False
    distinct = np.unique(frequency[~np.isnan(frequency)])
    steps = np.diff(distinct)
    even = np.isclose(steps[1:], steps[:-1], rtol=0.25, atol=0)
    if len(steps) >= _MOST_HARMONICS or not (of_a_lab or final_detector):
        # Rounded frequencies make a sweep's steps differ by one in the last digit.
        wider = steps[1:] if len(steps) >= _MOST_HARMONICS else np.maximum(steps[1:], steps[:-1])
        return len(steps) > 1 and bool(np.mean(even | (wider < 2.1 * steps.min())) < 0.5)
    if len(steps) < 2 or not np.allclose(steps[1:], steps[:-1], rtol=0.1):
        return of_a_lab or bool(np.count_nonzero(even) <= len(even) / 2)
    first = distinct[0] / steps[0]  # a clock's harmonics are evenly spaced too
    return of_a_lab and bool(first < _MOST_HARMONICS and abs(first - round(first)) < 0.05)


def _by_label(
    series: Series,
    block: Block,
    own: int,
    headings: list[str],
    roles: list[str],
    given: dict[int, Assignment],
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
    marked = block.columns[own]  # as in '47.4 QP'
    has_marks = any(map(words.detector, marked.vocabulary))
    if not (labels or has_marks):
        yield series
        return
    marks = [*marked.words] * (len(block) // len(marked.words)) if has_marks else [""] * len(block)
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(zip(marks, *labels, strict=True)):
        groups.setdefault(cells, []).extend([2 * row, 2 * row + 1] if series.segments else [row])
    if len(groups) > 50:
        raise FileError("its rows are for too many distances. Keep the rows of one.")
    # Beside columns for each detector, a row's own names only the one that found the emission.
    by_heading = series.settings.stepped and words.detector(series.name)
    for (mark, *said), members in groups.items():
        tag = " ".join(said)
        detector = words.detector(mark) or by_heading or words.detector(tag) or series.settings.detector
        part = replace(
            series.at_rows(members),
            name=f"{series.name} {tag} {mark}".strip(),
            settings=replace(series.settings, detector=detector),
            polarization=words.polarization(tag) or series.polarization,
            distance_m=words.distance_m(tag) or series.distance_m,
        )
        yield _with_known_detector(part, tag) if "detector" in roles else part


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
    return series if kept.all() else series.at_rows(kept)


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
