"""What the titles above a table, and the labels in its rows, say of a column of values."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import FileError, Kind, Series
from fieldsweep.files.importers.header import Header
from fieldsweep.files.importers.levels import ABSOLUTE, base_unit
from fieldsweep.files.importers.sheet import Block
from fieldsweep_drivers.sweep import Floats


def titled(series: Series, heading: str, titles: list[str], header: Header) -> Series:
    """What the column's heading leaves open, the lines above may say, if they say only one thing."""
    prose = [
        title
        for title in titles
        if title and not re.search(r"(?i)[,;\t=:]\s*[-+\d]++(?! ?m(?:et\w+)?\b)", title)
    ]
    # A title of a few words names this table. Longer prose may speak of anything.
    near = [title for title in prose if len(title.split()) <= 12]
    units = {words.level_unit(title) for title in near if not re.search(r"\d\s*d[bB]", title)} - {None}
    unit = series.unit or (units.pop() if len(units) == 1 else None)
    frequency_units = {words.frequency_unit(title) for title in near} - {None}
    polarizations = {words.polarization(title) for title in near if re.search("(?i)hor|vert|pol", title)} - {
        None
    }
    distances = {words.distance_m(title) for title in near if not re.search("(?i)cable|coax", title)} - {None}
    return replace(
        series,
        unit=unit,
        kind=_kind(heading, unit, prose, series),
        magnetic=words.is_magnetic(heading)
        or (words.is_magnetic(" ".join(near)) and "ele" not in heading.lower()),
        frequency_unit=series.frequency_unit
        or _unit_of_span(series.frequency, header)
        or (frequency_units.pop() if len(frequency_units) == 1 else None),
        polarization=series.polarization or (polarizations.pop() if len(polarizations) == 1 else None),
        distance_m=series.distance_m or (distances.pop() if len(distances) == 1 else None),
    )


def _unit_of_span(frequency: Floats, header: Header) -> str | None:
    """The unit that makes the last frequency the stop frequency that the header gives."""
    if span_hz := header.span_hz(bare=None):
        top = float(np.fmax.reduce(frequency))
        return next((unit for unit, hz in HZ_PER_UNIT.items() if 0.5 < top * hz / span_hz[1] < 2), None)
    return None


def _kind(heading: str, unit: str | None, titles: list[str], series: Series) -> Kind | None:
    base = base_unit(unit)
    if base == "dB/m" and words.kinds(heading) == ["loss"]:
        return "loss"  # of a metre of cable
    if base in ("dB/m", "dBi", "dBd"):
        return "antenna-factor" if base == "dB/m" else "gain"
    if named := words.kinds(heading):
        # 'With attenuator (dBm)' is a trace all the same.
        return "trace" if base in ABSOLUTE and named[0] in ("loss", "gain") else named[0]
    if re.search("corr|transd|factor", words.plain(heading)) and base == "dB":
        return "correction"
    said = [words.kinds(title) for title in titles]
    mentioned = {kinds[0] for one in said if (kinds := [kind for kind in one if kind != "vswr"])}
    # Many a sheet mentions a VSWR. Only a title with no figure in it makes the table one.
    if not (mentioned or unit) and any(
        "vswr" in words.kinds(title) for title in titles if not re.search(r"\d", title)
    ):
        return "vswr" if np.nanmin(series.values, initial=1) >= 1 else None
    if base in ABSOLUTE:
        if re.search("level|ampl|power|field|magn", words.plain(heading)) and mentioned != {"limit"}:
            return "trace"
        mentioned &= {"limit", "trace"}
    if series.settings.rbw_hz and mentioned != {"limit"} and base != "dB":
        return "trace"
    if base not in ABSOLUTE:
        mentioned.discard("trace")  # network analyzers have traces and sweeps too
    return mentioned.pop() if len(mentioned) == 1 else None


def by_label(series: Series, block: Block, headings: list[str]) -> Iterator[Series]:
    """Where each row says which polarization, distance or detector it is for, a series for each."""
    labels: list[list[str]] = []
    for heading, column in zip(headings, block.columns, strict=True):
        if column.is_numeric and re.match(r"dist", words.plain(heading)):
            unit = "ft" if re.search(r"ft|feet", words.plain(heading)) else "m"
            labels.append([f"{value:g} {unit}" for value in column.values])
        elif (
            not column.count
            and 0 < len(column.vocabulary) <= 8
            and all(
                words.polarization(word) or words.distance_m(word) or words.detector(word)
                for word in column.vocabulary
            )
        ):
            labels.append([*column.words] * (len(block) // len(column.words)))
    if not labels:
        yield series
        return
    tags = np.repeat([" ".join(row) for row in zip(*labels, strict=True)], 2 if series.segments else 1)
    if len(distinct := dict.fromkeys(tags.tolist())) > 50:
        raise FileError("its rows are for too many distances. Keep the rows of one.")
    for tag in distinct:
        yield replace(
            series,
            name=f"{series.name} {tag}".strip(),
            frequency=series.frequency[tags == tag],
            values=series.values[tags == tag],
            settings=replace(series.settings, detector=words.detector(tag) or series.settings.detector),
            polarization=words.polarization(tag) or series.polarization,
            distance_m=words.distance_m(tag) or series.distance_m,
        )
