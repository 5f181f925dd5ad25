"""Under the spectrum while a recording is open: scrubbing and replaying its sweeps."""

from datetime import datetime

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QSlider

from fieldsweep.files.recording.reader import Recording
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.widgets.layout import row
from fieldsweep.measure.live.replay import ReplayedSweep, replayed_sweep

_SHORTEST_PAUSE_MS, _LONGEST_PAUSE_MS = 30, 1000
_ROLES = {
    "ambient": "product off",
    "check": "attenuator check",
    "search": "finding a peak",
    "final": "final",
    "watch": "burst search (not judged)",
}


class ReplayBar(QFrame):
    def __init__(self, session: Session, background: Background) -> None:
        super().__init__()
        self._session, self._background = session, background
        self.recording: Recording | None = None
        self._reading = False  # one read at a time: a dragged slider would queue hundreds
        self.play, self.whole = QPushButton("Play"), QPushButton("Whole recording")
        self.play.setCheckable(True)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Sweep of the recording")
        self.label = QLabel()
        self.label.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 44))
        widgets = self.play, self.slider, self.label, self.whole
        self.setLayout(row(*widgets, grow=self.slider, margins=(8, 2, 8, 2)))
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._advance)
        self.play.toggled.connect(self._on_play)
        self.slider.valueChanged.connect(self._read)
        self.whole.clicked.connect(self._show_whole)
        session.recording_changed.connect(self._show_recording)
        session.shown_changed.connect(self._rewind)
        self.hide()

    def _show_recording(self, recording: Recording | None) -> None:
        self.recording = recording if recording and recording.sweeps > 1 else None
        self.setVisible(self.recording is not None)
        self._show_whole()

    def _rewind(self) -> None:
        self.play.setChecked(False)
        if recording := self.recording:
            self.slider.blockSignals(True)
            self.slider.setRange(0, recording.sweeps)  # one past the last sweep stands for them all
            self.slider.setValue(recording.sweeps)
            self.slider.blockSignals(False)
            self.label.setText(f"All {recording.sweeps} sweeps")

    def _show_whole(self) -> None:
        self._rewind()
        self._session.replayed = None
        if recording := self.recording:
            self._background.run(lambda: replayed_sweep(recording, recording.sweeps - 1), self._show_history)
        self._session.refresh()

    def _show_history(self, last: ReplayedSweep) -> None:
        if self.recording:
            self._session.history = last.history
            self._session.refresh()

    def _on_play(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        self._timer.stop()
        if playing:
            self.slider.setValue(
                0 if self.slider.value() == self.slider.maximum() else self.slider.value() + 1
            )

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + 1)

    def _read(self) -> None:
        recording, index, before = self.recording, self.slider.value(), self._session.replayed
        if recording is None or self._reading:
            return
        if index == recording.sweeps:
            self._show_whole()
            return
        self._reading = True
        self._background.run(lambda: replayed_sweep(recording, index, before), self._show, self._fail)

    def _show(self, replayed: ReplayedSweep) -> None:
        self._reading = False
        if self.recording is None or self.slider.value() == self.recording.sweeps:
            self._show_whole()
            return
        before, self._session.replayed = self._session.replayed, replayed
        self._session.refresh()
        time_s = replayed.sweep.time_s
        when = f"{datetime.fromtimestamp(time_s):%H:%M:%S}" if time_s else ""
        place = f"Sweep {replayed.index + 1} of {self.recording.sweeps}"
        self.label.setText(", ".join(filter(None, [place, when, _ROLES.get(replayed.role)])))
        if replayed.index != self.slider.value():
            self._read()
        elif self.play.isChecked():
            pace_ms = 1000 * ((time_s or 0) - (before.sweep.time_s or 0)) if before else 0
            self._timer.start(round(min(max(pace_ms, _SHORTEST_PAUSE_MS), _LONGEST_PAUSE_MS)))

    def _fail(self, error: Exception) -> None:
        self._reading = False
        self.play.setChecked(False)
        self._background.failed.emit(str(error))
