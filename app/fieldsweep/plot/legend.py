"""The legend above the spectrum, with the markers' readouts. It wraps, and never covers a trace."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetrics, QImage, QPainter, QPen, QPolygonF

from fieldsweep.plot.theme import DARK, Theme

Symbol = Literal["ring", "diamond", "square", "cross", "dot"]
Shape = Literal[Symbol, "line", "hatch", "shade", "strip", "tag", "active tag", "note"]
_SYMBOLS = get_args(Symbol)

_SAMPLE_PX, _GAP_PX = 18, 14
_LONGEST_NAME_PX = 260
_STEADY_DIGITS = str.maketrans("123456789", "0" * 9)


@dataclass(frozen=True)
class Key:
    """An entry of the legend, and how what it names is drawn."""

    name: str
    colour: str
    style: Qt.PenStyle = Qt.PenStyle.SolidLine
    width: int = 0  # a hairline
    shape: Shape = "line"
    tag: str = ""  # a marker's

    def pen(self) -> QPen:
        return QPen(QColor(self.colour), self.width, self.style, Qt.PenCapStyle.FlatCap)

    def brush(self) -> QBrush:
        if self.shape == "hatch":
            return QBrush(_hatching(self.colour))
        return QBrush(faded(self.colour, 24 if self.shape == "shade" else 90))


def faded(colour: str, alpha: int) -> QColor:
    shade = QColor(colour)
    shade.setAlpha(alpha)
    return shade


@cache
def _hatching(colour: str) -> QImage:
    """A wide tile is laid ten times as fast as Qt's own pattern."""
    tile = QImage(256, 8, QImage.Format.Format_ARGB32_Premultiplied)
    tile.fill(0)
    with QPainter(tile) as painter:
        painter.fillRect(tile.rect(), QBrush(faded(colour, 110), Qt.BrushStyle.BDiagPattern))
    return tile


def paint_symbol(painter: QPainter, shape: Shape, centre: QPointF, colour: str, theme: Theme) -> None:
    if shape == "ring":
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.setBrush(QColor(theme.plot))
        painter.drawEllipse(centre, 3.5, 3.5)
        return
    painter.setPen(QPen(QColor(colour), 1.5) if shape == "cross" else QPen(QColor(theme.plot)))
    painter.setBrush(QColor(colour))
    if shape == "cross":
        painter.drawLines([QLineF(centre + QPointF(-4, up), centre + QPointF(4, -up)) for up in (-4, 4)])
    elif shape == "square":
        painter.drawRect(QRectF(centre.x() - 4, centre.y() - 4, 8, 8))
    elif shape == "dot":
        painter.drawEllipse(centre, 4.5, 4.5)
    else:
        painter.drawPolygon(QPolygonF([centre + QPointF(*by) for by in ((0, -6), (6, 0), (0, 6), (-6, 0))]))


def paint_tag(painter: QPainter, box: QRectF, text: str, active: bool, theme: Theme) -> None:
    painter.setPen(QColor(theme.text))
    painter.setBrush(QColor(theme.text if active else theme.plot))
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(theme.plot if active else theme.text))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self, metrics: QFontMetrics) -> None:
        super().__init__()
        self.keys: list[Key] = []
        self.readouts: list[Key] = []  # they start a row of their own
        self._theme, self._metrics = DARK, metrics
        self._placed: list[tuple[Key, QRectF, str]] = []
        self._rows, self._rows_for = 0, (0, 0, 0.0)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)  # it seldom changes from sweep to sweep
        self.geometryChanged.connect(self._lay_out)

    def show_keys(self, keys: list[Key], readouts: list[Key], theme: Theme) -> None:
        if (keys, readouts, theme) != (self.keys, self.readouts, self._theme):
            self.keys, self.readouts, self._theme = keys, readouts, theme
            self._lay_out()

    def _lay_out(self) -> None:
        metrics, room = self._metrics, self.size().width()
        height, row, self._placed = metrics.height() + 3, 0, []
        for group in filter(None, (self.keys, self.readouts)):
            left = 0.0
            for key in group:
                sample = self._sample_px(key)
                most = _LONGEST_NAME_PX if key.shape == "line" else round(room) - sample
                text = metrics.elidedText(key.name, Qt.TextElideMode.ElideRight, most)
                width = sample + metrics.horizontalAdvance(text.translate(_STEADY_DIGITS))
                if left and left + width > room:
                    left, row = 0.0, row + 1
                self._placed.append((key, QRectF(left, row * height, width, height), text))
                left += width + _GAP_PX
            row += 1
        # A readout that grows and shrinks by a digit must not make the plot jump.
        entries = len(self.keys), len(self.readouts), room
        self._rows, self._rows_for = max(row, self._rows if entries == self._rows_for else 1), entries
        self.setFixedHeight(self._rows * height + 5)
        self.update()

    def _sample_px(self, key: Key) -> int:
        if key.tag:
            return self._metrics.horizontalAdvance(key.tag) + 14
        return 0 if key.shape == "note" else 17 if key.shape in _SYMBOLS else _SAMPLE_PX + 6

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for key, box, text in self._placed:
            sample, middle = self._sample_px(key), round(box.center().y())
            if key.shape == "line":
                painter.setPen(QPen(QColor(key.colour), 2, key.style, Qt.PenCapStyle.FlatCap))
                painter.drawLine(QLineF(box.left(), middle, box.left() + _SAMPLE_PX, middle))
            elif key.shape in _SYMBOLS:
                paint_symbol(painter, key.shape, QPointF(box.left() + 6, middle), key.colour, self._theme)
            elif key.tag:
                tag = QRectF(box.left() + 0.5, box.top() + 1.5, sample - 6, box.height() - 3)
                paint_tag(painter, tag, key.tag, key.shape == "active tag", self._theme)
            elif key.shape != "note":
                painter.setPen(Qt.PenStyle.NoPen if key.shape == "strip" else key.pen())
                painter.setBrush(key.brush())
                painter.drawRect(QRectF(box.left() + 0.5, middle - 4.5, _SAMPLE_PX, 9))
            painter.setPen(QColor(key.colour if key.tag or key.shape == "note" else self._theme.text))
            flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip | Qt.TextFlag.TextSingleLine
            painter.drawText(box.adjusted(sample, 0, 0, 0), flags, text)
