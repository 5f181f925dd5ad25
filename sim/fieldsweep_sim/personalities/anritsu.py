"""Anritsu MS2712E and MS2090A handhelds. Their *OPC? does not wait: bit 8 of :STAT:OPER? ends a sweep."""

from dataclasses import replace

from ..hardware import Hardware, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import DETECTORS, FORMATS, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import TraceFormat, choice, report

_SWEEP_COMPLETE = 256
_DETECTORS = DETECTORS | {"RMS": "rms"}
_TRACE = TraceFormat(names=("1",), value="%.7g", ascii_block=True)


def _trace(form: TraceFormat) -> Command:
    """After a change of point count, there is no valid trace until a sweep has ended."""
    return report(
        lambda call: (
            form(call) if call.analyzer.trace.latest.sweep.tuning.points == call.settings.points else "#0"
        )
    )


def _preamble(call: Call) -> str:
    settings, analyzer = call.settings, call.analyzer
    pairs = {
        "UNITS": settings.unit,
        "START_FREQ": f"{settings.start_hz / 1e6:f} MHZ",
        "STOP_FREQ": f"{settings.stop_hz / 1e6:f} MHZ",
        "RBW": f"{analyzer.rbw_hz / 1e6:f} MHZ",
        "VBW": f"{analyzer.vbw_hz / 1e6:f} MHZ",
        "INPUT_ATTEN": f"{analyzer.attenuation_db:f} dB",
        "REFERENCE_LEVEL_OFFSET": f"{settings.level_offset_db:f} dB",
        "UI_DATA_POINTS": settings.points,
    }
    return syntax.block("".join(f"{name}={value}," for name, value in pairs.items()).encode()).decode()


_SHARED: Table = {
    **common.without(common.IEEE_488, "*WAI"),
    **common.FREQUENCY,
    **common.bandwidths(),
    **common.FRONT_END,
    **common.without(common.vertical(":DISPlay:WINDow:TRACe"), "SPACing"),
    **common.sweep_time(),
    **common.SWEEP,
    "*OPC": report(lambda call: 1),
    ":INSTrument[:SELect]": kinds.mode({'"SPA"': "spectrum", '"VNA"': "other"}),
    ":INSTrument:NSELect": kinds.mode({"1": "spectrum", "2": "other"}),
    ":STATus:OPERation[:EVENt]": report(lambda call: 0 if call.analyzer.busy else _SWEEP_COMPLETE),
    "[:SENSe]:AVERage:COUNt": kinds.count("average_count", 2, 65535),
    "[:SENSe]:FSTRength:STATe": kinds.table_switch(lambda call: 1, has_master=False),
    ":UNIT:POWer": common.unit(),
    ":FORMat[:READings][:DATA]": choice(
        "data_format", FORMATS | {"INTeger,32": "int32", "REAL,64": "real64", "REAL": "real64"}
    ),
}

_MS27XX: Table = {
    **_SHARED,
    "[:SENSe]:DETector[:FUNCtion]": kinds.detector(_DETECTORS | {"QUASI": "quasi-peak"}),
    ":TRACe[1]:OPERation": choice(
        "trace_mode", {"NORMal": "write", "MAXHold": "max-hold", "MINHold": "min-hold", "AVERage": "average"}
    ),
    ":TRACe[1]:WRITe[:STATe]": kinds.flag("trace_updates"),
    "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": common.IMPEDANCE,
    ":TRACe:PREamble": report(_preamble),
    ":TRACe[:DATA]": _trace(_TRACE),
}

_MS2090A: Table = {
    **common.without(_SHARED, "POWer[:RF]"),
    **{header.replace("[:RF]", ":RF"): command for header, command in common.FRONT_END.items()},
    **common.ERROR_QUEUE,
    **common.FREQUENCY_OFFSET,
    "[:SENSe]:DETector[:FUNCtion]": kinds.detector(_DETECTORS),
    ":DISPlay:POINtcount": common.POINTS,
    ":TRACe[1]:TYPE": choice(
        "trace_mode", {"NORMal": "write", "MAXimum": "max-hold", "MINimum": "min-hold", "AVERage": "average"}
    ),
    ":TRACe[1]:UPDate[:STATe]": kinds.flag("trace_updates"),
    ":TRACe[:DATA]": _trace(replace(_TRACE, integers_in_dbm=False)),
}

_HARDWARE = Hardware(
    top_hz=4e9,
    points=551,
    rbws_hz=steps(10, 3e6),
    cispr_detector_sets_filter=True,
    top_attenuation_db=55,
    attenuation_step_db=5,
    noise_dbm_hz=-141,
    fastest_sweep_s=0.1,
    power_on={"big_endian": False},
    pad_at_75_ohm_db=7.5,  # of its maker's adapter
    counted_modes=(),
)
_STATES = left_states(
    "dbuv dbmv volts max-hold averaging level-offset data-format narrow-vbw single-sweep "
    "sample-detector 75-ohm other-mode",
    antenna_correction={"corrections_on": True, "correction_tables": (1,)},  # field-strength mode
    view={"trace_updates": False},
)

MS2712E = Model(
    '"Anritsu,MS2712E/25/31,SIM00015,1.71"', _HARDWARE, ScpiDialect(_MS27XX, "{:.6f}".format), _STATES
)

MS2090A = Model(
    "Anritsu,MS2090A-0709,SIM00016,V2023.9.1",
    replace(_HARDWARE, top_hz=9e9, points=501, point_range=(10, 10_001), fastest_sweep_s=1e-3),
    ScpiDialect(_MS2090A, "{:.12g}".format),
    _STATES | left_states("frequency-offset"),
)
