"""The runs of a project: scans, ambients, frozen traces and opened files, each with its raw readings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import count
from typing import Any, Self

from fieldsweep.engine.readings.scan import AmbientMark, Scan, ScanStep


class RunKind(StrEnum):
    """Recordings store the values."""

    SCAN = "scan"
    AMBIENT = "ambient"
    FROZEN = "frozen"
    FILE = "file"


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    whole: Scan  # all its readings. It has an ambient only if it brought one from another recording
    kind: RunKind = RunKind.SCAN
    note: str = ""
    number: int = 0  # its identity in a list, which also chooses its colour
    overlaid: bool = False
    steps_apart: bool = False
    declared_ambient: bool = False  # the user said that the product was off

    @property
    def time_s(self) -> float | None:
        """When its last sweep ended. Most files do not say."""
        return max((step.sweep.time_s or 0.0 for step in self.whole.steps), default=0.0) or None

    @property
    def is_simulated(self) -> bool:
        return any(step.sweep.simulated for step in self.whole.steps)


@dataclass(frozen=True, eq=False)
class RunList:
    """Oldest first. `shown`, `ambient` and `baseline` are numbers of runs."""

    runs: tuple[Run, ...] = ()
    shown: int | None = None  # has the verdict and the peak table; None for the live view
    ambient: int | None = None  # labels the peaks of the others
    baseline: int | None = None  # changes are counted from it
    last_number: int = 0  # a removed run's number is not given again
    ambient_marks: tuple[AmbientMark, ...] = ()  # they hold for every run, and for the live view

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def get(self, number: int | None) -> Run | None:
        return next((run for run in self.runs if run.number == number), None)

    def is_ambient(self, run: Run) -> bool:
        declared = run.declared_ambient or run.number == self.ambient
        return declared or run.kind == RunKind.AMBIENT or run.whole.is_ambient

    def using_ambient(self, number: int | None) -> Self:
        """An ambient that is replaced stays an ambient. None takes back the choice of the present one."""
        runs = self.changed(self.ambient, declared_ambient=number is not None) if self.ambient else self
        return replace(runs, ambient=number)

    def free_name(self, name: str, first: int | None = None) -> str:
        """`name`, with a number after it if it is taken. With `first`, it is always numbered."""
        taken = {run.name for run in self.runs}
        if first is None and name not in taken:
            return name
        return next(each for n in count(first or 2) if (each := f"{name} {n}") not in taken)

    def added(self, run: Run, *roles: str) -> Self:
        """With the run at the end, as `last_number`. `roles` may be "shown", "ambient" and "baseline"."""
        number = self.last_number + 1
        marks = tuple(dict.fromkeys((*self.ambient_marks, *run.whole.ambient_marks)))
        whole = replace(run.whole, before=(), live=False, ambient_marks=())
        run = replace(run, name=self.free_name(run.name), whole=whole, number=number)
        chosen: dict[str, Any] = dict.fromkeys(roles, number)
        runs = self.using_ambient(number) if "ambient" in roles else self
        return replace(runs, runs=(*runs.runs, run), last_number=number, ambient_marks=marks, **chosen)

    def changed(self, number: int, /, **changes: Any) -> Self:
        runs = tuple(replace(run, **changes) if run.number == number else run for run in self.runs)
        return replace(self, runs=runs)

    def without(self, number: int) -> Self:
        roles = (role for role in ("shown", "ambient", "baseline") if getattr(self, role) == number)
        cleared: dict[str, Any] = dict.fromkeys(roles)
        return replace(self, runs=tuple(run for run in self.runs if run.number != number), **cleared)

    def ambient_for(self, scan: Scan) -> tuple[ScanStep, ...]:
        """Its own, or else the list's. A lab's field strengths were not measured in this room."""
        ambient = self.get(self.ambient)
        if scan.ambient or ambient is None:
            return scan.ambient
        alike = all(step.sweep.unit == ambient.whole.steps[0].sweep.unit for step in scan.steps)
        return ambient.whole.steps if alike else ()

    def with_ambient(self, run: Run) -> Scan:
        """A run's readings as they are judged. An ambient gets no verdict."""
        if self.is_ambient(run):
            return replace(run.whole, ambient=(), is_ambient=True)
        return replace(run.whole, ambient=self.ambient_for(run.whole), ambient_marks=self.ambient_marks)

    def completed(self, shown: Run | Scan) -> Scan:
        """With its ambient, and with the baseline as its `before`."""
        scan = (
            self.with_ambient(shown)
            if isinstance(shown, Run)
            else replace(shown, ambient=self.ambient_for(shown), ambient_marks=self.ambient_marks)
        )
        baseline = self.get(self.baseline)
        return replace(scan, before=baseline.whole.steps if baseline and baseline is not shown else ())
