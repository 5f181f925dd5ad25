"""What is painted under and over the traces, in pixels so that it keeps its size under zoom."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainter, QPen, QPolygonF

from fieldsweep.engine.notices import Mask, runs
from fieldsweep.report.drawing.theme import DARK
from fieldsweep_drivers.sweep import Floats

_MOST_STRETCHES = 200  # more than this are shaded as one


@dataclass(frozen=True)
class Key:
    """An entry of the legend, and the pen of its line."""

    name: str
    colour: str
    style: Qt.PenStyle = Qt.PenStyle.SolidLine
    width: int = 1

    def pen(self) -> QPen:
        return QPen(QColor(self.colour), self.width, self.style, Qt.PenCapStyle.FlatCap)


def _hatching(colour: str) -> QBrush:
    faded = QColor(colour)
    faded.setAlpha(110)
    return QBrush(faded, Qt.BrushStyle.BDiagPattern)


class _Layer(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, view: pg.ViewBox, height: int) -> None:
        super().__init__()
        self.theme = DARK
        self._view = view
        self.setParentItem(view)
        self.setZValue(height)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view.sigResized.connect(self.prepareGeometryChange)

    def boundingRect(self) -> QRectF:
        return QRectF(self._view.rect())

    def _across(self, x: Floats) -> Floats:
        left, right = self._view.viewRange()[0]
        return np.asarray((x - left) / (right - left) * self._view.width())

    def _down(self, level_db: Floats) -> Floats:
        low_db, high_db = self._view.viewRange()[1]
        return np.asarray((high_db - level_db) / (high_db - low_db) * self._view.height())


class Underlay(_Layer):
    """The grid, and the hatching of what could not be judged."""

    def __init__(self, view: pg.ViewBox, axes: dict[str, pg.AxisItem]) -> None:
        super().__init__(view, -200)
        self._axes = axes
        self.unjudged: list[tuple[float, float]] = []

    def mark_unjudged(self, x: Floats, unjudged: Mask) -> None:
        stretches = runs(unjudged) if unjudged.any() else np.empty((0, 2), dtype=np.intp)
        if len(stretches) > _MOST_STRETCHES:
            stretches = np.array([[stretches[0, 0], stretches[-1, 1]]])
        self.unjudged = [(x[first], x[last]) for first, last in stretches]
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        frame = self.boundingRect()
        x_range, level_range = self._view.viewRange()
        columns = self._across(np.array(self._axes["bottom"].tickValues(*x_range, frame.width())[0][1]))
        rows = self._down(np.array(self._axes["left"].tickValues(*level_range, frame.height())[0][1]))
        painter.setPen(QPen(QColor(self.theme.grid), 0))
        painter.drawLines([QLineF(x, 0, x, frame.height()) for x in columns])
        painter.drawLines([QLineF(0, y, frame.width(), y) for y in rows])
        painter.drawRect(frame.adjusted(0, 0, -1, 0))
        for left, right in np.clip(self._across(np.array(self.unjudged)), -4, frame.width() + 4):
            painter.fillRect(
                QRectF(left - 2, 0, right - left + 4, frame.height()), _hatching(self.theme.doubt)
            )


class Overlay(_Layer):
    """Limit lines, numbered peaks, the pointer's line, the legend and the marks for stale and simulated."""

    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__(view, 200)
        self.lines: list[tuple[Key, Floats, Floats]] = []
        self.traces: list[Key] = []
        self.peaks: list[tuple[float, float, bool]] = []  # x, level, over the limit
        self.pointer_x: float | None = None
        self.has_unjudged = self.stale = self.simulated = False

    def add_line(self, key: Key, x: Floats, level_db: Floats) -> None:
        if np.isnan(level_db).all():
            return
        # Only the corners: a thick or dashed pen is slow over hundreds of points.
        corner = np.ones(len(x), dtype=bool)
        corner[1:-1] = (level_db[1:-1] != level_db[:-2]) | (level_db[1:-1] != level_db[2:])
        self.lines.append((key, x[corner], level_db[corner]))

    def paint(self, painter: QPainter, *_: object) -> None:
        frame = self.boundingRect()
        for key, x, level_db in self.lines:
            painter.setPen(key.pen())
            painter.drawPath(pg.arrayToQPath(self._across(x), self._down(level_db), connect="finite"))
        if self.pointer_x is not None:
            across = float(self._across(np.array(self.pointer_x)))
            painter.setPen(QPen(QColor(self.theme.faint), 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(across, 0, across, frame.height()))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_peaks(painter)
        self._paint_legend(painter)
        self._paint_marks(painter, frame)

    def _paint_peaks(self, painter: QPainter) -> None:
        taken: list[QRectF] = []
        for number, (x, level_db, over) in enumerate(self.peaks, start=1):
            tip = QPointF(float(self._across(np.array(x))), float(self._down(np.array(level_db))) - 3)
            colour = QColor(self.theme.faint if self.stale else self.theme.bad if over else self.theme.text)
            painter.setPen(colour)
            painter.setBrush(colour if over else Qt.BrushStyle.NoBrush)
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(-4, -7), tip + QPointF(4, -7)]))
            label = QRectF(tip.x() - 6, tip.y() - 24, 12, 16)
            label.moveLeft(label.left() if abs(tip.x() - self._view.width()) > 6 else self._view.width() - 12)
            while any(label.intersects(other) for other in taken):
                label.translate(0, -8)
            taken.append(label)
            painter.drawText(label, Qt.AlignmentFlag.AlignCenter, str(number))

    def _paint_legend(self, painter: QPainter) -> None:
        metrics = painter.fontMetrics()
        left, middle = 10.0, 6 + metrics.height() / 2
        unjudged = [Key("Not judged", self.theme.doubt, Qt.PenStyle.NoPen)] if self.has_unjudged else []
        for key in [*self.traces, *(key for key, _, _ in self.lines), *unjudged]:
            width = metrics.horizontalAdvance(key.name) + 38
            painter.fillRect(QRectF(left - 6, 4, width, metrics.height() + 4), QColor(self.theme.plot))
            if key in unjudged:
                painter.setPen(QColor(key.colour))
                painter.setBrush(_hatching(key.colour))
                painter.drawRect(QRectF(left, middle - 5, 18, 10))
            else:
                painter.setPen(QPen(QColor(key.colour), 2, key.style, Qt.PenCapStyle.FlatCap))
                painter.drawLine(QLineF(left, middle, left + 18, middle))
            painter.setPen(QColor(self.theme.text))
            painter.drawText(QPointF(left + 24, 6 + metrics.ascent()), key.name)
            left += width

    def _paint_marks(self, painter: QPainter, frame: QRectF) -> None:
        font = QFont(painter.font())
        font.setBold(True)
        if self.simulated:
            painter.setFont(font)
            painter.setPen(QColor(self.theme.doubt))
            painter.drawText(frame.adjusted(0, 6, -10, 0), Qt.AlignmentFlag.AlignRight, "SIMULATED")
        if self.stale:
            faded = QColor(self.theme.text)
            faded.setAlpha(70)
            painter.setPen(faded)
            font.setPixelSize(max(round(frame.height() / 10), 12))
            painter.setFont(font)
            upper = frame.adjusted(0, 24, 0, -frame.height() * 0.8)  # between the legend and the peaks
            painter.drawText(upper, Qt.AlignmentFlag.AlignCenter, "STALE")
