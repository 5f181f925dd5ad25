"""The procedure of a scan: the plan's tasks, done in turn and ticked off as each one ends."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, StoredFinding
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep, Task, TaskKind
from fieldsweep.engine.readings.shared_looks import ambient_with_look, look_key
from fieldsweep.engine.verdict.checks.bursts import has_short_dwell
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.measure.scan.burst_search import USUAL_S, search_for_bursts
from fieldsweep.measure.scan.carrier import sweep_carriers
from fieldsweep.measure.scan.finals import take_finals
from fieldsweep.measure.scan.harmonic_check import check_harmonics, may_come_from_below
from fieldsweep.measure.scan.limit_judges import LimitJudges
from fieldsweep.measure.scan.overload_check import check_overload, sweep_outside
from fieldsweep.measure.scan.plan import ScanPlan, instruction
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.under_ambients import (
    lines_to_follow_hz,
    look_under_ambients,
    strongest,
    time_for_each_s,
)
from fieldsweep_drivers.sweep import Request

UPDATE_S = 0.25
_SHORTEST_SEARCH_S = 2.5  # for bursts, in one step


class ScanProcedure:
    """Fills a scan. `on_update` gets it as it grows, with the tasks that remain."""

    def __init__(
        self, sweeper: Sweeper, plan: ScanPlan, setup: Setup, scan: Scan, on_update: Callable[[Scan], None]
    ) -> None:
        self._judge = ScanJudge(setup)
        self._sweeper, self._plan, self._setup = sweeper, plan, self._judge.setup
        self._scan, self._on_update = scan, on_update
        self._role = "scan"
        self._position: ScanPosition | None = None
        self._number = 0  # of the step under way
        self._request = plan.request
        self._limits = LimitJudges(self._own_judges, self._judged)

    def scan(self, role: str = "scan") -> None:
        steps = self._plan.steps(self._setup)
        tasks = tuple(
            Task(kind, position) for position, _ in steps for kind in self._plan.task_kinds(self._setup)
        )
        tasks += (Task(TaskKind.EXPLORING, steps[0][0]),) if self._plan.exploration else ()
        self._sweeper.check_reach(position for position, _ in steps)
        self._role, self._scan = role, replace(self._scan, steps=(), live=False, remaining=tasks)
        for number, (position, request) in enumerate(steps):
            self._move_to(position, f"Step {number + 1} of {len(steps)}: " if len(steps) > 1 else "")
            self._do_step(number, request, self._plan.task_kinds(self._setup))
        self._look_in_best_positions()

    def examine(self) -> None:
        """Do all but the sweeps on a scan that is already there."""
        steps = [step for step in self._scan.steps if not step.explored]  # which come last
        kinds = self._plan.task_kinds(self._setup)[1:]
        tasks = (*self._scan.remaining, *(Task(kind, step.position) for step in steps for kind in kinds))
        self._sweeper.check_reach(step.position for step in steps)
        self._position, self._scan = (
            steps[-1].position,
            replace(self._scan, remaining=tuple(dict.fromkeys(tasks))),
        )
        self._on_update(self._scan)
        for number, step in reversed(list(enumerate(steps))):  # from the position that the bench is in
            self._move_to(step.position, "")
            start_hz, stop_hz = step.sweep.frequency_hz[[0, -1]].tolist()
            self._do_step(number, replace(self._plan.request, start_hz=start_hz, stop_hz=stop_hz), kinds)
        self._look_in_best_positions()

    def _move_to(self, position: ScanPosition, prefix: str) -> None:
        """One height alone is where the antenna already stands, so nobody is asked to set it."""

        def words(by_hand: ScanPosition) -> str:
            asked = replace(by_hand, height_m=None) if len(self._plan.heights_m) == 1 else by_hand
            text = instruction(asked, self._position, self._setup) if position != self._position else ""
            return text and prefix + text

        self._position = self._sweeper.go_to(position, words)

    def _do_step(self, number: int, request: Request, kinds: list[TaskKind]) -> None:
        self._number, self._request = number, request
        work = {
            TaskKind.SWEEPS: self._sweep,
            TaskKind.CARRIER: self._sweep_carrier,
            TaskKind.ATTENUATOR_CHECK: self._check_overload,
            TaskKind.UNDER_AMBIENTS: self._look_under_ambients,
            TaskKind.FINALS: self._take_finals,
            TaskKind.BURST_SEARCH: self._search_for_bursts,
            TaskKind.OUTSIDE_SPAN: self._sweep_outside,
        }
        for kind in kinds:
            try:
                work[kind]()
            finally:  # what its sweeps showed is kept, even if the task is stopped
                if self._sweeper.faults and number < len(self._scan.steps):
                    self._amend()
            if kind != TaskKind.UNDER_AMBIENTS or not self._looks_later():
                self._tick_off(kind, [self._step.position])

    def _tick_off(self, kind: TaskKind, positions: Sequence[ScanPosition]) -> None:
        done = {Task(kind, position) for position in positions}
        self._scan = replace(self._scan, remaining=tuple(t for t in self._scan.remaining if t not in done))
        self._on_update(self._scan)

    def _sweep(self) -> None:
        position, passes, updated_at = self._position or ScanPosition(), 0, -math.inf
        segments = Segments(
            self._sweeper, self._plan.bands(self._request, self._setup.joined_limit), self._plan.fast
        )
        self._sweeper.begin(f"Scanning {position.label}".strip(), segments.duration_s * self._plan.sweeps)
        try:
            while passes < self._plan.sweeps:
                passes += segments.sweep_next(self._role)
                if segments.begun and time.monotonic() > updated_at + UPDATE_S and passes < self._plan.sweeps:
                    self._put(replace(segments.joined(), position=position))
                    updated_at = time.monotonic()
        finally:
            if segments.begun:
                self._put(replace(segments.joined(), position=position))

    def _sweep_carrier(self) -> None:
        if not self._step.carrier:
            position = self._step.position
            setup = self._setup.positioned(position.second_antenna, position.polarization)
            self._amend(carrier=sweep_carriers(self._sweeper, setup, self._request.attenuation_db))

    def _check_overload(self) -> None:
        # The live view has one sweep for each of the rule's bandwidths.
        plan = replace(self._plan, fast=False) if self._step.sweep.changes else self._plan
        bands = plan.bands(self._request, self._setup.joined_limit)
        outcome = check_overload(self._sweeper, self._judged(), bands, self._plan.fast)
        others = tuple(each for each in self._step.findings if each.code != "overload-unchecked")
        if isinstance(outcome, StoredFinding):
            self._amend(findings=(*others, outcome))
        else:
            self._amend(findings=others, overload_check=outcome)

    def _look_under_ambients(self) -> None:
        """One look serves all heights and angles. An ambient takes it in the last of them."""
        self._amend(narrow_searches=())
        if self._waiting_for_a_look(self._step.position) == [self._step.position]:
            self._look(self._results_alike(self._step.position))

    def _waiting_for_a_look(self, like: ScanPosition) -> list[ScanPosition]:
        waiting = (task.position for task in self._scan.remaining if task.kind == TaskKind.UNDER_AMBIENTS)
        return [each for each in waiting if look_key(each) == look_key(like)]

    def _looks_later(self) -> bool:
        """Where the product is strongest is known only after the last step."""
        return bool(self._scan.ambient) and len(self._waiting_for_a_look(self._step.position)) > 1

    def _results_alike(self, like: ScanPosition) -> dict[int, Result]:
        """Of the steps that differ from it only in height and angle, by their numbers."""
        here, results = self._number, {}
        for number, step in enumerate(self._scan.steps):
            if look_key(step.position) == look_key(like) and not step.explored:
                self._number = number
                results[number] = self._judged()
        self._number = here
        return results

    def _look(self, alike: dict[int, Result], only_hz: Sequence[float] = ()) -> None:
        allowed_s = time_for_each_s(
            len({look_key(position) for position, _ in self._plan.steps(self._setup)})
        )
        amend, attenuation_db = self._amend, self._request.attenuation_db
        look_under_ambients(
            self._sweeper, self._judged, amend, allowed_s, attenuation_db, [*alike.values()], only_hz
        )

    def _look_in_best_positions(self) -> None:
        """A line that is found close to the limit is then measured in the other positions too."""
        if not self._plan.under_ambients:  # a look that an earlier scan left undone stays so
            return
        last, last_number = self._position, self._number
        ways = {
            look_key(t.position): t.position
            for t in self._scan.remaining
            if t.kind == TaskKind.UNDER_AMBIENTS
        }
        for like in sorted(ways.values(), key=lambda each: last is None or look_key(each) != look_key(last)):
            alike = self._results_alike(like)
            if (best := strongest([*alike.values()])) is not None:
                best = [*alike][best]
                self._look_from(best, "To look under the stations: ", alike)
                at_hz = lines_to_follow_hz(self._judged())
                for number in (each for each in alike if at_hz and each != best):
                    self._look_from(number, "To follow a line under a station: ", alike, at_hz)
                    if any(line.fails for line in self._judged().evidence[0].lines):
                        break
        if ways and last:
            self._move_to(last, "Back to the last step: ")  # where finals and exploring expect the bench
            self._number = last_number
            self._tick_off(TaskKind.UNDER_AMBIENTS, [task.position for task in self._scan.remaining])

    def _look_from(
        self, number: int, prefix: str, alike: dict[int, Result], only_hz: Sequence[float] = ()
    ) -> None:
        self._number = number
        self._move_to(self._step.position, prefix)
        try:
            self._look(alike, only_hz)
        finally:
            self._amend()

    def _take_finals(self) -> None:
        if self._plan.remeasure and self._setup.limit:
            # As in a max hold, the worst stays: only a new scan forgets a final that failed.
            earlier = zip(self._step.finals, self._judged().evidence[0].finals, strict=True)
            only_hz = self._plan.remeasure_hz
            kept = (
                final
                for final, result in earlier
                if result.failed or (only_hz and not final.start_hz <= only_hz <= final.stop_hz)
            )
            self._amend(finals=tuple(kept))
            take_finals(
                self._sweeper,
                self._judged,
                self._amend,
                self._plan.remeasure,
                self._request.attenuation_db,
                only_hz,
            )
            for at_hz in () if only_hz else self._limits.left_without_finals(self._plan.remeasure):
                take_finals(self._sweeper, self._judged, self._amend, 1, self._request.attenuation_db, at_hz)

    def _search_for_bursts(self) -> None:
        is_needed = self._step.burst_search is None and has_short_dwell(self._step)
        if is_needed and (passing := self._limits.for_passing()):
            watch_s, heights = self._plan.watch_s, len(self._plan.heights_m)
            if watch_s is None and heights > 1:  # they share its time. A pass says what it may have missed
                watch_s = max(USUAL_S / heights, _SHORTEST_SEARCH_S)
            self._put(
                search_for_bursts(self._sweeper, self._judged(passing), watch_s, self._request.attenuation_db)
            )
            if self._judged(passing).verdict == Verdict.FAIL:
                self._take_finals()

    def _sweep_outside(self) -> None:
        """For what would overload the mixer, and for carriers whose harmonics the analyzer may be making."""
        if self._role != "scan":
            return
        if (self._step.sweep.overload is None and self._would_pass()) or may_come_from_below(self._judged()):
            self._sweeper.begin("", 0.0)
            self._amend(outside=sweep_outside(self._sweeper, self._step.sweep, self._request.attenuation_db))
        if checks := check_harmonics(self._sweeper, self._judged()):
            self._amend(harmonic_checks=checks)

    @property
    def _step(self) -> ScanStep:
        return self._scan.steps[self._number]

    def _own_judges(self) -> list[StepJudge]:
        for each in self._judge.by_limit:
            each.follow_carrier(self._scan)
        return [each.judge_for(self._step.position) for each in self._judge.by_limit]

    def _judged(self, judge: StepJudge | None = None) -> Result:
        return (judge or self._limits.for_all()).judge(
            self._step,
            ambient_with_look(self._scan, self._step.position),
            self._scan.ambient_marks,
            self._scan.steps,
        )

    def _would_pass(self) -> bool:
        return self._limits.for_passing() is not None

    def _amend(self, **changes: Any) -> None:
        self._put(replace(self._step, **changes))

    def _put(self, step: ScanStep) -> None:
        """With the faults of every sweep taken since the last time."""
        steps, number = self._scan.steps, self._number
        earlier = steps[number].findings if number < len(steps) else ()
        kept = (each for each in earlier if each.effect != Effect.WARNS)
        step = replace(step, findings=tuple(dict.fromkeys((*kept, *step.findings, *self._sweeper.faults))))
        self._scan = replace(self._scan, steps=(*steps[:number], step, *steps[number + 1 :]))
        self._sweeper.faults.clear()
        self._on_update(self._scan)
