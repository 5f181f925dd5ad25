"""From a file's series to the raw sweep that the engine judges."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Effect, Notice, StoredFinding
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.sweeps import LAB_FAILS
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.choices import chosen, matching, with_assumption, with_hints
from fieldsweep.files.importers.contents import ColumnError, Contents, FileError, Hints, Series, described
from fieldsweep.files.importers.factors import is_corrected, with_factors
from fieldsweep.files.importers.levels import ABSOLUTE, MAGNETIC, base_unit, in_decibels, without_filler
from fieldsweep.files.importers.positions import by_position
from fieldsweep.files.importers.sense import sensible
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Detector, Floats, ReadingUnit, Sweep

_NAMED_FAILS = 10


def judged(contents: Contents, hints: Hints, name: str) -> tuple[list[Series], list[Series]]:
    """The series to judge, and the file's other traces. A list of finals has a series for each detector."""
    if hints.series:
        named = [one for one in matching(contents.series, hints.series, name) if one.kind in ("trace", None)]
        if len(named) > 1 and all(
            one.listed and one.settings.detector and one.unit == named[0].unit for one in named
        ):
            return named, []
        return [chosen(contents.series, hints.series, name)], []
    # A report may have columns for the limit and the corrections beside its levels.
    traces = [series for series in contents.series if series.kind in ("trace", None) and not series.excerpt]
    raw, levels = ([series for series in traces if series.raw == wanted] for wanted in (True, False))
    levels = [series for series in levels if not raw or base_unit(series.unit) != "dB"]
    corrected = levels and base_unit(levels[0].unit) in CORRECTED_UNITS
    if raw and not levels and not hints.transducer:
        levels = [with_factors(series, contents.series) for series in raw]
    elif raw and (not levels or (hints.transducer and corrected)):
        unused = "levels" if levels else "factors"
        message = f"The raw readings in '{name}' are corrected by your setup. Its {unused} are not used."
        levels = [with_assumption(series, message) for series in raw]
    first, *others = levels or contents.series[:1]
    if base_unit(first.unit) in ABSOLUTE:  # a column in plain dB is no other trace
        others = [series for series in others if base_unit(series.unit or first.unit) in ABSOLUTE]
    finals = [
        series
        for series in others
        if first.listed
        and series.listed
        and base_unit(series.unit or first.unit) == base_unit(first.unit)
        and words.BACKGROUND.findall(words.plain(series.name))
        == words.BACKGROUND.findall(words.plain(first.name))
        and (
            series.settings.detector
            or series.caveats
            or series.position
            or series.polarization != first.polarization
        )
    ]
    if not raw:  # whatever its heading calls it, a column in the level's unit may be a level
        called_otherwise = (
            one for one in contents.series if one.kind not in ("trace", None, "limit") and one is not first
        )
        others += [
            one for one in called_otherwise if one.unit == first.unit and base_unit(one.unit) in ABSOLUTE
        ]
    used = [replace(one, corrected=is_corrected(one, contents.series)) for one in (first, *finals)]
    return used, [series for series in others if series not in finals]


def to_scan(contents: Contents, hints: Hints, name: str) -> Scan:
    (picked, *finals), others = judged(contents, hints, name)
    if picked.kind not in ("trace", None):
        raise InputError(f"'{name}' holds {described(picked.kind)}, not a trace. Give a saved trace.")
    first = with_hints(picked, hints, name)
    if others:
        first = with_assumption(first, _about_others(picked, others, name))
    if any(other.distance_m not in (None, first.distance_m) for other in others):
        message = f"'{name}' has several distances. Judge one at a time, with --series and --distance."
        first = replace(
            first, findings=(*first.findings, StoredFinding("distance", Effect.WITHHOLDS_PASS, message))
        )

    def beside_first(other: Series) -> Series:
        # Often only the first trace has its units written over it.
        unit = other.unit or first.unit
        own = Hints(
            frequency_unit=other.frequency_unit or picked.frequency_unit or hints.frequency_unit,
            impedance_ohm=other.impedance_ohm or hints.impedance_ohm,
            offset_db=None if base_unit(unit) in ABSOLUTE else hints.offset_db,
        )
        return with_hints(replace(other, unit=unit), own, name)

    def as_sweep(series: Series) -> tuple[Sweep, tuple[Notice, ...]]:
        own_db = None if series.unit != first.unit and base_unit(series.unit) in ABSOLUTE else hints.offset_db
        return _as_sweep(series, replace(hints, offset_db=own_db), name)

    if not (contents.by_maker and picked.unit):
        first = sensible(first, "trace")
    parts = [*by_position([first, *map(beside_first, finals)])] if first.listed else [first]
    read = [*map(as_sweep, parts)]
    steps = tuple(
        ScanStep(
            sweep,
            series.position or ScanPosition(),
            findings=(*contents.findings, *series.findings, *_failed_by_the_lab(series)),
            listed=series.listed,
            stated_distance_m=series.distance_m,
            corrected=series.corrected,
        )
        for series, (sweep, _) in zip(parts, read, strict=True)
    )
    passed_over = tuple(
        (other.name, as_sweep(beside_first(other))[0])
        for other in others
        if base_unit(other.unit) in ABSOLUTE or other.unit in (None, first.unit)
    )
    warnings = tuple(dict.fromkeys(notice for _, notices in read for notice in notices))
    return Scan(steps, warnings=warnings, other_traces=passed_over, is_ambient=contents.is_ambient)


def _failed_by_the_lab(series: Series) -> Iterator[StoredFinding]:
    for at_hz in (
        []
        if series.rows is None
        else np.unique(series.frequency[series.rows["failed"]]).tolist()[:_NAMED_FAILS]
    ):
        message = (
            f"The table's own limit, margin or verdict shows a fail at {format_frequency(at_hz)}. "
            "Check that you chose the lab's limit and distance."
        )
        yield StoredFinding(LAB_FAILS, Effect.WARNS, message, ((at_hz, at_hz),))


def _with_bandwidths(series: Series) -> Series:
    """With the RBW that its rows state. Of two at one frequency, the narrower counts."""
    if series.rows is None or np.isnan(stated_hz := series.rows["rbw_hz"]).all():
        return series
    stated_hz = np.nan_to_num(stated_hz, nan=series.settings.rbw_hz or np.nanmin(stated_hz))
    frequency_hz, negated_hz = _ascending(series.frequency, -stated_hz)
    (_, settings), *changes = (
        (float(frequency_hz[at]), replace(series.settings, rbw_hz=float(-negated_hz[at])))
        for at in np.flatnonzero(np.diff(negated_hz, prepend=0))
    )
    return replace(series, settings=settings, changes=tuple(changes))


def _as_sweep(series: Series, hints: Hints, name: str) -> tuple[Sweep, tuple[Notice, ...]]:
    series, unit = _calibrated(_with_true_detector(_with_bandwidths(series)), hints, name)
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
    """In dBm at the analyzer's input, unless it is a field or a current, or has no calibration."""
    if series.uncalibrated and base_unit(series.unit) in ABSOLUTE:
        raise InputError(
            f"The levels in '{name}' are uncalibrated, not {printed(str(series.unit))}. "
            "Give the dB to add for dBm with --calibration-offset."
        )
    if series.unit is None and not series.uncalibrated and hints.offset_db is None:
        question = f"'{name}' does not state the unit of its levels."
        raise AmbiguityError(question, "level_unit", ("dBm", "dBuV", "dBmV", "dBuV/m", "dBuA", "dB"))
    values, base = in_decibels(series.values, series.unit or "dB")
    series = replace(series, values=without_filler(values, base))
    if base == "dB":
        if hints.offset_db is None:
            return series, "dB"
        if not math.isfinite(hints.offset_db):
            raise InputError("The calibration offset is not a number. Give it in dB.")
        return replace(series, values=series.values + hints.offset_db), "dBm"
    if base not in ABSOLUTE:
        raise ColumnError(
            f"its values are in {printed(str(series.unit))}, which is no power, voltage, current or field. "
            "Export it in dBm."
        )
    if hints.offset_db is not None:
        raise InputError(
            f"The levels in '{name}' are calibrated, in {printed(str(series.unit))}. Leave out "
            "--calibration-offset, and give any gain or loss as a part of the path."
        )
    if base == "dBuA":
        return series, "dBuA"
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
