"""A limit as rules print it, a band to a row: 30-88 100, or 0.15 to 0.5, 66 to 56."""

import re
from dataclasses import replace

import numpy as np

from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.importers.choices import with_assumption
from fieldsweep.files.importers.contents import Contents, FileError
from fieldsweep.files.importers.sheet import scan
from fieldsweep.files.importers.table import read_blocks

_MOST_CHARACTERS = 20_000
_OPEN_END_HZ = 40e9  # 47 CFR 15.33: the highest frequency for an unintentional radiator
_TO = r"(?:-| *[~〜] *| +(?:-|to|bis|à|a|до) +)"
_ABOVE = r"(?:above|over|über|>) *"


def _patterns(number: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """For a band's row, and for the two ends of a range in it."""
    level = rf"(?: *[,;\t] *| +)-?\d[\d.]*+(?:,\d++)?(?:{_TO}{number})?\**"
    band = rf"(?im)^ *(?:{number}{_TO}{number}|{_ABOVE}{number})(?:{level}){{1,4}} *$"
    return re.compile(band), re.compile(rf"(?i)({number}){_TO}({number})\**")


def band_rows(text: str) -> Contents | None:
    if len(text) > _MOST_CHARACTERS:
        return None
    row, ends = _patterns(r"\d[\d.,]*+" if re.search(r"\d *[;\t]", text) else r"\d[\d.]*+")
    bands = [found[0] for found in row.finditer(text)]
    if not any(ends.match(band.strip()) for band in bands):
        return None
    if odd := [*re.finditer(r"(?m)^[ \t]*\d.*", row.sub("", text))]:
        if len(odd) > len(bands):  # then the band is the odd row
            odd = [*row.finditer(text)]
            problem = "the row has a range of frequencies, and the others have one. Mend or delete it."
        else:
            problem = "the row is not a band and its levels, as the others are. Mend or delete it."
        raise FileError(problem, odd[0].string.count("\n", 0, odd[0].start()) + 1)

    def read(end: str) -> Contents:
        sheet = scan(row.sub(lambda found: re.sub(f"(?i){_ABOVE}", "", ends.sub(end, found[0])), text))
        return read_blocks("Table of bands", sheet, sheet.blocks)

    starts, stops = read(r"\1"), read(r"\2")
    if [len(one.values) for one in starts.series] != [len(one.values) for one in stops.series]:
        return None
    found = []
    for start, stop in zip(starts.series, stops.series, strict=True):
        open_end = _OPEN_END_HZ / HZ_PER_UNIT[start.frequency_unit or "MHz"]
        is_open = stop.frequency == start.frequency
        frequency = np.column_stack([start.frequency, np.where(is_open, open_end, stop.frequency)]).ravel()
        values = np.column_stack([start.values, stop.values]).ravel()
        series = replace(start, frequency=frequency, values=values, rows=None, kind="limit", segments=True)
        message = "The band that has no upper end is taken up to 40 GHz."
        found.append(with_assumption(series, message) if is_open.any() else series)
    return replace(starts, series=tuple(found))
