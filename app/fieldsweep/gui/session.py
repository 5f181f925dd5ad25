"""The state behind the spectrum window: analyzer, setup, project and result. Views follow its signals."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.holds import comparable, same_axis
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.readings.setup_changes import SetupHistory
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.profiles.setups import AnalyzerSection, SetupProfile
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.gui.shell.background import Background
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.acquisition import Acquisition, AcquisitionStatus
from fieldsweep.measure.live.first_sweep import FirstSweep
from fieldsweep.measure.live.history import History
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep.measure.live.replay import ReplayedSweep
from fieldsweep.measure.live.worker import Phase, Worker, in_words
from fieldsweep.measure.scan.plan import plan_request, with_rule_rbw
from fieldsweep.plot.banner import Headline
from fieldsweep.plot.spectrum import Traces
from fieldsweep.report.words import trace_name
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Sweep
from fieldsweep_drivers.transport.traffic import Traffic

_FRAME_S = 1 / 30  # drawing more often would only take time from sweeping
# A slow machine draws less often: frames are this many times as far apart as judging one takes.
_FRAME_FACTOR, _SLOWEST_FRAME_S = 5, 0.5
_TRIGGER_MS = 3  # a frame waits this long, so that the next sweep is triggered before drawing starts
_LOGGED_MESSAGES = 2000
_ONE_OF_MANY = "This is one sweep of a recording. Show the whole recording for its verdict."
_IDLE = AcquisitionStatus(Phase.CLOSED)


def _check_setup(problem: str) -> Headline:
    return Headline("CHECK SETUP", problem, is_setup_fault=True)


class Session(QObject):
    changed = Signal()  # `status`, `traces` or `headline`
    choices_changed = Signal()
    setup_changed = Signal()  # the choices have become a setup
    project_changed = Signal()
    connecting = Signal(str)  # with the analyzer's address
    recording_changed = Signal(object)  # the open Recording, or None
    message = Signal(str)  # a warning for the user
    _status_changed = Signal()  # emitted on the analyzer's thread

    def __init__(self, background: Background, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.choices = SetupProfile(analyzer=AnalyzerSection(start="30 MHz", stop="1 GHz"))
        self.max_hold = True
        self.acquisition: Acquisition | None = None
        self.handed_over_by: Worker[Any] | None = None  # another window's, which must disconnect first
        self.setup = Setup()
        self.project = OpenProject()
        self.recorded_setups = SetupHistory()
        self.replayed: ReplayedSweep | None = None  # of a recording that is being replayed
        self.history: History | None = None  # of the open recording, for the waterfall
        self.scan_span_hz: tuple[float, float] | None = None
        self.on_sweep: Callable[[Sweep, str], None] = lambda sweep, role: None  # on the analyzer's thread
        self.status = _IDLE
        self.traces: Traces | None = None
        self.headline = Headline("", "")
        self.traffic: deque[tuple[float, str, str]] = deque(maxlen=_LOGGED_MESSAGES)
        self._background = background
        self._judge = ScanJudge(self.setup)
        self._judged_from: tuple[object, ...] = ()
        self._frozen: dict[Sweep, Result] = {}
        self.faults: dict[str, str] = {}  # by the part of the setup that cannot be used
        self._wanted: Connection | None = None
        self._first_sweep_from: Connection | None = None
        self._opening = False  # nothing is judged until the next setup is built
        self._retune = False  # changed settings are still to be sent to the analyzer
        self._frame_due_at = 0.0
        self._frame = QTimer(self, singleShot=True)
        self._frame.timeout.connect(self._on_frame)
        self._status_changed.connect(self._schedule_frame, Qt.ConnectionType.QueuedConnection)

    @property
    def is_corrected_trace(self) -> bool:
        """Whether the open file holds field strength or current already, so that it gets no chain."""
        return self.project.opened is not None and self.project.opened.steps[0].sweep.unit in CORRECTED_UNITS

    @property
    def scan(self) -> Scan | None:
        """The present readings, with the whole hold whether or not it is shown."""
        status = self.acquisition.status if self.acquisition else _IDLE
        return self.project.scan(status.hold)

    def choose(self, **changes: Any) -> None:
        """Change parts of the setup. Only a change to `analyzer` disturbs the sweeps and the hold."""
        self.choices = choices = self.choices.model_copy(update=changes)
        for part in changes:
            self.faults.pop(part, None)
        self._retune |= "analyzer" in changes
        self.choices_changed.emit()

        def on_done(setup: Setup) -> None:
            if choices is self.choices:
                self._apply(setup)

        self._background.run(
            lambda: build_setup(choices), on_done, lambda error: self.refuse("chain", str(error))
        )

    def choose_all(self, choices: SetupProfile) -> None:
        """A setup that names no analyzer settings keeps the present ones."""
        self.choose(**dict(choices) | {"analyzer": choices.analyzer or self.choices.analyzer})

    def refuse(self, part: str, message: str) -> None:
        """Mark a part of the setup as unusable. The last trace shows as stale until it is changed."""
        self.faults[part], self._opening = message, False
        self.refresh()

    def connect_to(self, connection: Connection) -> None:
        """Connect as soon as the setup can be used."""
        first_sweep, self._first_sweep_from = self._first_sweep_from, None
        if connection != first_sweep:
            self.disconnect_analyzer()
            self._wanted = connection
        self.replayed = self.history = None
        self.connecting.emit(connection.address)
        self.recording_changed.emit(None)
        self.change(opened=None, showing_scan=False)
        self.choose()

    def take_over(self, first_sweep: FirstSweep) -> None:
        """Adopt the acquisition that began at launch. `connect_to` the same address keeps its sweeps."""
        self.acquisition, self._opening = first_sweep.acquisition, True
        self._first_sweep_from = self.acquisition.connection
        first_sweep.on_change, first_sweep.on_traffic = self._status_changed.emit, self._log
        first_sweep.on_sweep = lambda sweep, role: self.on_sweep(sweep, role)
        self.traffic.extendleft(
            (each.time_s, each.direction, each.text) for each in reversed(first_sweep.traffic)
        )
        first_sweep.acquisition.run()

    def disconnect_analyzer(self) -> None:
        self._wanted = self._first_sweep_from = None
        if self.acquisition:
            self.acquisition.close()

    def cancel_job(self) -> None:
        if self.acquisition:
            self.acquisition.cancel_job()

    def show_project(
        self, project: OpenProject, choices: SetupProfile | None = None, recording: Recording | None = None
    ) -> None:
        """Disconnect the analyzer, and replace the open project with this one."""
        self.disconnect_analyzer()
        self.project, self.replayed, self.history = project, None, None
        self._judged_from, self.traces = (), None
        self._opening = True  # until its own setup is built, nothing is judged by the old one
        self.choose_all(choices or self.choices)
        self.project_changed.emit()
        self.recording_changed.emit(recording)

    def change(self, **changes: Any) -> None:
        """Change fields of the open project."""
        self.project = replace(self.project, **changes)
        self.project_changed.emit()
        self.refresh()

    def annotate(self, **changes: Any) -> None:
        self.change(annotations=replace(self.project.annotations, **changes))

    def set_max_hold(self, on: bool) -> None:
        self.max_hold = on
        self.refresh()

    def refresh(self) -> None:
        before, self.status = self.status, self.acquisition.status if self.acquisition else _IDLE
        if self.status.not_restored and not before.not_restored:
            self.message.emit(self.status.not_restored[0].message)
        if self.status.refusal and self.status.refusal != before.refusal:
            self.message.emit(self.status.refusal)
        if self.status.crashed and not before.crashed:
            self.message.emit(self.status.problem)
        if self._opening:
            return
        fault = next(iter(self.faults.values()), "")
        obstacle: Headline | None = _check_setup(fault)
        try:
            if not fault:
                self._judge_newest()
                obstacle = self._obstacle()
            if self.traces and not obstacle:
                self.headline = Headline.of(self.traces.judged)
        except InputError as error:
            obstacle = _check_setup(str(error))
        except Exception as error:  # otherwise an old pass would stay on screen while new sweeps go unjudged
            obstacle = Headline("ERROR", log_crash(error))
        if self.traces and self.traces.stale != bool(obstacle):
            self.traces = replace(self.traces, stale=bool(obstacle))
        self.headline = obstacle or self.headline
        self.changed.emit()

    def _obstacle(self) -> Headline | None:
        """Why no verdict can be given now, if so. It is shown in place of the last verdict."""
        status = self.status
        if self.project.shown_scan and not (status.busy and status.phase == Phase.LOST):
            return None
        if status.phase == Phase.CONNECTING and self.acquisition:
            return Headline("CONNECTING", self.acquisition.connection.address)
        if status.phase == Phase.LOST:
            retrying = "Reconnecting; the hold is kept." if status.running else "Press Run to reconnect."
            return Headline("LINK LOST", f"{status.problem} {retrying}")
        if status.crashed:
            return Headline("ERROR", status.problem)
        if status.problem:
            return (
                Headline("NO LINK", status.problem)
                if status.phase == Phase.CLOSED
                else _check_setup(status.problem)
            )
        if status.phase == Phase.CLOSED or self._wanted:
            return Headline("NOT CONNECTED", "Connect an analyzer, open a saved trace or try the demo.")
        if status.busy:
            return Headline("SCANNING", "The verdict follows with the readings.")
        if status.live is None or status.outdated:
            if status.running:
                return Headline("SWEEPING", "Waiting for a sweep with these settings.")
            return Headline("STOPPED", "There is no sweep with these settings yet. Press Run.")
        return None

    def _judge_newest(self) -> None:
        status, project, replayed = self.status, self.project, self.replayed
        sources: tuple[object, ...] = project, replayed, self.history, self._judge, self.max_hold
        sources += status.live, status.hold, status.busy
        if sources == self._judged_from:
            return
        newest = ScanStep(status.live) if status.live else None
        scan = project.scan((status.hold if self.max_hold else None) or newest)
        if scan is None:
            self.setup.level_unit()  # raises if the limit's unit does not suit the antenna
            return
        if not project.shown_scan:  # the live view follows the setup, but the ambient and “before” do not
            scan = replace(scan, warnings=tuple(self.recorded_setups.about_companions(scan, self.setup)))
        name, live, history = "Live", None, status.history
        if project.shown_scan:
            name, history = "", None if project.showing_scan else self.history
        elif self.max_hold and status.hold:
            name, live = "Max hold", status.live
        if replayed and not project.showing_scan:
            history = replayed.history
            is_part = len(scan.steps) == 1 and comparable(scan.steps[0].sweep, replayed.sweep)
            if is_part or replayed.role == "watch":  # a burst search has a wider filter
                live = replayed.sweep
            else:
                name, scan = "Replay", Scan((ScanStep(replayed.sweep),), interruption=_ONE_OF_MANY)
        judged = self._judge.judge(scan)
        self.traces = Traces(
            judged,
            name or trace_name(judged),
            self._judge.judge_for(scan.steps[0].position).corrected(live) if live else None,
            frozen=self._frozen_traces(judged),
            history=history if history and same_axis(history.frequency_hz, judged.frequency_hz) else None,
            hold=None if project.shown_scan or self.max_hold else status.hold,
            span_hz=self.scan_span_hz if status.busy and project.showing_scan else None,
        )
        self._judged_from = sources

    def _frozen_traces(self, judged: Result) -> tuple[tuple[str, Result], ...]:
        frozen = [
            (name, sweep)
            for name, sweep in self.project.annotations.frozen
            if sweep.unit == judged.sweep.unit
        ]
        self._frozen = {
            sweep: self._frozen.get(sweep) or StepJudge(judged.setup).corrected(sweep) for _, sweep in frozen
        }
        return tuple((name, self._frozen[sweep]) for name, sweep in frozen)

    def _apply(self, setup: Setup) -> None:
        self.faults.pop("chain", None)
        self._opening = False
        self.setup = replace(setup, chain=Chain()) if self.is_corrected_trace else setup
        try:
            self._judge, self._frozen = ScanJudge(self.setup), {}
            request = with_rule_rbw(plan_request(setup), setup.limit)
        except Exception as error:
            self.refuse("chain", in_words(error))
            return
        if self._wanted:
            self.acquisition = Acquisition(
                self._wanted,
                request,
                self._status_changed.emit,
                self._log,
                self.handed_over_by or self.acquisition,
                lambda sweep, role: self.on_sweep(sweep, role),
            )
            self.handed_over_by = None
        elif self._retune and self.acquisition:
            self.acquisition.set_request(request)
        self._wanted, self._retune = None, False
        self.setup_changed.emit()
        self.refresh()

    def _log(self, traffic: Traffic) -> None:
        self.traffic.append((traffic.time_s, traffic.direction, traffic.text))

    def _schedule_frame(self) -> None:
        if not self._frame.isActive():
            self._frame.start(max(_TRIGGER_MS, round(1000 * (self._frame_due_at - time.monotonic()))))

    def _on_frame(self) -> None:
        began = time.monotonic()
        self.refresh()
        self._frame_due_at = began + min(
            max(_FRAME_FACTOR * (time.monotonic() - began), _FRAME_S), _SLOWEST_FRAME_S
        )
