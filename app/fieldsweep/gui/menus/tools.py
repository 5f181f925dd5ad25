"""The Tools menu."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu, QWidget

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.widgets.menus import command

if TYPE_CHECKING:
    from fieldsweep.gui.calculators.window import Calculators


class ToolCommands:
    def __init__(
        self,
        parent: QWidget,
        menu: QMenu,
        session: Session,
        background: Background,
        preferences: PreferenceStore,
    ) -> None:
        self._arguments = parent, session, background, preferences
        self.calculators: Calculators | None = None
        self.open_calculators = command(menu, "&Calculators…", self._show_calculators, "F9")

    def _show_calculators(self) -> None:
        if self.calculators is None:
            from fieldsweep.gui.calculators.window import Calculators

            self.calculators = Calculators(*self._arguments)
        self.calculators.show()
        self.calculators.raise_()
        self.calculators.activateWindow()
