"""The section of the pre-scan's report that compares runs."""

from fieldsweep.engine.verdict.comparison import Comparison, JudgedRun
from fieldsweep.engine.verdict.result import Result
from fieldsweep.pdf.document import Document, Text
from fieldsweep.plot.printed import TRACE_COLOUR, PrintedCurve, PrintedSpectrum
from fieldsweep.plot.runs import colour_of
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report import run_tables
from fieldsweep.report.scales import Scale

STATE_COLOURS = {"over": DAYLIGHT.bad, "not judged": DAYLIGHT.warning}
PLOT_HEIGHT = 250
_EMISSIONS, _RUNS_ACROSS = 12, 6


def add_runs(
    document: Document, comparison: Comparison, reported: Result, own: JudgedRun | None, scale: Scale
) -> None:
    """`reported` is the result of the first page, and `own` its run, if it is one of them."""
    document.heading("Runs compared")
    drawn = [run for run in comparison.runs if run.result and run.result.unit == reported.unit]
    curves = [
        PrintedCurve(run.name, run.result, colour_of(run, DAYLIGHT))
        for run in drawn
        if run.result and run is not own
    ]
    curves.append(PrintedCurve(own.name if own else "This report", reported, TRACE_COLOUR))
    plot = PrintedSpectrum(reported, curves, scale, spanning=[curve.result for curve in curves])
    document.figure(plot.paint, PLOT_HEIGHT + 5 * len(curves))

    headings, rows = run_tables.run_table(comparison)
    styled = [
        [
            Text(cell, True, _colour(run, cell)) if heading == "Verdict" else cell
            for heading, cell in zip(headings, row, strict=True)
        ]
        for run, row in zip(comparison.runs, rows, strict=True)
    ]
    document.table(headings, styled, right=[at for at, each in enumerate(headings) if "margin" in each])
    for caveat in run_tables.caveats(comparison):
        document.paragraph(Text(caveat, colour=DAYLIGHT.warning), small=True)

    (frequency, *names), cells = run_tables.emission_table(comparison, _EMISSIONS, scale)
    if not cells:
        return
    document.heading("The worst emissions in each run", level=2)
    texts = [
        [Text(cell.text, colour=STATE_COLOURS.get(cell.state, DAYLIGHT.text)) for cell in row]
        for row in cells
    ]
    for first in range(0, len(names), _RUNS_ACROSS):
        part = slice(first, first + _RUNS_ACROSS)
        document.table(
            [frequency, *names[part]], [[row[0], *row[1:][part]] for row in texts], range(_RUNS_ACROSS + 1)
        )
    document.paragraph(
        Text(run_tables.emission_caption(comparison, scale), colour=DAYLIGHT.faint), small=True
    )


def _colour(run: JudgedRun, word: str) -> str:
    if word == "PASS" and run_tables.is_clear_pass(run):
        return DAYLIGHT.good
    return DAYLIGHT.bad if word == "FAIL" else DAYLIGHT.warning
