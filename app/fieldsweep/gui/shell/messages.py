"""Telling the user something without a dialog in the way of the measurement."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import row

_BRIEFLY_MS = 6000
_AMBER, _BLUE, _INK = "#ffd98a", "#cfe6fb", "#14181d"


class MessageBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.label = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = QPushButton("Dismiss")
        dismiss.clicked.connect(self.hide)
        self.text = ""  # the last message, as it was given
        self.offered: list[QPushButton] = []
        self._choices = QHBoxLayout()
        self.setLayout(row(self.label, self._choices, dismiss, grow=self.label, margins=(12, 4, 4, 4)))
        self._timer = QTimer(self, singleShot=True, interval=_BRIEFLY_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def warn(self, text: str) -> None:
        """Stays until it is dismissed."""
        self._timer.stop()
        self._say(text, _AMBER, "⚠ ")

    def inform(self, text: str) -> None:
        self._timer.start()
        self._say(text, _BLUE)

    def offer(self, text: str, choices: Mapping[str, Callable[[], object]]) -> None:
        """With a button for each choice. Stays until it is answered, dismissed or withdrawn."""
        self._timer.stop()
        self._say(text, _BLUE)
        for name, do in choices.items():
            button = QPushButton(name)
            button.clicked.connect(self.hide)
            button.clicked.connect(partial(lambda do, *_: do(), do))
            self._choices.addWidget(button)
            self.offered.append(button)

    def withdraw(self, only: str | None = None) -> None:
        """Hide the offer that is showing. With `only`, hide no offer but that one."""
        if self.offered and only in (None, self.text):
            self.hide()

    def _say(self, text: str, colour: str, symbol: str = "") -> None:
        while self.offered:
            button = self.offered.pop()
            button.hide()
            button.deleteLater()
        self.text = text
        self.label.setText(symbol + text)
        palette = QPalette()  # not a style sheet, under which the buttons would miss a change of theme
        palette.setColor(QPalette.ColorRole.Window, QColor(colour))
        palette.setColor(QPalette.ColorRole.WindowText, QColor(_INK))
        self.setPalette(palette)
        self.show()


class Welcome(QFrame):
    """The ways to begin, in the middle of a spectrum that is still empty."""

    def __init__(self, over: QWidget, actions: list[QAction]) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(28, 22, 28, 22)
        column.setSpacing(10)
        column.addWidget(QLabel("<h2>Welcome to Fieldsweep</h2>"))
        column.addWidget(Note("The demo needs no hardware."))
        for action in actions:
            button = QPushButton(action.text().replace("&", ""))
            button.setMinimumHeight(2 * self.fontMetrics().height())
            button.clicked.connect(action.trigger)
            column.addWidget(button)
        QVBoxLayout(over).addWidget(self, alignment=Qt.AlignmentFlag.AlignCenter)
