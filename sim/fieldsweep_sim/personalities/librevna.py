"""The LibreVNA-GUI's server: TRUE and FALSE, no couplings, and a trace of frequency and level pairs."""

from collections.abc import Callable
from dataclasses import replace

from ..faults import with_bad_values
from ..hardware import Hardware, steps
from ..instrument import Model, left_states
from ..scpi import common, kinds, syntax
from ..scpi.common import Table
from ..scpi.device import Call, Command, ScpiDialect
from ..scpi.kinds import choice, pick, report, whole, word_for

_TRUTH = {"TRUE": True, "FALSE": False, "1": True, "0": False}
_DETECTORS = {
    "+PEAK": "peak",
    "-PEAK": "negative-peak",
    "NORMAL": "normal",
    "SAMPLE": "sample",
    "AVERAGE": "voltage-average",
}
_TYPES = {"OVERWRITE": "write", "MAXHOLD": "max-hold", "MINHOLD": "min-hold"}
_TYPE_REPLIES = {"write": "Overwrite", "max-hold": "MaxHold", "min-hold": "MinHold"}


def _truth(query: Callable[[Call], object]) -> Callable[[Call], str]:
    return lambda call: word_for(bool(query(call)), _TRUTH)


def _of_port_1(command: Command) -> Command:
    """The same command, with the trace's name as its first parameter."""

    def rest(call: Call) -> Call:
        name, _, text = call.text.partition(" ")
        pick(name, {"PORT1": None})
        return replace(call, text=text)

    write, query = command.write, command.query
    return Command(write and (lambda call: write(rest(call))), query and (lambda call: query(rest(call))))


def _set_single(call: Call) -> None:
    """TRUE starts a sweep. FALSE does not start it again once it has stopped."""
    is_single = pick(call.text, _TRUTH)
    call.device.keep("stopped", not is_single and not call.settings.continuous, usual=False)
    if is_single:
        was_single = not call.settings.continuous
        call.change(continuous=False)
        if was_single:
            call.analyzer.trigger()
    else:
        call.change(continuous=True)


def _set_averages(call: Call) -> None:
    count = round(kinds.within(syntax.number(call.text), 1, 99))
    call.change(average_count=count, video_averaging=count > 1)


def _trace(call: Call) -> bytes:
    if call.analyzer.busy:
        return b"EMPTY"
    levels_dbm = with_bad_values(call.analyzer.read_dbm(), call.analyzer.sweep_fault)
    pairs = zip(call.analyzer.trace.latest.sweep.frequency_hz.tolist(), levels_dbm.tolist(), strict=True)
    return ",".join(f"[{hz:.0f},{dbm:.6g}]" for hz, dbm in pairs).encode()


_COMMANDS: Table = {
    **common.IEEE_488,
    **{
        f":SA:FREQuency:{name}": whole(common.FREQUENCY[f"[:SENSe]:FREQuency:{usual}"])
        for name, usual in {"START": "STARt", "STOP": "STOP", "CENTer": "CENTer", "SPAN": "SPAN"}.items()
    },
    ":DEVice:CONNect": report(lambda call: call.device.model.identity.split(",")[2], any_mode=True),
    ":DEVice:MODE": kinds.mode({"SA": "spectrum", "VNA": "other"}),
    ":SA:ACQuisition:RBW": whole(common.RBW),
    ":SA:ACQuisition:WINDow": kinds.kept_word("window", "KAISER", "NONE", "HANN", "FLATTOP"),
    ":SA:ACQuisition:DETector": choice("detector", _DETECTORS),
    ":SA:ACQuisition:AVG": Command(_set_averages, lambda call: call.settings.average_count),
    ":SA:ACQuisition:SINGLE": Command(_set_single, _truth(lambda call: not call.settings.continuous)),
    ":SA:ACQuisition:RUN": Command(lambda call: call.device.panel.pop("stopped", None), any_mode=True),
    ":SA:ACQuisition:FINished": report(_truth(lambda call: not call.analyzer.busy)),
    ":SA:TRACKing:ENable": Command(
        lambda call: call.device.keep("generator", pick(call.text, _TRUTH), usual=False),
        _truth(lambda call: call.device.panel.get("generator")),
    ),
    ":SA:TRACKing:NORMalize:ENable": choice("normalised", _TRUTH),
    ":SA:TRACe:TYPE": _of_port_1(choice("trace_mode", _TYPES, _TYPE_REPLIES)),
    ":SA:TRACe:PAUSE": _of_port_1(Command(lambda call: call.change(trace_updates=False))),
    ":SA:TRACe:RESUME": _of_port_1(Command(lambda call: call.change(trace_updates=True))),
    ":SA:TRACe:PAUSED": _of_port_1(report(_truth(lambda call: not call.settings.trace_updates))),
    ":SA:TRACe:DATA": _of_port_1(report(_trace)),
}

LIBREVNA = Model(
    "LibreVNA,LibreVNA-GUI,SIM00032,1.6.2",
    Hardware(
        top_hz=6e9,
        points=1001,
        rbws_hz=(*steps(20, 100e3, (1, 2, 3, 5, 9)), 111.5e3),
        least_auto_attenuation_db=0,
        top_attenuation_db=0,
        noise_dbm_hz=-145,
        fastest_sweep_s=0.1,
        power_on={"rbw_hz": 10e3, "average_count": 1, "start_hz": 950e6, "stop_hz": 1050e6},
    ),
    ScpiDialect(_COMMANDS),
    left_states(
        "max-hold single-sweep sample-detector other-mode",
        view={"trace_updates": False},
        averaging={"video_averaging": True, "average_count": 10},
        normalisation={"normalised": True, "panel": {"generator": True}},
    ),
    transports=("socket",),
    changed_settings=("rbw", "detector"),
)
