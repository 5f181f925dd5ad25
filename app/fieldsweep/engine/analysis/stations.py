"""The stations on a trace: ambients that are over the limit, each with its skirts."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.findings import Mask, runs
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep_drivers.sweep import Floats, Sweep

_UNDER_LIMIT_DB = 6.0  # ANSI C63.4: an ambient closer to the limit than this is in the way
_SKIRT_RBWS = 0.5  # a Gaussian filter: so far beyond that, a skirt has fallen by 10 dB more
_DIP_SHARE = 0.08  # estimate: a dip that is narrower than this share of a wide signal is its own noise


@dataclass(frozen=True, eq=False)
class Stations:
    stretches: tuple[slice, ...]
    points: Mask  # those of the stretches that do not rise above the ambient
    over: Mask  # those of them that are over the limit


def find_stations(sweep: Sweep, excess_db: Floats, ambient: Mask, listed: bool = False) -> Stations:
    """`ambient` is where the reading may be the ambient's. In a `listed` sweep, each row stands alone."""
    over, points = ambient & (excess_db > 0), np.zeros(len(ambient), dtype=bool)
    if not over.any():
        return Stations((), points, over)
    if listed:
        return Stations(tuple(slice(row, row + 1) for row in np.flatnonzero(over).tolist()), over, over)
    firsts, lasts = runs(ambient & (excess_db > -_UNDER_LIMIT_DB)).T
    rbw_hz, step_hz = rbw_and_step(sweep, sweep.frequency_hz[firsts])
    skirts = np.maximum(np.rint(_SKIRT_RBWS * rbw_hz / np.maximum(step_hz, 1.0)), 1).astype(np.intp)
    firsts, ends = np.maximum(firsts - skirts, 0), np.minimum(lasts + skirts + 1, len(over))
    widths = ends - firsts
    apart = firsts[1:] - ends[:-1] >= (_DIP_SHARE * np.maximum(widths[1:], widths[:-1])).astype(np.intp)
    firsts, ends = firsts[np.r_[True, apart]], ends[np.r_[apart, True]]
    over_at = np.flatnonzero(over)
    hiding = over_at.searchsorted(firsts) < over_at.searchsorted(ends)
    stretches = tuple(map(slice, firsts[hiding].tolist(), ends[hiding].tolist()))
    for stretch in stretches:
        points[stretch] = ambient[stretch]
    return Stations(stretches, points, over)
