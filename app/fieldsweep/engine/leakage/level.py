"""A signal's power at the analyzer, before any antenna, path or limit is applied."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep_drivers.sweep import Floats, Sweep

_PLAUSIBLE_DBM = 250.0  # beyond ± this a reading is filler


@dataclass(frozen=True, eq=False)
class SignalLevel:
    """Powers are NaN where the sweep gives none. The truth lies from `least_mw` to `most_mw`."""

    tuning: Tuning
    sweep: Sweep
    points: slice  # those of the sweep in which the signal was sought
    power_mw: float  # if not `above_noise`, that of the noise and whatever it hides
    least_mw: float  # a fail must hold at this
    most_mw: float  # and a pass at this
    floor_mw: float  # the weakest signal that would stand out
    above_noise: bool
    may_have_pictures: bool = False  # an analog carrier whose sidebands, if any, could not be seen
    doubt: Notice | None = None  # why least and most are apart, if it is not just the noise
    reasons: tuple[Notice, ...] = ()  # what rules out a pass at any level
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def unknown(cls, tuning: Tuning, sweep: Sweep, reason: Notice) -> Self:
        return cls(tuning, sweep, slice(None), np.nan, np.nan, np.nan, np.nan, False, reasons=(reason,))

    def noting(self, reasons: tuple[Notice, ...], warnings: tuple[Notice, ...]) -> Self:
        return replace(self, reasons=self.reasons + reasons, warnings=self.warnings + warnings)


NO_READING = Notice("invalid-data", "The analyzer's trace has points with no reading. Measure again.")


def milliwatts(sweep: Sweep) -> Floats:
    """NaN for filler."""
    return np.asarray(10 ** (np.where(np.abs(sweep.reading) < _PLAUSIBLE_DBM, sweep.reading, np.nan) / 10))


def within(sweep: Sweep, centre_hz: float, reach_hz: float) -> slice:
    axis_hz = sweep.frequency_hz
    return slice(
        int(axis_hz.searchsorted(centre_hz - reach_hz)),
        int(axis_hz.searchsorted(centre_hz + reach_hz, "right")),
    )


def step_hz(sweep: Sweep) -> float:
    return float(sweep.frequency_hz[-1] - sweep.frequency_hz[0]) / max(len(sweep.frequency_hz) - 1, 1)
