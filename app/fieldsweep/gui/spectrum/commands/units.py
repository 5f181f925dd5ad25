"""The Unit menu, which is also the toolbar's drop-down."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.display_units import TERMINAL_VIEWS, View, views_for
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import one_of
from fieldsweep.report.scales import Scale
from fieldsweep_drivers.sweep import ReadingUnit

# Each entry's name on the toolbar, and what it shows. A gap comes before those of `_GROUPS`.
_ENTRIES = {
    "dBuV/m": ("dBµV/m", "field strength"),
    "uV/m": ("µV/m", "field strength"),
    "V/m": ("V/m", "field strength"),
    "dBuA/m": ("dBµA/m", "magnetic field"),
    "dBpT": ("dBpT", "flux density"),
    "uW/cm2": ("µW/cm²", "power density"),
    "W/m2": ("W/m²", "power density"),
    "eirp-dBm": ("EIRP", "in dBm"),
    "erp-dBm": ("ERP", "in dBm"),
    "dBuA": ("dBµA", "current"),
    "uA": ("µA", "current"),
    "dBm": ("dBm", ""),
    "dBuV": ("dBµV", ""),
    "dBmV": ("dBmV", ""),
    "uV": ("µV", ""),
    "raw": ("Raw", "the analyzer's reading"),
    "aperture": ("Aperture", ""),
}
_GROUPS = ("dBuA/m", "uW/cm2", "dBuA", "dBm", "aperture")
_CONDUCTED_ONLY = ("uV", "raw")  # with an antenna, these are µV/m and dBm
_BY_KEY = {"1": Scale.DECIBELS, "2": Scale.MICROVOLTS, "3": Scale.RAW}


class UnitCommands:
    def __init__(self, services: Services, menu: QMenu, session: Session) -> None:
        self._services, self._session = services, session
        self._scale = Scale.DECIBELS
        self._shown_for: tuple[Scale, Setup, ReadingUnit] | None = None
        self._any_setup: dict[str, str] = {}  # the entries that `_BY_KEY` reaches now, and their scales
        texts = {name: ", ".join(filter(None, words)) for name, words in _ENTRIES.items()}
        self.actions = one_of(menu, texts | {"aperture": "Constant &aperture…"}, self._choose)
        for name in _GROUPS:
            menu.insertSeparator(self.actions[name])
        self.button = QToolButton()
        self.button.setMenu(menu)
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.button.setAutoRaise(True)
        self.button.setAccessibleName("Unit")
        self.button.setToolTip("The unit of level and limit (U)")
        self.button.setFixedWidth(self.button.fontMetrics().horizontalAdvance("Aperture") + 24)
        services.parent.addAction("Unit", QKeySequence("U")).triggered.connect(self.button.showMenu)
        services.preferences.changed.connect(self._show_preferences)
        session.changed.connect(self._show)
        self._show()

    def _show_preferences(self) -> None:
        self._scale = Scale(self._services.preferences.now.scale, self._services.preferences.now.aperture_hz)
        self._show()

    def _choose(self, name: str) -> None:
        if name == "aperture":
            from fieldsweep.gui.spectrum.aperture_dialog import ApertureDialog

            ApertureDialog(self._services, self._session).show()
        else:
            # Store "decibels" rather than "dBuV": with an antenna, dBµV would mean the analyzer's reading.
            self._services.preferences.change(scale=self._any_setup.get(name, name), aperture_hz=None)
        self._shown_for = None
        self._show()

    def _show(self) -> None:
        session = self._session
        judged = session.traces.judged if session.traces else None
        setup, reading_unit = (judged.setup, judged.sweep.unit) if judged else (session.setup, "dBm")
        if self._shown_for == (self._scale, setup, reading_unit):
            return
        self._shown_for = self._scale, setup, reading_unit
        conducted = setup.chain.antenna is None and reading_unit == "dBm"
        suited = {*views_for(setup, reading_unit), *(_CONDUCTED_ONLY if conducted else ())}
        keyed = {_entry(each.view_for(setup, reading_unit)): key for key, each in reversed(_BY_KEY.items())}
        self._any_setup = {name: _BY_KEY[key].name for name, key in keyed.items()}
        for name, action in self.actions.items():
            action.setEnabled(setup.chain.radiated if name == "aperture" else name in suited)
            action.setVisible(conducted or name not in _CONDUCTED_ONLY)
            action.setShortcut(QKeySequence(keyed.get(name, "")))
        for name in TERMINAL_VIEWS:
            self.actions[name].setText(
                f"{_ENTRIES[name][0]}, at the {'product' if conducted else 'analyzer'}"
            )
        shown = _entry(self._scale.nearest_view(setup, reading_unit))
        self.actions.get(shown, self.actions["dBm"]).setChecked(True)
        self.button.setText(_ENTRIES[shown][0] if shown in _ENTRIES else shown)


def _entry(view: View) -> str:
    if view.field_axis_db is not None:
        return "aperture"
    return "raw" if view.at_analyzer and view.at_analyzer.chain.antenna is None else view.name
