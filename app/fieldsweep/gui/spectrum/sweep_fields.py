"""The panel's span, RBW, detector and attenuation: what to sweep, or which part of an open file to judge."""

import math

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFormLayout

from fieldsweep.engine.readings.narrowing import narrowed, span_of
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.units.quantities import (
    format_frequency,
    parse_bandwidth,
    parse_decibels,
    parse_frequency,
)
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import DETECTORS
from fieldsweep.files.profiles.setups import AnalyzerSection, check_span
from fieldsweep.gui.session import Session
from fieldsweep.gui.widgets.fields import Choice

_AUTO, _UNCHANGED = "Auto", "Unchanged"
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
        self._part: Scan | None = None  # what is judged of the shown run, if that came from a file
        self.rbw.setToolTip("Auto takes the limit's bandwidth, or else the analyzer's choice")
        for field in (self.start, self.stop):
            field.entered.connect(self._on_span_entered)
        for field in (self.rbw, self.detector, self.attenuation):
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

    def show_choices(self) -> None:
        choices, refused = self._session.choices, self._session.faults
        for field in (self.rbw, self.detector, self.attenuation):
            self._form.setRowVisible(field, not self.of_file)  # a file's settings cannot be changed
        if self._part and "span" not in refused:
            start_hz, stop_hz = span_of(self._part)
            self.start.set_value(format_frequency(math.floor(start_hz), 12))
            self.stop.set_value(format_frequency(math.ceil(stop_hz), 12))
        elif not self._part and choices.analyzer and "analyzer" not in refused:
            self.start.set_value(choices.analyzer.start)
            self.stop.set_value(choices.analyzer.stop)
            self.rbw.set_value(choices.analyzer.rbw or _AUTO)
            self.detector.set_value(choices.analyzer.detector)
            self.attenuation.set_value(choices.analyzer.attenuation or self.attenuation.itemText(0))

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
            narrowed(run.whole, start_hz, stop_hz)
        except InputError as error:
            self._session.refuse("span", str(error))
        else:
            first_hz, last_hz = span_of(run.whole)
            self._session.faults.pop("span", None)
            self._session.change_run(run.number, span_hz=(start_hz or first_hz, stop_hz or last_hz))
            self.show_choices()

    def _on_project_changed(self) -> None:
        opened = self._session.project.opened
        if (part := opened.scan if opened else None) is not self._part:
            self._part = part
            self._session.faults.pop("span", None)
            self.show_choices()

    def _on_analyzer_entered(self) -> None:
        """A bare number is in MHz for the span, and in kHz for the RBW."""
        rbw, attenuation = self.rbw.currentText().strip(), self.attenuation.currentText().strip()
        try:
            span_hz = [parse_frequency(field.currentText(), "MHz") for field in (self.start, self.stop)]
            check_span(*span_hz)
            rbw_hz = None if rbw.lower() in ("", _AUTO.lower()) else parse_bandwidth(rbw, "kHz")
            unchanged = attenuation.lower() in ("", _UNCHANGED.lower(), self.attenuation.itemText(0).lower())
            attenuation_db = None if unchanged else parse_decibels(attenuation)
        except InputError as error:
            self._session.refuse("analyzer", str(error))
            return
        before = self._session.choices.analyzer
        analyzer = AnalyzerSection.model_validate({
            "start": format_frequency(span_hz[0], 12),
            "stop": format_frequency(span_hz[1], 12),
            "rbw": rbw_hz and format_frequency(rbw_hz, 12),
            "detector": self.detector.currentText(),
            "points": before and before.points,
            "attenuation": None if attenuation_db is None else f"{attenuation_db:g} dB",
        })  # fmt: skip
        self._session.choose(analyzer=analyzer)
