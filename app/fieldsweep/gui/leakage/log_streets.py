"""What lies under the map in the window: the tiles, and the strand that is left to drive.

Both have a thread of their own, so that a slow network never holds up the saving of a leak.
"""

import time

from PySide6.QtCore import QObject, QRectF, QTimer, Signal
from PySide6.QtGui import QImage

from fieldsweep.engine.leakage.leak import LogBook
from fieldsweep.files.leak_log.coverage import StrandCoverage, strand_coverage
from fieldsweep.files.leak_log.recent import MapSettings
from fieldsweep.gui.shell.background import Background
from fieldsweep.plot.map_view import MapView
from fieldsweep.plot.tiles import TileLayer, tile_layer
from fieldsweep.plot.track import Streets

_SHARE_OF_TIME = 0.1  # the most that is spent on working out the coverage during a drive
_RETRY_MS = 30_000


class StreetLayers(QObject):
    changed = Signal()
    warned = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.settings = MapSettings()
        self.driven: StrandCoverage | None = None
        self.loading, self.computing = Background(self), Background(self)
        self._tiles: TileLayer | None = None
        self._failed: set[tuple[int, int, int]] = set()  # tiles that are asked for again later
        self._book = self._computed = LogBook()
        self._resting = QTimer(self, singleShot=True)
        self._resting.timeout.connect(self._compute)
        self._retrying = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retrying.timeout.connect(self._retry)
        self._has_warned = False
        for background in (self.loading, self.computing):
            background.failed.connect(self.warned)
        self.loading.run(MapSettings.load, lambda settings: self._open(settings, remember=False))

    @property
    def streets(self) -> Streets:
        return Streets(self._tiles, self.driven.left if self.driven else None, waits=False)

    def tiles_for_a_file(self) -> TileLayer | None:
        """A layer of its own, for another thread to paint with."""
        return TileLayer(self._tiles.source) if self._tiles else None

    def use_tiles(self, source: str, credit: str = "") -> None:
        """An empty source means none."""
        self._open(MapSettings(tiles=source, credit=credit), remember=True)

    def follow(self, book: LogBook) -> None:
        before, self._book = self._book, book
        if book.strand is not before.strand:
            self.driven = None
            self._resting.stop()
        self._compute()

    def fetch(self, view: MapView, area: QRectF) -> None:
        """Load one tile that this view lacks. The painting that follows asks for the next."""
        if not (layer := self._tiles) or self.loading.pending:
            return
        if not (tile := next((at for at in layer.missing(view, area) if at not in self._failed), None)):
            return

        def on_loaded(image: QImage | None) -> None:
            layer.keep(tile, image)
            self.changed.emit()

        def on_error(error: Exception) -> None:
            self._failed.add(tile)
            if not self._retrying.isActive():
                self._retrying.start()
            if not self._has_warned:
                self._has_warned = True
                self.warned.emit(str(error))
            self.changed.emit()

        self.loading.run(lambda: layer.load(tile), on_loaded, on_error)

    def close(self) -> None:
        for background in (self.loading, self.computing):
            background.close()

    def _open(self, settings: MapSettings, remember: bool) -> None:
        def job() -> TileLayer | None:
            layer = tile_layer(settings.tiles, settings.credit)
            if remember:
                settings.save()
            return layer

        def on_open(layer: TileLayer | None) -> None:
            self.settings, self._tiles, self._has_warned = settings, layer, False
            self._retry()

        if remember or settings.tiles:
            self.loading.run(job, on_open)

    def _retry(self) -> None:
        self._failed.clear()
        self.changed.emit()

    def _compute(self) -> None:
        book, done = self._book, self._computed
        is_known = book.strand is done.strand and book.track is done.track
        if is_known or not len(book.strand) or self.computing.pending or self._resting.isActive():
            return
        self._computed, began = book, time.monotonic()

        def on_done(driven: StrandCoverage | None) -> None:
            if book.strand is self._book.strand:
                self.driven = driven
                self.changed.emit()
            self._resting.start(min(round(1000 * (time.monotonic() - began) / _SHARE_OF_TIME), 3000))

        self.computing.run(lambda: strand_coverage(book.strand, book.track), on_done)
