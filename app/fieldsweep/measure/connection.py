"""Opening an analyzer, real or simulated, and leaving it as it was found."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fieldsweep.engine.findings import Notice
from fieldsweep.errors import InputError
from fieldsweep.measure.simulation import Simulation, is_simulated, simulation_at
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import CONFIRMABLE
from fieldsweep_drivers.transport.traffic import Traffic

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer


@dataclass(frozen=True)
class Connection:
    address: str
    driver: str | None = None  # None chooses by the analyzer's identity
    visa: str | None = None  # None is pyvisa-py; "vendor" or a library's path is an installed VISA
    timeout_s: float = 5.0
    panel_checked: bool = False  # holds for this connection only, so it is never remembered
    confirmed: frozenset[str] = frozenset()  # likewise: the settings that the user has seen on the screen

    def __post_init__(self) -> None:
        if not isinstance(self.panel_checked, bool):  # "no" must not count as yes
            raise InputError(f"panel_checked is {self.panel_checked!r}. Give True or False.")


def confirmed_names(confirm: str | Iterable[str] | None) -> frozenset[str]:
    """The settings that the user confirms, from names that commas may join."""
    given = (
        [confirm] if isinstance(confirm, str) or not isinstance(confirm, Iterable | None) else confirm or ()
    )
    names = {name.strip().lower() for each in given for name in str(each).split(",")} - {""}
    names = {"bandwidth" if name in ("rbw", "vbw") else name for name in names}
    if unknown := names - CONFIRMABLE.keys():
        raise InputError(f"'{min(unknown)}' cannot be confirmed. Choose from {', '.join(CONFIRMABLE)}.")
    return frozenset(names)


@contextlib.contextmanager
def connected(
    connection: Connection,
    cancel: threading.Event | None = None,
    on_traffic: Callable[[Traffic], None] | None = None,
    afresh: bool = False,
) -> Iterator[tuple["Analyzer", Simulation | None]]:
    """The open analyzer. Raises InputError for a wrong address or setting, else InstrumentError.

    With `afresh`, even the queries that it is remembered not to answer are tried.
    """
    analyzer: Analyzer | None = None

    def note_unrestored(_kind: object, error: BaseException | None, _traceback: object) -> None:
        if analyzer and error:
            for notice in unrestored(analyzer):
                error.add_note(notice.message)

    with contextlib.ExitStack() as stack:
        stack.push(note_unrestored)  # the last to run, once the analyzer has been closed
        simulation = None
        if is_simulated(connection.address):
            simulation = stack.enter_context(simulation_at(connection.address, connection.driver))
        from fieldsweep_drivers.connect import family_named, open_analyzer  # while the simulator starts

        memory = None
        if not simulation:
            from fieldsweep.files.settings.known_queries import StoredQueries

            memory = StoredQueries(afresh)
        try:
            if connection.driver:
                family_named(connection.driver)  # so that a wrong name is not reported as a wrong model
            address = simulation.resource if simulation else connection.address
            analyzer = open_analyzer(
                address, connection.driver, connection.timeout_s, connection.visa, cancel, on_traffic, memory
            )
            analyzer.panel_checked, analyzer.confirmed = connection.panel_checked, connection.confirmed
            yield stack.enter_context(analyzer), simulation
        except RequestError as error:
            raise InputError(str(error)) from error


def unrestored(analyzer: "Analyzer") -> tuple[Notice, ...]:
    """A warning that lists the settings which could not be restored when the analyzer was closed."""
    if not analyzer.unrestored:
        return ()
    message = (
        f"Not restored on the {analyzer.identity}: {'; '.join(analyzer.unrestored)}. Check it before use."
    )
    return (Notice("not-restored", message),)
