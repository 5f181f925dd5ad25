"""The main window. It makes the parts, connects them and lays them out. No part imports it."""

import contextlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QLabel, QMainWindow, QProgressBar, QSizePolicy, QSplitter, QWidget

from fieldsweep.files.profiles.catalogue import Catalogue, catalogue
from fieldsweep.gui.menus.help import HelpCommands
from fieldsweep.gui.menus.library import LibraryCommands
from fieldsweep.gui.menus.mode import LeakageCommands
from fieldsweep.gui.menus.tools import ToolCommands
from fieldsweep.gui.menus.transmitter import TransmitterCommands
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.button_icons import ButtonIcons
from fieldsweep.gui.shell.file_dialogs import choose_component, complete
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.preferences import PreferenceStore
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.shell.toolbar import Toolbar
from fieldsweep.gui.spectrum.autosave import Autosave
from fieldsweep.gui.spectrum.commands.analyzer import AnalyzerCommands
from fieldsweep.gui.spectrum.commands.files import FileCommands
from fieldsweep.gui.spectrum.commands.markers import MarkerCommands
from fieldsweep.gui.spectrum.commands.peak import PeakCommands
from fieldsweep.gui.spectrum.commands.runs import RunCommands
from fieldsweep.gui.spectrum.commands.scan import ScanCommands
from fieldsweep.gui.spectrum.commands.traces import TraceCommands
from fieldsweep.gui.spectrum.commands.units import UnitCommands
from fieldsweep.gui.spectrum.commands.view import ViewCommands
from fieldsweep.gui.spectrum.emissions_pane import EmissionsPane
from fieldsweep.gui.spectrum.replay_bar import ReplayBar
from fieldsweep.gui.spectrum.results_pane import ResultsPane
from fieldsweep.gui.spectrum.runs_pane import RunsPane
from fieldsweep.gui.spectrum.setup_memory import SetupMemory
from fieldsweep.gui.spectrum.setup_panel import SetupPanel
from fieldsweep.gui.spectrum.task_bar import TaskBar
from fieldsweep.gui.spectrum.welcome import Welcome
from fieldsweep.gui.widgets.layout import column, holding, row
from fieldsweep.gui.widgets.menus import command
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.simulation import is_simulated
from fieldsweep.plot.banner import Banner
from fieldsweep.plot.spectrum import Look, Spectrum, Traces
from fieldsweep.plot.theme import THEMES
from fieldsweep.report import words

if TYPE_CHECKING:
    from fieldsweep.gui.leakage.window import LeakageWindow

_SIZE = QSize(1366, 768)
_ROOMY = QSize(1240, 660)  # a smaller window, such as full HD at 200 %, keeps what room it has for the plot
_SHARE_FOR_TABLES = 0.32  # of the height of such a window
_WRITING_S = 30.0
_FIRST_SWEEP_MS, _FIRST_FRAME_MS = 2000, 50  # the longest that listing the library is put off for each
_HINT = "Scroll to zoom, drag to pan, double-click to see all. Right-click a peak for more."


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
        self.level_sum = QLabel(_HINT, textFormat=Qt.TextFormat.PlainText)
        self.activity = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.progress = QProgressBar(maximum=100)
        self.icons = ButtonIcons()
        self.toolbar, self.demo_bar = Toolbar("Measure", self.icons), Toolbar("Demo", self.icons)
        self.welcome = Welcome(self.spectrum, self.icons)
        self._shown: tuple[Traces, Look] | None = None
        self._listing = QTimer(self, singleShot=True)
        self._listing.timeout.connect(self.load_library)
        self.emissions = EmissionsPane(self.session)
        self._add_menus()
        self.runs_pane = RunsPane(self.session, self.runs)
        self._lay_out()
        self._fill_toolbars()
        self._connect_parts()
        self.preferences.loaded.connect(lambda: self._begin(demo, open_path))
        self.show_session()

    def _lay_out(self) -> None:
        self.setWindowTitle("Fieldsweep")
        self.setAcceptDrops(True)
        self.spectrum.setAcceptDrops(False)  # so that a file dropped on it reaches the window
        self.level_sum.setContentsMargins(8, 3, 8, 3)
        self.level_sum.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.progress.setFixedSize(120, self.fontMetrics().height())

        bars = self.banner, self.messages, self.task_bar
        status = row(self.level_sum, self.progress, self.activity, grow=self.level_sum, margins=(0, 0, 8, 0))
        status.setSpacing(8)
        self._middle = middle = QSplitter(childrenCollapsible=False)
        middle.addWidget(self.spectrum)
        self._runs_place = row(margins=(0, 0, 0, 0))  # in a narrow window, a tab beside the tables
        self._runs_tab = holding(self._runs_place)
        self._runs_tab.setMinimumWidth(38 * self.fontMetrics().horizontalAdvance("0"))
        middle.addWidget(self.runs_pane)
        middle.setCollapsible(1, True)
        middle.setStretchFactor(0, 1)
        self.results.tables.addTab(self.emissions, "Across the runs")
        plot = column(*bars, middle, self.replay_bar, status, grow=middle, margins=(0, 0, 0, 0))
        plot.setSpacing(0)
        self._split = split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        split.addWidget(holding(plot))
        split.addWidget(self.results)
        split.setCollapsible(1, True)
        split.setStretchFactor(0, 1)
        whole = row(self.panel, split, grow=split, margins=(0, 0, 0, 0))
        whole.setSpacing(0)
        self.setCentralWidget(holding(whole))
        self.resize(QApplication.primaryScreen().availableSize().boundedTo(_SIZE))
        self.spectrum.setFocus()

    def _add_menus(self) -> None:
        services = Services(self, self.background, self.preferences, self.messages)
        session, spectrum, menu = self.session, self.spectrum, self.menuBar().addMenu
        memory = SetupMemory(session, self.preferences, self.autosave)
        self.files = FileCommands(services, menu("&File"), session, self.autosave, memory, spectrum)
        self.analyzer = AnalyzerCommands(services, menu("&Analyzer"), session, memory, spectrum.shown_span_hz)
        scan_menu, peak_menu, runs_menu, view_menu = map(menu, ["&Scan", "&Peak", "&Runs", "&View"])
        self.runs = RunCommands(services, runs_menu, session, self.files.opener.add)
        self.scan = ScanCommands(services, scan_menu, session, lambda: self.panel.antenna.listings)
        self.limit_options = command(
            scan_menu, "Limits and mar&gin…", partial(self._ask_for_limits, services)
        )
        self.peak = PeakCommands(services, peak_menu, session, spectrum, self.results, self.scan)
        self.units = UnitCommands(services, view_menu.addMenu("&Unit"), session)
        self.view = ViewCommands(services, view_menu, spectrum, self.panel.address)
        self.traces = TraceCommands(menu("Tra&ces"), self.preferences)
        self.markers = MarkerCommands(menu("Mar&kers"), session, self.messages, spectrum)
        self.library = LibraryCommands(services, menu("&Library"), session)
        self.tools = ToolCommands(services, menu("&Tools"), session)
        mode_menu = menu("&Mode")
        self.transmitter = TransmitterCommands(services, mode_menu, session)
        self.leakage = LeakageCommands(services, mode_menu, session)
        self.menuBar().addMenu(self.analyzer.demo_menu)
        self.help = HelpCommands(services, self.menuBar(), menu("&Help"))

    def _ask_for_limits(self, services: Services) -> None:
        from fieldsweep.gui.spectrum.limit_dialog import LimitDialog

        if not self.session.status.busy:  # a scan keeps the limits that it began with
            LimitDialog(services, self.session, self.panel.limit, self.panel.rule_changed.emit).open()

    def _connect_parts(self) -> None:
        analyzer, background, panel = self.analyzer, self.background, self.panel
        background.failed.connect(self.messages.warn)
        self.session.message.connect(self.messages.warn)
        self.session.changed.connect(self.show_session)
        self.autosave.changed.connect(self.show_session)
        self.preferences.changed.connect(self._show_preferences)
        self.spectrum.pointed.connect(self._show_level_sum)
        self.results.table.chosen.connect(self.spectrum.zoom_on)
        self.scan.scan.triggered.connect(
            lambda: self.results.side.setCurrentIndex(self.results.side.count() - 1)
        )
        self.emissions.chosen.connect(self.spectrum.zoom_on)
        self.runs_pane.live_wanted.connect(analyzer.run.trigger)
        panel.connect_requested.connect(analyzer.connect_by_address)
        panel.rule_changed.connect(lambda: background.after_pending(analyzer.propose_span))
        panel.limit_options_wanted.connect(self.limit_options.trigger)
        panel.file_wanted.connect(partial(choose_component, self, background))
        panel.named.connect(partial(complete, self, background))
        analyzer.leakage_demo_wanted.connect(self.leakage.start_demo)
        analyzer.transmitter_demo_started.connect(self.transmitter.start_demo)
        self.transmitter.created.connect(self._add_page)
        self.transmitter.changed.connect(self.show_session)
        analyzer.scan_outdated.connect(self.scan.offer_rescan)
        self.scan.ambient_captured.connect(lambda: analyzer.switches["product"].setChecked(True))
        self.library.profiles_changed.connect(self.load_library)
        self.library.antenna_imported.connect(panel.choose_antenna)
        self.leakage.returned.connect(self._resume)
        panel.kind_chosen.connect(analyzer.set_up_for)
        panel.kind_chosen.connect(self.welcome.show_kind)
        self.welcome.kind_chosen.connect(analyzer.set_up_for)
        self.welcome.demo_wanted.connect(analyzer.start_demo)
        self.welcome.leakage_wanted.connect(self.leakage.open.trigger)
        self.welcome.analyzer_wanted.connect(analyzer.connect_analyzer.trigger)
        self.welcome.file_wanted.connect(self.files.open.trigger)

    def _add_page(self, page: QWidget) -> None:
        self._middle.insertWidget(1, page)
        self._middle.setStretchFactor(1, 1)

    def _fill_toolbars(self) -> None:
        analyzer, scan, bar = self.analyzer, self.scan, self.toolbar
        bar.add_button(scan.ambient, "radio-tower", "Ambient")
        bar.add_label("›")
        bar.add_button(scan.scan, "scan-line", "Scan", primary=True)
        bar.add_label("›")
        bar.add_button(scan.remeasure, "crosshair", "Finals")
        bar.add_label("›")
        bar.add_button(self.files.report, "file-text", "Report")
        bar.addSeparator()
        bar.add_button(analyzer.run, "play", "Live", optional=True)
        bar.add_button(analyzer.stop, "pause")
        bar.add_button(analyzer.single, "step-forward")
        bar.add_button(analyzer.max_hold, "arrow-up-to-line", "Max hold", optional=True)
        bar.add_button(analyzer.clear_hold, "eraser")
        bar.add_button(self.files.record, "circle-dot")
        bar.addSeparator()
        bar.addWidget(self.units.button)
        bar.add_button(self.view.log_frequency, "chart-spline")
        bar.add_button(self.view.zoom_reset, "move-horizontal")

        self.demo_bar.addWidget(holding(row(None)))  # keeps it to the right, apart from the rest
        self.demo_bar.add_label("Demo:")
        self.demo_bar.add_button(analyzer.switches["product"], "power", "Product", optional=True)
        self.demo_bar.add_button(analyzer.switches["ferrite"], "magnet", "Ferrite", optional=True)
        self.demo_bar.add_button(analyzer.switches["ambient"], "radio", "Stations", optional=True)
        self.addToolBar(bar)
        self.addToolBar(self.demo_bar)

    def _begin(self, demo: str | None, open_path: Path | None) -> None:
        if demo in (None, "leakage"):  # the meter has a window of its own
            self.session.choose_all(self.preferences.now.setup)
        if demo:
            self.analyzer.start_demo(demo)
        elif open_path:
            self.files.open_trace(open_path)
        else:
            self.files.offer_left_over()
            self.leakage.resume()
        if demo in (None, "leakage"):
            self.load_library()
        else:  # reading every profile would hold up the first sweep
            self._listing.start(_FIRST_SWEEP_MS)

    def _resume(self, connection: Connection) -> None:
        """Take the analyzer back from the leakage meter. Each mode has its own demo."""
        if is_simulated(connection.address):
            self.analyzer.start_demo("prescan")
        else:
            self.analyzer.connect_to(connection)

    @property
    def front(self) -> "Window | LeakageWindow":
        """The window that the user sees: this one, or the leakage meter."""
        meter = self.leakage.window
        return meter if meter and meter.isVisible() else self

    def _show_preferences(self) -> None:
        for themed in (self.toolbar, self.demo_bar, self.welcome, self.icons, self.runs_pane):
            themed.set_theme(THEMES[self.preferences.now.theme])
        self.emissions.set_look(self.spectrum.look)
        self.panel.set_addresses([each.address for each in self.preferences.now.recent])
        self.show_session()

    def load_library(self) -> None:
        def offer(listed: Catalogue) -> None:
            self.panel.set_catalogue(listed)
            self.files.offer_setups({name: each.title for name, each in listed["setup"].items()})

        self.icons.load(self.background)
        self.background.run(catalogue, offer)

    def show_session(self) -> None:
        session, status = self.session, self.session.status
        self.banner.show_headline(self.transmitter.headline or session.headline)
        empty = session.traces is None and not session.project.runs
        welcoming = empty and status.phase == Phase.CLOSED and bool(session.headline.word)
        self.welcome.setVisible(welcoming)
        self.spectrum.setHidden(self.transmitter.is_open)
        if (no_tables := welcoming or self.transmitter.is_open) != self.results.isHidden():
            self.results.setHidden(no_tables)
            self.level_sum.setHidden(no_tables)
            self._share_height()
        self.progress.setVisible(status.progress > 0 and status.phase == Phase.CONNECTED and not status.busy)
        self.progress.setValue(round(100 * status.progress))
        self.activity.setText(self._activity())
        self.demo_bar.setVisible(self.analyzer.switches["product"].isVisible())
        traces = session.traces
        if traces is None and self._shown:  # a new file is not judged yet, so mark the old picture stale
            traces = self._shown[0] if self._shown[0].stale else replace(self._shown[0], stale=True)
        if traces and (traces, self.spectrum.look) != self._shown:
            self._shown = traces, self.spectrum.look
            self.spectrum.show_traces(traces)
            self.results.show_traces(*self._shown)
            self._show_level_sum()
            if self._listing.remainingTime() > _FIRST_FRAME_MS:
                self._listing.start(_FIRST_FRAME_MS)

    def _activity(self) -> str:
        session, status = self.session, self.session.status
        recording = "● Recording. " if self.autosave.recorder else ""
        if session.project.shown_scan or status.busy or status.phase != Phase.CONNECTED:
            return recording
        held = f", {status.hold.sweeps} in hold" if session.max_hold and status.hold else ""
        state = "Stopped" if not status.running else "Waiting" if status.problem else "Sweeping"
        return recording + state + held

    def _show_level_sum(self) -> None:
        traces, index = self.spectrum.traces, self.spectrum.pointer_index
        self.level_sum.setText(
            _HINT if traces is None or index is None else words.level_sum(traces.judged, index)
        )

    def _share_height(self) -> None:
        """The tables get twelve rows, unless that would leave the plot too little."""
        is_low = self.height() < _ROOMY.height()
        tables_px = round(_SHARE_FOR_TABLES * self.height()) if is_low else self.results.usual_height()
        self._split.setSizes([self._split.height() - tables_px, tables_px])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        is_narrow, side = self.width() < _ROOMY.width(), self.results.side
        if is_narrow == (side.indexOf(self._runs_tab) >= 0):
            return
        for bar in (self.toolbar, self.demo_bar):
            bar.set_compact(is_narrow)
        if is_narrow:
            self._runs_place.addWidget(self.runs_pane)
            side.addTab(self._runs_tab, "Runs")
        else:
            side.removeTab(side.indexOf(self._runs_tab))
            self._middle.addWidget(self.runs_pane)
        self.runs_pane.setVisible(bool(self.session.project.runs))

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._share_height()
        super().showEvent(event)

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
            steps.callback(self.autosave.close_project)
            steps.callback(self.session.disconnect_analyzer)
            steps.callback(self.leakage.close)
            steps.callback(self.peak.close)
        super().closeEvent(event)

    def finish(self) -> None:
        """Once closed, give the analyzer time to be restored and files to be written."""
        self.leakage.finish()
        if self.session.acquisition:
            self.session.acquisition.join()  # the driver limits its own waits
        self.background.join(_WRITING_S)
