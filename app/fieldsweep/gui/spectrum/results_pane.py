"""Under the spectrum: the peaks by margin, and the reasons and warnings."""

import time
from functools import partial
from html import escape

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QSplitter, QTableWidget, QTableWidgetItem, QTextBrowser

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.file_dialogs import ask_text
from fieldsweep.plot.picture import notices_html
from fieldsweep.plot.spectrum import Look, Traces
from fieldsweep.report import words
from fieldsweep.report.peak_table import peak_table, usual_count

_LISTED_PEAKS = 30
_LIVE_MS = 300  # nobody reads a table that changes faster
_AFTER_THE_FRAME_MS = 20
_REMARKS_S = 1.0  # between updates of the remarks: finding clocks takes as long as a frame


class ResultsPane(QSplitter):
    peak_chosen = Signal(float)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._newest: tuple[Traces, Look] | None = None
        self._frame: object = None  # everything but the readings; a change here is shown at once
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._show_newest)
        self._peaks: tuple[Peak, ...] = ()
        self._shown: list[object] = []  # by row, so that only what changed is laid out again
        self._headings: list[str] = []
        self._widths: list[int] = []
        self._notes: list[str] = []
        self._html = ""
        self._explained: list[str] = []
        self._explain_at = 0.0

        self.table = table = QTableWidget(0, 5)
        table.setAccessibleName("Peaks by margin")
        table.setToolTip(
            "Margin = limit − level: positive is good. Click a peak to zoom in; press N for a note."
        )
        table.setHorizontalHeaderLabels(["Frequency", "Level", "Limit", "Margin", "State"])
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.setTabKeyNavigation(False)
        table.setShowGrid(False)
        table.setAlternatingRowColors(True)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setHighlightSections(False)
        table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        for signal in (table.cellClicked, table.cellActivated):
            signal.connect(lambda row, _: self.peak_chosen.emit(self._peaks[row].frequency_hz))

        table.cellDoubleClicked.connect(self.ask_for_note)

        self.notices = QTextBrowser()
        self.notices.setPlaceholderText("Reasons and warnings appear here.")
        self.notices.setAccessibleName("Reasons and warnings")
        self.addWidget(table)
        self.addWidget(self.notices)
        self.setSizes([860, 506])

    def ask_for_note(self) -> None:
        """Ask for a note on the chosen peak, or else on the worst."""
        if not self._peaks:
            return
        row = max(self.table.currentRow(), 0)
        at_hz = self._peaks[row].frequency_hz
        question = f"Note on the peak at {format_frequency(at_hz)}:"
        ask_text(self, question, partial(self._note, at_hz), self._notes[row])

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
        self._peaks = result.peaks[: usual_count(result, _LISTED_PEAKS)]
        self._notes = self._session.project.annotations.notes_on(result.sweep, self._peaks)
        headings, rows = peak_table(result, look.scale, len(self._peaks))
        # The state comes early, where a narrow table still shows it.
        headings = [*headings[:4], "State", *headings[4:-1], "Note"]
        headings = [each.replace(" (", "\n(").replace(" margin", "\nmargin") for each in headings]
        rows = [[*row[:4], row[-1], *row[4:-1], note] for row, note in zip(rows, self._notes, strict=True)]
        if headings != self._headings:
            self._headings, self._shown, self._widths = headings, [], [0] * len(headings)
            header = self.table.horizontalHeader()
            header.setStretchLastSection(False)  # or the notes are never narrower than that column was
            self.table.setColumnCount(len(headings))
            self.table.setHorizontalHeaderLabels(headings)
            header.resizeSection(len(headings) - 1, header.sectionSizeHint(len(headings) - 1))
            header.setStretchLastSection(True)
        self._fit_columns([headings, *rows])
        self.table.setRowCount(len(rows))
        states = {"over": theme.bad, "not judged": theme.warning, "cleared": theme.text, "": theme.text}
        shown: list[object] = []
        for number, row in enumerate(rows):
            colour = theme.faint if traces.stale else states[row[4]]
            shown.append((row, colour))
            if shown[number : number + 1] != self._shown[number : number + 1]:
                self._fill(number, row, QColor(colour))
        self._shown = shown
        if time.monotonic() >= self._explain_at:
            self._explained, self._explain_at = [*words.remarks(result)], time.monotonic() + _REMARKS_S
        else:
            self._newest = traces, look  # so that it is explained even if no sweep follows
        if (html := notices_html(result, theme, self._explained)) != self._html:
            self._html = html
            scrolled = self.notices.verticalScrollBar().value()
            self.notices.setHtml(html)
            self.notices.verticalScrollBar().setValue(scrolled)

    def _fit_columns(self, rows: list[list[str]]) -> None:
        """Columns only grow, so that a live table keeps still. The notes get the remaining width."""
        metrics = self.table.fontMetrics()
        for column, cells in enumerate([*zip(*rows, strict=True)][:-1]):
            longest = max((line for cell in cells for line in cell.split("\n")), key=len)
            if (width := metrics.horizontalAdvance(longest) + 16) > self._widths[column]:
                self._widths[column] = width
                self.table.setColumnWidth(column, width)

    def _fill(self, number: int, row: list[str], colour: QColor) -> None:
        for column, text in enumerate(row):
            if (item := self.table.item(number, column)) is None:
                item = QTableWidgetItem()
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.table.setItem(number, column, item)
            item.setText(text)
            item.setForeground(colour)
            if column == len(row) - 1:
                item.setToolTip(text and f"<p>{escape(text)}</p>")
