"""Bandwidths and power of a trace, and the smoothing that keeps the scatter of noise out of them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.channel import Capture
from fieldsweep_drivers.sweep import Floats

NOISE_BANDWIDTH = math.sqrt(math.pi / (4 * math.log(2)))  # of a Gaussian filter, over its 3 dB width
FILTER_20_DB = math.sqrt(20 / (10 * math.log10(2)))  # its 20 dB width, likewise
# Estimates, from the simulator:
_HOLE_DB = 6.0  # no filter shows a notch this deep and narrower than itself: the signal was off
_TRANSIENT_DB = 6.0  # a max hold this far over the usual trace is signal, and no scatter
_SCATTER_DB = 1.5  # how far the max hold of noise falls under its own median
_SMOOTHED_RBWS = 1.5
_LIFT_RBWS, _LIFT_SHARE = 24, 0.12  # the lift is the same over so many RBWs, or this share of the span


def milliwatts(level_dbm: Floats) -> Floats:
    return 10 ** (level_dbm / 10)


def occupied_span(frequency_hz: Floats, power_mw: Floats, share: float = 0.99) -> Span:
    """What is left when half of the other power is cut from each end."""
    half_step_hz = (frequency_hz[1] - frequency_hz[0]) / 2
    edges_hz = np.r_[frequency_hz[0] - half_step_hz, frequency_hz + half_step_hz]
    summed = np.r_[0.0, np.cumsum(power_mw)] / power_mw.sum()
    low_hz, high_hz = np.interp([(1 - share) / 2, (1 + share) / 2], summed, edges_hz).tolist()
    return low_hz, high_hz


def span_above(frequency_hz: Floats, level_db: Floats, cut_db: float) -> Span:
    """Between the outermost crossings of a level. An end of the trace counts as one."""
    first, last = np.flatnonzero(level_db >= cut_db)[[0, -1]].tolist()

    def crossing(inside: int, outside: int) -> float:
        if not 0 <= outside < len(level_db):
            return float(frequency_hz[inside])
        return float(np.interp(cut_db, level_db[[outside, inside]], frequency_hz[[outside, inside]]))

    return crossing(first, first - 1), crossing(last, last + 1)


def integrated_dbm(frequency_hz: Floats, level_dbm: Floats, rbw_hz: float) -> float:
    """The power of all the points. `rbw_hz` is a 3 dB width."""
    total_mw = (milliwatts(level_dbm) * np.gradient(frequency_hz)).sum()
    return 10 * math.log10(total_mw / (NOISE_BANDWIDTH * rbw_hz))


def points_in(frequency_hz: Floats, width_hz: float) -> int:
    """An odd number."""
    step_hz = (frequency_hz[-1] - frequency_hz[0]) / (len(frequency_hz) - 1)
    return 2 * min(round(width_hz / step_hz / 2), (len(frequency_hz) - 1) // 2) + 1


def _windows(values: Floats, points: int) -> Floats:
    return sliding_window_view(np.pad(values, points // 2, "edge"), points)


def running_median(values: Floats, points: int) -> Floats:
    return np.asarray(np.median(_windows(values, points), axis=1))


def running_mean(values: Floats, points: int) -> Floats:
    return np.asarray(_windows(values, points).mean(axis=1))


def _without_holes(level_db: Floats, points: int) -> Floats:
    closed = _windows(_windows(level_db, points).max(axis=1), points).min(axis=1)
    return np.where(closed > level_db + _HOLE_DB, closed, level_db)


def _fitted(level_db: Floats, points: int) -> Floats:
    """A running parabola, which leaves the shape of a carrier in a Gaussian filter as it is."""
    if points < 5:
        return level_db
    weights = np.linalg.pinv(np.vander(np.arange(points) - points // 2, 3))[-1]
    return np.asarray(_windows(level_db, points) @ weights)


def held_shape(capture: Capture) -> Floats:
    """The max hold without its scatter, which would lift the top and so narrow every bandwidth.

    The mean of the sweeps has the same shape and far less scatter. It is lifted to the max hold's level.
    """
    axis_hz, held = capture.sweep.frequency_hz, capture.sweep.reading
    held = np.nan_to_num(held, nan=float(np.nan_to_num(np.fmin.reduce(held), nan=-200.0)))
    shape = held
    if capture.while_on_dbm is not None:
        usual = np.fmin(capture.while_on_dbm, held)
        lift_hz = min(_LIFT_RBWS * capture.rbw_hz, _LIFT_SHARE * float(np.ptp(axis_hz)))
        shape = usual + running_median(held - usual, points_in(axis_hz, lift_hz))
        shape = np.where(held > shape + _TRANSIENT_DB, held, np.minimum(shape, held + _SCATTER_DB))
    shape = _without_holes(shape, max(points_in(axis_hz, capture.rbw_hz), 3))
    return _fitted(shape, points_in(axis_hz, _SMOOTHED_RBWS * capture.rbw_hz))
