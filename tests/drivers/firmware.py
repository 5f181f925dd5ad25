"""Firmware that lacks a query or a command, put between any driver and any simulated model."""

import contextlib
import itertools
from dataclasses import dataclass, field
from types import SimpleNamespace

import pytest

from fieldsweep_drivers import link
from fieldsweep_drivers.link import Link, SilenceError

ODD_REPLIES = {"n/a": b"N/A", "error": b'-113,"Undefined header"', "odd": b"Qux", "nan": b"9.91E37"}
# A deaf parser skips the query, and an aborting one drops the rest of the message too.
ON_QUERIES = ("deaf", "aborting", "late", *ODD_REPLIES)
ON_COMMANDS = ("refusing",)
_PROMPT = b"ch> "


def name_of(part, is_shell):
    """A query with its question mark, or a command's header."""
    words = part.decode("latin-1").split() or [""]
    return words[0] + "?" * (is_shell and len(words) == 1)


@dataclass
class Firmware:
    """`lacks` gives the fault for a name. It sets in once `after` such messages have been served."""

    lacks: dict = field(default_factory=dict)
    after: int = 0
    heard: list = field(default_factory=list)  # each part of each message, with its name
    struck: int = 0
    late: bytes = b""  # comes ahead of the next reply, even on a new connection

    def fault(self, part, is_shell):
        self.heard.append((name := name_of(part, is_shell), part))
        if name not in self.lacks or sum(each == name for each, _ in self.heard) <= self.after:
            return None
        self.struck += 1
        return self.lacks[name]

    @contextlib.contextmanager
    def fitted(self):
        """Nothing waits: a silence is known at once, and pauses are left out."""
        real, clock = link.open_port, itertools.count(step=2)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(link, "open_port", lambda *call, **more: _FaultyPort(real(*call, **more), self))
            patch.setattr("fieldsweep_drivers.panel.time", SimpleNamespace(monotonic=lambda: next(clock)))
            patch.setattr(Link, "pause", lambda *_: None)
            patch.setattr("fieldsweep.measure.scan.run._PAUSES_S", (0,))
            patch.setattr("fieldsweep_drivers.queries._PROBE_SHARES", (1, 1))  # for a loaded machine
            yield self


class _FaultyPort:
    def __init__(self, port, firmware):
        self._port, self._firmware = port, firmware
        self._unread, self._is_silent, self._last = b"", False, ""

    def __getattr__(self, name):
        return getattr(self._port, name)

    def write(self, data, timeout_s, tick):
        is_shell, firmware = data.endswith(b"\r"), self._firmware
        self._is_silent, self._last = False, data.decode("latin-1").strip()
        parts = data.strip().split(b";")
        faults = [firmware.fault(part, is_shell) for part in parts]
        self._unread, firmware.late = self._unread + firmware.late, b""
        if not any(faults):
            self._port.write(data, timeout_s, tick)
        elif is_shell:
            self._shell(data, faults[0], timeout_s, tick)
        else:
            self._scpi(list(zip(parts, faults, strict=True)), timeout_s, tick)

    def _shell(self, data, fault, timeout_s, tick):
        if fault == "late":
            self._port.write(data, timeout_s, tick)
            self._firmware.late = self._reply(_PROMPT, tick)
        self._is_silent = fault in ("late", "aborting")
        if not self._is_silent:
            self._unread += data + b"\n" + ODD_REPLIES.get(fault, data.split()[0] + b"?") + b"\r\n" + _PROMPT

    def _scpi(self, parts, timeout_s, tick):
        replies = []
        for part, fault in parts:
            if fault == "aborting":
                break
            if fault in ODD_REPLIES:
                replies.append(ODD_REPLIES[fault])
            elif fault in (None, "late"):
                self._port.write(part + b";*OPC?\n" if _may_be_empty(part) else part + b"\n", timeout_s, tick)
                if b"?" in part.split()[0]:
                    reply = self._reply(b"\n", tick).strip(b"\r\n")
                    replies.append(reply.removesuffix(b";1") if _may_be_empty(part) else reply)
        reply = b";".join(replies) + b"\n" if replies else b""
        if any(fault == "late" for _, fault in parts):
            self._firmware.late, reply = reply, b""
        self._unread += reply
        self._is_silent = not reply

    def _reply(self, ending, tick):
        reply, buffer = b"", memoryview(bytearray(65536))
        while not (reply.endswith(ending) and reply.strip()):
            reply += buffer[: self._port.read_into(buffer, 5, tick)]
        return reply

    def read_into(self, buffer, timeout_s, tick):
        if self._unread:
            data, self._unread = self._unread[: len(buffer)], self._unread[len(buffer) :]
            buffer[: len(data)] = data
            return len(data)
        if self._is_silent:
            raise SilenceError("No reply. Check the cable.", f"did not answer {self._last[:40]}")
        return self._port.read_into(buffer, timeout_s, tick)


def _may_be_empty(part):
    return part.endswith((b"TRAN:SEL?", b"TRAN:ACT?"))
