"""One emission against the table's angle, or against the antenna's height. For the window and the report."""

import math
from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from fieldsweep.plot.painting import CENTRE, line, write
from fieldsweep.plot.theme import Theme
from fieldsweep.report.positions import PositionCurves

_RINGS, _RING_DB = 3, 10
_LIMIT_WITHIN_DB = 15  # above the highest level. A limit further off would squeeze the pattern
_LEGEND_WIDTH = 8.5  # in heights of its text
_RIGHT = Qt.AlignmentFlag.AlignRight
_SOLID, _DASHED, _DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine

Place = Callable[[float, float], QPointF]  # of an angle or a height, and a level


class PositionPlot:
    """The plot is at the left, and its title, best position and legend beside it."""

    def __init__(self, curves: PositionCurves, theme: Theme, text_px: float) -> None:
        self._curves, self._theme, self._px = curves, theme, text_px
        top_db = max(level for each in curves.levels_db.values() for level in each.values())
        limit_db = curves.limit_db
        if limit_db is not None and limit_db < top_db + _LIMIT_WITHIN_DB:
            top_db = max(top_db, limit_db)
        self._top_db = 5 * math.ceil(top_db / 5)
        self._grid_db = [self._top_db - ring * _RING_DB for ring in range(_RINGS)]
        self._limit_db = limit_db if limit_db is not None and 0 < self._share(limit_db) <= 1 else None

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        side = min(area.height() + 2 * self._px, area.width() - _LEGEND_WIDTH * self._px)
        square = QRectF(area.left(), area.top(), side, area.height())
        place = (self._polar_grid if self._curves.by_angle else self._height_grid)(painter, square)
        for name, levels_db in self._curves.levels_db.items():
            points = [place(*each) for each in levels_db.items()]
            painter.setPen(self._pen(name))
            painter.drawPolyline(QPolygonF(points + points[:1] * self._curves.by_angle))
            painter.setPen(QPen(self._pen(name).color(), 0.35 * self._px, c=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(QPolygonF(points))
        self._legend(painter, area.adjusted(side + self._px / 2, 0, 0, 0))
        painter.restore()

    def _share(self, level_db: float) -> float:
        return max(1 + (level_db - self._top_db) / (_RINGS * _RING_DB), 0.0)

    def _pen(self, name: str) -> QPen:
        theme = self._theme
        others = {"vertical": (theme.before, _DASHED), "limit": (theme.limits[0], _DOTTED)}
        colour, style = others.get(name, (theme.live, _SOLID))
        return QPen(QColor(colour), 0.13 * self._px, style)

    def _label(self, painter: QPainter, centre: QPointF, text: str) -> None:
        box = QRectF(centre.x() - 2 * self._px, centre.y() - self._px, 4 * self._px, 2 * self._px)
        write(painter, box, text, 0.85 * self._px, self._theme.faint, CENTRE)

    def _polar_grid(self, painter: QPainter, area: QRectF) -> Place:
        """0° is at the top, and the angles go clockwise."""
        centre, px = area.center(), self._px
        radius = max(min(area.width() - 5 * px, area.height() - 2.6 * px) / 2, 1.0)

        def out(angle_deg: float, length: float) -> QPointF:
            return (
                centre
                + QPointF(math.sin(math.radians(angle_deg)), -math.cos(math.radians(angle_deg))) * length
            )

        for angle_deg in range(0, 360, 45):
            line(painter, QLineF(centre, out(angle_deg, radius)), self._theme.grid)
        for angle_deg in range(0, 360, 90):
            self._label(
                painter, out(angle_deg, radius + px * (1.3 if angle_deg % 180 else 0.7)), f"{angle_deg}°"
            )
        for level_db in self._grid_db:
            ring = radius * self._share(level_db)
            painter.setPen(QPen(QColor(self._theme.faint), 0.5))
            painter.drawEllipse(centre, ring, ring)
            self._label(painter, out(22, ring - 0.6 * px), f"{level_db:g}")
        if self._limit_db is not None:
            painter.setPen(self._pen("limit"))
            painter.drawEllipse(centre, *[radius * self._share(self._limit_db)] * 2)
        return lambda angle_deg, level_db: out(angle_deg, radius * self._share(level_db))

    def _height_grid(self, painter: QPainter, area: QRectF) -> Place:
        px = self._px
        frame = area.adjusted(3.4 * px, px, -px, -1.8 * px)
        heights_m = sorted({height_m for each in self._curves.levels_db.values() for height_m in each})
        low_m, high_m = heights_m[0], heights_m[-1]

        def place(height_m: float, level_db: float) -> QPointF:
            up = (height_m - low_m) / (high_m - low_m or 1.0)
            return frame.bottomLeft() + QPointF(frame.width() * self._share(level_db), -frame.height() * up)

        labelled_y = math.inf
        for height_m in heights_m:
            left = place(height_m, -math.inf)
            line(painter, QLineF(left, place(height_m, self._top_db)), self._theme.grid)
            if left.y() < labelled_y - px:
                box, labelled_y = QRectF(area.left(), left.y() - px, 3 * px, 2 * px), left.y()
                write(painter, box, f"{height_m:.3g} m", 0.85 * px, self._theme.faint, _RIGHT)
        for level_db in (*self._grid_db, self._top_db - _RINGS * _RING_DB):
            line(painter, QLineF(place(low_m, level_db), place(high_m, level_db)), self._theme.faint, 0.5)
            self._label(painter, place(low_m, level_db) + QPointF(0, px), f"{level_db:g}")
        if self._limit_db is not None:
            painter.setPen(self._pen("limit"))
            painter.drawLine(place(low_m, self._limit_db), place(high_m, self._limit_db))
        return place

    def _legend(self, painter: QPainter, area: QRectF) -> None:
        curves, theme, px = self._curves, self._theme, self._px
        box = QRectF(area.left(), area.top() + px / 2, area.width(), 1.35 * px)
        write(painter, box, curves.title, px, theme.text, bold=True)
        for text in curves.best:
            box.translate(0, box.height())
            write(painter, box, text, px, theme.text)
        box.translate(0, px / 2)
        for name in (*curves.levels_db, *["limit"] * (self._limit_db is not None)):
            box.translate(0, box.height())
            painter.setPen(self._pen(name))
            painter.drawLine(QLineF(box.left(), box.center().y(), box.left() + 1.5 * px, box.center().y()))
            write(painter, box.adjusted(2 * px, 0, 0, 0), name or "level", 0.9 * px, theme.faint)
        box.translate(0, box.height())
        write(painter, box, f"in {curves.unit}", 0.9 * px, theme.faint)
