"""Text, lines and frames for the meters, which paint themselves."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from fieldsweep.plot.theme import Theme
from fieldsweep_drivers.sweep import Floats

CENTRE = Qt.AlignmentFlag.AlignHCenter


def font(size_px: float, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(max(1, round(size_px)))
    made.setBold(bold)
    return made


def write(
    painter: QPainter,
    area: QRectF,
    text: str,
    size_px: float,
    colour: str,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
    bold: bool = False,
    wrap: bool = False,
) -> None:
    """Write on one line, or with `wrap` on two. What does not fit ends in an ellipsis."""
    painter.setFont(font(size_px, bold))
    painter.setPen(QColor(colour))
    room = area.width() * (1.88 if wrap else 1)
    text = QFontMetricsF(painter.font()).elidedText(text, Qt.TextElideMode.ElideRight, room)
    painter.drawText(
        area, align | Qt.AlignmentFlag.AlignVCenter | (Qt.TextFlag.TextWordWrap if wrap else 0), text
    )


def line(painter: QPainter, along: QLineF, colour: str, width: float = 1.0) -> None:
    painter.setPen(QPen(QColor(colour), width, c=Qt.PenCapStyle.FlatCap))
    painter.drawLine(along)


def curve(painter: QPainter, x: Floats, y: Floats, colour: str) -> None:
    painter.setPen(QPen(QColor(colour), 1))  # a wider pen is twenty times as slow
    painter.drawPolyline(QPolygonF([QPointF(*point) for point in zip(x.tolist(), y.tolist(), strict=True)]))


def caption(painter: QPainter, area: QRectF, text: str, theme: Theme, unit: float) -> None:
    """Frame a chart, and write its title."""
    painter.setPen(QPen(QColor(theme.faint), 1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(area)
    title = QRectF(area.left() + 5 * unit, area.top(), area.width(), 17 * unit)
    write(painter, title, text, 12 * unit, theme.faint)
