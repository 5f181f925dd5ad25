"""What comes and goes in a hold of many quick sweeps, and whether it may be over the limit."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Mask, Notice, where
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import highest_near, rbw_at
from fieldsweep.engine.verdict.checks.settings import Doubt
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep_drivers.sweep import Floats, Sweep

_BEYOND_NOISE_DB = 3.0
_MOST_NOISE_DB = 12.0  # of swing. If most points swing further, an emission may fill the span


def comes_and_goes(held: ScanStep) -> Mask:
    """Noise swings alike whether it is the analyzer's or a signal's. A burst or a pulse swings further."""
    if held.lowest is None:
        return np.ones(len(held.sweep.reading), dtype=bool)
    highest, lowest = np.nan_to_num(held.sweep.reading), np.nan_to_num(held.lowest)
    swing_db = highest - lowest
    # Where noise itself swings widely, it is enough to have been both on the floor and clear of it.
    left_the_floor = (lowest <= _top_of_floor(lowest)) & (highest > _top_of_floor(highest))
    noise_db = min(float(np.quantile(swing_db, 0.25)), _MOST_NOISE_DB)
    return np.asarray((swing_db > noise_db + _BEYOND_NOISE_DB) | left_the_floor)


def _top_of_floor(readings: Floats) -> float:
    """From its lower half, which holds no signals."""
    low, middle = np.quantile(readings, [0.1, 0.5])
    return float(middle + 2 * (middle - low) + 1)


def excess_db(sweep: Sweep, scan: Sweep, allowed: Floats) -> Floats:
    """How far each point is over the lowest reading that is `allowed`, on the scan's axis, in its reach."""
    axis_hz = sweep.frequency_hz
    lowest = -highest_near(scan.frequency_hz, -allowed, axis_hz, _reach_hz(sweep, scan, axis_hz))
    return np.fmax(sweep.reading - lowest, -np.inf)


def unmeasured(step: ScanStep, criteria: Criteria) -> Iterator[Doubt]:
    """What the watch saw but could not find again, or had no cause to follow by the limit of the time."""
    if step.burst_search is None:
        return
    scan, axis_hz = step.sweep, step.sweep.frequency_hz
    points = np.zeros(len(axis_hz), dtype=bool)
    for held in step.burst_search.holds:
        over = excess_db(held.sweep, scan, criteria.limit - criteria.correction_db) > 0
        at_hz = held.sweep.frequency_hz[over & comes_and_goes(held)]
        for low_hz, high_hz in step.burst_search.measured:
            at_hz = at_hz[(at_hz < low_hz) | (at_hz > high_hz)]
        if len(at_hz):
            points |= (
                highest_near(at_hz, np.ones(len(at_hz)), axis_hz, _reach_hz(held.sweep, scan, axis_hz)) > 0
            )
    if points.any():
        message = (
            f"Something that may be over the limit came and went {where(axis_hz, points)}, and was not "
            "measured. Scan again; if it is rare, scan a narrow span there with a longer dwell."
        )
        yield Doubt(Notice("incomplete", message), points)


def _reach_hz(sweep: Sweep, scan: Sweep, at_hz: Floats) -> Floats:
    return rbw_at(sweep, at_hz) / 2 + rbw_at(scan, at_hz)
