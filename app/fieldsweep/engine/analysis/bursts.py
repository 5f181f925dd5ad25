"""Bursts and pulses in a hold of many quick sweeps."""

import numpy as np

from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import highest_near, rbw_at
from fieldsweep_drivers.sweep import Floats, Sweep

# Estimates, from the simulator:
_BEYOND_NOISE_DB = 3.0  # how much further than noise a burst swings
_MOST_NOISE_DB = 12.0  # of swing. If most points swing further, an emission may fill the span
_RIPPLE_DB = 1.0  # of a floor


def intermittent_points(held: ScanStep) -> Mask:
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
    """From the lower half of the readings, which holds no signals."""
    low, middle = np.quantile(readings, [0.1, 0.5])
    return float(middle + 2 * (middle - low) + _RIPPLE_DB)


def over_limit_db(sweep: Sweep, scan: Sweep, allowed: Floats) -> Floats:
    """How far each point is over the lowest reading that is `allowed`, on the scan's axis, in its reach."""
    lowest = -highest_near(
        scan.frequency_hz, -allowed, sweep.frequency_hz, reach_hz(sweep, scan, sweep.frequency_hz)
    )
    return np.fmax(sweep.reading - lowest, -np.inf)


def reach_hz(sweep: Sweep, scan: Sweep, at_hz: Floats) -> Floats:
    """How far from a point of the wider sweep its signal can show in the scan."""
    return rbw_at(sweep, at_hz) / 2 + rbw_at(scan, at_hz)
