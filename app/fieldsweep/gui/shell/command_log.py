"""What was sent to the analyzer, and what it answered."""

from collections import deque
from datetime import datetime

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase, QHideEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QDialog, QPlainTextEdit, QPushButton, QWidget

from fieldsweep.gui.widgets.layout import column, row

_REFRESH_MS = 300

Logged = tuple[float, str, str]  # time, direction, text


class CommandLog(QDialog):
    def __init__(self, parent: QWidget, traffic: deque[Logged]) -> None:
        super().__init__(parent)
        self._traffic = traffic
        self._newest: Logged | None = None
        self.setWindowTitle("Command log")
        self.resize(760, 420)
        self.text = QPlainTextEdit(readOnly=True, placeholderText="Nothing has been sent yet.")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setMaximumBlockCount(traffic.maxlen or 0)
        self.follow = QCheckBox("&Follow")
        self.follow.setChecked(True)
        copy = QPushButton("&Copy all")
        copy.clicked.connect(lambda: QApplication.clipboard().setText(self.text.toPlainText()))
        self.setLayout(column(self.text, row(self.follow, copy, grow=self.follow)))
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._catch_up)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._catch_up()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._timer.stop()

    def _catch_up(self) -> None:
        if not self.follow.isChecked():
            return
        logged = list(self._traffic.copy())
        seen = next((index + 1 for index, entry in enumerate(logged) if entry is self._newest), 0)
        if logged[seen:]:
            self._newest = logged[-1]
            self.text.appendPlainText("\n".join(map(_line, logged[seen:])))
            self.text.verticalScrollBar().setValue(self.text.verticalScrollBar().maximum())
            self.text.horizontalScrollBar().setValue(0)


def _line(logged: Logged) -> str:
    time_s, direction, text = logged
    clock = datetime.fromtimestamp(time_s).time().isoformat("milliseconds")
    return f"{clock} {'>' if direction == 'sent' else '<'} {text}"
