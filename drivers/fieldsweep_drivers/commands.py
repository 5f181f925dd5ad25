"""A family's commands, as data. The defaults are the spellings that most SCPI analyzers share."""

# ruff: noqa: RUF009  (a Control is frozen, so it is a safe default)

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fieldsweep_drivers.panel import Control, IfUnread, State
from fieldsweep_drivers.replies import field_unit, is_number, is_switch, is_value, means, number, word
from fieldsweep_drivers.sweep import Detector, Settings

# Estimates, beyond any analyzer. A reply past them is nonsense, and is neither believed nor sent back.
_MOST_POINTS, _WIDEST_HZ, _MOST_ATTENUATION_DB, _LONGEST_S = 1_000_001, 1e9, 150, 1e6
_SPECTRUM_MODE = r"(GP|SWEPT_?)?(SA|SAN|SANA\w*|SPA|SPEC\w*)(_?MODE)?"  # what makers call it


def trace_mode(words: str, header: str, plain: str, **unusual: Any) -> Control:
    """A control that keeps a hold, an average or a frozen view out of the trace."""
    return Control(words, header, plain, key="Trace", if_unread=IfUnread.SEND, **unusual)


def data_format(header: str, plain: str, words: str = "data format") -> Control:
    return Control(words, header, plain, if_unread=IfUnread.TRUST, is_format=True)


def mode(header: str, plain: str, settle_s: float) -> Control:
    return Control(
        "mode",
        header,
        plain,
        settle_s=settle_s,
        key="Mode",
        if_unread=IfUnread.SEND,
        like_plain=_SPECTRUM_MODE,
    )


SINGLE_SWEEP = Control("continuous sweep", ":INIT:CONT", "OFF", key="Sweep", if_unread=IfUnread.TRUST)
ONE_SWEEP = Control("sweep count", ":SWE:COUN", "1", key="Sweep", if_unread=IfUnread.TRUST)
CLEAR_WRITE = trace_mode("trace mode", ":TRAC1:MODE", "WRIT")
TRACE_UPDATES = trace_mode("trace update", ":TRAC1:UPD", "ON")
NO_AVERAGING = trace_mode("averaging", ":AVER", "OFF")
NO_FREQUENCY_OFFSET = Control("frequency offset", ":FREQ:OFFS", "0", key="Frequency")
NO_LEVEL_OFFSET = Control("level offset", ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS", "0")
NO_TABLES = Control("correction tables", ":CORR:CSET:ALL", "OFF")
NO_NORMALISATION = Control("normalisation", ":CALC:NTD", "OFF", key="TG or Source")  # to a generator's sweep
ASCII = data_format(":FORM", "ASC")
REAL_32 = data_format(":FORM", "REAL,32")
COUPLING = Control("input coupling", ":INP:COUP").unconfirmed()

Keywords = Mapping[str, Detector]  # the first keyword for a detector is the one that we send
DETECTORS = {"POS": Detector.PEAK, "SAMP": Detector.SAMPLE, "NEG": Detector.NEGATIVE_PEAK}


@dataclass(frozen=True, eq=False)
class Commands:
    """None means that the family has no such control."""

    # These four are set to their `plain` values in this order, because an antenna table locks the unit.
    mode: tuple[Control, ...] = ()
    corrections: tuple[Control, ...] = ()  # one that stays on is reported with the sweep
    unit: Control | None = Control("amplitude unit", ":UNIT:POW", "DBM")  # if refused, levels are converted
    leftovers: tuple[Control, ...] = ()
    unseen: tuple[str, ...] = ()  # names of the settings that alter the trace and have no documented query
    needs_panel_check: bool = False  # one of those can lower the levels without showing in the noise

    start: Control = Control("start frequency", ":FREQ:STAR", unit="HZ")
    stop: Control = Control("stop frequency", ":FREQ:STOP", unit="HZ")
    by_centre_and_span: bool = False  # if False, they are used only to restore zero span
    centre: Control = Control("centre frequency", ":FREQ:CENT", unit="HZ")
    span: Control = Control("span", ":FREQ:SPAN", unit="HZ")
    rbw: Control = Control("RBW", ":BAND", unit="HZ", auto=":BAND:AUTO")
    vbw: Control | None = Control("VBW", ":BAND:VID", unit="HZ", auto=":BAND:VID:AUTO")
    vbw_over_rbw: float = 3
    filter: Control | None = None  # without one, an EMI width alone selects the 6 dB filter
    filters: tuple[str, str] = ("OFF", "ON")  # the keywords for the 3 dB and the 6 dB filter
    filter_width: Control | None = None  # whether the ordinary RBW is a 3 dB, 6 dB or other width
    detector: Control | None = Control("detector", ":DET")
    detectors: Keywords = field(default_factory=dict)
    average_type: Control | None = None  # says what the average detector averages
    average_types: Keywords = field(default_factory=dict)
    points: Control | None = Control("sweep points", ":SWE:POIN")
    attenuation: Control | None = Control("attenuation", ":POW:ATT", auto=":POW:ATT:AUTO")
    preamp: Control | None = Control("preamp", ":POW:GAIN")
    reference: Control | None = Control("reference level", ":DISP:WIND:TRAC:Y:SCAL:RLEV")  # only on request
    sweep_time: Control | None = Control("sweep time", ":SWE:TIME", auto=":SWE:TIME:AUTO")
    record_time: Control | None = None  # a sweep time that it has only in zero span
    dwell: Control | None = None  # of the quasi-peak detector, where the sweep time does not set it
    coupling: Control | None = None  # only ever read: DC on the input can destroy the mixer
    also_read: tuple[Control, ...] = ()  # read with the settings, for the family's own use

    trigger: str = ":INIT:IMM"
    finished: tuple[str, int] = ("*OPC?", 1)  # a query, and the bit of its reply that ends the wait
    joins_trigger: bool = False  # `finished` waits only in one message with the trigger
    waits_out: bool = False  # `finished` may answer at once, so the stated sweep time is waited out as well
    answers_in_sweep: bool = False  # a short sweep's settings can then be checked while it runs
    abort: str = ""
    trace: str = ":TRAC? TRACE1"
    dtype: str | None = None  # of a binary trace, as numpy spells it; None for a list
    points_known: bool = True  # False if a model may have more points than the abilities say
    points_query: str = ""  # where it may also have fewer: asked if a trace has another count than the last
    overload: tuple[Control, int] | None = None  # a register and its bits. If unconfirmed, 0 proves nothing
    uncal: tuple[Control, int] | None = None
    joins_queries: bool | None = False  # None tries it
    local: str = ""
    may_be_frozen: bool = False  # no query tells of a trace in view mode, so its noise is checked
    may_be_flat: bool = False  # its trace ends at the bottom of the screen, which can hide the noise
    may_be_log_axis: bool = False  # no query tells of a log frequency axis, so a peak's place is checked
    socket_hangs: bool = False  # one unknown query kills its raw socket, so that gets no unconfirmed one

    def accepts(self, control: Control, reply: str) -> bool:
        """Whether a reply is a value that the control can have."""
        if control.may_be_empty:
            return reply.strip()[:1] in "'\""
        if control is self.points:
            return is_number(reply) and 2 <= number(reply) <= _MOST_POINTS and number(reply).is_integer()
        if control in (self.rbw, self.vbw):
            return is_number(reply) and 1 <= number(reply) <= _WIDEST_HZ
        if control is self.attenuation:
            return is_number(reply) and 0 <= number(reply) <= _MOST_ATTENUATION_DB
        if control in (self.sweep_time, self.record_time, self.dwell):
            return is_number(reply) and 0 <= number(reply) <= _LONGEST_S
        if control is self.reference:
            return is_number(reply)
        if control is self.preamp:
            return is_switch(reply)
        registers = [register[0] for register in (self.overload, self.uncal) if register]
        if control in (self.start, self.stop, *registers) or control.unit or control.plain.isdigit():
            return is_number(reply)
        return is_value(reply)

    def settings(self, state: State, emi_rbws_hz: tuple[float, ...]) -> Settings:
        def reading(control: Control | None) -> float | None:
            return number(state[control]) if control and control in state else None

        detector = meaning(self.detectors, self.detector, state)
        if detector is Detector.AVERAGE and self.average_type:
            detector = meaning(self.average_types, self.average_type, state)
        rbw_hz, preamp = reading(self.rbw), reading(self.preamp)
        if self.filter and self.filter in state:
            emi_filter = means(state[self.filter], self.filters[1])
        else:
            emi_filter = rbw_hz in emi_rbws_hz
        return Settings(
            rbw_hz=rbw_hz,
            emi_filter=emi_filter,
            vbw_hz=reading(self.vbw),
            detector=detector,
            attenuation_db=reading(self.attenuation),
            preamp=None if preamp is None else bool(preamp),
            sweep_time_s=reading(self.sweep_time or self.record_time),
        )

    def level_unit(self, state: State) -> str:
        return state.get(self.unit, "DBM") if self.unit else "DBM"

    def foreign_correction(self, state: State) -> str | None:
        for control in (*self.mode, *self.corrections, *self.leftovers):
            if control.if_unread is not IfUnread.TRUST and not control.is_plain(
                state.get(control, control.plain)
            ):
                shown = f", which stays {word(state[control])}" if control.like_plain else ""
                return f"the analyzer's {control.words}{shown}"
        unit = self.level_unit(state)
        return f"the analyzer's antenna factor (its unit is {unit})" if field_unit(unit) else None


def keyword(keywords: Keywords, detector: Detector) -> str:
    return next(word for word, meant in keywords.items() if meant is detector)


def meaning(keywords: Keywords, control: Control | None, state: State) -> Detector | None:
    reply = state.get(control, "") if control else ""
    return next((meant for word, meant in keywords.items() if means(reply, word)), None)


def flag(register: tuple[Control, int] | None, state: State) -> bool | None:
    if not register or register[0] not in state:
        return None
    return bool(int(number(state[register[0]])) & register[1])
