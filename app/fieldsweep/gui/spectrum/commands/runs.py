"""The Runs menu: what can be done with the list of runs, and with the one that is shown."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from fieldsweep.engine.readings.run_list import Run, RunKind
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.readings.setup_changes import measured_with
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.gui.widgets.questions import ask


class RunCommands:
    def __init__(
        self, services: Services, menu: QMenu, session: Session, add_file: Callable[[Path, str], None]
    ) -> None:
        """`add_file` adds a file's runs to the list, with the role that its last is to have, if any."""
        self._services, self._session, self.menu = services, session, menu

        def ask_for_file(role: str) -> None:
            title = "Add a trace, a table of finals or a recording"
            file_dialogs.choose_file(services.parent, title, lambda path: add_file(path, role))

        self.edit = command(menu, "&Name and note…", self.ask_for_name, "Shift+N")
        self.baseline = toggle(menu, "Use as the &baseline", partial(self._use_as, "baseline"), "B")
        self.ambient = toggle(menu, "Use as the &ambient", partial(self._use_as, "ambient"))
        self.steps_apart = toggle(menu, "Show its &steps separately", self._show_steps_apart, "Shift+S")
        self.remove = command(menu, "Re&move…", self._ask_to_remove)
        menu.addSeparator()
        self.previous = command(menu, "Show the &previous run", partial(self._show_next, -1), "Alt+Up")
        self.next = command(menu, "Show the ne&xt run", partial(self._show_next, 1), "Alt+Down")
        self.tick_all = command(menu, "&Overlay all", partial(self._overlay_all, True))
        self.tick_none = command(menu, "Overla&y none", partial(self._overlay_all, False))
        menu.addSeparator()
        self.freeze = command(menu, "&Freeze the live view", self._freeze, "Z")
        self.freeze_named = command(menu, "Free&ze and name…", self._freeze_and_name, "Shift+Z")
        self.add = command(menu, "A&dd a file…", partial(ask_for_file, ""), "Ctrl+Shift+O")
        command(menu, "Add a f&ile as the ambient…", partial(ask_for_file, "ambient"))
        command(menu, "Add a fi&le as the baseline…", partial(ask_for_file, "baseline"))

        self.edit.setToolTip("Name this run, and note what you changed (Shift+N)")
        self.baseline.setToolTip("Compare each peak with this run (B)")
        self.steps_apart.setToolTip("Show each polarization, angle or line as its own trace (Shift+S)")
        self.add.setToolTip("Overlay a saved trace, a lab's table or a recording (Ctrl+Shift+O)")
        self._state: object = None
        session.changed.connect(self._show_state)
        self._show_state()

    def ask_for_name(self, number: int | None = None) -> None:
        """Of this run, or else of the shown one."""
        from fieldsweep.gui.spectrum.run_dialog import RunDialog

        runs = self._session.project.runs
        if run := runs.get(number or runs.shown):
            dialog = RunDialog(self._services.parent, self._session, run)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

    def _freeze(self, *roles: str) -> int | None:
        """Keep the live trace as it is seen, and give the number of its run."""
        session = self._session
        if not self._can_freeze or (step := session.live_step) is None:
            return None
        scan = Scan(measured_with([step], session.setup))
        name = session.project.runs.free_name("Frozen", first=1)
        return session.add_run(Run(name, scan, RunKind.FROZEN, overlaid=True), *roles, measured=True)

    def _freeze_and_name(self) -> None:
        """Freeze first, so that the trace is the one that was seen."""
        if number := self._freeze():
            self.ask_for_name(number)

    def _use_as(self, role: str, on: bool) -> None:
        session = self._session
        if run := session.project.shown:
            runs, number = session.project.runs, run.number if on else None
            session.change(
                runs=runs.using_ambient(number) if role == "ambient" else replace(runs, baseline=number)
            )
            if on:
                session.change_run(run.number, overlaid=True)
        else:
            self._freeze(role)
        self._show_state(afresh=True)

    def _show_steps_apart(self, on: bool) -> None:
        if run := self._session.project.shown:
            self._session.change_run(run.number, steps_apart=on)

    def _ask_to_remove(self) -> None:
        session = self._session
        if run := session.project.shown:
            project = session.projects_opened

            def remove() -> None:
                if project == session.projects_opened:
                    session.remove_run(run.number)

            ask(
                self._services.parent,
                f"Remove '{run.name}' and its readings from the list?",
                {"Remove": remove},
            )

    def _show_next(self, by: int) -> None:
        runs = self._session.project.runs
        numbers = [run.number for run in runs]
        place = numbers.index(runs.shown) if runs.shown in numbers else len(numbers)
        self._session.show_run(numbers[min(max(place + by, 0), len(numbers) - 1)])

    def _overlay_all(self, on: bool) -> None:
        self._session.change_runs(runs=tuple(replace(run, overlaid=on) for run in self._session.project.runs))

    @property
    def _can_freeze(self) -> bool:
        session = self._session
        return session.project.shown is None and session.traces is not None and not session.traces.stale

    def _show_state(self, afresh: bool = False) -> None:
        session, runs, run = self._session, self._session.project.runs, self._session.project.shown
        free = not session.status.busy
        before, self._state = self._state, (runs, free, self._can_freeze)
        if before == self._state and not afresh:
            return
        for action, number in ((self.baseline, runs.baseline), (self.ambient, runs.ambient)):
            action.setEnabled(free and (run is not None or self._can_freeze))
            action.setChecked(run is not None and run.number == number)
        self.edit.setEnabled(run is not None)
        self.remove.setEnabled(free and run is not None)
        self.steps_apart.setEnabled(run is not None and len({step.position for step in run.whole.steps}) > 1)
        self.steps_apart.setChecked(run is not None and run.steps_apart)
        for action in (self.previous, self.next, self.tick_all, self.tick_none):
            action.setEnabled(free and bool(runs))
        for action in (self.freeze, self.freeze_named):
            action.setEnabled(self._can_freeze)
