"""What an analyzer can do, as data, and the nearest that it can come to a request."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

from fieldsweep_drivers.sweep import Detector

CISPR_RBWS_HZ = (200.0, 9e3, 120e3, 1e6)


def steps(lowest_hz: float, highest_hz: float, mantissas: Sequence[float] = (1, 3)) -> tuple[float, ...]:
    """A 1-3-10 or similar sequence of bandwidths."""
    every = (round(float(m) * 10**decade, 3) for decade in range(8) for m in mantissas)
    return tuple(width for width in every if lowest_hz <= width <= highest_hz)


def at_least(choices: Sequence[float], wanted: float) -> float:
    """The first of the ascending choices that is not below `wanted`, or else the last."""
    return choices[min(bisect.bisect_left(choices, wanted * (1 - 1e-9)), len(choices) - 1)]


@dataclass(frozen=True)
class Abilities:
    min_hz: float
    max_hz: float  # the family's highest where the model does not tell; the read-back then decides
    points: Sequence[int]  # ascending, like the bandwidths
    rbws_hz: tuple[float, ...]
    detectors: frozenset[Detector]
    emi_rbws_hz: tuple[float, ...] = ()  # 6 dB widths; empty without the option
    vbws_hz: tuple[float, ...] = ()
    overload_flag: bool = False

    def filter_for(self, rbw_hz: float) -> tuple[float, bool]:
        """The RBW to ask for, and whether it is an EMI filter."""
        for width_hz in self.emi_rbws_hz:
            if math.isclose(width_hz, rbw_hz):
                return width_hz, True
        # 100 kHz at 3 dB is about 140 kHz at 6 dB, so it stands in for CISPR's 120 kHz.
        return at_least(self.rbws_hz, 100e3 if math.isclose(rbw_hz, 120e3) else rbw_hz), False

    def points_for(self, span_hz: float, rbw_hz: float, wanted: int | None) -> int:
        return int(at_least(self.points, wanted or math.ceil(2 * span_hz / rbw_hz) + 1))
