"""The user's word on a station. A captured one can be accepted; any other can only be marked."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.scan import AmbientMark
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.units.ranges import format_range, parse_ranges
from fieldsweep.engine.verdict.hidden import HiddenStretch
from fieldsweep.engine.verdict.result import Result
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import command


class AmbientCommands(QObject):
    def __init__(self, services: Services, session: Session) -> None:
        super().__init__(services.parent)
        self._messages, self._session = services.messages, session

    def add_to(self, menu: QMenu) -> None:
        self.accept_all = command(menu, "Accept all captured stat&ions", lambda: self._accept(self._open()))
        self.take_back = command(menu, "Take back all accepted and marked am&bients", self._take_all_back)

    def show_state(self) -> None:
        session = self._session
        self.accept_all.setEnabled(bool(session.traces and self._open()))
        self.take_back.setEnabled(bool(session.project.runs.ambient_marks or session.choices.accept_ambient))

    def text_for(self, peak: Peak) -> str:
        if self._marks_on(peak):
            return "Remove the &ambient mark"
        if stretch := self._captured_at(peak.frequency_hz):
            return "Take back this &ambient" if self._is_asked(stretch) else "Accept this &ambient"
        return "Mark as &ambient"

    def toggle(self, peak: Peak) -> None:
        marks = self._session.project.runs.ambient_marks
        if present := self._marks_on(peak):
            self._session.change_runs(ambient_marks=tuple(mark for mark in marks if mark not in present))
        elif stretch := self._captured_at(peak.frequency_hz):
            self._take_back(stretch) if self._is_asked(stretch) else self._accept([stretch])
        else:
            self._mark(peak)

    def offer_at(self, frequency_hz: float, with_shift: bool = False) -> None:
        """After a plain click on a hidden stretch, or on its row."""
        if with_shift or not (self._session.traces and (stretch := self._captured_at(frequency_hz))):
            return
        span = format_span(stretch.start_hz, stretch.stop_hz)
        if self._is_asked(stretch):
            back = {"Take it back": partial(self._take_back, stretch)}
            self._messages.offer(f"You accepted the ambient from {span}.", back)
            return
        choices: dict[str, Callable[[], object]] = {"Accept it": partial(self._accept, [stretch])}
        if len(self._open()) > 1:
            choices["Accept all stations"] = self.accept_all.trigger
        self._messages.offer(f"An ambient hides the product from {span}.", choices)

    @property
    def _result(self) -> Result:
        assert self._session.traces
        return self._session.traces.judged

    def _captured_at(self, frequency_hz: float) -> HiddenStretch | None:
        return self._result.hidden_at(frequency_hz) if self._result.product_off else None

    def _open(self) -> list[HiddenStretch]:
        return [each for each in self._result.hidden if not each.accepted] if self._result.product_off else []

    def _is_asked(self, stretch: HiddenStretch) -> bool:
        return any(low <= stretch.frequency_hz <= high for low, high in self._ranges_hz)

    @property
    def _ranges_hz(self) -> tuple[Span, ...]:
        return parse_ranges(self._session.choices.accept_ambient)

    def _around(self, stretch: HiddenStretch) -> Span:
        """With room for the next scan, in which the station may be a little wider."""
        rbw_hz = rbw_at(self._result.sweep, np.array([stretch.frequency_hz])).item() or 1e3
        return max(round(stretch.start_hz - rbw_hz, -2), 1.0), round(stretch.stop_hz + rbw_hz, -2)

    def _choose(self, ranges_hz: Sequence[Span]) -> None:
        self._session.choose(accept_ambient=tuple(map(format_range, parse_ranges(ranges_hz))))

    def _accept(self, stretches: Sequence[HiddenStretch]) -> None:
        before = self._ranges_hz
        self._choose([*before, *map(self._around, stretches)])
        self._messages.offer(
            "The ambient there is left out. What rises above it is still judged.",
            {"Take it back": partial(self._choose, before)},
        )

    def _take_back(self, stretch: HiddenStretch) -> None:
        low_hz, high_hz = self._around(stretch)
        parts = (((low, min(high, low_hz)), (max(low, high_hz), high)) for low, high in self._ranges_hz)
        self._choose([(low, high) for pair in parts for low, high in pair if low < high])
        self._messages.withdraw()

    def _take_all_back(self) -> None:
        self._session.change_runs(ambient_marks=())
        self._choose(())

    def _marks_on(self, peak: Peak) -> list[AmbientMark]:
        marks = self._session.project.runs.ambient_marks
        return [mark for mark in marks if mark.low_hz <= peak.frequency_hz <= mark.high_hz]

    def _mark(self, peak: Peak) -> None:
        step = self._result.step_result_of(peak)
        reading = float(step.sweep.reading[np.abs(step.frequency_hz - peak.frequency_hz).argmin()])
        if np.isfinite(reading):
            mark = AmbientMark(*step.extent_of(peak), reading)
            self._session.change_runs(ambient_marks=(*self._session.project.runs.ambient_marks, mark))
            self._messages.inform(
                f"{format_frequency(peak.frequency_hz)} is marked as ambient, and no longer fails. "
                "For a pass, capture the ambient and accept it."
            )
