"""A rotator behind Hamlib's rotctld, as a turntable."""

import contextlib
import math
import time

from fieldsweep_drivers.link import SilenceError
from fieldsweep_drivers.positioners.positioner import Positioner

PORT = 4533
STILL_S = 1.0  # estimate: it never says that it has arrived, and many rotators report whole degrees
_STILL_DEG = 1.0  # estimate: the jitter of a potentiometer
_QUIET_S = 0.3  # an older server does not mark the end of its state
_ERRORS = {
    1: "a bad value",
    4: "an unsupported command",
    5: "no answer from the rotator",
    6: "a lost link to the rotator",
    8: "a protocol error",
    9: "a refused command",
    11: "an unsupported command",
    21: "a limit",
}


class Rotctld(Positioner):
    tolerances = 4.0, 0.0
    _own_limits = -math.inf, math.inf
    _elevation = "0"  # as read, so that a move leaves it alone
    _seen: tuple[float, float] | None = None  # where it has stood, and since when

    def _identify(self) -> tuple[float, float]:
        lines = [self._query("\\dump_state")]
        with contextlib.suppress(SilenceError):
            while lines[-1] != "done" and len(lines) < 100:
                with self._link.within(_QUIET_S):
                    lines.append(self._link.read_line())
        if len(lines) < 4:
            raise self._link.garbled(" ".join(lines))
        lowest, highest = (self._number(line.rpartition("=")[2]) for line in lines[2:4])
        self._own_limits = lowest, highest
        return lowest, highest

    def _read(self) -> tuple[float, bool]:
        position = self._number(self._query("p"))
        self._elevation = f"{self._number(self._link.read_line()):.2f}"
        lowest, highest = self._own_limits  # some take −180° to 180°, and report 0° to 360°
        position += 360 * (
            (position < lowest - self.tolerances[0]) - (position > highest + self.tolerances[0])
        )
        if self._seen is None or abs(position - self._seen[0]) > _STILL_DEG:
            self._seen = position, time.monotonic()
        return position, time.monotonic() - self._seen[1] >= STILL_S

    def _start(self, target: float, start: float) -> None:
        self._seen = None
        self._query(f"P {target:.1f} {self._elevation}")

    def _stop(self) -> None:
        self._link.write("S")
        if (reply := self._link.read_line()) != "RPRT 0":
            raise self._link.garbled(reply)

    def _query(self, command: str) -> str:
        reply = self._link.query(command)
        if reply.startswith("RPRT") and (code := -int(self._number(reply[4:]))):
            raise self._error(f"reports {_ERRORS.get(code, f'error {code}')}. Check the rotator and rotctld.")
        return reply
