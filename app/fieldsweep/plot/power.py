"""The power that an amplifier must deliver, against frequency."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QImage
from PySide6.QtWidgets import QLabel

from fieldsweep.engine.calculators.working import Calculation, shown
from fieldsweep.engine.units.levels import format_linear
from fieldsweep.plot.axes import log_ticks
from fieldsweep.plot.still import OffscreenPage, StillPlot
from fieldsweep.plot.theme import DAYLIGHT, Theme

_WIDTH_PX, _PLOT_HEIGHT_PX = 1200, 480


class _WattAxis(pg.AxisItem):  # type: ignore[misc]
    """Its coordinate is the logarithm of the power."""

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        return [(1.0, np.log10(log_ticks(10**low, 10**high, pixels / 24)).tolist())]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [format_linear(10**value) for value in values]


class PowerPlot(StillPlot):
    def __init__(self) -> None:
        super().__init__("Power against frequency", _WattAxis("left"))
        self._legend = self.getPlotItem().addLegend(offset=(8, 2), colCount=4)
        self._left_axis.enableAutoSIPrefix(False)
        self._left_axis.setWidth(self.fontMetrics().horizontalAdvance("00000") + 24)

    def show_band(self, calculation: Calculation, theme: Theme) -> None:
        curve, plot = calculation.curve, self.getPlotItem()
        assert curve
        plot.clear()
        self._colour_frame(theme)
        self._legend.setLabelTextColor(theme.text)
        self._left_axis.setLabel("Power (W)", color=theme.text)

        x = self._frequency_axis.to_x(curve.frequency_hz)
        lines = [
            ("Amplifier", curve.amplifier_power_w, theme.live, Qt.PenStyle.SolidLine),
            ("Net", curve.net_power_w, theme.faint, Qt.PenStyle.DotLine),
        ]
        if rating_w := calculation.get("rating_w"):
            owned_w = np.full_like(x, rating_w)
            lines.append((f"Owned, {shown(rating_w, 'W')}", owned_w, theme.limits[0], Qt.PenStyle.DashLine))
        for name, power_w, colour, style in lines:
            plot.plot(
                x, np.log10(power_w), name=name, pen=pg.mkPen(colour, width=2, style=style), antialias=True
            )
        worst = int(np.argmax(curve.amplifier_power_w))
        plot.plot(
            [x[worst]],
            [np.log10(curve.amplifier_power_w[worst])],
            name=f"Worst, {shown(curve.frequency_hz[worst], 'Hz')}",
            pen=None,
            symbol="d",
            symbolSize=13,
            symbolPen=None,
            symbolBrush=theme.warning,
        )
        heights = np.log10([power_w for _, power_w, _, _ in lines])
        room = max(float(np.ptp(heights)), 0.5)
        plot.setXRange(x[0], x[-1], padding=0.01)
        plot.setYRange(heights.min() - 0.1 * room, heights.max() + 0.35 * room, padding=0)  # for the legend
        self._left_axis.resizeEvent()  # centres its title


def draw(calculation: Calculation) -> QImage:
    """The plot over its working, so that the picture can stand alone."""
    plot, working = PowerPlot(), QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=12)
    plot.setFixedHeight(_PLOT_HEIGHT_PX)
    working.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    working.setText(str(calculation))
    page = OffscreenPage(DAYLIGHT, plot, working)
    page.lay_out(_WIDTH_PX)
    plot.show_band(calculation, DAYLIGHT)
    return page.finish()
