"""Writing a result: to the terminal or as JSON, and to the files asked for."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import typer

from fieldsweep.cli import output
from fieldsweep.cli.comparison_text import print_comparison
from fieldsweep.cli.option_groups import ResultOptions
from fieldsweep.cli.result_text import print_briefly, print_in_full
from fieldsweep.cli.status import Status
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.units.quantities import parse_bandwidth, parse_decibels
from fieldsweep.engine.verdict.comparison import Comparison
from fieldsweep.engine.verdict.result import Result
from fieldsweep.errors import InputError
from fieldsweep.files.csv_export import write_viewed
from fieldsweep.files.library.resolve import Origin, build_setup
from fieldsweep.files.library.slope import sloped
from fieldsweep.files.recording.project import Annotations
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.saving import save_project
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.measure.comparing import as_project
from fieldsweep.report import words
from fieldsweep.report.data import as_json
from fieldsweep.report.peak_table import usual_count
from fieldsweep.report.run_tables import runs_as_json
from fieldsweep.report.scales import Scale

_USUAL_PEAKS = 20


def setup_and_scale(setup: Setup, asked: ResultOptions) -> tuple[Setup, Scale]:
    """The setup with any gain slope applied, and the scale that the options ask for."""
    unit, reference, slope = asked.unit, asked.aperture_reference, asked.gain_slope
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


class Outputs:
    """The outputs for a result. Their paths are checked on construction."""

    def __init__(self, asked: ResultOptions, *sources: Path) -> None:
        self._asked, self._source = asked, sources[-1] if sources else None
        self._annotations = _given_annotations(asked)
        used = {
            path.resolve()
            for path in (*sources, asked.ambient, asked.before, asked.photo, asked.logo)
            if path
        }
        for path in filter(None, (asked.csv, asked.plot, asked.report, asked.record)):
            if path.resolve() in used:
                raise InputError(f"'{path}' is named twice, and would overwrite itself. Give another name.")
            used.add(path.resolve())
        output.check_outputs(asked.csv, asked.plot, asked.report, asked.record, asked.force)
        if asked.report:
            from fieldsweep.pdf.letterhead import Letterhead

            self._letterhead = Letterhead.read(asked.company, asked.engineer, asked.logo, asked.paper)

    def write(self, result: Result, scale: Scale, not_recorded: InputError | None = None) -> NoReturn:
        """All that can be written is written, and the result is printed whatever fails."""
        asked, view = self._asked, scale.view_for(result.setup, result.sweep.unit)
        peaks = usual_count(result, _USUAL_PEAKS) if asked.peaks is None else asked.peaks
        with output.writing() as attempt:
            if asked.csv:
                attempt(partial(write_viewed, result, asked.csv, view))
            if asked.plot:
                attempt(partial(_save_plot, result, scale, asked.plot))
            if asked.report:
                attempt(partial(self._save_report, result, scale, asked.report))
            if asked.record:
                attempt(partial(self._annotate, asked.record, not_recorded))
            if asked.as_json:
                output.print_json(as_json(result, peaks, scale))
            elif result.transmitter:
                from fieldsweep.cli.transmitter_text import print_transmitter

                print_transmitter(result, result.transmitter, asked.verbose)
            elif asked.verbose:
                print_in_full(result, scale, peaks)
            else:
                print_briefly(result, scale, asked.peaks)
        raise typer.Exit(_status(result))

    def write_comparison(self, comparison: Comparison, scale: Scale) -> NoReturn:
        """As `write`, for the last run with the others beside it."""
        if self._asked.record:
            project, comparison = as_project(comparison)
        asked, result = self._asked, comparison.result
        view, peaks = (
            scale.view_for(result.setup, result.sweep.unit),
            asked.peaks or usual_count(result, _USUAL_PEAKS),
        )
        with output.writing() as attempt:
            if asked.csv:
                attempt(partial(write_viewed, result, asked.csv, view, comparison.runs))
            if asked.plot:
                attempt(partial(_save_plot, result, scale, asked.plot, comparison))
            if asked.report:
                attempt(partial(self._save_report, result, scale, asked.report, comparison))
            if asked.record:
                project = replace(project, annotations=Annotations(**self._annotations))
                attempt(partial(save_project, asked.record, project))
            if asked.as_json:
                runs = runs_as_json(comparison, asked.peaks or len(comparison.emissions), scale)
                output.print_json(as_json(result, peaks, scale) | runs)
            else:
                print_comparison(comparison, scale, asked.peaks, asked.verbose)
        raise typer.Exit(_status(result))

    def _save_report(
        self, result: Result, scale: Scale, path: Path, comparison: Comparison | None = None
    ) -> None:
        from fieldsweep.pdf.prescan_report import write_annotated

        source = self._source
        recorded = Recording(source).project().annotations if source and is_sqlite(source) else Annotations()
        annotations = replace(recorded, **self._annotations)
        write_annotated(result, path, annotations, scale, self._letterhead, comparison, self._asked.peaks)

    def _annotate(self, record: Path, not_recorded: InputError | None) -> None:
        if not_recorded:
            raise not_recorded
        if self._annotations:
            project = Recording(record).project()
            annotations = replace(project.annotations, **self._annotations)
            save_project(record, replace(project, annotations=annotations), record)


def _status(result: Result) -> Status:
    return Status.INCONCLUSIVE if result.is_ambient and result.reasons else Status.of(result.verdict)


def _given_annotations(asked: ResultOptions) -> dict[str, Any]:
    """The report's annotations from the command line. They replace those in a recording."""
    given: dict[str, Any] = {"product": asked.product, "notes": asked.notes}
    if asked.photo:
        output.require_qt(window=False)
        from fieldsweep.pdf.letterhead import read_picture

        given["photo"] = read_picture(asked.photo)
    return {name: value for name, value in given.items() if value is not None}


def _save_plot(result: Result, scale: Scale, path: Path, comparison: Comparison | None = None) -> None:
    from fieldsweep.plot import picture
    from fieldsweep.plot.banner import Headline
    from fieldsweep.plot.list_marks import plotted_span_hz
    from fieldsweep.plot.spectrum import Look, Traces
    from fieldsweep.plot.theme import DAYLIGHT

    traces, span_hz = Traces(result, words.trace_name(result)), None
    if comparison:
        last = comparison.last
        others = tuple(each for each in comparison.runs if each is not last)
        span_hz = plotted_span_hz(*(each.result for each in comparison.runs if each.result))
        traces = Traces(result, last.name, runs=others, steps_apart=last.run.steps_apart, span_hz=span_hz)
    start_hz, stop_hz = span_hz or result.frequency_hz[[0, -1]]
    look = Look(DAYLIGHT, scale, log_frequency=bool(stop_hz > 5 * start_hz > 0))
    output.save_picture(path, lambda: picture.draw(traces, look, Headline.of(result)))
