"""Rigol DSA815 and RSA3045."""

from dataclasses import replace

from ..hardware import CISPR_WIDTHS_HZ, Hardware, steps
from ..instrument import TRANSPORTS, Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import DETECTORS, FORMATS, TRACE_MODES, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import TraceFormat, choice, report, whole
from ..scpi.syntax import Refused

_DETECTOR = kinds.detector_behind_filter(
    DETECTORS | {"NORMal": "normal", "RMS": "rms", "VAVerage": "voltage-average", "QPEak": "quasi-peak"},
    {"quasi-peak": "QPEAK"},
)
_RSA_DETECTOR = kinds.detector_behind_filter(
    DETECTORS | {"NORMal": "normal", "RAVerage": "rms", "AVERage": "voltage-average", "QPEak": "quasi-peak"}
)
_EMI_FILTER = kinds.emi_filter(needed_by_quasi_peak=True)
_TRACE_MODES = TRACE_MODES | {"VIEW": "view", "BLANK|BLANk": "blank"}


def _refuse_preamp_at_top_level(call: Call) -> None:
    if syntax.boolean(call.text) and call.settings.reference_dbm >= 20:
        raise Refused(syntax.SETTINGS_CONFLICT)


def _set_remote(call: Call) -> None:
    call.device.remote = syntax.boolean(call.text)


def _option_table(call: Call) -> str:
    licence = "SIM0000|Y" if call.device.options else "None|N"
    return f"No.|Option|Licence|Active\n1| AMK-DSA800|None|N\n2| EMI-DSA800|{licence}\n3| VSWR-DSA800|None|N"


_SHARED: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **{header: whole(command) for header, command in (common.FREQUENCY | common.FREQUENCY_OFFSET).items()},
    **common.bandwidths(rbw=whole(common.RBW), vbw=whole(common.VBW)),
    **common.FRONT_END,
    **common.vertical(":DISPlay:WINdow:TRACe"),
    **common.SWEEP,
    **common.SWEEPING,
    **common.SWEEP_COUNT,
    "[:SENSe]:POWer[:RF]:ATTenuation": whole(common.ATTENUATION),
    "[:SENSe]:POWer[:RF]:GAIN[:STATe]": kinds.guarded(kinds.flag("preamp"), _refuse_preamp_at_top_level),
    "[:SENSe]:BANDwidth:EMIFilter:STATe": _EMI_FILTER,
    ":INITiate[:IMMediate]": Command(common.trigger_if_single),
    ":UNIT:POWer": common.unit(),
    ":FORMat:BORDer": common.BYTE_ORDER,
    ":TRACe:AVERage:COUNt": kinds.count("average_count", 1, 1000),
}

_DSA800: Table = {
    **_SHARED,
    **common.sweep_time(),
    **common.corrections(4),
    "[:SENSe]:DETector[:FUNCtion]": _DETECTOR,
    ":DISPlay:WINdow:TRACe:X[:SCALe]:SPACing": common.LOG_AXIS,
    ":INPut:IMPedance": common.IMPEDANCE,
    "[:SENSe]:BANDwidth:EMIFilter:STATe": replace(
        _EMI_FILTER, query=lambda call: call.settings.emi_filter if call.device.options else "N/A"
    ),
    ":ABORt": Command(lambda call: None),  # accepted, but the sweep runs on
    ":SYSTem:OPTions": report(_option_table),
    ":SYSTem:COMMunicate:BRMT": Command(_set_remote, lambda call: call.device.remote),
    ":TRACe[1]:MODE": choice(
        "trace_mode", _TRACE_MODES | {"VIDeoavg": "average", "POWeravg": "power-average"}
    ),
    ":FORMat[:TRACe][:DATA]": choice("data_format", FORMATS | {"REAL": "real32"}, {"ascii": "ASCII"}),
    ":TRACe[:DATA]": report(TraceFormat(value=" %.6e", ascii_block=True, length_digits=9)),
}

_RSA: Table = {
    **_SHARED,
    **common.vertical(":DISPlay:WINDow:TRACe"),
    **common.sweep_time(waited_out=True),
    ":INSTrument[:SELect]": kinds.mode({"SA": "spectrum", "RTSA": "other"}),
    "[:SENSe]:DETector[:FUNCtion]": _RSA_DETECTOR,
    "[:SENSe]:DETector:TRACe[1]": _RSA_DETECTOR,
    "[:SENSe]:CORRection:SA[:RF]:GAIN": common.EXTERNAL_GAIN,
    ":TRACe:MATH:STATe": kinds.flag("trace_maths"),
    "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": common.IMPEDANCE,
    "[:SENSe]:SWEep:POINts": common.POINTS,
    ":TRACe[1]:MODE": choice("trace_mode", TRACE_MODES | {"AVERage": "average"}),
    ":TRACe[1]:UPDate[:STATe]": kinds.flag("trace_updates"),
    ":FORMat[:TRACe][:DATA]": choice(
        "data_format", FORMATS | {"INTeger,32": "int32", "REAL,64": "real64"}, {"ascii": "ASC,8"}
    ),
    ":TRACe[:DATA]": report(TraceFormat(value="%.6e", separator=", ", length_digits=9)),
    ":FETCh:SANalyzer[1]": report(kinds.fetch_pairs),
}

_DIALECT = ScpiDialect(_RSA, "{:.6E}".format, '0,"No Error"', unknown_header=(-110, "Command header error"))
_DSA_DIALECT = replace(_DIALECT, commands=_DSA800, bad_query_hangs_socket=True, blocks_other_clients=True)
_HARDWARE = Hardware(
    top_hz=1.5e9,
    points=601,
    rbws_hz=steps(10, 1e6),
    rbw_rounding="down",
    emi_rbws_hz=CISPR_WIDTHS_HZ[:3],
    top_attenuation_db=30,
    noise_dbm_hz=-138,
    fastest_sweep_s=10e-3,
    power_on={"big_endian": False},
    log_axis_moves_points=True,
    counted_modes=(),
)
_STATES = left_states(
    "dbuv dbmv volts watts 75-ohm max-hold averaging frequency-offset level-offset data-format correction "
    "narrow-vbw short-sweep-time single-sweep sample-detector normalisation",
    antenna_correction={"corrections_on": True, "correction_tables": (1,)},  # the unit does not show it
)

DSA815 = Model(
    "Rigol Technologies,DSA815,SIM00009,00.01.19.00.02",
    _HARDWARE,
    _DSA_DIALECT,
    _STATES | left_states("view log-axis linear-scale", byte_order={"big_endian": True}),
    options=("EMI",),
)

# With its tracking generator off, normalisation is "a function that is off", which answers ERR.
_NORMALISATION = replace(kinds.flag("normalised"), query=lambda call: call.settings.normalised or "ERR")
DSA815_TG = replace(
    DSA815,
    identity=DSA815.identity.replace("DSA815", "DSA815-TG"),
    personality=replace(_DSA_DIALECT, commands=_DSA800 | {":CALCulate:NTData[:STATe]": _NORMALISATION}),
)

RSA3045 = Model(
    "Rigol Technologies,RSA3045,SIM00010,00.01.00",
    replace(
        _HARDWARE,
        top_hz=4.5e9,
        points=801,
        point_range=(101, 10_001),
        rbws_hz=steps(10, 3e6),
        emi_rbws_hz=CISPR_WIDTHS_HZ,
        top_attenuation_db=50,
        noise_dbm_hz=-143,
        fastest_sweep_s=1e-3,
        power_on={},
    ),
    _DIALECT,
    _STATES
    | left_states("byte-order other-mode external-gain trace-maths", view={"trace_updates": False})
    | common.TABLE_STATES,
    options=("EMI",),
    transports=(*TRANSPORTS, "lossy-socket"),
)
