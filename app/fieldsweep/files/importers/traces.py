"""From a file's series to the raw sweep that the engine judges."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.choices import chosen, with_assumption, with_hints
from fieldsweep.files.importers.contents import Contents, FileError, Hints, Series, described
from fieldsweep.files.importers.levels import ABSOLUTE, MAGNETIC, base_unit, in_decibels, without_filler
from fieldsweep_drivers.sweep import Detector, Floats, ReadingUnit, Sweep


def readings(contents: Contents) -> Sequence[Series]:
    """A report may have columns for the limit and the corrections beside its levels."""
    traces = [series for series in contents.series if series.kind in ("trace", None) and not series.excerpt]
    return traces or contents.series


def to_sweep(contents: Contents, hints: Hints, name: str) -> tuple[Sweep, tuple[Notice, ...]]:
    candidates = readings(contents)
    picked = chosen(contents.series if hints.series else candidates, hints.series, name)
    if picked.kind not in ("trace", None):
        raise InputError(f"'{name}' holds {described(picked.kind)}, not a trace. Give a saved trace.")
    series = with_hints(picked, hints, name)
    if not hints.series and (others := [other for other in candidates if other is not picked]):
        series = with_assumption(series, _about_others(picked, others, name))
    return _as_sweep(series, hints, name)


def other_sweeps(contents: Contents, hints: Hints, name: str) -> dict[str, Sweep]:
    """The traces that are passed over when the user chooses none, by name."""
    if hints.series:
        return {}
    first, *others = readings(contents)
    first_with_hints = with_hints(first, hints, name)
    sweeps = {}
    for other in others:
        # Often only the first trace has its units written over it.
        unit = other.unit or first_with_hints.unit
        own_hints = Hints(
            frequency_unit=other.frequency_unit or first.frequency_unit or hints.frequency_unit,
            impedance_ohm=other.impedance_ohm or hints.impedance_ohm,
            offset_db=None if base_unit(unit) in ABSOLUTE else hints.offset_db,
        )
        if base_unit(unit) in ABSOLUTE or unit == first_with_hints.unit:
            series = with_hints(replace(other, unit=unit), own_hints, name)
            sweeps[other.name] = _as_sweep(series, own_hints, name)[0]
    return sweeps


def _as_sweep(series: Series, hints: Hints, name: str) -> tuple[Sweep, tuple[Notice, ...]]:
    series, unit = _calibrated(_with_true_detector(series), hints, name)
    frequency_hz, reading = _ascending(series.frequency, series.values)
    if len(frequency_hz) == 1 and len(series.values) > 10:
        raise FileError("all its points are at one frequency (zero span). Save a sweep over frequency.")
    sweep = Sweep(
        frequency_hz,
        reading,
        series.settings,
        unit,
        overload=series.overload,
        uncal=series.uncal,
        foreign_correction=series.foreign_correction,
        removed_db=float(np.max(series.added_db)) if unit == "dBm" else 0.0,
        simulated=series.simulated,
        source=name,
        changes=tuple((int(frequency_hz.searchsorted(at_hz)), later) for at_hz, later in series.changes),
        caveats=series.caveats,
    )
    return sweep, series.notices


def _about_others(picked: Series, others: list[Series], name: str) -> str:
    def labelled(series: Series) -> str:
        above_db = np.fmax.reduce(series.values) - np.fmax.reduce(picked.values)
        comparable = series.unit == picked.unit and (series.unit or "dB").startswith("dB")
        return f"'{series.name}'" + (
            f" (peaks {above_db:.1f} dB higher)" if comparable and above_db >= 0.1 else ""
        )

    more = f" and {len(others) - 12} more" if len(others) > 12 else ""
    return (
        f"Only '{picked.name}' of '{name}' is used. It also holds "
        f"{', '.join(map(labelled, others[:12]))}{more}. Choose one (--series, on the command line)."
    )


def _with_true_detector(series: Series) -> Series:
    """Averaging sweeps, or holding their minimum, undoes what a peak detector caught."""
    mode = words.plain(series.trace_mode)
    if words.holds_minima(mode):
        detector, what = Detector.NEGATIVE_PEAK, "holds minima"
    elif re.search(r"aver|avg", mode) and series.settings.detector in (
        None,
        Detector.PEAK,
        Detector.QUASI_PEAK,
    ):
        detector, what = Detector.LOG_AVERAGE, "is an average of sweeps"
    else:
        return series
    changes = tuple((at_hz, replace(later, detector=detector)) for at_hz, later in series.changes)
    series = replace(series, settings=replace(series.settings, detector=detector), changes=changes)
    return with_assumption(series, f"The trace {what}, so it counts as taken with the {detector} detector.")


def _calibrated(series: Series, hints: Hints, name: str) -> tuple[Series, ReadingUnit]:
    """In dBm at the analyzer's input, unless it is field strength already or has no calibration."""
    if series.uncalibrated and base_unit(series.unit) in ABSOLUTE:
        raise InputError(
            f"The levels in '{name}' are uncalibrated, not {printed(str(series.unit))}. "
            "Give the dB to add for dBm with --calibration-offset."
        )
    if series.unit is None and not series.uncalibrated and hints.offset_db is None:
        question = f"'{name}' does not state the unit of its levels."
        raise AmbiguityError(question, "level_unit", ("dBm", "dBuV", "dBmV", "dBuV/m", "dB"))
    values, base = in_decibels(series.values, series.unit or "dB")
    series = replace(series, values=without_filler(values, base))
    if base == "dB":
        if hints.offset_db is None:
            return series, "dB"
        if not math.isfinite(hints.offset_db):
            raise InputError("The calibration offset is not a number. Give it in dB.")
        return replace(series, values=series.values + hints.offset_db), "dBm"
    if base not in ABSOLUTE:
        raise FileError(
            f"its values are in {printed(str(series.unit))}, which is no power, voltage or field. "
            "Export it in dBm."
        )
    if hints.offset_db is not None:
        raise InputError(
            f"The levels in '{name}' are calibrated, in {printed(str(series.unit))}. Leave out "
            "--calibration-offset, and give any gain or loss as a part of the path."
        )
    if base == "dBuV/m":
        if series.unit in MAGNETIC:
            series = with_assumption(
                series, f"{printed(series.unit)} is converted to dBµV/m as for a plane wave."
            )
        return series, "dBuV/m"
    if series.transducer:  # in a field strength, it is what made it one
        named = ", ".join(filter(None, [series.transducer, series.foreign_correction]))
        series = replace(series, foreign_correction=named)
    if base == "dBuV":
        if series.impedance_ohm is None and series.unit == "dBmV":
            series = with_assumption(
                replace(series, impedance_ohm=75.0),
                f"'{name}' states no impedance, so its dBmV are taken across 75 Ω. If the analyzer's input "
                "is 50 Ω, levels are 1.8 dB higher: say so with --impedance 50.",
            )
        series = replace(series, values=series.values - dbuv_minus_dbm(series.impedance_ohm or 50.0))
    return _without_added(series, name), "dBm"


def _without_added(series: Series, name: str) -> Series:
    """The chain accounts for all that lies before the analyzer, so the analyzer's own allowance must go."""
    if not np.any(series.added_db):
        return series
    low_db, high_db = np.min(series.added_db), np.max(series.added_db)
    size = f"{low_db:+.1f} dB" if high_db - low_db < 0.1 else f"{low_db:+.1f} to {high_db:+.1f} dB"
    message = (
        f"The analyzer had added {size} to the levels in '{name}' as an offset or correction. That is taken "
        "out again: put the parts that it stood for in the path."
    )
    notices = (*series.notices, Notice("correction-removed", message))
    return replace(series, values=series.values - series.added_db, notices=notices)


def _ascending(frequency_hz: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Sorted, and with the larger of the values at a repeated frequency."""
    if np.all(frequency_hz[1:] > frequency_hz[:-1]):
        return frequency_hz, values
    order = np.argsort(frequency_hz, kind="stable")
    distinct_hz, starts = np.unique(frequency_hz[order], return_index=True)
    return distinct_hz, np.fmax.reduceat(values[order], starts)
