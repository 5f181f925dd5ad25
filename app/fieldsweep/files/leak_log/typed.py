"""What a person types about a leak, on the command line or in the window."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from fieldsweep.engine.leakage.leak import Leak, LeakLevel, LeakOrigin, day_of
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.units.conversions import amplitude_from_db
from fieldsweep.engine.units.quantities import match_choice, parse_distance, parse_frequency, parse_level
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.cells import (
    DATE_ORDERS,
    check_frequency,
    check_past,
    parse_date,
    parse_position,
)


@dataclass(frozen=True)
class LeakEntry:
    """Changes to a leak, as typed. None keeps a value, and an empty text clears it."""

    level: str | None = None
    distance: str | None = None
    frequency: str | None = None
    signal: str | None = None
    found: str | None = None
    position: str | None = None
    address: str | None = None
    cause: str | None = None
    notes: str | None = None
    repaired: str | None = None
    after: str | None = None
    date_order: str | None = None
    reference: str | None = None

    def applied_to(self, leak: Leak, correcting: bool = False) -> Leak:
        """A level with a frequency replaces or adds the level there, unless `correcting` the strongest."""
        changes: dict[str, Any] = {
            name: text.strip()
            for name in ("address", "cause", "notes", "reference")
            if (text := getattr(self, name)) is not None
        }
        if self.found is not None:
            changes["found"] = self._date(self.found)
        if self.repaired is not None:
            changes["repaired"] = (repaired := self._date(self.repaired)) and day_of(repaired)
        if self.position is not None:
            changes["position"] = parse_position(self.position) if self.position.strip() else None
        if self.after is not None:
            changes["after_uv_m"] = parse_field_uv_m(self.after) if self.after.strip() else None
        if (self.level, self.distance, self.frequency, self.signal) != (None,) * 4:
            changes["levels"] = self._levels(leak, correcting)
        if leak.origin == LeakOrigin.DRIVE and changes.keys() & {"levels", "position"}:
            changes["origin"] = LeakOrigin.HAND  # so that a later drive does not change it
            changes.setdefault("position", leak.place)
        if self.after and not changes.get("repaired", leak.repaired):
            raise InputError("A level after the repair needs the repair's date. Give that too.")
        if not changes.get("repaired", leak.repaired):
            leak = leak.reopened()
        if self.level is not None and leak.attempts:  # it has no date, but is newer than what is logged
            typed = [level for level in changes["levels"] if all(level is not old for old in leak.levels)]
            leak = leak.measured_again(typed, leak.attempts[-1].day)
        return replace(leak, **changes)

    def _date(self, text: str) -> date | None:
        if text.strip().lower() in ("", "today"):
            return date.today() if text.strip() else None
        return check_past(
            parse_date(text, self.date_order and match_choice(self.date_order, DATE_ORDERS, "date order"))
        )

    def _levels(self, leak: Leak, correcting: bool) -> tuple[LeakLevel, ...]:
        changes: dict[str, Any] = {}
        old = leak.strongest
        if self.frequency is not None:
            named_hz = (
                check_frequency(parse_frequency(self.frequency, "MHz")) if self.frequency.strip() else None
            )
            same = next((level for level in leak.levels if level.frequency_hz == named_hz), None)
            if not correcting:
                old = same or (None if self.level and old and old.tuning else old)
            changes |= {"frequency_hz": named_hz, "band": None}
        if self.distance is not None:
            changes["distance_m"] = parse_distance(self.distance)
        if self.signal is not None:
            changes["signal"] = (
                Signal(match_choice(self.signal, (*Signal,), "signal")) if self.signal else None
            )
        if self.level is not None:
            changes |= {
                "field_uv_m": parse_field_uv_m(self.level),
                "reasons": (),
                "below": False,
                "estimate": None,
            }
        elif not old:
            raise InputError("A distance, frequency or signal belongs to a level. Give the level too.")
        new = replace(old or LeakLevel(0.0), **changes)
        return tuple(new if level is old else level for level in leak.levels) if old else (*leak.levels, new)


def parse_field_uv_m(text: str) -> float:
    """The field in µV/m, which is also the unit of a bare number."""
    if re.fullmatch(r"0+(?:[.,]0*)? *(?:[uµμ]V/m)?", text.strip()):
        return 0.0
    level_db, unit = parse_level(f"{text} uV/m" if re.fullmatch(r"[-+\d.,eE ]+", text) else text)
    if unit != "dBuV/m" or level_db > 180:
        raise InputError(f"'{text}' is not the field of a leak. Give one such as 120uV/m.")
    return float(f"{amplitude_from_db(level_db):.12g}")
