"""The product's name, notes and photo, which are saved with the project and printed in the report."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QPushButton

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, dialog_buttons, row
from fieldsweep.pdf.prescan_report import read_photo


class ReportDialog(QDialog):
    """Whatever is typed is kept, however the dialog is closed. Accepting it asks for the PDF."""

    def __init__(self, services: Services, session: Session) -> None:
        super().__init__(services.parent)
        self._services, self._session = services, session
        self.setWindowTitle("Report")
        written = session.project.annotations
        self.product = QLineEdit(written.product, placeholderText="Name, model and serial number")
        self.notes = QPlainTextEdit(placeholderText="Operating mode, cables, what was changed…")
        self.notes.setPlainText(written.notes)
        self.notes.setTabChangesFocus(True)
        self.photo, self.photo_note = QPushButton(autoDefault=False), Note()
        buttons = dialog_buttons(self, Button.Ok | Button.Close)
        buttons.button(Button.Ok).setText("Save as PDF…")
        form = QFormLayout(self)
        form.addRow("&Product", self.product)
        form.addRow("&Notes", self.notes)
        form.addRow("Photo", row(self.photo, self.photo_note, grow=self.photo_note))
        form.addRow(buttons)
        self.resize(540, 300)

        self.product.textChanged.connect(lambda text: session.annotate(product=text))
        self.notes.textChanged.connect(lambda: session.annotate(notes=self.notes.toPlainText()))
        self.photo.clicked.connect(self._on_photo)
        session.project_changed.connect(self._show_photo)
        self._show_photo()

    def add_photo(self, path: Path) -> None:
        session = self._session
        self._services.background.run(
            lambda: read_photo(path), lambda content: session.annotate(photo=content)
        )

    def _on_photo(self) -> None:
        if self._session.project.annotations.photo:
            self._session.annotate(photo=None)
        else:
            file_dialogs.choose_file(self, "Choose a photo of the setup", self.add_photo)

    def _show_photo(self) -> None:
        has_photo = self._session.project.annotations.photo is not None
        self.photo.setText("&Remove" if has_photo else "C&hoose…")
        self.photo_note.setText("A photo is attached." if has_photo else "Of the product as it was measured.")
