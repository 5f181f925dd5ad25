"""The Mode menu: the leakage meter takes the spectrum window's place, and its analyzer."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from fieldsweep.engine.findings import Notice
from fieldsweep.gui.widgets.menus import command
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.worker import Phase, Worker
from fieldsweep.measure.simulation import is_simulated
from fieldsweep_drivers.errors import InstrumentError

if TYPE_CHECKING:
    from fieldsweep.gui.leakage.window import LeakageWindow
    from fieldsweep.gui.main_window import Window


class LeakageCommands:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self.window: LeakageWindow | None = None  # made when first wanted
        self.audible = True  # False keeps it from opening a sound device
        self.menu = window.menuBar().addMenu("&Mode")
        self.open = command(self.menu, "Cable-&leakage meter", self._enter, "Ctrl+M")

    @property
    def front(self) -> "Window | LeakageWindow":
        """The one that the user sees."""
        return self.window if self.window and self.window.isVisible() else self._window

    def start_demo(self) -> None:
        self._enter(Connection("sim:leakage"))

    def photograph_demo(self, patience_ms: int) -> QImage:
        """Waits until the demo's truck has just passed its first leak."""
        loop = QEventLoop()

        def passed() -> bool:
            gauges = self.window.session.gauges if self.window else []
            margins_db = [
                (each.hold.margin_db, each.reading.margin_db) for each in gauges if each.hold and each.reading
            ]
            return any(held and now and held + 3 < min(now, 0) for held, now in margins_db)

        def trouble() -> str:
            return self.window.session.fault or self.window.session.status.problem if self.window else ""

        watch = QTimer(loop, interval=20)
        watch.timeout.connect(lambda: loop.quit() if passed() or trouble() else None)
        watch.start()
        QTimer.singleShot(patience_ms, loop, loop.quit)
        loop.exec()
        if not (self.window and passed()):
            raise InstrumentError(f"The demo gave no picture. {trouble()}")
        return self.window.grab().toImage()

    def close(self) -> None:
        if self.window:
            self.window.close()

    def finish(self) -> None:
        if self.window:
            self.window.finish()

    @property
    def not_restored(self) -> tuple[Notice, ...]:
        """Once finished: what the meter could not put back on the analyzer."""
        meter = self.window.session.meter if self.window else None
        return meter.status.not_restored if meter else ()

    def _enter(self, connection: Connection | None = None) -> None:
        session = self._window.session
        holder = session.acquisition
        if connection is None and (connection := _connection_of(holder)) and is_simulated(connection.address):
            connection = Connection("sim:leakage")  # each mode has its own demo
        session.disconnect_analyzer()
        meter = self.window = self.window or self._make_window()
        if connection:
            meter.session.connect_to(connection, after=holder)
        meter.load_library()
        _swap(self._window, meter)

    def _make_window(self) -> "LeakageWindow":
        from fieldsweep.gui.leakage.window import LeakageWindow

        meter = LeakageWindow(self._window.preferences, self.audible)
        meter.spectrum_wanted.connect(self._leave)
        meter.closed.connect(self._window.close)
        self._window.background.failed.connect(meter.messages.warn)  # of the preferences that both keep
        return meter

    def _leave(self) -> None:
        assert self.window
        window, meter = self._window, self.window.session.meter
        connection = _connection_of(meter)
        self.window.session.disconnect_analyzer()
        self.window.log.end_demo()
        _swap(self.window, window)
        window.session.handed_over_by = meter
        if connection and is_simulated(connection.address):
            window.analyzer.start_demo("prescan")
        elif connection:
            window.analyzer.connect_to(connection)


def _connection_of(worker: Worker[Any] | None) -> Connection | None:
    return worker.connection if worker and worker.status.phase != Phase.CLOSED else None


def _swap(leaving: QWidget, coming: QWidget) -> None:
    if leaving.isVisible():
        coming.setGeometry(leaving.normalGeometry() if leaving.isMaximized() else leaving.geometry())
        coming.setWindowState(leaving.windowState())
    else:  # the program starts in this mode
        coming.resize(leaving.size())
    coming.show()
    coming.activateWindow()
    leaving.hide()
