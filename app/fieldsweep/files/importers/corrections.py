"""From a file's series to the profile of a cable or a preamp, and the steps that all corrections share."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import (
    printed,
)
from fieldsweep.engine.units.quantities import format_frequency, frequency_unit
from fieldsweep.engine.units.table import HZ_PER_UNIT, PLAIN_RATIO, UNITS
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.choices import matching, which_series, with_assumption, with_hints
from fieldsweep.files.importers.contents import (
    ColumnError,
    Contents,
    FileError,
    Hints,
    Kind,
    Series,
    described,
)
from fieldsweep.files.importers.levels import ABSOLUTE, base_unit, in_decibels, without_filler
from fieldsweep.files.importers.sense import check_one_table, sensible
from fieldsweep.files.profiles.document import validated
from fieldsweep.files.profiles.parts import PartProfile

_MAX_TABLE_POINTS = 200_002  # twice what a network analyzer takes


def wrong_kind(name: str, series: Series, role: str) -> InputError:
    kind = series.kind or ("trace" if base_unit(series.unit) in ABSOLUTE else None)
    what = described(kind) if kind else f"values in {printed(str(series.unit))}"
    if base_unit(series.unit) == "dBi":
        what = "an antenna's gain"
    return InputError(
        f"'{name}' holds {what}, so it cannot serve as the {role}. Check that it is the right file."
    )


def _is_linear(series: Series) -> bool:
    return series.unit in UNITS and UNITS[series.unit].linear


def in_db_if_any(found: Sequence[Series]) -> list[Series]:
    """A sheet may give its values both ways."""
    return [series for series in found if not _is_linear(series)] or [*found]


def from_ratio(series: Series, name: str, of_antenna: bool = False) -> Series:
    """In dB. An antenna's gain is always a ratio of powers, but an amplifier's may be one of voltages."""
    unit = series.unit or ""
    if base_unit(unit) not in ("dB", "dB/m", PLAIN_RATIO) or not _is_linear(series):
        return series
    if unit == PLAIN_RATIO and not of_antenna:
        question = f"'{name}' holds plain ratios, not dB. They may be of voltages or of powers."
        raise AmbiguityError(question, "level_unit", ("V/V", "W/W"))
    if (series.values <= 0).any():
        raise ColumnError("a plain ratio cannot be zero or negative. Check whether the column is in dB.")
    if of_antenna and series.kind == "antenna-factor":
        unit = "1/m"
    values, base = in_decibels(series.values, unit)
    base = "dBi" if of_antenna and base != "dB/m" else base
    return with_assumption(
        replace(series, values=values, unit=base), f"The ratios in '{name}' are put in {base}."
    )


def named_kind(contents: Contents, name: str) -> Kind | None:
    text = f"{name} {contents.label.title}"
    if words.level_unit(text) in ("dBi", "dBd"):
        return "gain"
    kinds = [kind for kind in words.kinds(text) if kind in ("antenna-factor", "gain", "loss")]
    return kinds[0] if len(kinds) == 1 else None


def to_part(contents: Contents, role: str, hints: Hints, name: str) -> tuple[PartProfile, tuple[Notice, ...]]:
    own = "gain" if role == "preamp" else "loss"
    wanted = matching(contents.series, hints.series, name) if hints.series else contents.series
    usable = in_db_if_any(
        [
            series
            for series in wanted
            if series.kind in (None, own, "gain", "transmission", "correction")
            and base_unit(series.unit) in (None, "dB", PLAIN_RATIO)
        ]
    )
    usable = [series for series in usable if series.kind != "gain" or own == "gain"] or usable
    if not usable:
        if wanted[0].kind != "antenna-factor" and re.fullmatch(
            r"dB/\d*(?:k?m|ft|feet)", wanted[0].unit or ""
        ):
            raise FileError(
                f"its loss is in {wanted[0].unit}, not that of one cable. Scale it to the cable's length."
            )
        raise wrong_kind(name, wanted[0], role)
    forward = [series for series in usable if "s12" not in words.key(series.name)] or usable
    picked = [series for series in forward if series.kind] or forward
    if len(picked) > 1:
        raise which_series(f"'{name}' has several tables.", picked)
    series = complete(from_ratio(with_hints(picked[0], hints, name), name), name)
    if base_unit(series.unit) not in (None, "dB"):
        raise InputError(f"A {role}'s table is in dB, not {printed(str(series.unit))}. Leave that unit out.")

    # Where the format or the heading fixes the sign, the sign tells a gain from a loss.
    signs = {"transmission": 1, "correction": -1, "gain": own == "loss"}
    passive = own == "loss" and words.PASSIVE_PART.search(
        words.plain(f"{name} {contents.label.title} {series.name}")
    )
    gain_db = 0.0 if passive and series.kind == "correction" else float(np.median(series.values))
    gain_db *= signs.get(series.kind or "", 0)
    named = series.kind or named_kind(contents, name)
    if gain_db > 1 or (series.kind is None and named == "gain"):
        named = "gain"
    elif gain_db < 0:
        named = "loss"
    elif series.kind is None and np.median(series.values) < -65:
        named = "trace"
    if named not in (None, own, "transmission", "correction"):
        raise wrong_kind(name, replace(series, kind=named), role)
    if series.kind == "correction" and role == "preamp":
        series = replace(series, values=-series.values)
    series = sensible(replace(series, unit="dB"), "table")
    keys = asdict(contents.label) | {"kind": role, "table": as_points(series)}
    return validated(PartProfile, keys, name), series.notices


def complete(series: Series, name: str) -> Series:
    """Sorted, and without the rows that have no value."""
    if len(series.values) > _MAX_TABLE_POINTS:
        raise FileError(f"a correction can have {_MAX_TABLE_POINTS - 2:,} points at most. Thin it out.")
    check_one_table(series)
    order = np.argsort(series.frequency, kind="stable")
    frequency_hz, values = series.frequency[order], without_filler(series.values[order], series.unit)
    filled = np.flatnonzero(~np.isnan(values))
    if len(np.unique(frequency_hz[filled])) < 2:
        raise FileError("a table needs two frequencies or more. Add rows, or give a constant such as 2dB.")
    if holes := [index for index in range(filled[0], filled[-1]) if np.isnan(values[index])]:
        more = f" and {len(holes) - 1} more frequencies" if len(holes) > 1 else ""
        message = f"'{name}' has no value at {format_frequency(frequency_hz[holes[0]])}{more}."
        series = with_assumption(series, f"{message} It is interpolated there.")
    return replace(series, frequency=frequency_hz[filled], values=values[filled])


def as_points(series: Series) -> dict[str, Any]:
    """In the unit that a person would write them in."""
    unit = min(frequency_unit(float(series.frequency[-1])), "MHz", key=HZ_PER_UNIT.__getitem__)
    frequency = np.round(series.frequency / HZ_PER_UNIT[unit], 12)
    return {
        "frequency_unit": unit,
        "interpolation": series.interpolation or "linear",
        "points": np.column_stack([frequency, series.values]).tolist(),
    }
