"""Hamlib's rotctld, with a rotator that turns from −180° to 180° and reports whole degrees."""

import re

from .controller import SimulatedController

_LIMITS = {"min_az": -180.0, "max_az": 180.0, "min_el": 0.0, "max_el": 90.0}
_DEAD_BAND_DEG = 1.2  # it stops this far before its target


class SimulatedRotctld(SimulatedController):
    kind = "rotctld"
    drives_masts = False
    old = False  # an older server gives its state as bare numbers
    elevation_deg = 0.0

    def _answer(self, line: str) -> str:
        if line == "\\dump_state":
            named = [f"{'' if self.old else name + '='}{value:f}" for name, value in _LIMITS.items()]
            return "\n".join(
                ["0", "1", *named, ""] if self.old else ["1", "1", *named, "south_zero=0", "done\n"]
            )
        if line == "_":
            return "Simulated rotator\n"
        if line == "p":
            return (
                "RPRT -6\n"
                if self.fault == "alarm"
                else f"{round(self.position):f}\n{self.elevation_deg:f}\n"
            )
        if line == "S":
            self._stop()
            return "RPRT 0\n"
        if not (seek := re.fullmatch(r"P (-?\d+\.?\d*) (-?\d+\.?\d*)", line)):
            return "RPRT -1\n"
        if not _LIMITS["min_az"] <= (target := float(seek[1])) <= _LIMITS["max_az"]:
            return "RPRT -21\n"
        self.elevation_deg, way = float(seek[2]), target - self.position
        self._seek(target - min(max(way, -_DEAD_BAND_DEG), _DEAD_BAND_DEG))
        return "RPRT 0\n"
