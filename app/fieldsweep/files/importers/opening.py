"""Other people's files: saved traces, antenna calibrations, cable and preamp tables, and limits."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.units.quantities import parse_impedance
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import formats, traces, words
from fieldsweep.files.importers.choices import chosen, with_hints
from fieldsweep.files.importers.contents import Contents, FileError, Hints, Series
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.files.text import check_size, read_bytes, tidy

if TYPE_CHECKING:
    from fieldsweep.files.profiles.base import Profile

__all__ = ["Hints", "Pasted", "Source", "inspect", "read_as_profile", "read_scan"]


@dataclass(frozen=True)
class Pasted:
    """Rows copied from a spreadsheet or a PDF certificate."""

    text: str
    name: str = "pasted rows"


Source = Path | Pasted

_NO_HINTS = Hints()


def inspect(source: Source, hints: Hints = _NO_HINTS) -> dict[str, Any]:
    """What a file holds, as read: in its own unit and sign, with repeated frequencies kept."""
    with (
        nullcontext(_held_in(source))
        if isinstance(source, Path) and is_sqlite(source)
        else _opened(source) as contents
    ):
        factors = [series for series in contents.series if series.kind == "antenna-factor"]
        levels = [series for series in contents.series if series.kind == "trace"]
        candidates = contents.series if hints.series else levels or factors or contents.series
        series = with_hints(chosen(candidates, hints.series, source.name), hints, source.name)
    frequency_hz, values = series.frequency, series.values
    filled = np.flatnonzero(~np.isnan(values))
    top = filled[values[filled].argmax()]
    detector = series.settings.detector
    return {
        "format": contents.format,
        "kind": series.kind,
        "series": series.name,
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


def _held_in(path: Path) -> Contents:
    """A recording's raw holds, one for each step."""
    from fieldsweep.files.recording.reader import Recording

    holds = [(step.position.label or "hold", step.sweep) for step in Recording(path).project().scan.steps]
    series = (
        Series(name, sweep.frequency_hz, sweep.reading, "Hz", sweep.unit, "trace", settings=sweep.settings)
        for name, sweep in holds
    )
    return Contents("Fieldsweep recording", tuple(series))


def read_scan(source: Source, hints: Hints = _NO_HINTS) -> Scan:
    """A saved trace, with the file's other traces unless the hints choose a series."""
    with _opened(source) as contents:
        sweep, notices = traces.to_sweep(contents, hints, source.name)
        others = tuple(traces.other_sweeps(contents, hints, source.name).items())
        return Scan((ScanStep(sweep, findings=contents.findings),), warnings=notices, other_traces=others)


def read_as_profile(
    source: Source, role: str, variant: str = "", hints: Hints | None = None, keep_all: bool = False
) -> tuple["Profile", tuple[Notice, ...]]:
    """A table as the profile of an "antenna", "cable", "preamp" or "limit", and what had to be assumed.

    `variant` is what follows the @ in `file.csv@MHz,vertical`. Without `hints`, errors offer that form as
    their remedy. With `keep_all`, an antenna keeps a table for each polarization and distance.
    """
    from fieldsweep.files.importers import corrections, limit_lines

    try:
        with _opened(source) as contents:
            contents, given = _with_variant(contents, hints or _NO_HINTS, variant, role)
            if role == "antenna":
                return corrections.to_antenna(contents, given, source.name, keep_all)
            if role == "limit":
                return limit_lines.to_limit(contents, given, source.name)
            return corrections.to_part(contents, role, given, source.name)
    except AmbiguityError as error:
        if hints is not None:
            raise
        kept = [part for part in variant.split(",") if part and (error.option != "series" or _hint_of(part))]
        forms = [f"{source.name}@{','.join([*kept, choice])}" for choice in error.choices]
        shown = [f'"{form}"' if re.search(r"[\s()]", form) else form for form in forms]
        remedy = f"Say which, as in --{role} {' or '.join(shown)}."
        raise AmbiguityError(error.question, error.option, error.choices, remedy) from None


@contextmanager
def _opened(source: Source) -> Iterator[Contents]:
    """The file's contents, with its name put before any fault found in them."""
    try:
        if isinstance(source, Pasted):
            check_size(len(source.text), source.name)
            yield formats.read_rows(tidy(source.text))
        else:
            yield formats.read_file(read_bytes(source))
    except FileError as error:
        raise error.in_file(source.name) from None


def _hint_of(part: str) -> str | None:
    """What one part of a variant gives, unless it names a series."""
    key = words.key(part)
    if key in map(str.lower, HZ_PER_UNIT):
        return "frequency_unit"
    if key and key == words.key(words.level_unit(part) or ""):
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
