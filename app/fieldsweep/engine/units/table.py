"""The table of units. Typed quantities, the file readers and the views all take theirs from here."""

import math
from dataclasses import dataclass
from typing import Literal

from fieldsweep.engine.units.conversions import (
    DBPT_MINUS_DBUA_M,
    DIPOLE_GAIN_DBI,
    FREE_SPACE_DB_OHM,
    Number,
    dbuv_minus_dbm,
    printed,
)

HZ_PER_UNIT = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1e3, "ft": 0.3048, "in": 0.0254, "mi": 1609.344}
SQUARE_METRES_PER_UNIT = {f"{name}2": METRES_PER_UNIT[name] ** 2 for name in ("m", "cm", "ft")}
SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "min": 60.0}
PLAIN_RATIO = "ratio"  # which does not say whether it is of voltages or of powers

Kind = Literal[
    "power", "voltage", "current", "electric field", "magnetic field", "flux density", "power density",
    "antenna factor", "magnetic antenna factor", "antenna gain", "transfer impedance", "ratio",
    "transfer admittance", "power ratio",
]  # fmt: skip


@dataclass(frozen=True)
class Unit:
    """A unit that converts to its base unit by adding decibels."""

    name: str  # ASCII
    kind: Kind
    base: str  # the name of the unit that the engine calculates in
    size_db: float  # 1 of a linear unit, or 0 dB of a logarithmic one, in the base unit

    @property
    def linear(self) -> bool:
        return not self.name.startswith("dB")

    @property
    def is_field(self) -> bool:
        return self.base == "dBuV/m"

    @property
    def db_per_decade(self) -> int:
        return _db_per_decade(self.kind)

    @property
    def label(self) -> str:
        return printed(self.name).replace("uT", "µT").replace("m2", "m²").replace("ohm", "Ω")

    def from_db(self, level_db: Number) -> Number:
        """The value in this unit, from decibels relative to 1 of it."""
        return 10 ** (level_db / self.db_per_decade) if self.linear else level_db

    def to_db(self, value: float) -> float:
        return self.db_per_decade * math.log10(value) if self.linear else value

    def offset_db(self, impedance_ohm: float = 50.0) -> float:
        """The dB to add to a level in dBm, or a field in dBµV/m, for decibels relative to 1 of this unit."""
        return (dbuv_minus_dbm(impedance_ohm) if self.kind == "voltage" else 0.0) - self.size_db

    def express(self, level_db: float, impedance_ohm: float = 50.0) -> float:
        """A level in dBm, or a field in dBµV/m, converted to this unit."""
        return self.from_db(level_db + self.offset_db(impedance_ohm))


def _db_per_decade(kind: Kind) -> int:
    return 10 if kind in ("power", "power density", "antenna gain", "power ratio") else 20


def _units(kind: Kind, base: str, sizes: dict[str, float], first_db: float = 0.0) -> dict[str, Unit]:
    """`sizes` are multiples of the first unit, whose own size in the base unit is `first_db`."""
    return {
        name: Unit(name, kind, base, first_db + _db_per_decade(kind) * math.log10(size))
        for name, size in sizes.items()
    }


_DB_WATTS = {"dBm": 1, "dBW": 1e3, "dBuW": 1e-3, "dBpW": 1e-9}
_WATTS = {"kW": 1e6, "W": 1e3, "mW": 1, "uW": 1e-3, "nW": 1e-6, "pW": 1e-9}
_VOLTS = {"dBuV": 1, "dBmV": 1e3, "dBV": 1e6, "uV": 1, "mV": 1e3, "V": 1e6, "kV": 1e9}
_AMPERES_PER_M = {"dBuA/m": 1, "dBA/m": 1e6, "A/m": 1e6, "mA/m": 1e3, "uA/m": 1, "Oe": 1e9 / (4 * math.pi)}
_TESLAS = {"dBpT": 1, "T": 1e12, "mT": 1e9, "uT": 1e6, "nT": 1e3, "pT": 1}
_GAUSS = {"dBG": 1e8, "gauss": 1e8, "G": 1e8, "mG": 1e5, "gamma": 1e3}
_DENSITIES = {"dBW/m2": 1, "dBm/m2": 1e-3, "W/m2": 1, "mW/m2": 1e-3, "mW/cm2": 10, "uW/cm2": 1e-2}
_DBPT_IN_DBUV_M = FREE_SPACE_DB_OHM - DBPT_MINUS_DBUA_M

# Magnetic fields, power densities and a loop's factors convert to electric ones as in a plane wave.
LEVEL_UNITS = (
    _units("power", "dBm", _DB_WATTS | _WATTS)
    | _units("voltage", "dBuV", _VOLTS)
    | _units("electric field", "dBuV/m", {f"{name}/m": size for name, size in _VOLTS.items()})
    | _units("magnetic field", "dBuV/m", _AMPERES_PER_M, FREE_SPACE_DB_OHM)
    | _units("flux density", "dBuV/m", _TESLAS | _GAUSS, _DBPT_IN_DBUV_M)
    | _units("power density", "dBuV/m", _DENSITIES, 120 + FREE_SPACE_DB_OHM / 2)
)
UNITS = (
    LEVEL_UNITS
    | _units("current", "dBuA", {"dBuA": 1, "dBmA": 1e3, "dBA": 1e6, "uA": 1, "mA": 1e3})
    | _units("transfer impedance", "dBohm", {"dBohm": 1, "ohm": 1, "mohm": 1e-3})
    | _units("antenna factor", "dB/m", {"dB/m": 1, "1/m": 1})
    | _units("transfer admittance", "dBS", {"dBS": 1})
    | _units("magnetic antenna factor", "dB/m", {"dBS/m": 1}, FREE_SPACE_DB_OHM)
    | _units("magnetic antenna factor", "dB/m", {"dBpT/uV": 1, "dBT/V": 1e6}, _DBPT_IN_DBUV_M)
    | _units("antenna gain", "dBi", {"dBi": 1})
    | _units("antenna gain", "dBi", {"dBd": 1}, DIPOLE_GAIN_DBI)
    | _units("ratio", "dB", {"dB": 1, "dBFS": 1, "V/V": 1})
    | _units("power ratio", "dB", {"W/W": 1})
    | _units("power ratio", PLAIN_RATIO, {PLAIN_RATIO: 1})
)
# Kept out of UNITS, whose names are matched in any letter case: only the case tells it from mW.
MEGAWATT = Unit("MW", "power", "dBm", 90.0)


def unit_names(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for kind in kinds for name, unit in UNITS.items() if unit.kind == kind)
