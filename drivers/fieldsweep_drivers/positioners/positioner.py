"""What every controller shares: limits, a timeout, watching each move, and stopping on any error."""

import atexit
import contextlib
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fieldsweep_drivers.errors import InstrumentError, LinkError, PositionerError, RequestError
from fieldsweep_drivers.link import Link

POLL_S = 0.2  # GRBL asks for five status queries a second at most
REPLY_S = 2.0  # estimate: a controller answers at once, even while it moves
STALL_S = 10.0  # estimate: an air-floated table takes some seconds to start
_ASTRAY_DEG, _ASTRAY_M = 10.0, 0.1  # estimate: more than anything coasts


@dataclass(frozen=True)
class PositionerSettings:
    is_mast: bool
    resource: str
    lowest: float = -math.inf  # the user's limits. The controller's own hold too
    highest: float = math.inf
    timeout_s: float = 180.0  # of one move: a whole turn at half a turn a minute, and a half more
    polarizes: bool = True  # False for a 2090 mast with no polarization drive
    axis: str = "X"  # this and the rest are GRBL's
    zero_m: float = 0.0  # the mast's height at work position 0
    speed: float | None = None  # each second

    @property
    def name(self) -> str:
        return "mast" if self.is_mast else "turntable"

    def text(self, position: float) -> str:
        return f"{round(position, 2):zg} m" if self.is_mast else f"{round(position, 1):zg}°"


class Positioner(ABC):
    """Use it inside `connected`. Only `move_to` and `polarize` move anything."""

    tolerances: tuple[float, float]  # how near the target counts as there: in degrees, and in metres
    may_polarize = can_polarize = False  # some of its kind can; this one can
    restarted = False  # it counts from wherever it stood, until the user has checked that

    def __init__(self, settings: PositionerSettings, link: Link) -> None:
        self.settings, self._link = settings, link
        self._limits: tuple[float, float] | None = None

    @abstractmethod
    def _identify(self) -> tuple[float, float]:
        """Check what it is, and return its own limits: infinite where it states none."""

    @abstractmethod
    def _read(self) -> tuple[float, bool]:
        """The position, and whether it is at rest. Raises if the controller reports a fault."""

    @abstractmethod
    def _start(self, target: float, start: float) -> None: ...

    @abstractmethod
    def _stop(self) -> None:
        """Send the command to stop, and wait for a sign that it was taken."""

    def polarize(self, polarization: str) -> None:
        raise NotImplementedError

    def _open(self) -> None:
        self._link.open()

    def _release(self) -> None:
        self._link.close()  # a table and a mast may share one GPIB adapter, which serves one client

    def close(self) -> None:
        self._link.close()

    @contextlib.contextmanager
    def connected(self, cancel: threading.Event | None = None) -> Iterator[None]:
        """Setting `cancel` stops a move, and raises Cancelled."""
        self._link.cancel = cancel
        try:
            self._open()
            self._limits = self._limits or self._narrowed(*self._identify())
            yield
        except LinkError as error:
            raise self._error(self._in_words(error)) from error
        finally:
            self._release()

    def position(self) -> float:
        return self._read()[0]

    def target_for(self, wanted: float) -> float:
        """Within the limits. An angle is always reached at the same place, so that cables never wind up."""
        assert self._limits
        (lowest, highest), settings = self._limits, self.settings
        for target in (wanted,) if settings.is_mast else (wanted % 360 + turn for turn in (0, -360, 360)):
            if lowest - 1e-9 <= target <= highest + 1e-9:
                return target
        raise RequestError(
            f"The {settings.name} cannot go to {settings.text(wanted)}: its limits are "
            f"{settings.text(lowest)} and {settings.text(highest)}. Change the scan, or the limits."
        )

    def move_to(self, wanted: float, on_position: Callable[[float], None] = lambda fraction: None) -> float:
        """Returns the position read back. `on_position` gets the fraction of the way that is done."""
        settings, target, (start, at_rest) = self.settings, self.target_for(wanted), self._read()
        tolerance = self.tolerances[settings.is_mast]
        if at_rest and abs(start - target) <= tolerance:
            return start
        reach = abs(target - start) / 2 + (_ASTRAY_M if settings.is_mast else _ASTRAY_DEG)
        with self._stopped_on_error():
            self._start(target, start)
            last, last_s = start, 0.0
            for elapsed_s in self._polls(f"reach {settings.text(target)}"):
                position, at_rest = self._read()
                if at_rest and abs(position - target) <= tolerance:
                    break
                at = f"at {settings.text(position)}, on its way to {settings.text(target)}"
                if abs(position - (start + target) / 2) > reach:
                    raise self._error(f"went the wrong way or too far: it was {at}. Check it and its cables.")
                if abs(position - last) > tolerance / 4:
                    last, last_s = position, elapsed_s
                elif elapsed_s - last_s > STALL_S:
                    raise self._error(f"stands still {at}. Check that it has power and is free to move.")
                on_position(max(1 - abs(position - target) / max(abs(start - target), tolerance), 0.0))
        return position

    def _polls(self, goal: str) -> Iterator[float]:
        """The time since the move began, at each poll until the timeout."""
        began, timeout_s = time.monotonic(), self.settings.timeout_s
        while time.monotonic() - began < timeout_s:
            self._link.pause(POLL_S)
            yield time.monotonic() - began
        raise self._error(f"did not {goal} within {timeout_s:g} s. Check it, or give it a longer timeout.")

    @contextlib.contextmanager
    def _stopped_on_error(self) -> Iterator[None]:
        atexit.register(self._halt)  # the program may end while another thread is moving it
        try:
            yield
        except BaseException as error:
            if not self._halt():
                raise self._error("did not confirm that it has stopped. Stop it by hand now.") from error
            raise
        finally:
            atexit.unregister(self._halt)

    def _halt(self) -> bool:
        """Whether it took the command: on the link as it is, or else on a new one."""
        self._link.cancel = None
        for anew in (False, True):
            with contextlib.suppress(InstrumentError):
                if anew:
                    self._link.close()
                    self._open()
                self._stop()
                return True
        return False

    def _narrowed(self, lowest: float, highest: float) -> tuple[float, float]:
        settings = self.settings
        lowest, highest = max(lowest, settings.lowest), min(highest, settings.highest)
        if not settings.is_mast:  # with no limit given, it keeps to one turn
            lowest = lowest if math.isfinite(lowest) else highest - 360 if math.isfinite(highest) else 0.0
            return lowest, highest if math.isfinite(highest) else lowest + 360
        if not math.isfinite(lowest + highest):
            raise RequestError("The mast states no limits. Add them to its address, as in ,min=1m,max=2m.")
        return lowest, highest

    def _number(self, reply: str) -> float:
        with contextlib.suppress(ValueError):
            if math.isfinite(number := float(reply)):
                return number
        raise self._link.garbled(reply)

    def _in_words(self, error: LinkError) -> str:
        if error.reason.endswith("."):  # why it could not be opened, with a remedy
            return f"cannot be opened: {error.reason.replace('analyzer', 'controller')}"
        return f"{error.reason}. Check the cable, and that the controller is on."

    def _error(self, what: str) -> PositionerError:
        return PositionerError(f"The {self.settings.name} at {self.settings.resource} {what}")
