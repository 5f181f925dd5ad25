"""The latest sweeps as rows of colour under the spectrum, on its frequency axis."""

import math
from functools import cache

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseDragEvent
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QImage, QLinearGradient, QPainter
from PySide6.QtWidgets import QGraphicsSceneWheelEvent

from fieldsweep.engine.readings.holds import same_axis
from fieldsweep.measure.live.history import ROWS, History
from fieldsweep.plot.frame import Frame
from fieldsweep.plot.look import Look, Traces
from fieldsweep.plot.theme import Theme
from fieldsweep_drivers.sweep import Floats

_CELL_PX = 2  # each cell shows the highest reading in it; a lone pixel would be overlooked
_GUTTER_PX = 64  # the times stand under the level axis
_BAR_PX = 140
_LEAST_RANGE_DB = 20.0
_SHARE = 0.3  # of the whole plot's height


class Waterfall(pg.GraphicsWidget):  # type: ignore[misc]
    """It stands in the frame's own column of the layout, so the two always line up."""

    def __init__(self, frame: Frame, metrics: QFontMetrics) -> None:
        super().__init__()
        self._frame, self._caption_px = frame, metrics.height() + 6
        self._look = Look()
        self._shown: tuple[Traces, History, Floats] | None = None
        self.setFixedHeight(0)
        self.hide()

    def show_traces(self, traces: Traces, look: Look, x: Floats, plot_height_px: int) -> None:
        history = traces.history if look.waterfall else None
        fits = history is not None and same_axis(history.frequency_hz, traces.judged.frequency_hz)
        self._look, self._shown = look, (traces, history, x) if history and fits else None
        height = round(_SHARE * plot_height_px) if self._shown else self._caption_px if look.waterfall else 0
        if height != self.maximumHeight():
            self.setFixedHeight(height)
        self.setVisible(look.waterfall)
        self.update()

    def picture_rect(self) -> QRectF:
        return QRectF(0, 4, round(self.width()), max(round(self.height()) - self._caption_px - 4, _CELL_PX))

    def boundingRect(self) -> QRectF:
        return QRectF(self.rect().adjusted(-_GUTTER_PX, 0, 0, 0))

    def wheelEvent(self, event: QGraphicsSceneWheelEvent) -> None:
        self._frame.wheelEvent(event)

    def mouseDragEvent(self, event: MouseDragEvent) -> None:
        self._frame.mouseDragEvent(event, axis=0)

    def paint(self, painter: QPainter, *_: object) -> None:
        theme, area = self._look.theme, self.picture_rect()
        caption = QRectF(0, self.height() - self._caption_px, self.width(), self._caption_px)
        painter.setPen(QColor(theme.faint))
        if self._shown is None:
            painter.drawText(caption, Qt.AlignmentFlag.AlignVCenter, "The waterfall shows live sweeps only.")
            return
        traces = self._shown[0]
        cells_db, span_s = self._cells(area)
        low_db, high_db = self._range_db(cells_db)
        shades = np.nan_to_num(np.clip((cells_db - low_db) * (254 / (high_db - low_db)), 0, 254) + 1)
        indices = np.ascontiguousarray(shades, dtype=np.uint8)
        rows, columns = indices.shape
        image = QImage(indices.data, columns, rows, columns, QImage.Format.Format_Indexed8)
        image.setColorTable(_colours(theme))
        painter.setOpacity(0.35 if traces.stale else 1.0)
        painter.drawImage(area, image.convertToFormat(QImage.Format.Format_RGB32))
        painter.setOpacity(1.0)
        painter.drawRect(area)
        filled = np.flatnonzero(indices.any(axis=1))
        self._paint_times(painter, area, (filled[-1] + 1) / rows if len(filled) else 0.0, span_s)
        lasting = f"the last {_duration(span_s)}, " if span_s > 0 else ""
        painter.drawText(caption, Qt.AlignmentFlag.AlignVCenter, f"Waterfall: {lasting}newest on top")
        scale = self._look.scale
        self._paint_scale(
            painter, caption, scale.text(low_db), f"{scale.text(high_db)} {scale.unit(traces.judged)}"
        )

    def _cells(self, area: QRectF) -> tuple[Floats, float]:
        """The highest level of the sweeps and points in each cell, and the seconds that the rows span."""
        assert self._shown
        traces, history, x = self._shown
        starts, view = history.starts, self._look.scale.view(traces.judged)
        edges = (x[starts] + x[np.maximum(starts - 1, 0)]) / 2
        sides = self._frame.spread(max(int(area.width()) // _CELL_PX, 1) + 1)
        in_bins = np.maximum(edges.searchsorted(sides, "right") - 1, 0)
        bins = slice(in_bins[0], in_bins[-1] + 1)
        readings, span_s = history.newest_first(bins)
        most_rows = area.height() / _CELL_PX
        together = next(
            count for count in range(1, ROWS + 1) if ROWS % count == 0 and ROWS / count <= most_rows
        )
        levels_db = np.fmax.reduce(readings.reshape(ROWS // together, together, -1), axis=1)
        if not view.at_analyzer:
            levels_db += np.fmax.reduceat(traces.judged.correction_db, starts)[bins].astype(np.float32)
        return np.fmax.reduceat(levels_db, in_bins[:-1] - in_bins[0], axis=1) + view.shift_db, span_s

    def _range_db(self, cells_db: Floats) -> tuple[float, float]:
        """Of the colours: from the quietest cell, or the foot of the level axis if that is higher."""
        lowest_db = np.fmax(np.fmin.reduce(cells_db, axis=None), self._frame.viewRange()[1][0])
        highest_db = np.fmax(np.fmax.reduce(cells_db, axis=None), lowest_db + _LEAST_RANGE_DB)
        return 5.0 * math.floor(lowest_db / 5), 5.0 * math.ceil(highest_db / 5)

    def _paint_times(self, painter: QPainter, area: QRectF, filled: float, span_s: float) -> None:
        line_px = painter.fontMetrics().height()
        label = QRectF(-_GUTTER_PX, area.top() - 2, _GUTTER_PX - 5, line_px)
        painter.setPen(QColor(self._look.theme.text))
        painter.drawText(label, Qt.AlignmentFlag.AlignRight, "0 s")
        if span_s > 0 and filled * area.height() > 2 * line_px:
            label.moveBottom(area.top() + filled * area.height() + 2)
            painter.drawText(label, Qt.AlignmentFlag.AlignRight, f"−{_duration(span_s)}")

    def _paint_scale(self, painter: QPainter, caption: QRectF, low: str, high: str) -> None:
        right = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
        end = caption.right() - painter.fontMetrics().horizontalAdvance(high) - 6
        bar = QRectF(end - _BAR_PX, round(caption.center().y()) - 4, _BAR_PX, 9)
        stops, gradient = self._look.theme.waterfall, QLinearGradient(bar.topLeft(), bar.topRight())
        for number, colour in enumerate(stops):
            gradient.setColorAt(number / (len(stops) - 1), QColor(colour))
        painter.fillRect(bar, gradient)
        painter.drawText(caption, right, high)
        painter.drawText(caption.adjusted(0, 0, bar.left() - caption.right() - 6, 0), right, low)


@cache
def _colours(theme: Theme) -> list[int]:
    """The first is for a cell with no reading."""
    stops = np.array([QColor(colour).getRgb() for colour in theme.waterfall])
    at = np.linspace(0, len(stops) - 1, 255)
    red, green, blue = (np.interp(at, np.arange(len(stops)), stops[:, part]).astype(int) for part in range(3))
    return [QColor(theme.plot).rgb(), *(0xFF000000 | red << 16 | green << 8 | blue).tolist()]


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
