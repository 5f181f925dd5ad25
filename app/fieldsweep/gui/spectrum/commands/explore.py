"""Exploring the worst emissions of the last scan: its menu entry, and the offer after a first scan."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import command
from fieldsweep.measure.scan.positions import TURNTABLE_TURNS, Exploration

_USUAL_COUNT = 6  # as many as a test report lists


class ExploreCommand:
    def __init__(
        self, services: Services, menu: QMenu, session: Session, start: Callable[[Exploration], None]
    ) -> None:
        self._services, self._session, self._start = services, session, start
        self._chosen: Exploration | None = None
        self._offered_in: int | None = None  # the project
        self.action = command(menu, "&Explore the worst emissions…", self._ask, "Ctrl+F7")

    @property
    def is_possible(self) -> bool:
        """Only the last scan: an earlier one is of the product as it was then."""
        project = self._session.project
        is_last = project.shown is not None and project.shown is project.last_scan
        return is_last and self._session.setup.chain.radiated

    def offer(self) -> None:
        """Once in a project, after a whole scan that left heights, polarizations or angles unexplored."""
        from fieldsweep.engine.verdict.positions import worst_stretches

        session = self._session
        if not (self.is_possible and session.scan and session.traces) or session.scan.unfinished:
            return
        positions = [step.position for step in session.scan.steps]
        ways = [
            {getattr(each, name) for each in positions} for name in ("polarization", "height_m", "angle_deg")
        ]
        count = len(worst_stretches(session.traces.judged, self._usual().count))
        if count and min(map(len, ways)) == 1 and self._offered_in != session.projects_opened:
            self._offered_in = session.projects_opened
            worst = f"the {count} worst emissions" if count > 1 else "the worst emission"
            text = f"A lab searches all heights, polarizations and angles. You can do that for {worst} alone."
            self._services.messages.offer(text, {"Explore…": self.action.trigger})

    def _usual(self) -> Exploration:
        steps = self._session.scan.steps if self._session.scan else ()
        usual = self._chosen or Exploration.after(_USUAL_COUNT, (s.position for s in steps if not s.explored))
        by_turntable = usual.turns == 1 and self._services.preferences.now.turntable
        return replace(usual, turns=TURNTABLE_TURNS) if by_turntable else usual

    def _ask(self) -> None:
        from fieldsweep.gui.spectrum.explore_dialog import ExploreDialog

        def start(exploration: Exploration) -> None:
            self._chosen = exploration
            if self.is_possible:
                self._start(exploration)

        dialog = ExploreDialog(self._services.parent, self._usual())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.chosen.connect(start)
        dialog.open()
