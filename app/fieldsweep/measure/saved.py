"""Judging a saved trace."""

import os
from pathlib import Path

from fieldsweep.engine.notices import Notice
from fieldsweep.engine.quantities import parse_decibels, parse_impedance
from fieldsweep.engine.result import Result
from fieldsweep.engine.setup import Setup
from fieldsweep.engine.verdict import Judge
from fieldsweep_drivers.sweep import Sweep


def convert(
    path: str | os.PathLike[str],
    setup: Setup,
    *,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
) -> Result:
    """Correct and judge a trace that an analyzer saved. The keywords settle what the file leaves open."""
    sweep, warnings = read_saved(
        Path(path), frequency_unit, level_unit, series, impedance, calibration_offset
    )
    return Judge(setup).judge(sweep, warnings)


def read_saved(
    path: Path,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
) -> tuple[Sweep, tuple[Notice, ...]]:
    from fieldsweep.files.imported import Hints, read_trace

    hints = Hints(
        frequency_unit,
        level_unit,
        series,
        None if impedance is None else parse_impedance(impedance),
        None if calibration_offset is None else parse_decibels(calibration_offset),
    )
    return read_trace(path, hints)
