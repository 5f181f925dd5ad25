"""From a file's series to the profile of an antenna or a current probe."""

import re
from dataclasses import asdict, replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import (
    DIPOLE_GAIN_DBI,
    isotropic_factor_db_m,
)
from fieldsweep.engine.units.grammar import parse_unit
from fieldsweep.engine.units.quantities import format_distance, format_frequency
from fieldsweep.engine.units.table import PLAIN_RATIO, unit_names
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.choices import matching, which_series, with_assumption, with_hints
from fieldsweep.files.importers.contents import (
    Contents,
    Hints,
    Series,
)
from fieldsweep.files.importers.corrections import (
    as_points,
    complete,
    from_ratio,
    in_db_if_any,
    named_kind,
    wrong_kind,
)
from fieldsweep.files.importers.levels import FACTOR_UNITS, base_unit
from fieldsweep.files.importers.sense import most_gain_dbi, sensible, with_sensible_gain
from fieldsweep.files.profiles.antennas import ANTENNA_UNITS, AntennaProfile
from fieldsweep.files.profiles.document import validated
from fieldsweep_drivers.sweep import Floats

_LOOP_UNITS = unit_names("magnetic antenna factor")
_DISAGREEMENT_DB = 1.0  # between a sheet's gain and its antenna factor, beyond any rounding


def to_antenna(
    contents: Contents, hints: Hints, name: str, keep_all: bool
) -> tuple[AntennaProfile, tuple[Notice, ...]]:
    usable = [series for series in contents.series if _could_be_antenna(series)]
    probes = [series for series in contents.series if series.kind == "transfer-impedance"]
    asked = parse_unit(hints.level_unit or "")
    unitless = all(series.unit in (None, "dB") for series in usable) and asked is None
    if (
        probes
        or base_unit(asked) in ("dBohm", "dBS")
        or (usable and unitless and words.CURRENT_PROBE.search(words.plain(name)))
    ):
        return _to_probe(contents, probes or usable or [*contents.series], hints, name)
    if not usable:
        raise wrong_kind(name, contents.series[0], "antenna")
    wanted = in_db_if_any(matching(usable, hints.series, name) if hints.series else usable)
    gains = sorted((series for series in wanted if series.kind == "gain"), key=lambda one: one.unit is None)
    factors = [series for series in wanted if series.kind == "antenna-factor"]
    # A loop's sheet may give one factor both ways. The one in dB/m is unambiguous.
    loop = any(map(_is_called_magnetic, factors))
    factors = [
        series for series in factors if _is_called_magnetic(series) == (asked in _LOOP_UNITS)
    ] or factors
    in_dbi = [series for series in gains if series.unit == "dBi"]
    picked = (gains if asked in ("dBi", "dBd") else factors or in_dbi) or gains or wanted
    if len(picked) > 1 and not (keep_all and len({series.place for series in picked}) == len(picked)):
        raise which_series(f"'{name}' has several tables.", picked)

    tables = []
    for one in picked:
        series = complete(from_ratio(with_hints(one, hints, name), name, of_antenna=True), name)
        series = _as_factor_or_gain(
            _if_loop(series, name) if asked in (None, "dB") else series, contents, name
        )
        series = sensible(series, "table")
        if series.unit in ANTENNA_UNITS:
            as_gain_dbi = isotropic_factor_db_m(series.frequency, 50.0) - series.values
            series = with_sensible_gain(series, as_gain_dbi if series.unit == "dB/m" else series.values)
        if series.unit in _LOOP_UNITS:
            message = f"'{name}' is a loop's magnetic factor. It gives the electric field of a plane wave."
            series = with_assumption(series, message)
        beside = [gain for gain in gains if gain is not one and gain.place in (one.place, "")]
        if beside and series.unit == "dB/m":
            gain = with_hints(beside[0], replace(hints, level_unit=None), name)
            series = _cross_checked(series, gain, name)
        tables.append(series)
    keys = asdict(contents.label) | {
        "impedance": f"{tables[0].impedance_ohm or 50:g} ohm",
        "table": [
            as_points(series)
            | {
                "unit": series.unit,
                "polarization": series.polarization,
                "distance": format_distance(series.distance_m) if series.distance_m else None,
            }
            for series in tables
        ],
    }
    if loop:
        keys["magnetic"] = True
    if vswr := _vswr(contents, tables[0], hints, name):
        keys["vswr"] = as_points(vswr)
    notices = dict.fromkeys(notice for series in tables for notice in series.notices)
    return validated(AntennaProfile, keys, name), tuple(notices)


def _to_probe(
    contents: Contents, probes: list[Series], hints: Hints, name: str
) -> tuple[AntennaProfile, tuple[Notice, ...]]:
    picked = in_db_if_any(matching(probes, hints.series, name) if hints.series else probes)
    if len(picked := [series for series in picked if series.unit != "dBS"] or picked) > 1:
        raise which_series(f"'{name}' has several tables.", picked)
    series = complete(with_hints(picked[0], hints, name), name)
    if series.unit == "dBS":  # an admittance, which is added to the reading
        series = replace(series, values=-series.values, unit="dBohm")
    elif series.unit == "mohm":
        series = replace(series, values=series.values / 1e3, unit="ohm")
    elif series.unit == "dB" and series.kind == "transfer-impedance" and "adm" not in series.name.lower():
        series = with_assumption(replace(series, unit="dBohm"), f"The dB in '{name}' are taken as dBΩ.")
    elif series.unit not in ("dBohm", "ohm"):
        question = (
            f"'{name}' is a current probe's table, but does not state the unit of its transfer impedance."
        )
        raise AmbiguityError(question, "level_unit", ("dBohm", "ohm", "dBS"))
    series = sensible(series, "table")
    keys = asdict(contents.label) | {"kind": "probe", "table": [as_points(series) | {"unit": series.unit}]}
    return validated(AntennaProfile, keys, name), series.notices


def _vswr(contents: Contents, table: Series, hints: Hints, name: str) -> Series | None:
    for series in contents.series:
        if series.kind == "vswr" and series.place in (table.place, ""):
            frequency, first = np.unique(series.frequency, return_index=True)
            real = series.values[first] >= 1
            if np.count_nonzero(real) > 1:
                ratios = replace(series, frequency=frequency[real], values=series.values[first][real])
                return with_hints(ratios, Hints(frequency_unit=hints.frequency_unit), name)
    return None


def _is_called_magnetic(series: Series) -> bool:
    return series.magnetic or FACTOR_UNITS.get(str(series.unit), series.unit) in _LOOP_UNITS


def _if_loop(series: Series, name: str) -> Series:
    """Taken for an electric factor, a loop's magnetic one would put every level 51.5 dB too low."""
    if series.kind == "gain" or series.unit not in (None, "dB", "dB/m", "dBuV/m"):
        return series
    low = (
        series.frequency[0] < 10e6 and series.frequency[-1] <= 200e6 and -70 < np.median(series.values) < -10
    )
    if low and series.magnetic:
        message = f"The factor in '{name}' is taken as dB(S/m)."
        return with_assumption(replace(series, unit="dBS/m"), message)
    if low and series.unit == "dB/m":  # a full-size antenna for these bands has such a factor too
        low = not _is_possible(series, isotropic_factor_db_m(series.frequency, 50.0) - series.values)
    if low or series.magnetic:
        question = f"'{name}' may hold a loop's magnetic antenna factor, or an electric one."
        if series.confirmed and series.unit == "dB/m":
            return with_assumption(series, f"{question} It is taken as electric, as you chose.")
        raise AmbiguityError(question, "level_unit", ("dBS/m", "dB/m", *["dBi"] * (series.kind is None)))
    return series


def _could_be_antenna(series: Series) -> bool:
    base = base_unit(series.unit)
    if series.kind == "antenna-factor":  # sheets head it with dBµV/m too
        return base in (None, "dB", "dB/m", PLAIN_RATIO) or series.unit in FACTOR_UNITS
    return series.kind in (None, "gain", "correction") and base in (None, "dB", PLAIN_RATIO, *ANTENNA_UNITS)


def _as_factor_or_gain(series: Series, contents: Contents, name: str) -> Series:
    if series.unit in (*ANTENNA_UNITS, *_LOOP_UNITS):
        return series
    if series.kind == "antenna-factor":
        return replace(series, unit=FACTOR_UNITS.get(str(series.unit), "dB/m"))
    if np.median(series.values) < -45:
        raise wrong_kind(name, replace(series, kind="trace"), "antenna")
    if series.kind == "gain":
        if re.search(r"amp|lna", words.plain(f"{name} {contents.label.title} {series.name}")):
            raise InputError(f"'{name}' holds an amplifier's gain. Use it as the preamp, not as the antenna.")
        if not _is_possible(series, series.values):
            question = (
                f"The gain in '{name}' is more like an amplifier's. If it is an antenna's, in which unit?"
            )
            raise AmbiguityError(question, "level_unit", ("dBi", "dBd"))
        return with_assumption(replace(series, unit="dBi"), f"The gain in '{name}' is taken as dBi, not dBd.")

    named = named_kind(contents, name)
    if named == "loss" or re.search(r"preamp|amplifier|lna(?![a-z])", words.plain(name)):
        raise AmbiguityError(
            f"By its name, '{name}' is not an antenna's table. If it is one, what does it hold?",
            "level_unit",
            ANTENNA_UNITS,
        )
    readings = {
        "dB/m": _is_possible(series, isotropic_factor_db_m(series.frequency, 50.0) - series.values),
        "dBi": series.kind != "correction" and _is_possible(series, series.values),
    }
    units = [unit for unit, possible in readings.items() if possible]
    why = "the only plausible reading"
    if (
        series.kind == "correction"
        or named == "antenna-factor"
        or re.search("factor", words.plain(series.name))
    ):
        units, why = ["dB/m"], "as its name or heading suggests"
    elif named == "gain":
        units = ["dBd" if "dbd" in name.lower() else "dBi"] if "dBi" in units else []
        why = "as its name suggests"
    if len(units) != 1:
        question = f"'{name}' does not say whether it holds an antenna factor or a gain."
        raise AmbiguityError(question, "level_unit", ANTENNA_UNITS)
    what = "an antenna factor" if units == ["dB/m"] else "a gain"
    return with_assumption(
        replace(series, unit=units[0]), f"'{name}' is taken as {what} in {units[0]}, {why}."
    )


def _is_possible(series: Series, gain_dbi: Floats) -> bool:
    """Whether an antenna that one can carry into a test room could have this gain."""
    least_dbi = np.where(series.frequency < 30e6, -np.inf, -40.0)  # loops and rods are far less efficient
    return bool(np.mean((gain_dbi > most_gain_dbi(series.frequency)) | (gain_dbi < least_dbi)) < 0.02)


def _cross_checked(factor: Series, gain: Series, name: str) -> Series:
    order = np.argsort(gain.frequency)
    gain_dbi = np.interp(factor.frequency, gain.frequency[order], gain.values[order], np.nan, np.nan)
    gain_dbi += DIPOLE_GAIN_DBI * (gain.unit == "dBd")
    implied_db_m = isotropic_factor_db_m(factor.frequency, factor.impedance_ohm or 50.0) - gain_dbi
    apart_db = np.nan_to_num(np.abs(implied_db_m - factor.values))
    if apart_db.max() <= _DISAGREEMENT_DB:
        return factor
    message = (
        f"The gain and the antenna factor in '{name}' disagree by {apart_db.max():.1f} dB at "
        f"{format_frequency(factor.frequency[apart_db.argmax()])}. The factor is used. Check the sheet."
    )
    return replace(factor, notices=(*factor.notices, Notice("gain-disagrees", message)))
