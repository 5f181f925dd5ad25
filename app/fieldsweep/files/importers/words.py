"""The words that files use for units, detectors and quantities."""

import re
import unicodedata
from contextlib import suppress
from typing import Literal

from fieldsweep.engine.units.quantities import parse_distance
from fieldsweep.engine.units.table import HZ_PER_UNIT, UNITS
from fieldsweep.errors import InputError
from fieldsweep.files.importers.contents import Kind
from fieldsweep.files.importers.levels import ABSOLUTE, base_unit
from fieldsweep_drivers.sweep import Detector


def plain(text: str) -> str:
    """Lower case, with u for every spelling of micro, those that a wrong code page leaves included."""
    folded = unicodedata.normalize("NFKC", text[:400].replace("Âµ", "u").replace("Î¼", "u")).lower()
    return re.sub("(?<=db)[?\ufffd]+(?=[va])", "u", folded.replace("μ", "u").replace("−", "-"))


def key(text: str) -> str:
    """Letters and digits only, so that spacing and punctuation cannot matter."""
    return re.sub(r"[\W_]+", "", plain(text))


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_FREQUENCY_UNITS = {unit.lower(): unit for unit in HZ_PER_UNIT}
_FREQUENCY_UNIT = re.compile(r"(?<![a-z\d])(?<!\d )(?:freq(?:uency)?|f)?([kmg]?hz)(?![a-z])")
_FREQUENCY = re.compile(r"fr[eé][qck]|частота|频率|周波数|stimulus|^\W*[fx]\W*$")
_LEVEL_UNITS = {unit.lower(): unit for unit in UNITS}
_PER_METRE = re.compile(r"(?:\s*/\s*|[\s_]*per[\s_]*|_)m(?:eter|etre)?(?![a-z])|[\s·]*m\^?-1")
_DECIBELS = re.compile(
    r"(?<![a-z])db[\s(_]{0,2}(?:1(?=/m)|(uv|mv|v|ua|ma|a|pt|uw|pw|mw|w|m|g|s|i|d|c|fs)(?![a-z]))?\)?"
    r"(/\s*(?:10+ ?)?[a-z]+\^?2?)?(?![a-z])"
)
# Siemens per metre, as it is spelt once the brackets and dots are gone: 1/Ωm, 1/(ohm·m), Ω⁻¹m⁻¹, A/Vm.
_SIEMENS_PER_METRE = re.compile(r"db(?:1?/(?:ω|ohms?)/?m|(?:ω|ohm)-1(?:m-1|/m)|u?a/(?:u?v/?m|m/u?v))")
_LINEAR = re.compile(r"(?<![a-z])([um]?v/m|[um]v|[um]w|volts?|watts?)(?![a-z])")
_BARE_LINEAR = re.compile(r"(?:^|[(\[])\s*([vw])\s*(?:$|[)\]])")


def frequency_unit(text: str) -> str | None:
    """The unit in a heading. 'RBW 120 kHz' has none: that is a quantity."""
    found = _FREQUENCY_UNIT.search(plain(text))
    return _FREQUENCY_UNITS[found[1]] if found else None


def names_frequency(heading: str) -> bool:
    if level_unit(heading) or re.search(r"[rv]bw|bandw|step|span", plain(heading)):
        return False
    return bool(_FREQUENCY.search(plain(heading)) or frequency_unit(heading))


def level_unit(text: str, bare: bool = False) -> str | None:
    """The unit of a level, gain or factor, in ASCII. A lone V is a polarization unless `bare`."""
    if _SIEMENS_PER_METRE.search(re.sub(r"[\s()\[\]·*^.]", "", plain(text))):
        return "dBS/m"
    words = _PER_METRE.sub("/m", re.sub(r"\s+per\s+(?=10+ ?[mf])", "/", plain(text)))
    for found in _DECIBELS.finditer(words):
        if re.search(r"\d ?$", words[: found.start()]) and not found[1]:
            continue  # '10 dB pad' names a part
        spelt = f"db{found[1] or ''}{re.sub(r'[ ^]', '', found[2] or '')}".replace("dbmw", "dbm")
        return _LEVEL_UNITS.get(spelt, "dB" + spelt[2:].replace("hz", "Hz").replace("uv", "uV"))
    if linear := _LINEAR.search(words) or (_BARE_LINEAR.search(words) if bare else None):
        return _LEVEL_UNITS[re.sub("olts?|atts?", "", linear[1])]
    return None


_DETECTORS = (
    (Detector.QUASI_PEAK, _word(r"quasi\W*(?:peak|pk)?|q\W?p(?:d|k|eak)?|cisprq\w*")),
    (Detector.NEGATIVE_PEAK, _word(r"(?:neg(?:ative)?|min(?:us|imum)?)\W*(?:peak|pk)|negative")),
    (Detector.LOG_AVERAGE, _word(r"(?:log|video)\W*av(?:g|erage)?")),
    (Detector.RMS, _word(r"v?rms|ravg")),
    (Detector.AVERAGE, _word(r"(?:cispr|emi|[ce])?av(?:g|e|er|erage)?")),
    (Detector.PEAK, _word(r"(?:cispr|max|auto|pos|positive|plus)?(?:peak|pk)|pos(?:itive)?(?=\W*$)")),
    (Detector.SAMPLE, _word(r"samp(?:le)?")),
    (Detector.NORMAL, _word(r"norm(?:al)?|rosenfell")),
)


def detector(text: str) -> Detector | None:
    words = plain(text)
    return next((named for named, pattern in _DETECTORS if pattern.search(words)), None)


def polarization(text: str) -> str | None:
    words = plain(text)
    horizontal = _word(r"hor(?:iz|z|izontal)?|hpol|(?<!/)h(?![/-]f|/)").search(words)
    vertical = _word(r"ver(?:t|tical|tikal)?(?!\.? ?\d+\.\d)|vpol|(?<!/)v(?!/|\d+\.\d)").search(words)
    if bool(horizontal) == bool(vertical):
        return None
    return "horizontal" if horizontal else "vertical"


def distance_m(text: str) -> float | None:
    """The one distance that the text names, heights and lengths aside."""
    words = re.sub(
        r"(?:height|length|\bh\s*=)\D{0,6}[\d.,]+\s*m|[\d.,]+\s*m\s*(?:height|high|long)", "", plain(text)
    )
    found = set(re.findall(r"(?<![a-z\d.,])(\d+(?:[.,]\d+)?)[ -]?(m|met(?:er|re)s?|ft|feet)(?![a-z])", words))
    with suppress(InputError):
        if len(found) == 1:
            return parse_distance(" ".join(found.pop()))
    return None


_KINDS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("limit", _word(r"limits?|grenzwert|mask")),
    ("vswr", _word(r"v?swr|stehwellen\w*")),
    ("reflection", _word(r"s11|s22|return\W*loss")),
    (
        "antenna-factor",
        _word(r"a\.?[cf]?f|afe|(?:ant(?:enna)?|k)[\W_]*fa[ck]tors?|antennenfaktor|wandlungsma\w+"),
    ),
    ("transmission", _word(r"s21|s12|transmission")),
    ("loss", _word(r"loss(?:es)?|attenuat(?:ion|or)|il|\w*dämpfung")),
    ("gain", _word(r"gain|\w*gewinn|verstärkung")),
    ("trace", _word(r"trace\d*|readings?|spectrum|sweep|scan")),
)


def kinds(text: str) -> list[Kind]:
    """The kinds of table that the text speaks of, the most telling first."""
    words = plain(text)
    return [kind for kind, pattern in _KINDS if pattern.search(words)]


_OTHER_QUANTITY = _word(
    r"phase|deg(?:rees?)?|angle|azimuth|height|beamwidth|"
    r"index|no|nr|num(?:ber|eric)?|ratio|time|date|temp\w*|[rv]bw|bandwidth|"
    r"overload|ovld|step|channel|noise\W*figure|nf|imag\w*|dist(?:ance)?|"
    r"wavelength|delay|quality"
)
_DIFFERENCE = _word(r"uncert\w*|unc|toler\w*|error|dev(?:iation)?|margin|delta|diff(?:erence)?|bound|±|\+/-")
_COUNTERS = ("#", "point", "points", "bin", "row", "id", "n", "count")
_PLAIN_RATIO = re.compile(
    r"(?<![a-z])(?:lin(?:ear)?|real)(?![a-z])|\(mag\)|mag\(|[(\[] ?(?:1/m|m-1|re) ?[)\]]"
)


def is_other_quantity(heading: str) -> bool:
    """Whether a column holds something other than the values sought, such as an uncertainty."""
    words = re.sub(
        r"\d\s*(?:m|[kmg]?hz)\W*(?:dist\w*|height|[rv]bw)|(?:dist\w*|height|[rv]bw)\W*\d", "", plain(heading)
    )
    if base_unit(level_unit(heading)) in ABSOLUTE:  # a level is one at any angle, height or channel
        return bool(_DIFFERENCE.search(words))
    if _PLAIN_RATIO.search(words) and not level_unit(heading):
        return True
    return (
        bool(_OTHER_QUANTITY.search(words) or _DIFFERENCE.search(words) or re.search(r"±|\+/-|%|°", words))
        or words.strip() in _COUNTERS
    )


def holds_minima(trace_mode: str) -> bool:
    return bool(_word("min(?:imum|hold)?").search(plain(trace_mode)))


def is_magnetic(text: str) -> bool:
    words = plain(text)
    return bool(re.search(r"magnet|\bh\W?(?:field|feld)", words)) and not re.search(
        r"ele[ck]tr|\be\W?(?:field|feld)", words
    )


def interpolation(text: str) -> Literal["linear", "log"] | None:
    start = key(text)[:3]
    return "log" if start == "log" else "linear" if start == "lin" else None
