"""The meter's bar, its strip chart and its small spectrum."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetricsF, QPainter

from fieldsweep.engine.leakage.carrier import tolerance_hz
from fieldsweep.engine.leakage.channels import CHANNEL_HZ
from fieldsweep.engine.leakage.level import milliwatts
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.verdict import microvolts
from fieldsweep.engine.units.conversions import Number, amplitude_from_db
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.plot.columns import Columns
from fieldsweep.plot.painting import CENTRE, caption, curve, font, line, write
from fieldsweep.plot.strip_chart import paint_strip_chart
from fieldsweep.plot.theme import Theme
from fieldsweep_drivers.sweep import Floats

_SPECTRUM_DB = 20.0  # the least that it spans


@dataclass(frozen=True, eq=False)
class StripHistory:
    """The strip chart's levels. They are raw, so a change of antenna or path applies to them all."""

    time_s: Floats  # up to 0, which is now
    level_dbm: Floats
    is_leak: Floats  # 1 where it stood above the noise


@dataclass(frozen=True)
class MeterScale:
    """Three or four decades of µV/m, with the limit in the second."""

    lowest_decade: int
    decades: int

    @classmethod
    def around(cls, limit_uv_m: float | None) -> Self:
        lowest = math.floor(math.log10(limit_uv_m or 20.0)) - 1
        return cls(lowest, 3 if lowest > 0 else 4)

    @property
    def ticks_uv_m(self) -> list[float]:
        return [10.0 ** (self.lowest_decade + step) for step in range(self.decades + 1)]

    def share(self, field_uv_m: Number) -> Number:
        share: Number = np.clip((np.log10(field_uv_m) - self.lowest_decade) / self.decades, 0, 1)
        return share


def paint_bar(
    painter: QPainter,
    area: QRectF,
    scale: MeterScale,
    reading: LeakReading,
    hold: LeakReading | None,
    squelch_uv_m: float,
    theme: Theme,
    unit: float,
) -> None:
    track = QRectF(area.left(), area.top() + 3 * unit, area.width(), 24 * unit)

    def x(field_uv_m: float) -> float:
        return track.left() + float(scale.share(field_uv_m)) * track.width()

    def up_to(field_uv_m: float) -> QRectF:
        return track.adjusted(0, 0, x(field_uv_m) - track.right(), 0)

    def mark(field_uv_m: float, colour: str, width: float) -> None:
        at = x(field_uv_m)
        line(painter, QLineF(at, area.top(), at, track.bottom() + 3 * unit), theme.plot, width + 3 * unit)
        line(painter, QLineF(at, area.top(), at, track.bottom() + 3 * unit), colour, width)

    taken: list[QRectF] = []

    def label(field_uv_m: float, text: str, colour: str, bold: bool = False) -> None:
        """Write a label, unless it would overlap an earlier one."""
        width = QFontMetricsF(font(13 * unit, bold)).horizontalAdvance(text) + 4 * unit
        left = min(max(x(field_uv_m) - width / 2, area.left()), area.right() - width)
        place = QRectF(left, track.bottom() + 2 * unit, width, 16 * unit)
        if not any(place.intersects(other) for other in taken):
            taken.append(place)
            write(painter, place, text, 13 * unit, colour, CENTRE, bold)

    painter.fillRect(track, QColor(theme.grid))
    if reading.above_noise and reading.field_uv_m:
        colours = {Verdict.PASS: theme.good, Verdict.FAIL: theme.bad, Verdict.INCONCLUSIVE: theme.warning}
        painter.fillRect(up_to(reading.field_uv_m), QColor(colours[reading.verdict]))
    elif reading.floor_uv_m:
        painter.fillRect(up_to(reading.floor_uv_m), QBrush(QColor(theme.faint), Qt.BrushStyle.BDiagPattern))
    if reading.limit_uv_m:
        mark(reading.limit_uv_m, theme.text, 4 * unit)
        label(reading.limit_uv_m, f"limit {microvolts(reading.limit_uv_m)}", theme.text, bold=True)
    if hold and hold.field_uv_m:
        mark(hold.field_uv_m, theme.hold, 3 * unit)
        label(hold.field_uv_m, f"peak {microvolts(hold.field_uv_m)}", theme.hold, bold=True)
    if squelch_uv_m > scale.ticks_uv_m[0]:
        mark(squelch_uv_m, theme.accent, 2 * unit)
        label(squelch_uv_m, "squelch", theme.accent)
    for tick_uv_m in scale.ticks_uv_m:
        at = x(tick_uv_m)
        line(painter, QLineF(at, track.bottom() - 6 * unit, at, track.bottom()), theme.faint)
        label(tick_uv_m, f"{tick_uv_m:g}", theme.faint)


def paint_strip(
    painter: QPainter,
    area: QRectF,
    scale: MeterScale,
    history: StripHistory,
    reading: LeakReading,
    theme: Theme,
    unit: float,
) -> None:
    """A leak is filled in; noise is only a line."""
    known = slice(0 if reading.correction_db is None else None)
    levels = scale.share(amplitude_from_db(history.level_dbm[known] + (reading.correction_db or 0.0)))
    grid = [scale.share(tick_uv_m) for tick_uv_m in scale.ticks_uv_m[1:-1]]
    limit = scale.share(reading.limit_uv_m) if reading.limit_uv_m else None
    paint_strip_chart(painter, area, history.time_s[known], levels, history.is_leak, grid, limit, theme, unit)


def paint_spectrum(painter: QPainter, area: QRectF, reading: LeakReading, theme: Theme, unit: float) -> None:
    """The raw trace, shaded where the signal belongs. The limit does not apply to its points."""
    if (sweep := reading.sweep) is None:
        return
    level_db, (start_hz, stop_hz) = 10 * np.log10(milliwatts(sweep)), sweep.frequency_hz[[0, -1]].tolist()
    per_hz = area.width() / (stop_hz - start_hz)
    reach_hz = {
        Signal.DIGITAL: CHANNEL_HZ / 2,
        Signal.OFDM: CHANNEL_HZ / 2,
        Signal.PILOT: (stop_hz - start_hz) / 4,
        Signal.BURST: 0.0,
    }.get(reading.signal, tolerance_hz(reading.frequency_hz))
    left = area.left() + (reading.frequency_hz - reach_hz - start_hz) * per_hz
    painter.fillRect(QRectF(left, area.top(), 2 * reach_hz * per_hz, area.height()), QColor(theme.grid))
    known = np.isfinite(level_db)
    if known.any():
        bottom_db = float(np.percentile(level_db[known], 5)) - 4
        range_db = max(_SPECTRUM_DB, 1.3 * (float(level_db[known].max()) - bottom_db))
        columns = Columns(sweep.frequency_hz[known], start_hz, stop_hz, max(1, int(area.width() / 2)))
        share = np.clip((columns.reduce(level_db[known]) - bottom_db) / range_db, 0, 1)
        x = area.left() + (columns.x - start_hz) * per_hz
        curve(painter, x, area.bottom() - share * area.height(), theme.live)
    rbw = f", RBW {format_frequency(sweep.settings.rbw_hz, 2)}" if sweep.settings.rbw_hz else ""
    span = f"Span {format_frequency(stop_hz - start_hz, 2)}"
    if reading.signal == Signal.BURST:
        span = f"Zero span, {look_s:.2g} s" if (look_s := sweep.settings.sweep_time_s) else "Zero span"
    caption(painter, area, span + rbw, theme, unit)
