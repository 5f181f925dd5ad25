"""Moves bytes through VISA's own calls. They block, so each runs on a side thread that can be abandoned."""

import contextlib
import select
import socket
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any

import pyvisa
from pyvisa.constants import RENLineOperation, StatusCode

from fieldsweep_drivers.transport.ports import LARGEST_REPLY, TICK_S, Port, Tick
from fieldsweep_drivers.transport.side_thread import in_background, wait_for

_POLL_S = 0.3
_OVERRUN_S = 0.1  # a call that times out usually returns within this
_closing: dict[str, Future[None]] = {}  # by resource: a bus is not free until its last call has returned


class VisaPort(Port):
    """VXI-11, HiSLIP, USBTMC and GPIB, and everything that a vendor's VISA opens."""

    def __init__(
        self,
        resource: Any,
        sockets: Sequence[socket.socket] = (),
        chunk_size: int | None = None,
        usb_device: Any = None,
    ) -> None:
        """Shutting down `sockets` breaks off a call. `usb_device` is pyusb's, where pyvisa-py uses it."""
        self._resource, self._sockets, self._chunk_size = resource, sockets, chunk_size
        self._usb_device = usb_device
        self._name: str = resource.resource_name
        # Where a call cannot be broken off, the wait for a sweep is made of short ones. Not so on USB:
        # there each timeout aborts a transfer, which is slow and can jam the analyzer.
        if not (sockets or self._name.startswith("USB")):
            self.longest_wait_s = _POLL_S
        self._unread = bytearray()
        self._call: Future[bytes] | None = None  # until its outcome has been taken
        self._is_serial = self._name.startswith("ASRL")
        self._is_stream = self._is_serial or self._name.endswith("SOCKET")
        if self._name.endswith("SOCKET"):
            resource.read_termination = "\n"  # a socket has no other sign of a message's end

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        self._do(lambda: self._resource.write_raw(data), timeout_s, tick)

    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        if not self._unread:
            self._call = self._call or self._begin(self._read, timeout_s)
            with contextlib.suppress(TimeoutError):
                self._collect(timeout_s + _OVERRUN_S, tick)
        count = min(len(buffer), len(self._unread))
        buffer[:count] = self._unread[:count]
        del self._unread[:count]
        return count

    def read_pending(self) -> bytes:
        data, self._unread = bytes(self._unread), bytearray()
        return data

    def clear(self, timeout_s: float, tick: Tick) -> None:
        if not self._is_stream:
            with contextlib.suppress(pyvisa.VisaIOError, NotImplementedError):
                self._do(self._resource.clear, timeout_s, tick)

    def go_to_local(self, timeout_s: float, tick: Tick) -> None:
        if hasattr(self._resource, "control_ren") and not self._call:
            self._do(lambda: self._resource.control_ren(RENLineOperation.address_gtl), timeout_s, tick)

    def close(self) -> None:
        if self._call and not self._call.done():
            self._shut_down_sockets()
        closed = in_background(self._close_after_call)
        if not self._sockets:
            _closing[self._name] = closed
        wait([closed], _POLL_S)  # closing VXI-11 is one more call, which a lost analyzer would never answer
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

    def _do(self, action: Callable[[], object], timeout_s: float, tick: Tick) -> None:
        def without_reply() -> bytes:
            action()
            return b""

        with contextlib.suppress(TimeoutError):  # an earlier read may have overrun its timeout
            self._collect(timeout_s, tick)
        if self._call:
            raise ConnectionAbortedError("an earlier call is still waiting")
        self._call = self._begin(without_reply, timeout_s)
        self._collect(timeout_s + _OVERRUN_S, tick)

    def _begin(self, action: Callable[[], bytes], timeout_s: float) -> Future[bytes]:
        def timed() -> bytes:
            self._resource.timeout = timeout_ms = max(1, round(timeout_s * 1000))
            if self._usb_device:  # pyvisa-py gives its own timeout to reads only
                self._usb_device.default_timeout = timeout_ms
            try:
                return action()
            except pyvisa.VisaIOError as error:
                if error.error_code == StatusCode.error_timeout:
                    raise TimeoutError from error
                raise

        return in_background(timed)

    def _collect(self, timeout_s: float, tick: Tick) -> None:
        """Take the outcome of the call. One that is still running after `timeout_s` is kept for later."""
        if call := self._call:
            wait_for(call, timeout_s, tick)
            self._call = None
            self._unread += call.result()


class Vxi11Port(VisaPort):
    """pyvisa-py's VXI-11. On a socket that the peer has closed it spins until its timeout, so we look."""

    def __init__(self, resource: Any, connection: socket.socket) -> None:
        # It times out on a reply that exactly fills its chunks, so one chunk must hold all.
        super().__init__(resource, [connection], LARGEST_REPLY)
        self._socket = connection
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(TICK_S)  # for our look only: pyvisa-py waits in select

    def close(self) -> None:
        super().close()
        self._socket.close()  # which ends a call that still spins

    def _collect(self, timeout_s: float, tick: Tick) -> None:
        def look() -> None:
            tick()
            with contextlib.suppress(TimeoutError):  # the call has taken the bytes meanwhile
                if select.select([self._socket], [], [], 0)[0] and not self._socket.recv(1, socket.MSG_PEEK):
                    raise ConnectionResetError

        super()._collect(timeout_s, look)


def wait_until_free(name: str, timeout_s: float, tick: Tick) -> None:
    """Wait until an earlier port to the same resource has closed."""
    if closed := _closing.get(pyvisa.rname.to_canonical_name(name)):
        wait_for(closed, timeout_s, tick)
