"""Asking for the reference frequency of a constant aperture, and for a gain slope."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLabel, QLineEdit

from fieldsweep.engine.calculators import given
from fieldsweep.engine.display_units import aperture_view
from fieldsweep.engine.units.quantities import format_frequency, parse_frequency
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.library.slope import sloped, unsloped
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import Button, dialog_buttons
from fieldsweep.plot.theme import THEMES

_ABOUT = (
    "Shows the power that the analyzer would read if the antenna and path kept their values at the "
    "reference frequency, with dBµV/m on a second axis.\n\n"
    "Use a slope if the antenna has only one gain value, such as 5.9 dBi. A ridged horn has about 6.7. "
    "It becomes part of the antenna, so it changes the field and the verdict."
)


class ApertureDialog(QDialog):
    def __init__(self, services: Services, session: Session) -> None:
        super().__init__(services.parent)
        self._services, self._session = services, session
        self.setWindowTitle("Constant aperture")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        traces, (covered_hz, _) = self._session.traces, self._session.setup.chain.span_hz
        swept_hz = traces.judged.frequency_hz[0] if traces else 0.0
        reference_hz = self._services.preferences.now.aperture_hz or max(swept_hz, covered_hz) or 1e9
        _, slope = unsloped(self._session.choices)
        self.reference = QLineEdit(format_frequency(reference_hz))
        self.slope = QLineEdit(
            "" if slope is None else f"{slope:g}", placeholderText="From the antenna's table"
        )
        self.problem = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.problem.hide()
        self.problem.setStyleSheet(f"color: {THEMES[services.preferences.now.theme].bad}")
        form = QFormLayout(self)
        form.addRow(QLabel(_ABOUT, wordWrap=True))
        form.addRow("&Reference frequency", self.reference)
        form.addRow("Gain &slope (dB per decade)", self.slope)
        form.addRow(self.problem)
        form.addRow(dialog_buttons(self, Button.Ok | Button.Cancel, self._apply))
        self.setFixedWidth(64 * self.fontMetrics().horizontalAdvance("0"))
        self.reference.selectAll()

    def _apply(self) -> None:
        before = self._session.choices
        reference, slope = self.reference.text(), self.slope.text().strip()
        closed: list[int] = []
        self.finished.connect(closed.append)

        def check() -> tuple[float, SetupProfile]:
            reference_hz = parse_frequency(reference, "MHz")
            choices, _ = unsloped(before)
            if slope:
                choices = sloped(choices, reference_hz, given.slope(slope, "gain slope", -60))
            aperture_view(reference_hz, build_setup(choices))
            return reference_hz, choices

        def show(checked: tuple[float, SetupProfile]) -> None:
            if closed:
                return
            reference_hz, choices = checked
            if choices.antenna != before.antenna:
                self._session.choose(antenna=choices.antenna, copies=choices.copies)
            self._services.preferences.change(aperture_hz=reference_hz)
            self.accept()

        def refuse(error: Exception) -> None:
            if not closed:
                self.problem.setText(f"⚠ {error}")
                self.problem.show()
                self.resize(self.width(), self.heightForWidth(self.width()))

        self._services.background.run(check, show, refuse)
