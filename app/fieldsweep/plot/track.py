"""A plan of the track and the leaks, coloured by level. The strand and streets lie under it, if given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen, QPolygonF, QTextOption

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import UNMEASURED, Leak, LogBook, Strand, by_severity
from fieldsweep.files.leak_log.coverage import strand_coverage
from fieldsweep.files.leak_log.exports import CLASS_COLOURS, CLASS_EDGES_UV_M, level_class
from fieldsweep.plot.map_view import MapView
from fieldsweep.plot.theme import DAYLIGHT, Theme
from fieldsweep.plot.tiles import TileLayer
from fieldsweep_drivers.sweep import Floats

_STRAND_COLOUR, _LEFT_COLOUR = "#2f9e6e", "#b565d8"
_MOST_LABELS = 60
_CLASS_NAMES = (
    f"<{CLASS_EDGES_UV_M[0]:g}",
    *(f"{low:g}–{high:g}" for low, high in pairwise(CLASS_EDGES_UV_M)),
    f"≥{CLASS_EDGES_UV_M[-1]:g}",
)
_CENTRED = QTextOption(Qt.AlignmentFlag.AlignCenter)


@dataclass(frozen=True, eq=False)
class Streets:
    """What lies under the track, besides the log's strand map."""

    tiles: TileLayer | None = None
    left: Strand | None = None  # to drive
    waits: bool = True  # for tiles that are not loaded yet


def _legend_rows(book: LogBook) -> int:
    return 2 + bool(len(book.strand) or any(leak.estimate for leak in book.leaks))


def plan_area(area: QRectF, font: QFont, book: LogBook) -> QRectF:
    """What the legend leaves."""
    size_px = font.pixelSize() if font.pixelSize() > 0 else font.pointSizeF() * 4 / 3
    return area.adjusted(0, 0, 0, -1.6 * size_px * _legend_rows(book))


def paint_plan(
    painter: QPainter,
    area: QRectF,
    book: LogBook,
    theme: Theme = DAYLIGHT,
    view: MapView | None = None,
    truck: Position | None = None,
    chosen: int | None = None,
    streets: Streets | None = None,
) -> None:
    """`chosen` is the number of a leak to ring."""
    plan, streets = plan_area(area, painter.font(), book), streets or Streets()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(area, QColor(theme.plot))
    painter.save()
    painter.setClipRect(plan)
    if view := view or MapView.around(book, plan, truck):
        has_tiles = _paint_tiles(painter, plan, view, theme, streets)
        _paint_spans(painter, plan, view, book.strand, QPen(QColor(_STRAND_COLOUR), 1.5))
        if streets.left is not None:
            _paint_spans(painter, plan, view, streets.left, QPen(QColor(_LEFT_COLOUR), 3))
        _paint_track(painter, plan, book, view)
        _paint_leaks(painter, plan, book.leaks, view, theme, chosen)
        if truck:
            _paint_truck(painter, view.point(truck, plan), theme)
        if has_tiles and streets.tiles:
            _paint_credit(painter, plan, streets.tiles.source.credit, theme)
    else:
        painter.setPen(QColor(theme.faint))
        painter.drawText(plan, "No positions yet", _CENTRED)
    painter.restore()
    _paint_legend(painter, QRectF(plan.bottomLeft(), area.bottomRight()), view, theme, book)
    painter.setPen(QColor(theme.grid))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(area.adjusted(0.5, 0.5, -0.5, -0.5))


def streets_for(book: LogBook, tiles: TileLayer | None = None) -> Streets:
    """For a picture or a page."""
    driven = strand_coverage(book.strand, book.track)
    return Streets(tiles, driven.left if driven else None)


def plan_image(book: LogBook, streets: Streets | None = None) -> QImage:
    image = QImage(1800, 1350, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(1.5)
    with QPainter(image) as painter:
        paint_plan(painter, QRectF(QPointF(), image.deviceIndependentSize()), book, streets=streets)
    return image


def _paint_tiles(painter: QPainter, area: QRectF, view: MapView, theme: Theme, streets: Streets) -> bool:
    if not streets.tiles:
        return False
    if streets.waits:
        streets.tiles.load_all(view, area)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    if painted := streets.tiles.paint(painter, view, area):
        veil = QColor(theme.plot)  # so that the track and the numbers stand out, in either theme
        veil.setAlphaF(0.6 if veil.lightnessF() < 0.5 else 0.2)
        painter.fillRect(area, veil)
    return painted


def _paint_credit(painter: QPainter, area: QRectF, credit: str, theme: Theme) -> None:
    option = QTextOption(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom)
    box = painter.boundingRect(area.adjusted(3, 0, -3, 0), credit[:200], option)
    painter.fillRect(box.adjusted(-3, 0, 3, 0), QColor(theme.plot))
    painter.setPen(QColor(theme.faint))
    painter.drawText(area.adjusted(3, 0, -3, 0), credit[:200], option)


def _paint_spans(painter: QPainter, area: QRectF, view: MapView, spans: Strand, pen: QPen) -> None:
    ends = view.pixels(spans[..., 1].ravel(), spans[..., 0].ravel(), area).reshape(-1, 2, 2)
    ends = ends[_crossing(ends[:, 0], ends[:, 1], area)]
    if len(ends) > 2000:
        ends = 2 * np.round(ends / 2)
        ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    painter.setPen(pen)
    if lines := [QLineF(*span) for span in set(map(tuple, ends.reshape(-1, 4).tolist()))]:
        painter.drawLines(lines)


def _crossing(starts: Floats, ends: Floats, area: QRectF) -> NDArray[np.bool_]:
    """Which lines may show in the area."""
    seen = (np.maximum(starts, ends) >= (area.left(), area.top())).all(axis=1)
    return np.asarray(seen & (np.minimum(starts, ends) <= (area.right(), area.bottom())).all(axis=1))


def _paint_estimate(painter: QPainter, area: QRectF, leak: Leak, view: MapView, theme: Theme) -> None:
    """A dashed ring for its error, and a fainter one where else it may be."""
    if (estimate := leak.estimate) and leak.place is estimate.position:
        radius = max(estimate.error_m / view.m_per_px, 10)
        for side, colour in ((estimate.position, theme.text), (estimate.other_side, theme.faint)):
            if side and (
                side is estimate.position or side.distance_m(estimate.position) > 10 * view.m_per_px
            ):
                style = Qt.PenStyle.DashLine if side is estimate.position else Qt.PenStyle.DotLine
                painter.setPen(QPen(QColor(colour), 1, style))
                painter.drawEllipse(view.point(side, area), radius, radius)


def _paint_track(painter: QPainter, area: QRectF, book: LogBook, view: MapView) -> None:
    track = book.track
    points = view.pixels(track["latitude_deg"], track["longitude_deg"], area)
    if len(track) > 2000:  # steps within one cell of a grid are not drawn, nor is a street drawn twice
        points = 2 * np.round(points / 2)
    drawn = np.flatnonzero(track["joined"][1:] & np.diff(points, axis=0).any(axis=1))
    starts, ends = points[drawn], points[drawn + 1]
    seen = _crossing(starts, ends, area)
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
    places = [
        (leak, at) for leak in by_severity(leaks) if (leak.is_open or leak.repaired) and (at := leak.place)
    ]
    degrees = np.array([(place.latitude_deg, place.longitude_deg) for _, place in places]).reshape(-1, 2)
    points = [QPointF(*xy) for xy in view.pixels(degrees[:, 0], degrees[:, 1], area).tolist()]
    placed = [(leak, point) for (leak, _), point in zip(places, points, strict=True) if area.contains(point)]
    for leak, point in reversed(placed):  # the worst on top
        _paint_mark(painter, point, None if leak.repaired else level_class(leak.present_uv_m), theme)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    labels: list[QRectF] = []
    for leak, point in sorted(placed, key=lambda each: each[0].number != chosen)[:_MOST_LABELS]:
        if leak.is_open:
            _paint_estimate(painter, area, leak, view, theme)
        if leak.number == chosen:
            painter.setPen(QPen(QColor(theme.accent), 2.5))
            painter.drawEllipse(point, 13, 13)
        label = QRectF(painter.fontMetrics().boundingRect(leak.name[:20])).adjusted(-2, 0, 2, 0)
        label.moveBottomLeft(point + (QPointF(10, -9) if leak.number == chosen else QPointF(7, -5)))
        if not any(map(label.intersects, labels)):
            labels.append(label)
            painter.setPen(QColor(theme.faint if leak.repaired else theme.text))
            painter.drawText(label, leak.name[:20], _CENTRED)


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
    """The scale on one line, the classes on the next, and the strand and the estimates on a third."""
    rows = _legend_rows(book)
    metrics, height = painter.fontMetrics(), area.height() / rows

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
    if rows == 3:
        left, y = area.left() + 6, area.top() + 2.5 * height - 4
        painter.setPen(QPen(QColor(theme.text), 1, Qt.PenStyle.DashLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QPointF(left + 5, y), 5, 5)
        left = write("estimated", left + 12, 2) + 6
        keys = ("strand", _STRAND_COLOUR, 1.5), ("left to drive", _LEFT_COLOUR, 3)
        for name, colour, width in keys if len(book.strand) else ():
            painter.setPen(QPen(QColor(colour), width))
            painter.drawLine(QLineF(left, y, left + 14, y))
            left = write(name, left + 17, 2) + 6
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
