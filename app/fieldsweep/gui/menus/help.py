"""The Help menu."""

import platform
from html import escape
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QMenu, QMenuBar, QMessageBox

from fieldsweep.files.workspace.storage import home
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import bring_up
from fieldsweep.gui.widgets.menus import command

if TYPE_CHECKING:
    from fieldsweep.gui.help.manual import Manual, Pages

_ABOUT = """<h2>Fieldsweep {version}</h2>
<p>Measures emissions with a spectrum analyzer, and compares them with the limits.</p>
<p>Results are for pre-compliance. They do not replace a test at an accredited lab.</p>
<p>Your settings and profiles are in:<br>{home}</p>
<p>MIT licence. Python {python}, Qt {qt} with PySide6 (LGPL), icons from Lucide (ISC).</p>"""


class HelpCommands:
    def __init__(self, services: Services, bar: QMenuBar, menu: QMenu) -> None:
        self._services, self._bar = services, bar
        self._manual: Manual | None = None
        self.manual = command(menu, "&Manual", self._ask_for_manual, "F1")
        self.keys = command(menu, "&Keys", self._show_keys, "Shift+F1")
        menu.addSeparator()
        self.about = command(
            menu, "&About Fieldsweep", lambda: services.background.run(_about, self._show_about)
        )

    def _ask_for_manual(self) -> None:
        from fieldsweep.gui.help.manual import Manual, read_pages

        def show(pages: "Pages") -> None:
            self._manual = self._manual or Manual(self._services.parent, pages)
            bring_up(self._manual)

        self._services.background.run(read_pages, show)

    def _show_keys(self) -> None:
        from fieldsweep.gui.help.keys import KeyList

        keys = KeyList(self._services.parent, self._bar)
        keys.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        keys.show()

    def _show_about(self, html: str) -> None:
        box = QMessageBox(self._services.parent)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setWindowTitle("About Fieldsweep")
        box.setIconPixmap(self._services.parent.windowIcon().pixmap(64))
        box.setText(html)
        box.open()


def _about() -> str:
    from importlib import metadata

    return _ABOUT.format(
        version=metadata.version("fieldsweep"),
        home=escape(str(home())),
        python=platform.python_version(),
        qt=qVersion(),
    )
