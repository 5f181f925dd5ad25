"""The pre-scan's report, as a PDF."""

import os
from datetime import datetime
from importlib import metadata
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QSize, Qt
from PySide6.QtGui import QImage, QImageReader

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.chain.components import Antenna, Part
from fieldsweep.engine.readings.setup_changes import other_setup_warning
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.errors import InputError
from fieldsweep.files.recording.project import Annotations
from fieldsweep.files.text import read_bytes
from fieldsweep.pdf.document import Document, Text
from fieldsweep.plot.markers import readouts
from fieldsweep.plot.printed import PrintedCurve, PrintedSpectrum
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report import peak_table, sums, words
from fieldsweep.report.scales import Scale

_PRE_COMPLIANCE = (
    "This is a pre-compliance measurement. It does not replace a test by an accredited laboratory, and the "
    "uncertainty of the site and the equipment is not added to the readings."
)
_COLOURS = {Verdict.PASS: DAYLIGHT.good, Verdict.FAIL: DAYLIGHT.bad, Verdict.INCONCLUSIVE: DAYLIGHT.warning}
_PEAKS, _MARKED = 20, 10
_PLOT_HEIGHT, _COMPARISON_HEIGHT = 290, 250
_PHOTO_PX = QSize(1400, 1400)
_TRACE = "#14407a"


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    product: str = "",
    notes: str = "",
    photo: str | os.PathLike[str] | None = None,
    unit: str | None = None,
) -> None:
    """A PDF of the verdict, plots, peaks and equipment. It needs no display, and replaces its file."""
    scale = Scale.named(unit) if unit else Scale.DECIBELS
    scale.view_for(result.setup, result.sweep.unit)
    picture = read_photo(Path(photo)) if photo else None
    write_annotated(result, Path(path), Annotations(product=product, notes=notes, photo=picture), scale)


def read_photo(path: Path) -> bytes:
    content = read_bytes(path)
    if _image(content).isNull():
        raise InputError(f"'{path}' is not a picture that can be read. Save it as JPEG or PNG.")
    return content


def write_annotated(
    result: Result, path: Path, annotations: Annotations, scale: Scale, peaks: int = _PEAKS
) -> None:
    frozen = [
        (name, StepJudge(result.setup).corrected(sweep))
        for name, sweep in annotations.frozen
        if sweep.unit == result.sweep.unit
    ]
    shown = [result, result.product_off, result.before, *(each for _, each in frozen)]
    simulated = any(each.sweep.simulated for each in shown if each)
    title = ": ".join(filter(None, ["Pre-scan report", " ".join(annotations.product.split())]))
    document = Document(title, mark="SIMULATED DATA" if simulated else "")
    _verdict(document, result)
    listed = peak_table.reported(result, peak_table.usual_count(result, peaks))
    _spectrum(document, result, frozen, scale, min(len(listed), _MARKED))
    _peaks(document, result, annotations, scale, listed)
    _comparisons(document, result, scale)
    _equipment(document, result)
    if annotations.notes.strip() or annotations.photo:
        document.heading("Notes")
        if annotations.notes.strip():
            document.paragraph(annotations.notes)
        if annotations.photo:
            document.image(_image(annotations.photo), most_height=340)
    document.save(path)


def _verdict(document: Document, result: Result) -> None:
    provisional = " (provisional)" if result.provisional else ""
    colour = _COLOURS[result.verdict] if result.verdict else DAYLIGHT.text
    if (caveat := other_setup_warning(result.warnings)) and result.verdict == Verdict.PASS:
        colour = DAYLIGHT.warning
    ended_s = result.sweep.time_s
    document.facts(
        {
            "Verdict": Text(f"{words.headline(result)}{provisional}: {result.summary}", True, colour),
            **({"Proviso": Text(caveat, True, DAYLIGHT.warning)} if caveat else {}),
            **({"Next": result.advice} if result.advice else {}),
            "Limit": (result.setup.limit.title or result.setup.limit.name) if result.setup.limit else "none",
            "Measured": f"{datetime.fromtimestamp(ended_s).astimezone():%Y-%m-%d %H:%M %z}"
            if ended_s
            else "not stated",
        }
    )
    kinds = [("No pass", DAYLIGHT.warning, result.reasons), ("Warning", DAYLIGHT.text, result.warnings)]
    for kind, colour, notices in kinds:
        for notice in notices:
            document.paragraph(Text(f"{kind} ({notice.code}): {notice.message}", colour=colour), small=True)
    document.paragraph(Text(_PRE_COMPLIANCE, colour=DAYLIGHT.faint), small=True)


def _spectrum(
    document: Document, result: Result, frozen: list[tuple[str, Result]], scale: Scale, marked: int
) -> None:
    colours = DAYLIGHT.runs
    curves = [PrintedCurve(name, each, colours[at % len(colours)]) for at, (name, each) in enumerate(frozen)]
    plot = PrintedSpectrum(
        result, [*curves, PrintedCurve(words.trace_name(result), result, _TRACE)], scale, marked
    )
    document.heading("Spectrum")
    document.figure(plot.paint, _PLOT_HEIGHT, scale.view(result).note)


def _peaks(
    document: Document, result: Result, annotations: Annotations, scale: Scale, peaks: tuple[Peak, ...]
) -> None:
    document.heading("Final readings" if result.listed else "Peaks")
    document.paragraph(
        f"{_detectors(result)}Path is the loss of cables, pads and filters, less a preamp's gain. "
        "Margin = limit − result: positive is good.",
        small=True,
    )
    _numbers(document, (sums.listed_sums if result.listed else sums.peak_sums)(result, scale, peaks))
    if not result.listed and (finals := sums.final_sums(result, scale, peaks))[1]:
        document.heading("Final readings, with the rule's detector and bandwidth", level=2)
        _numbers(document, finals)
    if (lines := sums.line_sums(result, peaks))[1]:
        document.heading("Margin to each line", level=2)
        _numbers(document, lines)

    columns = {
        "Kind": [peak_table.kind(peak) for peak in peaks],
        "Origin": [peak_table.origin(peak) for peak in peaks],
        "Worst at": [] if result.listed else [peak.step or "" for peak in peaks],
        "Change (dB)": [peak_table.change(peak) for peak in peaks],
        "Note": annotations.notes_on(result.sweep, peaks),
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    remarks = words.remarks(result)
    remarks += [f"Marker {line}" for line in readouts(result, scale, annotations.markers_hz)]
    if columns or remarks:
        document.heading("What the peaks are")
    for remark in remarks:
        document.paragraph(remark)
    if columns:
        places = [[str(number), format_frequency(peak.frequency_hz)] for number, peak in enumerate(peaks, 1)]
        rows = [[*place, *cells] for place, *cells in zip(places, *columns.values(), strict=True)]
        document.table(["No.", "Frequency", *columns], rows, right=(0, 1))


def _detectors(result: Result) -> str:
    if result.listed:
        return "Each reading stands against its own detector's line, or one that it stands in for. "
    read = dict.fromkeys(each.detector for _, each in result.sweep.sections() if each.detector)
    limit = result.setup.limit
    bands = limit.bands_in(*result.frequency_hz[[0, -1]]) if limit else []
    ruled = dict.fromkeys(band.detector for band in bands if band.detector)
    if not (read and ruled):
        return ""
    tightest = ", whichever is the tightest there" if len(ruled) > 1 else ""
    return f"{' and '.join(read).capitalize()} readings against the {' or '.join(ruled)} limit{tightest}. "


def _numbers(document: Document, table: sums.Table) -> None:
    headings, rows = table
    colours = {"over": DAYLIGHT.bad, "not judged": DAYLIGHT.warning}
    styled = [[Text(cell, colour=colours.get(row[-1], DAYLIGHT.text)) for cell in row] for row in rows]
    document.table(headings, styled, right=[at for at, each in enumerate(headings) if each not in sums.WORDS])


def _comparisons(document: Document, result: Result, scale: Scale) -> None:
    if off := result.product_off:
        curves = [
            PrintedCurve("Product on", result, _TRACE),
            PrintedCurve("Product off", off, DAYLIGHT.ambient),
        ]
        document.heading("Ambient")
        caption = "What stands above the ambient is the product's. Nothing is subtracted."
        document.figure(PrintedSpectrum(result, curves, scale).paint, _COMPARISON_HEIGHT, caption)
    if before := result.before:
        curves = [PrintedCurve("Before", before, DAYLIGHT.before), PrintedCurve("After", result, _TRACE)]
        document.heading("Before and after")
        document.figure(PrintedSpectrum(result, curves, scale).paint, _COMPARISON_HEIGHT)


def _equipment(document: Document, result: Result) -> None:
    setup, sweep, limit = result.setup, result.sweep, result.setup.limit
    document.heading("Method and equipment")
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
        "Steps": "; ".join(each.step.position.label or "first antenna" for each in result.step_results),
        "Limit": f"{limit.name}. {limit.citation}".strip() if limit else "",
        "Distance": format_distance(setup.distance_m) if result.unit == "dBuV/m" else "",
        "Limit at that distance": words.distance_law(result),
        "Known clocks": ", ".join(format_frequency(clock_hz, 9) for clock_hz in setup.clocks_hz),
        "Software": f"Fieldsweep {metadata.version('fieldsweep')}",
    }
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


def _image(content: bytes) -> QImage:
    """The photo, turned upright by its EXIF data and no larger than a page needs."""
    buffer = QBuffer()
    buffer.setData(QByteArray(content))
    reader = QImageReader(buffer)
    reader.setAutoTransform(True)
    if reader.size().boundedTo(_PHOTO_PX) != reader.size():
        reader.setScaledSize(reader.size().scaled(_PHOTO_PX, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()
