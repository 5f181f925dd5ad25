"""The Scan menu: scanning, measuring again, the attenuator check, the ambient and the state before a fix."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal

from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.readings.setup_changes import proviso
from fieldsweep.errors import InputError
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.live.acquisition import Acquisition
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.scan.plan import ScanPlan, plan_request, with_rule_rbw
from fieldsweep.measure.scan.procedure import ScanProcedure
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.simulation import is_simulated
from fieldsweep_drivers.sweep import Request

if TYPE_CHECKING:
    from fieldsweep.gui.main_window import Window

_SWEEPS = 5  # enough to tell what comes and goes
_PEAKS = 6  # as many as a test report lists
_ANOTHER_BENCH = "The scan was taken with another setup. Has the bench changed since?"


class ScanCommands(QObject):
    _told = Signal(object)  # something to do on the window's thread

    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self.plan = ScanPlan(Request(0, 0), _SWEEPS)  # the request is the setup's at the time
        self._at_end: list[Callable[[], None]] = []  # of the job in hand, however it ends
        self._recorded_setups = window.session.recorded_setups
        self.menu = menu = window.menuBar().addMenu("&Scan")
        self.scan = command(menu, "&Scan", self._start_scan, "F7")
        self.options = command(menu, "Scan with &options…", self._ask_how, "Shift+F7")
        self.remeasure = command(menu, "&Measure again", self._remeasure, "F8")
        self.check = command(
            menu, "Check for o&verload", partial(self._examine, check_overload=True), "Shift+F8"
        )
        self.cancel = command(menu, "&Cancel", window.task_bar.cancel.click, "Shift+Esc")
        self.show_scan = toggle(menu, "Show the &last scan", self._show_scan)
        self.vouch = command(menu, "The bench stood as the setup sa&ys", self._correct_bench)
        menu.addSeparator()
        self.ambient = command(menu, "Capture the &ambient", self._capture_ambient, "F4")
        self.keep_ambient = command(menu, "Keep &this as the ambient", partial(self._keep, "ambient"))
        command(menu, "Load an ambie&nt…", partial(self._ask_for, "ambient"))
        self.clear_ambient = command(menu, "Clea&r the ambient", partial(self._session.change, ambient=()))
        menu.addSeparator()
        self.keep_before = command(menu, "Keep this as “&before”", partial(self._keep, "before"), "B")
        command(menu, "Load a “be&fore”…", partial(self._ask_for, "before"))
        self.clear_before = command(menu, "Cl&ear “before”", partial(self._session.change, before=()))
        menu.addSeparator()
        self.note = command(menu, "Note on the &peak…", window.results.ask_for_note, "N")

        self.ambient.setIconText("Ambient")
        self.scan.setToolTip("Scan the span in segments, two points to an RBW (F7)")
        self.remeasure.setToolTip("Measure the worst peaks with the rule's own detector (F8)")
        window.toolbar.addActions(
            [self.ambient, self.scan, self.remeasure, window.files.report, window.files.record]
        )
        window.toolbar.addSeparator()
        self._told.connect(lambda do: do(), Qt.ConnectionType.QueuedConnection)
        self._session.changed.connect(self._show_state)
        self._session.setup_changed.connect(self._on_setup_changed)
        self._session.project_changed.connect(self._compare_benches)
        self._show_state()

    def _ask_how(self) -> None:
        from fieldsweep.gui.spectrum.scan_dialog import ScanDialog

        def start(plan: ScanPlan) -> None:
            self.plan = plan
            self._window.background.run(
                lambda: None, lambda _: self._start_scan()
            )  # after the setup is built

        dialog = ScanDialog(self._window, self._session, self.plan, self._window.panel.titles("antenna"))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.chosen.connect(start)
        dialog.open()

    def _start_scan(self) -> None:
        session, earlier = self._session, self._session.project.last_scan
        grown: list[Scan] = []
        show = self._shower()

        def on_update(scan: Scan) -> None:
            grown[:] = [scan]
            show(scan)

        def offer_the_earlier() -> None:
            """One slip of a key must not cost an hour's scan."""
            same_project = session.project.last_scan and not session.project.opened
            if earlier and same_project and (not grown or grown[0].unfinished) and not session.status.refusal:
                back = partial(session.change, last_scan=earlier, showing_scan=True)
                self._window.messages.offer("The scan was not finished.", {"Go back to the one before": back})

        if self._start(
            self.plan, Scan((), session.project.ambient), lambda procedure, _: procedure.scan(), on_update
        ):
            self._at_end.append(offer_the_earlier)
            session.change(showing_scan=False)  # or its verdict would stand over the new scan's first step

    def _remeasure(self) -> None:
        result = self._session.traces.judged if self._session.traces else None
        over = sum(peak.is_over and peak.origin != "ambient" for peak in result.peaks) if result else 0
        self._examine(remeasure=self.plan.remeasure or min(max(over, _PEAKS), 2 * _PEAKS))

    def _examine(self, remeasure: int = 0, check_overload: bool = False) -> None:
        if scan := self._session.scan:
            plan = replace(self.plan, remeasure=remeasure, check_overload=check_overload, fast=scan.live)
            own = tuple(each for each in scan.warnings if each not in self._session.project.setup_warnings)
            self._start(
                plan,
                replace(scan, live=False, warnings=own),
                lambda prescan, _: prescan.examine(),
                self._shower(),
            )

    def _capture_ambient(self) -> None:
        acquisition = self._session.acquisition
        simulated = acquisition is not None and is_simulated(acquisition.connection.address)
        grown: list[Scan] = []

        def capture(prescan: ScanProcedure, sweeper: Sweeper) -> None:
            demo = " Here the demo does that for you." if simulated else ""
            sweeper.move(None, f"Switch the product off, and leave all else as it is.{demo}")
            self._switch_product(False)
            try:
                prescan.scan("ambient")
            finally:
                self._switch_product(True)
            self._told.emit(partial(self._captured, grown[-1].steps, simulated))

        plan = replace(self.plan, turns=1, remeasure=0, check_overload=False)
        was_live = self._session.status.running
        if self._start(plan, Scan(()), capture, grown.append) and acquisition and was_live:
            self._at_end.append(acquisition.run)

    def _switch_product(self, on: bool) -> None:
        if acquisition := self._session.acquisition:
            acquisition.switch("product", on)

    def _captured(self, steps: tuple[ScanStep, ...], simulated: bool) -> None:
        self._window.analyzer.switches["product"].setChecked(True)
        self._session.change(ambient=steps)
        then = "The demo's product is on again" if simulated else "Switch the product on"
        self._window.messages.offer(f"The ambient is captured. {then}.", {"Scan": self._start_scan})

    def _start(
        self,
        plan: ScanPlan,
        scan: Scan,
        do: Callable[[ScanProcedure, Sweeper], None],
        on_update: Callable[[Scan], None],
    ) -> bool:
        """Whether it began. `do` and `on_update` run on the analyzer's thread."""
        session, setup, acquisition = self._session, self._session.setup, self._session.acquisition
        if acquisition is None or acquisition.status.busy or session.faults:
            return False
        try:
            plan = replace(plan, request=plan_request(setup)).fitted_to(setup)
        except InputError as error:
            self._window.messages.warn(str(error))
            return False
        self._window.messages.withdraw()
        session.scan_span_hz = None if scan.steps else (plan.request.start_hz, plan.request.stop_hz)
        newest, done = scan, False

        def update(grown: Scan) -> None:
            nonlocal newest
            newest = grown
            self._told.emit(partial(self._recorded_setups.note, grown.steps, setup))
            on_update(grown)

        def job(sweeper: Sweeper) -> None:
            nonlocal done
            do(ScanProcedure(sweeper, plan, setup, scan, update), sweeper)
            done = True

        def put_back() -> None:
            if not done and newest.steps and (plan.check_overload or plan.remeasure):
                usual_db = newest.steps[-1].sweep.settings.attenuation_db
                _attenuate(acquisition, with_rule_rbw(plan.request, setup.limit), usual_db)

        acquisition.start(job)
        self._at_end = [put_back]
        return True

    def _shower(self) -> Callable[[Scan], None]:
        """Shows one job's readings as they grow. The last may come once other work has the window."""
        session, acquisition, shown = self._session, self._session.acquisition, False

        def show(scan: Scan) -> None:
            nonlocal shown
            left = shown and not session.project.showing_scan
            if not (left or session.project.opened) and session.acquisition is acquisition:
                shown = True
                session.change(last_scan=scan, showing_scan=True)

        return lambda scan: self._told.emit(partial(show, scan))

    def _on_setup_changed(self) -> None:
        session, messages, project = self._session, self._window.messages, self._session.project
        self._compare_benches()
        if not project.opened and proviso(session.project.setup_warnings):
            # Only the user knows whether the antenna has moved, or its distance was mistyped.
            choices = {"Yes: scan again": self.scan.trigger, "No: it stood like this": self._correct_bench}
            messages.offer(_ANOTHER_BENCH, choices)
        elif messages.label.text() == _ANOTHER_BENCH:
            messages.withdraw()

    def _compare_benches(self) -> None:
        session = self._session
        scan = replace(session.project, setup_warnings=()).scan(None)
        setup_warnings = self._recorded_setups.warnings(scan, session.setup) if scan else ()
        if setup_warnings != session.project.setup_warnings:
            session.change(setup_warnings=setup_warnings)

    def _correct_bench(self) -> None:
        project = self._session.project
        scanned = project.shown_scan.steps if project.shown_scan else ()
        mistaken = {self._recorded_setups.of(step) for step in scanned}
        alike = [
            step
            for step in (*scanned, *project.ambient, *project.before)
            if self._recorded_setups.of(step) in mistaken
        ]
        self._recorded_setups.note(alike, self._session.setup, anew=True)
        self._compare_benches()

    def _show_scan(self, on: bool) -> None:
        if on and self._session.acquisition:
            self._session.acquisition.stop()
        self._session.change(showing_scan=on)

    def _keep(self, role: str) -> None:
        if scan := self._session.scan:
            if not self._session.project.opened:
                self._recorded_setups.note(scan.steps, self._session.setup)
            self._session.change(**{role: scan.steps})
            what = (
                "Peaks are now labelled against it" if role == "ambient" else "Make the fix, then scan again"
            )
            self._window.messages.inform(f"Kept. {what}.")

    def _ask_for(self, role: str) -> None:
        file_dialogs.choose_file(self._window, "Open a trace or a recording", partial(self.load, role))

    def load(self, role: str, path: Path) -> None:
        window = self._window
        file_dialogs.open_trace(
            window,
            window.background,
            path,
            lambda project: self._session.change(**{role: project.scan.steps}),
        )

    def _show_state(self) -> None:
        session, status, project = self._session, self._session.status, self._session.project
        if session.acquisition and not session.acquisition.status.busy:
            ending, self._at_end = self._at_end, []
            for do in ending if status.phase != Phase.CLOSED else ():
                do()
        # What is changed in mid-scan would be applied to the steps already taken.
        if fields := self._window.panel.widget():
            fields.setEnabled(not status.busy)
        free = status.phase == Phase.CONNECTED and not status.busy and not session.faults
        shown = session.traces is not None and not session.traces.stale and not status.busy
        for action in (self.scan, self.options, self.ambient):
            action.setEnabled(free)
        self.remeasure.setEnabled(free and shown and session.setup.limit is not None)
        self.check.setEnabled(free and shown)
        self.cancel.setEnabled(status.busy)
        self.show_scan.setEnabled(project.last_scan is not None and not status.busy)
        self.show_scan.setChecked(project.showing_scan)
        self.vouch.setEnabled(bool(proviso(project.setup_warnings)))
        self.keep_ambient.setEnabled(shown)
        self.keep_before.setEnabled(shown)
        self.note.setEnabled(session.traces is not None)
        self.clear_ambient.setEnabled(bool(project.ambient))
        self.clear_before.setEnabled(bool(project.before))


def _attenuate(acquisition: Acquisition, request: Request, usual_db: float | None) -> None:
    """A check that is cut short may leave 10 dB more in, and “as it is” would keep that."""

    def job(sweeper: Sweeper) -> None:
        sweeper.configure(replace(request, attenuation_db=usual_db))

    able = acquisition.status.phase == Phase.CONNECTED and not acquisition.status.refusal
    if able and request.attenuation_db is None and usual_db is not None:
        acquisition.start(job)
