"""Choosing a profile by its title, from a list in groups that can be searched."""

from collections.abc import Callable, Mapping
from itertools import groupby

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFrame, QLineEdit, QListWidget, QListWidgetItem

from fieldsweep.files.library.resolve import NONE
from fieldsweep.files.profiles.catalogue import OWN, Listing
from fieldsweep.files.profiles.setups import Copy
from fieldsweep.gui.widgets.fields import BROWSE, Choice, plain_tip
from fieldsweep.gui.widgets.layout import column

_NAME = Qt.ItemDataRole.UserRole
_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
_WIDTH_LETTERS, _MOST_LINES = 56, 24


class ProfileChoice(Choice):
    """Shows a title, and gives the profile's name. A name, a path or a constant can still be typed."""

    def __init__(self, name: str, hint: str = "", browse: bool = True) -> None:
        super().__init__(name)
        self.listings: Mapping[str, Listing] = {}
        self.copies: Callable[[], Mapping[str, Copy]] = dict  # those in the open setup
        self.first_group = ""  # the one that suits the present measurement
        self._hint, self._browse, self._shown = hint, browse, ""

    def set_listings(self, listings: Mapping[str, Listing]) -> None:
        self.listings = listings
        self.set_value(self.value)

    def title_of(self, name: str) -> str | None:
        """A setup's copy of a profile keeps the end of its name, such as “(copy 2)”."""
        if (copy := self.copies().get(name)) and (title := copy.profile.get("title")):
            return f"{title}{name.removeprefix(copy.name)}"
        return self.listings[name].title if name in self.listings else None

    def set_value(self, text: str) -> None:
        name, _, variant = text.partition("@")
        title = self.title_of(name)
        super().set_value(text if title is None else f"{title} ({variant})" if variant else title)
        self.value, self._shown = text, self.currentText()
        self.setToolTip(plain_tip(f"{self._shown}\n{self._hint}".strip()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down:
            self.showPopup()
        else:
            super().keyPressEvent(event)

    def showPopup(self) -> None:
        first = (OWN, self.first_group)
        listings = sorted(self.listings.items(), key=lambda pair: pair[1].group not in first)
        ProfileList(self, dict(listings), self._browse, self._on_text).show()

    def _on_text(self, text: str) -> None:
        if text == self.currentText() == self._shown:
            return
        titled = (name for name, each in self.listings.items() if each.title.lower() == text.strip().lower())
        super()._on_text(text if text.strip() in self.listings else next(titled, text))
        self.set_value(self.value)


class ProfileList(QFrame):
    def __init__(
        self, field: ProfileChoice, listings: dict[str, Listing], browse: bool, choose: Callable[[str], None]
    ) -> None:
        super().__init__(field, Qt.WindowType.Popup)
        self._listings, self._browse, self._choose, self._value = listings, browse, choose, field.value
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)  # or a click on the arrow opens it again
        self.setFrameShape(QFrame.Shape.Box)
        self.search = QLineEdit(placeholderText="Type to search")
        self.list = QListWidget()
        self.list.setAccessibleName(field.accessibleName())
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self.search, self.list, margins=(4, 4, 4, 4)))
        self._fill("")
        self.search.textChanged.connect(self._fill)
        self.search.installEventFilter(self)
        self.list.itemClicked.connect(self._take)
        self.search.setFocus()

        screen, below = field.screen().availableGeometry(), field.mapToGlobal(QPoint(0, field.height()))
        height = (min(self.list.count(), _MOST_LINES) + 3) * self.list.sizeHintForRow(0)
        self.resize(_WIDTH_LETTERS * self.fontMetrics().horizontalAdvance("0"), min(height, screen.height()))
        self.move(
            min(below.x(), screen.right() - self.width()), min(below.y(), screen.bottom() - self.height())
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The cursor stays in the search field, while the arrows and Enter work the list."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() in _LIST_KEYS:
            QApplication.sendEvent(self.list, event)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._take(self.list.currentItem())
        else:
            return False
        return True

    def _fill(self, sought: str) -> None:
        words = sought.casefold().split()
        found = [
            (name, each)
            for name, each in self._listings.items()
            if all(_is_in(word, f"{each.title} {each.group} {name}".casefold()) for word in words)
        ]
        self.list.clear()
        if not words:
            self._add(NONE, NONE)
        if self._browse and not words:
            self._add(BROWSE, BROWSE)
        for group, members in groupby(found, lambda pair: pair[1].group):
            self._add_heading(group)
            for name, each in members:
                self._add(f"    {each.title}", name)
        if words and not found:
            self._add_heading("Nothing found")

    def _add(self, text: str, name: str) -> None:
        item = QListWidgetItem(text, self.list)
        item.setData(_NAME, name)
        item.setToolTip(plain_tip(name))
        if self.list.currentRow() < 0 or (name == self._value.partition("@")[0] and not self.search.text()):
            self.list.setCurrentItem(item)

    def _add_heading(self, text: str) -> None:
        item, bold = QListWidgetItem(text, self.list), self.font()
        bold.setBold(True)
        item.setFont(bold)
        item.setForeground(self.palette().link())
        item.setFlags(Qt.ItemFlag.NoItemFlags)

    def _take(self, item: QListWidgetItem | None) -> None:
        if name := item and item.data(_NAME):
            self.close()
            self._choose(name)


def _is_in(word: str, text: str) -> bool:
    """A single letter is a class, as in 'fcc b', and must stand alone."""
    return word in text.replace(",", " ").split() if word.isalpha() and len(word) == 1 else word in text
