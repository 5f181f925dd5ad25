"""A toolbar whose buttons have icons, and one of which may be the primary action."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QToolBar

from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.widgets import icons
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
QToolButton#qt_toolbar_ext_button {{ padding: 0; background: {t.faint} }}
"""


class Toolbar(QToolBar):
    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._names: dict[QAction, str] = {}  # of the icons
        self._svgs: dict[str, str] = {}
        self._primary: QAction | None = None
        self._theme: Theme | None = None
        self.setMovable(False)
        self.toggleViewAction().setVisible(False)
        self.setIconSize(QSize(_ICON_PX, _ICON_PX))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def add_button(self, action: QAction, icon: str, label: str = "", primary: bool = False) -> None:
        """`icon` is a name in the Lucide set. With no label, the icon stands alone."""
        self._names[action] = icon
        action.setIcon(icons.blank(_ICON_PX))
        action.setIconVisibleInMenu(False)
        self.addAction(action)
        button = self.widgetForAction(action)
        if label:
            action.setIconText(label)
        else:
            button.setProperty("toolButtonStyle", Qt.ToolButtonStyle.ToolButtonIconOnly)
        if primary:
            self._primary = action
            button.setObjectName("primary")

    def add_label(self, text: str) -> None:
        self.addWidget(QLabel(text))

    def load_icons(self, background: Background) -> None:
        def show(svgs: dict[str, str]) -> None:
            self._svgs = svgs
            self._draw_icons()

        names = list(self._names.values())
        if not self._svgs:
            background.run(lambda: icons.read_icons(names), show)

    def set_theme(self, theme: Theme) -> None:
        if theme != self._theme:
            self._theme = theme
            self.setStyleSheet(_STYLE.format(t=theme))
            self._draw_icons()

    def _draw_icons(self) -> None:
        if not (self._svgs and (theme := self._theme)):
            return
        for action, name in self._names.items():
            svg = self._svgs[name]
            icon = icons.coloured(svg, theme.field if action is self._primary else theme.text, _ICON_PX)
            disabled = icons.coloured(svg, theme.ambient, _ICON_PX)
            for size in disabled.availableSizes():
                icon.addPixmap(disabled.pixmap(size, 1.0), icon.Mode.Disabled)
            action.setIcon(icon)
