"""How to explore: the number of emissions, the heights and the angles."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from fieldsweep.engine.units.quantities import format_distance
from fieldsweep.errors import InputError
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, dialog_buttons
from fieldsweep.gui.widgets.number_box import NumberBox
from fieldsweep.measure.scan.positions import MOST_EXPLORED, USUAL_HEIGHTS_M, Exploration, parse_heights


class ExploreDialog(QDialog):
    chosen = Signal(Exploration)

    def __init__(self, parent: QWidget, usual: Exploration) -> None:
        super().__init__(parent)
        self.setWindowTitle("Explore the worst emissions")
        self.count = NumberBox("number of emissions", 1, MOST_EXPLORED, usual.count)
        self.heights = QLineEdit(", ".join(map(format_distance, usual.heights_m)))
        self.turns = NumberBox("number of angles", 1, 72, usual.turns, least_text="turn it by hand")
        self.summary = Note()
        self.summary.setMinimumHeight(4 * self.fontMetrics().height())
        buttons = dialog_buttons(self, Button.Ok | Button.Cancel)
        self.start = buttons.button(Button.Ok)
        self.start.setText("Explore")
        form = QFormLayout(self)
        form.addRow("&Emissions", self.count)
        form.addRow("Antenna &heights", self.heights)
        form.addRow("&Table angles", self.turns)
        form.addRow(self.summary)
        form.addRow(buttons)
        self.setMinimumWidth(420)
        for changed in (self.count.changed, self.turns.changed, self.heights.textChanged):
            changed.connect(self._show_plan)
        self.accepted.connect(lambda: self.chosen.emit(self._entered()))
        self._show_plan()

    def _entered(self) -> Exploration:
        heights_m = parse_heights(self.heights.text()) or USUAL_HEIGHTS_M
        return Exploration(round(self.count.value()), heights_m, round(self.turns.value()))

    def _show_plan(self) -> None:
        try:
            problem, plan = self.count.problem or self.turns.problem, self._entered()
        except InputError as error:
            problem = str(error)
        self.start.setEnabled(not problem)
        if problem:
            self.summary.setText(f"⚠ {problem}")
            return
        turning = " In each, you turn the product once round and see the live maximum." * (plan.turns == 1)
        self.summary.setText(
            f"{len(plan.positions([False], None))} steps, in both polarizations.{turning} "
            "Final readings follow, in each emission's best position."
        )
