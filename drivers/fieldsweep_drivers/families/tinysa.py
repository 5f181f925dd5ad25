"""tinySA and tinySA Ultra, through the shell on their USB serial port."""

import contextlib
import math
import re
from dataclasses import replace

import numpy as np

from fieldsweep_drivers.abilities import Abilities, at_least, steps
from fieldsweep_drivers.analyzer import Analyzer, ReadBack, Trace
from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.identity import TINYSA_PROMPT, Identity, greet_tinysa
from fieldsweep_drivers.replies import to_dbm
from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings

_POINT = np.dtype([("mark", "S1"), ("level", "<i2")])  # signed: levels below the offset wrap
_SCAN_S = 0.5  # a scan cannot be interrupted on all firmware, so a sweep is made of short ones
_ULTRA_MODE_HZ = 800e6
_PULSES_READ_LOW = (
    "pulses-read-low",
    "A tinySA listens to each frequency for a moment only and has no true peak detector, so pulses and "
    "bursts can read low or be missed. Hold the maximum over many sweeps, and keep a wide margin.",
)

BASIC = Abilities(
    min_hz=100e3,
    max_hz=350e6,  # of the LOW input; we cannot tell if anything is plugged into the other
    points=range(51, 100_002),
    rbws_hz=(*steps(3e3, 300e3), 600e3),
    detectors=frozenset({Detector.PEAK}),
    attenuations_db=range(32),
)
ULTRA = replace(BASIC, max_hz=5.3e9, rbws_hz=(200, 1e3, *BASIC.rbws_hz, 850e3))


def _value(reply: str) -> float | None:
    """A command with no argument prints its usage and then its value, as in 174dBm or 3.1kHz."""
    value = re.fullmatch(r"usage: .*\n\s*([-+]?\d+\.?\d*) ?([mkM]?)(?:Hz|dBm?)?\s*", reply)
    return round(float(value[1]) * {"m": 1e-3, "": 1, "k": 1e3, "M": 1e6}[value[2]], 3) if value else None


class TinySa(Analyzer):
    name = "tinysa"
    greeting = staticmethod(greet_tinysa)

    @classmethod
    def recognises(cls, identity: Identity) -> bool:
        return identity.maker == "tinySA"

    def survey(self) -> None:
        self.abilities = ULTRA if "Ultra" in self.identity.model else BASIC
        if any(hardware.startswith("V0.5") for hardware in self.identity.options):  # the ZS407
            self.abilities = replace(self.abilities, max_hz=7.3e9)
        self._found: dict[str, float] = {}
        self._switches: dict[str, str] = {}  # not read back, so they are set again before every sweep
        self._points = 0
        self._other_mode: tuple[bool, str] | None = None  # if found in one: is it an output, and its span

    def _prepare(self) -> None:
        if not self._switches:
            self._enter_low_input()
        self._set_switches()

    def _enter_low_input(self) -> None:
        """Select the low input, and infer the old mode from `level` and from whether the span is reset."""
        if (gain_db := _value(self._exchange("ext_gain"))) is not None:  # older firmware prints only usage
            self._found["ext_gain"] = gain_db
        is_output, span = bool(self._exchange("level").strip()), self._span()
        self._switches = {"mode": "low input", "ext_gain": "0"}
        self._command("mode low input")
        if is_output or (self.abilities is BASIC and self._span() != span):
            self._other_mode = is_output, span

    def _span(self) -> str:
        """Start, stop and points, as the command takes them."""
        if not re.fullmatch(r"\d+ \d+ \d+", span := self._exchange("sweep").strip()):
            raise self.link.garbled(span)
        return span

    def _apply(self, request: Request) -> ReadBack:
        abilities, span_hz = self.abilities, request.stop_hz - request.start_hz
        # Its automatic RBW follows the step of each scan, and could not be read back.
        rbw_hz = abilities.plan(request).rbw_hz or at_least(abilities.rbws_hz, span_hz / 200)
        self._change("rbw", f"{rbw_hz / 1e3:g}")
        if request.attenuation_db is not None:
            self._change("attenuate", f"{at_least(abilities.attenuations_db, request.attenuation_db):g}")
        if "Ultra" in self.identity.model and request.preamp is not None:
            self._switches["lna"] = "on" if request.preamp else "off"
        if request.stop_hz > _ULTRA_MODE_HZ:
            self._switches["ultra"] = "on"
        rbw_hz = self._read("rbw")
        start_hz = math.floor(request.start_hz)
        step_hz = math.ceil(span_hz / (abilities.points_for(request, rbw_hz) - 1))  # it steps in whole hertz
        self._points = math.ceil((request.stop_hz - start_hz) / step_hz) + 1
        settings = Settings(
            rbw_hz=rbw_hz,
            detector=Detector.PEAK,  # its only one: it keeps the highest reading for each point
            stepped=True,
            attenuation_db=self._read("attenuate"),
            preamp=self._switches["lna"] == "on" if "lna" in self._switches else None,
            sweep_time_s=span_hz / (0.02 * rbw_hz**2) + self._points / 500,  # a rule of thumb
        )
        stop_hz = start_hz + (self._points - 1) * step_hz
        return ReadBack(start_hz, stop_hz, settings, caveats=(_PULSES_READ_LOW,))

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        settings = read_back.settings
        self._set_switches()
        step_hz = round((read_back.stop_hz - read_back.start_hz) / (self._points - 1))
        point_s = (settings.sweep_time_s or 0.0) / self._points
        start_hz, most = int(read_back.start_hz), max(1, int(_SCAN_S / point_s))
        scans = [
            self._scan(start_hz + first * step_hz, step_hz, min(most, self._points - first), point_s)
            for first in range(0, self._points, most)
        ]
        offset_db = self._read("zero")
        if (self._read("rbw"), self._read("attenuate")) != (settings.rbw_hz, settings.attenuation_db):
            return None
        return Trace(to_dbm(np.concatenate(scans) / 32 - offset_db))

    def _scan(self, start_hz: int, step_hz: int, points: int, point_s: float) -> Floats:
        link, busy_s = self.link, 4 * points * point_s  # spur removal alone can double the time
        self._send(f"scanraw {start_hz} {start_hz + points * step_hz} {points}")  # the stop is not measured
        # Data bytes can be anything, the brace and the prompt included, so they are counted.
        data, size = b"", 2 + points * _POINT.itemsize
        while len(data) < size:
            data += link.read_some(size - len(data), busy_s)
            if not re.fullmatch(rb"\{x*", data[:1] + data[1 : size - 1 : _POINT.itemsize]):
                raise LinkError(
                    f"The {self.identity} broke off its scan. Leave its screen alone while it measures."
                )
        if (tail := data[-1:] + link.read_until(TINYSA_PROMPT)) != b"}" + TINYSA_PROMPT:
            raise link.garbled(tail)
        return np.frombuffer(data[1:-1], _POINT)["level"].astype(np.float64)

    def _restore(self) -> list[str]:
        unrestored = self._restore_switches()
        if (attenuation_db := self._found.get("attenuate")) is not None:
            # Trying "auto" must never lower it, not even for a moment.
            automatic = attenuation_db == 0 and self._is_automatic("attenuate")
            if not (automatic or self._put_back(f"attenuate {attenuation_db:g}")):
                unrestored.append("attenuation")
        if rbw_hz := self._found.get("rbw"):
            rbw_khz = min(rbw_hz, self.abilities.rbws_hz[-1]) / 1e3
            if not (self._is_automatic("rbw") or self._put_back(f"rbw {rbw_khz:g}")):
                unrestored.append("RBW")
        return unrestored + self._restore_mode()

    def _restore_switches(self) -> list[str]:
        unrestored = []
        if gain_db := self._found.get("ext_gain"):
            unrestored += [] if self._put_back(f"ext_gain {gain_db:g}") else ["external gain"]
        elif gain_db is None and self._switches:
            self.unreadable.append(
                "external gain, if one was set (this firmware cannot tell; it is left at 0 dB)"
            )
        if self._switches.get("lna") == "on" and not self._put_back("lna off"):
            unrestored.append("LNA")
        elif "lna" in self._switches:
            self.unreadable.append("the LNA, if it was on (it cannot be asked, and is left off)")
        if "ultra" in self._switches:
            self.unreadable.append("ultra mode, if it was off (it cannot be asked, and is left on)")
        return unrestored

    def _restore_mode(self) -> list[str]:
        if not self._other_mode:
            return []
        is_output, span = self._other_mode
        if is_output:
            self.unreadable.append("generator mode (it is left as an analyzer, so that it transmits nothing)")
            return []
        self.unreadable.append("the high input's settings other than its span (a change of mode resets them)")
        return [] if self._put_back("mode high input") and self._put_back(f"sweep {span}") else ["high input"]

    def _is_automatic(self, command: str) -> bool:
        """Select "auto", which cannot be read. True if that gives the value found at the start."""
        with contextlib.suppress(LinkError, ValueError):
            return self._put_back(f"{command} auto") and self._read(command) == self._found[command]
        return False

    def _put_back(self, command: str) -> bool:
        with contextlib.suppress(LinkError, ValueError):
            self._command(command)
            return True
        return False

    def _set_switches(self) -> None:
        for command, value in self._switches.items():
            self._command(f"{command} {value}")

    def _change(self, command: str, value: str) -> None:
        if command not in self._found:
            self._found[command] = self._read(command)
        self._command(f"{command} {value}")

    def _read(self, command: str) -> float:
        reply = self._exchange(command)
        if (value := _value(reply)) is None:
            raise self.link.garbled(reply)
        return value

    def _command(self, command: str) -> None:
        if reply := self._exchange(command).strip():
            raise self.link.garbled(reply)

    def _exchange(self, command: str) -> str:
        self._send(command)
        reply = self.link.read_until(TINYSA_PROMPT).removesuffix(TINYSA_PROMPT)
        if not reply.isascii():
            raise self.link.garbled(reply)
        return reply.decode("ascii")

    def _send(self, command: str) -> None:
        self.link.ask(command, "\r")
        echo = self.link.read_until(b"\r\n")
        self.link.in_step = False  # until the prompt
        if echo.strip() != command.encode():
            raise self.link.garbled(echo)
