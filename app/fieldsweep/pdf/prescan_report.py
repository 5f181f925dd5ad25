"""The pre-scan's report, as a PDF."""

import os
from importlib import metadata
from pathlib import Path

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.chain.components import Antenna, Part
from fieldsweep.engine.outlook.outlook import OutlookWord
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.verdict.comparison import Comparison
from fieldsweep.engine.verdict.result import Result
from fieldsweep.files.recording.project import Annotations
from fieldsweep.pdf.document import Document, Text
from fieldsweep.pdf.first_page import WORST_COUNT, add_first_page
from fieldsweep.pdf.letterhead import Letterhead, decoded_picture, read_picture
from fieldsweep.pdf.positions import add_positions
from fieldsweep.pdf.runs_compared import PLOT_HEIGHT, STATE_COLOURS, add_runs
from fieldsweep.pdf.transmitter import add_transmitter
from fieldsweep.plot.markers import readouts
from fieldsweep.plot.printed import TRACE_COLOUR, PrintedCurve, PrintedSpectrum
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report import hidden_table, peak_table, summary, sums, words
from fieldsweep.report.outlook import BUDGET_HEADINGS, OUTLOOK_BASIS, budget_rows, outlook_grounds
from fieldsweep.report.scales import Scale

_PEAKS = 20


def write_report(
    result: Result | Comparison,
    path: str | os.PathLike[str],
    *,
    product: str = "",
    notes: str = "",
    photo: str | os.PathLike[str] | None = None,
    unit: str | None = None,
    company: str = "",
    engineer: str = "",
    logo: str | os.PathLike[str] | None = None,
    paper: str | None = None,
) -> None:
    """A PDF of the verdict, plots, peaks and setup. It needs no display, and replaces its file.

    Of a comparison, it reports the last run and compares the others with it. `paper` is "A4" or "Letter";
    by default, that of the user's country.
    """
    reported, runs = (result.result, result) if isinstance(result, Comparison) else (result, None)
    scale = Scale.named(unit) if unit else Scale.DECIBELS
    scale.view_for(reported.setup, reported.sweep.unit)
    annotations = Annotations(
        product=product, notes=notes, photo=read_picture(Path(photo)) if photo else None
    )
    write_annotated(
        reported, Path(path), annotations, scale, Letterhead.read(company, engineer, logo, paper), runs
    )


def write_annotated(
    result: Result,
    path: Path,
    annotations: Annotations,
    scale: Scale,
    letterhead: Letterhead,
    comparison: Comparison | None = None,
    peaks: int | None = None,
) -> None:
    runs = comparison.runs if comparison else ()
    shown = [result, result.product_off, result.before, *(run.result for run in runs)]
    title = "Transmitter report" if result.transmitter else "Pre-scan report"
    document = Document(
        ": ".join(filter(None, [title, " ".join(annotations.product.split())])),
        letterhead.paper,
        "SIMULATED DATA" if any(each.sweep.simulated for each in shown if each) else "",
        letterhead.company,
        decoded_picture(letterhead.logo) if letterhead.logo else None,
    )
    if result.transmitter:
        add_transmitter(document, result, result.transmitter, letterhead.engineer)
    else:
        _scan(document, result, annotations, scale, letterhead.engineer, comparison, peaks)
    _setup(document, result)
    if annotations.notes.strip() or annotations.photo:
        document.heading("Notes")
        if annotations.notes.strip():
            document.paragraph(annotations.notes)
        if annotations.photo:
            document.image(decoded_picture(annotations.photo), most_height=340)
    _warnings(document, result)
    document.save(path)


def _scan(
    document: Document,
    result: Result,
    annotations: Annotations,
    scale: Scale,
    engineer: str,
    comparison: Comparison | None,
    peaks: int | None,
) -> None:
    runs = comparison.runs if comparison else ()
    own = next((run for run in runs if run.result and run.result.evidence is result.evidence), None)
    others = len(runs) - bool(own)
    named = [index + 1 for index, _ in summary.worst_emissions(result, WORST_COUNT)]
    peaks = peak_table.without_noise(result, _PEAKS) if peaks is None else peaks
    listed = peak_table.reported(result, max([peak_table.usual_count(result, peaks), *named]))
    compared = f". It is compared with {others} more under “Runs compared”." * bool(others)
    facts = {"Run": own.name + compared if own else "", "Engineer": engineer}
    add_first_page(document, result, scale, facts, len(listed))
    _peaks(document, result, annotations, scale, listed)
    add_positions(document, result, scale)
    if comparison and others:
        add_runs(document, comparison, result, own, scale)
    elif before := result.before:
        curves = [
            PrintedCurve("Before", before, DAYLIGHT.before),
            PrintedCurve("After", result, TRACE_COLOUR),
        ]
        document.heading("Before and after")
        document.figure(PrintedSpectrum(result, curves, scale).paint, PLOT_HEIGHT)
    _ambient(document, result, scale)
    _outlook(document, result)


def _peaks(
    document: Document, result: Result, annotations: Annotations, scale: Scale, peaks: tuple[Peak, ...]
) -> None:
    document.heading("Final readings" if result.listed else "Peaks")
    has_finals = not result.listed and any(peak.finals for peak in peaks)
    document.paragraph(
        _detectors(result)
        + "Final readings are in the rows below their peak. " * has_finals
        + "Path is the loss of cables, pads and filters, minus the gain of a preamp. "
        "Margin = limit − result: positive is good. Detectors: PK is peak, QP quasi-peak and AV average.",
        small=True,
    )
    headings, emissions = sums.peak_sums(result, scale, peaks)
    document.grouped_table(
        headings,
        [
            (
                [
                    [Text(cell, colour=STATE_COLOURS.get(row[-1], DAYLIGHT.text)) for cell in row]
                    for row in emission.rows
                ],
                "; ".join(filter(None, [emission.remark, note and f"note: {note}"])),
            )
            for emission, note in zip(emissions, annotations.notes_on(result.sweep, peaks), strict=True)
        ],
        right=[at for at, each in enumerate(headings) if each not in sums.WORDS],
    )
    markers = [f"Marker {line}" for line in readouts(result, scale, annotations.markers_hz)]
    for remark in (*words.remarks(result), *markers):
        document.paragraph(remark)


def _detectors(result: Result) -> str:
    if result.listed:
        return "Each reading is compared with the limit for its detector, or for one that reads lower. "
    read = dict.fromkeys(each.detector for _, each in result.sweep.sections() if each.detector)
    limit = result.setup.joined_limit
    bands = limit.bands_in(*result.frequency_hz[[0, -1]]) if limit else []
    ruled = dict.fromkeys(band.detector for band in bands if band.detector)
    if not (read and ruled):
        return ""
    tightest = ", whichever is the tightest there" if len(ruled) > 1 else ""
    return f"{' and '.join(read).capitalize()} readings against the {' or '.join(ruled)} limit{tightest}. "


def _ambient(document: Document, result: Result, scale: Scale) -> None:
    if off := result.product_off:
        curves = [
            PrintedCurve("Product on", result, TRACE_COLOUR),
            PrintedCurve("Product off", off, DAYLIGHT.ambient),
        ]
        document.heading("Ambient")
        caption = "Levels above the ambient come from the product. The ambient is not subtracted."
        document.figure(PrintedSpectrum(result, curves, scale).paint, PLOT_HEIGHT, caption)
    if result.hidden and not result.is_ambient:
        document.heading("Hidden by ambients")
        document.paragraph(hidden_table.EXPLANATION, small=True)
        headings, rows = hidden_table.hidden_table(result, scale)
        document.table([each.replace(" (", "\n(") for each in headings], rows, right=(2, 3, 4))


def _outlook(document: Document, result: Result) -> None:
    if (outlook := result.outlook) and outlook.word != OutlookWord.UNKNOWN:
        document.heading("Outlook")
        document.paragraph(f"{outlook.sentence} {outlook_grounds(outlook)} {outlook.advice_sentence}".strip())
        document.table(BUDGET_HEADINGS, budget_rows(outlook), right=(1, 3))
        document.paragraph(Text(OUTLOOK_BASIS, colour=DAYLIGHT.faint), small=True)


def _warnings(document: Document, result: Result) -> None:
    """With their codes, by which the manual lists them."""
    if result.reasons or result.warnings:
        document.heading("All warnings")
    kinds = (
        (words.reason_label(result), DAYLIGHT.warning, result.reasons),
        ("Warning", DAYLIGHT.text, result.warnings),
    )
    for kind, colour, notices in kinds:
        for notice in notices:
            document.paragraph(Text(f"{kind} ({notice.code}): {notice.message}", colour=colour), small=True)


def _setup(document: Document, result: Result) -> None:
    setup, sweep = result.setup, result.sweep
    limits = [limit for each in result.by_limit or [result] for limit in each.setup.limits]
    document.heading("Setup")
    looks = [
        each.step.burst_search.sweeps for each in result.step_results or [result] if each.step.burst_search
    ]
    facts = {
        "Analyzer" if sweep.time_s else "File": sweep.source,
        "Serial number": sweep.serial,
        "Span": format_span(result.frequency_hz[0], result.frequency_hz[-1]),
        "Settings": words.settings_of(result),
        "Sweeps held": str(result.step.sweeps) if sweep.time_s else "",
        "Burst search": f"{min(looks)} more sweeps, through a wider filter" if looks else "",
        "Steps": words.steps_in_short(result),
        "Limit": "\n".join(f"{limit.name}. {limit.citation}".strip() for limit in limits),
        "Distance": format_distance(setup.distance_m) if result.unit == "dBuV/m" else "",
        "Length of the cable": format_distance(setup.cable_length_m) * result.is_predicted,
        "Site": setup.site.name,
        "Limit at that distance": words.limit(result) if result.by_limit else words.distance_law(result),
        "Known clocks": ", ".join(format_frequency(clock_hz, 9) for clock_hz in setup.clocks_hz),
        "Software": f"Fieldsweep {metadata.version('fieldsweep')}",
    }
    if result.transmitter:  # each of its plots states its own settings
        facts = {name: facts[name] for name in ("Analyzer", "Serial number", "Distance", "Software")}
    document.facts({name: value for name, value in facts.items() if value})
    second = [setup.second_antenna] if setup.second_antenna and result.step_results else []
    if components := [*setup.chain.components[:1], *second, *setup.chain.components[1:]]:
        headings = ["Part", "Name", "Model", "Serial number", "Calibrated", "Due"]
        document.table(headings, [_particulars(component) for component in components])


def _particulars(component: Antenna | Part) -> list[str]:
    kind = component.kind
    calibrated = "no: typical values" if component.typical else component.calibrated
    stated = [component.model or component.title, component.serial, calibrated, component.calibration_due]
    return [
        "LISN" if kind == "lisn" else kind.capitalize(),
        component.name,
        *(str(each or "–") for each in stated),
    ]
