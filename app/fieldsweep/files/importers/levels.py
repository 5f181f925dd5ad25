"""Converting a file's values to the base unit of their quantity."""

import numpy as np

from fieldsweep.engine.units.table import UNITS, unit_names
from fieldsweep.files.importers.contents import ColumnError
from fieldsweep_drivers.sweep import Floats

MAGNETIC = unit_names("magnetic field", "flux density")
# A factor is often headed with the unit of the field that it gives. This maps that unit to the factor's.
FACTOR_UNITS = {"dBuV/m": "dB/m", "dBuA/m": "dBS/m", "dBpT": "dBpT/uV"}
ABSOLUTE = ("dBm", "dBuV", "dBuV/m", "dBuA")
FILLER_DB = 250.0  # no level lies beyond ± this: it is filler, such as −1000 dBm or 9.91e37


def base_unit(unit: str | None) -> str | None:
    return UNITS[unit].base if unit in UNITS else unit


def in_decibels(values: Floats, unit: str) -> tuple[Floats, str]:
    """The values in the base unit of their quantity, and that unit."""
    if unit not in UNITS:
        raise ColumnError(f"its values are in {unit}, which cannot be converted. Export it in dBm or dBµV.")
    known = UNITS[unit]
    if known.linear:
        values = known.db_per_decade * np.log10(np.where(values > 0, values, np.nan))
    return values + known.size_db, known.base


def without_filler(values: Floats, unit: str | None) -> Floats:
    bound = FILLER_DB if unit is None or unit.startswith("dB") else 1e12
    return np.where(np.abs(values) < bound, values, np.nan)
