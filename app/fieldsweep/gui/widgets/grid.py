"""Rows of text to type in or paste into, as in a spreadsheet."""

import re
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QApplication,
    QHBoxLayout,
    QHeaderView,
    QTableView,
    QToolButton,
    QWidget,
)

from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import column

Index = QModelIndex | QPersistentModelIndex
Row = list[Any]  # a text for each column; whatever follows them stays with the row unseen

_UNDO_STEPS = 50
# The first that splits every row is used. A comma may be a decimal one, and a space may come before a unit.
_SEPARATORS = (r"\t", r";", r",\s+", r"\s+(?=[-+−<>.,\d])", r",")
_TEXT_ROLES = (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole)
_TOP = QModelIndex()


def pasted_rows(text: str, one_cell: bool = False) -> list[list[str]]:
    """The cells of pasted text, without any heading rows."""
    lines = [line.strip(" ") for line in text.splitlines() if line.strip()]
    if len(lines) == 1 and one_cell and "\t" not in lines[0]:
        return [lines]
    first = next((at for at, line in enumerate(lines) if re.match(r"[-+−<>.,\s]*\d", line)), 0)
    lines = lines[first:]
    usable = _SEPARATORS[:-1] if one_cell else _SEPARATORS
    separator = next((each for each in usable if all(re.search(each, line) for line in lines)), r"\t")
    return [[cell.strip() for cell in re.split(separator, line)] for line in lines]


class _Rows(QAbstractTableModel):
    """There is always one more row than it holds, to type the next into."""

    edited = Signal()

    def __init__(self, headings: Sequence[str], rows: list[Row]) -> None:
        super().__init__()
        self.headings, self.rows = list(headings), rows
        self.history: list[list[Row]] = []

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        return self.headings[section] if orientation == Qt.Orientation.Horizontal else section + 1

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _TEXT_ROLES:
            return None
        return self.rows[index.row()][index.column()] if index.row() < len(self.rows) else ""

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if value.strip() != self.data(index):
            self.change(self.written(self.rows, index.row(), index.column(), [[value.strip()]]))
        return True

    def written(self, rows: list[Row], top: int, left: int, block: list[list[str]]) -> list[Row]:
        rows = rows + [[""] * len(self.headings) for _ in range(top + len(block) - len(rows))]
        for at, cells in enumerate(block, top):
            rows[at] = [*rows[at][:left], *cells, *rows[at][left + len(cells) :]]
        return rows

    def change(self, rows: list[Row]) -> None:
        self.history = [*self.history[-_UNDO_STEPS:], self.rows]
        self._set_rows(rows)

    def undo(self) -> None:
        if self.history:
            self._set_rows(self.history.pop())

    def _set_rows(self, rows: list[Row]) -> None:
        """Replace the rows. A model reset would lose the cell that the user is in."""
        before, after = len(self.rows), len(rows)
        if after > before:
            self.beginInsertRows(_TOP, before + 1, after)
            self.rows = rows
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(_TOP, after + 1, before)
            self.rows = rows
            self.endRemoveRows()
        self.rows = rows
        self.dataChanged.emit(self.index(0, 0), self.index(after, len(self.headings) - 1))
        self.edited.emit()


class _View(QTableView):
    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter ends a cell and moves down."""
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache and below.isValid():
            self.setCurrentIndex(below)


class Grid(QWidget):
    edited = Signal()

    def __init__(self, name: str, headings: Sequence[str], rows: list[Row], hint: str = "") -> None:
        super().__init__()
        self._model, self._hint = _Rows(headings, rows), hint
        self._model.setParent(self)
        self.view, self.note = _View(), Note(hint)
        self.view.setAccessibleName(name)
        self.view.setModel(self._model)
        self.view.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.view.setTabKeyNavigation(False)  # Tab must lead out of the table; the arrows move in it
        self.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        buttons = QHBoxLayout()
        keys = QKeySequence.StandardKey
        for text, key, do in (
            ("Paste", QKeySequence(keys.Paste), self.paste),
            ("Copy", QKeySequence(keys.Copy), self.copy),
            ("Insert row", QKeySequence("Ins"), self.insert_row),
            ("Delete rows", QKeySequence("Ctrl+Del"), self.delete_rows),
            ("Clear", QKeySequence(keys.Delete), self.clear_cells),
            ("Undo", QKeySequence(keys.Undo), self._model.undo),
        ):
            action = QAction(text, self.view)
            action.setShortcut(key)
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.setToolTip(f"{text} ({key.toString(QKeySequence.SequenceFormat.NativeText)})")
            action.triggered.connect(do)
            self.view.addAction(action)
            button = QToolButton()
            button.setDefaultAction(action)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            buttons.addWidget(button)
        buttons.addStretch()
        self.setLayout(column(buttons, self.view, self.note, margins=(0, 0, 0, 0)))
        self._model.edited.connect(self._on_edited)

    def filled_rows(self) -> list[tuple[int, Row]]:
        """The rows that are not empty, each with its row number."""
        width = len(self._model.headings)
        return [(number, row) for number, row in enumerate(self._model.rows, 1) if any(row[:width])]

    def paste(self) -> None:
        """Paste from the chosen cell on. If every row is chosen, replace them all."""
        model = self._model
        top, left, bottom, right = self._chosen()
        block = pasted_rows(QApplication.clipboard().text(), one_cell=left > 0)
        if not block:
            self.note.setText("⚠ The clipboard has no text.")
        elif left + (width := max(map(len, block))) > len(model.headings):
            self.note.setText(
                f"⚠ The clipboard has {width} columns, which do not fit from this cell on. "
                "Copy fewer, or use Import pasted rows, which asks what they contain."
            )
        else:
            whole = (top, left) == (0, 0) and bottom >= max(len(model.rows) - 1, 1) and right > 0
            model.change(model.written([] if whole else model.rows, top, left, block))

    def copy(self) -> None:
        top, left, bottom, right = self._chosen()
        rows = self._model.rows[top : bottom + 1]
        QApplication.clipboard().setText("".join("\t".join(row[left : right + 1]) + "\n" for row in rows))

    def insert_row(self) -> None:
        rows, top = self._model.rows, self._chosen()[0]
        self._model.change([*rows[:top], [""] * len(self._model.headings), *rows[top:]])

    def delete_rows(self) -> None:
        rows, (top, _, bottom, _) = self._model.rows, self._chosen()
        self._model.change([*rows[:top], *rows[bottom + 1 :]])

    def clear_cells(self) -> None:
        model, (top, left, bottom, right) = self._model, self._chosen()
        blanks = [[""] * (right - left + 1) for _ in model.rows[top : bottom + 1]]
        model.change(model.written(model.rows, top, left, blanks))

    def _chosen(self) -> tuple[int, int, int, int]:
        """Top, left, bottom and right. With nothing chosen, the empty row at the end."""
        selection, end = self.view.selectionModel().selection(), len(self._model.rows)
        if selection.isEmpty():
            return end, 0, end, 0
        chosen = selection.first()
        return chosen.top(), chosen.left(), chosen.bottom(), chosen.right()

    def _on_edited(self) -> None:
        self.note.setText(self._hint)
        self.edited.emit()
