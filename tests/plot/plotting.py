"""A spectrum on show, and ways to look at its pixels."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter

from fieldsweep.plot.spectrum import Look, Spectrum


def shown(qtbot, traces, size=(1100, 500), **look):
    spectrum = Spectrum()
    qtbot.addWidget(spectrum)
    spectrum.resize(*size)
    spectrum.show()
    spectrum.set_look(Look(**look))
    spectrum.show_traces(traces)
    spectrum.grab()  # the layout settles
    return spectrum


def pixels(spectrum):
    """A row of colours for each line of the screen."""
    image = spectrum.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1).copy()


def place(spectrum, frequency_hz, level_db):
    x = float(spectrum.frequency_axis.to_x(np.array(frequency_hz)))
    return spectrum.mapFromScene(spectrum.view.mapViewToScene(QPointF(x, level_db)))


def painted(spectrum, colour, frequency_hz, level_db, reach=3):
    """How many pixels around a place have the colour."""
    at, ratio = place(spectrum, frequency_hz, level_db), spectrum.devicePixelRatioF()
    rows, columns = (
        slice(int((mid - reach) * ratio), int((mid + reach + 1) * ratio)) for mid in (at.y(), at.x())
    )
    return int((pixels(spectrum)[rows, columns] == QColor(colour).rgb()).sum())


def legend(spectrum):
    return [key.name for key in spectrum.legend.keys]


def labels(axis):
    """Those that are really drawn, with their boxes."""
    image = QImage(10, 10, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        return {text: axis.mapRectToScene(box) for box, _, text in axis.generateDrawSpecs(painter)[2]}
