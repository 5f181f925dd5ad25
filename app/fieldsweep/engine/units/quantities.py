"""Quantities as people type and read them."""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

from fieldsweep.engine.units.conversions import LevelUnit, db_from_amplitude, printed
from fieldsweep.errors import InputError

HZ_PER_UNIT = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_FREQUENCY = HZ_PER_UNIT | {"k": 1e3, "M": 1e6, "G": 1e9}
_DISTANCE = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1e3, "ft": 0.3048, "in": 0.0254, "mi": 1609.344}
_DURATION = {"s": 1.0, "ms": 1e-3, "min": 60.0}
_SPELLINGS = {
    **dict.fromkeys(["meter", "meters", "metre", "metres"], "m"),
    **dict.fromkeys(["foot", "feet", "'"], "ft"),
    **dict.fromkeys(["ω", "ohms"], "ohm"),
    **dict.fromkeys(["mile", "miles"], "mi"),
    "sec": "s",
    "db1/m": "db/m",
}
_MICROVOLTS = {"uV": 1.0, "mV": 1e3, "V": 1e6}

_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?)\s*([^\d.,+-].*)?", re.IGNORECASE)


def _plain(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text)
    return folded.replace("μ", "u").replace("−", "-").replace("–", "-").strip()


def _unit_key(unit: str) -> str:
    key = re.sub(r"[\s()]", "", _plain(unit)).lower()
    return _SPELLINGS.get(key, key)


def match_unit(unit: str, known: tuple[str, ...], what: str) -> str:
    """The spelling in `known` of a unit written in any letter case, with µ, μ or u."""
    for candidate in known:
        if _unit_key(candidate) == _unit_key(unit):
            return candidate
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


def parse_quantity(text: str, units: tuple[str, ...], what: str, bare: str = "") -> tuple[Decimal, str]:
    """The number and which of `units` follows it; `bare` is the unit of a number on its own."""
    found = _QUANTITY.fullmatch(_plain(text))
    if not found:
        raise InputError(f"'{text}' is no {what}. Give a number and a unit, as in 3 {printed(units[0])}.")
    return _number(found[1], text), match_unit(found[2] or bare, units, what)


def _scaled(value: str | float, scales: Mapping[str, float], what: str, bare: str) -> float:
    number, unit = parse_quantity(str(value), tuple(scales), what, bare)
    # In decimal, so that 1.705 MHz is exactly the band edge.
    return float(number * Decimal(str(scales[unit])))


def _positive(value: str | float, scales: Mapping[str, float], what: str, bare: str) -> float:
    scaled = _scaled(value, scales, what, bare)
    if scaled <= 0:
        raise InputError(f"The {what} '{value}' makes no sense. Give one above zero.")
    return scaled


def parse_frequency(value: str | float, bare: str = "Hz") -> float:
    frequency_hz = _scaled(value, _FREQUENCY, "frequency", bare)
    if frequency_hz < 0:
        raise InputError(f"The frequency '{value}' is negative. Give one of 0 Hz or more.")
    return frequency_hz


def parse_bandwidth(value: str | float, bare: str = "Hz") -> float:
    return _positive(value, _FREQUENCY, "bandwidth", bare)


def parse_distance(value: str | float) -> float:
    return _positive(value, _DISTANCE, "distance", "m")


def parse_length(value: str | float, what: str) -> float:
    """In metres, of either sign."""
    return _scaled(value, _DISTANCE, what, "m")


def parse_duration(value: str | float, or_zero: bool = False) -> float:
    if or_zero and (time_s := _scaled(value, _DURATION, "time", "s")) <= 0:
        if time_s:
            raise InputError(f"The time '{value}' is negative. Give one of 0 s or more.")
        return 0.0
    return _positive(value, _DURATION, "time", "s")


def parse_impedance(value: str | float) -> float:
    return _positive(value, {"ohm": 1.0}, "impedance", "ohm")


def parse_decibels(value: str | float) -> float:
    return _scaled(value, {"dB": 1.0}, "gain or loss", "dB")


def parse_fraction(value: str | float) -> float:
    """25% or 0.25."""
    fraction = _positive(value, {"%": 0.01, "of 1": 1.0}, "share", "of 1")
    if fraction > 1:
        raise InputError(f"The share '{value}' is more than the whole. Write it as in 25% or 0.25.")
    return fraction


def parse_level(text: str) -> tuple[float, LevelUnit]:
    """A field strength in dBµV/m, or a voltage in dBµV."""
    volts = [*(f"dB{name}" for name in _MICROVOLTS), *_MICROVOLTS]
    number, unit = parse_quantity(text, (*(f"{name}/m" for name in volts), *volts), "level")
    level_db = float(number)
    if not unit.startswith("dB"):
        if level_db <= 0:
            raise InputError(f"The level '{text}' makes no sense. Give one above zero.")
        level_db = db_from_amplitude(level_db)
    level_db += db_from_amplitude(_MICROVOLTS[unit.removeprefix("dB").removesuffix("/m")])
    return level_db, "dBuV/m" if unit.endswith("/m") else "dBuV"


def frequency_unit(frequency_hz: float) -> str:
    return next((unit for unit in ("GHz", "MHz", "kHz") if abs(frequency_hz) >= HZ_PER_UNIT[unit]), "Hz")


def format_frequency(frequency_hz: float, digits: int = 6) -> str:
    """As in 30 MHz or 121.2625 MHz, to at most `digits` significant figures."""
    if math.isinf(frequency_hz):
        return "∞"
    rounded_hz = float(f"{frequency_hz:.{digits}g}")
    unit = frequency_unit(rounded_hz)
    return f"{rounded_hz / HZ_PER_UNIT[unit]:.12g} {unit}"


def format_span(start_hz: float, stop_hz: float) -> str:
    start, stop = format_frequency(start_hz), format_frequency(stop_hz)
    return start if start == stop else f"{start} to {stop}"


def format_distance(distance_m: float) -> str:
    return f"{distance_m:.4g} m"
