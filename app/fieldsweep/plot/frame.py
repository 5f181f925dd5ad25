"""The part of the spectrum that is in view, and the layers that are painted on it."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsSceneWheelEvent

from fieldsweep.engine.units.conversions import Number
from fieldsweep.plot.theme import DARK
from fieldsweep_drivers.sweep import Floats

_DEEPEST_DB = 60.0  # the most that is shown below the top of the lowest curve without being asked for


def bottom_for(drawn: list[Floats], top_db: float) -> float:
    """Low enough for every curve, even far under a limit, but not for noise's deepest dips."""
    floor_db = min(np.nanpercentile(level_db, 3) for level_db in drawn)
    least_top_db = min(np.fmax.reduce(level_db) for level_db in drawn)
    return float(min(10 * math.floor(max(floor_db, least_top_db - _DEEPEST_DB) / 10), top_db - 40))


class Frame(pg.ViewBox):  # type: ignore[misc]
    """Across, its coordinate is that of the frequency axis; up, the level in dB."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self._level_by_hand = False
        self.disableAutoRange()
        self.setLimits(yMin=-400, yMax=400, minYRange=1)
        self.setYRange(0, 80, padding=0)
        self.sigRangeChangedManually.connect(self._on_moved_by_hand)

    def spread(self, count: int) -> Floats:
        """Evenly from the left edge to the right."""
        left, right = map(float, self.state["viewRange"][0])
        return np.linspace(left, right, count)

    def across(self, x: Number) -> Number:
        """In pixels from the left."""
        left, right = self.state["viewRange"][0]
        return (x - float(left)) * float(self.width() / (right - left))

    def down(self, level_db: Number) -> Number:
        """In pixels from the top."""
        low_db, high_db = self.state["viewRange"][1]
        return (float(high_db) - level_db) * float(self.height() / (high_db - low_db))

    def wheelEvent(self, event: QGraphicsSceneWheelEvent, axis: int = 0) -> None:
        """Zoom in frequency only, unless the event comes from the level axis."""
        super().wheelEvent(event, axis)

    @property
    def zoomed(self) -> bool:
        (left, right), (least, most) = self.viewRange()[0], self.state["limits"]["xLimits"]
        return bool(right - left < 0.999 * (most - least))

    def set_span(self, left: float, right: float) -> None:
        self.setLimits(xMin=None, xMax=None, minXRange=None)
        self.setXRange(left, right, padding=0)
        self.setLimits(xMin=left, xMax=right, minXRange=(right - left) * 1e-5)

    def show_whole_span(self) -> None:
        self.setXRange(*self.state["limits"]["xLimits"], padding=0)

    def fit_level(self, drawn: list[Floats], headroom_db: float, afresh: bool, growing: bool) -> None:
        """Fit the level axis in steps of 10 dB. Unless `afresh` it only widens, so the picture keeps still.

        It widens downwards only while a scan is growing, whose later parts may have a lower floor.
        """
        self._level_by_hand &= not afresh
        drawn = [level_db for level_db in drawn if not np.isnan(level_db).all()]
        if self._level_by_hand or not drawn:
            return
        highest_db = max(np.fmax.reduce(level_db) for level_db in drawn)
        top_db = 10 * math.ceil((highest_db + headroom_db) / 10)
        shown = low_db, high_db = self.viewRange()[1]
        if afresh or highest_db > high_db - headroom_db + 2:
            high_db = top_db
        if afresh or growing:
            bottom_db = bottom_for(drawn, top_db)
            low_db = bottom_db if afresh else min(bottom_db, low_db)
        if [low_db, high_db] != shown:
            self.setYRange(low_db, high_db, padding=0)

    def _on_moved_by_hand(self, axes: list[bool]) -> None:
        self._level_by_hand |= bool(axes[1])


class Layer(pg.GraphicsObject):  # type: ignore[misc]
    """Painted in pixels, so that it keeps its size under zoom."""

    def __init__(self, frame: Frame, height: int) -> None:
        super().__init__()
        self.theme = DARK
        self._frame = frame
        self.setParentItem(frame)
        self.setZValue(height)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        frame.sigResized.connect(self.prepareGeometryChange)

    def boundingRect(self) -> QRectF:
        return QRectF(self._frame.rect())
