"""The Library menu: profiles, the plot of the chain, and setups."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject

from fieldsweep.gui.shell.file_dialogs import choose_file, complete
from fieldsweep.gui.widgets.menus import command

if TYPE_CHECKING:
    from fieldsweep.gui.library.actions import LibraryActions
    from fieldsweep.gui.library.browser import Browser
    from fieldsweep.gui.library.chain import ChainWindow
    from fieldsweep.gui.main_window import Window


class LibraryCommands(QObject):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window = window
        self.menu = menu = window.menuBar().addMenu("&Library")
        self.browse = command(menu, "&Profiles…", lambda: self.actions.bring_up(self.browser), "Ctrl+B")
        command(menu, "&Import a file…", lambda: self.actions.choose_import(window), "Ctrl+I")
        command(menu, "Import pasted &rows…", lambda: self.actions.import_from(None), "Ctrl+Shift+V")
        menu.addSeparator()
        self.plot_chain = command(
            menu, "Plot the &chain…", lambda: self.actions.bring_up(self.chain), "Ctrl+Shift+C"
        )
        menu.addSeparator()
        self.save_setup = command(
            menu, "&Save this setup…", lambda: self.actions.save_setup(), "Ctrl+Shift+S"
        )
        command(menu, "&Export this setup as one file…", self._export_setup)
        command(menu, "&Open a setup file…", self._open_setup)
        window.panel.named.connect(partial(complete, window, window.background))

    @cached_property
    def actions(self) -> "LibraryActions":
        from fieldsweep.gui.library.actions import LibraryActions

        self._window.installEventFilter(self)
        return LibraryActions(self._window)

    @cached_property
    def browser(self) -> "Browser":
        from fieldsweep.gui.library.browser import Browser

        return Browser(self.actions)

    @cached_property
    def chain(self) -> "ChainWindow":
        from fieldsweep.gui.library.chain import ChainWindow

        return ChainWindow(self._window)

    def _export_setup(self) -> None:
        choose_file(self._window, "Export this setup", self.actions.export_setup, "setup.toml")

    def _open_setup(self) -> None:
        window = self._window
        choose_file(window, "Open a setup", lambda path: self.actions.use_setup(str(path), window.messages))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Closing the main window would take an editor's unsaved changes with it."""
        if event.type() == QEvent.Type.Close and self.actions.holds_up_leaving():
            event.ignore()
            return True
        return False
