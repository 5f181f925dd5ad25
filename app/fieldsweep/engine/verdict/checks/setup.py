"""What is amiss with a sweep or a setup as a whole: faults that void it, and warnings."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from fieldsweep.engine.chain.near_field import far_field_span_hz, in_near_field
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice, where
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import watched_s
from fieldsweep.engine.units.quantities import format_distance, format_span
from fieldsweep_drivers.sweep import UNCHECKED, Floats, Sweep

DIPOLE_BANDWIDTH = 1.2  # top over bottom of the span that one setting of the elements serves
_LONG_ENOUGH_S = 1.0  # CISPR's dwell for an unknown signal
_FEW_LOOKS, _MISSED = 5, 0.01  # a burst counts as found if it is missed once in a hundred scans
_FURTHEST_M = 30.0  # that an antenna can be moved
_NEARLY = 1e-3  # an analyzer's last point may fall a step short of the span's end


def distrust(sweep: Sweep, setup: Setup) -> Iterator[Notice]:
    """Faults that can move levels either way, so that not even a fail stands."""
    if sweep.unit == "dB":
        yield Notice("invalid-data", "The levels are uncalibrated. Give the receiver's calibration offset.")
    if sweep.uncal:
        yield Notice("invalid-data", "The analyzer shows UNCAL. Set its sweep time to auto and sweep again.")
    if sweep.overload:
        yield Notice("overload", "The analyzer is overloaded. Add attenuation, or take out the preamp.")
    if sweep.foreign_correction:
        yield Notice(
            "double-correction",
            f"The readings already include a correction ({sweep.foreign_correction}) that cannot be "
            "taken out. Switch it off on the analyzer and measure again.",
        )
    if sweep.unit == "dBuV/m" and any(part.kind == "preamp" for part in setup.chain.parts):
        yield Notice(
            "double-correction",
            "The trace is field strength already, so the preamp's gain may be taken off twice. "
            "Leave the preamp out.",
        )


def unchecked(sweep: Sweep) -> list[Notice]:
    """A correction may be on that nobody has ruled out. That withholds a pass, but a fail stands."""
    return [Notice(code, message) for code, message in sweep.caveats if code == UNCHECKED]


def about_sweep(sweep: Sweep) -> Iterator[Notice]:
    if sweep.simulated:
        yield Notice("simulated", "These readings are simulated, not measured.")
    yield from (Notice(code, message) for code, message in sweep.caveats if code != UNCHECKED)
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


def is_brief(step: ScanStep) -> bool:
    """Whether bursts and pulses can have slipped through. Of a file, the hold is not known."""
    return bool(step.sweep.time_s) and (watched_s(step.sweep) or 0.0) * step.sweeps < _LONG_ENOUGH_S


def short_dwell(step: ScanStep) -> Iterator[Notice]:
    """No software can see what is off while the analyzer passes."""
    if not is_brief(step):
        return
    if step.burst_search and step.burst_search.looks >= _FEW_LOOKS:
        percent, rate_hz = (
            100 * (1 - _MISSED ** (1 / step.burst_search.looks)),
            step.burst_search.sure_rate_hz,
        )
        pulses = (
            f"pulses that come less than {float(f'{rate_hz:.2g}'):g} times a second" if rate_hz else "pulses"
        )
        message = (
            f"The scan looked {step.burst_search.looks} times at each frequency. It can have missed bursts "
            "that are "
            f"on for less than {percent:.2g} % of the time, and {pulses}. Watch for longer, or use a dwell."
        )
    elif each_s := watched_s(step.sweep):
        message = (
            f"Each sweep watched each frequency for {float(f'{1e3 * each_s:.2g}'):g} ms, so bursts and "
            "pulses that come less often can be missed. Hold more sweeps, or scan with a longer dwell."
        )
    else:
        message = (
            "The analyzer does not say how long it watches each frequency, so bursts and pulses can be "
            "missed. Hold more sweeps."
        )
    yield Notice("short-dwell", message)


def about_setup(setup: Setup, frequency_hz: Floats, today: date) -> Iterator[Notice]:
    start_hz, stop_hz = float(frequency_hz[0]), float(frequency_hz[-1])
    if (limit := setup.limit) and setup.required_span_hz:
        low_hz, high_hz = setup.required_span_hz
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
        if antenna.tuned and stop_hz > start_hz * DIPOLE_BANDWIDTH:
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
    near = in_near_field(setup, frequency_hz)
    if np.any(near):
        beyond_reach = frequency_hz[near][0] < far_field_span_hz(_FURTHEST_M)[0]
        remedy = (
            "No practical distance avoids that: allow more margin."
            if beyond_reach
            else "Move it further away."
        )
        yield Notice(
            "near-field",
            f"At {format_distance(setup.distance_m)} the antenna is in the near field "
            f"{where(frequency_hz, near)}, where levels do not follow the distance law. {remedy}",
        )
