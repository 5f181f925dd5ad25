"""An analyzer's controls: reading them, changing them, and putting them back as they were found."""

import contextlib
import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial

from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.queries import Queries
from fieldsweep_drivers.replies import is_number, is_switch, means, number, word

# What holds, axes, impedances and data formats are called. Any other keyword may be an odd spelling.
_KNOWN_WORDS = "VIEW BLAN MAX MIN MXMH AVER AVG VID POW LOG OHM75 ASC REAL INT NORM SWAP".split()  # noqa: SIM905
_JOIN_TRIES = 2
_SETTLING_WAIT_S = 10.0  # for one reply. An analyzer that is changing its mode may drop the query


class IfUnread(Enum):
    """What is done about a control with a `plain` value that the analyzer does not report."""

    LEAVE = "leave"  # it could not be put back, so the user is asked to look at it
    SEND = "send"  # the value is sent, and the user is asked to look at it
    TRUST = "trust"  # the value is sent, and a refusal cannot make levels wrong unseen


@dataclass(frozen=True, eq=False)
class Control:
    """One setting: `header value` sets it and `header?` reads it."""

    words: str  # its name in messages
    header: str  # empty if it can only be read, by `ask`
    plain: str = ""  # the value that a measurement needs, for a control that the last user may have changed
    unit: str = ""  # follows a number
    auto: str = ""  # the header of the switch that couples it to other settings
    couple: str = ""  # the command that couples it, where there is no switch to read
    couple_up_to: float = math.inf  # `couple` is not tried above this value, because it could lower it
    settle_s: float = 0.0  # how long a change may keep the analyzer busy
    command: Callable[[str], str] | None = None  # spells the command for a value, if it is unusual
    value: Callable[[str], str] = str  # finds the value in a reply
    ask: str = ""  # the query, if it is unusual
    confirmed: bool = True  # False if the maker's guide does not promise the query for every model
    key: str = "Amplitude"  # the key of the front panel under which it is found
    if_unread: IfUnread = IfUnread.LEAVE
    also_plain: tuple[str, ...] = ()  # other spellings of `plain`
    like_plain: str = ""  # a pattern for what might be a spelling of it. Any other reply is another value
    is_format: bool = False  # it says how the trace is sent
    may_be_empty: bool = False  # its reply is a quoted name, a list of them, or nothing

    @property
    def query(self) -> str:
        return self.ask or f"{self.header}?"

    def unconfirmed(self) -> "Control":
        return replace(self, confirmed=False)

    def is_plain(self, reply: str) -> bool:
        return any(means(reply, value) for value in (self.plain, *self.also_plain))

    def is_understood(self, reply: str) -> bool:
        """Whether a reply that is not plain surely names another value, and is no odd spelling."""
        if self.plain in ("ON", "OFF"):
            return is_switch(reply)
        if is_number(self.plain):
            return is_number(reply)
        if self.like_plain:
            return not re.fullmatch(self.like_plain, word(reply))
        return any(means(reply, known) for known in _KNOWN_WORDS)


State = dict[Control, str]
Position = tuple[str, bool | None]  # a control's value, and whether it is coupled; None if it will not say


class Panel:
    """Reads and sets controls, and saves their first values for `restore`."""

    def __init__(
        self,
        link: Link,
        queries: Queries,
        joins_queries: bool | None,
        axis: tuple[Control, Control],
        accepts: Callable[[Control, str], bool],
    ) -> None:
        """`axis` is the start and the stop, which must be answered. `accepts` tells values from nonsense."""
        self.found: State = {}  # the values to restore, in the order in which they were read
        self._link, self._queries, self._axis, self._accepts = link, queries, axis, accepts
        self._joins_queries = joins_queries
        self._join_tries = _JOIN_TRIES
        self._found_coupled: dict[Control, bool | None] = {}
        self._changed: set[Control] = set()
        self._sent: State = {}

    def is_readable(self, control: Control) -> bool:
        """True until its query has failed."""
        return control.query not in self._queries.missing

    def get(self, control: Control, busy_s: float = 0.0) -> str:
        """One try, which raises LinkError or ValueError if it fails."""
        if not control.may_be_empty:
            return self._value(control, self._link.query(control.query, busy_s))
        return self._get_joined([control, self._axis[1]])[control]  # which tells an empty reply from none

    def ask(self, control: Control, in_any_mode: bool = False) -> str | None:
        """A control's value, or None if the analyzer does not tell."""
        if control in self._axis:
            return self._insist(control)
        check = (lambda: None) if in_any_mode else partial(self._insist, self._axis[1])
        return self._queries.attempt(control.query, partial(self.get, control), check, control.confirmed)

    def read(self, controls: Sequence[Control]) -> State:
        """The values that the analyzer tells, in one round trip where the family allows."""
        known = [each for each in controls if each in self._axis or self._queries.is_answered(each.query)]
        state: State = {}
        if len(known) > 1 and self.joins_queries():
            try:
                state = self._get_joined(known)
            except (LinkError, ValueError):
                if not self._link.is_open:
                    raise
                self._queries.recover()
                state = self._ask_each(known)
                self._join_tries -= len(state) == len(known)  # then it was the joining that failed
        return state | self._ask_each([control for control in controls if control not in state])

    def joins_queries(self) -> bool:
        """Whether several queries can share a line. Where the family does not say, that is tried."""
        if self._joins_queries is None:
            line = ";".join(control.query for control in self._axis)
            tried = self._queries.attempt(line, partial(self._get_joined, self._axis), confirmed=False)
            self._joins_queries = tried is not None
        return self._joins_queries and self._join_tries > 0

    def _ask_each(self, controls: Sequence[Control]) -> State:
        return {control: value for control in controls if (value := self.ask(control)) is not None}

    def _get_joined(self, controls: Sequence[Control]) -> State:
        parts = self._link.query(";".join(control.query for control in controls)).split(";")
        if len(parts) != len(controls):
            raise ValueError(";".join(parts))
        return {control: self._value(control, part) for control, part in zip(controls, parts, strict=True)}

    def _value(self, control: Control, reply: str) -> str:
        if not (self._accepts(control, value := control.value(reply))):
            raise ValueError(reply)
        return value

    def _insist(self, control: Control) -> str:
        """A second try after an odd reply, which may have been the error for the command before."""
        try:
            return self.get(control)
        except (LinkError, ValueError) as error:
            if isinstance(error, SilenceError) or not self._link.is_open:
                raise
        self._queries.recover()
        return self.get(control)

    def is_coupled(self, control: Control) -> bool | None:
        if not control.auto:
            return None
        query, check = f"{control.auto}?", partial(self._insist, self._axis[1])
        return self._queries.attempt(query, partial(self._get_coupled, control), check, control.confirmed)

    def _get_coupled(self, control: Control) -> bool:
        if not is_switch(reply := self._link.query(f"{control.auto}?")):
            raise ValueError(reply)
        return means(reply, "ON")

    def note(self, control: Control) -> None:
        """Save a control's first value. Call it before any change, since coupled controls move together."""
        if control in self.found:
            return
        if position := self.position(control):
            self.found[control], self._found_coupled[control] = position
        elif control not in self._changed and self.is_coupled(control):  # which is enough to put it back
            self._found_coupled[control] = True

    def _can_restore(self, control: Control) -> bool:
        return control in self.found or bool(self._found_coupled.get(control))

    def position(self, control: Control) -> Position | None:
        if (value := self.ask(control)) is None:
            return None
        return value, self.is_coupled(control) if control.auto else False

    def make_plain(self, control: Control, in_any_mode: bool = False) -> bool | None:
        """Set a control to its `plain` value. False if the analyzer refuses, and None if it does not tell."""
        value = self.ask(control, in_any_mode)
        if value is None:
            if control.if_unread is not IfUnread.LEAVE:
                self.set(control, control.plain)
            return None
        if control not in self._changed:
            self.found[control] = value
        for plain in (control.plain, *control.also_plain):
            if value is None or control.is_plain(value):
                break
            self.set(control, plain)
            value = self.settled(control) if control.settle_s else self.ask(control, in_any_mode)
        if value is None or control.is_plain(value):
            return None if value is None else True
        if control.is_understood(value):
            return False
        self.distrust(control, value)
        return None

    def settled(self, control: Control, settle_s: float = 0.0) -> str | None:
        """A control's value after a change of mode, which the analyzer may meet with silence for a while."""
        began, settle_s = time.monotonic(), settle_s or control.settle_s
        while (elapsed_s := time.monotonic() - began) < settle_s:
            try:
                if not self._link.in_step:
                    self._queries.recover()
                value = self.get(control, min(settle_s, _SETTLING_WAIT_S))
            except (LinkError, ValueError):
                self._link.in_step = False
            else:
                if not control.plain or control.is_plain(value) or elapsed_s > self._link.timeout_s:
                    return value
            self._link.pause(self._link.timeout_s / 20)
        self._queries.recover()
        return self.ask(control, in_any_mode=True)

    def distrust(self, control: Control, reply: str) -> None:
        """Stop reading a control whose reply means nothing to us. That reply is never sent back."""
        self._queries.give_up(control.query, f"odd reply: {reply[:40]}")
        if self.found.get(control) == reply:
            del self.found[control]

    def set(self, control: Control, value: str | float | None) -> None:
        """Send a value, or couple the control if it is None."""
        if not control.header:
            return
        self._changed.add(control)
        if value is None:
            self._sent[control] = "automatic"
            self._link.write(control.couple or f"{control.auto} ON")
            return
        text = self._sent[control] = value if isinstance(value, str) else f"{value:.12g}"
        usual = f"{control.header} {text} {control.unit}".rstrip()
        self._link.write(control.command(text) if control.command else usual)

    def set_zero_span(self, centre: Control, span: Control, frequency_hz: float) -> None:
        """The span goes first, since it limits the centre. Putting back the start and the stop undoes it."""
        self._changed.update(self._axis)
        try:
            self.set(span, 0)
            self.set(centre, frequency_hz)
        finally:
            self.disregard(centre, span)

    def has_changed(self, control: Control) -> bool:
        return control in self._changed

    def disregard(self, *controls: Control) -> None:
        """Do not restore these controls."""
        self._changed.difference_update(controls)

    def restore_as(self, values: State) -> None:
        self.found |= values
        self._changed.update(values)

    def unreadable(self) -> list[str]:
        """What was changed without having been read, in words. It is left so, and not put back to a guess."""
        changed = [control for control in self._sent if control in self._changed]
        values = [
            f"{c.words} (it cannot be read, and was set to {self._sent[c]})"
            for c in changed
            if not self._can_restore(c)
        ]
        unsure = [c for c in changed if c in self.found and self._found_coupled.get(c, False) is None]
        return values + [f"whether the {c.words} was automatic (its value is put back)" for c in unsure]

    def restore(self, first: Sequence[Control]) -> list[str]:
        """Put back `first` in the order given, then the rest, last saved first.

        An analyzer that is busy or slow still gets every command; only the reading back is given up.
        """
        order = [*first, *(control for control in reversed(self.found) if control not in first)]
        failures = [
            self.put_back(
                control, (self.found.get(control, "automatic"), self._found_coupled.get(control, False))
            )
            for control in order
            if control in self._changed and self._can_restore(control)
        ]
        unconfirmed = [failure.words for failure in failures if isinstance(failure, Control)]
        together = [f"{', '.join(unconfirmed)} (sent, but not confirmed)"] if unconfirmed else []
        return [*(failure for failure in failures if isinstance(failure, str)), *together]

    def put_back(self, control: Control, position: Position) -> str | Control | None:
        """Restore a control. Returns None, a failure's text, or the control if it could not be read back."""
        value, coupled = position
        can_read = self.is_readable(control)
        with contextlib.suppress(LinkError, ValueError):
            if can_read and self._link.in_step:
                if couples := bool(control.couple) and number(value) <= control.couple_up_to:
                    self.set(control, None)
                if (couples or coupled is None) and means(self.get(control), value):
                    return None  # a value that is sent would uncouple it
        try:
            self.set(control, None if coupled else _settable(value))
        except LinkError:
            return control.words
        with contextlib.suppress(LinkError, ValueError):
            if self._link.in_step and (
                self._queries.is_answered(f"{control.auto}?") if coupled else can_read
            ):
                restored = self._get_coupled(control) if coupled else means(self.get(control), value)
                return None if restored else f"{control.words} (it was {value})"
        return control


def _settable(reply: str) -> str:
    """A reply in the form that the same control accepts."""
    return "ASC" if word(reply).startswith("ASC") else reply.strip().removeprefix("+")
