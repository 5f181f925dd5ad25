"""Writing a result: to the terminal or as JSON, and to the files asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import typer

from fieldsweep.cli import output
from fieldsweep.cli.status import Status
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.units.quantities import parse_bandwidth, parse_decibels
from fieldsweep.engine.verdict.result import Result
from fieldsweep.errors import InputError
from fieldsweep.files.csv_export import write_viewed
from fieldsweep.files.library.resolve import Origin, build_setup
from fieldsweep.files.library.slope import sloped
from fieldsweep.files.recording.project import Annotations
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.saving import save_project
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.report import words
from fieldsweep.report.data import as_json
from fieldsweep.report.peak_table import peak_table
from fieldsweep.report.scales import Scale


def setup_and_scale(
    setup: Setup, unit: str | None, reference: str | None, slope: str | None
) -> tuple[Setup, Scale]:
    """The setup with any gain slope applied, and the scale that the options ask for."""
    if reference is None:
        if slope is not None:
            raise InputError("A gain slope starts from a frequency. Give it with --aperture-reference.")
        return setup, Scale.named(unit) if unit else Scale.DECIBELS
    if unit and Scale.named(unit).name != "dBm":
        raise InputError("The constant-aperture view is in dBm. Leave out --unit or --aperture-reference.")
    reference_hz = parse_bandwidth(reference)
    if slope is not None and isinstance(setup.origin, Origin):
        setup = build_setup(sloped(setup.origin.choices, reference_hz, parse_decibels(slope)))
    return setup, Scale(aperture_hz=reference_hz)


def given_annotations(product: str | None, notes: str | None, photo: Path | None) -> dict[str, Any]:
    """The report's annotations from the command line. They replace those in a recording."""
    given: dict[str, Any] = {"product": product, "notes": notes}
    if photo:
        output.require_qt(window=False)
        from fieldsweep.pdf.prescan_report import read_photo

        given["photo"] = read_photo(photo)
    return {name: value for name, value in given.items() if value is not None}


@dataclass(frozen=True)
class Outputs:
    """The outputs for a result. Their paths are checked on construction."""

    as_json: bool
    csv: Path | None
    plot: Path | None
    report: Path | None
    record: Path | None
    peaks: int
    force: bool
    annotations: dict[str, Any]
    inputs: Sequence[Path | None] = ()

    def __post_init__(self) -> None:
        used = {path.resolve() for path in self.inputs if path}
        for path in filter(None, (self.csv, self.plot, self.report, self.record)):
            if path.resolve() in used:
                raise InputError(f"'{path}' is named twice, and would overwrite itself. Give another name.")
            used.add(path.resolve())
        output.check_outputs(self.csv, self.plot, self.report, self.record, self.force)

    def write(self, result: Result, scale: Scale, source: Path | None = None) -> NoReturn:
        view = scale.view_for(result.setup, result.sweep.unit)
        try:
            if self.csv:
                write_viewed(result, self.csv, view)
            if self.plot:
                _save_plot(result, scale, self.plot)
            if self.report:
                from fieldsweep.pdf.prescan_report import write_annotated

                recorded = (
                    Recording(source).project().annotations if source and is_sqlite(source) else Annotations()
                )
                write_annotated(result, self.report, replace(recorded, **self.annotations), scale, self.peaks)
            if self.record and self.annotations:
                project = Recording(self.record).project()
                save_project(
                    self.record,
                    replace(project, annotations=replace(project.annotations, **self.annotations)),
                    self.record,
                )
        finally:  # print the result even if a file cannot be written
            if self.as_json:
                output.print_json(as_json(result, self.peaks, scale))
            else:
                _print_result(result, scale, self.peaks)
        raise typer.Exit(Status.of(result.verdict))


def _save_plot(result: Result, scale: Scale, path: Path) -> None:
    from fieldsweep.plot import picture
    from fieldsweep.plot.banner import Headline
    from fieldsweep.plot.spectrum import Look, Traces
    from fieldsweep.plot.theme import DAYLIGHT

    wide = result.frequency_hz[-1] > 5 * result.frequency_hz[0] > 0
    look = Look(DAYLIGHT, scale, log_frequency=bool(wide))
    traces = Traces(result, words.trace_name(result))
    output.save_picture(path, lambda: picture.draw(traces, look, Headline.of(result)))


def _print_result(result: Result, scale: Scale, peaks: int) -> None:
    output.print_facts([*words.particulars(result).items(), *_unit_facts(result, scale)])
    print()
    output.print_table(*peak_table(result, scale, peaks), numeric=True)
    print()
    for finding in words.remarks(result):
        output.console().print(finding, soft_wrap=True)
    output.print_warnings_and_reasons(result.warnings, result.reasons)
    verdict = f"{words.headline(result)}: {result.summary} {result.advice}".strip()
    output.print_verdict(result.verdict, verdict)


def _unit_facts(result: Result, scale: Scale) -> list[tuple[str, str]]:
    view = scale.view(result)
    return (
        [("Levels", f"{view.axis_title}. {view.note}".strip())]
        if view.note or view.name != result.unit
        else []
    )
