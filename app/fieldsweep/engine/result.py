"""A judged sweep."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from fieldsweep.engine.notices import Mask, Notice
from fieldsweep.engine.peaks import Peak, find_peaks
from fieldsweep.engine.quantities import format_frequency
from fieldsweep.engine.setup import Setup
from fieldsweep.engine.units import LevelUnit
from fieldsweep_drivers.sweep import Floats, Sweep


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Corrected levels and their verdict. In the arrays, NaN stands for a value that does not exist."""

    sweep: Sweep
    setup: Setup
    unit: LevelUnit  # of `level` and `limit`
    correction_db: Floats  # reading + correction = level
    level: Floats
    limit: Floats  # the tightest line, at the setup's distance
    unjudged: Mask  # the points that can be neither passed nor failed
    verdict: Verdict | None  # None with no limit
    provisional: bool  # a fail that the rule's own detector and bandwidth might overturn
    worst: Peak | None  # the point of least margin
    reasons: tuple[Notice, ...]  # why a pass is withheld, or would be
    warnings: tuple[Notice, ...]

    @property
    def frequency_hz(self) -> Floats:
        return self.sweep.frequency_hz

    @property
    def margin_db(self) -> Floats:
        """Limit − level: positive is good."""
        return self.limit - self.level

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        """Worst margin first; with no limit, highest first."""
        return find_peaks(self.frequency_hz, self.level, self.limit)

    @property
    def summary(self) -> str:
        """The verdict's grounds in a sentence."""
        if self.verdict is None:
            return "No limit is chosen, so nothing is judged."
        if self.worst is None or self.worst.margin_db is None:
            return "No point could be judged."
        margin_db, frequency = self.worst.margin_db, format_frequency(self.worst.frequency_hz)
        if self.verdict == Verdict.FAIL:
            return f"{-margin_db:.1f} dB over the limit at {frequency}."
        if self.verdict == Verdict.PASS:
            return f"{margin_db:.1f} dB under the limit at the worst point, {frequency}."
        return "The measurement does not support a pass."

    @property
    def advice(self) -> str:
        """What would settle a provisional fail; otherwise empty."""
        if not (self.provisional and self.worst and self.setup.limit):
            return ""
        bands = self.setup.limit.bands_in(self.worst.frequency_hz - 1, self.worst.frequency_hz + 1)
        band = min(bands, key=lambda band: band.start_level_db + band.scaling_db(self.setup.distance_m))
        taken, changes = self.sweep.settings, []
        if band.detector and band.detector != taken.detector:
            changes.append(f"the {band.detector} detector")
        if band.rbw_hz and (taken.rbw_hz is None or taken.rbw_hz > band.rbw_hz):
            changes.append(f"an RBW of {format_frequency(band.rbw_hz)}")
        advice = f"Provisional: measure again with {' and '.join(changes) or 'the settings of the rule'}"
        step_hz = float(self.frequency_hz[-1] - self.frequency_hz[0]) / max(len(self.frequency_hz) - 1, 1)
        if taken.rbw_hz and step_hz > taken.rbw_hz:
            return f"{advice}, on a narrower span: points are {format_frequency(step_hz, 2)} apart."
        return f"{advice}, which may read lower."

    def __repr__(self) -> str:
        return f"<Result {self.verdict or 'not judged'}: {self.summary}>"
