"""The readings of a list of finals as marks, with a shape for each detector."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.legend import Shape
from fieldsweep.report.scales import Scale
from fieldsweep_drivers.sweep import Floats

_SHAPES: dict[str | None, Shape] = {"quasi-peak": "diamond", "average": "square", "peak": "cross"}
_SPAN_MARGIN = 1.15  # so that the first and last marks do not lie on the frame
_FOOTROOM_DB = 2.0  # nor the lowest


@dataclass(frozen=True)
class ListMark:
    frequency_hz: float
    level_db: float  # as shown
    name: str  # in the legend
    shape: Shape
    over: bool  # the line that it answers


def listed_marks(result: Result, scale: Scale) -> list[ListMark]:
    """Empty for a trace."""
    marks = []
    for step in (result.step_results or (result,)) if result.listed else ():
        for (_, row), shift_db in zip(
            step.rows, scale.shift_db(step, step.frequency_hz).tolist(), strict=True
        ):
            for each in row.readings:
                line, detector = row.line_of(each), each.settings.detector
                name, over = (
                    f"{detector or 'listed'} reading".capitalize(),
                    bool(line and each.level > line.limit),
                )
                if not np.isnan(level_db := each.level + shift_db):
                    marks.append(
                        ListMark(row.frequency_hz, level_db, name, _SHAPES.get(detector, "dot"), over)
                    )
    return marks


def plotted_span_hz(*results: Result) -> tuple[float, float]:
    """Wide enough for all of them."""
    widened = [(each.frequency_hz, _SPAN_MARGIN if each.listed else 1.0) for each in results]
    return (
        min(float(axis_hz[0]) / margin for axis_hz, margin in widened),
        max(float(axis_hz[-1]) * margin for axis_hz, margin in widened),
    )


def levels_to_fit(levels_db: Sequence[float]) -> list[Floats]:
    """For fitting the level axis, which takes the low end of one array for noise that may be cut off."""
    return [np.array([max(levels_db)]), np.array([min(levels_db) - _FOOTROOM_DB])] if levels_db else []
