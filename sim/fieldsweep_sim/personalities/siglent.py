"""Siglent SSA3000X and SSA3000X Plus: no error queue, and silence for whatever they do not know."""

import time
from dataclasses import replace

import numpy as np

from ..hardware import CISPR_WIDTHS_HZ, Hardware, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import DETECTORS, FROZEN_MODES, TRACE_MODES, UNITS, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import TraceFormat, choice, report
from ..scpi.syntax import Refused

_DETECTORS = DETECTORS | {"AVERage": "average", "NORMAL": "normal", "QUASi": "quasi-peak"}
_FORMATS = {"ASCii": "ascii", "REAL": "real64"}
_FORMAT_REPLIES = {"ascii": "ASCii"}
_TRACE = TraceFormat(names=("1",), value="%.6e", after=",", binary_block=False)
_OVERRUN = 3
_MATHS_REPLIES = {False: "Off", True: "X-Const->Z"}


def _set_reference(call: Call) -> None:
    """A manual attenuator limits the reference level, so it has to be set first."""
    before_dbm = call.settings.reference_dbm
    common.set_reference(call)
    if (
        call.settings.attenuation_db is not None
        and call.settings.reference_dbm > call.settings.attenuation_db
    ):
        call.change(reference_dbm=before_dbm)
        raise Refused(syntax.SETTINGS_CONFLICT)


def _trigger_and_overrun(call: Call) -> None:
    old_dbm = call.analyzer.read_dbm()
    common.trigger(call)
    call.device.old_trace = old_dbm, time.monotonic()


def _trace_so_far(call: Call) -> bytes:
    """The sweep takes `_OVERRUN` times its stated time, and overwrites the old trace point by point."""
    old_dbm, began = call.device.old_trace or (call.analyzer.read_dbm(), 0.0)
    done = (time.monotonic() - began) / (_OVERRUN * call.analyzer.sweep_time_s)
    new_dbm = old_dbm if call.analyzer.busy else call.analyzer.read_dbm()
    return _TRACE.frame(call, np.where(np.arange(len(new_dbm)) < done * len(new_dbm), new_dbm, old_dbm))


_SHARED: Table = {
    **common.IEEE_488,
    **common.FREQUENCY,
    **common.FREQUENCY_OFFSET,
    **common.FRONT_END,
    **common.vertical(":DISPlay:WINDow:TRACe"),
    **common.sweep_time(waited_out=True),
    **common.SWEEP,
    **common.SWEEP_COUNT,
    **common.NORMALISATION,
    ":DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel": replace(common.REFERENCE, write=_set_reference),
    ":INSTrument[:SELect]": kinds.mode({"SA": "spectrum", "VNA": "other"}),
    ":INITiate:RESTart": Command(common.trigger),
    "[:SENSe]:FILTer:TYPE": kinds.emi_filter({"EMI": True, "GAUSS": False}, needed_by_quasi_peak=True),
    "[:SENSe]:QPD:DWELl:TIME": kinds.real("dwell_s", syntax.SECONDS, 0, 10),
    "[:SENSe]:AVERage:TYPE": choice(
        "average_type", {"LOGPower": "log-average", "POWer": "rms", "VOLTage": "voltage-average"}
    ),
    "[:SENSe]:AVERage:TRACe[1]:COUNt": kinds.count("average_count", 1, 999),
    "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": choice(
        "impedance_ohm", {"OHM50": 50.0, "OHM75": 75.0}
    ),
    "[:SENSe]:CORRection:CSET:ALL[:STATe]": kinds.flag("corrections_on"),
    "[:SENSe]:SWEep:MODE": kinds.kept_word("sweep_mode", "AUTO", "FFT", "SWEep"),
    ":TRACe[1]:MODE": choice("trace_mode", TRACE_MODES | FROZEN_MODES | {"AVERage": "average"}),
    ":TRACe[:DATA]": report(_TRACE),
}

_SSA3000X: Table = {
    **_SHARED,
    **common.bandwidths("BWIDth"),
    ":SYSTem:OPTions": common.installed_options("{}", "Meas", "TG", separator=" "),
    "[:SENSe]:DETector:TRACe[1][:FUNCtion]": kinds.detector_behind_filter(
        _DETECTORS, {detector: word for word, detector in _DETECTORS.items()}
    ),
    ":TRACe:MATH:TYPE": choice("trace_maths", {"OFF": False, "X-CONST->Z": True}, _MATHS_REPLIES),
    ":UNIT:POWer": common.unit(),
    ":FORMat[:TRACe][:DATA]": choice("data_format", _FORMATS, _FORMAT_REPLIES),
}

_PLUS: Table = {
    **_SHARED,
    **common.bandwidths(),
    **common.corrections(4),
    ":SYSTem:OPTions": common.installed_options("{},,AM,", "Meas", "TG"),
    "[:SENSe]:DETector:TRACe[1][:FUNCtion]": kinds.detector_behind_filter(_DETECTORS),
    "[:SENSe]:CORRection:OFF": Command(lambda call: call.change(corrections_on=False, correction_tables=())),
    ":CALCulate[:SELected]:MATH:FUNCtion": choice("trace_maths", {"OFF": False, "LOFF": True}),
    "[:SENSe]:SWEep:POINts": report(lambda call: call.settings.points),
    ":UNIT:POWer": common.unit(UNITS | {"DBUA": "dBuA"}),
    ":FORMat[:TRACe][:DATA]": choice(
        "data_format", _FORMATS | {"REAL,32": "real32", "REAL,64": "real64"}, _FORMAT_REPLIES
    ),
}

_HARDWARE = Hardware(
    top_hz=2.1e9,
    points=751,
    rbws_hz=steps(10, 1e6),
    rbw_rounding="up",
    emi_rbws_hz=CISPR_WIDTHS_HZ[:3],
    vbws_hz=steps(1, 1e6),
    top_attenuation_db=51,
    noise_dbm_hz=-144,
    power_on={"big_endian": False, "dwell_s": 0.05},
    log_axis_moves_points=True,  # on the panel only: no query shows it
)
_STATES = left_states(
    "dbuv dbmv volts watts 75-ohm max-hold view averaging frequency-offset level-offset correction "
    "trace-maths normalisation narrow-vbw short-sweep-time single-sweep sample-detector",
    data_format={"data_format": "real64"},
)

SSA3021X = Model(
    "Siglent Technologies,SSA3021X,SIM00007,1.3.9.10",
    _HARDWARE,
    ScpiDialect(_SSA3000X, flags_errors=False),
    _STATES,
    options=("EMI",),
)

# Early firmware: no offsets to ask for, an *OPC? that does not wait, and 1001 points.
_EARLY: Table = {
    **common.without(_SSA3000X, "OFFSet"),
    "*OPC": report(lambda call: 1),
    ":INITiate[:IMMediate]": Command(_trigger_and_overrun),
    ":TRACe[:DATA]": report(_trace_so_far),
}
EARLY_SSA3021X = replace(
    SSA3021X,
    identity="Siglent Technologies,SSA3021X,SIM00021,1.2.7.3",
    hardware=replace(_HARDWARE, points=1001),
    personality=ScpiDialect(_EARLY, flags_errors=False),
)

SSA3032X_PLUS = Model(
    "Siglent Technologies,SSA3032X Plus,SIM00008,3.2.2.5.1R1",
    replace(
        _HARDWARE, top_hz=3.2e9, rbws_hz=steps(1, 1e6), emi_rbws_hz=CISPR_WIDTHS_HZ, top_attenuation_db=50
    ),
    ScpiDialect(_PLUS, flags_errors=False),
    _STATES | left_states("other-mode"),
    options=("EMI",),
)

_SSA5000A: Table = {
    **common.without(_PLUS, ":TRACe[1]:MODE", ":TRACe[:DATA]", "NTData", "MATH", ":FORMat"),
    "[:SENSe]:SWEep:POINts": common.POINTS,
    ":TRACe[1]:TYPE": choice("trace_mode", TRACE_MODES | {"AVERage": "average"}),
    ":FORMat[:TRACe][:DATA]": choice("data_format", _FORMATS | {"REAL32": "real32"}, _FORMAT_REPLIES),
    ":TRACe[1]:DATA": report(TraceFormat(names=("",), value="%.6e", after=",")),
}
SSA5083A = Model(
    "Siglent Technologies,SSA5083A,SIM00030,1.1.2.1.6",
    replace(
        SSA3032X_PLUS.hardware,
        top_hz=13.6e9,
        points=1001,
        point_range=(201, 10_001),
        rbws_hz=steps(1, 10e6),
        vbws_hz=steps(1, 10e6),
        attenuation_step_db=2,
    ),
    ScpiDialect(_SSA5000A, flags_errors=False),
    left_states(
        "dbuv dbmv volts 75-ohm max-hold averaging frequency-offset level-offset correction narrow-vbw "
        "short-sweep-time single-sweep sample-detector other-mode trace-maths",
        data_format={"data_format": "real64"},
    ),
    options=("EMI",),
)
