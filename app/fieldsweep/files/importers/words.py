"""The words that files use for units, detectors and quantities."""

import re
from contextlib import suppress
from typing import Literal

from fieldsweep.engine.units.grammar import folded, units_in
from fieldsweep.engine.units.quantities import parse_distance
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import InputError
from fieldsweep.files.importers.assignments import word
from fieldsweep.files.importers.contents import Kind
from fieldsweep.files.importers.levels import ABSOLUTE, FACTOR_UNITS, base_unit
from fieldsweep_drivers.sweep import Detector


def plain(text: str) -> str:
    return folded(text[:400])


def key(text: str) -> str:
    """Letters and digits only, so that spacing and punctuation cannot matter."""
    return re.sub(r"[\W_]+", "", plain(text))


_FREQUENCY = re.compile(r"fr[eé][qck]|cz[eę]stot|частота|频率|頻率|周波数|주파수|stimulus|^\W*[fx]\W*$")
RAW = word(
    r"read(?:ing)?s?|rdg|raw|uncorr\w*|le[ci]?t+ura|ables\w+|odczyt|показани\w|读值|读数|読み?値|指示値"
)
RBW = word(r"(?<!video )(?:(?:r|if|res)?bw|bandw\w*|\w*bandbreite|ancho de banda|带宽|帯域幅|대역폭|полоса)")
DETECTOR = word(r"d[eé]t(?:e[ck]t\w+)?|rivelatore|детектор|检波|檢波|検波|검파")
BACKGROUND = word(r"floor|ambient\w*|background|\w*rauschen|底噪|暗ノイズ")
LISN_LINE = re.compile(r"(?i)l\d?|n|line|neutral")
CONDITION = re.compile(r"^\W*(?:line|phase|mode|channel|port|pos(?:ition)?|sample)\W*$")
PASSIVE_PART = word("lisn|amn|limiter|attenuator|pad")
CURRENT_PROBE = word(r"current[\W_]*(?:probe|clamp|transformer|monitor)s?|stromzange")
_LEVEL = re.compile("level|ampl|power|field|magn|pegel|niveau|nivel|result|emission|电平|レベル|уровень")


def frequency_unit(text: str) -> str | None:
    """The unit in a heading. 'RBW 120 kHz' has none: that is a quantity."""
    return next((unit for unit in units_in(text) if unit in HZ_PER_UNIT), None)


def prefixed_hertz(text: str) -> str | None:
    """The unit after a number, where k, M and G stand for themselves with Hz."""
    return f"{text}Hz" if text in ("k", "M", "G") else frequency_unit(text)


def names_frequency(heading: str) -> bool:
    if level_unit(heading) or re.search(rf"[rv]bw|step|span|bandw|{RBW.pattern}", plain(heading)):
        return False
    return bool(_FREQUENCY.search(plain(heading)) or frequency_unit(heading))


def names_level(heading: str) -> bool:
    return bool(_LEVEL.search(plain(heading)))


def names_reading(heading: str) -> bool:
    return bool(RAW.search(plain(heading)) and not word("corrected|total").search(plain(heading)))


def level_units(text: str, bare: bool = False) -> list[str]:
    """The units of levels, gains and factors, in ASCII. A lone V is a polarization unless `bare`."""
    return [unit for unit in units_in(text, bare) if unit not in HZ_PER_UNIT]


def level_unit(text: str, bare: bool = False) -> str | None:
    return next(iter(level_units(text, bare)), None)


_DETECTORS = (
    (
        Detector.QUASI_PEAK,
        word(
            r"[qc]uas[ie]\W*(?:peak|pk|pic+o|cr[eê]te|s[pz]\w+)?|q\W?p(?:d|k|eak)?|cisprq\w*|"
            r"[准準]峰值|準尖頭値?|準ピーク値?|준첨두[치값]?|квази\W?пик\w*"
        ),
    ),
    (Detector.NEGATIVE_PEAK, word(r"(?:neg(?:ative)?|min(?:us|imum)?)\W*(?:peak|pk)|negative")),
    (Detector.LOG_AVERAGE, word(r"(?:log|video)\W*av(?:g|erage)?")),
    (Detector.RMS, word(r"v?rms|ravg")),
    (
        Detector.AVERAGE,
        word(
            r"(?:cispr|emi|[ce])?av(?:g|e|er|erage)?|mittel(?:wert)?|moyen(?:ne)?|^mw(?=\W*db)|promedio|"
            r"[sś]redni\w*|средн\w+|gemiddeld\w*|ortalama|平均[值値]?|평균[치값]?|"
            r"(?:mean|m[eé]di[ao])(?! (?!db|val|lev|det)[a-z]{3})"
        ),
    ),
    (
        Detector.PEAK,
        word(
            r"(?:cispr|max|auto|pos|positive|plus)?(?:peak|pk)|pos(?:itive)?(?=\W*$)|pic+o|cr[eê]te|spitze\w*|"
            r"szczyt\w*|пик\w*|峰值|尖頭値?|ピーク値?|첨두[치값]?"
        ),
    ),
    (Detector.SAMPLE, word(r"samp(?:le)?")),
    (Detector.NORMAL, word(r"norm(?:al)?|rosenfell")),
)


def detector(text: str) -> Detector | None:
    words = plain(text)
    return next((named for named, pattern in _DETECTORS if pattern.search(words)), None)


def detectors(text: str) -> set[Detector]:
    """Every detector that the text names."""
    words, found = plain(text), set()
    for named, pattern in _DETECTORS:
        words, count = pattern.subn(" ", words)
        found |= {named} if count else set()
    return found


# Words of a heading or a title that tell no measurement from another.
_COMMON = word(
    r"(?:fin(?:al)?s?|results?|table|trace|page)[\W_]*\d*(?: of \d+)?|db\S*(?: v\S*)?|[uµ]v(?:/m)?|дб\S*|"
    r"level|ampl\w*|amptd|meas\w*|read(?:ing)?s?|corr\w*|values?|emissions?|field|strength|max(?:imum)?|hold|"
    r"detector|cispr|emi|pre\W?scan|data|list|continued"
)


def label(text: str) -> str:
    """What is left of a heading or a title without its detector and unit, such as the L1 of 'QP L1'."""
    words = plain(text)
    for pattern in (*(pattern for _, pattern in _DETECTORS), _COMMON):
        words = pattern.sub(" ", words)
    return " ".join(re.findall(r"[^\W_]+(?:[+-](?!\w))?", words)).upper()


def subject(heading: str) -> str:
    """The heading of a level without its asides: 'Level incl. antenna factor' is no factor."""
    aside = re.search(
        r"(?i)\b(?:in[ck]l|with\b|w/|after|plus|vs\b|against|corrected)|\+ ?\w|[(\[]\w+\W+\w", heading
    )
    start = heading[: aside.start()] if aside else ""
    is_level = (names_level(start) or detector(start)) and base_unit(level_unit(heading)) in ABSOLUTE
    return start if is_level else heading


def polarization(text: str) -> str | None:
    words = plain(text)
    horizontal = word(r"hor(?:iz|z|izontal)?|hpol|(?<!/)h(?![/-]f|/)").search(words)
    vertical = word(r"ver(?:t|tical|tikal)?(?!\.? ?\d+\.\d)|vpol|(?<!/)v(?!/|\d+\.\d)").search(words)
    if bool(horizontal) == bool(vertical):
        return None
    return "horizontal" if horizontal else "vertical"


def distances_m(text: str) -> set[float]:
    """Those that the text names, heights and lengths aside."""
    words = re.sub(
        r"(?:height|length|\bh\s*=)\D{0,6}[\d.,]+\s*m|[\d.,]+\s*m\s*(?:height|high|long)", "", plain(text)
    )
    words = re.sub(r"(?<=\d) ?(?:米|м\b)", " m", words)
    found = set()
    for parts in re.findall(
        r"(?<![a-z\d.,])(\d+(?:[.,]\d+)?)[ -]?(m|met(?:er|re)s?|ft|feet)(?![a-z])", words
    ):
        with suppress(InputError):
            found.add(parse_distance(" ".join(parts)))
    return found


def distance_m(text: str) -> float | None:
    """The one distance that the text names."""
    return found.pop() if len(found := distances_m(text)) == 1 else None


def rbw_hz(heading: str) -> float | None:
    """As in 'QP, RBW 9 kHz'."""
    found = re.search(rf"{RBW.pattern}\W*(\d+(?:\.\d+)?) ?([kmg]?hz)", plain(heading))
    return float(found[1]) * HZ_PER_UNIT[frequency_unit(found[2]) or "Hz"] or None if found else None


_KINDS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("limit", word(r"l[ií]mit(?:s|es?)?|lim|grenzwert|mask|限值|限制|限度値|規格値|предел|норма")),
    ("vswr", word(r"v?swr|stehwellen\w*")),
    ("transfer-impedance", word(r"transfer\W*(?:imp|adm)\w*|z_?t|übertragungs(?:imp|wid)\w*")),
    ("reflection", word(r"s11|s22|return\W*loss")),
    (
        "antenna-factor",
        word(r"a\.?[cf]?f|afe|(?:ant(?:enna)?|k)[\W_]*fa[ck]tors?|antennenfaktor|wandlungsma\w+"),
    ),
    ("transmission", word(r"s21|s12|transmission")),
    ("loss", word(r"loss(?:es)?|attenuat(?:ion|or)|il|\w*dämpfung|division\W*factor|vdf|损耗")),
    ("gain", word(r"gain|^g(?= ?[(\[])|\w*gewinn|verstärkung|ganancia|增益")),
    ("trace", word(r"trace\d*|readings?|spectrum|sweep|scan")),
)


def kinds(text: str) -> list[Kind]:
    """The kinds of table that the text speaks of, the most telling first."""
    words = plain(text)
    return [kind for kind, pattern in _KINDS if pattern.search(words)]


def kind_of(role: str, unit: str | None) -> Kind | None:
    """What a column of this role holds. A level may be anything that its unit allows."""
    base = base_unit(unit)
    if base in ("dBohm", "dBS") or role == "impedance":
        return "transfer-impedance"
    if (base == "dB/m" and role != "loss") or (role == "factor" and unit in FACTOR_UNITS):
        return "antenna-factor"
    by_role: dict[str, Kind] = {"limit": "limit", "gain": "gain", "loss": "loss", "vswr": "vswr"}
    return "gain" if base == "dBi" else "correction" if role == "factor" else by_role.get(role)


# Columns that hold none of the values sought. The first that fits counts.
OTHER_COLUMNS = {
    "uncertainty": re.compile(
        word(r"uncert\w*|unc|toler\w*|error|dev(?:iation)?|bound").pattern + r"|±|\+/-"
    ),
    "margin": word(
        r"marg(?:in|e|en|ine|em)|delta?[pqa]?|diff(?:eren[cz]e?)?|[δ∆▲]\w*|over\W*limit|^\W*over(?=\W*(?:db|$))|"
        r"(?:dist\w*|to)\W+limit|abstand(?!\W*m\b)|reserve|[裕余]量|マージン|запас"
    ),
    "row": re.compile(
        word(r"index|idx|no|nr|num(?:ber)?(?!\W*gain)|序号").pattern
        + r"|^\W*(?:#|points?|bin|row|id|n|count|sig|mr?k|marker|item)\W*$"
    ),
    "time": word(r"time(?:stamp)?(?!\W*\d)|date(?:time)?(?!\W*\d)|elapsed|^\W*sec\w*|zeit"),
    "angle": re.compile(
        word(r"(?<!phase \()deg(?:rees?)?|angle|azimuth?|turn\W?table|drehtisch|winkel|角度").pattern + "|°"
    ),
    "height": word(r"height|höhe|高度"),
    "distance": word(r"dist(?:an[czs]\w*)?|\w*entfernung|(?:mess)?abstand|距[离離]|거리|расстояние"),
    "note": re.compile(
        word(
            r"phase|beamwidth|temp\w*|[rv]bw|bandwidth|overload|ovld|step|channel|noise\W*figure|nf|imag\w*|"
            r"real|wavelength|delay|quality|notes?|remarks?|comments?|trc"
        ).pattern
        + f"|{RBW.pattern}|{CONDITION.pattern}"
        + r"|%|\(mag\)|mag\(|[(\[] ?re ?[)\]]"
    ),
}


def without_settings(heading: str) -> str:
    """'AF at 3 m distance' is no column of distances."""
    settings = r"\d\s*(?:m|[kmg]?hz)\W*(?:dist\w*|height|[rv]bw)|(?:dist\w*|height|[rv]bw)\W*\d"
    return re.sub(settings, "", plain(heading))


def holds_minima(trace_mode: str) -> bool:
    return bool(word("min(?:imum|hold)?").search(plain(trace_mode)))


def is_magnetic(text: str) -> bool:
    words = plain(text)
    return bool(re.search(r"magnet|\bh\W?(?:field|feld)", words)) and not re.search(
        r"ele[ck]tr|\be\W?(?:field|feld)", words
    )


def interpolation(text: str) -> Literal["linear", "log"] | None:
    start = key(text)[:3]
    return "log" if start == "log" else "linear" if start == "lin" else None
