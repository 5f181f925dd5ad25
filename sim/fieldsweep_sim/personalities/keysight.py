"""Keysight and Agilent bench analyzers."""

import re
from dataclasses import replace

from ..hardware import Hardware, steps
from ..instrument import VIDEO_AVERAGING, Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import DETECTORS, FORMATS, FROZEN_MODES, TRACE_MODES, UNITS, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import TraceFormat, choice, flag, guarded, report
from ..scpi.syntax import Refused
from ..settings import MATHS_DB

_TEN_PERCENT = (1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2)
_RBWS_HZ = (*steps(1, 3e6, (*_TEN_PERCENT, 6.8, 7.5, 8.2, 9.1)), 4e6, 5e6, 6e6, 8e6)
_UNITS = UNITS | {"DBMA": "dBmA", "DBUA": "dBuA", "A": "A", "DBPW": "dBpW", "DBUVM": "dBuV/m"}
_DETECTORS = DETECTORS | {"NORMal": "normal", "AVERage": "average"}
_CISPR_DETECTORS = {"QPEak": "quasi-peak", "EAVerage": "cispr-average"}
_X_DETECTORS = _DETECTORS | _CISPR_DETECTORS | {"RAVerage": "cispr-rms"}
_FORMATS = FORMATS | {"ASCii,8": "ascii", "REAL,64": "real64", "INTeger,32": "int32", "REAL": "real32"}
_TRACE_TYPES = TRACE_MODES | {"AVERage": "average"}
_TRACE = TraceFormat()
_CISPR_BANDS = {
    "A": (9e3, 150e3, 200.0),
    "B": (150e3, 30e6, 9e3),
    "C": (30e6, 300e6, 120e3),
    "CD": (30e6, 1e9, 120e3),
    "D": (300e6, 1e9, 120e3),
    "E": (1e9, 18e9, 1e6),
}


def _print_real(value: float) -> str:
    """As in +1.00000000000E+006."""
    return re.sub(r"E([-+])", r"E\g<1>0", f"{value:+.11E}")


def dialect(commands: Table) -> ScpiDialect:
    return ScpiDialect(commands, _print_real, no_error='+0,"No error"')


def _integrity(call: Call) -> int:
    """Bit 3 sums up an event register, so it stays set until that is read or cleared."""
    return 8 * (call.analyzer.uncalibrated or call.analyzer.uncal_seen) + 16 * call.analyzer.overloaded


def _uncal_event(call: Call) -> bool:
    seen, call.analyzer.uncal_seen = call.analyzer.uncal_seen, False
    return seen


def _wait_in_one_message(call: Call) -> int:
    if call.device.message.upper().startswith(":INIT"):
        call.device.wait_for_sweep(call.client)
    return 1


def _set_detector(call: Call) -> None:
    detector = kinds.pick(call.text, _X_DETECTORS)
    if detector.startswith(("quasi", "cispr")):
        call.require_emi_option()
    call.change(detector=detector, emi_filter=call.settings.emi_filter or detector == "cispr-average")


def _set_trace_type(call: Call) -> None:
    call.change(trace_mode=kinds.pick(call.text, _TRACE_TYPES), trace_updates=True)
    call.analyzer.trace.restart()


def _set_legacy_trace_mode(call: Call) -> None:
    mode = kinds.pick(call.text, TRACE_MODES | FROZEN_MODES)
    if mode in FROZEN_MODES.values():
        call.change(trace_updates=False)
    else:
        call.change(trace_mode=mode, trace_updates=True)


def _legacy_trace_mode(call: Call) -> str:
    if not call.settings.trace_updates:
        return "VIEW"
    return kinds.word_for(call.settings.trace_mode, TRACE_MODES | {"WRIT": "average"})


def _refuse_under_a_standard(call: Call) -> None:
    if call.settings.emi_filter:
        raise Refused(syntax.SETTINGS_CONFLICT)


def _preset_cispr_band(call: Call) -> None:
    call.require_emi_option()
    start_hz, stop_hz, rbw_hz = kinds.pick(call.text, _CISPR_BANDS)
    stop_hz = min(stop_hz, call.analyzer.hardware.top_hz)
    points = int(2 * (stop_hz - start_hz) / rbw_hz) + 1
    call.change(
        start_hz=start_hz, stop_hz=stop_hz, points=points, rbw_hz=rbw_hz, emi_filter=True, unit="dBuV"
    )


def _antenna_unit(call: Call) -> str:
    return "UVM" if call.suffix == 1 and call.settings.antenna_unit else "NOC"


def _set_antenna_unit(call: Call) -> None:
    per_metre = kinds.pick(call.text, {"UVM": True, "NOConversion": False})
    if call.suffix == 1:
        call.change(antenna_unit=per_metre)
    elif per_metre:
        raise Refused(syntax.SETTINGS_CONFLICT)


def _set_trace_maths(call: Call) -> None:
    fields = call.text.upper().split(",")
    if len(fields) != 6 or fields[0] != "TRACE1":
        raise Refused(syntax.MISSING_PARAMETER)
    call.change(trace_maths=kinds.pick(fields[1], {"OFF": False, "LOFFset": True}))


def _trace_maths(call: Call) -> str:
    if call.text.upper() != "TRACE1":
        raise Refused(syntax.MISSING_PARAMETER)
    return f"LOFF,TRACE2,TRACE6,{-MATHS_DB:g},0" if call.settings.trace_maths else "OFF,TRACE5,TRACE6,0,0"


def _set_psa_detector(call: Call) -> None:
    """EMI peak is the peak detector behind the 6 dB filter."""
    detector = kinds.pick(call.text, _DETECTORS | _CISPR_DETECTORS | {"EPOSitive": "emi-peak"})
    call.change(detector=detector.removeprefix("emi-"), emi_filter=detector == "emi-peak")


def _psa_detector(call: Call) -> str:
    if call.settings.emi_filter and call.settings.detector == "peak":
        return "EPOS"
    return kinds.word_for(call.settings.detector, _DETECTORS | _CISPR_DETECTORS)


def _set_esa_emi_detector(call: Call) -> None:
    if kinds.pick(call.text, {"QPEak": True, "OFF": False}):
        call.require_emi_option()
        call.change(detector="quasi-peak")
    elif call.settings.detector == "quasi-peak":
        call.change(detector="peak")


_BASIC: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.FREQUENCY,
    **common.bandwidths(),
    **common.FRONT_END,
    **common.vertical(),
    **common.SWEEP,
    **common.sweep_time(),
    ":TRACe[:DATA]": report(_TRACE),
}

_BENCH: Table = {
    **_BASIC,
    **common.FREQUENCY_OFFSET,
    **common.SWEEPING,
    "*OPT": common.installed_options('"{}"', "1DS"),
    ":INITiate:RESTart": Command(common.trigger),
    ":INSTrument[:SELect]": kinds.mode({"SA": "spectrum", "BASIC": "other"}),
    ":UNIT:POWer": common.unit(_UNITS),
    "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": common.IMPEDANCE,
    "[:SENSe]:SWEep:POINts": common.POINTS,
    ":FORMat[:TRACe][:DATA]": choice("data_format", _FORMATS, {"ascii": "ASC,8"}),
    ":FORMat:BORDer": common.BYTE_ORDER,
    "[:SENSe]:AVERage:TYPE": choice(
        "average_type", {"LOG": "log-average", "RMS": "rms", "SCALar": "voltage-average"}
    ),
    ":TRIGger[:SEQuence]:SOURce": kinds.kept_word("trigger", "IMMediate"),
    ":STATus:QUEStionable:INTegrity:CONDition": report(_integrity),
    ":STATus:QUEStionable:INTegrity[:EVENt]": report(
        lambda call: 8 * call.analyzer.uncalibrated + 16 * common.overload_event(call)
    ),
    ":STATus:QUEStionable:INTegrity:UNCalibrated:CONDition": report(lambda call: call.analyzer.uncalibrated),
    ":STATus:QUEStionable:INTegrity:UNCalibrated[:EVENt]": report(_uncal_event),
    **common.COUPLING,
}

_X_SERIES: Table = {
    **_BENCH,
    **common.AVERAGING,
    **common.corrections(16),
    **common.NORMALISATION,
    "*OPT": common.installed_options('"{}"', "P07"),
    ":CONFigure": report(lambda call: "SAN"),
    ":CONFigure:SANalyzer": replace(common.IEEE_488["*RST"], any_mode=False),
    ":CONFigure:SANalyzer:NDEFault": Command(lambda call: None),
    ":FETCh:SANalyzer[1]": report(kinds.fetch_pairs),
    "[:SENSe]:BANDwidth|BWIDth:TYPE": guarded(
        choice("rbw_names", {"DB3": "3 dB", "DB6": "6 dB", "IMPulse": "impulse", "NOISe": "noise"}),
        _refuse_under_a_standard,
    ),
    "[:SENSe]:EMC:STANdard[:SELect]": kinds.emi_filter({"NONE": False, "CISPr": True}),
    "[:SENSe]:FREQuency:CISPr:BAND": Command(_preset_cispr_band),
    "[:SENSe]:DETector:TRACe[1]": replace(kinds.detector(_X_DETECTORS), write=_set_detector),
    "[:SENSe]:DETector[:FUNCtion]": replace(kinds.detector(_X_DETECTORS), write=_set_detector),
    "[:SENSe]:DETector:TRACe[1]:AUTO": kinds.kept("detector_auto", False),
    "[:SENSe]:AVERage:TYPE:AUTO": kinds.kept("average_type_auto", False),
    "[:SENSe]:CORRection:CSET<n>:ANTenna[:UNIT]": Command(_set_antenna_unit, _antenna_unit),
    "[:SENSe]:CORRection:SA[:RF]:GAIN": common.EXTERNAL_GAIN,
    ":CALCulate:MATH": Command(_set_trace_maths, _trace_maths),
    ":DISPlay:WINDow[1]:TRACe:X[:SCALe]:SPACing": common.LOG_AXIS,
    ":DISPlay:ENABle": kinds.kept("display", True),
    ":TRACe[1]:TYPE": replace(choice("trace_mode", _TRACE_TYPES), write=_set_trace_type),
    ":TRACe[1]:MODE": Command(_set_legacy_trace_mode, _legacy_trace_mode),
    ":TRACe[1]:UPDate[:STATe]": flag("trace_updates"),
    ":TRACe[1]:DISPlay[:STATe]": kinds.kept("trace_shown", True),
}

# Before the X-Series: one trace mode command, one detector for all traces, averaging by its own switch.
_OLDER: Table = {
    **common.VIDEO_AVERAGING,
    **common.corrections(4),
    ":TRACe[1]:MODE": choice("trace_mode", TRACE_MODES | FROZEN_MODES),
}
_EXTERNAL_GAIN: Table = {
    "[:SENSe]:CORRection:OFFSet[:MAGNitude]": kinds.real("external_gain_db", syntax.DECIBELS, -81.9, 81.9)
}
_PSA: Table = {
    **_BENCH,
    **_OLDER,
    **_EXTERNAL_GAIN,
    "[:SENSe]:DETector[:FUNCtion]": Command(_set_psa_detector, _psa_detector),
}
_ESA_DETECTOR = choice("detector", DETECTORS | {"AVERage": "average"}, {"quasi-peak": "POS"})
_ESA: Table = {
    **_BENCH,
    **_OLDER,
    **_EXTERNAL_GAIN,
    "[:SENSe]:DETector[:FUNCtion]": _ESA_DETECTOR,
    "[:SENSe]:DETector[:FUNCtion]:EMI": Command(
        _set_esa_emi_detector, lambda call: "QPE" if call.settings.detector == "quasi-peak" else "OFF"
    ),
    "[:SENSe]:SWEep:SPACing": common.LOG_AXIS,
}
_N9320: Table = {
    **common.without(_BASIC, "GAIN"),
    **common.without(_OLDER, "CORRection", "AVERage"),
    **common.sweep_time(waited_out=True),
    ":UNIT:POWer": common.unit(),
    "[:SENSe]:DETector[:FUNCtion]": kinds.detector(_DETECTORS | {"RMS": "rms"}, {"normal": "NORMAL"}),
}
_N9322: Table = {
    **_N9320,
    "[:SENSe]:DETector:TRACe[1][:FUNCtion]": _N9320["[:SENSe]:DETector[:FUNCtion]"],
    ":FORMat[:TRACe][:DATA]": choice("data_format", {"ASCii": "ascii", "REAL": "real32"}),
    **common.FREQUENCY_OFFSET,
    ":INSTrument[:SELect]": kinds.mode({"SA": "spectrum", "TGENerator": "other"}),
    "[:SENSe]:AVERage:TRACe[1][:STATe]": flag("video_averaging"),
    "[:SENSe]:CORRection:IMPedance": choice("impedance_ohm", {"OHM50": 50.0, "OHM75": 75.0}),
}
_N9340: Table = {
    **common.without(_N9320, "DETector"),
    "*OPC": report(_wait_in_one_message),
    ":TRACe:FORMat": choice("data_format", {"ASCii": "ascii", "REAL": "real32"}),
}

_USUAL_STATES = (
    "dbuv dbmv volts watts 75-ohm max-hold frequency-offset level-offset data-format byte-order "
    "correction external-gain narrow-vbw short-sweep-time single-sweep sample-detector "
    "other-mode"
)

X_SERIES = Model(
    "Keysight Technologies,N9010B,SIM00001,A.33.03",
    Hardware(
        top_hz=7e9,
        points=1001,
        point_range=(1, 100_001),
        rbws_hz=_RBWS_HZ,
        emi_rbws_hz=tuple(9e3 if width == 9.1e3 else width for width in _RBWS_HZ),
        vbws_hz=(*_RBWS_HZ, 50e6),
        top_attenuation_db=60,
        attenuation_step_db=2,
        power_on={"start_hz": 10e6, "detector": "normal"},
        counted_modes=("average", "max-hold", "min-hold"),
        trigger_clears_hold=True,
    ),
    dialect(_X_SERIES),
    left_states(
        f"{_USUAL_STATES} averaging antenna-correction log-axis trace-maths normalisation",
        view={"trace_updates": False},
    ),
    options=("EMC",),
    flags=("overload", "uncal"),
)

_OLDER_STATES = left_states(
    f"{_USUAL_STATES} view",
    averaging=VIDEO_AVERAGING,
    antenna_correction={"corrections_on": True, "correction_tables": (1,), "unit": "dBuV/m"},
)

PSA = Model(
    "Agilent Technologies, E4443A, SIM00002, A.11.21",
    Hardware(
        top_hz=6.7e9,
        points=601,
        point_range=(101, 8192),
        rbws_hz=_RBWS_HZ,
        cispr_detector_sets_filter=True,
        vbws_hz=(*_RBWS_HZ, 50e6),
        top_attenuation_db=70,
        attenuation_step_db=2,
        power_on={"start_hz": 10e6, "detector": "normal"},
    ),
    dialect(_PSA),
    _OLDER_STATES,
    flags=("overload", "uncal"),
)

ESA = Model(
    "Hewlett-Packard, E4402B, SIM00003, A.14.01",
    Hardware(
        top_hz=3e9,
        points=401,
        point_range=(101, 8192),
        rbws_hz=(*steps(1e3, 3e6), 5e6),
        exact_emi_rbws_hz=(9e3, 120e3),
        cispr_detector_sets_filter=True,
        top_attenuation_db=65,
        attenuation_step_db=5,
        noise_dbm_hz=-146,
        log_axis_moves_points=True,
    ),
    dialect(_ESA),
    _OLDER_STATES | left_states("log-axis"),
    options=("AYQ",),
    flags=("overload", "uncal"),
)

_N93XX = Hardware(top_hz=3e9, points=461, rbws_hz=steps(10, 1e6), top_attenuation_db=70, noise_dbm_hz=-140)
_N93XX_STATES = (
    "dbuv dbmv volts max-hold view level-offset correction narrow-vbw single-sweep sample-detector"
)

N9320 = Model(
    "Keysight Technologies, N9320B, SIM00004, A.01.02",
    _N93XX,
    dialect(_N9320),
    left_states(_N93XX_STATES, averaging=VIDEO_AVERAGING) | common.TABLE_STATES,
)

N9340 = replace(
    N9320,
    identity="Agilent Technologies,N9340B,SIM00019,A.02.07",
    personality=replace(dialect(_N9340), unknown_header=(-171, "Invalid expression")),
    transports=("vxi11",),
)

N9322 = Model(
    "Agilent Technologies, N9322C, SIM00005, A.04.20",
    replace(_N93XX, top_hz=7e9, rbws_hz=steps(10, 3e6), top_attenuation_db=50),
    dialect(_N9322),
    left_states(f"{_N93XX_STATES} frequency-offset data-format 75-ohm other-mode", averaging=VIDEO_AVERAGING)
    | common.TABLE_STATES,
)
