"""One client's connection to the instrument."""

import contextlib
import queue
import select
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

from ..faults import ON_A_TRACE, ON_ANY_REPLY, garble
from ..instrument import Instrument, Reply

LONGEST_MESSAGE = 1 << 20
Deliver = Callable[[bytes], None]
_Item = TypeVar("_Item")


def readable(connection: socket.socket, timeout_s: float | None) -> bool:
    try:
        return bool(select.select([connection], [], [], timeout_s)[0])
    except (OSError, ValueError):  # closed meanwhile
        return False


class _CommandLine(NamedTuple):
    text: str
    deliver: Deliver
    clear_count: int  # how many device clears came before it


class ClientLink:
    """One TCP connection. One thread reads it and another executes, so a long sweep blocks no protocol."""

    def __init__(
        self,
        connection: socket.socket,
        transport: str,
        instrument: Instrument,
        serve: Callable[["ClientLink"], None],
        after_reply: Callable[[], None],
    ) -> None:
        self.transport = transport
        self.waiting = False
        self.thread = threading.Thread(target=self._run, name="simulator link", daemon=True)
        self._instrument, self._serve, self._after_reply = instrument, serve, after_reply
        self._connection = connection
        self._sending = threading.Lock()
        self._inbox: queue.Queue[_CommandLine | Callable[[], None] | None] = queue.Queue()
        self._partial = b""
        self._late: Callable[[], None] | None = None
        self._idle = False
        self._disconnected = False
        self._clear_count = self._running_clear_count = 0

    @property
    def gone(self) -> bool:
        """Nobody waits for the running command any more."""
        return self._disconnected or self._running_clear_count != self._clear_count

    @property
    def behind(self) -> bool:
        """Whether it has commands that are not yet carried out."""
        if not self.thread.is_alive():
            return False
        unread = self.has_input or not self._idle
        return unread or (self._inbox.unfinished_tasks > 0 and not self.waiting)

    @property
    def queued(self) -> list[str]:
        with self._inbox.mutex:
            return [line.text for line in self._inbox.queue if isinstance(line, _CommandLine)]

    @property
    def has_input(self) -> bool:
        return readable(self._connection, 0)

    def receive(self, size: int = 1 << 16) -> bytes:
        """Up to `size` bytes. Raises EOFError when the client has left."""
        with self.idle():
            readable(self._connection, None)
        if data := self._connection.recv(size):
            if sys.platform == "linux":  # spare a client with Nagle's algorithm the delayed ACK
                self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            return data
        raise EOFError

    def receive_exactly(self, size: int) -> bytes:
        if size > LONGEST_MESSAGE:
            raise EOFError
        data = b""
        while len(data) < size:
            data += self.receive(size - len(data))
        return data

    @contextlib.contextmanager
    def idle(self) -> Iterator[None]:
        """Mark the reader as waiting: it has passed on all that it received."""
        self._idle = True
        try:
            yield
        finally:
            self._idle = False

    def send(self, data: bytes) -> None:
        with self._sending, contextlib.suppress(OSError):  # the reader notices that the client has left
            self._connection.sendall(data)

    def feed(self, data: bytes, deliver: Deliver, end: bool = False) -> None:
        """Take bytes from the client. `end` is the bus's own end-of-message mark."""
        *lines, rest = self._instrument.split(self._partial + data)
        if end and rest:
            lines, rest = [*lines, rest], b""
        self._partial = rest[:LONGEST_MESSAGE]
        for line in lines:
            self._inbox.put(_CommandLine(line.decode("latin-1"), deliver, self._clear_count))

    def feed_remote(self, remote: bool) -> None:
        """The bus's own go-to-remote or go-to-local, which takes its turn behind the lines before it."""
        self._inbox.put(partial(setattr, self._instrument, "remote", remote))

    def device_clear(self) -> None:
        with self._instrument.lock:
            self._clear()
            self._instrument.device_clear()

    def _clear(self) -> None:
        """Forget what is unread, unanswered or being waited for."""
        with self._instrument.lock:
            self._clear_count += 1
            self._partial, self._late = b"", None
            self._instrument.lock.notify_all()

    def disconnect(self) -> None:
        self._disconnected = True
        self._clear()
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)

    def _run(self) -> None:
        worker = threading.Thread(target=self._work, name="simulator parser", daemon=True)
        worker.start()
        try:
            with contextlib.suppress(EOFError, OSError):
                self._serve(self)
        finally:
            with self._instrument.lock:
                self._disconnected = True
                self._instrument.lock.notify_all()
            self._inbox.put(None)
            worker.join()
            self._connection.close()

    def _work(self) -> None:
        while line := self._inbox.get():
            if isinstance(line, _CommandLine):
                self._running_clear_count = line.clear_count
                for reply in self._stepwise(self._instrument.execute(line.text, self)):
                    self._answer(reply, line.deliver)
            else:
                line()
            self._inbox.task_done()

    def _stepwise(self, steps: Iterator[_Item]) -> Iterator[_Item]:
        """Take each step under the lock, but send unlocked: a client that never reads blocks no other."""
        while True:
            with self._instrument.lock:
                item = next(steps, None) if self._running_clear_count == self._clear_count else None
                self._instrument.lock.notify_all()
                if item is None or self._running_clear_count != self._clear_count:
                    return
            yield item

    def _answer(self, reply: Reply, deliver: Deliver) -> None:
        faults = self._instrument.analyzer.faults
        with self._instrument.lock:
            fault = faults.take(ON_ANY_REPLY + (ON_A_TRACE if reply.cut_short else ()))
            faults.count_reply()
            late, self._late = self._late, None
            on_the_line, faults.late_serial_reply = faults.late_serial_reply, b""
        if late:
            late()
        if on_the_line:
            deliver(on_the_line)
        if fault == "drop":
            self.disconnect()
        elif fault == "late-reply" and self.transport == "serial":
            faults.late_serial_reply = reply.data
        elif fault == "late-reply":
            self._late = partial(deliver, reply.data)
        elif fault != "stall":
            data = reply.cut_short if fault == "short-block" and reply.cut_short else reply.data
            data = garble(data) if fault == "garbage" else data
            for piece in self._stepwise(reply.pace(data)) if reply.pace else [data]:
                deliver(piece)
        self._after_reply()
