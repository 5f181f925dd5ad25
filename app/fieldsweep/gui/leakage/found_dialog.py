"""The signals that were found, for the user to choose from."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from fieldsweep.engine.leakage.survey import FoundSignal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.files.settings.leak_settings import MOST_FREQUENCIES
from fieldsweep.gui.widgets.fields import Note, plain_tip
from fieldsweep.report.leak_meter import words


class FoundDialog(QDialog):
    def __init__(
        self, parent: QWidget, found: list[FoundSignal], watch: Callable[[list[Tuning]], object]
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Find my signal")
        self._found = found
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(list(words.FOUND_HEADINGS))
        self.ticks = [QCheckBox(each.band) for each in found]
        for tick, each in zip(self.ticks, found, strict=True):
            row = QTreeWidgetItem(self.table, ["", *words.found_row(each)[1:]])
            row.setToolTip(3, plain_tip(row.text(3)))
            tick.setMinimumHeight(2 * self.fontMetrics().height())  # for a finger
            tick.setChecked(each.chosen)
            tick.toggled.connect(self._show_count)
            self.table.setItemWidget(row, 0, tick)
        for column in range(3):
            self.table.resizeColumnToContents(column)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.watch = buttons.addButton("&Watch these", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: watch(self._ticked()))
        column_layout = QVBoxLayout(self)
        column_layout.addWidget(
            Note(f"Tick up to {MOST_FREQUENCIES} signals. The best one in each band is ticked already.")
        )
        column_layout.addWidget(self.table)
        column_layout.addWidget(buttons)
        self._show_count()
        self.resize(860, 420)
        self.open()

    def _ticked(self) -> list[Tuning]:
        pairs = zip(self.ticks, self._found, strict=True)
        return [each.tuning for tick, each in pairs if tick.isChecked()]

    def _show_count(self) -> None:
        self.watch.setEnabled(0 < len(self._ticked()) <= MOST_FREQUENCIES)
