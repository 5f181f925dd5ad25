"""Short questions. None waits for its answer, so sweeping goes on meanwhile."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget


def ask(parent: QWidget, question: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """A button for each answer, and Cancel, which Enter and Esc both choose."""
    box = QMessageBox(
        QMessageBox.Icon.Question, "Fieldsweep", question, QMessageBox.StandardButton.Cancel, parent
    )
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(text, QMessageBox.ButtonRole.AcceptRole): do for text, do in answers.items()}
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    box.finished.connect(lambda: [do() for button, do in buttons.items() if button is box.clickedButton()])
    box.open()
