"""What the calculators start from: the setup in use, and its worst peak."""

import math

import numpy as np

from fieldsweep.engine.calculators.forms import FORMS, Form
from fieldsweep.engine.chain.components import Antenna, Part
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result

CABLES_JOINED_BY = " + "

Loaded = dict[tuple[str, str], Antenna | Part | Limit]


def loaded(setup: Setup) -> Loaded:
    """By kind and name. The setup's own copies serve even if their files have changed or gone."""
    found: Loaded = {(_kind(part), part.name): part for part in setup.chain.parts}
    if setup.chain.antenna:
        found["antenna", setup.chain.antenna.name] = setup.chain.antenna
    if setup.limit:
        found["limit", setup.limit.name] = setup.limit
    return found


def _kind(part: Part) -> str:
    return "preamp" if part.kind == "preamp" else "cable"


def texts(setup: Setup, result: Result | None) -> dict[str, dict[str, str]]:
    """For each form, the text of each input."""
    known = {"distance": f"{setup.distance_m:.10g} m"}
    if setup.chain.antenna and setup.chain.radiated:
        known |= _of_chain(setup, setup.chain.antenna)
    if result and (measured := levels(result)):
        known |= measured | {"frequency": format_frequency(result.peaks[0].frequency_hz, 7)}
    return {
        form.name: {asked.name: asked.example for asked in form.inputs} | _fitted(form, known, setup)
        for form in FORMS
    }


def levels(result: Result) -> dict[str, str]:
    """The field at the worst peak, and the reading that gave it."""
    if result.unit != "dBuV/m" or not result.peaks:
        return {}
    peak = result.peaks[0]
    reading = result.sweep.reading[np.searchsorted(result.frequency_hz, peak.frequency_hz)]
    field = {"field": f"{peak.level:.2f} dBµV/m"}
    return field | {"level": f"{reading:.2f} dBm"} if result.sweep.unit == "dBm" else field


def _of_chain(setup: Setup, antenna: Antenna) -> dict[str, str]:
    start_hz, stop_hz = setup.chain.span_hz
    usual_hz = 100e6 if start_hz <= 100e6 <= stop_hz else start_hz or stop_hz
    known = {"antenna": antenna.name, "frequency": format_frequency(usual_hz, 9)}
    for name, kind in [("cables", "cable"), ("preamp", "preamp")]:
        known[name] = CABLES_JOINED_BY.join(part.name for part in setup.chain.parts if _kind(part) == kind)
    if antenna.size_m:
        known["size"] = f"{antenna.size_m:g} m"
    if setup.limit:
        known["limit"] = setup.limit.name
    return known


def _fitted(form: Form, known: dict[str, str], setup: Setup) -> dict[str, str]:
    """Those of the known values that mean the same in this form."""
    fitted = {asked.name: known[asked.name] for asked in form.inputs if asked.name in known}
    antenna = setup.chain.antenna if setup.chain.radiated else None
    start_hz, stop_hz = antenna.table.span_hz if antenna else (0.0, math.inf)
    has_band = start_hz > 0 and math.isfinite(stop_hz)
    if "limit" in fitted:
        fitted["field"] = ""
    if form.name == "amplifier":  # it makes a field of its own, across the antenna's band
        fitted.pop("field", None)
        if has_band or antenna is None:
            fitted.pop("frequency", None)
    if form.name == "aperture":
        ends = {"reference": format_frequency(start_hz, 9), "frequency": format_frequency(stop_hz, 9)}
        return fitted | ends if has_band else {}
    return fitted
