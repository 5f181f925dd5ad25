"""Commands and words that most makes share. A dialect takes the groups that its instrument knows."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

from ..analyzer import LONGEST_SWEEP_S
from ..hardware import snap
from ..settings import PAD_TABLE, PREAMP_TABLE
from . import kinds, syntax
from .device import Call, Command
from .kinds import automatic, choice, flag, real, report, within
from .syntax import DECIBELS, HERTZ, SECONDS, Refused

Table = dict[str, Command]

UNITS = {"DBM": "dBm", "DBMV": "dBmV", "DBUV": "dBuV", "V": "V", "W": "W"}
DETECTORS = {"POSitive": "peak", "NEGative": "negative-peak", "SAMPle": "sample"}
TRACE_MODES = {"WRITe": "write", "MAXHold": "max-hold", "MINHold": "min-hold"}
FROZEN_MODES = {"VIEW": "view", "BLANk": "blank"}
FORMATS = {"ASCii": "ascii", "REAL,32": "real32"}
# Left-over states for the models whose tables cannot all be asked about.
TABLE_STATES = {
    "preamp-correction": {"corrections_on": True, "correction_tables": (PREAMP_TABLE,)},
    "pad-correction": {"corrections_on": True, "correction_tables": (PAD_TABLE,)},
}


def without(table: Mapping[str, Command], *words: str) -> Table:
    """A table without the headers that contain any of these words."""
    return {header: command for header, command in table.items() if not any(w in header for w in words)}


def _reset(call: Call) -> None:
    call.analyzer.abort()
    call.change(**asdict(call.analyzer.hardware.preset()))
    call.device.panel.clear()


def _clear_status(call: Call) -> None:
    call.device.errors.clear()
    call.device.event_status = 0
    call.device.completion_wanted = call.analyzer.overload_seen = call.analyzer.uncal_seen = False


def _wait(call: Call) -> int:
    call.device.wait_for_sweep(call.client)
    return 1


def _event_status(call: Call) -> int:
    status, call.device.event_status = call.device.event_status, 0
    return status


def _next_error(call: Call) -> str:
    if not call.device.errors:
        return call.device.dialect.no_error
    code, text = call.device.errors.popleft()
    return f'{code},"{text}"'


def go_local(call: Call) -> None:
    call.device.remote = False


IEEE_488: Table = {
    "*IDN": report(lambda call: call.device.model.identity, any_mode=True),
    "*RST": Command(_reset, any_mode=True),
    "*CLS": Command(_clear_status, any_mode=True),
    "*WAI": Command(_wait, any_mode=True),
    "*OPC": Command(lambda call: setattr(call.device, "completion_wanted", True), _wait, any_mode=True),
    "*ESR": report(_event_status, any_mode=True),
    "*ESE": Command(
        lambda call: setattr(call.device, "event_enable", int(within(syntax.number(call.text), 0, 255))),
        lambda call: call.device.event_enable,
        any_mode=True,
    ),
    "*STB": report(lambda call: call.device.status_byte(), any_mode=True),
}
ERROR_QUEUE: Table = {":SYSTem:ERRor[:NEXT]": report(_next_error, any_mode=True)}


def _input_hz(call: Call) -> float:
    """The frequency at the input for the one that the user names."""
    return syntax.number(call.text, HERTZ) - call.settings.frequency_offset_hz


def _shown(name: str) -> Callable[[Call], float]:
    return lambda call: float(getattr(call.settings, name) + call.settings.frequency_offset_hz)


FREQUENCY: Table = {
    "[:SENSe]:FREQuency:STARt": Command(
        lambda call: call.analyzer.set_start(_input_hz(call)), _shown("start_hz")
    ),
    "[:SENSe]:FREQuency:STOP": Command(
        lambda call: call.analyzer.set_stop(_input_hz(call)), _shown("stop_hz")
    ),
    "[:SENSe]:FREQuency:CENTer": Command(
        lambda call: call.analyzer.set_centre(_input_hz(call)), _shown("centre_hz")
    ),
    "[:SENSe]:FREQuency:SPAN": Command(
        lambda call: call.analyzer.set_span(syntax.number(call.text, HERTZ)),
        lambda call: float(call.settings.span_hz),
    ),
    "[:SENSe]:FREQuency:CENTer:STEP[:INCRement]": kinds.kept(
        "centre_step_hz", 1e6, lambda text: syntax.number(text, HERTZ)
    ),
}
FREQUENCY_OFFSET: Table = {"[:SENSe]:FREQuency:OFFSet": real("frequency_offset_hz", HERTZ, -1e11, 1e11)}

RBW = Command(
    lambda call: call.change(rbw_hz=call.analyzer.nearest_rbw_hz(syntax.number(call.text, HERTZ))),
    lambda call: call.analyzer.rbw_hz,
)
VBW = Command(
    lambda call: call.change(vbw_hz=snap(syntax.number(call.text, HERTZ), call.analyzer.hardware.vbws_hz)),
    lambda call: call.analyzer.vbw_hz,
)


def bandwidths(node: str = "BANDwidth|BWIDth", rbw: Command = RBW, vbw: Command = VBW) -> Table:
    return {
        f"[:SENSe]:{node}[:RESolution]": rbw,
        f"[:SENSe]:{node}[:RESolution]:AUTO": automatic("rbw_hz"),
        f"[:SENSe]:{node}:VIDeo": vbw,
        f"[:SENSe]:{node}:VIDeo:AUTO": automatic("vbw_hz"),
    }


ATTENUATION = Command(
    lambda call: call.change(
        attenuation_db=call.analyzer.nearest_attenuation_db(syntax.number(call.text, DECIBELS))
    ),
    lambda call: call.analyzer.attenuation_db,
)
FRONT_END: Table = {
    "[:SENSe]:POWer[:RF]:ATTenuation": ATTENUATION,
    "[:SENSe]:POWer[:RF]:ATTenuation:AUTO": automatic("attenuation_db"),
    "[:SENSe]:POWer[:RF]:GAIN[:STATe]": flag("preamp"),
}


def set_reference(call: Call) -> None:
    value, suffix = syntax.quantity(call.text)
    if suffix and suffix not in UNITS:
        raise Refused(syntax.INVALID_SUFFIX)
    call.analyzer.set_reference(value, UNITS.get(suffix))


REFERENCE = Command(set_reference, lambda call: call.analyzer.shown_reference)


def vertical(branch: str = ":DISPlay:WINDow[1]:TRACe[1]") -> Table:
    return {
        f"{branch}:Y[:SCALe]:RLEVel": REFERENCE,
        f"{branch}:Y[:SCALe]:RLEVel:OFFSet": real("level_offset_db", DECIBELS, -300, 300),
        f"{branch}:Y[:SCALe]:PDIVision": real("db_per_division", DECIBELS, 0.1, 20),
        f"{branch}:Y[:SCALe]:SPACing": choice("linear_scale", {"LOGarithmic": False, "LINear": True}),
    }


def unit(words: Mapping[str, str] = UNITS, per_metre: str = "DBUVM") -> Command:
    """The amplitude unit. An applied antenna factor locks it."""

    def write(call: Call) -> None:
        if call.settings.shown_unit != call.settings.unit:
            if call.text.upper() != per_metre:
                raise Refused(syntax.SETTINGS_CONFLICT)
        else:
            call.change(unit=kinds.pick(call.text, words))

    return Command(
        write, lambda call: kinds.word_for(call.settings.shown_unit, {**words, per_metre: "dBuV/m"})
    )


def _set_impedance(call: Call) -> None:
    impedance_ohm = syntax.number(call.text, {"OHM": 1})
    if impedance_ohm not in (50, 75):
        raise Refused(syntax.ILLEGAL_VALUE)
    call.change(impedance_ohm=impedance_ohm)


IMPEDANCE = Command(_set_impedance, lambda call: int(call.settings.impedance_ohm))
LOG_AXIS = choice("log_axis", {"LINear": False, "LOGarithmic": True})
COUPLING: Table = {":INPut:COUPling": choice("ac_coupled", {"AC": True, "DC": False})}
EXTERNAL_GAIN = real("external_gain_db", DECIBELS, -120, 120)
BYTE_ORDER = choice("big_endian", {"NORMal": True, "SWAPped": False})


def _set_points(call: Call) -> None:
    wanted = round(syntax.number(call.text))
    lowest, highest = call.analyzer.hardware.point_range or (call.settings.points, call.settings.points)
    call.change(points=min(max(wanted, lowest), highest))
    within(wanted, lowest, highest)  # it takes the nearest count, and reports an error


POINTS = Command(_set_points, lambda call: call.settings.points)


def sweep_time(waited_out: bool = False) -> Table:
    """With `waited_out`, the reported time follows `time_scale`, because clients sleep for that long."""

    def query(call: Call) -> float:
        analyzer = call.analyzer
        if waited_out and call.settings.sweep_time_s is None:
            return max(analyzer.sweep_time_s * analyzer.time_scale, 1e-3)
        return analyzer.sweep_time_s

    return {
        "[:SENSe]:SWEep:TIME": Command(real("sweep_time_s", SECONDS, 1e-6, LONGEST_SWEEP_S).write, query),
        "[:SENSe]:SWEep:TIME:AUTO": automatic("sweep_time_s"),
    }


def trigger(call: Call) -> None:
    if call.text:
        raise Refused(syntax.PARAMETER_NOT_ALLOWED)
    call.analyzer.trigger()


def trigger_if_single(call: Call) -> None:
    if call.settings.continuous:
        raise Refused((-213, "Init ignored"))
    trigger(call)


SWEEP: Table = {
    ":INITiate[:IMMediate]": Command(trigger),
    ":INITiate:CONTinuous": flag("continuous"),
    ":ABORt": Command(lambda call: call.analyzer.abort(), any_mode=True),
}
SWEEPING: Table = {
    ":STATus:OPERation:CONDition": report(lambda call: 8 * (call.analyzer.busy or call.settings.continuous))
}


def _set_averaging(call: Call) -> None:
    if syntax.boolean(call.text):
        call.change(trace_mode="average")
    elif call.settings.trace_mode == "average":
        call.change(trace_mode="write")


AVERAGING: Table = {
    "[:SENSe]:AVERage[:STATe]": Command(_set_averaging, lambda call: call.settings.trace_mode == "average"),
    "[:SENSe]:AVERage:COUNt": kinds.count("average_count", 1, 10_000),
}
VIDEO_AVERAGING: Table = AVERAGING | {"[:SENSe]:AVERage[:STATe]": flag("video_averaging")}
NORMALISATION: Table = {":CALCulate:NTData[:STATe]": flag("normalised")}
SWEEP_COUNT: Table = {"[:SENSe]:SWEep:COUNt": kinds.count("sweep_count", 0, 32767)}


def installed_options(template: str, *always: str, separator: str = ",") -> Command:
    return report(
        lambda call: template.format(separator.join([*always, *call.device.options])), any_mode=True
    )


def corrections(tables: int) -> Table:
    return {
        "[:SENSe]:CORRection:CSET:ALL[:STATe]": flag("corrections_on"),
        "[:SENSe]:CORRection:CSET<n>[:STATe]": kinds.correction_table(tables),
    }


def overload_event(call: Call) -> bool:
    """Whether any sweep was overloaded since this was last asked."""
    seen, call.analyzer.overload_seen = call.analyzer.overload_seen, False
    return seen
