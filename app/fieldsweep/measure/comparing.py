"""Comparing saved traces, recordings and projects."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.limits.dbc import dbc_rule
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.run_list import Run, RunKind, RunList
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import parse_frequency
from fieldsweep.engine.verdict.comparison import Comparison, JudgedRun, RunJudge, with_coverage
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import load_setup
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.measure.saved import Named, read_saved, recorded_setup


def compare(
    paths: Iterable[Named],
    setup: Setup | None = None,
    *,
    names: Sequence[str] = (),
    baseline: str | int | None = None,
    steps_apart: bool = False,
    start: str | float | None = None,
    stop: str | float | None = None,
    frequency_unit: str | None = None,
    level_unit: str | None = None,
    series: str | None = None,
    columns: str | None = None,
    impedance: str | float | None = None,
    calibration_offset: str | float | None = None,
    ambient: Named | None = None,
    record: Named | None = None,
) -> Comparison:
    """Judge saved traces and recordings as runs, and follow each emission across them.

    A file is one run, and a project is all its runs. With no `setup`, each recording keeps its own, and a
    trace takes that of the last recording. `names` replace the runs' names. `baseline` is a run's name, or
    its place from 1; by default the first. `record` replaces its file with a project of all the runs. The
    other keywords are those of `convert`, and hold for every file.
    """
    comparison = compare_files(
        [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)],
        lambda recorded: setup or load_setup(recorded),
        names=names,
        baseline=baseline,
        steps_apart=steps_apart,
        start=start,
        stop=stop,
        ambient=ambient,
        frequency_unit=frequency_unit,
        level_unit=level_unit,
        series=series,
        columns=columns,
        impedance=impedance,
        calibration_offset=calibration_offset,
    )
    if record:
        project, comparison = as_project(comparison)
        save_project(Path(record), project)
    return comparison


def compare_files(
    paths: Sequence[Path],
    setup_from: Callable[[SetupProfile | None], Setup],
    *,
    names: Sequence[str],
    baseline: str | int | None,
    steps_apart: bool,
    start: str | float | None,
    stop: str | float | None,
    ambient: Named | None,
    **hints: Any,
) -> Comparison:
    """`setup_from` makes a file's setup from the one that a recording holds."""
    if not paths:
        raise InputError("There is nothing to compare. Give one file or more.")
    recorded = [recorded_setup(path) for path in paths]
    shared = setup_from(next(filter(None, reversed(recorded)), None))
    span_hz = [None if end is None else parse_frequency(end) for end in (start, stop)]
    units: dict[str, Any] = hints | {"series": None, "columns": None}
    product_off = read_saved(Path(ambient), **units) if ambient else None
    runs, setups, has_traces = RunList(), [], not all(map(is_sqlite, paths))
    for path, choices in zip(paths, recorded, strict=True):
        setup = setup_from(choices) if choices else shared
        own = units if is_sqlite(path) and has_traces else hints  # beside traces, the choices are for those
        project = read_saved(path, transducer=bool(setup.chain.antenna), **own)
        for run in runs_of(project, _name_of(path, paths), alone=len(paths) == 1):
            try:
                scan = narrowed(run.whole, *span_hz)
            except InputError as error:
                raise InputError(f"'{run.name}': {error}") from error
            if product_off and product_off.scan.steps[0].sweep.unit == scan.steps[0].sweep.unit:
                scan = replace(scan, ambient=product_off.scan.steps)
            runs = runs.added(Run(run.name, scan, run.kind, run.note, overlaid=True, steps_apart=steps_apart))
            setups.append(setup)
    if product_off and not any(run.whole.ambient is product_off.scan.steps for run in runs):
        raise InputError(f"The ambient '{ambient}' is in another unit than every run. Give one like theirs.")
    runs = _renamed(runs, names)
    base = _chosen(runs, baseline)
    judged = tuple(
        replace(RunJudge(setup).judge_all(RunList((run,)))[0], is_baseline=run is base)
        for run, setup in zip(runs, setups, strict=True)
    )
    _check_comparable(judged)
    return Comparison(with_coverage(judged), tuple(_carriers_differ(judged)))


def _carriers_differ(judged: Sequence[JudgedRun]) -> Iterator[Notice]:
    """A given level moves the limit, so a margin can change with no change in the product."""
    names: dict[str, list[str]] = {}
    for run in judged:
        if run.result and run.verdict and any(map(dbc_rule, run.setup.limits)):
            level = run.setup.carrier_level
            how = "measured" if level is None else f"given as {level:.1f} {printed(run.result.unit)}"
            names.setdefault(how, []).append(f"'{run.name}'")
    if len(names) > 1:
        ways = "; ".join(f"{how} in {', '.join(each)}" for how, each in names.items())
        message = f"The runs differ in their carrier level: {ways}. Give one --carrier-level for all."
        yield Notice("carrier-differs", message)


def as_project(comparison: Comparison) -> tuple[Project, Comparison]:
    """With the last run's setup; and the comparison, with a warning on each run that this judges anew."""
    last, baseline = comparison.last, comparison.baseline
    runs = RunList(
        tuple(each.run for each in comparison.runs),
        shown=last.run.number,
        baseline=baseline.run.number if baseline else None,
        last_number=comparison.runs[-1].run.number,
    )
    warnings = []
    for own, saved in zip(comparison.runs, RunJudge(last.setup).judge_all(runs), strict=True):
        if own.verdict and (was := _judgement(own)) != (now := _judgement(saved)):
            message = f"The project has the last run's setup. There '{own.name}' reads {now}, not {was}."
            warnings.append(Notice("judged-again", message))
            runs = runs.changed(own.run.number, note=f"{own.run.note} With its own setup: {was}.".strip())
    project = Project(runs.completed(last.run), snapshot(last.setup), runs=runs)
    return project, replace(comparison, warnings=(*comparison.warnings, *warnings))


def _judgement(run: JudgedRun) -> str:
    return (
        f"{run.verdict.upper()} by {' and '.join(limit.name for limit in run.setup.limits)}"
        if run.verdict and run.setup.limit
        else "no verdict"
    )


def _name_of(path: Path, paths: Sequence[Path]) -> str:
    """Its stem, or as much more as tells it from the others."""
    ways: tuple[Callable[[Path], str], ...] = (
        lambda each: each.stem,
        lambda each: each.name,
        lambda each: f"{each.parent.name}/{each.stem}",
    )
    others = [each for each in paths if each != path]
    return next((way(path) for way in ways if way(path) not in map(way, others)), path.stem)


def runs_of(project: Project, name: str, alone: bool = False) -> Iterator[Run]:
    """Each with its ambient. Among other files, a recording of one scan leaves out its own “before”."""
    runs = project.run_list(name)
    measured = [run for run in runs if not runs.is_ambient(run)]
    is_project = sum(not project.runs.is_ambient(run) for run in project.runs) > 1
    if measured and (is_project or alone):
        for run in measured:
            yield replace(run, whole=replace(run.whole, ambient=runs.ambient_for(run.whole)))
    else:
        shown = runs.get(runs.shown)
        yield Run(name, project.scan, *((shown.kind, shown.note) if shown else (RunKind.FILE, "")))


def _renamed(runs: RunList, names: Sequence[str]) -> RunList:
    if names and len(names) != len(runs):
        raise InputError(f"There are {len(runs)} runs, and {len(names)} names. Give one name for each run.")
    for run, name in zip(runs, names, strict=False):
        runs = runs.changed(run.number, name=name)
    return runs


def _chosen(runs: RunList, baseline: str | int | None) -> Run | None:
    if baseline is None:
        of_product = [run for run in runs if not runs.is_ambient(run)]
        return of_product[0] if len(of_product) > 1 else None
    by_name = [run for run in runs if run.name == baseline]
    if found := by_name or [run for run in runs if str(run.number) == str(baseline)]:
        return found[0]
    names = ", ".join(f"'{run.name}'" for run in runs)
    raise InputError(f"No run is named '{baseline}'. Give a number from 1 to {len(runs)}, or one of {names}.")


def _check_comparable(judged: Sequence[JudgedRun]) -> None:
    units = {}
    for each in judged:
        if each.result is None:
            raise InputError(f"'{each.name}': {each.problem}")
        units[each.result.unit] = f"'{each.name}' is in {printed(each.result.unit)}"
    if len(units) > 1:
        raise InputError(
            f"The runs cannot be compared: {', and '.join(units.values())}. "
            "Give the antenna that the raw readings were taken with, or leave a run out."
        )
