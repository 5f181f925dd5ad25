"""Building menus whose every entry can have a key."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

Value = TypeVar("Value")


def command(menu: QMenu, text: str, do: Callable[[], object], *keys: str) -> QAction:
    action = menu.addAction(text)
    if keys:
        action.setShortcuts([QKeySequence(key) for key in keys])
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{action.iconText()} ({key})")
    action.triggered.connect(lambda: do())
    return action


def toggle(menu: QMenu, text: str, do: Callable[[bool], object], *keys: str) -> QAction:
    """`do` is called for the user's changes only, not for `setChecked`."""
    action: QAction = command(menu, text, lambda: do(action.isChecked()), *keys)
    action.setCheckable(True)
    return action


def one_of(menu: QMenu, texts: Mapping[Value, str], do: Callable[[Value], object]) -> dict[Value, QAction]:
    group = QActionGroup(menu)

    def member(value: Value) -> QAction:
        return group.addAction(toggle(menu, texts[value], lambda _: do(value)))

    return {value: member(value) for value in texts}
