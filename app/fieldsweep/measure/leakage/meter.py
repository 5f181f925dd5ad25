"""The live meter: reading one or more frequencies in turn, on a thread of its own."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fieldsweep.engine.leakage.level import SignalLevel
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import LeakJudge
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.leakage.receiver import Receiver
from fieldsweep.measure.leakage.single import with_leakage_scene
from fieldsweep.measure.live.worker import Worker, WorkerStatus
from fieldsweep.measure.simulation import Simulation
from fieldsweep_drivers.errors import RequestError

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

_UNCOLLECTED = 2000  # the most readings that are kept while the window is busy


@dataclass(frozen=True)
class MeterTarget:
    """A frequency that the meter reads, and its judge."""

    tuning: Tuning
    judge: LeakJudge


@dataclass(frozen=True)
class MeterStatus(WorkerStatus):
    analyzer: str = ""
    gps: str = ""  # the address of a simulated drive's receiver, once the drive has started
    refused: tuple[tuple[Tuning, str], ...] = ()  # what the analyzer cannot tune to, and why


class Meter(Worker[MeterStatus]):
    def __init__(
        self,
        connection: Connection,
        targets: Sequence[MeterTarget],
        on_change: Callable[[], None],
        after: Worker[Any] | None = None,
        drive: bool = False,
    ) -> None:
        """With `drive`, a simulator starts its drive past the leaks."""
        self._targets = tuple(targets)
        self._receivers: dict[Tuning, Receiver] = {}
        self._taken: deque[tuple[MeterTarget, SignalLevel, LeakReading]] = deque(maxlen=_UNCOLLECTED)
        self._turn = 0
        self._drive = drive
        super().__init__(with_leakage_scene(connection), MeterStatus(running=True), on_change, after=after)

    def set_targets(self, targets: Sequence[MeterTarget]) -> None:
        with self._wake:
            before, self._targets = self._targets, tuple(targets)
            if [each.tuning for each in before] != [each.tuning for each in targets]:
                self._interrupt(refused=())

    def collect(self) -> Iterator[tuple[MeterTarget, SignalLevel, LeakReading]]:
        """Every reading since the last call, oldest first."""
        with contextlib.suppress(IndexError):
            while True:
                yield self._taken.popleft()

    def _step(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        if not self.status.analyzer:
            gps = simulation.drive() if simulation and self._drive else ""
            self._publish(analyzer=str(analyzer.identity), gps=gps)
        with self._wake:
            refused = dict(self.status.refused)
            targets = [target for target in self._targets if target.tuning not in refused]
            if not targets:
                self._wake.wait_for(self._cancel.is_set)
                return
        self._receivers = {
            each.tuning: self._receivers.get(each.tuning) or Receiver(each.tuning) for each in targets
        }
        self._turn += 1
        target = targets[self._turn % len(targets)]
        receiver = self._receivers[target.tuning]
        try:
            level = receiver.measure(analyzer)
        except RequestError as error:  # the other frequency may be within its range
            self._publish(refused=(*self.status.refused, (target.tuning, str(error))))
            return
        reading = target.judge.judge(level)
        receiver.adapt(analyzer, reading)
        if not self._cancel.is_set():
            self._taken.append((target, level, reading))
            self._on_change()
