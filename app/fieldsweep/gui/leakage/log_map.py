"""The map of the drive, to zoom, pan and pick leaks from."""

import time
from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import LogBook
from fieldsweep.gui.leakage.log_streets import StreetLayers
from fieldsweep.plot.map_view import MapView
from fieldsweep.plot.theme import DARK
from fieldsweep.plot.track import paint_plan, plan_area

_TOUCH_PX = 16
_SHARE_OF_THREAD = 0.05  # the most time spent on painting, so that the meter stays responsive
_M_PER_PX = 0.05, 20_000.0


class LogMap(QWidget):
    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.theme = DARK
        self.layers = StreetLayers(self)
        self.layers.changed.connect(self._paint_soon)
        self._book = LogBook()
        self._truck: Position | None = None
        self._chosen: int | None = None
        self._view: MapView | None = None  # None shows everything
        self._pressed = self._dragged = QPointF()
        self._due = QTimer(self, singleShot=True)
        self._due.timeout.connect(self.update)
        self.setMinimumSize(300, 150)
        self.setAccessibleName("Map of the track and the leaks")
        self.setToolTip("Scroll to zoom, drag to pan, double-click to see it all.")
        font = self.font()
        font.setPixelSize(round(0.75 * self.fontMetrics().height()))
        self.setFont(font)

    def show_log(self, book: LogBook, truck: Position | None, chosen: int | None) -> None:
        if (book, truck, chosen) != (self._book, self._truck, self._chosen):
            if (view := self._view) and truck and self._truck:
                was_shown, is_shown = (
                    self.area().contains(view.point(at, self.area())) for at in (self._truck, truck)
                )
                if was_shown and not is_shown:
                    self._view = replace(view, centre=truck)
            if chosen != self._chosen or book.leaks is not self._book.leaks:
                self.update()
            else:
                self._paint_soon()
            self.layers.follow(book)
            self._book, self._truck, self._chosen = book, truck, chosen

    def show_all(self) -> None:
        self._look(None)

    def zoom(self, factor: float, at: QPointF | None = None) -> None:
        """The place under `at` stays there. Without it, the chosen leak or else the truck is centred."""
        if not (view := self.view()):
            return
        m_per_px = min(max(view.m_per_px / factor, _M_PER_PX[0]), _M_PER_PX[1])
        if at is None:
            chosen = next((leak.place for leak in self._book.leaks if leak.number == self._chosen), None)
            self._look(MapView(chosen or self._truck or view.centre, m_per_px))
        else:
            offset = at - self.area().center()
            self._look(replace(view.moved(offset), m_per_px=m_per_px).moved(-offset))

    def area(self) -> QRectF:
        return plan_area(QRectF(self.rect()), self.font(), self._book)

    def view(self) -> MapView | None:
        return self._view or MapView.around(self._book, self.area(), self._truck)

    def _paint_soon(self) -> None:
        if not self._due.isActive():
            self._due.start()

    def _look(self, view: MapView | None) -> None:
        self._view = view
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        began = time.thread_time()
        with QPainter(self) as painter:
            area, view, streets = QRectF(self.rect()), self.view(), self.layers.streets
            paint_plan(painter, area, self._book, self.theme, view, self._truck, self._chosen, streets)
        if view:
            self.layers.fetch(view, self.area())
        self._due.setInterval(round(1000 * (time.thread_time() - began) / _SHARE_OF_THREAD))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._dragged = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        dragging = self._dragged != self._pressed or QLineF(self._pressed, event.position()).length() > 4
        if dragging and event.buttons() & Qt.MouseButton.LeftButton and (view := self.view()):
            self._look(view.moved(self._dragged - event.position()))
            self._dragged = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragged == self._pressed and (view := self.view()):
            near = [
                (QLineF(view.point(at, self.area()), event.position()).length(), leak.number)
                for leak in self._book.leaks
                if (at := leak.place)
            ]
            if near and min(near)[0] <= _TOUCH_PX:
                self.picked.emit(min(near)[1])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_all()
