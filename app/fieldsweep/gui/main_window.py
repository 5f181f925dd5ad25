"""The main window: lays out the parts and shows what the session holds."""

import contextlib
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QLabel,
    QMainWindow,
    QProgressBar,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from fieldsweep.errors import InputError
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep.gui.menus.library import LibraryCommands
from fieldsweep.gui.menus.mode import LeakageCommands
from fieldsweep.gui.menus.tools import ToolCommands
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.messages import MessageBar, Welcome
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.spectrum.autosave import Autosave
from fieldsweep.gui.spectrum.commands.analyzer import AnalyzerCommands
from fieldsweep.gui.spectrum.commands.files import FileCommands
from fieldsweep.gui.spectrum.commands.scan import ScanCommands
from fieldsweep.gui.spectrum.commands.view import ViewCommands
from fieldsweep.gui.spectrum.replay_bar import ReplayBar
from fieldsweep.gui.spectrum.results_pane import ResultsPane
from fieldsweep.gui.spectrum.setup_panel import SetupPanel, Titles
from fieldsweep.gui.spectrum.task_bar import TaskBar
from fieldsweep.measure.live.worker import Phase
from fieldsweep.plot.banner import Banner
from fieldsweep.plot.spectrum import Look, Spectrum, Traces
from fieldsweep.report import words

_SIZE = QSize(1366, 768)
_LEAVING_S, _WRITING_S = 3.0, 30.0
_FIRST_SWEEP_MS, _FIRST_FRAME_MS = 2000, 50  # the longest that the library waits for each
_HINT = "Point at a trace to see how its level adds up. Scroll to zoom, drag to pan, double-click to see all."


class Window(QMainWindow):
    def __init__(self, demo: str | None = None, open_path: Path | None = None) -> None:
        super().__init__()
        self.background = Background(self)
        self.preferences = PreferenceStore(self.background, self)
        self.session = Session(self.background, self)
        self.banner, self.messages, self.spectrum = Banner(), MessageBar(), Spectrum()
        self.panel, self.results = SetupPanel(self.session), ResultsPane(self.session)
        self.task_bar, self.replay_bar = TaskBar(self.session), ReplayBar(self.session, self.background)
        self.autosave = Autosave(self.session, self.background, self)
        self.working = QLabel(_HINT, textFormat=Qt.TextFormat.PlainText)
        self.activity = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.progress = QProgressBar(maximum=100)
        self.toolbar = self.addToolBar("Sweep")
        self._shown: tuple[Traces, Look] | None = None
        self._listing = QTimer(self, singleShot=True)
        self._listing.timeout.connect(self.load_library)
        self._lay_out()

        self.files = FileCommands(self)
        self.analyzer = AnalyzerCommands(self)
        self.scan = ScanCommands(self)
        self.view = ViewCommands(self)
        self.library = LibraryCommands(self)
        self.tools = ToolCommands(self)
        self.leakage = LeakageCommands(self)
        self.menuBar().addMenu(self.analyzer.demo_menu)
        self._finish_toolbar()
        self.welcome = Welcome(
            self.spectrum,
            [self.analyzer.demos["prescan"], self.analyzer.connect, self.files.open, self.leakage.open],
        )

        self.background.failed.connect(self.messages.warn)
        self.session.message.connect(self.messages.warn)
        self.session.changed.connect(self.show_session)
        self.autosave.changed.connect(self.show_session)
        self.spectrum.pointed.connect(self._show_working)
        self.results.peak_chosen.connect(self.spectrum.zoom_on)
        self.preferences.loaded.connect(lambda: self._begin(demo, open_path))
        self.show_session()

    def _lay_out(self) -> None:
        self.setWindowTitle("Fieldsweep")
        self.setAcceptDrops(True)
        self.spectrum.setAcceptDrops(False)  # so that a file dropped on it reaches the window
        self.working.setContentsMargins(8, 3, 8, 3)
        self.working.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.toolbar.setMovable(False)
        self.toolbar.toggleViewAction().setVisible(False)

        upper = QWidget()
        row = QHBoxLayout(upper)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.panel)
        bars = self.banner, self.messages, self.task_bar
        row.addWidget(_column(*bars, self.spectrum, self.replay_bar, self.working), stretch=1)
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        split.addWidget(upper)
        split.addWidget(self.results)
        split.setCollapsible(1, True)
        split.setStretchFactor(0, 1)
        split.setSizes([560, 11 * self.fontMetrics().height() - 6])
        self.setCentralWidget(split)
        self.resize(QApplication.primaryScreen().availableSize().boundedTo(_SIZE))
        self.spectrum.setFocus()

    def _finish_toolbar(self) -> None:
        self.toolbar.addSeparator()
        self.toolbar.addActions(list(self.analyzer.switches.values()))
        corner = QWidget()
        row = QHBoxLayout(corner)
        row.setContentsMargins(0, 0, 8, 0)
        row.addStretch()
        self.progress.setFixedWidth(120)
        row.addWidget(self.progress)
        row.addWidget(self.activity)
        self.toolbar.addWidget(corner)

    def _begin(self, demo: str | None, open_path: Path | None) -> None:
        if demo in (None, "leakage"):  # the meter has a window of its own
            self.session.choose_all(self.preferences.now.setup)
        if demo:
            self.analyzer.start_demo(demo)
        elif open_path:
            self.files.open_trace(open_path)
        else:
            self.files.offer_left_over()
        if demo in (None, "leakage"):
            self.load_library()
        else:  # reading every profile would hold up the first sweep
            self._listing.start(_FIRST_SWEEP_MS)

    def load_library(self) -> None:
        def offer(listed: tuple[Titles, dict[str, str]]) -> None:
            self.panel.set_titles(*listed)
            self.files.offer_setups(listed[0]["setup"])

        self.background.run(_list_library, offer)

    def show_session(self) -> None:
        session, status = self.session, self.session.status
        self.banner.show_headline(session.headline)
        empty = session.traces is None and session.project.opened is None
        self.welcome.setVisible(empty and status.phase == Phase.CLOSED and bool(session.headline.word))
        self.progress.setVisible(status.progress > 0 and status.phase == Phase.CONNECTED and not status.busy)
        self.progress.setValue(round(100 * status.progress))
        self.activity.setText(self._activity())
        traces = session.traces
        if traces is None and self._shown:  # a file that cannot be judged yet: this picture is not of it
            traces = self._shown[0] if self._shown[0].stale else replace(self._shown[0], stale=True)
        if traces and (traces, self.spectrum.look) != self._shown:
            self._shown = traces, self.spectrum.look
            self.spectrum.show_traces(traces)
            self.results.show_traces(*self._shown)
            self._show_working()
            if self._listing.remainingTime() > _FIRST_FRAME_MS:
                self._listing.start(_FIRST_FRAME_MS)

    def _activity(self) -> str:
        session, status = self.session, self.session.status
        recording = "● Recording. " if self.autosave.recorder else ""
        if session.project.shown_scan or status.busy or status.phase != Phase.CONNECTED:
            return recording
        held = f", {status.hold.sweeps} in hold" if session.max_hold and status.hold else ""
        return (
            recording
            + ("Stopped" if not status.running else "Waiting" if status.problem else "Sweeping")
            + held
        )

    def _show_working(self) -> None:
        traces, index = self.spectrum.traces, self.spectrum.pointer_index
        self.working.setText(
            _HINT if traces is None or index is None else words.level_sum(traces.judged, index)
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open_trace(
            Path(next(url for url in event.mimeData().urls() if url.isLocalFile()).toLocalFile())
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        with contextlib.ExitStack() as steps:  # from the last up, and each even if another fails
            steps.callback(self.background.close)
            steps.callback(self.autosave.set_aside)
            steps.callback(self.session.disconnect_analyzer)
            steps.callback(self.leakage.close)
        super().closeEvent(event)

    def finish(self) -> None:
        """Once closed, give the analyzer time to be restored and files to be written."""
        self.leakage.finish()
        if self.session.acquisition:
            self.session.acquisition.join(_LEAVING_S)
        self.background.join(_WRITING_S)


def _list_library() -> tuple[Titles, dict[str, str]]:
    titles = {role: {each.name: each.title() for each in library.entries(role)} for role in library.FOLDERS}
    examples = {}
    for entry in library.entries("limit"):
        with contextlib.suppress(InputError):  # it is told when that limit is chosen
            if isinstance(profile := entry.read(), LimitProfile) and profile.needs_fundamental:
                examples[entry.name] = profile.example_fundamental
    return titles, examples


def _column(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    column = QVBoxLayout(holder)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for widget in widgets:
        column.addWidget(widget, stretch=isinstance(widget, Spectrum))
    return holder
