"""Zero span: the level of one emission against time, with its repetition rate and duty cycle."""

from collections.abc import Iterator

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QLabel

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.analysis.pulses import PulseTiming
from fieldsweep.engine.units.quantities import format_frequency, parse_duration
from fieldsweep.errors import InputError
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.spectrum.emission.window import EmissionWindow
from fieldsweep.gui.widgets.fields import Choice, Note
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, row
from fieldsweep.measure.scan.one_emission import EmissionReading, EmissionReceiver
from fieldsweep.plot.axes import LevelAxis
from fieldsweep.plot.look import Look

_AUTO = "Auto"
_LONGEST_S = 100.0


class ZeroSpanWindow(EmissionWindow):
    def __init__(self, services: Services, session: Session, look: Look, peak: Peak) -> None:
        super().__init__(services, session, look, peak, "Zero span")
        self._duration_s: float | None = None  # None until Auto has chosen
        self._refusal = ""
        self.summary, self.settings = QLabel(" ", wordWrap=True), Note()
        font = self.summary.font()
        font.setPointSizeF(1.4 * font.pointSizeF())
        font.setBold(True)
        self.summary.setFont(font)
        self.duration = Choice("Sweep time", [_AUTO, "1 ms", "10 ms", "100 ms", "1 s", "10 s"])
        self.duration.set_value(_AUTO)
        self.duration.setFixedWidth(14 * self.fontMetrics().horizontalAdvance("0"))
        self.duration.entered.connect(self._on_duration)

        theme, levels, view = look.theme, LevelAxis(), look.scale.view(self._result)
        self.plot = pg.PlotWidget(background=theme.plot, axisItems={"left": levels}, enableMenu=False)
        self.plot.setAccessibleName("Level against time")
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.showGrid(True, True, 0.15)
        self.plot.getPlotItem().setContentsMargins(4, 10, 20, 4)
        self.plot.setLabel("bottom", "Time", "s", color=theme.text)
        levels.show_unit(view.unit, view.axis_title, theme.text)
        for axis in (levels, self.plot.getAxis("bottom")):
            axis.setPen(theme.faint)
            axis.setTextPen(theme.text)
        self._curve = self.plot.plot()
        if peak.limit is not None:
            self.plot.addLine(y=peak.limit + self.shift_db, pen=pg.mkPen(theme.limits[0], width=2))
        buttons = dialog_buttons(self, Button.Close)
        buttons.button(Button.Close).setAutoDefault(False)  # Enter belongs to the sweep time
        controls = row(QLabel("Sweep time"), self.duration, self.settings, buttons, grow=self.settings)
        self.setLayout(column(self.summary, self.state, self.plot, controls, grow=self.plot))
        self.resize(services.parent.size().boundedTo(QSize(820, 460)))

    def readings(self, receiver: EmissionReceiver) -> Iterator[EmissionReading]:
        while True:
            if (duration_s := self._duration_s) is None:
                duration_s = receiver.fitting_duration_s()
                self._duration_s = self._duration_s or duration_s
            yield receiver.zero_span(duration_s)

    def show_reading(self, reading: EmissionReading) -> None:
        level, scale = reading.level + self.shift_db, self.look.scale
        time_s = np.linspace(0, reading.duration_s, len(level))
        self._curve.setData(time_s, level, pen=self.look.theme.live, connect="finite")
        self.plot.setXRange(0, reading.duration_s, padding=0)
        shown = [
            *level[np.isfinite(level)],
            *([] if reading.limit is None else [reading.limit + self.shift_db]),
        ]
        if shown:  # in steps of 10 dB, so that it keeps still
            self.plot.setYRange(10 * (min(shown) // 10), 10 * ((max(shown) + 2) // 10 + 1), padding=0)
        self.summary.setEnabled(True)
        self.summary.setText(in_words(reading.timing))
        rbw = format_frequency(reading.sweep.settings.rbw_hz or 0.0)
        top = f"peak {scale.text(reading.top + self.shift_db)} {self.unit}"
        facts = [
            format_frequency(reading.frequency_hz),
            top,
            f"RBW {rbw}",
            "simulated" * reading.sweep.simulated,
        ]
        self.settings.setText(self._refusal or ", ".join(filter(None, facts)))

    def show_stale(self) -> None:
        self._curve.setPen(self.look.theme.ambient)
        self.summary.setEnabled(False)

    def _on_duration(self, text: str) -> None:
        try:
            duration_s = None if text.lower() in ("", _AUTO.lower()) else parse_duration(text)
            if duration_s and duration_s > _LONGEST_S:
                raise InputError(f"Give a sweep time of {_LONGEST_S:g} s or less.")
        except InputError as error:
            self._refusal = f"⚠ {error}"
            self.settings.setText(self._refusal)
        else:
            self._duration_s, self._refusal = duration_s, ""


def in_words(timing: PulseTiming) -> str:
    if np.isnan(timing.swing_db):
        return "Some points have no reading"
    if timing.is_steady:
        return "Steady, with no pulses"
    if not timing.pulses:
        return f"No pulses. The level varies by {timing.swing_db:.0f} dB"
    if timing.rate_hz is None or timing.duty_cycle is None:
        return "Too few pulses to time. Choose a longer sweep time"
    period_s = 1 / timing.rate_hz
    period = f"{period_s:.3g} s" if period_s >= 0.9995 else f"{1000 * period_s:.3g} ms"
    duty = round(100 * timing.duty_cycle, 0 if timing.duty_cycle >= 0.1 else 2)
    rate = format_frequency(timing.rate_hz, 3)
    repeats = f"Repetition rate {rate} ({period})" if timing.is_regular else f"Irregular, {rate} on average"
    return f"{repeats}. Duty cycle {'' if timing.is_resolved else 'under '}{duty:g} %"
