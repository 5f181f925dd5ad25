"""What the editor's forms are made of. They show a profile's keys, and keep those that they do not show."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QTabWidget,
    QToolButton,
    QWidget,
)

from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import find_unit, split_quantity
from fieldsweep.errors import InputError
from fieldsweep.gui.widgets.fields import Choice
from fieldsweep.gui.widgets.layout import column, holding, row

Keys = dict[str, Any]
UNSTATED = "not stated"


def number(text: str, what: str, unit: str = "") -> float:
    """With a decimal point or comma, and with or without its unit."""
    with contextlib.suppress(InputError):
        if (split := split_quantity(text)) and (not split[1] or find_unit(split[1], [unit])):
            return float(split[0])
    problem = f"'{text}' is not a plain number" + (f" in {printed(unit)}" if unit else "")
    raise InputError(f"{what}: {problem if text else 'a value is missing'}. Write it like 1.5.")


def _day(text: str, what: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{what}: '{text}' is not a date. Write it like 2030-03-01.") from None


@dataclass(frozen=True)
class Field:
    key: str  # a dot leads into a section
    label: str
    hint: str = ""
    holds: Literal["text", "number", "date", "span", "flag"] = "text"
    choices: Sequence[str] = ()

    def text_of(self, keys: Keys) -> str:
        section, _, key = self.key.rpartition(".")
        value = (keys.get(section, {}) if section else keys).get(key)
        return " to ".join(value) if value and self.holds == "span" else "" if value is None else str(value)

    def value_of(self, text: str) -> object:
        if self.holds == "span":
            if len(ends := text.split(" to ")) != 2:
                raise InputError(f"{self.label}: write it like 30 MHz to 1 GHz.")
            return [end.strip() for end in ends]
        if self.holds == "date":
            return _day(text, self.label)
        return number(text, self.label) if self.holds == "number" else text


class FormPage(QWidget):
    edited = Signal()

    def store(self, keys: Keys) -> Keys:
        """`keys` with what the page holds now."""
        raise NotImplementedError

    def tab_name(self) -> str:
        """The name of its tab in `Several`. If empty, the tab shows a number."""
        return ""

    def stack(self, *widgets: QWidget, margin: int = 8) -> None:
        """One under the other, with their edits passed on as this page's."""
        self.setLayout(column(*widgets, grow=widgets[-1], margins=(margin, margin, margin, margin)))
        for widget in widgets:
            if edited := getattr(widget, "edited", None):
                edited.connect(self.edited)


class Fields(FormPage):
    def __init__(self, fields: Sequence[Field], keys: Keys, across: int = 1, margin: int = 0) -> None:
        super().__init__()
        self._fields = fields
        self.boxes: dict[str, QLineEdit | QComboBox | QCheckBox] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(margin, margin, margin, margin)
        for at, field in enumerate(fields):
            line, left = at // across, 2 * (at % across)
            self.boxes[field.key] = box = self._box(field)
            label = QLabel("" if field.holds == "flag" else field.label)
            label.setBuddy(box)
            grid.addWidget(label, line, left)
            grid.addWidget(box, line, left + 1)
            grid.setColumnStretch(left + 1, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        self.show_keys(keys)

    def _box(self, field: Field) -> QLineEdit | QComboBox | QCheckBox:
        if field.holds == "flag":
            check = QCheckBox(field.label)
            check.clicked.connect(self.edited)
            return check
        if field.choices:
            choice = Choice(field.label, [printed(each) for each in field.choices], editable=False)
            choice.activated.connect(self.edited)
            return choice
        edit = QLineEdit(placeholderText=field.hint)
        edit.setAccessibleName(field.label)
        edit.textEdited.connect(self.edited)
        return edit

    def show_keys(self, keys: Keys) -> None:
        for field in self._fields:
            box, text = self.boxes[field.key], field.text_of(keys)
            if isinstance(box, QCheckBox):
                box.setChecked(text == "True")
            elif isinstance(box, QComboBox):
                box.setCurrentIndex(max(box.findText(printed(text), Qt.MatchFlag.MatchFixedString), 0))
            else:
                box.setText(text)
                box.setCursorPosition(0)

    def store(self, keys: Keys) -> Keys:
        """A field left empty takes its key away."""
        keys = dict(keys)
        for field in self._fields:
            section, _, key = field.key.rpartition(".")
            if section:
                keys[section] = dict(keys.get(section, {}))
            target, box = keys[section] if section else keys, self.boxes[field.key]
            if isinstance(box, QCheckBox):
                value: object = box.isChecked() or None
            elif isinstance(box, QComboBox):
                value = None if box.currentText() == UNSTATED else field.choices[box.currentIndex()]
            else:
                value = field.value_of(text) if (text := box.text().strip()) else None
            if value is None:
                target.pop(key, None)
            else:
                target[key] = value
        return keys


class Several(FormPage):
    """A tab for each section of a list, such as an antenna's tables or a limit's lines."""

    def __init__(self, key: str, sections: Sequence[Keys], page_for: Callable[[Keys], FormPage]) -> None:
        super().__init__()
        self._key, self._page_for = key, page_for
        self._sections: list[tuple[Keys, FormPage]] = []
        self.tabs, self.add, self.remove = QTabWidget(documentMode=True), QToolButton(), QToolButton()
        # One word each, which leaves room for both polarizations at two distances.
        for button, words in ((self.add, f"Add a {key}"), (self.remove, f"Remove this {key}")):
            button.setText(words.split()[0])
            button.setToolTip(words)
            button.setAccessibleName(words)
        self.tabs.setCornerWidget(holding(row(self.add, self.remove, margins=(0, 0, 0, 2))))
        self.stack(self.tabs, margin=0)
        for section in sections:
            self._append(section)
        self.add.clicked.connect(self._on_add)
        self.remove.clicked.connect(self._on_remove)

    def store(self, keys: Keys) -> Keys:
        sections = []
        for at, (section, page) in enumerate(self._sections):
            try:
                sections.append(page.store(section))
            except InputError as error:
                raise InputError(f"{self._name(at)}: {error}") from None
        return keys | {self._key: sections}

    def _append(self, section: Keys) -> None:
        page = self._page_for(section)
        page.edited.connect(self.edited)
        page.edited.connect(self._name_tabs)
        self._sections.append((section, page))
        self.tabs.addTab(page, "")
        self._name_tabs()

    def _on_add(self) -> None:
        self._append({})
        self.tabs.setCurrentIndex(self.tabs.count() - 1)
        self.edited.emit()

    def _on_remove(self) -> None:
        _, page = self._sections.pop(at := self.tabs.currentIndex())
        self.tabs.removeTab(at)
        page.deleteLater()
        self._name_tabs()
        self.edited.emit()

    def _name(self, at: int) -> str:
        return self._sections[at][1].tab_name() or f"{self._key.capitalize()} {at + 1}"

    def _name_tabs(self) -> None:
        for at in range(self.tabs.count()):
            self.tabs.setTabText(at, self._name(at).replace("&", "&&"))  # a single one would mark a key
        self.remove.setEnabled(self.tabs.count() > 1)


class Tabbed(FormPage):
    """A whole profile: a few fields above pages in tabs."""

    def __init__(self, top: Fields, pages: dict[str, FormPage]) -> None:
        super().__init__()
        self._pages = [top, *reversed(pages.values())]  # the first tab is stored last, so its keys win
        self.tabs = QTabWidget(documentMode=True)
        for name, page in pages.items():
            self.tabs.addTab(page, name)
            page.edited.connect(self.edited)
        self.stack(top, self.tabs, margin=0)

    def store(self, keys: Keys) -> Keys:
        for page in self._pages:
            keys = page.store(keys)
        return keys
