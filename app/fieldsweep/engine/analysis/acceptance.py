"""Which points the user's word leaves out: captured stations, in the given ranges, that read as captured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.analysis.ambient import Ambient
from fieldsweep.engine.analysis.stations import Stations
from fieldsweep.engine.findings import Mask, Span
from fieldsweep.engine.readings.statistics import highest_near, rbw_at
from fieldsweep_drivers.sweep import Floats, Sweep

# Estimates, from the simulator:
_SKIRT_RBWS = 2.0  # how far a station at the end of a range reaches beyond it
_REACH_RBWS = 0.75  # how far an FM station's edge moves from sweep to sweep
_RISE_DB = 3.0  # two equal powers
_DROP_DB = 10.0  # more than a station fades. What is left there may be the product alone
_COARSER = 2.0  # a capture this much coarser than the scan spreads each station over its neighbours
_AROUND_RBWS, _CLEAR_DB = 10, 6.0  # with no known noise floor, a signal stands so far above what is around it


@dataclass(frozen=True, eq=False)
class Acceptance:
    points: Mask  # left out
    refused: dict[str, Mask]  # over the limit and in a range, but not left out; by the reason, in words


def accept(ranges_hz: Sequence[Span], stations: Stations, sweep: Sweep, ambient: Ambient) -> Acceptance:
    axis_hz, captured = sweep.frequency_hz, ambient.sweep
    asked, noise = np.zeros_like(stations.points), np.zeros_like(stations.points)
    for stretch in stations.stretches:
        at_hz = axis_hz[stretch]
        middle_hz, rbw_hz = (at_hz[0] + at_hz[-1]) / 2, rbw_at(sweep, at_hz[:1]).item()
        for low_hz, high_hz in ranges_hz:
            skirt_hz = _SKIRT_RBWS * rbw_hz if low_hz <= middle_hz <= high_hz and len(at_hz) > 1 else 0.0
            asked[stretch] |= (at_hz >= low_hz - skirt_hz) & (at_hz <= high_hz + skirt_hz)
        if np.isnan(ambient.noise_ceiling[stretch]).any() and len(at_hz) > 1:
            around = np.abs(axis_hz - middle_hz) <= 2 * (at_hz[-1] - at_hz[0]) + _AROUND_RBWS * rbw_hz
            tops = np.nan_to_num(ambient.reading, nan=np.inf)
            noise[stretch] = (
                np.median(tops[stretch]) < np.quantile(tops[around], 0.1, method="lower") + _CLEAR_DB
            )
    # A mark, or a file's word, makes a station too, but only a captured one can be accepted.
    points = np.flatnonzero(asked & stations.points & (sweep.reading <= ambient.explained))
    at_hz, width_hz = axis_hz[points], rbw_at(sweep, axis_hz[points])
    reach_hz = _REACH_RBWS * width_hz
    then = highest_near(captured.frequency_hz, _smoothed(captured, ambient.crests), at_hz, reach_hz)
    reasons = {
        "the ambient was captured with an overload, or uncalibrated": np.full(
            len(points), bool(captured.overload or captured.uncal or captured.foreign_correction)
        ),
        "the ambient was captured with a wider RBW or fewer points": rbw_at(captured, at_hz)
        > _COARSER * width_hz,
        "the ambient shows only noise there": noise[points]
        | (ambient.reading[points] <= ambient.noise_ceiling[points]),
        "it is above the captured ambient": ~(_smoothed(sweep, sweep.reading)[points] <= then + _RISE_DB),
        "it is far under the captured ambient": highest_near(
            captured.frequency_hz, captured.reading, at_hz, reach_hz
        )
        > highest_near(axis_hz, sweep.reading, at_hz, 3 * reach_hz) + _DROP_DB,
    }
    accepted, refused = np.zeros_like(asked), {}
    accepted[points] = True
    for reason, holds in reasons.items():
        mask = np.zeros_like(asked)
        mask[points[holds]] = True
        if (over := mask & accepted & stations.over).any():
            refused[reason] = over
        accepted &= ~mask
    return Acceptance(accepted, refused)


def _smoothed(sweep: Sweep, reading: Floats) -> Floats:
    """The mean power of three points, where one signal fills them. A crest of noise raises only one."""
    axis_hz, smoothed = sweep.frequency_hz, reading.copy()
    for points, settings in sweep.sections():
        count = points.stop - points.start
        if count > 2 and axis_hz[points.start + 1] - axis_hz[points.start] <= 0.6 * (settings.rbw_hz or 0):
            power = 10 ** (reading[points] / 10)
            smoothed[points][1:-1] = 10 * np.log10((power[:-2] + power[1:-1] + power[2:]) / 3)
    return smoothed
