"""From a file's series to the profile of a limit."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.engine.units.quantities import format_distance, format_frequency
from fieldsweep.errors import AmbiguityError
from fieldsweep.files.importers.choices import matching, which_series, with_assumption, with_hints
from fieldsweep.files.importers.contents import ColumnError, Contents, FileError, Hints, Series
from fieldsweep.files.importers.corrections import wrong_kind
from fieldsweep.files.importers.levels import ABSOLUTE, MAGNETIC, base_unit, in_decibels, without_filler
from fieldsweep.files.importers.sense import check_one_table, sensible
from fieldsweep.files.profiles.base import DetectorName
from fieldsweep.files.profiles.document import validated
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep_drivers.sweep import Floats

_MAX_CORNERS = 5_000
_RULES_DETECTORS = get_args(get_args(DetectorName)[0])


def to_limit(contents: Contents, hints: Hints, name: str) -> tuple[LimitProfile, tuple[Notice, ...]]:
    wanted = matching(contents.series, hints.series, name) if hints.series else contents.series
    usable = [series for series in wanted if series.kind == "limit"] or [
        series for series in wanted if series.kind is None and base_unit(series.unit) in (None, *ABSOLUTE)
    ]
    if not usable:
        raise wrong_kind(name, wanted[0], "limit")
    # Lines for different detectors are one rule, and all must be met. Any others are alternatives.
    detectors = {series.settings.detector for series in usable} - {None}
    if len(usable) > 1 and len(detectors) < len(usable):
        raise which_series(f"'{name}' has several limits.", usable)
    lines = []
    notices: list[Notice] = []
    for one in usable:
        series = _in_rules_units(with_hints(replace(one, kind="limit"), hints, name), name)
        if not series.segments:
            check_one_table(series)
        series, bands = _bands(series, name)
        if series.unit == "dBuV/m" and not series.distance_m:
            series = with_assumption(
                series,
                f"'{name}' states no distance, so it is applied as it is at any. To have it scaled, "
                f"give its own, as in {name}@3m.",
            )
        detector, rbw_hz = series.settings.detector, series.settings.rbw_hz
        distance_m = series.distance_m if series.unit == "dBuV/m" else None
        lines.append(
            {
                "name": series.name if len(usable) > 1 else "Limit",
                "detector": str(detector) if detector in _RULES_DETECTORS else None,
                "rbw": format_frequency(rbw_hz) if rbw_hz else None,
                "distance": format_distance(distance_m) if distance_m else None,
                "bands": bands,
            }
        )
        notices += series.notices
    profile = validated(LimitProfile, {"title": contents.label.title, "line": lines}, name)
    return profile, tuple(dict.fromkeys(notices))


def _in_rules_units(series: Series, name: str) -> Series:
    if series.unit is None:
        question = f"'{name}' does not state the unit of its levels."
        raise AmbiguityError(question, "level_unit", ("dBuV/m", "dBuV", "uV/m", "dBm", "dBuA"))
    values, base = in_decibels(series.values, series.unit)
    if base not in ABSOLUTE:
        raise ColumnError(f"it is in {printed(series.unit)}. Give a limit in dBµV/m, dBµV, dBµA or dBm.")
    series = sensible(series, "limit")
    if series.unit and series.unit in MAGNETIC:
        series = with_assumption(
            series, f"The limit in {printed(series.unit)} is converted to dBµV/m as for a plane wave."
        )
    if base == "dBm":
        impedance_ohm = series.impedance_ohm or 50.0
        values, base = values + dbuv_minus_dbm(impedance_ohm), "dBuV"
        series = with_assumption(series, f"The limit in dBm is converted to dBµV across {impedance_ohm:g} Ω.")
    # Analyzers write +1000 where there is no limit.
    return replace(series, values=without_filler(values, base), unit=base)


def _bands(series: Series, name: str) -> tuple[Series, list[dict[str, Any]]]:
    if len(series.values) > _MAX_CORNERS:
        raise FileError(f"a limit can have {_MAX_CORNERS:,} points at most. Keep only its corners.")
    points = np.column_stack([series.frequency, series.values])
    if series.segments:
        pairs = points.reshape(-1, 2, 2)
    else:
        points = _in_order(points)
        pairs = np.stack([points[:-1], points[1:]], axis=1)
    bands = []
    for pair in pairs.tolist():
        (start_hz, start_db), (stop_hz, stop_db) = sorted(pair, key=lambda point: point[0])
        if start_hz == stop_hz or np.isnan(start_db + stop_db):
            continue
        band = {
            "from": format_frequency(start_hz, 12),
            "to": format_frequency(stop_hz, 12),
            "level": f"{start_db:.10g} {series.unit}",
        }
        if stop_db != start_db:
            # Unstated, the tighter holds: a line against log frequency runs below a falling straight one.
            slope: str = series.interpolation or ("log" if stop_db < start_db else "linear")
            if series.amplitude_slope:
                if slope == "log" and series.interpolation:
                    raise FileError("its slopes are straight in volts against log frequency. Save it in dB.")
                slope = "amplitude"
            band |= {"end_level": f"{stop_db:.10g} {series.unit}", "slope": slope if start_hz else "linear"}
        bands.append(band)
    if not bands:
        raise FileError("a limit needs levels at two frequencies or more. Add the end of its band.")
    if series.interpolation is None and any("slope" in band for band in bands):
        series = with_assumption(
            series,
            f"'{name}' does not say if its slopes are straight against frequency or log frequency, so the "
            f"tighter is taken. Say which as in {name}@log or {name}@linear.",
        )
    return series, bands


def _in_order(points: Floats) -> Floats:
    """Ascending, with the two ends of each step the right way round."""
    steps_hz = np.diff(points[:, 0])
    if np.all(steps_hz >= 0):
        return points
    if np.all(steps_hz <= 0):
        return points[::-1]
    # Shuffled rows have lost that order. The end that is nearer the level before it comes first.
    points = points[np.argsort(points[:, 0], kind="stable")]
    for at in np.flatnonzero(np.diff(points[:, 0]) == 0):
        if at and abs(points[at + 1, 1] - points[at - 1, 1]) < abs(points[at, 1] - points[at - 1, 1]):
            points[[at, at + 1]] = points[[at + 1, at]]
    return points
