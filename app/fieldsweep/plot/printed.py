"""The spectrum as vectors on a page. It uses no widget, so any thread may paint it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF, QTextOption

from fieldsweep.engine.analysis.peaks import FinalReading, Peak
from fieldsweep.engine.chain.near_field import near_field_spans_hz
from fieldsweep.engine.findings import runs
from fieldsweep.engine.units.levels import format_linear
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.axes import even_ticks, log_ticks
from fieldsweep.plot.columns import Columns
from fieldsweep.plot.frame import bottom_for
from fieldsweep.plot.legend import paint_symbol
from fieldsweep.plot.limit_lines import limit_lines, widened
from fieldsweep.plot.list_marks import levels_to_fit, listed_marks, plotted_span_hz
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report.scales import Scale
from fieldsweep_drivers.sweep import Floats

TRACE_COLOUR = "#14407a"  # of the result that is reported
_FINAL_KEYS = {False: "Final reading", True: "Final reading, over the limit"}
_COLUMNS = 1500  # finer than a printer shows across a page
_MARGIN_DB = 6.0
_CENTRED = QTextOption(Qt.AlignmentFlag.AlignCenter)
_UNJUDGED, _NEAR_FIELD, _EXCLUDED = "#ffe6b8", "#e9edf2", "#c9c9c9"


@dataclass(frozen=True, eq=False)
class PrintedCurve:
    name: str
    result: Result
    colour: str


class PrintedSpectrum:
    """Curves in order, under the limit of `judged`, whose first `marked` peaks get numbers."""

    def __init__(
        self,
        judged: Result,
        curves: Sequence[PrintedCurve],
        scale: Scale,
        marked: int = 0,
        spanning: Sequence[Result] = (),
    ) -> None:
        """The frequency axis is that of `judged`, widened to hold those of `spanning`."""
        self._judged, self._scale, self._marked = judged, scale, marked
        self._curves = [curve for curve in curves if not curve.result.listed]
        # Of two lists, the one that is not judged takes its curve's colour.
        self._marks = [
            (mark, DAYLIGHT.bad if mark.over else curve.colour, mark.name)
            if curve.result is judged
            else (mark, curve.colour, f"{curve.name}: {mark.name.lower()}")
            for curve in curves
            for mark in listed_marks(curve.result, scale)
        ]
        self._view = scale.view(judged)
        start_hz, stop_hz = plotted_span_hz(judged, *spanning)
        self._span_hz = (start_hz, stop_hz) if stop_hz > start_hz else (0.9 * start_hz, 1.1 * stop_hz + 1)
        self._log = stop_hz > 5 * start_hz > 0
        across_hz = (np.geomspace if self._log else np.linspace)(*self._span_hz, 300)
        self._lines = limit_lines(judged, scale, across_hz, _MARGIN_DB)
        self._area = QRectF()
        drawn = [
            *(scale.trace_db(curve.result) for curve in self._curves),
            *levels_to_fit([mark.level_db for mark, _, _ in self._marks]),
            *(line.level_db for line in self._lines),
        ]
        drawn = [level_db for level_db in drawn if not np.isnan(level_db).all()] or [np.zeros(1)]
        self._top_db = 10 * math.ceil((max(np.nanmax(each) for each in drawn) + 6) / 10)
        self._bottom_db = bottom_for(drawn, self._top_db)

    def paint(self, painter: QPainter, area: QRectF) -> None:
        second_axis = self._view.field_axis_db is not None
        shades = self._shades()
        legend_height = self._paint_legend(painter, area.adjusted(58, 0, 0, 0), shades)
        self._area = area.adjusted(58, legend_height + 4, -52 if second_axis else -24, -20)
        for _, colour, spans_hz in shades:
            for left, right in self._across(np.array(spans_hz)).tolist():
                strip = QRectF(left - 0.5, self._area.top(), right - left + 1, self._area.height())
                painter.fillRect(strip.intersected(self._area), QColor(colour))
        self._paint_axes(painter, area)
        painter.save()
        painter.setClipRect(self._area)
        for curve in self._curves:
            columns = Columns(
                self._across(curve.result.frequency_hz), self._area.left(), self._area.right(), _COLUMNS
            )
            level_db = columns.reduce(self._scale.trace_db(curve.result))
            self._paint_line(painter, columns.x, level_db, QPen(QColor(curve.colour), 0.6))
        for line in self._lines:
            across = widened(self._across(line.frequency_hz), line.level_db, 1.5)
            self._paint_line(painter, across, line.level_db, _limit_pen(line.number))
        for mark, colour, _ in self._marks:
            x, y = self._across(np.array(mark.frequency_hz)), self._down(np.array(mark.level_db))
            paint_symbol(painter, mark.shape, QPointF(float(x), float(y)), colour, DAYLIGHT)
        painter.restore()
        self._paint_peaks(painter)

    def _across(self, frequency_hz: Floats) -> Floats:
        values, ends = frequency_hz, np.array(self._span_hz)
        if self._log:
            values, ends = np.log(np.maximum(values, 1.0)), np.log(ends)
        return np.asarray(self._area.left() + (values - ends[0]) / (ends[1] - ends[0]) * self._area.width())

    def _down(self, level_db: Floats) -> Floats:
        share = (self._top_db - level_db) / (self._top_db - self._bottom_db)
        return np.asarray(self._area.top() + share * self._area.height())

    def _shades(self) -> list[tuple[str, str, list[tuple[float, float]]]]:
        judged = self._judged
        near = near_field_spans_hz(judged.setup, *self._span_hz) if judged.unit == "dBuV/m" else []
        unjudged = judged.frequency_hz[runs(judged.unjudged)].tolist()
        shades = [("Near field", _NEAR_FIELD, list(near)), ("Not judged", _UNJUDGED, unjudged)]
        shades.append(("Excluded", _EXCLUDED, list(judged.excluded_hz)))
        return [shade for shade in shades if shade[2]]

    def _paint_line(self, painter: QPainter, across: Floats, level_db: Floats, pen: QPen) -> None:
        pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
        painter.strokePath(pg.arrayToQPath(across, self._down(level_db), connect="finite"), pen)

    def _paint_axes(self, painter: QPainter, whole: QRectF) -> None:
        area, unit, grid = self._area, self._view.unit, QPen(QColor("#cfd5dd"), 0.5)
        ticks_hz = (log_ticks if self._log else even_ticks)(*self._span_hz, area.width() / 62)
        for tick_hz, x in zip(ticks_hz, self._across(np.array(ticks_hz)).tolist(), strict=True):
            painter.setPen(grid)
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            _label(painter, QPointF(x, area.bottom() + 11), format_frequency(tick_hz, 9))
        low, high = unit.from_db(self._bottom_db), unit.from_db(self._top_db)
        for tick in (log_ticks if unit.linear else even_ticks)(low, high, area.height() / 24):
            y = float(self._down(np.array(unit.to_db(tick))))
            painter.setPen(grid)
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            _label(
                painter, QPointF(area.left() - 21, y), format_linear(tick, 6) if unit.linear else _plain(tick)
            )
        _title(painter, QPointF(whole.left() + 6, area.center().y()), self._view.axis_title)
        if (to_field_db := self._view.field_axis_db) is not None:
            for tick in even_ticks(low + to_field_db, high + to_field_db, area.height() / 24):
                y = float(self._down(np.array(tick - to_field_db)))
                _label(painter, QPointF(area.right() + 16, y), _plain(tick))
                painter.drawLine(QLineF(area.right(), y, area.right() + 3, y))
            _title(painter, QPointF(whole.right() - 8, area.center().y()), "Field strength (dBµV/m)")
        painter.setPen(QPen(QColor(DAYLIGHT.faint), 0.8))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(area)

    def _paint_peaks(self, painter: QPainter) -> None:
        peaks, taken = self._judged.table_peaks[: self._marked], list[QPointF]()
        at_hz = np.array([peak.frequency_hz for peak in peaks])
        shifts_db = self._scale.shift_db(self._judged, at_hz).tolist()
        for number, (peak, x, shift_db) in enumerate(
            zip(peaks, self._across(at_hz).tolist(), shifts_db, strict=True), 1
        ):
            listed = self._judged.row_of(peak).readings if self._judged.listed else ()
            top = max((each.level for each in listed), default=peak.level)
            tip = QPointF(x, float(self._down(np.array(top + shift_db))) - (7 if listed else 2))
            painter.setPen(QPen(QColor(DAYLIGHT.text), 0.6))
            painter.setBrush(QColor(DAYLIGHT.text) if peak.is_over else QColor("white"))
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(-3, -5), tip + QPointF(3, -5)]))
            for final in () if listed else _deciding_finals(peak):
                y = float(self._down(np.array(final.level + shift_db)))
                _cross(painter, QPointF(x, y), final.margin_db < 0)
            spot = tip - QPointF(0, 12)
            while any(abs(spot.x() - other.x()) < 13 and abs(spot.y() - other.y()) < 10 for other in taken):
                spot -= QPointF(0, 10)
            taken.append(spot)
            _label(painter, spot, str(number))

    def _paint_legend(
        self, painter: QPainter, area: QRectF, shades: list[tuple[str, str, list[tuple[float, float]]]]
    ) -> float:
        """Returns the legend's height."""
        symbols = {
            name: (mark.shape, colour)
            for mark, colour, name in sorted(self._marks, key=lambda each: not each[0].over)
        }
        keys: list[tuple[str, QPen | None]] = [
            *((name, None) for name in symbols),
            *((curve.name, QPen(QColor(curve.colour), 2)) for curve in reversed(self._curves)),
            *((line.name, _limit_pen(line.number)) for line in self._lines),
            *((name, QPen(QColor(colour), 9, c=Qt.PenCapStyle.FlatCap)) for name, colour, _ in shades),
        ]
        marked = () if self._judged.listed else self._judged.table_peaks[: self._marked]
        overs = {final.margin_db < 0 for peak in marked for final in _deciding_finals(peak)}
        keys += [(_FINAL_KEYS[over], None) for over in sorted(overs)]
        metrics, x, y = QFontMetricsF(painter.font()), area.left(), area.top() + 7
        for name, pen in keys:
            name = metrics.elidedText(name, Qt.TextElideMode.ElideRight, 220)
            width = metrics.horizontalAdvance(name) + 36
            if x + width > area.right():
                x, y = area.left(), y + 15
            if pen:
                painter.setPen(pen)
                painter.drawLine(QLineF(x, y, x + 18, y))
            elif name in symbols:
                paint_symbol(painter, symbols[name][0], QPointF(x + 12, y), symbols[name][1], DAYLIGHT)
            else:
                _cross(painter, QPointF(x + 12, y), name == _FINAL_KEYS[True])
            painter.setPen(QColor(DAYLIGHT.text))
            painter.drawText(QPointF(x + 23, y + 4), name)
            x += width
        return y + 8 - area.top()


def _limit_pen(number: int | None) -> QPen:
    if number is None:
        return QPen(QColor(DAYLIGHT.limits[0]), 0.7, Qt.PenStyle.DashLine)
    styles = Qt.PenStyle.SolidLine, Qt.PenStyle.DashDotLine, Qt.PenStyle.DotLine  # for grey print
    style = styles[(number + number // len(DAYLIGHT.limits)) % len(styles)]
    return QPen(QColor(DAYLIGHT.limits[number % len(DAYLIGHT.limits)]), 1.4, style, Qt.PenCapStyle.FlatCap)


def _deciding_finals(peak: Peak) -> list[FinalReading]:
    """Where one fails, a passing one at nearly the same level must not cover its mark."""
    return [final for final in peak.finals if final.margin_db < 0] or list(peak.finals)


def _cross(painter: QPainter, at: QPointF, over: bool) -> None:
    painter.setPen(QPen(QColor(DAYLIGHT.bad if over else DAYLIGHT.good), 1.4))
    painter.drawLines([QLineF(at + QPointF(-3.5, rise), at + QPointF(3.5, -rise)) for rise in (-3.5, 3.5)])


def _plain(tick: float) -> str:
    return f"{round(tick, 6):zg}".replace("-", "−")


def _label(painter: QPainter, centre: QPointF, text: str) -> None:
    painter.setPen(QPen(QColor(DAYLIGHT.text), 0.6))
    painter.drawText(QRectF(centre.x() - 200, centre.y() - 10, 400, 20), text, _CENTRED)


def _title(painter: QPainter, centre: QPointF, text: str) -> None:
    painter.save()
    painter.translate(centre)
    painter.rotate(-90)
    _label(painter, QPointF(), text)
    painter.restore()
