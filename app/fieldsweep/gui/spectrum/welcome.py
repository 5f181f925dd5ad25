"""The first screen: it asks what is being tested, and then where the readings come from."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import (
    QCommandLinkButton,
    QFrame,
    QGridLayout,
    QLabel,
    QPushButton,
    QStackedLayout,
    QWidget,
)

from fieldsweep.gui.shell.button_icons import ButtonIcons
from fieldsweep.gui.spectrum.measurements import KINDS, MeasurementKind
from fieldsweep.gui.widgets.layout import Placed, column, holding, row
from fieldsweep.plot.theme import Theme

_ICON_PX = 28
_WIDTH_LETTERS = 90
_CARD = """
* {{ border: 1px solid {t.button}; border-radius: 6px; background: {t.field}; color: {t.text} }}
*:hover, *:focus {{ border-color: {t.accent} }}
"""


class Welcome(QFrame):
    """It covers a spectrum that is still empty."""

    kind_chosen = Signal(object)
    demo_wanted = Signal(str)
    leakage_wanted, analyzer_wanted, file_wanted = Signal(), Signal(), Signal()

    def __init__(self, over: QWidget, icons: ButtonIcons) -> None:
        super().__init__()
        self._icons, self._demo = icons, "prescan"
        self._theme: Theme | None = None
        self.cards: dict[str, QCommandLinkButton] = {}  # by title
        self._title, self._wiring = QLabel(), QLabel(wordWrap=True)
        self._pages = QStackedLayout()
        self._pages.addWidget(self._question())
        self._pages.addWidget(self._sources())
        pages = holding(self._pages)
        pages.setMaximumWidth(_WIDTH_LETTERS * self.fontMetrics().horizontalAdvance("0"))
        self.setLayout(column(None, row(holding(row()), pages, holding(row()), grow=pages), None))
        self.setAutoFillBackground(True)
        over.setLayout(column(self, margins=(0, 0, 0, 0)))

    def set_theme(self, theme: Theme) -> None:
        for card in self.cards.values() if theme != self._theme else ():
            card.setStyleSheet(_CARD.format(t=theme))
        self._theme = theme

    def _question(self) -> QWidget:
        cards = [self._card(each.title, each.about, each.icon, partial(self._choose, each)) for each in KINDS]
        cards += [
            self._card("Cable leakage", "Leaks from a cable TV network", "truck", self.leakage_wanted.emit),
            self._card(
                "Try the demo",
                "It needs no hardware",
                "monitor-play",
                partial(self.demo_wanted.emit, "prescan"),
            ),
        ]
        opening = QPushButton("Open a saved trace or project…")
        opening.clicked.connect(self.file_wanted)
        return _page(QLabel("<h2>What are you testing?</h2>"), _grid(cards), row(opening, None))

    def _sources(self) -> QWidget:
        cards = [
            self._card("Connect an analyzer", "By LAN, USB or serial port", "usb", self.analyzer_wanted.emit),
            self._card("Open a file", "A trace that an analyzer saved", "folder-open", self.file_wanted.emit),
            self._card(
                "Simulate it",
                "The demo of this measurement",
                "monitor-play",
                lambda: self.demo_wanted.emit(self._demo),
            ),
        ]
        back = QPushButton("Back")
        back.clicked.connect(lambda: self._pages.setCurrentIndex(0))
        return _page(self._title, self._wiring, _grid(cards), None, row(back, None))

    def _card(self, title: str, about: str, icon: str, do: Callable[[], object]) -> QCommandLinkButton:
        card = self.cards[title] = QCommandLinkButton(title, about)
        card.setIconSize(QSize(_ICON_PX, _ICON_PX))
        card.setFixedHeight(3 * self.fontMetrics().height() + 14)
        card.clicked.connect(lambda: do())
        self._icons.put(card, icon, _ICON_PX, lambda theme: theme.accent)
        return card

    def show_kind(self, kind: MeasurementKind) -> None:
        self._title.setText(f"<h2>{kind.title}</h2>")
        self._wiring.setText(kind.wiring)
        self._demo = kind.demo or ""
        self.cards["Simulate it"].setVisible(bool(kind.demo))

    def _choose(self, kind: MeasurementKind) -> None:
        self.show_kind(kind)
        self._pages.setCurrentIndex(1)
        self.kind_chosen.emit(kind)


def _grid(cards: list[QCommandLinkButton]) -> QGridLayout:
    grid = QGridLayout()
    for number, card in enumerate(cards):
        grid.addWidget(card, *divmod(number, 2))
        grid.setColumnStretch(number % 2, 1)
    return grid


def _page(*items: Placed) -> QWidget:
    layout = column(*items, margins=(20, 16, 20, 16))
    layout.setSpacing(10)
    return holding(layout)
