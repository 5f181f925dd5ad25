"""The units that a result can be shown in.

A view is a shift in dB, the same for the level and the limit, so no margin or verdict depends on it.
Plots draw decibels throughout, and convert to a linear unit only to print a number or a tick.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.chain.gain_slope import antenna_at_reference
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.units.conversions import (
    DIPOLE_GAIN_DBI,
    PLANE_WAVE,
    QUANTITIES,
    dbuv_minus_dbm,
    eirp_minus_field_db,
    printed,
)
from fieldsweep.engine.units.levels import format_linear
from fieldsweep.engine.units.quantities import format_distance, format_frequency, match_unit
from fieldsweep.engine.units.table import UNITS, Unit
from fieldsweep.engine.verdict.result import Result
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Floats, ReadingUnit

FIELD_VIEWS = ("dBuV/m", "uV/m", "V/m", "dBuA/m", "dBpT", "uW/cm2", "W/m2", "eirp-dBm", "erp-dBm")
TERMINAL_VIEWS = ("dBm", "dBuV", "dBmV")
CURRENT_VIEWS = ("dBuA", "uA")
VIEW_NAMES = FIELD_VIEWS + CURRENT_VIEWS + TERMINAL_VIEWS
_OWN_VIEWS = {"dBuV/m": FIELD_VIEWS, "dBuA": CURRENT_VIEWS}

FREE_SPACE = "Free space and the far field are assumed: a ground reflection can add up to 6 dB."


@dataclass(frozen=True, eq=False)
class View:
    """How to show one setup's levels in one unit. Make a new one when the setup changes."""

    name: str  # ASCII, for files and JSON
    quantity: str  # what the axis shows, in words
    unit: Unit
    shift_db: float  # from the corrected level; from the reading, if `at_analyzer`
    at_analyzer: Setup | None = None  # the setup whose correction is taken off again
    note: str = ""  # what the view assumes
    field_axis_db: float | None = None  # turns what is shown into dBµV/m, for a second axis

    @property
    def axis_title(self) -> str:
        return f"{self.quantity} ({self.unit.label})"

    def offset_db(self, frequency_hz: Floats) -> Floats:
        """The dB to add to both the corrected level and the limit."""
        if self.at_analyzer:
            return self.shift_db - self.at_analyzer.correction_db(frequency_hz, "dBm")
        return np.full_like(frequency_hz, self.shift_db)

    def trace_db(self, result: Result) -> Floats:
        """The level to draw. A reading exists even where no table reaches."""
        trace_db = result.sweep.reading if self.at_analyzer else result.level
        return trace_db + self.shift_db if self.shift_db else trace_db

    def text(self, shown_db: float) -> str:
        """The number alone, for a table, a marker or a tick."""
        if math.isnan(shown_db):
            return "–"
        if self.unit.linear:
            return format_linear(self.unit.from_db(shown_db))
        return f"{shown_db:z.1f}".replace("-", "−")


def view_name(text: str) -> str:
    """The one of `VIEW_NAMES` that is meant, in any letter case, with µ or u."""
    radiated = text.lower().replace("dbm", "").strip(" -_()")
    spelled = f"{radiated}-dBm" if radiated in ("eirp", "erp") else text
    return match_unit(spelled, VIEW_NAMES, "level")


def views_for(setup: Setup, reading_unit: ReadingUnit = "dBm") -> tuple[str, ...]:
    """The names that `unit_view` accepts. The first is the result's own unit."""
    if setup.predicts_field(reading_unit):
        return FIELD_VIEWS + TERMINAL_VIEWS * (reading_unit not in CORRECTED_UNITS)
    if reading_unit in CORRECTED_UNITS:
        return _OWN_VIEWS[reading_unit]
    return _OWN_VIEWS[setup.chain.unit] + TERMINAL_VIEWS if setup.chain.antenna else ("dBuV", "dBmV", "dBm")


def unit_view(text: str, setup: Setup, reading_unit: ReadingUnit = "dBm") -> View:
    """With an antenna or probe, dBm, dBµV and dBmV are the analyzer's reading; else the corrected level."""
    name, antenna = view_name(text), setup.chain.antenna
    if name not in views_for(setup, reading_unit):
        raise InputError(_unsuited(name, setup, reading_unit))
    if name in CURRENT_VIEWS:
        return View(name, "Current", UNITS[name], 0.0)
    if name in TERMINAL_VIEWS:
        return _terminal_view(UNITS[name], setup)
    magnetic = antenna is not None and antenna.magnetic
    if name in ("eirp-dBm", "erp-dBm"):
        shift_db = eirp_minus_field_db(setup.distance_m) - (DIPOLE_GAIN_DBI if name == "erp-dBm" else 0.0)
        quantity = f"{name.removesuffix('-dBm').upper()} from {format_distance(setup.distance_m)}"
        note = f"{FREE_SPACE} {PLANE_WAVE}" if magnetic else FREE_SPACE
        return View(name, quantity, UNITS["dBm"], shift_db, note=note)
    unit = UNITS[name]
    sensed = ("magnetic field", "flux density") if magnetic else ("electric field",)
    quantity = "Field strength" if unit.kind == "electric field" else unit.kind.capitalize()
    quantity = f"Predicted {quantity.lower()}" if setup.predicts_field(reading_unit) else quantity
    converted = unit.kind not in sensed or (magnetic and setup.limit is not None)  # limits are electric
    return View(name, quantity, unit, unit.offset_db(), note=PLANE_WAVE if converted else "")


def _unsuited(name: str, setup: Setup, reading_unit: ReadingUnit) -> str:
    if setup.predicts_field(reading_unit):
        return f"With a radiated limit, the current is shown as its field. For {name}, leave the limit out."
    if reading_unit in CORRECTED_UNITS:
        quantity = "field" if reading_unit == "dBuV/m" else "current"
        return (
            f"The trace is already in {printed(reading_unit)} and holds no reading in {name}. "
            f"Choose a unit of {quantity}."
        )
    needed = "an antenna" if name in FIELD_VIEWS else "a current probe"
    *some, last = map(printed, views_for(setup)[:3])
    return (
        f"The unit {name} needs {needed}, but this measures {QUANTITIES[setup.chain.unit]}. "
        f"Choose {needed}, or the unit {', '.join(some)} or {last}."
    )


def _terminal_view(unit: Unit, setup: Setup) -> View:
    impedance_ohm = setup.chain.impedance_ohm
    shift_db = unit.offset_db(impedance_ohm)
    if setup.chain.antenna is None:
        return View(unit.name, unit.kind.capitalize(), unit, shift_db - dbuv_minus_dbm(impedance_ohm))
    across = f" across {impedance_ohm:g} Ω" if unit.kind == "voltage" else ""
    return View(unit.name, f"Reading{across}", unit, shift_db, at_analyzer=setup)


def aperture_view(reference_hz: float, setup: Setup) -> View:
    """The reading as if the antenna kept the aperture, and the path the gain, that it has at the reference.

    That is the field less one constant, so a second axis in dBµV/m is true at every frequency and zoom.
    """
    antenna = antenna_at_reference(reference_hz, setup)
    at_hz = np.array([reference_hz])
    correction_db = float(setup.chain.correction_db(at_hz)[0])
    gain = f"{float(antenna.gain_dbi(at_hz)[0]):z.1f} dBi".replace("-", "−")
    quantity = f"Power at the aperture of {gain} at {format_frequency(reference_hz)}"
    return View("dBm", quantity, UNITS["dBm"], -correction_db, field_axis_db=correction_db)
