"""Bursts beside or beneath an emission's pulses, which can be off through all of its final.

A peak hold cannot tell the two apart. In each of many quick sweeps, a burst draws the filter's shape and a
pulse only a spike.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldsweep.engine.findings import Mask, Span, runs
from fieldsweep.engine.readings.holds import merge_flags
from fieldsweep.engine.verdict.thresholds import FEWEST_SEARCH_SWEEPS, LONGEST_DWELL_S, SAME_EMISSION_DB
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

_SWEEP_S, _POINTS = 0.035, 401  # our choice: about as many sweeps as the burst search makes
_REACH_RBWS = 0.125  # to each side of a point. A carrier falls by 0.4 dB there
_PULSE_PERIODS = 6.0  # of 1 / RBW: an impulse has died away in the filter by then
_OFF_SHARE = 0.1  # of the sweeps. A burst that is off for less is met by the shortest dwell
_GAUSSIAN_DB = 24.0  # a Gaussian filter falls by this much one 6 dB bandwidth from its centre


@dataclass(frozen=True, eq=False)
class SlowBursts:
    readings: Floats  # without the pulses, a row for each sweep
    highest: Sweep  # of those
    points: Mask  # where something came and went
    sweep_s: float

    def gap_s(self, point: int) -> float:
        """The longest that the burst at this point may stay away."""
        on = self.readings[:, point] >= self.highest.reading[point] - SAME_EMISSION_DB
        gap_s = float((np.diff(runs(~on)).max(initial=0) + 1) * self.sweep_s)
        # What lasts less than a sweep is met by chance, and comes more often than it is seen.
        return gap_s if np.median(np.diff(runs(on))) > 1 else min(gap_s, LONGEST_DWELL_S / 4)


def watch_for_slow_bursts(sweeper: Sweeper, tuner: Tuner, span: Span, rbw_hz: float) -> SlowBursts:
    least_s = max((span[1] - span[0]) / (2 * _REACH_RBWS * rbw_hz) * _PULSE_PERIODS / rbw_hz, _SWEEP_S)
    request = tuner.request(span, least_s, Detector.PEAK, rbw_hz)
    segments, sweeps = Segments(sweeper, [replace(request, points=_POINTS)]), []
    for _ in range(max(round(LONGEST_DWELL_S / segments.duration_s), FEWEST_SEARCH_SWEEPS)):
        sweeps.append(segments.sweep_all("watch").sweep)
        segments.clear()
    step_rbws = float(np.ptp(sweeps[0].frequency_hz[:2])) / rbw_hz
    reach = max(int(_REACH_RBWS / step_rbws), 1)
    readings = np.array([sweep.reading for sweep in sweeps])
    padded = np.pad(readings, ((0, 0), (reach, reach)), constant_values=np.fmin.reduce(readings, None))
    lowest = sliding_window_view(padded, 2 * reach + 1, axis=1).min(axis=2)
    readings = np.minimum(readings, lowest + _GAUSSIAN_DB * ((reach + 0.5) * step_rbws) ** 2)
    highest = np.fmax.reduce(readings)
    off, middle = np.quantile(readings, [_OFF_SHARE, 0.5], axis=0)
    scatter_db = np.minimum(2 * (middle - off), SAME_EMISSION_DB)  # of a noisy emission that is always on
    points = highest > off + scatter_db + SAME_EMISSION_DB
    return SlowBursts(readings, replace(merge_flags(sweeps), reading=highest), points, segments.duration_s)
