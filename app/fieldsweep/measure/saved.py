"""Judging what was saved: an analyzer's trace, or one of our recordings."""

import contextlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.run_list import Run, RunKind, RunList
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.readings.setup_changes import as_recorded, setup_warnings
from fieldsweep.engine.units.quantities import parse_decibels, parse_frequency, parse_impedance
from fieldsweep.engine.verdict.comparison import RunJudge, with_baseline, with_before_covered
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import load_setup
from fieldsweep.files.library.snapshot import read_snapshot, snapshot
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.saving import save_project
from fieldsweep.files.recording.schema import is_sqlite

Named = str | os.PathLike[str]


class NotRecordedError(InputError):
    """The recording could not be written. The result is good all the same."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result


def convert(
    path: Named,
    setup: Setup | None = None,
    *,
    start: str | float | None = None,
    stop: str | float | None = None,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    columns: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
    ambient: Named | None = None,
    as_ambient: bool = False,
    before: Named | None = None,
    record: Named | None = None,
) -> Result:
    """Correct and judge a saved trace, or a recording, which by default keeps its own setup.

    `start` and `stop` choose a part of it. `ambient` is one taken with the product off, and `before` one
    from before a fix. `record` replaces its file with a recording of all this. The other keywords settle
    what the files leave open. `columns` says what a table's columns are, as in
    "frequency=2:MHz,level=5:dBuV/m". With `as_ambient` the file itself is of the room, and gets no verdict.
    """
    hints: dict[str, Any] = {
        "frequency_unit": frequency_unit,
        "level_unit": level_unit,
        "impedance": impedance,
        "calibration_offset": calibration_offset,
    }
    hints["transducer"] = bool(setup and setup.chain.antenna)
    project = read_saved(Path(path), series=series, columns=columns, **hints)
    setup = setup or load_setup(recorded_setup(Path(path)))
    scan = replace(project.scan, is_ambient=as_ambient or project.scan.is_ambient)
    for pair in ((ambient, None), (None, before)):
        alike = columns and any(pair) and _headings(pair[0] or pair[1]) == _headings(path)
        scan = with_companions(scan, *pair, columns=columns if alike else None, **hints)
    scan = narrowed(scan, *(None if end is None else parse_frequency(end) for end in (start, stop)))
    if project.runs:  # a lab's corrected trace may stand among its raw runs
        result = _judge_in_project(replace(scan, warnings=scan.warnings + _passed_over(project)), setup)
    else:
        scan = with_setup_warnings(scan, setup)
        result = with_before_covered(ScanJudge(setup).judge(scan))
    if record:
        project = replace(project, scan=scan, setup=snapshot(setup))
        try:
            save_project(Path(record), project, sweeps_of=Path(path) if is_sqlite(Path(path)) else None)
        except InputError as error:
            raise NotRecordedError(str(error), result) from error
    return result


def _headings(path: Named | None) -> str | None:
    from fieldsweep.files.importers.opening import read_grid

    grid = read_grid(Path(path)) if path else None
    return " | ".join(grid.headings) if grid else None


def _judge_in_project(scan: Scan, setup: Setup) -> Result:
    judge = RunJudge(setup)
    result = judge.judge(replace(scan, before=()))
    if not scan.before:
        return result
    [before] = judge.judge_all(RunList((Run("Before", Scan(scan.before)),)))
    return with_before_covered(with_baseline(result, before))


def _last_scan(project: Project) -> Run | None:
    runs = project.runs
    return next(
        (run for run in reversed(runs.runs) if run.kind == RunKind.SCAN and not runs.is_ambient(run)), None
    )


def _passed_over(project: Project) -> tuple[Notice, ...]:
    words = "This is the max hold of the live view. To judge the recording's scan, give --series scan."
    return (Notice("scan-passed-over", words),) if project.scan.live and _last_scan(project) else ()


def recorded_setup(path: Path) -> SetupProfile | None:
    """The setup in a recording, with its copies of the profiles. Any other file has none."""
    text = Recording(path).setup if is_sqlite(path) else ""
    return read_snapshot(text, str(path)) if text else None


def with_companions(scan: Scan, ambient: Named | None, before: Named | None, **hints: Any) -> Scan:
    if ambient and scan.is_ambient:
        raise InputError("This scan is itself an ambient. Leave out --ambient or --as-ambient.")
    if ambient:
        scan = replace(scan, ambient=read_saved(Path(ambient), **hints).scan.steps)
    if before:
        scan = replace(scan, before=read_saved(Path(before), **hints).scan.steps)
    return scan


def with_setup_warnings(scan: Scan, setup: Setup) -> Scan:
    """Where its readings were taken with another antenna, path or distance."""
    return replace(scan, warnings=scan.warnings + setup_warnings(scan, setup))


def read_saved(
    path: Path,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
    columns: str | None = None,
    transducer: bool = False,
) -> Project:
    if is_sqlite(path):
        if columns:
            raise InputError(f"The recording '{path}' has no columns to choose. Leave out --columns.")
        return _series_of(_recorded_project(path), series, path)
    from fieldsweep.files.importers.opening import Hints, read_scan

    hints = Hints(
        frequency_unit,
        level_unit,
        series,
        None if impedance is None else parse_impedance(impedance),
        None if calibration_offset is None else parse_decibels(calibration_offset),
        columns,
        transducer,
    )
    return Project(read_scan(path, hints))


def _recorded_project(path: Path) -> Project:
    project, last = Recording(path).project(), None
    with contextlib.suppress(InputError):  # the readings are good without it, and its user is told why
        last = load_setup(read_snapshot(project.setup, str(path))) if project.setup else None
    runs = tuple(replace(run, whole=as_recorded(run.whole, last)) for run in project.runs)
    return replace(project, scan=as_recorded(project.scan, last), runs=replace(project.runs, runs=runs))


def _series_of(project: Project, series: str | None, path: Path) -> Project:
    """With the run of that name shown. "scan" stands for the last scan."""
    run = next((run for run in project.runs if run.name == series), None)
    if run is None and (series is None or (series == "scan" and not project.scan.live)):
        return project
    if (run := run or (_last_scan(project) if series == "scan" else None)) is None:
        names = ", ".join(f"'{run.name}'" for run in project.runs)
        others = f"Give --series scan for its last scan, or one of {names}" if names else "Leave out --series"
        raise InputError(f"The recording '{path}' has no series '{series}'. {others}.")
    runs = replace(project.run_list(path.stem), shown=run.number)
    return replace(
        project,
        scan=runs.completed(runs.get(run.number) or run),
        runs=runs,
        annotations=replace(project.annotations, frozen=()),
    )
