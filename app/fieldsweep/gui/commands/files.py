"""The File menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fieldsweep.engine.notices import Notice
from fieldsweep.files.export import write_csv
from fieldsweep.files.profiles.library import Role
from fieldsweep.files.profiles.resolve import read_setup
from fieldsweep.files.storage import write_atomically
from fieldsweep.gui import opening
from fieldsweep.gui.menus import command
from fieldsweep.report.drawing import picture
from fieldsweep_drivers.sweep import Sweep

if TYPE_CHECKING:
    from fieldsweep.gui.window import Window


class FileCommands:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self.menu = menu = window.menuBar().addMenu("&File")
        choose = partial(opening.choose_file, window)
        self.open = command(
            menu, "&Open a saved trace…", partial(choose, "Open a trace", self.open_trace), "Ctrl+O"
        )
        self.setups = menu.addMenu("&Use a setup")
        menu.addSeparator()
        self.exports = [
            command(
                menu, "Export &CSV…", partial(choose, "Export CSV", self.export_csv, "sweep.csv"), "Ctrl+E"
            ),
            command(
                menu,
                "Export &PNG…",
                partial(choose, "Export PNG", self.export_png, "sweep.png"),
                "Ctrl+Shift+E",
            ),
        ]
        menu.addSeparator()
        command(menu, "&Quit", window.close, "Ctrl+Q")
        window.panel.file_wanted.connect(self._choose_component)
        window.session.changed.connect(self._show_state)
        self._show_state()

    def offer_setups(self, titles: dict[str, str]) -> None:
        self.setups.clear()
        for name in titles:
            command(self.setups, name.replace("&", "&&"), partial(self.use_setup, name))
        self.setups.addSeparator()
        from_file = partial(
            opening.choose_file, self._window, "Use a setup", lambda path: self.use_setup(str(path))
        )
        command(self.setups, "From a &file…", from_file)

    def use_setup(self, name: str) -> None:
        self._window.background.run(lambda: read_setup(name), self._window.session.choose_all)

    def open_trace(self, path: Path) -> None:
        opening.open_trace(self._window, self._window.background, path, self._show_saved)

    def _show_saved(self, sweep: Sweep, warnings: tuple[Notice, ...]) -> None:
        if not sweep.simulated:
            self._window.analyzer.leave_demo()
        self._window.session.show_saved(sweep, warnings)

    def export_csv(self, path: Path) -> None:
        if traces := self._window.session.traces:
            self._save(path, lambda: write_csv(traces.judged, path))

    def export_png(self, path: Path) -> None:
        session, spectrum = self._window.session, self._window.spectrum
        if session.traces:
            start_hz, stop_hz = spectrum.shown_span_hz()
            image = picture.draw(session.traces, spectrum.look, session.headline, (start_hz, stop_hz))
            self._save(path, lambda: write_atomically(path, picture.as_png(image)))

    def _save(self, path: Path, write: Callable[[], None]) -> None:
        self._window.background.run(write, lambda _: self._window.messages.inform(f"Saved {path}"))

    def _choose_component(self, role: Role, then: Callable[[str], object]) -> None:
        window = self._window
        opening.choose_file(
            window,
            f"Choose the {role}'s file",
            lambda path: opening.open_component(window, window.background, role, path, then),
        )

    def _show_state(self) -> None:
        for action in self.exports:
            action.setEnabled(self._window.session.traces is not None)
