"""The last check of a series: values far outside what the trade meets are questioned, not used."""

import numpy as np

from fieldsweep.engine.units.conversions import SPEED_OF_LIGHT_M_S, printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.units.table import UNITS
from fieldsweep.files.importers.choices import with_assumption
from fieldsweep.files.importers.contents import ColumnError, FileError, Series
from fieldsweep.files.importers.levels import in_decibels
from fieldsweep_drivers.sweep import Floats

# In the base unit, by the kind of the file's unit. Each range is wide: it is to catch a wrong unit.
_LIMITS_DB = {
    "electric field": (-30, 140),  # from 30 MHz up, where the FCC's 150 µV/m must not pass for dB
    "voltage": (-30, 140),
    "current": (-50, 150),
    "power": (-150, 30),
}
_LEVELS_DB = {  # for the middle value of a trace, which is mostly its noise floor
    "electric field": (-45, 145),  # levels in dBm lie below, and dBµV/m taken for dBV/m above
    "voltage": (-70, 170),  # −70 dBµV is below the thermal noise in 1 Hz
    "current": (-80, 180),
    "power": (-200, 30),  # levels in dBµV lie above, and no analyzer survives them as dBm
}
_EXPOSURE_DB = 180  # 1 kV/m. Limits of exposure are written in V/m, and lie above most of emission
_LOOP_HZ = 30e6  # below this, limits of emission come as high when scaled to 3 m
_MAGNETIC_DB = (-45, 260)  # MIL-STD-461 RE101 allows 180 dBpT, which is 230 dBµV/m
_TABLES_DB = {"dB/m": (-70, 140), "dBi": (-140, 60), "dBohm": (-80, 60), "dB": (-90, 90)}
_NO_LIMIT_DB = 999  # analyzers write +1000 where there is no limit
_AMPLIFIER_DB = 35  # the most that an active antenna adds to the gain of a passive one
_JUMP_DB = 3.0  # between neighbouring rows, more than a calibrated antenna's ripple
_HIGHEST_HZ = 800e9  # 47 CFR 15.33 ends at 750 GHz
_DISAGREEMENT_DB = 1.0  # between overlapping tables, beyond any rounding


def sensible(series: Series, use: str) -> Series:
    """The series, if its values could be those of a "trace", a "limit" or a "table" of corrections."""
    if (top_hz := float(series.frequency.max())) > _HIGHEST_HZ:
        series = _questioned(
            series, f"frequencies up to {format_frequency(top_hz)} are beyond any analyzer's"
        )
    if series.unit not in UNITS or series.unit == "dBFS" or (use != "table" and series.unit == "dB"):
        return series
    unit = UNITS[series.unit]
    values, base = in_decibels(series.values, series.unit)
    known = np.abs(values) < _NO_LIMIT_DB
    low, high = _TABLES_DB.get(base, (-np.inf, np.inf))
    if use != "table":
        low, high = (_LIMITS_DB if use == "limit" else _LEVELS_DB).get(unit.kind, _MAGNETIC_DB)
    high = max(high, _EXPOSURE_DB) if unit.is_field and unit.linear else high
    if use == "limit":
        exempt = unit.is_field & (series.frequency < _LOOP_HZ) & (values < _EXPOSURE_DB)
        judged = values[known & ~(exempt & (values > high))]
    else:
        judged = (
            np.median(values[known][:: len(values) // 999 + 1], keepdims=True) if known.any() else values[:0]
        )
    if len(odd := judged[(judged < low) | (judged > high)]):
        return _questioned(series, f"values of {odd[0]:.0f} {printed(base)} are unlike any {use}'s")
    return series


def most_gain_dbi(frequency_hz: Floats) -> Floats:
    """Of a passive antenna that one can carry into a test room, with an aperture of 1.5 m²."""
    wavelength_m = SPEED_OF_LIGHT_M_S / np.maximum(frequency_hz, 1.0)
    return np.asarray(np.clip(10 * np.log10(4 * np.pi * 1.5 / wavelength_m**2), 9.0, 26.0))


def with_sensible_gain(series: Series, gain_dbi: Floats) -> Series:
    if np.nanmedian(gain_dbi - np.minimum(most_gain_dbi(series.frequency), 20)) <= _AMPLIFIER_DB:
        return _with_zigzag_warning(series)
    return _questioned(series, f"antenna would have a gain of {np.nanmedian(gain_dbi):.0f} dBi")


def _with_zigzag_warning(series: Series) -> Series:
    steps_db = np.diff(series.values)
    turns = (steps_db[:-1] * steps_db[1:] < 0) & (
        np.minimum(abs(steps_db[:-1]), abs(steps_db[1:])) > _JUMP_DB
    )
    if not (zigzag := turns[:-1] & turns[1:]).any():
        return series
    near = format_frequency(series.frequency[zigzag.argmax() + 1])
    return with_assumption(
        series, f"The table jumps up and down near {near}. Check that it is of one antenna."
    )


def _questioned(series: Series, doubt: str) -> Series:
    if series.confirmed:
        return with_assumption(series, f"The file's {doubt}. They are used because you chose their unit.")
    raise ColumnError(f"its {doubt}. Check the column and its units.")


def check_one_table(series: Series) -> None:
    """Two tables under one heading must not be sorted into one. Shuffled rows fall into many short runs."""
    filled = ~np.isnan(series.values)
    points = np.column_stack([series.frequency, series.values])[filled]
    if np.count_nonzero(np.diff(points[:, 0]) < 0) * 2 > len(points):
        points = points[::-1]
    runs = np.split(points, np.flatnonzero(np.diff(points[:, 0]) < 0) + 1)
    if len(runs) > max(2, len(points) / 4) or len(runs) > 50:
        return
    for one, other in ((one, other) for one in runs for other in runs if one is not other):
        apart_db = np.abs(np.interp(one[:, 0], other[:, 0], other[:, 1], np.nan, np.nan) - one[:, 1])
        if (apart_db > (_DISAGREEMENT_DB if len(one) > 1 else _JUMP_DB)).any():  # a row may be added later
            raise FileError(
                f"it holds tables that overlap, and differ there by up to {np.nanmax(apart_db):.1f} dB. "
                "Give each a file or a column of its own. If it is one table, sort its rows."
            )
