"""The warnings: they never change a verdict, but whoever reads it should know them."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from fieldsweep.engine.notices import Notice, where
from fieldsweep.engine.quantities import format_distance, format_span
from fieldsweep.engine.setup import Setup
from fieldsweep.engine.units import SPEED_OF_LIGHT_M_S
from fieldsweep_drivers.sweep import Floats, Sweep

_DIPOLE_BANDWIDTH = 1.2  # top over bottom of the span that one setting of the elements serves
_NEARLY = 1e-3  # an analyzer's last point may fall a step short of the span's end


def about_sweep(sweep: Sweep) -> Iterator[Notice]:
    if sweep.simulated:
        yield Notice("simulated", "These readings are simulated, not measured.")
    if sweep.overload is None:
        yield Notice(
            "overload-unknown",
            "Nothing says whether the analyzer was overloaded. Check that 10 dB more attenuation "
            "leaves the peaks unchanged.",
        )
    settings = {"RBW": sweep.settings.rbw_hz, "detector": sweep.settings.detector}
    if unstated := [name for name, value in settings.items() if value is None]:
        yield Notice(
            "settings-unknown",
            f"The trace states no {' or '.join(unstated)}. The result holds only if it was taken "
            "as the rule requires.",
        )


def about_setup(setup: Setup, frequency_hz: Floats, today: date) -> Iterator[Notice]:
    start_hz, stop_hz = float(frequency_hz[0]), float(frequency_hz[-1])
    if limit := setup.limit:
        low_hz, high_hz = limit.required_span_hz
        if start_hz > low_hz * (1 + _NEARLY) or stop_hz < high_hz * (1 - _NEARLY):
            yield Notice(
                "partial-range",
                f"The span is {format_span(start_hz, stop_hz)}; the rule asks for "
                f"{format_span(low_hz, high_hz)}. The verdict speaks for the span alone.",
            )
        yield from limit.notices
    if antenna := setup.chain.antenna:
        if antenna.typical:
            yield Notice(
                "typical-antenna",
                f"'{antenna.name}' is modelled, not calibrated, and may be several dB off. "
                "Use your antenna's own calibration.",
            )
        if antenna.tuned and stop_hz > start_hz * _DIPOLE_BANDWIDTH:
            yield Notice(
                "tuned-antenna",
                f"'{antenna.name}' holds only where its elements are cut to resonance, and reads low "
                "elsewhere in this span. Tune it to each peak.",
            )
    for component in setup.chain.components:
        if component.calibration_due and component.calibration_due < today:
            yield Notice(
                "calibration-expired",
                f"The calibration of '{component.name}' was due on {component.calibration_due}. "
                "Have it calibrated again.",
            )
        yield from component.notices


def near_field(setup: Setup, frequency_hz: Floats) -> Iterator[Notice]:
    """Closer than λ/2π to the source, or than 2D²/λ to the antenna."""
    waves_per_m = frequency_hz / SPEED_OF_LIGHT_M_S
    near = setup.distance_m * waves_per_m < 1 / (2 * math.pi)
    if setup.chain.antenna and setup.chain.antenna.size_m:
        near |= setup.distance_m < 2 * setup.chain.antenna.size_m**2 * waves_per_m
    if np.any(near):
        yield Notice(
            "near-field",
            f"At {format_distance(setup.distance_m)} the antenna is in the near field "
            f"{where(frequency_hz, near)}, where levels do not follow the distance law. "
            "Move it further away.",
        )
