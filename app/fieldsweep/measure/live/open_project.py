"""What the user has gathered beside the live view: a scan, the ambient, the state before a fix, and notes."""

from dataclasses import dataclass, field, replace
from typing import Self

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.files.recording.project import Annotations, Project


@dataclass(frozen=True, eq=False)
class OpenProject:
    opened: Scan | None = None  # from a file, in place of the live view
    last_scan: Scan | None = None  # kept when the user goes back to the live view
    showing_scan: bool = False
    ambient: tuple[ScanStep, ...] = ()
    before: tuple[ScanStep, ...] = ()
    annotations: Annotations = field(default_factory=Annotations)
    setup_warnings: tuple[Notice, ...] = ()  # that the setup has changed since the shown scan

    @classmethod
    def of(cls, stored: Project) -> Self:
        scan = stored.scan
        return cls(scan, stored.last_scan, False, scan.ambient, scan.before, stored.annotations)

    @property
    def shown_scan(self) -> Scan | None:
        """The scan that is shown in place of live sweeps, if any."""
        return self.last_scan if self.showing_scan else self.opened

    @property
    def is_worth_keeping(self) -> bool:
        """Whether it holds real work that sweeping again would not bring back at once."""
        steps = (*(self.last_scan.steps if self.last_scan else ()), *self.ambient, *self.before)
        notes = self.annotations
        sweeps = [*(step.sweep for step in steps), *(sweep for _, sweep in notes.frozen)]
        written = notes.notes or notes.peak_notes or notes.product or notes.photo
        return any(not sweep.simulated for sweep in sweeps) or bool(written and not sweeps)

    def scan(self, live: ScanStep | None) -> Scan | None:
        shown = self.shown_scan or (Scan((live,), live=True) if live else None)
        if shown is None:
            return None
        return replace(
            shown, ambient=self.ambient, before=self.before, warnings=shown.warnings + self.setup_warnings
        )
