"""Which traces a spectrum shows, and each one reduced to the pixels of a view."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.readings.holds import same_axis
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.axes import FrequencyAxis
from fieldsweep.plot.columns import Columns
from fieldsweep.plot.legend import Key
from fieldsweep.plot.look import Look, Traces
from fieldsweep.plot.runs import overlaid
from fieldsweep_drivers.sweep import Floats

_KEPT_AXES = 48


@dataclass(frozen=True, eq=False)
class Curve:
    key: Key
    frequency_hz: Floats
    level_db: Floats  # still without the view's constant shift, which is cheaper to add once reduced


def curves_of(traces: Traces, look: Look) -> Iterator[Curve]:
    """Front to back: nothing may hide the trace that is judged."""
    judged, theme, view = traces.judged, look.theme, look.scale.view(traces.judged)

    def curve(name: str, colour: str, result: Result) -> Curve:
        level_db = result.level
        if view.at_analyzer and result.sweep.unit == "dBm":
            level_db = result.sweep.reading
        elif view.at_analyzer:  # saved as field strength: what this analyzer would read for it
            level_db = level_db + view.offset_db(result.frequency_hz) - view.shift_db
        return Curve(Key(name, colour), result.frequency_hz, level_db)

    def held(name: str, colour: str, reading: Floats) -> Curve:
        level_db = reading if view.at_analyzer else reading + judged.correction_db
        return Curve(Key(name, colour), judged.frequency_hz, level_db)

    if not (judged.listed or traces.shows_steps):  # a list is drawn as marks, not as a line
        yield curve(
            traces.name, theme.faint if traces.stale else theme.hold if traces.live else theme.live, judged
        )
    step = traces.hold or judged.step
    if not traces.stale and same_axis(step.sweep.frequency_hz, judged.frequency_hz):
        if look.average and step.mean_mw is not None:
            yield held("Power average", theme.average, 10 * np.log10(step.mean_mw))
        if look.min_hold and step.lowest is not None:
            yield held("Min hold", theme.lowest, step.lowest)
    if traces.live and not traces.stale:
        yield curve("Live", theme.live, traces.live)
    for each in overlaid(traces, theme):
        if not each.result.listed:
            yield curve(each.name, each.colour, each.result)


@dataclass(eq=False)
class _Placed:
    frequency_hz: Floats
    log: bool
    x: Floats
    columns: tuple[tuple[float, float, int], Columns] | None = None  # with the view that they are for


class Placements:
    """Where the points of each trace's own axis fall. Worked out again only when the view moves."""

    def __init__(self, axis: FrequencyAxis) -> None:
        self._axis = axis
        self._known: list[_Placed] = []

    def x(self, frequency_hz: Floats) -> Floats:
        return self._placed(frequency_hz).x

    def columns(self, frequency_hz: Floats, left: float, right: float, count: int) -> Columns:
        placed = self._placed(frequency_hz)
        if placed.columns is None or placed.columns[0] != (left, right, count):
            placed.columns = (left, right, count), Columns(placed.x, left, right, count)
        return placed.columns[1]

    def _placed(self, frequency_hz: Floats) -> _Placed:
        log = self._axis.log
        alike = (
            each for each in self._known if each.log == log and same_axis(each.frequency_hz, frequency_hz)
        )
        placed = next(alike, None) or _Placed(frequency_hz, log, self._axis.to_x(frequency_hz))
        placed.frequency_hz = frequency_hz  # the next comparison is then one of identity
        self._known = [placed, *(each for each in self._known if each is not placed)][:_KEPT_AXES]
        return placed
