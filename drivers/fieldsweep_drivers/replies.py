"""Parsing of replies. A garbled reply raises ValueError."""

import contextlib
import math
import re
from functools import lru_cache

import numpy as np

from fieldsweep_drivers.sweep import Floats

_SWITCH = {"ON": "1", "OFF": "0", "TRUE": "1", "FALSE": "0"}
_NO_VALUE = re.compile(r"|N/A|NAN|-?INF|NULL|-+|.*\?|\W*(ERR|UNKNOWN|INVALID|UNDEF|UNSUP|NOT).*|-\d+,\D.*")
_WITH_UNIT = re.compile(r"(.*[\d.])(HZ|KHZ|MHZ|GHZ|S|MS|US|DBM?|OHM)")
_SCALES = {"KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "MS": 1e-3, "US": 1e-6}
_LARGEST = 1e30  # SCPI's "not a number" is 9.91e37
_DB_ABOVE_MICROVOLT = {"V": 120, "VOLT": 120, "MV": 60}
_DB_ABOVE_DBM = {  # at 50 Ω
    "DBM": 0.0,
    "DBMV": 46.9897,
    "DBUV": 106.9897,
    "DBMA": 13.0103,
    "DBUA": 73.0103,
    "DBPW": 90.0,
}


@lru_cache(maxsize=256)  # the same few replies are checked with every sweep
def word(reply: str) -> str:
    """A reply without the case, quotes, blanks and plus signs in which makes differ."""
    bare = re.sub(r"""["'\s+]""", "", reply).upper()
    return _SWITCH.get(bare, bare)


@lru_cache(maxsize=256)
def number(reply: str) -> float:
    """In Hz, seconds or dB, if a unit follows."""
    digits, scale = word(reply), 1.0
    if with_unit := _WITH_UNIT.fullmatch(digits):
        digits, scale = with_unit[1], _SCALES.get(with_unit[2], 1.0)
    try:
        value = float(digits) * scale
    except ValueError:
        raise ValueError(word(reply)) from None
    if not abs(value) < _LARGEST:
        raise ValueError(reply)
    return value


def is_number(reply: str) -> bool:
    try:
        number(reply)
    except ValueError:
        return False
    return True


def is_switch(reply: str) -> bool:
    return is_number(reply) and number(reply) in (0, 1)


@lru_cache(maxsize=256)
def is_value(reply: str) -> bool:
    """False for an error, and for the ways in which analyzers say "not available"."""
    return reply.isprintable() and not _NO_VALUE.fullmatch(word(reply))


def is_unit(reply: str) -> bool:
    return word(reply) in (*_DB_ABOVE_DBM, *_DB_ABOVE_MICROVOLT, "W", "WATT", "A") or field_unit(reply)


@lru_cache(maxsize=1024)
def means(reply: str, value: str) -> bool:
    """Whether `reply` says `value`: the same number, or the same keyword in its short or long form."""
    reply, value = word(reply), word(value)
    try:
        return math.isclose(number(reply), number(value), rel_tol=1e-9, abs_tol=1e-12)
    except ValueError:
        return reply == value or (reply.startswith(value) and len(value) > 2 and not value.startswith("DB"))


def values(data: bytes | memoryview, dtype: str | None = None) -> Floats:
    """The numbers of a trace: binary of the numpy `dtype`, or else a list with commas."""
    if dtype:
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, dtype).astype(np.float64)
    text = bytes(data).replace(b"\0", b"").strip().removeprefix(b",").removesuffix(b",")
    return np.array(text.split(b","), dtype=np.float64)


def values_in_any_format(data: bytes | memoryview, unit: str) -> Floats:
    """Levels in dBm from a trace whose format could not be set or read. Only one format may make sense."""
    found = []
    for dtype in (None, "<f4", ">f4", "<f8", ">f8", "<i4", ">i4"):
        with contextlib.suppress(ValueError):
            trace = values(data, dtype)
            level_dbm = to_dbm(trace / 1000) if dtype and "i" in dtype else to_dbm(trace, unit)
            if not dtype:
                return level_dbm
            if np.mean(level_dbm < -10) > 0.6:  # most of a trace is noise
                found.append(level_dbm)
    if len(found) != 1:
        raise ValueError("an unknown data format")
    return found[0]


def field_unit(unit: str) -> bool:
    """Whether the unit shows that the analyzer has applied an antenna factor."""
    return re.fullmatch(r"(DB)?[UM]?[VA][_/]?M|DBPT|DBG", word(unit)) is not None


def to_dbm(trace: Floats, unit: str = "DBM") -> Floats:
    """Levels in dBm, with NaN for "no value". Levels that no analyzer could have measured are garbled."""
    if not trace.size:
        raise ValueError("no levels")
    unit = word(unit)
    if unit == "DBM" and _plausible(trace):
        return trace
    missing = np.isnan(trace) | np.isclose(np.abs(trace), 9.9e37, rtol=0.002)
    trace = np.where(missing, np.nan, trace)
    if field_unit(unit):
        unit = unit[:-1].rstrip("_/")
    with np.errstate(divide="ignore", invalid="ignore"):
        if unit in _DB_ABOVE_DBM:
            trace -= _DB_ABOVE_DBM[unit]
        elif unit in ("W", "WATT"):
            trace = 10 * np.log10(trace) + 30
        elif unit in _DB_ABOVE_MICROVOLT:
            trace = 20 * np.log10(trace) + _DB_ABOVE_MICROVOLT[unit] - _DB_ABOVE_DBM["DBUV"]
        else:
            raise ValueError(f"levels in {unit}")
    missing |= np.abs(trace + 1000) <= 1  # how Keysight marks a point not yet swept
    trace[missing] = np.nan
    if not (missing.all() or _plausible(trace[~missing])):
        raise ValueError("impossible levels")
    return trace


def is_noisy(level_dbm: Floats) -> bool:
    """Whether a trace holds noise. Such a trace never repeats; a clipped floor or a filter's skirt can."""
    return bool(turning_share(level_dbm) > 0.2)


def turning_share(level_dbm: Floats) -> Floats:
    """The share of each row's points that are a local maximum or minimum. In noise it is 2/3."""
    steps_db = np.diff(level_dbm)
    return np.asarray(np.mean(steps_db[..., 1:] * steps_db[..., :-1] < 0, axis=-1))


def _plausible(level_dbm: Floats) -> bool:
    lowest, highest = level_dbm.min(), level_dbm.max()
    if not (lowest >= -400 and highest <= 100):
        return False
    # Misread bytes often decode to 1e-30 or so, which would pass for 0 dBm.
    return bool(highest < -1e-6 or not np.any((level_dbm != 0) & (np.abs(level_dbm) < 1e-9)))
