"""Several trucks' logs as one, and a log as it stood in one quarter."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import product

import numpy as np

from fieldsweep.engine.leakage.geo import M_PER_DEG
from fieldsweep.engine.leakage.leak import (
    SAME_LEAK_M,
    Leak,
    LeakOrigin,
    LogBook,
    RepairAttempt,
    Track,
    apart_m,
    day_of,
    seen_again,
    updated,
)
from fieldsweep.errors import InputError

_SAME_POLE_M = 10.0  # two people who stand at one leak get positions this near
_CELL_M = 200.0  # more than two marks of one leak can lie apart


def combined(known: Sequence[Leak], others: Sequence[Leak]) -> list[Leak]:
    """Each of `others`, joined with the known leak that it is, or with the number 0 if it is none of them.

    Two leaks of one log are never made one.
    """
    by_key = defaultdict(list)
    for leak in known:
        for key in _keys(leak, around=False):
            by_key[key].append(leak)
    pairs = [
        (likeness, at, old.number, old)
        for at, new in enumerate(others)
        for old in {
            old.number: old for key in _keys(new, around=True) for old in by_key.get(key, ())
        }.values()
        if (likeness := _likeness(old, new))
    ]
    partners: dict[int, Leak] = {}
    taken = set()
    for _, at, number, old in sorted(pairs, key=lambda pair: pair[:3]):
        if at not in partners and number not in taken:
            partners[at] = old
            taken.add(number)
    return [
        _joined(partners[at], new) if at in partners else new.numbered(0) for at, new in enumerate(others)
    ]


def new_track(known: Track, other: Track) -> Track:
    """The steps of `other` that `known` lacks. Each stretch starts with the point that it came from."""
    names = ["time_s", "latitude_deg", "longitude_deg", "reach_m"]
    seen = set(known[names].tolist())
    new = np.array([point not in seen for point in other[names].tolist()], bool)
    starts = ~new & np.append(new & other["joined"], False)[1:]
    points = other.copy()
    points["joined"] &= ~starts
    points["joined"][:1] = False
    return np.asarray(points[new | starts])


def _keys(leak: Leak, around: bool) -> Iterator[object]:
    """What another sighting of it would have in common with it."""
    if at := leak.position:
        north, east = math.radians(at.latitude_deg), math.radians(at.longitude_deg)
        cells = math.degrees(M_PER_DEG) / _CELL_M
        axes = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
        steps = (-1, 0, 1) if around else (0,)
        yield from product(*([round(cells * axis) + step for step in steps] for axis in axes))
    if leak.reference:
        yield "reference", leak.reference
    if address := _address(leak):
        yield "address", address
    if not (at or address or leak.reference):
        yield leak.found, leak.levels


def _address(leak: Leak) -> str:
    return re.sub(r"\W+", " ", leak.address.casefold()).strip()


def _likeness(old: Leak, new: Leak) -> tuple[bool, bool, float] | None:
    """None if they are two leaks. Otherwise it is lower the surer they are one."""
    is_copy = old.found == new.found and (isinstance(old.found, datetime) or old.levels == new.levels)
    if old.simulated != new.simulated or (
        not is_copy and (_ended_before(old, new) or _ended_before(new, old))
    ):
        return None
    is_named = bool(old.reference) and old.reference == new.reference
    if old.reference and new.reference and not is_named:
        return None
    driven = LeakOrigin.DRIVE in (old.origin, new.origin)
    if old.position and new.position:
        metres = apart_m(old, new)
        is_same = metres <= (_CELL_M if is_named or is_copy else SAME_LEAK_M if driven else _SAME_POLE_M)
        is_same &= is_named or metres <= SAME_LEAK_M or isinstance(old.found, datetime)
    elif old.address and new.address:
        metres, is_same = SAME_LEAK_M, _address(old) == _address(new) or (is_named and is_copy)
    else:
        metres, is_same = SAME_LEAK_M, is_named or is_copy
    return (not is_copy, not is_named, metres) if is_same else None


def _ended_before(one: Leak, other: Leak) -> bool:
    """Whether `other` may be what came back after a repair of `one`. A repair has a day, but no time."""
    if not (own := [each for each in one.repairs if each not in other.repairs]):
        return False
    if other.found and (day_of(other.found) < own[-1].day or _time_s(other) < _time_s(one) < math.inf):
        return False
    return bool(one.repaired) or other.field_uv_m_at_3m > 2 * (one.left_uv_m or math.inf)


def _time_s(leak: Leak) -> float:
    if not leak.found:
        return math.inf
    return (
        leak.found if isinstance(leak.found, datetime) else datetime.combine(leak.found, time())
    ).timestamp()


def _joined(old: Leak, new: Leak) -> Leak:
    leak = replace(
        updated(seen_again(old, new), new),
        reference=old.reference or new.reference,
        found=min(old, new, key=_time_s).found,
        address=old.address or new.address,
        cause=_both(old.cause, new.cause),
        notes=_both(old.notes, new.notes),
    )
    return with_repairs_of(leak, seen_again(new, old))


def with_repairs_of(old: Leak, new: Leak) -> Leak:
    """`old`, with the repairs of both records of one leak, by date."""
    if not new.repairs or (old.repairs, old.is_open) == (new.repairs, new.is_open):
        return old

    def left_uv_m(each: RepairAttempt) -> float:
        if each.after_uv_m is not None:
            return each.after_uv_m
        return -1.0 if each.is_repair else old.field_uv_m_at_3m

    repairs: list[RepairAttempt] = []
    for day in sorted({each.day for each in old.repairs + new.repairs}):
        fewer, more = sorted(
            ([each for each in one.repairs if each.day == day] for one in (new, old)), key=len
        )
        # Unless one record has all of that day, their order is unknown, and the worse stands.
        repairs += more if set(fewer) <= set(more) else sorted(dict.fromkeys(more + fewer), key=left_uv_m)
    last = repairs[-1]
    if any(each.repaired and each.repairs[-1] == last for each in (old, new)):
        return replace(old, repaired=last.day, after_uv_m=last.after_uv_m, attempts=tuple(repairs[:-1]))
    return replace(old, repaired=None, after_uv_m=None, attempts=tuple(repairs))


def _both(one: str, other: str) -> str:
    return one if other in one else other if one in other else f"{one}; {other}"


@dataclass(frozen=True)
class Quarter:
    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> "Quarter":
        plain = re.sub(r"[-\s/,]", "", text.upper())
        if found := re.fullmatch(r"(20\d\d)Q([1-4])", re.sub(r"^(Q\d)(.*)", r"\2\1", plain)):
            return cls(int(found[1]), int(found[2]))
        raise InputError(f"'{text}' is not a quarter. Write it as in 2025-Q1.")

    @classmethod
    def of(cls, day: date) -> "Quarter":
        return cls(day.year, (day.month + 2) // 3)

    def __str__(self) -> str:
        return f"{self.year}-Q{self.number}"

    @property
    def start(self) -> date:
        return date(self.year, 3 * self.number - 2, 1)

    @property
    def end(self) -> date:
        """The first day of the next."""
        return date(self.year + self.number // 4, 3 * self.number % 12 + 1, 1)

    def part_of(self, book: LogBook) -> LogBook:
        """Its drives and checks, and every leak that was open in it, as that stood at its end."""
        start_s, end_s = (datetime.combine(day, time()).timestamp() for day in (self.start, self.end))
        inside = (book.track["time_s"] >= start_s) & (book.track["time_s"] < end_s)
        track = book.track.copy()
        track["joined"][1:] &= inside[:-1]
        checks = tuple(each for each in book.checks if self.start <= each.time.date() < self.end)
        return replace(book, leaks=tuple(self._leaks(book.leaks)), track=track[inside], checks=checks)

    def _leaks(self, leaks: Iterable[Leak]) -> Iterator[Leak]:
        for leak in leaks:
            if (leak.found and day_of(leak.found) >= self.end) or (
                leak.repaired and day_of(leak.repaired) < self.start
            ):
                continue
            if leak.repaired and day_of(leak.repaired) >= self.end:
                leak = replace(leak, repaired=None, after_uv_m=None)
            yield replace(leak, attempts=tuple(each for each in leak.attempts if each.day < self.end))
