"""Above the spectrum while a scan runs: what is going on, or what the user must do next."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QLabel, QProgressBar, QPushButton

from fieldsweep.gui.session import Session
from fieldsweep.gui.widgets.layout import column, row
from fieldsweep.report.words import duration


class TaskBar(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.left = QLabel()
        self.progress = QProgressBar(maximum=100)
        self.progress.setFixedWidth(200)
        self.go, self.cancel = QPushButton(), QPushButton("Cancel")
        self.go.setAutoDefault(True)  # so that Enter presses it
        self.levels = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)  # during a turn by hand
        large = self.font()
        large.setPointSizeF(1.3 * large.pointSizeF())
        self.levels.setFont(large)
        widgets = self.label, self.left, self.progress, self.go, self.cancel
        top = row(*widgets, grow=self.label, margins=(0, 0, 0, 0))
        self.setLayout(column(top, self.levels, margins=(12, 4, 4, 4)))
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Button)
        self.go.clicked.connect(self._pause_or_go)
        self.cancel.clicked.connect(session.cancel_job)
        session.changed.connect(self._show_state)
        self.hide()

    def _pause_or_go(self) -> None:
        acquisition = self._session.acquisition
        if acquisition and acquisition.status.turning and acquisition.status.running:
            acquisition.end_turn()
        elif acquisition:
            (acquisition.stop if acquisition.status.running else acquisition.run)()

    def _show_state(self) -> None:
        status = self._session.status
        self.setVisible(status.busy)
        if not status.busy:
            return
        text = status.prompt or (
            status.task
            if status.running
            else f"{'Stopped' if status.moving else 'Paused'}: {status.task.lower()}"
        )
        if text != self.label.text():
            font = self.font()
            font.setBold(bool(status.prompt))
            self.label.setFont(font)
            self.label.setText(text)
            if status.prompt:
                self.go.setFocus()
        self.go.setText(("STOP (Esc)" if status.moving else "Pause") if status.running else "Continue (F5)")
        if status.turning and status.running:
            self.go.setText("Done")
        self.levels.setVisible(status.turning)
        if status.turning:  # each emission's line stays whole
            self.levels.setText(status.levels.replace(" ", "\N{NO-BREAK SPACE}").replace("\n", "   |   "))
        self.left.setText(
            f"{duration(status.remaining_s)} left" if status.remaining_s and not status.prompt else ""
        )
        self.progress.setVisible(
            not status.prompt and bool(status.progress or status.remaining_s or not status.running)
        )
        if status.running:
            self.progress.setValue(round(100 * status.progress))
