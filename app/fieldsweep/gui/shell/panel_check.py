"""Asking the user to look at an analyzer's front panel, for what no query shows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.widgets.menus import toggle
from fieldsweep.measure.connection import Connection
from fieldsweep_drivers.sweep import CONFIRMABLE, UNCHECKED, Sweep


class PanelCheck:
    """Asks one question at a time: first for offsets and tables, then for each setting by its name."""

    def __init__(self, menu: QMenu, messages: MessageBar, connect_to: Callable[[Connection], None]) -> None:
        self._messages, self._connect_to = messages, connect_to
        self._connection: Connection | None = None
        self._open: set[str] = set()  # the codes of the caveats that this connection has given
        self._asked = ""
        self.action = toggle(menu, "&Front panel checked", self._answer)
        self.confirm = {
            name: toggle(menu, f"{name.capitalize()} confirmed", partial(self._confirm, name))
            for name in CONFIRMABLE
        }
        self.show(None, None)

    def show(self, connection: Connection | None, sweep: Sweep | None) -> None:
        """`sweep` is the newest that this connection gave."""
        if connection is not self._connection:
            self._messages.withdraw(only=self._asked)
            self._connection, self._open, self._asked = connection, set(), ""
        caveats = dict(sweep.caveats) if connection and sweep else {}
        codes = [code for code in (UNCHECKED, *CONFIRMABLE) if code in caveats]
        self._open.update(codes)
        if codes and not self._asked:  # also once the driver has seen a power cycle
            self._ask(codes[0], caveats[codes[0]])
        checked = bool(connection and connection.panel_checked and UNCHECKED not in self._open)
        self.action.setEnabled(checked or UNCHECKED in self._open)
        self.action.setChecked(checked)
        for name, action in self.confirm.items():
            confirmed = bool(connection and name in connection.confirmed)
            action.setVisible(confirmed or name in self._open)
            action.setChecked(confirmed)

    def _ask(self, code: str, message: str) -> None:
        self._asked = message
        if code == UNCHECKED:
            self._messages.offer(message, {"None of these is on": partial(self._answer, True)})
        else:
            self._messages.offer(message, {f"Confirm the {code}": partial(self._confirm, code, True)})

    def _answer(self, checked: bool) -> None:
        """Reconnect, because the holds may be from before a setting was switched off."""
        if self._connection:
            self._connect_to(replace(self._connection, panel_checked=checked))

    def _confirm(self, name: str, confirmed: bool) -> None:
        if self._connection:
            names = self._connection.confirmed - {name} | ({name} if confirmed else set())
            self._connect_to(replace(self._connection, confirmed=names))
