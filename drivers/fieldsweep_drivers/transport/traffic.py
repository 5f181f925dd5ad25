"""One message on the link, for the command log and for transcripts."""

from dataclasses import dataclass
from typing import Literal

Direction = Literal["sent", "received"]


def printable(data: bytes) -> str:
    """One line of ASCII, with the escapes of a Python string."""
    return data.decode("latin-1").encode("unicode_escape").decode("ascii")


@dataclass(frozen=True)
class Traffic:
    time_s: float  # as time.time()
    direction: Direction
    data: bytes

    @property
    def text(self) -> str:
        """The message on one line, without its line end and with a long block cut short."""
        if len(self.data) <= 600:
            return printable(self.data.rstrip(b"\r\n"))
        return f"{printable(self.data[:40])}... ({len(self.data)} bytes)"
