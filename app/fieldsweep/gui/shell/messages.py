"""Telling the user something without a dialog in the way of the measurement."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton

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
