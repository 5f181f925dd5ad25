"""Dates, positions and frequencies as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import day_of
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import quoted

DATE_ORDERS = ("day-first", "month-first", "year-first")
_MONTHS = (  # in English, Spanish, French and German; any three letters or more will do
    "january enero janvier januar",
    "february febrero fevrier februar",
    "march marzo mars marz mrz",
    "april abril avril",
    "may mayo mai",
    "june junio juin juni",
    "july julio juillet juli",
    "august agosto aout",
    "september septiembre septembre",
    "october octubre octobre oktober",
    "november noviembre novembre",
    "december diciembre decembre dezember",
)
_CLOCK = re.compile(
    r"t?(?<![\d:+])(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))\s*(?:([ap])\.? ?m\.?)?"
    r"\s*(z|utc|gmt|[ecmp][sd]?t)?\s*([-+]\d\d:?(?:\d\d)?)?\s*$"
)
_NO_PART = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|of|de|the|at)\b|(?<=\d)(?:st|nd|rd|th|er)\b"
)
_SERIAL_DAY_0 = datetime(1899, 12, 30)  # of spreadsheets
_NUMBER = r"\d+(?:\.\d+)?"
_DAY_AND_CLOCK = re.compile(r"([-/.0-9]{6,10})[ T]([0-9]{1,2}:[0-9:]{2,5}(?: ?[AaPp][Mm])?)")
_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_ISO = re.compile(
    r"20[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:[-+][0-9]{2}:[0-9]{2})?)?)?"
)
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+])?({_NUMBER})(?:[°º:\s]+({_NUMBER})(?:['′’:\s]+({_NUMBER}))?)?[°º'′’\"″”\s]*([NSEW])?"  # noqa: RUF001
)


def parse_date(text: str, order: str | None = None) -> date:
    """A datetime, if a time is given. `order` is one of `DATE_ORDERS`, and settles 03/04/2025."""
    if usual := _DAY_AND_CLOCK.fullmatch(text):  # a long table has few different days, and few minutes
        with suppress(ValueError):
            return datetime.combine(_day(usual[1], order), _clock(usual[2]))
    readings = date_readings(text)
    if len(readings) == len(DATE_ORDERS) and len(set(readings.values())) == 1:
        return readings[DATE_ORDERS[0]]
    if not readings:
        raise InputError(f"{quoted(text)} is not a date. Write it as in 2025-03-14 or 14 March 2025.")
    order = order or date_order([text]) or next(iter(readings))
    if order not in readings:
        raise InputError(f"{quoted(text)} is not a {order} date. Write every date the same way.")
    return readings[order]


@lru_cache(maxsize=4096)
def _day(text: str, order: str | None) -> date:
    if isinstance(day := parse_date(text, order), datetime):
        raise ValueError(text)
    return day


@lru_cache(maxsize=4096)
def _clock(text: str) -> time:
    if not (clock := _CLOCK.fullmatch(text.lower())):
        raise ValueError(text)
    return _time(clock)


def is_future(moment: date) -> bool:
    return day_of(moment) > date.today() + timedelta(days=1)  # a day's allowance for time zones


def check_past(moment: date) -> date:
    if is_future(moment):
        raise InputError(
            f"The date {day_of(moment)} is in the future. Check it, and the order of day and month."
        )
    return moment


def date_order(texts: Iterable[str]) -> str | None:
    """The order that these dates show between them, or None if it does not matter."""
    shown: dict[str, str] = {}
    unsettled: tuple[str, date, date] | None = None
    for text in dict.fromkeys(day[1] if (day := _DAY_AND_CLOCK.fullmatch(text)) else text for text in texts):
        readings = date_readings(text)
        usual = {order: readings[order] for order in DATE_ORDERS[:2] if order in readings}
        if len(usual) == 1:
            shown.setdefault(next(iter(usual)), text)
        elif len(set(usual.values())) == 2:
            unsettled = unsettled or (text, usual["day-first"], usual["month-first"])
    if len(shown) == 2:
        raise InputError(
            f"The date {quoted(shown['day-first'])} has its day first, and "
            f"{quoted(shown['month-first'])} its month. Write every date the same way."
        )
    if unsettled and not shown:
        text, one, other = unsettled
        question = (
            f"The date {quoted(text)} could be {one.day} {one:%B %Y} or {other:%B} {other.day}, {other.year}."
        )
        remedy = "Write it as in 2025-03-14, or give --date-order day-first or month-first."
        orders = ("month-first", "day-first", "year-first")  # US order first, as the FCC's logs use it
        raise AmbiguityError(question, "date_order", orders, remedy)
    return next(iter(shown), None)


def date_readings(text: str) -> dict[str, date]:
    """The date that the text means in each of `DATE_ORDERS` in which it is valid."""
    if _ISO.fullmatch(text):  # the usual kind, and quick
        with suppress(ValueError):
            return dict.fromkeys(DATE_ORDERS, (datetime if len(text) > 10 else date).fromisoformat(text))
    rest = unicodedata.normalize("NFKD", text[:100].lower()).strip(" '")
    if not rest.isascii():
        rest = "".join(letter for letter in rest if not unicodedata.combining(letter))
    if re.fullmatch(r"[2-7]\d{4}(?:[.,]\d+)?", rest):
        moment = _SERIAL_DAY_0 + timedelta(seconds=round(86400 * float(rest.replace(",", "."))))
        return dict.fromkeys(DATE_ORDERS, moment if moment.time() != time() else moment.date())
    clock = _CLOCK.search(rest)
    days = _days(rest[: clock.start()] if clock else rest)
    if not clock:
        return dict(days)
    try:
        hour = _time(clock)
    except ValueError:
        return {}
    return {order: datetime.combine(day, hour) for order, day in days}


def _days(text: str) -> tuple[tuple[str, date], ...]:
    days = []
    for order, (year, month, day) in _arrangements(
        re.findall(r"\d+|[a-z]+", _NO_PART.sub(" ", text))
    ).items():
        with suppress(ValueError):
            if len(year) in (2, 4) and len(day) <= 2:
                full_year = datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
                if 1970 <= full_year < 2200:
                    days.append((order, date(full_year, int(month), int(day))))
    return tuple(days)


def _arrangements(parts: list[str]) -> dict[str, tuple[str, ...]]:
    """The parts as year, month and day, for each date order."""
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return {}
    numbers = [part for part in parts if part.isdigit()]
    if len(numbers) == 2:
        (word,) = set(parts) - set(numbers)
        months = [
            str(at) for at, names in enumerate(_MONTHS, 1) if len(word) > 2 and f" {word}" in f" {names}"
        ]
        day, year = sorted(numbers, key=lambda number: len(number) == 4)
        return dict.fromkeys(DATE_ORDERS, (year, months[0], day)) if len(months) == 1 else {}
    first, second, third = parts
    if len(first) == 4:
        return dict.fromkeys(DATE_ORDERS, (first, second, third))
    return dict(zip(DATE_ORDERS, [(third, second, first), (third, first, second), (*parts,)], strict=True))


def _time(clock: re.Match[str]) -> time:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4] and hour <= 12:
        hour = hour % 12 + 12 * (clock[4] == "p")
    zone = clock[6] or ("Z" if clock[5] in ("z", "utc", "gmt") else "")
    return time.fromisoformat(f"{hour:02}:{minute:02}:{second:02}{zone}")


def check_frequency(frequency_hz: float) -> float:
    if not 1e6 <= frequency_hz < 1e10:
        raise InputError(
            f"{format_frequency(frequency_hz)} is no frequency of a cable system. Check its unit."
        )
    return frequency_hz


def parse_position(text: str) -> Position:
    """Latitude and longitude in one text, in degrees or with minutes and seconds."""
    text = text.strip(" ()[]").upper()
    for between in (";", r",\s+", ",", r"(?<=[NS])\s*(?=[\d+-])", r"\s+(?=[EW])", r"\s+"):
        if len(parts := re.split(between, text)) == 2:
            with suppress(ValueError):
                return position_of(*parts)
    raise InputError(f"{quoted(text)} is not a position. Give latitude and longitude, as in 39.5, -98.35.")


def position_of(latitude: str, longitude: str) -> Position:
    return Position(parse_degrees("latitude", latitude), parse_degrees("longitude", longitude))


def parse_degrees(what: str, text: str) -> float:
    """`what` is latitude or longitude."""
    if _DECIMAL.fullmatch(text):
        return float(text)
    hemispheres = "NS" if what == "latitude" else "EW"
    plain = words.plain(text.replace("º", "°")).replace("–", "-").strip(" '").upper().replace(",", ".")
    if re.fullmatch(r"[-+]?[\d.]+E[-+]\d\d", plain):  # a spreadsheet's scientific format
        with suppress(ValueError):
            return float(plain)
    if found := _ANGLE.fullmatch(plain):
        degrees, minutes, seconds = (float(part or 0) for part in found.groups()[2:5])
        hemisphere = found[1] or found[6] or hemispheres[0]
        if hemisphere in hemispheres and max(minutes, seconds) < 60:
            negative = found[2] == "-" or hemisphere == hemispheres[1]
            return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    raise InputError(f"{quoted(text)} is not a {what}. Write it as in 39.5 or 39° 30' {hemispheres[0]}.")
