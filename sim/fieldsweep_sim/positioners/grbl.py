"""A GRBL 1.1 board with one motor on X. A socket stands for its serial port, and opening that resets it."""

import re

from .controller import SimulatedController

_GREETING = "\r\nGrbl 1.1h ['$' for help]\r\n"
_REAL_TIME = re.compile(rb"[?\x85\x18]")  # taken out of the stream wherever they come
_OFFSET_EVERY = 10  # status reports
_TRAVEL_MM = 3000.0


class SimulatedGrbl(SimulatedController):
    kind = "grbl"
    resets = True  # False for a board whose reset on opening has been disabled
    offset_mm = 0.0  # WCO
    reports_work = False  # WPos in place of MPos
    _origin: float | None = None  # the true position at which the machine's is 0
    _reports = 0

    @property
    def address(self) -> str:
        return super().address + (f",zero={self.position:g}m,min=1m,max=4m" if self.is_mast else "")

    def _greeting(self) -> str:
        if self.resets or self._origin is None:
            self._reset()
        return _GREETING if self.resets else ""

    def _reset(self) -> None:
        self._stop()
        self._origin, self._reports = self.position, 0

    def _commands(self, unread: bytes) -> tuple[list[bytes], bytes]:
        lines, rest = super()._commands(_REAL_TIME.sub(b"", unread))
        return [*_REAL_TIME.findall(unread), *lines], rest

    def _answer(self, line: str) -> str:
        assert self._origin is not None
        per_unit, locked = 1000 if self.is_mast else 1, self.fault == "alarm"
        if line == "?":
            return self._status((self.position - self._origin) * per_unit, locked)
        if line == "\x85":
            self._stop()
            return ""
        if line == "\x18":
            self._reset()
            return _GREETING
        if line == "$$":
            return f"$10={not self.reports_work:d}\r\n$13=0\r\n$100=80.000\r\n$130={_TRAVEL_MM:.3f}\r\nok\r\n"
        if not (jog := re.fullmatch(r"\$J=G90 ?G21 ?([XYZ])(-?\d+\.?\d*)(?: ?F(\d+\.?\d*))?", line)):
            return "error:3\r\n" if line else "ok\r\n"
        machine_mm = float(jog[2]) + self.offset_mm
        if error := 9 if locked else 22 if not jog[3] else 15 if abs(machine_mm) > _TRAVEL_MM else 0:
            return f"error:{error}\r\n"
        if jog[1] == "X":
            self.speed = float(jog[3]) / 60 / per_unit
            self._seek(self._origin + machine_mm / per_unit)
        return "ok\r\n" + "ALARM:1\r\n" * (self.fault == "alarm")

    def _status(self, machine_mm: float, locked: bool) -> str:
        state = "Alarm" if locked else "Jog" if self.moving else "Idle"
        at = f"WPos:{machine_mm - self.offset_mm:.3f}" if self.reports_work else f"MPos:{machine_mm:.3f}"
        offset = "" if self._reports % _OFFSET_EVERY else f"|WCO:{self.offset_mm:.3f},0.000,0.000"
        self._reports += 1
        return f"<{state}|{at},0.000,0.000|FS:0,0{offset}>\r\n"
