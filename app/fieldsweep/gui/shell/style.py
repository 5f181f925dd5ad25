"""How the controls are drawn."""

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QProxyStyle, QStyle, QStyleOption, QWidget


class Style(QProxyStyle):
    """Fusion, the one style that follows a palette on every system, with no icons on a dialog's buttons.

    Only Linux has those, and they are drawn for a light window.
    """

    def __init__(self) -> None:
        super().__init__("Fusion")

    def standardIcon(
        self, icon: QStyle.StandardPixmap, option: QStyleOption | None = None, widget: QWidget | None = None
    ) -> QIcon:
        is_for_a_button = icon.name.startswith("SP_Dialog") and icon.name.endswith("Button")
        return QIcon() if is_for_a_button else super().standardIcon(icon, option, widget)
