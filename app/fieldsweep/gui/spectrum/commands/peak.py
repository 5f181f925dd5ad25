"""The Peak menu, which also opens with a right click on the plot or on a row of the table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QMenu

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.spectrum.commands.ambients import AmbientCommands
from fieldsweep.gui.spectrum.commands.scan import ScanCommands
from fieldsweep.gui.spectrum.results_pane import ResultsPane
from fieldsweep.gui.widgets.menus import command
from fieldsweep.plot.spectrum import Spectrum

if TYPE_CHECKING:
    from fieldsweep.gui.spectrum.emission.window import EmissionWindow


@dataclass(frozen=True)
class PeakCommand:
    text: str
    key: str
    do: Callable[[Peak], object]
    is_possible: Callable[[], bool] = lambda: True


class PeakCommands(QObject):
    """From the menu bar they work on the selected row."""

    _closing = Signal()

    def __init__(
        self,
        services: Services,
        menu: QMenu,
        session: Session,
        spectrum: Spectrum,
        results: ResultsPane,
        scan: ScanCommands,
    ) -> None:
        super().__init__(services.parent)
        self._services, self._session, self._spectrum, self._scan = services, session, spectrum, scan
        self._table = results.table
        self.ambients = AmbientCommands(services, session)
        self._marking = PeakCommand("Accept or mark as &ambient, or undo", "Shift+A", self.ambients.toggle)
        self._commands = [
            PeakCommand("&Zoom in", "", lambda peak: spectrum.zoom_on(peak.frequency_hz)),
            PeakCommand("&Measure this one again", "Ctrl+F8", self._measure, scan.remeasure.isEnabled),
            PeakCommand("Zero &span…", "S", self._show_zero_span, self._can_tune),
            PeakCommand("&Track…", "T", self._track, self._can_tune),
            self._marking,
            PeakCommand("&Note…", "N", results.ask_for_note),
        ]
        self.entries = [
            command(menu, each.text, partial(self._on_selected, each), *filter(None, [each.key]))
            for each in self._commands
        ]
        menu.addSeparator()
        self.copy = command(menu, "&Copy the table", partial(self._table.copy, whole=True))
        self.ambients.add_to(menu)
        self._table.chosen.connect(self.ambients.offer_at)
        spectrum.clicked.connect(self.ambients.offer_at)
        self._table.menu_wanted.connect(self._pop_up)
        spectrum.menu_wanted.connect(self._pop_up_at)
        session.changed.connect(self._show_state)
        self._show_state()

    def close(self) -> None:
        """Close zero span and tracking, and with it the sound device."""
        self._closing.emit()

    @property
    def _result(self) -> Result:
        assert self._session.traces
        return self._session.traces.judged

    def _can_tune(self) -> bool:
        """A file's readings say nothing of what is connected now."""
        return self._scan.scan.isEnabled() and not self._session.project.opened

    def _on_selected(self, wanted: PeakCommand) -> None:
        if peak := self._table.current_peak:
            self._do(wanted, peak)

    def _do(self, wanted: PeakCommand, peak: Peak) -> None:
        if self._session.traces and wanted.is_possible():  # things may have changed while the menu was open
            wanted.do(peak)

    def _pop_up_at(self, frequency_hz: float, place: QPoint) -> None:
        """A point that is no peak can be watched too."""
        if self._session.traces:
            step, index = self._result.source_of(self._index(self._result, frequency_hz))
            level, limit = float(step.level[index]), float(step.limit[index])
            point = Peak(frequency_hz, level, None, None, step=step.step.position.label or None)
            if np.isfinite(limit - level):
                point = replace(point, limit=limit, margin_db=limit - level)
            self._pop_up(self._result.peak_near(frequency_hz) or point, place)

    def _pop_up(self, peak: Peak, place: QPoint) -> None:
        menu = QMenu(self._services.parent)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        raised = menu.palette()
        raised.setBrush(QPalette.ColorRole.Base, raised.button())  # to stand out from the plot
        menu.setPalette(raised)
        menu.addAction(format_frequency(peak.frequency_hz)).setEnabled(False)
        menu.addSeparator()
        for each in self._commands:
            text = self.ambients.text_for(peak) if each is self._marking else each.text
            command(menu, text, partial(self._do, each, peak)).setEnabled(each.is_possible())
        menu.addSeparator()
        menu.addAction(self.copy)
        menu.popup(place)

    def _measure(self, peak: Peak) -> None:
        if peak.limit is None or self._result.peak_near(peak.frequency_hz) is None:
            self._services.messages.inform("Choose a peak at a frequency where the limit applies.")
        else:
            self._scan.measure_one(peak.frequency_hz)

    def _show_zero_span(self, peak: Peak) -> None:
        from fieldsweep.gui.spectrum.emission.zero_span import ZeroSpanWindow

        self._open(ZeroSpanWindow(self._services, self._session, self._spectrum.look, peak))

    def _track(self, peak: Peak) -> None:
        from fieldsweep.gui.spectrum.emission.tracking import TrackingWindow

        self._open(TrackingWindow(self._services, self._session, self._spectrum.look, peak))

    def _open(self, window: "EmissionWindow") -> None:
        self._services.messages.withdraw()
        self._closing.connect(window.reject)
        window.start()
        self._session.refresh()

    @staticmethod
    def _index(result: Result, frequency_hz: float) -> int:
        return int(np.abs(result.frequency_hz - frequency_hz).argmin())

    def _show_state(self) -> None:
        shown = self._session.traces is not None
        for each, action in zip(self._commands, self.entries, strict=True):
            action.setEnabled(shown and each.is_possible())
        self.copy.setEnabled(shown)
        self.ambients.show_state()
