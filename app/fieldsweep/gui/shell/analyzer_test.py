"""The command that tests the analyzer, as `doctor` does, and saves the transcript for a bug report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMenu, QWidget

from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.widgets.menus import command
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.worker import Phase, Worker

_OFFER = "If the analyzer keeps failing, test it and send us the file. With it we can fix the driver."


class AnalyzerTest:
    def __init__(
        self, parent: QWidget, menu: QMenu, messages: MessageBar, connect_to: Callable[[Connection], None]
    ) -> None:
        self._parent, self._messages, self._connect_to = parent, messages, connect_to
        self._worker: Worker[Any] | None = None
        self._has_offered = self._is_running = False
        self.action = command(menu, "T&est the analyzer for a bug report…", self._ask_where)
        self.action.setEnabled(False)

    def show(self, worker: Worker[Any] | None) -> None:
        """`worker` has the analyzer, or had it last."""
        if worker is not self._worker:
            self._worker, self._has_offered = worker, False
        self.action.setEnabled(worker is not None and not self._is_running)
        if not (worker and worker.status.problem and worker.status.phase != Phase.CONNECTED):
            self._messages.withdraw(only=_OFFER)
        elif not (self._has_offered or self._is_running or self._messages.isVisible()):
            self._has_offered = True
            self._messages.offer(_OFFER, {"Test the analyzer…": self._ask_where})

    def _ask_where(self) -> None:
        from fieldsweep.gui.shell.file_dialogs import choose_file
        from fieldsweep.measure.diagnosis import transcript_name

        choose_file(self._parent, "Save the transcript", self.run, transcript_name())

    def run(self, path: Path) -> None:
        """The test needs the analyzer to itself, so the measurement stops, and starts afresh after it."""
        from fieldsweep.measure.diagnosis import diagnose, release, write_transcript

        if not (worker := self._worker) or self._is_running:
            return
        connection, was_open = worker.connection, worker.status.phase != Phase.CLOSED
        background = Background(self._parent)  # its own, so that no file waits for the analyzer

        def test() -> str:
            worker.join()
            steps, recorder = diagnose(connection)
            write_transcript(path, [release(), *steps], recorder, connection.driver)
            failed = ", ".join(step.name for step in steps if not step.ok)
            outcome = f"These steps failed: {failed}." if failed else "Every step worked."
            return f"Send us {path} with your report. Serial numbers are masked. {outcome}"

        def finish(outcome: object) -> None:
            background.close()
            self._is_running = False
            self.action.setEnabled(True)
            if was_open and self._worker is worker:
                self._connect_to(connection)
            self._messages.warn(str(outcome))

        self._is_running = True
        self.action.setEnabled(False)
        worker.close()
        self._messages.offer("Testing the analyzer. This can take a minute.", {})
        background.run(test, finish, finish)
