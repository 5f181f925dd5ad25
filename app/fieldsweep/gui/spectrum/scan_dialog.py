"""How to scan: the steps, what follows them, and what is known of the product."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from fieldsweep.engine.chain.duty_cycle import takes_duty_cycle
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.units.table import SECONDS_PER_UNIT
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import NONE
from fieldsweep.files.profiles.catalogue import Listing
from fieldsweep.gui.session import Session
from fieldsweep.gui.spectrum.setup_panel import duty_cycle_choice
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, dialog_buttons
from fieldsweep.gui.widgets.number_box import NumberBox
from fieldsweep.gui.widgets.profile_choice import ProfileChoice
from fieldsweep.measure.scan.plan import ScanPlan, plan_request
from fieldsweep.measure.scan.positions import parse_heights
from fieldsweep.report.words import duration

_BURST_SEARCH_S = {"none": 0.0, "about 10 s": None, "30 s": 30.0, "2 min": 120.0, "10 min": 600.0}


class ScanDialog(QDialog):
    chosen, chosen_for_ambient = Signal(ScanPlan), Signal(ScanPlan)

    def __init__(
        self, parent: QWidget, session: Session, plan: ScanPlan, antennas: Mapping[str, Listing]
    ) -> None:
        super().__init__(parent)
        self._session, self._plan = session, plan
        self.setWindowTitle("Scan options")
        self.sweeps = NumberBox("number of sweeps", 1, 1000, plan.sweeps)
        self.turns = NumberBox("number of angles", 1, 36, plan.turns, least_text="one position")
        self.remeasure = NumberBox("number of peaks", 0, 100, plan.remeasure, least_text="none")
        self.polarizations = _tick("Horizontal, then vertical", plan.polarizations)
        self.heights = QLineEdit(
            ", ".join(map(format_distance, plan.heights_m)), placeholderText="such as 1 m, 1.2 m, 1.5 m, 2 m"
        )
        self.heights.setToolTip("Of the antenna's centre above the floor. One height alone is only recorded.")
        self.both_lines = _tick("Line, then neutral", plan.both_lines)
        self.check_overload = _tick("Compare with 10 dB more attenuation", plan.check_overload)
        self.under_ambients = _tick("Look under stations with narrow filters", plan.under_ambients)
        self.under_ambients.setToolTip(
            "In the ambient's capture and in the scan. About 10 s for each station."
        )
        self.second_antenna = ProfileChoice("Second antenna", browse=False)
        self.second_antenna.set_listings(antennas)
        self.second_antenna.set_value(session.choices.second_antenna)
        self.duty_cycle = QLineEdit(session.choices.duty_cycle or "", placeholderText="none, or such as 10 %")
        self.duty_cycle.setToolTip("The on time of a pulsed emission in its worst 100 ms (15.35(c))")
        self.dwell = NumberBox(
            "dwell",
            0,
            10_000,
            1000 * (plan.dwell_s or 0),
            "ms",
            SECONDS_PER_UNIT,
            "the CISPR minimum",
        )
        self.dwell.setToolTip("The time on each half RBW. A longer time finds rare emissions.")
        self.burst_search = QComboBox()
        for text, watch_s in _BURST_SEARCH_S.items():
            self.burst_search.addItem(text, watch_s)
        self.burst_search.setCurrentIndex([*_BURST_SEARCH_S.values()].index(plan.watch_s))
        self.burst_search.setToolTip("Before a pass, more sweeps look for bursts and pulses")
        self.summary = Note()
        buttons = dialog_buttons(self, Button.Ok | Button.Cancel)
        self.start = buttons.button(Button.Ok)
        self.start.setText("Scan")
        self.capture = buttons.addButton("&Capture the ambient", QDialogButtonBox.ButtonRole.ActionRole)
        self.capture.setToolTip("With the product off, in these polarizations and heights")
        self.start.setDefault(True)
        self.capture.clicked.connect(self._choose_ambient)

        self._form = form = QFormLayout(self)
        form.addRow("&Sweeps to hold", self.sweeps)
        form.addRow("D&well", self.dwell)
        form.addRow("&Burst search", self.burst_search)
        form.addRow("&Polarizations", self.polarizations)
        form.addRow("Antenna &heights", self.heights)
        form.addRow("&Table angles", self.turns)
        form.addRow("Second &antenna", self.second_antenna)
        form.addRow("&LISN", self.both_lines)
        form.addRow("Peaks to &measure again", self.remeasure)
        form.addRow("Ambie&nts", self.under_ambients)
        form.addRow("&Overload", self.check_overload)
        form.addRow("&Duty cycle", self.duty_cycle)
        form.addRow(self.summary)
        form.addRow(buttons)
        self.summary.setMinimumHeight(6 * self.fontMetrics().height())
        self.setMinimumWidth(460)

        self._numbers = self.sweeps, self.dwell, self.turns, self.remeasure
        self._duty_cycle_problem = ""
        for box in self._numbers:
            box.changed.connect(self._show_plan)
        self.heights.textChanged.connect(self._show_plan)
        self.burst_search.currentIndexChanged.connect(self._show_plan)
        for tick in (self.polarizations, self.both_lines):
            tick.toggled.connect(self._show_plan)
        self.second_antenna.entered.connect(lambda text: session.choose(second_antenna=text or NONE))
        self.duty_cycle.editingFinished.connect(self._on_duty_cycle)
        session.setup_changed.connect(self._show_plan)
        self.accepted.connect(lambda: self.chosen.emit(self._entered()))
        self._show_plan()

    def _choose_ambient(self) -> None:
        self.chosen_for_ambient.emit(self._entered())
        self.reject()

    def _entered(self) -> ScanPlan:
        plan = replace(
            self._plan,
            request=plan_request(self._session.setup),
            sweeps=round(self.sweeps.value()),
            dwell_s=self.dwell.value() / 1000 or None,
            watch_s=self.burst_search.currentData(),
            polarizations=self.polarizations.isChecked(),
            turns=round(self.turns.value()),
            heights_m=self._heights()[0],
            both_lines=self.both_lines.isChecked(),
            remeasure=round(self.remeasure.value()),
            check_overload=self.check_overload.isChecked(),
            under_ambients=self.under_ambients.isChecked(),
        )
        return plan.fitted_to(self._session.setup)

    def _heights(self) -> tuple[tuple[float, ...], str]:
        """Those that are typed, or none and what is wrong with them."""
        try:
            return parse_heights(self.heights.text()), ""
        except InputError as error:
            return (), str(error)

    def _on_duty_cycle(self) -> None:
        try:
            share = duty_cycle_choice(self.duty_cycle.text().strip())
        except InputError as error:
            self._duty_cycle_problem = str(error)
            self._show_plan()
        else:
            self._duty_cycle_problem = ""
            self._session.choose(duty_cycle=share)

    def _show_plan(self) -> None:
        setup, plan = self._session.setup, self._entered()
        for row in (self.polarizations, self.heights, self.turns, self.second_antenna):
            self._form.setRowVisible(row, setup.chain.radiated)
        self._form.setRowVisible(self.both_lines, setup.chain.antenna is None)
        self._form.setRowVisible(
            self.duty_cycle, any(map(takes_duty_cycle, setup.limits)) or setup.duty_cycle is not None
        )
        for field in (self.remeasure, self.burst_search):
            field.setEnabled(setup.limit is not None)
        lines = [
            f"{format_span(band.start_hz, band.stop_hz)}: RBW {format_frequency(band.rbw_hz or 0)}, "
            f"{band.detector} detector"
            for band in plan.bands(plan.request, setup.joined_limit)
        ]
        steps = plan.steps(setup)
        if len(steps) > 1:
            lines.append(
                f"{len(steps)} steps. The scan asks you for each move that no turntable or mast makes."
            )
        pass_s = sum(
            band.sweep_time_s or 0.0 for _, span in steps for band in plan.bands(span, setup.joined_limit)
        )
        lines.append(f"Sweeping takes {duration(plan.sweeps * pass_s)} or more. It depends on the analyzer.")
        if setup.limit and plan.watch_s != 0:
            lines.append(
                f"Before a pass, it searches for bursts for {self.burst_search.currentText()} or more."
            )
        typed = *(box.problem for box in self._numbers), self._heights()[1], self._duty_cycle_problem
        problems = [*filter(None, typed)]
        self.summary.setText("\n".join([f"⚠ {problem}" for problem in problems] or lines))
        self.start.setEnabled(not problems)
        self.capture.setEnabled(not problems)


def _tick(text: str, on: bool) -> QCheckBox:
    tick = QCheckBox(text)
    tick.setChecked(on)
    return tick
