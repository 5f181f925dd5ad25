"""The Traces menu: what is drawn beside the judged trace, and frozen traces."""

from functools import partial
from itertools import count

from PySide6.QtWidgets import QMenu

from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.file_dialogs import ask_text
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import command, toggle
from fieldsweep.plot.theme import THEMES
from fieldsweep_drivers.sweep import Sweep

Frozen = tuple[tuple[str, Sweep], ...]


class TraceCommands:
    def __init__(self, services: Services, menu: QMenu, session: Session) -> None:
        self._services, self._session = services, session
        change = services.preferences.change
        self.min_hold = toggle(menu, "M&in hold", lambda on: change(min_hold=on), "I")
        self.average = toggle(menu, "Power a&verage", lambda on: change(average=on), "V")
        self.ambient = toggle(menu, "&Ambient", lambda on: change(show_ambient=on))
        self.before = toggle(menu, "&Before the fix", lambda on: change(show_before=on))
        menu.addSeparator()
        self.freeze = command(menu, "&Freeze this trace", self._freeze, "Z")
        self.freeze_named = command(menu, "Freeze and &name…", partial(self._freeze, ask=True), "Shift+Z")
        self.rename, self.remove = menu.addMenu("&Rename"), menu.addMenu("Re&move")
        self._session.project_changed.connect(self._list_frozen)
        self._session.changed.connect(self._show_state)
        services.preferences.changed.connect(self._show_preferences)
        self._listed: Frozen | None = None
        self._list_frozen()
        self._show_state()

    def _show_preferences(self) -> None:
        preferences = self._services.preferences.now
        self.min_hold.setChecked(preferences.min_hold)
        self.average.setChecked(preferences.average)
        self.ambient.setChecked(preferences.show_ambient)
        self.before.setChecked(preferences.show_before)

    @property
    def _frozen(self) -> Frozen:
        return self._session.project.annotations.frozen

    def _freeze(self, ask: bool = False) -> None:
        """Freeze first and ask for the name afterwards, so that the trace is the one that was seen."""
        if (traces := self._session.traces) is None:
            return
        most = len(THEMES[self._services.preferences.now.theme].frozen)
        antenna = self._session.setup.chain.antenna
        antennas = [step.setup.chain.antenna for step in traces.judged.step_results or [traces.judged]]
        if len(self._frozen) >= most:
            self._services.messages.warn(f"{most} traces are frozen already. Remove one in the Traces menu.")
        elif antenna and any(each and each.table is not antenna.table for each in antennas):
            self._services.messages.warn(
                "This scan took a second antenna or antenna table, which a frozen trace cannot follow. "
                "Keep it as “before” in the Scan menu."
            )
        else:
            names = (f"Frozen {number}" for number in count(1))
            name = next(name for name in names if name not in dict(self._frozen))
            self._session.annotate(frozen=(*self._frozen, (name, traces.judged.sweep)))
            if ask:
                self._ask_name(name)

    def _ask_name(self, name: str) -> None:
        ask_text(self._services.parent, "Name of the frozen trace:", partial(self._rename, name), name)

    def _rename(self, old: str, new: str) -> None:
        new = new or old
        if new != old and new in dict(self._frozen):
            self._services.messages.warn(f"Another trace is named '{new}'. Choose a name of its own.")
        else:
            self._session.annotate(
                frozen=tuple((new if name == old else name, s) for name, s in self._frozen)
            )

    def _remove(self, name: str) -> None:
        self._session.annotate(frozen=tuple(each for each in self._frozen if each[0] != name))

    def _list_frozen(self) -> None:
        if self._listed is self._frozen:
            return
        self._listed = self._frozen
        for menu, do, more in ((self.rename, self._ask_name, "…"), (self.remove, self._remove, "")):
            for action in menu.actions():
                menu.removeAction(action)
                action.deleteLater()  # it may be the action that triggered this call
            for name, _ in self._frozen:
                command(menu, name.replace("&", "&&") + more, partial(do, name))
            menu.menuAction().setEnabled(bool(self._frozen))

    def _show_state(self) -> None:
        traces = self._session.traces
        for action in (self.freeze, self.freeze_named):
            action.setEnabled(traces is not None and not traces.judged.listed)
        self.ambient.setEnabled(bool(traces and traces.judged.product_off))
        self.before.setEnabled(bool(traces and traces.judged.before))
