"""A plan of the track and the leaks, coloured by level. It needs no map, so it works offline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF, QTextOption

from fieldsweep.engine.leakage.geo import M_PER_DEG, Position
from fieldsweep.engine.leakage.leak import UNMEASURED, Leak, LogBook, by_severity
from fieldsweep.files.leak_log.exports import CLASS_COLOURS, CLASS_EDGES_UV_M, level_class
from fieldsweep.plot.theme import DAYLIGHT, Theme
from fieldsweep_drivers.sweep import Floats

_LEAST_SPAN_M = 200.0
_BORDER_PX = 26.0
_MOST_LABELS = 60
_CLASS_NAMES = (
    f"<{CLASS_EDGES_UV_M[0]:g}",
    *(f"{low:g}–{high:g}" for low, high in pairwise(CLASS_EDGES_UV_M)),
    f"≥{CLASS_EDGES_UV_M[-1]:g}",
)
_CENTRED = QTextOption(Qt.AlignmentFlag.AlignCenter)


@dataclass(frozen=True)
class MapView:
    """North is up."""

    centre: Position
    m_per_px: float

    @classmethod
    def around(cls, book: LogBook, area: QRectF, truck: Position | None = None) -> "MapView | None":
        """One that shows everything, if there is anything."""
        places = [place for place in (truck, *(leak.position for leak in book.leaks)) if place]
        north = np.append(book.track["latitude_deg"], [place.latitude_deg for place in places])
        east = np.append(book.track["longitude_deg"], [place.longitude_deg for place in places])
        if not len(north):
            return None
        east = east[0] + (east - east[0] + 180) % 360 - 180
        centre = Position((north.min() + north.max()) / 2, math.remainder((east.min() + east.max()) / 2, 360))
        width_m = np.ptp(east) * M_PER_DEG * math.cos(math.radians(centre.latitude_deg))
        spans = (width_m, area.width()), (np.ptp(north) * M_PER_DEG, area.height())
        return cls(
            centre, max(max(span_m, _LEAST_SPAN_M) / max(px - 2 * _BORDER_PX, 1) for span_m, px in spans)
        )

    def pixels(self, latitude_deg: Floats, longitude_deg: Floats, area: QRectF) -> Floats:
        """A row of x and y for each place."""
        east_px, north_px = self._px_per_deg()
        east = (longitude_deg - self.centre.longitude_deg + 180) % 360 - 180
        north = latitude_deg - self.centre.latitude_deg
        return np.column_stack([area.center().x() + east * east_px, area.center().y() - north * north_px])

    def point(self, place: Position, area: QRectF) -> QPointF:
        return QPointF(*self.pixels(np.array([place.latitude_deg]), np.array([place.longitude_deg]), area)[0])

    def moved(self, by_px: QPointF) -> "MapView":
        east_px, north_px = self._px_per_deg()
        latitude_deg = min(max(self.centre.latitude_deg - by_px.y() / north_px, -89.0), 89.0)
        longitude_deg = math.remainder(self.centre.longitude_deg + by_px.x() / east_px, 360)
        return MapView(Position(latitude_deg, longitude_deg), self.m_per_px)

    def _px_per_deg(self) -> tuple[float, float]:
        north_px = M_PER_DEG / self.m_per_px
        return north_px * math.cos(math.radians(self.centre.latitude_deg)), north_px


def plan_area(area: QRectF, font: QFont) -> QRectF:
    """What the legend leaves."""
    size_px = font.pixelSize() if font.pixelSize() > 0 else font.pointSizeF() * 4 / 3
    return area.adjusted(0, 0, 0, -3.2 * size_px)


def paint_plan(
    painter: QPainter,
    area: QRectF,
    book: LogBook,
    theme: Theme = DAYLIGHT,
    view: MapView | None = None,
    truck: Position | None = None,
    chosen: int | None = None,
) -> None:
    """`chosen` is the number of a leak to ring."""
    plan = plan_area(area, painter.font())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(area, QColor(theme.plot))
    painter.save()
    painter.setClipRect(plan)
    if view := view or MapView.around(book, plan, truck):
        _paint_track(painter, plan, book, view)
        _paint_leaks(painter, plan, book.leaks, view, theme, chosen)
        if truck:
            _paint_truck(painter, view.point(truck, plan), theme)
    else:
        painter.setPen(QColor(theme.faint))
        painter.drawText(plan, "No positions yet", _CENTRED)
    painter.restore()
    _paint_legend(painter, QRectF(plan.bottomLeft(), area.bottomRight()), view, theme, book)
    painter.setPen(QColor(theme.grid))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(area.adjusted(0.5, 0.5, -0.5, -0.5))


def plan_image(book: LogBook) -> QImage:
    image = QImage(1800, 1350, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(1.5)
    with QPainter(image) as painter:
        paint_plan(painter, QRectF(QPointF(), image.deviceIndependentSize()), book)
    return image


def _paint_track(painter: QPainter, area: QRectF, book: LogBook, view: MapView) -> None:
    track = book.track
    points = view.pixels(track["latitude_deg"], track["longitude_deg"], area)
    if len(track) > 2000:  # steps within one cell of a grid are not drawn, nor is a street drawn twice
        points = 2 * np.round(points / 2)
    drawn = np.flatnonzero(track["joined"][1:] & np.diff(points, axis=0).any(axis=1))
    starts, ends = points[drawn], points[drawn + 1]
    seen = (np.maximum(starts, ends) >= (area.left(), area.top())).all(axis=1)
    seen &= (np.minimum(starts, ends) <= (area.right(), area.bottom())).all(axis=1)
    steps = np.hstack([starts, ends])[seen]
    classes = np.digitize(track["field_uv_m"][drawn[seen] + 1], (0.0, *CLASS_EDGES_UV_M))
    pens = [
        QPen(QColor(each), 4 if at else 2, c=Qt.PenCapStyle.RoundCap) for at, each in enumerate(CLASS_COLOURS)
    ]
    for number, pen in enumerate([QPen(QColor(CLASS_COLOURS[0]), 1, Qt.PenStyle.DotLine), *pens]):
        painter.setPen(pen)
        if lines := [QLineF(*step) for step in set(map(tuple, steps[classes == number].tolist()))]:
            painter.drawLines(lines)


def _paint_leaks(
    painter: QPainter, area: QRectF, leaks: Sequence[Leak], view: MapView, theme: Theme, chosen: int | None
) -> None:
    places = [(leak, leak.position) for leak in by_severity(leaks) if leak.position]
    degrees = np.array([(place.latitude_deg, place.longitude_deg) for _, place in places]).reshape(-1, 2)
    points = [QPointF(*xy) for xy in view.pixels(degrees[:, 0], degrees[:, 1], area).tolist()]
    placed = [(leak, point) for (leak, _), point in zip(places, points, strict=True) if area.contains(point)]
    for leak, point in reversed(placed):  # the worst on top
        _paint_mark(painter, point, None if leak.repaired else level_class(leak.field_uv_m_at_3m), theme)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    labels: list[QRectF] = []
    for leak, point in sorted(placed, key=lambda each: each[0].number != chosen)[:_MOST_LABELS]:
        if leak.number == chosen:
            painter.setPen(QPen(QColor(theme.accent), 2.5))
            painter.drawEllipse(point, 13, 13)
        label = QRectF(painter.fontMetrics().boundingRect(str(leak.number))).adjusted(-2, 0, 2, 0)
        label.moveBottomLeft(point + (QPointF(10, -9) if leak.number == chosen else QPointF(7, -5)))
        if not any(map(label.intersects, labels)):
            labels.append(label)
            painter.setPen(QColor(theme.faint if leak.repaired else theme.text))
            painter.drawText(label, str(leak.number), _CENTRED)


def _paint_mark(painter: QPainter, point: QPointF, number: int | None, theme: Theme) -> None:
    """Its size tells the class as well as its colour does. None is a repaired leak, which is hollow."""
    painter.setPen(QPen(QColor(theme.good), 2) if number is None else QPen(QColor(theme.text), 1))
    painter.setBrush(QColor(theme.plot if number is None else CLASS_COLOURS[number]))
    radius = 4 if number is None else 3.5 + 1.2 * number
    painter.drawEllipse(point, radius, radius)


def _paint_truck(painter: QPainter, point: QPointF, theme: Theme) -> None:
    painter.setPen(QPen(QColor(theme.plot), 1.5))
    painter.setBrush(QColor(theme.text))
    painter.drawPolygon(
        QPolygonF([point + QPointF(*corner) for corner in ((0, -8), (8, 0), (0, 8), (-8, 0))])
    )


def _paint_legend(painter: QPainter, area: QRectF, view: MapView | None, theme: Theme, book: LogBook) -> None:
    """The scale on one line, and the classes on the next."""
    metrics, height = painter.fontMetrics(), area.height() / 2

    def write(text: str, left: float, row: int, colour: str = theme.faint) -> float:
        box = QRectF(left, area.top() + row * (height - 2), metrics.horizontalAdvance(text) + 4, height)
        painter.setPen(QColor(colour))
        painter.drawText(box, text, _CENTRED)
        return box.right()

    left = write("µV/m at 3 m:", area.left() + 4, 0)
    if (book.track["joined"] & (book.track["field_uv_m"] == UNMEASURED)).any():
        left = write("··· unmeasured", left + 2, 0)
    if book.simulated:
        write("SIMULATED", left + 6, 0, theme.warning)
    left = area.left() + 4
    for number, name in (*enumerate(_CLASS_NAMES), (None, "fixed")):
        width = 2 * (4.5 + 1.2 * (number or 0))
        _paint_mark(painter, QPointF(left + 2 + width / 2, area.top() + 1.5 * height - 2), number, theme)
        left = write(name, left + width + 2, 1) + 2
    if view:
        decade_m = 10 ** math.floor(math.log10(90 * view.m_per_px))
        length_m = max(step * decade_m for step in (1, 2, 5) if step * decade_m <= 90.001 * view.m_per_px)
        text = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
        text += "  ↑N"
        right = area.right() - metrics.horizontalAdvance(text) - 10
        write(text, right, 0)
        y, left = area.top() + height / 2 + 3, right - 2 - length_m / view.m_per_px
        corners = (left, y - 6), (left, y), (right - 2, y), (right - 2, y - 6)
        painter.drawPolyline([QPointF(*corner) for corner in corners])
