"""A spin box that reads numbers as every other field does, whatever the locale."""

from collections.abc import Mapping
from decimal import Decimal

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractSpinBox

from fieldsweep.engine.units.quantities import parse_quantity, split_quantity
from fieldsweep.errors import InputError


class NumberBox(QAbstractSpinBox):
    """Qt's own boxes drop the keys that the locale does not expect, so that 1.5 becomes 15.

    This one takes any text. What it cannot use stays as typed, and `problem` says why.
    """

    changed = Signal()  # the value or the problem

    def __init__(
        self,
        what: str,
        least: float,
        most: float,
        value: float,
        unit: str = "",
        sizes: Mapping[str, float] | None = None,
        least_text: str = "",
    ) -> None:
        """With no `unit` it counts. `sizes` are those of `unit` and of the others that may be typed."""
        super().__init__()
        self._what, self._least, self._most, self._least_text = what, least, most, least_text
        self._unit, self._sizes = unit, sizes or {unit: 1.0}
        self._value, self.problem = value, ""
        self.setValue(value)
        self.lineEdit().textChanged.connect(self._read)

    def value(self) -> float:
        """The last that could be used."""
        return self._value

    def setValue(self, value: float) -> None:
        value = min(max(value, self._least), self._most)
        named = self._least_text if value == self._least else ""
        self.lineEdit().setText(named or self._shown(value))

    def stepBy(self, steps: int) -> None:
        self.setValue(self._value + steps)
        self.selectAll()

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        flags = self.StepEnabledFlag
        up = flags.StepUpEnabled if self._value < self._most else flags.StepNone
        return up | (flags.StepDownEnabled if self._value > self._least else flags.StepNone)

    def _shown(self, value: float) -> str:
        return f"{value:.12g} {self._unit}".strip()

    def _read(self, text: str) -> None:
        try:
            self._value, self.problem = self._parsed(text.strip()), ""
        except InputError as error:
            self.problem = str(error)
        self.update()
        self.changed.emit()

    def _parsed(self, text: str) -> float:
        if self._least_text and text.lower() in ("", self._least_text.lower()):
            return self._least
        if self._unit:
            number, unit = parse_quantity(text, self._sizes, self._what, self._unit)
            value = float(number * Decimal(str(self._sizes[unit])) / Decimal(str(self._sizes[self._unit])))
        elif (split := split_quantity(text)) and not split[1] and split[0] == split[0].to_integral_value():
            value = float(split[0])
        else:
            raise InputError(f"'{text}' is not a valid {self._what}. Give a whole number.")
        if not self._least <= value <= self._most:
            allowed = f"{self._shown(self._least)} to {self._shown(self._most)}"
            raise InputError(f"The {self._what} '{text}' is out of range. Give {allowed}.")
        return value
