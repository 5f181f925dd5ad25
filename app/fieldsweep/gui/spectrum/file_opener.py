"""Opening a file: as a run in the list, or as a project in place of the list."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from fieldsweep.engine.readings.run_list import Run, RunKind
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.schema import is_sqlite
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.spectrum.autosave import Autosave
from fieldsweep.gui.spectrum.setup_memory import SetupMemory
from fieldsweep.gui.widgets.questions import ask
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.saved import recorded_setup
from fieldsweep_drivers.sweep import CORRECTED_UNITS

_OFFERED_TRACES = 5
_ALSO_HOLDS = "This is the first trace in the file. The file also has:"
_UNSAVED = "Runs that are not saved stay under File → Reopen unsaved work."


class FileOpener:
    def __init__(self, services: Services, session: Session, autosave: Autosave, memory: SetupMemory) -> None:
        self._services, self._session, self._autosave, self._memory = services, session, autosave, memory
        session.shown_changed.connect(lambda: services.messages.withdraw(only=_ALSO_HOLDS))

    def open(self, path: Path, recovered: bool = False, **answers: str) -> None:
        """Show a trace as a new run. A recording comes with its own setup, and may replace the list."""
        name = " ".join(filter(None, ["Recovered" if recovered else path.stem, answers.get("series")]))
        first_reading: list[int] = []

        def on_read(stored: Project) -> None:
            def read() -> tuple[SetupProfile | None, Recording | None]:
                return recorded_setup(path), Recording(path) if is_sqlite(path) else None

            self._services.background.run(read, lambda read: show(stored, *read))

        def show(stored: Project, choices: SetupProfile | None, recording: Recording | None) -> None:
            if recording is None:
                self._drop(first_reading)
                first_reading.append(self._show_trace(Run(name, stored.scan, RunKind.FILE)))
                self._offer_other_traces(path, stored, answers)
                return
            in_place = partial(
                self._show_project, OpenProject.of(stored, name), choices, recording, recovered
            )
            if not self._session.project.runs:
                in_place()
                return
            ask(
                self._services.parent,
                f"Add '{name}' to the list, or close the list and open it with its own setup? {_UNSAVED}",
                {
                    "Add to the list": partial(self._add, stored, name, ""),
                    "Close the list and open": in_place,
                },
            )

        file_dialogs.open_trace(self._services.parent, self._services.background, path, on_read, **answers)

    def add(self, path: Path, role: str = "") -> None:
        """Overlay a file's runs. What is shown stays, and so does the analyzer."""
        first_reading: list[int] = []

        def on_read(stored: Project) -> None:
            self._drop(first_reading)
            first_reading.append(self._add(stored, path.stem, role))

        file_dialogs.open_trace(self._services.parent, self._services.background, path, on_read)

    def ask_to_close(self) -> None:
        def close() -> None:
            self._session.cancel_job()
            self._autosave.close_project()
            self._session.close_project()

        question = f"Close the list of runs and the notes, and begin a new project? {_UNSAVED}"
        ask(self._services.parent, question, {"Begin a new project": close})

    def _drop(self, numbers: list[int]) -> None:
        """A file is read again once its calibration offset is given, and that replaces the first reading."""
        while numbers:
            self._session.remove_run(numbers.pop())

    def _add(self, stored: Project, name: str, role: str) -> int:
        from fieldsweep.measure.comparing import runs_of

        session, sweep = self._session, stored.scan.steps[0].sweep
        if self._memory.is_simulated and not (sweep.simulated or sweep.unit in CORRECTED_UNITS):
            session.disconnect_analyzer()
            self._memory.restore()
        runs = [Run(name, stored.scan, RunKind.AMBIENT if role == "ambient" else RunKind.FILE)]
        for run in runs if role else runs_of(stored, name):
            number = session.add_run(replace(run, overlaid=True), *filter(None, [role]))
        if session.project.shown is None and session.status.phase == Phase.CLOSED:
            session.show_run(number)
        return number

    def _show_trace(self, run: Run) -> int:
        session = self._session
        is_corrected = run.whole.steps[0].sweep.unit in CORRECTED_UNITS  # so no chain can falsify it
        if not (run.is_simulated or (is_corrected and session.project.runs)):
            self._memory.restore()
        if session.project.measured:  # in the middle of the work, the analyzer stays connected
            session.show_run(session.add_run(run))
        else:
            session.show_project(replace(session.project, runs=session.project.runs.added(run, "shown")))
        return session.project.runs.last_number

    def _show_project(
        self, project: OpenProject, choices: SetupProfile | None, recording: Recording, recovered: bool
    ) -> None:
        if choices is None:
            self._memory.restore()
        self._autosave.close_project(recording.path, recovered)
        if choices:
            self._memory.expect_recorded_setup()
        self._session.show_project(project, choices, recording)
        self._autosave.mark_opened()

    def _offer_other_traces(self, path: Path, stored: Project, answers: dict[str, str]) -> None:
        if others := [name for name, _ in stored.scan.other_traces][:_OFFERED_TRACES]:
            again = {
                name.replace("&", "&&"): partial(self.open, path, False, **answers | {"series": name})
                for name in others
            }
            self._services.messages.offer(_ALSO_HOLDS, again)
