"""The whole procedure of a scan: each step swept, checked and measured again."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.verdict.checks.setup import is_brief
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.measure.scan.burst_search import watch
from fieldsweep.measure.scan.finals import remeasure
from fieldsweep.measure.scan.overload_check import check_overload, look_outside
from fieldsweep.measure.scan.plan import ScanPlan, instruction
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.sweep import Request

_UPDATE_S = 0.25
_STOPPED = "The scan has not run to its end. Let it finish."
_UNWATCHED = "The watch for bursts and pulses has not run to its end. Let it finish, or scan again."


class ScanProcedure:
    """Fills a survey. `on_update` gets it as it grows, marked unfinished until nothing is missing."""

    def __init__(
        self,
        sweeper: Sweeper,
        plan: ScanPlan,
        setup: Setup,
        scan: Scan,
        on_update: Callable[[Scan], None],
    ) -> None:
        self._judge = ScanJudge(setup)
        self._sweeper, self._plan, self._setup = sweeper, plan, self._judge.setup
        self._scan, self._on_update = scan, on_update
        self._standing: ScanPosition | None = None

    def scan(self, role: str = "scan") -> None:
        steps = self._plan.steps(self._setup)
        self._scan = replace(self._scan, steps=(), live=False)
        for number, (position, request) in enumerate(steps):
            self._move_to(position, f"Step {number + 1} of {len(steps)}: " if len(steps) > 1 else "")
            later = ", ".join(
                f"'{each.label or 'first antenna'}'" for each, _ in steps[number + 1 : number + 4]
            )
            self._sweep(
                number,
                position,
                request,
                role,
                f"Steps not yet scanned: {later}. Finish the scan." if later else "",
            )
            self._examine(number, request, may_pass=role == "scan")

    def examine(self) -> None:
        """Check and measure again a survey that is already there."""
        steps = self._scan.steps
        self._standing = steps[-1].position
        if self._plan.check_overload:  # what an earlier check could not do is about to be tried again
            others = tuple(each for each in self._scan.warnings if each.code != "overload-unchecked")
            self._scan = replace(self._scan, warnings=others)
        for number in reversed(range(len(steps))):  # from where the bench stands now
            self._move_to(steps[number].position, "")
            start_hz, stop_hz = steps[number].sweep.frequency_hz[[0, -1]].tolist()
            self._examine(number, replace(self._plan.request, start_hz=start_hz, stop_hz=stop_hz))

    def _move_to(self, position: ScanPosition, prefix: str) -> None:
        if position != self._standing and (text := instruction(position, self._standing, self._setup)):
            self._sweeper.move(position, prefix + text)
        self._standing = position

    def _sweep(
        self, number: int, position: ScanPosition, request: Request, role: str, remaining: str
    ) -> None:
        segments = Segments(self._sweeper, self._plan.bands(request, self._setup.limit), self._plan.fast)
        self._sweeper.begin(f"Scanning {position.label}".strip(), segments.duration_s * self._plan.sweeps)
        passes, updated_at = 0, -math.inf

        def update() -> None:
            if segments.begun:
                step = replace(segments.joined(), position=position)
                self._put(number, step, unfinished=_STOPPED if passes < self._plan.sweeps else remaining)

        try:
            while passes < self._plan.sweeps:
                passes += segments.sweep_next(role)
                if time.monotonic() > updated_at + _UPDATE_S:
                    update()
                    updated_at = time.monotonic()
        finally:
            update()

    def _examine(self, number: int, request: Request, may_pass: bool = True) -> None:
        if self._plan.check_overload:
            bands = self._plan.bands(request, self._setup.limit)
            outcome = check_overload(self._sweeper, self._judged(number), bands, self._plan.fast)
            if isinstance(outcome, Notice):
                warnings = tuple(dict.fromkeys((*self._scan.warnings, outcome)))
                self._put(number, self._scan.steps[number], warnings=warnings)
            else:
                self._amend(number, overload_check=outcome)
        self._remeasure(number, request)
        if self._needs_watching(number):
            scanned = self._judged(number)
            self._put(number, watch(self._sweeper, scanned, self._plan.watch_s, request.attenuation_db))
            if self._judged(number).verdict == Verdict.FAIL:
                self._remeasure(number, request)
        step = self._scan.steps[number]
        # A clean attenuator check speaks only for the peaks that it could compare.
        if may_pass and step.sweep.overload is None and self._judged(number).verdict == Verdict.PASS:
            self._sweeper.begin("", 0.0)
            self._amend(number, outside=look_outside(self._sweeper, step.sweep, request.attenuation_db))

    def _remeasure(self, number: int, request: Request) -> None:
        if self._plan.remeasure and self._setup.limit:
            self._amend(number, finals=())
            for finals in remeasure(
                self._sweeper, self._judged(number), self._plan.remeasure, request.attenuation_db
            ):
                self._amend(number, finals=(*self._scan.steps[number].finals, *finals))

    def _needs_watching(self, number: int) -> bool:
        step = self._scan.steps[number]
        wanted = self._plan.watch_s != 0 and step.burst_search is None and is_brief(step)
        return wanted and self._judged(number).verdict == Verdict.PASS

    def _amend(self, number: int, **changes: Any) -> None:
        self._put(number, replace(self._scan.steps[number], **changes))

    def _judged(self, number: int) -> Result:
        step = self._scan.steps[number]
        return self._judge.judge_for(step.position).judge(step, self._scan.ambient_for(step.position))

    def _put(self, number: int, step: ScanStep, **changes: Any) -> None:
        steps = self._scan.steps
        self._scan = replace(self._scan, steps=(*steps[:number], step, *steps[number + 1 :]), **changes)
        if self._scan.unfinished in ("", _UNWATCHED):  # no pass may show, not even for a moment
            unwatched = any(map(self._needs_watching, range(len(self._scan.steps))))
            self._scan = replace(self._scan, unfinished=_UNWATCHED if unwatched else "")
        self._on_update(self._scan)
