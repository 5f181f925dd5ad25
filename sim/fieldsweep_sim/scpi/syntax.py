"""SCPI's grammar: headers in long and short form, compound messages, numbers and blocks."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)", re.ASCII)
_NODE = re.compile(r"(\[?):?([*@A-Za-z|]+)(\[1\]|<n>)?\]?")

HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}
DECIBELS = {"DB": 1.0}

UNDEFINED_HEADER = (-113, "Undefined header")
MISSING_PARAMETER = (-109, "Missing parameter")
PARAMETER_NOT_ALLOWED = (-108, "Parameter not allowed")
INVALID_SUFFIX = (-131, "Invalid suffix")
SETTINGS_CONFLICT = (-221, "Settings conflict")
OUT_OF_RANGE = (-222, "Data out of range")
ILLEGAL_VALUE = (-224, "Illegal parameter value")
NOT_INSTALLED = (-241, "Hardware missing; option not installed")


class Refused(Exception):
    """The instrument does not carry out a command."""

    def __init__(self, error: tuple[int, str]) -> None:
        self.code, self.text = error


def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic.split("|")[0])


def spellings(mnemonic: str) -> list[str]:
    """BANDwidth|BWIDth is spelled BAND, BANDWIDTH, BWID or BWIDTH, and in no other way."""
    return [form for each in mnemonic.split("|") for form in (short_form(each), each.upper())]


@cache
def header_pattern(header: str) -> re.Pattern[str]:
    """Compile a header as manuals print it. Its one group, if any, is the suffix <n>."""
    pattern = ""
    for optional, mnemonic, suffix in _NODE.findall(header):
        names = "|".join(map(re.escape, spellings(mnemonic)))
        digits = {"": "", "[1]": "1?", "<n>": "([0-9]{1,2})?"}[suffix]
        pattern += f"(?::(?:{names}){digits}){'?' if optional else ''}"
    return re.compile(pattern)


def split_message(message: str) -> Iterator[tuple[str, str, str]]:
    """Each command of a message: as sent, its full header in capitals, and its parameters.

    After a semicolon, a header with no leading colon continues from the last one's branch.
    """
    branch = ":"
    for part in re.findall(r"""(?:"[^"]*"|'[^']*'|[^;])+""", message):
        if not (text := part.strip()):
            continue
        header, *parameters = text.split(None, 1)
        header = header.upper()
        if header[0] in "*@":
            header = ":" + header
        else:
            header = header if header[0] == ":" else branch + header
            branch = header[: header.rindex(":") + 1]
        yield text, header, "".join(parameters)


def quantity(text: str) -> tuple[float, str]:
    match = _NUMBER.fullmatch(text.upper())
    if not match or not math.isfinite(float(match[1])):
        raise Refused(ILLEGAL_VALUE if text else MISSING_PARAMETER)
    if abs(float(match[1])) > 1e15:
        raise Refused(OUT_OF_RANGE)
    return float(match[1]), match[2]


def number(text: str, suffixes: Mapping[str, float] | None = None) -> float:
    value, suffix = quantity(text)
    scales = {"": 1.0, **(suffixes or {})}
    if suffix not in scales:
        raise Refused(INVALID_SUFFIX)
    return round(value * scales[suffix], 12)


def boolean(text: str) -> bool:
    return text.upper() == "ON" if text.upper() in ("ON", "OFF") else round(number(text)) != 0


def block(data: bytes, digits: int | None = None) -> bytes:
    """An IEEE 488.2 block of definite length."""
    length = str(len(data)).zfill(digits or 0)
    return f"#{len(length)}{length}".encode() + data
