"""The setup, in signal order: analyzer, antenna, path, distance, limit."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpacerItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from fieldsweep.engine.chain.components import Antenna
from fieldsweep.engine.chain.duty_cycle import takes_duty_cycle
from fieldsweep.engine.units.conversions import QUANTITIES
from fieldsweep.engine.units.quantities import (
    format_frequency,
    format_span,
    parse_bandwidth,
    parse_distance,
    parse_fraction,
)
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import NONE, map_names
from fieldsweep.files.profiles.library import Role, Titles
from fieldsweep.gui.session import Session
from fieldsweep.gui.spectrum.sweep_fields import SweepFields
from fieldsweep.gui.widgets.fields import Choice, Note
from fieldsweep.gui.widgets.layout import row
from fieldsweep.measure.live.worker import Phase
from fieldsweep.report import words

_NEEDS_CARRIER = "This limit depends on the transmitter's fundamental. Type it in the field Carrier."


class SetupPanel(QScrollArea):
    connect_requested = Signal(str)
    rule_changed = Signal()  # the user has chosen a limit or named a clock
    file_wanted = Signal(str, object)  # the role, and what to call with the file's name
    named = Signal(
        str, str, object
    )  # the role, a name, and a callback for its completed form if it is ambiguous

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._titles: Titles = {}
        self.address = Choice("Analyzer address")
        self.connect_button = QPushButton("Connect")
        self._form = QFormLayout()
        self.sweep = SweepFields(session, self._form)
        self.antenna, self.preamp, self.limit = Choice("Antenna"), Choice("Preamp"), Choice("Limit")
        self.cables: list[Choice] = []
        self.add_cable = QToolButton()
        self.add_cable.setText("+")
        self.add_cable.setToolTip("Add a cable, pad or filter")
        self.distance = Choice("Distance", ["1 m", "3 m", "10 ft", "10 m", "30 m"])
        self.fundamental, self.clocks = Choice("Fundamental"), Choice("Clocks", [NONE])
        self._examples: dict[str, str] = {}  # of a fundamental, for the limits that need one
        self.duty_cycle = Choice("Duty cycle", [NONE, "10 %", "25 %", "50 %"])
        self.readback, self.antenna_note, self.limit_note = Note(), Note(), Note()
        self._lay_out()

        self.antenna.setToolTip(
            "A profile, a file, or a constant such as 15 dB/m, 17 dBi or, for a current probe, 14 dBohm"
        )
        self.preamp.setToolTip("A profile, a file, or a gain such as 28 dB")
        if edit := self.address.lineEdit():
            edit.setPlaceholderText("Host or VISA")
            edit.returnPressed.connect(lambda: self.connect_requested.emit(self.address.currentText()))
        self.connect_button.clicked.connect(self._on_connect_clicked)
        self._offer(self.antenna, "antenna", lambda text: session.choose(antenna=text or NONE))
        self._offer(self.preamp, "preamp", lambda text: session.choose(preamp=text or NONE))
        self._offer(self.limit, "limit", self._on_limit_entered)
        self.fundamental.entered.connect(self._on_fundamental_entered)
        self.clocks.entered.connect(partial(self._enter, "clocks", _clocks_choice))
        self.clocks.setToolTip("The product's clocks, such as 25, 48 MHz. The highest sets the rule's span.")
        self.duty_cycle.entered.connect(partial(self._enter, "duty_cycle", duty_cycle_choice))
        self.duty_cycle.setToolTip("Of a pulsed emission, in its worst 100 ms. It relaxes average limits.")
        self.distance.entered.connect(partial(self._enter, "distance", _distance_choice))
        self.add_cable.clicked.connect(lambda: self._new_cable().setFocus())
        session.choices_changed.connect(self._show_choices)
        session.changed.connect(self._show_state)
        session.connecting.connect(self.address.set_value)
        self._show_choices()

    def _lay_out(self) -> None:
        self._path = QVBoxLayout()
        form = self._form
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setContentsMargins(10, 8, 10, 4)
        form.setVerticalSpacing(4)
        form.addRow(_heading("Analyzer"))
        form.addRow(row(self.address, self.connect_button, grow=self.address))
        self.sweep.add_rows()
        form.addRow(self.readback)
        _stage(form, "Antenna", self.antenna)
        form.addRow(self.antenna_note)
        cables = QHBoxLayout()
        cables.addLayout(self._path)
        cables.addWidget(self.add_cable, alignment=Qt.AlignmentFlag.AlignTop)
        _stage(form, "Cable", cables)
        form.addRow("Preamp", self.preamp)
        _stage(form, "Distance", self.distance)
        _stage(form, "Limit", self.limit)
        form.addRow("Carrier", self.fundamental)
        form.addRow("Duty", self.duty_cycle)
        form.addRow("Clocks", self.clocks)
        form.addRow(self.limit_note)
        self._page = page = QWidget()
        page.setLayout(form)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 35)

    def titles(self, role: Role) -> dict[str, str]:
        return self._titles.get(role, {})

    def set_titles(self, titles: Titles, examples: dict[str, str]) -> None:
        """The library's names and titles for each role, and the limits that need a fundamental."""
        self._titles, self._examples = titles, examples
        self.antenna.set_profiles(titles["antenna"])
        self.preamp.set_profiles(titles["preamp"])
        self.limit.set_profiles(titles["limit"])
        for cable in self.cables:
            cable.set_profiles(titles["cable"])
        self._show_choices()
        self._show_state()

    def set_addresses(self, addresses: list[str]) -> None:
        typed = self.address.currentText()
        self.address.clear()
        self.address.addItems(addresses)
        if typed:
            self.address.set_value(typed)

    def _offer(self, field: Choice, role: Role, choose: Callable[[str], None]) -> None:
        field.entered.connect(choose)
        field.entered.connect(lambda text: self.named.emit(role, text, partial(self._complete, role, text)))
        field.browse.connect(lambda: self.file_wanted.emit(role, choose))

    def _complete(self, role: Role, text: str, completed: str) -> None:
        session = self._session
        session.choices = map_names(
            session.choices, lambda *was: completed if was == (role, text) else was[1]
        )
        session.choose()

    def _new_cable(self) -> Choice:
        cable = Choice("Cable, pad or filter")
        cable.setToolTip("A profile, a file, or a loss such as 2 dB")
        cable.set_profiles(self._titles.get("cable", {}))
        cable.set_value(NONE)
        self._offer(cable, "cable", partial(self._on_cable_entered, cable))
        self._path.addWidget(cable)
        QWidget.setTabOrder(self.cables[-1] if self.cables else self.antenna, cable)
        self.cables.append(cable)
        return cable

    def _on_cable_entered(self, edited: Choice, text: str) -> None:
        texts = [text if cable is edited else cable.currentText().strip() for cable in self.cables]
        self._session.choose(cables=tuple(text for text in texts if text.lower() not in ("", NONE)))

    def _on_connect_clicked(self) -> None:
        if self._session.status.phase == Phase.CLOSED:
            self.connect_requested.emit(self.address.currentText())
        else:
            self._session.disconnect_analyzer()

    def _on_limit_entered(self, text: str) -> None:
        self._session.choose(limit=text or NONE)
        if text in self._examples:
            self._session.refuse("limit", _NEEDS_CARRIER)
            self.fundamental.setFocus()
        else:
            self.rule_changed.emit()

    def _on_fundamental_entered(self, text: str) -> None:
        unit = "MHz" if text[-1:].isdigit() else ""
        self._session.choose(limit=f"{self.limit.currentText()}@{text}{unit}".removesuffix("@"))
        self.rule_changed.emit()

    def _enter(self, part: str, parse: Callable[[str], object], text: str) -> None:
        """Change one part of the setup to what `parse` makes of the text, or refuse the text."""
        try:
            value = parse(text)
        except InputError as error:
            self._session.refuse(part, str(error))
            return
        self._session.choose(**{part: value})
        if part == "clocks":
            self.rule_changed.emit()

    def _show_choices(self) -> None:
        """A refused entry stays as it was typed, so that the user can correct it."""
        choices, refused = self._session.choices, self._session.faults
        self.sweep.show_choices()
        if "distance" not in refused:
            self.distance.set_value(choices.distance)
        self.antenna.set_value(choices.antenna)
        self.preamp.set_value(choices.preamp)
        rule, _, fundamental = choices.limit.partition("@")
        self._form.setRowVisible(self.fundamental, rule in self._examples)
        self.limit.set_value(rule if rule in self._examples else choices.limit)
        self.fundamental.set_value(fundamental)
        if edit := self.fundamental.lineEdit():
            edit.setPlaceholderText(f"such as {self._examples.get(rule)}")
        if "duty_cycle" not in refused:
            self.duty_cycle.set_value(choices.duty_cycle or NONE)
        if "clocks" not in refused:
            self.clocks.set_value(", ".join(choices.clocks) or NONE)
        names = choices.cables or (NONE,)
        while len(self.cables) < len(names):
            self._new_cable()
        while len(self.cables) > len(names):
            spare = self.cables.pop()
            spare.blockSignals(True)
            spare.deleteLater()
        for cable, name in zip(self.cables, names, strict=True):
            cable.set_value(name)

    def _show_state(self) -> None:
        session = self._session
        result = session.traces.judged if session.traces else None
        # A change in the middle of a scan would also be applied to the steps already measured.
        self._page.setEnabled(not session.status.busy)
        self.connect_button.setText("Connect" if session.status.phase == Phase.CLOSED else "Disconnect")
        self.readback.setText(
            f"{result.sweep.source}\n{_unbroken(words.settings_of(result))}" if result else ""
        )
        self._form.setRowVisible(self.readback, result is not None)
        for field in (self.antenna, *self.cables, self.add_cable, self.preamp):
            field.setEnabled(not session.is_corrected_trace)
        unit = result.unit if result and session.is_corrected_trace else session.setup.chain.unit
        self.distance.setEnabled(unit != "dBuA" or "distance" in session.faults)
        if session.is_corrected_trace:
            quantity = QUANTITIES[result.unit] if result else "corrected"
            self.antenna_note.setText(f"Not used: this trace is {quantity} already.")
        else:
            title = self.titles("antenna").get(session.choices.antenna)
            lines = [title or ("" if session.faults else _about(session.setup.chain.antenna))]
            if second := session.setup.second_antenna:
                lines.append(f"Second antenna: {second.name}")
            self.antenna_note.setText("\n".join(filter(None, lines)))
        limit, rule = session.setup.limit, session.choices.limit.partition("@")[0]
        pulsed = takes_duty_cycle(limit) and (rule in self._examples or self.sweep.of_file)
        in_use = session.choices.duty_cycle is not None or "duty_cycle" in session.faults
        self._form.setRowVisible(self.duty_cycle, pulsed or in_use)
        # While there is a fault, the setup is the last that worked.
        title = self.titles("limit").get(rule, "") if session.faults else limit.title if limit else ""
        law = words.distance_law(result) if result and not session.faults else ""
        self.limit_note.setText("\n".join(filter(None, [title, law and f"Distance: {law}"])))


def duty_cycle_choice(text: str) -> str | None:
    return None if text.lower() in ("", NONE) else f"{100 * parse_fraction(text):.6g} %"


def _clocks_choice(text: str) -> tuple[str, ...]:
    """A bare number is in MHz. A comma followed by a digit is a decimal mark."""
    named = [each for each in re.split(r";|,\s|,$", text) if each.strip().lower() not in ("", NONE)]
    return tuple(format_frequency(parse_bandwidth(each, "MHz"), 12) for each in named)


def _distance_choice(text: str) -> str:
    parse_distance(text)
    return f"{text} m" if text[-1].isdigit() else text


def _about(antenna: Antenna | None) -> str:
    """The name and span of an antenna table, since its field has no room for a whole path."""
    if antenna is None or len(antenna.table.frequency_hz) < 3:
        return ""
    return f"{antenna.name}, {_unbroken(format_span(*antenna.table.frequency_hz[[0, -1]]))}"


def _unbroken(listed: str) -> str:
    """A list that wraps only between its items."""
    return ", ".join(item.replace(" ", "\N{NO-BREAK SPACE}") for item in listed.split(", "))


def _heading(text: str) -> QLabel:
    label = QLabel(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label


def _stage(form: QFormLayout, name: str, field: QWidget | QHBoxLayout) -> None:
    """Add a row with a bold heading and a gap above it."""
    form.addItem(QSpacerItem(0, 6, vData=QSizePolicy.Policy.Fixed))
    form.addRow(_heading(name), field)
