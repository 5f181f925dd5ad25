"""The field that a cable's common-mode current gives, seen broadside and doubled by the floor."""

import math

import numpy as np

from fieldsweep.engine.units.conversions import SPEED_OF_LIGHT_M_S
from fieldsweep_drivers.sweep import Floats

USUAL_CABLE_LENGTH_M = 1.0
LOWEST_HZ = 30e6  # below this, a few metres are in the near field, and labs measure with a loop
_MU_0_H_M = 4e-7 * math.pi


def bound_db_ohm_m(frequency_hz: Floats, length_m: float | Floats, distance_m: float) -> Floats:
    """dBµV/m less dBµA, for a current that is the same all along the cable: E = µ0·f·L·I / r."""
    usable_hz = np.where(frequency_hz >= LOWEST_HZ - 0.5, frequency_hz, np.nan)
    return np.asarray(20 * np.log10(_MU_0_H_M * usable_hz * length_m / distance_m))


def estimate_db_ohm_m(frequency_hz: Floats, length_m: float, distance_m: float) -> Floats:
    """The same with the length capped at λ/π, as for a half-wave dipole. A long cable can exceed it."""
    longest_m = SPEED_OF_LIGHT_M_S / (math.pi * np.maximum(frequency_hz, LOWEST_HZ))
    return bound_db_ohm_m(frequency_hz, np.minimum(length_m, longest_m), distance_m)
