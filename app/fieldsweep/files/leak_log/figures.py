"""The levels of a table of leaks, with their distances, frequencies and signals."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

from fieldsweep.engine.leakage.channels import centre_hz, visual_carrier_hz
from fieldsweep.engine.leakage.leak import LeakBand, LeakLevel
from fieldsweep.engine.leakage.reading import STANDARD_DISTANCE_M, Signal
from fieldsweep.engine.units.conversions import amplitude_from_db
from fieldsweep.engine.units.quantities import match_choice, match_unit, parse_distance, parse_frequency
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import numbers, words
from fieldsweep.files.importers.assignments import Assignment
from fieldsweep.files.importers.contents import quoted
from fieldsweep.files.leak_log import cells, headings
from fieldsweep.files.leak_log.columns import Answers, LeakColumns

Reading = tuple[float, str]  # µV/m, and "<" or ">" if that is only a bound
_MARKS = {"point": ".", "comma": ","}
_VALUE = re.compile(r"([<>≤≥~]?)=?\s*([-+]?[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[-+]?\d+)?)\s*(.*)")
_PLAIN = re.compile(r"[0-9]{1,9}(?:\.[0-9]{1,2}|\.[0-9]{4,15})?")  # what cannot be thousands
_SIGNALS = {  # others go by their own names
    Signal.TAG: "tag|pilot",
    Signal.DIGITAL: "digital|qam|ofdm",
    Signal.ANALOG: "analog|cw|ntsc|carrier",
}
_NOTHING = re.compile(
    r"n[./ ]?d\.?|bdl|nil|none|clea[rn]|noise|no(?:t|ne|thing)?(?: leaks?)?[ -](?:detect(?:ed|ion)?|found)|"
    r"nothing|no (?:leak(?:age|s)?|signal)|undetected|"
    r"(?:<|below|under) ?(?:the )?(?:noise ?)?(?:floor|noise|detection(?: limit)?|dl|lod|mdl|sensitivity)"
)


class Figures:
    def __init__(self, columns: LeakColumns, answers: Answers) -> None:
        self._columns, self._answers = columns, answers
        self._signal = Signal(match_choice(answers.signal, (*Signal,), "signal")) if answers.signal else None
        self._distance_m = parse_distance(answers.distance) if answers.distance else None
        self._given_mark = answers.decimal_mark and match_choice(
            answers.decimal_mark, (*_MARKS,), "decimal mark"
        )

    def levels(self, roles: Sequence[str], doubts: Sequence[str]) -> list[tuple[LeakLevel, ...]]:
        """For each row, a level from each column in these roles whose cell is filled."""
        by_column = [self._levels(one, doubts) for one in self._columns.having(*roles)]
        return [tuple(filter(None, row)) for row in zip(*by_column, strict=True)] or [()] * len(doubts)

    def _levels(self, one: Assignment, doubts: Sequence[str]) -> list[LeakLevel | None]:
        columns, heading = self._columns, self._columns.heading(one)
        readings = columns.read(one, partial(self._reading, one))
        own_hz, own_band = headings.frequency_in(heading), one.qualifier and LeakBand(one.qualifier)
        if own_band and own_band != headings.band_in(heading):
            own_hz = None  # the user has named another band
        # A row's own frequency holds, unless each band has a column.
        has_bands = len(columns.having(*headings.LEVELS)) > 1 and bool(own_band or headings.band_key(heading))
        if has_bands and not own_band and one.role != "after":
            columns.notices["band-unclear"] = (
                f"{quoted(heading)} was counted, since it may lie under 400 MHz. If it lies above, put its "
                "frequency or 'UHF' in the heading."
            )
        own_signal = self._signal_in(heading) if has_bands else None
        levels: list[LeakLevel | None] = []
        rows = zip(
            readings, self._distances_m(one, readings), self._tunings, self._signals, doubts, strict=True
        )
        for at, (reading, distance_m, (frequency_hz, band), signal, doubt) in enumerate(rows):
            if reading is None:
                levels.append(None)
                continue
            if has_bands or not (frequency_hz or band):
                frequency_hz, band = own_hz, None if own_hz else own_band or None
            reasons = (*doubt.split(), "over-range") if reading[1] == ">" else tuple(doubt.split())
            tuning = frequency_hz, own_signal or signal
            try:
                levels.append(
                    LeakLevel(reading[0], distance_m, *tuning, reasons, reading[1] == "<", None, band)
                )
            except InputError as error:
                raise columns.fault(error, at) from None
        return levels

    def _reading(self, one: Assignment, text: str) -> Reading:
        plain = not _PLAIN.fullmatch(text) and words.plain(text)
        if plain and _NOTHING.fullmatch(plain):
            return 0.0, "<"
        if plain and not re.search(r"\d", plain):
            raise InputError(
                f"{quoted(text)} stands where a level should. Give a figure, >1000 for a level over the "
                "meter's range, or ND if nothing was read."
            )
        if plain:
            text = re.sub(r"^(?:less than|below|under|lt)\b", "<", plain)
            text = re.sub(
                r"^(?:more than|greater than|above|over|gt)\b|^(?=.*\d ?\+$)", ">", text
            ).removesuffix("+")
        bound, number, unit = self._number(text, "level")
        unit = _field_unit(unit) if unit else self._column_unit(one)
        field_uv_m = (
            amplitude_from_db(min(number, 200))
            if unit == "dBuV/m"
            else number * (1e3 if unit == "mV/m" else 1)
        )
        return field_uv_m, {"≤": "<", "≥": ">"}.get(bound, bound)

    def _column_unit(self, one: Assignment) -> str:
        """Its own, or else the one that the other columns of levels agree on."""
        if one.unit:
            return one.unit
        heading = self._columns.heading(one)
        others = {each.unit for each in self._columns.having(*headings.LEVELS) if each.unit}
        stated = (
            headings.field_unit(heading) or self._answers.level_unit or (len(others) == 1 and others.pop())
        )
        if not stated:
            raise AmbiguityError(
                f"The column {quoted(heading)} has no unit.", "level_unit", headings.FIELD_UNITS
            )
        return _field_unit(stated)

    @cached_property
    def _mark(self) -> str | None:
        if self._given_mark:
            return _MARKS[self._given_mark]
        chosen = self._columns.having(
            *headings.LEVELS, "after", "distance", "frequency", "latitude", "longitude"
        )
        texts = (text for one in chosen for text in self._columns.texts(one))
        return numbers.decimal_mark(
            found[2] for text in texts if not text.isdigit() and (found := _value(text))
        )

    def _number(self, text: str, what: str) -> tuple[str, float, str]:
        """Any sign such as <, the number, and what follows it."""
        if _PLAIN.fullmatch(text):
            return "", float(text), ""
        found, mark = _value(text), "."
        if found and re.search("[.,]", found[2]) and not numbers.mark_shown_by(found[2]):
            if self._mark:
                mark = self._mark
            elif what == "frequency":
                mark = "," if "," in found[2] and float(found[2].replace(",", ".")) >= 5 else "."
            elif self._columns.delimiter != ",":
                question = f"{quoted(found[2])} could be thousands or decimals. Which is the decimal mark?"
                raise AmbiguityError(question, "decimal_mark", list(_MARKS))
        if not (found and (parsed := numbers.parse_cell(found[2], mark))):
            raise InputError(
                f"{quoted(text)} stands where a {what} should. Correct it, or leave the cell empty."
            )
        return found[1], parsed[0], found[3].strip("*() ")

    def _distances_m(self, one: Assignment, readings: list[Reading | None]) -> list[float]:
        columns, heading = self._columns, self._columns.heading(one)
        stated_m = headings.SCALED_TO_M.get(one.role) or headings.scaled_to_m(heading)
        distance = columns.having("distance")
        if one.role == "level" and distance and stated_m and abs(stated_m - STANDARD_DISTANCE_M) < 0.1:
            stated_m = None  # the user has said that it is as read
        if one.role == "after" and not stated_m:  # as the levels before the repair are
            scaled = {headings.SCALED_TO_M.get(each.role) for each in columns.having(*headings.LEVELS)}
            stated_m = scaled.pop() if len(scaled) == 1 else None
        if stated_m:
            if distance and one.role != "after":
                columns.notices["already-scaled"] = (
                    f"{quoted(heading)} was taken as already scaled to {stated_m:.3g} m, so the distances "
                    "were not applied. If it is as read, say so, as in --columns "
                    f"level={one.column + 1},distance={distance[0].column + 1}."
                )
            return [stated_m] * len(readings)
        given = self._row_distances_m
        if not self._distance_m and any(
            read and at_m is None for read, at_m in zip(readings, given, strict=True)
        ):
            columns.notices.setdefault("distance-unstated", self._no_distance())
        return [self._distance_m or STANDARD_DISTANCE_M if at_m is None else at_m for at_m in given]

    @cached_property
    def _row_distances_m(self) -> list[float | None]:
        if not (chosen := self._columns.having("distance")):
            return [None] * len(self._columns)
        heading = self._columns.heading(chosen[0])
        named = re.search(
            r"\b(?:m|ft|feet|met(?:er|re)s)\b", headings.normalized(heading).replace("footage", "ft")
        )
        column_unit = chosen[0].unit or (named and named[0]) or self._answers.distance_unit

        def distance_m(text: str) -> float:
            _, number, unit = self._number(text, "distance")
            if not (stated := re.sub("^['’\u2032]$", "ft", unit) or column_unit):
                raise AmbiguityError(
                    f"The column {quoted(heading)} has no unit.", "distance_unit", ("m", "ft")
                )
            return parse_distance(f"{number} {stated}")

        return self._columns.read(chosen[0], distance_m)

    def _no_distance(self) -> str:
        """The warning. It names the unread columns of numbers, since one may be the distance."""
        columns, message = self._columns, "Levels with no distance were taken as measured at 3 m."
        if columns.having("distance"):
            return message
        unread = [
            columns.heading(one)
            for one in columns.having("note")
            if any(map(_value, columns.texts(one)[:200]))
        ]
        if not unread:
            return message
        return f"{message} If {' or '.join(map(quoted, unread))} is the distance, head it 'Distance (ft)'."

    @cached_property
    def _signals(self) -> list[Signal | None]:
        return [signal or self._signal for signal in self._columns.read_role("signal", self._signal_in)]

    @staticmethod
    def _signal_in(text: str) -> Signal | None:
        with suppress(ValueError):
            return Signal(text.lower())
        return next((each for each, names in _SIGNALS.items() if re.search(names, text.lower())), None)

    @cached_property
    def _tunings(self) -> list[tuple[float | None, LeakBand | None]]:
        """Each row's frequency, from the first of these columns that gives one; or else its band."""
        read = self._columns.read_role
        stated = [read(role, partial(self._tuning, role)) for role in ("frequency", "channel", "band")]
        tunings: list[tuple[float | None, LeakBand | None]] = []
        for frequency, channel, band, signal in zip(*stated, self._signals, strict=True):
            if isinstance(given := frequency or channel or band, int):
                given = visual_carrier_hz(given) if signal == Signal.ANALOG else centre_hz(given)
                self._columns.notices["channel-plan"] = (
                    "Channels were read by the standard cable plan, CTA-542."
                )
            tunings.append((None, given) if isinstance(given, LeakBand) else (given, None))
        return tunings

    def _tuning(self, role: str, text: str) -> float | int | LeakBand | None:
        """A frequency in Hz, the number of a channel, or a band."""
        plain = words.plain(text)
        prefix = r"(?:ch(?:an(?:nel)?)?|eia|c)[ .#-]*"
        if found := re.fullmatch(
            rf"(?:{prefix}){'?' * (role == 'channel')}(\d{{1,3}})(?:\.0+)?(?: (?!.*hz)\D*)?", plain
        ):
            centre_hz(int(found[1]))  # says so if there is no such channel
            return int(found[1])
        if not _value(text) and (role == "band" or headings.names_a_band(text)):
            return headings.frequency_in(text) or headings.band_in(text)
        _, number, unit = self._number(text, role)
        (one,) = self._columns.having(role)
        unit = unit or one.unit or words.frequency_unit(self._columns.heading(one)) or ""
        # No cable carries anything that could be taken for both hertz and megahertz.
        return float(
            cells.check_frequency(parse_frequency(f"{number} {unit or ('MHz' if number < 1e4 else 'Hz')}"))
        )


def _field_unit(text: str) -> str:
    return match_unit(headings.field_unit(text) or text, headings.FIELD_UNITS, "field strength")


def _value(text: str) -> re.Match[str] | None:
    return _VALUE.fullmatch(words.plain(text).replace("–", "-").replace("’", "'").lstrip("'"))
