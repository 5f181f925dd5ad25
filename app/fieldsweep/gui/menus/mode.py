"""The Mode menu: the leakage meter takes the spectrum window's place, and its analyzer."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMenu, QWidget

from fieldsweep.engine.findings import Notice
from fieldsweep.files.settings.leak_resume import Resume
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import command
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.worker import Phase, Worker
from fieldsweep.measure.simulation import is_simulated
from fieldsweep_drivers.errors import InstrumentError

if TYPE_CHECKING:
    from fieldsweep.gui.leakage.window import LeakageWindow


class LeakageCommands(QObject):
    returned = Signal(Connection)  # to the spectrum window, with the analyzer that the meter was using

    def __init__(self, services: Services, menu: QMenu, session: Session) -> None:
        """`services.parent` is hidden while the meter is shown."""
        super().__init__(services.parent)
        self._services, self._session = services, session
        self.window: LeakageWindow | None = None  # made when first wanted
        self.audible = True  # False keeps it from opening a sound device
        self.open = command(menu, "Cable-&leakage meter", self._enter, "Ctrl+M")

    def start_demo(self) -> None:
        self._enter(Connection("sim:leakage"))

    def resume(self) -> None:
        """Go back to the meter, if the last run ended in it without the user's leaving."""

        def on_loaded(before: Resume) -> None:
            if before.in_use and not self.window:
                self._enter(before=before)

        self._services.background.run(Resume.load, on_loaded)

    def interrupt(self) -> None:
        """The program is being ended from outside, so the next start is to resume."""
        if self.window:
            self.window.resumer.end(on_purpose=False)

    def photograph_demo(self, timeout_ms: int) -> QImage:
        """A picture of the meter, just after the demo's truck has passed its first leak."""
        loop = QEventLoop()

        def passed() -> bool:
            gauges = self.window.session.gauges if self.window else []
            margins_db = [
                (each.hold.margin_db, each.reading.margin_db) for each in gauges if each.hold and each.reading
            ]
            return any(held and now and held + 3 < min(now, 0) for held, now in margins_db)

        def problem() -> str:
            return self.window.session.fault or self.window.session.status.problem if self.window else ""

        poll = QTimer(loop, interval=20)
        poll.timeout.connect(lambda: loop.quit() if passed() or problem() else None)
        poll.start()
        QTimer.singleShot(timeout_ms, loop, loop.quit)
        loop.exec()
        if not (self.window and passed()):
            raise InstrumentError(f"The demo gave no picture. {problem()}")
        return self.window.grab().toImage()

    def close(self) -> None:
        if self.window:
            self.window.close()

    def finish(self) -> None:
        if self.window:
            self.window.finish()

    @property
    def not_restored(self) -> tuple[Notice, ...]:
        """The settings that the meter could not restore on the analyzer. Known after `finish`."""
        meter = self.window.session.meter if self.window else None
        return meter.status.not_restored if meter else ()

    def _enter(self, connection: Connection | None = None, before: Resume | None = None) -> None:
        session = self._session
        holder = session.acquisition
        if connection is None and (connection := _connection_of(holder)) and is_simulated(connection.address):
            connection = Connection("sim:leakage")  # each mode has its own demo
        session.disconnect_analyzer()
        meter = self.window = self.window or self._make_window()
        if connection:
            meter.session.connect_to(connection, after=holder)
        if before:
            meter.resumer.resume(before)
        else:
            meter.resumer.follow()
        meter.load_library()
        _swap(self._services.parent, meter)

    def _make_window(self) -> "LeakageWindow":
        from fieldsweep.gui.leakage.window import LeakageWindow

        meter = LeakageWindow(self._services.preferences, self.audible)
        meter.spectrum_wanted.connect(self._leave)
        meter.closed.connect(self._services.parent.close)
        self._services.background.failed.connect(meter.messages.warn)  # such as unsaved preferences
        return meter

    def _leave(self) -> None:
        assert self.window
        meter = self.window.session.meter
        connection = _connection_of(meter)
        self.window.resumer.end(on_purpose=True)
        self.window.session.disconnect_analyzer()
        self.window.log.end_demo()
        _swap(self.window, self._services.parent)
        self._session.handed_over_by = meter
        if connection:
            self.returned.emit(connection)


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
