"""What is painted under the traces: the grid, the near field, what is not judged, and named bands."""

import numpy as np
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter

from fieldsweep.engine.chain.near_field import near_field_spans_hz
from fieldsweep.engine.findings import runs
from fieldsweep.engine.limits.named_bands import KINDS, BandKind, NamedBand, bands_in
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.axes import FrequencyAxis, LevelAxis
from fieldsweep.plot.frame import Frame, Layer
from fieldsweep.plot.legend import Key
from fieldsweep_drivers.sweep import Floats

_JOINED_PX = 16  # stretches that are closer than this would be hatched as stripes
_SERVICES_PX, _RESTRICTED_PX = 15, 6  # the heights of the two lanes: services lie within restricted bands


class Underlay(Layer):
    def __init__(self, frame: Frame, frequency_axis: FrequencyAxis, level_axis: LevelAxis) -> None:
        super().__init__(frame, -200)
        self._frequency_axis, self._level_axis = frequency_axis, level_axis
        self.unjudged: Floats = np.empty((0, 2))  # the ends of each stretch, as `near_field`
        self.near_field: Floats = np.empty((0, 2))
        self.excluded: Floats = np.empty((0, 2))
        self.bands: tuple[NamedBand, ...] = ()
        self._grid_lines: list[QRect] = []
        self._grid_for: tuple[object, ...] = ()

    @property
    def keys(self) -> list[Key]:
        """The legend's entries for what is in view."""
        kinds = {band.kind for band in self.bands}
        return [
            *([self._unjudged_key] if len(self.unjudged) else []),
            *([self._excluded_key] if len(self.excluded) else []),
            *([self._near_field_key] if len(self.near_field) else []),
            *(self._band_key(kind) for kind in KINDS if kind in kinds),
        ]

    @property
    def lanes_px(self) -> int:
        """How much of the top the named bands take."""
        lanes = {_RESTRICTED_PX if band.kind == "restricted" else _SERVICES_PX for band in self.bands}
        return sum(lanes)

    @property
    def _unjudged_key(self) -> Key:
        return Key("Not judged", self.theme.warning, shape="hatch")

    @property
    def _near_field_key(self) -> Key:
        return Key("Near field", self.theme.faint, shape="shade")

    @property
    def _excluded_key(self) -> Key:
        return Key("Excluded", self.theme.faint, shape="hatch")

    def _band_key(self, kind: BandKind) -> Key:
        return Key(kind.capitalize(), self.theme.bands[KINDS.index(kind)], shape="strip")

    def mark_unjudged(self, x: Floats, result: Result) -> None:
        ends = x[runs(result.unjudged)] if result.unjudged.any() else np.empty((0, 2))
        if len(ends) > 1:
            across = self._frame.across(ends)
            apart = across[1:, 0] - across[:-1, 1] > _JOINED_PX
            ends = np.column_stack([ends[np.append(True, apart), 0], ends[np.append(apart, True), 1]])
        self.unjudged = ends
        self.update()

    def mark_setting(self, result: Result, kinds: tuple[str, ...]) -> None:
        """What changes only with the setup or the view."""
        span_hz = self._frequency_axis.to_hz(self._frame.spread(2)).tolist()
        near_hz = near_field_spans_hz(result.setup, *span_hz) if result.unit == "dBuV/m" else []
        self.near_field = self._frequency_axis.to_x(np.array(near_hz).reshape(-1, 2))
        excluded_hz = np.array(result.setup.excluded_in(*span_hz)).reshape(-1, 2)
        self.excluded = self._frequency_axis.to_x(np.clip(excluded_hz, span_hz[0], span_hz[1]))
        self.bands = bands_in(span_hz[0], span_hz[1], kinds)

    def paint(self, painter: QPainter, *_: object) -> None:
        frame = self.boundingRect()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(self.theme.grid))
        painter.drawRects(self._grid(frame))  # filling is quicker than stroking
        for left, right in self._in_view(self.near_field):
            painter.fillRect(QRectF(left, 0, right - left, frame.height()), self._near_field_key.brush())
        for ends, key in ((self.excluded, self._excluded_key), (self.unjudged, self._unjudged_key)):
            for left, right in self._in_view(ends):
                strip = QRect(round(left) - 2, 0, round(right - left) + 4, round(frame.height()))
                painter.fillRect(strip, key.brush())
        if self.bands:
            self._paint_bands(painter)

    def _grid(self, frame: QRectF) -> list[QRect]:
        (left, right), (low_db, high_db) = self._frame.viewRange()
        if (view := (left, right, low_db, high_db, frame, self._level_axis.unit)) == self._grid_for:
            return self._grid_lines
        ticks = self._frequency_axis.tickValues(left, right, frame.width())[0][1]
        columns = self._frame.across(np.array(ticks, dtype=float))
        rows = self._frame.down(
            np.array(self._level_axis.tickValues(low_db, high_db, frame.height())[0][1], dtype=float)
        )
        width, height = round(frame.width()), round(frame.height())
        self._grid_for, self._grid_lines = view, [QRect(int(x), 0, 1, height) for x in (*columns, width - 1)]
        self._grid_lines += [QRect(0, int(y), width, 1) for y in (0, *rows)]
        return self._grid_lines

    def _in_view(self, ends: Floats) -> list[list[float]]:
        if not len(ends):
            return []
        width = self._frame.width()
        across = self._frame.across(ends)
        return list(np.clip(across[(across[:, 1] > -4) & (across[:, 0] < width + 4)], -4, width + 4).tolist())

    def _paint_bands(self, painter: QPainter) -> None:
        font = QFont(painter.font())
        font.setPixelSize(_SERVICES_PX - 4)
        painter.setFont(font)
        painter.setPen(QColor(self.theme.text))
        ends = self._frequency_axis.to_x(np.array([(band.start_hz, band.stop_hz) for band in self.bands]))
        across = np.clip(self._frame.across(ends), 0, self._frame.width()).tolist()
        brushes = {kind: self._band_key(kind).brush() for kind in KINDS}
        for band, (left, right) in zip(self.bands, across, strict=True):
            strip = QRectF(left, 1, max(right - left - 1, 2), _SERVICES_PX - 1)
            if band.kind == "restricted":
                strip.setTop(self.lanes_px - _RESTRICTED_PX + 1)
                strip.setHeight(_RESTRICTED_PX - 1)
            painter.fillRect(strip, brushes[band.kind])
            if band.kind != "restricted":
                words = band.name.split()
                names = (" ".join(words[:count]) for count in range(len(words), 0, -1))
                fitting = (
                    name
                    for name in names
                    if painter.fontMetrics().horizontalAdvance(name) < strip.width() - 2
                )
                painter.drawText(strip, Qt.AlignmentFlag.AlignCenter, next(fitting, ""))
