"""Sweeping on a thread of its own, for a front that must never wait on the analyzer."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from fieldsweep.engine.notices import Notice
from fieldsweep.errors import InputError
from fieldsweep.files.crashes import log_crash
from fieldsweep.measure.connection import Connection, connected, unrestored
from fieldsweep.measure.holds import comparable, hold_maximum
from fieldsweep.measure.simulation import Simulation
from fieldsweep_drivers.errors import Cancelled, InstrumentError, LinkError
from fieldsweep_drivers.sweep import Request, Sweep
from fieldsweep_drivers.traffic import Traffic

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 3.0
_LONG_SWEEP_S = 1.0  # the progress of a shorter one would only flicker


class Phase(Enum):
    CONNECTING = auto()
    CONNECTED = auto()
    LOST = auto()  # and being tried again, unless stopped
    CLOSED = auto()


@dataclass(frozen=True)
class Status:
    phase: Phase = Phase.CONNECTING
    running: bool = False
    analyzer: str = ""
    problem: str = ""  # why no sweeps are coming
    progress: float = 0.0  # of a long sweep
    live: Sweep | None = None
    hold: Sweep | None = None  # of every sweep, drawn or not
    held_sweeps: int = 0
    outdated: bool = False  # `live` and `hold` are from before a change of settings or of the scene
    parting: tuple[Notice, ...] = ()  # once closed: what could not be put back


class Acquisition:
    """Owns one analyzer. Every method returns at once; `on_change` is called from any thread."""

    def __init__(
        self,
        connection: Connection,
        request: Request,
        on_change: Callable[[], None],
        on_traffic: Callable[[Traffic], None] | None = None,
        after: "Acquisition | None" = None,
    ) -> None:
        """`after` is the acquisition that must let go first: most analyzers serve one client."""
        self.connection = connection
        self.status = Status(running=True)
        self._request = request
        self._on_change = on_change
        self._swept: Request | None = None  # what the hold was taken with
        self._single = False
        self._closing = False
        self._switches: dict[str, bool] = {}
        self._wake = threading.Condition()
        self._cancel = threading.Event()  # whatever is under way has been overtaken
        self._after = after
        self._thread = threading.Thread(
            target=self._work, args=(on_traffic,), name="acquisition", daemon=True
        )
        self._thread.start()

    def run(self, single: bool = False) -> None:
        with self._wake:
            self._single = single
            self._publish(running=self.status.phase != Phase.CLOSED)

    def stop(self) -> None:
        with self._wake:
            self._interrupt(running=False)

    def set_request(self, request: Request) -> None:
        with self._wake:
            if request != self._request:
                self._request = request
                self._interrupt(outdated=request != self._swept)  # going back after a typo keeps the hold

    def switch(self, name: str, on: bool) -> None:
        """Change something in a simulator's scene."""
        with self._wake:
            self._switches[name], self._swept = on, None
            self._interrupt(outdated=True)

    def clear_hold(self) -> None:
        with self._wake:
            self._publish(hold=None, held_sweeps=0)

    def close(self) -> None:
        with self._wake:
            self._closing = True
            self._cancel.set()
            self._publish(running=False)

    def join(self, timeout_s: float | None = None) -> None:
        self._thread.join(timeout_s)

    def _interrupt(self, **changes: Any) -> None:
        if self.status.phase != Phase.CONNECTING:  # only closing gives up on connecting
            self._cancel.set()
        self._publish(progress=0.0, **changes)

    def _publish(self, **changes: Any) -> None:
        with self._wake:
            self.status = replace(self.status, **changes)
            self._wake.notify_all()
        self._on_change()

    def _work(self, on_traffic: Callable[[Traffic], None] | None) -> None:
        if self._after:
            self._after.join()
            self._after = None
        analyzer, problem = None, ""
        try:
            with connected(self.connection, self._cancel, on_traffic) as (analyzer, simulation):
                self._publish(phase=Phase.CONNECTED, analyzer=str(analyzer.identity))
                self._serve(analyzer, simulation)
        except Cancelled:
            pass
        except (InputError, InstrumentError) as error:
            problem = str(error)
        except Exception as error:
            problem = log_crash(error)
        parting = unrestored(analyzer) if analyzer else ()
        self._publish(phase=Phase.CLOSED, running=False, problem=problem, parting=parting)

    def _serve(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        retry_s, retry_at = FIRST_RETRY_S, 0.0
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._closing, retry_at - time.monotonic())
                self._wake.wait_for(lambda: self._closing or self.status.running)
                if self._closing:
                    return
                self._cancel.clear()
                request, switches, self._switches = self._request, self._switches, {}
            try:
                for name, on in switches.items():
                    if simulation:
                        simulation.switch(name, on)
                settings = analyzer.configure(request)  # opens a lost link again, and sends the settings anew
                slow = (settings.sweep_time_s or 0.0) > _LONG_SWEEP_S
                self._keep(analyzer.sweep((lambda done: self._publish(progress=done)) if slow else None))
                retry_s = FIRST_RETRY_S
            except Cancelled:
                pass
            except LinkError as error:
                self._publish(phase=Phase.LOST, problem=str(error), progress=0.0)
                retry_at, retry_s = time.monotonic() + retry_s, min(2 * retry_s, LONGEST_RETRY_S)
            except InstrumentError as error:
                self._publish(phase=Phase.CONNECTED, problem=str(error), progress=0.0)
                self._await_other_settings()

    def _await_other_settings(self) -> None:
        """Asking again would be refused again. Sweeping resumes by itself once something has changed."""
        with self._wake:
            self._wake.wait_for(self._cancel.is_set)

    def _keep(self, sweep: Sweep) -> None:
        with self._wake:
            if self._cancel.is_set():
                return  # it was taken with settings that no longer hold
            before = None if self.status.outdated else self.status.hold
            hold, self._swept = hold_maximum(before, sweep), self._request
            self._publish(
                phase=Phase.CONNECTED,
                running=self.status.running and not self._single,
                problem="",
                progress=0.0,
                live=sweep,
                hold=hold,
                held_sweeps=self.status.held_sweeps + 1 if before and comparable(before, sweep) else 1,
                outdated=False,
            )
