"""One emission from position to position: which ones to explore, and how high each read."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.result import Result
from fieldsweep_drivers.sweep import Floats

_SIDES_RBWS = 9  # to each side, which is what it takes to tell a carrier from a wide emission
_LEAST_POINTS = 2  # to each side


@dataclass(frozen=True)
class PositionLevel:
    position: ScanPosition
    level: float


@dataclass(frozen=True, eq=False)
class EmissionStretch:
    """The points of a scan's step that belong to one emission."""

    peak: Peak
    evidence: Evidence
    points: slice

    @property
    def span_hz(self) -> Span:
        axis_hz = self.evidence.frequency_hz[self.points]
        return float(axis_hz[0]), float(axis_hz[-1])

    def holds(self, frequency_hz: float) -> bool:
        return self.span_hz[0] <= frequency_hz <= self.span_hz[1]


def worst_stretches(result: Result, count: int) -> list[EmissionStretch]:
    """Of the worst emissions that may be the product's. With a limit, only of those that it applies to."""
    chosen: list[EmissionStretch] = []
    for peak in () if result.listed else result.peaks:
        is_real = peak.width != "noise" and peak.origin in (None, "product") and peak.suspect != "spurious"
        is_new = not any(each.holds(peak.frequency_hz) for each in chosen)
        if len(chosen) < count and is_real and is_new and (peak.limit is not None or not result.setup.limit):
            chosen.append(stretch_of(result, peak))
    return chosen


def stretch_of(result: Result, peak: Peak) -> EmissionStretch:
    """It ends before the next carrier or ambient, whose own best position is another."""
    at_hz = peak.frequency_hz
    [own] = result.step_result_of(peak).evidence
    steps = [each for each in (own, *result.limit_result_of(peak).evidence) if not each.step.explored]
    evidence = next((each for each in steps if _covers(each, at_hz)), own)
    axis_hz, limit = evidence.frequency_hz, evidence.criteria.limit
    index = int(np.abs(axis_hz - at_hz).argmin())
    width_hz, (low_hz, high_hz) = float(rbw_at(evidence.sweep, np.array([at_hz]))[0]), result.extent_of(peak)

    inside = (np.abs(axis_hz - at_hz) <= _SIDES_RBWS * width_hz) | (
        (axis_hz >= low_hz) & (axis_hz <= high_hz)
    )
    inside &= np.isnan(limit) == np.isnan(limit[index])
    for other in result.peaks:
        if other != peak and (other.width == "narrowband" or other.origin == "ambient"):
            other_low_hz, other_high_hz = result.extent_of(other)
            inside[axis_hz.searchsorted(other_low_hz) : axis_hz.searchsorted(other_high_hz, "right")] = False
    if ambient := evidence.ambient:
        is_station = ambient.reading > ambient.noise_ceiling
        inside &= ~(is_station & ~ambient.is_exceeded(evidence.sweep.reading))
    inside[max(index - _LEAST_POINTS, 0) : index + _LEAST_POINTS + 1] = True
    band = next(points for points, _ in evidence.sweep.sections() if index < points.stop)
    outside = np.flatnonzero(~inside)
    first = outside[outside < index].max(initial=-1) + 1
    end = outside[outside > index].min(initial=len(axis_hz))
    return EmissionStretch(peak, evidence, slice(max(int(first), band.start), min(int(end), band.stop)))


def levels_by_position(result: Result, peak: Peak) -> list[PositionLevel]:
    """Highest first, so the first is its best position. Empty for a list of finals."""
    if result.listed:
        return []
    wide = peak.width == "broadband"
    low_hz, high_hz = stretch_of(result, peak).span_hz if wide else result.extent_of(peak)
    highest: dict[ScanPosition, float] = {}
    for step in result.limit_result_of(peak).evidence:
        axis_hz, explored = step.frequency_hz, step.step.explored
        if not _covers(step, peak.frequency_hz):
            continue
        points = slice(axis_hz.searchsorted(low_hz), axis_hz.searchsorted(high_hz, "right"))
        found = [
            (each.position, each.reading + _at(step, each.frequency_hz, step.criteria.correction_db))
            for each in explored
        ] or [(step.step.position, _worst_level(step, points))]
        for position, level in found:
            if level > highest.get(position, -np.inf):
                highest[position] = level
    return sorted((PositionLevel(*each) for each in highest.items()), key=lambda each: -each.level)


def _covers(step: Evidence, frequency_hz: float) -> bool:
    return bool(step.frequency_hz[0] <= frequency_hz <= step.frequency_hz[-1])


def _at(step: Evidence, frequency_hz: float, values: Floats) -> float:
    return float(np.interp(frequency_hz, step.frequency_hz, values))


def _worst_level(step: Evidence, points: slice) -> float:
    level = step.level[points]
    excess_db = np.nan_to_num(level - np.nan_to_num(step.criteria.limit[points]), nan=-np.inf)
    return float(level[excess_db.argmax()]) if len(level) else np.nan
