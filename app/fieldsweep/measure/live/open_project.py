"""What the user has gathered beside the live view: a scan, the ambient, the state before a fix, and notes."""

from dataclasses import dataclass, field, replace
from typing import Self

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Survey, Take
from fieldsweep.files.recording.project import Annotations, Work


@dataclass(frozen=True, eq=False)
class Desk:
    opened: Survey | None = None  # from a file, in place of the live view
    scan: Survey | None = None  # the last one, which going back to the live view does not lose
    showing_scan: bool = False
    ambient: tuple[Take, ...] = ()
    before: tuple[Take, ...] = ()
    annotations: Annotations = field(default_factory=Annotations)
    doubts: tuple[Notice, ...] = ()  # about what is standing, where the setup has changed since

    @classmethod
    def of(cls, work: Work) -> Self:
        survey = work.survey
        return cls(survey, work.scan, False, survey.ambient, survey.before, work.annotations)

    @property
    def standing(self) -> Survey | None:
        """What is shown in place of live sweeps."""
        return self.scan if self.showing_scan else self.opened

    @property
    def is_worth_keeping(self) -> bool:
        """Whether it holds real work that sweeping again would not bring back at once."""
        takes = (*(self.scan.takes if self.scan else ()), *self.ambient, *self.before)
        notes = self.annotations
        sweeps = [*(take.sweep for take in takes), *(sweep for _, sweep in notes.frozen)]
        written = notes.notes or notes.peak_notes or notes.product or notes.photo
        return any(not sweep.simulated for sweep in sweeps) or bool(written and not sweeps)

    def survey(self, live: Take | None) -> Survey | None:
        shown = self.standing or (Survey((live,), live=True) if live else None)
        if shown is None:
            return None
        return replace(shown, ambient=self.ambient, before=self.before, warnings=shown.warnings + self.doubts)
