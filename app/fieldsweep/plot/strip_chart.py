"""The last minute of a level, for the leakage meter and for tracking an emission."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from fieldsweep.plot.painting import caption, curve, line
from fieldsweep.plot.theme import Theme
from fieldsweep_drivers.sweep import Floats

STRIP_S = 60.0
_BREAK_S = 8.0  # with no reading for longer, the chart shows a gap


def paint_strip_chart(
    painter: QPainter,
    area: QRectF,
    time_s: Floats,
    levels: Floats,
    is_filled: Floats,
    grid: Iterable[float],
    limit: float | None,
    theme: Theme,
    unit: float,
) -> None:
    """Time runs up to 0, which is now. The levels, the grid and the limit are shares of the height."""

    def across(share: float, colour: str, width: float = 1.0) -> None:
        y = area.bottom() - share * area.height()
        line(painter, QLineF(area.left(), y, area.right(), y), colour, width)

    for share in grid:
        across(share, theme.grid)
    x, heights = area.right() + time_s / STRIP_S * area.width(), area.bottom() - levels * area.height()
    for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(time_s) > _BREAK_S) + 1) if len(x) else ():
        # The highest in each two pixels, so that no brief peak is lost.
        starts = np.unique(x[run] // 2, return_index=True)[1]
        at, top = x[run][starts], np.minimum.reduceat(heights[run], starts)
        filled = np.where(np.maximum.reduceat(is_filled[run], starts), top, area.bottom())
        outline = [(at[0], area.bottom()), *zip(at, filled, strict=True), (at[-1], area.bottom())]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.live))
        painter.drawPolygon(QPolygonF([QPointF(*point) for point in outline]))
        curve(painter, at, top, theme.faint)
    if limit is not None:
        across(limit, theme.limits[0], 2 * unit)
    caption(painter, area, "Last minute", theme, unit)
