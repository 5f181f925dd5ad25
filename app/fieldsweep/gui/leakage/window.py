"""The window of the leakage mode: the meter's faces, with the log, the setup and notes beside them."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication
from PySide6.QtWidgets import QGridLayout, QMainWindow, QWidget

from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.files.profiles.catalogue import LEAKAGE, OWN, catalogue
from fieldsweep.files.profiles.library import Role
from fieldsweep.gui.leakage.alarm import Alarm
from fieldsweep.gui.leakage.controls import Controls
from fieldsweep.gui.leakage.faces import Faces
from fieldsweep.gui.leakage.resuming import Resumer
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.leakage.tabs import SideTabs
from fieldsweep.gui.leakage.tone import sound_for
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.shell.tone import Speaker
from fieldsweep.measure.leakage.meter import Meter
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.simulation import is_simulated
from fieldsweep.plot.theme import THEMES

_LEAVING_S, _WRITING_S = 3.0, 30.0


class LeakageWindow(QMainWindow):
    spectrum_wanted = Signal()
    closed = Signal()

    def __init__(self, preferences: PreferenceStore, audible: bool = True) -> None:
        """The theme and the recent analyzers in `preferences` are shared with the spectrum window."""
        super().__init__()
        self.preferences = preferences
        self.background = Background(self)
        self.session = LeakSession(self.background, self)
        self.speaker = Speaker(self)
        self.messages, self.faces, self.tabs = MessageBar(), Faces(), SideTabs(self.session)
        self.log, self.panel = self.tabs.log.session, self.tabs.panel
        self._audible = audible
        self._connected_meter: Meter | None = None  # the one whose connection has been acted on
        self._closed = False
        self.controls = Controls(
            self, self.session, preferences, self.speaker, self.messages, self.faces, self.tabs
        )
        accept_noise = self.controls.procedures.accept_noise
        self.alarm = Alarm(self.session, self.log, self.tabs.log.commands.record, accept_noise, audible)
        self.resumer = Resumer(self.session, self.log, self.background, self.messages)
        self._lay_out()
        self.controls.spectrum_wanted.connect(self.spectrum_wanted)

        for source in (self.background.failed, self.session.message, self.log.warned):
            source.connect(self.messages.warn)
        self.log.informed.connect(self.messages.inform)
        self.session.changed.connect(self._show_session)
        self.session.read.connect(self._on_reading)
        self.speaker.changed.connect(self._on_speaker_changed)
        self.panel.file_wanted.connect(partial(file_dialogs.choose_component, self, self.background))
        preferences.changed.connect(self._show_theme)
        self._show_theme()
        self._show_session()

    def _lay_out(self) -> None:
        self.setWindowTitle("Fieldsweep: cable leakage")
        centre = QWidget()
        grid = QGridLayout(centre)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self.alarm, 0, 0)
        grid.addWidget(self.faces, 1, 0)
        grid.addWidget(self.messages, 2, 0)  # below, so that the number does not jump
        grid.addWidget(self.tabs, 0, 1, 3, 1)
        grid.setRowStretch(1, 1)
        self.setCentralWidget(centre)
        self.faces.setFocus()

    def load_library(self) -> None:
        def titles() -> dict[Role, dict[str, str]]:
            listed = catalogue()
            offered = {name: each for name, each in listed["limit"].items() if each.group in (OWN, LEAKAGE)}
            listed["limit"] = offered  # any other can be typed
            return {
                role: {name: listed[role][name].title for name in sorted(listed[role])} for role in listed
            }

        self.background.run(titles, self.panel.set_titles)

    def _show_theme(self) -> None:
        name = self.preferences.now.theme
        self.controls.daylight.setChecked(name == "daylight")
        self.faces.theme = THEMES[name]
        self.faces.update()
        self.tabs.log.set_theme(THEMES[name])

    def _on_speaker_changed(self) -> None:
        if self.speaker.problem and not self.messages.isVisible():  # the toolbar says it too
            self.messages.inform(self.speaker.problem.message)

    def _on_reading(self, reading: LeakReading) -> None:
        self._on_connected()
        self.log.add_reading(reading)

    def _on_connected(self) -> None:
        """Runs once for each connection, before the log gets its first reading."""
        meter, status = self.session.meter, self.session.status
        if meter is None or meter is self._connected_meter or not status.analyzer:
            return
        self._connected_meter = meter
        if status.gps:
            self.log.begin_demo(status.gps)
        else:
            self.log.end_demo()
        if not is_simulated(meter.connection.address):
            self.preferences.remember(meter.connection)

    def _show_session(self) -> None:
        session, settings = self.session, self.session.settings
        self.faces.show_faces(session.faces)
        wanted = settings.sound and self._audible and session.status.phase in (Phase.CONNECTED, Phase.LOST)
        self.speaker.switch(wanted and not self._closed)
        readings = session.live_readings if wanted else []
        self.speaker.oscillator.sound = sound_for(readings, settings.squelch_uv_m)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._closed:
            self._closed = True
            app = QGuiApplication.instance()
            self.resumer.end(on_purpose=not (isinstance(app, QGuiApplication) and app.isSavingSession()))
            self.session.disconnect_analyzer()
            self.speaker.close()
            self.log.close()
            self.background.close()
            self.closed.emit()
        super().closeEvent(event)

    def finish(self) -> None:
        """Once closed, give the analyzer time to be restored and files to be written."""
        if self.session.meter:
            self.session.meter.join()  # the driver limits its own waits
        self.speaker.join(_LEAVING_S)
        self.log.finish()
        self.background.join(_WRITING_S)
