"""The state behind the spectrum window: analyzer, setup, project and result. Views follow its signals."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.holds import comparable, same_axis
from fieldsweep.engine.readings.narrowing import narrowed
from fieldsweep.engine.readings.run_list import Run, RunList
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.verdict.comparison import Comparison, JudgedRun, RunJudge, not_covered, with_baseline
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.profiles.setups import AnalyzerSection, SetupProfile
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.gui.shell.background import Background
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.acquisition import SCANNING, Acquisition, AcquisitionStatus
from fieldsweep.measure.live.bands import live_bands
from fieldsweep.measure.live.first_sweep import FirstSweep
from fieldsweep.measure.live.history import History
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep.measure.live.replay import ReplayedSweep
from fieldsweep.measure.live.worker import Phase, Worker, in_words
from fieldsweep.plot.banner import Headline, Headlines
from fieldsweep.plot.spectrum import Traces
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Sweep
from fieldsweep_drivers.transport.traffic import Traffic

_FRAME_S = 1 / 30  # drawing more often would only take time from sweeping
# A slow machine draws less often: frames are this many times as far apart as judging one takes.
_FRAME_FACTOR, _SLOWEST_FRAME_S = 5, 0.5
_TRIGGER_MS = 3  # a frame waits this long, so that the next sweep is triggered before drawing starts
_LOGGED_MESSAGES = 2000
_ONE_OF_MANY = "This is one sweep of a recording. Show the whole recording for its verdict."
CAPTURING = "AMBIENT"  # the name of the job
_IDLE = AcquisitionStatus(Phase.CLOSED)


def _check_setup(problem: str) -> Headline:
    return Headline("CHECK SETUP", problem, is_setup_fault=True)


class Session(QObject):
    changed = Signal()  # `status`, `traces` or `headline`
    choices_changed = Signal()
    setup_changed = Signal()  # the choices have become a setup
    project_changed = Signal()
    shown_changed = Signal()  # another run is shown, or the live view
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
        self.projects_opened = 0  # runs' numbers mean nothing once this has changed
        self.judged_runs: tuple[JudgedRun, ...] = ()
        self.replayed: ReplayedSweep | None = None  # of a recording that is being replayed
        self.history: History | None = None  # of the open recording, for the waterfall
        self.scan_span_hz: tuple[float, float] | None = None
        self.captured = Scan(())  # of the ambient, so far. It becomes a run only when it is whole
        self.on_sweep: Callable[[Sweep, str], None] = lambda sweep, role: None  # on the analyzer's thread
        self.status = _IDLE
        self.traces: Traces | None = None
        self.headline, self._headlines = Headline("", ""), Headlines()
        self.traffic: deque[tuple[float, str, str]] = deque(maxlen=_LOGGED_MESSAGES)
        self._background = background
        self._judge = RunJudge(self.setup)
        self._judged_from: tuple[object, ...] = ()
        self._runs_judged_from: tuple[RunList, RunJudge] | None = None
        self._recorded_run: int | None = None  # the one that `history` belongs to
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
        shown = self.project.shown
        return shown is not None and shown.whole.steps[0].sweep.unit in CORRECTED_UNITS

    @property
    def live_step(self) -> ScanStep | None:
        """What the live view judges: the hold, or else the newest sweep."""
        status = self.status
        return (status.hold if self.max_hold else None) or (ScanStep(status.live) if status.live else None)

    @property
    def comparison(self) -> Comparison | None:
        """The runs of the product, without the ambients."""
        runs = tuple(each for each in self.judged_runs if not each.is_ambient)
        return Comparison(runs) if runs else None

    @property
    def scan(self) -> Scan | None:
        """The present readings, with the whole hold whether or not it is shown."""
        status = self.acquisition.status if self.acquisition else _IDLE
        return self.project.scan(status.hold)

    def is_scanning(self, run: Run | None) -> bool:
        """Whether the analyzer is still filling this run."""
        is_open = run is not None and run is self.project.last_scan and bool(run.whole.remaining)
        return is_open and self.status.busy and self.status.job_name == SCANNING

    @property
    def _is_capturing(self) -> bool:
        return self.status.busy and self.status.job_name == CAPTURING

    def show_capture(self, scan: Scan) -> None:
        self.captured = scan
        self.refresh()

    def choose(self, **changes: Any) -> None:
        """Change parts of the setup. The hold stays, unless the analyzer needs other settings."""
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
        self.show_run(None)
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
        self._replace_project(project)
        self._recorded_run = project.runs.shown if recording else None
        self._opening = True  # until its own setup is built, nothing is judged by the old one
        self.choose_all(choices or self.choices)
        self.project_changed.emit()
        self.recording_changed.emit(recording)

    def close_project(self) -> None:
        self._replace_project(OpenProject())
        self.recording_changed.emit(None)
        self.change()

    def _replace_project(self, project: OpenProject) -> None:
        self.project, self.replayed, self.history = replace(project, part_hz=None), None, None
        self.judged_runs, self._runs_judged_from, self._recorded_run = (), None, None
        self._judged_from, self.traces = (), None
        self.projects_opened += 1
        self.shown_changed.emit()

    def add_run(self, run: Run, *roles: str, measured: bool = False) -> int:
        """Returns its number. The roles are those of `RunList.added`."""
        runs = self.project.runs.added(run, *roles)
        self.change(runs=runs, measured=self.project.measured + (runs.last_number,) * measured)
        return runs.last_number

    def change_run(self, number: int, **changes: Any) -> None:
        self.change(runs=self.project.runs.changed(number, **changes))

    def change_runs(self, **changes: Any) -> None:
        self.change(runs=replace(self.project.runs, **changes))

    def show_run(self, number: int | None) -> None:
        """None is the live view, which stops while a run is shown. A scan that is running stays in view."""
        if number is not None and self.acquisition:
            if self.acquisition.status.busy:
                return
            self.acquisition.stop()
        self.change_runs(shown=number)

    def remove_run(self, number: int) -> None:
        runs = self.project.runs.without(number)
        if self.project.runs.shown == number:
            runs, self.traces = replace(runs, shown=runs.runs[-1].number if runs else None), None
        self.change(runs=runs)

    def change(self, **changes: Any) -> None:
        """Change fields of the open project."""
        shown, self.project = self.project.runs.shown, replace(self.project, **changes)
        if shown != self.project.runs.shown:
            self.project, self.replayed = replace(self.project, part_hz=None), None
            self.shown_changed.emit()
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
            if self._runs_judged_from != (self.project.runs, self._judge):
                self.judged_runs = self._judge.judge_all(self.project.runs)
                self._runs_judged_from = self.project.runs, self._judge
            if not fault:
                self._judge_newest()
                obstacle = self._obstacle()
            if self.traces and not obstacle:
                self.headline = self._headlines.of(self.traces.judged, self.status.running)
        except InputError as error:
            obstacle = _check_setup(str(error))
        except Exception as error:  # otherwise an old pass would stay on screen while new sweeps go unjudged
            obstacle = Headline("ERROR", log_crash(error))
        if self.traces and self.traces.stale != bool(obstacle):
            self.traces = replace(self.traces, stale=bool(obstacle))
        if (status := self.status).busy and self.traces:  # a verdict waits for the end of the job
            growing = self.traces.judged if self.is_scanning(self.project.shown) else None
            self.headline = Headline.of_job(status.job_name, status.task, status.progress, growing)
        self.headline = obstacle or self.headline
        self.changed.emit()

    def _obstacle(self) -> Headline | None:
        """Why no verdict can be given now, if so. It is shown in place of the last verdict."""
        status = self.status
        if self._is_capturing and status.phase != Phase.LOST:
            return None if self.captured.steps else Headline.of_job(CAPTURING, status.task, status.progress)
        if self.project.shown_scan and not (status.busy and status.phase == Phase.LOST):
            return None
        if status.phase == Phase.CONNECTING and self.acquisition:
            return Headline("CONNECTING", self.acquisition.connection.address)
        if status.phase == Phase.LOST:
            retrying = "Reconnecting. The max hold is kept." if status.running else "Press Live to reconnect."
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
            return Headline.of_job(status.job_name, status.task, status.progress)
        if status.live is None or status.outdated:
            if status.running:
                return Headline("SWEEPING", "Waiting for a sweep with these settings.")
            return Headline("STOPPED", "There is no sweep with these settings yet. Press Live.")
        return None

    def _judge_newest(self) -> None:
        status, project, replayed = self.status, self.project, self.replayed
        sources: tuple[object, ...] = project, replayed, self.history, self._judge, self.max_hold
        sources += status.live, status.hold, status.busy, self._is_capturing and self.captured
        if sources == self._judged_from:
            return
        if self._is_capturing and self.captured.steps:
            room = self._judge.judge(replace(self.captured, is_ambient=True))
            self.traces, self._judged_from = (
                Traces(room, "Ambient", runs=(), span_hz=self.scan_span_hz),
                sources,
            )
            return
        shown = next((each for each in self.judged_runs if each.run is project.shown), None)
        if (scan := project.scan(self.live_step)) is None:
            self.setup.level_unit()  # raises if the limit's unit does not suit the antenna
            return
        if shown and shown.result is None:
            raise InputError(shown.problem)
        name, live, history, judged = "Live", None, status.history, shown and shown.result
        if shown:
            name, history = shown.name, self.history if shown.run.number == self._recorded_run else None
        elif self.max_hold and status.hold:
            name, live = "Max hold", status.live
        left_out = shown.not_covered if shown else ()
        if shown and project.part_hz:
            scan = narrowed(scan, *project.part_hz)
            judged = self._judge.judge(replace(scan, before=()))
            left_out = not_covered(judged, self.judged_runs[: self.judged_runs.index(shown) + 1])
        if replayed and project.opened:
            history = replayed.history
            is_part = len(scan.steps) == 1 and comparable(scan.steps[0].sweep, replayed.sweep)
            if is_part or replayed.role == "watch":  # a burst search has a wider filter
                live = replayed.sweep
            else:
                name, scan = "Replay", Scan((ScanStep(replayed.sweep),), interruption=_ONE_OF_MANY)
                shown, judged, left_out = None, None, ()
        others = [each for each in self.judged_runs if each is not shown]
        baseline = next((each for each in others if each.is_baseline and scan.before), None)
        judged = with_baseline(judged or self._judge.judge(replace(scan, before=())), baseline)
        self.traces = Traces(
            judged.warned(left_out),
            name,
            self._judge.judge_for(scan).judge_for(scan.steps[0].position).corrected(live) if live else None,
            runs=tuple(each for each in others if each.run.overlaid),
            steps_apart=bool(shown and shown.run.steps_apart),
            history=history if history and same_axis(history.frequency_hz, judged.frequency_hz) else None,
            hold=None if project.shown or self.max_hold else status.hold,
            span_hz=self.scan_span_hz if status.busy and project.showing_scan else None,
        )
        self._judged_from = sources

    def _apply(self, setup: Setup) -> None:
        self.faults.pop("chain", None)
        self._opening = False
        self.setup = setup
        try:
            self._judge = RunJudge(setup)
            bands = live_bands(setup)
        except Exception as error:
            self.refuse("chain", in_words(error))
            return
        if self._wanted:
            self.acquisition = Acquisition(
                self._wanted,
                bands,
                self._status_changed.emit,
                self._log,
                self.handed_over_by or self.acquisition,
                lambda sweep, role: self.on_sweep(sweep, role),
            )
            self.handed_over_by = None
        elif self.acquisition and (self._retune or bands[0].rbw_hz):  # another limit may have another RBW
            self.acquisition.set_bands(bands)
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
