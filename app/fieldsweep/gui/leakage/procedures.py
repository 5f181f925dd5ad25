"""What a technician does before a drive: find the signals, measure the noise, and check on a known leak."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMenu, QWidget

from fieldsweep.engine.leakage.channels import ChannelPlan
from fieldsweep.engine.leakage.daily_check import daily_check, known_leak_uv_m
from fieldsweep.engine.leakage.noise import SetupNoise
from fieldsweep.engine.leakage.reading import NOISE_FELL
from fieldsweep.engine.leakage.survey import FoundSignal
from fieldsweep.engine.leakage.thresholds import CHECK_TOLERANCE_DB
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.errors import InputError
from fieldsweep.files.settings.leak_noise import keep_noise
from fieldsweep.files.settings.leak_settings import Frequency
from fieldsweep.gui.leakage.found_dialog import FoundDialog
from fieldsweep.gui.leakage.log_dialogs import FormDialog, FormField
from fieldsweep.gui.leakage.log_session import LogSession
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.widgets.menus import command
from fieldsweep.measure.leakage.finder import Finder
from fieldsweep.measure.leakage.meter import MeterJob, MeterTarget
from fieldsweep.measure.leakage.receiver import Receiver
from fieldsweep.measure.leakage.single import without_leaks
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.simulation import Simulation
from fieldsweep.report.leak_meter import words

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

_CHECK_NOTE = (
    "Stand at your known leak, at the marked place. Give the field in µV/m that it has there. "
    f"The meter must read it within {CHECK_TOLERANCE_DB:g} dB. Leave a band empty to skip it."
)
_NOISE_NOTE = (
    "Go where no cable leaks, with the antenna connected. Or put a 75 Ω load in the antenna's place."
)


class Procedures(QObject):
    _ended = Signal(object)  # what to call on the window's thread

    def __init__(
        self, window: QWidget, menu: QMenu, session: LeakSession, log: LogSession, messages: MessageBar
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._log, self._messages = window, session, log, messages
        self.find = command(menu, "Find &my signal", self._find, "Ctrl+F")
        self.measure_noise = command(menu, "Measure the &noise…", self._ask_about_noise, "Ctrl+Shift+N")
        self.check = command(menu, "Daily chec&k…", self._ask_for_known_leaks, "K")
        self.accept_noise = command(menu, "The antenna &is connected", self._accept_noise)
        self._ended.connect(self._call, Qt.ConnectionType.QueuedConnection)
        log.changed.connect(lambda: session.set_checks(log.book.checks))
        session.changed.connect(self._show_state)
        self._show_state()

    def _call(self, then: Callable[[], object]) -> None:
        then()

    def _show_state(self) -> None:
        reasons = (each for reading in self._session.live_readings for each in reading.reasons)
        self.accept_noise.setEnabled(any(each.code == NOISE_FELL for each in reasons))

    def _accept_noise(self) -> None:
        if self._session.meter:
            self._session.meter.accept_noise()

    def _ready_targets(self) -> list[MeterTarget]:
        """Empty, with a message, if the meter cannot work now."""
        session = self._session
        if session.fault or session.status.phase != Phase.CONNECTED or not session.gauges:
            self._messages.warn(session.fault or "Connect an analyzer first: press Ctrl+K.")
            return []
        return [gauge.target for gauge in session.gauges]

    def _start(
        self,
        title: str,
        work: Callable[["Analyzer", Simulation | None], object],
        then: Callable[[Any], object],
    ) -> None:
        assert self._session.meter
        self._session.meter.start_job(
            MeterJob(
                title,
                work,
                lambda outcome: self._ended.emit(partial(then, outcome)),
                lambda problem: self._ended.emit(partial(self._messages.warn, problem)),
            )
        )

    def _find(self) -> None:
        if not (targets := self._ready_targets()):
            return
        first, plan = targets[0], ChannelPlan(self._session.settings.plan)
        noise, attenuation_db = first.noise, first.tuning.attenuation_db
        assert noise
        self._start(
            "Finding your signals. Stay at the leak or the tap for up to a few minutes",
            lambda analyzer, _: Finder(analyzer, noise, plan, attenuation_db, first.judge.cut_for_hz).find(),
            self._show_found,
        )

    def _show_found(self, found: list[FoundSignal]) -> None:
        if found:
            FoundDialog(self._window, found, self._watch)
        else:
            self._messages.warn(words.NOTHING_FOUND)

    def _watch(self, tunings: list[Tuning]) -> None:
        self._session.choose(frequencies=tuple(map(Frequency.of, tunings)))

    def _ask_about_noise(self) -> None:
        if self._ready_targets():
            self._messages.offer(_NOISE_NOTE, {"Measure the noise": self._measure_noise})

    def _measure_noise(self) -> None:
        def work(analyzer: "Analyzer", simulation: Simulation | None) -> list[SetupNoise]:
            with without_leaks(simulation):
                measured = [Receiver(each.tuning, each.noise).measure_noise(analyzer) for each in targets]
            keep_noise(measured)
            return measured

        def then(_: object) -> None:
            self._accept_noise()
            self._session.choose()
            self._messages.inform("The noise is measured, and kept for this setup.")

        if targets := self._ready_targets():
            self._start("Measuring the noise", work, then)

    def _ask_for_known_leaks(self) -> None:
        if self._ready_targets():
            settings = self._session.settings
            fields = {
                str(index): FormField(settings.tuning(typed).title, typed.known_leak, "such as 50")
                for index, typed in enumerate(settings.frequencies)
                if typed.tune
            }
            FormDialog(self._window, "Daily check", fields, self._check, _CHECK_NOTE)

    def _check(self, changed: dict[str, str]) -> None:
        session, settings = self._session, self._session.settings
        frequencies = tuple(
            typed.model_copy(update={"known_leak": changed.get(str(index), typed.known_leak)})
            for index, typed in enumerate(settings.frequencies)
        )
        live = {(each.frequency_hz, each.signal): each for each in session.live_readings}
        checks = []
        for typed in frequencies:
            if typed.tune and typed.known_leak:
                tuning, known_uv_m = settings.tuning(typed), known_leak_uv_m(typed.known_leak)
                if not (reading := live.get((tuning.frequency_hz, tuning.signal))):
                    raise InputError(
                        f"There is no live reading of {tuning.title}. Run the meter, and try again."
                    )
                checks.append(daily_check(reading, known_uv_m))
        if not checks:
            raise InputError("Give the known leak's field for at least one band.")
        session.choose(frequencies=frequencies)
        for check in checks:
            self._log.add_check(check)
        outcomes = " ".join(map(words.check_outcome, checks))
        if all(check.result == Verdict.PASS for check in checks):
            self._accept_noise()
            self._messages.inform(outcomes)
        else:
            self._messages.warn(outcomes)
