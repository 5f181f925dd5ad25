"""A judged sweep, or the worst case of several."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.ambient import Ambient
from fieldsweep.engine.analysis.clocks import HarmonicFamily, find_families
from fieldsweep.engine.analysis.emissions import Maxima, find_emissions, one_emission_hz
from fieldsweep.engine.analysis.noise_floor import Floor, find_floor, remedies
from fieldsweep.engine.analysis.peaks import MAX_PEAKS, Peak
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import (
    between_points,
    highest_near,
    rbw_at,
    settings_at,
    uncertainty_at,
)
from fieldsweep.engine.units.conversions import LevelUnit
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.finals import Settled
from fieldsweep_drivers.sweep import Floats, Sweep

_COMFORTABLE_DB = 6.0


@dataclass(frozen=True)
class NoiseFloor:
    """Where the noise comes closest to the limit."""

    frequency_hz: float
    margin_db: float
    advice: str  # what would gain the missing decibels; empty with 6 dB or more to spare


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Corrected levels and their verdict. In the arrays, NaN stands for a value that does not exist."""

    step: ScanStep
    setup: Setup
    unit: LevelUnit  # of `level` and `limit`
    correction_db: Floats  # reading + correction = level
    level: Floats
    limit: Floats  # the tightest line, at the setup's distance
    unjudged: Mask  # the points that can be neither passed nor failed
    verdict: Verdict | None  # None with no limit
    provisional: bool  # a fail that the rule's own detector and bandwidth might overturn
    worst: Peak | None  # the point that the verdict rests on, with its final reading if it has one
    reasons: tuple[Notice, ...]  # why a pass is withheld, or would be
    warnings: tuple[Notice, ...]
    ambient: Ambient | None = None
    settled: tuple[Settled, ...] = ()  # what measuring again showed
    step_results: tuple["Result", ...] = ()  # of a scan in several steps, of which this is the worst case
    step_of: NDArray[np.intp] | None = None  # for each point, which of `steps` it comes from
    product_off: "Result | None" = None  # the ambient, corrected, to draw beside it
    before: "Result | None" = None  # before a fix
    known_floor: Floor | None = None  # if judging had to find it already

    @property
    def sweep(self) -> Sweep:
        return self.step.sweep

    @property
    def frequency_hz(self) -> Floats:
        return self.sweep.frequency_hz

    @property
    def margin_db(self) -> Floats:
        """Limit − level: positive is good."""
        return self.limit - self.level

    def source_of(self, index: int) -> tuple["Result", int]:
        """The step that a point comes from, with its own antenna, and the point's index there."""
        if self.step_of is None:
            return self, index
        step = self.step_results[self.step_of[index]]
        return step, int(step.frequency_hz.searchsorted(self.frequency_hz[index]))

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        """The separate emissions: worst margin first; with no limit, highest first."""
        return self.worst_peaks(MAX_PEAKS)

    @cached_property
    def maxima(self) -> Maxima:
        return Maxima(self)

    def worst_peaks(self, count: int) -> tuple[Peak, ...]:
        """The first of `peaks`, for less work."""
        peaks = self._worst_of_steps(count) if self.step_results else find_emissions(self, count)
        if self.before is None:
            return peaks
        at_hz = np.array([peak.frequency_hz for peak in peaks])
        reach_hz = np.maximum(rbw_at(self.sweep, at_hz), rbw_at(self.before.sweep, at_hz))
        was = highest_near(self.before.frequency_hz, self.before.level, at_hz, reach_hz).tolist()
        return tuple(map(self._compared, peaks, was))

    def _compared(self, peak: Peak, was: float) -> Peak:
        """With its change since before the fix. A wide emission tops out at another point each time."""
        assert self.before
        if peak.width == "broadband":
            reach_hz = one_emission_hz(
                peak.frequency_hz, settings_at(self.sweep, peak.frequency_hz).rbw_hz or 0.0
            )
            alike = {
                abs(each.frequency_hz - peak.frequency_hz): each.level
                for each in self.before.peaks
                if each.width == "broadband" and abs(each.frequency_hz - peak.frequency_hz) <= reach_hz
            }
            if alike:
                was = max(was, alike[min(alike)])
            elif peak.steadiness == "intermittent":  # it may have been there, and missed
                return peak
        return (
            peak if np.isnan(was) or peak.origin == "ambient" else replace(peak, change_db=peak.level - was)
        )

    def _worst_of_steps(self, count: int) -> tuple[Peak, ...]:
        found = [peak for step in self.step_results for peak in step.worst_peaks(count)]
        found.sort(key=lambda peak: (np.inf if peak.margin_db is None else peak.margin_db, -peak.level))
        widths_hz = rbw_at(self.sweep, np.array([peak.frequency_hz for peak in found]))
        kept: list[Peak] = []
        for peak, rbw_hz in zip(found, widths_hz, strict=True):
            reach_hz = rbw_hz * (2 if peak.width == "narrowband" else 50)
            alike = (each for each in kept if each.width == peak.width or peak.width == "noise")
            if not any(abs(each.frequency_hz - peak.frequency_hz) <= reach_hz for each in alike):
                kept.append(peak)
        return tuple(kept[:count])

    @cached_property
    def harmonic_families(self) -> tuple[HarmonicFamily, ...]:
        """The clocks behind the peaks. A family's `members` are indices into `peaks`."""
        numbers = [
            number
            for number, peak in enumerate(self.peaks)
            if peak.width in ("narrowband", None) and peak.origin != "ambient" and peak.suspect != "spurious"
        ]
        at_hz = between_points(self.sweep, np.array([self.peaks[number].frequency_hz for number in numbers]))
        families = find_families(
            at_hz.tolist(), uncertainty_at(self.sweep, at_hz).tolist(), self.setup.clocks_hz
        )
        return tuple(
            replace(each, members=tuple(numbers[member] for member in each.members)) for each in families
        )

    @cached_property
    def floor(self) -> Floor:
        product_off = self.ambient.noise_ceiling if self.ambient else None
        return self.known_floor or find_floor(self.sweep, self.setup, product_off)

    @cached_property
    def noise_floor(self) -> NoiseFloor | None:
        """Whether this setup can see the limit. None with no limit, or if the trace shows no floor."""
        if self.step_results:
            floors = [step.noise_floor for step in self.step_results if step.noise_floor]
            return min(floors, key=lambda floor: floor.margin_db, default=None)
        margins_db = self.limit - self.correction_db - self.floor.typical
        if np.isnan(least_db := np.fmin.reduce(margins_db)):
            return None
        at_hz = float(self.frequency_hz[np.argmax(margins_db == least_db)])
        # The floor is an estimate, and cannot be closer to the limit than the trace itself ever comes.
        margin_db = float(np.fmax(least_db, np.fmin.reduce(self.margin_db)))
        advice = remedies(settings_at(self.sweep, at_hz), self.setup) if margin_db < _COMFORTABLE_DB else ""
        return NoiseFloor(at_hz, margin_db, advice)

    @property
    def summary(self) -> str:
        """The verdict's grounds in a sentence."""
        if self.verdict is None:
            return "No limit is chosen, so nothing is judged."
        if self.worst is None or self.worst.margin_db is None:
            return "No point could be judged."
        if self.verdict == Verdict.INCONCLUSIVE:
            only_ambient = {reason.code for reason in self.reasons} == {"ambient"}
            return self._beside_the_ambient() if only_ambient else "The measurement does not support a pass."
        how = [*(f"final {each.detector} reading" for each in self.worst.finals[:1]), self.worst.step]
        place = format_frequency(self.worst.frequency_hz) + (
            f" ({', '.join(filter(None, how))})" if any(how) else ""
        )
        if self.verdict == Verdict.FAIL:
            return f"{-self.worst.margin_db:.1f} dB over the limit at {place}."
        return f"{self.worst.margin_db:.1f} dB under the limit at the worst point, {place}."

    def _beside_the_ambient(self) -> str:
        own = [
            (peak.finals[0].margin_db if peak.finals else peak.margin_db, peak.frequency_hz)
            for peak in self.peaks
            if peak.origin == "product" and peak.margin_db is not None and not peak.is_over
        ]
        rest = "the sweeps show nothing over it, and nothing of the product"
        if own:
            margin_db, at_hz = min(own)
            rest = (
                f"the sweeps show the product {margin_db:.1f} dB or more under it ({format_frequency(at_hz)})"
            )
        return f"The ambient is over the limit, and could hide the product there. Elsewhere {rest}."

    def _left_over(self) -> int:
        """The emissions over the limit that no final has tried to answer."""
        return sum(
            peak.is_over
            and not step.unjudged[index := int(step.frequency_hz.searchsorted(peak.frequency_hz))]
            and not any(each.answers(index) for each in step.settled)
            for step in self.step_results or [self]
            for peak in step.peaks
        )

    @property
    def advice(self) -> str:
        """What would settle a provisional fail; otherwise empty."""
        if not (self.provisional and self.worst and self.setup.limit):
            return ""
        if any(each.readings for step in self.step_results or [self] for each in step.settled) and (
            left := self._left_over()
        ):
            peaks = "1 peak over the limit has" if left == 1 else f"{left} peaks over the limit have"
            return f"Provisional: {peaks} no final reading yet. Measure more peaks again."
        bands = self.setup.limit.bands_in(self.worst.frequency_hz - 1, self.worst.frequency_hz + 1)
        if not bands:  # measuring again found it beside a point that has no limit
            return "Provisional: measure it again on a narrower span."
        band = min(bands, key=lambda band: band.start_level_db + band.scaling_db(self.setup.distance_m))
        taken, changes = settings_at(self.sweep, self.worst.frequency_hz), []
        if band.detector and band.detector != taken.detector:
            changes.append(f"the {band.detector} detector")
        if band.rbw_hz and (taken.rbw_hz is None or taken.rbw_hz > band.rbw_hz):
            changes.append(f"an RBW of {format_frequency(band.rbw_hz)}")
        advice = f"Provisional: measure again with {' and '.join(changes) or 'the settings of the rule'}"
        step_hz = float(rbw_at(self.sweep, np.array([self.worst.frequency_hz]))[0])
        if taken.rbw_hz and step_hz > taken.rbw_hz:
            return f"{advice}, on a narrower span: points are {format_frequency(step_hz, 2)} apart."
        return f"{advice}, which may read lower."

    def __repr__(self) -> str:
        return f"<Result {self.verdict or 'not judged'}: {self.summary}>"
