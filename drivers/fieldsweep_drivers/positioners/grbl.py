"""One axis of a GRBL 1.1 board. Its millimetres are a table's degrees, or a mast's millimetres.

It is only jogged: a jog can be cancelled with no loss of position. It is never homed, unlocked or reset.
"""

import contextlib
import math
import re

from fieldsweep_drivers.link import SilenceError
from fieldsweep_drivers.positioners.positioner import POLL_S, REPLY_S, Positioner

BAUD = 115_200
AXES = "XYZ"
BOOT_S = 2.5  # estimate: opening the port resets most boards, whose boot loader then waits
_CANCEL_JOG = b"\x85"
_DEG_S, _M_S = 10.0, 0.05  # our choice: slow enough for a home-made drive
_MOST_REPORTS = 31  # the manual: one status in 30 at least holds the work offset
_LOCKED = "is locked by an alarm. Check it, and home or unlock it with your own program."
_ERRORS = {
    "error:8": "is busy. Wait until it is idle.",
    "error:9": _LOCKED,
    "error:15": "cannot travel so far. Check its limits and its work zero.",
    "ALARM:1": "has hit a hard limit. Check it, and home it with your own program.",
    "ALARM:2": "has met a soft limit. Check its limits and its work zero.",
    "ALARM:3": "was reset while it moved. Home it with your own program.",
}


class Grbl(Positioner):
    tolerances = 0.5, 0.005
    _has_restarted = False  # at any time
    _offset_mm: float | None = None  # of the work position from the machine's
    _mm_per_reported = 1.0
    _other_axis: "Grbl | None" = None

    def share_board_of(self, other: "Grbl") -> None:
        self._link, self.restarted = other._link, other._has_restarted
        self._other_axis, other._other_axis = other, self

    def _note_restart(self) -> None:
        for axis in filter(None, (self, self._other_axis)):
            axis.restarted, axis._has_restarted, axis._offset_mm = True, True, None

    @property
    def _mm_per_unit(self) -> float:
        return 1000.0 if self.settings.is_mast else 1.0

    def _open(self) -> None:
        if not self._link.is_open:
            self._link.open()
            self._offset_mm = None
            try:
                with contextlib.suppress(SilenceError), self._link.within(BOOT_S):
                    while not self._link.read_line(BOOT_S).startswith("Grbl"):
                        pass
                    self._note_restart()
            except BaseException:
                self._link.close()
                raise
        elif b"Grbl" in self._link.discard_input():
            self._note_restart()

    def _release(self) -> None:
        """The port stays open, since opening it again would lose the position."""

    def _identify(self) -> tuple[float, float]:
        self._mm_per_reported = 25.4 if "$13=1" in self._command("$$") else 1.0
        self._read()
        return -math.inf, math.inf  # its soft limits are in machine positions, and it checks them itself

    def _read(self) -> tuple[float, bool]:
        for _ in range(_MOST_REPORTS):
            state, fields = self._status()
            if state == "Alarm":
                raise self._error(_LOCKED)
            if "WCO" in fields:
                self._offset_mm = self._along_axis_mm(fields["WCO"])
            if "WPos" in fields:
                work_mm = self._along_axis_mm(fields["WPos"])
            elif "MPos" in fields and self._offset_mm is not None:
                work_mm = self._along_axis_mm(fields["MPos"]) - self._offset_mm
            else:
                self._link.pause(POLL_S)
                continue
            return self.settings.zero_m + work_mm / self._mm_per_unit, state == "Idle"
        raise self._error("does not report its work position. It needs GRBL 1.1.")

    def _start(self, target: float, start: float) -> None:
        settings = self.settings
        feed = 60 * (settings.speed or (_M_S if settings.is_mast else _DEG_S)) * self._mm_per_unit
        work_mm = (target - settings.zero_m) * self._mm_per_unit
        self._command(f"$J=G90 G21 {settings.axis}{work_mm:.3f} F{feed:.1f}")

    def _stop(self) -> None:
        for _ in range(round(REPLY_S / POLL_S)):  # a jog that was still on its way outlives the first cancel
            self._link.write_bytes(_CANCEL_JOG)
            self._link.pause(POLL_S)
            self._open()  # which drops late replies
            if self._status()[0] != "Jog":
                return
        raise self._error("does not stop.")

    def _status(self) -> tuple[str, dict[str, str]]:
        self._link.write("?", ending="")
        state, *fields = self._lines_until("<.*>")[-1][1:-1].split("|")
        return state, {name: value for name, _, value in (field.partition(":") for field in fields)}

    def _command(self, line: str) -> list[str]:
        self._link.write(line)
        return self._lines_until("ok")

    def _lines_until(self, last: str) -> list[str]:
        lines: list[str] = []
        with self._link.within(REPLY_S):
            while not (lines and re.fullmatch(last, lines[-1])):
                lines.append(line := self._link.read_line())
                if line.startswith("Grbl"):
                    self._note_restart()
                    raise self._error(
                        "has restarted, and lost its position. Check its power, and scan again."
                    )
                if line.startswith(("error:", "ALARM:")):
                    raise self._error(_ERRORS.get(line, f"reports {line[:20]}. Look it up in GRBL's manual."))
        return lines

    def _along_axis_mm(self, coordinates: str) -> float:
        along = [*coordinates.split(","), "", ""][AXES.index(self.settings.axis)]
        return self._number(along) * self._mm_per_reported
