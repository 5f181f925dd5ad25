"""A run's name and note."""

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from fieldsweep.engine.readings.run_list import Run
from fieldsweep.gui.session import Session
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, dialog_buttons


class RunDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, run: Run) -> None:
        super().__init__(parent)
        self._session, self._run = session, run
        self.setWindowTitle("Name and note")
        self.name = QLineEdit(run.name)
        self.note = QLineEdit(
            run.note, placeholderText="What you changed, such as a ferrite on the USB cable"
        )
        self.problem = Note()
        form = QFormLayout(self)
        form.addRow("&Name", self.name)
        form.addRow("N&ote", self.note)
        form.addRow(self.problem)
        form.addRow(dialog_buttons(self, Button.Ok | Button.Cancel))
        self.name.selectAll()
        self.resize(480, 0)

    def accept(self) -> None:
        name, number = self.name.text().strip() or self._run.name, self._run.number
        if any(run.name == name and run.number != number for run in self._session.project.runs):
            self.problem.setText("Another run has this name. Choose another.")
            return
        self._session.change_run(number, name=name, note=self.note.text().strip())
        super().accept()
