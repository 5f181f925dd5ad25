"""A family's commands, as data. The defaults are the spellings that most SCPI analyzers share."""

# ruff: noqa: RUF009  (a Control is frozen, so it is a safe default)

from collections.abc import Mapping
from dataclasses import dataclass, field

from fieldsweep_drivers.panel import Control, State
from fieldsweep_drivers.replies import field_unit, means, number
from fieldsweep_drivers.sweep import Detector, Settings

SINGLE_SWEEP = Control("continuous sweep", ":INIT:CONT", "OFF")
ONE_SWEEP = Control("sweep count", ":SWE:COUN", "1")
CLEAR_WRITE = Control("trace mode", ":TRAC1:MODE", "WRIT")
TRACE_UPDATES = Control("trace update", ":TRAC1:UPD", "ON")
NO_AVERAGING = Control("averaging", ":AVER", "OFF")
NO_FREQUENCY_OFFSET = Control("frequency offset", ":FREQ:OFFS", "0")
NO_LEVEL_OFFSET = Control("level offset", ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS", "0")
NO_TABLES = Control("correction tables", ":CORR:CSET:ALL", "OFF")
NO_NORMALISATION = Control("normalisation", ":CALC:NTD", "OFF")  # against a tracking generator's sweep
ASCII = Control("data format", ":FORM", "ASC")
REAL_32 = Control("data format", ":FORM", "REAL,32")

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
    # Used only to restore zero span, which start and stop cannot set.
    centre: Control = Control("centre frequency", ":FREQ:CENT", unit="HZ")
    span: Control = Control("span", ":FREQ:SPAN", unit="HZ")
    rbw: Control = Control("RBW", ":BAND", unit="HZ", auto=":BAND:AUTO")
    vbw: Control | None = Control("VBW", ":BAND:VID", unit="HZ", auto=":BAND:VID:AUTO")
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
    sweep_time: Control | None = Control("sweep time", ":SWE:TIME", auto=":SWE:TIME:AUTO")
    also_read: tuple[Control, ...] = ()  # read with the settings, for the family's own use

    trigger: str = ":INIT:IMM"
    finished: tuple[str, int] = ("*OPC?", 1)  # a query, and the bit of its reply that ends the wait
    waits_out: bool = False  # `finished` may answer at once, so the stated sweep time is waited out as well
    answers_in_sweep: bool = False  # a short sweep's settings can then be checked while it runs
    abort: str = ""
    trace: str = ":TRAC? TRACE1"
    dtype: str | None = None  # of a binary trace, as numpy spells it; None for a list
    points_known: bool = True  # False if the count in the abilities is only what is usual
    overload: tuple[Control, int] | None = None  # a status register and its bits
    uncal: tuple[Control, int] | None = None
    joins_queries: bool = False
    local: str = ""
    may_be_frozen: bool = False  # no query tells of a trace in view mode, so its noise is checked

    def settings(self, state: State, emi_rbws_hz: tuple[float, ...]) -> Settings:
        def reading(control: Control | None) -> float | None:
            return number(state[control]) if control and control in state else None

        detector = meaning(self.detectors, self.detector, state)
        if detector is Detector.AVERAGE and self.average_type:
            detector = meaning(self.average_types, self.average_type, state)
        rbw_hz, preamp = reading(self.rbw), reading(self.preamp)
        if self.filter:
            emi_filter = means(state.get(self.filter, ""), self.filters[1])
        else:
            emi_filter = rbw_hz in emi_rbws_hz
        return Settings(
            rbw_hz=rbw_hz,
            emi_filter=emi_filter,
            vbw_hz=reading(self.vbw),
            detector=detector,
            attenuation_db=reading(self.attenuation),
            preamp=None if preamp is None else bool(preamp),
            sweep_time_s=reading(self.sweep_time),
        )

    def level_unit(self, state: State) -> str:
        return state.get(self.unit, "DBM") if self.unit else "DBM"

    def foreign_correction(self, state: State) -> str | None:
        for control in self.corrections:
            if not means(state.get(control, control.plain), control.plain):
                return f"the analyzer's {control.words}"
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
