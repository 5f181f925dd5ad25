"""Quantities as people type and read them."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import cast

from fieldsweep.engine.units.conversions import LevelUnit, printed
from fieldsweep.engine.units.grammar import unit_key
from fieldsweep.engine.units.table import HZ_PER_UNIT, METRES_PER_UNIT, SECONDS_PER_UNIT, UNITS, unit_names
from fieldsweep.errors import InputError

_FREQUENCY = HZ_PER_UNIT | {"k": 1e3, "M": 1e6, "G": 1e9}
_LIMIT_UNITS = tuple(
    name for name in unit_names("electric field", "voltage", "current") if not name.startswith("k")
)

_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?)\s*([^\d.,+-].*)?", re.IGNORECASE)


def _plain(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text)
    return folded.replace("μ", "u").replace("−", "-").replace("–", "-").strip()


def find_unit(unit: str, known: Collection[str]) -> str | None:
    """The spelling in `known` of a unit written in any way that the grammar knows."""
    key = unit_key(unit)
    return next((candidate for candidate in known if unit_key(candidate) == key), None)


def match_unit(unit: str, known: Collection[str], what: str) -> str:
    """As `find_unit`, but an unknown unit is an error that lists the known ones."""
    if name := find_unit(unit, known):
        return name
    problem = f"'{unit}' is not a unit of {what}" if unit else f"The {what} has no unit"
    raise InputError(f"{problem}. Use {_either([printed(name) for name in known])}.")


def match_choice(text: str, known: tuple[str, ...], what: str) -> str:
    if (choice := text.strip().lower()) not in known:
        raise InputError(f"There is no {what} '{text}'. Use {_either(list(known))}.")
    return choice


def _either(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"


def looks_like_quantity(text: str) -> bool:
    return _QUANTITY.fullmatch(_plain(text)) is not None


def _number(digits: str, text: str) -> Decimal:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f"The comma in '{text}' could mark thousands or decimals. Write it without one.")
    if re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", digits) and not digits.lstrip("+-").startswith("0"):
        digits = digits.replace(",", "")
    try:
        number = Decimal(digits.replace(",", "."))
    except ArithmeticError:
        number = Decimal("NaN")
    if not abs(float(number)) < 1e30:
        raise InputError(f"'{text}' is not a usable number. Write it as in 1.5 or 1.5e6.")
    return number


@lru_cache(maxsize=1024)  # the limits name the same edges and levels thousands of times
def split_quantity(text: str) -> tuple[Decimal, str] | None:
    """The number and the text after it. None if the text does not start with a number."""
    found = _QUANTITY.fullmatch(_plain(text))
    return (_number(found[1], text), found[2] or "") if found else None


def parse_quantity(text: str, units: Collection[str], what: str, bare: str = "") -> tuple[Decimal, str]:
    """The number and which of `units` follows it; `bare` is the unit of a number on its own."""
    if not (split := split_quantity(text)):
        example = printed(next(iter(units)))
        raise InputError(f"'{text}' is not a valid {what}. Give a number and a unit, as in 3 {example}.")
    return split[0], match_unit(split[1] or bare, units, what)


def _scaled(value: str | float, scales: Mapping[str, float], what: str, bare: str) -> float:
    number, unit = parse_quantity(str(value), scales, what, bare)
    # In decimal, so that 1.705 MHz is exactly the band edge.
    return float(number * Decimal(str(scales[unit])))


def _positive(value: str | float, scales: Mapping[str, float], what: str, bare: str) -> float:
    scaled = _scaled(value, scales, what, bare)
    if scaled <= 0:
        raise InputError(f"The {what} '{value}' is not valid. Give one above zero.")
    return scaled


def parse_frequency(value: str | float, bare: str = "Hz") -> float:
    frequency_hz = _scaled(value, _FREQUENCY, "frequency", bare)
    if frequency_hz < 0:
        raise InputError(f"The frequency '{value}' is negative. Give one of 0 Hz or more.")
    return frequency_hz


def parse_bandwidth(value: str | float, bare: str = "Hz") -> float:
    return _positive(value, _FREQUENCY, "bandwidth", bare)


def parse_distance(value: str | float) -> float:
    return _positive(value, METRES_PER_UNIT, "distance", "m")


def parse_length(value: str | float, what: str) -> float:
    """In metres, of either sign."""
    return _scaled(value, METRES_PER_UNIT, what, "m")


def parse_duration(value: str | float, or_zero: bool = False) -> float:
    if not or_zero:
        return _positive(value, SECONDS_PER_UNIT, "time", "s")
    if (time_s := _scaled(value, SECONDS_PER_UNIT, "time", "s")) < 0:
        raise InputError(f"The time '{value}' is negative. Give one of 0 s or more.")
    return abs(time_s)


def parse_impedance(value: str | float) -> float:
    return _positive(value, {"ohm": 1.0}, "impedance", "ohm")


def parse_decibels(value: str | float) -> float:
    return _scaled(value, {"dB": 1.0}, "gain or loss", "dB")


def parse_fraction(value: str | float) -> float:
    """25% or 0.25."""
    fraction = _positive(value, {"%": 0.01, "of 1": 1.0}, "share", "of 1")
    if fraction > 1:
        raise InputError(f"The share '{value}' is more than 100 %. Write it as in 25% or 0.25.")
    return fraction


@lru_cache(maxsize=512)
def parse_level(text: str) -> tuple[float, LevelUnit]:
    """A field strength in dBµV/m, a voltage in dBµV or a current in dBµA."""
    number, name = parse_quantity(text, _LIMIT_UNITS, "level")
    unit = UNITS[name]
    if unit.linear and float(number) <= 0:
        raise InputError(f"The level '{text}' is not valid. Give one above zero.")
    return unit.to_db(float(number)) + unit.size_db, cast(LevelUnit, unit.base)


def frequency_unit(frequency_hz: float) -> str:
    return next((unit for unit in ("GHz", "MHz", "kHz") if abs(frequency_hz) >= HZ_PER_UNIT[unit]), "Hz")


def format_frequency(frequency_hz: float, digits: int = 6) -> str:
    """As in 30 MHz or 121.2625 MHz, to at most `digits` significant figures."""
    if math.isinf(frequency_hz):
        return "∞"
    rounded_hz = float(f"{frequency_hz:.{digits}g}")
    unit = frequency_unit(rounded_hz)
    return f"{rounded_hz / HZ_PER_UNIT[unit]:.12g} {unit}"


def format_frequencies(frequencies_hz: Sequence[float], most: int = 4) -> str:
    """As in "125 MHz and 175 MHz". Those after the first `most` are counted."""
    named = [format_frequency(each) for each in frequencies_hz[:most]]
    if more := len(frequencies_hz) - len(named):
        named.append(f"{more} more")
    return " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))


def format_span(start_hz: float, stop_hz: float) -> str:
    start, stop = format_frequency(start_hz), format_frequency(stop_hz)
    return start if start == stop else f"{start} to {stop}"


def format_distance(distance_m: float) -> str:
    return f"{distance_m:.4g} m"
