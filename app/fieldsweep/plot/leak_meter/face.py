"""The face of the meter on one frequency, painted the same in the window, a picture and a report."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from fieldsweep.engine.leakage.reading import STANDARD_DISTANCE_M, LeakReading
from fieldsweep.engine.leakage.verdict import microvolts
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.plot.leak_meter import charts
from fieldsweep.plot.leak_meter.charts import MeterScale, StripHistory
from fieldsweep.plot.painting import CENTRE, font, write
from fieldsweep.plot.theme import Theme
from fieldsweep.report.leak_meter import words
from fieldsweep.report.words import decibels

_RIGHT = Qt.AlignmentFlag.AlignRight
# White on each has a contrast of 5 to 1 or better, in either theme.
_GREY, _GREEN, _RED, _AMBER = "#4a5462", "#13753b", "#b71f24", "#965c00"
_DESIGNED_FOR = 930.0, 320.0  # a face of another size scales its lettering
_LOW_DESIGNED_FOR = 640.0, 124.0  # a low face, as when four share a small screen
_LOW_UNDER_PX = 220
_LOW_FACTS = "At 3 m", "Noise floor", "Element"
_OWN_BADGES = ("simulated", "aeronautical-leak")


@dataclass(frozen=True)
class Face:
    title: str
    reading: LeakReading | None = None
    hold: LeakReading | None = None
    history: StripHistory | None = None  # None for a single reading, which has no strip chart or hold
    state: tuple[str, str] | None = None  # a word and its cause, while `reading` is not current
    squelch_uv_m: float = 0.0
    element: str = ""  # its length, if the antenna is a dipole
    feet: bool = False

    @property
    def badge(self) -> tuple[str, str]:
        """Its words and its colour."""
        reading = self.reading
        if self.state or not reading:
            return self.state[0] if self.state else "", _GREY
        if reading.verdict == Verdict.INCONCLUSIVE:
            return "? INCONCLUSIVE", _AMBER
        if not reading.above_noise:
            return "✓ PASS  no leak seen", _GREEN
        margin = f"{decibels(reading.margin_db or 0.0, signed=True)} dB"
        return (
            (f"✕ FAIL  {margin}", _RED) if reading.verdict == Verdict.FAIL else (f"✓ PASS  {margin}", _GREEN)
        )

    @property
    def note(self) -> str:
        """The most important reason or warning."""
        if self.state or not self.reading:
            return self.state[1] if self.state else ""
        notices = (*self.reading.reasons, *self.reading.warnings)
        return next((notice.message for notice in notices if notice.code not in _OWN_BADGES), "")


def paint_face(painter: QPainter, area: QRectF, face: Face, theme: Theme) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(area, QColor(theme.plot))
    if area.height() < _LOW_UNDER_PX and (face.history is not None or not face.reading):
        _paint_low_face(painter, area, face, theme)
        return
    unit = min(area.width() / _DESIGNED_FOR[0], area.height() / _DESIGNED_FOR[1])
    inside = area.adjusted(12 * unit, 6 * unit, -12 * unit, -4 * unit)
    spare = inside.height() - 310 * unit
    heights = [26 * unit, 128 * unit + 0.4 * spare, 46 * unit, 76 * unit + 0.6 * spare, 34 * unit]
    if face.history is None:  # a page lists every notice under the face
        heights[3:] = sum(heights[3:]), 0.0
    head, figures, bar, plots, foot = (
        QRectF(inside.left(), inside.top() + sum(heights[:row]), inside.width(), height)
        for row, height in enumerate(heights)
    )
    reading = face.reading
    _paint_head(painter, head, face, theme, unit)
    _paint_figures(painter, figures, face, theme, unit)
    if reading:
        scale = MeterScale.around(reading.limit_uv_m)
        painter.setOpacity(0.35 if face.state else 1.0)
        charts.paint_bar(painter, bar, scale, reading, face.hold, face.squelch_uv_m, theme, unit)
        share = 0.0 if face.history is None else 0.68
        if face.history is None:
            plots.adjust(0, 16 * unit, 0, 0)  # or the bar's scale would read as the spectrum's
        else:
            strip = plots.adjusted(0, 0, -(1 - share) * plots.width() - 8 * unit, 0)
            charts.paint_strip(painter, strip, scale, face.history, reading, theme, unit)
        charts.paint_spectrum(painter, plots.adjusted(share * plots.width(), 0, 0, 0), reading, theme, unit)
        painter.setOpacity(1.0)
    if foot.height():
        urgent = face.state or (reading and reading.reasons)
        write(painter, foot, face.note, 13 * unit, theme.warning if urgent else theme.text, wrap=True)


def _paint_low_face(painter: QPainter, area: QRectF, face: Face, theme: Theme) -> None:
    """The number, the verdict, the bar and the note, and the charts only if there is room beside them."""
    unit = min(area.width() / _LOW_DESIGNED_FOR[0], area.height() / _LOW_DESIGNED_FOR[1])
    inside, reading = area.adjusted(8 * unit, 3 * unit, -8 * unit, -2 * unit), face.reading
    spare = inside.width() - 624 * unit
    main = inside.adjusted(0, 0, -spare if spare > 120 * unit else 0, 0)
    extra = (main.height() - 119 * unit) / 3

    def line(top: float, height: float, row: int) -> QRectF:
        return QRectF(main.left(), main.top() + top * unit + row * extra, main.width(), height * unit)

    _paint_head(painter, line(0, 19, 0), face, theme, 0.8 * unit)
    figures = line(20, 48, 1)
    number = QRectF(figures.left(), figures.top(), 160 * unit, figures.height())
    seen, text = reading is not None and reading.above_noise, words.field(reading) if reading else "–"
    size = (54 if seen and len(text) <= 4 else 30) * unit  # so that noise does not look like a leak
    colour = theme.text if seen and not face.state else theme.faint
    write(painter, number.adjusted(0, -10 * unit, 0, 10 * unit), text, size, colour, _RIGHT, bold=True)
    write(painter, number.translated(166 * unit, 10 * unit), "µV/m", 17 * unit, colour, bold=True)
    badge = QRectF(figures.right() - 390 * unit, figures.top() + 2 * unit, 390 * unit, 27 * unit)
    painter.fillRect(badge, QColor(face.badge[1]))
    write(painter, badge, face.badge[0], 19 * unit, "white", CENTRE, bold=True)
    facts = "   ".join(f"{name} {value}" for name, value in _facts(face) if name in _LOW_FACTS)
    write(
        painter,
        badge.translated(0, 24 * unit),
        facts,
        12 * unit,
        theme.faint if face.state else theme.text,
        CENTRE,
    )
    if reading:
        scale = MeterScale.around(reading.limit_uv_m)
        painter.setOpacity(0.35 if face.state else 1.0)
        charts.paint_bar(
            painter, line(70, 34, 2), scale, reading, face.hold, face.squelch_uv_m, theme, 0.74 * unit
        )
        if face.history is not None and main != inside:
            strip = inside.adjusted(main.width() + 10 * unit, 0, 0, 0)
            charts.paint_strip(painter, strip, scale, face.history, reading, theme, unit)
        painter.setOpacity(1.0)
    urgent = face.state or (reading and reading.reasons)
    write(painter, line(103, 16, 3), face.note, 12 * unit, theme.warning if urgent else theme.text)


def _paint_head(painter: QPainter, area: QRectF, face: Face, theme: Theme, unit: float) -> None:
    right, reading = area.right(), face.reading
    flags = [
        ("SIMULATED", "#ffd98a", reading and reading.simulated),
        ("76.614: LOG AND REPAIR", "#ffb340", reading and reading.aeronautical_leak and not face.state),
    ]
    for text, colour, shown in flags:
        if shown:
            width = QFontMetricsF(font(14 * unit, bold=True)).horizontalAdvance(text) + 16 * unit
            flag = QRectF(right - width, area.top(), width, 22 * unit)
            painter.fillRect(flag, QColor(colour))
            write(painter, flag, text, 14 * unit, "#14181d", CENTRE, bold=True)
            right -= width + 6 * unit
    write(painter, area.adjusted(0, 0, right - area.right(), 0), face.title, 20 * unit, theme.text, bold=True)


def _paint_figures(painter: QPainter, area: QRectF, face: Face, theme: Theme, unit: float) -> None:
    reading, side_width = face.reading, 360 * unit
    number = area.adjusted(0, 0, -side_width - 104 * unit, 0)
    text = words.field(reading) if reading else "–"
    # Sized for four digits, so that the size stays the same as the level changes.
    metrics = QFontMetricsF(font(100, bold=True))
    size = 100 * min(
        0.86 * number.height() / metrics.capHeight(), number.width() / metrics.horizontalAdvance("0000")
    )
    baseline = number.center().y() + size * metrics.capHeight() / 200
    seen = reading is not None and reading.above_noise
    size = size if seen else size / 2  # so that noise does not look like a leak
    size = min(size, 100 * number.width() / metrics.horizontalAdvance(text))
    painter.setPen(QColor(theme.text if seen and not face.state else theme.faint))
    painter.setFont(font(size, bold=True))
    painter.drawText(QPointF(number.right() - size * metrics.horizontalAdvance(text) / 100, baseline), text)
    painter.setFont(font(28 * unit, bold=True))
    painter.drawText(QPointF(number.right() + 8 * unit, baseline), "µV/m")

    top = area.center().y() - 62 * unit
    badge = QRectF(area.right() - side_width, top, side_width, 44 * unit)
    word, colour = face.badge
    painter.fillRect(badge, QColor(colour))
    write(painter, badge, word, 26 * unit, "white", CENTRE, bold=True)
    for index, (name, value) in enumerate(_facts(face)):
        row, column = divmod(index, 2)
        cell = QRectF(badge.left() + column * 190 * unit, top + (50 + 24 * row) * unit, 170 * unit, 24 * unit)
        write(painter, cell, name, 13 * unit, theme.faint)
        write(painter, cell, value, 16 * unit, theme.faint if face.state else theme.text, _RIGHT, bold=True)


def _facts(face: Face) -> list[tuple[str, str]]:
    """The small figures, with their names. Field strengths are in µV/m."""
    element = [("Element", face.element)] if face.element else []
    if (reading := face.reading) is None:
        return element
    mark = "? " if face.hold and face.hold.verdict == Verdict.INCONCLUSIVE else ""
    facts = [
        ("Peak hold", mark + words.field(face.hold) if face.hold else "–"),
        (f"Limit, {words.distance(reading.distance_m, face.feet)}", _bare(reading.limit_uv_m)),
        (f"At {STANDARD_DISTANCE_M:g} m", words.field(reading, at_3m=True)),
        ("Noise floor", _bare(reading.floor_uv_m)),
        ("Level, dBmV", "–" if reading.level_dbmv is None else decibels(reading.level_dbmv)),
    ]
    return facts[face.history is None :] + element


def _bare(field_uv_m: float | None) -> str:
    return "–" if field_uv_m is None else microvolts(field_uv_m)
