"""Plain byte streams: a raw SCPI socket, and a serial line carried over TCP."""

import itertools
import math
import time

from .link import ClientLink
from .server import HOST, Server

_LEAST_GAP_S = 0.05
_LF_MISSING_EVERY = 8


class SocketServer(Server):
    transport = "socket"

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::{self.port}::SOCKET"

    def serve(self, link: ClientLink) -> None:
        link.send(self.instrument.greeting)
        while True:
            link.feed(link.receive(), link.send)


class LossySocketServer(SocketServer):
    """A Rigol RSA's port 5555: it drops a command that comes too soon, and ends only some replies in LF."""

    transport = "lossy-socket"

    def serve(self, link: ClientLink) -> None:
        taken_s, replies = -math.inf, itertools.count()

        def send(reply: bytes) -> None:
            link.send(reply if next(replies) % _LF_MISSING_EVERY else reply.removesuffix(b"\n"))

        while True:
            for line in link.receive().splitlines(keepends=True):
                if time.monotonic() - taken_s >= _LEAST_GAP_S:
                    taken_s = time.monotonic()
                    link.feed(line, send)


class SerialServer(SocketServer):
    transport = "serial"

    @property
    def resource(self) -> str:
        return f"ASRLsocket://{HOST}:{self.port}::INSTR"
