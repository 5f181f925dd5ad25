"""The File menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from fieldsweep.files.csv_export import write_viewed
from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.spectrum import recovery
from fieldsweep.gui.spectrum.autosave import Autosave
from fieldsweep.gui.spectrum.file_opener import FileOpener
from fieldsweep.gui.spectrum.setup_memory import SetupMemory
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.live.worker import Phase
from fieldsweep.plot import picture
from fieldsweep.plot.spectrum import Spectrum


class FileCommands:
    def __init__(
        self,
        services: Services,
        menu: QMenu,
        session: Session,
        autosave: Autosave,
        setup_memory: SetupMemory,
        spectrum: Spectrum,
    ) -> None:
        self._services, self._session = services, session
        self._autosave, self._spectrum = autosave, spectrum
        self.opener = FileOpener(services, session, autosave, setup_memory)
        self._choose = choose = partial(file_dialogs.choose_file, services.parent)
        ask = partial(choose, "Open a trace or a recording", self.open_trace)
        self.open = command(menu, "&Open a trace or recording…", ask, "Ctrl+O")
        by_columns = partial(choose, "Open a table and choose its columns", self.open_table)
        command(menu, "Open a &table, choosing columns…", by_columns)
        command(menu, "Ne&w project…", self.opener.ask_to_close, "Ctrl+N")
        self.left_over = menu.addMenu("Reopen u&nsaved work")
        self.setups = menu.addMenu("&Use a setup")
        menu.addSeparator()
        self.record = toggle(menu, "&Record…", self._on_record, "Ctrl+R")
        self.record.setToolTip("Keep every raw sweep from now on, with the setup, holds and notes (Ctrl+R)")
        self.report = command(menu, "Re&port…", self._ask_for_report, "Ctrl+P")
        self.report.setToolTip("Step 4: save a report as a PDF (Ctrl+P)")
        self.exports = [self.report]
        for text, title, write, name, key in (
            ("&Save the project…", "Save the runs, setup and notes", self.save, "project.fsw", "Ctrl+S"),
            ("Export &CSV…", "Export CSV", self.export_csv, "sweep.csv", "Ctrl+E"),
            ("Export PN&G…", "Export PNG", self.export_png, "sweep.png", "Ctrl+Shift+E"),
        ):
            self.exports.append(command(menu, text, partial(choose, title, write, name), key))
        menu.addSeparator()
        command(menu, "&Quit", services.parent.close, "Ctrl+Q")
        self._session.changed.connect(self._show_state)
        self._autosave.changed.connect(self._show_state)
        self.left_over.aboutToShow.connect(
            lambda: services.background.run(recovery.left_over, self._show_left_over)
        )
        self._show_state()

    def offer_setups(self, titles: dict[str, str]) -> None:
        self.setups.clear()
        for name, title in titles.items():
            command(self.setups, title.replace("&", "&&"), partial(self.use_setup, name))
        self.setups.addSeparator()
        from_file = partial(self._choose, "Use a setup", lambda path: self.use_setup(str(path)))
        command(self.setups, "From a &file…", from_file)

    def use_setup(self, name: str) -> None:
        self._services.background.run(lambda: read_setup(name), self._session.choose_all)

    def open_trace(self, path: Path, recovered: bool = False, **answers: str) -> None:
        self.opener.open(path, recovered, **answers)

    def open_table(self, path: Path) -> None:
        from fieldsweep.gui.shell.table_columns import choose_columns

        parent, background = self._services.parent, self._services.background
        choose_columns(parent, background, path, "trace", lambda text: self.open_trace(path, columns=text))

    def save(self, path: Path) -> None:
        self._autosave.save(path, lambda: self._services.messages.inform(f"Saved {path}"))

    def offer_left_over(self) -> None:
        def offer(found: dict[Path, str]) -> None:
            self._show_left_over(found)
            for path, when in list(found.items())[:1]:
                choices: dict[str, Callable[[], object]] = {
                    "Reopen": partial(self.open_trace, path, recovered=True),
                    "Discard": partial(self._services.background.run, partial(recovery.discard, path)),
                }
                self._services.messages.offer(f"Work from {when} was not saved.", choices)

        self._services.background.run(recovery.left_over, offer)

    def _show_left_over(self, found: dict[Path, str]) -> None:
        self.left_over.clear()
        for path, when in found.items():
            command(self.left_over, when, partial(self.open_trace, path, recovered=True))
        if not found:
            self.left_over.addAction("No unsaved work").setEnabled(False)

    def _on_record(self, on: bool) -> None:
        self.record.setChecked(False)  # until the file is there
        if on:
            self._choose("Record", self._autosave.record, "recording.fsw")
        else:
            self._autosave.stop_recording()

    def _ask_for_report(self) -> None:
        from fieldsweep.gui.spectrum.report_dialog import ReportDialog

        dialog = ReportDialog(self._services, self._session)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(partial(self._choose, "Save the report", self.export_report, "report.pdf"))
        dialog.open()

    def export_report(self, path: Path) -> None:
        from fieldsweep.pdf.letterhead import Letterhead
        from fieldsweep.pdf.prescan_report import write_annotated

        session, scale = self._session, self._spectrum.look.scale
        if session.traces and self._setup_is_sound():
            result, annotations, runs = session.traces.judged, session.project.annotations, session.comparison
            if (shown := session.project.shown) and session.project.runs.is_ambient(shown):
                result = result.as_ambient()
            chosen = self._services.preferences.now

            def write() -> None:
                letterhead = Letterhead.read(chosen.company, chosen.engineer, chosen.logo, chosen.paper)
                write_annotated(result, path, annotations, scale, letterhead, runs)

            self._save(path, write)

    def export_csv(self, path: Path) -> None:
        if (traces := self._session.traces) and self._setup_is_sound():
            view = self._spectrum.look.scale.view(traces.judged)
            self._save(path, lambda: write_viewed(traces.judged, path, view))

    def export_png(self, path: Path) -> None:
        session, spectrum = self._session, self._spectrum
        if session.traces:
            start_hz, stop_hz = spectrum.shown_span_hz()
            span_hz, markers_hz = (start_hz, stop_hz), session.project.annotations.markers_hz
            image = picture.draw(session.traces, spectrum.look, session.headline, span_hz, markers_hz)
            self._save(path, lambda: write_atomically(path, picture.as_png(image)))

    def _setup_is_sound(self) -> bool:
        session = self._session
        if broken := bool(session.faults) or session.headline.is_setup_fault:
            self._services.messages.warn(
                "Correct the setup first. Otherwise the file would show the previous setup."
            )
        return not broken

    def _save(self, path: Path, write: Callable[[], None]) -> None:
        self._services.background.run(write, lambda _: self._services.messages.inform(f"Saved {path}"))

    def _show_state(self) -> None:
        recording = self._autosave.recorder is not None
        self.setups.setEnabled(not self._session.status.busy)
        self.record.setChecked(recording)
        self.record.setEnabled(recording or self._session.status.phase != Phase.CLOSED)
        for action in self.exports:
            action.setEnabled(self._session.traces is not None or bool(self._session.project.runs))
