"""Tracking: one large level, its last minute and a tone, for someone who has both hands on the cable."""

import math
import time
from collections import deque
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.shell.tone import Sound, Speaker
from fieldsweep.gui.spectrum.emission.window import EmissionWindow
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, row
from fieldsweep.measure.scan.one_emission import EmissionReading, EmissionReceiver
from fieldsweep.plot.look import Look
from fieldsweep.plot.painting import CENTRE, write
from fieldsweep.plot.strip_chart import STRIP_S, paint_strip_chart
from fieldsweep.report.words import decibels

_GRID_DB = 10


class TrackingFace(QWidget):
    def __init__(self, look: Look, unit: str, shift_db: float) -> None:
        super().__init__()
        self._look, self._unit, self._shift_db = look, unit, shift_db
        self.reading: EmissionReading | None = None
        self.reference = math.nan  # the level from which the change is counted
        self.is_stale = False
        self._past: deque[tuple[float, float]] = deque()  # time and level
        self.setAccessibleName("Level")
        self.setMinimumHeight(220)

    def add(self, reading: EmissionReading) -> None:
        now = time.monotonic()
        self.reading, self.is_stale = reading, False
        if math.isfinite(reading.top):
            self._past.append((now, reading.top))
        while self._past and self._past[0][0] < now - STRIP_S:
            self._past.popleft()
        if math.isnan(self.reference):
            self.reference = reading.top
        self.setAccessibleDescription(f"{self._text(reading.top)} {self._unit}")
        self.update()

    def _text(self, level: float) -> str:
        return self._look.scale.text(level + self._shift_db) if math.isfinite(level) else "–"

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, reading, whole = self._look.theme, self.reading, QRectF(self.rect())
        unit = min(whole.height() / 400, whole.width() / 720)

        def band(top: float, height: float) -> QRectF:
            return QRectF(12 * unit, top * unit, whole.width() - 24 * unit, height * unit)

        with QPainter(self) as painter:
            painter.fillRect(whole, QColor(theme.plot))
            if reading is None:
                return
            # Never green: one frequency under the limit is no pass.
            is_over = reading.limit is not None and reading.top > reading.limit
            colour = theme.bad if is_over else theme.warning if reading.doubt else theme.text
            colour = theme.ambient if self.is_stale else colour
            write(
                painter,
                band(8, 26),
                f"{format_frequency(reading.frequency_hz)}, peak",
                18 * unit,
                theme.faint,
            )
            flag = "STALE" if self.is_stale else "SIMULATED" * reading.sweep.simulated
            write(painter, band(8, 26), flag, 16 * unit, theme.warning, Qt.AlignmentFlag.AlignRight, True)
            number, middle = band(34, 140), 0.66 * whole.width()
            number.setRight(middle)
            write(
                painter,
                number,
                self._text(reading.top),
                128 * unit,
                colour,
                Qt.AlignmentFlag.AlignRight,
                True,
            )
            write(painter, band(108, 56).adjusted(middle, 0, 0, 0), self._unit, 40 * unit, colour)
            write(painter, band(176, 36), self._comparison(reading), 23 * unit, colour, CENTRE)
            chart = band(226, 0).adjusted(40 * unit, 0, 0, 0)
            chart.setBottom(whole.bottom() - 16 * unit)
            if self._past:
                self._paint_chart(painter, chart, reading.limit, unit)

    def _comparison(self, reading: EmissionReading) -> str:
        if not math.isfinite(reading.top):
            return "No reading"
        change = f"Change {decibels(round(reading.top - self.reference, 1) + 0.0, signed=True)} dB"
        if reading.limit is None:
            return change
        side = "over" if reading.top > reading.limit else "under"
        return f"{abs(reading.top - reading.limit):.1f} dB {side} the limit.   {change}"

    def _paint_chart(self, painter: QPainter, area: QRectF, limit: float | None, unit: float) -> None:
        time_s, level = np.array(self._past).T
        shown = np.append(level, [] if limit is None else [limit]) + self._shift_db
        bottom = _GRID_DB * math.floor(shown.min() / _GRID_DB - 0.5)
        top = _GRID_DB * math.ceil(shown.max() / _GRID_DB + 0.2)
        bottom, top, theme = bottom - self._shift_db, top - self._shift_db, self._look.theme
        grid = np.linspace(0, 1, round((top - bottom) / _GRID_DB) + 1).tolist()
        shares = (level - bottom) / (top - bottom)
        at_limit = None if limit is None else (limit - bottom) / (top - bottom)
        paint_strip_chart(
            painter, area, time_s - time_s[-1], shares, np.ones_like(level), grid, at_limit, theme, unit
        )
        for share in grid:
            place = QRectF(
                0, area.bottom() - share * area.height() - 9 * unit, area.left() - 6 * unit, 18 * unit
            )
            text = self._text(bottom + share * (top - bottom)).removesuffix(".0")
            write(painter, place, text, 13 * unit, theme.faint, Qt.AlignmentFlag.AlignRight)


class TrackingWindow(EmissionWindow):
    def __init__(self, services: Services, session: Session, look: Look, peak: Peak) -> None:
        super().__init__(services, session, look, peak, "Tracking")
        self.face, self.speaker = TrackingFace(look, self.unit, self.shift_db), Speaker(self)
        self.tone, self.restart = QCheckBox("Tone (M)"), QPushButton("Set the change to 0 (Space)")
        self.tone.setShortcut("M")
        self.restart.setShortcut("Space")
        self._sound_note = Note()
        controls = row(
            self.restart,
            self.tone,
            self._sound_note,
            dialog_buttons(self, Button.Close),
            grow=self._sound_note,
        )
        self.setLayout(column(self.face, self.state, controls, grow=self.face))
        self.resize(services.parent.size().boundedTo(QSize(780, 480)))
        self.restart.clicked.connect(self._count_from_here)
        self.tone.toggled.connect(self.speaker.switch)
        self.speaker.changed.connect(self._show_sound_problem)
        self.tone.setChecked(services.preferences.now.tracking_tone)
        self.tone.toggled.connect(lambda on: services.preferences.change(tracking_tone=on))

    def readings(self, receiver: EmissionReceiver) -> Iterator[EmissionReading]:
        while True:
            yield receiver.level()

    def show_reading(self, reading: EmissionReading) -> None:
        self.face.add(reading)
        over_db = reading.top - (self.face.reference if reading.limit is None else reading.limit)
        warble = reading.limit is not None and over_db > 0
        self.speaker.oscillator.sound = Sound.of_level(over_db, warble) if math.isfinite(over_db) else None

    def show_stale(self) -> None:
        self.speaker.oscillator.sound, self.face.is_stale = None, True
        self.face.update()

    def done(self, outcome: int) -> None:
        self.speaker.close()
        super().done(outcome)

    def _count_from_here(self) -> None:
        self.face.reference = math.nan

    def _show_sound_problem(self) -> None:
        self._sound_note.setText(self.speaker.problem.headline if self.speaker.problem else "")
