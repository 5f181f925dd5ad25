"""RF Explorer's serial protocol: framed commands, and a stream of text lines and binary sweeps."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.link import Link

MOST_POINTS = 4096
POINT_S = 0.01  # ample: at 2400 baud a point takes 4 ms to send
_REQUEST = "#\x04C0"
_CUT_SHORT = b"\xff\xfe\xff\xfe\x00"  # ends a sweep that it gives up
_LONGEST_BACKLOG = 400_000  # bytes of old sweeps before a reply
_SETTLE_S = 0.05  # an estimate of the time that it needs for a setting
_RETUNE_S = 0.5  # the maker's library waits so long after a change of span
_SETUP_FIELDS = 13
_SWEEP_HEAD = re.compile(rb"\$(?:[Ss].|z..)", re.DOTALL)
_LINE = re.compile(rb".*?(?:\r\n|%b)" % _CUT_SHORT, re.DOTALL)
_SETUP = re.compile(rb"#C2-[Ff]:([-+\d]+(?:,[-+\d]+)*)")


class ExplorerSetup(NamedTuple):
    """The fields of its #C2-F line, in their order, and the input stage."""

    start_khz: int
    step_hz: int
    top_dbm: int
    bottom_dbm: int
    points: int
    uses_expansion: int
    mode: int
    min_khz: int
    max_khz: int
    widest_khz: int
    rbw_khz: int
    offset_db: int
    calculator: int
    stage: int | None  # None if it names none

    @property
    def span_khz(self) -> int:
        return round(self.step_hz * (self.points - 1) / 1e3)


def send(link: Link, command: bytes) -> None:
    link.write_bytes(b"#" + bytes([len(command) + 2]) + command)


def change(link: Link, command: bytes) -> None:
    send(link, command)
    link.pause(_SETTLE_S)


def tune(link: Link, start_khz: int, span_khz: int, screen: ExplorerSetup) -> None:
    """Set the span, and wait until it has said so or has had time enough."""
    link.discard_input()
    edges = f"C2-F:{start_khz:07},{start_khz + span_khz:07},{screen.top_dbm:04},{screen.bottom_dbm:04}"
    send(link, edges.encode("ascii"))
    was_in_step = link.in_step
    with contextlib.suppress(LinkError), link.within(_RETUNE_S):
        link.read_until(b"#C2-", longest=_LONGEST_BACKLOG)
    link.in_step = was_in_step and link.is_open


def start(link: Link, busy_s: float = 0.0) -> str:
    """Have it send its model, its setup and then sweeps. Returns the model line, and drops all before it."""
    link.discard_input()
    link.write(_REQUEST, ending="")
    with link.within(link.timeout_s + busy_s):
        try:
            with link.within(_RETUNE_S):
                link.read_until(b"#C2-M:", longest=_LONGEST_BACKLOG)
        except LinkError:  # it may have dropped the request while it was retuning
            if not link.is_open:
                raise
            link.write(_REQUEST, ending="")
            link.read_until(b"#C2-M:", busy_s, _LONGEST_BACKLOG)
    return link.read_until(b"\r\n").decode("ascii", "replace").strip()


def hold(link: Link) -> None:
    """Stop the sweeps, which would otherwise pile up unread."""
    send(link, b"CH")


def read_setup(link: Link, has_stages: bool) -> ExplorerSetup:
    """The input stage may be named after the setup, so only a sweep shows that it will not be."""
    hold(link)
    return _read(link, POINT_S * MOST_POINTS, lambda stage: has_stages and stage is None)[0]


def read_sweep(link: Link, busy_s: float) -> tuple[ExplorerSetup, bytes]:
    """A sweep taken from now on, a byte for each point, and the setup that it was taken with."""
    return _read(link, busy_s, lambda stage: True)


def _read(
    link: Link, busy_s: float, needs_sweep: Callable[[int | None], bool]
) -> tuple[ExplorerSetup, bytes]:
    start(link)
    fields: list[int] = []
    stage, data = None, b""
    with link.within(link.timeout_s + busy_s):
        for is_sweep, data in _messages(link, busy_s):
            if not is_sweep and (line := _SETUP.match(data)):
                fields = [int(field) for field in line[1].split(b",")]
            elif not is_sweep and re.match(rb"#a\d", data):
                stage = int(data[2:3])
            if fields and (is_sweep or not needs_sweep(stage)):
                break
    link.in_step = True
    hold(link)
    if len(fields) < _SETUP_FIELDS:
        raise InstrumentError("Update the RF Explorer's firmware. This one does not report all its settings.")
    setup = ExplorerSetup._make([*fields[:_SETUP_FIELDS], stage])
    if setup.points < 2 or (is_sweep and len(data) != setup.points):
        raise link.garbled(f"{len(data)} points of {setup.points}")
    return setup, data


def _messages(link: Link, busy_s: float) -> Iterator[tuple[bool, bytes]]:
    """Each line or whole sweep, and whether it is a sweep. Its bytes can be anything, so they are counted."""
    unread = b""
    while True:
        if head := _SWEEP_HEAD.match(unread):
            count = int.from_bytes(head[0][2:])
            end = head.end() + (16 * (count or 256) if head[0].startswith(b"$s") else count)
            if unread[end : end + 2] == b"\r\n" and _CUT_SHORT not in unread[:end]:
                yield True, unread[head.end() : end]
                unread = unread[end + 2 :]
                continue
            if _CUT_SHORT in unread:
                unread = unread.partition(_CUT_SHORT)[2]
                continue
            if len(unread) >= end + 2:
                raise link.garbled(unread)
        elif line := _LINE.match(unread):
            yield False, line[0]
            unread = unread[line.end() :]
            continue
        unread += link.read_some(_LONGEST_BACKLOG, busy_s)
