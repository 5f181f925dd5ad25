"""A toolbar whose buttons have icons, and one of which may be the primary action."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QToolBar

from fieldsweep.gui.shell.button_icons import ButtonIcons
from fieldsweep.plot.theme import Theme

_ICON_PX = 18
_STYLE = """
QToolBar {{ border: 0; spacing: 2px; padding: 1px 6px; background: {t.window} }}
QToolBar::separator {{ width: 1px; margin: 5px 7px; background: {t.button} }}
QLabel {{ color: {t.faint} }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px 4px; color: {t.text} }}
QToolButton:hover {{ border-color: {t.faint} }}
QToolButton:checked, QToolButton:pressed {{ background: {t.field}; border-color: {t.ambient} }}
QToolButton:disabled {{ color: {t.ambient} }}
QToolButton#primary {{ font-weight: bold; padding: 3px 12px; background: {t.button} }}
QToolButton#primary:enabled {{ background: {t.accent}; color: {t.field} }}
QToolButton#qt_toolbar_ext_button {{ padding: 0; background: #b4bcc8 }}
"""


class Toolbar(QToolBar):
    def __init__(self, title: str, icons: ButtonIcons) -> None:
        super().__init__(title)
        self._icons = icons
        self._optional: list[QAction] = []
        self.setMovable(False)
        self.toggleViewAction().setVisible(False)
        self.setIconSize(QSize(_ICON_PX, _ICON_PX))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def add_button(
        self, action: QAction, icon: str, label: str = "", primary: bool = False, optional: bool = False
    ) -> None:
        """`icon` is a name in the Lucide set. An `optional` label is left out of a compact bar."""
        self._icons.put(action, icon, _ICON_PX, lambda theme: theme.field if primary else theme.text)
        action.setIconVisibleInMenu(False)
        self.addAction(action)
        button = self.widgetForAction(action)
        if label:
            action.setIconText(label)
        else:
            button.setProperty("toolButtonStyle", Qt.ToolButtonStyle.ToolButtonIconOnly)
        if optional:
            self._optional.append(action)
        if primary:
            button.setObjectName("primary")

    def add_label(self, text: str) -> None:
        self.addWidget(QLabel(text))

    def set_compact(self, compact: bool) -> None:
        style = Qt.ToolButtonStyle.ToolButtonIconOnly if compact else self.toolButtonStyle()
        for action in self._optional:
            self.widgetForAction(action).setProperty("toolButtonStyle", style)

    def set_theme(self, theme: Theme) -> None:
        if (style := _STYLE.format(t=theme)) != self.styleSheet():
            self.setStyleSheet(style)
