"""Keeping the window's work: in a recording that the user asked for, and unasked against a crash."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.saving import save_project
from fieldsweep.files.recording.writer import Recorder
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.spectrum.recovery import Unsaved, discard
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep_drivers.sweep import Sweep

_NOTE_MS = 250
_LIVE_NOTES = 12  # an unrecorded hold is written only once in so many


class Autosave(QObject):
    changed = Signal()
    _trouble = Signal(str)

    def __init__(self, session: Session, background: Background, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._background = session, background
        self.recorder: Recorder | None = None
        self._unsaved: Unsaved | None = None  # touched on the background thread only, but for its recorder
        self._source: Path | None = None  # the recording that holds the raw sweeps of what is shown
        self._recovered: Path | None = None
        self._saved: OpenProject | None = None
        self._snapshot: tuple[Setup, str] | None = None
        self._noted: tuple[object, ...] = ()
        self._skipped = 0
        self._given_up = False
        self._timer = QTimer(self, singleShot=True, interval=_NOTE_MS)
        self._timer.timeout.connect(self._note)
        self._trouble.connect(lambda words: session.message.emit(words) if words else None)
        session.changed.connect(lambda: self._timer.isActive() or self._timer.start())
        session.on_sweep = self._on_sweep

    def record(self, path: Path) -> None:
        def started(recorder: Recorder) -> None:
            self.recorder, self._source, self._noted = recorder, path, ()
            self._note()
            self.changed.emit()

        self.stop_recording()
        self._background.run(lambda: Recorder(path, self._trouble.emit), started)

    def stop_recording(self) -> None:
        if recorder := self.recorder:
            self._note()
            self.recorder, self._saved = None, None if recorder.trouble else self._session.project
            self._background.run(recorder.close)
            self.changed.emit()

    def save(self, path: Path, then: Callable[[], object]) -> None:
        if self.recorder and self.recorder.path == path:
            then()
            return
        project, stored, source = self._session.project, self._work(), self._source

        def write() -> None:
            own = self._unsaved.recorder if self._unsaved else None
            if own:
                own.flush()
            save_project(path, stored(), source or (own.path if own and own.sweeps else None))

        def saved(_: None) -> None:
            self._saved = project
            then()

        self._background.run(write, saved)

    def set_aside(self, source: Path | None = None, recovered: bool = False) -> None:
        """Before other work takes the desk. What is worth it, and not saved, is offered again later."""
        self.stop_recording()
        self._note()
        project, earlier = self._session.project, self._recovered
        saved = self._saved is not None and _same_work(project, self._saved)
        keep = project.is_worth_keeping and not saved
        self._source, self._recovered = source, source if recovered else None
        self._saved, self._noted = None, ()

        def close() -> None:
            unsaved, self._unsaved = self._unsaved, None
            if unsaved:
                unsaved.close(keep)
            if earlier and saved:
                discard(earlier)

        self._background.run(close)

    def opened(self) -> None:
        """What is on the desk now came from a file, and is as safe as that."""
        self._session.recorded_setups.forget()
        self._saved = None if self._recovered else self._session.project

    def _on_sweep(self, sweep: Sweep, role: str) -> None:
        if recorder := self.recorder:
            recorder.add(sweep, role)
        if role != "live" and (unsaved := self._unsaved):
            unsaved.recorder.add(sweep, role)

    def _work(self) -> Callable[[], Project]:
        """The work as it stands now. The call copies the profiles, so it belongs on the background thread."""
        project, setup, named = (
            self._session.project,
            self._session.setup,
            self._session.recorded_setups.named,
        )
        scan = self._session.scan or Scan((), project.ambient, project.before, live=True)
        steps = named(scan.steps) if project.shown_scan else scan.steps  # the live view follows the setup
        scan = replace(scan, steps=steps, ambient=named(project.ambient), before=named(project.before))
        last_scan = None
        if project.last_scan and scan.live:
            last_scan = replace(
                project.last_scan, steps=named(project.last_scan.steps), ambient=(), before=()
            )

        def stored() -> Project:
            if self._snapshot is None or self._snapshot[0] is not setup:
                self._snapshot = setup, snapshot(setup)
            return Project(scan, self._snapshot[1], project.annotations, last_scan)

        return stored

    def _note(self) -> None:
        session, recorder = self._session, self.recorder
        now = session.project, session.setup, session.status.hold
        if now == self._noted or not (session.traces or session.status.busy):
            return
        only_held = now[:2] == self._noted[:2] and session.status.running
        self._skipped = (self._skipped + 1) % _LIVE_NOTES if only_held else 0
        self._noted, stored, unasked = now, self._work(), not self._skipped
        untouched = self._saved is session.project and session.project.opened is not None

        def note() -> None:
            noted = stored()
            recorders = [recorder] if recorder else []
            if unasked and not untouched and (unsaved := self._own()):
                recorders.append(unsaved.recorder)
            for each in recorders:
                each.keep(noted.scan, noted.setup, noted.annotations, noted.last_scan)

        if recorder or unasked:
            self._background.run(note, on_error=self._give_up)

    def _own(self) -> Unsaved | None:
        if self._unsaved is None and not self._given_up:
            self._unsaved = Unsaved(self._trouble.emit)
        return self._unsaved

    def _give_up(self, error: Exception) -> None:
        if not self._given_up:
            self._given_up = True
            self._session.message.emit(str(error))


def _same_work(one: OpenProject, other: OpenProject) -> bool:
    return all(
        getattr(one, name) == getattr(other, name) for name in ("scan", "ambient", "before", "annotations")
    )
