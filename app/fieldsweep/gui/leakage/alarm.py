"""A red bar over the meter, for a drive that is being wasted. It goes only when its cause does."""

import time
from collections import deque

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QApplication, QFrame, QLabel, QPushButton

from fieldsweep.engine.leakage.geo import Fix
from fieldsweep.engine.leakage.reading import NOISE_FELL
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.widgets.layout import row

_MOVED_M, _WITHIN_S = 20.0, 10.0  # faster than a walk, and further than a parked receiver wanders
_STOPPED_S = 60.0  # a traffic light does not end the alarm
_BEEP_EVERY_S = 5.0
_NO_READING_S = 5.0  # a change of setup takes less


class Alarm(QFrame):
    def __init__(
        self, session: LeakSession, log: LogSession, record: QAction, accept_noise: QAction, audible: bool
    ) -> None:
        super().__init__()
        self._session, self._log, self._audible = session, log, audible
        self._record, self._accept_noise = record, accept_noise
        self._action: QAction | None = None
        self._fixes: deque[Fix] = deque()
        self._moved_at = self._beeped_at = self._read_at = -float("inf")
        self.label, self.button = QLabel(wordWrap=True), QPushButton()
        font = self.label.font()
        font.setBold(True)
        font.setPointSizeF(1.6 * font.pointSizeF())
        self.label.setFont(font)
        self.button.setMinimumHeight(2 * self.fontMetrics().height())
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.button.clicked.connect(lambda: self._action and self._action.trigger())
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, QColor("#b71f24"))
        palette.setColor(QPalette.ColorRole.WindowText, QColor("white"))
        self.setPalette(palette)
        self.setAutoFillBackground(True)
        self.setLayout(row(self.label, self.button, grow=self.label, margins=(12, 4, 8, 4)))
        self.hide()
        log.moved.connect(self._on_moved)
        session.changed.connect(self._show_cause)

    def _on_moved(self) -> None:
        if (fix := self._log.fix) and not (self._fixes and self._fixes[-1] is fix):
            self._fixes.append(fix)
            while self._fixes[0].time_s < fix.time_s - _WITHIN_S:
                self._fixes.popleft()
            if self._fixes[0].position.distance_m(fix.position) > _MOVED_M:
                self._moved_at = time.monotonic()
        self._show_cause()

    def _show_cause(self) -> None:
        now, readings = time.monotonic(), self._session.live_readings
        if readings or self._session.status.job:
            self._read_at = now
        moving = now < self._moved_at + _STOPPED_S
        text, button, self._action = "", "", None
        if moving and not self._log.recording:
            text, button, self._action = "NOT RECORDING, and the truck is moving.", "Record (R)", self._record
        elif any(each.code == NOISE_FELL for reading in readings for each in reading.reasons):
            text = "CHECK THE ANTENNA: the noise has fallen."
            button, self._action = "It is connected", self._accept_noise
        elif moving and now > self._read_at + _NO_READING_S:
            text = "NO READINGS, and the truck is moving."
        self.label.setText(text)
        self.button.setText(button)
        self.button.setVisible(bool(button))
        self.setVisible(bool(text))
        wanted = text and self._audible and self._session.settings.sound and self.isVisible()
        if wanted and now > self._beeped_at + _BEEP_EVERY_S:
            self._beeped_at = now
            QApplication.beep()
