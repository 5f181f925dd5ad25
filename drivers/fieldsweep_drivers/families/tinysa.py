"""tinySA and tinySA Ultra, through the shell on their USB serial port."""

import contextlib
import math
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fieldsweep_drivers import caveats
from fieldsweep_drivers.abilities import Abilities, at_least, steps
from fieldsweep_drivers.analyzer import Analyzer, ReadBack, Trace, hertz
from fieldsweep_drivers.caveats import Caveat
from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.identity import TINYSA_PROMPT, Identity, greet_tinysa
from fieldsweep_drivers.replies import to_dbm
from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings
from fieldsweep_drivers.zero_span import ZeroSpan

T = TypeVar("T")

_POINT = np.dtype([("mark", "S1"), ("level", "<i2")])  # signed: levels below the offset wrap
_SCAN_S = 0.5  # a scan cannot be interrupted on all firmware, so a sweep is made of short ones
_ULTRA_MODE_HZ = 800e6
_POINT_S = 0.002  # a rule of thumb
_PULSES_READ_LOW = (
    "pulses-read-low",
    "A tinySA listens to each frequency for a moment only and has no true peak detector, so pulses and "
    "bursts can read low or be missed. Hold the maximum over many sweeps, and keep a wide margin.",
)
_IMAGES = (
    "images",
    "Spur removal is off, because it can hide bursts. Above 800 MHz a peak may then be an image: "
    "check it on the tinySA with spur removal on.",
)
# The commands that have no query, and what the user must rule out if one is refused.
_RISKS = {
    "mode": "a mode other than low input (Mode menu)",
    "ext_gain": "external gain (Level menu)",
    "spur": "spur removal (Frequency menu)",
    "repeat": "a VBW other than automatic, which averages (Frequency menu)",
    "ultra": "ultra mode switched off (Config menu)",
    "sweep": "zero span (Frequency menu)",
}
_LEFT_AS_SET = {
    "spur": "spur removal, if it was on or automatic (it cannot be asked, and is left off)",
    "repeat": "the VBW or repeat count, if one was set (it cannot be asked, and is left at 1)",
    "ultra": "ultra mode, if it was off (it cannot be asked, and is left on)",
}

BASIC = Abilities(
    min_hz=100e3,
    max_hz=350e6,  # of the LOW input; we cannot tell if anything is plugged into the other
    points=range(51, 100_002),
    rbws_hz=(*steps(3e3, 300e3), 600e3),
    detectors=frozenset({Detector.PEAK}),
    attenuations_db=range(32),
    zero_span=ZeroSpan(0.1, 5.0, gap_free=False, timed=False),  # one scan, which must be waited out
)
ULTRA = replace(BASIC, max_hz=5.3e9, rbws_hz=(200, 1e3, *BASIC.rbws_hz, 850e3))


def _value(reply: str) -> float:
    """A command with no argument prints its usage and then its value, as in 174dBm or 3.1kHz."""
    if not (value := re.fullmatch(r"(?:usage: .*\n)?\s*([-+]?\d+\.?\d*) ?([mkM]?)(?:Hz|dBm?)?\s*", reply)):
        raise ValueError(reply)
    return round(float(value[1]) * {"m": 1e-3, "": 1, "k": 1e3, "M": 1e6}[value[2]], 3)


def _span(reply: str) -> str:
    """Start, stop and points, as the command takes them."""
    if not re.fullmatch(r"\d+ \d+ \d+", reply.strip()):
        raise ValueError(reply)
    return reply.strip()


def _unit(reply: str) -> str:
    """From the list of traces, whose lines are like 1: dBm -10.000 10.000."""
    if not (unit := re.match(r"\s*\d:? (dBm|dBmV|dBuV|RAW|V|Vpp|W)\s", reply)):
        raise ValueError(reply)
    return unit[1]


def _is_zero_span(span: str) -> bool:
    return span.split()[0] == span.split()[1]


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
        self._refused: set[str] = set()
        self._screen: dict[str, str | None] = {}  # the replies to `sweep` and `trace`, as we left them
        self._found_screen: dict[str, str | None] = {}
        self._applied: tuple[Request, Settings] | None = None  # without its span, and what was read
        self._unread_changes: dict[str, str] = {}
        self._attenuator_was_automatic: bool | None = None
        self._points = 0
        self._other_mode: tuple[bool, str] | None = None  # if found in one: is it an output, and its span

    def _prepare(self) -> None:
        self._applied = None
        if not self._switches:
            self._enter_low_input()
        self._switch("mode")
        if "rbw" not in self._found and (rbw_hz := self._ask("rbw", _value)):  # which may follow the span
            self._found["rbw"] = rbw_hz
        span, unit = self._ask("sweep", _span), self._ask("trace", _unit)
        self._found_screen = self._found_screen or {"sweep": span, "trace": unit}
        if span is None or _is_zero_span(span):  # in zero span, a scan tunes for its first point only
            self._try("sweep", f"{self.abilities.min_hz:.0f} {BASIC.max_hz:.0f}")
            span = self._ask("sweep", _span)
        if unit == "RAW" or (unit is None and self._is_ultra):  # RAW drops all level corrections
            self._try("trace", "dBm")
            unit = self._ask("trace", _unit)
        self._screen = {"sweep": span, "trace": unit}
        self._set_switches()

    @property
    def _is_ultra(self) -> bool:
        return "Ultra" in self.identity.model

    def _enter_low_input(self) -> None:
        """Select the low input, and infer the old mode from `level` and from whether the span is reset."""
        with contextlib.suppress(ValueError):  # older firmware prints only the usage
            self._found["ext_gain"] = _value(self._ask("ext_gain", str) or "")
        is_output, span = "usage" in (self._ask("level", str) or ""), self._ask("sweep", _span)
        self._switches = {"mode": "low input", "ext_gain": "0", "spur": "off", "repeat": "1"}
        self._switch("mode")
        if is_output or (not self._is_ultra and self._ask("sweep", _span) != span):
            self._other_mode = is_output, span or ""

    def _apply(self, request: Request) -> ReadBack:
        abilities, span_hz = self.abilities, request.stop_hz - request.start_hz
        # Its automatic RBW follows the step of each scan, and could not be read back.
        asked_hz = abilities.plan(request).rbw_hz or at_least(abilities.rbws_hz, span_hz / 200)
        if request.stop_hz > _ULTRA_MODE_HZ:
            self._switches["ultra"] = "on"
        wanted = replace(request, start_hz=0, stop_hz=0, points=None, rbw_hz=asked_hz)
        if not self._applied or self._applied[0] != wanted:
            self._applied = wanted, self._send_settings(wanted, asked_hz)
        settings = self._applied[1]
        rbw_hz = settings.rbw_hz or asked_hz
        start_hz, found = math.floor(request.start_hz), tuple(self._caveats(request, settings, asked_hz))
        settings = replace(settings, rbw_hz=rbw_hz if "bandwidth" in self.confirmed else settings.rbw_hz)
        if request.is_zero_span:
            settings = replace(settings, detector=Detector.SAMPLE, sweep_time_s=request.sweep_time_s)
            return ReadBack(start_hz, start_hz, settings, caveats=found)
        step_hz = math.ceil(span_hz / (abilities.points_for(request, rbw_hz) - 1))  # it steps in whole hertz
        self._points = math.ceil((request.stop_hz - start_hz) / step_hz) + 1
        settings = replace(settings, sweep_time_s=span_hz / (0.02 * rbw_hz**2) + self._points * _POINT_S)
        return ReadBack(start_hz, start_hz + (self._points - 1) * step_hz, settings, caveats=found)

    def _send_settings(self, request: Request, rbw_hz: float) -> Settings:
        if self._is_ultra and request.preamp is not None:
            self._switches["lna"] = "on" if request.preamp else "off"
        self._set_switches()  # first, because the LNA holds the attenuator at 0 dB
        self._try("rbw", f"{rbw_hz / 1e3:g}")
        if request.attenuation_db is not None:
            self._set_attenuator(at_least(self.abilities.attenuations_db, request.attenuation_db))
        attenuation_db = self._ask("attenuate", _value)
        preamp = self._switches["lna"] == "on" if "lna" in self._switches.keys() - self._refused else None
        if (
            self._is_ultra
            and request.attenuation_db
            and attenuation_db == 0
            and "attenuate" not in self._refused
        ):
            preamp = True
        self._ask("zero", _value)
        return Settings(
            rbw_hz=self._ask("rbw", _value),
            detector=Detector.PEAK,  # its only one: it keeps the highest reading for each point
            stepped=True,
            attenuation_db=attenuation_db,
            preamp=preamp,
        )

    def _set_attenuator(self, wanted_db: float) -> None:
        now_db = self._ask("attenuate", _value)
        if now_db is not None and "attenuate" not in self._found:
            self._found["attenuate"] = now_db
            if now_db == 0 and self._try("attenuate", "auto"):  # from 0 dB, this cannot lower it
                now_db = self._ask("attenuate", _value)  # one that was manual has jumped to 30 dB
                self._attenuator_was_automatic = None if now_db is None else now_db == 0
        if now_db == wanted_db < self.abilities.attenuations_db[-1]:  # its present value would leave auto on
            self._try("attenuate", f"{wanted_db + 1:g}")
        self._try("attenuate", f"{wanted_db:g}")

    def _caveats(self, request: Request, settings: Settings, asked_hz: float) -> Iterator[Caveat]:
        yield _PULSES_READ_LOW
        if request.vbw_hz or request.sets_reference:
            yield "setting-ignored", f"The {self.identity} takes no VBW or reference level from Fieldsweep."
        if request.stop_hz > _ULTRA_MODE_HZ:
            yield _IMAGES
        span = self._screen["sweep"]
        refused = self._refused | ({"sweep"} if span and _is_zero_span(span) else set())
        risks = [risk for command, risk in _RISKS.items() if command in refused]
        if "zero" in self.queries.missing:
            risks.append("a changed zero level (the command `zero`)")
        if risks:
            yield caveats.unseen(self.identity, risks, True, self.panel_checked)
        if settings.rbw_hz is None:
            yield caveats.unread(self.identity, "bandwidth", f"an RBW of {hertz(asked_hz)}", self.confirmed)
        if self._screen["trace"] is None and self._is_ultra:
            yield caveats.unread(self.identity, "unit", "levels in dBm", self.confirmed)

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        assert self._applied
        settings, before = self._applied[1], (self.queries.failures, len(self._refused))
        if self._screen["sweep"] is None:  # or else the span shows a change of mode
            self._switch("mode")
        self._set_switches()
        is_zero_span = read_back.start_hz == read_back.stop_hz
        counts, duration_s = self._record(read_back) if is_zero_span else (self._scans(read_back), None)
        offset_db = self._ask("zero", _value)
        taken = self._ask("rbw", _value), self._ask("attenuate", _value)
        screen = {"sweep": self._ask("sweep", _span), "trace": self._ask("trace", _unit)}
        if taken != (settings.rbw_hz, settings.attenuation_db) or screen != self._screen:
            return None
        if (self.queries.failures, len(self._refused)) != before:
            return None
        if offset_db is None:
            offset_db = 174 if self._is_ultra else 128  # as it leaves the factory
        self._check_fresh(level_dbm := to_dbm(counts / 32 - offset_db))
        return Trace(level_dbm, uncal=screen["trace"] == "RAW", duration_s=duration_s)

    def _scans(self, read_back: ReadBack) -> Floats:
        step_hz = round((read_back.stop_hz - read_back.start_hz) / (self._points - 1))
        point_s = (read_back.settings.sweep_time_s or 0.0) / self._points
        start_hz, most = int(read_back.start_hz), max(1, int(_SCAN_S / point_s))
        scans = [
            self._scan(start_hz + first * step_hz, step_hz, min(most, self._points - first), point_s)
            for first in range(0, self._points, most)
        ]
        return np.concatenate(scans)

    def _record(self, read_back: ReadBack) -> tuple[Floats, float]:
        """A scan that stays on one frequency, and how long it took. A short one first shows its pace."""

        def timed(points: int, point_s: float) -> tuple[Floats, float]:
            began = time.perf_counter()
            return self._scan(int(read_back.start_hz), 0, points, point_s), time.perf_counter() - began

        fewest, wanted_s = self.abilities.points[0], read_back.settings.sweep_time_s or 0.0
        point_s = timed(fewest, _POINT_S)[1] / fewest
        return timed(int(at_least(self.abilities.points, wanted_s / point_s)), max(point_s, _POINT_S))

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
        self.unreadable = [
            f"its setting `{command}` (it cannot be read, and was set to {value})"
            for command, value in self._unread_changes.items()
        ]
        unrestored = self._restore_screen() + self._restore_attenuator() + self._restore_switches()
        if rbw_hz := self._found.get("rbw"):
            rbw_khz = min(rbw_hz, self.abilities.rbws_hz[-1]) / 1e3
            if not (self._is_automatic("rbw") or self._put_back(f"rbw {rbw_khz:g}")):
                unrestored.append("RBW")
        return unrestored + self._restore_mode()

    def _restore_screen(self) -> list[str]:
        span, unit = self._found_screen.get("sweep"), self._found_screen.get("trace")
        commands = {}
        if span and _is_zero_span(span):
            commands["zero span"] = f"sweep cw {span.split()[0]}"
        if unit == "RAW":
            commands["the unit RAW"] = "trace RAW"
        return [words for words, command in commands.items() if not self._put_back(command)]

    def _restore_attenuator(self) -> list[str]:
        if (found_db := self._found.get("attenuate")) is None:
            return []
        if self._attenuator_was_automatic is None:
            self.unreadable.append("whether the attenuator was automatic (its value is put back)")
        value = "auto" if self._attenuator_was_automatic else f"{found_db:g}"
        if self._switches.get("lna") == "on":
            self._put_back("lna off")
        return [] if self._put_back(f"attenuate {value}") else ["attenuation"]

    def _restore_switches(self) -> list[str]:
        unrestored, switches = [], self._switches.keys() - self._refused
        if gain_db := self._found.get("ext_gain"):
            unrestored += [] if self._put_back(f"ext_gain {gain_db:g}") else ["external gain"]
        elif gain_db is None and "ext_gain" in switches:
            self.unreadable.append(
                "external gain, if one was set (this firmware cannot tell; it is left at 0 dB)"
            )
        if "lna" in switches and self._switches["lna"] == "on" and not self._put_back("lna off"):
            unrestored.append("LNA")
        elif "lna" in switches:
            self.unreadable.append("the LNA, if it was on (it cannot be asked, and is left off)")
        self.unreadable += [words for command, words in _LEFT_AS_SET.items() if command in switches]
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
            return (
                self._put_back(f"{command} auto") and _value(self._exchange(command)) == self._found[command]
            )
        return False

    def _put_back(self, command: str) -> bool:
        with contextlib.suppress(LinkError, ValueError):
            return self._command(command)
        return False

    def _set_switches(self) -> None:
        for command in self._switches:
            if command != "mode":
                self._switch(command)

    def _switch(self, command: str) -> None:
        self._try(command, self._switches[command])

    def _try(self, command: str, value: str) -> bool:
        """Send a setting. False if this firmware refuses it."""
        name = f"{command} auto" if value == "auto" else f"{command} ..."
        if not self.queries.attempt(name, lambda: self._command(f"{command} {value}")):
            self._refused.add(name.removesuffix(" ..."))
            return False
        if command in self.queries.missing and command not in self._switches and command not in self._found:
            self._unread_changes[command] = value
        return True

    def _ask(self, command: str, parse: Callable[[str], T]) -> T | None:
        return self.queries.attempt(command, lambda: parse(self._exchange(command)))

    def _command(self, command: str) -> bool:
        if reply := self._exchange(command).strip():
            raise ValueError(reply)
        return True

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
