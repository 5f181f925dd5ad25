"""The transmitter's page, which takes the place of the spectrum and its tables."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal
from PySide6.QtWidgets import QMenu

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import toggle
from fieldsweep.measure.demos import demo_address
from fieldsweep.measure.live.worker import Phase
from fieldsweep.plot.banner import Headline
from fieldsweep_drivers.errors import InstrumentError

if TYPE_CHECKING:
    from fieldsweep.gui.transmitter.page import TransmitterPage


class TransmitterCommands(QObject):
    created = Signal(object)  # the page, which is made when first wanted
    changed = Signal()

    def __init__(self, services: Services, menu: QMenu, session: Session) -> None:
        super().__init__(services.parent)
        self._services, self._session = services, session
        self.page: TransmitterPage | None = None
        self._starts_demo = False
        self.open = toggle(menu, "&Transmitter's figures", self.show_page, "Ctrl+Shift+T")
        session.shown_changed.connect(self._follow_run)
        session.changed.connect(self._start_if_ready)

    @property
    def is_open(self) -> bool:
        return self.open.isChecked()

    @property
    def headline(self) -> Headline | None:
        """In place of the verdict of a spectrum that the page hides."""
        status, shown = self._session.status, self._session.project.shown
        is_hidden = self.is_open and not (shown and shown.whole.steps[0].channel)
        if is_hidden and status.phase == Phase.CONNECTED and not status.busy and not self._session.faults:
            return Headline("TRANSMITTER", "Give the radio's frequency, and press Measure.")
        return None

    def show_page(self, on: bool) -> None:
        if on and self.page is None:
            from fieldsweep.gui.transmitter.page import TransmitterPage

            self.page = TransmitterPage(self._services, self._session)
            self.created.emit(self.page)
        self.open.setChecked(on)
        if self.page:
            self.page.setVisible(on)
        self.changed.emit()

    def start_demo(self) -> None:
        """Measure as soon as the demo's analyzer is connected."""
        self._starts_demo = True
        self.show_page(True)

    def wait_for_demo(self, timeout_ms: int) -> None:
        session, loop = self._session, QEventLoop()

        def has_ended() -> bool:
            return not self._starts_demo and not session.status.busy and session.project.shown is not None

        poll = QTimer(loop, interval=100)
        poll.timeout.connect(
            lambda: loop.quit() if has_ended() or session.status.refusal or session.faults else None
        )
        poll.start()
        QTimer.singleShot(timeout_ms, loop, loop.quit)
        loop.exec()
        if not has_ended():
            raise InstrumentError(
                f"The demo gave no picture. {session.status.refusal or session.headline.detail}"
            )

    def _start_if_ready(self) -> None:
        acquisition = self._session.acquisition
        is_demo = acquisition is not None and acquisition.connection.address == demo_address("transmitter")
        if self._starts_demo and is_demo and self.page and self._session.status.phase == Phase.CONNECTED:
            self._starts_demo = False
            QTimer.singleShot(0, self.page, self.page.start)

    def _follow_run(self) -> None:
        """A run opens where it can be read."""
        if shown := self._session.project.shown:
            self.show_page(bool(shown.whole.steps[0].channel))
