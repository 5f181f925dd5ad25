"""Keeping a note of what the meter is doing, and going on from it."""

from PySide6.QtCore import QObject

from fieldsweep.files.settings.leak_resume import Resume
from fieldsweep.files.settings.preferences import RecentAnalyzer
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.simulation import is_simulated


class Resumer(QObject):
    def __init__(
        self, session: LeakSession, log: LogSession, background: Background, messages: MessageBar
    ) -> None:
        super().__init__(session)
        self._session, self._log, self._background, self._messages = session, log, background, messages
        self._noted: Resume | None = None
        self._following = False
        session.changed.connect(self._note_state)
        log.moved.connect(self._note_state)

    def follow(self) -> None:
        self._following = True
        self._note_state()

    def end(self, on_purpose: bool) -> None:
        """If the user did not mean to leave, the note stays for the next start."""
        if self._following and on_purpose and self._noted:
            self._note(Resume())
        self._following = False

    def resume(self, before: Resume) -> None:
        """The log and the GPS receiver come back by themselves."""
        self._following = False
        if before.analyzer:
            self._session.connect_to(Connection(**before.analyzer.model_dump()))

        def go_on() -> None:
            self._log.record_drive(before.recording)
            drive = (
                "The drive is being recorded again."
                if before.recording
                else "Recording was off, and still is."
            )
            self._messages.warn(
                f"Fieldsweep was stopped while the meter was in use. {self._log.name} is open. {drive}"
            )
            self.follow()

        self._log.background.after_pending(go_on)

    def _note_state(self) -> None:
        session = self._session
        if not self._following:
            return
        if session.connection and is_simulated(session.connection.address):
            if (
                self._noted
            ):  # the demo's practice log is gone after a kill, so there is nothing to come back to
                self._note(Resume())
        else:
            analyzer = RecentAnalyzer.of(session.connection) if session.connection else None
            self._note(Resume(in_use=True, recording=self._log.recording, analyzer=analyzer))

    def _note(self, state: Resume) -> None:
        if state != self._noted:
            self._noted = state
            self._background.run(state.save)
