"""A thread that owns one analyzer, so that the window never waits for it."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fieldsweep.engine.findings import Notice
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.measure.connection import Connection, connected, unrestored
from fieldsweep.measure.simulation import Simulation
from fieldsweep_drivers.errors import Cancelled, InstrumentError, LinkError
from fieldsweep_drivers.transport.traffic import Traffic

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 3.0


class Phase(Enum):
    CONNECTING = auto()
    CONNECTED = auto()
    LOST = auto()  # and being tried again, unless stopped
    CLOSED = auto()


@dataclass(frozen=True)
class WorkerStatus:
    phase: Phase = Phase.CONNECTING
    running: bool = False
    problem: str = ""  # why no sweeps are coming
    crashed: bool = False  # the problem is a fault of ours, not of the setup or the link
    progress: float = 0.0  # of long work
    not_restored: tuple[Notice, ...] = ()  # once closed: what could not be put back


AnyStatus = TypeVar("AnyStatus", bound=WorkerStatus)
Value = TypeVar("Value")


def in_words(error: Exception) -> str:
    """The error as a message for the user. An unexpected one is logged, even if a driver wrapped it."""
    if type(error) is InstrumentError and error.__cause__:
        return log_crash(error.__cause__)
    return str(error) if isinstance(error, InputError | InstrumentError) else log_crash(error)


class Worker(ABC, Generic[AnyStatus]):
    """Connects, repeats `_step` while running, and reconnects when the link is lost.

    Every public method returns at once, and `on_change` is called from any thread. The thread starts
    in `__init__`, so a subclass sets its own attributes first.
    """

    def __init__(
        self,
        connection: Connection,
        status: AnyStatus,
        on_change: Callable[[], None],
        on_traffic: Callable[[Traffic], None] | None = None,
        after: "Worker[Any] | None" = None,
    ) -> None:
        """`after` is the worker that must disconnect first: most analyzers serve one client."""
        self.connection = connection
        self.status = status
        self._on_change = on_change
        self._closing = False
        self._wake = threading.Condition()
        self._cancel = threading.Event()  # set when the running step's outcome is no longer wanted
        self._after = after
        self._thread = threading.Thread(target=self._work, args=(on_traffic,), name="analyzer", daemon=True)
        self._thread.start()

    @abstractmethod
    def _step(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        """One unit of work. `configure` opens a lost link again. Drop the outcome if `_cancel` is set."""

    def run(self) -> None:
        with self._wake:
            self._publish(running=self.status.phase != Phase.CLOSED)

    def stop(self) -> None:
        with self._wake:
            self._interrupt(running=False)

    def close(self) -> None:
        with self._wake:
            self._closing = True
            self._cancel.set()
            self._publish(running=False)

    def join(self, timeout_s: float | None = None) -> None:
        self._thread.join(timeout_s)

    def _interrupt(self, **changes: Any) -> None:
        """End the wait for the analyzer. Call it holding `_wake`, along with the change that is the cause."""
        if self.status.phase != Phase.CONNECTING:  # only closing gives up on connecting
            self._cancel.set()
        self._publish(**{"progress": 0.0} | changes)

    def _publish(self, **changes: Any) -> None:
        if "problem" in changes:
            changes.setdefault("crashed", False)
        with self._wake:
            self.status = replace(self.status, **changes)
            self._wake.notify_all()
        self._on_change()

    def _work(self, on_traffic: Callable[[Traffic], None] | None) -> None:
        if self._after:
            self._after.join()
            self._after = None
        analyzer, problem, crashed = None, "", False
        try:
            with connected(self.connection, self._cancel, on_traffic) as (analyzer, simulation):
                self._publish(phase=Phase.CONNECTED)
                self._serve(analyzer, simulation)
        except Cancelled:
            pass
        except Exception as error:
            problem, crashed = in_words(error), not isinstance(error, InputError | InstrumentError)
        not_restored = unrestored(analyzer) if analyzer else ()
        self._publish(
            phase=Phase.CLOSED, running=False, problem=problem, crashed=crashed, not_restored=not_restored
        )

    def _serve(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        while True:
            try:
                self._persist(lambda: self._step(analyzer, simulation))
            except InstrumentError as error:
                # Asking again would be refused again. Work resumes by itself once something has changed.
                problem = in_words(error)
                with self._wake:
                    self._publish(phase=Phase.CONNECTED, problem=problem, progress=0.0)
                    self._wake.wait_for(self._cancel.is_set)
            except (Cancelled, InputError):
                raise
            except Exception as error:  # stay connected, so that Run carries on with what was gathered
                self._publish(running=False, problem=log_crash(error), crashed=True, progress=0.0)

    def _persist(self, attempt: Callable[[], Value], given_up: Callable[[], bool] = lambda: False) -> Value:
        """Try until it works, waiting while stopped. Raises Cancelled once closing or `given_up`."""

        def over() -> bool:
            return self._closing or given_up()

        wait_s = 0.0
        while True:
            with self._wake:
                self._wake.wait_for(over, wait_s)
                self._wake.wait_for(lambda: over() or self.status.running)
                if over():
                    raise Cancelled
                self._cancel.clear()
            try:
                value = attempt()
            except Cancelled:
                continue
            except LinkError as error:
                self._publish(phase=Phase.LOST, problem=str(error))
                wait_s = min(max(2 * wait_s, FIRST_RETRY_S), LONGEST_RETRY_S)
                continue
            if self.status.problem:
                self._publish(phase=Phase.CONNECTED, problem="")
            return value
