"""Parsing a calculator's inputs. A value that makes no physical sense is an error that names it."""

import math
import re

from fieldsweep.engine.calculators import antennas
from fieldsweep.engine.chain.components import Antenna
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.units import quantities
from fieldsweep.engine.units.conversions import reflection_of
from fieldsweep.engine.units.levels import GREATEST_DB
from fieldsweep.engine.units.table import LEVEL_UNITS, SQUARE_METRES_PER_UNIT, Unit
from fieldsweep.errors import InputError

Quantity = str | float

_GREATEST_VSWR = 1e6


def _within(number: float, low: float, high: float, what: str, value: object, remedy: str) -> float:
    if not low <= number <= high:
        raise InputError(f"The {what} '{value}' is not valid. Give {remedy}.")
    return number


def _number(value: Quantity, what: str, unit: str) -> float:
    """A number that has this unit or none."""
    return float(quantities.parse_quantity(str(value), (unit,), what, unit)[0])


def _ratio(value: Quantity, what: str, remedy: str) -> float:
    try:
        return _number(re.sub(r"\s*:\s*1\s*$", "", str(value)), what, "x")
    except InputError:
        raise InputError(f"The {what} '{value}' is not a plain number. Give {remedy}.") from None


def one_of(**values: object) -> str:
    """The name of the only one that is given."""
    given = [name for name, value in values.items() if value is not None]
    if len(given) != 1:
        names = [name.replace("_", " ") for name in given or values]
        raise InputError(f"Give {'only ' if given else ''}one of these: {', '.join(names)}.")
    return given[0]


def frequency(value: Quantity, what: str = "frequency") -> float:
    return _within(quantities.parse_frequency(value), 1, 1e15, what, value, "one above zero, such as 100MHz")


def length(value: Quantity, what: str = "distance") -> float:
    return _within(
        quantities.parse_length(value, what), 1e-6, 1e18, what, value, "one above zero, such as 3m"
    )


def offset(value: Quantity) -> float:
    what = "reference offset"
    return _within(quantities.parse_length(value, what), 0, 1e3, what, value, "a length such as 0.5m, or 0")


def impedance(value: Quantity) -> float:
    return _within(quantities.parse_impedance(value), 1e-3, 1e9, "impedance", value, "one such as 50 or 75")


def decibels(value: Quantity, what: str, unit: str = "dB") -> float:
    return _within(
        _number(value, what, unit), -GREATEST_DB, GREATEST_DB, what, value, f"one such as 10{unit}"
    )


def headroom(value: Quantity) -> float:
    return _within(decibels(value, "headroom"), 0, GREATEST_DB, "headroom", value, "0 dB or more")


def slope(value: Quantity, what: str, least: float) -> float:
    per_decade = re.sub(r"\s*(/|per)\s*dec(ade)?\s*$", "", str(value), flags=re.IGNORECASE)
    return _within(_number(per_decade, what, "dB"), least, 60, what, value, f"{least:g} to 60 dB per decade")


def depth(value: Quantity) -> float:
    text, what, remedy = str(value).strip(), "AM depth", "0 to 100%, as in 80% or 0.8"
    share = _number(text, what, "%") / 100 if text.endswith("%") else _ratio(text, what, remedy)
    return _within(share, 0, 1, what, value, remedy)


def vswr(value: Quantity) -> float:
    remedy = "1 or more, as in 2 or 2:1"
    return _within(_ratio(value, "VSWR", remedy), 1, _GREATEST_VSWR, "VSWR", value, remedy)


def match(how: str, value: Quantity, impedance_ohm: float) -> tuple[float, str]:
    """The VSWR and its formula, from any way of stating a match."""
    if how == "vswr":
        return vswr(value), "given"
    if how == "load":
        high, low = sorted([impedance(value), impedance_ohm], reverse=True)
        return _within(
            high / low, 1, _GREATEST_VSWR, "load", value, "one such as 75"
        ), f"{high:g} Ω / {low:g} Ω"
    what = how.replace("_", " ")
    if how == "reflection":
        remedy = "one from 0 to under 1"
        reflection, origin = _ratio(value, what, remedy), f"{value}"
    else:
        remedy = "a loss above 0 dB, without a minus sign"
        loss_db = _within(decibels(value, what), 0, GREATEST_DB, what, value, remedy)
        if how == "return_loss":
            reflection, origin = 10 ** (-loss_db / 20), f"10^(−{loss_db:g} dB / 20)"
        else:
            reflection, origin = math.sqrt(1 - 10 ** (-loss_db / 10)), f"√(1 − 10^(−{loss_db:g} dB / 10))"
    _within(reflection, 0, reflection_of(_GREATEST_VSWR), what, value, remedy)
    return (1 + reflection) / (1 - reflection), f"(1 + Γ) / (1 − Γ), Γ = {origin}"


def unit(text: str) -> Unit:
    if name := quantities.find_unit(text, LEVEL_UNITS):
        return LEVEL_UNITS[name]
    raise InputError(f"'{text}' is not a unit of level. Use one such as dBm, W, dBuV, V/m or nT.")


def _of_gain(name: str, gain_dbi: float) -> Antenna:
    return Antenna(name, Table.constant(gain_dbi), quantity="gain")


def antenna_of_ratio(text: str) -> Antenna | None:
    """An antenna with this gain as a ratio, as in 2.05x. None for any other text."""
    plain = text.strip().replace("×", "x")
    if not re.fullmatch(r"[-+\d.,e]*\d\s*x", plain, re.IGNORECASE):
        return None
    ratio = _within(_number(plain, "gain", "x"), 1e-30, 1e30, "gain", text, "a ratio above zero")
    return _of_gain(text.strip(), 10 * math.log10(ratio))


def antenna_of_aperture(value: Quantity, frequency_hz: float) -> Antenna:
    number, name = quantities.parse_quantity(str(value), SQUARE_METRES_PER_UNIT, "aperture", "m2")
    area_m2 = _within(
        float(number) * SQUARE_METRES_PER_UNIT[name], 1e-30, 1e30, "aperture", value, "one above zero"
    )
    gain_dbi = 10 * math.log10(area_m2 / antennas.isotropic_aperture_m2(frequency_hz))
    return _of_gain(f"10·log(4π × {area_m2:.6g} m² / λ²)", gain_dbi)


def antenna_of_transmit_factor(value: Quantity, distance_m: float, impedance_ohm: float) -> Antenna:
    factor_db_m = decibels(value, "transmit factor", "dB/m")
    isotropic_db_m = antennas.transmit_minus_gain_db(distance_m, impedance_ohm)
    name = f"{factor_db_m:g} dB/m {-isotropic_db_m:+.2f} dB for {distance_m:g} m".replace("-", "−")
    return _of_gain(name, factor_db_m - isotropic_db_m)
