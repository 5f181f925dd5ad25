"""The role of each column in a table against frequency, from its heading and from its numbers."""

import re
from collections.abc import Sequence
from itertools import combinations, pairwise, permutations, product

import numpy as np

from fieldsweep.engine.units.grammar import names_ratio
from fieldsweep.engine.units.table import HZ_PER_UNIT, LEVEL_UNITS, PLAIN_RATIO, unit_names
from fieldsweep.files.importers import words
from fieldsweep.files.importers.assignments import Assignment, Roles, counts, parse_columns, role_by_heading
from fieldsweep.files.importers.contents import ColumnError, quoted
from fieldsweep.files.importers.folds import ascends, follows
from fieldsweep.files.importers.levels import ABSOLUTE, FILLER_DB, base_unit
from fieldsweep.files.importers.sheet import Block, Column
from fieldsweep_drivers.sweep import Detector, Floats

_LEVELS = (*LEVEL_UNITS, *unit_names("current"))
_RATIOS = ("dB", "V/V", "W/W")
_FACTORS = unit_names("antenna factor", "magnetic antenna factor")
_PROBES = unit_names("transfer impedance", "transfer admittance")
ROLES: Roles = {
    "frequency": tuple(HZ_PER_UNIT),
    "level": (*_LEVELS, *_RATIOS, *_FACTORS, *_PROBES, "dBi", "dBd", "dBFS"),
    "reading": (*_LEVELS, "dB"),
    "limit": _LEVELS,
    "factor": (*_FACTORS, "dB"),
    "gain": (*_RATIOS, "dBi", "dBd", PLAIN_RATIO),
    "loss": _RATIOS,
    "impedance": _PROBES,
    "vswr": (),
    "start": tuple(HZ_PER_UNIT),
    "stop": tuple(HZ_PER_UNIT),
    "margin": ("dB",),
    "distance": ("m", "ft"),
    **dict.fromkeys(["detector", "polarization", "row", "time", "angle", "height", "note"], ()),
}
AXES = ("frequency", "start", "stop")
VALUES = ("level", "reading", "limit", "factor", "gain", "loss", "impedance", "vswr")
UNUSED = ("margin", "row", "time", "angle", "height", "note")
DETECTORS = tuple(map(str, Detector))
RULES_DETECTORS = {Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE, Detector.RMS}

_ROLE_OF_KIND = {"antenna-factor": "factor", "transfer-impedance": "impedance"}
_LOWER_EDGE = re.compile(r"\b(?:start|from|low(?:er)?|f?min|f1)(?![a-z])")
_UPPER_EDGE = re.compile(r"\b(?:stop|to|end|high(?:er)?|upper|f?max|f2)(?![a-z])")
_ROUNDING_DB = 0.16  # three numbers, each printed to 0.1 dB
_MOST_SUMMED = 14  # columns among which sums are looked for, in as many rows as _SUMMED_ROWS
_SUMMED_ROWS = 40


def chosen_columns(text: str) -> tuple[Assignment, ...]:
    text = re.sub(r"(?<=:)[^:,]+", lambda found: words.detector(found[0]) or found[0], text)
    chosen = parse_columns(text, ROLES, DETECTORS)
    roles = {one.role for one in chosen}
    if not (roles & {*VALUES}) or not ("frequency" in roles or {"start", "stop"} <= roles):
        raise ColumnError(
            "one column must be the frequency, and another a level, limit, factor, gain or loss."
        )
    return chosen


def role_of_heading(heading: str) -> str:
    """Empty where the heading leaves it to the numbers."""
    unit, kinds = words.level_unit(heading), words.kinds(words.subject(heading))
    role = role_by_heading(words.without_settings(words.subject(heading)), words.OTHER_COLUMNS)
    if base_unit(unit) in ABSOLUTE and role not in ("margin", "uncertainty"):
        role = ""  # a level is one at any angle, height or channel
    if "vswr" in kinds:
        return "note" if unit else "vswr"
    if role or (names_ratio(heading) and not unit and not kinds):
        return role if role in ROLES else "note"
    if words.names_frequency(heading):
        return "frequency"
    if kinds and kinds[0] in ("gain", "loss") and base_unit(unit) in ABSOLUTE:
        return ""  # 'With attenuator (dBm)' is a trace all the same
    role = _ROLE_OF_KIND.get(kinds[0], kinds[0]) if kinds else ""
    return role if role in VALUES else ""


def find_roles(block: Block, headings: Sequence[str]) -> list[str]:
    numeric = [at for at, column in enumerate(block.columns) if column.is_numeric]
    roles = [
        role_of_heading(heading) if column.is_numeric else _role_of_words(column, heading)
        for heading, column in zip(headings, block.columns, strict=True)
    ]
    if len(numeric) < 2:
        return [role or "level" for role in roles]
    axes = _band_edges(headings, numeric) or dict.fromkeys(
        _axes(block, headings, roles, numeric), "frequency"
    )
    roles = [axes.get(at, "note" if role == "frequency" else role) for at, role in enumerate(roles)]
    units = [
        words.level_unit(" ".join([heading, *unit_column(block, at).vocabulary[:1]]))
        for at, heading in enumerate(headings)
    ]
    for at in numeric:
        others = [other for other in numeric if other != at and roles[other] in ("", *VALUES)]
        if roles[at] == "vswr" and block.columns[at].strays:
            roles[at] = "note"  # not worth refusing a sheet for a '<2'
        elif others and units[at] == "ohm" and roles[at] != "impedance":
            roles[at] = "note"
        elif others and not roles[at] and not units[at]:
            roles[at] = _role_beside_the_table(block, at, headings, min(axes), others[0])
    summed = _follow_sums(block, headings, roles, units)
    levels = [at for at in numeric if not roles[at]]
    corrected = any(base_unit(units[at]) in ("dBuV/m", "dBuA") for at in levels)
    raw = [at for at in levels if at not in summed and words.names_reading(headings[at])]
    factored = any(
        roles[at] in ("factor", "loss", "gain")
        or re.search("(?i)corr(?!ected)|fa[ck]tor|transd", headings[at])
        or (units[at] == "dB" and at in levels)
        for at in numeric
    )
    for at in levels:
        uncorrected = corrected and base_unit(units[at]) in ("dBm", "dBuV")
        roles[at] = "reading" if uncorrected or (factored and at in raw) else "level"
    _check_not_only_background(block, headings, roles, units)
    return roles


def _check_not_only_background(
    block: Block, headings: Sequence[str], roles: list[str], units: list[str | None]
) -> None:
    """Beside the noise floor or the ambient stands the product's level, whatever its heading calls it."""
    levels = [at for at, role in enumerate(roles) if role == "level" and base_unit(units[at]) in ABSOLUTE]
    if levels and all(words.BACKGROUND.search(words.plain(headings[at])) for at in levels):
        for at, heading in enumerate(headings):
            unused = at not in levels and roles[at] != "reading" and units[at] == units[levels[0]]
            if unused and " " in words.label(heading) and not _is_stepped(block.columns[at].values):
                raise ColumnError(f"its column {quoted(heading)} may or may not hold the product's levels.")


def role_of_label(column: Column, heading: str) -> str:
    """Of a column that gives no values."""
    if not column.is_numeric:
        return _role_of_words(column, heading)
    return role if (role := role_of_heading(heading)) in ("distance", *UNUSED) else "note"


def _role_of_words(column: Column, heading: str) -> str:
    if column.count or not 0 < len(column.vocabulary) <= 8:
        return "note"
    for role, meaning in (("polarization", words.polarization), ("distance", words.distance_m)):
        if all(map(meaning, column.vocabulary)):
            return role
    named = [word for word in column.vocabulary if words.detector(word)]
    bare = any(words.detector(word) in RULES_DETECTORS and not words.label(word) for word in named)
    headed = words.DETECTOR.search(words.plain(heading))
    return "detector" if named == column.vocabulary or bare or headed else "note"


def _role_beside_the_table(block: Block, at: int, headings: Sequence[str], axis: int, value: int) -> str:
    """Of numbers with no unit: whether they number the rows, or are notes. `value` is another column."""
    column, filled = block.columns[at], block.columns[axis].count
    numbers = column.filled
    if at < axis and len(numbers) > 3 and np.all(np.diff(numbers) == 1):
        return "row"
    if words.detector(headings[at]) or words.names_level(headings[at]):
        return ""
    whole = numbers.min() >= 0 and np.all(numbers % 1 == 0)
    if at < axis and whole and (counts(numbers) or (value > axis and ascends(numbers))):
        return "row"
    if at > axis and len(numbers) > 4 and whole and ascends(numbers) and counts(numbers):
        return "row"
    between = range(min(at, axis) + 1, max(at, axis))
    apart = any(not block.columns[other].count and not headings[other] for other in between)
    ragged = column.count < filled or column.strays
    return "note" if ragged and (at < axis or (apart and value < at)) else ""


def unit_column(block: Block, at: int) -> Column:
    """The column that has the units of column `at`: itself, or one of nothing but units at its right."""
    own, beside = block.columns[at], block.columns[at + 1 : at + 2]
    if own.vocabulary or not beside or beside[0].count or not 0 < len(beside[0].vocabulary) <= 4:
        return own
    units = all(words.frequency_unit(word) or words.level_unit(word) for word in beside[0].vocabulary)
    return beside[0] if units else own


def sloping_levels(headings: Sequence[str], valued: Sequence[int]) -> dict[int, int]:
    """For a column of levels at the start of each band, the column of those at its end."""
    named = {at: words.plain(headings[at]).replace("_", " ") for at in valued}
    return {
        start: stop
        for start, stop in pairwise(valued)
        if re.search(r"\b(?:start|from)\b", named[start]) and re.search(r"\b(?:stop|to|end)\b", named[stop])
    }


def _band_edges(headings: Sequence[str], numeric: list[int]) -> dict[int, str]:
    for pair in pairwise(numeric[:3]) if len(numeric) > 2 else ():
        lower, upper = (words.plain(headings[at]).replace("_", " ") for at in pair)
        levels = any(words.level_unit(text) or re.search("ampl|level|hold", text) for text in (lower, upper))
        if _LOWER_EDGE.search(lower) and _UPPER_EDGE.search(upper) and not levels:
            return dict(zip(pair, ("start", "stop"), strict=True))
    return {}


def _axes(block: Block, headings: Sequence[str], roles: list[str], numeric: list[int]) -> list[int]:
    """The columns of frequencies."""
    columns = {at: block.columns[at].filled for at in numeric}
    if named := [
        at
        for at in numeric
        if roles[at] == "frequency"
        or (not roles[at] and any(map(words.prefixed_hertz, unit_column(block, at).vocabulary)))
    ]:
        # One that stays the same in every row is a bandwidth.
        return [at for at in named if np.ptp(columns[at]) or len(columns[at]) < 2] or named
    unitless = [at for at in numeric if not words.level_unit(headings[at])]
    if not unitless:
        raise ColumnError("all its columns are levels. Add the column of frequencies.", int(block.lines[0]))
    first, *others = [at for at in unitless if roles[at] in ("", *VALUES)] or numeric
    numbers = columns[first]
    if (
        numbers.min() < 0
        or (numbers.max() < FILLER_DB and (not ascends(numbers)))
        or (len(numeric) > 2 and counts(numbers))
    ):
        # A horn's sheet also counts 1, 2, 3 GHz, but its factor does not grow as a list's frequencies do.
        beside, last = columns[numeric[1]], columns[numeric[-1]]
        growing = counts(numbers) and beside.max() > 2.5 * beside.min() and not ascends(last)
        floor = 0 if numbers.min() < 0 or len(unitless) < len(numeric) or growing else FILLER_DB
        return [next((at for at in others if ascends(columns[at]) and columns[at].max() > floor), first)]
    if len(numbers) > 2 and (again := [at for at in others if np.array_equal(columns[at], numbers)]):
        return [first, *again]
    # Tables side by side, or a long one folded to fit a page.
    for period in (2, 3, 4):
        axes = numeric[numeric.index(first) :: period]
        if (
            len(axes) > 1
            and len(numeric) % period == 0
            and all(follows(columns[left], columns[right]) for left, right in pairwise(axes))
        ):
            return axes
    return [first]


def _follow_sums(
    block: Block, headings: Sequence[str], roles: list[str], units: list[str | None]
) -> set[int]:
    """Fills in the roles that the numbers show: margin = limit − level, and level = reading + factors.

    Returns the columns that they show to be levels.
    """
    summed = [at for at, role in enumerate(roles) if role in ("", "margin", *VALUES)]
    if not 3 <= len(summed) <= _MOST_SUMMED or len(block) < 3:
        return set()
    rows = np.unique(np.linspace(0, len(block) - 1, _SUMMED_ROWS).astype(int))
    values = {at: block.columns[at].values[rows] for at in summed}

    def may_be(at: int, role: str, absolute: bool) -> bool:
        return roles[at] in ("", role) and (not units[at] or (base_unit(units[at]) in ABSOLUTE) == absolute)

    # A level that is taken for a limit goes unjudged, so the numbers alone must leave no doubt.
    stepped = {at for at in summed if _is_stepped(values[at]) and not words.names_level(headings[at])}
    limits, levels = {at for at in summed if roles[at] == "limit"} or stepped, set()
    for level, limit, margin in permutations(summed, 3):
        if (
            may_be(level, "", True)
            and limit in limits
            and level not in limits
            and may_be(limit, "limit", True)
            and may_be(margin, "margin", False)
            and margin not in levels
            and len({units[level], units[limit]} - {None}) < 2
            and (units[limit] or roles[limit] or roles[margin] or margin > max(level, limit))
            and any(_same(values[limit] - values[level], sign * values[margin]) for sign in (1, -1))
            # With no units or words to go by, a reading, a fixed factor and their sum look the same.
            and (units[limit] or roles[limit] or np.nanmedian(np.abs(values[limit])) > 20)
        ):
            roles[limit], roles[margin] = "limit", "margin"
            levels.add(level)
    if not levels:  # the margin may be that of a level which the table leaves out
        margins = [at for at in summed if roles[at] == "margin"]
        for reading, limit, margin, sign in product(summed, limits, margins, (1, -1)):
            terms = [
                at
                for at in summed
                if roles[at] in ("factor", "gain", "loss") or (not roles[at] and units[at] == "dB")
            ]
            short_db = values[limit] - sign * values[margin] - values[reading]
            if may_be(reading, "", True) and reading not in limits and _adding_up(short_db, terms, values):
                roles[reading] = "reading"
    totals = set()
    for reading, level in combinations([at for at in summed if may_be(at, "", True)], 2):
        terms = [
            at
            for at in summed
            if at not in (reading, level, *levels)
            and (may_be(at, "factor", False) or roles[at] in ("factor", "gain", "loss"))
            # A difference of two traces stands after both, and a factor mostly between.
            and (roles[at] or reading < at < level or (level in levels and at < level))
        ]
        if reading not in levels and (factors := _adding_up(values[level] - values[reading], terms, values)):
            for at in factors:
                roles[at] = roles[at] or "factor"
            roles[reading] = "reading"
            totals.add(level)
    return levels | totals


def _adding_up(total: Floats, terms: list[int], values: dict[int, Floats]) -> tuple[int, ...]:
    """Up to three columns that give the total, each added or subtracted."""
    for count in (1, 2, 3):
        for chosen in combinations(terms[:5], count):
            for signs in product((1, -1), repeat=count):
                if _same(total, np.dot(signs, [values[at] for at in chosen]), _ROUNDING_DB * count**0.5):
                    return chosen
    return ()


def _same(one: Floats, other: Floats, within_db: float = _ROUNDING_DB) -> bool:
    filled = ~np.isnan(apart := np.abs(one - other))
    return bool(filled.sum() >= 3 and apart[filled].max() < within_db < np.abs(one[filled]).max())


def _is_stepped(values: Floats) -> bool:
    """As a limit is, with the same value in row after row."""
    filled = values[~np.isnan(values)]
    return len(filled) > 2 and bool(
        np.mean(np.diff(filled) == 0) >= 0.4 and len({*filled}) <= 0.6 * len(filled)
    )
