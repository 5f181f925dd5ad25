"""Constants and conversions, all derived from c, η and the impedance."""

import math
from typing import Literal, TypeVar

import numpy as np

from fieldsweep_drivers.sweep import Floats

Number = TypeVar("Number", float, Floats)
LevelUnit = Literal["dBuV/m", "dBuV"]  # radiated or conducted

SPEED_OF_LIGHT_M_S = 299_792_458.0
FREE_SPACE_OHM = 376.730
DIPOLE_GAIN_DBI = 10 * math.log10(1.64)

# Far below any analyzer's resolution, yet above the rounding of an axis that should land on a band edge.
SAME_FREQUENCY_HZ = 1e-3


def dbuv_minus_dbm(impedance_ohm: float) -> float:
    """What turns a power into the voltage across a load: 106.99 dB at 50 Ω, 108.75 dB at 75 Ω."""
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


def mismatch_loss_db(vswr: float) -> float:
    reflection = (vswr - 1) / (vswr + 1)
    return -10 * math.log10(1 - reflection**2)


def printed(unit: str) -> str:
    """A unit for people; files and JSON keep to ASCII."""
    return unit.replace("uV", "µV").replace("uA", "µA").replace("uW", "µW")
