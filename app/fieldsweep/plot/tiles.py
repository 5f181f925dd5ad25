"""Map tiles under a plan. Loading may wait, so it is apart from painting, which never does."""

import math
from collections.abc import Callable

from PySide6.QtCore import QBuffer, QByteArray, QPointF, QRectF
from PySide6.QtGui import QImage, QImageReader, QPainter

from fieldsweep.engine.leakage.geo import M_PER_DEG, Position
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.tiles import Tile, TileSource, open_tiles
from fieldsweep.plot.map_view import MapView

_TILE_PX, _MOST_TILE_PX = 256, 1024
_MOST_SHOWN, _MOST_KEPT = 120, 400
_COARSER = 4  # how many zooms up a stand-in for a missing tile is sought
_TOP_DEG = 85.05  # of the web maps' projection


class TileLayer:
    def __init__(self, source: TileSource) -> None:
        self.source = source
        self.problem = ""  # why `load_all` left tiles out
        self._images: dict[Tile, QImage | None] = {}  # None where the source has no tile

    def missing(self, view: MapView, area: QRectF) -> list[Tile]:
        """The tiles to load for this view."""
        wanted = (self._stand_in(tile) for tile in self._covering(view, area))
        return [tile for tile in dict.fromkeys(wanted) if tile not in self._images]

    def load(self, tile: Tile) -> QImage | None:
        """Any thread may call it."""
        if not (content := self.source.tile(tile)):
            return None
        buffer = QBuffer()
        buffer.setData(QByteArray(content))
        reader = QImageReader(buffer)
        fits = max(reader.size().width(), reader.size().height()) <= _MOST_TILE_PX
        return image if fits and not (image := reader.read()).isNull() else None

    def keep(self, tile: Tile, image: QImage | None) -> None:
        self._images[tile] = image
        if len(self._images) > _MOST_KEPT + _MOST_SHOWN * _COARSER * (image is None):
            del self._images[next(iter(self._images))]

    def load_all(self, view: MapView, area: QRectF) -> None:
        """For a picture or a page. A tile that cannot be had stays blank."""
        for _ in range(_COARSER + 1):
            for tile in self.missing(view, area):
                try:
                    self.keep(tile, self.load(tile))
                except InputError as error:
                    self.problem = str(error)
                    self.keep(tile, None)

    def paint(self, painter: QPainter, view: MapView, area: QRectF) -> bool:
        """Whether there was any tile to paint."""
        painted = False
        for tile in self._covering(view, area):
            zoom, column, row = tile
            shown = self._stand_in(tile, lambda each: not self._images.get(each))
            if image := self._images.get(shown):
                parts = 2 ** (zoom - shown[0])
                side = image.width() / parts
                corners = (view.point(_corner(zoom, column + at, row + at), area).toPoint() for at in (0, 1))
                part = QRectF(column % parts * side, row % parts * side, side, side)
                painter.drawImage(QRectF(*map(QPointF, corners)), image, part)
                painted = True
        return painted

    def _stand_in(self, tile: Tile, lacks: Callable[[Tile], bool] | None = None) -> Tile:
        """The tile, or while that is lacking, the coarser one that holds it."""
        for _ in range(min(_COARSER, tile[0] - self.source.zooms[0])):
            if not (lacks(tile) if lacks else self._images.get(tile, True) is None):
                break
            tile = tile[0] - 1, tile[1] // 2, tile[2] // 2
        return tile

    def _covering(self, view: MapView, area: QRectF) -> list[Tile]:
        around_px = 360 * M_PER_DEG * math.cos(math.radians(view.centre.latitude_deg)) / view.m_per_px
        zooms = self.source.zooms
        zoom = min(max(round(math.log2(max(around_px, 1) / _TILE_PX)), zooms[0]), zooms[-1])
        half = QPointF(area.width(), area.height()) / 2
        (left, top), (right, bottom) = (_holding(view.moved(by).centre, zoom) for by in (-half, half))
        columns, rows = range(left, left + (right - left) % 2**zoom + 1), range(top, bottom + 1)
        if len(columns) * len(rows) > _MOST_SHOWN:  # the source has nothing this coarse
            return []
        return [(zoom, column % 2**zoom, row) for row in rows for column in columns]


def tile_layer(source: str | None, credit: str | None = None) -> TileLayer | None:
    return TileLayer(open_tiles(source, credit or "")) if source else None


def _holding(place: Position, zoom: int) -> tuple[int, int]:
    north = math.radians(min(max(place.latitude_deg, -_TOP_DEG), _TOP_DEG))
    shares = (place.longitude_deg + 180) / 360, (1 - math.asinh(math.tan(north)) / math.pi) / 2
    return int(shares[0] * 2**zoom), int(shares[1] * 2**zoom)


def _corner(zoom: int, column: int, row: int) -> Position:
    """The north-west one."""
    north = math.atan(math.sinh(math.pi * (1 - 2 * row / 2**zoom)))
    return Position(math.degrees(north), column / 2**zoom * 360 - 180)
