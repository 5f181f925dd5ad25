"""The Tools menu."""

from typing import TYPE_CHECKING

from fieldsweep.gui.widgets.menus import command

if TYPE_CHECKING:
    from fieldsweep.gui.calculators.window import Calculators
    from fieldsweep.gui.main_window import Window


class ToolCommands:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self.calculators: Calculators | None = None
        self.menu = window.menuBar().addMenu("&Tools")
        self.open_calculators = command(self.menu, "&Calculators…", self._show_calculators, "F9")

    def _show_calculators(self) -> None:
        if self.calculators is None:
            from fieldsweep.gui.calculators.window import Calculators

            window = self._window
            self.calculators = Calculators(window, window.session, window.background, window.preferences)
        self.calculators.show()
        self.calculators.raise_()
        self.calculators.activateWindow()
