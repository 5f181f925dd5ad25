"""What the titles above a table say of a column of values."""

import re
from dataclasses import replace

import numpy as np

from fieldsweep.engine.units.grammar import names_ratio
from fieldsweep.engine.units.table import HZ_PER_UNIT, PLAIN_RATIO
from fieldsweep.files.importers import words
from fieldsweep.files.importers.assignments import word
from fieldsweep.files.importers.contents import Kind, Series
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.levels import ABSOLUTE, base_unit
from fieldsweep.files.importers.roles import RULES_DETECTORS
from fieldsweep_drivers.sweep import Detector, Floats

_NO_DETECTOR = word(r"limits?|off|no|none|count|type|mode|(?:av\w*|peak)\W+\d+(?!\W*[kmg]?hz)")


def titled(series: Series, heading: str, role: str, titles: list[str], header: Header) -> Series:
    """What the column's heading leaves open, the lines above may say, if they say only one thing."""
    prose = [
        title
        for title in titles
        if title and not re.search(r"(?i)[,;\t=:]\s*[-+\d]++(?! ?(?:m(?:et\w+)?\b|米|м\b))", title)
    ]
    # A title of a few words names this table. Longer prose may speak of anything.
    near = [title for title in prose if len(title.split()) <= 12]
    units = {
        unit for title in near if not re.search(r"\d\s*d[bB]", title) for unit in words.level_units(title)
    }
    units -= {"ohm"}  # of the system, far more often than of a probe
    unit = series.unit or (units.pop() if len(units) == 1 else None)
    kind = _kind(heading, role, unit, prose, series)
    about = words.plain(" ".join(near))
    if kind == "correction" and words.PASSIVE_PART.search(about):
        kind = "loss"
    of_a_factor = kind == "correction" or (
        kind is None and (unit == "dB" or "factor" in words.plain(heading))
    )
    if of_a_factor and words.CURRENT_PROBE.search(f"{about} {words.plain(heading)}"):
        kind, unit = "transfer-impedance", None  # a probe's factor in dB may be added or subtracted
    in_a_title = any(names_ratio(title) and kind in words.kinds(title) for title in near)
    if kind and kind != "vswr" and not series.unit and (names_ratio(heading) or (in_a_title and not unit)):
        unit = PLAIN_RATIO
    frequency_units = {words.frequency_unit(title) for title in near} - {None}
    placed = [
        title
        for title in near
        if not re.search(r"(?i)cable|coax|mast|table\W+\d|\d ?(?:-|to) ?4 ?m\b", title)
    ]
    placed = [
        title for title in placed if words.OTHER_COLUMNS["distance"].search(words.plain(title))
    ] or placed
    distances = {at_m for title in placed for at_m in words.distances_m(title)}
    is_level = kind == "trace" or (kind is None and series.settings.detector)
    if is_level and distances and not words.distance_m(heading):  # of several, the furthest reads lowest
        series = replace(series, distance_m=max(*distances, series.distance_m or 0.0))
    return replace(
        series,
        unit=unit,
        kind=kind,
        magnetic=words.is_magnetic(heading)
        or (words.is_magnetic(" ".join(near)) and "ele" not in heading.lower()),
        frequency_unit=series.frequency_unit
        or _unit_of_span(series.frequency, header)
        or (frequency_units.pop() if len(frequency_units) == 1 else None),
        polarization=series.polarization or _polarization(near),
        distance_m=series.distance_m or (distances.pop() if len(distances) == 1 else None),
    )


def _polarization(titles: list[str]) -> str | None:
    named = {words.polarization(title) for title in titles if re.search("(?i)hor|vert|pol", title)} - {None}
    return named.pop() if len(named) == 1 else None


def note_titles(titles: list[str], header: Header, listed: bool) -> None:
    """A title's detector holds from there on, as a setting does. So does the polarization above it."""
    if (side := _polarization(titles)) and (header.cells("polarization") or any(map(words.detector, titles))):
        header.set("polarization", side)
    for title in reversed(titles):
        named = words.detectors(title) & RULES_DETECTORS
        if not named or len(title.split()) > 12 or _NO_DETECTOR.search(words.plain(title)):
            continue
        if words.DETECTOR.match(words.plain(title)) and (len(named) == 1 or header.cells("detector")[1:]):
            return  # the header has read it
        if len(named) > 1:
            header.set("detector", "several")
        elif listed or named != {Detector.PEAK}:  # above a trace, a peak is mostly a marker
            header.set("detector", named.pop())
        return


def _unit_of_span(frequency: Floats, header: Header) -> str | None:
    """The unit that makes the last frequency the stop frequency that the header gives."""
    if span_hz := header.span_hz(bare=None):
        top = float(np.fmax.reduce(frequency))
        return next((unit for unit, hz in HZ_PER_UNIT.items() if 0.5 < top * hz / span_hz[1] < 2), None)
    return None


def _kind(heading: str, role: str, unit: str | None, titles: list[str], series: Series) -> Kind | None:
    base, named = base_unit(unit), words.kinds(words.subject(heading))
    if role == "reading":
        return "trace"
    if (kind := words.kind_of(role, unit)) and (kind != "correction" or not named):
        return kind
    if named:
        return "trace" if base in ABSOLUTE and named[0] in ("loss", "gain") else named[0]
    if re.search("corr|transd|fa[ck]tor", words.plain(heading)) and base == "dB":
        return "correction"
    # A line that names readings beside a limit is a row of headings.
    said = [
        words.kinds(title) for title in titles if not ("imit" in title and words.RAW.search(title.lower()))
    ]
    mentioned = {kinds[0] for one in said if (kinds := [kind for kind in one if kind != "vswr"])}
    # Many a sheet mentions a VSWR. Only a title with no figure in it makes the table one.
    if not (mentioned or unit) and any(
        "vswr" in words.kinds(title) for title in titles if not re.search(r"\d", title)
    ):
        return "vswr" if np.nanmin(series.values, initial=1) >= 1 else None
    if base in ABSOLUTE:
        if words.names_level(heading) and mentioned != {"limit"}:
            return "trace"
        mentioned &= {"limit", "trace"}
    if series.settings.rbw_hz and mentioned != {"limit"} and base != "dB":
        return "trace"
    if base not in ABSOLUTE:
        mentioned.discard("trace")  # network analyzers have traces and sweeps too
    return mentioned.pop() if len(mentioned) == 1 else None
