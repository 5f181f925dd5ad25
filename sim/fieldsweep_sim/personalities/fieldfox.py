"""Keysight FieldFox handhelds in SA mode."""

from ..hardware import Hardware, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import DETECTORS, FORMATS, FROZEN_MODES, Table
from ..scpi.device import Call, Command
from ..scpi.kinds import TraceFormat, choice, report
from ..scpi.syntax import Refused
from .keysight import dialect

_MODES = {'"SA"': "spectrum", '"NA"': "other"}
_TRACE_TYPES = {"CLRW": "write", "MAXH": "max-hold", "MINH": "min-hold", "AVG": "average"} | FROZEN_MODES
_DETECTORS = DETECTORS | {"AUTO": "normal", "NORMal": "normal", "AVERage": "rms"}


def _set_mode(call: Call) -> None:
    name = call.text.replace("'", '"')
    if name not in _MODES:  # it takes quotes and capitals only
        raise Refused(syntax.ILLEGAL_VALUE)
    call.change(mode=_MODES[name])


def _require_zero_span(call: Call) -> None:
    if call.settings.span_hz:
        raise Refused(syntax.SETTINGS_CONFLICT)


_COMMANDS: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.FREQUENCY,
    **common.bandwidths(),
    **common.FRONT_END,
    **common.without(common.vertical(":DISPlay:WINDow:TRACe[1]"), "OFFSet", "SPACing"),
    **common.SWEEP,
    "*OPT": common.installed_options('"{}"', "233", "235"),
    ":INSTrument[:SELect]": Command(_set_mode, lambda call: kinds.word_for(call.settings.mode, _MODES), True),
    "[:SENSe]:AMPLitude:UNIT": common.unit(),
    "[:SENSe]:AMPLitude:SCALe": choice("linear_scale", {"LOG": False, "LIN": True}),
    "[:SENSe]:AMPLitude:CORRections:ANTenna[:STATe]": kinds.table_switch(lambda call: 1),
    "[:SENSe]:AMPLitude:CORRections:CABLe[:STATe]": kinds.table_switch(lambda call: 2),
    "[:SENSe]:POWer[:RF]:EXTGain": kinds.real("external_gain_db", syntax.DECIBELS, -100, 100),
    "[:SENSe]:DETector:FUNCtion": kinds.detector(_DETECTORS),
    "[:SENSe]:AVERage:COUNt": kinds.count("average_count", 1, 10_000),
    "[:SENSe]:SWEep:POINts": common.POINTS,
    "[:SENSe]:SWEep:TIME": kinds.guarded(common.sweep_time()["[:SENSe]:SWEep:TIME"], _require_zero_span),
    "[:SENSe]:SWEep:MTIMe": report(lambda call: call.analyzer.sweep_time_s),
    "[:SENSe]:SWEep:ACQuisition": kinds.kept(
        "acquisition", 1, lambda text: round(kinds.within(syntax.number(text), 1, 5000))
    ),
    "[:SENSe]:SWEep:ACQuisition:AUTO": kinds.kept("acquisition_auto", True),
    ":TRACe[1]:TYPE": choice("trace_mode", _TRACE_TYPES),
    ":TRACe[1]:DATA": report(TraceFormat(names=("",), value="%.8E")),
    ":FORMat[:DATA]": choice("data_format", {"ASCii,0": "ascii", **FORMATS, "REAL,64": "real64"}),
    ":FORMat:BORDer": choice("big_endian", {"NORMal": False, "SWAPped": True}),  # the reverse of the others
}

FIELDFOX = Model(
    "Keysight Technologies, N9913A, SIM00006, A.09.60",
    Hardware(
        top_hz=4e9,
        points=401,
        point_range=(2, 10_001),
        rbws_hz=steps(10, 2e6, (1, 1.5, 2, 3, 5, 7.5)),
        vbws_hz=steps(1, 2e6, (1, 1.5, 2, 3, 5, 7.5)),
        top_attenuation_db=30,
        attenuation_step_db=5,
        noise_dbm_hz=-139,
        power_on={"detector": "normal", "big_endian": False, "sweep_time_s": 1e-3},
        times_zero_span_only=True,
        counted_modes=(),
    ),
    dialect(_COMMANDS),
    left_states(
        "dbuv dbmv volts max-hold view averaging data-format correction antenna-correction external-gain "
        "narrow-vbw single-sweep sample-detector other-mode trace-maths",
        byte_order={"big_endian": True},
    ),
)
