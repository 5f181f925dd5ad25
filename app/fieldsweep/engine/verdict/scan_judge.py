"""Judging a whole survey: each step by its own antenna, and the worst case of them all."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.duty_cycle import with_duty_cycle
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice, where
from fieldsweep.engine.readings.holds import merge_flags
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.verdict.checks import setup as cautions
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.step_judge import StepJudge, verdict_of
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Settings


class ScanJudge:
    """Keeps what does not change from one sweep to the next."""

    def __init__(self, setup: Setup) -> None:
        self.setup = with_duty_cycle(setup)
        self._judges: dict[tuple[bool, str | None], StepJudge] = {}
        self._companions: dict[tuple[ScanStep, ...], Result] = {}

    def judge_for(self, position: ScanPosition) -> StepJudge:
        if position.second_antenna and self.setup.second_antenna is None:
            raise InputError("Part of these readings was taken with a second antenna. Name it in the setup.")
        key = position.second_antenna, position.polarization
        if key not in self._judges:
            self._judges[key] = StepJudge(self.setup.positioned(*key))
        return self._judges[key]

    def judge(self, scan: Scan) -> Result:
        steps = [
            self.judge_for(step.position).judge(step, scan.ambient_for(step.position)) for step in scan.steps
        ]
        result = steps[0] if len(steps) == 1 else _worst_case(steps, self.setup)
        self._companions = {steps: self._companion(steps) for steps in (scan.ambient, scan.before) if steps}
        unfinished = (Notice("incomplete", scan.unfinished),) if scan.unfinished else ()
        reasons = (*unfinished, *self._passed_over(scan, result), *result.reasons) if result.verdict else ()
        return replace(
            result,
            verdict=verdict_of(self.setup, result.verdict == Verdict.FAIL, reasons),
            reasons=reasons,
            warnings=(*(() if result.verdict else unfinished), *result.warnings, *scan.warnings),
            product_off=self._companions.get(scan.ambient),
            before=self._companions.get(scan.before),
        )

    def _passed_over(self, scan: Scan, result: Result) -> Iterator[Notice]:
        """A file's first trace must not pass while its max hold, say, is over the limit."""
        for name, sweep in scan.passed_over if result.verdict != Verdict.FAIL else ():
            setup = replace(self.setup, chain=Chain()) if sweep.unit == "dBuV/m" else self.setup
            try:
                other = StepJudge(setup).judge(sweep)
            except InputError:  # a receiver's reading beside its field strength, with no antenna given
                continue
            over = other.margin_db < 0
            if over.any() and (other.verdict == Verdict.FAIL or result.verdict == Verdict.PASS):
                yield Notice(
                    "incomplete",
                    f"The file's trace '{name}' is over the limit {where(sweep.frequency_hz, over)}. "
                    "Choose which trace to judge (--series, on the command line).",
                )

    def _companion(self, steps: tuple[ScanStep, ...]) -> Result:
        return self._companions.get(steps) or ScanJudge(self.setup).judge(Scan(steps))


def _worst_case(steps: list[Result], setup: Setup) -> Result:
    """At each frequency, the step that reads highest."""
    frequency_hz = np.concatenate([step.frequency_hz for step in steps])
    level = np.concatenate([step.level for step in steps])
    order = np.lexsort((-np.nan_to_num(level, nan=-np.inf), frequency_hz))
    firsts = np.flatnonzero(np.diff(frequency_hz[order], prepend=-1.0))
    kept = order[firsts]
    frequency_hz = frequency_hz[kept]
    step_of = np.repeat(np.arange(len(steps)), [len(step.level) for step in steps])[kept]

    sweeps = [step.sweep for step in steps]
    starts: dict[int, Settings] = {}
    for sweep in sweeps:
        for points, settings in sweep.sections():
            starts.setdefault(int(frequency_hz.searchsorted(sweep.frequency_hz[points.start])), settings)
    (_, settings), *changes = sorted(starts.items())
    joined = replace(
        merge_flags(sweeps),
        frequency_hz=frequency_hz,
        reading=np.concatenate([sweep.reading for sweep in sweeps])[kept],
        settings=settings,
        changes=tuple(changes),
    )

    failing = [step for step in steps if step.verdict == Verdict.FAIL]
    # A signal that overloads the mixer in one step may have been there, unseen, in the others.
    overloaded = any(reason.code == "overload" for step in steps for reason in step.reasons)
    certain = [step for step in failing if not (step.provisional or overloaded)]
    worsts = [step.worst for step in certain or failing or steps if step.worst]
    reasons = _gathered([(step.step.position, step.reasons) for step in steps])
    # Each antenna covers a part of the range; only the whole is held against the rule's.
    warnings = _gathered([(step.step.position, step.warnings) for step in steps], leaving="partial-range")
    whole = [
        each
        for each in cautions.about_setup(setup, frequency_hz, date.today())
        if each.code == "partial-range"
    ]
    return Result(
        step=ScanStep(joined, sweeps=min(step.step.sweeps for step in steps)),
        setup=setup,
        unit=steps[0].unit,
        correction_db=np.concatenate([step.correction_db for step in steps])[kept],
        level=level[kept],
        limit=np.concatenate([step.limit for step in steps])[kept],
        unjudged=np.logical_or.reduceat(np.concatenate([step.unjudged for step in steps])[order], firsts),
        verdict=verdict_of(setup, bool(failing), reasons),
        provisional=bool(failing) and not certain,
        worst=min(worsts, key=lambda peak: peak.margin_db or 0.0, default=None),
        reasons=reasons,
        warnings=(*warnings, *whole),
        step_results=tuple(steps),
        step_of=step_of,
    )


def _gathered(
    by_step: list[tuple[ScanPosition, tuple[Notice, ...]]], leaving: str = ""
) -> tuple[Notice, ...]:
    """What holds for every step is said once; the rest names the first step that it concerns."""
    steps_of: dict[Notice, list[ScanPosition]] = {}
    for step, notices in by_step:
        for notice in notices:
            steps_of.setdefault(notice, []).append(step)
    return tuple(
        notice
        if len(steps) > 1 or not steps[0].label
        else replace(notice, message=f"{steps[0].label.capitalize()}: {notice.message}")
        for notice, steps in steps_of.items()
        if notice.code != leaving
    )
