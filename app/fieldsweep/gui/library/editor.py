"""Editing one profile, in a form or as its TOML, with a plot that follows."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFontDatabase, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QSplitter,
    QStackedWidget,
    QWidget,
)

from fieldsweep.errors import InputError
from fieldsweep.files.library.editing import opening_comments
from fieldsweep.files.profiles.document import as_toml, parse_profile, profile_from
from fieldsweep.files.profiles.library import Entry
from fieldsweep.files.profiles.parts import PartProfile
from fieldsweep.gui.library.component_form import antenna_form, part_form, probe_form
from fieldsweep.gui.library.form import FormPage, Keys
from fieldsweep.gui.library.limit_form import limit_form, suits_form
from fieldsweep.gui.library.model import ProfileModel
from fieldsweep.gui.library.preview import Preview, Shown, shown_of
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, row
from fieldsweep.gui.widgets.questions import ask

_PAUSE_MS = 300  # in typing, before the plot follows
SIZE = (1180, 660)


class Editor(QDialog):
    """`keys` fill the form, and `text` is the file as it was: either may be missing."""

    def __init__(
        self,
        services: Services,
        model: ProfileModel,
        name: str,
        keys: Keys | None,
        text: str = "",
        own: Entry | None = None,
    ) -> None:
        super().__init__(services.parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.own, self._model = own, model
        self.imported = False  # its content came from the importer
        self._keys: Keys = {}
        self._text_is_current = bool(text)  # and is then saved as it is, with all its comments
        self.form: FormPage | None = None
        self.name = QLineEdit(name, readOnly=own is not None, placeholderText="letters, digits and hyphens")
        self.text = QPlainTextEdit(text, tabChangesFocus=True)
        self.text.setAccessibleName("TOML")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.as_text = QCheckBox("Edit as &TOML")
        self.preview = Preview(services)
        self.buttons = dialog_buttons(self, Button.Save | Button.Cancel, self.save)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._lay_out()
        self.setWindowTitle(f"Edit {name}[*]" if own else f"New {(keys or {}).get('kind', 'profile')}[*]")

        self.name.textEdited.connect(self._on_edited)
        self.text.textChanged.connect(self._on_edited)
        self.as_text.clicked.connect(self._switch)
        self._pause.timeout.connect(self.refresh)
        self.as_text.setChecked(not (keys and self._show_form(keys)))
        if text:
            self.refresh()
        else:
            self.preview.present(
                Shown(lines=("Type or paste the values. They are plotted and checked here.",))
            )

    def _lay_out(self) -> None:
        self._shown = QStackedWidget()
        self._shown.addWidget(self.text)
        left = QWidget()
        form = QFormLayout(left)
        form.setContentsMargins(0, 0, 6, 0)
        form.addRow("&Name", self.name)
        form.addRow(self._shown)
        split = QSplitter(childrenCollapsible=False)
        split.addWidget(left)
        split.addWidget(self.preview)
        split.setSizes([700, 480])
        self.setLayout(column(split, row(self.as_text, self.buttons), grow=split))
        self.buttons.button(Button.Save).setShortcut("Ctrl+S")
        self.resize(*SIZE)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter ends a cell, and must not save
            super().keyPressEvent(event)

    def refresh(self) -> None:
        self._pause.stop()
        name = self.name.text().strip() or "this profile"
        if text := self._as_toml():
            self.preview.work_out(lambda: shown_of(parse_profile(text(), name), name))

    def save(self) -> None:
        self._end_typing()
        self._pause.stop()
        if text := self._as_toml():
            self._model.save(
                self,
                self.name.text().strip(),
                text,
                self.accept,
                self._refuse,
                self.own,
                imported=self.imported,
            )

    def reject(self) -> None:
        """Esc, Cancel and the window's close button all come here."""
        self._end_typing()
        if self.isWindowModified():
            question = f"'{self.name.text().strip() or 'This profile'}' has changes that are not saved."
            ask(self, question, {"Save": self.save, "Discard": lambda: self.done(0)})
        else:
            super().reject()

    def _end_typing(self) -> None:
        """Move the focus, because a cell commits its text only when it loses the focus."""
        if (typed_in := QApplication.focusWidget()) and self.isAncestorOf(typed_in):
            self.as_text.setFocus()

    def _as_toml(self) -> Callable[[], str] | None:
        """A function that gives the TOML, for the background. If a field is wrong, show why and give None."""
        text, name = self.text.toPlainText(), self.name.text().strip() or "this profile"
        if self.form is None or self._text_is_current:
            return lambda: text
        try:
            keys = self.form.store(self._keys)
        except InputError as error:
            self._refuse(str(error))
            return None
        return lambda: opening_comments(text) + as_toml(profile_from(keys, name))

    def _refuse(self, problem: str) -> None:
        self.preview.present(Shown(problem=problem))

    def _on_edited(self) -> None:
        self.setWindowModified(True)
        self._pause.start()

    def _on_form_edited(self) -> None:
        self._text_is_current = False
        self._on_edited()

    def _switch(self, to_text: bool) -> None:
        """Change between form and TOML. If the content has an error, the present view stays."""
        try:
            if not to_text:
                if not self._show_form(parse_profile(self.text.toPlainText(), self.name.text()).as_written()):
                    self.preview.present(
                        Shown(self.preview.shown.chart, ("This profile can be edited only as TOML.",))
                    )
            elif text := self._as_toml():
                self._show_text(text())
        except InputError as error:
            self._refuse(str(error))
        self.as_text.setChecked(self.form is None)

    def _show_text(self, text: str) -> None:
        self.text.blockSignals(True)
        self.text.setPlainText(text)
        self.text.blockSignals(False)
        self._text_is_current = True
        if self.form:
            self._shown.removeWidget(self.form)
            self.form.deleteLater()
        self.form = None

    def _show_form(self, keys: Keys) -> bool:
        kind = keys["kind"]
        if kind in ("setup", "site") or (kind == "limit" and not suits_form(keys)):
            return False
        coax_types = {
            item.entry.name: item.profile.as_written()
            for item in self._model.items
            if item.entry.bundled and isinstance(item.profile, PartProfile) and item.profile.coax
        }
        forms = {"antenna": antenna_form, "probe": probe_form, "limit": limit_form}
        self._keys, self.form = keys, forms[kind](keys) if kind in forms else part_form(keys, coax_types)
        self.form.edited.connect(self._on_form_edited)
        self._shown.setCurrentIndex(self._shown.addWidget(self.form))
        return True
