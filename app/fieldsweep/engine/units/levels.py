"""Every unit of power, voltage and field, and how each turns into the others."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldsweep.engine.units.conversions import (
    FREE_SPACE_OHM,
    SPEED_OF_LIGHT_M_S,
    Number,
    dbuv_minus_dbm,
    printed,
)
from fieldsweep.engine.units.quantities import parse_quantity
from fieldsweep.errors import InputError

Kind = Literal["power", "voltage", "electric field", "magnetic field", "flux density", "power density"]

FREE_SPACE_DB_OHM = 20 * math.log10(FREE_SPACE_OHM)  # dBµV/m − dBµA/m in a plane wave: 51.52
DBPT_MINUS_DBUA_M = 20 * math.log10(FREE_SPACE_OHM / SPEED_OF_LIGHT_M_S * 1e6)  # B = µ0·H: 1.98
# EIRP = 4π·r²·E²/η, so this is dBµV/m − dBm at 1 m: 104.77.
FIELD_MINUS_EIRP_DB = 90 + 10 * math.log10(FREE_SPACE_OHM / (4 * math.pi))
GREATEST_DB = 300.0  # nothing on a bench is further than this from 0 dB


@dataclass(frozen=True)
class Unit:
    name: str  # ASCII
    kind: Kind
    size_db: float  # of one of it, or of its 0 dB: in dBm, in dBµV, or as a plane wave's dBµV/m

    @property
    def linear(self) -> bool:
        return not self.name.startswith("dB")

    @property
    def is_field(self) -> bool:
        return self.kind not in ("power", "voltage")

    @property
    def db_per_decade(self) -> int:
        return 10 if self.kind in ("power", "power density") else 20

    @property
    def label(self) -> str:
        return printed(self.name).replace("uT", "µT").replace("m2", "m²")

    def from_db(self, level_db: Number) -> Number:
        """The number to print, from decibels above one of this unit."""
        return 10 ** (level_db / self.db_per_decade) if self.linear else level_db

    def to_db(self, value: float) -> float:
        return self.db_per_decade * math.log10(value) if self.linear else value

    def offset_db(self, impedance_ohm: float = 50.0) -> float:
        """What brings dBm, or a field in dBµV/m, to decibels above one of this unit."""
        return (dbuv_minus_dbm(impedance_ohm) if self.kind == "voltage" else 0.0) - self.size_db

    def express(self, level_db: float, impedance_ohm: float = 50.0) -> float:
        """dBm, or a field in dBµV/m, in this unit."""
        return self.from_db(level_db + self.offset_db(impedance_ohm))


def _units(kind: Kind, base_db: float, sizes: dict[str, float]) -> dict[str, Unit]:
    per_decade = Unit("", kind, 0.0).db_per_decade
    return {name: Unit(name, kind, base_db + per_decade * math.log10(size)) for name, size in sizes.items()}


_WATTS = {"dBm": 1, "dBW": 1e3, "dBpW": 1e-9, "kW": 1e6, "W": 1e3, "mW": 1, "uW": 1e-3, "nW": 1e-6}
_VOLTS = {"dBuV": 1, "dBmV": 1e3, "dBV": 1e6, "kV": 1e9, "V": 1e6, "mV": 1e3, "uV": 1.0}
_AMPERES = {"dBuA/m": 1, "dBA/m": 1e6, "A/m": 1e6, "mA/m": 1e3, "uA/m": 1, "Oe": 1e9 / (4 * math.pi)}
_TESLAS = {"dBpT": 1, "T": 1e12, "mT": 1e9, "uT": 1e6, "nT": 1e3, "pT": 1}
_GAUSS = {"gauss": 1e8, "G": 1e8, "mG": 1e5, "gamma": 1e3}
_DENSITIES = {"dBW/m2": 1, "dBm/m2": 1e-3, "W/m2": 1, "mW/m2": 1e-3, "mW/cm2": 10, "uW/cm2": 1e-2}

UNITS = (
    _units("power", 0.0, _WATTS | {"pW": 1e-9})
    | _units("voltage", 0.0, _VOLTS)
    | _units("electric field", 0.0, {f"{name}/m": size for name, size in _VOLTS.items()})
    | _units("magnetic field", FREE_SPACE_DB_OHM, _AMPERES)
    | _units("flux density", FREE_SPACE_DB_OHM - DBPT_MINUS_DBUA_M, _TESLAS | _GAUSS)
    | _units("power density", 120 + FREE_SPACE_DB_OHM / 2, _DENSITIES)
)
_MEGAWATT = Unit("MW", "power", 90.0)  # apart, since letter case alone tells it from mW


@dataclass(frozen=True)
class Level:
    """A power, voltage or field in the unit that it was given in."""

    value: float
    unit: Unit

    def base_db(self, impedance_ohm: float = 50.0) -> float:
        """In dBm; a field in dBµV/m."""
        return self.unit.to_db(self.value) - self.unit.offset_db(impedance_ohm)

    def __str__(self) -> str:
        return f"{self.value:.10g} {self.unit.label}".replace("-", "−")


def parse_any_level(text: str, what: str = "level", examples: str = "-50dBm, 2mV or 40dBuV/m") -> Level:
    plain = text.strip().replace("^2", "2")
    try:
        number, name = parse_quantity(plain, tuple(UNITS), what)
    except InputError as error:
        if "unit" not in str(error):
            raise
        # There are too many units to list.
        raise InputError(f"The {what} '{text}' needs a number and a known unit, as in {examples}.") from None
    level = Level(float(number), _MEGAWATT if plain.endswith("MW") and name == "mW" else UNITS[name])
    if level.unit.linear and level.value <= 0:
        raise InputError(f"The {what} '{text}' makes no sense. Give one above zero.")
    if abs(level.base_db()) > GREATEST_DB:
        raise InputError(f"The {what} '{text}' is beyond anything physical. Check its number and unit.")
    return level


def parse_power(text: str, what: str = "power") -> Level:
    """A power, or a voltage that stands for one."""
    level = parse_any_level(text, what, "-50dBm, 10W or 57dBuV")
    if level.unit.is_field:
        raise InputError(
            f"The {what} '{text}' is a field, where a power is expected. Give one such as -50dBm or 10W."
        )
    return level


def parse_field(text: str) -> Level:
    level = parse_any_level(text, "field", "40dBuV/m, 10V/m or 1mW/cm2")
    if not level.unit.is_field:
        raise InputError(
            f"The field '{text}' is a {level.unit.kind}, where a field is expected. "
            "Give one such as 40dBuV/m or 10V/m."
        )
    return level


def format_linear(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with an exponent only where zeros would have to be counted."""
    if 1e-4 <= abs(value) < 1e7 or value == 0:
        return np.format_float_positional(value, digits, fractional=False, trim="-")
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}" if exponent else mantissa


def eirp_minus_field_db(distance_m: float) -> float:
    """What turns dBµV/m at a distance into the dBm of the source, in free space and the far field."""
    return 20 * math.log10(distance_m) - FIELD_MINUS_EIRP_DB
