"""Antenna and path of the present setup, part by part and summed."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.gui.library.preview import Preview, Shown
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons
from fieldsweep.report.curves import chain_chart


class ChainWindow(QDialog):
    def __init__(self, services: Services, session: Session) -> None:
        super().__init__(services.parent)
        self._session = session
        self._drawn: tuple[Setup, tuple[float, float] | None, str] | None = None
        self.preview = Preview(services, lines=5)
        self.setLayout(column(self.preview, dialog_buttons(self, Button.Close)))
        self.setWindowTitle("Antenna and path of the present setup")
        self.resize(900, 580)
        session.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _follow(self) -> None:
        session = self._session
        shown = session.traces if session.project.opened else None  # a saved trace has a span of its own
        ends_hz = shown.judged.frequency_hz[[0, -1]].tolist() if shown else [0, 0]
        span_hz = (ends_hz[0], ends_hz[1]) if ends_hz[0] < ends_hz[1] else None
        setup, fault = session.setup, session.faults.get("chain", "")
        if not self.isVisible() or self._drawn == (setup, span_hz, fault):
            return
        self._drawn = setup, span_hz, fault
        if fault:
            self.preview.present(Shown(problem=fault))
            return
        warnings = tuple(notice.message for each in setup.chain.components for notice in each.notices)
        self.preview.work_out(lambda: Shown(chain_chart(setup, span_hz), warnings=warnings))
