"""The front panel: every setting that a user can see, in words common to all makes."""

import math
from dataclasses import dataclass

import numpy as np

from .physics.bench import Array

MATHS_DB = 12.0
NORMALISED_DB = 6.0
# What correction tables add at 0 Hz and from 1 GHz. The rest rise as an antenna factor does.
RISING_TABLE_DB = (8.0, 24.0)
PREAMP_TABLE, PAD_TABLE = 3, 4
TABLES_DB = {PREAMP_TABLE: (-26.0, -24.0), PAD_TABLE: (10.0, 10.0)}


@dataclass(frozen=True)
class PanelSettings:
    """None stands for "auto". Frequencies and the reference level are those at the input, before offsets."""

    start_hz: float
    stop_hz: float
    points: int
    mode: str = "spectrum"
    frequency_offset_hz: float = 0.0
    log_axis: bool = False
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    emi_filter: bool = False
    rbw_names: str = "3 dB"  # which width of the ordinary filter the RBW stands for
    detector: str = "peak"
    average_type: str = "log-average"  # what the detector called "average" works on
    attenuation_db: float | None = None
    preamp: bool = False
    ac_coupled: bool = False
    dwell_s: float | None = None  # of the quasi-peak detector, where the sweep time does not set it
    reference_dbm: float = 0.0
    db_per_division: float = 10.0
    linear_scale: bool = False
    level_offset_db: float = 0.0
    external_gain_db: float = 0.0
    # The trace is replaced by a function of traces, which here takes `MATHS_DB` off it.
    trace_maths: bool = False
    # A tracking generator's stored sweep is subtracted, which here takes `NORMALISED_DB` off the trace.
    normalised: bool = False
    unit: str = "dBm"
    impedance_ohm: float = 50.0
    corrections_on: bool = False  # the master switch over `correction_tables`
    correction_tables: tuple[int, ...] = ()
    # Table 1 holds an antenna factor, and forces a per-metre unit while it is applied.
    antenna_unit: bool = False
    sweep_time_s: float | None = None
    continuous: bool = True
    sweep_count: int = 1
    trace_mode: str = "write"
    trace_updates: bool = True
    # Older analyzers average by a switch of its own, whatever the trace mode says.
    video_averaging: bool = False
    average_count: int = 100
    data_format: str = "ascii"
    big_endian: bool = True

    @property
    def span_hz(self) -> float:
        return self.stop_hz - self.start_hz

    @property
    def centre_hz(self) -> float:
        return (self.start_hz + self.stop_hz) / 2

    @property
    def accumulation(self) -> str:
        return "average" if self.video_averaging and self.trace_mode == "write" else self.trace_mode

    @property
    def applied_tables(self) -> tuple[int, ...]:
        return self.correction_tables if self.corrections_on else ()

    @property
    def shown_unit(self) -> str:
        return "dBuV/m" if self.antenna_unit and 1 in self.applied_tables else self.unit


_DECIBELS_PER_DECADE = {"V": 20, "A": 20, "W": 10}


def _over_dbm(unit: str, impedance_ohm: float) -> float:
    """What 0 dBm is in a unit, or in decibels over one of a linear unit."""
    ohm_db = 10 * math.log10(impedance_ohm)
    volt_db, ampere_db = ohm_db - 30, -ohm_db - 30
    return {
        "dBm": 0,
        "W": -30,
        "dBpW": 90,
        "V": volt_db,
        "dBmV": volt_db + 60,
        "dBuV": volt_db + 120,
        "dBuV/m": volt_db + 120,
        "A": ampere_db,
        "dBmA": ampere_db + 60,
        "dBuA": ampere_db + 120,
    }[unit]


def from_dbm(level_dbm: Array | float, unit: str, impedance_ohm: float) -> Array:
    level = np.asarray(level_dbm + _over_dbm(unit, impedance_ohm))
    return 10 ** (level / _DECIBELS_PER_DECADE[unit]) if unit in _DECIBELS_PER_DECADE else level


def to_dbm(level: float, unit: str, impedance_ohm: float) -> float:
    if unit in _DECIBELS_PER_DECADE:
        level = _DECIBELS_PER_DECADE[unit] * math.log10(max(level, 1e-30))
    return level - _over_dbm(unit, impedance_ohm)
