"""The plot of one of a transmitter's figures: for the window, the report and a picture."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fieldsweep.engine.findings import runs
from fieldsweep.engine.readings.channel import Purpose
from fieldsweep.engine.transmitter.figures import Figure, FigurePlot, TransmitterFigures
from fieldsweep.engine.transmitter.words import limit_text, value_text
from fieldsweep.engine.units.conversions import printed
from fieldsweep.plot.axes import even_ticks
from fieldsweep.plot.painting import CENTRE, curve, line, write
from fieldsweep.plot.theme import DAYLIGHT, Theme
from fieldsweep.report.transmitter import channel_name, row_of, title_of
from fieldsweep_drivers.sweep import Floats

_RIGHT = Qt.AlignmentFlag.AlignRight
_IN_TIME = (Purpose.TRIAL, Purpose.TIMING, Purpose.WATCH, Purpose.DENSITY)
_DIGIT_WIDTH = 0.55  # of the height of the text
_DEEPEST_DB = 80.0
_COLUMNS, _ROW_PX = 4, 200


def state_colour(figure: Figure, theme: Theme) -> str:
    """A pass is never green, because the rule asks for more than the figures."""
    return {"fail": theme.bad, "withheld": theme.warning}.get(figure.state or "", theme.text)


def paint_figure(
    painter: QPainter, area: QRectF, figure: Figure, theme: Theme, text_px: float, prefix: str = ""
) -> None:
    """The trace, with the stretch that was measured shaded, and its limit."""
    limit = f", limit {limit_text(figure)}: {row_of(figure)[-1]}" if limit_text(figure) else ""
    for row, text in enumerate([prefix + title_of(figure), value_text(figure) + limit]):
        place = QRectF(area.left(), area.top() + 1.3 * row * text_px, area.width(), 1.3 * text_px)
        write(painter, place, text, text_px, state_colour(figure, theme) if row else theme.text, bold=not row)
    frame = area.adjusted(3.2 * text_px, 3.2 * text_px, -0.5 * text_px, -1.6 * text_px)
    painter.fillRect(frame, QColor(theme.plot))
    if (plot := figure.plot) is None or not np.isfinite(plot.level).any():
        write(painter, frame, "No trace", text_px, theme.faint, CENTRE)
        return
    axis, is_time = plot.capture.sweep.frequency_hz, plot.capture.purpose in _IN_TIME and len(plot.level) > 9
    if is_time:
        axis = np.linspace(0.0, 1e3 * (plot.capture.sweep.settings.sweep_time_s or 1.0), len(axis))
    left, right = float(axis[0]), max(float(axis[-1]), float(axis[0]) + 1e-6)
    bottom, top = _level_range(plot)

    def x(at: Floats) -> Floats:
        return frame.left() + np.clip((at - left) / (right - left), 0, 1) * frame.width()

    def y(level: Floats) -> Floats:
        return frame.bottom() - np.clip((level - bottom) / (top - bottom), 0, 1) * frame.height()

    if plot.marked:
        start, stop = x(np.array(plot.marked)).tolist()
        shade = QColor(theme.accent)
        shade.setAlpha(36)
        painter.fillRect(QRectF(start, frame.top(), stop - start, frame.height()), shade)
    levels = even_ticks(bottom, top, frame.height() / (2.2 * text_px))
    for level, at in zip(levels, y(np.array(levels)).tolist(), strict=True):
        line(painter, QLineF(frame.left(), at, frame.right(), at), theme.grid)
        place = QRectF(area.left(), at - text_px, 2.9 * text_px, 2 * text_px)
        write(painter, place, f"{level + 0.0:.0f}".replace("-", "−"), 0.9 * text_px, theme.faint, _RIGHT)
    ticks = _ticks(left, right, 1.0 if is_time else 1e6, frame.width() / text_px)
    place = QRectF(frame.left(), frame.bottom(), frame.width(), 1.5 * text_px)
    write(painter, place, "ms" if is_time else "MHz", 0.9 * text_px, theme.faint, _RIGHT)
    for label, at in zip(ticks.values(), x(np.array(list(ticks))).tolist(), strict=True):
        line(painter, QLineF(at, frame.top(), at, frame.bottom()), theme.grid)
        if at < frame.right() - (2.4 + _DIGIT_WIDTH * len(label) / 2) * text_px:
            place = QRectF(at - 4 * text_px, frame.bottom(), 8 * text_px, 1.5 * text_px)
            write(painter, place, label, 0.9 * text_px, theme.faint, CENTRE)
    for first, last in runs(np.isfinite(plot.level)).tolist():
        curve(painter, x(axis[first : last + 1]), y(plot.level[first : last + 1]), theme.live)
    for first, last in runs(np.isfinite(plot.limit)).tolist() if plot.limit is not None else ():
        assert plot.limit is not None
        for lift in (0.0, 0.8):
            curve(painter, x(axis[first : last + 1]), y(plot.limit[first : last + 1]) - lift, theme.limits[0])
    if plot.cut is not None:
        at = float(y(np.array([plot.cut]))[0])
        line(painter, QLineF(frame.left(), at, frame.right(), at), theme.warning)
    place = QRectF(frame.left() + 0.4 * text_px, frame.top(), frame.width(), 1.5 * text_px)
    write(painter, place, printed(plot.unit), 0.9 * text_px, theme.faint)
    painter.setPen(QColor(theme.faint))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(frame)


def _ticks(left: float, right: float, unit: float, width: float) -> dict[float, str]:
    """As many as have room for their labels. `width` is in heights of the text."""
    for most in range(12, 1, -1):
        labels = {tick: f"{tick / unit + 0.0:.10g}" for tick in even_ticks(left, right, most)}
        if len(labels) * (_DIGIT_WIDTH * max(map(len, labels.values()), default=0) + 0.8) <= width:
            break
    return labels


def _level_range(plot: FigurePlot) -> tuple[float, float]:
    shown = np.r_[plot.level, [] if plot.limit is None else plot.limit]
    shown = shown[np.isfinite(shown)]
    top = 10 * math.ceil(shown.max() / 10 + 0.5)
    return min(10 * math.floor(max(shown.min(), np.nanmax(plot.level) - _DEEPEST_DB) / 10), top - 20), top


class FigureView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.figure: Figure | None = None
        self.setAccessibleName("Plot of the chosen figure")
        self.setMinimumSize(260, 180)

    def show_figure(self, figure: Figure | None, theme: Theme) -> None:
        self.figure, self.theme = figure, theme
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.figure:
            with QPainter(self) as painter:
                text_px = 0.85 * self.fontMetrics().height()
                paint_figure(
                    painter, QRectF(self.rect().adjusted(4, 2, -4, -2)), self.figure, self.theme, text_px
                )


def draw_figures(figures: TransmitterFigures, width_px: int) -> QImage:
    """Every plot of the first channel, and those of the others that do not pass."""
    shown = [
        (channel, figure)
        for number, channel in enumerate(figures.channels)
        for figure in channel.figures
        if figure.plot and (not number or figure.state in ("fail", "withheld"))
    ]
    image = QImage(width_px, max(math.ceil(len(shown) / _COLUMNS), 1) * _ROW_PX, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        for number, (channel, figure) in enumerate(shown):
            row, column = divmod(number, _COLUMNS)
            cell = QRectF(column * width_px / _COLUMNS, row * _ROW_PX, width_px / _COLUMNS, _ROW_PX)
            prefix = f"{channel_name(channel)}: " * (len(figures.channels) > 1)
            paint_figure(painter, cell.adjusted(8, 8, -8, -2), figure, DAYLIGHT, 12, prefix)
    return image
