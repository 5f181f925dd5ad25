"""The level that a table leaves to its reader: the reading and the factors beside it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Effect, StoredFinding
from fieldsweep.files.importers import words
from fieldsweep.files.importers.choices import with_assumption
from fieldsweep.files.importers.contents import Series
from fieldsweep.files.importers.levels import base_unit, in_decibels

_FACTORS = ("correction", "antenna-factor", "loss", "gain", "transfer-impedance")


def factors_beside(series: Series, found: Sequence[Series]) -> list[Series]:
    """The corrections in its own rows, and any other column in plain dB."""
    return [
        other
        for other in found
        if (other.kind in _FACTORS or (other.kind in (None, "trace") and other.unit == "dB"))
        and other is not series
        and np.array_equal(other.frequency, series.frequency)
        and np.array_equal(other.per_row["line"], series.per_row["line"])
    ]


def is_corrected(series: Series, found: Sequence[Series]) -> bool:
    """Whether the table shows the reading or the factors that this level was made from."""
    shown = (other.kind in _FACTORS for other in factors_beside(series, found))
    return series.corrected or (not series.raw and (any(other.raw for other in found) or any(shown)))


def with_factors(reading: Series, found: Sequence[Series]) -> Series:
    if not (factors := factors_beside(reading, found)):
        return reading
    values, unit = in_decibels(reading.values, reading.unit) if reading.unit else (reading.values, None)
    terms = [f"'{reading.name}'"]
    for factor in factors:
        factor_db, base = in_decibels(factor.values, factor.unit or "dB")
        of_antenna = factor.kind == "antenna-factor" or base == "dB/m"
        gain = factor.kind == "gain" or bool(re.search(r"\b(?:pre\W?)?amp", words.plain(factor.name)))
        known = factor.kind in _FACTORS or words.PASSIVE_PART.search(words.plain(factor.name)) or gain
        if not known or base not in ("dB", "dB/m") or (of_antenna and base_unit(unit) == "dBm"):
            message = (
                f"The table has readings but no levels, and does not say how '{factor.name}' applies. "
                "Give that column a role, or leave it out, with --columns."
            )
            return replace(reading, findings=(StoredFinding("incomplete", Effect.WITHHOLDS_PASS, message),))
        values = values + (
            -abs(factor_db) if gain else abs(factor_db) if factor.kind == "loss" else factor_db
        )
        unit = "dBuV/m" if of_antenna and unit == "dBuV" else unit
        terms.append(f"{'−' if gain else '+'} '{factor.name}'")
    level = replace(reading, values=values, unit=unit, raw=False, corrected=True)
    return with_assumption(level, f"The table has no levels, so they are taken as {' '.join(terms)}.")
