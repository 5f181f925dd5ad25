"""The tables of a test report, whose columns add up as they are printed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.peaks import FinalReading, Peak
from fieldsweep.engine.limits.line_margins import LineMargin
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import peak_table
from fieldsweep.report.scales import Scale

Table = tuple[list[str], list[list[str]]]
WORDS = ("Detector", "")  # the headings of the columns that hold no figures


def peak_sums(result: Result, scale: Scale, peaks: Sequence[Peak]) -> Table:
    rows = [
        [str(number), *_sum(result, scale, peak, peak), peak_table.state(result, peak)]
        for number, peak in enumerate(peaks, start=1)
    ]
    return ["No.", *_headings(result, scale), ""], rows


def listed_sums(result: Result, scale: Scale, peaks: Sequence[Peak]) -> Table:
    """Every reading of a list, each against the line that it answers."""
    rows = []
    for number, peak in enumerate(peaks, start=1):
        row, state = result.row_of(peak), peak_table.state(result, peak)
        for each in row.readings:
            line = row.line_of(each)
            read = replace(peak, level=each.level, limit=line.limit if line else None)
            how = ", ".join(filter(None, [peak_table.detector(each.settings.detector or ""), peak.step]))
            is_under = state == "over" and not (line and each.level > line.limit)
            rows.append(
                [str(number), *_sum(result, scale, peak, read), how or "–", "" if is_under else state]
            )
    return ["No.", *_headings(result, scale), "Detector", ""], rows


def line_sums(result: Result, peaks: Sequence[Peak]) -> Table:
    """For a limit with several lines: the reading that answers each, the line, and the margin."""
    lines, unit = peak_table.by_line(result, peaks), printed(result.unit)
    headings = [
        heading
        for name in lines
        for heading in (f"Result for\n{name} ({unit})", f"{name} limit\n({unit})", f"{name} margin\n(dB)")
    ]
    rows = [
        [str(number), format_frequency(peak.frequency_hz), *(cell for line in at for cell in _line(line))]
        for number, (peak, *at) in enumerate(zip(peaks, *lines.values(), strict=True), start=1)
    ]
    return ["No.", "Frequency", *headings], rows if lines else []


def _line(line: LineMargin | None) -> list[str]:
    if line is None:
        return ["–"] * 3
    if line.level is None:
        return ["no reading", _hundredths(line.limit), "–"]
    level, limit = round(line.level, 2), round(line.limit, 2)
    read = f"{_hundredths(level)} {peak_table.detector(line.detector or '')}".strip()
    return [read, _hundredths(limit), _hundredths(limit - level, "+")]


def final_sums(result: Result, scale: Scale, peaks: Sequence[Peak]) -> Table:
    rows = [
        [
            str(number),
            *_sum(result, scale, peak, final),
            ", ".join(filter(None, [peak_table.detector(final.detector), peak.step])),
            _state(peak, final),
        ]
        for number, peak in enumerate(peaks, start=1)
        for final in peak.finals
    ]
    return ["No.", *_headings(result, scale), "Detector", ""], rows


def _state(peak: Peak, final: FinalReading) -> str:
    return "" if final.margin_db >= 0 else "ambient" if peak.origin == "ambient" else "over"


def _headings(result: Result, scale: Scale) -> list[str]:
    unit, shown = printed(result.unit), scale.view(result)
    reading = "dBµV" if result.sweep.unit == "dBm" else printed(result.sweep.unit)
    antenna = {"dBuV/m": ["+ Antenna\n(dB/m)"], "dBuA": ["− Probe\n(dBΩ)"], "dBuV": []}[
        result.setup.chain.unit
    ]
    headings = ["Frequency", f"Reading\n({reading})", *antenna, "+ Path\n(dB)", f"= Result\n({unit})"]
    headings += [f"Limit\n({unit})", "Margin\n(dB)"]
    if shown.name != result.unit:
        headings += [f"Result\n({shown.unit.label})", f"Limit\n({shown.unit.label})"]
    return headings


def _sum(result: Result, scale: Scale, peak: Peak, read: Peak | FinalReading) -> list[str]:
    """One row's figures, to 0.01 dB. Rounding errors go into the reading, so that the row adds up."""
    step = result.step_result_of(peak)
    chain, at_hz = step.setup.chain, np.array([read.frequency_hz])
    path_db = -float(chain.path_gain_db(at_hz)[0])
    terms_db = [float(chain.antenna.correction_db(at_hz)[0]), path_db] if chain.antenna else [path_db]
    if result.sweep.unit == "dB":  # uncalibrated, and corrected as if it were dBm
        terms_db[-1] += dbuv_minus_dbm(chain.impedance_ohm)
    terms_db, level = [round(term_db, 2) for term_db in terms_db], round(read.level, 2)
    limit = np.nan if read.limit is None else round(read.limit, 2)
    reading = level - sum(terms_db)
    if chain.unit == "dBuA":  # its heading has the minus
        terms_db[0] = -terms_db[0]
    cells = [_hundredths(value) for value in (reading, *terms_db, level, limit)]
    cells.append(_hundredths(limit - level, "+"))
    if scale.view(result).name != result.unit:
        shift_db = float(scale.shift_db(step, at_hz)[0])
        cells += [scale.text(read.level + shift_db), scale.text(limit + shift_db)]
    return [format_frequency(read.frequency_hz), *cells]


def _hundredths(value_db: float, sign: str = "") -> str:
    return "–" if np.isnan(value_db) else f"{value_db:{sign}z.2f}".replace("-", "−")
