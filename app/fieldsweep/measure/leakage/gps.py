"""Positions from an NMEA 0183 receiver: on a serial port, over TCP or from gpsd, or replayed from a file."""

import itertools
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pynmea2

from fieldsweep.engine.leakage.geo import Fix, Position
from fieldsweep.errors import InputError
from fieldsweep.files.text import read_text
from fieldsweep.files.workspace.crash_log import log_crash

_BAUD_RATES = (4800, 9600, 38400, 115200)
_WORST_HDOP = 10.0  # beyond it, the error can be a block of houses
_POLL_S, _RETRY_S = 0.2, 1.0
_SILENCE_S = 5.0  # then the link is opened again, at the next baud rate
_SERIAL = re.compile(r"(com\d+|/dev/\S+?)(?:@(\d{3,7}))?", re.IGNORECASE)
_TCP = re.compile(r"(?:tcp://)?(?:\[([\da-f:]+)\]|([\w.-]+)):(\d{1,5})", re.IGNORECASE)
_SENTENCE = re.compile(r"\$[A-Z]{5},[ -#%-)+-~]*\*[0-9A-Fa-f]{2}")
_GPSD_WATCH = b'?WATCH={"enable":true,"nmea":true}\n'  # until then, gpsd sends only its greeting
_NO_FIX = "the receiver has no fix"


@dataclass(frozen=True)
class GpsStatus:
    fix: Fix | None = None  # it may be stale: check `Fix.is_fresh`
    problem: str = ""  # why there is none


class Decoder:
    """Turns sentences into fixes. Estimated, manual and repeated positions are ignored."""

    def __init__(self) -> None:
        self.clock_s: float | None = None  # the receiver's time of day, in its last position sentence
        self.understood = 0
        self._poor = ""  # why the last GGA's fix was unusable; an RMC does not say

    def decode(self, line: str, time_s: float) -> GpsStatus | None:
        """The status that the line reports; None if it adds nothing."""
        try:
            found = _SENTENCE.search(line)
            sentence = pynmea2.parse(found[0] if found else "", check=True)
            self.understood += 1
            return (
                self._status_of(sentence, time_s) if sentence.sentence_type in ("GGA", "RMC", "GLL") else None
            )
        except (ValueError, TypeError, AttributeError):  # garbled on the way, or a maker's own sentence
            return None

    def _status_of(self, sentence: pynmea2.NMEASentence, time_s: float) -> GpsStatus | None:
        if sentence.sentence_type == "GGA":
            valid, simulated = sentence.gps_qual in (1, 2, 3, 4, 5, 8), sentence.gps_qual == 8
            poor = float(sentence.horizontal_dil or 0) > _WORST_HDOP
            self._poor = _NO_FIX if not valid else "the fix is too poor to use" if poor else ""
        else:
            mode = "".join(sentence.data[11 if sentence.sentence_type == "RMC" else 6 :][:1])
            valid, simulated = sentence.status == "A" and mode not in ("E", "M", "N"), mode == "S"
        before_s = self.clock_s
        if stamp := sentence.timestamp:
            self.clock_s = 3600 * stamp.hour + 60 * stamp.minute + stamp.second + stamp.microsecond / 1e6
        if self._poor or not (
            valid and sentence.lat and sentence.lon and sentence.lat_dir and sentence.lon_dir
        ):
            return GpsStatus(problem=self._poor or _NO_FIX)
        if (position := Position(sentence.latitude, sentence.longitude)) == Position(0, 0):
            return GpsStatus(problem=_NO_FIX)
        return None if self.clock_s == before_s else GpsStatus(Fix(position, time_s, simulated))


class Gps:
    """Follows one source on a thread of its own, and opens it again when it is lost.

    `source` is COM3 or /dev/ttyUSB0, with @9600 to fix the baud rate; HOST:PORT; or a file's path.
    `on_status` is called from that thread.
    """

    def __init__(
        self, source: str, on_status: Callable[[GpsStatus], object], replay_speed: float = 1.0
    ) -> None:
        self.source = source.strip()
        self._on_status = on_status
        self._replay_speed = replay_speed
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="gps", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()

    def join(self, timeout_s: float | None = None) -> None:
        self._thread.join(timeout_s)

    def _report(self, status: GpsStatus) -> None:
        if not self._closing.is_set():
            self._on_status(status)

    def _work(self) -> None:
        try:
            if port := _SERIAL.fullmatch(self.source):
                rates = itertools.cycle([int(port[2])] if port[2] else _BAUD_RATES)
                self._follow(lambda: _from_serial(port[1], next(rates)))
            elif found := _TCP.fullmatch(self.source):
                if not 0 < int(found[3]) < 65536:
                    raise InputError(f"{found[3]} is no TCP port. Give one from 1 to 65535.")
                self._follow(lambda: _from_tcp(found[1] or found[2], int(found[3])))
            else:
                self._replay(Path(self.source))
        except InputError as error:
            self._report(GpsStatus(problem=str(error)))
        except Exception as error:
            self._report(GpsStatus(problem=log_crash(error)))

    def _follow(self, chunks: Callable[[], Iterator[bytes]]) -> None:
        decoder = Decoder()
        while not self._closing.is_set():
            try:
                problem = self._listen(chunks(), decoder)
            except (OSError, ValueError) as error:
                why = getattr(error, "strerror", None) or error
                problem = f"cannot read {self.source} ({why}). Check the receiver and its address"
            self._report(GpsStatus(problem=problem))
            self._closing.wait(_RETRY_S)

    def _listen(self, chunks: Iterator[bytes], decoder: Decoder) -> str:
        """Report fixes until the link ends, and return why it ended."""
        rest, received_s = b"", time.monotonic()
        for chunk in chunks:
            understood = decoder.understood
            *lines, rest = re.split(rb"[\r\n]", rest[-200:] + chunk)
            for line in lines:
                if status := decoder.decode(line.decode("ascii", "replace"), time.time()):
                    self._report(status)
            if decoder.understood > understood:
                received_s = time.monotonic()
            if self._closing.is_set() or time.monotonic() - received_s > _SILENCE_S:
                return f"{self.source} sends no NMEA. Check that the receiver is on, and set to NMEA 0183"
        return f"{self.source} closed the connection"

    def _replay(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"'{self.source}' is no file. Give a serial port, HOST:PORT or an NMEA file")
        decoder = Decoder()
        for line in read_text(path).splitlines():
            before_s = decoder.clock_s
            status = decoder.decode(line, 0.0)
            gap_s = 0.0 if before_s is None else ((decoder.clock_s or 0.0) - before_s) % 86400
            if self._closing.wait(min(gap_s, _SILENCE_S) / self._replay_speed):
                return
            if status:
                fix = status.fix and replace(status.fix, time_s=time.time(), replayed=True)
                self._report(replace(status, fix=fix))
        ending = "the replay has ended" if decoder.understood else f"'{path.name}' holds no NMEA sentences"
        self._report(GpsStatus(problem=ending))


def serial_ports() -> dict[str, str]:
    """This computer's serial ports, with their descriptions."""
    from serial.tools.list_ports import comports

    return {port.device: port.description for port in comports()}


def _from_serial(port: str, baud_rate: int) -> Iterator[bytes]:
    import serial

    with serial.Serial(port, baud_rate, timeout=_POLL_S) as link:
        while True:
            yield link.read(link.in_waiting or 1)


def _from_tcp(host: str, port: int) -> Iterator[bytes]:
    with socket.create_connection((host, port), _SILENCE_S) as link:
        link.settimeout(_POLL_S)
        is_first = True
        while True:
            try:
                if not (chunk := link.recv(4096)):
                    return
            except TimeoutError:
                chunk = b""
            if is_first and chunk.startswith(b"{"):  # gpsd greets in JSON; a plain receiver is sent nothing
                link.sendall(_GPSD_WATCH)
            is_first = is_first and not chunk
            yield chunk
