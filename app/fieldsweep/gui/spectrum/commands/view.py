"""The View menu: axes, waterfall, named bands, zoom and theme."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from fieldsweep.engine.limits.named_bands import KINDS
from fieldsweep.engine.units.quantities import parse_decibels
from fieldsweep.errors import InputError
from fieldsweep.files.settings.preferences import MOST_MARGIN_DB, Preferences
from fieldsweep.gui.shell.file_dialogs import ask_text
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.menus import command, one_of, toggle
from fieldsweep.plot.look import Look
from fieldsweep.plot.spectrum import Spectrum
from fieldsweep.plot.theme import THEMES
from fieldsweep.report.scales import Scale

_MARGINS_DB = (0.0, 3.0, 6.0, 10.0)


class ViewCommands:
    def __init__(self, services: Services, menu: QMenu, spectrum: Spectrum, setup_field: QWidget) -> None:
        self._services, self._spectrum = services, spectrum
        self._preferences, change = services.preferences, services.preferences.change
        self.log_frequency = toggle(menu, "&Log frequency", lambda on: change(log_frequency=on), "L")
        self.waterfall = toggle(menu, "W&aterfall", lambda on: change(waterfall=on), "W")
        margins: dict[float | None, str] = {
            margin_db: f"{margin_db:g} dB" if margin_db else "None" for margin_db in _MARGINS_DB
        }
        self.margins: dict[float | None, QAction] = one_of(
            menu.addMenu("&Margin line"), {**margins, None: "&Other…"}, self._on_margin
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
        command(menu, "Go to the &setup", lambda: setup_field.setFocus(by_key), "F2")
        command(menu, "Go to the &plot", lambda: spectrum.setFocus(by_key), "F3")
        menu.addSeparator()
        self.daylight = toggle(
            menu, "&Daylight theme", lambda on: change(theme="daylight" if on else "dark"), "D"
        )
        self._preferences.changed.connect(self._show_preferences)
        spectrum.look.theme.apply()

    def _on_margin(self, margin_db: float | None) -> None:
        if margin_db is None:
            self._ask_for_margin("How many dB under the limit?", f"{self._preferences.now.margin_db:g}")
            self._show_preferences()
        else:
            self._preferences.change(margin_db=margin_db)

    def _ask_for_margin(self, question: str, text: str) -> None:
        def take(answer: str) -> None:
            try:
                if not 0 <= (margin_db := parse_decibels(answer)) <= MOST_MARGIN_DB:
                    raise InputError(f"Give the dB under the limit, from 0 to {MOST_MARGIN_DB:g}.")
            except InputError as error:
                self._ask_for_margin(str(error), answer)
            else:
                self._preferences.change(margin_db=margin_db)

        ask_text(self._services.parent, question, take, text)

    def _on_band(self, _on: bool) -> None:
        self._preferences.change(bands=tuple(kind for kind in KINDS if self.bands[kind].isChecked()))

    def _show_preferences(self) -> None:
        preferences, spectrum = self._preferences.now, self._spectrum
        look = _look(preferences)
        self.log_frequency.setChecked(look.log_frequency)
        self.waterfall.setChecked(look.waterfall)
        self.daylight.setChecked(preferences.theme == "daylight")
        self.all_bands.setChecked(set(KINDS) <= set(look.bands))
        for kind, action in self.bands.items():
            action.setChecked(kind in look.bands)
        is_typed = look.margin_db not in self.margins
        self.margins[None if is_typed else look.margin_db].setChecked(True)
        self.margins[None].setText(f"&Other ({look.margin_db:g} dB)…" if is_typed else "&Other…")
        if look.theme != spectrum.look.theme:
            look.theme.apply()
        if look != spectrum.look:
            spectrum.set_look(look)


def _look(preferences: Preferences) -> Look:
    return Look(
        THEMES[preferences.theme],
        Scale(preferences.scale, preferences.aperture_hz),
        preferences.log_frequency,
        preferences.margin_db,
        min_hold=preferences.min_hold,
        average=preferences.average,
        waterfall=preferences.waterfall,
        bands=preferences.bands,
    )
