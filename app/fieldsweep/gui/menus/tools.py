"""The Tools menu."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import bring_up
from fieldsweep.gui.widgets.menus import command

if TYPE_CHECKING:
    from fieldsweep.gui.calculators.window import Calculators


class ToolCommands:
    def __init__(self, services: Services, menu: QMenu, session: Session) -> None:
        self._services, self._session = services, session
        self.calculators: Calculators | None = None
        self.open_calculators = command(menu, "&Calculators…", self._show_calculators, "F9")

    def _show_calculators(self) -> None:
        if self.calculators is None:
            from fieldsweep.gui.calculators.window import Calculators

            self.calculators = Calculators(self._services, self._session)
        bring_up(self.calculators)
