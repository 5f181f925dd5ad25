"""Constants and conversions, all derived from c, η and the impedance."""

import math
from typing import Literal, TypeVar

import numpy as np

from fieldsweep_drivers.sweep import Floats

Number = TypeVar("Number", float, Floats)
LevelUnit = Literal["dBuV/m", "dBuV", "dBuA"]
QUANTITIES: dict[str, str] = {"dBuV/m": "field strength", "dBuV": "conducted voltage", "dBuA": "current"}

SPEED_OF_LIGHT_M_S = 299_792_458.0
FREE_SPACE_OHM = 376.730
DIPOLE_GAIN_DBI = 10 * math.log10(1.64)
FREE_SPACE_DB_OHM = 20 * math.log10(FREE_SPACE_OHM)  # dBµV/m − dBµA/m in a plane wave: 51.52
DBPT_MINUS_DBUA_M = 20 * math.log10(FREE_SPACE_OHM / SPEED_OF_LIGHT_M_S * 1e6)  # B = µ0·H: 1.98
# EIRP = 4π·r²·E²/η, so this is dBµV/m − dBm at 1 m: 104.77.
FIELD_MINUS_EIRP_DB = 90 + 10 * math.log10(FREE_SPACE_OHM / (4 * math.pi))
PLANE_WAVE = "A plane wave is assumed (E/H = 377 Ω), which is not valid in the near field."

# Frequencies this close count as equal: far below any analyzer's resolution, but above rounding errors.
SAME_FREQUENCY_HZ = 1e-3


def dbuv_minus_dbm(impedance_ohm: float) -> float:
    """The dB to add to dBm for dBµV across a load: 106.99 dB at 50 Ω, 108.75 dB at 75 Ω."""
    return 90 + 10 * math.log10(impedance_ohm)


def amplitude_from_db(level_db: Number) -> Number:
    """µV from dBµV, µV/m from dBµV/m."""
    return 10 ** (level_db / 20)


def db_from_amplitude(amplitude: float) -> float:
    return 20 * math.log10(amplitude)


def isotropic_factor_db_m(frequency_hz: Floats, impedance_ohm: float) -> Floats:
    """The antenna factor of 0 dBi, √(4πη/Z)/λ. Any antenna's factor and gain add up to this."""
    per_hz = math.sqrt(4 * math.pi * FREE_SPACE_OHM / impedance_ohm) / SPEED_OF_LIGHT_M_S
    return 20 * np.log10(per_hz * np.where(frequency_hz > 0, frequency_hz, np.nan))


def eirp_minus_field_db(distance_m: float) -> float:
    """The dB to add to dBµV/m at a distance for the EIRP in dBm, in free space and the far field."""
    return 20 * math.log10(distance_m) - FIELD_MINUS_EIRP_DB


def reflection_of(vswr: float) -> float:
    return (vswr - 1) / (vswr + 1)


def mismatch_loss_db(vswr: float) -> float:
    return -10 * math.log10(1 - reflection_of(vswr) ** 2)


def printed(unit: str) -> str:
    """The unit with µ for u, for display. Files and JSON use the ASCII name."""
    return unit.replace("uV", "µV").replace("uA", "µA").replace("uW", "µW")
