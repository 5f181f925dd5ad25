"""Traces turned into pixels by numpy. Stroking a noisy trace with a pen takes several times as long."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QSizeF
from PySide6.QtGui import QColor, QImage, QPainter

from fieldsweep_drivers.sweep import Floats

Stroke = tuple[str, Floats, Floats]  # a colour, and points in pixels across and down; NaN leaves a gap

_AT_ONCE = 8  # each has one bit of a pixel's byte


def paint_strokes(painter: QPainter, size: QSizeF, strokes: Sequence[Stroke]) -> None:
    """One device pixel wide, and the first in front."""
    ratio = painter.device().devicePixelRatioF()
    width, height = math.ceil(size.width() * ratio), math.ceil(size.height() * ratio)
    for first in reversed(range(0, len(strokes), _AT_ONCE)):
        some = strokes[first : first + _AT_ONCE]
        top, bits = _bits([_covered(x * ratio, y * ratio, width, height) for _, x, y in some], width)
        if len(bits):
            image = QImage(bits.data, width, len(bits), bits.shape[1], QImage.Format.Format_Indexed8)
            colours = [QColor(colour).rgb() for colour, _, _ in some]
            lowest_bits = ((byte & -byte).bit_length() - 1 for byte in range(1, 1 << len(some)))
            image.setColorTable([0, *(colours[bit] for bit in lowest_bits)])
            image.setDevicePixelRatio(ratio)
            painter.drawImage(QPointF(0, top / ratio), image)


def _covered(x: Floats, y: Floats, width: int, height: int) -> NDArray[np.intp]:
    """Three rows: the columns that a line is in, its first pixel in each, and the one past its last."""
    if not len(x):
        return np.empty((3, 0), dtype=np.intp)
    at_edges = np.interp(np.arange(width + 1.0), x, y, left=np.nan, right=np.nan)
    upper, lower = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    inside = slice(*x.searchsorted([-0.5, width + 0.5]))
    columns = np.minimum(x[inside].astype(np.intp), width - 1)
    np.fmin.at(upper, columns, y[inside])
    np.fmax.at(lower, columns, y[inside])
    seen = np.flatnonzero((upper < height) & (lower >= 0))
    return np.array([seen, np.maximum(upper[seen], 0), np.minimum(lower[seen] + 1, height)], dtype=np.intp)


def _bits(lines: list[NDArray[np.intp]], width: int) -> tuple[int, NDArray[np.uint8]]:
    """The first row that a line touches, and from there a byte a pixel with a bit for each line on it."""
    _, starts, ends = np.concatenate(lines, axis=1)
    top, bottom = (int(starts.min()), int(ends.max())) if len(starts) else (0, 0)
    bits = np.zeros((bottom - top + 1, 8 * math.ceil(width / 8)), dtype=np.uint8)
    # A line's bit is flipped at its two ends in each column, then carried down eight columns at a time.
    for bit, (columns, starts, ends) in enumerate(lines):
        bits[starts - top, columns] ^= 1 << bit
        bits[ends - top, columns] ^= 1 << bit
    words = bits.view(np.uint64)
    np.bitwise_xor.accumulate(words, axis=0, out=words)
    return top, bits[:-1]
