"""The part of the earth that a map shows, and where a place falls on it."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from fieldsweep.engine.leakage.geo import M_PER_DEG, Position
from fieldsweep.engine.leakage.leak import LogBook
from fieldsweep_drivers.sweep import Floats

_LEAST_SPAN_M = 200.0
_BORDER_PX = 26.0


@dataclass(frozen=True)
class MapView:
    """North is up."""

    centre: Position
    m_per_px: float

    @classmethod
    def around(cls, book: LogBook, area: QRectF, truck: Position | None = None) -> "MapView | None":
        """One that shows everything, if there is anything."""
        places = [place for place in (truck, *(leak.place for leak in book.leaks)) if place]
        north = np.append(book.track["latitude_deg"], [place.latitude_deg for place in places])
        east = np.append(book.track["longitude_deg"], [place.longitude_deg for place in places])
        if not len(north):  # the strand alone may be a whole county
            east, north = book.strand.reshape(-1, 2).T
        if not len(north):
            return None
        east = east[0] + (east - east[0] + 180) % 360 - 180
        centre = Position((north.min() + north.max()) / 2, math.remainder((east.min() + east.max()) / 2, 360))
        width_m = np.ptp(east) * M_PER_DEG * math.cos(math.radians(centre.latitude_deg))
        spans = (width_m, area.width()), (np.ptp(north) * M_PER_DEG, area.height())
        return cls(
            centre, max(max(span_m, _LEAST_SPAN_M) / max(px - 2 * _BORDER_PX, 1) for span_m, px in spans)
        )

    def pixels(self, latitude_deg: Floats, longitude_deg: Floats, area: QRectF) -> Floats:
        """A row of x and y for each place."""
        east_px, north_px = self._px_per_deg()
        east = (longitude_deg - self.centre.longitude_deg + 180) % 360 - 180
        north = latitude_deg - self.centre.latitude_deg
        return np.column_stack([area.center().x() + east * east_px, area.center().y() - north * north_px])

    def point(self, place: Position, area: QRectF) -> QPointF:
        return QPointF(*self.pixels(np.array([place.latitude_deg]), np.array([place.longitude_deg]), area)[0])

    def moved(self, by_px: QPointF) -> "MapView":
        east_px, north_px = self._px_per_deg()
        latitude_deg = min(max(self.centre.latitude_deg - by_px.y() / north_px, -89.0), 89.0)
        longitude_deg = math.remainder(self.centre.longitude_deg + by_px.x() / east_px, 360)
        return MapView(Position(latitude_deg, longitude_deg), self.m_per_px)

    def _px_per_deg(self) -> tuple[float, float]:
        north_px = M_PER_DEG / self.m_per_px
        return north_px * math.cos(math.radians(self.centre.latitude_deg)), north_px
