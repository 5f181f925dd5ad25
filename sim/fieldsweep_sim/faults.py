"""One-shot faults, each waiting for its turn among the replies or among the triggered sweeps."""

import math
from dataclasses import dataclass

from .errors import SimulatorError, unknown
from .physics.bench import Array

AT_ONCE = ("overload", "power-cycle")
ON_ANY_REPLY = ("drop", "stall", "late-reply")
ON_A_TRACE = ("short-block", "garbage")
FAULTS = (*ON_ANY_REPLY, *ON_A_TRACE, *AT_ONCE)

# The faults of one triggered sweep. `Instrument.sweep_faults` says which of them a model has.
BAD_VALUES = {"no-value": 9.91e37, "nan": math.nan, "filler": -1000.0}
LINK_FAULTS = ("drop", "short-block", "power-cycle", "link-down")
CHANGED_SETTINGS = ("rbw", "vbw", "detector", "attenuation", "unit")
CHANGED_OFFSETS = ("level-offset", "external-gain", "frequency-offset")


@dataclass
class _Armed:
    name: str
    after: int


class Faults:
    def __init__(self) -> None:
        self._armed: list[_Armed] = []
        self._for_sweeps: list[_Armed] = []
        self._link_down = False
        self.command_s = 0.0  # how long each VXI-11 write takes
        self.late_serial_reply = b""  # only a serial line keeps a late reply for its next client

    @property
    def pending(self) -> list[str]:
        return [fault.name for fault in (*self._armed, *self._for_sweeps)]

    def arm(self, name: str, after: int) -> None:
        if name not in FAULTS:
            raise unknown("fault", name, FAULTS)
        if after < 0:
            raise SimulatorError(f"A fault cannot strike after {after} replies. Give 0 or more.")
        self._armed.append(_Armed(name, after))

    def arm_for_sweep(self, name: str, after: int) -> None:
        if after < 0:
            raise SimulatorError(f"A fault cannot strike after {after} sweeps. Give 0 or more.")
        self._for_sweeps.append(_Armed(name, after))

    def take_for_sweep(self) -> str | None:
        """Count a triggered sweep, and spend the first fault whose turn has come."""
        due = next((fault for fault in self._for_sweeps if fault.after == 0), None)
        if due:
            self._for_sweeps.remove(due)
            if due.name == "link-down":
                self._link_down = True
            elif due.name in LINK_FAULTS:
                self.arm(due.name, 0)
        for fault in self._for_sweeps:
            fault.after = max(0, fault.after - 1)
        return due.name if due else None

    def take(self, names: tuple[str, ...]) -> str | None:
        """Spend the first of these faults whose turn has come."""
        if self._link_down and "drop" in names:
            return "drop"
        for fault in self._armed:
            if fault.after == 0 and fault.name in names:
                self._armed.remove(fault)
                return fault.name
        return None

    def count_reply(self) -> None:
        for fault in self._armed:
            fault.after = max(0, fault.after - 1)


def with_bad_values(levels: Array, fault: str | None) -> Array:
    """The trace, with the fault's value in place of its middle tenth."""
    if fault not in BAD_VALUES:
        return levels
    first, levels = len(levels) * 9 // 20, levels.copy()
    levels[first : first + len(levels) // 10 + 1] = BAD_VALUES[fault]
    return levels


def garble(data: bytes) -> bytes:
    """Overwrite a stretch in the middle with line noise. The length and the framing survive."""
    noise = bytes(0x80 | (73 * index + 41) % 0x7F for index in range(min(48, len(data) // 4)))
    middle = len(data) // 2
    return data[:middle] + noise + data[middle + len(noise) :]
