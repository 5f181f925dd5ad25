"""A typed power, voltage or field, in any unit of the table."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.units.quantities import find_unit, split_quantity
from fieldsweep.engine.units.table import LEVEL_UNITS, MEGAWATT, Unit
from fieldsweep.errors import InputError

GREATEST_DB = 300.0  # no real level, gain or loss is further than this from 0 dB


@dataclass(frozen=True)
class Level:
    """A power, voltage or field in the unit that it was given in."""

    value: float
    unit: Unit

    def base_db(self, impedance_ohm: float = 50.0) -> float:
        """The level in dBm, or in dBµV/m if it is a field."""
        return self.unit.to_db(self.value) - self.unit.offset_db(impedance_ohm)

    def __str__(self) -> str:
        return f"{self.value:.10g} {self.unit.label}".replace("-", "−")


def parse_any_level(text: str, what: str = "level", examples: str = "-50dBm, 2mV or 40dBuV/m") -> Level:
    split = split_quantity(text)
    if not split or not (name := find_unit(split[1], LEVEL_UNITS)):
        raise InputError(f"The {what} '{text}' needs a number and a known unit, as in {examples}.")
    level = Level(float(split[0]), MEGAWATT if split[1] == "MW" else LEVEL_UNITS[name])
    if level.unit.linear and level.value <= 0:
        raise InputError(f"The {what} '{text}' is not valid. Give one above zero.")
    if abs(level.base_db()) > GREATEST_DB:
        raise InputError(f"The {what} '{text}' is not physically possible. Check its number and unit.")
    return level


def parse_power(text: str, what: str = "power") -> Level:
    """A power or a voltage."""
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
    """To `digits` significant figures, with an exponent only for very large or small values."""
    if 1e-4 <= abs(value) < 1e7 or value == 0:
        return np.format_float_positional(value, digits, fractional=False, trim="-")
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}" if exponent else mantissa
