"""The panel's span, RBW, detector and attenuation: what to sweep, or which part of an open file to judge."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtWidgets import QFormLayout, QToolButton

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.narrowing import narrowed, span_of
from fieldsweep.engine.units.quantities import (
    format_frequency,
    parse_bandwidth,
    parse_decibels,
    parse_duration,
    parse_frequency,
)
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import DETECTORS
from fieldsweep.files.profiles.setups import AnalyzerSection, check_span, parse_reference_level
from fieldsweep.gui.session import Session
from fieldsweep.gui.widgets.fields import Choice
from fieldsweep_drivers.sweep import Detector, Request

_AUTO, _UNCHANGED = "Auto", "Unchanged"
_PREAMP = {_UNCHANGED: None, "on": True, "off": False}
_RBWS = [_AUTO, "200 Hz", "1 kHz", "9 kHz", "30 kHz", "100 kHz", "120 kHz", "300 kHz", "1 MHz", "3 MHz"]


class SweepFields(QObject):
    def __init__(self, session: Session, form: QFormLayout) -> None:
        super().__init__(form)
        self._session, self._form = session, form
        self.start = Choice("Start frequency", ["9 kHz", "150 kHz", "30 MHz", "200 MHz", "1 GHz"])
        self.stop = Choice("Stop frequency", ["150 kHz", "30 MHz", "300 MHz", "1 GHz", "3 GHz", "6 GHz"])
        self.rbw = Choice("RBW", _RBWS)
        self.detector = Choice("Detector", DETECTORS, editable=False)
        self.attenuation = Choice("Attenuation", [_UNCHANGED, "0 dB", "10 dB", "20 dB", "30 dB"])
        self.vbw = Choice("VBW", [_AUTO, "100 Hz", "1 kHz", "10 kHz", "100 kHz", "1 MHz", "3 MHz"])
        self.reference = Choice("Reference level", [_UNCHANGED, "0 dBm", "-10 dBm", "-20 dBm", "-40 dBm"])
        self.preamp = Choice("Internal preamp", list(_PREAMP), editable=False)
        self.sweep_time = Choice("Sweep time", [_AUTO, "100 ms", "1 s", "10 s"])
        self._folded = {
            "VBW": self.vbw,
            "Ref. level": self.reference,
            "Int. preamp": self.preamp,
            "Sweep": self.sweep_time,
        }
        self.more = QToolButton(autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setCheckable(True)
        self.more.setIconSize(QSize(10, 10))
        self.more.setToolTip("VBW, reference level, internal preamp and sweep time")
        self.more.toggled.connect(self.show_choices)
        self.vbw.setToolTip("Auto is three times the RBW. A VBW under the rule's RBW prevents a pass")
        self.reference.setToolTip("At the analyzer's input. A signal above it counts as an overload")
        self.preamp.setToolTip("The analyzer's own preamp. Its gain is in the readings already")
        self.sweep_time.setToolTip("The minimum time for the whole span. The analyzer may take longer")
        self._part: Span | None = None  # what is in view of the shown run, if that came from a file
        self._run: int | None = None
        self.rbw.setToolTip("Auto uses the bandwidths of the limit. With no limit, the analyzer chooses")
        for field in (self.start, self.stop):
            field.entered.connect(self._on_span_entered)
        for field in (self.rbw, self.detector, self.attenuation, *self._folded.values()):
            field.entered.connect(self._on_analyzer_entered)
        session.project_changed.connect(self._on_project_changed)
        session.changed.connect(self._show_attenuation)

    @property
    def of_file(self) -> bool:
        return self._part is not None

    def add_rows(self) -> None:
        self._form.addRow("Start", self.start)
        self._form.addRow("Stop", self.stop)
        self._form.addRow("RBW", self.rbw)
        self._form.addRow("Detector", self.detector)
        self._form.addRow("Atten.", self.attenuation)
        self._form.addRow(self.more)
        for label, field in self._folded.items():
            self._form.addRow(label, field)

    def show_choices(self) -> None:
        choices, refused = self._session.choices, self._session.faults
        for field in (self.rbw, self.detector, self.attenuation):
            self._form.setRowVisible(field, not self.of_file)  # a file's settings cannot be changed
        self._show_folded()
        if self._part and "span" not in refused:
            start_hz, stop_hz = self._part
            self.start.set_value(format_frequency(math.floor(start_hz), 12))
            self.stop.set_value(format_frequency(math.ceil(stop_hz), 12))
        elif not self._part and choices.analyzer and "analyzer" not in refused:
            self.start.set_value(choices.analyzer.start)
            self.stop.set_value(choices.analyzer.stop)
            self.rbw.set_value(choices.analyzer.rbw or _AUTO)
            self.detector.set_value(choices.analyzer.detector)
            self.attenuation.set_value(choices.analyzer.attenuation or self.attenuation.itemText(0))

    def _show_folded(self) -> None:
        """Folded away, the button still says how many of them are set."""
        analyzer, is_open = self._session.choices.analyzer, self.more.isChecked()
        self._form.setRowVisible(self.more, not self.of_file)
        for field in self._folded.values():
            self._form.setRowVisible(field, is_open and not self.of_file)
        self.more.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        if analyzer and "analyzer" not in self._session.faults:
            self.vbw.set_value(analyzer.vbw or _AUTO)
            self.reference.set_value(analyzer.reference_level or _UNCHANGED)
            self.preamp.set_value(
                next(text for text, on in _PREAMP.items() if on == analyzer.internal_preamp)
            )
            self.sweep_time.set_value(analyzer.sweep_time or _AUTO)
        in_use = sum(field.currentText() not in (_AUTO, _UNCHANGED) for field in self._folded.values())
        self.more.setText(f"More settings ({in_use} set)" if in_use else "More settings")

    def _show_attenuation(self) -> None:
        """Put the analyzer's present attenuation into the entry that leaves it unchanged."""
        live, field = self._session.status.live, self.attenuation
        present_db = live.settings.attenuation_db if live else None
        text = _UNCHANGED if present_db is None else f"{_UNCHANGED} ({present_db:g} dB)"
        if text != field.itemText(0):
            chosen = field.currentText() == field.itemText(0)
            field.setItemText(0, text)
            if chosen:
                field.set_value(text)

    def _on_span_entered(self) -> None:
        """With a file open, the span is the part to judge, and an empty field means the file's end."""
        if (run := self._session.project.opened) is None:
            self._on_analyzer_entered()
            return
        texts = [field.currentText().strip() for field in (self.start, self.stop)]
        try:
            start_hz, stop_hz = (parse_frequency(text, "MHz") if text else None for text in texts)
            part = narrowed(run.whole, start_hz, stop_hz)
        except InputError as error:
            self._session.refuse("span", str(error))
        else:
            first_hz, last_hz = span_of(run.whole)
            self._session.faults.pop("span", None)
            part_hz = None if part is run.whole else (start_hz or first_hz, stop_hz or last_hz)
            self._session.change(part_hz=part_hz)
            self.show_choices()

    def _on_project_changed(self) -> None:
        project = self._session.project
        part = (project.part_hz or span_of(project.opened.whole)) if project.opened else None
        if (part, project.runs.shown) != (self._part, self._run):
            self._part, self._run = part, project.runs.shown
            self._session.faults.pop("span", None)
            self.show_choices()

    def _on_analyzer_entered(self) -> None:
        """A bare number is in MHz for the span, and in kHz for the RBW and the VBW."""
        before, in_khz = self._session.choices.analyzer, partial(parse_bandwidth, bare="kHz")
        try:
            start_hz, stop_hz = (
                parse_frequency(each.currentText(), "MHz") for each in (self.start, self.stop)
            )
            check_span(start_hz, stop_hz)
            reference_dbm = _entered(self.reference, parse_reference_level)
            request = Request(
                start_hz,
                stop_hz,
                _entered(self.rbw, in_khz),
                Detector(self.detector.currentText()),
                before.points if before else None,
                _entered(self.attenuation, parse_decibels),
                _PREAMP[self.preamp.currentText()],
                _entered(self.sweep_time, parse_duration),
                reference_dbm,
                _entered(self.vbw, in_khz),
                sets_reference=reference_dbm is not None,
            )
        except InputError as error:
            self._session.refuse("analyzer", str(error))
        else:
            self._session.choose(analyzer=AnalyzerSection.of(request))


def _entered(field: Choice, parse: Callable[[str], float]) -> float | None:
    """None for an empty field, and for its first entry, which leaves the choice to others."""
    text = field.currentText().strip()
    return None if text.lower() in ("", _UNCHANGED.lower(), field.itemText(0).lower()) else parse(text)
