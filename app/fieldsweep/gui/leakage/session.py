"""The leakage window's state: its settings, the meter, and a gauge for each frequency."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from fieldsweep.engine.leakage.daily_check import check_last_check
from fieldsweep.engine.leakage.leak import CheckRecord
from fieldsweep.engine.leakage.noise import KnownNoise
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.engine.leakage.tuning import dipole_cuts_hz
from fieldsweep.engine.leakage.verdict import LIMITS
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import NONE, build_setup, read_setup
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.settings.leak_noise import NoiseFile
from fieldsweep.files.settings.leak_settings import Frequency, LeakSettings
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.gui.leakage.gauge import Gauge
from fieldsweep.gui.shell.background import Background
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.leakage.meter import Meter, MeterStatus, MeterTarget
from fieldsweep.measure.leakage.receiver import judge_for
from fieldsweep.measure.live.worker import Phase, Worker
from fieldsweep.measure.simulation import is_simulated
from fieldsweep.plot.leak_meter.face import Face
from fieldsweep.report.leak_meter import words

_FRAME_S = 1 / 15  # a number that changes faster cannot be read
_AGEING_MS = 500
_IDLE = MeterStatus(Phase.CLOSED)
_SETUP_KEYS = ("frequencies", "plan", "dipole_cut_for", "rbw", "attenuation", "setup")  # what a demo replaces


class LeakSession(QObject):
    changed = Signal()  # `status` or a gauge
    settings_changed = Signal()
    read = Signal(object)  # every LeakReading, drawn or not
    message = Signal(str)
    _meter_changed = Signal()

    def __init__(self, background: Background, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.settings = LeakSettings()
        self.connection: Connection | None = None  # what the user asked for, even if it has not answered
        self.meter: Meter | None = None
        self.status = _IDLE
        self.gauges: list[Gauge] = []
        self.fault = ""  # why the settings cannot be used
        self.in_demo = False
        self.saved: tuple[str, SetupProfile | None] = "", None  # the saved setup last chosen, and its name
        self._checks: tuple[CheckRecord, ...] = ()
        self._background = background
        self._own = self.settings  # the user's, as last stored
        self._may_save = False  # a file that could not be read is not to be overwritten
        self._gauges_current = False  # `gauges` are those of `settings`
        self._wanted: Connection | None = None
        self._setup_chosen = False  # `settings` are those for `_wanted`: the user's own, or the demo's
        self._holder: Worker[Any] | None = None  # the worker that last had the analyzer
        self._drawn_at = 0.0
        self._crash = ""
        self._frame = QTimer(self, singleShot=True)
        self._ageing = QTimer(self, singleShot=True, interval=_AGEING_MS)
        for timer in (self._frame, self._ageing):
            timer.timeout.connect(self.refresh)
        self._meter_changed.connect(self._on_meter_changed, Qt.ConnectionType.QueuedConnection)
        background.run(LeakSettings.load, self._on_loaded, self._on_unreadable)

    def choose(self, **changes: Any) -> None:
        """Change settings. An invalid one stays as typed, to be corrected, and is not saved."""
        self.settings = settings = self.settings.model_copy(update=changes)
        self.settings_changed.emit()
        if changes and not changes.keys() & set(_SETUP_KEYS):
            self._remember(changes)
            self.refresh()
            return
        self._gauges_current = False
        chosen = {key: getattr(settings, key) for key in _SETUP_KEYS}

        def is_current() -> bool:
            return all(getattr(self.settings, key) is value for key, value in chosen.items())

        def on_done(targets: list[MeterTarget]) -> None:
            if is_current():
                self._remember({} if self.in_demo else chosen)
                self._apply(targets)

        def on_error(error: Exception) -> None:
            if is_current():
                self.fault = str(error)
                self.refresh()

        self._background.run(partial(_targets, settings, self._checks), on_done, on_error)

    def set_checks(self, checks: tuple[CheckRecord, ...]) -> None:
        """The open log's daily checks. After a failed one, its band gives no pass."""
        if checks != self._checks:
            self._checks = checks
            self._background.after_pending(self.choose)

    def choose_setup(self, **changes: Any) -> None:
        self.choose(setup=self.settings.setup.model_copy(update=changes))

    def use_saved(self, name: str) -> None:
        """Take the antenna, path, distance, limit and attenuation of a setup in the library or in a file."""

        def on_done(setup: SetupProfile) -> None:
            stated = setup.analyzer and setup.analyzer.attenuation
            self.saved = name, setup
            self.choose(setup=setup, attenuation=stated or self.settings.attenuation)

        def on_error(error: Exception) -> None:
            self.message.emit(str(error))
            self.settings_changed.emit()

        self._background.run(partial(_saved_setup, name), on_done, on_error)

    def connect_to(self, connection: Connection, after: Worker[Any] | None = None) -> None:
        """Connect once the settings are valid and `after` has released the analyzer. "sim" is the demo."""
        self.disconnect_analyzer()
        self.connection = connection
        self._wanted, self._holder = connection, after or self._holder
        demo = is_simulated(connection.address)

        def begin(chosen: LeakSettings | None) -> None:
            if self._wanted is not connection:
                return
            if self.in_demo and not demo:  # the demo's preamp would take 25 dB off real readings
                self.message.emit("The demo has ended. Your own antenna, path and frequencies are back.")
            was_demo, self.in_demo, self.gauges, self._setup_chosen = self.in_demo, demo, [], True
            chosen = chosen or (self._own if was_demo else self.settings)
            self.choose(**{key: getattr(chosen, key) for key in _SETUP_KEYS})

        self._setup_chosen = False
        self._background.run(lambda: _demo_settings() if demo else None, begin)
        self.refresh()

    def disconnect_analyzer(self) -> None:
        self._wanted = self.connection = None
        if self.meter:
            self.meter.close()

    def clear_holds(self) -> None:
        for gauge in self.gauges:
            gauge.clear_hold()
        self.refresh()

    def refresh(self) -> None:
        self._drawn_at = time.monotonic()
        before, self.status = self.status, self.meter.status if self.meter else _IDLE
        if self.status.not_restored and not before.not_restored:
            self.message.emit(self.status.not_restored[0].message)
        live = (
            self.status.running
            and self.status.phase == Phase.CONNECTED
            and not (self._wanted or self.status.job)
        )
        try:
            for target, level, reading in self.meter.collect() if self.meter else ():
                for gauge in self.gauges:
                    if gauge.target.tuning == target.tuning and self._gauges_current and not self._wanted:
                        self.read.emit(gauge.add_reading(target, level, reading))
                        self._crash = ""
        except Exception as error:  # or else an old pass would stay on the screen
            self._crash = log_crash(error)
        if live:
            self._ageing.start()
        else:
            for gauge in self.gauges:
                gauge.interrupt()
        self.changed.emit()

    @property
    def live_readings(self) -> list[LeakReading]:
        return [gauge.reading for gauge in self.gauges if gauge.reading and not self._blocking_state(gauge)]

    @property
    def faces(self) -> list[Face]:
        settings = self.settings

        def face(gauge: Gauge) -> Face:
            tuning, setup = gauge.target.tuning, gauge.target.judge.setup
            return Face(
                tuning.title,
                gauge.reading,
                gauge.hold,
                gauge.history,
                self._blocking_state(gauge),
                settings.squelch_uv_m,
                element=words.element(tuning.frequency_hz, setup, settings.feet),
                feet=settings.feet,
            )

        return [face(gauge) for gauge in self.gauges] or [Face("", state=self._blocking_state(None))]

    def _blocking_state(self, gauge: Gauge | None) -> tuple[str, str] | None:
        """Why there is no current verdict, as a word and its cause. None if there is one."""
        status = self.status
        if self._crash:
            return "ERROR", self._crash
        if self.fault:
            return "CHECK SETUP", self.fault
        if self._wanted or status.phase == Phase.CONNECTING:
            return "CONNECTING", ""
        if status.phase == Phase.LOST:
            return "LINK LOST", f"{status.problem} {'Reconnecting.' if status.running else 'Press Run.'}"
        if status.problem:
            return "NO LINK" if status.phase == Phase.CLOSED else "CHECK SETUP", status.problem
        if status.phase == Phase.CLOSED or gauge is None:
            return "NOT CONNECTED", "Press Ctrl+K to connect an analyzer, or try the drive in the Demo menu."
        if status.job:
            return "BUSY", f"{status.job.title}. The meter is not reading meanwhile. Press S to give up."
        if refusal := dict(status.refused).get(gauge.target.tuning):
            return "CHECK SETUP", refusal
        if not status.running:
            return "STOPPED", "Press Run, or S."
        return None if gauge.is_fresh else ("WAITING", "There is no fresh reading yet.")

    def _apply(self, targets: list[MeterTarget]) -> None:
        known = {gauge.target.tuning: gauge for gauge in self.gauges}
        self.gauges = [known.get(target.tuning) or Gauge(target) for target in targets]
        for gauge, target in zip(self.gauges, targets, strict=True):
            gauge.judge_by(target)
        self.fault, self._gauges_current = "", True
        if self._wanted and self._setup_chosen:
            self._holder = self.meter = Meter(
                self._wanted, targets, self._meter_changed.emit, self._holder, self.in_demo
            )
            self._wanted = None
        elif self.meter:
            self.meter.set_targets(targets)
        self.refresh()

    def _remember(self, changes: dict[str, Any]) -> None:
        """Only what has changed is stored: the file's other keys may be another window's."""
        changes = {key: value for key, value in changes.items() if value != getattr(self._own, key)}
        self._own = self._own.model_copy(update=changes)
        if self._may_save and changes:
            self._background.run(lambda: LeakSettings.update(lambda _: changes), on_error=self._on_unwritable)

    def _on_loaded(self, settings: LeakSettings) -> None:
        self.settings = self._own = settings
        self._may_save = True
        self._begin()

    def _on_unreadable(self, error: Exception) -> None:
        self.message.emit(f"{error} Until then, defaults are used and nothing is remembered.")
        self._begin()

    def _begin(self) -> None:
        if self._wanted:  # connecting applies the settings
            self.settings_changed.emit()
        else:
            self.choose()

    def _on_unwritable(self, error: Exception) -> None:
        if self._may_save:
            self._may_save = False
            self.message.emit(f"Settings will not be remembered. {error}")

    def _on_meter_changed(self) -> None:
        if not self._frame.isActive():
            self._frame.start(max(0, round(1000 * (self._drawn_at + _FRAME_S - time.monotonic()))))


def _saved_setup(name: str) -> SetupProfile:
    """The setup, without a 76.605 limit: that follows the signal, so one setup serves both frequencies."""
    setup = read_setup(name)
    return setup.model_copy(update={"limit": NONE}) if setup.limit in LIMITS.values() else setup


def _demo_settings() -> LeakSettings:
    """The demo's settings. The simulator's dipole is resonant at every frequency."""
    frequencies = (
        Frequency(tune="air-121"),
        Frequency(tune="141 MHz", signal="burst"),
        Frequency(tune="774.2 MHz", signal="pilot", subcarrier_spacing="50 kHz"),
        Frequency(tune="792 MHz", signal="ofdm"),
    )
    return LeakSettings(
        frequencies=frequencies,
        setup=_saved_setup("demo-leakage"),
        dipole_cut_for="130 MHz and 780 MHz",
        attenuation="0 dB",
    )


def _targets(settings: LeakSettings, checks: Sequence[CheckRecord]) -> list[MeterTarget]:
    tunings = []
    for number, typed in enumerate(settings.frequencies, 1):
        try:
            tunings += [settings.tuning(typed)] if typed.tune else []
        except InputError as error:
            raise InputError(f"Band {number}: {error}") from None
    if not tunings:
        raise InputError("No frequency is chosen. Type one in the setup, or pick a preset.")
    setup = build_setup(settings.setup)
    is_dipole = setup.chain.antenna and setup.chain.antenna.tuned
    cuts_hz = dipole_cuts_hz(settings.dipole_cut_for, "MHz") if is_dipole else ()
    noise = KnownNoise(setup, NoiseFile.load().noise)
    return [
        MeterTarget(
            tuning,
            judge_for(setup, tuning.signal, cuts_hz, list(check_last_check(checks, tuning.frequency_hz))),
            noise,
        )
        for tuning in dict.fromkeys(tunings)
    ]
