"""The Library menu: profiles, the plot of the chain, and setups."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QMenu

from fieldsweep.files.profiles.library import Entry
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.file_dialogs import choose_file
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import bring_up
from fieldsweep.gui.widgets.menus import command

if TYPE_CHECKING:
    from fieldsweep.gui.library.actions import LibraryActions
    from fieldsweep.gui.library.browser import Browser
    from fieldsweep.gui.library.chain import ChainWindow


class LibraryCommands(QObject):
    profiles_changed = Signal()
    antenna_imported = Signal(str)  # its name

    def __init__(self, services: Services, menu: QMenu, session: Session) -> None:
        super().__init__(services.parent)
        self._services, self._session = services, session
        self.browse = command(menu, "&Profiles…", lambda: bring_up(self.browser), "Ctrl+B")
        command(menu, "&Import a file…", lambda: self.actions.choose_import(services.parent), "Ctrl+I")
        command(menu, "Import pasted &rows…", lambda: self.actions.import_from(None), "Ctrl+Shift+V")
        menu.addSeparator()
        self.plot_chain = command(menu, "Plot the &correction…", lambda: bring_up(self.chain), "Ctrl+Shift+C")
        self.budget = command(menu, "Uncertainty &budget…", lambda: self.actions.show_budget())
        self.learn = command(menu, "&Learn from the lab…", lambda: self.actions.learn_site())
        menu.addSeparator()
        self.save_setup = command(
            menu, "&Save this setup…", lambda: self.actions.save_setup(), "Ctrl+Shift+S"
        )
        command(menu, "&Export this setup as one file…", self._export_setup)
        self.open_setup = command(menu, "&Open a setup file…", self._open_setup)

    @cached_property
    def actions(self) -> "LibraryActions":
        from fieldsweep.gui.library.actions import LibraryActions

        self._services.parent.installEventFilter(self)
        actions = LibraryActions(self._services, self._session)
        actions.model.written.connect(self.profiles_changed)
        actions.model.imported.connect(self._on_imported)
        return actions

    @cached_property
    def browser(self) -> "Browser":
        from fieldsweep.gui.library.browser import Browser

        return Browser(self._services, self.actions)

    @cached_property
    def chain(self) -> "ChainWindow":
        from fieldsweep.gui.library.chain import ChainWindow

        return ChainWindow(self._services, self._session)

    def _on_imported(self, entry: Entry) -> None:
        if entry.role == "antenna":
            self.antenna_imported.emit(entry.name)

    def _export_setup(self) -> None:
        choose_file(self._services.parent, "Export this setup", self.actions.export_setup, "setup.toml")

    def _open_setup(self) -> None:
        choose_file(
            self._services.parent,
            "Open a setup",
            lambda path: self.actions.use_setup(str(path), self._services.messages),
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keep the main window open while an editor has unsaved changes."""
        if event.type() == QEvent.Type.Close and self.actions.ask_about_unsaved():
            event.ignore()
            return True
        return False
