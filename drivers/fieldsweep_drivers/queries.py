"""Asking what this firmware may not know, and remembering which queries it answers."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.replies import is_value

T = TypeVar("T")

# Estimates. A setting is read in some tens of milliseconds, but one reply can be lost or held up.
_PROBE_SHARES = (0.1, 0.3)  # of the link's timeout, for the first and the second try
_SHORTEST_TIMEOUT_S = 3.0  # a shorter timeout does not shorten them further
_PROBE_ROUND_TRIPS = 4  # a slow link gets at least this many of its own round trips
_LATE_TIMEOUTS = 2  # how long an analyzer may still work on a query that we have given up


@dataclass(frozen=True)
class KnownQueries:
    answered: frozenset[str] = frozenset()
    silent: frozenset[str] = frozenset()


class QueryMemory(Protocol):
    """Keeps `KnownQueries` from one connection to the next. It must not raise."""

    def recall(self, instrument: str) -> KnownQueries: ...

    def remember(self, instrument: str, known: KnownQueries) -> None: ...


class Queries:
    """Gives None for a query that meets silence, an error or nonsense, and leaves the link in step."""

    def __init__(self, link: Link, get_in_step: Callable[[float], None]) -> None:
        """`get_in_step` opens the link afresh. Its argument is how long the analyzer may still be busy."""
        self.missing: dict[str, str] = {}  # each query that is no longer sent, and why in words
        self.lost: list[str] = []  # those of them that were answered before
        self.failures = 0  # how often the link had to be got back in step
        self.memory: QueryMemory | None = None
        self._link, self._get_in_step = link, get_in_step
        self._answered: set[str] = set()
        self._unsure: set[str] = set()  # whether these are answered may change with the analyzer's state
        self._silent: set[str] = set()
        self._instrument, self._remembered = "", KnownQueries()
        self._round_trip_s = 0.0

    def recall(self, detail: str) -> None:
        """Add to what tells this instrument from others, and take over what is remembered of it."""
        self.save()
        self._instrument = f"{self._instrument} {detail}".strip()
        if self.memory:
            self._remembered = self.memory.recall(self._instrument)
            self._silent |= self._remembered.silent
            self.missing |= dict.fromkeys(self._remembered.silent, "no reply on an earlier connection")

    def save(self) -> None:
        answered = (self._remembered.answered | self._answered) - self._unsure - self._silent
        known = KnownQueries(frozenset(answered), frozenset(self._silent))
        if self.memory and self._instrument and known != self._remembered:
            self._remembered = known
            self.memory.remember(self._instrument, known)

    def is_answered(self, query: str) -> bool:
        return query in self._answered and query not in self.missing

    def ask(
        self, query: str, accepts: Callable[[str], bool] = is_value, confirmed: bool = True
    ) -> str | None:
        """One line in reply, or None."""

        def exchange() -> str:
            if not accepts(reply := self._link.query(query)):
                raise ValueError(reply)
            return reply

        return self.attempt(query, exchange, confirmed=confirmed)

    def attempt(
        self,
        query: str,
        exchange: Callable[[], T],
        check: Callable[[], object] = lambda: None,
        confirmed: bool = True,
    ) -> T | None:
        """What `exchange` gives in one of two tries. It raises ValueError for a reply that makes no sense.

        `check` raises if a failure would say nothing about this query, as when the mode is another.
        """
        if query in self.missing:
            return None
        if not confirmed:
            self._unsure.add(query)
        is_new, was_answered = query not in self._answered, query in self._remembered.answered
        for share in (_PROBE_SHARES[0], 1.0) if was_answered else _PROBE_SHARES:
            wait_s = max(
                share * max(self._link.timeout_s, _SHORTEST_TIMEOUT_S),
                _PROBE_ROUND_TRIPS * self._round_trip_s,
            )
            try:
                with self._link.within(wait_s if is_new else math.inf):
                    reply = exchange()
                    if is_new and (more := self._link.discard_input()):
                        raise self._link.garbled(more)
            except (LinkError, ValueError) as error:
                if not (is_new or self._link.is_open):
                    raise
                failure = error
                self.recover(_LATE_TIMEOUTS * self._link.timeout_s if is_new else 0.0)
                check()
            else:
                self._answered.add(query)
                return reply
        is_silent = isinstance(failure, SilenceError)
        self.give_up(query, "no reply" if is_silent else f"odd reply: {_reason(failure)}")
        if not is_new or (was_answered and is_silent):
            self.lost.append(query)
        elif is_silent:
            self._silent.add(query)
            self.save()
        return None

    def give_up(self, query: str, why: str) -> None:
        self.missing[query] = why

    def recover(self, busy_s: float = 0.0) -> None:
        """Get the link back in step, so that a late reply is never taken for the next."""
        self.failures += 1
        for _ in range(2):  # if the first waited for a late reply, the second shows the link's own pace
            began = time.monotonic()
            self._get_in_step(busy_s)
            self._round_trip_s = time.monotonic() - began
            if self._round_trip_s < _PROBE_SHARES[0] * self._link.timeout_s:
                break


def _reason(error: Exception) -> str:
    return error.reason if isinstance(error, LinkError) else str(error)[:40]
