"""The repetition rate and the duty cycle of an emission, from its level against time."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.findings import runs
from fieldsweep_drivers.sweep import Floats

_EDGE_DB = 6.0  # a pulse's width is taken at half its voltage
# Estimates, from the simulator:
_LEAST_DEPTH_DB = 14.0  # from the top to the gaps. Noise alone reaches some 11 dB over its median
STEADY_DB = 3.0
_JITTER = 0.1  # of a period that is still called regular
_RESOLVED_POINTS = 3  # a shorter pulse may be of any width up to that


@dataclass(frozen=True)
class PulseTiming:
    swing_db: float  # from the lowest level to the highest
    pulses: int = 0  # 0 if the level does not switch on and off
    rate_hz: float | None = None  # the mean; None with fewer than three starts
    is_regular: bool = False
    duty_cycle: float | None = None  # from 0 to 1, over whole periods
    is_resolved: bool = False  # if not, the pulses are shorter than the trace shows, and the duty cycle lower

    @property
    def is_steady(self) -> bool:
        return self.swing_db <= STEADY_DB


def time_pulses(level_db: Floats, duration_s: float, is_sampled: bool = False) -> PulseTiming:
    """Each point is the peak in its equal share of the time, or else a sample."""
    top_db, swing_db = level_db.max(), float(np.ptp(level_db))
    on = level_db >= top_db - _EDGE_DB
    if np.isnan(swing_db) or on.all() or top_db - np.median(level_db[~on]) < _LEAST_DEPTH_DB:
        return PulseTiming(swing_db)
    # A pulse ends only half way down to the gaps, so that noise on its top does not split it.
    stretches = runs(level_db > min((top_db + np.median(level_db[~on])) / 2, top_db - _EDGE_DB))
    tops = [first + np.flatnonzero(on[first : last + 1]) for first, last in stretches.tolist()]
    edges = np.array([top[[0, -1]] for top in tops if len(top)])
    begun = edges[edges[:, 0] > 0]
    if len(begun) < 3:
        return PulseTiming(swing_db, len(edges))
    periods, widths = np.diff(begun[:, 0]), (begun[:, 1] - begun[:, 0] + 1)[:-1]
    is_resolved = bool(np.median(widths) > _RESOLVED_POINTS)
    return PulseTiming(
        swing_db,
        len(edges),
        rate_hz=float(len(level_db) / duration_s / periods.mean()),
        is_regular=bool(np.ptp(periods) <= 1 + _JITTER * periods.mean()),
        # A point that a pulse only touches reads its full height: on average, one point too many.
        duty_cycle=float((widths.mean() - (is_resolved and not is_sampled)) / periods.mean()),
        is_resolved=is_resolved,
    )
