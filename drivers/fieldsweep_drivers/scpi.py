"""The driver that SCPI families share. A family gives its commands as data and overrides its quirks."""

import contextlib
import time
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from fieldsweep_drivers import replies
from fieldsweep_drivers.abilities import Abilities, at_least
from fieldsweep_drivers.analyzer import Analyzer, Setup, Trace
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.panel import Control, Panel
from fieldsweep_drivers.replies import means, number
from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings

# ruff: noqa: RUF009  (a Control is frozen, so it is a safe default)

State = Mapping[str, str]  # replies, by header

SINGLE_SWEEP = Control("continuous sweep", ":INIT:CONT", "OFF")
_AVERAGES = (Detector.AVERAGE, Detector.RMS, Detector.LOG_AVERAGE)
_SHORT_SWEEP_S = 0.2


@dataclass(frozen=True)
class Commands:
    """A family's vocabulary. None means that it has no such control."""

    detector: Control | None
    detectors: Mapping[str, Detector]  # by keyword; the first for a detector is the one that we send
    leftovers: tuple[Control, ...] = ()  # given their plain values in this order
    mode: Control | None = None
    corrections: tuple[Control, ...] = ()
    unit: Control | None = Control("amplitude unit", ":UNIT:POW", "DBM")
    start: Control = Control("start frequency", ":FREQ:STAR", unit="HZ")
    stop: Control = Control("stop frequency", ":FREQ:STOP", unit="HZ")
    rbw: Control = Control("RBW", ":BAND", unit="HZ", auto=":BAND:AUTO")
    vbw: Control | None = Control("VBW", ":BAND:VID", unit="HZ", auto=":BAND:VID:AUTO")
    filter: Control | None = None
    filters: tuple[str, str] = ("OFF", "ON")  # the keywords for the 3 dB and the 6 dB filter
    average_type: Control | None = None  # says what the average detector averages
    average_types: Mapping[str, Detector] = field(default_factory=dict)
    points: Control | None = Control("sweep points", ":SWE:POIN")
    attenuation: Control | None = Control("attenuation", ":POW:ATT", auto=":POW:ATT:AUTO")
    preamp: Control | None = Control("preamp", ":POW:GAIN")
    sweep_time: Control | None = Control("sweep time", ":SWE:TIME", unit="S")
    trigger: str = ":INIT:IMM"
    abort: str = ""  # a family that can abort can also be polled with *OPC and *ESR? during a sweep
    trace: str = ":TRAC? TRACE1"
    dtype: str | None = None  # of a binary trace, as numpy spells it
    overload: tuple[Control, int] | None = None  # a status register and its bits
    uncal: tuple[Control, int] | None = None
    joins_queries: bool = False
    error_queue: bool = False
    local: str = ""


class ScpiAnalyzer(Analyzer):
    commands: Commands

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._answers: dict[Control, bool] = {}  # for optional controls, once asked
        self._state: State = {}

    @abstractmethod
    def describe(self) -> tuple[Abilities, Commands]:
        """This model's abilities and commands. May query the options."""

    def survey(self) -> None:
        self.abilities, self.commands = self.describe()
        self.panel = Panel(self.link, self.commands.joins_queries)

    def _prepare(self) -> None:
        commands = self.commands
        self.panel.forget_sent()
        for control in self._present(commands.mode):
            self._insist_on(control)
        # Corrections go first: an antenna table locks the unit.
        for control in self._present(*commands.corrections, commands.unit):
            self.panel.make_plain(control)
        for control in commands.leftovers:
            if self._has(control):
                self._insist_on(control)
        for control in self._adjustable():
            self.panel.note(control)
        self._state = self.panel.read([commands.stop.header])

    def _apply(self, request: Request) -> Setup:
        commands, panel = self.commands, self.panel
        edges = [(commands.start, request.start_hz), (commands.stop, request.stop_hz)]
        if request.start_hz >= number(self._state[commands.stop.header]):
            edges.reverse()  # start must never pass stop on the way
        for control, frequency_hz in edges:
            panel.set(control, frequency_hz, again=True)
        if request.attenuation_db is not None:
            self._set(commands.attenuation, self._attenuation_for(request.attenuation_db))
        if request.preamp is not None:
            self._set(commands.preamp, "ON" if request.preamp else "OFF")
        rbw_hz = self._select_filter_and_detector(request)
        if self.abilities.vbws_hz:
            self._set(commands.vbw, at_least(self.abilities.vbws_hz, 3 * rbw_hz))
        self._set(
            commands.points,
            self.abilities.points_for(request.stop_hz - request.start_hz, rbw_hz, request.points),
        )
        if commands.sweep_time and commands.sweep_time.auto:
            self._set(commands.sweep_time, None)
        self._state = self.panel.read(self._watched())
        return self._setup_from(self._state)

    def _select_filter_and_detector(self, request: Request) -> float:
        """Returns the RBW. Quasi-peak needs the EMI filter, so it is left first and entered last."""
        commands, able = self.commands, self.abilities
        rbw_hz, emi = able.filter_for(request.rbw_hz) if request.rbw_hz else (None, False)
        detector = request.detector if request.detector in able.detectors else Detector.PEAK
        if detector is Detector.QUASI_PEAK and not emi:
            if request.rbw_hz is None and able.emi_rbws_hz:  # the CISPR band's own filter
                rbw_hz, emi = (
                    200.0 if request.stop_hz <= 150e3 else 9e3 if request.stop_hz <= 30e6 else 120e3,
                    True,
                )
            else:
                detector = Detector.PEAK
        if detector is not Detector.QUASI_PEAK:
            self._select_detector(detector)
        refiltered = self._select_filter(emi)
        self.panel.set(commands.rbw, rbw_hz, again=refiltered)
        if detector is Detector.QUASI_PEAK:
            self._select_detector(detector)
        return rbw_hz or number(self.panel.get(commands.rbw))

    def _select_filter(self, emi: bool) -> bool:
        return self._set(self.commands.filter, self.commands.filters[emi])

    def _select_detector(self, detector: Detector) -> None:
        commands = self.commands
        if detector in _AVERAGES and self._has(commands.average_type):
            self._set(commands.average_type, _keyword(commands.average_types, detector))
            detector = Detector.AVERAGE
        if commands.detector:
            self._set(commands.detector, _keyword(commands.detectors, detector))

    def _attenuation_for(self, attenuation_db: float) -> float:
        return attenuation_db

    def _setup_from(self, state: State) -> Setup:
        commands = self.commands

        def reading(control: Control | None) -> float | None:
            return number(state[control.header]) if control and control.header in state else None

        detector = _meaning(commands.detectors, commands.detector, state)
        if detector is Detector.AVERAGE and commands.average_type:
            detector = _meaning(commands.average_types, commands.average_type, state)
        preamp = reading(commands.preamp)
        settings = Settings(
            rbw_hz=reading(commands.rbw),
            emi_filter=self._emi_filter(state),
            vbw_hz=reading(commands.vbw),
            detector=detector,
            attenuation_db=reading(commands.attenuation),
            preamp=None if preamp is None else bool(preamp),
            sweep_time_s=reading(commands.sweep_time),
        )
        start_hz, stop_hz = number(state[commands.start.header]), number(state[commands.stop.header])
        return Setup(start_hz, stop_hz, settings, self._foreign_correction(state))

    def _emi_filter(self, state: State) -> bool:
        control = self.commands.filter
        return bool(control and means(state.get(control.header, ""), self.commands.filters[True]))

    def _foreign_correction(self, state: State) -> str | None:
        for control in self._present(*self.commands.corrections):
            if not means(state[control.header], control.plain):
                return f"the analyzer's {control.words}"
        if replies.field_unit(self._unit(state)):
            return f"the analyzer's antenna factor (its unit is {self._unit(state)})"
        return None

    def _unit(self, state: State) -> str:
        return state.get(self.commands.unit.header, "DBM") if self.commands.unit else "DBM"

    def _acquire(self, setup: Setup) -> Trace | None:
        commands = self.commands
        if not self._is_plain(self._state):
            return None
        self._run_sweep(setup)
        data = self.link.query_data(commands.trace)
        flags = [flag[0] for flag in (commands.overload, commands.uncal) if flag]
        # Asked after the trace, so that no change up to the moment of reading can go unseen.
        state = self.panel.read(self._watched() + [control.header for control in self._present(*flags)])
        timing = commands.sweep_time and commands.sweep_time.header
        if any(state[header] != reply for header, reply in self._state.items() if header != timing):
            return None
        level_dbm = self._decode(data, state)
        expected = self._expected_points(state)
        if len(level_dbm) < 2 or len(level_dbm) != (expected or len(level_dbm)):
            raise LinkError(
                f"The {self.identity} sent {len(level_dbm)} points of a trace of {expected or 'many'}. "
                "Check the cable; if it is USB, try the LAN."
            )
        return Trace(level_dbm, _flag(commands.overload, state), bool(_flag(commands.uncal, state)))

    def _decode(self, data: bytes | memoryview, state: State) -> Floats:
        return replies.to_dbm(replies.values(data, self.commands.dtype), self._unit(state))

    def _expected_points(self, state: State) -> int | None:
        if self.commands.points and self.commands.points.header in state:
            return round(number(state[self.commands.points.header]))
        return self.abilities.points[0] if len(self.abilities.points) == 1 else None

    def _run_sweep(self, setup: Setup) -> None:
        began, expected_s = time.monotonic(), setup.settings.sweep_time_s or 0.0
        if self.commands.abort and expected_s > _SHORT_SWEEP_S:
            # Polling leaves the analyzer able to hear an abort, and shows a pulled cable early.
            self.link.query(f"*ESR?;{self.commands.trigger};*OPC")
            while time.monotonic() < began + expected_s - _SHORT_SWEEP_S / 2:
                if int(number(self.link.query("*ESR?"))) & 1:
                    break
                self.link.pause(min(0.05, max(0.002, (time.monotonic() - began) / 10)))
        else:
            self.link.write(self.commands.trigger)
        self._poll("*OPC?", 1, began + self._patience_s(setup))

    def _poll(self, query: str, bits: int, patient_until: float) -> None:
        """Wait for a status bit, whether the analyzer holds back its reply or says "not yet"."""
        while not int(number(self.link.query(query, max(0.0, patient_until - time.monotonic())))) & bits:
            if time.monotonic() > patient_until + self.link.timeout_s:
                raise LinkError(
                    f"The {self.identity} did not finish its sweep. Check that it is not awaiting a trigger."
                )
            self.link.pause(0.01)

    def _interrupt(self) -> None:
        if self.commands.abort and self._busy_until:
            self.link.write(self.commands.abort)

    def _restore(self) -> list[str]:
        commands = self.commands
        order = [control for control in self._restoring_order() if control]
        with contextlib.suppress(LinkError):
            self._interrupt()
        if self.link.in_step and self._state:
            with contextlib.suppress(LinkError, ValueError):
                if number(self.panel.found()[commands.start.header]) >= number(self.panel.get(commands.stop)):
                    order[:2] = order[1::-1]
        unrestored = self.panel.restore(order)
        if commands.local:
            with contextlib.suppress(LinkError):
                self.link.write(commands.local)
        return unrestored

    def _restoring_order(self) -> list[Control | None]:
        c = self.commands
        filtering = [c.detector, c.filter, c.rbw]
        if c.detector and _meaning(c.detectors, c.detector, self.panel.found()) is Detector.QUASI_PEAK:
            filtering = [c.filter, c.rbw, c.detector]
        return [
            c.start,
            c.stop,
            *filtering,
            c.average_type,
            c.vbw,
            c.points,
            c.attenuation,
            c.preamp,
            c.sweep_time,
        ]

    def _adjustable(self) -> list[Control]:
        return self._present(*self._restoring_order())

    def _watched(self) -> list[str]:
        c = self.commands
        controls = [*self._present(c.mode, *c.corrections, c.unit, *c.leftovers), *self._adjustable()]
        return sorted({control.header for control in controls})

    def _is_plain(self, state: State) -> bool:
        controls = self._present(self.commands.mode, *self.commands.leftovers)
        return all(means(state[control.header], control.plain) for control in controls)

    def _insist_on(self, control: Control) -> None:
        if not self.panel.make_plain(control):
            raise InstrumentError(
                f"The {self.identity} will not change its {control.words}. "
                f"Set it to {control.plain} on the front panel, or preset the analyzer."
            )

    def _set(self, control: Control | None, value: str | float | None) -> bool:
        return any(self.panel.set(present, value) for present in self._present(control))

    def _present(self, *controls: Control | None) -> list[Control]:
        return [control for control in controls if control and self._has(control)]

    def _has(self, control: Control | None) -> bool:
        if not control or not control.optional:
            return control is not None
        if control not in self._answers:
            self._answers[control] = self._ask_optional(f"{control.header}?") is not None
        return self._answers[control]

    def _ask_optional(self, query: str) -> str | None:
        """The reply to a query that only some models of the family know, or None.

        A stall must not pass for "no such control", so the analyzer has to confirm it: with an entry in
        its error queue, or else by a second silence.
        """
        for _ in range(2):
            try:
                with self.link.within(1.0):
                    return self.link.query(query)
            except SilenceError:
                self._reopen()
            if self.commands.error_queue and not means(self.link.query(":SYST:ERR?").split(",")[0], "0"):
                break
        return None


def _keyword(keywords: Mapping[str, Detector], detector: Detector) -> str:
    return next(keyword for keyword, meaning in keywords.items() if meaning is detector)


def _meaning(keywords: Mapping[str, Detector], control: Control | None, state: State) -> Detector | None:
    reply = state.get(control.header, "") if control else ""
    return next((meaning for keyword, meaning in keywords.items() if means(reply, keyword)), None)


def _flag(flag: tuple[Control, int] | None, state: State) -> bool | None:
    if not flag or flag[0].header not in state:
        return None
    return bool(int(number(state[flag[0].header])) & flag[1])
