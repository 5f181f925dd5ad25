"""The ETS-Lindgren 2090, which gives each table and each tower a GPIB address of its own."""

import math

from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.link import SilenceError
from fieldsweep_drivers.positioners.positioner import Positioner

POLARIZING_S = 2.0  # estimate: P? may give the new polarization while the boom still swings
_REFUSED = 16  # in *ESR?
_BEFORE_ZERO_DEG = 358.0  # a continuous table that reads more than this has run a little past 0°
_FAULTS = (  # by their bits in ERR?, from 1
    "lost settings",
    "a motor that does not move",
    "a motor that does not stop",
    "a move in the wrong direction",
    "a hard limit",
    "a polarization limit",
    "a lost link to the motor",
    "a flotation fault",
    "an encoder fault",
)


class Ets2090(Positioner):
    tolerances = 2.0, 0.02
    may_polarize = True
    _continuous = False
    _position_query = "CP?"

    @property
    def _per_unit(self) -> float:
        return 100.0 if self.settings.is_mast else 1.0  # a tower counts centimetres

    def _identify(self) -> tuple[float, float]:
        settings, identity = self.settings, self._link.query("*IDN?")
        kind = self._link.query("TYP?").split() if identity.startswith("EMCO,2090") else []
        if kind[:1] != ["TWR" if settings.is_mast else "TT"]:
            raise RequestError(
                f"{settings.resource} is not a 2090's {settings.name}: it answers '{identity[:60]}'. "
                "Check the address."
            )
        self._continuous, self.can_polarize = "CONT" in kind, settings.is_mast and settings.polarizes
        self._link.write("N2")  # one decimal
        if self._optional("CP?") is None:
            self._position_query = "CP"
        lowest, highest = map(self._optional, ("LL?", "UL?") if settings.is_mast else ("CL?", "WL?"))
        self._link.query("*ESR?")  # which clears it
        if self._continuous:
            return max(lowest or 0.0, 0.0), min(highest or math.inf, _BEFORE_ZERO_DEG - self.tolerances[0])
        return -math.inf if lowest is None else lowest, math.inf if highest is None else highest

    def _optional(self, query: str) -> float | None:
        """None if the firmware does not know the query."""
        try:
            return self._number(self._link.query(query)) / self._per_unit
        except SilenceError:
            self._link.open()
            return None

    def _read(self) -> tuple[float, bool]:
        if bits := int(self._number(self._link.query("ERR?"))):
            faults = [fault for bit, fault in enumerate(_FAULTS, 1) if bits >> bit & 1]
            raise self._error(
                f"reports {' and '.join(faults) or f'error {bits}'}. Check it, then scan again."
            )
        at_rest = self._number(self._link.query("*OPC?")) == 1  # DIR? is 0 during a reversal too
        position = self._number(self._link.query(self._position_query)) / self._per_unit
        return position - 360 * (self._continuous and position > _BEFORE_ZERO_DEG), at_rest

    def _start(self, target: float, start: float) -> None:
        # Left to itself a continuous table takes the shortest way, and winds up the cables.
        direction = ("P" if target > start else "N") if self._continuous else ""
        self._command(f"SK{direction} {target * self._per_unit:.1f}")

    def _stop(self) -> None:
        self._link.write("ST")
        self._link.query("*OPC?")

    def polarize(self, polarization: str) -> None:
        def is_set() -> bool:
            return (self._number(self._link.query("P?")) == 1) == (polarization == "horizontal")

        if is_set():
            return
        with self._stopped_on_error():
            self._command("PH" if polarization == "horizontal" else "PV")
            for elapsed_s in self._polls(f"turn the antenna {polarization}"):
                if self._read()[1] and is_set() and elapsed_s >= POLARIZING_S:
                    break

    def _command(self, command: str) -> None:
        self._link.write(command)
        if int(self._number(self._link.query("*ESR?"))) & _REFUSED:
            raise self._error(f"refused {command}. Check the limits on its front panel.")
