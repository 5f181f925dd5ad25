"""Deciding what a file does not state: by a hint, by the only plausible reading, or by asking."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.grammar import parse_unit
from fieldsweep.engine.units.quantities import format_span, match_unit
from fieldsweep.engine.units.table import HZ_PER_UNIT, PLAIN_RATIO, UNITS
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import words
from fieldsweep.files.importers.contents import Hints, Series
from fieldsweep.files.importers.levels import base_unit


def matching(found: Sequence[Series], wanted: str, name: str) -> list[Series]:
    """The series meant by a name, a number, a detector, a polarization or a distance."""
    key, detector = words.key(wanted), words.detector(wanted)
    asked = _terms(wanted)
    number = int(key) if re.fullmatch("[0-9]{1,4}", key) else 0
    polarization, distance_m = words.polarization(wanted), words.distance_m(re.sub(r"(?<!\d),", " ", wanted))
    only_place = not re.sub(r"hor\w*|ver\w*|[hv](?:pol)?|\d+|met\w+|m|ft", "", key)
    for matches in (
        [series for series in found if series.name == wanted],
        [series for series in found if words.key(series.name) == key],
        [
            series
            for series in found
            if only_place
            and (polarization or distance_m)
            and polarization in (None, series.polarization)
            and distance_m in (None, series.distance_m)
        ],
        [
            series
            for series in found
            if detector
            and len(asked) <= 2
            and series.settings.detector == detector
            and not re.search(r"\d", key)
        ],
        [
            series
            for series in found
            if asked
            and asked <= _terms(series.name)
            and (not detector or series.settings.detector in (None, detector))
        ],
        list(found[number - 1 : number])
        if number and not any(re.search(r"\d$", series.name) for series in found)
        else [],
    ):
        if matches:
            return matches
    raise which_series(f"'{name}' has no series '{wanted}'.", found)


def _terms(text: str) -> set[str]:
    return set(re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", words.plain(text)))


def which_series(question: str, found: Sequence[Series]) -> AmbiguityError:
    return AmbiguityError(question, "series", [series.name for series in found])


def chosen(found: Sequence[Series], wanted: str | None, name: str) -> Series:
    """The series asked for, or else the first."""
    if not wanted:
        return found[0]
    matches = matching(found, wanted, name)
    if len(matches) > 1:
        raise which_series(f"Several series of '{name}' go by '{wanted}'.", matches)
    return matches[0]


def with_assumption(series: Series, message: str) -> Series:
    return replace(series, notices=(*series.notices, Notice("assumed", message)))


def with_hints(series: Series, hints: Hints, name: str) -> Series:
    """The series with its frequencies in Hz, and with the level unit and impedance that the hints give."""
    if hints.level_unit:
        unit = parse_unit(hints.level_unit) or ""
        if unit not in UNITS:
            raise InputError(f"'{hints.level_unit}' is not a unit of level. Use dBm, dBµV, dBmV or dBµV/m.")
        # Sheets head antenna factors and gains with plain dB, which is no statement of which.
        loose = series.unit == "dB" and base_unit(unit) in ("dB/m", "dBi", "dBohm", "dBS")
        loose |= (series.unit not in UNITS and "/" not in str(series.unit)) or series.unit == PLAIN_RATIO
        loose |= series.unit == "dB/m" and unit == "dBS/m"  # and a loop's magnetic factor with dB/m
        _agree(name, "levels are in", None if loose else series.unit, unit)
        series = replace(series, unit=unit)
    if hints.impedance_ohm is not None:
        if not 0 < hints.impedance_ohm < math.inf:
            raise InputError(f"An impedance of {hints.impedance_ohm:g} Ω makes no sense. Give 50 or 75.")
        stated = series.impedance_ohm and f"{series.impedance_ohm:g} Ω"
        _agree(name, "impedance is", stated or None, f"{hints.impedance_ohm:g} Ω")
        series = replace(series, impedance_ohm=hints.impedance_ohm)

    frequency_unit = series.frequency_unit
    if hints.frequency_unit:
        frequency_unit = match_unit(hints.frequency_unit, tuple(HZ_PER_UNIT), "frequency")
        _agree(name, "frequencies are in", series.frequency_unit, frequency_unit)
    elif frequency_unit is None:
        frequency_unit = _only_plausible_unit(series, name)
        ends_hz = [
            float(end) * HZ_PER_UNIT[frequency_unit]
            for end in (series.frequency.min(), series.frequency.max())
        ]
        series = with_assumption(
            series,
            f"'{name}' states no frequency unit. It is read as {frequency_unit}, the only plausible one: "
            f"{format_span(*ends_hz)}.",
        )
    return in_hz(series, frequency_unit)


def in_hz(series: Series, frequency_unit: str) -> Series:
    if frequency_unit == "Hz":
        return replace(series, frequency_unit="Hz")
    # Rounded, so that 1.705 MHz is exactly the band edge.
    return replace(
        series, frequency=np.round(series.frequency * HZ_PER_UNIT[frequency_unit], 3), frequency_unit="Hz"
    )


def _agree(name: str, what: str, stated: str | None, given: str) -> None:
    if stated not in (None, given):
        raise InputError(
            f"'{name}' says that its {what} {printed(str(stated))}, not {printed(given)}. "
            "Leave that option out, or mend the file."
        )


def _only_plausible_unit(series: Series, name: str) -> str:
    top = float(series.frequency.max())
    bottom = float(series.frequency[series.frequency > 0].min(initial=top))
    conducted_band = bottom <= 150 and top == 30_000
    plausible = {
        "Hz": top >= 50e3 and bottom >= 1 and top <= 330e9,
        # Nobody writes kHz but for the bands that rules state in kHz, and handheld scanners for VHF and UHF.
        "kHz": conducted_band or (bottom, top) == (9, 150) or 100e3 <= top <= 6.5e6,
        "MHz": 0.1 <= top <= 110e3,
        "GHz": 0.5 <= top <= 67 and bottom >= 0.009 and not _is_conducted(series, bottom, top),
    }
    units = [unit for unit, fits in plausible.items() if fits]
    if len(units) != 1:
        question = f"'{name}' does not state the unit of its frequencies, {bottom:.10g} to {top:.10g}."
        raise AmbiguityError(question, "frequency_unit", units or list(HZ_PER_UNIT))
    return units[0]


def _is_conducted(series: Series, bottom: float, top: float) -> bool:
    """Conducted limits are voltages, and conducted scans run from 9 or 150 kHz to 30 MHz."""
    return (series.kind == "limit" and base_unit(series.unit) == "dBuV") or (
        bottom <= 0.15 and top >= 29.5 and top <= 30
    )
