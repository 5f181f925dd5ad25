"""Judging a whole scan: each step by its own antenna, and one decision over them all."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.duty_cycle import with_duty_cycle
from fieldsweep.engine.chain.limit_in_force import without_excluded
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding, Wording, where
from fieldsweep.engine.limits.dbc import dbc_rule, resting_on
from fieldsweep.engine.readings.holds import merge_flags
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.readings.shared_looks import ambient_with_look
from fieldsweep.engine.verdict.carrier_reference import find_carrier, unsuited_ranges
from fieldsweep.engine.verdict.checks.background import check_against_ambient
from fieldsweep.engine.verdict.checks.margin import MARGIN
from fieldsweep.engine.verdict.checks.setup import check_range
from fieldsweep.engine.verdict.checks.stations import check_narrow_searches
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.final_list import FinalList
from fieldsweep.engine.verdict.lab_levels import check_site_correction
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.several_limits import combined
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Floats, Settings


class ScanJudge:
    """Judges by one setup, and keeps what does not change from one scan to the next."""

    def __init__(self, setup: Setup) -> None:
        self._given = setup
        self.setup = self._stated = with_duty_cycle(setup)
        self._rests_on: object = None
        self._by_limit = [ScanJudge(each) for each in self.setup.by_limit()] if setup.other_limits else []
        self._judges: dict[tuple[bool, str | None], StepJudge] = {}
        self._companions: dict[tuple[ScanStep, ...], Result] = {}  # of the ambient and the “before”

    @property
    def by_limit(self) -> "list[ScanJudge]":
        """A judge for each limit alone."""
        return self._by_limit or [self]

    def judge_for(self, position: ScanPosition) -> StepJudge:
        if position.second_antenna and self.setup.second_antenna is None:
            raise InputError("Part of these readings was taken with a second antenna. Name it in the setup.")
        key = position.second_antenna, position.polarization
        if key not in self._judges:
            self._judges[key] = StepJudge(self.setup.positioned(*key))
        return self._judges[key]

    def follow_carrier(self, scan: Scan) -> None:
        """Where the limit has a dBc line, rest it on the carrier of these readings."""
        stated = self._stated
        if not (stated.limit and (rule := dbc_rule(stated.limit))):
            return
        general = stated.limit.general or stated.limit
        carrier, unsuited = find_carrier(scan, stated), unsuited_ranges(scan, rule)
        if (carrier, unsuited) != self._rests_on:
            self.setup = replace(stated, limit=resting_on(general, carrier, stated.distance_m, unsuited))
            self._rests_on, self._judges = (carrier, unsuited), {}

    def judge(self, scan: Scan) -> Result:
        if any(step.channel for step in scan.steps):
            return self._judge_transmitter(scan)
        if self._by_limit:
            return combined([each.judge(scan) for each in self._by_limit])
        self.follow_carrier(scan)
        steps = self._checked(scan)
        if len(steps) == 1:
            result, excess_db, findings = Result.of_step(steps[0]), steps[0].excess_db, steps[0].findings
        else:
            result, excess_db = (
                _worst_case(steps, without_excluded(self.setup)),
                np.concatenate([s.excess_db for s in steps]),
            )
            findings = list(_gathered(steps))
            findings += () if result.listed else check_range(self.setup, result.frequency_hz)
        # Work that was not done lies at none of the points that were measured.
        nowhere = np.zeros(len(excess_db), dtype=bool)
        missing = [
            Finding("incomplete", Effect.WITHHOLDS_PASS, each, nowhere) for each in self._missing(scan, steps)
        ]
        self._companions = {
            each: self._companions.get(each) or ScanJudge(self.setup).judge(Scan(each))
            for each in (scan.ambient, scan.before)
            if each
        }
        product_off, before = self._companions.get(scan.ambient), self._companions.get(scan.before)
        findings = [*missing, *findings, *map(Finding.warning, scan.warnings)]
        findings += (
            () if scan.live or scan.remaining or result.listed else check_against_ambient(_scanned(steps))
        )
        findings += () if scan.remaining else check_narrow_searches(steps)
        findings += () if scan.is_ambient else check_site_correction(steps)
        result = replace(result, product_off=product_off, before=before).decided(excess_db, findings)
        return result.as_ambient() if scan.is_ambient else result

    def _judge_transmitter(self, scan: Scan) -> Result:
        from fieldsweep.engine.verdict.transmitter import judge_transmitter

        unlimited = ScanJudge(Setup(self._given.chain, distance_m=self._given.distance_m))
        traces = unlimited.judge(Scan(tuple(replace(step, channel=None) for step in scan.steps)))
        return judge_transmitter(scan, self._given, traces)

    def _checked(self, scan: Scan) -> list[Evidence]:
        """One for each step. The detectors of a list are judged together, one position at a time."""
        if not any(step.listed for step in scan.steps):
            return [
                self.judge_for(s.position).check(
                    s, self._ambient(scan, s.position), scan.ambient_marks, scan.steps
                )
                for s in scan.steps
            ]
        if not all(step.listed for step in scan.steps):
            raise InputError("A trace and a list of final readings cannot be judged as one. Choose one.")
        return [
            self.judge_for(position).check_list(
                [step for step in scan.steps if step.position == position],
                self._ambient(scan, position),
                scan.ambient_marks,
            )
            for position in dict.fromkeys(step.position for step in scan.steps)
        ]

    def _ambient(self, scan: Scan, position: ScanPosition) -> ScanStep | None:
        """A listed one speaks for its own frequencies alone, and for nothing between them."""
        if not (step := ambient_with_look(scan, position)) or not step.listed:
            return step
        detectors = [each for each in scan.ambient if each.position == step.position]
        return FinalList(detectors, self.judge_for(position).setup).step

    def _missing(self, scan: Scan, steps: Sequence[Evidence]) -> Iterator[str]:
        if scan.unfinished:
            yield scan.unfinished
        # A file's first trace must not pass while its max hold, say, is over the limit.
        for name, sweep in scan.other_traces if not steps[0].over_limit().any() else ():
            setup = replace(self.setup, chain=Chain()) if sweep.unit in CORRECTED_UNITS else self.setup
            try:
                other = StepJudge(setup).judge(sweep)
            except InputError:  # a receiver's reading beside its field strength, with no antenna given
                continue
            withheld = steps[0].points_with(Effect.VOIDS, Effect.EXPLAINS, Effect.WITHHOLDS_PASS).any()
            over = other.margin_db < setup.required_margin_db
            if over.any() and (other.verdict == Verdict.FAIL or not withheld):
                how = "is over the limit" if (other.margin_db < 0).any() else "lacks the required margin"
                yield (
                    f"The file's trace '{name}' {how} {where(sweep.frequency_hz, over)}. "
                    "Choose which trace to judge (--series, on the command line)."
                )


def _scanned(steps: Sequence[Evidence]) -> Sequence[Evidence]:
    """Without the steps of explored emissions."""
    return [each for each in steps if not each.step.explored] or steps


def _gathered(steps: Sequence[Evidence]) -> Iterator[Finding]:
    """The findings of the steps, on their points end to end. What holds in one step only names it."""
    counts = Counter(notice for step in steps for notice in {finding.notice for finding in step.findings})
    shared = _shared_messages(steps)
    ends = np.cumsum([0, *(len(step.level) for step in steps)])
    warned = {finding.code for step in _scanned(steps) for finding in step.findings}
    lacking = (step for step in steps if any(finding.code == MARGIN for finding in step.findings))
    closest = max(lacking, key=lambda step: np.fmax.reduce(step.excess_db), default=None)
    for number, step in enumerate(steps):
        for finding in step.findings:
            if finding.code == MARGIN and step is not closest:  # once is enough
                continue
            is_said = finding.code == "uncovered" or (
                finding.effect == Effect.WARNS and finding.code in warned
            )
            if step.step.explored and is_said:  # by the scan's own steps, of the whole span
                continue
            points = np.zeros(ends[-1], dtype=bool)
            points[ends[number] : ends[number + 1]] = True if finding.points is None else finding.points
            label = step.step.position.label.capitalize() if counts[finding.notice] == 1 else ""
            if finding.wording and (message := shared.get(finding.wording.words)):
                yield replace(finding, message=message, points=points)
            elif finding.code != "partial-range":  # each antenna covers a part: only the whole is compared
                yield replace(finding, message=f"{label}: " * bool(label) + finding.message, points=points)


def _shared_messages(steps: Sequence[Evidence]) -> dict[object, str]:
    """For each wording that several steps use, one message with the frequencies of them all."""
    uses: dict[str | Callable[..., str], list[tuple[Floats, Wording]]] = {}
    for step in steps:
        for wording in filter(None, (finding.wording for finding in step.findings)):
            uses.setdefault(wording.words, []).append((step.frequency_hz, wording))
    messages: dict[object, str] = {}
    for words, used in ((words, used) for words, used in uses.items() if len(used) > 1):
        axes_hz = {(len(each), each[0], each[-1]): each for each, _ in used}
        axis_hz = np.unique(np.concatenate(list(axes_hz.values())))
        masks = np.zeros((len(used[0][1].masks), len(axis_hz)), dtype=bool)
        for own_hz, wording in used:
            for mask, own in zip(masks, wording.masks, strict=True):
                mask[axis_hz.searchsorted(own_hz[own])] = True
        messages[words] = Wording(words, tuple(masks)).on(axis_hz)
    return messages


def _worst_case(steps: Sequence[Evidence], setup: Setup) -> Result:
    """At each frequency, the step that reads highest against its limit."""
    results = tuple(Result.of_step(step).decided(step.excess_db, step.findings) for step in steps)
    frequency_hz = np.concatenate([step.frequency_hz for step in steps])
    level = np.concatenate([step.level for step in steps])
    limit = np.concatenate([each.limit for each in results])
    order = np.lexsort((-np.nan_to_num(level - np.nan_to_num(limit), nan=-np.inf), frequency_hz))
    firsts = np.flatnonzero(np.diff(frequency_hz[order], prepend=-1.0))
    kept = order[firsts]
    starts: dict[int, Settings] = {}
    for step in _scanned(steps):
        for points, settings in step.sweep.sections():
            starts.setdefault(int(frequency_hz[kept].searchsorted(step.frequency_hz[points.start])), settings)
    (_, settings), *changes = sorted(starts.items())
    joined = replace(
        merge_flags([step.sweep for step in steps]),
        frequency_hz=frequency_hz[kept],
        reading=np.concatenate([step.sweep.reading for step in steps])[kept],
        settings=settings,
        changes=tuple(changes),
    )
    return Result(
        evidence=tuple(steps),
        step=ScanStep(
            joined, sweeps=min(step.step.sweeps for step in _scanned(steps)), listed=steps[0].step.listed
        ),
        setup=setup,
        correction_db=np.concatenate([each.correction_db for each in results])[kept],
        level=level[kept],
        limit=limit[kept],
        unjudged=np.logical_or.reduceat(np.concatenate([each.unjudged for each in results])[order], firsts),
        step_results=results,
        step_of=np.repeat(np.arange(len(steps)), [len(step.level) for step in steps])[kept],
    )
