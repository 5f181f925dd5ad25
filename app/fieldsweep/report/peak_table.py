"""The worst peaks as rows of text, the same for the terminal, the window and the report."""

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.scales import Scale
from fieldsweep.report.words import decibels

_DETECTORS = {"quasi-peak": "QP", "average": "AV", "peak": "PK", "rms": "RMS"}
_SUSPECTS = {"compressed": "compressed", "spurious": "made in the analyzer"}


def peak_table(result: Result, scale: Scale, count: int) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. A column that no peak fills is left out; the last says if the peak is over."""
    peaks, unit = result.peaks[:count], scale.unit(result)
    at_hz = np.array([peak.frequency_hz for peak in peaks])
    shifted = list(zip(peaks, scale.shift_db(result, at_hz).tolist(), strict=True))
    unjudged = result.unjudged[np.searchsorted(result.frequency_hz, at_hz)]
    always = {
        "Frequency": [format_frequency(peak.frequency_hz) for peak in peaks],
        f"Level ({unit})": [scale.text(peak.level + shift_db) for peak, shift_db in shifted],
        f"Limit ({unit})": [
            "–" if peak.limit is None else scale.text(peak.limit + shift_db) for peak, shift_db in shifted
        ],
        "Margin (dB)": [_signed(peak.margin_db) or "–" for peak in peaks],
    }
    if_any = {
        "Final": [
            ", ".join(
                f"{scale.text(each.level + shift_db)} {detector(each.detector)}" for each in peak.finals
            )
            for peak, shift_db in shifted
        ],
        "Final margin": [", ".join(_signed(each.margin_db) for each in peak.finals) for peak in peaks],
        "Change (dB)": [change(peak) for peak in peaks],
        "Kind": [kind(peak) for peak in peaks],
        "Origin": [origin(peak) for peak in peaks],
        "Where": [peak.step or "" for peak in peaks],
    }
    states = [state(peak, each) for peak, each in zip(peaks, unjudged, strict=True)]
    columns = always | {heading: cells for heading, cells in if_any.items() if any(cells)}
    columns["State" if any(states) else ""] = states
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def listed(result: Result, count: int) -> tuple[Peak, ...]:
    """The worst `count`, and as many more as it takes to leave out none that fails or was measured again."""
    needed = [number for number, peak in enumerate(result.peaks, 1) if peak.is_over or peak.finals]
    return result.peaks[: max([count, *needed])]


def detector(name: str) -> str:
    return _DETECTORS.get(name, name)


def kind(peak: Peak) -> str:
    return ", ".join(filter(None, [peak.width, peak.steadiness]))


def origin(peak: Peak) -> str:
    return _SUSPECTS.get(peak.suspect or "") or peak.origin or ""


def change(peak: Peak) -> str:
    return "" if peak.change_db is None else _signed(round(peak.change_db, 1) + 0.0)  # no −0.0


def state(peak: Peak, unjudged: bool) -> str:
    if peak.limit is None:
        return ""
    if unjudged or peak.is_over:
        return "not judged" if unjudged else "over"
    return "cleared" if (peak.margin_db or 0.0) < 0 else ""  # by its final reading


def _signed(value_db: float | None) -> str:
    return "" if value_db is None else decibels(value_db, signed=True)
