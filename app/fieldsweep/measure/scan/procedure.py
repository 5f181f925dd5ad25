"""The whole procedure of a scan: each step swept, checked and measured again."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Step, Survey, Take
from fieldsweep.engine.verdict.checks.setup import is_brief
from fieldsweep.engine.verdict.result import Result, Verdict
from fieldsweep.engine.verdict.scan_judge import Assessor
from fieldsweep.measure.scan.burst_search import watch
from fieldsweep.measure.scan.finals import remeasure
from fieldsweep.measure.scan.overload_check import check_overload, look_outside
from fieldsweep.measure.scan.plan import ScanPlan, instruction
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Station
from fieldsweep_drivers.sweep import Request

_UPDATE_S = 0.25
_STOPPED = "The scan has not run to its end. Let it finish."
_UNWATCHED = "The watch for bursts and pulses has not run to its end. Let it finish, or scan again."


class Prescan:
    """Fills a survey. `on_update` gets it as it grows, marked unfinished until nothing is missing."""

    def __init__(
        self,
        station: Station,
        plan: ScanPlan,
        setup: Setup,
        survey: Survey,
        on_update: Callable[[Survey], None],
    ) -> None:
        self._assessor = Assessor(setup)
        self._station, self._plan, self._setup = station, plan, self._assessor.setup
        self._survey, self._on_update = survey, on_update
        self._standing: Step | None = None

    def scan(self, role: str = "scan") -> None:
        steps = self._plan.steps(self._setup)
        self._survey = replace(self._survey, takes=(), live=False)
        for number, (step, request) in enumerate(steps):
            self._move_to(step, f"Step {number + 1} of {len(steps)}: " if len(steps) > 1 else "")
            later = ", ".join(
                f"'{each.label or 'first antenna'}'" for each, _ in steps[number + 1 : number + 4]
            )
            self._sweep(
                number,
                step,
                request,
                role,
                f"Steps not yet scanned: {later}. Finish the scan." if later else "",
            )
            self._examine(number, request, may_pass=role == "scan")

    def examine(self) -> None:
        """Check and measure again a survey that is already there."""
        takes = self._survey.takes
        self._standing = takes[-1].step
        if self._plan.check_overload:  # what an earlier check could not do is about to be tried again
            others = tuple(each for each in self._survey.warnings if each.code != "overload-unchecked")
            self._survey = replace(self._survey, warnings=others)
        for number in reversed(range(len(takes))):  # from where the bench stands now
            self._move_to(takes[number].step, "")
            start_hz, stop_hz = takes[number].sweep.frequency_hz[[0, -1]].tolist()
            self._examine(number, replace(self._plan.request, start_hz=start_hz, stop_hz=stop_hz))

    def _move_to(self, step: Step, prefix: str) -> None:
        if step != self._standing and (text := instruction(step, self._standing, self._setup)):
            self._station.move(step, prefix + text)
        self._standing = step

    def _sweep(self, number: int, step: Step, request: Request, role: str, remaining: str) -> None:
        segments = Segments(self._station, self._plan.bands(request, self._setup.limit), self._plan.fast)
        self._station.begin(f"Scanning {step.label}".strip(), segments.duration_s * self._plan.sweeps)
        passes, updated_at = 0, -math.inf

        def update() -> None:
            if segments.begun:
                take = replace(segments.joined(), step=step)
                self._put(number, take, unfinished=_STOPPED if passes < self._plan.sweeps else remaining)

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
            outcome = check_overload(self._station, self._judged(number), bands, self._plan.fast)
            if isinstance(outcome, Notice):
                warnings = tuple(dict.fromkeys((*self._survey.warnings, outcome)))
                self._put(number, self._survey.takes[number], warnings=warnings)
            else:
                self._amend(number, overload_check=outcome)
        self._remeasure(number, request)
        if self._needs_watching(number):
            scanned = self._judged(number)
            self._put(number, watch(self._station, scanned, self._plan.watch_s, request.attenuation_db))
            if self._judged(number).verdict == Verdict.FAIL:
                self._remeasure(number, request)
        take = self._survey.takes[number]
        # A clean attenuator check speaks only for the peaks that it could compare.
        if may_pass and take.sweep.overload is None and self._judged(number).verdict == Verdict.PASS:
            self._station.begin("", 0.0)
            self._amend(number, outside=look_outside(self._station, take.sweep, request.attenuation_db))

    def _remeasure(self, number: int, request: Request) -> None:
        if self._plan.remeasure and self._setup.limit:
            self._amend(number, finals=())
            for finals in remeasure(
                self._station, self._judged(number), self._plan.remeasure, request.attenuation_db
            ):
                self._amend(number, finals=(*self._survey.takes[number].finals, *finals))

    def _needs_watching(self, number: int) -> bool:
        take = self._survey.takes[number]
        wanted = self._plan.watch_s != 0 and take.watch is None and is_brief(take)
        return wanted and self._judged(number).verdict == Verdict.PASS

    def _amend(self, number: int, **changes: Any) -> None:
        self._put(number, replace(self._survey.takes[number], **changes))

    def _judged(self, number: int) -> Result:
        take = self._survey.takes[number]
        return self._assessor.judge_for(take.step).judge(take, self._survey.ambient_for(take.step))

    def _put(self, number: int, take: Take, **changes: Any) -> None:
        takes = self._survey.takes
        self._survey = replace(self._survey, takes=(*takes[:number], take, *takes[number + 1 :]), **changes)
        if self._survey.unfinished in ("", _UNWATCHED):  # no pass may show, not even for a moment
            unwatched = any(map(self._needs_watching, range(len(self._survey.takes))))
            self._survey = replace(self._survey, unfinished=_UNWATCHED if unwatched else "")
        self._on_update(self._survey)
