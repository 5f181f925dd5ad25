"""Beside the peak table: the selected emission against the table's angle, or against the height."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.look import Look
from fieldsweep.plot.painting import CENTRE, write
from fieldsweep.plot.polar import PositionPlot
from fieldsweep.report.positions import PositionCurves, position_curves


class PositionsPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The selected peak by position")
        self.curves: PositionCurves | None = None
        self._look = Look()

    def show_peak(self, result: Result, peak: Peak | None, look: Look) -> None:
        self.curves, self._look = position_curves(result, peak, look.scale) if peak else None, look
        self.setAccessibleDescription(
            ", ".join([self.curves.title, *self.curves.best]) if self.curves else ""
        )
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area, text_px = self._look.theme, QRectF(self.rect()), 0.8 * self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.fillRect(area, QColor(theme.plot))
            if self.curves:
                PositionPlot(self.curves, theme, text_px).paint(painter, area)
            else:
                text = "This peak was not read at several angles or heights."
                write(painter, area, text, text_px, theme.faint, CENTRE, wrap=True)
