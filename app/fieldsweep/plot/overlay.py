"""The traces and what is painted over them: limits, peaks, markers, and the marks for stale and simulated."""

import math
from dataclasses import dataclass
from functools import cache

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen, QPolygonF

from fieldsweep.plot.frame import Frame, Layer
from fieldsweep.plot.legend import Key, Shape, faded, paint_symbol, paint_tag
from fieldsweep.plot.limit_lines import widened
from fieldsweep.plot.raster import paint_strokes
from fieldsweep_drivers.sweep import Floats

Line = tuple[Key, Floats, Floats]  # with its x and its level in dB

_NARROWEST_LIMIT_PX = 4.0
_CENTRED = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True)
class Spot:
    """A peak, a final reading or a marker."""

    x: float
    level_db: float
    label: str = ""
    over: bool = False
    ambient: bool = False
    shape: Shape = "diamond"  # of a final reading
    legend: str = "Final reading"
    colour: str = ""  # if it is not the judged result's


@cache
def _triangle(outline: str, fill: str, ratio: float) -> QImage:
    """A peak's mark, 11 pixels square. Smoothing it afresh for each peak took as long as a whole trace."""
    image = QImage(math.ceil(11 * ratio), math.ceil(11 * ratio), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(outline))
        painter.setBrush(QColor(fill))
        painter.drawPolygon(QPolygonF([QPointF(5.5, 9.5), QPointF(1.5, 2.5), QPointF(9.5, 2.5)]))
    return image


class Overlay(Layer):
    def __init__(self, frame: Frame) -> None:
        super().__init__(frame, 200)
        self.traces: list[Line] = []  # front to back
        self.lines: list[Line] = []
        self.peaks: list[Spot] = []
        self.finals: list[Spot] = []
        self.markers: list[Spot] = []
        self.active_marker = ""
        self.pointer_x: float | None = None
        self.top_px = 0  # what is left free for the named bands
        self.stale = self.simulated = False
        self.marks_beside = False  # above a peak, its mark would hide the higher peaks of other runs
        self._paths: list[tuple[QPen, QPainterPath]] = []
        self._paths_for: tuple[list[Line], object] = [], None

    @property
    def keys(self) -> list[Key]:
        ambient = Key("Ambient peak", self.theme.text, shape="ring")
        finals = dict.fromkeys((spot.legend, spot.shape, spot.colour) for spot in self.finals)
        return [
            *(key for key, _, _ in (*self.traces, *self.lines)),
            *([ambient] if any(peak.ambient for peak in self.peaks) else []),
            *(Key(name, colour or self.theme.text, shape=shape) for name, shape, colour in finals),
        ]

    def paint(self, painter: QPainter, *_: object) -> None:
        frame, across, down = self.boundingRect(), self._frame.across, self._frame.down
        if self.pointer_x is not None:
            painter.setPen(QPen(QColor(self.theme.faint), 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(across(self.pointer_x), 0, across(self.pointer_x), frame.height()))
        paint_strokes(painter, frame.size(), [(key.colour, across(x), down(y)) for key, x, y in self.traces])
        for pen, path in self._limit_paths(frame):
            painter.setPen(pen)
            painter.drawPath(path)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_markers(painter)
        self._paint_spots(painter)
        self._paint_marks(painter, frame)

    def _limit_paths(self, frame: QRectF) -> list[tuple[QPen, QPainterPath]]:
        """Back to front. They change with `lines` and the view, not with each sweep."""
        view = self._frame.viewRange(), frame
        if self.lines is not self._paths_for[0] or view != self._paths_for[1]:
            self._paths, self._paths_for = [], (self.lines, view)
            for key, x, level_db in reversed(self.lines):
                pieces = widened(self._frame.across(x), level_db, _NARROWEST_LIMIT_PX)
                path = pg.arrayToQPath(pieces, self._frame.down(level_db), connect="finite")
                self._paths.append((key.pen(), path))
        return self._paths

    def _in_view(self, spots: list[Spot]) -> list[tuple[Spot, QPointF]]:
        placed = [
            (spot, QPointF(self._frame.across(spot.x), self._frame.down(spot.level_db))) for spot in spots
        ]
        return [(spot, at) for spot, at in placed if -1 <= at.x() <= self._frame.width() + 1]

    def _colour(self, spot: Spot) -> str:
        if self.stale:
            return self.theme.faint
        return spot.colour or (self.theme.bad if spot.over and not spot.ambient else self.theme.text)

    def _paint_spots(self, painter: QPainter) -> None:
        metrics = painter.fontMetrics()
        labels: list[tuple[Spot, QRectF]] = []

        def label(spot: Spot, centre: QPointF, step_px: int) -> None:
            box = QRectF(0, 0, metrics.horizontalAdvance(spot.label) + 4, metrics.ascent() + 1)
            box.moveCenter(centre)
            self._move_inside(box)
            while any(box.intersects(other) for _, other in labels):
                box.translate(0, step_px)
            labels.append((spot, box))

        for spot, at in self._in_view(self.peaks):
            colour = self._colour(spot)
            if self.marks_beside and not spot.ambient:
                painter.setPen(QColor(colour))
                painter.setBrush(QColor(colour if spot.over else self.theme.plot))
                painter.drawPolygon(QPolygonF([at + QPointF(*by) for by in ((-3, 0), (-10, -4), (-10, 4))]))
                label(spot, at - QPointF(13 + metrics.horizontalAdvance(spot.label) / 2, 0), -4)
                continue
            if spot.ambient:
                paint_symbol(painter, "ring", at - QPointF(0, 9), colour, self.theme)
            else:
                fill = colour if spot.over else self.theme.plot
                triangle = _triangle(colour, fill, painter.device().devicePixelRatioF())
                painter.drawImage(QPoint(int(at.x()) - 5, int(at.y()) - 14), triangle)
            if spot.label:
                label(spot, at - QPointF(0, 14 + metrics.ascent() / 2), -4)
        for spot, at in self._in_view(self.finals):
            paint_symbol(painter, spot.shape, at, self._colour(spot), self.theme)
            if spot.label:
                label(spot, at + QPointF(9 + metrics.horizontalAdvance(spot.label) / 2, 0), 4)
        for spot, box in labels:
            painter.fillRect(box, QColor(self.theme.plot))  # or a limit's edge would run through it
            painter.setPen(QColor(self._colour(spot)))
            painter.drawText(box.bottomLeft() + QPointF(2, -2), spot.label)

    def _paint_markers(self, painter: QPainter) -> None:
        metrics = painter.fontMetrics()
        tags: list[QRectF] = []
        for spot, at in self._in_view(self.markers):
            tag = QRectF(0, self.top_px + 2.5, metrics.horizontalAdvance(spot.label) + 8, metrics.height())
            tag.moveLeft(round(at.x() - tag.width() / 2) + 0.5)
            self._move_inside(tag)
            while any(tag.intersects(other) for other in tags):
                tag.translate(0, tag.height() + 2)
            tags.append(tag)
            # It stops short of the trace: a spike is one pixel wide, and would be hidden.
            painter.setPen(QPen(faded(self.theme.text, 150), 1))
            painter.drawLine(QLineF(at.x(), tag.bottom(), at.x(), min(at.y(), self._frame.height()) - 4))
            painter.setPen(QPen(QColor(self.theme.text), 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(QRectF(at.x() - 3.5, at.y() - 3.5, 7, 7))
        for (spot, _), tag in zip(self._in_view(self.markers), tags, strict=True):
            paint_tag(painter, tag, spot.label, spot.label == self.active_marker, self.theme)

    def _move_inside(self, box: QRectF) -> None:
        box.moveLeft(min(max(box.left(), 0.5), self._frame.width() - box.width() - 0.5))

    def _paint_marks(self, painter: QPainter, frame: QRectF) -> None:
        font = QFont(painter.font())
        font.setBold(True)
        if self.simulated:
            painter.setFont(font)
            painter.setPen(QColor(self.theme.warning))
            painter.drawText(
                frame.adjusted(0, self.top_px + 4, -10, 0), Qt.AlignmentFlag.AlignRight, "SIMULATED"
            )
        if self.stale:
            # On a plate of its own, to be read over the noise, and at the foot, where it hides no peak.
            font.setPixelSize(max(round(frame.height() / 14), 16))
            painter.setFont(font)
            plate = QRectF(painter.fontMetrics().boundingRect("STALE")).adjusted(-14, -3, 14, 3)
            plate.moveCenter(QPointF(frame.center().x(), frame.height() - 10 - plate.height() / 2))
            painter.setPen(QPen(QColor(self.theme.warning), 2))
            painter.setBrush(faded(self.theme.plot, 220))
            painter.drawRoundedRect(plate, 4, 4)
            painter.drawText(plate, _CENTRED, "STALE")
