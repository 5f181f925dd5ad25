"""A motor that goes on until it arrives or is stopped, and the port of its controller."""

import contextlib
import math
import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

from ..errors import unknown
from ..switches import Position
from ..transports.server import HOST

# stuck: the motor does not turn. alarm: the controller reports a fault. drop: it closes the connection.
# silent: it obeys, but never answers again. reversed: the motor turns the wrong way.
FAULTS = ("stuck", "alarm", "drop", "silent", "reversed")
_TICK_S = 0.02
_LONGEST_LINE = 1000


class SimulatedController(ABC):
    """Positions are in degrees or metres. The scene follows the motor, even with no client."""

    kind: str
    drives_masts = True

    def __init__(
        self,
        is_mast: bool,
        switches: Mapping[str, Position],
        switch: Callable[[str, Position], None],
        time_scale: float,
    ) -> None:
        self.is_mast, self._switch, self.time_scale = is_mast, switch, time_scale
        # The true one. A table's is not wrapped, so it shows winding.
        self.position = self.target = float(switches["height" if is_mast else "turntable"])
        self._horizontal = switches["polarization"] == "horizontal"
        self.speed = 0.5 if is_mast else 60.0  # each second: faster than real ones, to keep a demo short
        self.received: list[str] = []
        self.fault = ""
        self._armed: tuple[str, int] | None = None
        self._listener = socket.create_server((HOST, 0))
        self._unread: dict[socket.socket, bytes] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=f"simulated {self.kind}", daemon=True)
        self._thread.start()

    @property
    def address(self) -> str:
        return f"{self.kind}:{HOST}:{self._listener.getsockname()[1]}"

    @property
    def moving(self) -> bool:
        return self.position != self.target

    def inject(self, fault: str, after: int = 0) -> None:
        """Arm a fault to strike at the start of a move, when `after` more have been started."""
        if fault not in FAULTS:
            raise unknown("fault of a positioner called", fault, FAULTS)
        self._armed = fault, after

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for each in (self._listener, *self._unread):
            each.close()

    @abstractmethod
    def _answer(self, line: str) -> str:
        """The reply with its line ends, or nothing."""

    def _greeting(self) -> str:
        return ""

    def _commands(self, unread: bytes) -> tuple[list[bytes], bytes]:
        """The whole ones, and the rest."""
        *lines, rest = unread.split(b"\n")
        return lines, rest

    def _seek(self, target: float) -> None:
        if self._armed:
            fault, after = self._armed
            self._armed, self.fault = ((fault, after - 1), self.fault) if after else (None, fault)
        self.target = self.position if self.fault == "alarm" else target

    def _stop(self) -> None:
        self.target = self.position

    def _advance(self, elapsed_s: float) -> None:
        if not self.moving or self.fault == "stuck":
            return
        step = self.speed * elapsed_s / self.time_scale if self.time_scale else math.inf
        left = self.target - self.position
        if self.fault == "reversed":
            self.position -= math.copysign(min(step, self.speed), left)
        else:
            self.position = self.target if step >= abs(left) else self.position + math.copysign(step, left)
        if self.is_mast:  # its end stops
            self._switch("height", min(max(self.position, 0.5), 4.0))
        else:
            self._switch("turntable", self.position)

    def _serve(self) -> None:
        before = time.monotonic()
        while not self._closing.is_set():
            ready = select.select([*self._unread, self._listener], [], [], _TICK_S)[0]
            before, elapsed_s = (now := time.monotonic()), now - before
            self._advance(elapsed_s)
            for each in ready:
                if each is self._listener:
                    with contextlib.suppress(OSError):
                        client = self._listener.accept()[0]
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        self._unread[client] = b""
                        self._send(client, self._greeting())
                elif not self._talk(each):
                    del self._unread[each]
                    each.close()

    def _talk(self, client: socket.socket) -> bool:
        """Whether the connection stays open."""
        try:
            data = client.recv(4096)
            commands, self._unread[client] = self._commands(self._unread[client] + data)
            for command in commands:
                self.received.append(line := command.decode("latin-1").strip(" \r"))
                self._send(client, self._answer(line))
                if self.fault == "drop":
                    self.fault = ""
                    return False
        except OSError:
            return False
        return bool(data) and len(self._unread[client]) < _LONGEST_LINE

    def _send(self, client: socket.socket, reply: str) -> None:
        if self.fault != "silent":
            client.sendall(reply.encode("ascii"))
