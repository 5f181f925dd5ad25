"""A result as CSV, which `convert` reads back as the raw trace that it came from."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldsweep.engine.display_units import View, unit_view
from fieldsweep.engine.findings import Effect, Mask
from fieldsweep.engine.verdict.checks.bursts import has_short_dwell
from fieldsweep.engine.verdict.checks.stations import LINES_NOT_KEPT
from fieldsweep.engine.verdict.comparison import JudgedRun
from fieldsweep.engine.verdict.emission_tracks import levels_at
from fieldsweep.engine.verdict.result import Result
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep_drivers.sweep import Floats, Settings

_SETTINGS = ("rbw_hz", "emi_filter", "vbw_hz", "detector", "stepped")


def write_csv(result: Result, path: str | os.PathLike[str], *, unit: str | None = None) -> None:
    """One row per point, with level and limit in `unit`, such as "uV/m". It replaces its file."""
    write_viewed(result, Path(path), unit_view(unit or result.unit, result.setup, result.sweep.unit))


def write_viewed(result: Result, path: Path, view: View, runs: Sequence[JudgedRun] = ()) -> None:
    """Every row has its own settings, flags and reasons, so that sorting or deleting rows loses none.

    Each of `runs` adds a column with its level at these frequencies.
    """
    sweep, rows = result.sweep, _listed_rows(result) if result.listed else _trace_rows(result)
    points, level = len(rows.reading), rows.reading + rows.correction_db
    shift_db = view.shift_db - (rows.correction_db if view.at_analyzer else 0.0)

    def shown(level_db: Floats) -> list[str]:
        if not view.unit.linear:
            return _numbers(level_db)
        return [f"{view.unit.from_db(each):.7g}" if each == each else "" for each in level_db.tolist()]

    columns = {
        "frequency_hz": _numbers(rows.frequency_hz, 3),
        "reading_dbm": _numbers(rows.reading) if sweep.unit == "dBm" else [""] * points,
        "correction_db": _numbers(rows.correction_db + shift_db),
        "level": shown((rows.reading if view.at_analyzer else level) + view.shift_db),
        "limit": shown(rows.limit + shift_db),
        "margin_db": _numbers(rows.limit - level),
        "unit": [view.name] * points,
        "judged": np.where(rows.unjudged | np.isnan(rows.limit - level), "no", "yes").tolist(),
    }
    for name in _SETTINGS:
        columns[name] = [""] * points
        for stretch, settings in rows.sections:
            columns[name][stretch] = [cell(getattr(settings, name))] * (stretch.stop - stretch.start)
    voiding = {finding.code for finding in result.findings if finding.effect == Effect.VOIDS}
    unknown = any(finding.code == "overload-unknown" for finding in result.findings)
    is_short = any(has_short_dwell(each.step) for each in result.evidence)  # no burst search is exported
    # A transmitter's trace does not hold its figures, so it must not pass by itself.
    reasons = [notice.code for notice in result.reasons] + ["incomplete"] * bool(result.transmitter)
    warnings = [notice.code for notice in result.warnings]
    warnings += [LINES_NOT_KEPT] * any(each.lines for each in result.evidence)
    whole = {
        "overload": "overload" in voiding or (None if unknown else False),
        "uncal": sweep.uncal or sweep.unit == "dB",
        "foreign_correction": sweep.foreign_correction,
        "simulated": sweep.simulated,
        "verdict": result.verdict,
        "reasons": " ".join(dict.fromkeys(reasons)),
        "warnings": " ".join(dict.fromkeys(warnings)),
        "caveats": " ".join([code for code, _ in sweep.caveats] + ["short-dwell"] * is_short),
    }
    columns |= {name: [cell(value)] * points for name, value in whole.items()}
    if rows.steps is not None:
        columns["step"] = rows.steps
    if result.listed:
        columns["listed"] = [cell(True)] * points
    if result.is_ambient:
        columns["ambient"] = [cell(True)] * points
    if result.excluded_hz:
        columns["excluded"] = list(map(cell, result.setup.is_excluded(rows.frequency_hz).tolist()))
    for number, own in enumerate(result.by_limit, 1):
        name = f"{number} ({own.setup.limits[0].name})"
        if not result.listed:  # in a list, each reading answers its own line
            columns[f"limit {name}"] = shown(own.limit + shift_db)
            columns[f"margin_db {name}"] = _numbers(own.margin_db)
        columns[f"verdict {name}"] = [cell(own.verdict)] * points
    for number, run in enumerate(runs, 1):
        if run.result:
            level_db = levels_at(run.result, rows.frequency_hz, result.listed) + shift_db
            columns[f"level {number} ({run.name})"] = shown(level_db)
    write_atomically(path, csv_text(chain([columns], zip(*columns.values(), strict=True))).encode("utf-8"))


class _CsvRows(NamedTuple):
    frequency_hz: Floats
    reading: Floats
    correction_db: Floats
    limit: Floats
    unjudged: Mask
    sections: list[tuple[slice, Settings]]
    steps: list[str] | None  # each row's position; None for a trace of one step


def _trace_rows(result: Result) -> _CsvRows:
    labels = np.array([each.step.position.label for each in result.step_results])
    steps = None if result.step_of is None else labels[result.step_of].tolist()
    arrays = result.frequency_hz, result.sweep.reading, result.correction_db, result.limit
    return _CsvRows(*arrays, result.unjudged, result.sweep.sections(), steps)


def _listed_rows(result: Result) -> _CsvRows:
    """One for each reading of each position, with the line that it answers."""
    numbers, sections, steps = [], [], list[str]()
    for step in result.step_results or [result]:
        for (_, row), correction_db, unjudged in zip(
            step.rows, step.correction_db, step.unjudged, strict=True
        ):
            for each in row.readings:
                limit = line.limit if (line := row.line_of(each)) else np.nan
                numbers.append((row.frequency_hz, each.raw, correction_db, limit, unjudged))
                sections.append((slice(len(steps), len(steps) + 1), each.settings))
                steps.append(cell(step.step.position.label))
    frequency_hz, reading, corrections_db, limits, flags = np.array(numbers).T
    return _CsvRows(frequency_hz, reading, corrections_db, limits, flags > 0, sections, steps)


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def cell(value: str | float | bool | None) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value is None else f"{value:.15g}"


def _numbers(values: Floats, decimals: int = 6) -> list[str]:
    rounded: list[float] = (np.round(values, decimals) + 0.0).tolist()  # adding zero turns -0 into 0
    return [f"{value:.15g}" if value == value else "" for value in rounded]
