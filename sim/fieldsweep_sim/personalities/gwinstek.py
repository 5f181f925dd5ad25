"""GW Instek GSP-9300: a trace mode with no query, and corrections with no known command."""

from dataclasses import replace

from ..hardware import Hardware, steps
from ..instrument import VIDEO_AVERAGING, Model, left_states
from ..scpi import common, kinds
from ..scpi.common import DETECTORS, FROZEN_MODES, TRACE_MODES, Table
from ..scpi.device import ScpiDialect

_COMMANDS: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.FREQUENCY,
    **common.bandwidths(),
    **common.vertical(":DISPlay[:WINDow]:TRACe"),
    **common.sweep_time(waited_out=True),
    **common.without(common.SWEEP, "ABORt"),
    **common.SWEEPING,
    **common.VIDEO_AVERAGING,
    ":INPut:ATTenuation": common.ATTENUATION,
    ":INPut:ATTenuation:AUTO": kinds.automatic("attenuation_db"),
    "[:SENSe]:DETector[:FUNCtion]": kinds.detector(
        DETECTORS | {"AVERage": "log-average", "NORMal": "normal"}
    ),
    ":CALCulate:NORMalize:STATe": kinds.flag("normalised"),
    ":UNIT:POWer": common.unit(),
    ":DISPlay[:WINDow]:TRACe[1]:MODE": replace(
        kinds.choice("trace_mode", TRACE_MODES | FROZEN_MODES), query=None
    ),
    ":TRACe[:DATA]": kinds.report(kinds.TraceFormat(names=("TRAC1", "TRACE1"), value="%.3e")),
}

GSP9300 = Model(
    "GWINSTEK,GSP9300,SIM00033,T.1.0.0.0",
    Hardware(top_hz=3e9, points=601, rbws_hz=steps(1, 1e6), vbws_hz=steps(1, 1e6), noise_dbm_hz=-135),
    ScpiDialect(_COMMANDS),
    left_states(
        "dbuv dbmv volts max-hold view level-offset normalisation narrow-vbw short-sweep-time single-sweep "
        "sample-detector",
        averaging=VIDEO_AVERAGING,
    )
    | common.TABLE_STATES,
)
