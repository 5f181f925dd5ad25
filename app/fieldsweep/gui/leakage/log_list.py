"""The leaks as a list: the open ones first, and the strongest at the top."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from fieldsweep.engine.leakage.leak import Leak, by_severity
from fieldsweep.files.leak_log.exports import CLASS_COLOURS, level_class
from fieldsweep.gui.widgets.fields import plain_tip
from fieldsweep.report import leak_words as words

_HEADINGS = ("Leak", "µV/m", "MHz", "Place and cause")
_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


def _frequencies(leak: Leak) -> str:
    first, *others = words.megahertz(leak).split(", ")
    return f"{first} +{len(others)}" if others else first


def _remarks(leak: Leak) -> str:
    flags = ["Simulated"] * leak.simulated
    if leak.repaired:
        flags.append(f"Repaired {words.state(leak)}")
    elif tried := sum(each.is_repair for each in leak.attempts):
        flags.append(f"Still open after {tried} repair{'s' * (tried > 1)}")
    elif estimate := leak.estimate:
        flags.insert(0, f"Estimated, {estimate.from_road_m:.0f} m off")
    place = leak.address or ("" if leak.position else "No location")
    parts = [*flags, place, leak.cause]
    return " ".join(" · ".join(filter(None, parts)).split()) or str(leak.position)


class _Leaks(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.leaks: list[Leak] = []

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.leaks)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return (
            _HEADINGS[section]
            if (orientation, role) == (Qt.Orientation.Horizontal, _Role.DisplayRole)
            else None
        )

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        leak, column = self.leaks[index.row()], index.column()
        if role == _Role.DisplayRole:
            return (lambda leak: leak.name, words.strength, _frequencies, _remarks)[column](leak)
        if role == _Role.DecorationRole and column == 0:
            return QColor(CLASS_COLOURS[level_class(leak.present_uv_m)] if leak.is_open else "transparent")
        if role == _Role.TextAlignmentRole and column == 1:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ToolTipRole:
            parts = [f"Leak {words.label(leak)}", words.moment(leak.found), *words.levels(leak)]
            parts += [words.location(leak), *(f"Repair: {words.attempt(each)}" for each in leak.repairs)]
            return plain_tip("\n".join(filter(None, [*parts, leak.cause, leak.notes])))
        return None


class LogList(QTableView):
    chosen_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._model = _Leaks(self)
        self.setModel(self._model)
        self.setAccessibleName("Leaks, in µV/m at 3 m")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(3, QHeaderView.ResizeMode.Stretch)
        header.setResizeContentsPrecision(50)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.selectionModel().selectionChanged.connect(self.chosen_changed)

    @property
    def chosen(self) -> Leak | None:
        rows = self.selectionModel().selectedRows()
        return self._model.leaks[rows[0].row()] if rows else None

    def choose(self, number: int) -> None:
        for row, leak in enumerate(self._model.leaks):
            if leak.number == number:
                self.selectRow(row)

    def show_leaks(self, leaks: Sequence[Leak]) -> None:
        if (ordered := by_severity(leaks)) == self._model.leaks:
            return
        chosen = self.chosen
        self._model.beginResetModel()
        self._model.leaks = ordered
        self._model.endResetModel()
        if chosen:
            self.choose(chosen.number)
        self.chosen_changed.emit()
