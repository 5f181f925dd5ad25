"""A loopback listener, and the conversation that each client has with the instrument."""

import contextlib
import queue
import select
import socket
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from ..errors import SimulatorError
from ..faults import AT_ONCE, ON_A_TRACE, ON_ANY_REPLY, Faults, garble
from ..instrument import Instrument, Reply

HOST = "127.0.0.1"
LONGEST_MESSAGE = 1 << 20
_PATIENCE_S = 2.0


def _readable(connection: socket.socket, timeout_s: float | None = 0) -> bool:
    try:
        return bool(select.select([connection], [], [], timeout_s)[0])
    except (OSError, ValueError):  # closed meanwhile
        return False


class Server(ABC):
    transport: str
    late_reply: bytes = b""
    """Only a serial line keeps a late reply for whoever opens the port next."""

    def __init__(self, instrument: Instrument, port: int) -> None:
        self.instrument = instrument
        self.faults = Faults()
        try:
            self._listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise SimulatorError(
                f"Cannot listen on port {port} of {HOST}: it is in use, reserved or not a port. "
                "Choose another, or 0 for any free one."
            ) from error
        self.port: int = self._listener.getsockname()[1]
        self._links: list[Link] = []
        self._stop, self._stopped = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, name="simulator", daemon=True)
        self._acceptor.start()

    @property
    @abstractmethod
    def resource(self) -> str: ...

    @abstractmethod
    def serve(self, link: "Link") -> None:
        """Speak the transport's protocol until the client leaves."""

    def close(self) -> None:
        self._stop.close()
        self._acceptor.join()
        self._listener.close()
        self._stopped.close()
        self.hang_up()
        for link in self._links:
            link.thread.join(_PATIENCE_S)

    def hang_up(self) -> None:
        for link in self._links:
            link.hang_up()

    def catch_up(self) -> None:
        """Wait until what clients have already sent has been carried out, or waits for a sweep."""
        deadline = time.monotonic() + _PATIENCE_S
        while any(link.behind for link in self._links) and time.monotonic() < deadline:
            time.sleep(0.0005)

    def strike_now(self) -> None:
        """Spend the faults that need no reply to strike."""
        with self.instrument.lock:
            while fault := self.faults.take(AT_ONCE):
                if fault == "overload":
                    self.instrument.analyzer.overdriven = True
                else:
                    self.hang_up()
                    self.late_reply = b""
                    self.instrument.power_on()

    def _accept(self) -> None:
        while self._stopped not in select.select([self._listener, self._stopped], [], [])[0]:
            with contextlib.suppress(OSError):  # the client left before it was let in
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.catch_up()  # the last words of a client that reconnects come first
                link = Link(self, connection)
                link.thread.start()
                self._links = [*(each for each in self._links if each.thread.is_alive()), link]


class Link:
    """One TCP connection. One thread reads it and another executes, so a long sweep blocks no protocol."""

    def __init__(self, server: Server, connection: socket.socket) -> None:
        self.transport = server.transport
        self.waiting = False
        self.deliver: Callable[[bytes], None] = self.send
        self.thread = threading.Thread(target=self._run, name="simulator link", daemon=True)
        self._server = server
        self._instrument = server.instrument
        self._connection = connection
        self._sending = threading.Lock()
        self._inbox: queue.Queue[tuple[int, str] | None] = queue.Queue()
        self._partial = b""
        self._late = b""
        self._idle = False
        self._left = False
        self._epoch = self._running_epoch = 0

    @property
    def gone(self) -> bool:
        """Nobody waits for the running command any more."""
        return self._left or self._running_epoch != self._epoch

    @property
    def behind(self) -> bool:
        if not self.thread.is_alive():
            return False
        unread = _readable(self._connection) or not self._idle
        return unread or self.executing

    @property
    def executing(self) -> bool:
        return self._inbox.unfinished_tasks > 0 and not self.waiting

    def receive(self, size: int = 1 << 16) -> bytes:
        """Up to `size` bytes. Raises EOFError when the client has left."""
        with self.idle():
            _readable(self._connection, None)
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
        self._idle = True
        try:
            yield
        finally:
            self._idle = False

    def send(self, data: bytes) -> None:
        with self._sending, contextlib.suppress(OSError):  # the reader notices that the client has left
            self._connection.sendall(data)

    def feed(self, data: bytes, end: bool = False) -> None:
        """Take bytes from the client. `end` is the bus's own end-of-message mark."""
        *lines, rest = (self._partial + data).split(self._instrument.terminator)
        if end and rest:
            lines, rest = [*lines, rest], b""
        self._partial = rest[:LONGEST_MESSAGE]
        for line in lines:
            message = line.decode("latin-1")
            self._instrument.interrupt(message)
            self._inbox.put((self._epoch, message))

    def clear(self) -> None:
        """Device clear: forget what is unread, unanswered or being waited for."""
        with self._instrument.lock:
            self._epoch += 1
            self._partial = self._late = b""
            self._instrument.lock.notify_all()

    def hang_up(self) -> None:
        self._left = True
        self.clear()
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)

    def _run(self) -> None:
        worker = threading.Thread(target=self._work, name="simulator parser", daemon=True)
        worker.start()
        try:
            with contextlib.suppress(EOFError, OSError):
                self._server.serve(self)
        finally:
            with self._instrument.lock:
                self._left = True
                self._instrument.lock.notify_all()
            self._inbox.put(None)
            worker.join()
            self._connection.close()

    def _work(self) -> None:
        while item := self._inbox.get():
            self._running_epoch, message = item
            replies = self._instrument.execute(message, self)
            while reply := self._next(replies):
                self._answer(reply)
            self._inbox.task_done()

    def _next(self, replies: Iterator[Reply]) -> Reply | None:
        """Run up to the next reply, to be sent unlocked: a client that never reads blocks no other."""
        with self._instrument.lock:
            if self._running_epoch != self._epoch:
                return None
            reply = next(replies, None)
            self._instrument.lock.notify_all()
            return reply if self._running_epoch == self._epoch else None

    def _answer(self, reply: Reply) -> None:
        server = self._server
        with self._instrument.lock:
            fault = server.faults.take(ON_ANY_REPLY + (ON_A_TRACE if reply.cut_short else ()))
            server.faults.count_reply()
            late, self._late, server.late_reply = self._late + server.late_reply, b"", b""
        if late:
            self.deliver(late)
        if fault == "drop":
            self.hang_up()
        elif fault == "late-reply" and self.transport == "serial":
            server.late_reply = reply.data
        elif fault == "late-reply":
            self._late = reply.data
        elif fault == "short-block":
            self.deliver(reply.cut_short or b"")
        elif fault != "stall":
            self.deliver(garble(reply.data) if fault == "garbage" else reply.data)
        server.strike_now()
