"""A plot that is only looked at, and a page of widgets as a picture."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QVBoxLayout, QWidget

from fieldsweep.plot.axes import FrequencyAxis
from fieldsweep.plot.theme import Theme


class StillPlot(pg.PlotWidget):  # type: ignore[misc]
    """Against log frequency, with no zoom, menu or focus."""

    def __init__(self, name: str, left_axis: pg.AxisItem) -> None:
        self._frequency_axis, self._left_axis = FrequencyAxis(), left_axis
        super().__init__(axisItems={"bottom": self._frequency_axis, "left": left_axis}, enableMenu=False)
        plot = self.getPlotItem()
        plot.hideButtons()
        plot.setMouseEnabled(x=False, y=False)
        plot.showGrid(x=True, y=True, alpha=0.25)
        plot.layout.setContentsMargins(4, 10, 34, 2)  # the last frequency's label overhangs on the right
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def _colour_frame(self, theme: Theme) -> None:
        self.setBackground(theme.plot)
        for axis in (self._frequency_axis, self._left_axis):
            axis.setPen(theme.faint)
            axis.setTextPen(theme.text)


class OffscreenPage(QWidget):
    """Widgets one under the other, laid out but never on the screen."""

    def __init__(self, theme: Theme, *widgets: QWidget) -> None:
        super().__init__()
        self.setPalette(theme.palette())
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        for widget in widgets:
            self.column.addWidget(widget)

    def lay_out(self, width_px: int, height_px: int | None = None) -> None:
        """By default as high as its text needs."""
        self.setFixedSize(width_px, height_px or self.column.totalHeightForWidth(width_px))
        self.show()

    def finish(self) -> QImage:
        self.grab()  # the axes settle their sizes in the first painting
        image = self.grab().toImage()
        self.close()
        return image
