"""Parsing of replies. A garbled reply raises ValueError."""

import math
import re
from functools import lru_cache

import numpy as np

from fieldsweep_drivers.sweep import Floats

_SWITCH = {"ON": "1", "OFF": "0"}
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


def number(reply: str) -> float:
    try:
        value = float(word(reply))
    except ValueError:
        raise ValueError(word(reply)) from None
    if not math.isfinite(value):
        raise ValueError(reply)
    return value


def means(reply: str, value: str) -> bool:
    """Whether `reply` says `value`: the same number, or the same keyword in its short or long form."""
    reply, value = word(reply), word(value)
    try:
        return math.isclose(float(reply), float(value), rel_tol=1e-9, abs_tol=1e-12)
    except ValueError:
        return reply == value or (reply.startswith(value) and len(value) > 2 and not value.startswith("DB"))


def values(data: bytes | memoryview, dtype: str | None = None) -> Floats:
    """The numbers of a trace: binary of the numpy `dtype`, or else a list with commas."""
    if dtype:
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, dtype).astype(np.float64)
    text = bytes(data).replace(b"\0", b"").strip().removeprefix(b",").removesuffix(b",")
    return np.array(text.split(b","), dtype=np.float64)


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
        elif unit in ("V", "VOLT"):
            trace = 20 * np.log10(trace) + 120 - _DB_ABOVE_DBM["DBUV"]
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
