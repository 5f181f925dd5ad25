"""The leak log beside the meter: the GPS receiver's state, the map and the list."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from fieldsweep.engine.leakage.index import percent
from fieldsweep.gui.leakage.log_commands import LogCommands
from fieldsweep.gui.leakage.log_list import LogList
from fieldsweep.gui.leakage.log_map import LogMap
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.widgets.fields import Note, plain_tip
from fieldsweep.plot.theme import Theme
from fieldsweep.report.leak_words import driven_summary


class LogPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.session = session = LogSession(self)
        self.map, self.list = LogMap(), LogList()
        self.commands = commands = LogCommands(self, session, self.list, self.map)
        self.title = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.gps = Note()
        texts = {
            commands.log_now: "Log leak",
            commands.record: "Record",
            commands.edit: "Edit…",
            commands.repair: "Repaired…",
            commands.reports.orders: "Orders…",
        }
        self.buttons = {action: self._button(action, text) for action, text in texts.items()}
        self._lay_out()

        session.changed.connect(self._show_log)
        session.switching.connect(self._close_forms)
        session.moved.connect(self._show_drive)
        session.marked.connect(self.list.choose)
        session.closing.connect(self.map.layers.close)
        self.map.layers.warned.connect(session.warned)
        self.map.layers.changed.connect(self._show_title)
        self.map.picked.connect(self.list.choose)
        self.list.chosen_changed.connect(self._show_drive)
        self.list.activated.connect(commands.edit.trigger)
        self._ageing = QTimer(self, singleShot=True, interval=1000)  # a silent receiver sends no signal
        self._ageing.timeout.connect(self._show_drive)
        self._show_log()

    def set_theme(self, theme: Theme) -> None:
        self.map.theme = theme
        self.map.update()
        self._show_drive()

    def _button(self, action: QAction, text: str) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(action.toolTip())
        button.setMinimumSize(60, round(2.4 * self.fontMetrics().height()))  # for a finger in a moving truck
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.setCheckable(action.isCheckable())
        button.clicked.connect(action.trigger)
        return button

    def _lay_out(self) -> None:
        row = QHBoxLayout()
        for button in self.buttons.values():
            row.addWidget(button, stretch=1)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 6)
        column.addWidget(self.gps)
        column.addWidget(self.map, stretch=3)
        column.addWidget(self.title)
        column.addWidget(self.list, stretch=2)
        column.addLayout(row)

    def _close_forms(self) -> None:
        for dialog in self.findChildren(QDialog):
            dialog.reject()

    def _show_title(self) -> None:
        session, leaks, driven = self.session, self.session.book.leaks, self.map.layers.driven
        repaired = sum(leak.repaired is not None for leak in leaks)
        counts = f"{sum(leak.is_open for leak in leaks)} open, {repaired} repaired"
        self.title.setText(
            f"{session.name}: {counts}" + (f", {percent(driven.share)} driven" if driven else "")
        )
        where = str(session.path or "Simulated leaks are kept out of your own log.")
        self.title.setToolTip(plain_tip(f"{where}\n{driven_summary(driven)}" if driven else where))

    def _show_log(self) -> None:
        self.list.show_leaks(self.session.book.leaks)
        self._show_drive()
        self._show_title()

    def _show_drive(self) -> None:
        session, commands, chosen, theme = self.session, self.commands, self.list.chosen, self.map.theme
        fix = session.fix
        self.map.show_log(session.book, fix.position if fix else None, chosen.number if chosen else None)
        self.gps.setText(self._gps_state())
        palette = self.gps.palette()
        colour = theme.good if fix else theme.warning if session.gps or session.recording else theme.faint
        palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(colour))
        self.gps.setPalette(palette)
        for action in (commands.edit, commands.repair, commands.delete):
            action.setEnabled(chosen is not None)
        commands.record.setChecked(session.recording)
        for action, button in self.buttons.items():
            button.setEnabled(action.isEnabled())
            button.setChecked(action.isChecked())
        record = self.buttons[commands.record]
        record.setText("Recording" if session.recording else "Record")
        style = "background: #c62828; color: white" * session.recording
        if style != record.styleSheet():
            record.setStyleSheet(style)
        if session.gps_status.fix:
            self._ageing.start()

    def _gps_state(self) -> str:
        session, status = self.session, self.session.gps_status
        if fix := session.fix:
            return f"GPS{' (simulated)' * fix.simulated}{' (replay)' * fix.replayed}: {fix.position}"
        if not session.gps:
            return "No GPS receiver, so no positions. Choose one in the GPS menu."
        if status.fix:
            return f"⚠ No position: the last fix is {abs(time.time() - status.fix.time_s):.0f} s old."
        return f"⚠ No position: {status.problem.rstrip('.') or f'waiting for {session.gps.source}'}."
