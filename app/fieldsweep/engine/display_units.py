"""The units that a result can be shown in.

A view is a shift in dB, the same for the level and the limit, so no margin or verdict depends on it.
A front draws decibels throughout, and turns them into a linear unit only to print a number or a tick.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.chain.components import Antenna
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.units.conversions import DIPOLE_GAIN_DBI, dbuv_minus_dbm
from fieldsweep.engine.units.levels import UNITS, Unit, eirp_minus_field_db, format_linear
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span, match_unit
from fieldsweep.engine.verdict.result import Result
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, ReadingUnit

FIELD_VIEWS = ("dBuV/m", "uV/m", "V/m", "dBuA/m", "dBpT", "uW/cm2", "W/m2", "eirp-dBm", "erp-dBm")
TERMINAL_VIEWS = ("dBm", "dBuV", "dBmV")
VIEW_NAMES = FIELD_VIEWS + TERMINAL_VIEWS

PLANE_WAVE = "A plane wave is assumed (E/H = 377 Ω), which does not hold in the near field."
FREE_SPACE = "Free space and the far field are assumed: a ground reflection can add up to 6 dB."

_STEEPEST_DB_PER_DECADE = 60.0


@dataclass(frozen=True, eq=False)
class View:
    """Made for one setup, by `unit_view` or `aperture_view`: make it anew when the setup changes."""

    name: str  # ASCII, for files and JSON
    quantity: str  # what the axis shows, in words
    unit: Unit  # has `label`, `linear`, `from_db` and `to_db`
    shift_db: float  # from the corrected level; from the reading, if `at_analyzer`
    at_analyzer: Setup | None = None  # the setup whose correction is taken off again
    note: str = ""  # what the view assumes
    field_axis_db: float | None = None  # turns what is shown into dBµV/m, for a second axis

    @property
    def axis_title(self) -> str:
        return f"{self.quantity} ({self.unit.label})"

    def offset_db(self, frequency_hz: Floats) -> Floats:
        """What to add to a corrected level and to a limit alike."""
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
    spelled = f"{radiated}-dBm" if radiated in ("eirp", "erp") else text.replace("^2", "2")
    return match_unit(spelled, VIEW_NAMES, "level")


def views_for(setup: Setup, reading_unit: ReadingUnit = "dBm") -> tuple[str, ...]:
    """The names that `unit_view` accepts. The first is the result's own unit."""
    if reading_unit == "dBuV/m":
        return FIELD_VIEWS
    return VIEW_NAMES if setup.chain.antenna else ("dBuV", "dBmV", "dBm")


def unit_view(text: str, setup: Setup, reading_unit: ReadingUnit = "dBm") -> View:
    """With an antenna, dBm, dBµV and dBmV are the analyzer's reading; without, the corrected level."""
    name, antenna = view_name(text), setup.chain.antenna
    if name not in views_for(setup, reading_unit):
        raise InputError(
            f"The unit {name} takes an antenna, but this measures conducted voltage. "
            "Choose an antenna, or the unit dBµV, dBmV or dBm."
            if name in FIELD_VIEWS
            else f"The trace is already in dBµV/m and holds no reading in {name}. Choose a unit of field."
        )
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
    converted = unit.kind not in sensed or (magnetic and setup.limit is not None)  # limits are electric
    return View(name, quantity, unit, unit.offset_db(), note=PLANE_WAVE if converted else "")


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
    antenna = _antenna_at(reference_hz, setup)
    at_hz = np.array([reference_hz])
    correction_db = float(setup.chain.correction_db(at_hz)[0])
    gain = f"{float(antenna.gain_dbi(at_hz)[0]):z.1f} dBi".replace("-", "−")
    quantity = f"Power at the aperture of {gain} at {format_frequency(reference_hz)}"
    return View("dBm", quantity, UNITS["dBm"], -correction_db, field_axis_db=correction_db)


def with_gain_slope(setup: Setup, reference_hz: float, db_per_decade: float) -> Setup:
    """Its antenna's one figure holds at the reference, and the gain rises from there by the slope.

    The slope describes the antenna, so it belongs in the setup before anything is judged. Applied to the
    picture alone, it would leave the axis in dBµV/m and the verdict at odds.
    """
    antenna = _antenna_at(reference_hz, setup)
    if np.ptp(antenna.table.value_db):
        raise InputError(
            f"'{antenna.name}' has a table, which already says how its gain changes. "
            "Leave out the gain slope, or give the antenna as its gain at the reference, such as 5.9dBi."
        )
    if abs(db_per_decade) > _STEEPEST_DB_PER_DECADE:
        raise InputError(
            f"The gain slope {db_per_decade:g} dB per decade fits no antenna. "
            "Give 0 for constant gain, about 6.7 for a ridged horn or 20 for a dish."
        )
    ends_hz = np.clip(antenna.table.span_hz, min(reference_hz, 1.0), max(reference_hz, 1e15))
    gain_dbi = antenna.gain_dbi(np.array([reference_hz])) + db_per_decade * np.log10(ends_hz / reference_hz)
    sloped = replace(
        antenna,
        name=f"{antenna.name} ({db_per_decade:+g} dB per decade from {format_frequency(reference_hz)})",
        table=Table(ends_hz, gain_dbi, log_frequency=True),
        quantity="gain",
    )
    return replace(setup, chain=replace(setup.chain, antenna=sloped))


def _antenna_at(reference_hz: float, setup: Setup) -> Antenna:
    if setup.chain.antenna is None:
        raise InputError(
            "A constant aperture takes an antenna and a trace of its readings. Choose an antenna."
        )
    if reference_hz <= 0:
        raise InputError("The aperture's reference frequency, 0 Hz, makes no sense. Give one above zero.")
    for component in setup.chain.components:
        require_covered(component.name, component.table, reference_hz, "aperture's reference frequency")
    return setup.chain.antenna


def require_covered(name: str, table: Table, frequency_hz: float, what: str = "frequency") -> None:
    if np.isnan(table.at(np.array([frequency_hz]))[0]):
        raise InputError(
            f"The {what} {format_frequency(frequency_hz, 10)} is outside the table of '{name}', "
            f"{format_span(*table.span_hz)}. Give one within it."
        )
