"""A final in an emission's best position answers for its lower peaks in the scan's other steps, as at a lab.

Turning the product changes an emission's level, and not how far the rule's detector reads under its peak.
But pulses can hide a carrier that is strong in another position. So a final that reads well under its peak
clears other steps only after exploring has searched for the emission's maximum.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.emissions import SKIRT_RBWS, Maxima, pulse_gap_hz
from fieldsweep.engine.analysis.peaks import EXCURSION_DB, FinalReading
from fieldsweep.engine.analysis.unseen import UNSEEN_DB, unseen_by
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.scan import Final, ScanStep
from fieldsweep.engine.readings.statistics import highest_near, rbw_and_step, settings_at
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.finals import FinalResult
from fieldsweep_drivers.sweep import Floats, Sweep

_SAME_PEAK_DB = 0.5  # simulated: how far two scans of one carrier in one position differ, near the limit
_WEIGHTED_DB = 1.5  # estimate: a final this far under its peak could hide something steadier
_NEXT_POINT_DB = 7.0  # a filter loses 6 dB at most, half its width from a carrier


@dataclass(frozen=True, eq=False)
class StepFinals:
    """The finals of one step, and the trace that they were taken on."""

    maxima: Maxima
    criteria: Criteria
    results: tuple[FinalResult, ...]


@dataclass(frozen=True, eq=False)
class SharedFinal:
    """What a final of another step says of this one."""

    points: NDArray[np.intp]
    excess_db: Floats  # level − limit there, by the rule's detector
    readings: tuple[FinalReading, ...]  # in its own position


def steps_answering_for(step: ScanStep, steps: Iterable[ScanStep]) -> list[ScanStep]:
    """Another polarization or line often shows another source, so it needs a final of its own."""
    own = step.position
    return [
        each
        for each in (() if step.explored else steps)
        if each.finals
        and each is not step
        and (each.position.second_antenna, each.position.line) == (own.second_antenna, own.line)
        and own.polarization in (None, each.position.polarization)
    ]


def share_finals(
    maxima: Maxima, criteria: Criteria, own: Sequence[FinalResult], others: Iterable[StepFinals]
) -> Iterator[SharedFinal]:
    """For the points of a step that none of its `own` finals has measured."""
    free = np.ones(len(criteria.frequency_hz), dtype=bool)
    for result in own:
        free[result.emission] = free[result.index] = False
    for other in others:
        for final, result in zip(other.maxima.step.finals, other.results, strict=True):
            if not (result.readings and len(result.points)) or result.warnings or final.spurious:
                continue
            allowed = other.criteria.allowed
            peak_db = result.worst_peak - allowed[result.index]
            is_weighted = peak_db - result.worst_db > _WEIGHTED_DB
            if is_weighted and not (result.failed or other.maxima.step.explored):
                continue
            points = _same_emission(maxima, other.maxima, final, result)
            points = points[free[points]]
            excess_db = maxima.step.sweep.reading[points] - criteria.allowed[points]
            held_db = other.maxima.step.sweep.reading[result.points] - allowed[result.points]
            top_db = np.fmax.reduce(held_db, initial=peak_db)
            if not len(points) or np.fmax.reduce(excess_db) > top_db + _SAME_PEAK_DB:
                continue  # this is the better position
            weighted_db = excess_db - (peak_db - result.worst_db)
            kept = weighted_db <= (np.inf if result.failed else 0.0)
            yield SharedFinal(points[kept], np.fmin(weighted_db[kept], result.worst_db), result.readings)


def _same_emission(here: Maxima, there: Maxima, final: Final, result: FinalResult) -> NDArray[np.intp]:
    """The points here that the final replaces in its own step, without what only this step shows."""
    sweep, at_hz = here.step.sweep, final.frequency_hz
    axis_hz = sweep.frequency_hz
    points = np.flatnonzero(np.isin(axis_hz, there.step.sweep.frequency_hz[result.points]))
    (rbw_hz,), (step_hz,) = rbw_and_step(sweep, np.array([at_hz]))
    own, other = settings_at(sweep, at_hz), settings_at(there.step.sweep, at_hz)
    if not len(points) or step_hz > rbw_hz or (own.detector, own.rbw_hz) != (other.detector, other.rbw_hz):
        return points[:0]
    points = points[~unseen_by(final, axis_hz[points], sweep.reading[points], rbw_hz)]
    points = points[~_stands_out(sweep, there.step.sweep, points, rbw_hz)]
    is_narrow = any(abs(there.at_hz[at] - at_hz) <= rbw_hz for at in _narrow_in(there, final, rbw_hz))
    lines = _narrow_in(here, final, rbw_hz)
    for line_hz, steadiness in zip(here.at_hz[lines], here.steadiness(lines), strict=True):
        is_same = is_narrow and abs(line_hz - at_hz) <= rbw_hz and (final.steady or steadiness != "steady")
        if not is_same:
            points = points[np.abs(axis_hz[points] - line_hz) > SKIRT_RBWS * rbw_hz]
    return points


def _stands_out(here: Sweep, there: Sweep, points: NDArray[np.intp], rbw_hz: float) -> Mask:
    """What may be a carrier, and has fallen much less than the rest of the emission."""
    at_hz, reading = here.frequency_hz[points], here.reading[points]
    if not len(points):
        return np.zeros(0, dtype=bool)
    held = np.interp(at_hz, there.frequency_hz, there.reading)
    top = held >= np.fmax.reduce(held) - EXCURSION_DB
    fall_db = max(float(np.median((held - reading)[top])), 0.0)
    reach_hz = np.full(len(points), max(rbw_hz, pulse_gap_hz(float(at_hz[0]), rbw_hz)))
    expected = highest_near(there.frequency_hz, there.reading, at_hz, reach_hz) - fall_db
    beside = np.fmax(*(here.reading[np.clip(points + side, 0, len(here.reading) - 1)] for side in (-1, 1)))
    return np.asarray((reading > expected + UNSEEN_DB) & (beside > reading - _NEXT_POINT_DB))


def _narrow_in(maxima: Maxima, final: Final, rbw_hz: float) -> NDArray[np.intp]:
    near = np.flatnonzero(
        (maxima.at_hz >= final.start_hz - rbw_hz) & (maxima.at_hz <= final.stop_hz + rbw_hz)
    )
    return np.array([at for at in near.tolist() if maxima.widths[at] == "narrowband"], dtype=np.intp)
