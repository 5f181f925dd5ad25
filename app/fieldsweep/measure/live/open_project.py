"""What the user has gathered beside the live view: the runs, and the notes."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.run_list import Run, RunKind, RunList
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.files.recording.project import Annotations, Project


@dataclass(frozen=True, eq=False)
class OpenProject:
    runs: RunList = field(default_factory=RunList)
    annotations: Annotations = field(default_factory=Annotations)
    measured: tuple[int, ...] = ()  # the numbers of the runs that were measured since it was opened
    part_hz: Span | None = None  # of the shown run, to look at. The run itself is judged and saved whole

    @classmethod
    def of(cls, stored: Project, name: str) -> Self:
        return cls(stored.run_list(name), replace(stored.annotations, frozen=()))

    @property
    def shown(self) -> Run | None:
        """The run that is shown in place of live sweeps, if any."""
        return self.runs.get(self.runs.shown)

    @property
    def shown_scan(self) -> Scan | None:
        return self.shown.whole if self.shown else None

    @property
    def showing_scan(self) -> bool:
        """Whether the shown run was measured here."""
        return self.runs.shown in self.measured

    @property
    def opened(self) -> Run | None:
        """The shown run, if it came from a file."""
        return None if self.showing_scan else self.shown

    @property
    def ambient(self) -> tuple[ScanStep, ...]:
        ambient = self.runs.get(self.runs.ambient)
        return ambient.whole.steps if ambient else ()

    @property
    def last_scan(self) -> Run | None:
        """The newest that was measured here. The product may have changed since any other."""
        scans = (run for run in reversed(self.runs.runs) if run.kind == RunKind.SCAN)
        return next((run for run in scans if run.number in self.measured), None)

    @property
    def next_scan_name(self) -> str:
        """Scans that were renamed count, and files that were added do not."""
        scans = sum(run.kind == RunKind.SCAN and run.number in self.measured for run in self.runs)
        numbers = [int(found[1]) for run in self.runs if (found := re.fullmatch(r"Scan (\d{1,6})", run.name))]
        return f"Scan {max([scans, *numbers]) + 1}"

    @property
    def is_worth_keeping(self) -> bool:
        """Whether it holds work that sweeping again, or opening one file again, would not bring back."""
        notes, runs = self.annotations, self.runs
        written = notes.notes or notes.peak_notes or notes.product or notes.photo
        return bool(written) or len(runs) > 1 or any(run.kind != RunKind.FILE or run.note for run in runs)

    def has_same_work(self, other: "OpenProject") -> bool:
        """Apart from what is shown and ticked."""

        def work(project: OpenProject) -> object:
            runs = [(run.whole, run.name, run.note) for run in project.runs]
            roles = project.runs.ambient, project.runs.baseline
            return runs, roles, project.runs.ambient_marks, project.annotations

        return work(self) == work(other)

    def scan(self, live: ScanStep | None) -> Scan | None:
        """What is shown, with its ambient and the baseline."""
        shown = self.shown or (Scan((live,), live=True) if live else None)
        return self.runs.completed(shown) if shown else None
