"""An unknown maker's analyzer, which knows only the plainest SCPI."""

from ..hardware import Hardware, steps
from ..instrument import VIDEO_AVERAGING, Model, left_states
from ..scpi import common, kinds
from ..scpi.common import DETECTORS, FORMATS, FROZEN_MODES, TRACE_MODES, Table
from ..scpi.device import ScpiDialect

_COMMANDS: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.FREQUENCY,
    **common.FREQUENCY_OFFSET,
    **common.bandwidths(),
    **common.FRONT_END,
    **common.vertical(),
    **common.sweep_time(waited_out=True),
    **common.SWEEP,
    **common.VIDEO_AVERAGING,
    **common.COUPLING,
    "[:SENSe]:DETector[:FUNCtion]": kinds.detector(DETECTORS | {"RMS": "rms", "AVERage": "voltage-average"}),
    "[:SENSe]:SWEep:POINts": common.POINTS,
    ":UNIT:POWer": common.unit(),
    ":TRACe[1]:MODE": kinds.choice("trace_mode", TRACE_MODES | FROZEN_MODES | {"POWeravg": "power-average"}),
    ":FORMat[:TRACe][:DATA]": kinds.choice("data_format", FORMATS),
    ":FORMat:BORDer": common.BYTE_ORDER,
    ":TRACe[:DATA]": kinds.report(kinds.TraceFormat()),
}

GENERIC = Model(
    "Example Instruments,SA-3000,SIM00017,1.0",
    Hardware(top_hz=3e9, points=601, point_range=(101, 2001), rbws_hz=steps(10, 3e6), noise_dbm_hz=-142),
    ScpiDialect(_COMMANDS),
    left_states(
        "dbuv dbmv volts max-hold view frequency-offset level-offset data-format byte-order narrow-vbw "
        "single-sweep sample-detector correction",
        averaging=VIDEO_AVERAGING,
        running_average={"trace_mode": "power-average"},
        min_hold={"trace_mode": "min-hold"},
    )
    | common.TABLE_STATES,
)
