"""Importing a file or pasted rows: its plot, and a question for whatever it leaves open."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
)

from fieldsweep.engine.units.conversions import printed
from fieldsweep.errors import AmbiguityError
from fieldsweep.files.importers.opening import Hints, Pasted, Source
from fieldsweep.files.library.editing import name_from
from fieldsweep.files.library.importing import KINDS, Draft, draft_from
from fieldsweep.files.profiles.library import role_for
from fieldsweep.gui.library.editor import SIZE, Editor
from fieldsweep.gui.library.model import ProfileModel
from fieldsweep.gui.library.preview import Preview, Shown, shown_of
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.shell.table_columns import choose_columns
from fieldsweep.gui.widgets.fields import Choice, Note
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, holding, row
from fieldsweep.gui.widgets.questions import ask

_PAUSE_MS = 400
_FROM_FILE = "From the file"
_ROWS_HINT = "Paste rows from a spreadsheet or a PDF certificate, with their headings."


class Importer(QDialog):
    def __init__(self, services: Services, model: ProfileModel, path: Path | None) -> None:
        """With no `path`, it takes pasted rows."""
        super().__init__(services.parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._services, self._model, self._path = services, model, path
        self._draft: Draft | None = None
        self.questions: dict[str, tuple[QLabel, Choice]] = {}  # by the option that each settles
        self.name = QLineEdit(
            name_from(path.stem) if path else "", placeholderText="letters, digits and hyphens"
        )
        self.kind = Choice("Kind", [_FROM_FILE, *KINDS], editable=False)
        self.rows = QPlainTextEdit(self, placeholderText=_ROWS_HINT, tabChangesFocus=True)
        self.rows.setAccessibleName("Rows")
        self.preview = Preview(services)
        buttons = dialog_buttons(self, Button.Cancel, self.save)
        self.save_button = buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.edit_button = buttons.addButton("&Edit first…", QDialogButtonBox.ButtonRole.ActionRole)
        self.columns_button = buttons.addButton("Co&lumns…", QDialogButtonBox.ButtonRole.ActionRole)
        self._columns: str | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._lay_out(buttons)
        self.setWindowTitle(f"Import {path.name if path else 'pasted rows'}[*]")
        if path is None:
            self.rows.setPlainText(QApplication.clipboard().text())

        self.kind.activated.connect(self._read_afresh)
        self.rows.textChanged.connect(self._on_rows_edited)
        self._pause.timeout.connect(self._read_afresh)
        self.edit_button.clicked.connect(self._edit_first)
        self.columns_button.clicked.connect(lambda: self._choose_columns())
        self._read_afresh()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("&Kind", self.kind)
        self._asked = QVBoxLayout()
        if self._path:
            self.rows.hide()
        else:
            self.rows.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
            self.rows.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        source = (None, Note(str(self._path))) if self._path else (self.rows,)
        left = holding(column(form, self._asked, *source, grow=self.rows, margins=(0, 0, 6, 0)))
        left.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 52)
        upper = row(left, self.preview, grow=self.preview)
        self.setLayout(column(upper, buttons, grow=upper))
        self.save_button.setDefault(True)
        self.resize(*SIZE)

    def save(self) -> None:
        if draft := self._draft:
            self._model.save(
                self, self.name.text().strip(), lambda: draft.text, self.accept, self._refuse, imported=True
            )

    def reject(self) -> None:
        if self.isWindowModified():
            ask(self, "The rows that you changed are not imported.", {"Discard": lambda: self.done(0)})
        else:
            super().reject()

    def _refuse(self, problem: str) -> None:
        self.preview.present(replace(self.preview.shown, problem=problem))

    def _edit_first(self) -> None:
        if draft := self._draft:
            keys = draft.profile.as_written()
            editor = Editor(self._services, self._model, self.name.text(), keys, draft.text)
            editor.imported = True
            editor.setWindowModified(True)
            editor.show()
            self.accept()

    def _on_rows_edited(self) -> None:
        self.setWindowModified(bool(self.rows.toPlainText().strip()))
        self._offer(None)
        self._columns = None
        self._pause.start()

    def _read_afresh(self) -> None:
        """Answers hold only for the rows and the kind of which they were given."""
        self._forget(list(self.questions))
        self._read()

    def _forget(self, options: Sequence[str]) -> None:
        for option in options:
            for widget in self.questions.pop(option):
                widget.hide()
                widget.deleteLater()

    def _on_answered(self, option: str) -> None:
        asked = list(self.questions)
        self._forget(asked[asked.index(option) + 1 :])
        self._read()

    def _source(self) -> Source:
        return self._path or Pasted(self.rows.toPlainText())

    def _choose_columns(self, why: str = "") -> None:
        def use(columns: str) -> None:
            self._columns = columns
            self._read_afresh()

        kind = (
            self.kind.currentText() if self.kind.currentIndex() else self._draft and self._draft.profile.kind
        )
        choose_columns(
            self, self._services.background, self._source(), role_for(kind) if kind else "", use, why
        )

    def _read(self) -> None:
        self._offer(None)
        source = self._source()
        if isinstance(source, Pasted) and not source.text.strip():
            self.preview.present(Shown(lines=(_ROWS_HINT,)))
            return
        kind = self.kind.currentText() if self.kind.currentIndex() else None
        hints = Hints(**{option: answer.currentData() for option, (_, answer) in self.questions.items()})
        hints = replace(hints, columns=self._columns)
        name, drafts = self.name.text().strip() or source.name, []

        def job() -> Shown:
            drafts.append(draft := draft_from(source, kind, hints))
            taken = f"It will be imported as the kind '{draft.profile.kind}'."
            return shown_of(draft.profile, name, draft.notices, [taken])

        self.preview.work_out(job, lambda error: self._ask(error) if error else self._offer(drafts[0]))

    def _offer(self, draft: Draft | None) -> None:
        self._draft = draft
        self.save_button.setEnabled(draft is not None)
        self.edit_button.setEnabled(draft is not None)

    def _ask(self, error: Exception) -> None:
        if not isinstance(error, AmbiguityError):
            return
        option = error.option
        if option == "kind":
            self.preview.present(Shown(warnings=(f"{error.question} Choose its kind.",)))
            self.kind.setFocus()
            return
        if option == "columns":
            self.preview.present(
                Shown(problem=f"{error.question} Press Columns, and choose what each column contains.")
            )
            if self._path and not self._columns:  # pasted rows may still be being typed
                self._choose_columns(error.question)
            return
        self.preview.present(Shown(warnings=(f"{error.question} Answer on the left.",)))
        self._forget([option] if option in self.questions else [])
        question = QLabel(error.question, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        answer = Choice(error.question, editable=False)
        answer.setPlaceholderText("Choose…")  # no answer is chosen for the user
        for choice in error.choices:
            answer.addItem(printed(choice), choice)
        answer.activated.connect(lambda: self._on_answered(option))
        self.questions[option] = question, answer
        self._asked.addWidget(question)
        self._asked.addWidget(answer)
