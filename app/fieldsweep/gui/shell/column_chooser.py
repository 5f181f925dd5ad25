"""The column chooser: a file as a grid, with a role and a unit over each column, and a plot that follows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Self

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QDialog,
    QLabel,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)
from shiboken6 import isValid

from fieldsweep.engine.units.conversions import printed
from fieldsweep.errors import AmbiguityError
from fieldsweep.files.importers.assignments import Assignment, Roles, TablePreview, format_columns
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.widgets.fields import Choice, Note, plain_tip
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, row
from fieldsweep.plot.curves import ChartView
from fieldsweep.plot.theme import THEMES
from fieldsweep.report.curves import Chart

_SIZE = (980, 660)
_COLUMN_CHARACTERS = 17
_UNSTATED = "not stated"


@dataclass(frozen=True)
class Trial:
    """What one choice of columns gives."""

    chart: Chart | None
    remarks: Sequence[str]
    usable: bool = True

    @classmethod
    def refused(cls, error: Exception, chart: Chart | None = None) -> Self:
        return cls(chart, [error.question if isinstance(error, AmbiguityError) else str(error)], usable=False)


@dataclass(frozen=True)
class TableKind:
    """What the chooser needs to know of one kind of table."""

    roles: Roles
    unused: Sequence[str]  # the roles of columns that are not read
    read: Callable[[str], Trial]  # by the given columns, off the window's thread
    qualifier: str = ""  # the name of a third choice over each column, such as Detector
    qualifiers: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by role


class ColumnChooser(QDialog):
    """Once it is accepted, `columns` holds the choice as --columns takes it."""

    def __init__(
        self, parent: QWidget, background: Background, grid: TablePreview, kind: TableKind, why: str
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._background, self._kind, self._request = background, kind, 0
        self.columns = ""
        self.roles, self.units, self.qualifiers = (
            [Choice(f"{name} of column {at + 1}", editable=False) for at in range(len(grid.headings))]
            for name in ("Role", "Unit", kind.qualifier)
        )
        self.plot, self.option = ChartView(), Note()
        self.remarks, question = (
            QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True) for text in ("", why)
        )
        self.remember = QCheckBox("&Remember for files like this")
        buttons = dialog_buttons(self, Button.Ok | Button.Cancel)
        self.ok_button = buttons.button(Button.Ok)
        self.table = self._table(grid)
        self.option.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.remarks.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        dark = self.palette().window().color().lightness() < 128
        self.plot.set_theme(THEMES["dark" if dark else "daylight"])
        last = row(self.remember, None, buttons)
        layout = column(question, self.table, self.plot, self.remarks, self.option, last)
        layout.setStretchFactor(self.table, 5)
        layout.setStretchFactor(self.plot, 4)
        self.setLayout(layout)
        self.resize(*_SIZE)
        for one in grid.found:
            self.roles[one.column].addItems([*kind.roles])
            self.roles[one.column].setCurrentText(one.role)
            self._offer(one)
            self.roles[one.column].activated.connect(partial(self._on_role, one.column))
        for choice in (*self.units, *self.qualifiers):
            choice.activated.connect(self._read)
        self._read()

    def _table(self, grid: TablePreview) -> QTableWidget:
        choices = {"Role": self.roles, "Unit": self.units}
        choices |= {self._kind.qualifier: self.qualifiers} if self._kind.qualifier else {}
        table = QTableWidget(len(choices) + len(grid.rows), len(grid.headings))
        table.setAccessibleName("The file's table")
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        table.setTabKeyNavigation(False)
        table.setVerticalHeaderLabels([*choices, *(str(at + 1) for at in range(len(grid.rows)))])
        table.horizontalHeader().setDefaultSectionSize(
            _COLUMN_CHARACTERS * self.fontMetrics().horizontalAdvance("0")
        )
        for at, heading in enumerate(grid.headings):
            item = QTableWidgetItem(f"{at + 1}\n{heading[:40]}")
            item.setToolTip(plain_tip(heading))
            table.setHorizontalHeaderItem(at, item)
            table.setColumnWidth(at, max(table.columnWidth(at), table.horizontalHeader().sectionSizeHint(at)))
            for line, widgets in enumerate(choices.values()):
                table.setCellWidget(line, at, widgets[at])
            for line, cells in enumerate(grid.rows, len(choices)):
                table.setItem(line, at, QTableWidgetItem(cells[at]))
        return table

    def _assignment(self, at: int) -> Assignment:
        unit, qualifier = self.units[at].currentData(), self.qualifiers[at].currentData()
        return Assignment(self.roles[at].currentText(), at, unit, qualifier)

    def _offer(self, one: Assignment) -> None:
        """Lists the units and qualifiers of the column's role, and keeps its own where they still fit."""
        for choice, offered, own in (
            (self.units[one.column], self._kind.roles[one.role], one.unit),
            (self.qualifiers[one.column], self._kind.qualifiers.get(one.role, ()), one.qualifier),
        ):
            choice.clear()
            choice.addItem(_UNSTATED if offered else "")
            for name in offered:
                choice.addItem(printed(name), name)
            choice.setCurrentIndex(max(choice.findData(own), 0))
            choice.setEnabled(bool(offered))

    def _on_role(self, at: int, _index: int) -> None:
        self._offer(self._assignment(at))
        self._read()

    def _read(self) -> None:
        chosen = map(self._assignment, range(len(self.roles)))
        self.columns = columns = format_columns([one for one in chosen if one.role not in self._kind.unused])
        self.option.setText(f"On the command line: --columns {columns}")
        self.ok_button.setEnabled(False)
        self._request = request = self._request + 1

        def show(trial: Trial) -> None:
            if isValid(self) and request == self._request:
                self.plot.show_chart(trial.chart)
                self.remarks.setText(" ".join(trial.remarks[:3]))
                self.ok_button.setEnabled(trial.usable)

        self._background.run(
            partial(self._kind.read, columns), show, lambda error: show(Trial.refused(error))
        )
