"""A leak as the log holds it: one place, with a level for each frequency on which it was seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.leakage.geo import Fix, Position
from fieldsweep.engine.leakage.reading import NOISE_FLOOR, STANDARD_DISTANCE_M, LeakReading, Signal
from fieldsweep.errors import InputError

SAME_LEAK_M = 30.0  # what a drive can tell apart, given the GPS receiver's error
_STRONGEST_UV_M = 1e9

# `joined` says that the truck came straight from the point before. The field is the strongest on the way,
# at 3 m: 0 if there was only noise, and `UNMEASURED` if a leak would not have been seen.
UNMEASURED = -1.0
TRACK_POINT = np.dtype(
    [
        *((name, float) for name in ("time_s", "latitude_deg", "longitude_deg", "field_uv_m")),
        *((name, bool) for name in ("joined", "simulated")),
    ]
)
Track = NDArray[np.void]


class LeakOrigin(StrEnum):
    HAND = "hand"
    DRIVE = "drive"
    IMPORT = "import"


def _check_field(field_uv_m: float) -> None:
    if not 0 <= field_uv_m < _STRONGEST_UV_M:
        raise InputError(f"{field_uv_m:g} µV/m is not the field of a leak. Check the figure and its unit.")


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


@dataclass(frozen=True)
class LeakLevel:
    field_uv_m: float  # at the antenna
    distance_m: float = STANDARD_DISTANCE_M
    frequency_hz: float | None = None  # other people's logs often state neither this nor the signal
    signal: Signal | None = None
    reasons: tuple[str, ...] = ()  # the codes of the reasons why the field may be stronger than this

    def __post_init__(self) -> None:
        _check_field(self.field_uv_m)
        if not 0 < self.distance_m < 1e5:
            raise InputError(f"A leak cannot be measured from {self.distance_m:g} m. Check the distance.")

    @property
    def field_uv_m_at_3m(self) -> float:
        return self.field_uv_m * (self.distance_m / STANDARD_DISTANCE_M)


@dataclass(frozen=True, kw_only=True)
class Leak:
    number: int = 0  # 0 until it is in a log
    found: date | None = None  # a datetime, where the time is known
    levels: tuple[LeakLevel, ...] = ()
    position: Position | None = None
    address: str = ""
    cause: str = ""
    notes: str = ""
    repaired: date | None = None
    after_uv_m: float | None = None  # at 3 m, once repaired
    origin: LeakOrigin = LeakOrigin.HAND
    simulated: bool = False

    def __post_init__(self) -> None:
        if self.after_uv_m is not None:
            _check_field(self.after_uv_m)
        if self.found and self.repaired and day_of(self.repaired) < day_of(self.found):
            raise InputError(
                f"A leak found on {day_of(self.found)} cannot have been repaired on {day_of(self.repaired)}. "
                "Check both dates."
            )

    @classmethod
    def of(
        cls,
        readings: Sequence[LeakReading],
        fix: Fix | None = None,
        address: str = "",
        cause: str = "",
        notes: str = "",
    ) -> "Leak":
        """The leak that readings at one place show. A fix that was old when they were taken is left out."""
        levels = tuple(
            LeakLevel(
                each.field_uv_m,
                each.distance_m,
                each.frequency_hz,
                each.signal,
                tuple(reason.code for reason in each.reasons if reason.code != NOISE_FLOOR),
            )
            for each in readings
            if each.above_noise and each.field_uv_m
        )
        if not levels:
            raise InputError("Nothing stands above the noise, so there is no leak to log. Go nearer to it.")
        time_s = max(each.time_s for each in readings)
        fix = fix if fix and fix.is_fresh(time_s) else None
        if fix and fix.replayed:
            notes = f"{notes} The position is from a replayed GPS file.".strip()
        return cls(
            found=datetime.fromtimestamp(int(time_s)).astimezone(),
            levels=levels,
            position=fix.position if fix else None,
            address=address,
            cause=cause,
            notes=notes,
            simulated=any(each.simulated for each in readings) or bool(fix and fix.simulated),
        )

    @property
    def strongest(self) -> LeakLevel | None:
        return max(self.levels, key=lambda level: level.field_uv_m_at_3m, default=None)

    @property
    def field_uv_m_at_3m(self) -> float:
        """The strongest level before any repair; 0 if there is no level."""
        return self.strongest.field_uv_m_at_3m if self.strongest else 0.0


def by_severity(leaks: Iterable[Leak]) -> list[Leak]:
    """The open leaks before the repaired ones, and the strongest first."""
    return sorted(leaks, key=lambda leak: (leak.repaired is not None, -leak.field_uv_m_at_3m))


def merged(new: Leak, known: Iterable[Leak]) -> Leak:
    """The known leak at the place of `new`, updated from it. If there is none, `new` itself.

    Two leaks logged by hand are two, however close. A repaired leak that is back is a new one.
    """
    near = [
        (apart_m, old)
        for old in known
        if not old.repaired and old.simulated == new.simulated
        if LeakOrigin.DRIVE in (old.origin, new.origin)
        if (apart_m := _apart_m(old, new)) <= SAME_LEAK_M
    ]
    if not near:
        return new
    old = min(near, key=lambda pair: pair[0])[1]
    levels = list(old.levels)
    for level in new.levels:
        at = next((at for at, each in enumerate(levels) if each.frequency_hz == level.frequency_hz), None)
        if at is None:
            levels.append(level)
        elif old.origin == LeakOrigin.DRIVE and level.field_uv_m_at_3m > levels[at].field_uv_m_at_3m:
            levels[at] = level  # a drive never overrules what a person measured
    nearer = old.origin == LeakOrigin.DRIVE and new.field_uv_m_at_3m > old.field_uv_m_at_3m
    return replace(old, levels=tuple(levels), position=(new.position if nearer else None) or old.position)


def _apart_m(old: Leak, new: Leak) -> float:
    if old.position and new.position:
        return old.position.distance_m(new.position)
    # With no position, only the clock can tell that two frequencies saw the same leak.
    if isinstance(old.found, datetime) and isinstance(new.found, datetime):
        return 0.0 if abs(old.found.timestamp() - new.found.timestamp()) <= 2 else np.inf
    return np.inf


@dataclass(frozen=True, eq=False)
class LogBook:
    """All that a log holds."""

    leaks: tuple[Leak, ...] = ()
    track: Track = field(default_factory=lambda: np.empty(0, TRACK_POINT))
    details: Mapping[str, str] = field(default_factory=dict)  # of the system and the test, for Form 320

    @property
    def simulated(self) -> bool:
        return any(leak.simulated for leak in self.leaks) or bool(self.track["simulated"].any())
