from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldsweep.gui.window import Window


class LeakageCommands:
    def __init__(self, window: "Window") -> None:
        self._window = window
