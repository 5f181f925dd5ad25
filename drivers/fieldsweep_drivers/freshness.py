"""Telling a trace that was swept from one that is old or blank. Noise never repeats, and is never flat."""

import math

import numpy as np
from numpy.typing import NDArray

from fieldsweep_drivers.replies import is_noisy
from fieldsweep_drivers.sweep import Floats

_FEWEST_POINTS = 32  # noise does not repeat in so many by chance, even in steps of 0.5 dB
_ROUNDING_DB = 0.01  # of a level in a list
_LEAST_SCATTER_DB = 10 * _ROUNDING_DB
_UNDER_THERMAL_DBM_HZ = -180.0  # 6 dB under kTB


def repeats(old_dbm: Floats | None, level_dbm: Floats) -> bool:
    """Whether a trace has the noise of the one before."""
    if old_dbm is None or len(level_dbm) < _FEWEST_POINTS:
        return False
    if _is_kept(old_dbm, level_dbm, 0):
        return is_noisy(level_dbm)
    start_dbm = level_dbm[: len(old_dbm)]  # of a trace that may only have been lengthened
    is_longer = _FEWEST_POINTS <= len(old_dbm) < len(level_dbm)
    return is_longer and np.array_equal(old_dbm, start_dbm) and is_noisy(start_dbm)


def ends_as_before(old_dbm: Floats | None, level_dbm: Floats) -> bool:
    """Whether the end, which a sweep overwrites last, is that of the trace before. It can be by chance."""
    if old_dbm is None:
        return False
    points = 1 if len(old_dbm) == len(level_dbm) else _FEWEST_POINTS
    return _is_kept(old_dbm, level_dbm, max(0, len(level_dbm) - points))


def ends_in_noise(level_dbm: Floats) -> bool:
    return len(level_dbm) >= _FEWEST_POINTS and is_noisy(level_dbm[-_FEWEST_POINTS:]) and is_noisy(level_dbm)


def ends_in_old_noise(old_dbm: Floats | None, level_dbm: Floats) -> bool:
    """Beyond chance, so the sweep did not reach its end."""
    first = max(0, len(level_dbm) - _FEWEST_POINTS)
    return old_dbm is not None and _is_kept(old_dbm, level_dbm, first) and ends_in_noise(level_dbm)


def _is_kept(old_dbm: Floats, level_dbm: Floats, first: int) -> bool:
    """From point `first` on. For a new count, an analyzer may cut, repeat or resample its old trace."""
    if len(old_dbm) == len(level_dbm):
        return level_dbm[-1:].tobytes() == old_dbm[-1:].tobytes() and np.array_equal(
            old_dbm[first:], level_dbm[first:], equal_nan=True
        )
    points, new_dbm = np.arange(first, len(level_dbm)), level_dbm[first:]
    places = points * (len(old_dbm) - 1) / max(1, len(level_dbm) - 1)
    beside_dbm = old_dbm[np.array([np.floor(places), np.ceil(places)], dtype=int)]
    between = (new_dbm >= beside_dbm.min(0) - _ROUNDING_DB) & (new_dbm <= beside_dbm.max(0) + _ROUNDING_DB)
    # A strong carrier in zero span scatters less than the rounding, so every record lies between.
    is_told = len(new_dbm) < 2 or np.ptp(new_dbm) > _LEAST_SCATTER_DB
    return bool(is_told and between.all()) or np.array_equal(old_dbm[points % len(old_dbm)], new_dbm)


def is_flat(level_dbm: Floats) -> bool:
    return bool(level_dbm[0] == level_dbm[-1] and (level_dbm == level_dbm[0]).all())


def without_filler(level_dbm: Floats, rbw_hz: float | None) -> Floats:
    """With NaN where points share one level under thermal noise, as those that were never swept do."""
    lowest_dbm = _UNDER_THERMAL_DBM_HZ
    if is_flat(
        level_dbm
    ):  # a part of a trace gets the bound for 1 Hz, as an offset can lower a clipped floor
        lowest_dbm += 10 * math.log10(rbw_hz or 1.0)
    is_filler: NDArray[np.bool_] = level_dbm < lowest_dbm
    if not is_filler.any():
        return level_dbm
    is_same = np.diff(level_dbm) == 0
    in_three = np.convolve(is_same[1:] & is_same[:-1], np.ones(3)) > 0 if len(level_dbm) > 2 else True
    return np.where(is_filler & in_three, np.nan, level_dbm)
