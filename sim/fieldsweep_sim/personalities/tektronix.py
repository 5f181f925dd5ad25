"""Tektronix SignalVu-PC with an RSA507A: centre and span only, P801 for points, and a binary trace."""

from ..hardware import Hardware, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds
from ..scpi.common import DETECTORS, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import choice, pick

_POINTS = {f"P{count}": count for count in (801, 2401, 4001, 8001, 10401, 16001, 32001, 64001)}
_FUNCTIONS = {"NONE": "write", "MAXHold": "max-hold", "MINHold": "min-hold", "AVERage": "average"}
_EXTERNAL_GAIN_DB = 20.0


def _trigger(call: Call) -> None:
    """With the trigger on, it waits for an event that never comes, and keeps the old trace."""
    if not call.device.panel.get("triggered"):
        common.trigger(call)


_COMMANDS: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.SWEEP,
    **common.bandwidths("SPECtrum:BANDwidth"),
    ":INITiate[:IMMediate]": Command(_trigger),
    "[:SENSe]:SPECtrum:FREQuency:CENTer": common.FREQUENCY["[:SENSe]:FREQuency:CENTer"],
    "[:SENSe]:SPECtrum:FREQuency:SPAN": common.FREQUENCY["[:SENSe]:FREQuency:SPAN"],
    "[:SENSe]:SPECtrum:POINts:COUNt": choice("points", _POINTS),
    ":TRIGger[:SEQuence]:STATus": kinds.kept("triggered", False),
    ":INPut:RLEVel": common.REFERENCE,
    ":INPut[:RF]:ATTenuation": common.ATTENUATION,
    ":INPut[:RF]:ATTenuation:AUTO": kinds.automatic("attenuation_db"),
    ":INPut[:RF]:GAIN:STATe": kinds.flag("preamp"),
    ":INPut:CORRection:EXTernal:GAIN:STATe": Command(
        lambda call: call.change(
            external_gain_db=_EXTERNAL_GAIN_DB * pick(call.text, {"ON": 1, "OFF": 0, "1": 1, "0": 0})
        ),
        lambda call: bool(call.settings.external_gain_db),
    ),
    ":UNIT:POWer": common.unit(),
    ":TRACe[1]:SPECtrum:DETection": kinds.detector(DETECTORS | {"AVERage": "rms"}),
    ":TRACe[1]:SPECtrum:FUNCtion": choice("trace_mode", _FUNCTIONS),
    ":FETCh:SPECtrum:TRACe[1]": kinds.report(kinds.TraceFormat(names=("",))),
}

RSA507A = Model(
    "TEKTRONIX,RSA507A,SIM00034,FV:3.23.0022",
    Hardware(
        top_hz=7.5e9,
        points=801,
        rbws_hz=steps(10, 5e6, (1, 2, 3, 5)),
        vbws_hz=steps(10, 5e6, (1, 2, 3, 5)),
        noise_dbm_hz=-145,
        power_on={"data_format": "real32", "big_endian": False, "start_hz": 1.48e9, "stop_hz": 1.52e9},
    ),
    ScpiDialect(common.without(_COMMANDS, "VIDeo"), "{:.10E}".format),
    left_states(
        "dbuv dbmv volts max-hold averaging external-gain single-sweep sample-detector",
        triggered={"panel": {"triggered": True}},
    )
    | common.TABLE_STATES,
    changed_settings=("rbw", "detector", "attenuation", "unit"),
)
