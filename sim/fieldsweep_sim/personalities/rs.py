"""Rohde & Schwarz FSW, FSV, FSP and FPC."""

from dataclasses import replace

from ..hardware import Hardware, snap, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import DETECTORS, FORMATS, FROZEN_MODES, TRACE_MODES, UNITS, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import TraceFormat, choice, report
from ..scpi.syntax import Refused

_DISPLAY = ":DISPlay[:WINDow[1]]:TRACe[1]"
_DETECTOR = "[:SENSe][:WINDow[1]]:DETector[1][:FUNCtion]"
_DETECTORS = DETECTORS | {"APEak": "normal", "RMS": "rms", "AVERage": "voltage-average"}
_UNIT = common.unit(UNITS | {"DBUA": "dBuA", "DBPW": "dBpW", "A": "A"}, per_metre="DBUV_M")
_STORED_TRANSDUCERS = ("BILOG", "CABLE", "PREAMP", "PAD")  # tables 1 to 4
_FSP_POINTS = (125, 251, 501, 1001, 2001, 4001, 8001)


def _transducers(call: Call) -> tuple[str, ...]:
    return (*_STORED_TRANSDUCERS, *call.device.panel.get("created_transducers", ()))


def _selected(call: Call) -> str:
    return str(call.device.panel.get("selected_transducer", _STORED_TRANSDUCERS[0]))


def _select_transducer(call: Call) -> None:
    """Selecting a table that does not exist creates it."""
    name = call.text[1:-1]
    if not name or call.text[0] not in "'\"" or call.text[-1] != call.text[0]:
        raise Refused(syntax.ILLEGAL_VALUE)
    panel = call.device.panel
    if name not in _transducers(call):
        panel["created_transducers"] = (*panel.get("created_transducers", ()), name)
    call.device.keep("selected_transducer", name, usual=_STORED_TRANSDUCERS[0])


def _active_transducers(call: Call) -> str:
    names = [_transducers(call)[table - 1] for table in call.settings.applied_tables]
    return ",".join(f"'{name}'" for name in names or [""])


def _set_fsp_points(call: Call) -> None:
    call.change(points=int(snap(kinds.within(syntax.number(call.text), 125, 8001), _FSP_POINTS)))


def _frequencies(call: Call) -> bytes:
    sweep = call.analyzer.trace.latest.sweep
    return TraceFormat(value="%.9E").frame(call, sweep.frequency_hz + call.settings.frequency_offset_hz)


_SHARED: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.FREQUENCY,
    **common.FREQUENCY_OFFSET,
    **common.bandwidths(),
    **common.vertical(_DISPLAY),
    **common.sweep_time(),
    **common.SWEEP,
    **common.SWEEP_COUNT,
    "@LOC": Command(common.go_local, any_mode=True),
    "*OPT": common.installed_options("{}", "B22"),
    ":CALCulate[1]:MATH:STATe": kinds.flag("trace_maths"),
    ":INSTrument[:SELect]": kinds.mode({"SANalyzer": "spectrum", "ADEMod": "other"}),
    ":SYSTem:DISPlay:UPDate": replace(kinds.kept("display_updates", False), any_mode=True),
    ":INPut:ATTenuation": common.ATTENUATION,
    ":INPut:ATTenuation:AUTO": kinds.automatic("attenuation_db"),
    ":INPut:GAIN:STATe": kinds.flag("preamp"),
    ":INPut:IMPedance": common.IMPEDANCE,
    ":UNIT:POWer": _UNIT,
    f"{_DISPLAY}:MODE": choice("trace_mode", TRACE_MODES | FROZEN_MODES | {"AVERage": "average"}),
    f"{_DETECTOR}:AUTO": kinds.kept("detector_auto", False),
    ":FORMat[:DATA]": choice("data_format", {"ASCii,0": "ascii", **FORMATS, "REAL": "real32"}),
    ":TRACe[1][:DATA]": report(TraceFormat(value="%.9E")),
    ":STATus:QUEStionable:POWer:CONDition": report(lambda call: call.analyzer.overloaded),
    ":STATus:QUEStionable:POWer[:EVENt]": report(common.overload_event),
}

_BENCH: Table = {
    **_SHARED,
    **common.SWEEPING,
    "[:SENSe]:AVERage[:STATe[1]]": common.AVERAGING["[:SENSe]:AVERage[:STATe]"],
    "[:SENSe]:AVERage:COUNt": common.SWEEP_COUNT["[:SENSe]:SWEep:COUNt"],
    ":CALCulate[1]:UNIT:POWer": _UNIT,
    _DETECTOR: kinds.detector(_DETECTORS | {"QPEak": "quasi-peak"}),
    "[:SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE": kinds.emi_filter({"NORMal": False}),
    "[:SENSe]:SWEep:POINts": replace(common.POINTS, write=_set_fsp_points),
    "[:SENSe]:CORRection:TRANsducer:SELect": Command(_select_transducer, lambda call: f"'{_selected(call)}'"),
    "[:SENSe]:CORRection:TRANsducer[:STATe]": kinds.table_switch(
        lambda call: _transducers(call).index(_selected(call)) + 1, has_master=False
    ),
    ":STATus:QUEStionable:CONDition": report(
        lambda call: 8 * call.analyzer.overloaded + 256 * call.analyzer.uncalibrated
    ),
}

_FSP: Table = {
    **_BENCH,
    "*OPT": common.installed_options("{}", "B9", "B25"),
    ":INPut:EATT:STATe": kinds.kept("electronic_attenuator", False),
    "[:SENSe]:CORRection[:STATe]": kinds.flag("normalised"),
    "[:SENSe]:CORRection:EGAin:INPut[:MAGNitude]": common.EXTERNAL_GAIN,
}

_ESCI: Table = {
    **_BENCH,
    **common.COUPLING,
    f"{_DISPLAY}:X:SPACing": common.LOG_AXIS,
    "[:SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE": kinds.emi_filter({"NORMal": False, "PULSe": True}),
}

_FSV: Table = {
    **_BENCH,
    **common.COUPLING,
    f"{_DISPLAY}:X:SPACing": common.LOG_AXIS,
    _DETECTOR: kinds.detector(
        _DETECTORS | {"QPEak": "quasi-peak", "CAVerage": "cispr-average", "CRMS": "cispr-rms"}
    ),
    "[:SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE": kinds.emi_filter(
        {"NORMal": False, "PULSe": True, "CISPr": True}
    ),
    "[:SENSe]:SWEep:POINts": common.POINTS,
}

_FSW: Table = {
    **_FSV,
    "*OPT": common.installed_options("{}", "B24"),
    "[:SENSe]:CORRection:TRANsducer:ACTive": report(_active_transducers),
    "[:SENSe]:SWEep:DURation": report(lambda call: call.analyzer.sweep_time_s + 0.01),
    ":TRACe[1][:DATA]:X": report(_frequencies),
    ":STATus:QUEStionable:TIME:CONDition": report(lambda call: 2 * call.analyzer.uncalibrated),
}

_FPC: Table = {
    **_SHARED,
    _DETECTOR: kinds.detector(_DETECTORS),
    ":INSTrument[:SELect]": kinds.mode({"SPECtrum": "spectrum", "SANalyzer": "spectrum", "ADEMod": "other"}),
    ":INITiate[:IMMediate]": Command(common.trigger_if_single),
    "[:SENSe]:SWEep:POINts": report(lambda call: call.settings.points),
    "[:SENSe]:CORRection:TRANsducer<n>[:STATe]": kinds.correction_table(2, has_master=False),
}

_HARDWARE = Hardware(
    top_hz=8e9,
    points=1001,
    point_range=(101, 100_001),
    rbws_hz=steps(1, 10e6, (1, 2, 3, 5)),
    vbws_hz=steps(1, 10e6, (1, 2, 3, 5)),
    cispr_detector_sets_filter=True,
    top_attenuation_db=75,
    noise_dbm_hz=-152,
    power_on={"detector": "normal", "big_endian": False, "sweep_count": 0},
    log_axis_moves_points=True,
    pad_at_75_ohm_db=1.76,  # 25 Ω in series
    counted_modes=(),
    trigger_clears_hold=True,
)
_STATES = left_states(
    "dbuv dbmv volts watts 75-ohm max-hold view frequency-offset level-offset data-format correction "
    "antenna-correction narrow-vbw short-sweep-time single-sweep sample-detector other-mode trace-maths",
    averaging={"trace_mode": "average", "sweep_count": 10},
)
_BENCH_STATES = (
    _STATES
    | left_states(
        "log-axis",
        correction=_STATES["correction"] | {"panel": {"selected_transducer": "CABLE"}},
        unselected_correction=_STATES["correction"],
    )
    | common.TABLE_STATES
)


def _dialect(commands: Table) -> ScpiDialect:
    return ScpiDialect(commands, "{:.12G}".format)


FSW = Model(
    "Rohde&Schwarz,FSW-8,SIM00011,5.10",
    _HARDWARE,
    _dialect(_FSW),
    _BENCH_STATES,
    options=("K54",),
    flags=("overload", "uncal"),
)

FSV = Model(
    "Rohde&Schwarz,FSV-7,SIM00012,3.60",
    replace(_HARDWARE, top_hz=7e9, points=691, point_range=(101, 32_001), attenuation_step_db=5),
    _dialect(_FSV),
    _BENCH_STATES,
    options=("K54",),
    flags=("overload", "uncal"),
)

FSP = Model(
    "Rohde&Schwarz,FSP-7,SIM00013,4.50",
    replace(
        _HARDWARE,
        top_hz=7e9,
        points=501,
        rbws_hz=steps(10, 10e6),
        vbws_hz=steps(1, 10e6),
        top_attenuation_db=70,
        attenuation_step_db=10,
    ),
    _dialect(_FSP),
    _BENCH_STATES | left_states("external-gain normalisation"),
    flags=("overload", "uncal"),
)

ESCI = replace(FSP, identity="Rohde&Schwarz,ESCI-3,SIM00020,4.42", personality=_dialect(_ESCI))

FPC = Model(
    "Rohde&Schwarz,FPC1500,SIM00014,1.70",
    replace(
        _HARDWARE,
        top_hz=3e9,
        points=1183,
        point_range=None,
        rbws_hz=steps(1, 3e6),
        vbws_hz=steps(1, 3e6),
        top_attenuation_db=40,
        attenuation_step_db=5,
        noise_dbm_hz=-147,
    ),
    _dialect(_FPC),
    _STATES | left_states("", byte_order={"big_endian": True}),
    flags=("overload",),
)
