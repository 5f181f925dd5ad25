"""Judging one step: correct it, run every check, and decide."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from fieldsweep.engine.analysis.ambient import Ambient, is_elsewhere
from fieldsweep.engine.chain.limit_in_force import lowered_by_margin, without_excluded
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Finding
from fieldsweep.engine.readings.holds import comparable, without_filler
from fieldsweep.engine.readings.scan import AmbientMark, ScanStep
from fieldsweep.engine.verdict.checks import (
    background,
    bursts,
    levels,
    mixer,
    out_of_band,
    settings,
    signal_kind,
    stations,
    sweeps,
)
from fieldsweep.engine.verdict.checks.excluded import check_excluded, check_excluded_edges
from fieldsweep.engine.verdict.checks.false_harmonics import check_harmonic_levels
from fieldsweep.engine.verdict.checks.final_list import check_final_list
from fieldsweep.engine.verdict.checks.margin import check_margin
from fieldsweep.engine.verdict.checks.setup import check_setup, check_stated_setup
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.final_list import FinalList
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.shared_finals import StepFinals, steps_answering_for
from fieldsweep_drivers.sweep import Sweep

Marks = Sequence[AmbientMark]
ProductOff = ScanStep | Sweep | None

# A check sees the findings of those before it. The headline of an inconclusive result is its first reason.
FLAG_CHECKS: tuple[Callable[[Evidence], Iterable[Finding]], ...] = (
    mixer.check_attenuator,
    sweeps.check_max_hold,
)
AXIS_CHECKS = (check_excluded, check_setup, settings.check_settings)  # once for each axis, not for each sweep
READING_CHECKS = (
    check_stated_setup,
    levels.check_missing_readings,
    sweeps.check_other_sweeps,
    bursts.check_burst_search,
    levels.check_removed_offset,
    background.check_background,
    background.check_marks,
    stations.check_lines,
    stations.check_accepted,
    stations.check_carriers,
    stations.check_rises,
    levels.check_coupling,
    out_of_band.check_dbc,
    out_of_band.check_mask,
    check_excluded_edges,
    levels.check_bins,
    check_harmonic_levels,
    signal_kind.check_digital,
    signal_kind.check_analog,
    signal_kind.check_burst_rms,
    levels.check_finals,
    bursts.check_dwell,
)
LIST_CHECKS = (  # a list of finals has no spacing, no bins, no noise floor and no dwell
    check_stated_setup,
    check_final_list,
    levels.check_missing_readings,
    sweeps.check_other_sweeps,
    levels.check_removed_offset,
    background.check_background,
    background.check_marks,
    stations.check_accepted,
    out_of_band.check_dbc,
    out_of_band.check_mask,
    signal_kind.check_digital,
)


class StepJudge:
    """Judges by one setup, and keeps what does not change from one sweep to the next."""

    def __init__(self, setup: Setup) -> None:
        self.setup = without_excluded(setup)
        lowered = lowered_by_margin(self.setup)
        self._lowered = None if lowered is self.setup else StepJudge(lowered)
        self._criteria: Criteria | None = None
        self._axis_findings: list[Finding] = []
        self._ambient: tuple[ProductOff, Ambient, list[Finding]] | None = None
        self._finals: WeakKeyDictionary[ScanStep, StepFinals] = WeakKeyDictionary()

    def criteria(self, sweep: Sweep) -> Criteria:
        if self._criteria is None or not comparable(self._criteria.sweep, sweep):
            criteria = Criteria(self.setup, sweep)
            self._axis_findings = [finding for check in AXIS_CHECKS for finding in check(criteria)]
            self._criteria, self._ambient = criteria, None
        return self._criteria

    def corrected(self, sweep: Sweep) -> Result:
        """With no verdict, for a trace that is only drawn beside another."""
        return Result.of_step(Evidence(ScanStep(without_filler(sweep)), self.criteria(sweep)))

    def judge(
        self,
        measured: ScanStep | Sweep,
        product_off: ProductOff = None,
        marks: Marks = (),
        steps: Sequence[ScanStep] = (),
    ) -> Result:
        step = measured if isinstance(measured, ScanStep) else ScanStep(measured)
        evidence = (
            self.check_list([step], product_off, marks)
            if step.listed
            else self.check(step, product_off, marks, steps)
        )
        return Result.of_step(evidence).decided(evidence.excess_db, evidence.findings)

    def check(
        self, step: ScanStep, product_off: ProductOff, marks: Marks = (), steps: Sequence[ScanStep] = ()
    ) -> Evidence:
        """`steps` are those of its scan, whose finals may answer for it."""
        criteria = self.criteria(step.sweep)
        if not product_off:
            self._ambient = None
        elif not (
            self._ambient
            and self._ambient[0] is product_off
            and self._ambient[1].elsewhere == is_elsewhere(product_off, step.position)
        ):
            elsewhere = is_elsewhere(product_off, step.position)
            found = Ambient(product_off, step.sweep, self.setup, criteria.allowed, elsewhere)
            self._ambient = product_off, found, list(background.check_ambient(found, criteria))
        _, ambient, ambient_findings = self._ambient or (None, None, [])

        others = [self._finals_of(each) for each in steps_answering_for(step, steps)]
        evidence = Evidence(
            replace(step, sweep=without_filler(step.sweep)), criteria, ambient, None, marks, others
        )
        for check in (*FLAG_CHECKS, lambda _: self._axis_findings + ambient_findings, *READING_CHECKS):
            for finding in check(evidence):
                evidence.findings.append(finding)
        if self._lowered and not evidence.over_limit().any():
            evidence.findings += check_margin(evidence, self._lowered.check(step, product_off, marks, steps))
        return evidence

    def _finals_of(self, step: ScanStep) -> StepFinals:
        if step not in self._finals:
            criteria = Criteria(self.setup, step.sweep)
            evidence = Evidence(replace(step, sweep=without_filler(step.sweep)), criteria)
            self._finals[step] = StepFinals(evidence.maxima, criteria, evidence.finals)
        return self._finals[step]

    def check_list(self, steps: Sequence[ScanStep], product_off: ProductOff, marks: Marks = ()) -> Evidence:
        """`steps` are the listed ones of one position."""
        table = FinalList(steps, self.setup)
        sweep = table.step.sweep
        criteria = Criteria(self.setup, sweep, table.limit)
        ambient = None
        if product_off:
            elsewhere = is_elsewhere(product_off, steps[0].position)
            ambient = Ambient(product_off, sweep, self.setup, criteria.allowed, elsewhere)
        evidence = Evidence(table.step, criteria, ambient, table, marks)
        # That a list does not span the rule's range is said by its own warning.
        evidence.findings += (each for each in check_setup(criteria) if each.code != "partial-range")
        evidence.findings += check_excluded(criteria)
        evidence.findings += background.check_ambient(ambient, criteria) if ambient else ()
        for check in LIST_CHECKS:
            for finding in check(evidence):
                evidence.findings.append(finding)
        if self._lowered and not evidence.over_limit().any():
            evidence.findings += check_margin(evidence, self._lowered.check_list(steps, product_off, marks))
        return evidence
