"""A leak as the log holds it: one place, with a level for each frequency on which it was seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.channels import is_aeronautical
from fieldsweep.engine.leakage.geo import Fix, Position
from fieldsweep.engine.leakage.reading import NOISE_FLOOR, STANDARD_DISTANCE_M, LeakReading, Signal
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats

SAME_LEAK_M = 30.0  # what a drive can tell apart, given the GPS receiver's error
VHF_BLANK = "vhf-blank"  # marks a UHF level beside which a table left the band that counts empty
_STRONGEST_UV_M = 1e9
_TIGHT_BAND_HZ = 54e6, 216e6  # rule 76.605
_TIGHT_UV_M, _LOOSE_UV_M = (20.0, 17.4), (150.0, 131.0)  # rule 76.605: analog and digital, scaled to 3 m
_COME_BACK = 2.0  # 6 dB over the level after a repair: more than fading explains

# `joined` says that the truck came straight from the point before. The field is the strongest on the way,
# at 3 m: 0 if there was only noise, and `UNMEASURED` if a leak would not have been seen. On that way,
# a leak of 20 µV/m in a band that the index counts would have been seen out to `reach_m`; 0 if unknown.
UNMEASURED = -1.0
TRACK_POINT = np.dtype(
    [
        *((name, float) for name in ("time_s", "latitude_deg", "longitude_deg", "field_uv_m")),
        *((name, bool) for name in ("joined", "simulated")),
        ("reach_m", float),
    ]
)
Track = NDArray[np.void]
# A drive's readings that were above the noise, each at its place. The field is that at the antenna.
SAMPLE = np.dtype(
    [(name, float) for name in ("time_s", "latitude_deg", "longitude_deg", "frequency_hz", "field_uv_m")]
)
Samples = NDArray[np.void]
Strand = Floats  # the cable's route: for each straight span, the longitude and latitude of both ends


class LeakOrigin(StrEnum):
    HAND = "hand"
    DRIVE = "drive"
    IMPORT = "import"


class LeakBand(StrEnum):
    VHF = "vhf"  # up to 400 MHz
    UHF = "uhf"


def _check_field(field_uv_m: float) -> None:
    if not 0 <= field_uv_m < _STRONGEST_UV_M:
        raise InputError(f"{field_uv_m:g} µV/m is not the field of a leak. Check the figure and its unit.")


def day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment


@dataclass(frozen=True)
class Estimate:
    """What a drive's readings say of a leak. Each error is a standard deviation."""

    field_uv_m: float  # at 3 m
    error_db: float
    position: Position
    error_m: float
    from_road_m: float
    other_side: Position | None = None  # where else it may be, if the drive cannot tell left from right

    def __post_init__(self) -> None:
        _check_field(self.field_uv_m)
        if not all(0 <= each < 1e3 for each in (self.error_db, self.error_m, self.from_road_m)):
            raise InputError("An estimate's errors are out of range. Locate the leaks again.")


@dataclass(frozen=True)
class RepairAttempt:
    """A repair; or with `is_repair` off, a later measurement, or a reopening if that has no level."""

    day: date
    after_uv_m: float | None  # at 3 m; None if it was not measured
    is_repair: bool = True

    def __post_init__(self) -> None:
        _check_field(self.after_uv_m or 0.0)


@dataclass(frozen=True)
class LeakLevel:
    field_uv_m: float  # at the antenna
    distance_m: float = STANDARD_DISTANCE_M
    frequency_hz: float | None = None  # other people's logs often state neither this nor the signal
    signal: Signal | None = None
    reasons: tuple[str, ...] = ()  # the codes of the reasons why the field may be stronger than this
    below: bool = False  # nothing was read, as in "<5": the field is only the most that it could be
    estimate: Estimate | None = None  # only beside a drive's reading, whose distance nobody measured
    band: LeakBand | None = None  # where a table names only that, and no frequency

    def __post_init__(self) -> None:
        _check_field(self.field_uv_m)
        if not 0 < self.distance_m < 1e5:
            raise InputError(f"A leak cannot be measured from {self.distance_m:g} m. Check the distance.")

    @property
    def field_uv_m_at_3m(self) -> float:
        return self.field_uv_m * (self.distance_m / STANDARD_DISTANCE_M)

    @property
    def likely_uv_m(self) -> float:
        """The field at 3 m, raised to the estimate if there is one. An estimate never lowers it."""
        read_uv_m = 0.0 if self.below else self.field_uv_m_at_3m
        return max(read_uv_m, self.estimate.field_uv_m) if self.estimate else read_uv_m

    @property
    def is_uhf(self) -> bool:
        return (
            self.frequency_hz > thresholds.HIGHEST_COUNTED_HZ
            if self.frequency_hz
            else self.band is LeakBand.UHF
        )

    @property
    def tuning(self) -> float | LeakBand | None:
        """A leak has one level for each."""
        return self.frequency_hz or self.band

    @property
    def is_digital(self) -> bool:
        return self.signal is not None and self.signal != Signal.ANALOG

    @property
    def limit_uv_m(self) -> float:
        """The limit at 3 m, by 76.605 and 76.614. The tighter one, if the frequency is unknown."""
        if self.is_uhf:
            return _LOOSE_UV_M[self.is_digital]
        if not self.frequency_hz or _TIGHT_BAND_HZ[0] < self.frequency_hz <= _TIGHT_BAND_HZ[1]:
            return _TIGHT_UV_M[self.is_digital]
        return thresholds.LOGGED_UV_M if is_aeronautical(self.frequency_hz) else _LOOSE_UV_M[self.is_digital]


@dataclass(frozen=True, kw_only=True)
class Leak:
    number: int = 0  # 0 until it is in a log
    reference: str = ""  # the operator's own number
    found: date | None = None  # a datetime, where the time is known
    levels: tuple[LeakLevel, ...] = ()
    position: Position | None = None
    address: str = ""
    cause: str = ""
    notes: str = ""
    repaired: date | None = None  # when it was closed
    after_uv_m: float | None = None  # at 3 m, after that repair
    attempts: tuple[RepairAttempt, ...] = ()  # what did not close it, in the order of time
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
        # Decided here, so that no way into the log can close a leak that is still over the limit.
        if self.repaired and (self.after_uv_m or self.attempts) and not self._closes(self.repairs[-1]):
            # On one day, a measurement stands over a repair that has none.
            repairs = self.repairs if self.after_uv_m is not None else (self.repairs[-1], *self.attempts)
            attempts = tuple(sorted(repairs, key=lambda each: each.day))
            for name, value in (("attempts", attempts), ("repaired", None), ("after_uv_m", None)):
                object.__setattr__(self, name, value)

    def _closes(self, repair: RepairAttempt) -> bool:
        """Not if it left too much, or if too much was measured after it."""
        measured = [repair]
        if self.attempts:
            last = self.attempts[-1]
            if last.day > repair.day or (last.day == repair.day and repair.after_uv_m is None):
                measured.append(last)
        return all(round(each.after_uv_m or 0.0, 9) <= self.limit_uv_m for each in measured)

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
            for each in map(LeakReading.for_whole_channel, readings)
            if each.above_noise and each.field_uv_m
        )
        if not levels:
            raise InputError("Nothing stands above the noise, so there is no leak to log. Go nearer to it.")
        time_s = max(each.time_s for each in readings)
        fix = fix if fix and fix.is_fresh(time_s) else None
        if fix and fix.replayed:
            notes = f"{notes} The position is from a replayed GPS file.".strip()
        # The log's own limits are the FCC's, so it cannot work out another rule's verdict again.
        verdicts = (f"{each.verdict.upper()} by {each.other_limit}." for each in readings if each.other_limit)
        notes = " ".join(filter(None, [*dict.fromkeys(verdicts), notes]))
        return cls(
            found=datetime.fromtimestamp(int(time_s)).astimezone(),
            levels=levels,
            position=fix.position if fix else None,
            address=address,
            cause=cause,
            notes=notes,
            simulated=any(each.simulated for each in readings) or bool(fix and fix.simulated),
        )

    def reopened(self) -> "Leak":
        """Open again at its level as found, with its repair kept."""
        if not self.repaired:
            return self
        reopening = RepairAttempt(day_of(self.repaired), None, is_repair=False)
        return replace(self, repaired=None, after_uv_m=None, attempts=(*self.repairs, reopening))

    def measured_again(self, levels: Sequence[LeakLevel], day: date) -> "Leak":
        """With these levels in place of what a failed repair left, if they are the newer.

        They lower it only if they are sure, and are on each frequency that counts.
        """
        if self.repaired or self.left_uv_m is None or day < self.attempts[-1].day:
            return self
        counting = [each for each in self.levels if not (each.is_uhf or each.below)]
        read = [each for each in levels if not (each.below or each.estimate or (counting and each.is_uhf))]
        field_uv_m = max((each.field_uv_m_at_3m for each in read), default=self.left_uv_m)
        sure = {each.tuning for each in read if not each.reasons}
        is_whole = bool(sure) and all(each.tuning in sure for each in counting)
        if field_uv_m == self.left_uv_m or (field_uv_m < self.left_uv_m and not is_whole):
            return self
        return replace(self, attempts=(*self.attempts, RepairAttempt(day, field_uv_m, is_repair=False)))

    def numbered(self, number: int) -> "Leak":
        """The same leak under another number. `replace` would take five times as long."""
        leak = object.__new__(Leak)
        object.__setattr__(leak, "__dict__", vars(self) | {"number": number})
        return leak

    @property
    def name(self) -> str:
        """The operator's number, or else ours."""
        return self.reference or str(self.number)

    @property
    def strongest(self) -> LeakLevel | None:
        if len(self.levels) == 1:
            return self.levels[0]
        return max(self.levels, key=lambda level: level.likely_uv_m, default=None)

    @property
    def field_uv_m_at_3m(self) -> float:
        """The strongest level that was read before any repair; 0 if there is none."""
        return max((level.field_uv_m_at_3m for level in self.levels if not level.below), default=0.0)

    @property
    def present_uv_m(self) -> float:
        """The field at 3 m as it is now, so far as is known."""
        if (left_uv_m := self.left_uv_m) is not None:
            return left_uv_m
        return strongest.likely_uv_m if (strongest := self.strongest) and not self.repaired else 0.0

    @property
    def left_uv_m(self) -> float | None:
        """The newest level since the last repair, if one was measured."""
        if self.repaired:
            return self.after_uv_m
        return self.attempts[-1].after_uv_m if self.attempts else None

    @property
    def limit_uv_m(self) -> float:
        """What a repair must reach at 3 m: the tightest limit among the frequencies that leaked."""
        return min((level.limit_uv_m for level in self.levels if not level.below), default=_TIGHT_UV_M[0])

    @property
    def repairs(self) -> tuple[RepairAttempt, ...]:
        closing = (RepairAttempt(day_of(self.repaired), self.after_uv_m),) if self.repaired else ()
        return self.attempts + closing

    @property
    def is_open(self) -> bool:
        """False once repaired, and for a place where nothing was read."""
        if self.repaired or not self.levels:
            return not self.repaired
        return not self.levels[0].below or not all(level.below for level in self.levels)

    @property
    def estimate(self) -> Estimate | None:
        """That of the strongest level that has one."""
        estimates = [level.estimate for level in self.levels if level.estimate]
        return max(estimates, key=lambda each: each.field_uv_m) if estimates else None

    @property
    def place(self) -> Position | None:
        """Where to look for it: at the estimate, unless a person has given the position."""
        estimate = self.estimate if self.origin == LeakOrigin.DRIVE else None
        return estimate.position if estimate else self.position


def by_severity(leaks: Iterable[Leak]) -> list[Leak]:
    """The open leaks before the others, and the strongest first."""
    return sorted(
        leaks, key=lambda leak: (0, -leak.present_uv_m) if leak.is_open else (1, -leak.field_uv_m_at_3m)
    )


def merged(new: Leak, known: Iterable[Leak]) -> Leak:
    """The known leak at the place of `new`, updated from it. If there is none, `new` itself.

    Two leaks logged by hand are two, however close. A leak that is back after a repair is a new one.
    """
    near = [
        (metres, old)
        for old in known
        if old.is_open and old.simulated == new.simulated
        if LeakOrigin.DRIVE in (old.origin, new.origin)
        if (metres := apart_m(old, new)) <= SAME_LEAK_M
        if new.field_uv_m_at_3m <= _COME_BACK * (old.left_uv_m or np.inf)
    ]
    if not near:
        return new
    old = min(near, key=lambda pair: pair[0])[1]
    return updated(seen_again(old, new), new)


def seen_again(old: Leak, new: Leak) -> Leak:
    """`old`, at the level that a person measured in `new` after its failed repair."""
    if (
        new.origin == LeakOrigin.DRIVE
        or new.repairs
        or not (old.attempts and new.found)
        or new.found == old.found
    ):
        return old
    # On the repair's own day either may be the newer, so the worse stands.
    if day_of(new.found) == old.attempts[-1].day and new.field_uv_m_at_3m <= old.present_uv_m:
        return old
    return old.measured_again(new.levels, day_of(new.found))


def updated(old: Leak, new: Leak) -> Leak:
    """`old`, with what a second sighting adds to its levels and position."""
    levels, origin, position = dict(enumerate(old.levels)), old.origin, old.position
    for level in new.levels:
        at = next((at for at, each in levels.items() if each.tuning == level.tuning), len(levels))
        before = levels.setdefault(at, level)
        stronger = not level.below and (before.below or level.field_uv_m_at_3m > before.field_uv_m_at_3m)
        was_driven = old.origin == LeakOrigin.DRIVE or before.estimate is not None
        if new.origin == LeakOrigin.DRIVE or level.estimate:
            if was_driven and stronger:  # a drive never overrules what a person measured
                levels[at] = replace(level, estimate=level.estimate or before.estimate)
        elif before is not level and was_driven:
            # A weaker field than the truck saw was not measured at the leak.
            if stronger or (not level.below and level.field_uv_m >= before.field_uv_m):
                levels[at], origin, position = level, new.origin, new.position or old.place
        elif stronger:
            levels[at] = level
    if origin == LeakOrigin.DRIVE and new.field_uv_m_at_3m > old.field_uv_m_at_3m:
        position = new.position or position
    return replace(old, levels=tuple(levels.values()), position=position or new.position, origin=origin)


def _places(leak: Leak) -> list[Position]:
    estimate = leak.estimate
    places = leak.position, *((estimate.position, estimate.other_side) if estimate else ())
    return [place for place in places if place]


def apart_m(old: Leak, new: Leak) -> float:
    """The least distance between the places where they were marked or are estimated to be."""
    if old.position and new.position:
        return min(one.distance_m(other) for one in _places(old) for other in _places(new))
    # With no position, only the clock can tell that two frequencies saw the same leak.
    if isinstance(old.found, datetime) and isinstance(new.found, datetime):
        return 0.0 if abs(old.found.timestamp() - new.found.timestamp()) <= 2 else np.inf
    return np.inf


@dataclass(frozen=True)
class CheckRecord:
    """A check of the meter against a known leak. The fields are those at the antenna."""

    time: datetime
    frequency_hz: float
    expected_uv_m: float
    measured_uv_m: float | None  # None if nothing stood above the noise
    result: Verdict
    note: str = ""
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class LogBook:
    """All that a log holds, but for the drives' readings."""

    leaks: tuple[Leak, ...] = ()
    track: Track = field(default_factory=lambda: np.empty(0, TRACK_POINT))
    details: Mapping[str, str] = field(default_factory=dict)  # of the system and the test, for Form 320
    checks: tuple[CheckRecord, ...] = ()
    strand: Strand = field(default_factory=lambda: np.empty((0, 2, 2)))

    @property
    def simulated(self) -> bool:
        marked = any(leak.simulated for leak in self.leaks) or any(each.simulated for each in self.checks)
        return marked or bool(self.track["simulated"].any())
