"""One-shot faults, each waiting for its turn among the replies."""

from dataclasses import dataclass

from .errors import SimulatorError, unknown

AT_ONCE = ("overload", "power-cycle")
ON_ANY_REPLY = ("drop", "stall", "late-reply")
ON_A_TRACE = ("short-block", "garbage")
FAULTS = (*ON_ANY_REPLY, *ON_A_TRACE, *AT_ONCE)


@dataclass
class _Armed:
    name: str
    after: int


class Faults:
    def __init__(self) -> None:
        self._armed: list[_Armed] = []

    @property
    def pending(self) -> list[str]:
        return [fault.name for fault in self._armed]

    def arm(self, name: str, after: int) -> None:
        if name not in FAULTS:
            raise unknown("fault", name, FAULTS)
        if after < 0:
            raise SimulatorError(f"A fault cannot strike after {after} replies. Give 0 or more.")
        self._armed.append(_Armed(name, after))

    def take(self, names: tuple[str, ...]) -> str | None:
        """Spend the first of these faults whose turn has come."""
        for fault in self._armed:
            if fault.after == 0 and fault.name in names:
                self._armed.remove(fault)
                return fault.name
        return None

    def count_reply(self) -> None:
        for fault in self._armed:
            fault.after = max(0, fault.after - 1)


def garble(data: bytes) -> bytes:
    """Overwrite a stretch in the middle with line noise. The length and the framing survive."""
    noise = bytes(0x80 | (73 * index + 41) % 0x7F for index in range(min(48, len(data) // 4)))
    middle = len(data) // 2
    return data[:middle] + noise + data[middle + len(noise) :]
