"""The Scan menu: scanning, measuring again, the attenuator check and the ambient. Each scan is a run."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMenu

from fieldsweep.engine.readings.run_list import Run, RunKind
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.readings.setup_changes import measured_with, other_setup_warning, setup_warnings
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.catalogue import Listing
from fieldsweep.gui.session import CAPTURING, Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.spectrum.commands.explore import ExploreCommand
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.live.acquisition import SCANNING, Acquisition
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.scan.plan import ScanPlan, plan_request, with_rule_rbw
from fieldsweep.measure.scan.positions import Exploration
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.simulation import is_simulated
from fieldsweep_drivers.sweep import Request

if TYPE_CHECKING:
    from fieldsweep.measure.scan.exploring import ExploringProcedure

_SWEEPS = 5  # enough to tell what comes and goes
_PEAKS = 6  # as many as a test report lists
_SETUP_CHANGED = "The scan was taken with another setup. Was the equipment changed or moved since?"


class ScanCommands(QObject):
    ambient_captured = Signal()
    _call_in_gui_thread = Signal(object)

    def __init__(
        self, services: Services, menu: QMenu, session: Session, antennas: Callable[[], Mapping[str, Listing]]
    ) -> None:
        """`antennas` returns the library's antennas, by name."""
        super().__init__(services.parent)
        self._services, self._session = services, session
        self._antennas = antennas
        self.plan = ScanPlan(Request(0, 0), _SWEEPS, under_ambients=True)  # a scan fills in the request
        self._at_end: list[Callable[[], None]] = []  # called when the running job ends, however it ends
        self.scan = command(menu, "&Scan", self._start_scan, "F7")
        self.options = command(menu, "Scan with &options…", self._ask_for_options, "Shift+F7")
        self.positioners = command(menu, "&Turntable and mast…", self._ask_for_positioners)
        self.explore = ExploreCommand(services, menu, session, self._explore)
        self.remeasure = command(menu, "Finals: &measure again", self._remeasure, "F8")
        self.check = command(
            menu, "Check for o&verload", partial(self._examine, check_overload=True), "Shift+F8"
        )
        self.cancel = command(menu, "&Cancel", session.cancel_job, "Shift+Esc")
        self.show_scan = toggle(menu, "Show the &last scan", self._show_scan)
        self.confirm_setup = command(menu, "Confirm the setup for th&is scan", self._confirm_setup)
        menu.addSeparator()
        self.ambient = command(menu, "Capture the &ambient", self._capture_ambient, "F4")

        self.ambient.setToolTip("Step 1: scan with the product off, to find the signals of the room (F4)")
        self.scan.setToolTip("Step 2: scan the product with the bandwidths of the rule (F7)")
        self.remeasure.setToolTip("Step 3: measure the worst peaks again with the detector of the rule (F8)")
        self._call_in_gui_thread.connect(lambda do: do(), Qt.ConnectionType.QueuedConnection)
        self._session.changed.connect(self._show_state)
        self._session.setup_changed.connect(self._on_setup_changed)
        self._show_state()

    def offer_rescan(self) -> None:
        choices = {"Scan": self.scan.trigger, "Show the last scan": self.show_scan.trigger}
        self._services.messages.offer(
            "This is the live view. The last scan was taken before your change.", choices
        )

    def _ask_for_options(self) -> None:
        from fieldsweep.gui.spectrum.scan_dialog import ScanDialog

        def start(job: Callable[[], None], plan: ScanPlan) -> None:
            self.plan = plan
            self._services.background.after_pending(job)  # the dialog may have changed the setup

        dialog = ScanDialog(self._services.parent, self._session, self.plan, self._antennas())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.chosen.connect(partial(start, self._start_scan))
        dialog.chosen_for_ambient.connect(partial(start, self._capture_ambient))
        dialog.open()

    def _ask_for_positioners(self) -> None:
        from fieldsweep.gui.spectrum.positioner_dialog import PositionerDialog

        dialog = PositionerDialog(self._services)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _start_scan(self) -> None:
        session, earlier = self._session, self._session.project.last_scan
        project = session.projects_opened
        grown: list[Scan] = []
        show = self._scan_display()

        def on_update(scan: Scan) -> None:
            grown[:] = [scan]
            show(scan)

        def offer_the_earlier() -> None:
            """Offer the last complete scan, so that a wrong key press does not lose it."""
            same_project = session.projects_opened == project
            if earlier and same_project and (not grown or grown[0].unfinished) and not session.status.refusal:
                back = partial(session.show_run, earlier.number)
                self._services.messages.offer("The scan was not finished.", {"Show the previous scan": back})

        if self._start(
            self.plan if session.project.ambient else replace(self.plan, under_ambients=False),
            Scan((), session.project.ambient, ambient_marks=session.project.runs.ambient_marks),
            lambda procedure, _: procedure.scan(),
            on_update,
        ):
            self._at_end += [
                offer_the_earlier,
                partial(self._services.background.after_pending, self.explore.offer),
            ]
            session.show_run(None)  # hide the old verdict during the new scan's first step

    def _remeasure(self) -> None:
        result = self._session.traces.judged if self._session.traces else None
        over = sum(peak.is_over and peak.origin != "ambient" for peak in result.peaks) if result else 0
        self._examine(remeasure=self.plan.remeasure or min(max(over, _PEAKS), 2 * _PEAKS))

    def measure_one(self, frequency_hz: float) -> None:
        self._examine(remeasure=1, remeasure_hz=frequency_hz)

    @property
    def _can_examine(self) -> bool:
        """Not an earlier run: finals of the product as it is now would clear the peaks that it had then."""
        project = self._session.project
        if project.shown and project.shown.whole.steps[0].channel:  # a transmitter's figures have no peaks
            return False
        return project.shown is None or project.shown is project.last_scan

    def _examine(
        self, remeasure: int = 0, check_overload: bool = False, remeasure_hz: float | None = None
    ) -> None:
        if self._can_examine and (scan := self._session.scan):
            shown = self._session.project.shown
            plan = replace(
                self.plan,
                remeasure=remeasure,
                remeasure_hz=remeasure_hz,
                check_overload=check_overload,
                fast=scan.live,
                under_ambients=False,
            )
            self._start(
                plan,
                replace(scan, live=False),
                lambda procedure, _: procedure.examine(),
                self._scan_display(shown.number if shown else None),
            )

    def _explore(self, exploration: Exploration) -> None:
        if (shown := self._session.project.shown) and (scan := self._session.scan):
            plan = replace(self.plan, exploration=exploration)
            self._start(
                plan, scan, lambda procedure, _: procedure.explore(), self._scan_display(shown.number)
            )

    def _capture_ambient(self) -> None:
        if (acquisition := self._session.acquisition) is None:
            return
        simulated = is_simulated(acquisition.connection.address)
        grown: list[Scan] = []

        def capture(procedure: "ExploringProcedure", sweeper: Sweeper) -> None:
            demo = " The demo does this for you." if simulated else ""
            sweeper.move(None, f"Switch the product off, and change nothing else.{demo}")
            acquisition.switch("product", False)
            try:
                procedure.scan("ambient")
            finally:
                acquisition.switch("product", True)
            self._call_in_gui_thread.emit(partial(self._captured, grown[-1], simulated))

        def on_update(scan: Scan) -> None:
            grown[:] = [scan]
            self._call_in_gui_thread.emit(partial(self._session.show_capture, scan))

        self._session.captured = Scan(())
        plan = replace(self.plan, turns=1, remeasure=0, check_overload=False)
        was_live = self._session.status.running
        if self._start(plan, Scan(()), capture, on_update, CAPTURING) and was_live:
            self._at_end.append(acquisition.run)

    def _captured(self, scan: Scan, simulated: bool) -> None:
        self.ambient_captured.emit()
        self._session.add_run(Run("Ambient", scan, RunKind.AMBIENT, overlaid=True), "ambient", measured=True)
        then = "The demo's product is on again" if simulated else "Switch the product on"
        self._services.messages.offer(f"The ambient is captured. {then}.", {"Scan": self._start_scan})

    def _start(
        self,
        plan: ScanPlan,
        scan: Scan,
        do: Callable[["ExploringProcedure", Sweeper], None],
        on_update: Callable[[Scan], None],
        name: str = SCANNING,
    ) -> bool:
        """Start a job, and say whether it started. `do` and `on_update` run on the analyzer's thread."""
        session, setup, acquisition = self._session, self._session.setup, self._session.acquisition
        if acquisition is None or acquisition.status.busy or session.faults:
            return False
        try:
            plan = replace(plan, request=plan_request(setup)).fitted_to(setup)
        except InputError as error:
            self._services.messages.warn(str(error))
            return False
        self._services.messages.withdraw()
        session.scan_span_hz = None if scan.steps else (plan.request.start_hz, plan.request.stop_hz)
        newest, done = scan, False

        def update(grown: Scan) -> None:
            nonlocal newest
            newest = grown
            on_update(
                replace(
                    grown, steps=measured_with(grown.steps, setup), ambient=(), before=(), ambient_marks=()
                )
            )

        def job(sweeper: Sweeper) -> None:
            from fieldsweep.measure.scan.exploring import ExploringProcedure

            nonlocal done
            do(ExploringProcedure(sweeper, plan, setup, scan, update), sweeper)
            done = True

        def put_back() -> None:
            if not done and newest.steps and (plan.check_overload or plan.remeasure or plan.exploration):
                usual_db = newest.steps[-1].sweep.settings.attenuation_db
                _attenuate(acquisition, with_rule_rbw(plan.request, setup.limit), usual_db)

        preferences = self._services.preferences.now
        acquisition.positioner_addresses = preferences.turntable, preferences.mast
        acquisition.start(job, name)
        self._at_end = [put_back]
        return True

    def _scan_display(self, number: int | None = None) -> Callable[[Scan], None]:
        """A callback that puts one job's readings into the run of this number, or else into a new one."""
        session, project = self._session, self._session.projects_opened

        def show(scan: Scan) -> None:
            nonlocal number
            if session.projects_opened != project:
                return
            if number:
                session.change_run(number, whole=scan)
                return
            self._choose_baseline()
            run = Run(session.project.next_scan_name, scan)
            number = session.add_run(run, *(() if session.project.opened else ("shown",)), measured=True)

        return lambda scan: self._call_in_gui_thread.emit(partial(show, scan))

    def _choose_baseline(self) -> None:
        """The first whole scan becomes the baseline when a second begins. After that the user chooses."""
        runs = self._session.project.runs
        whole = [
            run
            for run in runs
            if run.kind == RunKind.SCAN and not (run.whole.unfinished or runs.is_ambient(run))
        ]
        if runs.baseline is None and len(whole) == 1:
            self._session.change(
                runs=replace(runs.changed(whole[0].number, overlaid=True), baseline=whole[0].number)
            )

    def _has_other_setup(self) -> bool:
        scan = self._session.project.shown_scan
        return bool(scan and other_setup_warning(setup_warnings(scan, self._session.setup)))

    def _on_setup_changed(self) -> None:
        if self._session.project.showing_scan and self._has_other_setup():
            # Only the user knows whether the antenna has moved, or its distance was mistyped.
            choices = {
                "Yes: scan again": self.scan.trigger,
                "No: I corrected a typing mistake": self._confirm_setup,
            }
            self._services.messages.offer(_SETUP_CHANGED, choices)
        else:
            self._services.messages.withdraw(only=_SETUP_CHANGED)

    def _confirm_setup(self) -> None:
        """The present setup is the true one, for every run that was measured as the shown one was."""
        session, shown = self._session, self._session.project.shown
        mistaken = {step.recorded_setup for step in shown.whole.steps} if shown else set()

        def corrected(steps: tuple[ScanStep, ...]) -> tuple[ScanStep, ...]:
            cleared = (replace(s, recorded_setup=None) if s.recorded_setup in mistaken else s for s in steps)
            return measured_with(cleared, session.setup)

        def confirmed(run: Run) -> Run:
            scan = run.whole
            return replace(
                run, whole=replace(scan, steps=corrected(scan.steps), ambient=corrected(scan.ambient))
            )

        session.change_runs(runs=tuple(map(confirmed, session.project.runs)))

    def _show_scan(self, on: bool) -> None:
        last = self._session.project.last_scan
        self._session.show_run(last.number if on and last else None)

    def _show_state(self) -> None:
        session, status, project = self._session, self._session.status, self._session.project
        if session.acquisition and not session.acquisition.status.busy:
            ending, self._at_end = self._at_end, []
            for do in ending if status.phase != Phase.CLOSED else ():
                do()
        free = status.phase == Phase.CONNECTED and not status.busy and not session.faults
        shown = session.traces is not None and not session.traces.stale and not status.busy
        for action in (self.scan, self.options, self.ambient):
            action.setEnabled(free)
        self.remeasure.setEnabled(free and shown and self._can_examine and session.setup.limit is not None)
        self.check.setEnabled(free and shown and self._can_examine)
        self.positioners.setEnabled(not status.busy)  # its dialog would cover the Stop button
        self.explore.action.setEnabled(free and self.explore.is_possible)
        self.cancel.setEnabled(status.busy)
        self.show_scan.setEnabled(project.last_scan is not None and not status.busy)
        self.show_scan.setChecked(project.shown is not None and project.shown is project.last_scan)
        self.confirm_setup.setEnabled(self._has_other_setup())


def _attenuate(acquisition: Acquisition, request: Request, usual_db: float | None) -> None:
    """Restore the attenuation: a cancelled overload check may leave it 10 dB higher."""

    def job(sweeper: Sweeper) -> None:
        sweeper.configure(replace(request, attenuation_db=usual_db))

    able = acquisition.status.phase == Phase.CONNECTED and not acquisition.status.refusal
    if able and request.attenuation_db is None and usual_db is not None:
        acquisition.start(job)
