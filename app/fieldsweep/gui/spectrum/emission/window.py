"""What zero span and tracking share: they take the analyzer while they are open."""

import time
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLabel

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.scan.one_emission import EmissionReading, EmissionReceiver
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.plot.look import Look

_PAUSE_S = 0.04  # between readings, so that a fast analyzer leaves the window time to draw


class EmissionWindow(QDialog):
    _arrived = Signal(object)  # emitted on the analyzer's thread

    def __init__(self, services: Services, session: Session, look: Look, peak: Peak, name: str) -> None:
        super().__init__(services.parent)
        assert session.acquisition
        assert session.traces
        self._acquisition, self._result, self._peak = session.acquisition, session.traces.judged, peak
        self._session, self._name, self._was_live = session, name, session.acquisition.status.running
        self.look, self.unit = look, look.scale.unit(self._result)
        self.shift_db = float(look.scale.shift_db(self._result, np.array([peak.frequency_hz]))[0])
        self.reading: EmissionReading | None = None
        self.has_ended = False
        self.state = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.state.setStyleSheet(f"color: {look.theme.warning}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"{name}: {format_frequency(peak.frequency_hz)}")

    def readings(self, receiver: EmissionReceiver) -> Iterator[EmissionReading]:
        """Runs on the analyzer's thread, for as long as the window is open."""
        raise NotImplementedError

    def show_reading(self, reading: EmissionReading) -> None:
        raise NotImplementedError

    def show_stale(self) -> None:
        """No readings are coming, so the last one must not look live."""
        raise NotImplementedError

    def start(self) -> None:
        task = f"Tuned to {format_frequency(self._peak.frequency_hz)}. Close its window to continue"

        def job(sweeper: Sweeper) -> None:
            sweeper = sweeper.unrecorded()
            sweeper.begin(task, 0.0)
            receiver = EmissionReceiver(sweeper, self._result, self._peak)
            receiver.tune()
            for reading in self.readings(receiver):
                if self.has_ended:
                    return
                self._arrived.emit(reading)
                time.sleep(_PAUSE_S)

        self._arrived.connect(self._on_reading, Qt.ConnectionType.QueuedConnection)
        self._acquisition.start(job, self._name.upper())
        self._session.changed.connect(self._show_state)
        self._show_state()
        self.show()

    def done(self, outcome: int) -> None:
        if not self.has_ended:
            self._acquisition.cancel_job()
            self._end()
        super().done(outcome)

    def _end(self) -> None:
        self.has_ended = True
        if self._was_live:
            self._acquisition.run()

    def _obstacle(self) -> str:
        status = self._acquisition.status
        if self.has_ended:
            return status.refusal or "Stopped. Close this window."
        if status.phase != Phase.CONNECTED:
            return f"The link is lost. {status.problem}"
        return "" if status.running else "Paused. Press Continue in the main window."

    def _on_reading(self, reading: EmissionReading) -> None:
        if not self._obstacle():
            self.reading = reading
            self.show_reading(reading)
            self._show_state()

    def _show_state(self) -> None:
        status = self._acquisition.status
        if not self.has_ended and (not status.busy or status.phase == Phase.CLOSED):
            self._end()
        if obstacle := self._obstacle():
            self.show_stale()
        self.state.setText(obstacle or (self.reading.doubt if self.reading else "Finding the emission…"))
        self.state.setVisible(bool(self.state.text()))
