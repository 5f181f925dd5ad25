"""The stations on a trace: ambients that are over the limit or close under it, each with its skirts."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.findings import Mask, runs
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep_drivers.sweep import Floats, Sweep

CLOSE_DB = 10.0  # our choice: the margin that an ordinary room needs. A station within it hides that
WIDE_RBWS = 10  # wider than two FM stations with their skirts
_UNDER_LIMIT_DB = 6.0  # ANSI C63.4: an ambient closer to the limit than this is in the way
_SKIRT_RBWS = 1.0  # simulator: how much further the ragged skirt of an FM station reaches
_SINGLE_RBWS = 4.0  # 200 kHz and a filter's width to each side: no wider, it is one FM station
_DIP_SHARE = 0.08  # estimate: a dip that is narrower than this share of a wide signal is its own noise


@dataclass(frozen=True, eq=False)
class Stations:
    stretches: tuple[slice, ...]
    points: Mask  # those of the stretches that do not rise above the ambient
    over: Mask  # those of them that are over the limit
    hiding: Mask  # those over the limit, or in a stretch that has none, those close under it


def find_stations(
    sweep: Sweep, excess_db: Floats, ambient: Mask, captured: Mask | None = None, listed: bool = False
) -> Stations:
    """`ambient` is where the reading may be the ambient's, and `captured` where that holds a signal.

    Only a captured signal counts while it is under the limit. In a `listed` sweep, each row stands alone.
    """
    over, points = ambient & (excess_db > 0), np.zeros(len(ambient), dtype=bool)
    if listed:
        return Stations(tuple(slice(row, row + 1) for row in np.flatnonzero(over).tolist()), over, over, over)
    stretches, hiding = _stretches(sweep, excess_db, ambient), over
    for stretch in stretches:
        points[stretch] = True
    if captured is not None and (close := ambient & captured & ~points & (excess_db > -CLOSE_DB)).any():
        weaker = _stretches(sweep, excess_db + CLOSE_DB, ambient & captured & ~points)
        stretches, hiding = _side_by_side(sweep, stretches, weaker), over.copy()
        for stretch in stretches:
            points[stretch] = True
            if not over[stretch].any():
                hiding[stretch] = close[stretch]
    return Stations(tuple(stretches), points & ambient, over, hiding)


def _side_by_side(sweep: Sweep, stronger: list[slice], weaker: list[slice]) -> list[slice]:
    """Rising, with no overlap. A wide signal that is over the limit only in parts is one stretch."""

    def is_wide(points: slice) -> bool:
        ends_hz = sweep.frequency_hz[[points.start, points.stop - 1]]
        return bool(np.ptp(ends_hz) > WIDE_RBWS * np.maximum(*rbw_and_step(sweep, ends_hz)).max())

    joined: list[slice] = []
    for each in sorted([*stronger, *weaker], key=lambda each: each.start):
        if joined and each.start < (last := joined[-1]).stop:
            if is_wide(last) or is_wide(each) or each.stop <= last.stop:
                each = slice(joined.pop().start, max(last.stop, each.stop))
            elif each in stronger:
                joined[-1] = slice(last.start, each.start)
            else:
                each = slice(last.stop, each.stop)
        joined.append(each)
    return joined


def _stretches(sweep: Sweep, excess_db: Floats, ambient: Mask) -> list[slice]:
    """Of the ambients whose excess is over 0 dB."""
    if not (over := ambient & (excess_db > 0)).any():
        return []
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
    return list(map(slice, firsts[hiding].tolist(), ends[hiding].tolist()))
