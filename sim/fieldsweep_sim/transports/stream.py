"""Plain byte streams: a raw SCPI socket, and a serial line carried over TCP."""

from .link import ClientLink
from .server import HOST, Server


class SocketServer(Server):
    transport = "socket"

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::{self.port}::SOCKET"

    def serve(self, link: ClientLink) -> None:
        link.send(self.instrument.greeting)
        while True:
            link.feed(link.receive(), link.send)


class SerialServer(SocketServer):
    transport = "serial"

    @property
    def resource(self) -> str:
        return f"ASRLsocket://{HOST}:{self.port}::INSTR"
