"""The live meter: reading one or more frequencies in turn, on a thread of its own."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fieldsweep.engine.leakage.level import SignalLevel
from fieldsweep.engine.leakage.noise import KnownNoise, NoiseWatch
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import LeakJudge
from fieldsweep.errors import InputError
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.leakage.receiver import Receiver
from fieldsweep.measure.leakage.single import with_leakage_scene
from fieldsweep.measure.live.worker import Phase, Worker, WorkerStatus, in_words
from fieldsweep.measure.simulation import Simulation
from fieldsweep_drivers.errors import RequestError

if TYPE_CHECKING:
    from fieldsweep_drivers.analyzer import Analyzer

_UNCOLLECTED = 2000  # the most readings that are kept while the window is busy
# A slow sweep counts as several turns, so that looking for bursts leaves time for a carrier.
_TURN_S, _MOST_TURNS = 0.04, 10.0


@dataclass(frozen=True)
class MeterTarget:
    """A frequency that the meter reads, and its judge."""

    tuning: Tuning
    judge: LeakJudge
    noise: KnownNoise | None = None


@dataclass(frozen=True)
class MeterJob:
    """Work that needs the analyzer for a while, in place of the readings."""

    title: str
    work: Callable[["Analyzer", Simulation | None], object]
    # Both are called on the meter's thread.
    on_done: Callable[[Any], object]
    on_error: Callable[[str], object]


@dataclass(frozen=True)
class MeterStatus(WorkerStatus):
    analyzer: str = ""
    gps: str = ""  # the address of a simulated drive's receiver, once the drive has started
    refused: tuple[tuple[Tuning, str], ...] = ()  # what the analyzer cannot tune to, and why
    job: MeterJob | None = None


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
        self._turns: dict[Tuning, float] = {}
        self._drive = drive
        super().__init__(with_leakage_scene(connection), MeterStatus(running=True), on_change, after=after)

    def set_targets(self, targets: Sequence[MeterTarget]) -> None:
        with self._wake:
            before, self._targets = self._targets, tuple(targets)
            if [each.tuning for each in before] != [each.tuning for each in targets]:
                self._interrupt(refused=())

    def start_job(self, job: MeterJob) -> None:
        with self._wake:
            self._interrupt(job=job, running=self.status.phase != Phase.CLOSED)

    def stop(self) -> None:
        with self._wake:
            self._interrupt(running=False, job=None)

    def accept_noise(self) -> None:
        """Take the noise as it now is for the usual noise."""
        for receiver in self._receivers.values():
            receiver.noise_watch = NoiseWatch()

    def collect(self) -> Iterator[tuple[MeterTarget, SignalLevel, LeakReading]]:
        """Every reading since the last call, oldest first."""
        with contextlib.suppress(IndexError):
            while True:
                yield self._taken.popleft()

    def _step(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        if not self.status.analyzer:
            gps = simulation.drive() if simulation and self._drive else ""
            self._publish(analyzer=str(analyzer.identity), gps=gps)
        if job := self.status.job:
            self._do(job, analyzer, simulation)
            return
        with self._wake:
            refused = dict(self.status.refused)
            targets = [target for target in self._targets if target.tuning not in refused]
            if not targets:
                self._wake.wait_for(self._cancel.is_set)
                return
        self._receivers = {
            each.tuning: self._receivers.get(each.tuning) or Receiver(each.tuning) for each in targets
        }
        least = min(self._turns.values(), default=0.0)
        self._turns = {each.tuning: self._turns.get(each.tuning, least) - least for each in targets}
        target = min(targets, key=lambda each: self._turns[each.tuning])
        receiver = self._receivers[target.tuning]
        receiver.noise = target.noise
        try:
            level = receiver.measure(analyzer)
        except RequestError as error:  # the other frequency may be within its range
            self._publish(refused=(*self.status.refused, (target.tuning, str(error))))
            return
        self._turns[target.tuning] += min(
            max(1.0, (level.sweep.settings.sweep_time_s or 0.0) / _TURN_S), _MOST_TURNS
        )
        reading = target.judge.judge(level)
        receiver.adapt(analyzer, reading)
        if not self._cancel.is_set():
            self._taken.append((target, level, reading))
            self._on_change()

    def _do(self, job: MeterJob, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        try:
            outcome = job.work(analyzer, simulation)
        except (InputError, RequestError) as error:
            job.on_error(in_words(error))
        else:
            if self._cancel.is_set():
                return
            job.on_done(outcome)
        with self._wake:
            if self.status.job is job:
                self._publish(job=None)
