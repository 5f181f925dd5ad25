"""Where a result's peaks, final readings and markers stand on the plot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.axes import FrequencyAxis
from fieldsweep.plot.list_marks import listed_marks
from fieldsweep.plot.look import Look, Traces
from fieldsweep.plot.markers import point_of, shown_db
from fieldsweep.plot.overlay import Spot
from fieldsweep.plot.runs import overlaid
from fieldsweep.report.peak_table import detector
from fieldsweep.report.scales import Scale

NUMBERED_PEAKS = 6


def marker_name(number: int) -> str:
    return f"M{number + 1}"


def of_peaks(result: Result, scale: Scale, axis: FrequencyAxis) -> list[Spot]:
    """The first rows of the peak table by number, and every other emission that is the ambient's."""
    marked = [
        (peak, str(number) if number <= NUMBERED_PEAKS or peak.under_ambient else "")
        for number, peak in enumerate(result.table_peaks, start=1)
        if number <= NUMBERED_PEAKS
        or peak.under_ambient
        or (peak.origin == "ambient" and peak.width != "noise")
    ]
    at_hz = np.array([peak.frequency_hz for peak, _ in marked])
    places = zip(marked, axis.to_x(at_hz).tolist(), result.frequency_hz.searchsorted(at_hz), strict=True)

    def level_db(peak: Peak, index: int) -> float:
        if not (result.listed or peak.under_ambient):
            return shown_db(result, scale, index)
        top = max(each.level for each in result.row_of(peak).readings) if result.listed else peak.level
        return top + float(scale.shift_db(result, np.array([peak.frequency_hz]))[0])

    return [
        Spot(x, level_db(peak, index), label, peak.is_over, peak.origin == "ambient")
        for (peak, label), x, index in places
    ]


def of_finals(result: Result, scale: Scale, axis: FrequencyAxis) -> list[Spot]:
    if result.listed:
        return _of_list(result, scale, axis)
    finals = list(dict.fromkeys(final for peak in result.peaks for final in peak.finals))
    if not finals:
        return []
    at_hz = np.array([final.frequency_hz for final in finals])
    places = zip(finals, axis.to_x(at_hz).tolist(), scale.shift_db(result, at_hz).tolist(), strict=True)
    return [
        Spot(
            x,
            final.level + shift_db,
            detector(final.detector) + " estimated" * final.estimated,
            final.margin_db < 0,
        )
        for final, x, shift_db in places
    ]


def of_overlaid_lists(traces: Traces, look: Look, axis: FrequencyAxis) -> list[Spot]:
    """The overlaid runs that are lists of finals, and so have no trace."""
    return [
        replace(spot, colour=each.colour, legend=f"{each.name}: {spot.legend.lower()}")
        for each in overlaid(traces, look.theme)
        if each.result.listed
        for spot in _of_list(each.result, look.scale, axis)
    ]


def _of_list(result: Result, scale: Scale, axis: FrequencyAxis) -> list[Spot]:
    marks = listed_marks(result, scale)
    across = axis.to_x(np.array([mark.frequency_hz for mark in marks])).tolist()
    return [
        Spot(x, mark.level_db, over=mark.over, shape=mark.shape, legend=mark.name)
        for mark, x in zip(marks, across, strict=True)
    ]


def of_markers(result: Result, scale: Scale, axis: FrequencyAxis, markers_hz: Sequence[float]) -> list[Spot]:
    """A marker on a point with no level is put far below the plot, so that only its line shows."""
    points = [(number, point_of(result, at_hz)) for number, at_hz in enumerate(markers_hz)]
    return [
        Spot(
            float(axis.to_x(result.frequency_hz[index])),
            float(np.fmax(shown_db(result, scale, index), -1000.0)),
            marker_name(number),
        )
        for number, index in points
        if index is not None
    ]
