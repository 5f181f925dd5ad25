"""Messages to and from one analyzer: framing, timeouts, Stop and error messages."""

import contextlib
import math
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from fieldsweep_drivers.errors import Cancelled, InstrumentError, LinkError
from fieldsweep_drivers.transport.opening import open_port
from fieldsweep_drivers.transport.ports import LARGEST_REPLY, TICK_S, Port, Tick
from fieldsweep_drivers.transport.traffic import Direction, Traffic, printable

_PADDING = b"\r\n\0 "
_QUIET_S = 0.2  # longer than the gaps within a reply on a LAN
_BLOCK_HEADER = re.compile(
    rb"#(?:\((\d{1,9})\)|%b)" % b"|".join(b"%d(\\d{%d})" % (n, n) for n in range(1, 10))
)


class SilenceError(LinkError):
    """Not one byte came in reply."""


class Link:
    """A connection. After an error or Stop it is not `in_step`: a late reply may come, so open it again."""

    def __init__(
        self,
        resource: str,
        timeout_s: float = 5.0,
        visa: str | None = None,
        cancel: threading.Event | None = None,
        on_traffic: Callable[[Traffic], None] | None = None,
        opener: Callable[[float, Tick], Port] | None = None,
    ) -> None:
        self.resource = resource
        self.timeout_s = timeout_s
        self.cancel = cancel
        self.in_step = False
        self.while_waiting: Tick | None = None
        self.may_clear = True  # False for an analyzer that a device clear would preset
        self.command_gap_s = 0.0  # for one that drops a command which comes sooner
        self.quiet_ends_line = False  # for one that leaves out line ends
        self.last_write_s = 0.0  # how long it took: on VXI-11, USB and GPIB a write waits for the analyzer
        self._written_at = -math.inf
        self._on_traffic = on_traffic
        self._opener = opener or partial(open_port, resource, visa)
        self._port: Port | None = None
        self._deadline = math.inf
        self._inbox = bytearray()
        self._chunk = memoryview(bytearray(65536))
        self._last_command = ""

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def open(self, clear: bool = False, busy_s: float = 0.0) -> None:
        """Make a new connection, which discards any late reply. `clear` also sends a device clear."""
        self.close()
        self._tick()
        with self._as_link_errors():
            self._port = self._opener(self._allowed_s(self.timeout_s + busy_s), self._tick)
            if clear and self.may_clear:
                self._port.clear(self._allowed_s(self.timeout_s + busy_s), self._tick)
        self.in_step = True

    def close(self) -> None:
        port, self._port, self.in_step = self._port, None, False
        self._inbox.clear()
        if port:
            with contextlib.suppress(Exception):
                port.close()

    def go_to_local(self) -> None:
        with contextlib.suppress(Exception):
            self._open_port().go_to_local(0.1, self._tick)

    @contextlib.contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Bound all the waits inside the block, taken together."""
        outer = self._deadline
        self._deadline = min(outer, time.monotonic() + seconds)
        try:
            yield
        finally:
            self._deadline = outer

    def pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left_s := end - time.monotonic()) > 0:
            self._tick()
            time.sleep(min(left_s, TICK_S))

    def write(self, command: str, ending: str = "\n", busy_s: float = 0.0) -> None:
        self._last_command = command
        self.write_bytes((command + ending).encode("ascii"), busy_s)

    def write_bytes(self, data: bytes, busy_s: float = 0.0) -> None:
        """A write has the whole timeout, even in `within`: cutting it short would close the link."""
        self._check_cancel()
        if self.command_gap_s:
            self.pause(self._written_at + self.command_gap_s - time.monotonic())
        was_in_step, self.in_step = self.in_step, False
        self._report("sent", data)
        began = time.monotonic()
        with self._as_link_errors():
            self._open_port().write(data, self.timeout_s + busy_s, self._tick)
        self._written_at = time.monotonic()
        self.last_write_s = self._written_at - began
        self.in_step = was_in_step

    def ask(self, query: str, ending: str = "\n", busy_s: float = 0.0) -> None:
        """Send a query, whose reply the caller must then read."""
        self._check_cancel()
        if stray := self.discard_input().strip(_PADDING):
            raise self.garbled(stray)
        self.write(query, ending, busy_s)
        self.in_step = False

    def query(self, query: str, busy_s: float = 0.0) -> str:
        """Ask, and return one line. `busy_s` is how long the analyzer may take beyond the timeout."""
        self.ask(query, busy_s=busy_s)
        return self.read_line(busy_s)

    def discard_input(self) -> bytes:
        with self._as_link_errors():
            self._inbox += self._open_port().read_pending()
        if self._inbox.strip(_PADDING):
            return self._take_all()
        self._inbox.clear()
        return b""

    def read_line(self, busy_s: float = 0.0) -> str:
        self._skip_padding(busy_s)
        line = self.read_until(b"\n").replace(b"\0", b"").strip()
        if not line.isascii():
            raise self.garbled(line)
        return line.decode("ascii")

    def read_until(self, ending: bytes, busy_s: float = 0.0, longest: int = 8192) -> bytes:
        self.in_step = False
        searched = 0
        with self.within(self.timeout_s + busy_s + longest / 8192):  # ends a slow, endless reply
            while (found := self._inbox.find(ending, searched)) < 0:
                if len(self._inbox) > longest:
                    raise self.garbled(self._take_all())
                searched = max(0, len(self._inbox) - len(ending))
                if self.quiet_ends_line and self._inbox and ending == b"\n":
                    self._fill_or_end_line()
                else:
                    self._fill(busy_s)
        self.in_step = True
        return self._take(found + len(ending))

    def read_some(self, most: int, busy_s: float = 0.0) -> bytes:
        """Part of a reply that `read_until` will finish."""
        if not self._inbox:
            self._fill(busy_s)
        return self._take(min(most, len(self._inbox)))

    def query_bytes(self, query: str, count: int) -> bytes:
        """Ask for binary data that has no header, and perhaps no ending."""
        self.ask(query)
        while len(self._inbox) < count:
            self._fill(0.0)
        self.in_step = True
        return self._take(count)

    def query_data(self, query: str) -> bytes | memoryview:
        """Ask for a list or an IEEE 488.2 block. A block comes back without its header."""
        self.ask(query)
        self._skip_padding(0.0)
        while self._inbox.startswith(b"#") and len(self._inbox) < 12 and b"\n" not in self._inbox:
            if _BLOCK_HEADER.match(self._inbox):
                break
            self._fill(0.0)
        header = _BLOCK_HEADER.match(bytes(self._inbox[:12]))
        if not header:
            return self.read_until(b"\n", longest=LARGEST_REPLY).removeprefix(b"#0").strip(_PADDING)
        size = header.end() + int(header[header.lastindex or 0])
        if size > LARGEST_REPLY:
            raise self.garbled(self._take_all())
        block = memoryview(bytearray(size))
        filled = min(size, len(self._inbox))
        block[:filled] = self._inbox[:filled]
        del self._inbox[:filled]
        try:
            while filled < size:
                filled += self._receive(block[filled:], 0.0)
        except SilenceError:
            raise self._error(f"sent only {filled} of a trace's {size} bytes") from None
        finally:
            self._report("received", block[:filled])
        self.in_step = True  # the line end, if one follows at all, is skipped before the next reply
        return block[header.end() :]

    def garbled(self, reply: bytes | str) -> LinkError:
        """The error to raise for a reply that makes no sense."""
        self.in_step = False
        shown = printable(reply[:40] if isinstance(reply, bytes) else reply[:40].encode())
        return self._error(f'gave a garbled reply to {self._last_command[:40]} ("{shown}")')

    def _skip_padding(self, busy_s: float) -> None:
        with self.within(self.timeout_s + busy_s):
            while not self._inbox.strip(_PADDING):
                self._inbox.clear()
                self._fill(busy_s)
        while self._inbox[0] in _PADDING:
            del self._inbox[0]

    def _take_all(self) -> bytes:
        return self._take(len(self._inbox))

    def _take(self, count: int) -> bytes:
        data = bytes(self._inbox[:count])
        del self._inbox[:count]
        self._report("received", data)
        return data

    def _fill(self, busy_s: float) -> None:
        try:
            self._inbox += self._chunk[: self._receive(self._chunk, busy_s)]
        except SilenceError:
            if self._inbox:
                raise self.garbled(self._take_all()) from None
            raise

    def _fill_or_end_line(self) -> None:
        has_time = self._allowed_s(_QUIET_S) == _QUIET_S
        try:
            with self.within(_QUIET_S):
                self._inbox += self._chunk[: self._receive(self._chunk, 0.0)]
        except SilenceError:
            if not has_time:
                raise self.garbled(self._take_all()) from None
            self._inbox += b"\n"

    def _receive(self, buffer: memoryview, busy_s: float) -> int:
        allowed_s = self._allowed_s(self.timeout_s + busy_s)
        deadline = time.monotonic() + allowed_s
        longest_s = self._open_port().longest_wait_s if busy_s else math.inf
        with self._as_link_errors():
            while (left_s := deadline - time.monotonic()) > 0:
                count = self._open_port().read_into(buffer, min(left_s, longest_s), self._tick)
                self._tick()
                if count:
                    return count
        raise self._error(f"did not answer {self._last_command[:40]} within {allowed_s:.2g} s", SilenceError)

    def _allowed_s(self, seconds: float) -> float:
        return max(0.0, min(seconds, self._deadline - time.monotonic()))

    def _check_cancel(self) -> None:
        if self.cancel and self.cancel.is_set():
            raise Cancelled

    def _tick(self) -> None:
        self._check_cancel()
        if self.while_waiting:
            self.while_waiting()

    def _open_port(self) -> Port:
        if not self._port:
            raise self._error("is not connected")
        return self._port

    def _report(self, direction: Direction, data: bytes | memoryview) -> None:
        if self._on_traffic:
            self._on_traffic(Traffic(time.time(), direction, bytes(data)))

    def _error(self, reason: str, kind: type[LinkError] = LinkError) -> LinkError:
        remedy = "Check the cable, and that the analyzer is on and not busy."
        return kind(f"{self.resource} {reason}. {remedy}", reason)

    @contextlib.contextmanager
    def _as_link_errors(self) -> Iterator[None]:
        try:
            yield
        except (InstrumentError, Cancelled):
            raise
        except Exception as error:  # pyvisa-py raises nearly every kind there is, bare Exception included
            was_open = self.is_open
            self.close()
            if was_open:
                raise self._error("closed or lost the connection") from error
            reason = _why_not_opened(self.resource, error)
            raise LinkError(f"Cannot open {self.resource}: {reason}", reason) from error


def _why_not_opened(resource: str, error: Exception) -> str:
    if isinstance(error, socket.gaierror | UnicodeError):
        return "there is no such host. Check the spelling, or give the IP address."
    if isinstance(error, ConnectionRefusedError):
        return "the connection was refused. Check the port, and that remote control is enabled."
    if resource.upper().startswith(("TCPIP", "ASRLSOCKET", "PROLOGIX:TCPIP")):
        return "nothing answers there. Check the address and the cable, and that the analyzer is on."
    detail = str(error).partition("\n")[0].rstrip(".") or "it does not answer"
    return f"{detail}. Check the cable and that no other program is using it, or run `fieldsweep doctor`."
