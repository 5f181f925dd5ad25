"""A listener on loopback, with the faults that are armed for its clients."""

import contextlib
import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from ..errors import SimulatorError
from ..faults import AT_ONCE
from ..instrument import Instrument
from .link import ClientLink, readable

HOST = "127.0.0.1"
_TIMEOUT_S = 2.0


class Server(ABC):
    transport: str

    def __init__(self, instrument: Instrument, port: int) -> None:
        self.instrument = instrument
        self.faults = instrument.analyzer.faults
        try:
            self._listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise SimulatorError(
                f"Cannot listen on port {port} of {HOST}: it is in use, reserved or not a port. "
                "Choose another, or 0 for any free one."
            ) from error
        self.port: int = self._listener.getsockname()[1]
        self._links: list[ClientLink] = []
        self._accepting = False
        self._stop, self._stopped = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, name="simulator", daemon=True)
        self._acceptor.start()

    @property
    @abstractmethod
    def resource(self) -> str: ...

    @abstractmethod
    def serve(self, link: ClientLink) -> None:
        """Speak the transport's protocol until the client leaves."""

    def close(self) -> None:
        self._stop.close()
        self._acceptor.join()
        self._listener.close()
        self._stopped.close()
        self.disconnect()
        for link in self._links:
            link.thread.join(_TIMEOUT_S)

    def disconnect(self) -> None:
        for link in self._links:
            link.disconnect()

    def catch_up(self) -> None:
        """Wait until what clients have already sent has been carried out, or waits for a sweep."""
        self._wait_while(lambda: self._client_is_connecting() or self._behind())

    def _client_is_connecting(self) -> bool:
        return self._acceptor.is_alive() and (readable(self._listener, 0) or self._accepting)

    def _behind(self) -> bool:
        return any(link.behind for link in self._links)

    @staticmethod
    def _wait_while(condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _TIMEOUT_S
        while condition() and time.monotonic() < deadline:
            time.sleep(0.0005)

    def strike_now(self) -> None:
        """Apply the faults that are due and do not wait for a reply."""
        with self.instrument.lock:
            while fault := self.faults.take(AT_ONCE):
                if fault == "overload":
                    self.instrument.analyzer.overdriven = True
                else:
                    self.disconnect()
                    self.faults.late_serial_reply = b""
                    self.instrument.power_on()

    def _accept(self) -> None:
        while self._stopped not in select.select([self._listener, self._stopped], [], [])[0]:
            self._accepting = True
            with contextlib.suppress(OSError):  # the client left before it was accepted
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._wait_while(self._behind)  # first finish the commands of a client that reconnects
                link = ClientLink(connection, self.transport, self.instrument, self.serve, self.strike_now)
                link.thread.start()
                self._links = [*(each for each in self._links if each.thread.is_alive()), link]
            self._accepting = False
