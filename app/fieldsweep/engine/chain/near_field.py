"""The frequencies at which an antenna is too close for the far-field formulas."""

import math

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.units.conversions import SPEED_OF_LIGHT_M_S
from fieldsweep_drivers.sweep import Floats


def far_field_span_hz(distance_m: float, size_m: float | None = None) -> tuple[float, float]:
    """The span in which the distance is over both λ/2π and 2D²/λ. If there is none, start > stop."""
    lowest_hz = SPEED_OF_LIGHT_M_S / (2 * math.pi * distance_m)
    return lowest_hz, SPEED_OF_LIGHT_M_S * distance_m / (2 * size_m**2) if size_m else math.inf


def near_field_spans_hz(setup: Setup, start_hz: float, stop_hz: float) -> list[tuple[float, float]]:
    """The parts of a span in which the antenna is in the near field."""
    lowest_hz, highest_hz = _far_hz(setup)
    if lowest_hz >= highest_hz:
        return [(start_hz, stop_hz)]
    spans_hz = [(start_hz, min(lowest_hz, stop_hz)), (max(highest_hz, start_hz), stop_hz)]
    return [(low_hz, high_hz) for low_hz, high_hz in spans_hz if low_hz < high_hz]


def in_near_field(setup: Setup, frequency_hz: Floats) -> Mask:
    lowest_hz, highest_hz = _far_hz(setup)
    return np.logical_or(frequency_hz < lowest_hz, frequency_hz > highest_hz)


def _far_hz(setup: Setup) -> tuple[float, float]:
    antenna = setup.chain.antenna
    return far_field_span_hz(setup.distance_m, antenna.size_m if antenna else None)
