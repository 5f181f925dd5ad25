"""The setup, in signal order: analyzer, antenna, path, distance, limit."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QWidget,
)

from fieldsweep.engine.chain.cable_radiation import USUAL_CABLE_LENGTH_M
from fieldsweep.engine.chain.components import Antenna
from fieldsweep.engine.chain.duty_cycle import takes_duty_cycle
from fieldsweep.engine.units.conversions import QUANTITIES
from fieldsweep.engine.units.quantities import (
    format_distance,
    format_frequency,
    format_span,
    parse_bandwidth,
    parse_distance,
    parse_fraction,
)
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import NONE, cable_length_choice, map_names
from fieldsweep.files.profiles.catalogue import PROBES, Catalogue
from fieldsweep.files.profiles.library import Role
from fieldsweep.gui.session import Session
from fieldsweep.gui.spectrum.measurements import CONDUCTED, CURRENT, KINDS, NEAR_FIELD, RADIATED, kind_of
from fieldsweep.gui.spectrum.path_fields import PathFields
from fieldsweep.gui.spectrum.sweep_fields import SweepFields
from fieldsweep.gui.widgets.fields import Choice, Note
from fieldsweep.gui.widgets.layout import row
from fieldsweep.gui.widgets.profile_choice import ProfileChoice
from fieldsweep.measure.live.worker import Phase
from fieldsweep.report import words

_NEEDS_CARRIER = "This limit depends on the transmitter's fundamental. Enter it in the Carrier field."
_ANTENNA_HINT = "Choose one, or type a file or a constant: 15 dB/m, 17 dBi, or 14 dBohm for a current probe"
_PICKUPS = {RADIATED: "Antenna", CONDUCTED: "LISN and path", CURRENT: "Current probe", NEAR_FIELD: "Probe"}


class SetupPanel(QScrollArea):
    connect_requested = Signal(str)
    kind_chosen = Signal(object)  # a MeasurementKind
    limit_options_wanted = Signal()
    rule_changed = Signal()  # the user has chosen a limit or named a clock
    file_wanted = Signal(str, object)  # the role, and what to call with the file's name
    named = Signal(
        str, str, object
    )  # the role, a name, and a callback for its completed form if it is ambiguous

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._kind = RADIATED
        self.kind = Choice("What is being tested", [each.title for each in KINDS], editable=False)
        self.address = Choice("Analyzer address")
        self.connect_button = QPushButton("Connect")
        self._form = QFormLayout()
        self.sweep = SweepFields(session, self._form)
        self.antenna = ProfileChoice("Antenna", _ANTENNA_HINT)
        self.path = PathFields(session, self._form, partial(self._offer, "cable"))
        self.preamp = ProfileChoice("Preamp", "Choose one, or type a file or a gain such as 28 dB")
        self.limit = ProfileChoice("Limit")
        self.limit_options = QPushButton("More…")
        self.limit_options.setToolTip("More limits, a margin, excluded bands and the carrier's level")
        self.limit_options.setAccessibleName("Limits and margin")
        self.limit_options.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 8)
        self.distance = Choice("Distance", ["1 m", "3 m", "10 ft", "10 m", "30 m"])
        self.cable_length = Choice("Length of the cable", ["0.5 m", "1 m", "2 m", "3 m"])
        self.site = ProfileChoice("Site", "For the outlook. The Library menu has its budget, and corrections")
        self.fundamental, self.clocks = Choice("Fundamental"), Choice("Clocks", [NONE])
        self.duty_cycle = Choice("Duty cycle", [NONE, "10 %", "25 %", "50 %"])
        self.readback, self.antenna_note, self.limit_note = Note(), Note(), Note()
        self._antenna_heading = _heading("Antenna")
        self._lay_out()

        self.kind.activated.connect(lambda number: self.kind_chosen.emit(KINDS[number]))
        if edit := self.address.lineEdit():
            edit.setPlaceholderText("Host or VISA")
            edit.returnPressed.connect(lambda: self.connect_requested.emit(self.address.currentText()))
        self.connect_button.clicked.connect(self._on_connect_clicked)
        self._offer("antenna", self.antenna, lambda text: session.choose(antenna=text or NONE))
        self._offer("preamp", self.preamp, lambda text: session.choose(preamp=text or NONE))
        self._offer("limit", self.limit, self._on_limit_entered)
        self.limit_options.clicked.connect(self.limit_options_wanted)
        self.fundamental.entered.connect(self._on_fundamental_entered)
        self.clocks.entered.connect(partial(self._enter, "clocks", _clocks_choice))
        self.clocks.setToolTip("The product's clocks, such as 25, 48 MHz. The highest sets the rule's span.")
        self.duty_cycle.entered.connect(partial(self._enter, "duty_cycle", duty_cycle_choice))
        self.duty_cycle.setToolTip(
            "The on time of a pulsed emission in its worst 100 ms. It raises average limits."
        )
        self.distance.entered.connect(partial(self._enter, "distance", _distance_choice))
        self.cable_length.entered.connect(partial(self._enter, "cable_length", cable_length_choice))
        self.cable_length.setToolTip("The field is predicted for this length of the product's cable.")
        self._offer(
            "site", self.site, lambda text: session.choose(site="room" if text in ("", NONE) else text)
        )
        session.setup_changed.connect(self._show_kind)
        session.choices_changed.connect(self._show_choices)
        session.changed.connect(self._show_state)
        session.connecting.connect(self.address.set_value)
        self._show_choices()

    def _lay_out(self) -> None:
        form = self._form
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setContentsMargins(10, 4, 10, 4)
        form.setVerticalSpacing(3)
        form.addRow(_heading("Test"), self.kind)
        _stage(form, _heading("Analyzer"))
        form.addRow(row(self.address, self.connect_button, grow=self.address))
        self.sweep.add_rows()
        form.addRow(self.readback)
        _stage(form, self._antenna_heading)
        form.addRow(self.antenna)
        form.addRow(self.antenna_note)
        self.path.add_rows()
        form.addRow("Preamp", self.preamp)
        form.addRow("Length", self.cable_length)
        form.addRow("Distance", self.distance)
        form.addRow("Site", self.site)
        form.addRow(row(_heading("Limit"), None, self.limit_options))
        form.addRow(self.limit)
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

    def set_catalogue(self, catalogue: Catalogue) -> None:
        self.antenna.set_listings(catalogue["antenna"])
        self.path.set_listings(catalogue["cable"])
        self.preamp.set_listings(catalogue["preamp"])
        self.site.set_listings(catalogue["site"])
        self.limit.set_listings(catalogue["limit"])
        self._show_choices()
        self._show_state()

    def choose_antenna(self, name: str) -> None:
        """As if the user had picked it. A running scan keeps its antenna."""
        if not self._session.status.busy:
            self.antenna.entered.emit(name)

    def _example_fundamental(self, limit: str) -> str:
        """Empty unless the limit takes a fundamental."""
        copy = self._session.choices.copies.get(limit)  # as a recording holds its limit
        listing = self.limit.listings.get(copy.name if copy else limit)
        return listing.example_fundamental if listing else ""

    def set_addresses(self, addresses: list[str]) -> None:
        typed = self.address.currentText()
        self.address.clear()
        self.address.addItems(addresses)
        if typed:
            self.address.set_value(typed)

    def _offer(self, role: Role, field: ProfileChoice, choose: Callable[[str], None]) -> None:
        field.copies = lambda: self._session.choices.copies
        field.entered.connect(choose)
        field.entered.connect(lambda text: self.named.emit(role, text, partial(self._complete, role, text)))
        field.browse.connect(lambda: self.file_wanted.emit(role, choose))

    def _complete(self, role: Role, text: str, completed: str) -> None:
        session = self._session
        session.choices = map_names(
            session.choices, lambda *was: completed if was == (role, text) else was[1]
        )
        session.choose()

    def _on_connect_clicked(self) -> None:
        if self._session.status.phase == Phase.CLOSED:
            self.connect_requested.emit(self.address.currentText())
        else:
            self._session.disconnect_analyzer()

    def _on_limit_entered(self, text: str) -> None:
        others = self._session.choices.other_limits if (text or NONE) != NONE else ()
        others = tuple(each for each in others if each != text)
        self._session.choose(limit=text or NONE, other_limits=others, carrier_level=None)
        if (listing := self.limit.listings.get(text)) and listing.needs_fundamental:
            self._session.refuse("limit", _NEEDS_CARRIER)
            self.fundamental.setFocus()
        else:
            self.rule_changed.emit()

    def _on_fundamental_entered(self, text: str) -> None:
        unit = "MHz" if text[-1:].isdigit() else ""
        self._session.choose(limit=f"{self.limit.value}@{text}{unit}".removesuffix("@"), carrier_level=None)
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
        if "cable_length" not in refused:
            self.cable_length.set_value(choices.cable_length or format_distance(USUAL_CABLE_LENGTH_M))
        self.site.set_value(choices.site)
        self.antenna.set_value(choices.antenna)
        self.preamp.set_value(choices.preamp)
        rule, _, fundamental = choices.limit.partition("@")
        example = self._example_fundamental(rule)
        self._form.setRowVisible(self.fundamental, bool(example))
        self.limit.set_value(rule if example else choices.limit)
        self.fundamental.set_value(fundamental)
        if edit := self.fundamental.lineEdit():
            edit.setPlaceholderText(f"such as {example}")
        if "duty_cycle" not in refused:
            self.duty_cycle.set_value(choices.duty_cycle or NONE)
        if "clocks" not in refused:
            self.clocks.set_value(", ".join(choices.clocks) or NONE)
        self.path.show_choices(self._kind is CONDUCTED)
        self._form.setRowVisible(self.antenna, self._kind is not CONDUCTED or choices.antenna != NONE)

    def _show_kind(self) -> None:
        kind = kind_of(self._session.setup)
        self.kind.set_value(kind.title)
        if kind is not self._kind:
            self._kind = kind
            self._show_choices()
        self._antenna_heading.setText(_PICKUPS[kind])
        self.antenna.first_group, self.limit.first_group = PROBES if kind is CURRENT else "", kind.limits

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
        path = self.path
        for field in (self.antenna, path.lisn, *path.cables, path.add, self.preamp):
            field.setEnabled(not session.is_corrected_trace)
        unit = result.unit if result and session.is_corrected_trace else session.setup.chain.unit
        predicts = result.is_predicted if result else session.setup.predicts_field()
        has_distance = predicts or (unit != "dBuA" and (self._kind is RADIATED or unit != "dBuV"))
        self._form.setRowVisible(self.cable_length, predicts or "cable_length" in session.faults)
        self._form.setRowVisible(self.site, (has_distance and not predicts) or session.choices.site != "room")
        self._form.setRowVisible(self.distance, has_distance or "distance" in session.faults)
        self._set_note(self.antenna_note, self._about_antenna())
        limit, rule = session.setup.limit, session.choices.limit.partition("@")[0]
        pulsed = takes_duty_cycle(limit) and (bool(self._example_fundamental(rule)) or self.sweep.of_file)
        in_use = session.choices.duty_cycle is not None or "duty_cycle" in session.faults
        self._form.setRowVisible(self.duty_cycle, pulsed or in_use)
        # While there is a fault, the setup is the last that worked.
        title = limit.title if limit and not session.faults and not self.limit.title_of(rule) else ""
        law = words.distance_law((result.by_limit or [result])[0]) if result and not session.faults else ""
        added = {"Also": ", ".join(each.name for each in session.setup.other_limits)}
        added |= words.in_force(session.setup)
        in_force = [f"{name}: {_unbroken(text)}" for name, text in added.items() if text]
        self._set_note(
            self.limit_note, "\n".join(filter(None, [title, *in_force, law and f"Distance: {law}"]))
        )

    def _about_antenna(self) -> str:
        session = self._session
        if session.is_corrected_trace:
            quantity = QUANTITIES[session.traces.judged.unit] if session.traces else "corrected"
            return f"Not used: this trace is {quantity} already."
        if self._kind is NEAR_FIELD:
            return "A near-field probe needs no table. Levels are relative."
        is_titled = bool(self.antenna.title_of(session.choices.antenna))
        lines = ["" if is_titled or session.faults else _about(session.setup.chain.antenna)]
        if second := session.setup.second_antenna:
            lines.append(f"Second antenna: {second.name}")
        return "\n".join(filter(None, lines))

    def _set_note(self, note: Note, text: str) -> None:
        note.setText(text)
        self._form.setRowVisible(note, bool(text))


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


def _stage(form: QFormLayout, heading: QLabel) -> None:
    heading.setContentsMargins(0, 6, 0, 0)
    form.addRow(heading)
