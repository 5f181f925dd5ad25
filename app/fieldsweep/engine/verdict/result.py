"""Corrected levels and their verdict, from which every output is made."""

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
from fieldsweep.engine.limits.detectors import ROUNDING
from fieldsweep.engine.limits.line_margins import LineMargin, Reading, line_margins
from fieldsweep.engine.outlook.outlook import Outlook, OutlookWord
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import between_points, rbw_at, settings_at, uncertainty_at
from fieldsweep.engine.transmitter.figures import TransmitterFigures
from fieldsweep.engine.units.conversions import LevelUnit, printed
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict import peak_list
from fieldsweep.engine.verdict.checks.false_harmonics import FALSE_HARMONIC
from fieldsweep.engine.verdict.checks.margin import MARGIN, rounded_down
from fieldsweep.engine.verdict.checks.out_of_band import CARRIER_LOWER, CARRIER_UNCONFIRMED, GENERAL_LIMIT
from fieldsweep.engine.verdict.checks.prediction import PREDICTED
from fieldsweep.engine.verdict.checks.signal_kind import BURST_RMS
from fieldsweep.engine.verdict.checks.stations import MAY_BE_STATION, about
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.final_list import ListRow
from fieldsweep.engine.verdict.hidden import HiddenStretch, hidden_stretches, margin_beside_db, what_is_known
from fieldsweep.engine.verdict.lab_levels import LabLevel, LabTrace, lab_level, lab_traces
from fieldsweep.engine.verdict.lab_outlook import outlook_of
from fieldsweep.engine.verdict.thresholds import HEADROOM_DB, LISTED_ERROR
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

_ROUNDING_DB = 0.05  # margins are printed to 0.1 dB
_LEADING_PEAKS = 6  # as many as a plot numbers
_SPOILS_AMBIENT = ("incomplete", "overload", "invalid-data", "double-correction")
_WORST_FIRST = (OutlookWord.OVER, OutlookWord.UNKNOWN, OutlookWord.MARGINAL, OutlookWord.CLEAR)
_BEAR_ON_A_PASS = ("short-dwell", "ambient-not-accepted")
_CAUTIONS = ("other-setup", "not-covered")
_CONDITIONS = {  # warnings that are cautions on a pass, and what its sentence then says
    CARRIER_UNCONFIRMED: "if the carrier is the product's",
    CARRIER_LOWER: "but the carrier reads lower than given",
}


@dataclass(frozen=True)
class NoiseFloor:
    """Where the noise comes closest to the limit."""

    frequency_hz: float
    margin_db: float
    advice: str  # what would gain the missing decibels; empty with 6 dB or more to spare


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Corrected levels and their verdict. In the arrays, NaN stands for a value that does not exist."""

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
    step_results: tuple["Result", ...] = ()  # with several steps
    step_of: NDArray[np.intp] | None = None  # for each point, which of those it comes from
    product_off: "Result | None" = None  # the ambient, corrected, to draw beside it
    before: "Result | None" = None  # before a fix
    worse_peak: Peak | None = None  # of a certain fail: a point further over the limit, with no final yet
    is_ambient: bool = False  # taken with the product off, so it has no verdict
    transmitter: TransmitterFigures | None = None  # of a transmitter's measurement, which they decide
    by_limit: tuple["Result", ...] = ()  # with several limits, each one's own. `setup.limit` is the worst's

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

    @property
    def cautions(self) -> list[str]:
        """The warnings that must stand beside the verdict. With any, a pass is not shown green."""
        codes = (*_CAUTIONS, *_CONDITIONS) if self.verdict == Verdict.PASS else _CAUTIONS
        return [each.message for each in self.warnings if each.code in codes]

    @cached_property
    def outlook(self) -> Outlook | None:
        """What the test lab should find. None where there is no verdict."""
        if self.verdict is None:
            return None
        if own := [each.outlook for each in self.by_limit if each.outlook]:
            return min(own, key=lambda each: (_WORST_FIRST.index(each.word), each.least_margin_db or 0.0))
        return outlook_of(self.evidence, self.findings, self.verdict, self.hidden)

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
    def is_clear_pass(self) -> bool:
        """Only such a pass is shown green."""
        return (
            self.verdict == Verdict.PASS
            and not self.cautions
            and bool(self.outlook and self.outlook.is_clear)
        )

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

    def limit_result_of(self, peak: Peak) -> "Result":
        """That of the limit against which the peak is set."""
        return self.by_limit[peak.limit_index] if self.by_limit else self

    def source_of(self, index: int) -> tuple["Result", int]:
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

    def step_result_of(self, peak: Peak) -> "Result":
        """That of the step in which the peak was found, with that step's own antenna."""
        own = self.limit_result_of(peak)
        steps = [each for each in own.step_results if (each.step.position.label or None) == peak.step]

        def level_there(step: Result) -> float:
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

    @property
    def summary(self) -> str:
        """The grounds of the verdict and, with a pass, what it does not cover."""
        return " ".join(self.grounds)

    @property
    def grounds(self) -> list[str]:
        """The sentences of the summary."""
        first, *others = self._own_grounds()
        if self.by_limit and self.verdict:
            first = f"{self.setup.limits[0].name}: {first}"
            others += (each._verdict_alone() for each in self.by_limit if each.evidence is not self.evidence)
        return [first, *others, self.exclusion] if self.verdict and self.exclusion else [first, *others]

    @property
    def exclusion(self) -> str:
        """A sentence that names the excluded bands; empty if there are none."""
        named = ", ".join(format_span(*span) for span in self.excluded_hz)
        return named and f"Excluded: {named}."

    def _verdict_alone(self) -> str:
        is_part = any(each.code == "partial-range" for each in self.warnings) and self.verdict == Verdict.PASS
        word = f"{self.verdict}{' (provisional)' * self.provisional}{', for part of its range' * is_part}"
        return f"{self.setup.limits[0].name}: {word}{self._conditions()}."

    def _conditions(self) -> str:
        """Of a pass, as the end of its sentence."""
        codes = {each.code for each in self.warnings if self.verdict == Verdict.PASS}
        return "".join(f", {words}" for code, words in _CONDITIONS.items() if code in codes)

    def _own_grounds(self) -> list[str]:
        if self.is_ambient:
            return self._of_the_room()
        if self.verdict is None:
            return ["No limit is chosen, so nothing is judged."]
        if self.worst is None or self.worst.margin_db is None:
            return ["No point could be judged."]
        only_predicted = {reason.code for reason in self.reasons} == {PREDICTED}
        if self.is_predicted and (self.verdict == Verdict.FAIL or only_predicted):
            margin_db = self.worst.margin_db
            side = f"{abs(margin_db):.1f} dB {'under' if margin_db >= 0 else 'over'} the limit"
            return [f"The cable's current predicts a field {side} at {_place(self.worst)}."]
        only_margin = {reason.code for reason in self.reasons} == {MARGIN}
        if only_margin and 0 <= self.worst.margin_db < self.setup.required_margin_db:
            return [
                f"{rounded_down(self.worst.margin_db)} dB under the limit at {_place(self.worst)}, "
                f"but {self.setup.required_margin_db:g} dB is required."
            ]
        if self.verdict == Verdict.INCONCLUSIVE:
            codes = {reason.code for reason in self.reasons}
            lines = (line for step in self.evidence for line in step.lines if line.may_be_over)
            line = max(lines, key=lambda each: each.excess_db, default=None)
            if line and codes <= {"ambient", "under-ambient"}:
                side = f"{abs(line.excess_db):.1f} dB {'over' if line.excess_db > 0 else 'under'} the limit"
                return [f"{side} at {_place(line.peak)}, which neither passes nor fails."]
            only_ambient = codes == {"ambient"} and self.hidden
            return (
                self._beside_the_ambient() if only_ambient else ["The measurement does not support a pass."]
            )
        place = _place(self.worst)
        if (worse := self.worse_peak) and worse.margin_db is not None:
            why = "with no final reading" if self._lacking(worse.frequency_hz) else "not measured again yet"
            why = "which is not certain" if worse.finals else why
            why = "perhaps a station" if self._doubt(MAY_BE_STATION, worse) else why
            why = "perhaps a false harmonic" if self._doubt(FALSE_HARMONIC, worse) else why
            return [
                f"{-worse.margin_db:.1f} dB over the limit at {_place(worse)}, {why}.",
                f"The fail is certain at {place}: {-self.worst.margin_db:.1f} dB over.",
            ]
        if self.verdict == Verdict.FAIL:
            return [f"{-self.worst.margin_db:.1f} dB over the limit at {place}."]
        not_covered = max((finding.not_covered for finding in self.findings), key=len, default="")
        conditions = self._conditions()
        at = place if conditions else f"the worst point, {place}"
        passed = f"{abs(self.worst.margin_db):.1f} dB under the limit at {at}{conditions}."
        if self.hidden:
            is_accepted = any((step.accepted & step.stations.over).any() for step in self.evidence)
            stations = "The ambient is accepted" if is_accepted else "The stations are under the limit too"
            passed = f"{self._beside_the_ambient()[0]} {stations}{conditions}."
        return [passed, f"Not covered: {not_covered}."] if not_covered else [passed]

    def _of_the_room(self) -> list[str]:
        if self.reasons:
            return ["This capture cannot be used as an ambient."]
        if self.worst and (margin_db := self.worst.margin_db) is not None:
            side = "under" if margin_db >= 0 else "over"
            worst = (
                f"The room is {abs(margin_db):.1f} dB {side} the limit at its worst, {_place(self.worst)}."
            )
            return [worst, "It can hide the product there."] if margin_db < HEADROOM_DB else [worst]
        if not (peak := next(iter(self.worst_peaks(1)), None)):
            return ["No level of the room is known."]
        return [
            f"The strongest signal in the room is {peak.level:.1f} {printed(self.unit)} at {_place(peak)}."
        ]

    def _beside_the_ambient(self) -> list[str]:
        span_hz = float(self.frequency_hz[-1] - self.frequency_hz[0])
        known = what_is_known(self.evidence, self.hidden, span_hz)
        is_marked = any(each.code == "marked-ambient" for each in self.warnings)
        has_moved = any(
            s.ambient
            and s.ambient.elsewhere
            and (s.sweep.reading > s.ambient.explained)[s.stations.over].any()
            for s in self.evidence
        )
        return [
            known,
            *["What is marked as ambient was not captured, so it cannot pass."] * is_marked,
            *["Capture the ambient in the same positions as the scan."] * has_moved,
        ]

    @property
    def advice(self) -> str:
        """What would settle a provisional fail, or the worst margin of a certain one; otherwise empty."""
        advice = self._own_advice()
        return f"{self.setup.limits[0].name}: {advice}" if advice and self.by_limit else advice

    def _doubt(self, code: str, peak: Peak) -> str:
        """The message of the finding with this code, if it makes a fail at the peak provisional."""
        for step in self.evidence:
            for each in step.findings:
                if each.code == code and each.effect == Effect.PROVISIONAL and each.points is not None:
                    reach_hz = rbw_at(step.sweep, np.array([peak.frequency_hz]))[0]
                    if (np.abs(step.frequency_hz[each.points] - peak.frequency_hz) <= reach_hz).any():
                        return each.message
        return ""

    def _own_advice(self) -> str:
        if self.is_predicted and self.provisional:
            return "Provisional: reduce the current there, or measure the field with an antenna."
        doubted = self.worse_peak or (self.worst if self.provisional else None)
        if doubted and (remedy := self._doubt(FALSE_HARMONIC, doubted)):
            return remedy if self.worse_peak else f"Provisional: it may be a false harmonic. {remedy}"
        doubts = (
            self._doubt(code, doubted) for code in (BURST_RMS, GENERAL_LIMIT, MAY_BE_STATION) if doubted
        )
        if remedy := next(filter(None, doubts), ""):
            return remedy if self.worse_peak else f"Provisional. {remedy}"
        if worse := self.worse_peak:
            at, lacking = format_frequency(worse.frequency_hz), self._lacking(worse.frequency_hz)
            return (
                f"This analyzer has no {lacking} for {at}."
                if lacking
                else f"Take a final reading at {at} too."
            )
        if not (self.provisional and self.worst and self.setup.limit):
            return ""
        if found := next((each for s in self.evidence for each in s.lines if each.peak is self.worst), None):
            return f"Provisional. {about(found)}"
        if self.listed and (line := self.row_of(self.worst).worst_line):
            ruled = (
                f"the {line.line_detector} detector"
                if line.line_detector not in (None, line.detector)
                else ""
            )
            return f"Provisional: measure it with {ruled or 'the RBW of the rule'}, which may read lower."
        if lacking := self._lacking(self.worst.frequency_hz):
            return (
                f"Provisional: this analyzer has no {lacking}, which may read lower. Bring the peak under "
                "the limit, or use an analyzer that has one."
            )
        has_finals = any(final.readings for step in self.evidence for final in step.finals)
        if has_finals and (left := sum(map(peak_list.count_without_final, self.evidence))):
            peaks = "1 peak over the limit has" if left == 1 else f"{left} peaks over the limit have"
            return f"Provisional: {peaks} no final reading yet. Measure more peaks again."
        at_hz = self.worst.frequency_hz
        if not (bands := self.setup.limit.bands_in(at_hz - 1, at_hz + 1)):  # the final lies beside the limit
            return "Provisional: measure it again on a narrower span."
        band = min(bands, key=lambda band: band.start_level_db + band.scaling_db(self.setup.distance_m))
        used, changes = settings_at(self.sweep, at_hz), []
        if band.detector and band.detector != used.detector:
            changes.append(f"the {band.detector} detector")
        if band.rbw_hz and (used.rbw_hz is None or used.rbw_hz > band.rbw_hz):
            changes.append(f"an RBW of {format_frequency(band.rbw_hz)}")
        advice = f"Provisional: measure again with {' and '.join(changes) or 'the settings of the rule'}"
        if used.rbw_hz and (step_hz := float(rbw_at(self.sweep, np.array([at_hz]))[0])) > used.rbw_hz:
            return f"{advice}, on a narrower span: points are {format_frequency(step_hz, 2)} apart."
        if self.sweep.time_s and band.rbw_hz and not band.emi_filter and used.emi_filter and changes:
            return (  # a scan picks the EMI filter by itself, and a final takes the line's own
                "Provisional: take a final reading (--remeasure). It uses "
                f"{' and '.join(changes)}, and may read lower."
            )
        return f"{advice}, which may read lower."

    def _lacking(self, at_hz: float) -> str:
        """What finals have shown the analyzer to lack, if that keeps the level here from being settled."""
        finals = [final for step in self.evidence for final in step.step.finals]
        bands = self.setup.limit.bands_in(at_hz - 1, at_hz + 1) if self.setup.limit and finals else []
        missing = {detector for final in finals for detector in final.missing_detectors}
        ruled = {str(band.detector) for band in bands if band.detector not in (None, Detector.PEAK)}
        here = [final for final in finals if final.start_hz <= at_hz <= final.stop_hz]
        may_estimate = any(final.records for final in finals)
        if ruled & missing and (here or (ruled <= missing and not may_estimate)):
            return f"{' or '.join(sorted(ruled & missing))} detector"
        used_hz = [sweep.settings.rbw_hz or 0.0 for final in here for sweep in final.dwells]
        ruled_hz = max((band.rbw_hz or np.inf for band in bands), default=np.inf)
        too_wide = used_hz and min(used_hz) > ruled_hz * ROUNDING
        return f"RBW of {format_frequency(ruled_hz)}" if too_wide else ""

    def __repr__(self) -> str:
        return f"<Result {self.verdict or 'not judged'}: {self.summary}>"


def _place(peak: Peak) -> str:
    final = peak.finals[0].name if peak.finals else None
    how = ", ".join(filter(None, [final, "a line under an ambient" * peak.under_ambient, peak.step]))
    return format_frequency(peak.frequency_hz) + (f" ({how})" if how else "")
