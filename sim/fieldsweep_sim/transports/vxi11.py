"""The core channel of VXI-11: ONC RPC over TCP, with no portmapper and no abort channel."""

import math
import struct
import threading
import time
from collections import deque

from .link import LONGEST_MESSAGE, ClientLink
from .server import HOST, Server

_CREATE_LINK, _WRITE, _READ, _READ_STB, _CLEAR, _REMOTE, _LOCAL = 10, 11, 12, 13, 15, 16, 17
_LOCK, _UNLOCK, _DESTROY_LINK = 18, 19, 23
_NOT_SUPPORTED, _IO_TIMEOUT = 8, 15
_END_FLAG, _TERMCHAR_FLAG = 8, 128
_COUNT_REACHED, _TERMCHAR_SEEN, _END_SEEN = 1, 2, 4
_LAST_FRAGMENT = 1 << 31


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


class Vxi11Server(Server):
    transport = "vxi11"

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST},{self.port}::inst0::INSTR"

    def serve(self, link: ClientLink) -> None:
        channel = _Channel(self, link)
        try:
            while True:
                channel.serve_call()
        except struct.error:  # not RPC
            return


class _Channel:
    def __init__(self, server: Server, link: ClientLink) -> None:
        self._instrument = server.instrument
        self._link = link
        self._replies: deque[bytes] = deque()
        self._arrived = threading.Condition()

    def serve_call(self) -> None:
        call, mark = b"", 0
        while not mark & _LAST_FRAGMENT:
            (mark,) = struct.unpack(">I", self._link.receive_exactly(4))
            call += self._link.receive_exactly(mark & ~_LAST_FRAGMENT)
        xid, *_, procedure = struct.unpack_from(">6I", call)
        offset = 24
        for _ in ("credentials", "verifier"):
            offset += 8 + (struct.unpack_from(">2I", call, offset)[1] + 3) // 4 * 4
        reply = _words(xid, 1, 0, 0, 0, 0) + self._result(procedure, call[offset:])
        self._link.send(_words(_LAST_FRAGMENT | len(reply)) + reply)

    def _result(self, procedure: int, arguments: bytes) -> bytes:
        if procedure in (_CREATE_LINK, _WRITE, _CLEAR):
            timeout_s = struct.unpack_from(">2I", arguments)[1] / 1e3 if procedure == _WRITE else math.inf
            if not self._wait_until_heard(timeout_s):
                return _words(_IO_TIMEOUT, 0)
        if procedure == _CREATE_LINK:
            return _words(0, 1, 0, LONGEST_MESSAGE // 2)
        if procedure == _WRITE:
            *_, flags, size = struct.unpack_from(">5I", arguments)
            self._link.feed(arguments[20 : 20 + size], self._deliver, end=bool(flags & _END_FLAG))
            return _words(0, size)
        if procedure == _READ:
            _, size, timeout_ms, _, flags, termchar = struct.unpack_from(">6I", arguments)
            return self._read(size, timeout_ms / 1e3, termchar & 0xFF if flags & _TERMCHAR_FLAG else None)
        with self._instrument.lock:
            if procedure == _READ_STB:
                return _words(0, self._instrument.status_byte() | 16 * bool(self._replies))
            if procedure == _CLEAR:
                self._link.device_clear()
                self._replies.clear()
            elif procedure in (_REMOTE, _LOCAL):
                self._link.feed_remote(procedure == _REMOTE)
            elif procedure not in (_LOCK, _UNLOCK, _DESTROY_LINK):
                return _words(_NOT_SUPPORTED)
        return _words(0)

    def _wait_until_heard(self, timeout_s: float) -> bool:
        """Hold a call back until the analyzer attends to it. False if the time runs out first."""
        began, command_s = time.monotonic(), self._instrument.analyzer.faults.command_s
        while True:
            with self._instrument.lock:
                if time.monotonic() - began >= command_s and not self._instrument.is_deaf():
                    return True
            if time.monotonic() - began > timeout_s or self._link.has_input:
                return False
            with self._link.idle():
                time.sleep(0.005)

    def _deliver(self, data: bytes) -> None:
        with self._arrived:
            self._replies.append(data)
            self._arrived.notify()

    def _read(self, size: int, timeout_s: float, termchar: int | None) -> bytes:
        deadline = time.monotonic() + timeout_s
        with self._link.idle(), self._arrived:
            while not self._replies:
                left_s = deadline - time.monotonic()
                if left_s <= 0 or self._link.has_input:  # the client has left, or given up
                    return _words(_IO_TIMEOUT, 0, 0)
                self._arrived.wait(min(left_s, 0.05))
            message = self._replies.popleft()
            found = -1 if termchar is None else message.find(termchar, 0, size)
            data = message[: found + 1 or size]
            if rest := message[len(data) :]:
                self._replies.appendleft(rest)
        reason = _COUNT_REACHED * (len(data) == size) | _TERMCHAR_SEEN * (found >= 0) | _END_SEEN * (not rest)
        return _words(0, reason, len(data)) + data + bytes(-len(data) % 4)
