"""The units in which files give levels, and their conversion."""

import numpy as np

from fieldsweep.engine.units.levels import DBPT_MINUS_DBUA_M, FREE_SPACE_DB_OHM
from fieldsweep.files.importers.contents import FileError
from fieldsweep_drivers.sweep import Floats

# Each unit: the one that it converts to, and the dB to add. Those without dB in their name are linear.
UNITS: dict[str, tuple[str, float]] = {
    **{unit: ("dBm", db) for unit, db in {"dBm": 0, "dBW": 30, "dBuW": -30, "dBpW": -90}.items()},
    **{unit: ("dBm", db) for unit, db in {"W": 30, "mW": 0, "uW": -30}.items()},
    **{
        f"{scale}{volts}{per}": (f"dBuV{per}", db)
        for volts, db in {"uV": 0, "mV": 60, "V": 120}.items()
        for scale in ("dB", "")
        for per in ("", "/m")
    },
    "dBuA/m": ("dBuV/m", FREE_SPACE_DB_OHM),
    "dBpT": ("dBuV/m", FREE_SPACE_DB_OHM - DBPT_MINUS_DBUA_M),
    "dBG": ("dBuV/m", FREE_SPACE_DB_OHM - DBPT_MINUS_DBUA_M + 160),
    "dBW/m2": ("dBuV/m", FREE_SPACE_DB_OHM / 2 + 120),
    "dBm/m2": ("dBuV/m", FREE_SPACE_DB_OHM / 2 + 90),
    "dBS/m": ("dB/m", FREE_SPACE_DB_OHM),  # a loop's magnetic antenna factor
    "dBpT/uV": ("dB/m", FREE_SPACE_DB_OHM - DBPT_MINUS_DBUA_M),
    "dBFS": ("dB", 0),
    **{unit: (unit, 0) for unit in ("dB", "dB/m", "dBi", "dBd", "dBuA", "dBmA", "dBA")},
}
MAGNETIC = ("dBuA/m", "dBpT", "dBG")
# A factor is often headed with the unit of the field that it gives. This is its own.
FACTOR_UNITS = {"dBuV/m": "dB/m", "dBuA/m": "dBS/m", "dBpT": "dBpT/uV"}
ABSOLUTE = ("dBm", "dBuV", "dBuV/m")
FILLER_DB = 250.0  # no level lies beyond ± this: it is filler, such as −1000 dBm or 9.91e37


def base_unit(unit: str | None) -> str | None:
    return UNITS[unit][0] if unit in UNITS else unit


def in_decibels(values: Floats, unit: str) -> tuple[Floats, str]:
    """The values in the base unit of their quantity, and that unit."""
    if unit not in UNITS:
        raise FileError(f"its values are in {unit}, which cannot be converted. Export it in dBm or dBµV.")
    base, add_db = UNITS[unit]
    if not unit.startswith("dB"):
        values = (10 if base == "dBm" else 20) * np.log10(np.where(values > 0, values, np.nan))
    return values + add_db, base


def without_filler(values: Floats, unit: str | None) -> Floats:
    bound = FILLER_DB if unit is None or unit.startswith("dB") else 1e12
    return np.where(np.abs(values) < bound, values, np.nan)
