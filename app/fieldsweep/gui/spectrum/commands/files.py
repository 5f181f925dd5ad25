"""The File menu."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from fieldsweep.files.csv_export import write_viewed
from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.spectrum import recovery
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.saved import recorded_setup
from fieldsweep.plot import picture

if TYPE_CHECKING:
    from fieldsweep.gui.main_window import Window

_OFFERED_TRACES = 5


class FileCommands:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self.menu = menu = window.menuBar().addMenu("&File")
        choose = partial(file_dialogs.choose_file, window)
        self.open = command(
            menu,
            "&Open a trace or recording…",
            partial(choose, "Open a trace or a recording", self.open_trace),
            "Ctrl+O",
        )
        self.left_over = menu.addMenu("Reopen u&nsaved work")
        self.setups = menu.addMenu("&Use a setup")
        menu.addSeparator()
        self.record = toggle(menu, "&Record…", self._on_record, "Ctrl+R")
        self.record.setToolTip("Keep every raw sweep from now on, with the setup, holds and notes (Ctrl+R)")
        self.report = command(menu, "Re&port…", self._ask_for_report, "Ctrl+P")
        self.exports = [
            self.report,
            command(menu, "&Save as a recording…", partial(choose, "Save", self.save, "scan.fsw"), "Ctrl+S"),
            command(
                menu, "Export &CSV…", partial(choose, "Export CSV", self.export_csv, "sweep.csv"), "Ctrl+E"
            ),
            command(
                menu,
                "Export PN&G…",
                partial(choose, "Export PNG", self.export_png, "sweep.png"),
                "Ctrl+Shift+E",
            ),
        ]
        menu.addSeparator()
        command(menu, "&Quit", window.close, "Ctrl+Q")
        window.panel.file_wanted.connect(partial(file_dialogs.choose_component, window, window.background))
        window.session.changed.connect(self._show_state)
        window.autosave.changed.connect(self._show_state)
        self.left_over.aboutToShow.connect(self._list_left_over)
        self._show_state()

    def offer_setups(self, titles: dict[str, str]) -> None:
        self.setups.clear()
        for name in titles:
            command(self.setups, name.replace("&", "&&"), partial(self.use_setup, name))
        self.setups.addSeparator()
        from_file = partial(
            file_dialogs.choose_file, self._window, "Use a setup", lambda path: self.use_setup(str(path))
        )
        command(self.setups, "From a &file…", from_file)

    def use_setup(self, name: str) -> None:
        self._window.background.run(lambda: read_setup(name), self._window.session.choose_all)

    def open_trace(self, path: Path, recovered: bool = False, **answers: str) -> None:
        window = self._window

        def with_its_setup(stored: Project) -> None:
            def read() -> tuple[SetupProfile | None, Recording | None]:
                return recorded_setup(path), Recording(path) if is_sqlite(path) else None

            window.background.run(read, lambda read: show(stored, *read))

        def show(stored: Project, choices: SetupProfile | None, recording: Recording | None) -> None:
            sweep = stored.scan.steps[0].sweep
            project = OpenProject.of(stored)
            if recording:
                window.autosave.set_aside(path, recovered)
            elif window.session.project.is_worth_keeping and not sweep.simulated:
                project = replace(window.session.project, opened=stored.scan, showing_scan=False)
            if recording or not sweep.simulated:
                window.analyzer.leave_demo(borrowing=choices is not None)
            window.session.show_project(project, choices)
            window.replay_bar.show_recording(recording)
            if recording:
                window.autosave.opened()
            if others := [name for name, _ in stored.scan.passed_over][:_OFFERED_TRACES]:
                again = {
                    name.replace("&", "&&"): partial(self.open_trace, path, series=name) for name in others
                }
                window.messages.offer("This is the file's first trace. It also holds:", again)
            elif stored.last_scan:
                window.messages.offer(
                    "This is the hold of the live view. The recording also has a scan.",
                    {"Show the scan": partial(window.session.change, showing_scan=True)},
                )

        file_dialogs.open_trace(window, window.background, path, with_its_setup, **answers)

    def save(self, path: Path) -> None:
        self._window.autosave.save(path, lambda: self._window.messages.inform(f"Saved {path}"))

    def offer_left_over(self) -> None:
        def offer(found: dict[Path, str]) -> None:
            self._show_left_over(found)
            for path, when in list(found.items())[:1]:
                choices: dict[str, Callable[[], object]] = {
                    "Reopen": partial(self.open_trace, path, recovered=True),
                    "Discard": partial(self._window.background.run, partial(recovery.discard, path)),
                }
                self._window.messages.offer(f"Work from {when} was not saved.", choices)

        self._window.background.run(recovery.left_over, offer)

    def _list_left_over(self) -> None:
        self._window.background.run(recovery.left_over, self._show_left_over)

    def _show_left_over(self, found: dict[Path, str]) -> None:
        self.left_over.clear()
        for path, when in found.items():
            command(self.left_over, when, partial(self.open_trace, path, recovered=True))
        if not found:
            self.left_over.addAction("There is none").setEnabled(False)

    def _on_record(self, on: bool) -> None:
        self.record.setChecked(False)  # until the file is there
        if on:
            file_dialogs.choose_file(self._window, "Record", self._window.autosave.record, "recording.fsw")
        else:
            self._window.autosave.stop_recording()

    def _ask_for_report(self) -> None:
        from fieldsweep.gui.spectrum.report_dialog import ReportDialog

        window = self._window
        dialog = ReportDialog(window, window.session, window.background)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(
            partial(file_dialogs.choose_file, window, "Save the report", self.export_report, "report.pdf")
        )
        dialog.open()

    def export_report(self, path: Path) -> None:
        from fieldsweep.pdf.prescan_report import write_annotated

        session, scale = self._window.session, self._window.spectrum.look.scale
        if session.traces and self._setup_is_sound():
            self._save(
                path,
                partial(write_annotated, session.traces.judged, path, session.project.annotations, scale),
            )

    def export_csv(self, path: Path) -> None:
        if (traces := self._window.session.traces) and self._setup_is_sound():
            view = self._window.spectrum.look.scale.view(traces.judged)
            self._save(path, lambda: write_viewed(traces.judged, path, view))

    def export_png(self, path: Path) -> None:
        session, spectrum = self._window.session, self._window.spectrum
        if session.traces:
            start_hz, stop_hz = spectrum.shown_span_hz()
            image = picture.draw(
                session.traces,
                spectrum.look,
                session.headline,
                (start_hz, stop_hz),
                session.project.annotations.markers_hz,
            )
            self._save(path, lambda: write_atomically(path, picture.as_png(image)))

    def _setup_is_sound(self) -> bool:
        session = self._window.session
        if broken := bool(session.faults) or session.headline.word == "CHECK SETUP":
            self._window.messages.warn("The file would show the last setup that worked. Mend this one first.")
        return not broken

    def _save(self, path: Path, write: Callable[[], None]) -> None:
        self._window.background.run(write, lambda _: self._window.messages.inform(f"Saved {path}"))

    def _show_state(self) -> None:
        recording = self._window.autosave.recorder is not None
        self.setups.setEnabled(not self._window.session.status.busy)
        self.record.setChecked(recording)
        self.record.setEnabled(recording or self._window.session.status.phase != Phase.CLOSED)
        for action in self.exports:
            action.setEnabled(self._window.session.traces is not None)
