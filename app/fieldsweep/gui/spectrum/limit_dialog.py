"""Asking for more limits, a required margin, excluded bands and the carrier's level."""

import re
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLabel, QLineEdit, QListWidget, QListWidgetItem

from fieldsweep.engine.limits.dbc import dbc_rule
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency, parse_frequency
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import NONE, build_setup, carrier_keys, verdict_keys
from fieldsweep.files.profiles.catalogue import CONDUCTED, CURRENT, OWN
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import Button, dialog_buttons
from fieldsweep.gui.widgets.profile_choice import ProfileChoice
from fieldsweep.plot.theme import THEMES

_NAME = Qt.ItemDataRole.UserRole
_GROUPS = {"dBuV": CONDUCTED, "dBuA": CURRENT}  # every other group holds limits of field strength


class LimitDialog(QDialog):
    def __init__(
        self, services: Services, session: Session, field: ProfileChoice, on_new_limits: Callable[[], None]
    ) -> None:
        """`field` holds the first limit, and knows the library's."""
        super().__init__(services.parent)
        self._services, self._session, self._field = services, session, field
        self._on_new_limits = on_new_limits
        self.setWindowTitle("Limits and margin")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        choices, setup = session.choices, session.setup
        self._unit = setup.limit.unit if setup.limit else setup.chain.unit
        fundamental_hz = next((each.fundamental_hz for each in setup.limits if each.fundamental_hz), None)
        self.limits = QListWidget()
        self.limits.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        theme = THEMES[services.preferences.now.theme]
        self.limits.setStyleSheet(f"QListWidget::indicator:unchecked {{ border: 1px solid {theme.faint} }}")
        self.fundamental = QLineEdit(
            format_frequency(fundamental_hz, 12) if fundamental_hz else "", placeholderText="such as 2440 MHz"
        )
        self.margin = QLineEdit(choices.margin or "", placeholderText="none, or such as 6 dB")
        self.exclude = QLineEdit(
            "; ".join(choices.exclude), placeholderText="none, or such as 2400-2483.5 MHz; 902-928 MHz"
        )
        self.carrier_level = QLineEdit(
            choices.carrier_level or "", placeholderText=f"measured, or such as 105 {printed(self._unit)}"
        )
        self.margin.setToolTip("A pass with less margin than this is inconclusive.")
        self.exclude.setToolTip("Bands that are not judged, such as that of the product's radio.")
        self.carrier_level.setToolTip("The reference of a line that lies some dB under the carrier.")
        self.problem = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.problem.setStyleSheet(f"color: {theme.bad}")
        self._form = form = QFormLayout(self)
        form.addRow("&Also judge by", self.limits)
        form.addRow("Carrier &frequency", self.fundamental)
        form.addRow("Carrier &level", self.carrier_level)
        form.addRow("Required &margin", self.margin)
        form.addRow("E&xcluded bands", self.exclude)
        form.addRow(self.problem)
        form.addRow(dialog_buttons(self, Button.Ok | Button.Cancel, self._apply))
        form.setRowVisible(self.problem, False)
        self._list_limits()
        self._show_carrier()
        self.limits.itemChanged.connect(self._show_carrier)
        self.resize(84 * self.fontMetrics().horizontalAdvance("0"), 26 * self.fontMetrics().height())

    def _list_limits(self) -> None:
        """Those in use first, then the library's in the same unit."""
        choices, listings = self._session.choices, self._field.listings
        used = {each.partition("@")[0] for each in (choices.limit, *choices.other_limits)}
        used |= {choices.copies[name].name for name in used if name in choices.copies}
        groups = {each.group for each in listings.values()} - set(_GROUPS.values())
        groups = {OWN, _GROUPS[self._unit]} if self._unit in _GROUPS else groups
        offered = [name for name, each in listings.items() if each.group in groups and name not in used]
        for text in (*choices.other_limits, *offered):
            name, _, variant = text.partition("@")
            title = self._field.title_of(name)
            item = QListWidgetItem(
                f"{title} ({variant})" if title and variant else title or text, self.limits
            )
            item.setData(_NAME, text)
            is_used = text in choices.other_limits
            item.setCheckState(Qt.CheckState.Checked if is_used else Qt.CheckState.Unchecked)

    def _ticked(self) -> list[str]:
        items = (self.limits.item(number) for number in range(self.limits.count()))
        return [item.data(_NAME) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _takes_fundamental(self, name: str) -> bool:
        return name in self._field.listings and bool(self._field.listings[name].example_fundamental)

    def _show_carrier(self) -> None:
        is_new = any(map(self._takes_fundamental, self._ticked()))
        self._form.setRowVisible(self.fundamental, is_new)
        rests = any(map(dbc_rule, self._session.setup.limits))
        self._form.setRowVisible(self.carrier_level, is_new or rests or bool(self.carrier_level.text()))

    def _changes(self) -> dict[str, object]:
        others = []
        for name in self._ticked():
            if self._takes_fundamental(name):
                if typed := self.fundamental.text().strip():
                    name += "@" + format_frequency(parse_frequency(typed, "MHz"), 12).replace(" ", "")
                elif self._field.listings[name].needs_fundamental:
                    raise InputError(f"'{name}' depends on the transmitter. Enter the carrier frequency.")
            others.append(name)
        # A comma followed by a digit is a decimal mark, unless it follows a unit.
        ranges = [each.strip() for each in re.split(r";|,\s|(?<=\D),", self.exclude.text()) if each.strip()]
        margin = self.margin.text().strip().lower().removeprefix(NONE) or 0
        changes = verdict_keys(margin, [f"{each} MHz" if each[-1].isdigit() else each for each in ranges])
        changes |= carrier_keys(self.carrier_level.text().strip() or NONE, self._unit)
        if others and self._session.choices.limit == NONE:
            changes["limit"] = others.pop(0)
        return changes | {"other_limits": tuple(others)}

    def _apply(self) -> None:
        try:
            changes = self._changes()
        except InputError as error:
            self._refuse(error)
            return
        before, closed = self._session.choices, list[int]()
        self.finished.connect(closed.append)

        def take(_: object) -> None:
            if not closed:
                self._session.choose(**changes)
                if "limit" in changes or changes["other_limits"] != before.other_limits:
                    self._on_new_limits()
                self.accept()

        self._services.background.run(
            lambda: build_setup(before.model_copy(update=changes)),
            take,
            lambda error: None if closed else self._refuse(error),
        )

    def _refuse(self, error: Exception) -> None:
        self.problem.setText(f"⚠ {error}")
        self._form.setRowVisible(self.problem, True)
