"""Other people's files: saved traces, antenna calibrations, cable and preamp tables, and limits."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.units.grammar import parse_unit
from fieldsweep.engine.units.quantities import parse_impedance
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import formats, traces, words
from fieldsweep.files.importers.assignments import TablePreview, format_columns
from fieldsweep.files.importers.choices import with_assumption, with_hints
from fieldsweep.files.importers.contents import ColumnError, Contents, FileError, Hints, Series
from fieldsweep.files.importers.levels import ABSOLUTE, base_unit
from fieldsweep.files.importers.roles import AXES, ROLES, UNUSED, VALUES, chosen_columns
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.files.text import check_size, read_bytes, tidy
from fieldsweep.files.workspace.storage import home

if TYPE_CHECKING:
    from fieldsweep.files.profiles.base import Profile

__all__ = [
    "Hints",
    "Pasted",
    "Source",
    "inspect",
    "read_as_profile",
    "read_columns",
    "read_grid",
    "read_scan",
]


@dataclass(frozen=True)
class Pasted:
    """Rows copied from a spreadsheet or a PDF certificate."""

    text: str
    name: str = "pasted rows"


Source = Path | Pasted

_NO_HINTS = Hints()
_OR = " Or name the columns, as in "


def inspect(source: Source, hints: Hints = _NO_HINTS) -> dict[str, Any]:
    """What a file holds, as read: in its own unit and sign, with repeated frequencies kept."""
    with (
        nullcontext(_held_in(source))
        if isinstance(source, Path) and is_sqlite(source)
        else _opened(source, hints.columns, "trace") as contents
    ):
        used, _ = traces.judged(contents, hints, source.name)
        is_level = used[0].kind == "trace" or words.names_level(used[0].name)
        if not (
            hints.series
            or is_level
            or base_unit(used[0].unit or parse_unit(hints.level_unit or "")) in ABSOLUTE
        ):
            used = [series for series in contents.series if series.kind == "antenna-factor"][:1] or used
        series = _as_one([with_hints(one, hints, source.name) for one in used])
    frequency_hz, values = series.frequency, series.values
    filled = np.flatnonzero(~np.isnan(values))
    top = filled[values[filled].argmax()]
    detector = series.settings.detector
    return {
        "format": contents.format,
        "kind": series.kind,
        "series": series.name,
        "judged_series": [one.name for one in used],
        "listed": series.listed and series.kind in (None, "trace"),
        "all_series": [one.name for one in contents.series],
        "empty_series": list(contents.empty_series),
        "points": len(values),
        "unit": series.unit,
        "rbw_hz": series.settings.rbw_hz,
        "vbw_hz": series.settings.vbw_hz,
        "detector": str(detector) if detector and series.kind != "limit" else None,
        "min_frequency_hz": float(frequency_hz.min()),
        "max_frequency_hz": float(frequency_hz.max()),
        "first_value": float(values[filled[0]]),
        "last_value": float(values[filled[-1]]),
        "max_value": float(values[top]),
        "max_value_at_hz": float(frequency_hz[top]),
        "warnings": [asdict(notice) for notice in series.notices],
    }


def _as_one(used: list[Series]) -> Series:
    """The first series, with the rows of the others at the frequencies where it has no value."""
    series = used[0]
    for other in used[1:]:
        new = ~np.isin(other.frequency, series.frequency[~np.isnan(series.values)]) & ~np.isnan(other.values)
        kept = ~np.isin(series.frequency, other.frequency[new])
        frequency = np.append(series.frequency[kept], other.frequency[new])
        series = replace(
            series, frequency=frequency, values=np.append(series.values[kept], other.values[new])
        )
    return series


def _held_in(path: Path) -> Contents:
    """A recording's raw holds, one for each step."""
    from fieldsweep.files.recording.reader import Recording

    series = []
    for step in Recording(path).project().scan.steps:
        sweep, detector = step.sweep, step.sweep.settings.detector if step.listed else None
        name = ", ".join(filter(None, [detector, step.position.label])) or "hold"
        held = Series(name, sweep.frequency_hz, sweep.reading, "Hz", sweep.unit, "trace")
        series.append(replace(held, settings=sweep.settings, listed=step.listed, position=step.position))
    return Contents("Fieldsweep recording", tuple(series))


def read_scan(source: Source, hints: Hints = _NO_HINTS) -> Scan:
    """A saved trace or a list of finals, with the file's other traces unless the hints choose a series."""
    with _opened(source, hints.columns, "trace") as contents:
        return traces.to_scan(contents, hints, source.name)


def read_grid(source: Source) -> TablePreview | None:
    """The file's table for the column chooser. None if its format leaves no choice of columns."""
    try:
        return None if isinstance(source, Path) and is_sqlite(source) else formats.find_grid(_texts(source))
    except FileError as error:
        raise error.in_file(source.name) from None


def read_columns(source: Source, columns: str) -> list[Series]:
    """The chosen series, in Hz and in the file's own unit."""
    with _opened(source, columns, "") as contents:
        return [with_hints(series, _NO_HINTS, source.name) for series in contents.series]


def read_as_profile(
    source: Source, role: str, variant: str = "", hints: Hints | None = None, keep_all: bool = False
) -> tuple["Profile", tuple[Notice, ...]]:
    """A table as the profile of an "antenna", "cable", "preamp" or "limit", and what had to be assumed.

    `variant` is what follows the @ in `file.csv@MHz,vertical`. Without `hints`, errors offer that form as
    their remedy. With `keep_all`, an antenna keeps a table for each polarization and distance.
    """
    from fieldsweep.files.importers import antennas, corrections, limit_lines

    assigned = [part for part in variant.split(",") if re.match(r"\s*[a-zA-Z]+\s*=\s*\d+\s*(?::|$)", part)]
    rest = ",".join(part for part in variant.split(",") if part not in assigned)
    columns = ",".join(assigned) or (hints or _NO_HINTS).columns
    option = "--columns " if hints is not None else f"--{role} {source.name}@"
    try:
        with _opened(source, columns, role, option) as contents:
            contents, given = _with_variant(contents, hints or _NO_HINTS, rest, role)
            if role == "antenna":
                return antennas.to_antenna(contents, given, source.name, keep_all)
            if role == "limit":
                return limit_lines.to_limit(contents, given, source.name)
            return corrections.to_part(contents, role, given, source.name)
    except AmbiguityError as error:
        if hints is not None or error.option == "columns":
            raise
        kept = [
            part
            for part in variant.split(",")
            if part and (error.option != "series" or _hint_of(part) or part in assigned)
        ]
        forms = [f"{source.name}@{','.join([*kept, choice])}" for choice in error.choices]
        shown = [f'"{form}"' if re.search(r"[\s()]", form) else form for form in forms]
        remedy = f"Say which, as in --{role} {' or '.join(shown)}.{''.join(error.remedy.partition(_OR)[1:])}"
        raise AmbiguityError(error.question, error.option, error.choices, remedy) from None


def _texts(source: Source) -> list[tuple[str, str]]:
    if isinstance(source, Path):
        return formats.texts_of(read_bytes(source))
    check_size(len(source.text), source.name)
    return [("", tidy(source.text))]


@contextmanager
def _opened(source: Source, columns: str | None, use: str, option: str = "--columns ") -> Iterator[Contents]:
    """The file's contents. A fault found in them gets the file's name, and `option` if that would help."""
    try:
        texts = _texts(source)
        try:
            yield _read(texts, columns, use)
        except (ColumnError, AmbiguityError) as error:
            if getattr(error, "option", "") == "series" or not (grid := formats.find_grid(texts)):
                raise
            if isinstance(error, ColumnError):
                remedy = f"To decide yourself, name the columns and units, as in {option}{_example(grid)}"
                raise AmbiguityError(str(error.in_file(source.name)), "columns", (), remedy) from None
            remedy = f"{error.remedy}{_OR}{option}{_example(grid, error)}"
            raise AmbiguityError(error.question, error.option, error.choices, remedy) from None
    except FileError as error:
        raise error.in_file(source.name) from None


def _read(texts: list[tuple[str, str]], columns: str | None, use: str) -> Contents:
    remembered = None
    if not columns and (home() / "columns.toml").exists() and (grid := formats.find_grid(texts)):
        from fieldsweep.files.settings.remembered_columns import recall

        columns = remembered = recall(use, grid.likeness)
    contents = formats.read_texts(texts, chosen_columns(columns) if columns else ())
    if columns and not contents.chosen:
        raise FileError(f"its format, {contents.format}, fixes its columns. Choose none.")
    if remembered:
        message = f"The columns are read as you chose for files like this: {remembered}."
        contents = replace(contents, series=tuple(with_assumption(one, message) for one in contents.series))
    return contents


def _example(grid: TablePreview, error: AmbiguityError | None = None) -> str:
    """The columns as they were found, with the first of the error's choices for a unit that is open."""
    found = [one for one in grid.found if one.role not in UNUSED]
    if not {one.role for one in found} & {*VALUES} or not {one.role for one in found} & {*AXES}:
        return "frequency=1,level=2"
    choices = error.choices[:1] if error else ()
    return format_columns(
        [
            replace(
                one,
                unit=next((u for u in choices if u in ROLES[one.role]), one.unit),
            )
            for one in found
        ]
    )


def _hint_of(part: str) -> str | None:
    """What one part of a variant gives, unless it names a series."""
    key = words.key(part)
    if key in map(str.lower, HZ_PER_UNIT):
        return "frequency_unit"
    if len(key) > 1 and parse_unit(part):
        return "level_unit"
    if re.fullmatch(r"\d+(?:ohms?|ω)", key):
        return "impedance_ohm"
    return "interpolation" if key in ("log", "lin", "linear") else None


def _with_variant(contents: Contents, hints: Hints, variant: str, role: str) -> tuple[Contents, Hints]:
    naming: list[str] = []
    stated: dict[str, Any] = {}
    for part in filter(str.strip, variant.split(",")):
        field = _hint_of(part)
        distance_m = words.distance_m(part) if re.fullmatch(r"[\d. ]+(?:m|ft) *", part.lower()) else None
        if field == "interpolation":
            stated[field] = words.interpolation(part)
            if any(series.interpolation not in (None, stated[field]) for series in contents.series):
                raise InputError(f"The file states another interpolation than '{part}'. Leave out '@{part}'.")
        elif field:
            given: dict[str, Any] = {
                field: parse_impedance(part) if field == "impedance_ohm" else part.strip()
            }
            hints = replace(hints, **given)
        elif role == "limit" and distance_m and not any(series.distance_m for series in contents.series):
            stated["distance_m"] = distance_m
        else:
            naming.append(part)
    contents = replace(contents, series=tuple(replace(series, **stated) for series in contents.series))
    return contents, replace(hints, series=",".join(naming).strip() or hints.series)
