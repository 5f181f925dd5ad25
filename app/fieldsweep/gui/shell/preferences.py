"""The user's preferences, which are loaded and saved in the background."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from fieldsweep.files.settings.preferences import Preferences, RecentAnalyzer
from fieldsweep.gui.shell.background import Background
from fieldsweep.measure.connection import Connection

_RECENT_ANALYZERS = 8


class PreferenceStore(QObject):
    changed = Signal()
    loaded = Signal()

    def __init__(self, background: Background, parent: QObject) -> None:
        super().__init__(parent)
        self.now = Preferences()
        self._background = background
        self._may_save = False  # a file that could not be read is not to be overwritten
        background.run(Preferences.load, self._on_loaded, self._on_unreadable)

    def change(self, **changes: Any) -> None:
        self._update(lambda _: changes)

    def remember(self, connection: Connection) -> None:
        analyzer = RecentAnalyzer.of(connection)

        def put_first(preferences: Preferences) -> dict[str, Any]:
            others = [each for each in preferences.recent if each.address != analyzer.address]
            return {"recent": (analyzer, *others)[:_RECENT_ANALYZERS]}

        self._update(put_first)

    def _update(self, changes_to: Callable[[Preferences], dict[str, Any]]) -> None:
        """Make the same change here and in the file. The file's other keys may be another window's."""
        before, self.now = self.now, self.now.model_copy(update=changes_to(self.now))
        if self.now == before:
            return
        if self._may_save:  # before the signal, whose slots may change the same key again
            self._background.run(lambda: Preferences.update(changes_to), on_error=self._on_unwritable)
        self.changed.emit()

    def _on_loaded(self, preferences: Preferences) -> None:
        self.now, self._may_save = preferences, True
        self.changed.emit()
        self.loaded.emit()

    def _on_unreadable(self, error: Exception) -> None:
        self._background.failed.emit(f"{error} Until then, the defaults are used and settings are not saved.")
        self.changed.emit()
        self.loaded.emit()

    def _on_unwritable(self, error: Exception) -> None:
        if self._may_save:
            self._may_save = False
            self._background.failed.emit(f"Settings will not be saved. {error}")
