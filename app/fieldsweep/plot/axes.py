"""Axes that read 30 MHz, 100 MHz, 1 GHz and 10, 20, 50 µV/m."""

import math
from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics

from fieldsweep.engine.units.levels import format_linear
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.units.table import UNITS, Unit
from fieldsweep_drivers.sweep import Floats

_SERIES = [(1, 2, 3, 4, 5, 6, 7, 8, 9), (1, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)]


def even_ticks(low: float, high: float, most: float) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    least_step = (high - low) / max(most, 1)
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def log_ticks(low: float, high: float, most: float) -> list[float]:
    """The densest round series whose closest pair still has room; even steps once zoomed well in."""
    decades = math.log10(high / low)
    if decades < 0.6:
        squeeze = (high - low) / (high * math.log(high / low))  # they crowd towards the top
        return even_ticks(low, high, most * squeeze)
    closest = [min(np.diff(np.log10([*series, 10]))) for series in _SERIES]
    series = next((each for each, gap in zip(_SERIES, closest, strict=True) if gap * most >= decades), (1,))
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = [factor * 10.0**exponent for exponent in exponents for factor in series]
    return [tick for tick in ticks if low * (1 - 1e-9) <= tick <= high * (1 + 1e-9)]


def _inside(ticks: list[float], low: float, high: float) -> list[float]:
    """The ticks, moved inside the range: pyqtgraph drops a label that rounding puts just outside it."""
    inset = max((high - low) * 1e-13, 2 * math.ulp(max(abs(low), abs(high))))
    return [min(max(tick, low + inset), high - inset) for tick in ticks]


class FrequencyAxis(pg.AxisItem):  # type: ignore[misc]
    """Its coordinate is the frequency in Hz, or the logarithm of that."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.log = True
        self.setStyle(hideOverlappingLabels=False, tickTextOffset=5)

    def boundingRect(self) -> QRectF:
        """Wider than the plot, or the labels at its two ends would be left out."""
        return QRectF(super().boundingRect().adjusted(-60, 0, 60, 0))

    def to_x(self, frequency_hz: Floats) -> Floats:
        return np.log10(np.maximum(frequency_hz, 1.0)) if self.log else frequency_hz

    def to_hz(self, x: Floats) -> Floats:
        return 10**x if self.log else x

    def tickValues(self, left: float, right: float, pixels: float) -> list[tuple[float, list[float]]]:
        low_hz, high_hz = self.to_hz(np.array([left, right]))
        digits = math.log10(max(high_hz, 1) / (high_hz - low_hz))
        label_px = self.label.document().defaultFont().pointSizeF() * (8.5 + digits)
        ticks_hz = (log_ticks if self.log else even_ticks)(low_hz, high_hz, pixels / label_px)
        return [(1.0, _inside(self.to_x(np.array(ticks_hz)).tolist(), left, right))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [format_frequency(tick_hz, 11) for tick_hz in self.to_hz(np.array(values))]


class LevelAxis(pg.AxisItem):  # type: ignore[misc]
    """Its coordinate is always in dB."""

    def __init__(self, side: str = "left") -> None:
        super().__init__(side)
        self.unit = UNITS["dBuV/m"]
        self.offset_db = 0.0  # from the coordinate to what the labels say
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=False)
        self._shown: tuple[Unit, str, str, float] | None = None

    def resizeEvent(self, event: object = None) -> None:
        """The labels at its ends reach beyond the area that Qt repaints when it moves."""
        super().resizeEvent(event)
        if event and (scene := self.scene()):
            scene.update()

    def show_unit(self, unit: Unit, title: str, colour: str, offset_db: float = 0.0) -> None:
        if (shown := (unit, title, colour, offset_db)) != self._shown:
            self._shown, self.unit, self.offset_db = shown, unit, offset_db
            widest = "0.00005" if unit.linear else "−100.5"
            metrics = QFontMetrics(self.label.font())
            self.setWidth(metrics.horizontalAdvance(widest) + metrics.height() + 10)
            self.setLabel(escape(title), color=colour)
            self.resizeEvent()  # centres the title, which pyqtgraph leaves until the next resize

    def tickValues(self, low_db: float, high_db: float, pixels: float) -> list[tuple[float, list[float]]]:
        low, high = (self.unit.from_db(end_db + self.offset_db) for end_db in (low_db, high_db))
        if self.unit.linear:
            ticks = log_ticks(low, high, pixels / 24)
            ticks = ticks[:: math.ceil(20 * (len(ticks) - 1) / max(pixels, 1)) or 1]  # too many decades
        else:
            ticks = even_ticks(low, high, pixels / 30)
        return [(1.0, _inside([self.unit.to_db(tick) - self.offset_db for tick in ticks], low_db, high_db))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        shown = [self.unit.from_db(value + self.offset_db) for value in values]
        if self.unit.linear:
            return [format_linear(tick, 6) for tick in shown]
        return [f"{round(tick, 6):zg}".replace("-", "−") for tick in shown]
