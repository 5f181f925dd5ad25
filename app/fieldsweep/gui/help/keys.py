"""The list of keys. It is read from the menus, so it is never out of date."""

from collections.abc import Iterator
from html import escape

from PySide6.QtCore import QSize
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QMenu, QMenuBar, QTextBrowser, QWidget

from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons

_COLUMNS = 3
_HEADING = "<tr><td colspan=2 style='padding-top: 10px'><h3>{}</h3></td></tr>"


class KeyList(QDialog):
    def __init__(self, parent: QWidget, bar: QMenuBar) -> None:
        super().__init__(parent)
        submenus = {menu.menuAction(): menu for menu in parent.findChildren(QMenu)}

        def rows(menu: QMenu, within: str = "") -> Iterator[str]:
            for action in menu.actions():
                if action in submenus:
                    yield from rows(submenus[action], f"{_plain(action.text())}: ")
                elif key := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
                    does = within + _plain(action.text())
                    yield f"<tr><td><b>{escape(key)}</b>&nbsp;&nbsp;</td><td>{does}</td></tr>"

        columns: list[list[str]] = [[] for _ in range(_COLUMNS)]
        for entry in bar.actions():
            if keys := list(rows(submenus[entry])):
                heading = _HEADING.format(_plain(entry.text()))
                min(columns, key=len).extend([heading, *keys])
        cells = "".join(f"<td><table>{''.join(each)}</table></td>" for each in columns)
        self.text = QTextBrowser()
        self.text.setHtml(
            "<p>Letters and digits work when the cursor is not in a text field. F3 leaves the field.</p>"
            f"<table width='100%'><tr>{cells}</tr></table>"
        )
        self.setLayout(column(self.text, dialog_buttons(self, Button.Close)))
        self.setWindowTitle("Keys")
        self.resize(parent.size().boundedTo(QSize(980, 640)))


def _plain(menu_text: str) -> str:
    return escape(menu_text.replace("&", "").removesuffix("…"))
