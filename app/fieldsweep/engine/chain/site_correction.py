"""A site correction: the lab's level less the user's own, for one source that both have measured."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.units.conversions import LevelUnit
from fieldsweep_drivers.sweep import Detector, Floats

# A product's correction holds at its listed frequencies alone. A comb generator's is a smooth curve.
CorrectionSource = Literal["product", "comb"]

SMOOTHING_OCTAVES = 1 / 6  # to each side
LONGEST_BRIDGE_OCTAVES = 1.0
DRIFT_DB = 0.5  # a standard uncertainty: a comb generator holds about ±1 dB
# The scatter where the lines cannot show it. A product's is an estimate for laying out its cables again.
# A comb's is that of simulated rooms, at one height.
ASSUMED_SCATTER_DB = {"product": 2.0, "comb": 4.1}
LARGE_DB = 20.0  # a larger correction is more often a wrong file, unit or antenna than a room
MOST_LINES = 20_000
_LEAST_IN_WINDOW = 3  # fewer lines are their own median, and show no scatter


@dataclass(frozen=True)
class SiteConditions:
    """How a scan was made. A correction holds the effects of all this, so it needs the same again."""

    distance_m: float | None  # None for conducted work
    antennas: tuple[str, ...] = ()
    heights_m: tuple[float, ...] = ()
    angles_deg: tuple[float, ...] = ()
    polarizations: tuple[str, ...] = ()  # or a LISN's lines
    detectors: tuple[str, ...] = ()
    rbws_hz: tuple[float, ...] = ()
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class CorrectionCurve:
    """The lab's level less the user's own at each line, for one polarization and one detector of the lab."""

    frequency_hz: Floats  # ascending
    measured_db: Floats
    reach_hz: Floats  # how far to each side a reading still belongs to the line
    polarization: str | None = None  # or a LISN's line. None for the highest of all
    detector: Detector | None = None

    @cached_property
    def _windows(self) -> list[Floats]:
        octaves = np.log2(self.frequency_hz)
        firsts = octaves.searchsorted(octaves - SMOOTHING_OCTAVES)
        ends = octaves.searchsorted(octaves + SMOOTHING_OCTAVES, "right")
        return [self.measured_db[first:end] for first, end in zip(firsts, ends, strict=True)]

    @cached_property
    def smooth_db(self) -> Floats:
        return np.array([np.median(window) for window in self._windows])

    @cached_property
    def band_db(self) -> tuple[Floats, Floats]:
        """The lowest and the highest value in each line's window."""
        lowest, highest = np.array([(window.min(), window.max()) for window in self._windows]).T
        return lowest, highest

    @cached_property
    def scatter_db(self) -> float | None:
        """The rms about the smooth curve. None if the lines are too far apart to show it."""
        enough = np.array([len(window) >= _LEAST_IN_WINDOW for window in self._windows])
        residuals_db = (self.measured_db - self.smooth_db)[enough]
        return float(np.sqrt(np.mean(residuals_db**2))) if enough.any() else None

    def on_lines(self, values_db: Floats, ascending_hz: Floats) -> Floats:
        """Each line's value within its reach, the higher where two meet, and NaN between them."""
        found_db = np.full(len(ascending_hz), np.nan)
        firsts = ascending_hz.searchsorted(self.frequency_hz - self.reach_hz)
        ends = ascending_hz.searchsorted(self.frequency_hz + self.reach_hz, "right")
        for first, end, value_db in zip(firsts, ends, values_db, strict=True):
            found_db[first:end] = np.fmax(found_db[first:end], value_db)
        return found_db

    def bridged(self, values_db: Floats, ascending_hz: Floats) -> Floats:
        """Interpolated against log f. NaN beyond the ends, and in a gap of more than an octave."""
        found_db = Table(self.frequency_hz, values_db, log_frequency=True).at(ascending_hz)
        for gap in np.flatnonzero(np.diff(np.log2(self.frequency_hz)) > LONGEST_BRIDGE_OCTAVES + 1e-9):
            found_db[slice(*ascending_hz.searchsorted(self.frequency_hz[gap : gap + 2]))] = np.nan
        if (beside := np.isnan(found_db)).any():
            found_db[beside] = self.on_lines(values_db, ascending_hz[beside])
        return found_db


@dataclass(frozen=True)
class UnseenLine:
    """An emission of the product in the lab's result, which the user's own scan did not show clearly."""

    frequency_hz: float
    level: float
    polarization: str | None = None
    detector: Detector | None = None


@dataclass(frozen=True, eq=False)
class SiteCorrection:
    source: CorrectionSource
    unit: LevelUnit
    curves: tuple[CorrectionCurve, ...]
    made_with: SiteConditions
    lab_distance_m: float | None  # None for conducted work
    lab_uncertainty_db: float  # for k = 2
    drift_db: float = DRIFT_DB
    stated_scatter_db: float | None = None  # in place of the curves' own
    unseen: tuple[UnseenLine, ...] = ()

    def at(self, curve: CorrectionCurve, ascending_hz: Floats) -> Floats:
        """The dB to add to the user's own level, and NaN where the correction does not hold."""
        if self.source == "comb":
            return curve.bridged(curve.smooth_db, ascending_hz)
        return curve.on_lines(curve.measured_db, ascending_hz)

    def scatter_db(self, curve: CorrectionCurve) -> float:
        own_db = curve.scatter_db if self.source == "comb" else None
        known_db = (self.stated_scatter_db, own_db, ASSUMED_SCATTER_DB[self.source])
        return next(each for each in known_db if each is not None)

    def uncertainty_db(self, curve: CorrectionCurve | None = None) -> float:
        """For k = 2: that of one curve, or the largest."""
        scatter_db = max(map(self.scatter_db, [curve] if curve else self.curves))
        return 2 * math.hypot(scatter_db, self.lab_uncertainty_db / 2, self.drift_db)
