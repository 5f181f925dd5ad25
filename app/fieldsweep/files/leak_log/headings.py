"""What each column of somebody's leak log holds, by its heading."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fieldsweep.engine.leakage.channels import centre_hz
from fieldsweep.engine.leakage.leak import LeakBand
from fieldsweep.engine.leakage.thresholds import HIGHEST_COUNTED_HZ
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.assignments import Assignment, Roles, parse_columns
from fieldsweep.files.importers.contents import ColumnError, quoted

FIELD_UNITS = ("uV/m", "dBuV/m", "mV/m")
SCALED_TO_M = {"level-3m": 3.0, "level-10ft": 3.048}  # levels that no distance must scale again
LEVELS = ("level", *SCALED_TO_M)
ROLES: Roles = {
    **dict.fromkeys((*LEVELS, "after"), FIELD_UNITS),
    "distance": ("m", "ft"),
    "frequency": tuple(HZ_PER_UNIT),
    **dict.fromkeys(("channel", "band", "signal", "reference", "found", "time", "repaired", "status"), ()),
    **dict.fromkeys(("address", "position", "latitude", "longitude", "cause", "notes", "note"), ()),
}
BANDS = tuple(map(str, LeakBand))
OURS = "ours"  # the role of a column that only our own export has
_OWN_ROLES = {
    **{
        name: name
        for name in ("found", "signal", "band", "latitude", "longitude", "address", "cause", "notes")
    },
    "field_uv_m": "level",
    "distance_m": "distance",
    "frequency_hz": "frequency",
    "repaired": "repaired",
    "after_uv_m_at_3m": "after",
    "reference": "reference",
}
_OWN_COLUMNS = re.compile(
    r"leak|field_uv_m_at_3m|doubts|origin|simulated|attempts|below_uv_m|estimate\w+|repair_\w+"
)
_LEVEL = r"\b(?:level|field|strength|reading|amplitude|leakage|measure(?:d|ment))\b|^e$"
_AFTER = r"\b(?:after|post|final|residual|retest|repaired)\b"
_BEFORE = r"\b(?:before|pre|prior)\b"
_NOT_MEASURED = r"\b(?:limit|threshold|floor|noise|margin|squared?|sq|total|sum)\b|m ?\)? ?\^? ?2\b"
_VOCABULARY = {  # the first that fits
    "note": r"\b(?:by|due|scheduled|planned|target|tech\w*|cost|fix quality|gps fix|action|repair time)\b",
    "frequency": r"\bfreq|\b[kmg]?hz\b",
    "channel": r"^(?:(?:eia|catv|cable|cta|qam|test|tv) )?(?:ch|chan|channel)(?: ?(?:#|no|nr|num|number))?$",
    "band": r"^band$",
    "distance": r"\bdist(?:ance)?\b|\b(?:from|to) (?:the )?(?:plant|leak|cable|strand)\b"
    r"|^(?:range|stand ?off)\b|^(?:footage|feet|ft|met(?:er|re)s)(?: away| off| ft)?$",
    "notes": r"\b(?:notes?|comments?|remarks?|description)\b",
    "cause": r"\b(?:cause|reason|fault|defect|problem)\b",
    "repaired": r"\b(?:repair(?:ed)?|fix(?:ed)?|closed|cleared|resolved)\b",
    "status": r"^(?:leak )?status$",
    "time": r"^time(?: found| detected)?$",
    "found": r"\b(?:date|datetime|found|detected|discovered|timestamp|logged|when)\b",
    "position": r"\blat(?:itude)?\b.*\bl(?:on|ng)|^(?:gps )?(?:gps|position|coord\w*)$|^gps location$",
    "latitude": r"\blat(?:itude)?\b",
    "longitude": r"\b(?:lon|long|lng|longitude)\b",
    "address": r"\b(?:address|location|street|place|where|site)\b",
    "signal": r"^(?:signal|signal type|modulation)$",
    "reference": r"^(?:(?:our|own) )?(?:leak|id|no|nr|number|#|ref|reference|ticket|job|wo|work order|"
    r"record|event|log)(?: ?(?:id|no|nr|num|number|ref|reference|tag|#))?$",
}
_BAND_NAMES = {
    LeakBand.UHF: r"\b(?:uhf|lte|cell(?:ular)?|[45]g|top ?band)\b|^top\b",
    LeakBand.VHF: r"\b(?:vhf|aero(?:nautical)?|air ?band|aircraft|aviation|faa|lo(?:w)? ?band)\b|^low?\b",
}
_FIGURE = re.compile(r"[<>≤≥~ ]*[0-9][0-9.,]* ?(?:\S*v/m)?|n\.?d\.?")
_UNCLEAR_BANDS = (  # each may lie under 400 MHz, as VHF's own high band does, and so counts
    r"\bmid(?:dle)? ?(?:band)?\b",
    r"\b(?:high|hi|upper) ?band\b|^(?:high|hi)\b",
)
_WHEN = r"\b(?:after|post|final|residual|retest|before|pre|prior)\b(?: (?:repair|fix)\b)?"
_NOT_SCALED = (
    r"(?:\b(?:not|non|no|never|without|be|needs?)\b|n['’]t\b)(?: \w+){0,3} "
    r"(?:corr|norm|scal|adj|equiv|calc)|\bun ?(?:corr|norm|scal|adj)"
)
_SCALED = r"\b(?:corr(?:ected)?|normali[sz]ed|norm|scaled|adj(?:usted)?|equiv(?:alent)?|calc(?:ulated)?)\b"
_OTHER_CORRECTION = r"\b(?:antenna|cable|af|gain|loss|preamp)\b"
_PLAIN_WORDS = re.compile(
    rf"{_LEVEL}|{_SCALED}|{_BEFORE}|\b(?:raw|peak|leak|repair|signal|as|found|for|distance|at|to|in|band)\b|@|"
    r"(?:db)?[um]v/m|[\d.]+ ?(?:m|ft|feet|met(?:er|re)s?)\b|\W"
)


def normalized(heading: str) -> str:
    """The heading in lower case, split by spaces, with one spelling of µV/m."""
    text = re.sub(r"(?<=[a-z]{2})(?<!db)(?=[A-Z][a-z])", " ", heading)
    text = re.sub(r"micro\W*volts?|[?\ufffd]+v(?=\W*m)", "uv", words.plain(text))
    text = re.sub(r"(?<=[um]v)(?:[\s_]*(?:/|per)?[\s_]*)m(?:et(?:er|re))?(?![a-z])", "/m", text)
    text = re.sub(
        r"(?<=\d)[ -]?(?:['’\u2032]|foot\b)|(?<=@10)(?![\d. ]*[\d'’\u2032fm])",
        " ft",
        re.sub(r"\bten\b", "10", text),
    )
    return " ".join(re.sub(r"(?<![v])/|[_()\[\]:*-]|\.(?!\d)", " ", text).split())


def field_unit(text: str) -> str | None:
    return words.level_unit(normalized(text))


def band_in(text: str) -> LeakBand | None:
    if frequency_hz := frequency_in(text):
        return LeakBand.UHF if frequency_hz > HIGHEST_COUNTED_HZ else LeakBand.VHF
    named = [band for band, pattern in _BAND_NAMES.items() if re.search(pattern, normalized(text))]
    return named[0] if len(named) == 1 else None


def frequency_in(heading: str) -> float | None:
    """The one that a level's heading names: 138 MHz, Ch 16, or only a number, as in 'Level 612'."""
    text = normalized(heading)
    if re.search(r"[<>≤≥]|\b(?:over|above|under|below)\b", text):  # a bound on the level, or a range
        return None
    if found := re.search(r"\bch(?:an(?:nel)?)? ?(\d{1,3})\b", text):
        return centre_hz(int(found[1])) if 2 <= int(found[1]) <= 158 else None
    stated = re.findall(
        r"(?<![\d.])(\d{2,4}(?:\.\d+)?)(?![\d.]| ?(?:m|ft|feet|met(?:er|re)s?)\b)( ?mhz)?", text
    )
    if not any(unit for _, unit in stated) and re.search(
        r"\b(?:truck|unit|van|node|meter|pass|route)\b|#", text
    ):
        return None
    within = [float(number) * 1e6 for number, _ in stated if 54 <= float(number) <= 1800]
    return min(within) if within else None


def scaled_to_m(text: str) -> float | None:
    """The distance that a heading or a title says that its levels are for."""
    stated_m = words.distance_m(normalized(text))
    return None if stated_m and stated_m < 3.1 and re.search(_NOT_SCALED, normalized(text)) else stated_m


def says_scaled(text: str) -> bool:
    return bool(
        re.search(_SCALED, normalized(text))
        and not re.search(f"{_OTHER_CORRECTION}|{_NOT_SCALED}", normalized(text))
    )


def names_a_band(heading: str) -> bool:
    """Whether it says no more than which band, as 'VHF' and '612 MHz' do."""
    names = "|".join([*_BAND_NAMES.values(), *_UNCLEAR_BANDS, r"\b\d{2,4}(?:\.\d+)? ?mhz|\bch ?\d+"])
    text = normalized(heading)
    return bool(re.search(names, text)) and not re.sub(rf"{names}|band|\W", "", text)


def _implies_a_level(heading: str) -> bool:
    """Whether it is one such as 'VHF', 'LTE after' or 'After repair', which has no word for a level."""
    rest = re.sub(_WHEN, "", text := normalized(heading)).strip()
    return names_a_band(rest) if rest else bool(re.search(_AFTER, text))


def role_of(heading: str, column: str | None = None) -> str:
    """`column` is the heading of the only column of levels to read."""
    if column and words.key(heading) == words.key(column):
        return "level"
    text = normalized(heading)
    is_level = re.search(_LEVEL, text) and not re.search(r"date|freq|note|tech", text)
    is_level = is_level and (not re.search("dist", text) or says_scaled(text))
    if field_unit(heading) in FIELD_UNITS or is_level or _implies_a_level(heading):
        if re.search(_AFTER, text) and not re.search(_BEFORE, text):
            return "after"
        return "note" if column or re.search(_NOT_MEASURED, text) else "level"
    return next((role for role, pattern in _VOCABULARY.items() if re.search(pattern, text)), "note")


def is_our_export(headings: Sequence[str]) -> bool:
    return {"field_uv_m", "distance_m", "field_uv_m_at_3m"} <= set(map(own_name, headings))


def own_name(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def chosen_roles(columns: str, width: int) -> list[Assignment]:
    chosen = {one.column: one for one in parse_columns(columns, ROLES, BANDS)}
    if max(chosen) >= width:
        raise ColumnError(f"it has {width} columns, and so no column {max(chosen) + 1}. Count from 1.")
    roles = [one.role for one in chosen.values()]
    if not set(roles) & set(LEVELS):
        raise ColumnError("one column must be a level, as in level=4:uV/m.")
    if twice := [role for role in roles if roles.count(role) > 1 and role not in (*LEVELS, "after", "note")]:
        raise ColumnError(f"two columns have the role {twice[0]}. Give it to one.")
    return [chosen.get(at, Assignment("note", at)) for at in range(width)]


def guessed_roles(
    headings: Sequence[str], title: str, rows: Sequence[Sequence[str]], column: str | None = None
) -> list[Assignment]:
    """One for each column. Several may be levels of one band: `settled` chooses among those."""
    names = [own_name(heading) for heading in headings]
    roles = [role_of(heading, column) for heading in headings]
    for at, heading in enumerate(headings):  # a column headed only "LTE" may hold a yes or a no
        if (
            _implies_a_level(heading)
            and not (column and roles[at] == "level")
            and not any(_FIGURE.fullmatch(row[at].lower()) for row in rows)
        ):
            roles[at] = "note"
    if not column and is_our_export(headings):
        roles = [_OWN_ROLES.get(name) or (OURS if _OWN_COLUMNS.fullmatch(name) else "note") for name in names]
    taken: set[str] = set()
    # "Repair date" goes before "Repaired", and "Leak #" before "No".
    for at in sorted(range(len(roles)), key=lambda at: not re.search("date|leak", names[at])):
        if roles[at] == "repaired" and "repaired" in taken and "status" not in roles:  # a yes or no
            roles[at] = "status"
        if roles[at] in taken - {"level", "after", OURS}:
            roles[at] = "note"
        taken.add(roles[at])
    distance = normalized(headings[roles.index("distance")]) if "distance" in roles else ""
    found = []
    for at, (role, heading) in enumerate(zip(roles, headings, strict=True)):
        if role not in ("level", "after"):
            found.append(Assignment(role, at))
            continue
        stated_m = scaled_to_m(heading) or (scaled_to_m(title) if says_scaled(title) else None)
        if not stated_m and distance and says_scaled(heading):
            stated_m = 3.048 if re.search("f(?:ee|oo)?t", distance) else 3.0
        if role == "level":
            role = next(
                (name for name, at_m in SCALED_TO_M.items() if abs(at_m - (stated_m or 0)) < 1e-6), role
            )
        unit = field_unit(heading)
        found.append(Assignment(role, at, unit if unit in FIELD_UNITS else None, band_in(heading)))
    return found


def settled(found: list[Assignment], headings: Sequence[str]) -> list[Assignment]:
    """With one column of levels for each band. Raises AmbiguityError if the headings do not say which."""
    levels = [one for one in found if one.role in LEVELS]
    levels = [one for one in levels if one.unit or band_key(headings[one.column])] or levels
    alike = defaultdict(list)
    for one in levels:
        heading = headings[one.column]
        alike[band_key(heading) or _PLAIN_WORDS.sub("", normalized(heading))].append(one)
    # Of a level as read and the same level scaled to 3 m, the scaled one is taken.
    kept = {key: [one for one in same if one.role != "level"] or same for key, same in alike.items()}
    unbanded = [one for same in kept.values() for one in same if not band_key(headings[one.column])]
    unclear = [one for same in kept.values() if len(same) > 1 for one in same]
    if len(unbanded) > 1:
        unclear = unbanded
    elif unbanded and unbanded[0].role != "level" and sum(one.role == "level" for one in levels) > 1:
        unclear = levels  # one scaled level, beside those of several bands as read
    if names := [headings[one.column] for one in unclear]:
        if len(set(map(words.key, names))) == 1:
            raise InputError(f"Several columns are headed {quoted(names[0])}. Give each a name of its own.")
        remedy = (
            f"Say which with --column: {', '.join(names)}. If each is a band, name them all, as in "
            "--columns level=4:vhf,level=5:uhf."
        )
        raise AmbiguityError("Several columns could hold the leaks' levels.", "column", names, remedy)
    chosen = [one for same in kept.values() for one in same]
    return [one if one.role not in LEVELS or one in chosen else replace(one, role="note") for one in found]


def band_key(heading: str) -> object:
    """The same for headings of one band. None if it names no band."""
    return (
        frequency_in(heading)
        or band_in(heading)
        or next((band for band in _UNCLEAR_BANDS if re.search(band, normalized(heading))), None)
    )
