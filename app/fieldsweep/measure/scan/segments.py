"""Cutting a span into sweeps whose points lie at most half an RBW apart, and joining them again."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.readings.holds import comparable, decisive, hold, merge_flags
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.units.conversions import SAME_FREQUENCY_HZ
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.errors import InputError
from fieldsweep.measure.scan.sweeper import Sweeper, duration_s
from fieldsweep_drivers.abilities import at_least
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Floats, Request, Settings

MOST_POINTS = 5_000_000


def cut(band: Request, rbw_hz: float, choices: Sequence[int], follows: bool = False) -> list[Request]:
    """Equal segments on one even grid, so that the step across a join is like any other.

    `choices` are the point counts that the analyzer has. A band that `follows` another leaves its
    start frequency to that one. Its sweep time is shared out.
    """
    widest_step_hz = max(rbw_hz / 2 - 1, 0.45 * rbw_hz)  # analyzers round frequencies to 1 Hz
    needed = math.ceil((band.stop_hz - band.start_hz) / widest_step_hz) + 1
    if needed > MOST_POINTS:
        raise InputError(
            f"An RBW of {format_frequency(rbw_hz)} over this span takes {needed:,} points. "
            "Widen the RBW, narrow the span, or take one fast sweep."
        )
    most = int(at_least(choices, band.points)) if band.points else choices[-1]
    count = math.ceil(needed / most)
    points = most if band.points else int(at_least(choices, math.ceil(needed / count)))
    grid_hz = np.linspace(band.start_hz, band.stop_hz, count * points + follows)[int(follows) :]
    ends_hz = np.round(grid_hz.reshape(count, points)[:, [0, -1]])
    ends_hz[-1, 1] = band.stop_hz
    each_s = band.sweep_time_s and float(f"{band.sweep_time_s / count:.4g}")
    return [
        replace(band, start_hz=start_hz, stop_hz=stop_hz, points=points, sweep_time_s=each_s)
        for start_hz, stop_hz in ends_hz.tolist()
    ]


class Segments:
    """Bands, each with its own RBW, swept as often as wanted and held."""

    def __init__(self, sweeper: Sweeper, bands: Sequence[Request], fast: bool = False) -> None:
        """With `fast`, each band is one sweep, however wide."""
        self._sweeper, self._bands, self._fast = sweeper, bands, fast
        self._plan()

    def _plan(self) -> None:
        self.requests: list[Request] = []
        self.duration_s = 0.0  # of one pass
        self._held: list[ScanStep] = []
        self._next = 0
        for number, band in enumerate(self._bands):
            settings = self._sweeper.configure(band)
            requests = [band]
            if not self._fast and (rbw_hz := settings.rbw_hz or band.rbw_hz):
                requests = cut(band, rbw_hz, self._sweeper.analyzer.abilities.points, follows=number > 0)
                settings = self._sweeper.configure(requests[0])
            self.requests += requests
            self.duration_s += len(requests) * duration_s(settings)

    def sweep_next(self, role: str) -> bool:
        """Whether that ended a pass."""
        request, choices = self.requests[self._next], self._sweeper.analyzer.abilities.points
        sweep = self._sweeper.sweep(request, role)
        if not self._fast and self._sweeper.analyzer.abilities.points != choices:
            self._plan()  # only its first trace tells that some firmware has a fixed number of points
            return False
        if self._next == len(self._held):
            self._held.append(hold(None, sweep))
        elif comparable(self._held[self._next].sweep, sweep):
            self._held[self._next] = hold(self._held[self._next], sweep)
        else:
            raise InstrumentError("The analyzer's settings changed during the scan. Scan again.")
        self._next = (self._next + 1) % len(self.requests)
        return self._next == 0

    def sweep_all(self, role: str) -> ScanStep:
        while not self.sweep_next(role):
            pass
        return self.joined()

    def clear(self) -> None:
        self._held, self._next = [], 0

    @property
    def begun(self) -> bool:
        return bool(self._held)

    def joined(self) -> ScanStep:
        """All that has been swept so far. A band's sweep time is that of its segments together."""
        held = self._held
        # An analyzer with a coarse synthesizer may overshoot into the next segment, or the next band.
        keeps, reached_hz, total = [], -math.inf, 0
        sections: list[tuple[int, Settings]] = []
        for step, request in zip(held, self.requests, strict=False):
            axis_hz = step.sweep.frequency_hz
            keep = axis_hz > reached_hz
            if any(request.stop_hz == band.stop_hz for band in self._bands):
                keep &= axis_hz <= request.stop_hz + SAME_FREQUENCY_HZ
            keeps.append(keep)
            if not keep.any():
                continue
            settings = step.sweep.settings
            if not sections or decisive(settings) != decisive(sections[-1][1]):
                sections.append((total, settings))
            elif settings.sweep_time_s and (so_far_s := sections[-1][1].sweep_time_s):
                first, begun = sections.pop()
                sections.append((first, replace(begun, sweep_time_s=so_far_s + settings.sweep_time_s)))
            reached_hz, total = axis_hz[keep][-1], total + int(keep.sum())
        kept = np.concatenate(keeps)

        def join(parts: list[Floats]) -> Floats:
            return np.concatenate(parts)[kept]

        sweep = replace(
            merge_flags([step.sweep for step in held]),
            frequency_hz=join([step.sweep.frequency_hz for step in held]),
            reading=join([step.sweep.reading for step in held]),
            settings=sections[0][1],
            changes=tuple(sections[1:]),
        )
        lowest = [step.lowest for step in held if step.lowest is not None]
        mean_mw = [step.mean_mw for step in held if step.mean_mw is not None]
        if len(lowest) < len(held):
            return ScanStep(sweep)
        return ScanStep(sweep, sweeps=held[-1].sweeps, lowest=join(lowest), mean_mw=join(mean_mw))
