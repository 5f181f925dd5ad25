"""The voltage envelope of a periodic signal behind the resolution filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .bench import Array

_KNOTS = np.linspace(-5, 5, 81)  # across an edge or an impulse, in standard deviations
_STEP = np.array([(1 + math.erf(sigmas / math.sqrt(2))) / 2 for sigmas in _KNOTS])
_WHOLE_PERIOD = np.linspace(0, 1, 65)


@dataclass(frozen=True, eq=False)
class Envelope:
    """One period, from time 0, as straight lines between knots. 1 is the signal's full voltage."""

    time_s: Array
    voltage: Array

    @property
    def period_s(self) -> float:
        return float(self.time_s[-1])

    @property
    def width_s(self) -> float:
        """How long a rectangle of the same height and area would last."""
        return float(self._area(1)[-1] / max(self.voltage.max(), 1e-30))

    def at(self, time_s: Array) -> Array:
        return np.asarray(np.interp(time_s % self.period_s, self.time_s, self.voltage))

    def mean(self, edges_s: Array, order: int = 1) -> Array:
        """Between each pair of edges: of the voltage, or for order 2 of the power."""
        area, (periods, into_s) = self._area(order), np.divmod(edges_s, self.period_s)
        between = np.diff(periods) * area[-1] + np.diff(np.interp(into_s, self.time_s, area))
        return np.asarray(np.maximum(between, 0) / np.diff(edges_s))

    def highest(self, edges_s: Array) -> Array:
        """Between each pair of evenly spaced edges."""
        if edges_s[1] - edges_s[0] >= self.period_s:
            return np.full(len(edges_s) - 1, self.voltage.max())
        at_edge, into_s = self.at(edges_s), edges_s[:-1] % self.period_s
        time_s = np.concatenate([self.time_s, self.time_s + self.period_s])
        first, last = time_s.searchsorted(into_s), time_s.searchsorted(into_s + np.diff(edges_s))
        voltage = np.concatenate([self.voltage, self.voltage, [0.0]])
        inside = np.maximum.reduceat(voltage, np.column_stack([first, last]).ravel())[::2]
        return np.asarray(np.maximum(np.maximum(at_edge[:-1], at_edge[1:]), inside * (last > first)))

    def _area(self, order: int) -> Array:
        height = self.voltage**order
        return np.concatenate([[0.0], np.cumsum(np.diff(self.time_s) * (height[1:] + height[:-1]) / 2)])


def response_s(sigma_hz: float) -> float:
    """The standard deviation of the impulse response of a filter whose power response has `sigma_hz`."""
    return 1 / (2 * math.sqrt(2) * math.pi * sigma_hz)


def impulses(period_s: float, spread_s: float) -> Envelope:
    """With a top of 1. Those that overlap merge into a steady level."""
    spread_s = min(spread_s, period_s)
    time_s = _knots(np.zeros(1), period_s, spread_s)
    off_s = time_s[:, None] - period_s * np.arange(-5, 7)
    voltage = np.exp(-0.5 * (off_s / spread_s) ** 2).sum(axis=1)
    return Envelope(time_s, voltage / voltage.max())


def keyed(on_s: Sequence[tuple[float, float]], period_s: float, spread_s: float) -> Envelope:
    """On from each start to its end. A pulse that is shorter than the filter's response stays low."""
    spread_s, edges_s = min(spread_s, period_s), np.array(on_s)
    time_s = _knots(edges_s.ravel(), period_s, spread_s)
    reach, voltage = math.ceil(_KNOTS[-1] * spread_s / period_s), np.zeros(len(time_s))
    for period in range(-reach, reach + 1):
        steps = np.interp((time_s[:, None, None] - edges_s - period * period_s) / spread_s, _KNOTS, _STEP)
        voltage += (steps[..., 0] - steps[..., 1]).sum(axis=1)
    return Envelope(time_s, voltage)


def swinging(off_hz: float, deviation_hz: float, sigma_hz: float, period_s: float) -> Envelope:
    """A carrier whose frequency swings across the filter."""
    swing_hz = deviation_hz * np.cos(np.linspace(0, 2 * math.pi, 2049))
    voltage = np.exp(-0.25 * ((off_hz + swing_hz) / sigma_hz) ** 2)
    return Envelope(np.linspace(0, period_s, len(voltage)), voltage)


def _knots(edges_s: Array, period_s: float, spread_s: float) -> Array:
    near_s = (edges_s[:, None] + spread_s * _KNOTS).ravel() % period_s
    return np.unique(np.concatenate([near_s, period_s * _WHOLE_PERIOD]))
