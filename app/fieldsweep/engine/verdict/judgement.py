"""Corrected levels, their verdict and their peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.clocks import HarmonicFamily, find_families
from fieldsweep.engine.analysis.emissions import BROAD_DB, SKIRT_RBWS, may_be_mains_pulses
from fieldsweep.engine.analysis.noise_floor import remedies
from fieldsweep.engine.analysis.peaks import MAX_PEAKS, Peak
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding, Mask, Notice, Span
from fieldsweep.engine.limits.line_margins import LineMargin, Reading, line_margins
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import between_points, rbw_at, settings_at, uncertainty_at
from fieldsweep.engine.transmitter.figures import TransmitterFigures
from fieldsweep.engine.units.conversions import LevelUnit
from fieldsweep.engine.verdict import peak_list
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.final_list import ListRow
from fieldsweep.engine.verdict.hidden import HiddenStretch, hidden_stretches, margin_beside_db
from fieldsweep.engine.verdict.lab_levels import LabLevel, LabTrace, lab_level, lab_traces
from fieldsweep.engine.verdict.thresholds import HEADROOM_DB, LISTED_ERROR
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

_ROUNDING_DB = 0.05  # margins are printed to 0.1 dB
_LEADING_PEAKS = 6  # as many as a plot numbers
_SPOILS_AMBIENT = ("incomplete", "overload", "invalid-data", "double-correction")
_BEAR_ON_A_PASS = ("short-dwell", "ambient-not-accepted")


@dataclass(frozen=True)
class NoiseFloor:
    """Where the noise comes closest to the limit."""

    frequency_hz: float
    margin_db: float
    advice: str  # what would gain the missing decibels; empty with 6 dB or more to spare


@dataclass(frozen=True, eq=False, repr=False)
class Judgement:
    """The numbers of a `Result`. In the arrays, NaN stands for a value that does not exist."""

    evidence: tuple[Evidence, ...]  # of each step
    step: ScanStep  # the one step, or the worst case of several
    setup: Setup
    correction_db: Floats  # reading + correction = level
    level: Floats
    limit: Floats  # the tightest line, at the setup's distance; in a list, the reading's own line
    unjudged: Mask  # the points that can be neither passed nor failed
    verdict: Verdict | None = None  # None with no limit, and for an ambient
    provisional: bool = False  # a fail that the rule's own detector and bandwidth might overturn
    worst: Peak | None = None  # the point that the verdict rests on, with its final reading if it has one
    reasons: tuple[Notice, ...] = ()  # why a pass is withheld, or would be
    warnings: tuple[Notice, ...] = ()
    findings: tuple[Finding, ...] = ()  # behind the reasons and warnings
    step_results: tuple[Self, ...] = ()  # with several steps
    step_of: NDArray[np.intp] | None = None  # for each point, which of those it comes from
    product_off: Self | None = None  # the ambient, corrected, to draw beside it
    before: Self | None = None  # before a fix
    worse_peak: Peak | None = None  # of a certain fail: a point further over the limit, with no final yet
    is_ambient: bool = False  # taken with the product off, so it has no verdict
    transmitter: TransmitterFigures | None = None  # of a transmitter's measurement, which they decide
    by_limit: tuple[Self, ...] = ()  # with several limits, each one's own. `setup.limit` is the worst's

    @classmethod
    def of_step(cls, evidence: Evidence) -> Self:
        """With no verdict yet."""
        criteria = evidence.criteria
        arrays = criteria.correction_db, evidence.level, criteria.limit, criteria.relevant
        return cls((evidence,), evidence.step, evidence.setup, *arrays)

    def decided(self, excess_db: Floats, findings: Sequence[Finding]) -> Self:
        """`excess_db` and the findings' points are those of the steps, end to end."""
        # A mixer that was overloaded at any time may have made signals of its own in the other sweeps too.
        overloads = [
            replace(f, effect=Effect.PROVISIONAL, points=None) for f in findings if f.code == "overload"
        ]
        decision = decide(excess_db, [*findings, *overloads], has_limit=self.setup.limit is not None)
        worst, worse_peak = peak_list.worst_point(self.evidence, excess_db, decision.failing), None
        if decision.verdict == Verdict.FAIL and not decision.provisional:
            worse = ~decision.unjudged & (excess_db > excess_db[decision.failing].max() + _ROUNDING_DB)
            worse_peak = peak_list.worst_point(self.evidence, excess_db, worse) if worse.any() else None
        return replace(
            self,
            unjudged=self.unjudged if self.step_results else decision.unjudged | self._accepted(),
            verdict=decision.verdict,
            provisional=decision.provisional,
            worst=worst,
            worse_peak=worse_peak,
            reasons=decision.reasons,
            warnings=decision.warnings,
            findings=tuple(findings),
        )

    def _accepted(self) -> Mask:
        """Of one step: the points over the limit that are left out."""
        step = self.evidence[0]
        return step.accepted & step.stations.over if step.acceptance else step.accepted

    def as_ambient(self) -> Self:
        """With no verdict. Its reasons say why the capture cannot be used; they are empty if it can."""
        faults = (f.notice for f in self.findings if f.code in _SPOILS_AMBIENT and f.effect != Effect.WARNS)
        reasons = tuple(dict.fromkeys(faults))
        if not reasons and np.isnan(self.level).all():
            message = "No level of the room is known. Use an antenna and a path that cover the span."
            reasons = (Notice("uncovered", message),)
        others = (each for each in (*self.reasons, *self.warnings) if each not in reasons)
        return replace(
            self,
            is_ambient=True,
            verdict=None,
            provisional=False,
            worst=self.worse_peak or self.worst,
            worse_peak=None,
            reasons=reasons,
            warnings=tuple(each for each in others if each.code not in _BEAR_ON_A_PASS),
        )

    def warned(self, warnings: Sequence[Notice]) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings)) if warnings else self

    @cached_property
    def _lab_traces(self) -> tuple[LabTrace | None, ...]:
        return () if self.is_ambient else lab_traces(self.evidence)

    def lab_level(self, frequency_hz: float | None = None) -> LabLevel | None:
        """What the lab should see there, or at its worst. None where no site correction holds."""
        return lab_level(self._lab_traces, frequency_hz)

    @property
    def is_predicted(self) -> bool:
        """Whether its field comes from the current on a cable."""
        return self.setup.predicts_field(self.sweep.unit)

    @property
    def worst_margin_db(self) -> float | None:
        """For a headline: that of `worst`, or of a worse peak that has not been measured again."""
        peak = self.worse_peak or self.worst
        return peak.margin_db if peak else None

    @property
    def leading_margin_db(self) -> float | None:
        """As `worst_margin_db`, but in a pass it is the product's or the floor's, and never a station's."""
        if self.verdict != Verdict.PASS:
            return self.worst_margin_db
        own = (each.margin_beside_hidden_db for each in self.by_limit or [self])
        beside_db = [each for each in own if each is not None] if self.hidden else []
        return min(beside_db, default=self.worst_margin_db)

    @property
    def unit(self) -> LevelUnit:
        """Of `level` and `limit`."""
        return self.evidence[0].criteria.unit

    @property
    def listed(self) -> bool:
        """Whether this is a list of final readings, and no trace. Each point is then its worst reading."""
        return self.step.listed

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

    @property
    def excluded_hz(self) -> tuple[Span, ...]:
        """The excluded bands that reach into the span."""
        return self.setup.excluded_in(*self.frequency_hz[[0, -1]])

    def limit_result_of(self, peak: Peak) -> Self:
        """That of the limit against which the peak is set."""
        return self.by_limit[peak.limit_index] if self.by_limit else self

    def source_of(self, index: int) -> tuple[Self, int]:
        """The step that a point comes from, with its own antenna, and the point's index there."""
        if self.step_of is None:
            return self, index
        if tightest := [
            each for each in self.by_limit if not self.listed and each.limit[index] == self.limit[index]
        ]:
            return tightest[0].source_of(index)
        step = self.step_results[self.step_of[index]]
        return step, int(step.frequency_hz.searchsorted(self.frequency_hz[index]))

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        """The separate emissions: worst margin first; with no limit, highest first."""
        return self._listed_peaks() if self.listed else self.worst_peaks(MAX_PEAKS)

    @cached_property
    def table_peaks(self) -> tuple[Peak, ...]:
        """`peaks` as tables and plots number them: the product's worst few come before the stations."""

        def is_station(peak: Peak) -> bool:
            may_be = peak.origin == "cannot tell" and not peak.under_ambient
            return peak.origin == "ambient" or bool(may_be and self.hidden_at(peak.frequency_hz))

        if self.listed or self.is_ambient or not any(map(is_station, self.peaks)):
            return self.peaks
        own = (peak for peak in self.peaks if peak.width != "noise" and not is_station(peak))
        first = [*own][:_LEADING_PEAKS]
        return (*first, *(peak for peak in self.peaks if peak not in first))

    def worst_peaks(self, count: int) -> tuple[Peak, ...]:
        """The first of `peaks`, for less work."""
        if self.listed:
            return self.peaks[:count]
        if self.by_limit:
            own = [each.worst_peaks(count) for each in self.by_limit]
            peaks = peak_list.of_limits(own, self.sweep, listed=False)[:count]
        else:
            peaks = peak_list.of_steps(self.evidence, self.sweep, count)
        if (before := self.before) and not before.listed:
            return peak_list.with_changes(peaks, self.sweep, before.sweep, before.level, before.peaks)
        return peaks

    def peak_near(self, frequency_hz: float) -> Peak | None:
        """The peak of the emission that reaches this frequency, if there is one."""
        nearest = sorted(self.peaks, key=lambda peak: abs(peak.frequency_hz - frequency_hz))
        reaches = ((peak, self.extent_of(peak)) for peak in nearest)
        return next((peak for peak, (low_hz, high_hz) in reaches if low_hz <= frequency_hz <= high_hz), None)

    def extent_of(self, peak: Peak) -> Span:
        """A carrier with its skirts, or the top of a wide emission."""
        [evidence], at_hz = self.step_result_of(peak).evidence, peak.frequency_hz
        if peak.width == "broadband":
            depth_db = BROAD_DB - min(peak.margin_db or 0.0, 0.0)
            return evidence.maxima.extent(int(np.abs(evidence.maxima.at_hz - at_hz).argmin()), depth_db)
        if self.listed:
            return at_hz * (1 - LISTED_ERROR), at_hz * (1 + LISTED_ERROR)
        skirt_hz = SKIRT_RBWS * float(rbw_at(evidence.sweep, np.array([at_hz]))[0])
        return at_hz - skirt_hz, at_hz + skirt_hz

    def _listed_peaks(self) -> tuple[Peak, ...]:
        """With the change of each reading that a list from before has too, by the same detector."""
        before = {
            (step.step.position.label or None, row.frequency_hz, each.settings.detector): each.level
            for step, row in (self.before.rows if self.before else ())
            for each in row.readings
        }

        def compared(peak: Peak) -> Peak:
            was = before.get((peak.step, peak.frequency_hz, self.row_of(peak).deciding.settings.detector))
            return peak if was is None or np.isnan(was) else replace(peak, change_db=peak.level - was)

        if self.by_limit:
            own = [each.peaks for each in self.by_limit]
            return tuple(map(compared, peak_list.of_limits(own, self.sweep, listed=True)))
        return tuple(map(compared, peak_list.of_lists(self.evidence)))

    @property
    def rows(self) -> list[tuple[Evidence, ListRow]]:
        """Of a list of finals, each with the step of its position. A trace has none."""
        return [(step, row) for step in self.evidence if step.final_list for row in step.final_list.rows]

    def row_of(self, peak: Peak) -> ListRow:
        """The row of a list that one of its peaks stands for."""
        (step,) = self.step_result_of(peak).evidence
        assert step.final_list
        return step.final_list.rows[step.frequency_hz.searchsorted(peak.frequency_hz)]

    def step_result_of(self, peak: Peak) -> Self:
        """That of the step in which the peak was found, with that step's own antenna."""
        own = self.limit_result_of(peak)
        steps = [each for each in own.step_results if (each.step.position.label or None) == peak.step]

        def level_there(step: Judgement) -> float:
            level = np.interp(peak.frequency_hz, step.frequency_hz, step.level, np.nan, np.nan)
            return float(np.nan_to_num(level, nan=-np.inf))

        # Explored emissions may share their best position, with each other and with a step of the scan.
        return max(steps, key=level_there) if len(steps) > 1 else next(iter(steps), own)

    def line_margins(self, peak: Peak) -> dict[int, LineMargin]:
        """A peak's margin to each line that applies to it, by the line's place in `setup.limit.lines`.

        A line is answered by a final reading if there is one for it, and else by the trace.
        """
        if self.listed:
            return self.row_of(peak).lines
        if (limit := self.limit_result_of(peak).setup.limit) is None:
            return {}
        scanned = Reading(peak.level, settings_at(self.step_result_of(peak).sweep, peak.frequency_hz))
        margins = line_margins(limit, self.setup.distance_m, peak.frequency_hz, [scanned])
        if peak.finals:
            finals = [Reading(each.level, Settings(detector=Detector(each.detector))) for each in peak.finals]
            again = line_margins(limit, self.setup.distance_m, peak.finals[0].frequency_hz, finals)
            margins |= {number: line for number, line in again.items() if line.level is not None}
        return margins

    @cached_property
    def harmonic_families(self) -> tuple[HarmonicFamily, ...]:
        """The clocks behind the peaks. A family's `members` are indices into `peaks`."""
        numbers = [
            number
            for number, peak in enumerate(self.peaks[:MAX_PEAKS])
            if peak.width in ("narrowband", None) and peak.origin != "ambient" and peak.suspect != "spurious"
        ]
        at_hz = between_points(self.sweep, np.array([self.peaks[number].frequency_hz for number in numbers]))
        error_hz = np.maximum(uncertainty_at(self.sweep, at_hz), self.listed * LISTED_ERROR * at_hz)
        families = find_families(at_hz.tolist(), error_hz.tolist(), self.setup.clocks_hz)
        return tuple(
            replace(each, members=tuple(numbers[n] for n in each.members))
            for each in families
            if each.known or not may_be_mains_pulses(self.sweep, each.fundamental_hz, at_hz[each.members[0]])
        )

    @cached_property
    def hidden(self) -> tuple[HiddenStretch, ...]:
        """The stretches where an ambient is over the limit or within 10 dB of it, in rising order."""
        return hidden_stretches(self.evidence)

    def hidden_at(self, frequency_hz: float) -> HiddenStretch | None:
        return next((each for each in self.hidden if each.start_hz <= frequency_hz <= each.stop_hz), None)

    @property
    def margin_beside_hidden_db(self) -> float | None:
        """The worst margin outside those stretches."""
        return margin_beside_db(self.evidence)

    @cached_property
    def noise_floor(self) -> NoiseFloor | None:
        """Whether this setup can see the limit. None with no limit, or if the trace shows no floor."""
        floors = []
        for step in (step for each in self.by_limit or [self] for step in each.evidence):
            margins_db = step.criteria.allowed - step.floor.typical
            if not np.isnan(least_db := np.fmin.reduce(margins_db)):
                at_hz = float(step.frequency_hz[np.argmax(margins_db == least_db)])
                # The floor is an estimate, and cannot be closer to the limit than the trace itself.
                margin_db = float(np.fmax(least_db, np.fmin.reduce(step.criteria.limit - step.level)))
                advice = (
                    remedies(settings_at(step.sweep, at_hz), step.setup) if margin_db < HEADROOM_DB else ""
                )
                floors.append(NoiseFloor(at_hz, margin_db, advice))
        return min(floors, key=lambda floor: floor.margin_db, default=None)
