"""The report's polar plots: the worst emissions against the table's angle, or against the height."""

from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from fieldsweep.engine.verdict.positions import worst_stretches
from fieldsweep.engine.verdict.result import Result
from fieldsweep.pdf.document import Document
from fieldsweep.plot.polar import PositionPlot
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report.positions import position_curves
from fieldsweep.report.scales import Scale

_USUAL_COUNT, _ACROSS = 6, 2  # as many as a lab's report lists
_HEIGHT, _TEXT_PX = 185.0, 11.0


def add_positions(document: Document, result: Result, scale: Scale) -> None:
    explored = len({float(each.frequency_hz[0]) for each in result.evidence if each.step.explored})
    worst = worst_stretches(result, max(_USUAL_COUNT, explored)) if result.step_results else []
    curves = filter(None, (position_curves(result, each.peak, scale) for each in worst))
    if plots := [PositionPlot(each, DAYLIGHT, _TEXT_PX) for each in curves]:
        document.heading("Positions")
        caption = (
            "The worst emissions as scanned, and the position in which each was highest. A polar plot shows "
            "the highest of all heights. Where the angles are not known, the plot is against height."
        )
        for first in range(0, len(plots), _ACROSS):
            is_last = first + _ACROSS >= len(plots)
            document.figure(partial(_paint_row, plots[first : first + _ACROSS]), _HEIGHT, caption * is_last)


def _paint_row(plots: list[PositionPlot], painter: QPainter, area: QRectF) -> None:
    width = area.width() / _ACROSS
    for number, plot in enumerate(plots):
        plot.paint(painter, QRectF(area.left() + number * width, area.top(), width, area.height()))
