"""Under the spectrum: the tables on the left, and the reasons and warnings on the right."""

import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QSplitter, QTabWidget, QTextBrowser

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.file_dialogs import ask_text
from fieldsweep.gui.spectrum.peak_list import PeakList, PeakRow
from fieldsweep.plot.picture import notices_html
from fieldsweep.plot.spectrum import Look, Traces
from fieldsweep.report import words
from fieldsweep.report.outlook import outlook_grounds
from fieldsweep.report.peak_table import peak_table, usual_count

if TYPE_CHECKING:
    from fieldsweep.gui.spectrum.positions_pane import PositionsPane

_LISTED_PEAKS, _ROWS_IN_VIEW = 30, 12
_LIVE_MS = 300  # nobody reads a table that changes faster
_AFTER_THE_FRAME_MS = 20
_REMARKS_S = 1.0  # between updates of the remarks: finding clocks takes as long as a frame


class ResultsPane(QSplitter):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._newest: tuple[Traces, Look] | None = None
        self._frame: object = None  # everything but the readings; a change here is shown at once
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._show_newest)
        self._html = ""
        self._explained: list[str] = []
        self._explain_at = 0.0

        self.table = PeakList()
        self.table.cellDoubleClicked.connect(lambda: self.ask_for_note())
        self.table.currentCellChanged.connect(self._show_positions)
        self.positions: PositionsPane | None = None  # a tab, while the scan has several heights or angles
        self._plotted: tuple[Traces, Look] | None = None
        self.notices = QTextBrowser()
        self.notices.setPlaceholderText("Reasons and warnings appear here.")
        self.notices.setAccessibleName("Reasons and warnings")
        # Other panes join either side as further tabs.
        self.tables, self.side = (QTabWidget(documentMode=True, tabBarAutoHide=True) for _ in range(2))
        self.tables.addTab(self.table, "Peaks")
        self.side.addTab(self.notices, "Remarks")
        self.addWidget(self.tables)
        self.addWidget(self.side)
        self.setSizes([760, 300])

    def usual_height(self) -> int:
        tabs_px = self.tables.tabBar().sizeHint().height() if self.tables.count() > 1 else 0
        return self.table.height_for(_ROWS_IN_VIEW) + tabs_px

    def ask_for_note(self, peak: Peak | None = None) -> None:
        """Ask for a note on this peak, or else on the selected one."""
        if (traces := self._session.traces) and (peak := peak or self.table.current_peak):
            [note] = self._session.project.annotations.notes_on(traces.judged.sweep, [peak])
            question = f"Note on the peak at {format_frequency(peak.frequency_hz)}:"
            ask_text(self, question, partial(self._note, peak.frequency_hz), note)

    def _note(self, at_hz: float, text: str) -> None:
        if traces := self._session.traces:
            notes = self._session.project.annotations.with_note(traces.judged.sweep, at_hz, text)
            self._session.annotate(peak_notes=notes.peak_notes)

    def show_traces(self, traces: Traces, look: Look) -> None:
        self._newest = traces, look
        frame, self._frame = self._frame, (look, traces.judged.setup, traces.stale, self._session.project)
        if not (self._session.status.running and frame == self._frame):
            self._explain_at = 0.0
            self._show_newest()
        elif not self._pause.isActive():
            self._pause.start(_AFTER_THE_FRAME_MS)

    def _show_newest(self) -> None:
        if self._newest is None:
            return
        (traces, look), self._newest = self._newest, None
        self._pause.start(_LIVE_MS)
        result, theme = traces.judged, look.theme
        self._plotted = traces, look
        self._show_peaks(traces, look)
        self._show_positions()
        if time.monotonic() >= self._explain_at:
            outlook = None if self._session.status.busy or traces.stale else result.outlook
            narrowing = [f"{outlook.advice_sentence} {outlook_grounds(outlook)}".strip()] if outlook else []
            self._explained = [*map(words.limit_verdict, result.by_limit), *narrowing, *words.remarks(result)]
            self._explain_at = time.monotonic() + _REMARKS_S
        else:
            self._newest = traces, look  # so that it is explained even if no sweep follows
        if self._session.status.busy:  # that it has not finished is no news
            result = replace(result, reasons=tuple(r for r in result.reasons if r.code != "incomplete"))
        if (html := notices_html(result, theme, self._explained)) != self._html:
            self._html = html
            scrolled = self.notices.verticalScrollBar().value()
            self.notices.setHtml(html)
            self.notices.verticalScrollBar().setValue(scrolled)

    def _show_positions(self) -> None:
        if not self._plotted:
            return
        result, look = self._plotted[0].judged, self._plotted[1]
        places = {(each.step.position.height_m, each.step.position.angle_deg) for each in result.evidence}
        if result.listed or not (len(places) > 1 or result.evidence[-1].step.explored):
            if self.positions:
                self.side.removeTab(self.side.indexOf(self.positions))
                self.positions.deleteLater()
                self.positions = None
            return
        if self.positions is None:
            from fieldsweep.gui.spectrum.positions_pane import PositionsPane

            self.positions = PositionsPane()
            self.side.insertTab(1, self.positions, "Positions")
            self.side.setCurrentWidget(self.positions)
        self.positions.show_peak(result, self.table.current_peak, look)

    def _show_peaks(self, traces: Traces, look: Look) -> None:
        result, theme = traces.judged, look.theme
        peaks = result.table_peaks[: usual_count(result, _LISTED_PEAKS)]
        notes = self._session.project.annotations.notes_on(result.sweep, peaks)
        headings, texts = peak_table(result, look.scale, len(peaks))
        colours = {"over": theme.bad, "not judged": theme.warning}
        rows = []
        for number, (peak, (*cells, state), note) in enumerate(zip(peaks, texts, notes, strict=True), 1):
            colour = theme.faint if traces.stale else colours.get(state, theme.text)
            # The state comes early, where a narrow table still shows it.
            rows.append(PeakRow(number, peak, [*cells[:4], state, *cells[4:], note], colour))
        self.table.show_rows([*headings[:4], "State", *headings[4:-1], "Note"], rows)
