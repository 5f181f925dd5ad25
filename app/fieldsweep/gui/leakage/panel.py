"""The meter's setup, in signal order: frequencies, antenna, path, distance, limit and analyzer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLabel, QScrollArea, QWidget

from fieldsweep.engine.leakage import reading
from fieldsweep.engine.leakage.channels import ChannelPlan
from fieldsweep.engine.leakage.tuning import PRESETS
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.files.library.resolve import NONE
from fieldsweep.files.profiles.library import Role
from fieldsweep.files.settings.leak_settings import MOST_FREQUENCIES, Frequency
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.widgets.fields import Choice, Note
from fieldsweep.report.leak_meter.words import is_in_feet

_OFF, _AUTO, _AS_SET, _BY_SIGNAL = "Off", "Auto", "Unchanged", "76.605, by the signal"
_PARTS = 3  # such as a pad, a filter and a cable
_CUTS = {"first": "the first frequency", "second": "the second frequency", "each": "each: there are two"}
_PRESETS = {f"{name}  ({format_frequency(each.frequency_hz, 9)})": name for name, each in PRESETS.items()}


class _FrequencyFields:
    def __init__(self, number: int) -> None:
        self.tune = Choice(f"Frequency {number}", [*_PRESETS, _OFF])
        self.signal = Choice(f"Signal {number}", list(reading.Signal), editable=False)
        self.tag_offset = Choice(f"Tag offset {number}", ["20 dB", "25 dB", "30 dB", "36 dB"])
        self.tune.setToolTip("A frequency such as 121.2625, a channel such as ch 14, or a preset")
        self.tag_offset.setToolTip("How far the tagger sets the tag under its channel")
        for index, preset in enumerate(PRESETS.values()):
            self.tune.setItemData(index, preset.title, Qt.ItemDataRole.ToolTipRole)
        if edit := self.tag_offset.lineEdit():
            edit.setPlaceholderText("Tag offset")

    def typed(self, edited: Choice) -> Frequency:
        """The fields as typed. A preset sets the signal; choosing another signal leaves its frequency."""
        text, signal = self.tune.currentText().strip(), self.signal.currentText()
        text = "" if text.lower() == _OFF.lower() else _PRESETS.get(text, text)
        if preset := PRESETS.get(text.lower()):
            if edited is self.signal and signal != preset.signal:
                text = format_frequency(preset.frequency_hz, 9)
            else:
                text, signal = text.lower(), preset.signal.value
        return Frequency(tune=text, signal=signal, tag_offset=self.tag_offset.currentText().strip())

    def show(self, frequency: Frequency) -> None:
        listed = (text for text, name in _PRESETS.items() if name == frequency.tune)
        self.tune.set_value(next(listed, frequency.tune or _OFF))
        self.signal.set_value(frequency.signal)
        self.tag_offset.set_value(frequency.tag_offset)
        self.signal.setEnabled(bool(frequency.tune))
        self.tag_offset.setEnabled(bool(frequency.tune) and frequency.signal == reading.Signal.TAG)


class MeterPanel(QScrollArea):
    file_wanted = Signal(str, object)  # the role, and what to call with the file's name

    def __init__(self, session: LeakSession) -> None:
        super().__init__()
        self._session = session
        self.frequencies = [_FrequencyFields(number + 1) for number in range(MOST_FREQUENCIES)]
        self.plan = Choice("Channel plan", list(ChannelPlan), editable=False)
        self.saved = Choice("Saved setup")
        self.saved.setToolTip("Fills in the antenna, path, distance and limit")
        self.dipole = Choice("Dipole cut for", list(_CUTS.values()), editable=False)
        self.dipole.setToolTip("A dipole reads low at any other frequency, so it gives no pass there")
        self.antenna, self.preamp, self.limit = Choice("Antenna"), Choice("Preamp"), Choice("Limit")
        self.parts = [Choice(f"Cable, pad or filter {number + 1}") for number in range(_PARTS)]
        self.distance = Choice("Distance", ["10 ft", "20 ft", "50 ft", "100 ft", "3 m", "10 m", "30 m"])
        self.attenuation = Choice("Attenuation", [_AS_SET, "0 dB", "10 dB", "20 dB"])
        self.rbw = Choice("RBW for analog carriers", [_AUTO, "3 kHz", "10 kHz", "30 kHz", "300 kHz"])
        self.rbw.setToolTip("A carrier with pictures on it takes 300 kHz to show its sync peak")
        self.analyzer = Note()
        self._lay_out()

        for fields in self.frequencies:
            for field in (fields.tune, fields.signal, fields.tag_offset):
                field.entered.connect(partial(self._on_frequency_entered, field))
        self.plan.entered.connect(lambda text: session.choose(plan=text))
        self.saved.entered.connect(self._on_saved_entered)
        self.dipole.entered.connect(lambda _: session.choose(dipole=list(_CUTS)[self.dipole.currentIndex()]))
        self._offer(self.antenna, "antenna", lambda text: session.choose_setup(antenna=text or NONE))
        self._offer(self.preamp, "preamp", lambda text: session.choose_setup(preamp=text or NONE))
        self._offer(
            self.limit, "limit", lambda text: session.choose_setup(limit=_unless(text, _BY_SIGNAL) or NONE)
        )
        for part in self.parts:
            self._offer(part, "cable", partial(self._on_part_entered, part))
        self.distance.entered.connect(self._on_distance_entered)
        self.attenuation.entered.connect(lambda text: session.choose(attenuation=_unless(text, _AS_SET)))
        self.rbw.entered.connect(lambda text: session.choose(rbw=_unless(text, _AUTO)))
        session.settings_changed.connect(self._show_settings)
        session.changed.connect(self._show_session)
        self._show_settings()

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, fields in zip(("Frequency 1", "Frequency 2"), self.frequencies, strict=True):
            form.addRow(QLabel(f"<b>{name}</b>"), fields.tune)
            row = QHBoxLayout()
            row.addWidget(fields.signal)
            row.addWidget(fields.tag_offset)
            form.addRow("Signal", row)
        form.addRow("Channel plan", self.plan)
        form.addRow("Saved setup", self.saved)
        form.addRow(QLabel("<b>Antenna</b>"), self.antenna)
        form.addRow("Dipole cut for", self.dipole)
        for name, part in zip(("Path", "", ""), self.parts, strict=True):
            form.addRow(name, part)
        form.addRow("Preamp", self.preamp)
        form.addRow(QLabel("<b>Distance</b>"), self.distance)
        form.addRow(QLabel("<b>Limit</b>"), self.limit)
        form.addRow("Attenuation", self.attenuation)
        form.addRow("Analog RBW", self.rbw)
        form.addRow(self.analyzer)
        page = QWidget()
        page.setLayout(form)
        for widget in (*page.findChildren(Choice), *page.findChildren(QLabel)):
            widget.setMinimumHeight(2 * self.fontMetrics().height())  # for a finger
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def set_titles(self, titles: dict[Role, dict[str, str]]) -> None:
        """The profiles in the library: for each role, names and titles."""
        self.saved.set_profiles(titles["setup"], browse=False)
        self.antenna.set_profiles(titles["antenna"])
        self.preamp.set_profiles(titles["preamp"])
        self.limit.set_profiles(titles["limit"])
        self.limit.setItemText(0, _BY_SIGNAL)
        for part in self.parts:
            part.set_profiles(titles["cable"])
        self._show_settings()

    def _offer(self, field: Choice, role: Role, choose: Callable[[str], None]) -> None:
        field.entered.connect(choose)
        field.browse.connect(lambda: self.file_wanted.emit(role, choose))

    def _on_frequency_entered(self, edited: Choice, _text: str) -> None:
        self._session.choose(frequencies=tuple(fields.typed(edited) for fields in self.frequencies))

    def _on_saved_entered(self, text: str) -> None:
        if _unless(text, NONE):
            self._session.use_saved(text)

    def _on_part_entered(self, edited: Choice, text: str) -> None:
        texts = [text if part is edited else part.currentText().strip() for part in self.parts]
        texts += self._session.settings.setup.cables[_PARTS:]
        self._session.choose_setup(cables=tuple(text for text in texts if _unless(text, NONE)))

    def _on_distance_entered(self, text: str) -> None:
        if text[-1:].isdigit():
            text += " ft" if self._session.settings.feet else " m"
        self._session.choose(feet=is_in_feet(text))
        self._session.choose_setup(distance=text)

    def _show_session(self) -> None:
        self.analyzer.setText(self._session.status.analyzer)
        antennas = [gauge.target.judge.setup.chain.antenna for gauge in self._session.gauges]
        self.dipole.setEnabled(len(antennas) > 1 and all(each and each.tuned for each in antennas))

    def _show_settings(self) -> None:
        settings, setup = self._session.settings, self._session.settings.setup
        for index, fields in enumerate(self.frequencies):
            fields.show(settings.frequencies[index] if index < len(settings.frequencies) else Frequency())
        self.plan.set_value(settings.plan)
        name, saved = self._session.saved
        self.saved.set_value(name if saved == setup else NONE)
        self.antenna.set_value(setup.antenna)
        self.dipole.set_value(_CUTS[settings.dipole])
        for index, part in enumerate(self.parts):
            part.set_value(setup.cables[index] if index < len(setup.cables) else NONE)
        self.preamp.set_value(setup.preamp)
        self.distance.set_value(setup.distance)
        self.limit.set_value(_unless(setup.limit, NONE) or _BY_SIGNAL)
        self.attenuation.set_value(settings.attenuation or _AS_SET)
        self.rbw.set_value(settings.rbw or _AUTO)


def _unless(text: str, word: str) -> str:
    return "" if text.lower() == word.lower() else text
