"""A result as CSV, which `convert` reads back as the raw trace that it came from."""

import csv
import io
import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np

from fieldsweep.engine.display_units import View, unit_view
from fieldsweep.engine.findings import Effect
from fieldsweep.engine.verdict.checks.bursts import has_short_dwell
from fieldsweep.engine.verdict.result import Result
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep_drivers.sweep import Floats

_SETTINGS = ("rbw_hz", "emi_filter", "vbw_hz", "detector", "stepped")


def write_csv(result: Result, path: str | os.PathLike[str], *, unit: str | None = None) -> None:
    """One row per point, with level and limit in `unit`, such as "uV/m". It replaces its file."""
    write_viewed(result, Path(path), unit_view(unit or result.unit, result.setup, result.sweep.unit))


def write_viewed(result: Result, path: Path, view: View) -> None:
    """Every row has its own settings, flags and reasons, so that sorting or deleting rows loses none."""
    sweep, points = result.sweep, len(result.level)
    shift_db = view.shift_db - (result.correction_db if view.at_analyzer else 0.0)

    def shown(level_db: Floats) -> list[str]:
        if not view.unit.linear:
            return _numbers(level_db)
        return [f"{view.unit.from_db(each):.7g}" if each == each else "" for each in level_db.tolist()]

    judged = ~result.unjudged & ~np.isnan(result.margin_db)
    columns = {
        "frequency_hz": _numbers(result.frequency_hz, 3),
        "reading_dbm": _numbers(sweep.reading) if sweep.unit == "dBm" else [""] * points,
        "correction_db": _numbers(result.correction_db + shift_db),
        "level": shown(view.trace_db(result)),
        "limit": shown(result.limit + shift_db),
        "margin_db": _numbers(result.margin_db),
        "unit": [view.name] * points,
        "judged": np.where(judged, "yes", "no").tolist(),
    }
    for name in _SETTINGS:
        columns[name] = [""] * points
        for stretch, settings in sweep.sections():
            columns[name][stretch] = [cell(getattr(settings, name))] * (stretch.stop - stretch.start)
    voiding = {finding.code for finding in result.findings if finding.effect == Effect.VOIDS}
    unknown = any(finding.code == "overload-unknown" for finding in result.findings)
    is_short = any(has_short_dwell(each.step) for each in result.evidence)  # no burst search is exported
    whole = {
        "overload": "overload" in voiding or (None if unknown else False),
        "uncal": sweep.uncal or sweep.unit == "dB",
        "foreign_correction": sweep.foreign_correction,
        "simulated": sweep.simulated,
        "verdict": result.verdict,
        "reasons": " ".join(dict.fromkeys(notice.code for notice in result.reasons)),
        "warnings": " ".join(dict.fromkeys(notice.code for notice in result.warnings)),
        "caveats": " ".join([code for code, _ in sweep.caveats] + ["short-dwell"] * is_short),
    }
    columns |= {name: [cell(value)] * points for name, value in whole.items()}
    if result.step_of is not None:
        columns["step"] = np.array([each.step.position.label for each in result.step_results])[
            result.step_of
        ].tolist()
    rows = zip(*columns.values(), strict=True)
    write_atomically(path, csv_text(chain([columns], rows)).encode("utf-8"))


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
