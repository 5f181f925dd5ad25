"""The table of peaks. It sorts by any column, and copies into a spreadsheet."""

import csv
import io
import re
from dataclasses import dataclass
from html import escape

from PySide6.QtCore import QLocale, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.files.csv_export import cell

_FREQUENCY, _MARGIN = 0, 3  # columns
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")
_Order = Qt.SortOrder


@dataclass(frozen=True)
class PeakRow:
    number: int  # by margin, as on the plot
    peak: Peak
    cells: list[str]  # the last is the note
    colour: str


class PeakList(QTableWidget):
    chosen = Signal(float)  # a peak's frequency
    menu_wanted = Signal(object, object)  # the peak, and where on the screen

    def __init__(self) -> None:
        super().__init__(0, 5)
        self.rows: list[PeakRow] = []  # as they are shown
        self._headings: list[str] = []
        self._widths: list[int] = []
        self.setAccessibleName("Peaks")
        self.setHorizontalHeaderLabels(["Frequency", "Level", "Limit", "Margin", "State"])
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setAlternatingRowColors(True)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        header, numbers = self.horizontalHeader(), self.verticalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setToolTip("Margin = limit − level. Positive is good. Click a heading to sort.")
        header.setSortIndicator(_MARGIN, _Order.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort_again)
        numbers.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        numbers.setHighlightSections(False)
        numbers.setMinimumSectionSize(1)
        numbers.setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.cellClicked.connect(self._on_clicked)
        self.cellActivated.connect(self._on_clicked)

    @property
    def current_peak(self) -> Peak | None:
        """That of the selected row, or else of the first."""
        return self.rows[max(self.currentRow(), 0)].peak if self.rows else None

    def height_for(self, rows: int) -> int:
        """With room for headings of two lines, and for a scroll bar."""
        around = 2 * self.fontMetrics().height() + 10 + self.horizontalScrollBar().sizeHint().height()
        return around + rows * self.verticalHeader().defaultSectionSize()

    def show_rows(self, headings: list[str], rows: list[PeakRow]) -> None:
        labels = [each.replace(" (", "\n(").replace(" margin", "\nmargin") for each in headings]
        if headings != self._headings:
            self._set_headings(headings, labels)
        self._fit_columns([labels, *(row.cells for row in rows)])
        before, self.rows = self.rows, self._sorted(rows)
        selected = {index.row() for index in self.selectedIndexes()}
        self.setRowCount(len(rows))
        for place, row in enumerate(self.rows):
            was = before[place] if place < len(before) else None
            if was is None or (was.number, was.cells, was.colour) != (row.number, row.cells, row.colour):
                self._fill(place, row)
        if len(selected) == 1 and (place := selected.pop()) < len(before) and rows:
            self._select_nearest(before[place].peak.frequency_hz)

    def copy(self, whole: bool = False) -> None:
        """Copy the headings and the selected rows. Numbers paste as numbers, and no text as a formula."""
        places = sorted({index.row() for index in self.selectedIndexes()})
        rows = [self.rows[place] for place in places] if places and not whole else self.rows
        text = io.StringIO()
        csv.writer(text, csv.excel_tab, lineterminator="\n").writerows(
            [
                ["Frequency (MHz)", *map(cell, self._headings[1:])],
                *(
                    [
                        *map(pasted, [cell(row.peak.frequency_hz / 1e6), *row.cells[1:-1]]),
                        cell(row.cells[-1]),
                    ]
                    for row in rows
                ),
            ]
        )
        QApplication.clipboard().setText(text.getvalue())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        place = self.rowAt(event.pos().y()) if by_mouse else self.currentRow()
        if place >= 0:
            self.menu_wanted.emit(self.rows[place].peak, event.globalPos())

    def _on_clicked(self, place: int, _column: int) -> None:
        if QApplication.keyboardModifiers() == Qt.KeyboardModifier.NoModifier:  # not while selecting several
            self.chosen.emit(self.rows[place].peak.frequency_hz)

    def _select_nearest(self, frequency_hz: float) -> None:
        """The selection stays with its emission, which changes rows in the live view."""
        offsets_hz = [abs(row.peak.frequency_hz - frequency_hz) for row in self.rows]
        if (place := offsets_hz.index(min(offsets_hz))) != self.currentRow():
            self.setAutoScroll(False)
            self.setCurrentCell(place, max(self.currentColumn(), 0))
            self.setAutoScroll(True)

    def _sort_again(self) -> None:
        if self.rows:
            self.show_rows(self._headings, self.rows)

    def _sorted(self, rows: list[PeakRow]) -> list[PeakRow]:
        """Empty cells come last in both directions."""
        header = self.horizontalHeader()
        column = header.sortIndicatorSection()

        def key(row: PeakRow) -> tuple[float, str]:
            if column in (_FREQUENCY, _MARGIN):
                return row.peak.frequency_hz if column == _FREQUENCY else row.number, ""
            text = row.cells[column].replace("−", "-")
            number = _NUMBER.match(text)
            return float(number[0]) if number else float("inf"), text.casefold()

        rows = sorted(rows, key=lambda row: row.number)
        rows.sort(key=key, reverse=header.sortIndicatorOrder() == _Order.DescendingOrder)
        return sorted(rows, key=lambda row: row.cells[column] in ("", "–"))

    def _set_headings(self, headings: list[str], labels: list[str]) -> None:
        header = self.horizontalHeader()
        column = header.sortIndicatorSection()
        if column > _MARGIN:  # the columns after it come and go
            kept = self._headings[column : column + 1] and self._headings[column] in headings
            column = headings.index(self._headings[column]) if kept else _MARGIN
        self._headings, self.rows, self._widths = headings, [], [0] * len(headings)
        order = header.sortIndicatorOrder()
        header.setStretchLastSection(False)  # or the notes are never narrower than that column was
        self.setColumnCount(len(headings))
        self.setHorizontalHeaderLabels(labels)
        header.setSortIndicator(column, order)
        header.resizeSection(len(headings) - 1, header.sectionSizeHint(len(headings) - 1))
        header.setStretchLastSection(True)

    def _fit_columns(self, rows: list[list[str]]) -> None:
        """Columns only grow, so that a live table keeps still. The notes get the remaining width."""
        metrics = self.fontMetrics()
        for column, cells in enumerate([*zip(*rows, strict=True)][:-1]):
            longest = max((line for each in cells for line in each.split("\n")), key=len)
            arrow_px = 16 * (column == self.horizontalHeader().sortIndicatorSection())
            if (width := metrics.horizontalAdvance(longest) + 14 + arrow_px) > self._widths[column]:
                self._widths[column] = width
                self.setColumnWidth(column, width)

    def _fill(self, place: int, row: PeakRow) -> None:
        self.setVerticalHeaderItem(place, QTableWidgetItem(str(row.number)))
        for column, text in enumerate(row.cells):
            if (item := self.item(place, column)) is None:
                item = QTableWidgetItem()
                side = Qt.AlignmentFlag.AlignRight if column <= _MARGIN else Qt.AlignmentFlag.AlignHCenter
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(place, column, item)
            item.setText(text)
            item.setForeground(QColor(row.colour))
            item.setToolTip(f"<p>{escape(text)}</p>" if text and column == len(row.cells) - 1 else "")


def pasted(text: str) -> str:
    """A spreadsheet reads a number with a plain minus sign, and with the computer's decimal mark."""
    if _NUMBER.fullmatch(number := text.replace("−", "-")):
        return number.removeprefix("+").replace(".", QLocale.system().decimalPoint())
    return "" if text == "–" else cell(text)
