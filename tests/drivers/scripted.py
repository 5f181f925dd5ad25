"""A loopback server that says what a test tells it to, for dialogues that the simulator does not have."""

import contextlib
import socket
import threading

HANG_UP = object()


class Scripted:
    """Answers from `script`: bytes, text (a line end is added), HANG_UP, or a function giving those.

    A line that is not in the script is a SCPI message: `HEADER value` stores the value in `script`
    under `HEADER?`, unless the header is in `locked`, and an unknown query gets no reply.
    """

    def __init__(self, script, locked=(), greeting=b""):
        self.script = dict(script)
        self.locked = set(locked)
        self.heard = []
        self.unanswered = []
        self._greeting = greeting
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._connections = []
        self.port = self._listener.getsockname()[1]
        self.resource = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for connection in [self._listener, *self._connections]:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            connection.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._connections.append(connection)
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection):
        with contextlib.suppress(OSError), connection, connection.makefile(encoding="ascii") as lines:
            connection.sendall(self._greeting)
            for line in lines:
                replies = [self._answer(part) for part in line.strip().split(";")]
                if HANG_UP in replies:
                    return
                replies = [reply for reply in replies if reply is not None]
                if replies:
                    binary = isinstance(replies[0], bytes)
                    connection.sendall(replies[0] if binary else f"{';'.join(replies)}\n".encode())

    def _answer(self, command):
        self.heard.append(command)
        if command in self.script:
            reply = self.script[command]
            return reply() if callable(reply) else reply
        header, _, value = command.partition(" ")
        if "?" in header:
            self.unanswered.append(command)
        elif value and header not in self.locked:
            self.script[f"{header}?"] = value.removesuffix(" HZ").removesuffix(" S")
        return None


def plain_analyzer(identity="Acme,SA1,42,1.0", **changes):
    """The script of a bare SCPI analyzer with a flat trace."""
    script = {
        "*IDN?": identity,
        "*OPC?": "1",
        ":UNIT:POW?": "DBM",
        ":INIT:CONT?": "1",
        ":FORM?": "ASC",
        ":AVER?": "0",
        ":FREQ:OFFS?": "0",
        ":TRAC1:MODE?": "WRIT",
        ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS?": "0",
        ":FREQ:STAR?": "0",
        ":FREQ:STOP?": "3e9",
        ":BAND?": "1e6",
        ":BAND:AUTO?": "1",
        ":BAND:VID?": "1e6",
        ":BAND:VID:AUTO?": "1",
        ":DET?": "NORM",
        ":SWE:POIN?": "101",
        ":SWE:TIME?": "0.001",
        ":SWE:TIME:AUTO?": "1",
        ":POW:ATT?": "10",
        ":POW:ATT:AUTO?": "1",
        ":TRAC? TRACE1": ",".join(["-80.5"] * 101),
    }
    return script | changes
