"""A dialogue with an analyzer as a text file, and the replay of one through today's drivers.

    Fieldsweep transcript 1
    driver rigol
    # notes
    0.000 > *IDN?\\n
    0.002 < Rigol Technologies,DSA815,XXXXXXXXXXXXXX,00.01.19\\n

A message has its time in seconds, its direction, and its bytes with the escapes of a Python string.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from fieldsweep_drivers.connect import attach, family_named
from fieldsweep_drivers.diagnostics.selftest import Diagnosis, restore_step, self_test
from fieldsweep_drivers.errors import RequestError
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


class _ReplayPort(Port):
    """Gives each message its recorded reply. Different messages may come in any order."""

    def __init__(self) -> None:
        self.replies: dict[bytes, list[bytes]] = defaultdict(list)
        self.lacking: list[str] = []  # messages that the driver sent and the transcript does not have
        self._unread = self._last = b""

    def write(self, data: bytes, timeout_s: float, tick: Tick) -> None:
        self._last = data
        if data not in self.replies:  # it meets silence, as in firmware that does not know it
            self.lacking.append(printable(data.strip()))
            return
        waiting = self.replies[data]
        self._unread += waiting.pop(0) if len(waiting) > 1 else waiting[0]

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
    port, driver = _load(path)
    resource = "ASRL (replayed)" if next(iter(port.replies), b"").endswith(b"\r") else "GPIB (replayed)"
    link = Link(resource, timeout_s=0.5, opener=lambda timeout_s, tick: port)
    link.open()
    with attach(link, family_named(driver) if driver else None, link.timeout_s) as analyzer:
        steps = self_test(analyzer)
    steps.append(restore_step(analyzer))
    if port.lacking:
        steps.append(Diagnosis("transcript", True, f"lacks {', '.join(dict.fromkeys(port.lacking))}"))
    return steps


def _load(path: Path) -> tuple[_ReplayPort, str | None]:
    try:
        heading, *lines = path.read_text(encoding="utf-8-sig").split("\n")
    except (OSError, ValueError) as error:
        raise RequestError(f"Cannot read the transcript {path}: {error}.") from error
    if heading != HEADING:
        raise RequestError(
            f'{path} does not start with "{HEADING}". Record it again with `fieldsweep doctor`.'
        )
    port, driver, answers = _ReplayPort(), None, [b""]
    for number, line in enumerate(lines, 2):
        if line.startswith("driver "):
            driver = line.removeprefix("driver ")
        elif line and not line.startswith("#"):
            try:
                direction, data = _message(line)
            except ValueError:
                raise RequestError(f"Line {number} of {path} is not a message. Mend or remove it.") from None
            if direction == ">":
                answers = port.replies[data]
                answers.append(b"")
            else:
                answers[-1] += data
    return port, driver


def _message(line: str) -> tuple[str, bytes]:
    if not (message := _MESSAGE.fullmatch(line)):
        raise ValueError(line)
    return message[1], message[2].encode("ascii").decode("unicode_escape").encode("latin-1")
