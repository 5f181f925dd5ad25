"""Writing the open project to the user's recording, and to a recovery file in case of a crash."""

from collections.abc import Callable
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
from fieldsweep.gui.spectrum.recovery import RecoveryFile, discard
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep_drivers.sweep import Sweep

_WRITE_MS = 250
_HOLD_EVERY = 12  # if only the live hold has changed, the recovery file gets one write in so many


class Autosave(QObject):
    changed = Signal()
    _trouble = Signal(str)

    def __init__(self, session: Session, background: Background, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._background = session, background
        self.recorder: Recorder | None = None
        self._unsaved: RecoveryFile | None = None  # opened and closed on the background thread
        self._source: Path | None = None  # the recording that holds the raw sweeps of what is shown
        self._recovered: Path | None = None  # the recovery file that the project came from
        self._was_saved = False  # by the user, since it was opened
        self._saved: OpenProject | None = None
        self._snapshot: tuple[Setup, str] | None = None
        self._written: tuple[object, ...] = ()
        self._skipped = 0
        self._given_up = False
        self._timer = QTimer(self, singleShot=True, interval=_WRITE_MS)
        self._timer.timeout.connect(self._write)
        self._trouble.connect(lambda words: session.message.emit(words) if words else None)
        session.changed.connect(lambda: self._timer.isActive() or self._timer.start())
        session.on_sweep = self._on_sweep

    def record(self, path: Path) -> None:
        def started(recorder: Recorder) -> None:
            self.recorder, self._source, self._written = recorder, path, ()
            self._write()
            self.changed.emit()

        self.stop_recording()
        self._background.run(lambda: Recorder(path, self._trouble.emit), started)

    def stop_recording(self) -> None:
        if recorder := self.recorder:
            self._write()
            self.recorder, self._saved = None, None if recorder.trouble else self._session.project
            self._background.run(recorder.close)
            self.changed.emit()

    def save(self, path: Path, then: Callable[[], object]) -> None:
        if self.recorder and self.recorder.path == path:
            then()
            return
        project, stored, source = self._session.project, self._capture(), self._source

        def write() -> None:
            own = self._unsaved.recorder if self._unsaved else None
            if own:
                own.flush()
            save_project(path, stored(), source or (own.path if own and own.sweeps else None))

        def saved(_: None) -> None:
            self._saved, self._was_saved = project, True
            then()

        self._background.run(write, saved)

    @property
    def _is_saved(self) -> bool:
        return self._saved is not None and self._session.project.has_same_work(self._saved)

    def close_project(self, source: Path | None = None, recovered: bool = False) -> bool:
        """Call before another project is opened. True if it has unsaved work, whose recovery file stays."""
        self.stop_recording()
        self._write()
        project, earlier = self._session.project, self._recovered if self._was_saved else None
        saved = self._is_saved
        keep = project.is_worth_keeping and not saved
        self._source, self._recovered = source, source if recovered else None
        self._saved, self._written, self._was_saved = None, (), False

        def close() -> None:
            unsaved, self._unsaved = self._unsaved, None
            if unsaved:
                unsaved.close(keep)
            if earlier and saved:
                discard(earlier)

        self._background.run(close)
        return keep

    def mark_opened(self) -> None:
        """Note that the open project came from a file, and so has no unsaved work yet."""
        self._saved = self._session.project

    def _on_sweep(self, sweep: Sweep, role: str) -> None:
        if recorder := self.recorder:
            recorder.add(sweep, role)
        if role != "live" and (unsaved := self._unsaved):
            unsaved.recorder.add(sweep, role)

    def _capture(self) -> Callable[[], Project]:
        """A function that gives the project as it is now. It reads profiles, so call it in the background."""
        project, setup = self._session.project, self._session.setup
        scan = self._session.scan or project.runs.completed(Scan((), live=True))

        def stored() -> Project:
            if self._snapshot is None or self._snapshot[0] is not setup:
                self._snapshot = setup, snapshot(setup)
            return Project(scan, self._snapshot[1], project.annotations, project.runs)

        return stored

    def _write(self) -> None:
        session, recorder = self._session, self.recorder
        now = session.project, session.setup, session.status.hold
        if now == self._written or not (session.traces or session.status.busy or session.project.runs):
            return
        only_held = now[:2] == self._written[:2] and session.status.running
        self._skipped = (self._skipped + 1) % _HOLD_EVERY if only_held else 0
        self._written, stored, recovery_due = now, self._capture(), not self._skipped
        untouched = self._is_saved and session.project.opened is not None

        def write() -> None:
            now_stored = stored()
            recorders = [recorder] if recorder else []
            if recovery_due and not untouched and (unsaved := self._recovery_file()):
                recorders.append(unsaved.recorder)
            for each in recorders:
                each.keep(now_stored.scan, now_stored.setup, now_stored.annotations, now_stored.runs)

        if recorder or recovery_due:
            self._background.run(write, on_error=self._give_up)

    def _recovery_file(self) -> RecoveryFile | None:
        if self._unsaved is None and not self._given_up:
            self._unsaved = RecoveryFile(self._trouble.emit)
        return self._unsaved

    def _give_up(self, error: Exception) -> None:
        if not self._given_up:
            self._given_up = True
            self._session.message.emit(str(error))
