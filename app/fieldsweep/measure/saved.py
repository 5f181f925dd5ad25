"""Judging what was saved: an analyzer's trace, or one of our recordings."""

import contextlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.scan import Survey, Take
from fieldsweep.engine.readings.setup_changes import Benches, as_recorded
from fieldsweep.engine.units.quantities import parse_decibels, parse_frequency, parse_impedance
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import Assessor
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.resolve import load_setup
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.profiles.snapshot import read_snapshot, snapshot
from fieldsweep.files.recording.project import Work
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.saving import save_work
from fieldsweep.files.recording.schema import is_sqlite

Named = str | os.PathLike[str]


def convert(
    path: Named,
    setup: Setup | None = None,
    *,
    start: str | float | None = None,
    stop: str | float | None = None,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
    ambient: Named | None = None,
    before: Named | None = None,
    record: Named | None = None,
) -> Result:
    """Correct and judge a saved trace, or a recording, which by default keeps its own setup.

    `start` and `stop` choose a part of it. `ambient` is one taken with the product off, and `before` one
    from before a fix. `record` replaces its file with a recording of all this. The other keywords settle
    what the files leave open.
    """
    hints: dict[str, Any] = {
        "frequency_unit": frequency_unit,
        "level_unit": level_unit,
        "impedance": impedance,
        "calibration_offset": calibration_offset,
    }
    work = read_saved(Path(path), series=series, **hints)
    setup = setup or load_setup(recorded_setup(Path(path)))
    survey = with_companions(work.survey, ambient, before, **hints)
    survey = narrowed(survey, *(None if end is None else parse_frequency(end) for end in (start, stop)))
    survey = with_bench_warnings(survey, setup)
    result = Assessor(setup).assess(replace(survey, warnings=survey.warnings + _scan_passed_over(work)))
    if record:
        work = replace(work, survey=survey, setup=snapshot(setup))
        save_work(Path(record), work, sweeps_of=Path(path) if is_sqlite(Path(path)) else None)
    return result


def _scan_passed_over(work: Work) -> tuple[Notice, ...]:
    words = "This is the hold of the live view. The recording also has a scan: judge that with --series scan."
    return (Notice("scan-passed-over", words),) if work.scan else ()


def recorded_setup(path: Path) -> SetupProfile | None:
    """The setup in a recording, with its copies of the profiles. Any other file has none."""
    text = Recording(path).setup if is_sqlite(path) else ""
    return read_snapshot(text, str(path)) if text else None


def with_companions(survey: Survey, ambient: Named | None, before: Named | None, **hints: Any) -> Survey:
    if ambient:
        survey = replace(survey, ambient=read_saved(Path(ambient), **hints).survey.takes)
    if before:
        survey = replace(survey, before=read_saved(Path(before), **hints).survey.takes)
    return survey


def with_bench_warnings(survey: Survey, setup: Setup) -> Survey:
    """Where its readings were taken with another antenna, path or distance."""
    return replace(survey, warnings=survey.warnings + Benches().warnings(survey, setup))


def read_saved(
    path: Path,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
) -> Work:
    if is_sqlite(path):
        return _series_of(_recorded_work(path), series, path)
    from fieldsweep.files.importers.opening import Hints, read_traces

    hints = Hints(
        frequency_unit,
        level_unit,
        series,
        None if impedance is None else parse_impedance(impedance),
        None if calibration_offset is None else parse_decibels(calibration_offset),
    )
    sweep, warnings, others = read_traces(path, hints)
    return Work(Survey((Take(sweep),), warnings=warnings, passed_over=tuple(others.items())))


def _recorded_work(path: Path) -> Work:
    work, last = Recording(path).work(), None
    with contextlib.suppress(InputError):  # the readings are good without it, and its user is told why
        last = load_setup(read_snapshot(work.setup, str(path))) if work.setup else None
    return replace(
        work, survey=as_recorded(work.survey, last), scan=work.scan and as_recorded(work.scan, last)
    )


def _series_of(work: Work, series: str | None, path: Path) -> Work:
    if series is None or (series == "scan" and not work.survey.live):
        return work
    if series != "scan" or work.scan is None:
        others = "Give --series scan, or leave it out" if work.scan else "Leave out --series"
        raise InputError(f"The recording '{path}' has no series '{series}'. {others}.")
    scan = replace(work.scan, ambient=work.survey.ambient, before=work.survey.before)
    return replace(work, survey=scan, scan=None)
