"""The forms of the leak log. None of them stops the meter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from fieldsweep.engine.leakage.index import LeakIndex
from fieldsweep.engine.leakage.leak import LogBook
from fieldsweep.engine.leakage.orders import work_orders
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.leak_log.indexing import FROM_TRACK, index_of
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.leakage.log_streets import StreetLayers
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.report import leak_words as words
from fieldsweep.report import work_orders as order_words

_Button = QDialogButtonBox.StandardButton
_MOST_ROWS = 500


@dataclass(frozen=True)
class FormField:
    label: str
    text: str = ""
    hint: str = ""
    choices: Sequence[str] = ()


def _label(bold: bool = False) -> QLabel:
    label = Note()
    label.setForegroundRole(QPalette.ColorRole.WindowText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


class _Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str, width: int) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.setMinimumWidth(width)
        self.form = QFormLayout(self)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def fit(self) -> None:
        """Resize to the content. Qt would compute the height of wrapped text for the wrong width."""
        self.form.activate()
        width = max(self.width() * self.isVisible(), self.minimumWidth())
        self.resize(width, self.form.totalHeightForWidth(width))


class _StretchedTable(QTableWidget):
    """Its last column takes the room that is left."""

    def __init__(self, headings: Sequence[str], name: str) -> None:
        super().__init__(0, len(headings))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(headings)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(min(len(rows), _MOST_ROWS))
        for row, texts in enumerate(rows[:_MOST_ROWS]):
            for column, text in enumerate(texts):
                self.setItem(row, column, QTableWidgetItem(text))
        for column in range(self.columnCount() - 1):
            self.resizeColumnToContents(column)


class FormDialog(_Dialog):
    """`submit` gets the texts that were changed. If it raises InputError, the form says why and stays."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        fields: Mapping[str, FormField],
        submit: Callable[[dict[str, str]], object],
        note: str = "",
    ) -> None:
        super().__init__(parent, title, 520)
        self._submit = submit
        self.edits: dict[str, QLineEdit] = {}
        self.problem = _label(bold=True)
        if note:
            self.form.addRow(Note(note))
        for name, field in fields.items():
            self.edits[name] = edit = QLineEdit(placeholderText=field.hint)
            widget: QWidget = edit
            if field.choices:
                widget = box = QComboBox(insertPolicy=QComboBox.InsertPolicy.NoInsert)
                box.setLineEdit(edit)
                box.addItems(field.choices)
                box.setCurrentIndex(-1)
            edit.setText(field.text)
            edit.setCursorPosition(0)
            self.form.addRow(field.label, widget)
        self._given = {name: edit.text() for name, edit in self.edits.items()}
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.addRow(self.problem)
        self.form.addRow(buttons)
        self.fit()
        self.open()

    def accept(self) -> None:
        texts = {
            name: edit.text().strip() for name, edit in self.edits.items() if edit.text() != self._given[name]
        }
        try:
            self._submit(texts)
        except AmbiguityError as error:
            self.problem.setText(f"⚠ {error.question} Write it as in 2025-03-14.")
        except InputError as error:
            self.problem.setText(f"⚠ {error}")
        else:
            super().accept()


def _shown(session: LogSession, layers: StreetLayers) -> LogBook:
    """The log, without its strand map while the coverage is still being worked out on another thread."""
    return session.book if layers.driven else replace(session.book, strand=LogBook().strand)


class IndexDialog(_Dialog):
    """Follows the log as it changes. `save` is asked for a PDF with the index as shown."""

    def __init__(
        self, parent: QWidget, session: LogSession, layers: StreetLayers, save: Callable[[bool, bool], object]
    ) -> None:
        super().__init__(parent, "Cumulative leakage index", 640)
        self._session, self._layers = session, layers
        hint = "from the track; or such as 80%" if len(session.book.strand) else "such as 80%"
        self.coverage = QLineEdit(session.book.details.get("coverage", ""), placeholderText=hint)
        self.as_found = QCheckBox("Count repaired leaks as they were &found")
        self.uhf = QCheckBox("Count levels above 400 &MHz too")
        self.summary, self.facts, self.notices = _label(bold=True), _label(), QPlainTextEdit(readOnly=True)
        self.notices.setAccessibleName("Reasons and warnings")
        self.notices.setTabChangesFocus(True)
        self.notices.setFixedHeight(6 * self.fontMetrics().height())
        self.repairs = table = _StretchedTable(
            words.REPAIR_HEADINGS, "The fewest repairs that bring the index to 64"
        )
        table.setFixedHeight(7 * self.fontMetrics().height())
        buttons = QDialogButtonBox(_Button.Close)
        pdf = buttons.addButton("Save the &PDF…", QDialogButtonBox.ButtonRole.ActionRole)
        pdf.setAutoDefault(False)

        self.form.addRow("&Share of the plant examined", self.coverage)
        for widget in (self.as_found, self.uhf, self.summary, self.facts, table, self.notices, buttons):
            self.form.addRow(widget)
        for signal in (self.coverage.textChanged, self.as_found.toggled, self.uhf.toggled, session.changed):
            signal.connect(self._show)
        layers.changed.connect(self._show)
        self.finished.connect(self._keep_coverage)
        pdf.clicked.connect(self._keep_coverage)
        buttons.rejected.connect(self.reject)
        pdf.clicked.connect(lambda: save(self.as_found.isChecked(), self.uhf.isChecked()))
        self._index: LeakIndex | None = None
        self._show()
        self.open()

    def _keep_coverage(self) -> None:
        text = self.coverage.text().strip()
        if self._index and text != self._session.book.details.get("coverage", ""):
            self._session.set_details({"coverage": text})

    def _show(self) -> None:
        index, summary = None, "Give the share of the plant that was examined."
        try:
            if (text := self.coverage.text().strip()) or self._layers.driven:
                choices = self.as_found.isChecked(), self.uhf.isChecked()
                index = index_of(
                    _shown(self._session, self._layers),
                    text or FROM_TRACK,
                    *choices,
                    driven=self._layers.driven,
                )
                summary = words.index_summary(index)
        except InputError as error:
            summary = str(error)
        self._index = index
        self.summary.setText(summary)
        facts = words.index_facts(index) if index else {}
        self.facts.setText("\n".join(f"{name}: {text}" for name, text in facts.items()))
        self.notices.setPlainText(
            "\n".join(each.message for each in index.reasons + index.warnings) if index else ""
        )
        rows = words.repair_rows(index, _MOST_ROWS) if index else []
        self.repairs.setVisible(bool(rows))
        self.repairs.show_rows(rows)
        self.fit()


class OrdersDialog(_Dialog):
    """Follows the log as it changes. `save` is asked for a file, by its ending."""

    def __init__(
        self, parent: QWidget, session: LogSession, layers: StreetLayers, save: Callable[[str], object]
    ) -> None:
        super().__init__(parent, "Work orders", 760)
        self._session, self._layers = session, layers
        self.summary, self.orders = _label(bold=True), _StretchedTable(order_words.HEADINGS, "Work orders")
        self.orders.setMinimumHeight(16 * self.fontMetrics().height())
        buttons = QDialogButtonBox(_Button.Close)
        buttons.rejected.connect(self.reject)
        for text, ending in (("Save the &PDF…", "pdf"), ("Save as &CSV…", "csv")):
            button = buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole)
            button.setAutoDefault(False)
            button.clicked.connect(lambda _=False, ending=ending: save(ending))
        for widget in (self.summary, self.orders, Note(order_words.KEY), buttons):
            self.form.addRow(widget)
        for signal in (session.changed, layers.changed):
            signal.connect(self._show)
        self._show()
        self.fit()
        self.open()

    def _show(self) -> None:
        book = _shown(self._session, self._layers)
        index, summary = order_words.ranking_index(book, None, driven=self._layers.driven)
        self.summary.setText(summary)
        self.orders.show_rows(order_words.rows(work_orders(book.leaks, index)[:_MOST_ROWS]))


class ChecksDialog(_Dialog):
    def __init__(self, parent: QWidget, book: LogBook) -> None:
        super().__init__(parent, "Daily checks of the meter", 760)
        self.checks = _StretchedTable(words.CHECK_HEADINGS, "Daily checks, the latest first")
        self.checks.show_rows([words.check_row(check) for check in reversed(book.checks)])
        buttons = QDialogButtonBox(_Button.Close)
        buttons.rejected.connect(self.reject)
        for widget in (self.checks, buttons):
            self.form.addRow(widget)
        self.fit()
        self.open()
