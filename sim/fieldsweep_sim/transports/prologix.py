"""A Prologix GPIB adapter, with the analyzer on its bus at address 18."""

import queue
import re

from .link import LONGEST_MESSAGE, ClientLink
from .server import HOST, Server

GPIB_ADDRESS = 18
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")  # by the value of ++eos
# As another program may have left it: at another address, and reading after every write.
_AT_START = {
    "addr": 5,
    "auto": 1,
    "eoi": 1,
    "eos": 0,
    "eot_char": 0,
    "eot_enable": 0,
    "mode": 1,
    "read_tmo_ms": 50,
    "savecfg": 1,
}


class PrologixServer(Server):
    """GPIB-ETHERNET."""

    transport = "prologix"

    @property
    def resource(self) -> str:
        return f"prologix:{HOST}:{self.port}/{GPIB_ADDRESS}"

    def serve(self, link: ClientLink) -> None:
        adapter, unread = _Adapter(link), b""
        while len(unread) < LONGEST_MESSAGE:
            unread += link.receive()
            while line := _LINE.match(unread):
                unread = unread[line.end() :]
                if line[1].startswith(b"++"):
                    adapter.obey(line[1][2:].decode("latin-1").split())
                elif line[1]:
                    adapter.pass_on(line[1])


class SerialPrologixServer(PrologixServer):
    """GPIB-USB, whose serial line is carried over TCP."""

    transport = "prologix-serial"

    @property
    def resource(self) -> str:
        return f"prologix:ASRLsocket://{HOST}:{self.port}::INSTR/{GPIB_ADDRESS}"


class _Adapter:
    """It does one thing at a time, so a read that waits holds up the lines behind it."""

    def __init__(self, link: ClientLink) -> None:
        self._link = link
        self._settings = dict(_AT_START)
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    @property
    def _is_addressed(self) -> bool:
        return self._settings["mode"] == 1 and self._settings["addr"] == GPIB_ADDRESS

    def obey(self, words: list[str]) -> None:
        match words:
            case [name, value] if name in self._settings and value.isdecimal():
                self._settings[name] = int(value)
            case [name] if name in self._settings:
                self._link.send(b"%d\r\n" % self._settings[name])
            case ["read", *_]:
                self._read()
            case ["clr"] if self._is_addressed:
                self._link.device_clear()
                self._replies = queue.SimpleQueue()
            case ["loc"] if self._is_addressed:
                self._link.feed_remote(False)
            case ["clr" | "loc" | "ifc"]:
                pass
            case ["ver"]:
                self._link.send(b"Prologix GPIB Controller version 6.107-SIM\r\n")
            case _:
                self._link.send(b"Unrecognized command\r\n")

    def pass_on(self, line: bytes) -> None:
        """An ESC keeps the byte after it. A plus sign without one is dropped."""
        data = re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL) + _ENDINGS[self._settings["eos"] % 4]
        if self._is_addressed:
            self._link.feed(data, self._replies.put, end=bool(self._settings["eoi"]))
        if self._settings["auto"]:
            self._read()

    def _read(self) -> None:
        """Pass on one message. If none comes in time, the client is not told."""
        replies = self._replies if self._is_addressed else queue.SimpleQueue()
        try:
            message = replies.get(timeout=min(self._settings["read_tmo_ms"], 3000) / 1e3)
        except queue.Empty:
            return
        self._link.send(message + bytes([self._settings["eot_char"] % 256]) * self._settings["eot_enable"])
