"""The leakage window's own menus, keys and large buttons."""

from functools import partial

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QLabel, QMainWindow, QSizePolicy, QToolButton, QWidget

from fieldsweep.engine.leakage.daily_check import is_checked_today
from fieldsweep.gui.leakage.procedures import Procedures
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.leakage.tabs import SideTabs
from fieldsweep.gui.shell.analyzer_test import AnalyzerTest
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.panel_check import PanelCheck
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.shell.tone import Speaker
from fieldsweep.gui.widgets.fields import plain_tip
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.worker import Phase

_SQUELCHES_UV_M = (0.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0)


class Controls(QObject):
    spectrum_wanted = Signal()

    def __init__(
        self,
        window: QMainWindow,
        session: LeakSession,
        preferences: PreferenceStore,
        speaker: Speaker,
        messages: MessageBar,
        faces: QWidget,
        tabs: SideTabs,
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._preferences = window, session, preferences
        self._speaker, self._tabs = speaker, tabs
        bar, change = window.menuBar(), preferences.change
        menu = bar.addMenu("&Meter")
        self.connect_action = command(menu, "&Connect an analyzer…", self._ask_for_analyzer, "Ctrl+K")
        self.disconnect_action = command(menu, "&Disconnect", session.disconnect_analyzer)
        self.test = AnalyzerTest(window, menu, messages, session.connect_to)
        self.panel_check = PanelCheck(menu, messages, session.connect_to)
        menu.addSeparator()
        self.run = command(menu, "&Run", self._run_or_stop, "S", "F5")
        self.clear_hold = command(menu, "Clear peak &hold", session.clear_holds, "C")
        menu.addSeparator()
        self.procedures = Procedures(window, menu, session, tabs.log.session, messages)
        tabs.panel.add_buttons(
            {
                "Find my signal": self.procedures.find,
                "Measure the noise": self.procedures.measure_noise,
                "Daily check": self.procedures.check,
            }
        )
        menu.addSeparator()
        self.sound = toggle(menu, "&Tone", lambda on: session.choose(sound=on), "M")
        self.squelch_down = command(menu, "&Lower the squelch", partial(self._step_squelch, -1), "-")
        self.squelch_up = command(menu, "R&aise the squelch", partial(self._step_squelch, 1), "+", "=")
        menu.addSeparator()
        self.spectrum = command(menu, "&Spectrum mode", self.spectrum_wanted.emit, "Ctrl+M")
        command(menu, "&Quit", window.close, "Ctrl+Q")
        for log_menu in tabs.log.commands.menus:
            bar.addMenu(log_menu)
        menu = bar.addMenu("&View")
        command(menu, "&Meter", faces.setFocus, "Esc")
        command(menu, "&Setup", partial(self._show, tabs.panel, tabs.panel.frequencies[0].tune), "F2")
        command(menu, "Leak &log", partial(self._show, tabs.log, faces), "F3")
        command(menu, "&Notes on the readings", partial(self._show, tabs.notes, faces), "F4")
        menu.addSeparator()
        self.large = toggle(menu, "Meter &only", lambda on: tabs.setVisible(not on), "F11", "B")
        self.feet = toggle(menu, "&Feet and inches", lambda on: session.choose(feet=on), "U")
        self.daylight = toggle(
            menu, "&Daylight theme", lambda on: change(theme="daylight" if on else "dark"), "D"
        )
        self.demo = command(
            bar.addMenu("&Demo"),
            "&Drive past some leaks",
            partial(session.connect_to, Connection("sim:leakage")),
        )
        self.squelch, self.remark = QLabel(), QLabel()
        self._fill_toolbar()
        session.changed.connect(self._show_state)
        session.settings_changed.connect(self._show_state)
        speaker.changed.connect(self._show_state)
        self._show_state()

    def _fill_toolbar(self) -> None:
        toolbar = self._window.addToolBar("Meter")
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)
        buttons = {self.connect_action: "Connect", self.clear_hold: "Clear hold", self.daylight: "Daylight"}
        buttons |= {self.squelch_down: "−", self.squelch_up: "+", self.spectrum: "Spectrum"}
        for action, text in buttons.items():
            action.setIconText(text)
        toolbar.addActions([self.connect_action, self.run, self.clear_hold])
        toolbar.addSeparator()
        toolbar.addActions([self.sound, self.squelch_down])
        toolbar.addWidget(self.squelch)
        toolbar.addAction(self.squelch_up)
        toolbar.addSeparator()
        toolbar.addActions([self.daylight, self.large, self.spectrum])
        toolbar.addWidget(self.remark)
        self.remark.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.remark.setIndent(12)
        line_px = toolbar.fontMetrics().height()
        self.squelch.setMinimumWidth(toolbar.fontMetrics().horizontalAdvance(" Squelch 500 µV/m "))
        self.squelch.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for action in toolbar.actions():
            if isinstance(button := toolbar.widgetForAction(action), QToolButton):
                button.setAutoRaise(False)
                button.setMinimumSize(
                    max(4 * line_px, button.sizeHint().width() + line_px), round(2.6 * line_px)
                )

    def _ask_for_analyzer(self) -> None:
        from fieldsweep.gui.shell.connect_dialog import ConnectDialog

        dialog = ConnectDialog(self._window, self._preferences.now.recent)
        dialog.chosen.connect(self._session.connect_to)
        dialog.open()

    def _run_or_stop(self) -> None:
        if meter := self._session.meter:
            (meter.stop if meter.status.running else meter.run)()

    def _step_squelch(self, direction: int) -> None:
        now = self._session.settings.squelch_uv_m
        beyond = [step for step in _SQUELCHES_UV_M[::direction] if (step - now) * direction > 0]
        self._session.choose(squelch_uv_m=beyond[0] if beyond else now)

    def _show(self, page: QWidget, focus: QWidget) -> None:
        self.large.setChecked(False)
        self._tabs.show()
        self._tabs.setCurrentWidget(page)
        focus.setFocus(Qt.FocusReason.ShortcutFocusReason)  # which selects a field's text

    def _show_state(self) -> None:
        status, settings, problem = self._session.status, self._session.settings, self._speaker.problem
        meter, readings = self._session.meter, self._session.live_readings
        connection = meter.connection if meter and status.phase != Phase.CLOSED else None
        self.test.show(self._session.meter)
        self.panel_check.show(connection, readings[0].sweep if readings else None)
        self.disconnect_action.setEnabled(status.phase != Phase.CLOSED)
        self.run.setEnabled(status.phase != Phase.CLOSED)
        self.run.setText("Sto&p" if status.running else "&Run")
        self.sound.setChecked(settings.sound)
        self.sound.setIconText("Tone on" if settings.sound else "Tone off")
        self.feet.setChecked(settings.feet)
        self.squelch.setText(
            f"Squelch {settings.squelch_uv_m:g} µV/m" if settings.squelch_uv_m else "Squelch off"
        )
        remarks = {problem.headline: problem.message} if problem else {}
        checks = self._tabs.log.session.book.checks
        if not (
            self._session.in_demo or all(is_checked_today(checks, each.frequency_hz) for each in readings)
        ):
            remarks["No daily check"] = "Check each band on a known leak: stand there, and press K."
        self.remark.setText("\n".join(f"⚠ {headline}" for headline in remarks))
        self.remark.setToolTip(plain_tip("\n".join(remarks.values())))
