"""The addresses and limits of the turntable and the mast. Nothing here moves them."""

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit

from fieldsweep.errors import InputError
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, dialog_buttons, row
from fieldsweep.measure.positioner_address import EXAMPLES, joined, split_options
from fieldsweep.measure.positioners import check_addresses

_HELP = (
    f"Addresses: {EXAMPLES}. They move only during a scan with table angles, heights or polarizations. "
    "Esc stops them. The demo moves only those with the address sim."
)


class _Fields:
    def __init__(self, name: str, address: str, examples: tuple[str, str]) -> None:
        place, options = split_options(address)
        self.lowest, self.highest = (
            QLineEdit(options.pop(key, ""), placeholderText=f"{word}, such as {example}")
            for key, word, example in zip(("min", "max"), ("lowest", "highest"), examples, strict=True)
        )
        self.lowest.setAccessibleName(f"{name}, lowest")
        self.highest.setAccessibleName(f"{name}, highest")
        self.address = QLineEdit(joined(place, options), placeholderText="none: the scan asks you")

    def entered(self) -> str:
        place, options = split_options(self.address.text())
        limits = {"min": self.lowest.text().strip(), "max": self.highest.text().strip()}
        return place and joined(place, options | {key: text for key, text in limits.items() if text})


class PositionerDialog(QDialog):
    def __init__(self, services: Services) -> None:
        super().__init__(services.parent)
        self._preferences = services.preferences
        self.setWindowTitle("Turntable and mast")
        self.turntable = _Fields("Turntable", self._preferences.now.turntable, ("-180°", "180°"))
        self.mast = _Fields("Mast", self._preferences.now.mast, ("1 m", "2 m"))
        self.note = Note(_HELP)
        self.note.setMinimumHeight(4 * self.fontMetrics().height())
        form = QFormLayout(self)
        for name, fields in (("&Turntable", self.turntable), ("&Mast", self.mast)):
            form.addRow(name, fields.address)
            form.addRow("Limits", row(fields.lowest, fields.highest))
        form.addRow(self.note)
        form.addRow(dialog_buttons(self, Button.Ok | Button.Cancel))
        self.resize(520, 0)

    def accept(self) -> None:
        turntable, mast = self.turntable.entered(), self.mast.entered()
        try:
            check_addresses(turntable, mast, "sim")  # a scan checks them against the analyzer in use
        except InputError as error:
            self.note.setText(f"⚠ {error}")
            return
        self._preferences.change(turntable=turntable, mast=mast)
        super().accept()
