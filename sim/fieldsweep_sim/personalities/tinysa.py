"""The tinySA's and tinySA Ultra's serial shell: echo, output, prompt."""

import math
import re
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from ..faults import LINK_FAULTS
from ..hardware import Hardware
from ..instrument import Client, Instrument, Model, Reply, left_states
from ..physics.bench import Array
from ..physics.sources import Carrier, Source
from ..settings import from_dbm

_PROMPT = b"ch> "
_LINE_LENGTH = 47
_BURST_POINTS = 20
_MOST_POINTS = 1_000_000  # the firmware has no limit, but memory here has
_EACH_POINT, _REPEAT = 1, 2
_UNITS = ("dBm", "dBmV", "dBuV", "RAW", "V", "W")
_RAW_DB = -9.0  # what the level corrections would have added
_AUTO_START_DB, _AUTO_SETTLES_S = 30.0, 1.0
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_CALC = {"off": "write", "minh": "min-hold", "maxh": "max-hold", "aver4": "average", "quasi": "quasi-peak"}
_HIGH_INPUT = {"mode": "other", "start_hz": 240e6, "stop_hz": 959e6}
_BASIC_RBWS_KHZ = (
    "3.1 3.2 3.7 4.2 4.5 4.9 5.4 5.9 6.1 7.2 8.2 8.8 9.5 10.6 11.5 12.1 14.2 16.2 17.5 18.9 21.0 22.7 24.0 "
    "28.2 32.2 34.7 37.7 41.7 45.2 47.9 56.2 64.1 69.2 75.2 83.2 90.0 95.3 112.1 127.9 137.9 142.8 167.8 "
    "181.1 191.5 225.1 248.8 269.3 284.9 335.5 361.8 420.2 468.4 518.8 577.0 620.7"
)


class _UsageError(Exception):
    """The shell prints an error or the command's usage, and does nothing."""


def _number(word: str, lowest: float = 0, highest: float = 1e11) -> float:
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+))([kMG]?)", word, re.ASCII)
    if not match or not lowest <= (value := float(match[1]) * _PREFIXES[match[2]]) <= highest:
        raise _UsageError
    return value


def _lines(*lines: str) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("latin-1")


class TinySaShell(Instrument):
    terminator = b"\r"
    greeting = b"\r\ntinySA Shell\r\n" + _PROMPT
    _auto_since = -math.inf
    zero_dbm = 128
    screen_points = 290
    rbw_range_khz = (2.0, 600.0)

    @property
    def sweep_faults(self) -> tuple[str, ...]:
        return (*LINK_FAULTS, "rbw", "attenuation")  # it cannot be asked for any other setting

    def execute(self, message: str, client: Client) -> Iterator[Reply]:
        line = re.sub(r"[\x00-\x1f]", "", message)[:_LINE_LENGTH]
        name, *words = line.split() or [""]
        if name:
            self.received.append(line)
        self.analyzer.advance()
        usage = self._usage()
        try:
            if name in ("scanraw", "scan"):
                scan = self._scan_raw if name == "scanraw" else self._scan_text
                yield from scan(_lines(line), words, client)
                return
            output = self._command(name, words) if name else []
        except _UsageError as error:
            self.rejected.append(line)
            output = list(error.args) or [f"usage: {name} {usage[name]}" if name in usage else f"{name}?"]
        yield Reply(_lines(line, *output) + _PROMPT)

    def _usage(self) -> dict[str, str]:
        return {
            "abort": "[off|on]",
            "attenuate": "0..31|auto",
            "calc": "|".join(_CALC),
            "ext_gain": "-100.0..+100.0",
            "mode": "low|high input|output",
            "rbw": "{:g}..{:g}|auto".format(*self.rbw_range_khz),
            "scan": "{start(Hz)} {stop(Hz)} [points] [outmask]",
            "scanraw": "{start(Hz)} {stop(Hz)} [points] [options]",
            "spur": "off|on",
            "zero": "{level}",
        }

    def _command(self, name: str, words: list[str]) -> list[str]:
        analyzer, change = self.analyzer, self.analyzer.change
        match [name, *words]:
            case ["version"]:
                return self.model.identity.splitlines()
            case ["help"]:
                return ["Commands: version pause resume sweep " + " ".join(self._usage())]
            case ["sweep"]:
                settings = analyzer.settings
                return [f"{settings.start_hz:.0f} {settings.stop_hz:.0f} {settings.points}"]
            case ["sweep", start, stop, points]:
                count = int(_number(points, 2, self.screen_points))
                change(start_hz=_number(start), stop_hz=_number(stop), points=count)
            case ["sweep", "cw", at]:
                change(start_hz=_number(at), stop_hz=_number(at))
            case ["sweep", start, stop]:
                change(start_hz=_number(start), stop_hz=_number(stop))
            case ["trace"]:
                unit = "RAW" if self.panel.get("raw") else analyzer.settings.unit
                return [f"1: {unit} {analyzer.settings.reference_dbm:f} 10.000000 "]
            case ["trace", unit] if unit in _UNITS:
                self.keep("raw", unit == "RAW", usual=False)
                change(unit="dBm" if unit == "RAW" else unit)
            case ["repeat", *count]:  # with no count it sets 1
                self.keep("repeat", round(_number(count[0], 1, 1000)) if count else 1, usual=1)
            case ["level"]:  # it has one only as a generator
                return ["usage: level -76..-6"] if analyzer.settings.mode == "generator" else []
            case ["status"]:
                return ["Resumed" if analyzer.settings.continuous else "Paused"]
            case ["pause" | "resume"]:
                change(continuous=name == "resume")
            case ["abort"]:
                pass  # a running scan has already found it in the queue
            case [_] if name in self._usage():
                return [f"usage: {name} {self._usage()[name]}", *self._present_value(name)]
            case ["rbw", "auto"]:
                change(rbw_hz=None)
            case ["rbw", khz]:
                change(rbw_hz=analyzer.nearest_rbw_hz(round(1e3 * _number(khz, *self.rbw_range_khz))))
            case ["attenuate", level]:
                self._attenuate(None if level == "auto" else float(round(_number(level, 0, 31))))
            case ["ext_gain", gain]:
                change(external_gain_db=_number(gain, -100, 100))
            case ["zero", level]:
                self.keep("zero_dbm", round(_number(level, -1000, 1000)), usual=self.zero_dbm)
            case ["abort" | "spur", "on" | "off" as position]:
                self.keep(name, position, usual="off")
            case ["calc", kind] if kind in _CALC:
                change(trace_mode=_CALC[kind])
            case ["mode", "low" | "high" as port, "input" | "output" as direction]:
                mode = {"low input": "spectrum", "high input": "other"}.get(
                    f"{port} {direction}", "generator"
                )
                if mode != analyzer.settings.mode:  # a change of mode presets it
                    change(**asdict(replace(analyzer.hardware.preset(), mode=mode)))
                    change(**_HIGH_INPUT if mode == "other" else {})
            case _:
                raise _UsageError
        return []

    def _attenuate(self, wanted_db: float | None) -> None:
        """Auto starts from 30 dB, until the screen's sweeps lower it. The present value changes nothing."""
        is_automatic = self.analyzer.settings.attenuation_db is None
        if wanted_db is None and not is_automatic:
            self._auto_since = time.monotonic()
            self.analyzer.change(attenuation_db=None)
        elif wanted_db not in (None, self._attenuation_db):
            self.analyzer.change(attenuation_db=wanted_db)

    @property
    def _attenuation_db(self) -> float:
        settings = self.analyzer.settings
        if settings.preamp:  # the LNA holds it there, and the shell does not say so
            return 0.0
        is_starting = (
            settings.attenuation_db is None and time.monotonic() - self._auto_since < _AUTO_SETTLES_S
        )
        return _AUTO_START_DB if is_starting else self.analyzer.attenuation_db

    def _as_heard(self, source: Source) -> Source:
        """Spur removal keeps the lower of two readings and `repeat` their mean, so bursts read low."""
        if (
            isinstance(source, Carrier)
            and source.duty < 1
            and ("repeat" in self.panel or self._removes_spurs)
        ):
            return replace(source, eirp_dbm=source.eirp_dbm + 10 * math.log10(source.duty))
        return source

    @property
    def _removes_spurs(self) -> bool:
        return self.panel.get("spur") == "on"

    def _present_value(self, name: str) -> list[str]:
        rbw_hz = self.analyzer.rbw_hz
        return {
            "rbw": [f"{rbw_hz / 1e3:g}kHz" if rbw_hz >= 1e3 else f"{rbw_hz:g}Hz"],
            "attenuate": [f"{self._attenuation_db:.2f}"],
            "zero": [f"{self.panel.get('zero_dbm', self.zero_dbm)}dBm"],
        }.get(name, [])

    @property
    def _top_hz(self) -> float:
        return self.analyzer.hardware.top_hz

    def _scan_words(self, words: list[str], most_points: int) -> tuple[int, int, int, int]:
        if not 2 <= len(words) <= 4:
            raise _UsageError
        start_hz, stop_hz = (round(_number(word)) for word in words[:2])
        if start_hz > stop_hz:
            raise _UsageError("frequency range is invalid")
        points = int(_number(words[2], 1, most_points)) if words[2:] else self.screen_points
        return start_hz, stop_hz, points, int(_number(words[3])) if words[3:] else 0

    def _measure(self, start_hz: int, last_hz: int, points: int) -> tuple[Array, float]:
        """Levels in dBm, and their duration. Out of range, or on the other connector, there is only noise."""
        analyzer = self.analyzer
        top_hz = self._top_hz if analyzer.settings.mode == "spectrum" else 0
        in_range = [self._as_heard(each) for each in analyzer.scene.sources if each.frequency_hz <= top_hz]
        rbw_hz = analyzer.settings.rbw_hz or analyzer.nearest_rbw_hz(2 * (last_hz - start_hz) / points)
        is_zero_span = analyzer.settings.span_hz == 0  # then it tunes for the first point only
        # A scan that stays on one frequency takes a sample at each point's turn.
        samples = (
            {"detector": "sample", "sweep_time_s": points / 500} if points > 1 and last_hz == start_hz else {}
        )
        levels_dbm = analyzer.scan(
            replace(analyzer.scene, sources=in_range),
            start_hz=start_hz,
            stop_hz=start_hz if is_zero_span else last_hz,
            attenuation_db=self._attenuation_db,
            points=points,
            rbw_hz=rbw_hz,
            **samples,
        )
        levels_dbm = levels_dbm + _RAW_DB * bool(self.panel.get("raw"))
        duration_s = (last_hz - start_hz) / (20e3 * (rbw_hz / 1e3) ** 2) + points / 500
        return levels_dbm, duration_s * analyzer.time_scale * (2 if self._removes_spurs else 1)

    def _scan_raw(self, echo: bytes, words: list[str], client: Client) -> Iterator[Reply]:
        start_hz, stop_hz, points, options = self._scan_words(words, _MOST_POINTS)
        last_hz = start_hz + (points - 1) * ((stop_hz - start_hz) // points)  # the stop is never reached
        end = b"}" if options & _REPEAT else b"}" + _PROMPT
        while True:
            levels_dbm, duration_s = self._measure(start_hz, last_hz, points)
            records = np.empty(points, dtype=[("mark", "S1"), ("level", "<i2")])
            records["mark"] = b"x"
            records["level"] = np.rint((levels_dbm + self.panel.get("zero_dbm", self.zero_dbm)) * 32).astype(
                int
            )
            head = echo + b"{"
            burst = 1 if options & _EACH_POINT else _BURST_POINTS
            pace = partial(self._send_as_measured, client, len(head), end, burst, duration_s / points)
            yield Reply(
                head + records.tobytes() + end, head + records[: points * 3 // 5].tobytes() + end, pace
            )
            if not options & _REPEAT:
                return
            self.pause(client, 0.01)
            if client.gone or client.queued:
                yield Reply(_PROMPT)
                return
            echo = b""

    def _send_as_measured(
        self, client: Client, sent: int, end: bytes, burst: int, point_s: float, data: bytes
    ) -> Iterator[bytes]:
        """Send points as they are measured. An abort puts the closing brace where the next one would be."""
        began, first, last = time.monotonic(), sent, len(data) - len(end)
        yield data[:sent]
        while point_s and sent < last and not client.gone:
            if self.panel.get("abort") == "on" and "abort" in map(str.strip, client.queued):
                yield end
                return
            self.pause(client, min(0.02, burst * point_s))
            due = min(first + 3 * burst * int((time.monotonic() - began) / point_s / burst), last)
            if due > sent:
                yield data[sent:due]
                sent = due
        yield data[sent:]

    def _scan_text(self, echo: bytes, words: list[str], client: Client) -> Iterator[Reply]:
        start_hz, stop_hz, points, mask = self._scan_words(words, self.screen_points)
        levels_dbm, duration_s = self._measure(start_hz, stop_hz, points)
        self.analyzer.change(continuous=False)
        done = time.monotonic() + duration_s
        while time.monotonic() < done and not client.gone:
            self.pause(client, done - time.monotonic())
        levels = from_dbm(levels_dbm, self.analyzer.settings.unit, 50)
        rows = [
            f"{hz:.0f} " * (mask & 1) + f"{level:e} 0.000000000 " * bool(mask & 2)
            for hz, level in zip(np.linspace(start_hz, stop_hz, points), levels, strict=True)
        ]
        yield Reply.of_trace(echo + _lines(*filter(None, rows)), _PROMPT)


class TinySaUltraShell(TinySaShell):
    zero_dbm = 174
    screen_points = 450
    rbw_range_khz = (0.2, 850.0)

    def _usage(self) -> dict[str, str]:
        return super()._usage() | {"lna": "off|on", "spur": "off|on|auto", "ultra": "off|on"}

    def _command(self, name: str, words: list[str]) -> list[str]:
        match [name, *words]:
            case ["lna", "on" | "off" as position]:
                self.analyzer.change(preamp=position == "on")
            case ["ultra", "on" | "off" as position] | ["spur", "on" | "off" | "auto" as position]:
                self.keep(name, position, usual="off" if name == "ultra" else "auto")
            case ["mode", "input" | "output" as direction]:
                return super()._command(name, ["low", direction])
            case _:
                return super()._command(name, words)
        return []

    @property
    def _top_hz(self) -> float:
        is_zs407 = "V0.5.4" in self.model.identity
        return (7.3e9 if is_zs407 else 5.3e9) if "ultra" in self.panel else super()._top_hz


_HARDWARE = Hardware(
    top_hz=350e6,
    points=TinySaShell.screen_points,
    rbws_hz=tuple(round(float(khz) * 1e3) for khz in _BASIC_RBWS_KHZ.split()),
    rbw_rounding="up",
    top_attenuation_db=31,
    least_auto_attenuation_db=0,
    noise_dbm_hz=-147,
    power_on={"reference_dbm": -10.0},
)
_STATES = left_states(
    "dbuv dbmv volts max-hold external-gain",
    level_offset={"panel": {"zero_dbm": 150}},
    zero_span={"start_hz": 50e6, "stop_hz": 50e6},
    spur_removal={"panel": {"spur": "on"}},
    repeat={"panel": {"repeat": 10}},
)

BASIC = Model(
    "tinySA_v1.4-175-g1419a93-SIM",
    _HARDWARE,
    TinySaShell,
    _STATES | left_states("", other_mode=_HIGH_INPUT | {"start_hz": 400e6, "stop_hz": 500e6}),
    transports=("serial",),
)

ULTRA = Model(
    "tinySA4_v1.4-199-gde12ba2-SIM\nHW Version:V0.4.5.1",
    replace(
        _HARDWARE,
        top_hz=800e6,
        points=TinySaUltraShell.screen_points,
        rbws_hz=(200, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3),
    ),
    TinySaUltraShell,
    _STATES | left_states("", raw_unit={"panel": {"raw": True}}),
    transports=("serial",),
)
