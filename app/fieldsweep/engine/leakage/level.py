"""A signal's power at the analyzer, before any antenna, path or limit is applied."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.readings.holds import without_filler
from fieldsweep_drivers.sweep import Floats, Sweep

NO_READING = Finding(
    "invalid-data", Effect.VOIDS, "The analyzer's trace has points with no reading. Measure again."
)


@dataclass(frozen=True, eq=False)
class SignalLevel:
    """The true power lies from `least_mw` to `most_mw`. Powers are NaN where the sweep gives none."""

    tuning: Tuning
    sweep: Sweep
    points: slice  # the part of the sweep in which the signal was sought
    power_mw: float  # if not `above_noise`, the power of the noise and of any signal under it
    least_mw: float  # a fail must hold at this power
    most_mw: float  # a pass must hold at this power
    floor_mw: float  # the weakest signal that would be seen above the noise
    above_noise: bool
    noise_mw: float = np.nan  # of one point of the sweep, where no signal is
    to_channel_db: float = 0.0  # from these powers to those of the whole channel
    # Where a pilot is not known to be at this frequency: the most that 6 MHz holds, by its density.
    density_mw: float | None = None
    may_have_pictures: bool = False  # an analog carrier whose sidebands, if any, could not be seen
    wider_channel_hz: float | None = None  # the channel that it fills, if only its width is unlike QAM's
    uncertainty: Notice | None = None  # why least and most are apart, if not by noise alone
    findings: tuple[Finding, ...] = ()

    @classmethod
    def unknown(cls, tuning: Tuning, sweep: Sweep, why: Finding) -> Self:
        return cls(tuning, sweep, slice(None), np.nan, np.nan, np.nan, np.nan, False, findings=(why,))

    def with_findings(self, *findings: Finding) -> Self:
        return replace(self, findings=self.findings + findings) if findings else self


def milliwatts(sweep: Sweep) -> Floats:
    """The power at each point; NaN where there is no reading."""
    return np.asarray(10 ** (without_filler(sweep).reading / 10))


def within(sweep: Sweep, centre_hz: float, reach_hz: float) -> slice:
    first = int(sweep.frequency_hz.searchsorted(centre_hz - reach_hz))
    return slice(first, int(sweep.frequency_hz.searchsorted(centre_hz + reach_hz, "right")))


def step_hz(sweep: Sweep) -> float:
    return float(sweep.frequency_hz[-1] - sweep.frequency_hz[0]) / max(len(sweep.frequency_hz) - 1, 1)


def quietest_mw(sweep: Sweep, width_hz: float) -> float:
    """The mean power of the points in the quietest stretch of a sweep."""
    count = min(max(1, round(width_hz / step_hz(sweep))), len(sweep.reading))
    return float(np.convolve(milliwatts(sweep), np.full(count, 1 / count), "valid").min())
