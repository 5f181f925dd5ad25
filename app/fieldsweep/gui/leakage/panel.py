"""The meter's setup, in signal order: frequencies, antenna, path, distance, limit and analyzer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLabel, QPushButton, QScrollArea, QWidget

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
_PRESETS = {f"{name}  ({format_frequency(each.frequency_hz, 9)})": name for name, each in PRESETS.items()}


class _FrequencyFields:
    def __init__(self, number: int) -> None:
        self.tune = Choice(f"Frequency {number}", [*_PRESETS, _OFF])
        self.signal = Choice(f"Signal {number}", list(reading.Signal), editable=False)
        self.tag_offset = Choice(f"Tag offset {number}", ["20 dB", "25 dB", "30 dB", "36 dB"])
        self.spacing = Choice(f"Subcarrier spacing {number}", ["50 kHz", "25 kHz"])
        self._known_leak = "", ""  # what the daily check expects, and for which frequency
        self.tune.setToolTip("A frequency such as 121.2625, a channel such as ch 14, or a preset")
        self.tag_offset.setToolTip("How far the tagger sets the tag under its channel")
        for index, preset in enumerate(PRESETS.values()):
            self.tune.setItemData(index, preset.title, Qt.ItemDataRole.ToolTipRole)
        self.spacing.setToolTip("50 kHz for a 4K OFDM block, 25 kHz for 8K")

    def typed(self, edited: Choice) -> Frequency:
        """The fields as typed. A preset sets the signal; choosing another signal leaves its frequency."""
        text, signal = self.tune.currentText().strip(), self.signal.currentText()
        text = "" if text.lower() == _OFF.lower() else _PRESETS.get(text, text)
        if preset := PRESETS.get(text.lower()):
            if edited is self.signal and signal != preset.signal:
                text = format_frequency(preset.frequency_hz, 9)
            else:
                text, signal = text.lower(), preset.signal.value
        known_leak, known_at = self._known_leak
        return Frequency(
            tune=text,
            signal=signal,
            tag_offset=self.tag_offset.currentText().strip(),
            subcarrier_spacing=self.spacing.currentText().strip(),
            known_leak=known_leak if text == known_at else "",
        )

    def show(self, frequency: Frequency, form: QFormLayout) -> None:
        self._known_leak = frequency.known_leak, frequency.tune
        listed = (text for text, name in _PRESETS.items() if name == frequency.tune)
        self.tune.set_value(next(listed, frequency.tune or _OFF))
        self.signal.set_value(frequency.signal)
        self.tag_offset.set_value(frequency.tag_offset)
        self.signal.setEnabled(bool(frequency.tune))
        self.spacing.set_value(frequency.subcarrier_spacing)
        for field, signal in ((self.tag_offset, reading.Signal.TAG), (self.spacing, reading.Signal.PILOT)):
            form.setRowVisible(field, bool(frequency.tune) and frequency.signal == signal)


class MeterPanel(QScrollArea):
    file_wanted = Signal(str, object)  # the role, and what to call with the file's name

    def __init__(self, session: LeakSession) -> None:
        super().__init__()
        self._session = session
        self.frequencies = [_FrequencyFields(number + 1) for number in range(MOST_FREQUENCIES)]
        self.plan = Choice("Channel plan", list(ChannelPlan), editable=False)
        self.saved = Choice("Saved setup")
        self.saved.setToolTip("Fills in the antenna, path, distance and limit")
        self.dipole = Choice("Dipole cut for")
        self._cuts: list[str] = []
        self._limits: dict[str, str] = {}  # the name of each title
        self._buttons = QHBoxLayout()
        self.dipole.setToolTip(
            "What its elements are set for now. It reads low elsewhere, so it gives no pass there"
        )
        self.antenna, self.preamp, self.limit = Choice("Antenna"), Choice("Preamp"), Choice("Limit")
        self.parts = [Choice(f"Cable, pad or filter {number + 1}") for number in range(_PARTS)]
        self.distance = Choice("Distance", ["10 ft", "20 ft", "50 ft", "100 ft", "3 m", "10 m", "30 m"])
        self.attenuation = Choice("Attenuation", [_AS_SET, "0 dB", "10 dB", "20 dB"])
        self.rbw = Choice("RBW for analog carriers", [_AUTO, "3 kHz", "10 kHz", "30 kHz", "300 kHz"])
        self.rbw.setToolTip("A carrier with pictures on it takes 300 kHz to show its sync peak")
        self.analyzer = Note()
        self._lay_out()

        for fields in self.frequencies:
            for field in (fields.tune, fields.signal, fields.tag_offset, fields.spacing):
                field.entered.connect(partial(self._on_frequency_entered, field))
        self.plan.entered.connect(lambda text: session.choose(plan=text))
        self.saved.entered.connect(self._on_saved_entered)
        self.dipole.entered.connect(lambda text: session.choose(dipole_cut_for=text))
        self._offer(self.antenna, "antenna", lambda text: session.choose_setup(antenna=text or NONE))
        self._offer(self.preamp, "preamp", lambda text: session.choose_setup(preamp=text or NONE))
        self._offer(self.limit, "limit", self._on_limit_entered)
        for part in self.parts:
            self._offer(part, "cable", partial(self._on_part_entered, part))
        self.distance.entered.connect(self._on_distance_entered)
        self.attenuation.entered.connect(lambda text: session.choose(attenuation=_unless(text, _AS_SET)))
        self.rbw.entered.connect(lambda text: session.choose(rbw=_unless(text, _AUTO)))
        session.settings_changed.connect(self._show_settings)
        session.changed.connect(self._show_session)
        self._show_settings()

    def _lay_out(self) -> None:
        form = self._form = QFormLayout()
        form.setVerticalSpacing(3)
        form.addRow(self._buttons)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for number, fields in enumerate(self.frequencies, 1):
            form.addRow(QLabel(f"<b>Band {number}</b>"), _side_by_side({fields.tune: 5, fields.signal: 2}))
            form.addRow("Tag offset", fields.tag_offset)
            form.addRow("Subcarriers", fields.spacing)
        form.addRow("Channel plan", self.plan)
        form.addRow("Saved setup", self.saved)
        form.addRow(QLabel("<b>Antenna</b>"), self.antenna)
        form.addRow("Dipole cut for", self.dipole)
        form.addRow("Path", self.parts[0])
        form.addRow("", _side_by_side(dict.fromkeys(self.parts[1:], 1)))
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

    def add_buttons(self, actions: dict[str, QAction]) -> None:
        for text, action in actions.items():
            button = QPushButton(text)
            button.setMinimumHeight(2 * self.fontMetrics().height())
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(action.trigger)
            self._buttons.addWidget(button)

    def set_titles(self, titles: dict[Role, dict[str, str]]) -> None:
        """The profiles in the library: for each role, names and titles."""
        self.saved.set_profiles(titles["setup"], browse=False)
        self.antenna.set_profiles(titles["antenna"])
        self.preamp.set_profiles(titles["preamp"])
        self._limits = {}
        for name, title in titles["limit"].items():
            self._limits[name if title in self._limits else title] = name
        self.limit.set_profiles(self._limits)
        self.limit.setItemText(0, _BY_SIGNAL)
        self.limit.view().setMinimumWidth(self.limit.view().sizeHintForColumn(0))
        self._show_limit()
        for part in self.parts:
            part.set_profiles(titles["cable"])
        self._show_settings()

    def _offer(self, field: Choice, role: Role, choose: Callable[[str], None]) -> None:
        field.entered.connect(choose)
        field.browse.connect(lambda: self.file_wanted.emit(role, choose))

    def _on_frequency_entered(self, edited: Choice, _text: str) -> None:
        self._session.choose(frequencies=tuple(fields.typed(edited) for fields in self.frequencies))

    def _on_limit_entered(self, text: str) -> None:
        self._session.choose_setup(limit=self._limits.get(text) or _unless(text, _BY_SIGNAL) or NONE)

    def _show_limit(self) -> None:
        chosen = self._session.settings.setup.limit
        title = next((title for title, name in self._limits.items() if name == chosen), None)
        self.limit.set_value(title or _unless(chosen, NONE) or _BY_SIGNAL)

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
        self.dipole.setEnabled(bool(self._session.fault) or any(each and each.tuned for each in antennas))
        cuts = [format_frequency(gauge.target.tuning.frequency_hz, 9) for gauge in self._session.gauges]
        if cuts != self._cuts:  # only the list follows the tuning
            self._cuts = cuts
            self.dipole.clear()
            self.dipole.addItems(list(dict.fromkeys([*cuts, " and ".join(dict.fromkeys(cuts))])))
            self.dipole.set_value(self._session.settings.dipole_cut_for)

    def _show_settings(self) -> None:
        settings, setup = self._session.settings, self._session.settings.setup
        for index, fields in enumerate(self.frequencies):
            fields.show(
                settings.frequencies[index] if index < len(settings.frequencies) else Frequency(), self._form
            )
        self.plan.set_value(settings.plan)
        name, saved = self._session.saved
        self.saved.set_value(name if saved == setup else NONE)
        self.antenna.set_value(setup.antenna)
        self.dipole.set_value(settings.dipole_cut_for)
        for index, part in enumerate(self.parts):
            part.set_value(setup.cables[index] if index < len(setup.cables) else NONE)
        self.preamp.set_value(setup.preamp)
        self.distance.set_value(setup.distance)
        self._show_limit()
        self.attenuation.set_value(settings.attenuation or _AS_SET)
        self.rbw.set_value(settings.rbw or _AUTO)


def _side_by_side(shares: dict[Choice, int]) -> QHBoxLayout:
    row = QHBoxLayout()
    for field, share in shares.items():
        row.addWidget(field, share)
    return row


def _unless(text: str, word: str) -> str:
    return "" if text.lower() == word.lower() else text
