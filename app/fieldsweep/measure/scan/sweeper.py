"""The only way for a scan to take a sweep. Each is checked, counted and recorded."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from fieldsweep.engine.findings import Effect, StoredFinding
from fieldsweep.engine.readings.holds import without_filler
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.verdict.checks.sweeps import faults_of
from fieldsweep_drivers.sweep import Detector, Request, Settings, Sweep
from fieldsweep_drivers.zero_span import TimeRecord, ZeroSpanRequest

if TYPE_CHECKING:
    from fieldsweep.measure.positioners import Positioners
    from fieldsweep_drivers.analyzer import Analyzer

_OVERHEAD_S = 0.02  # of setting up and reading one sweep
_UNSTATED_SWEEP_S = 0.2


class Progress(float):
    """The fraction of a task that is done, which also knows the task and the time left."""

    task: str
    remaining_s: float
    moving: bool  # the task is a move of the turntable or the mast

    def __new__(cls, fraction: float, task: str, remaining_s: float, moving: bool = False) -> Self:
        progress = super().__new__(cls, fraction)
        progress.task, progress.remaining_s, progress.moving = task, remaining_s, moving
        return progress


def duration_s(settings: Settings) -> float:
    return (settings.sweep_time_s or _UNSTATED_SWEEP_S) + _OVERHEAD_S


class Sweeper:
    def __init__(
        self,
        analyzer: "Analyzer",
        move: Callable[[ScanPosition | None, str], object],
        on_progress: Callable[[Progress], None],
        on_sweep: Callable[[Sweep, str], None],
        persist: Callable[[Callable[[], Any]], Any] = lambda attempt: attempt(),
        positioners: "Positioners | None" = None,
    ) -> None:
        """`move` returns once the user has done what its words say. `persist` may repeat a failed attempt."""
        self.analyzer = analyzer
        self.move = move
        self.positioners = positioners
        self.switch_product: Callable[[bool], object] | None = (
            None  # a simulator's switch, in place of `move`
        )
        # Calls `look` again and again while the user turns the product as the words say. `look` returns
        # whether the product should stay where it is, which only a simulator heeds.
        self.turn: Callable[[str, Callable[[], bool]], object] = lambda words, look: (
            move(None, words),
            look(),
        )
        self.put_back: Callable[[], object] = lambda: None  # a simulator's bench, after exploring
        self.faults: list[StoredFinding] = []  # of the sweeps so far; the procedure moves them to its step
        self._on_progress, self._on_sweep, self._persist = on_progress, on_sweep, persist
        self.begin("", 0.0)

    def unrecorded(self) -> "Sweeper":
        """One for watching an emission, which may take any number of sweeps."""
        return Sweeper(self.analyzer, self.move, self._on_progress, lambda sweep, role: None, self._persist)

    def begin(self, task: str, expected_s: float, earlier_s: float = 0.0, later_s: float = 0.0) -> None:
        """For one of several tasks under one bar, say what those before and after it are expected to take."""
        self._task, self._expected_s, self._around_s = task, expected_s, (earlier_s, later_s)
        self._done_s = self._spent_s = 0.0
        self._report(0.0)

    def check_reach(self, positions: Iterable[ScanPosition]) -> None:
        """Call it before the first move: it raises if the turntable or the mast cannot reach a position."""
        if positioners := self.positioners:
            positions = list(positions)
            self._persist(lambda: positioners.check(positions))

    def go_to(self, position: ScanPosition, words: Callable[[ScanPosition], str]) -> ScanPosition:
        """Ask for what no controller does, then let them move. Returns the position as read back.

        `words` gives the instruction for the part of the position that is left to the user.
        """
        position = replace(position, read_angle_deg=None, read_height_m=None)
        if not (positioners := self.positioners):
            self.move(position, words(position))
            return position
        self.check_reach([position])
        by_hand = positioners.left_to_user(position)
        self.move(by_hand, words(by_hand))
        if request := self._persist(lambda: positioners.request_after_restart(position)):
            self.move(None, request)
        positioners.confirm_restart(position)

        def report(task: str, fraction: float) -> None:
            self._on_progress(Progress(fraction, task, 0.0, moving=True))

        reached: ScanPosition = self._persist(lambda: positioners.go_to(position, report))
        return reached

    def configure(self, request: Request) -> Settings:
        settings: Settings = self._persist(lambda: self.analyzer.configure(request))
        return settings

    def sweep(self, request: Request, role: str) -> Sweep:
        """`role` says in a recording what the sweep was for."""

        def attempt() -> Sweep:
            began = time.monotonic()
            expected_s = duration_s(self.analyzer.configure(request))
            sweep = self.analyzer.sweep(lambda fraction: self._report(fraction * expected_s))
            self._done_s += expected_s
            self._spent_s += time.monotonic() - began
            return sweep

        return self._checked(self._persist(attempt), request.detector, role)

    def zero_span(self, request: ZeroSpanRequest, role: str) -> TimeRecord:
        def attempt() -> Sweep:
            began, expected_s = time.monotonic(), request.duration_s + _OVERHEAD_S
            record = self.analyzer.zero_span(request, lambda fraction: self._report(fraction * expected_s))
            self._done_s += expected_s
            self._spent_s += time.monotonic() - began
            return record.sweep

        # A tinySA has only samples, and its record says so.
        expected = request.detector if self.analyzer.abilities.bucket_detectors else None
        return TimeRecord(self._checked(self._persist(attempt), expected, role))

    def _checked(self, sweep: Sweep, expected: Detector | None, role: str) -> Sweep:
        checked, in_hold = without_filler(sweep), role in ("scan", "ambient")
        self.faults += faults_of(checked, in_hold)
        if not in_hold and expected == Detector.PEAK and sweep.settings.detector not in (None, "peak"):
            message = (
                f"The analyzer changed to the {sweep.settings.detector} detector during the scan. Scan again."
            )
            self.faults.append(StoredFinding("detector", Effect.WITHHOLDS_PASS, message))
        self._on_sweep(sweep, role)
        self._report(0.0)
        return checked

    def _report(self, under_way_s: float) -> None:
        if not self._task:
            return
        done_s = min(self._done_s + under_way_s, self._expected_s)
        pace = self._spent_s / self._done_s if self._done_s else 1.0  # links are slower than sweep times say
        earlier_s, later_s = self._around_s
        whole_s = earlier_s + self._expected_s + later_s
        fraction = (earlier_s + done_s) / whole_s if whole_s else 0.0
        remaining_s = (self._expected_s - done_s) * pace + later_s
        self._on_progress(Progress(round(fraction, 9), self._task, remaining_s))
