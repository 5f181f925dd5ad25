"""The Analyzer and Demo menus: connecting, sweeping and holding."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles.document import validated
from fieldsweep.files.profiles.setups import AnalyzerSection, SetupProfile
from fieldsweep.files.settings.preferences import RecentAnalyzer
from fieldsweep.gui.shell.panel_check import PanelCheck
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.acquisition import Acquisition
from fieldsweep.measure.live.open_project import OpenProject
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.simulation import SWITCHES, is_simulated, switches_in

if TYPE_CHECKING:
    from fieldsweep.gui.main_window import Window
    from fieldsweep.gui.shell.command_log import CommandLog

_DEMOS = {
    "prescan": "Try the &pre-scan demo",
    "conducted": "Try the &conducted demo",
    "leakage": "Try the cable-&leakage demo",
}
_SWITCHES = {"product": "Product &on", "ferrite": "&Ferrite fitted", "ambient": "&Ambient signals"}


class AnalyzerCommands:
    def __init__(self, window: "Window") -> None:
        self._window, self._session = window, window.session
        self._in_demo = False
        self._borrowing = False  # a demo's or a recording's setup is not the user's, and is not remembered
        self._log: CommandLog | None = None
        self._request = self._session.setup.request
        self.menu = menu = window.menuBar().addMenu("&Analyzer")
        self.connect = command(menu, "&Connect an analyzer…", self._ask_where, "Ctrl+K")
        self.disconnect = command(menu, "&Disconnect", self._session.disconnect_analyzer)
        self.log = command(menu, "Command &log", self._show_log, "Ctrl+L")
        self.panel_check = PanelCheck(menu, window.messages, self.connect_to)
        menu.addSeparator()
        self.run = command(menu, "&Run", self._run, "F5")
        self.stop = command(menu, "&Stop", self._on(Acquisition.stop), "Esc")
        self.single = command(menu, "S&ingle", partial(self._run, single=True), "F6")
        menu.addSeparator()
        self.max_hold = toggle(menu, "&Max hold", self._set_max_hold, "H")
        self.clear_hold = command(menu, "Clear &hold", self._on(Acquisition.clear_hold), "C")
        menu.addSeparator()
        self.sweep_rule = command(menu, "Sweep the limit's s&pan", self._sweep_rule)
        self.sweep_shown = command(menu, "Sweep the span in &view", self._sweep_shown)

        self.demo_menu = window.menuBar().addMenu("&Demo")
        self.demos = {
            name: command(self.demo_menu, text, partial(self.start_demo, name))
            for name, text in _DEMOS.items()
        }
        self.demo_menu.addSeparator()
        self.switches = {
            name: toggle(self.demo_menu, text, partial(self._switch, name), name[0].upper())
            for name, text in _SWITCHES.items()
        }
        window.toolbar.addActions([self.run, self.stop, self.single])
        window.toolbar.addSeparator()
        window.toolbar.addActions([self.max_hold, self.clear_hold])
        window.toolbar.addSeparator()

        window.panel.connect_requested.connect(self._connect_by_address)
        window.panel.rule_changed.connect(
            lambda: window.background.run(lambda: None, lambda _: self._propose_span())
        )
        window.preferences.changed.connect(self._show_preferences)
        self._session.changed.connect(self._show_state)
        self._session.choices_changed.connect(self._remember_setup)
        self._session.setup_changed.connect(self._on_setup_changed)
        self._show_state()

    def start_demo(self, scene: str) -> None:
        def start(choices: SetupProfile) -> None:
            self._clear_project()
            self._in_demo = self._borrowing = True
            self._session.choose_all(choices)
            self.connect_to(Connection(f"sim:{scene}"))

        if scene == "leakage":
            self._window.leakage.start_demo()
        else:
            self._window.background.run(lambda: read_setup(f"demo-{scene}"), start)

    def connect_to(self, connection: Connection) -> None:
        if not is_simulated(connection.address):
            self.leave_demo()
        for name, action in self.switches.items():
            stated = switches_in(connection.address).get(name) if is_simulated(connection.address) else None
            action.setChecked(stated == "on" if stated else SWITCHES[name])
        self._window.replay_bar.show_recording(None)
        self._window.panel.address.set_value(connection.address)
        self._session.connect_to(connection)

    def leave_demo(self, borrowing: bool = False) -> None:
        """Before real readings arrive: the demo's preamp would take 25 dB off them.

        With `borrowing`, a recording is about to bring its own setup.
        """
        if self._borrowing and not borrowing:
            self._clear_project()
            ended = "The demo has ended" if self._in_demo else "The recording is closed"
            self._borrowing = False
            self._session.choose_all(self._window.preferences.now.setup)
            self._window.messages.warn(f"{ended}, and your own setup is back. Check its antenna and path.")
        self._in_demo, self._borrowing = False, borrowing

    def _clear_project(self) -> None:
        """Readings from two benches are never judged together."""
        self._window.autosave.set_aside()
        self._session.change(**vars(OpenProject()))

    def _run(self, single: bool = False) -> None:
        if acquisition := self._session.acquisition:
            if not acquisition.status.busy and self._session.project.showing_scan:
                self._window.messages.withdraw()
                self._session.change(showing_scan=False)
            acquisition.run(single)

    def _on(self, do: Callable[[Acquisition], None]) -> Callable[[], None]:
        def with_acquisition() -> None:
            if self._session.acquisition:
                do(self._session.acquisition)

        return with_acquisition

    def _connect_by_address(self, address: str) -> None:
        """With the driver and the VISA library that it last had."""
        if not address.strip():
            self._ask_where()
            return
        known = (each for each in self._window.preferences.now.recent if each.address == address.strip())
        self.connect_to(Connection(**dict(next(known, RecentAnalyzer(address=address.strip())))))

    def _ask_where(self) -> None:
        from fieldsweep.gui.shell.connect_dialog import ConnectDialog

        dialog = ConnectDialog(self._window, self._window.preferences.now.recent)
        dialog.chosen.connect(self.connect_to)
        dialog.open()

    def _show_log(self) -> None:
        from fieldsweep.gui.shell.command_log import CommandLog

        self._log = self._log or CommandLog(self._window, self._session.traffic)
        self._log.show()
        self._log.raise_()

    def _switch(self, name: str, on: bool) -> None:
        self._on(lambda acquisition: acquisition.switch(name, on))()
        self._leave_scan()

    def _on_setup_changed(self) -> None:
        earlier, self._request = self._request, self._session.setup.request
        if earlier != self._request:
            self._leave_scan()

    def _leave_scan(self) -> None:
        """Its verdict would seem to speak for the new settings, or the new scene."""
        session = self._session
        if session.project.showing_scan and session.status.phase != Phase.CLOSED and not session.status.busy:
            self._run()
            self._window.messages.offer(
                "This is the live view again. The last scan is from before that change.",
                {
                    "Scan": self._window.scan.scan.trigger,
                    "Show the last scan": self._window.scan.show_scan.trigger,
                },
            )

    def _set_max_hold(self, on: bool) -> None:
        self._window.preferences.change(max_hold=on)

    def _sweep_rule(self) -> None:
        if span_hz := self._session.setup.required_span_hz:
            self._sweep(span_hz, digits=12, rbw=None)

    def _propose_span(self) -> None:
        """When the user has chosen a limit or named a clock."""
        setup = self._session.setup
        span_hz, request = setup.required_span_hz, setup.request
        if (
            span_hz
            and request
            and span_hz != (request.start_hz, request.stop_hz)
            and not self._session.project.opened
        ):
            by_clock = " for this product's clocks" if setup.clocks_hz else ""
            self._window.messages.offer(
                f"The rule asks for {format_span(*span_hz)}{by_clock}.", {"Sweep that span": self._sweep_rule}
            )
        else:
            self._window.messages.withdraw()

    def _sweep_shown(self) -> None:
        self._sweep(self._window.spectrum.shown_span_hz(), digits=7)

    def _sweep(self, span_hz: Iterable[float], digits: int, **others: None) -> None:
        start_hz, stop_hz = span_hz
        span = {"start": format_frequency(start_hz, digits), "stop": format_frequency(stop_hz, digits)}
        try:
            analyzer = validated(
                AnalyzerSection, dict(self._session.choices.analyzer or {}) | span | others, "the span"
            )
        except InputError:
            self._window.messages.warn("That is no span to sweep. Enter a start and a stop frequency.")
        else:
            self._session.choose(analyzer=analyzer)

    def _remember_setup(self) -> None:
        if not self._borrowing:
            self._window.preferences.change(setup=self._session.choices)

    def _show_preferences(self) -> None:
        preferences = self._window.preferences.now
        self.max_hold.setChecked(preferences.max_hold)
        self._session.set_max_hold(preferences.max_hold)
        self._window.panel.set_addresses([each.address for each in preferences.recent])

    def _show_state(self) -> None:
        session, status = self._session, self._session.status
        is_open = status.phase != Phase.CLOSED
        connection = session.acquisition.connection if session.acquisition and is_open else None
        self.panel_check.show(connection, status.live)
        self.disconnect.setEnabled(is_open)
        self.run.setEnabled(is_open and not status.running)
        self.stop.setEnabled(status.running)
        self.single.setEnabled(is_open and not status.busy)
        self.clear_hold.setEnabled(is_open and not status.busy and not session.project.showing_scan)
        self.sweep_rule.setEnabled(session.setup.limit is not None and not status.busy)
        self.sweep_shown.setEnabled(session.traces is not None and not status.busy)
        simulated = connection is not None and is_simulated(connection.address)
        for action in self.switches.values():
            action.setVisible(simulated)
        if connection and status.phase == Phase.CONNECTED and not simulated:
            self._window.preferences.remember(connection)
