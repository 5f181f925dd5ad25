"""The inputs of one calculator."""

import re
from collections.abc import Mapping
from functools import partial
from typing import cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLabel, QLineEdit, QWidget

from fieldsweep.engine.calculators.forms import Form, Input
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import NONE
from fieldsweep.files.profiles.library import Role, Titles
from fieldsweep.gui.calculators.start import CABLES_JOINED_BY, Loaded
from fieldsweep.gui.widgets.fields import Choice, Note, plain_tip

ROLES: tuple[Role, ...] = ("antenna", "cable", "preamp", "limit")


class CalculatorInputs(QWidget):
    edited = Signal()
    file_wanted = Signal(str, object)  # the role, and what to call with the file's name

    def __init__(self, form: Form) -> None:
        super().__init__()
        self.form = form
        self.edits: dict[str, QLineEdit] = {}
        self.switches: dict[str, QCheckBox] = {}
        self._choices: list[tuple[Role, Choice]] = []
        self._rows = QFormLayout(self)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._rows.setContentsMargins(6, 0, 6, 0)
        self._rows.addRow(Note(form.summary))
        for asked in form.inputs:
            self._add(asked)

    def _add(self, asked: Input) -> None:
        field: QWidget
        if asked.kind == "switch":
            field = self.switches[asked.name] = QCheckBox(asked.label)
            field.toggled.connect(self.edited)
            self._rows.addRow("", field)
        else:
            field = edit = QLineEdit()
            if asked.kind in ROLES:
                field = choice = Choice(asked.label)
                edit = choice.lineEdit() or edit
                choice.browse.connect(lambda: self.file_wanted.emit(asked.kind, choice.set_value))
                self._choices.append((cast(Role, asked.kind), choice))
            self.edits[asked.name] = edit
            edit.setPlaceholderText(asked.hint)
            edit.textChanged.connect(partial(self._on_text, asked.name))
            other = asked.name in self.form.alternatives[1:]
            label = QLabel(f"or {asked.label}" if other else asked.label)
            label.setBuddy(field)
            self._rows.addRow(label, field)
        field.setAccessibleName(asked.label)
        field.setToolTip(plain_tip(asked.hint))

    def _on_text(self, name: str, text: str) -> None:
        if text.strip() and name in self.form.alternatives:
            for other in set(self.form.alternatives) - {name}:
                self.edits[other].clear()
        self.edited.emit()

    def fill(self, texts: Mapping[str, str]) -> None:
        for name, edit in self.edits.items():
            edit.setText(texts[name])
        for _, choice in self._choices:
            choice.set_value(choice.currentText())  # what it goes back to after "From a file…"

    def offer(self, titles: Titles) -> None:
        """The library's profiles, by role. What has been typed meanwhile stays."""
        for role, choice in self._choices:
            typed = choice.currentText()
            edit = choice.lineEdit()
            assert edit
            edit.blockSignals(True)  # refilling the list passes its first name through the text
            choice.set_profiles(titles[role])
            choice.set_value(typed)
            edit.blockSignals(False)

    def arguments(self, loaded: Loaded) -> dict[str, object]:
        """The keyword arguments for this calculator's function in `fieldsweep.calc`."""
        arguments: dict[str, object] = {name: switch.isChecked() for name, switch in self.switches.items()}
        for asked in self.form.inputs:
            text = self.edits[asked.name].text().strip() if asked.name in self.edits else ""
            if not text or (asked.kind in ROLES and text.lower() == NONE):
                if asked.required:
                    raise InputError(f"Enter the {asked.label.lower()}. {asked.hint}.")
            elif asked.kind == "cable":
                names = text.split(CABLES_JOINED_BY)
                arguments[asked.name] = [loaded.get(("cable", name), name) for name in names]
            elif asked.kind == "frequency" and re.fullmatch(r"[\d.,]+", text):
                arguments[asked.name] = f"{text} MHz"  # as in the setup panel
            else:
                arguments[asked.name] = loaded.get((asked.kind, text), text)
        return arguments
