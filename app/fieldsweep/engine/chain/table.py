"""A value in dB against frequency."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fieldsweep.engine.units.conversions import SAME_FREQUENCY_HZ
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats


@dataclass(frozen=True, eq=False)
class Table:
    frequency_hz: Floats  # ascending; a repeated frequency makes a step
    value_db: Floats
    log_frequency: bool = False  # interpolate against the logarithm of frequency

    @classmethod
    def constant(cls, value_db: float, start_hz: float = 0.0, stop_hz: float = math.inf) -> Self:
        return cls(np.array([start_hz, stop_hz]), np.array([value_db, value_db]))

    @property
    def span_hz(self) -> tuple[float, float]:
        return float(self.frequency_hz[0]), float(self.frequency_hz[-1])

    def at(self, frequency_hz: Floats) -> Floats:
        """The interpolated values, and NaN outside the table: a calibration is never extrapolated."""
        start_hz, stop_hz = self.span_hz
        inside = (frequency_hz >= start_hz - SAME_FREQUENCY_HZ) & (
            frequency_hz <= stop_hz + SAME_FREQUENCY_HZ
        )
        values_db = np.interp(self._abscissa(frequency_hz), self._abscissa(self.frequency_hz), self.value_db)
        return np.where(inside, values_db, np.nan)

    def _abscissa(self, frequency_hz: Floats) -> Floats:
        finite_hz = np.clip(frequency_hz, SAME_FREQUENCY_HZ, 1e30)  # tables may run from 0 Hz, or without end
        return np.log(finite_hz) if self.log_frequency else finite_hz


def require_covered(name: str, table: Table, frequency_hz: float, what: str = "frequency") -> None:
    if np.isnan(table.at(np.array([frequency_hz]))[0]):
        raise InputError(
            f"The {what} {format_frequency(frequency_hz, 10)} is outside the table of '{name}', "
            f"{format_span(*table.span_hz)}. Give one within it."
        )
