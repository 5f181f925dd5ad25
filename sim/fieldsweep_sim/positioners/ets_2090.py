"""An ETS-Lindgren 2090's continuous table, or its tower. A socket stands for its GPIB address."""

import re

from .controller import SimulatedController

_SHORT_BY = 0.3  # degrees or centimetres: it coasts to a stop beside its target
_UNKNOWN, _REFUSED = 32, 16  # in *ESR?
_HARD_LIMIT = 1 << 5  # in ERR?


class Simulated2090(SimulatedController):
    kind = "2090"
    ignored: tuple[str, ...] = ()  # the commands that older firmware lacks
    _decimals = 0
    _events = 0

    def _answer(self, line: str) -> str:
        per_unit, limits = (100, {"LL?": 100, "UL?": 400}) if self.is_mast else (1, {"CL?": 0, "WL?": 360})
        at = self.position * per_unit if self.is_mast else self.position % 360
        numbers = {"CP?": at, "CP": at, **limits}
        match "" if line in self.ignored else line:
            case "*IDN?":
                return f"EMCO,2090-{'TWR' if self.is_mast else 'TT'},SIM,REV 3.11\n"
            case "TYP?":
                return "TWR NRM\n" if self.is_mast else "TT NRM CONT\n"
            case "N1" | "N2":
                self._decimals = int(line[1]) - 1
            case query if query in numbers:
                return f"{numbers[query]:.{self._decimals}f}\n"
            case "*OPC?":
                return f"{not self.moving:d}\n"
            case "*ESR?":
                events, self._events = self._events, 0
                return f"{events}\n"
            case "ERR?" if self.fault == "alarm":  # which blocks motion until it is read
                self.fault = ""
                return f"{_HARD_LIMIT}\n"
            case "ERR?":
                return "0\n"
            case "ST":
                self._stop()
            case "PH" | "PV" if self.is_mast:
                self._horizontal = line == "PH"
                self._switch("polarization", "horizontal" if self._horizontal else "vertical")
            case "P?" if self.is_mast:
                return f"{self._horizontal:d}\n"
            case command if seek := re.fullmatch(r"SK([PN]?) ([+-]?\d+(?:\.\d)?)", command):
                lowest, highest = limits.values()
                if lowest <= float(seek[2]) <= highest:
                    self._seek(self.position + self._travel(seek[1], float(seek[2]) - at) / per_unit)
                else:
                    self._events |= _REFUSED
            case _:
                self._events |= _UNKNOWN
        return ""

    def _travel(self, direction: str, way: float) -> float:
        if self.is_mast:
            way = {"P": max(way, 0), "N": min(way, 0), "": way}[direction]
        else:
            way = {"P": way % 360, "N": -(-way % 360), "": (way + 180) % 360 - 180}[direction]
        return way - _SHORT_BY if way else 0.0
