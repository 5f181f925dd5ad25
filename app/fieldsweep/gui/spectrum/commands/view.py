"""The View menu: axes, waterfall, named bands, zoom and theme. It makes the plot's other menus too."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from fieldsweep.engine.limits.named_bands import KINDS
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.gui.spectrum.commands.markers import MarkerCommands
from fieldsweep.gui.spectrum.commands.traces import TraceCommands
from fieldsweep.gui.spectrum.commands.units import UnitCommands
from fieldsweep.gui.widgets.menus import command, one_of, toggle
from fieldsweep.plot.look import Look
from fieldsweep.plot.theme import THEMES
from fieldsweep.report.scales import Scale

if TYPE_CHECKING:
    from fieldsweep.gui.main_window import Window

_MARGINS_DB = (0.0, 3.0, 6.0, 10.0)


class ViewCommands:
    def __init__(self, window: "Window") -> None:
        self._window = window
        change, spectrum = window.preferences.change, window.spectrum
        self.menu = menu = window.menuBar().addMenu("&View")
        self.units = UnitCommands(window, menu.addMenu("&Unit"))
        self.log_frequency = toggle(menu, "&Log frequency", lambda on: change(log_frequency=on), "L")
        self.waterfall = toggle(menu, "W&aterfall", lambda on: change(waterfall=on), "W")
        margins = {margin_db: f"{margin_db:g} dB" if margin_db else "None" for margin_db in _MARGINS_DB}
        self.margins = one_of(
            menu.addMenu("&Margin line"), margins, lambda margin_db: change(margin_db=margin_db)
        )
        bands = menu.addMenu("Named &bands")
        self.all_bands = toggle(bands, "A&ll", lambda on: change(bands=KINDS if on else ()), "G")
        bands.addSeparator()
        self.bands = {kind: toggle(bands, f"&{kind.capitalize()}", self._on_band) for kind in KINDS}
        menu.addSeparator()
        command(menu, "Zoom &in", partial(spectrum.zoom_by, 2), "+", "=")
        command(menu, "Zoom &out", partial(spectrum.zoom_by, 1 / 2), "-")
        command(menu, "Pan le&ft", partial(spectrum.pan_by, -1 / 4), "Ctrl+Left")
        command(menu, "Pan &right", partial(spectrum.pan_by, 1 / 4), "Ctrl+Right")
        self.zoom_reset = command(menu, "&Whole span", spectrum.zoom_out_fully, "0")
        menu.addSeparator()
        by_key = Qt.FocusReason.ShortcutFocusReason  # which selects a field's text
        command(menu, "Go to the &setup", lambda: window.panel.address.setFocus(by_key), "F2")
        command(menu, "Go to the &plot", lambda: spectrum.setFocus(by_key), "F3")
        menu.addSeparator()
        self.daylight = toggle(
            menu, "&Daylight theme", lambda on: change(theme="daylight" if on else "dark"), "D"
        )
        self.traces, self.markers = TraceCommands(window), MarkerCommands(window)

        window.toolbar.addWidget(self.units.button)
        window.toolbar.addActions([self.log_frequency, self.zoom_reset])
        window.preferences.changed.connect(self._show_preferences)
        spectrum.look.theme.apply()

    def _on_band(self, _on: bool) -> None:
        self._window.preferences.change(bands=tuple(kind for kind in KINDS if self.bands[kind].isChecked()))

    def _show_preferences(self) -> None:
        preferences, spectrum = self._window.preferences.now, self._window.spectrum
        look = _look(preferences)
        self.log_frequency.setChecked(look.log_frequency)
        self.waterfall.setChecked(look.waterfall)
        self.daylight.setChecked(preferences.theme == "daylight")
        self.all_bands.setChecked(set(KINDS) <= set(look.bands))
        for kind, action in self.bands.items():
            action.setChecked(kind in look.bands)
        if look.margin_db in self.margins:
            self.margins[look.margin_db].setChecked(True)
        self.units.show_scale(look.scale)
        self.traces.show_look(look)
        if look.theme != spectrum.look.theme:
            look.theme.apply()
        if look != spectrum.look:
            spectrum.set_look(look)
            self._window.show_session()


def _look(preferences: Preferences) -> Look:
    return Look(
        THEMES[preferences.theme],
        Scale(preferences.scale, preferences.aperture_hz),
        preferences.log_frequency,
        preferences.margin_db,
        min_hold=preferences.min_hold,
        average=preferences.average,
        ambient=preferences.show_ambient,
        before=preferences.show_before,
        waterfall=preferences.waterfall,
        bands=preferences.bands,
    )
