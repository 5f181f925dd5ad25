"""Moves bytes over an open socket or serial port, in waits that can be interrupted."""

import contextlib
import math
import socket
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

Tick = Callable[[], None]  # called every TICK_S of a wait, which it may end by raising

TICK_S = 0.05
LARGEST_REPLY = 4_000_000  # bytes; 100 001 points as text are under half of this


class Port(ABC):
    """An open connection. It may raise any exception; `Link` turns that into a `LinkError`."""

    longest_wait_s = math.inf  # for one read, while the analyzer sweeps

    @abstractmethod
    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None: ...

    @abstractmethod
    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        """Store the bytes that arrive first and return their count. May return 0 before the timeout."""

    @abstractmethod
    def close(self) -> None: ...

    def read_pending(self) -> bytes:
        """Take whatever has arrived, without waiting."""
        return b""

    def clear(self, timeout_s: float, tick: Tick) -> None:  # noqa: B027
        """Make the device drop an unfinished query, where the bus has a way."""

    def go_to_local(self, timeout_s: float, tick: Tick) -> None:  # noqa: B027
        """Free the front panel, where the bus has a way."""


class SocketPort(Port):
    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        self._socket.settimeout(timeout_s)
        self._socket.sendall(data)

    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        self._socket.settimeout(min(timeout_s, TICK_S))
        try:
            count = self._socket.recv_into(buffer)
        except (TimeoutError, BlockingIOError):
            return 0
        if not count:
            raise ConnectionResetError
        return count

    def read_pending(self) -> bytes:
        buffer = memoryview(bytearray(4096))
        return bytes(buffer[: self.read_into(buffer, 0, lambda: None)])

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.read_pending()  # unread input makes close() send a reset, which can lose the last commands
        self._socket.close()


class SerialPort(Port):
    def __init__(self, resource: Any, line: Any) -> None:
        self._resource, self._line = resource, line
        line.timeout = TICK_S

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        self._line.write(data)

    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        data = self._line.read(min(len(buffer), max(1, self._line.in_waiting)))
        buffer[: len(data)] = data
        return len(data)

    def read_pending(self) -> bytes:
        return bytes(self._line.read(self._line.in_waiting))

    def close(self) -> None:
        self._resource.close()
