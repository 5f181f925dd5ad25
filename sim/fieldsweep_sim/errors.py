from collections.abc import Iterable


class SimulatorError(Exception):
    """The simulator cannot do what was asked. The message names the cause and the remedy."""


def unknown(what: str, name: object, known: Iterable[str]) -> SimulatorError:
    return SimulatorError(f"There is no {what} {name!r}. Choose one of: {', '.join(known)}.")
