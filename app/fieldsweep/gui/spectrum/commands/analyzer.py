"""The Analyzer and Demo menus: connecting, sweeping and holding."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu

from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles.document import validated
from fieldsweep.files.profiles.setups import AnalyzerSection, SetupProfile
from fieldsweep.files.settings.preferences import RecentAnalyzer
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.analyzer_test import AnalyzerTest
from fieldsweep.gui.shell.panel_check import PanelCheck
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.spectrum.measurements import MeasurementKind
from fieldsweep.gui.spectrum.setup_memory import SetupMemory
from fieldsweep.gui.widgets.layout import bring_up
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.demos import demo_address, demo_setup
from fieldsweep.measure.live.acquisition import Acquisition
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.simulation import SWITCHES, is_simulated, switches_in
from fieldsweep_drivers.sweep import Floats

if TYPE_CHECKING:
    from fieldsweep.gui.shell.command_log import CommandLog

_DEMOS = {
    "prescan": "Try the &pre-scan demo",
    "room": "Try the demo in an ordinary roo&m",
    "conducted": "Try the &conducted demo",
    "current": "Try the current-pro&be demo",
    "transmitter": "Try the &transmitter demo",
    "leakage": "Try the cable-&leakage demo",
}
_SWITCHES = {"product": "Product &on", "ferrite": "&Ferrite fitted", "ambient": "&Ambient signals"}


class AnalyzerCommands(QObject):
    leakage_demo_wanted = Signal()
    transmitter_demo_started = Signal()
    scan_outdated = Signal()  # a change has put the live view back in place of the last scan

    def __init__(
        self,
        services: Services,
        menu: QMenu,
        session: Session,
        setup_memory: SetupMemory,
        shown_span_hz: Callable[[], Floats],
    ) -> None:
        super().__init__(services.parent)
        self._services, self._session, self._setup_memory = services, session, setup_memory
        self._log: CommandLog | None = None
        self._request = self._session.setup.request
        self.connect_analyzer = command(menu, "&Connect an analyzer…", self._ask_for_analyzer, "Ctrl+K")
        self.disconnect_analyzer = command(menu, "&Disconnect", self._session.disconnect_analyzer)
        self.log = command(menu, "Command &log", self._show_log, "Ctrl+L")
        self.test = AnalyzerTest(services.parent, menu, services.messages, self.connect_to)
        self.panel_check = PanelCheck(menu, self._services.messages, self.connect_to)
        menu.addSeparator()
        self.run = command(menu, "&Run the live view", self._run, "F5")
        self.stop = command(menu, "&Stop", self._on(Acquisition.stop), "Esc")
        self.single = command(menu, "S&ingle", partial(self._run, single=True), "F6")
        menu.addSeparator()
        self.max_hold = toggle(menu, "&Max hold", lambda on: services.preferences.change(max_hold=on), "H")
        self.clear_hold = command(menu, "Clear &hold", self._on(Acquisition.clear_hold), "C")
        menu.addSeparator()
        self.sweep_rule = command(menu, "Sweep the limit's s&pan", self._sweep_rule)
        self.sweep_shown = command(
            menu, "Sweep the span in &view", lambda: self._sweep(shown_span_hz(), digits=7)
        )

        self.demo_menu = QMenu("&Demo", services.parent)
        self.demos = {
            name: command(self.demo_menu, text, partial(self.start_demo, name))
            for name, text in _DEMOS.items()
        }
        self.demo_menu.addSeparator()
        self.switches = {
            name: toggle(self.demo_menu, text, partial(self._switch, name), name[0].upper())
            for name, text in _SWITCHES.items()
        }
        self._services.preferences.changed.connect(self._show_preferences)
        self._session.changed.connect(self._show_state)
        self._session.setup_changed.connect(self._on_setup_changed)
        self._show_state()

    def start_demo(self, scene: str) -> None:
        def start(choices: SetupProfile) -> None:
            self._setup_memory.use_demo(choices)
            self.connect_to(Connection(demo_address(scene)))
            if scene == "transmitter":
                self.transmitter_demo_started.emit()

        if scene == "leakage":
            self.leakage_demo_wanted.emit()
        else:
            self._services.background.run(lambda: read_setup(demo_setup(scene)), start)

    def set_up_for(self, kind: MeasurementKind) -> None:
        """A demo goes on with the scene of that measurement, if there is one."""
        in_demo = self.switches["product"].isVisible()
        if in_demo and kind.demo:
            self.start_demo(kind.demo)
            return
        if in_demo:
            self._session.disconnect_analyzer()
        self._setup_memory.switch_to(kind, self._services.background)

    def connect_to(self, connection: Connection) -> None:
        if not is_simulated(connection.address):
            self._setup_memory.restore()
        for name, action in self.switches.items():
            stated = switches_in(connection.address).get(name) if is_simulated(connection.address) else None
            action.setChecked(stated == "on" if stated else SWITCHES[name])
        self._session.connect_to(connection)

    def _run(self, single: bool = False) -> None:
        if acquisition := self._session.acquisition:
            if not acquisition.status.busy and self._session.project.shown:
                self._services.messages.withdraw()
                self._session.show_run(None)
            acquisition.run(single)

    def _on(self, do: Callable[[Acquisition], None]) -> Callable[[], None]:
        def with_acquisition() -> None:
            if self._session.acquisition:
                do(self._session.acquisition)

        return with_acquisition

    def connect_by_address(self, address: str) -> None:
        """Connect with the driver and the VISA library that were last used for this address."""
        if not address.strip():
            self._ask_for_analyzer()
            return
        known = (each for each in self._services.preferences.now.recent if each.address == address.strip())
        self.connect_to(Connection(**dict(next(known, RecentAnalyzer(address=address.strip())))))

    def _ask_for_analyzer(self) -> None:
        from fieldsweep.gui.shell.connect_dialog import ConnectDialog

        dialog = ConnectDialog(self._services.parent, self._services.preferences.now.recent)
        dialog.chosen.connect(self.connect_to)
        dialog.open()

    def _show_log(self) -> None:
        from fieldsweep.gui.shell.command_log import CommandLog

        self._log = self._log or CommandLog(self._services.parent, self._session.traffic)
        bring_up(self._log)

    def _switch(self, name: str, on: bool) -> None:
        if acquisition := self._session.acquisition:
            acquisition.switch(name, on)
        self._leave_scan()

    def _on_setup_changed(self) -> None:
        earlier, self._request = self._request, self._session.setup.request
        if earlier != self._request:
            self._leave_scan()

    def _leave_scan(self) -> None:
        """Go back to the live view, or the scan's verdict would seem to hold for the new settings."""
        session = self._session
        if session.project.showing_scan and session.status.phase != Phase.CLOSED and not session.status.busy:
            self._run()
            self.scan_outdated.emit()

    def _sweep_rule(self) -> None:
        if span_hz := self._session.setup.required_span_hz:
            self._sweep(span_hz, digits=12, rbw=None)

    def propose_span(self) -> None:
        """Offer to sweep the span that the limit requires, if another is being swept."""
        setup = self._session.setup
        span_hz, request = setup.required_span_hz, setup.request
        swept_hz = request and (request.start_hz, request.stop_hz)
        if span_hz and swept_hz and span_hz != swept_hz and not self._session.project.opened:
            by_clock = " for this product's clocks" if setup.clocks_hz else ""
            self._services.messages.offer(
                f"The rule requires {format_span(*span_hz)}{by_clock}.", {"Sweep that span": self._sweep_rule}
            )
        else:
            self._services.messages.withdraw()

    def _sweep(self, span_hz: Iterable[float], digits: int, **others: None) -> None:
        start_hz, stop_hz = span_hz
        span = {"start": format_frequency(start_hz, digits), "stop": format_frequency(stop_hz, digits)}
        try:
            analyzer = validated(
                AnalyzerSection, dict(self._session.choices.analyzer or {}) | span | others, "the span"
            )
        except InputError:
            self._services.messages.warn("This span cannot be swept. Enter a start and a stop frequency.")
        else:
            self._session.choose(analyzer=analyzer)

    def _show_preferences(self) -> None:
        preferences = self._services.preferences.now
        self.max_hold.setChecked(preferences.max_hold)
        self._session.set_max_hold(preferences.max_hold)

    def _show_state(self) -> None:
        session, status = self._session, self._session.status
        is_open = status.phase != Phase.CLOSED
        connection = session.acquisition.connection if session.acquisition and is_open else None
        self.test.show(session.acquisition)
        self.panel_check.show(connection, status.live)
        self.disconnect_analyzer.setEnabled(is_open)
        self.run.setEnabled(is_open and not status.running)
        self.stop.setEnabled(status.running)
        self.single.setEnabled(is_open and not status.busy)
        self.clear_hold.setEnabled(is_open and not status.busy and not session.project.shown)
        self.sweep_rule.setEnabled(session.setup.limit is not None and not status.busy)
        self.sweep_shown.setEnabled(session.traces is not None and not status.busy)
        simulated = connection is not None and is_simulated(connection.address)
        for action in self.switches.values():
            action.setVisible(simulated)
        if connection and status.phase == Phase.CONNECTED and not simulated:
            self._services.preferences.remember(connection)
