"""The stations on a trace: ambients that are over the limit, each with its skirts."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.findings import Mask, runs
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep_drivers.sweep import Floats, Sweep

_UNDER_LIMIT_DB = 6.0  # ANSI C63.4: an ambient closer to the limit than this is in the way
_SKIRT_RBWS = 1.0  # simulator: how much further the ragged skirt of an FM station reaches
_SINGLE_RBWS = 4.0  # 200 kHz and a filter's width to each side: no wider, it is one FM station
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
    over_at = np.flatnonzero(over)
    is_over = over_at.searchsorted(firsts) < over_at.searchsorted(lasts, "right")
    is_single = is_over & (lasts - firsts <= _SINGLE_RBWS / _SKIRT_RBWS * skirts)
    middles = (lasts[:-1] + firsts[1:] + 1) // 2
    firsts, ends = np.maximum(firsts - skirts, 0), np.minimum(lasts + skirts + 1, len(over))
    widths = ends - firsts
    apart = firsts[1:] - ends[:-1] >= (_DIP_SHARE * np.maximum(widths[1:], widths[:-1])).astype(np.intp)
    apart |= is_single[:-1] & is_single[1:]  # neighbours in a crowded band share the gap between them
    firsts[1:], ends[:-1] = np.maximum(firsts[1:], middles), np.minimum(ends[:-1], middles)
    firsts, ends = firsts[np.r_[True, apart]], ends[np.r_[apart, True]]
    hiding = over_at.searchsorted(firsts) < over_at.searchsorted(ends)
    stretches = tuple(map(slice, firsts[hiding].tolist(), ends[hiding].tolist()))
    for stretch in stretches:
        points[stretch] = ambient[stretch]
    return Stations(stretches, points, over)
