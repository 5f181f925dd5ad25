"""Runs side by side. Each is judged as any scan is, from its raw readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.run_list import Run, RunList
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.readings.setup_changes import baseline_warnings, other_setup_warning, setup_warnings
from fieldsweep.engine.units.quantities import format_frequencies
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.emission_tracks import (
    Emission,
    fails_left_out,
    fails_never_seen,
    follow_emissions,
    positions_left_out,
)
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import CORRECTED_UNITS


@dataclass(frozen=True, eq=False)
class JudgedRun:
    run: Run
    setup: Setup
    result: Result | None  # None if the setup cannot judge it
    problem: str = ""  # why not
    is_ambient: bool = False
    is_baseline: bool = False
    not_covered: tuple[Notice, ...] = ()  # the fails of earlier runs that this one did not measure

    @property
    def name(self) -> str:
        return self.run.name

    @property
    def verdict(self) -> Verdict | None:
        """None with no limit, and for an ambient, which says nothing of the product."""
        return self.result.verdict if self.result else None

    @property
    def margin_db(self) -> float | None:
        """The worst. If the ambient withholds the pass, the ambient's own peaks are left out."""
        result = self.result
        if result and result.transmitter:
            return result.worst_margin_db
        if result is None or result.worst is None:
            return None
        withheld = {each.code for each in result.reasons if result.verdict == Verdict.INCONCLUSIVE}
        if "uncovered" in withheld:  # the few points that the setup reaches say nothing of the run
            return None
        if "ambient" in withheld:
            own = [
                peak.finals[0] if peak.finals else peak for peak in result.peaks if peak.origin != "ambient"
            ]
            return min((each.margin_db for each in own if each.margin_db is not None), default=None)
        return result.leading_margin_db

    @property
    def caveat(self) -> str:
        """That it was measured with another setup, or why it cannot be judged. Otherwise empty."""
        return other_setup_warning(self.result.warnings) if self.result else self.problem


@dataclass(frozen=True, eq=False)
class Comparison:
    """Runs in their order, and each emission across them. `fieldsweep.compare` makes one."""

    runs: tuple[JudgedRun, ...]
    warnings: tuple[Notice, ...] = ()  # on the runs together

    @property
    def last(self) -> JudgedRun:
        """The last run of the product. It is an ambient only if all are."""
        return next((each for each in reversed(self.runs) if not each.is_ambient), self.runs[-1])

    @property
    def verdict(self) -> Verdict | None:
        """The last run's."""
        return self.last.verdict

    @property
    def baseline(self) -> JudgedRun | None:
        return next((each for each in self.runs if each.is_baseline), None)

    @cached_property
    def result(self) -> Result:
        """The last run's, with each peak's change from the baseline."""
        last = self.last
        if last.result is None:
            raise InputError(last.problem)
        result = with_baseline(last.result, None if last.is_baseline else self.baseline)
        return result.warned((*last.not_covered, *self.warnings))

    @cached_property
    def emissions(self) -> tuple[Emission, ...]:
        """Worst first. A run in another unit than the last has no readings in it."""
        units = [each.result.unit for each in self.runs if each.result]
        return follow_emissions(
            tuple(
                each.result if each.result and each.result.unit == units[-1] else None for each in self.runs
            )
        )


def not_covered(result: Result, earlier: Sequence[JudgedRun]) -> tuple[Notice, ...]:
    """A warning, if emissions that failed in earlier runs have not been measured since."""
    alike = [
        (each.name, each.result)
        for each in earlier
        if each.result and each.verdict and each.result.unit == result.unit and not each.result.transmitter
    ]
    found = []
    radios = [each for each in earlier if each.result and each.result.transmitter]
    if radios and radios[-1].verdict == Verdict.FAIL and not result.transmitter:
        found.append(f"the transmitter's figures, which failed in '{radios[-1].name}'")
    return _coverage_warnings(result, alike, found)


def with_before_covered(result: Result) -> Result:
    """With the same warning for the fails of its “before”."""
    if (before := result.before) is None or before.unit != result.unit or before.transmitter:
        return result
    return result.warned(_coverage_warnings(result, [("Before", before)], []))


def _coverage_warnings(
    result: Result, earlier: Sequence[tuple[str, Result]], found: list[str]
) -> tuple[Notice, ...]:
    if result.verdict is None:
        return ()
    runs, unseen = [*(each for _, each in earlier), result], []
    for place, (name, failed) in enumerate(earlier):
        if failed.verdict == Verdict.FAIL:
            later = runs[place + 1 :]
            found = [*found, *(f"{each}, which failed in '{name}'" for each in _left_out(failed, later))]
            if at_hz := fails_never_seen(failed, runs, later):
                unseen.append(f"{format_frequencies(at_hz)}, which failed in '{name}'")
    sentences = [
        f"This verdict does not cover {'; '.join(found)}. Measure there too." * bool(found),
        f"None of your scans shows {'; '.join(unseen)}. Find it before you trust a fix: try other positions."
        * bool(unseen),
    ]
    return tuple(Notice("not-covered", each) for each in sentences if each)


def _left_out(failed: Result, later: Sequence[Result]) -> Iterator[str]:
    if at_hz := fails_left_out(failed, later):
        yield format_frequencies(at_hz)
    if by_position := positions_left_out(failed, later):
        (label, at_hz), *others = sorted(by_position.items(), key=lambda each: -len(each[1]))
        more = f", and {len(others)} more {'positions' if others[1:] else 'position'}" * bool(others)
        yield f"{format_frequencies(sorted(at_hz))} ({label}{more})"


def with_coverage(runs: Sequence[JudgedRun]) -> tuple[JudgedRun, ...]:
    """Each finished run, with the fails before it that it leaves out."""
    return tuple(
        replace(run, not_covered=not_covered(run.result, runs[:place]))
        if run.result and not run.run.whole.remaining
        else run
        for place, run in enumerate(runs)
    )


def with_baseline(result: Result, baseline: JudgedRun | None) -> Result:
    if baseline is None or baseline.result is None or baseline.result.unit != result.unit:
        return result
    scan = Scan(tuple(each.step for each in result.evidence), before=baseline.run.whole.steps)
    warnings = (*result.warnings, *baseline_warnings(scan, baseline.result.setup))
    return replace(result, before=baseline.result, warnings=warnings)


class RunJudge:
    """Judges runs by one setup, and judges none again until its readings or its ambient change."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._with_chain = ScanJudge(setup)
        self._without_chain = ScanJudge(replace(setup, chain=Chain(), second_antenna=None))
        self._known: dict[object, Result | str] = {}

    def judge_for(self, scan: Scan) -> ScanJudge:
        """Field strength or current, such as a lab's, is corrected already and gets no chain."""
        return self._without_chain if scan.steps[0].sweep.unit in CORRECTED_UNITS else self._with_chain

    def judge(self, scan: Scan) -> Result:
        judge = self.judge_for(scan)
        return judge.judge(replace(scan, warnings=scan.warnings + setup_warnings(scan, judge.setup)))

    def judge_all(self, runs: RunList) -> tuple[JudgedRun, ...]:
        known, self._known, judged = self._known, {}, []
        for run in runs:
            is_ambient = runs.is_ambient(run)
            ambient = None if is_ambient else (runs.ambient_for(run.whole), runs.ambient_marks)
            key = run.whole, ambient
            try:
                found = known.get(key) or self.judge(runs.with_ambient(run))
            except InputError as error:
                found = str(error)
            self._known[key] = found
            result, problem = (None, found) if isinstance(found, str) else (found, "")
            judged.append(
                JudgedRun(run, self.setup, result, problem, is_ambient, run.number == runs.baseline)
            )
        return with_coverage(judged)
