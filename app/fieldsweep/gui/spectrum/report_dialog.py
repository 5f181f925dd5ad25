"""What the report says of the product, which the project keeps, and of its author, which is remembered."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QPushButton

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, dialog_buttons, row
from fieldsweep.pdf.document import local_paper
from fieldsweep.pdf.letterhead import read_picture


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
        chosen = services.preferences.now
        self.company, self.engineer = QLineEdit(chosen.company), QLineEdit(chosen.engineer)
        self.logo, self.logo_note = QPushButton(autoDefault=False), Note()
        self.paper = QComboBox()
        for size in ("A4", "Letter"):
            self.paper.addItem(size, size.lower())
        self.paper.setCurrentIndex(self.paper.findData(chosen.paper or local_paper()))
        buttons = dialog_buttons(self, Button.Ok | Button.Close)
        buttons.button(Button.Ok).setText("Save as PDF…")
        form = QFormLayout(self)
        form.addRow("&Product", self.product)
        form.addRow("&Notes", self.notes)
        form.addRow("Photo", row(self.photo, self.photo_note, grow=self.photo_note))
        form.addRow("Co&mpany", self.company)
        form.addRow("&Engineer", self.engineer)
        form.addRow("Logo", row(self.logo, self.logo_note, grow=self.logo_note))
        form.addRow("P&aper", self.paper)
        form.addRow(buttons)
        self.resize(540, 420)

        self.product.textChanged.connect(lambda text: session.annotate(product=text))
        self.notes.textChanged.connect(lambda: session.annotate(notes=self.notes.toPlainText()))
        self.photo.clicked.connect(self._on_photo)
        session.project_changed.connect(self._show_photo)
        self._show_photo()
        change = services.preferences.change
        self.finished.connect(lambda: change(company=self.company.text(), engineer=self.engineer.text()))
        self.paper.currentIndexChanged.connect(lambda: change(paper=self.paper.currentData()))
        self.logo.clicked.connect(self._on_logo)
        services.preferences.changed.connect(self._show_logo)
        self._show_logo()

    def add_logo(self, path: Path) -> None:
        services = self._services
        services.background.run(
            lambda: read_picture(path), lambda _: services.preferences.change(logo=str(path.absolute()))
        )

    def _on_logo(self) -> None:
        if self._services.preferences.now.logo:
            self._services.preferences.change(logo="")
        else:
            file_dialogs.choose_file(self, "Choose your logo", self.add_logo)

    def _show_logo(self) -> None:
        logo = self._services.preferences.now.logo
        self.logo.setText("Remo&ve" if logo else "Ch&oose…")
        self.logo_note.setText(
            Path(logo).name if logo else "A PNG or JPEG file, for the top of the first page."
        )

    def add_photo(self, path: Path) -> None:
        session = self._session
        self._services.background.run(
            lambda: read_picture(path), lambda content: session.annotate(photo=content)
        )

    def _on_photo(self) -> None:
        if self._session.project.annotations.photo:
            self._session.annotate(photo=None)
        else:
            file_dialogs.choose_file(self, "Choose a photo of the setup", self.add_photo)

    def _show_photo(self) -> None:
        has_photo = self._session.project.annotations.photo is not None
        self.photo.setText("&Remove" if has_photo else "C&hoose…")
        self.photo_note.setText(
            "A photo is attached." if has_photo else "A photo of the product during the measurement."
        )
