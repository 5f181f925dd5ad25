"""An analyzer's controls: reading them, changing them, and putting them back as they were found."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.replies import means, number, word


@dataclass(frozen=True, eq=False)
class Control:
    """One setting: `header value` sets it and `header?` reads it."""

    words: str  # its name in messages
    header: str
    plain: str = ""  # the value that a measurement needs, for a control that the last user may have changed
    unit: str = ""  # follows a number
    auto: str = ""  # the header of the switch that couples it to other settings
    couple: str = ""  # the command that couples it, where there is no switch to read
    couple_up_to: float = math.inf  # `couple` is not tried above this value, because it could lower it
    settle_s: float = 0.0  # how long a change may keep the analyzer busy
    command: Callable[[str], str] | None = None  # spells the command for a value, if it is unusual
    value: Callable[[str], str] = str  # finds the value in a reply
    ask: str = ""  # the query, if it is unusual
    confirmed: bool = True  # if False, an analyzer that never answers the query is still used

    @property
    def query(self) -> str:
        return self.ask or f"{self.header}?"

    def unconfirmed(self) -> "Control":
        return replace(self, confirmed=False)


State = dict[Control, str]
Position = tuple[str, bool]  # a control's value, and whether it is known to be coupled


class Panel:
    """Reads and sets controls, and saves their first values for `restore`."""

    def __init__(self, link: Link, joins_queries: bool) -> None:
        self.found: State = {}  # the values to restore, in the order in which they were read
        self._link = link
        self._joins_queries = joins_queries
        self._found_coupled: dict[Control, bool] = {}
        self._changed: set[Control] = set()

    def get(self, control: Control, busy_s: float = 0.0) -> str:
        return control.value(self._link.query(control.query, busy_s))

    def read(self, controls: Sequence[Control]) -> State:
        """Many values, in one round trip where the family allows."""
        if not self._joins_queries:
            return {control: self.get(control) for control in controls}
        reply = self._link.query(";".join(control.query for control in controls))
        if reply.count(";") != len(controls) - 1:
            raise self._link.garbled(reply)
        return {
            control: control.value(part) for control, part in zip(controls, reply.split(";"), strict=True)
        }

    def note(self, control: Control) -> None:
        """Save a control's first value. Call it before any change, since coupled controls move together."""
        if control not in self.found:
            self.found[control], self._found_coupled[control] = self.position(control)

    def position(self, control: Control) -> Position:
        coupled = bool(control.auto) and self._is_coupled(control)
        return self.get(control), coupled

    def make_plain(self, control: Control) -> bool:
        """Set a control to its `plain` value. False if the analyzer does not take it."""
        value = self.get(control)
        if control not in self._changed:
            self.found[control] = value
        if means(value, control.plain):
            return True
        self.set(control, control.plain)
        return means(self.get(control, control.settle_s), control.plain)

    def set(self, control: Control, value: str | float | None) -> None:
        """Send a value, or couple the control if it is None."""
        self._changed.add(control)
        if value is None:
            self._link.write(control.couple or f"{control.auto} ON")
            return
        text = value if isinstance(value, str) else f"{value:.12g}"
        usual = f"{control.header} {text} {control.unit}".rstrip()
        self._link.write(control.command(text) if control.command else usual)

    def has_changed(self, control: Control) -> bool:
        return control in self._changed

    def disregard(self, *controls: Control) -> None:
        """Do not restore these controls."""
        self._changed.difference_update(controls)

    def restore_as(self, values: State) -> None:
        self.found |= values
        self._changed.update(values)

    def restore(self, first: Sequence[Control]) -> list[str]:
        """Put back `first` in the order given, then the rest, last saved first.

        An analyzer that is busy or slow still gets every command; only the reading back is given up.
        """
        order = [*first, *(control for control in reversed(self.found) if control not in first)]
        failures = [
            self.put_back(control, (self.found[control], self._found_coupled.get(control, False)))
            for control in order
            if control in self._changed
        ]
        unconfirmed = [failure.words for failure in failures if isinstance(failure, Control)]
        together = [f"{', '.join(unconfirmed)} (sent, but not confirmed)"] if unconfirmed else []
        return [*(failure for failure in failures if isinstance(failure, str)), *together]

    def put_back(self, control: Control, position: Position) -> str | Control | None:
        """Restore a control. Returns None, a failure's text, or the control if it could not be read back."""
        value, coupled = position
        with contextlib.suppress(LinkError, ValueError):
            if control.couple and self._link.in_step and number(value) <= control.couple_up_to:
                self.set(control, None)
                if means(self.get(control), value):  # then it was most likely coupled before
                    return None
        try:
            self.set(control, None if coupled else _settable(value))
        except LinkError:
            return control.words
        with contextlib.suppress(LinkError):
            if self._link.in_step:
                restored = self._is_coupled(control) if coupled else means(self.get(control), value)
                return None if restored else f"{control.words} (it was {value})"
        return control

    def _is_coupled(self, control: Control) -> bool:
        return means(self._link.query(f"{control.auto}?"), "ON")


def _settable(reply: str) -> str:
    """A reply in the form that the same control accepts."""
    return "ASC" if word(reply).startswith("ASC") else reply.strip().removeprefix("+")
