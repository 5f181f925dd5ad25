"""Rows, columns and a dialog's buttons, each made in one call."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QDialog, QDialogButtonBox, QLayout, QWidget

Button = QDialogButtonBox.StandardButton
Placed = QWidget | QLayout | None  # None is empty space that stretches


def row(*items: Placed, grow: Placed = None, margins: tuple[int, int, int, int] | None = None) -> QBoxLayout:
    """`grow` is the item that takes the spare room."""
    box = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    if margins:
        box.setContentsMargins(*margins)
    for item in items:
        if item is None:
            box.addStretch()
        elif isinstance(item, QLayout):
            box.addLayout(item, stretch=item is grow)
        else:
            box.addWidget(item, stretch=item is grow)
    return box


def column(
    *items: Placed, grow: Placed = None, margins: tuple[int, int, int, int] | None = None
) -> QBoxLayout:
    box = row(*items, grow=grow, margins=margins)
    box.setDirection(QBoxLayout.Direction.TopToBottom)
    return box


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def dialog_buttons(
    dialog: QDialog, buttons: Button, on_accept: Callable[[], None] | None = None
) -> QDialogButtonBox:
    box = QDialogButtonBox(buttons)
    box.accepted.connect(on_accept or dialog.accept)
    box.rejected.connect(dialog.reject)
    return box


def bring_up(window: QWidget) -> None:
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()
