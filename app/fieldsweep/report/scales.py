"""The units that a level can be shown in. Each is a shift in dB, so margins are the same in all."""

from enum import StrEnum

import numpy as np

from fieldsweep.engine.quantities import format_frequency
from fieldsweep.engine.result import Result
from fieldsweep.engine.units import amplitude_from_db, printed
from fieldsweep.report.words import decibels
from fieldsweep_drivers.sweep import Floats


class Scale(StrEnum):
    DECIBELS = "decibels"
    MICROVOLTS = "microvolts"  # drawn on a logarithmic axis
    RAW = "raw"

    def unit(self, result: Result) -> str:
        if self is Scale.RAW:
            return printed(result.sweep.unit)
        return printed(result.unit if self is Scale.DECIBELS else result.unit.removeprefix("dB"))

    def axis_title(self, result: Result) -> str:
        corrected = "Field strength" if result.unit == "dBuV/m" else "Voltage"
        return f"{'Reading' if self is Scale.RAW else corrected} ({self.unit(result)})"

    def trace_db(self, result: Result) -> Floats:
        return result.sweep.reading if self is Scale.RAW else result.level

    def shift_db(self, result: Result, frequency_hz: Floats) -> Floats:
        """What brings a corrected level, or a limit, onto this scale."""
        if self is Scale.RAW:
            return -result.setup.correction_db(frequency_hz, result.sweep.unit)
        return np.zeros_like(frequency_hz)

    def text(self, shown_db: float) -> str:
        if np.isnan(shown_db):
            return "–"
        if self is not Scale.MICROVOLTS:
            return decibels(shown_db)
        return np.format_float_positional(amplitude_from_db(shown_db), 3, fractional=False, trim="-")


def peak_table(result: Result, scale: Scale, count: int) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of the worst peaks."""
    peaks, unit = result.peaks[:count], scale.unit(result)
    at_hz = np.array([peak.frequency_hz for peak in peaks])
    unjudged = result.unjudged[np.searchsorted(result.frequency_hz, at_hz)]
    rows = []
    for peak, shift_db, doubtful in zip(peaks, scale.shift_db(result, at_hz), unjudged, strict=True):
        row = [format_frequency(peak.frequency_hz), scale.text(peak.level + shift_db)]
        if peak.limit is None or peak.margin_db is None:
            rows.append([*row, "–", "–", ""])
        else:
            state = "not judged" if doubtful else "over" if peak.margin_db < 0 else ""
            rows.append(
                [*row, scale.text(peak.limit + shift_db), decibels(peak.margin_db, signed=True), state]
            )
    return ["Frequency", f"Level ({unit})", f"Limit ({unit})", "Margin (dB)", ""], rows
