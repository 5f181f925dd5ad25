"""Under the spectrum: a table that follows each emission across the runs."""

import csv
import io

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QLabel,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from fieldsweep.engine.verdict.comparison import Comparison
from fieldsweep.files.csv_export import cell
from fieldsweep.gui.session import Session
from fieldsweep.gui.spectrum.peak_list import pasted
from fieldsweep.gui.widgets.layout import column, row
from fieldsweep.plot.look import Look
from fieldsweep.report.run_tables import emission_caption, emission_table

_LISTED, _WIDEST_PX = 30, 170
_EMPTY = "Scan, change the product, and scan again. Each emission is then followed across the runs."


class EmissionsPane(QWidget):
    chosen = Signal(float)  # an emission's frequency

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._look = session, Look()
        self._comparison: Comparison | None = None
        self._shown: object = None
        self.table = table = QTableWidget()
        table.setAccessibleName("Emissions across the runs")
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        table.setTabKeyNavigation(False)
        table.setShowGrid(False)
        table.setAlternatingRowColors(True)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        table.horizontalHeader().setMaximumSectionSize(_WIDEST_PX)
        table.verticalHeader().setHighlightSections(False)
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        across = table.horizontalScrollBar()  # the newest run is the last column
        across.rangeChanged.connect(lambda _, most: across.setValue(most))
        table.verticalHeader().sectionClicked.connect(lambda place: self._on_clicked(place, 0))
        for signal in (table.cellClicked, table.cellActivated):
            signal.connect(self._on_clicked)
        self.shows = QComboBox()
        self.shows.setAccessibleName("What the table shows")
        self.shows.addItems(["Margin", "Level", "Change"])
        self.shows.currentIndexChanged.connect(self._fill)
        self.caption = QLabel(_EMPTY, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.caption.setMinimumWidth(1)
        self.copy = QPushButton("Copy")
        self.copy.setToolTip("Copy the table, to paste it into a spreadsheet")
        self.copy.clicked.connect(self._copy)
        top = row(self.shows, self.caption, self.copy, grow=self.caption, margins=(2, 2, 2, 0))
        layout = column(top, table, grow=table, margins=(0, 0, 0, 0))
        layout.setSpacing(4)
        self.setLayout(layout)
        session.changed.connect(self._fill)

    def set_look(self, look: Look) -> None:
        self._look = look
        self._fill()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._fill()

    def _fill(self) -> None:
        """Only while it is in view, and not for each segment of a scan."""
        session, look, shows = self._session, self._look, self.shows.currentText().lower()
        wanted = session.judged_runs, look, shows, bool(session.faults)
        if wanted == self._shown or session.status.busy or not self.isVisible():
            return
        self._shown = wanted
        self._comparison = comparison = None if session.faults else session.comparison
        headings, rows = emission_table(comparison, _LISTED, look.scale, shows) if comparison else ([], [])
        self.caption.setText(emission_caption(comparison, look.scale, shows) if comparison else _EMPTY)
        table, colours = self.table, {"over": look.theme.bad, "not judged": look.theme.warning}
        table.setColumnCount(len(headings))
        table.setHorizontalHeaderLabels(headings)
        table.setRowCount(len(rows))
        for place, cells in enumerate(rows):
            for run, each in enumerate(cells):
                item = QTableWidgetItem(each.text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setForeground(QColor(colours.get(each.state, look.theme.text)))
                table.setItem(place, run, item)
        # The frequencies stand in the header, where they stay in view while the runs scroll.
        table.setVerticalHeaderLabels([f" {cells[0].text} " for cells in rows])
        table.setColumnHidden(0, True)
        table.resizeColumnsToContents()
        for run in range(1, len(headings)):
            table.setColumnWidth(run, max(table.columnWidth(run) + 10, 80))
        self.copy.setEnabled(bool(rows))

    def _on_clicked(self, place: int, _column: int) -> None:
        if self._comparison:
            self.chosen.emit(self._comparison.emissions[place].frequency_hz)

    def _copy(self) -> None:
        if self._comparison is None:
            return
        headings, rows = emission_table(
            self._comparison, _LISTED, self._look.scale, self.shows.currentText().lower()
        )
        text = io.StringIO()
        csv.writer(text, csv.excel_tab, lineterminator="\n").writerows(
            [map(cell, headings), *([pasted(each.text) for each in cells] for cells in rows)]
        )
        QApplication.clipboard().setText(text.getvalue())
