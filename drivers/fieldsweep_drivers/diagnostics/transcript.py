"""A dialogue with an analyzer as a text file, and the replay of one through today's drivers.

    Fieldsweep transcript 1
    driver rigol
    # notes
    0.000 > *IDN?\\n
    0.002 < Rigol Technologies,DSA815,XXXXXXXXXXXXXX,00.01.19\\n

A message has its time in seconds, its direction, and its bytes with the escapes of a Python string.
"""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fieldsweep_drivers.analyzer import Analyzer
from fieldsweep_drivers.connect import attach, family_named
from fieldsweep_drivers.diagnostics.selftest import Diagnosis, restore_step, self_test
from fieldsweep_drivers.errors import LinkError, RequestError
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.transport.ports import Port, Tick
from fieldsweep_drivers.transport.traffic import Traffic, printable

HEADING = "Fieldsweep transcript 1"
_MESSAGE = re.compile(r"\d+\.\d+ ([<>]) (.*)")
_SERIAL_IN_RESOURCE = re.compile(r"(USB\d*::\w+::\w+::)([^:\s]+)", re.IGNORECASE)


def _serial(reply: bytes, asked: bytes, is_owed: bool) -> re.Match[bytes] | None:
    if asked == b"*IDN?":
        return re.match(rb"[^,]*,[^,]*,\s*([^,]*[^,\s])", reply)
    if asked == b"SER?" or (is_owed and asked == b"ID?"):
        return re.match(rb"\s*(?!HP ?\d{4})(\S+)", reply)
    return None


class TranscriptRecorder:
    """Give it to `open_analyzer` as `on_traffic`, and take its text once the analyzer is closed."""

    def __init__(self) -> None:
        self._messages: list[Traffic] = []

    def __call__(self, traffic: Traffic) -> None:
        self._messages.append(traffic)

    def text(self, notes: str | Iterable[str] = (), driver: str | None = None) -> str:
        """The transcript with serial numbers masked. Name the `driver` if the user chose it."""
        lines, serials, asked = [], set(), b""
        is_owed = False  # an HP's serial number, which may come late, behind another query
        for message in self._messages:
            data = message.data
            if message.direction == "sent":
                asked = data.strip()
                is_owed |= asked == b"SER?"
            elif serial := _serial(data, asked, is_owed):
                is_owed = False
                serials.add(printable(serial[1]))
                data = data[: serial.start(1)] + b"X" * len(serial[1]) + data[serial.end(1) :]
            elapsed_s = max(0.0, message.time_s - self._messages[0].time_s)
            escaped = re.sub(r" $", r"\\x20", printable(data))  # editors drop blanks at a line's end
            lines.append(f"{elapsed_s:.3f} {'>' if message.direction == 'sent' else '<'} {escaped}")
        header = notes if isinstance(notes, str) else "\n".join(notes)
        header = _SERIAL_IN_RESOURCE.sub(lambda usb: usb[1] + "X" * len(usb[2]), header)
        head = [HEADING, *([f"driver {driver}"] if driver else []), *(f"# {n}" for n in header.splitlines())]
        text = "\n".join([*head, *lines, ""])
        for known in serials:
            if len(known) > 4:  # a shorter one could be part of any number
                text = re.sub(rf"(?<![\w.]){re.escape(known)}(?!\w|\.\d)", "X" * len(known), text)
        return text


@dataclass(eq=False)
class _Exchange:
    settings: dict[bytes, bytes]  # the last value that had been sent with each header
    reply: bytes = b""
    is_used: bool = False


def _parts(message: bytes) -> list[bytes]:
    return message.strip().split(b";")


def _settings_in(message: bytes) -> dict[bytes, bytes]:
    words = (part.partition(b" ") for part in _parts(message))
    return {header: value for header, _, value in words if value and not header.endswith(b"?")}


class _ReplayPort(Port):
    """Gives each message the reply that it got under the most similar settings.

    So a transcript still serves when a mended driver asks in another order, more often, or less.
    """

    def __init__(self, dialogue: list[tuple[bytes, bytes]]) -> None:
        self.lacking: list[str] = []  # messages that the driver sent and the transcript does not have
        self._whole: dict[bytes, list[_Exchange]] = defaultdict(list)
        self._by_part: dict[bytes, list[_Exchange]] = defaultdict(list)  # of queries that share a line
        self._settings: dict[bytes, bytes] = {}
        self._unread = self._last = b""
        settings: dict[bytes, bytes] = {}
        for message, reply in dialogue:
            settings = settings | _settings_in(message)
            self._whole[message].append(_Exchange(settings, reply))
            if len(_parts(message)) == len(_parts(reply)) > 1:
                for query, value in zip(_parts(message), _parts(reply), strict=True):
                    self._by_part[query + b"\n"].append(_Exchange(settings, value + b"\n"))

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        self._last = data
        self._settings |= _settings_in(data)
        if data in self._whole:
            self._unread += self._reply(data)
        elif all(replies := [self._reply(part + data[-1:]) for part in _parts(data)]) and len(replies) > 1:
            self._unread += b";".join(reply.strip() for reply in replies) + b"\n"
        elif len(replies) == 1:
            self._unread += replies[0]

    def _reply(self, message: bytes) -> bytes:
        def distance(exchange: _Exchange) -> tuple[bool, int]:
            differing = {header for header, _ in exchange.settings.items() ^ self._settings.items()}
            return message.strip().removesuffix(b"?") in differing, len(differing)

        if not (exchanges := [*self._whole.get(message, ()), *self._by_part.get(message, ())]):
            self.lacking.append(printable(message.strip()))  # so it meets silence
            return b""
        least = min(map(distance, exchanges))
        nearest = [each for each in exchanges if distance(each) == least]
        nearest = [each for each in nearest if each in self._whole.get(message, ())] or nearest
        chosen: _Exchange = next((each for each in nearest if not each.is_used), nearest[-1])
        chosen.is_used = True
        return chosen.reply

    def read_into(self, buffer: memoryview, timeout_s: float, tick: Tick) -> int:
        data, self._unread = self._unread[: len(buffer)], self._unread[len(buffer) :]
        buffer[: len(data)] = data
        if not data:  # nothing more can come, so there is no need to wait
            reason = f"did not answer {printable(self._last.strip())[:40]}"
            raise SilenceError(f"The analyzer {reason}.", reason)
        return len(data)

    def close(self) -> None:
        self._unread = b""


def replay(path: Path) -> list[Diagnosis]:
    """Run the self-test against a transcript of one, and then the restoring of the settings."""
    dialogue, driver = _load(path)
    port = _ReplayPort(dialogue)
    resource = "ASRL@replayed" if dialogue and dialogue[0][0].endswith(b"\r") else "GPIB (replayed)"
    link = Link(resource, timeout_s=0.5, opener=lambda timeout_s, tick: port)
    with _attach_at_any_rate(link, family_named(driver) if driver else None) as analyzer:
        steps = self_test(analyzer)
    steps.append(restore_step(analyzer))
    if port.lacking:
        steps.append(Diagnosis("transcript", True, f"lacks {', '.join(dict.fromkeys(port.lacking))}"))
    return steps


def _attach_at_any_rate(link: Link, family: type[Analyzer] | None) -> Analyzer:
    """On a serial port, a greeting may have been answered only at the second or third baud rate."""
    for _ in range(2):
        with contextlib.suppress(LinkError):
            link.open()
            return attach(link, family, link.timeout_s)
    link.open()
    return attach(link, family, link.timeout_s)


def _load(path: Path) -> tuple[list[tuple[bytes, bytes]], str | None]:
    """Each message with its reply, and the driver if one was chosen."""
    try:
        heading, *lines = path.read_text(encoding="utf-8-sig").split("\n")
    except (OSError, ValueError) as error:
        raise RequestError(f"Cannot read the transcript {path}: {error}.") from error
    if heading != HEADING:
        raise RequestError(
            f'{path} does not start with "{HEADING}". Record it again with `fieldsweep doctor`.'
        )
    dialogue: list[tuple[bytes, bytes]] = []
    driver = None
    for number, line in enumerate(lines, 2):
        if line.startswith("driver "):
            driver = line.removeprefix("driver ")
        elif line and not line.startswith("#"):
            try:
                direction, data = _message(line)
            except ValueError:
                raise RequestError(f"Line {number} of {path} is not a message. Mend or remove it.") from None
            if direction == ">":
                dialogue.append((data, b""))
            elif dialogue:
                dialogue[-1] = dialogue[-1][0], dialogue[-1][1] + data
    return dialogue, driver


def _message(line: str) -> tuple[str, bytes]:
    if not (message := _MESSAGE.fullmatch(line)):
        raise ValueError(line)
    return message[1], message[2].encode("ascii").decode("unicode_escape").encode("latin-1")
