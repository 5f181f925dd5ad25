"""How units are spelt, alone or inside a heading. Only a whole unit counts, never a part of one."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from fieldsweep.engine.units.table import HZ_PER_UNIT, PLAIN_RATIO, UNITS

# What a wrong code page leaves of µ: Âµ, Î¼, or between dB and V or A any odd letter.
_GARBLED_MICRO = re.compile(r"(?i)Âµ|Î¼|(?<=db)(?:[^\0-\x7f\s（(]{1,3}|\?+)(?= ?[va](?![a-z]))")  # noqa: RUF001
_WORDS = {
    "decibels?": "db", "hertz": "hz", "mi[ck]ro": "u", "milli": "m", "kilo": "k", "mega": "m", "giga": "g",
    "volts?": "v", "watts?": "w", "amp(?:ere)?s?": "a", "met(?:er|re)s?": "m", "ohms|ω": "ohm",
    "f(?:oo|ee)t|^'$": "ft", "miles?": "mi", "sec(?:ond)?s?": "s", r"per|\\|_(?=m$)": "/",
    "дб": "db", "гц": "hz", "мк": "u", "ом": "ohm", "вт": "w", "м": "m", "к": "k", "в": "v",
    "г": "g", "а": "a",  # noqa: RUF001
}  # fmt: skip
_WORD = re.compile("|".join(f"({pattern})" for pattern in _WORDS))
_REFERENCE = re.compile(r"^db-?(?:relativeto|re[fl]?|above|//)?1?(?=[a-z/])")  # dB re 1 µV
_INVERSE = re.compile(r"(?:1/)?(ohm|m)-1")
_ALIASES = {
    **dict.fromkeys(["db/ohmm", "db/ohm/m", "dba/vm", "dba/v/m", "dba/m/v", "dbua/m/uv"], "dbs/m"),
    **dict.fromkeys(["dbua/uvm", "dbua/uv/m"], "dbs/m"),
    **dict.fromkeys(["dbuvm", "db/uv/m", "db/uvm"], "dbuv/m"),
    **dict.fromkeys(["dbv/a", "dbuv/ua"], "dbohm"),
    **dict.fromkeys(["dba/v", "dbua/uv", "db1/ohm", "dbohm-1"], "dbs"),
    **dict.fromkeys(["-", "1", "x", "times", "lin", "linear", "num", "numeric", "abs"], PLAIN_RATIO),
    "dbmw": "dbm", "db/uv": "dbuv", "db/ua": "dbua", "dbuv/m/uv": "db/m", "v/a": "ohm", "/m": "1/m",
    "uvm": "uv/m", "mw/mw": "w/w",
}  # fmt: skip

_RUN_ON = re.compile(r"(?<=[a-z]{2})(?=dB|[kMG]Hz)|(?i:(?<=\bf)|(?<=freq)|(?<=frequency))(?=(?i:[kmg]?hz))")
_TOKEN = re.compile(r"[^\W\d_]+|\d+|\S")
_MOST_TOKENS = 14
_DENOMINATOR = re.compile(r"[)\]]?\s*(?:/|per\b)\s*(?!db|qp|av|pk)((?:10+ ?)?[a-z]{1,4}\^?2?)(?![a-z])")
_ALSO_WORDS = {"mA", "mT", "mG", "nT", "pT", "uT", "Oe", "gamma", "gauss"}  # units only in brackets
_RATIO_WORDS = re.compile(
    r"(?<![a-z])(?:lin|linear|num|numeri\w+|ratio|unitless|dimensionless|voltage gain|gain factor)"
    r"(?![a-z]|\W*(?:pol|interp))|\[ ?\]|\( ?\)|[/, ] ?-$|/ ?1$"
)


def folded(text: str) -> str:
    """Lower case, with ASCII minus signs and u for every spelling of micro."""
    if text.isascii() and "?" not in text:
        return text.lower()
    text = unicodedata.normalize("NFKC", _GARBLED_MICRO.sub("u", text)).lower()
    return text.replace("μ", "u").replace("−", "-").replace("–", "-")


@lru_cache(maxsize=4096)
def unit_key(unit: str) -> str:
    """The same text for all spellings of one unit."""
    key = re.sub(r"[\s()\[\]{}·⋅*^.]|_(?!m$)", "", folded(unit))
    key = _WORD.sub(lambda found: [*_WORDS.values()][(found.lastindex or 1) - 1], key)
    key = _ALIASES.get(key) or _INVERSE.sub(r"/\1", _REFERENCE.sub("db", key))
    key = re.sub(r"(?<=[va])rms", "", key)
    return _ALIASES.get(key, key)


_NAMES = {unit_key(name): name for name in (*UNITS, *HZ_PER_UNIT)}


def parse_unit(text: str) -> str | None:
    """The table's name for a unit of level, factor, gain or frequency, if the whole text is one."""
    return _NAMES.get(unit_key(text[:100]))


@lru_cache(maxsize=4096)
def units_in(text: str, letters: bool = False) -> tuple[str, ...]:
    """The units in a heading or a title. One that the table lacks, such as dBm/Hz, is given as spelt.

    With `letters`, a lone V, W or A is a unit. Without, it may be a polarization or a trace's name.
    """
    units = tuple(_units_in(folded(_RUN_ON.sub(" ", text[:400])), letters))
    if any(unit.startswith("dB") for unit in units):  # what stands beside dB is its reference
        linear = [unit for unit in units if not unit.startswith("dB") and unit not in HZ_PER_UNIT]
        return tuple(unit for unit in units if unit not in linear)
    return units


def _units_in(text: str, letters: bool) -> Iterator[str]:
    tokens, end = list(_TOKEN.finditer(text)), 0
    for at, token in enumerate(tokens):
        if token.start() < end or not (token[0].isalpha() or token[0] == "1"):
            continue
        before = text[: token.start()]
        name, end = _longest_unit(text, tokens[at : at + _MOST_TOKENS])
        if re.search(r"\d ?$", before) and (token[0] == "m" or name in ("dB", "ohm", *HZ_PER_UNIT)):
            end = 0  # of a quantity, as in '10 dB pad' or 'RBW 120 kHz'
        elif not name:
            if re.fullmatch("db[a-z]{1,4}", token[0]):
                yield f"dB{token[0][2:]}"
        elif name in HZ_PER_UNIT:
            yield name
        elif len(name) == 1 or name in _ALSO_WORDS:
            alone = re.search(r"(?:^|[(\[])\s*$", before) and re.match(r"\s*(?:$|[)\]])", text[end:])
            if alone and (len(name) > 1 or (letters and name in "VWA")):
                yield name
        elif rest := _DENOMINATOR.match(text, end):
            end = rest.end()
            yield f"{name}/{rest[1].replace(' ', '').replace('hz', 'Hz')}"
        elif name == "dB" and (rest := re.match(r"\W*((?:re[fl]?\W*\d|u\b|spl)[^)\]]*)", text[end:])):
            yield f"dB {rest[1].strip()}"
        elif prefix := name[:2] != "dB" and re.search(r"(?:\b[np] |[?\ufffd])$", before):
            yield prefix[0].strip() + name
        else:
            yield name


def _longest_unit(text: str, tokens: list[re.Match[str]]) -> tuple[str | None, int]:
    """The longest unit that begins with the first token, and where it ends."""
    start = tokens[0].start()
    for last in reversed(tokens):
        spelt = text[start : last.end()]
        if not last[0].isalnum() or (name := parse_unit(spelt)) in (None, PLAIN_RATIO):
            continue
        # Not these: the V of 'dBm V' or '(dB) V', and the S of 'dB S21'.
        apart = re.fullmatch(r"dbm?\s\W*[vaw]|dbm\W+[vaw]|[^(\[]*[)\]](?!\s*/).*", spelt)
        if not apart and (last is tokens[0] or not text[last.end() : last.end() + 1].isdigit()):
            return name, last.end()
    return None, 0


def names_ratio(heading: str) -> bool:
    """Whether the heading says that its numbers have no unit, as 'Gain [-]' and 'Numeric gain' do."""
    text = folded(heading[:400])
    enclosed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", text)
    return bool(_RATIO_WORDS.search(text)) or any(parse_unit(one) == PLAIN_RATIO for one in enclosed)
