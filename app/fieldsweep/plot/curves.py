"""The plot of a profile, or of a chain part by part and summed with its gaps hatched."""

from html import escape
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QImage
from PySide6.QtWidgets import QLabel

from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.plot.axes import LevelAxis
from fieldsweep.plot.still import OffscreenPage, StillPlot
from fieldsweep.plot.theme import DARK, Theme
from fieldsweep.report.curves import Chart
from fieldsweep_drivers.sweep import Floats

# Curves differ in their dashes too, for those who cannot tell the colours apart.
_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
_THICK_UP_TO = 3000  # points; a wide pen is slow on more
_LEAST_RANGE_DB = 2.0
_NEAR_DOT = 0.02  # of its frequency
_PICTURE_PX = (1400, 700)


class ChartView(StillPlot):
    pointed = Signal(str)  # the values under the pointer

    def __init__(self) -> None:
        super().__init__("Plot", LevelAxis())
        self.chart: Chart | None = None
        self._theme = DARK
        plot = self.getPlotItem()
        self._view = plot.getViewBox()
        self._key = pg.LegendItem(frame=False, horSpacing=8)
        plot.layout.addItem(self._key, 4, 1)
        self.scene().sigMouseMoved.connect(self._on_mouse_moved)
        self.show_chart(None)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.show_chart(self.chart)

    def show_chart(self, chart: Chart | None) -> None:
        self.chart, theme = chart, self._theme
        self._colour_frame(theme)
        self._view.clear()
        self._key.clear()
        self._key.setLabelTextColor(theme.text)
        self.getPlotItem().setVisible(chart is not None)
        if chart is None:
            self._view.setRange(xRange=(7, 9), yRange=(0, 10))
            return
        self._left_axis.setLabel(escape(chart.axis), color=theme.text)
        x = self._frequency_axis.to_x(chart.frequency_hz)
        self._key.setColumnCount(2 if any(len(name) > 16 for name, _ in chart.curves) else 4)
        self._draw_curves(chart, x)
        for gap in chart.gaps:
            self._hatch(*self._frequency_axis.to_x(np.array([gap.start_hz, gap.stop_hz])))
        values_db = np.concatenate([values for *_, values in (*chart.named, *chart.dots)])
        values_db = values_db[np.isfinite(values_db)]
        low_db, high_db = (values_db.min(), values_db.max()) if len(values_db) else (0.0, 0.0)
        room_db = max(0.08 * (high_db - low_db), (_LEAST_RANGE_DB - high_db + low_db) / 2)
        self._view.setRange(xRange=(x[0], x[-1]), yRange=(low_db - room_db, high_db + room_db), padding=0)

    def _draw_curves(self, chart: Chart, x: Floats) -> None:
        theme = self._theme
        width = 2 if len(chart.frequency_hz) <= _THICK_UP_TO else 1
        colours = (theme.accent, theme.warning, theme.good, theme.limits[1], theme.bad)
        dashes = _DASHES if chart.total is None else _DASHES[1:]
        pens = [
            pg.mkPen(colour, width=width, style=dash)
            for _, colour, dash in zip(chart.curves, cycle(colours), cycle(dashes))
        ]
        for (name, values), pen in zip(chart.named, [*pens, pg.mkPen(theme.text, width=width)], strict=False):
            curve = pg.PlotDataItem(x, values, pen=pen, connect="finite", antialias=width > 1)
            self._view.addItem(curve, ignoreBounds=True)
            self._key.addItem(curve, escape(name if len(name) <= 40 else f"{name[:39]}…"))
        for (name, at_hz, values), colour, symbol in zip(chart.dots, cycle(colours), cycle("ostd")):
            x = self._frequency_axis.to_x(at_hz)
            dots = pg.ScatterPlotItem(x, values, symbol=symbol, size=10, pen=None, brush=colour)
            self._view.addItem(dots, ignoreBounds=True)
            self._key.addItem(dots, escape(name[:40]))

    def _hatch(self, left: float, right: float) -> None:
        colour = QColor(self._theme.bad)
        colour.setAlpha(130)
        brush = QBrush(colour, Qt.BrushStyle.BDiagPattern)
        region = pg.LinearRegionItem((left, right), movable=False, brush=brush, pen=pg.mkPen(colour))
        self._view.addItem(region, ignoreBounds=True)

    def _on_mouse_moved(self, position: QPointF) -> None:
        if self.chart is None or not self._view.sceneBoundingRect().contains(position):
            self.pointed.emit("")
            return
        at_hz = 10 ** self._view.mapSceneToView(position).x()
        readings = zip(self.chart.named, self.chart.at(at_hz), strict=True)
        shown = [f"{name}: {value:.1f}" for (name, _), value in readings if np.isfinite(value)]
        for name, dots_hz, values in self.chart.dots:
            if abs(dots_hz[nearest := np.abs(dots_hz - at_hz).argmin()] - at_hz) < _NEAR_DOT * at_hz:
                shown.append(f"{name}: {values[nearest]:.1f}")
        self.pointed.emit("   ".join([format_frequency(at_hz, 4), *shown]))


def draw(chart: Chart, theme: Theme) -> QImage:
    """A picture that can stand alone."""
    view = ChartView()
    view.set_theme(theme)
    view.show_chart(chart)
    notes = QLabel("\n".join([chart.caption, *map(str, chart.gaps)]), textFormat=Qt.TextFormat.PlainText)
    notes.setMargin(12)
    page = OffscreenPage(theme, view, notes)
    page.lay_out(*_PICTURE_PX)
    return page.finish()
