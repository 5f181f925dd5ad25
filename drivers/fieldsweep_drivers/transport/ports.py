"""Moves bytes over an open VISA resource, in waits that can be interrupted.

pyvisa opens every resource. Its pure-Python back end, though, spins on a closed socket, leaves Nagle's
algorithm on and reads 4 kB (or, on a serial port, one byte) at a time, so there we use the socket or the
serial port that it opened. Everything else is called from a side thread that can be abandoned.
"""

import contextlib
import math
import socket
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import pyvisa
from pyvisa.constants import RENLineOperation, StatusCode

from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.transport.address import host_of, without_serial_bridge

T = TypeVar("T")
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
    def __init__(self, resource: Any, connection: socket.socket) -> None:
        self._resource, self._socket = resource, connection
        if failure := connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(failure, "the connection failed")  # pyvisa-py reports no refused connection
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
        self._resource.close()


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


class VisaPort(Port):
    """VXI-11, HiSLIP, USBTMC and GPIB, and everything that a vendor's VISA opens."""

    def __init__(self, resource: Any, sockets: list[socket.socket], chunk_size: int | None) -> None:
        self._resource, self._sockets, self._chunk_size = resource, sockets, chunk_size
        if not sockets:  # then a call cannot be broken off, so the wait for a sweep is made of short ones
            self.longest_wait_s = 0.3
        self._unread = memoryview(b"")
        self._call: Future[Any] | None = None
        self._is_serial = resource.resource_name.startswith("ASRL")
        self._is_stream = self._is_serial or resource.resource_name.endswith("SOCKET")
        if resource.resource_name.endswith("SOCKET"):
            resource.read_termination = "\n"  # a socket has no other sign of a message's end

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        self._do(lambda: self._resource.write_raw(data), timeout_s, tick)

    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        if not self._unread:
            try:
                self._unread = memoryview(self._do(self._read, timeout_s, tick))
            except TimeoutError:
                return 0
        count = min(len(buffer), len(self._unread))
        buffer[:count], self._unread = self._unread[:count], self._unread[count:]
        return count

    def read_pending(self) -> bytes:
        data, self._unread = bytes(self._unread), memoryview(b"")
        return data

    def clear(self, timeout_s: float, tick: Tick) -> None:
        if not self._is_stream:
            with contextlib.suppress(pyvisa.VisaIOError, NotImplementedError):
                self._do(self._resource.clear, timeout_s, tick)

    def go_to_local(self, timeout_s: float, tick: Tick) -> None:
        if hasattr(self._resource, "control_ren"):
            self._do(lambda: self._resource.control_ren(RENLineOperation.address_gtl), timeout_s, tick)

    def close(self) -> None:
        if self._call and not self._call.done():
            self._shut_down_sockets()
        # Closing VXI-11 is one more call, which a lost analyzer would never answer.
        wait([_start(self._close_after_call)], 0.2 if self._sockets else self.longest_wait_s)
        self._shut_down_sockets()

    def _close_after_call(self) -> None:
        wait([self._call] if self._call else [])
        self._resource.close()

    def _shut_down_sockets(self) -> None:
        for connection in self._sockets:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _read(self) -> bytes:
        if self._is_serial:  # a prompt has no line end, so take what there is
            return bytes(self._resource.read_bytes(max(1, self._resource.bytes_in_buffer)))
        data = bytes(self._resource.read_raw(self._chunk_size))
        return data if data.endswith(b"\n") else data + b"\n"  # the bus's END alone may end a reply

    def _do(self, action: Callable[[], T], timeout_s: float, tick: Tick) -> T:
        def timed() -> T:
            self._resource.timeout = max(1, round(timeout_s * 1000))
            try:
                return action()
            except pyvisa.VisaIOError as error:
                if error.error_code == StatusCode.error_timeout:
                    raise TimeoutError from error
                raise

        if self._call and not self._call.done():
            raise ConnectionAbortedError("an earlier call is still waiting")
        self._call = call = _start(timed)
        return _finish(call, timeout_s + 0.1, tick)


class _EofSocket(socket.socket):
    """Raises when the peer has closed, where pyvisa-py's VXI-11 client would spin until its timeout."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionResetError


def resource_manager(visa: str | None) -> pyvisa.ResourceManager:
    """`visa` is None for pyvisa-py, "vendor" for the installed VISA, or the path of a VISA library."""
    try:
        if not visa:
            import fieldsweep_drivers.transport.built_in_visa  # noqa: F401
        return pyvisa.ResourceManager("@ivi" if visa == "vendor" else visa or "@py")
    except Exception as error:
        which = "No vendor VISA is installed" if visa == "vendor" else f"{visa} is not a VISA library"
        raise RequestError(f"{which}. Install your maker's VISA, or use the built-in one.") from error


def open_port(resource: str, visa: str | None, timeout_s: float, tick: Tick) -> Port:
    opening = _start(lambda: _open(without_serial_bridge(resource), visa, timeout_s))
    try:
        return _finish(opening, timeout_s, tick)
    except BaseException:
        opening.add_done_callback(lambda late: None if late.exception() else _close_quietly(late.result()))
        raise


def _open(name: str, visa: str | None, timeout_s: float) -> Port:
    manager = resource_manager(visa)
    if host := host_of(name):
        socket.getaddrinfo(host, None, socket.AF_INET)  # pyvisa-py hides why a name failed
    if hislip_module := sys.modules.get("pyvisa_py.protocols.hislip"):
        vars(hislip_module)["print"] = lambda *_: None  # its prints would corrupt our JSON output
    resource = manager.open_resource(name, open_timeout=max(1, round(timeout_s * 1000)))
    try:
        session = getattr(manager.visalib, "sessions", {}).get(resource.session)
        interface: Any = getattr(session, "interface", None)
        if isinstance(interface, socket.socket):
            return SocketPort(resource, interface)
        if hasattr(interface, "in_waiting"):
            return SerialPort(resource, interface)
        if hasattr(interface, "sock"):  # VXI-11
            interface.sock = _EofSocket(fileno=interface.sock.detach())
            interface.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # It times out on a reply that exactly fills its chunks, so one chunk must hold all.
            return VisaPort(resource, [interface.sock], LARGEST_REPLY)
        hislip = [interface._sync, interface._async] if hasattr(interface, "_sync") else []
        return VisaPort(resource, hislip, None)
    except BaseException:
        _close_quietly(resource)
        raise


def _close_quietly(thing: Any) -> None:
    with contextlib.suppress(Exception):
        thing.close()


def _start(action: Callable[[], T]) -> Future[T]:
    """Run on a daemon thread. An executor's threads would hold up the program's exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(action())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="visa", daemon=True).start()
    return future


def _finish(future: Future[T], timeout_s: float, tick: Tick) -> T:
    deadline = time.monotonic() + timeout_s
    while not wait([future], min(TICK_S, max(0, deadline - time.monotonic()))).done:
        tick()
        if time.monotonic() >= deadline:
            raise TimeoutError
    return future.result()
