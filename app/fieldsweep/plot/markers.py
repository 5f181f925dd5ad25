"""What markers read, and the peaks that they can move to. Needs no Qt."""

from collections.abc import Sequence

import numpy as np

from fieldsweep.engine.analysis.peaks import peak_indices
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.scales import Scale
from fieldsweep.report.words import decibels

_DIGITS = 7


def point_of(result: Result, frequency_hz: float) -> int | None:
    """The nearest point of the trace; None outside its span."""
    axis_hz = result.frequency_hz
    if not axis_hz[0] - 1 <= frequency_hz <= axis_hz[-1] + 1:
        return None
    below = max(int(axis_hz.searchsorted(frequency_hz)) - 1, 0)
    return below + int(np.abs(axis_hz[below : below + 2] - frequency_hz).argmin())


def shown_db(result: Result, scale: Scale, index: int) -> float:
    view = scale.view(result)
    return float((result.sweep.reading if view.at_analyzer else result.level)[index]) + view.shift_db


def readouts(result: Result, scale: Scale, markers_hz: Sequence[float]) -> list[str]:
    """A line for each marker. All but the first also give their difference from the first."""
    points = [point_of(result, at_hz) for at_hz in markers_hz]
    lines = []
    for number, (at_hz, index) in enumerate(zip(markers_hz, points, strict=True)):
        if index is None:
            lines.append(f"{format_frequency(at_hz, _DIGITS)}: outside the span")
        else:
            lines.append(
                _reading(result, scale, index) + _delta(result, scale, index, points[0] if number else None)
            )
    return lines


def _reading(result: Result, scale: Scale, index: int) -> str:
    place, level_db = format_frequency(result.frequency_hz[index], _DIGITS), shown_db(result, scale, index)
    if np.isnan(level_db):
        return f"{place}: no level"
    margin_db = float(result.limit[index] - result.level[index])
    margin = "" if np.isnan(margin_db) else f", margin {decibels(margin_db, signed=True)} dB"
    remark = ", not judged" if result.unjudged[index] else margin
    return f"{place}: {scale.text(level_db)} {scale.unit(result)}{remark}"


def _delta(result: Result, scale: Scale, index: int, first: int | None) -> str:
    if first is None:
        return ""
    apart_hz = float(result.frequency_hz[index] - result.frequency_hz[first])
    apart_db = shown_db(result, scale, index) - shown_db(result, scale, first)
    level = "" if np.isnan(apart_db) else f", {decibels(apart_db, signed=True)} dB"
    return f";  Δ {'−' if apart_hz < 0 else '+'}{format_frequency(abs(apart_hz), _DIGITS)}{level}"


def peaks_by_level(result: Result, scale: Scale) -> list[int]:
    """The points of the emissions, highest first as they are shown. With no emission, those of the noise."""
    emissions_hz = [peak.frequency_hz for peak in result.peaks if peak.width != "noise"]
    points: list[int] = result.frequency_hz.searchsorted(emissions_hz).tolist()
    if not points:
        level_db = scale.trace_db(result)
        points = peak_indices(level_db, np.zeros_like(level_db))
    return sorted(points, key=lambda index: -shown_db(result, scale, index))


def highest_between(result: Result, scale: Scale, start_hz: float, stop_hz: float) -> int | None:
    first, end = result.frequency_hz.searchsorted([start_hz - 1, stop_hz + 1])
    level_db = scale.trace_db(result)[first:end]
    return None if np.isnan(level_db).all() else int(first + np.nanargmax(level_db))
