"""A limit as corner points, for a plot or a spreadsheet."""

import math
from itertools import pairwise

import numpy as np

from fieldsweep.engine.limits.limit import Limit
from fieldsweep_drivers.sweep import Floats

_PER_SLOPE = 65  # enough corners that it does not matter how another program joins them
_INSIDE_HZ = 0.01  # at a step's very edge the tighter level holds, so each side is read just inside
_OPEN_START_HZ = 9e3  # a log axis has no 0 Hz


def own_distance_m(limit: Limit) -> float | None:
    """The shortest distance at which the rule states a level."""
    return min((band.distance_m for band in limit.bands if band.distance_m), default=None)


def outline(limit: Limit, distance_m: float) -> tuple[Floats, list[Floats]]:
    """Each line's corners: a step is two levels at one frequency, and a gap is NaN. Open ends are cut."""
    edges_hz = sorted({edge_hz for band in limit.bands for edge_hz in (band.start_hz, band.stop_hz)})
    if math.isinf(edges_hz[-1]):
        edges_hz[-1] = max(4 * edges_hz[-2], limit.scan_hz[1] if limit.scan_hz else 1e9)
    if edges_hz[0] == 0:
        edges_hz[0] = min(_OPEN_START_HZ, edges_hz[1] / 10)
    corners_hz, probes_hz = [], []
    for start_hz, stop_hz in pairwise(edges_hz):
        sloping = any(band.start_level_db != band.stop_level_db for band in limit.bands_in(start_hz, stop_hz))
        corners_hz.append(np.geomspace(start_hz, stop_hz, _PER_SLOPE if sloping else 2))
        probes_hz.append(np.clip(corners_hz[-1], start_hz + _INSIDE_HZ, stop_hz - _INSIDE_HZ))
    probed_hz = np.concatenate(probes_hz)
    return np.concatenate(corners_hz), [line.level_at(probed_hz, distance_m) for line in limit.lines]
