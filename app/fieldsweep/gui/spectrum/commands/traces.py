"""The Traces menu: the holds that are drawn beside the judged trace."""

from PySide6.QtWidgets import QMenu

from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.widgets.menus import toggle


class TraceCommands:
    def __init__(self, menu: QMenu, preferences: PreferenceStore) -> None:
        self._preferences, change = preferences, preferences.change
        self.min_hold = toggle(menu, "M&in hold", lambda on: change(min_hold=on), "I")
        self.average = toggle(menu, "Power a&verage", lambda on: change(average=on), "V")
        preferences.changed.connect(self._show_preferences)

    def _show_preferences(self) -> None:
        self.min_hold.setChecked(self._preferences.now.min_hold)
        self.average.setChecked(self._preferences.now.average)
