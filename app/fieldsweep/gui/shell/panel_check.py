"""Asking the user to look at an analyzer's front panel, for what no query shows."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QMenu

from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.widgets.menus import toggle
from fieldsweep.measure.connection import Connection
from fieldsweep_drivers.sweep import UNCHECKED, Sweep


class PanelCheck:
    def __init__(self, menu: QMenu, messages: MessageBar, connect_to: Callable[[Connection], None]) -> None:
        self._messages, self._connect_to = messages, connect_to
        self._connection: Connection | None = None
        self._asked = ""
        self.action = toggle(menu, "&Front panel checked", self._answer)
        self.show(None, None)

    def show(self, connection: Connection | None, sweep: Sweep | None) -> None:
        """`sweep` is the newest that this connection gave."""
        message = dict(sweep.caveats).get(UNCHECKED) if connection and sweep else None
        if connection is not self._connection:
            self._messages.withdraw(only=self._asked)
            self._connection, self._asked = connection, ""
        if message and not self._asked:  # also once the driver has seen a power cycle
            self._asked = message
            self._messages.offer(self._asked, {"None is in use": lambda: self._answer(True)})
        checked = bool(connection and connection.panel_checked and not self._asked)
        self.action.setEnabled(checked or bool(self._asked))
        self.action.setChecked(checked)

    def _answer(self, checked: bool) -> None:
        """Reconnect, because the holds may be from before a setting was switched off."""
        if self._connection:
            self._connect_to(replace(self._connection, panel_checked=checked))
