"""Signal Hound's Spike with a BB60C: FFT bins of its own, and a unit that can only be read."""

from dataclasses import replace

from ..faults import with_bad_values
from ..hardware import Hardware, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import TRACE_MODES, Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import TraceFormat, choice, pick, report, word_for
from ..settings import from_dbm

_FUNCTIONS = {"MAX": "peak", "MINMAX": "normal", "MIN": "negative-peak", "AVERage": "average"}
_DETECTOR_UNITS = {"POWer": "rms", "VOLTage": "voltage-average", "LOG": "log-average", "SAMPle": "sample"}
_UNITS = {"dBm": "dBm", "dBmV": "dBmV", "dBuV": "dBuV", "V": "mV"}


def _function(call: Call) -> str:
    return str(call.device.panel.get("detector_function", call.settings.detector))


def _set_detector(call: Call, function: str, units: str) -> None:
    """The unit SAMPle overrides the function."""
    detector = "sample" if units == "sample" else function
    call.device.keep("detector_function", function, usual=detector)
    call.change(detector=detector, average_type=units)


def _set_vbw(call: Call) -> None:
    if (vbw_hz := syntax.number(call.text, syntax.HERTZ)) > call.analyzer.rbw_hz or vbw_hz < 1:
        raise syntax.Refused(syntax.OUT_OF_RANGE)
    call.change(vbw_hz=vbw_hz)


def _trace(call: Call) -> bytes:
    """In dBm whatever the screen shows, but in mV on the linear scale."""
    levels = with_bad_values(call.analyzer.read_dbm(), call.analyzer.sweep_fault)
    if call.settings.unit == "V":
        levels = 1e3 * from_dbm(call.analyzer.read_dbm(), "V", 50)
    return TraceFormat(value="%.4f").frame(call, levels)


def _bins_hz(call: Call) -> list[float]:
    return list(call.analyzer.trace.latest.sweep.frequency_hz.tolist())


_COMMANDS: Table = {
    **common.IEEE_488,
    **common.ERROR_QUEUE,
    **common.FREQUENCY,
    **common.bandwidths("BANDwidth", vbw=replace(common.VBW, write=_set_vbw)),
    **common.without(common.SWEEP, "ABORt"),
    ":INSTrument[:SELect]": kinds.mode({"SA": "spectrum", "RTSA": "other"}),
    "[:SENSe]:BANDwidth:SHAPe": kinds.kept_word("rbw_shape", "FLATtop", "NUTTall", "GAUSsian"),
    "[:SENSe]:SWEep:DETector:FUNCtion": Command(
        lambda call: _set_detector(call, pick(call.text, _FUNCTIONS), call.settings.average_type),
        lambda call: word_for(_function(call), _FUNCTIONS),
    ),
    "[:SENSe]:SWEep:DETector:UNITs": Command(
        lambda call: _set_detector(call, _function(call), pick(call.text, _DETECTOR_UNITS)),
        lambda call: word_for(call.settings.average_type, _DETECTOR_UNITS),
    ),
    "[:SENSe]:POWer[:RF]:RLEVel": common.REFERENCE,
    "[:SENSe]:POWer[:RF]:RLEVel:UNIT": report(lambda call: _UNITS[call.settings.unit]),
    "[:SENSe]:POWer[:RF]:RLEVel:OFFSet": kinds.real("level_offset_db", syntax.DECIBELS, -100, 100),
    "[:SENSe]:POWer[:RF]:ATTenuation": kinds.kept(
        "attenuator_index", 0, lambda text: int(syntax.number(text))
    ),
    "[:SENSe]:POWer[:RF]:SPURReject": kinds.kept("spur_reject", False),
    "[:SENSe]:CORRection:PATHloss<n>:STATe": kinds.correction_table(8, has_master=False),
    ":CALCulate:MATH[:STATe]": kinds.flag("trace_maths"),
    ":TRACe:SELect": kinds.kept("selected_trace", 1, lambda text: int(syntax.number(text))),
    ":TRACe:TYPE": choice("trace_mode", TRACE_MODES | {"AVERage": "average", "OFF": "blank"}),
    ":TRACe:UPDate[:STATe]": kinds.flag("trace_updates"),
    ":TRACe:XSTARt": report(lambda call: _bins_hz(call)[0]),
    ":TRACe:XINCrement": report(lambda call: _bins_hz(call)[1] - _bins_hz(call)[0]),
    ":TRACe:POINts": report(lambda call: len(_bins_hz(call))),
    ":FORMat:TRACe[:DATA]": choice("data_format", {"ASCii": "ascii", "REAL": "real32"}),
    ":TRACe[:DATA]": report(_trace),
}

BB60C = Model(
    "SignalHound,BB60C,SIM00031,3.9.0",
    Hardware(
        top_hz=6e9,
        points=0,
        bins_per_rbw=3.2,
        rbws_hz=steps(10, 10e6, (1, 1.2, 2, 3, 5, 9)),
        vbws_hz=steps(10, 10e6, (1, 1.2, 2, 3, 5, 9)),
        noise_dbm_hz=-155,
        power_on={"big_endian": False, "average_type": "rms"},
        counted_modes=(),
    ),
    ScpiDialect(_COMMANDS, "{:.6f}".format),
    left_states(
        "dbuv dbmv volts max-hold averaging level-offset correction trace-maths data-format narrow-vbw "
        "single-sweep other-mode",
        view={"trace_updates": False},
        sample_detector={
            "detector": "sample",
            "average_type": "sample",
            "panel": {"detector_function": "peak"},
        },
        spur_reject={"panel": {"spur_reject": True, "rbw_shape": "NUTT", "selected_trace": 2}},
    ),
    transports=("socket",),
    changed_settings=("rbw", "vbw", "unit"),
)
