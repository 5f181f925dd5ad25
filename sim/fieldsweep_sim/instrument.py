"""What every personality shares: an analyzer, a lock, a log, and the states that a user can leave."""

import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, Protocol

from .analyzer import SimulatedAnalyzer
from .errors import unknown
from .faults import CHANGED_OFFSETS, CHANGED_SETTINGS, LINK_FAULTS
from .hardware import Hardware

LOG_LENGTH = 2000
TRANSPORTS = ("socket", "vxi11", "hislip", "serial", "prologix", "prologix-serial")

_LEFT_STATES: dict[str, dict[str, Any]] = {
    "dbuv": {"unit": "dBuV"},
    "dbmv": {"unit": "dBmV"},
    "volts": {"unit": "V"},
    "watts": {"unit": "W"},
    "75-ohm": {"impedance_ohm": 75.0, "unit": "dBmV"},
    "max-hold": {"trace_mode": "max-hold"},
    "view": {"trace_mode": "view"},
    "averaging": {"trace_mode": "average", "average_count": 10},
    "linear-scale": {"linear_scale": True, "unit": "V"},
    "log-axis": {"log_axis": True},
    "frequency-offset": {"frequency_offset_hz": 10e6},
    "level-offset": {"level_offset_db": 10.0},
    "external-gain": {"external_gain_db": 20.0},
    "trace-maths": {"trace_maths": True},
    "normalisation": {"normalised": True},
    "data-format": {"data_format": "real32"},
    "byte-order": {"big_endian": False},
    "correction": {"corrections_on": True, "correction_tables": (2,)},
    "antenna-correction": {"corrections_on": True, "correction_tables": (1,), "antenna_unit": True},
    "narrow-vbw": {"vbw_hz": 1e3},
    "short-sweep-time": {"sweep_time_s": 1e-3},
    "single-sweep": {"continuous": False},
    "sample-detector": {"detector": "sample"},
    "other-mode": {"mode": "other"},
}

VIDEO_AVERAGING = {"video_averaging": True, "average_count": 10}


def left_states(names: str, **own: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The usual states of these names, and a model's `own` (with _ for -)."""
    usual = {name: _LEFT_STATES[name] for name in names.split()}
    return usual | {name.replace("_", "-"): changes for name, changes in own.items()}


@dataclass(frozen=True)
class Model:
    identity: str
    hardware: Hardware
    personality: Callable[["Model", SimulatedAnalyzer, tuple[str, ...]], "Instrument"]
    left_states: Mapping[str, Mapping[str, Any]]
    options: tuple[str, ...] = ()
    transports: tuple[str, ...] = TRANSPORTS
    flags: tuple[str, ...] = ()  # which of "overload" and "uncal" its status registers report
    changed_settings: tuple[str, ...] = CHANGED_SETTINGS  # those that it has, and that a client can ask for


@dataclass(frozen=True)
class Reply:
    data: bytes
    cut_short: bytes | None = None  # for a trace: what arrives instead when it is cut short
    # Hands the data out piece by piece, where it is sent while it is being measured.
    pace: Callable[[bytes], Iterator[bytes]] | None = None

    @classmethod
    def of_trace(cls, body: bytes, end: bytes) -> "Reply":
        return cls(body + end, body[: len(body) * 3 // 5] + end)


class Client(Protocol):
    transport: str
    waiting: bool

    @property
    def gone(self) -> bool: ...

    @property
    def queued(self) -> list[str]: ...


class Instrument(ABC):
    """Call every method with `lock` held."""

    terminator = b"\n"
    greeting = b""

    def __init__(self, model: Model, analyzer: SimulatedAnalyzer, options: tuple[str, ...]) -> None:
        self.model = model
        self.analyzer = analyzer
        self.options = options
        self.lock = threading.Condition()
        self.received: deque[str] = deque(maxlen=LOG_LENGTH)
        self.rejected: deque[str] = deque(maxlen=LOG_LENGTH)
        self.power_on()

    def power_on(self) -> None:
        self.analyzer.power_on()
        self.remote = False
        # Settings of this make alone that are away from their power-on values.
        self.panel: dict[str, Any] = {}

    @abstractmethod
    def execute(self, message: str, client: Client) -> Iterator[Reply]:
        """Carry out one line from a client."""

    @property
    def sweep_faults(self) -> tuple[str, ...]:
        """What can go wrong with one sweep in a way that a client could find out."""
        offsets = (name for name in CHANGED_OFFSETS if name in self.model.left_states)
        return (*self.model.flags, *LINK_FAULTS, *self.model.changed_settings, *offsets)

    def keep(self, name: str, value: object, usual: object) -> None:
        """Store a setting in `panel`, unless it has its power-on value."""
        self.panel[name] = value
        if value == usual:
            del self.panel[name]

    def split(self, data: bytes) -> list[bytes]:
        """The whole messages in `data`, and last what is left over."""
        return data.split(self.terminator)

    def device_clear(self) -> None:  # noqa: B027
        """What a device clear does besides emptying the buffers."""

    def is_deaf(self) -> bool:
        """Whether it takes no command until its sweep has ended."""
        return False

    def status_byte(self) -> int:
        return 0

    def wait_for_sweep(self, client: Client) -> None:
        self.analyzer.advance()
        while self.analyzer.busy and not client.gone:
            self.pause(client, self.analyzer.remaining_s)
            self.analyzer.advance()

    def pause(self, client: Client, longest_s: float) -> None:
        """Release the lock until another client has acted or the time is up."""
        client.waiting = True
        self.lock.wait(min(max(longest_s, 1e-4), 60))
        client.waiting = False

    def leave(self, state: str) -> None:
        if state not in self.model.left_states:
            raise unknown("left-over state for this model called", state, self.model.left_states)
        changes = dict(self.model.left_states[state])
        self.panel |= changes.pop("panel", {})
        self.analyzer.change(**changes)
        if state in ("max-hold", "averaging"):
            self.analyzer.finish_sweep(louder_db=10)  # the trace still holds a stronger signal

    def state(self) -> dict[str, Any]:
        state = asdict(self.analyzer.settings) | self.panel
        if state["rbw_hz"] is not None:
            state["rbw_hz"] = self.analyzer.rbw_hz
        return state
