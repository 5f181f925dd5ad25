"""The peak table of a test report, whose columns add up as they are printed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.analysis.peaks import FinalReading, Peak
from fieldsweep.engine.limits.line_margins import LineMargin
from fieldsweep.engine.readings.statistics import settings_at
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import peak_table, site_words
from fieldsweep.report.scales import Scale

WORDS = ("Det.", "State")  # the headings of the columns that hold no figures


@dataclass(frozen=True)
class PeakRows:
    """One emission: a row for each of its readings, which ends in that reading's state."""

    rows: list[list[str]]
    remark: str  # what it is, where it is worst, and its margin to each line


def peak_sums(result: Result, scale: Scale, peaks: Sequence[Peak]) -> tuple[list[str], list[PeakRows]]:
    """The headings and the emissions. Final readings stand under the peak that they were taken on."""
    lines, emissions = peak_table.by_line(result, peaks), []
    for at, peak in enumerate(peaks):
        readings = (_listed if result.listed else _scanned)(result, peak)
        rows = [
            [
                "" if row else str(at + 1),
                *_sum(result, scale, peak, read),
                peak_table.detector(name) or "–",
                state,
            ]
            for row, (read, name, state) in enumerate(readings)
        ]
        remarks = [
            _remark(peak, {name: each[at] for name, each in lines.items()}),
            _predictions(result, peak),
        ]
        emissions.append(PeakRows(rows, "; ".join(filter(None, remarks))))
    return ["No.", *_headings(result, scale), *WORDS], emissions


def _scanned(result: Result, peak: Peak) -> list[tuple[Peak | FinalReading, str, str]]:
    """Each reading, its detector and its state."""
    state = peak_table.state(result, peak)
    detector = settings_at(result.step_result_of(peak).sweep, peak.frequency_hz).detector or ""
    detector = "narrow" if peak.under_ambient else detector
    failing = state if state in ("not judged", "accepted") else "over"
    return [
        (peak, detector, state),
        *((each, each.detector, failing * (each.margin_db < 0)) for each in peak.finals),
    ]


def _listed(result: Result, peak: Peak) -> list[tuple[Peak | FinalReading, str, str]]:
    """Every reading of a list's row, each against the line that it answers."""
    row, state = result.row_of(peak), peak_table.state(result, peak)
    readings: list[tuple[Peak | FinalReading, str, str]] = []
    for each in row.readings:
        line = row.line_of(each)
        read = replace(peak, level=each.level, limit=line.limit if line else None)
        is_under = state == "over" and not (line and each.level > line.limit)
        readings.append((read, each.settings.detector or "", "" if is_under else state))
    return readings


def _remark(peak: Peak, lines: dict[str, LineMargin | None]) -> str:
    origin, change = peak_table.origin(peak), peak_table.change(peak)
    margins = [
        f"no reading for the {name} limit"
        if line.level is None
        else f"{name} margin {_hundredths(round(line.limit, 2) - round(line.level, 2), '+')} dB"
        for name, line in lines.items()
        if line
    ]
    estimated = " and ".join(map(peak_table.detector, peak_table.estimated(peak)))
    parts = [
        peak.step and f"position: {peak.step}",
        peak_table.kind(peak),
        origin.replace("product", "from the product").replace("cannot tell", "product or ambient"),
        change and f"change {change} dB",
        ", ".join(margins),
        estimated and f"{estimated} estimated from zero span, as an upper bound",
    ]
    return "; ".join(filter(None, parts))


def _predictions(result: Result, peak: Peak) -> str:
    if (bound := site_words.bound(result, peak)) is not None:
        return f"bound {_hundredths(bound)} {printed(result.unit)}"
    seen = site_words.lab_cell(result.lab_level(peak.frequency_hz))
    return seen and f"the lab should see {seen} {printed(result.unit)}"


def _headings(result: Result, scale: Scale) -> list[str]:
    unit, shown = printed(result.unit), scale.view(result)
    reading = "dBµV" if result.sweep.unit == "dBm" else printed(result.sweep.unit)
    antenna = {"dBuV/m": ["+ Antenna\n(dB/m)"], "dBuA": ["− Probe\n(dBΩ)"], "dBuV": []}[
        result.setup.chain.unit
    ]
    headings = ["Frequency", f"Reading\n({reading})", *antenna, "+ Path\n(dB)"]
    headings += [*["+ Cable\n(dBΩ/m)"] * result.is_predicted, f"= Result\n({unit})"]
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
    if result.is_predicted:
        terms_db.append(float(step.setup.radiation_db(at_hz)[0]))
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
