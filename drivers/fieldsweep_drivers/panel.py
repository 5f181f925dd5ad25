"""An analyzer's controls: reading them, changing them, and putting them back as they were found."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.replies import means, word


@dataclass(frozen=True)
class Control:
    """One setting: `header value` sets it and `header?` reads it."""

    words: str  # what a person calls it
    header: str
    plain: str = ""  # the value that a plain measurement needs, for controls that the last user may have left
    unit: str = ""  # follows a number
    auto: str = ""  # the header of the switch that couples it to other settings
    optional: bool = False  # some models of the family do not answer it
    settle_s: float = 0.0  # how long a change may keep the analyzer busy


class Panel:
    def __init__(self, link: Link, joins_queries: bool) -> None:
        self._link = link
        self._joins_queries = joins_queries
        self._found: dict[Control, tuple[str, bool]] = {}  # value and coupling, in the order of noting
        self._changed: set[Control] = set()
        self._sent: dict[Control, str | None] = {}

    def read(self, headers: Sequence[str]) -> dict[str, str]:
        """The replies by header, in one round trip where the family allows."""
        if not self._joins_queries:
            return {header: self._link.query(f"{header}?") for header in headers}
        reply = self._link.query(";".join(f"{header}?" for header in headers))
        if reply.count(";") != len(headers) - 1:
            raise self._link.garbled(reply)
        return dict(zip(headers, reply.split(";"), strict=True))

    def get(self, control: Control) -> str:
        return self._link.query(f"{control.header}?")

    def note(self, control: Control) -> None:
        """Remember a control as it is now, unless what it shows is our own doing."""
        if control not in self._changed:
            coupled = bool(control.auto) and means(self._link.query(f"{control.auto}?"), "ON")
            self._found[control] = self.get(control), coupled

    def make_plain(self, control: Control) -> bool:
        """Give a left-over control its plain value. False if it stays as it was."""
        value = self.get(control)
        if control not in self._changed:
            self._found[control] = value, False
        if means(value, control.plain):
            return True
        self.set(control, control.plain, again=True)
        return means(self._link.query(f"{control.header}?", control.settle_s), control.plain)

    def set(self, control: Control, value: str | float | None, again: bool = False) -> bool:
        """Send a value, or couple the control if it is None. Says whether it had to be sent."""
        text = f"{value:.12g}" if isinstance(value, int | float) else value
        if not again and control in self._sent and self._sent[control] == text:
            return False
        self._changed.add(control)
        self._sent[control] = text
        self._send(control, text)
        return True

    def found(self) -> dict[str, str]:
        """The values to restore, by header."""
        return {control.header: value for control, (value, _) in self._found.items()}

    def forget_sent(self) -> None:
        """The analyzer may no longer hold what we sent."""
        self._sent.clear()

    def restore(self, first: Sequence[Control]) -> list[str]:
        """Put back `first` in the order given, then the rest in the reverse order of their noting.

        An analyzer that is busy or slow still gets every command; only the reading back is given up.
        """
        order = [*first, *(control for control in reversed(self._found) if control not in first)]
        failures: dict[Control, str] = {}
        for control in (control for control in order if control in self._changed):
            failures[control] = control.words
            with contextlib.suppress(LinkError):
                value, coupled = self._found[control]
                self._send(control, None if coupled else _settable(value))
                failures[control] += " (sent, but not confirmed)"
                if self._link.in_step:
                    header, wanted = (control.auto, "ON") if coupled else (control.header, value)
                    if means(self._link.query(f"{header}?"), wanted):
                        del failures[control]
                    else:
                        failures[control] = f"{control.words} (it was {value})"
        return list(failures.values())

    def _send(self, control: Control, text: str | None) -> None:
        if text is None:
            self._link.write(f"{control.auto} ON")
        else:
            self._link.write(f"{control.header} {text} {control.unit}".rstrip())


def _settable(reply: str) -> str:
    """A reply in the form that the same control accepts."""
    return "ASC" if word(reply).startswith("ASC") else reply.strip().removeprefix("+")
