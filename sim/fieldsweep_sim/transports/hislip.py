"""HiSLIP 1.0 in synchronized mode: data, device clear, status and remote/local."""

import struct
from enum import IntEnum
from functools import partial
from weakref import WeakValueDictionary

from ..instrument import Instrument
from .link import LONGEST_MESSAGE, ClientLink
from .server import HOST, Server

_HEADER = struct.Struct(">2sBBIQ")
_VERSION = 0x0100
_GOES_LOCAL = (0, 2, 6)


class _Type(IntEnum):
    """The answer to each request is the next number, unless it is listed."""

    INITIALIZE = 0
    FATAL_ERROR = 2
    ERROR = 3
    DATA = 6
    DATA_END = 7
    CLEAR_COMPLETE = 8
    REMOTE_LOCAL = 10
    MAX_MESSAGE_SIZE = 15
    ASYNC_INITIALIZE = 17
    CLEAR = 19
    STATUS = 21
    CLEAR_ACKNOWLEDGE = 23


def _send(link: ClientLink, kind: int, control: int = 0, parameter: int = 0, payload: bytes = b"") -> None:
    link.send(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)


class HislipServer(Server):
    transport = "hislip"

    def __init__(self, instrument: Instrument, port: int) -> None:
        self._sessions: WeakValueDictionary[int, ClientLink] = WeakValueDictionary()
        super().__init__(instrument, port)

    @property
    def resource(self) -> str:
        return f"TCPIP::{HOST}::hislip0,{self.port}::INSTR"

    def serve(self, link: ClientLink) -> None:
        data_link = link  # a client's second connection controls its first
        while True:
            prologue, kind, control, parameter, size = _HEADER.unpack(link.receive_exactly(_HEADER.size))
            if prologue != b"HS":
                return _send(link, _Type.FATAL_ERROR, 1)
            payload = link.receive_exactly(size)
            match kind:
                case _Type.DATA | _Type.DATA_END:
                    reply = partial(_send, link, _Type.DATA_END, 0, parameter)
                    link.feed(payload, reply, end=kind == _Type.DATA_END)
                case _Type.INITIALIZE:
                    with self.instrument.lock:
                        session = next(number for number in range(1 << 16) if number not in self._sessions)
                        self._sessions[session] = link
                    _send(link, kind + 1, 0, _VERSION << 16 | session)
                case _Type.ASYNC_INITIALIZE:
                    data_link = self._sessions.get(parameter, link)
                    _send(link, kind + 1)
                case _Type.MAX_MESSAGE_SIZE:
                    _send(link, kind + 1, payload=LONGEST_MESSAGE.to_bytes(8))
                case _Type.CLEAR:
                    data_link.device_clear()
                    _send(link, _Type.CLEAR_ACKNOWLEDGE)
                case _Type.CLEAR_COMPLETE:
                    _send(link, kind + 1)
                case _Type.STATUS:
                    with self.instrument.lock:
                        status = self.instrument.status_byte()
                    _send(link, kind + 1, status)
                case _Type.REMOTE_LOCAL:
                    data_link.feed_remote(control not in _GOES_LOCAL)
                    _send(link, kind + 1)
                case _:
                    _send(link, _Type.ERROR, 1)
