"""Exploring: the worst emissions of a scan alone, through heights, polarizations and angles.

Each becomes one more step of the scan for each polarization, so it is judged like any other reading.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.positions_seen import ANGLES_BY_HAND
from fieldsweep.engine.readings.scan import PositionReading, ScanPosition, Task, TaskKind
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.positions import EmissionStretch, stretch_of, worst_stretches
from fieldsweep.errors import InputError
from fieldsweep.measure.scan.followed_emission import FollowedEmission
from fieldsweep.measure.scan.plan import instruction
from fieldsweep.measure.scan.positions import TURNTABLE_TURNS
from fieldsweep.measure.scan.procedure import UPDATE_S, ScanProcedure

_QUICKEST_TURN_S, _SPARE = 15, 1.5  # a person walks a product round in no less. Links add to sweep times
_AT_MAXIMUM_DB = 1.0
_PUT_BACK = "Put the antenna and the product back as they were for the scan."
_NOTHING = Notice("not-explored", "No emission of the product stands above the noise, so none was explored.")


class ExploringProcedure(ScanProcedure):
    """A scan that can go on to explore, and that knows how to come back from it."""

    _is_away = False  # the bench is not where the scan's own steps left it

    def scan(self, role: str = "scan") -> None:
        self._sweeper.put_back()
        super().scan(role)
        if self._plan.exploration:
            self.explore()

    def explore(self) -> None:
        exploration, positioners = self._plan.exploration, self._sweeper.positioners
        assert exploration
        if exploration.turns == 1 and positioners and positioners.addresses[0]:
            exploration = replace(exploration, turns=TURNTABLE_TURNS)
        others = tuple(task for task in self._scan.remaining if task.kind != TaskKind.EXPLORING)
        if unfinished := replace(self._scan, remaining=others).unfinished:
            raise InputError(f"Only a finished scan can be explored. {unfinished}")
        self._find_the_bench()
        stretches = worst_stretches(self._judge.judge(self._scan), exploration.count)
        emissions = [
            FollowedEmission(self._sweeper, each, self._plan.request.attenuation_db) for each in stretches
        ]
        antennas = sorted({each.second_antenna for each in emissions})
        positions = exploration.positions(antennas, self._position)
        self._sweeper.check_reach(positions)
        self._scan = replace(self._scan, remaining=(Task(TaskKind.EXPLORING, self._scan.steps[0].position),))
        self._on_update(self._scan)

        scanned = {step.position for step in self._scan.steps if not step.explored}
        scanned &= {each for each in positions if each.angle_deg is not None}
        self._visit(emissions, [each for each in positions if each not in scanned])
        self._take_best_finals(stretches, scanned)
        self._scan = replace(self._scan, remaining=())
        self._warn(() if emissions else [_NOTHING])

    def examine(self) -> None:
        """Finals of explored emissions come first, as the bench is still near their positions."""
        self._find_the_bench()
        if self._plan.remeasure and self._setup.limit:
            only_hz = self._plan.remeasure_hz
            explored = [number for number, step in enumerate(self._scan.steps) if step.explored]
            if only_hz:
                there = [number for number in explored if self._spans(number, only_hz)]
                explored = sorted(there, key=lambda number: self._worst_db(number, only_hz, only_hz))[-1:]
            self._take_finals_in([(n, only_hz) for n in explored if only_hz or self._lacks_final(n)])
            if only_hz and explored and not any(map(self._lacks_final, range(len(self._scan.steps)))):
                return
        super().examine()

    def _find_the_bench(self) -> None:
        self._is_away = any(step.explored for step in self._scan.steps)
        self._position = None if self._is_away else self._scan.steps[-1].position

    def _move_to(self, position: ScanPosition, prefix: str) -> None:
        """To a step of the scan itself, which may not say where the antenna and the product stood."""
        if not self._is_away:
            super()._move_to(position, prefix)
            return
        unstated = None in (position.polarization, position.height_m, position.angle_deg)

        def words(by_hand: ScanPosition) -> str:
            text = f"{_PUT_BACK * unstated} {instruction(by_hand, None, self._setup)}".strip()
            return text and prefix + text

        self._sweeper.put_back()
        self._position, self._is_away = self._sweeper.go_to(position, words), False

    def _go_to(self, position: ScanPosition, prefix: str) -> ScanPosition:
        """Returns it as a turntable or a mast reads it back."""

        def words(by_hand: ScanPosition) -> str:
            text = instruction(by_hand, self._position, self._setup)
            return text and prefix + text

        self._position, self._is_away = self._sweeper.go_to(position, words), True
        return self._position

    def _visit(self, emissions: Sequence[FollowedEmission], positions: Sequence[ScanPosition]) -> None:
        self._numbers: dict[tuple[FollowedEmission, str | None], int] = {}  # of their steps
        self._updated_at = -math.inf
        self._number = len(self._scan.steps) - 1
        try:
            self._sweeper.begin("Finding the worst emissions again", 0.0)
            for emission in emissions if positions and not self._is_away else ():
                emission.check_if_steady(self._step)
            for number, wanted in enumerate(positions):
                position = self._go_to(wanted, f"Exploring, step {number + 1} of {len(positions)}: ")
                own = [each for each in emissions if each.second_antenna == position.second_antenna]
                if position.angle_deg is None:
                    self._turn_by_hand(own, position, number)
                else:
                    each_s = sum(each.duration_s(turning=False) for each in own)
                    later_s = (len(positions) - number - 1) * each_s
                    self._sweeper.begin(f"Exploring {position.label}", each_s, number * each_s, later_s)
                    for emission in own:
                        emission.read(position, turning=False)
                self._keep(own, position)
        finally:  # what was read is kept, even if exploring is stopped
            self._keep(emissions, self._position or ScanPosition())

    def _turn_by_hand(
        self, emissions: Sequence[FollowedEmission], position: ScanPosition, number: int
    ) -> None:
        rounds = 0

        def look() -> bool:
            nonlocal rounds
            now = [each.read(position, turning=True) for each in emissions]
            rounds += 1
            lines = (self._readout(read, each) for read, each in zip(now, emissions, strict=True))
            self._sweeper.begin("\n".join(lines), 0.0)
            if time.monotonic() > self._updated_at + UPDATE_S:
                self._keep(emissions, position)
            return False

        round_s = sum(each.duration_s(turning=True) for each in emissions)
        least_s = max(_QUICKEST_TURN_S, 5 * math.ceil(_SPARE * ANGLES_BY_HAND * round_s / 5))
        way = "anticlockwise" if number % 2 else "clockwise"  # so that its cables unwind
        self._sweeper.begin("", 0.0)
        self._sweeper.turn(f"Turn the product once round, {way}, in {least_s} s or more.", look)
        if rounds >= ANGLES_BY_HAND:
            for emission in emissions:
                emission.mark_turned(position)
        else:
            message = (
                f"A turn by hand ended before each emission was read {ANGLES_BY_HAND} times, so it counts as "
                "one angle. Explore again and turn more slowly, or explore fewer emissions."
            )
            self._warn([Notice("not-explored", message)])

    def _readout(self, now: PositionReading, emission: FollowedEmission) -> str:
        highest, unit = emission.highest(now.position.polarization), emission.stretch.evidence.criteria.unit
        setup = self._judge.judge_for(now.position).setup
        at_hz = np.array([now.frequency_hz, highest.frequency_hz])
        corrections_db = setup.correction_db(at_hz, emission.stretch.evidence.sweep.unit)
        level, most = np.array([now.reading, highest.reading]) + corrections_db
        name = format_frequency(emission.stretch.peak.frequency_hz, 4)
        return f"{name}: {level:.1f} {printed(unit)}, maximum {most:.1f}"

    def _keep(self, emissions: Sequence[FollowedEmission], position: ScanPosition) -> None:
        """Put their holds among the scan's steps, with the faults of the sweeps since the last time."""
        steps = list(self._scan.steps)
        for emission in emissions:
            if held := emission.held(position.polarization):
                self._number = self._numbers.setdefault((emission, position.polarization), len(steps))
                findings = steps[self._number].findings if self._number < len(steps) else ()
                steps[self._number : self._number + 1] = [replace(held, findings=findings)]
        self._scan, self._updated_at = replace(self._scan, steps=tuple(steps)), time.monotonic()
        self._amend()

    def _warn(self, warnings: Sequence[Notice]) -> None:
        self._scan = replace(self._scan, warnings=tuple(dict.fromkeys((*self._scan.warnings, *warnings))))
        self._on_update(self._scan)

    def _take_best_finals(self, stretches: Sequence[EmissionStretch], scanned: set[ScanPosition]) -> None:
        """In each emission's best position, and in the other polarization if that is over the limit too."""
        wanted: list[tuple[int, float | None]] = []
        for stretch in stretches if self._setup.limit else ():
            at_hz = stretch.peak.frequency_hz
            numbers = [
                number
                for number, step in enumerate(self._scan.steps)
                if self._spans(number, at_hz) and (step.explored or step.position in scanned)
            ]
            best = max(numbers, key=lambda number: self._worst_db(number, *stretch.span_hz))
            wanted.append((best, None if self._scan.steps[best].explored else at_hz))
            wanted += [
                (n, None)
                for n in numbers
                if n != best and self._scan.steps[n].explored and self._lacks_final(n)
            ]
        self._take_finals_in(list(dict.fromkeys(wanted)))

    def _take_finals_in(self, wanted: Sequence[tuple[int, float | None]]) -> None:
        """Each is the number of a step, and the one frequency to measure there or None for its worst."""
        plan, here = self._plan, self._position or ScanPosition()

        def on_the_way(each: tuple[int, float | None]) -> tuple[object, ...]:
            there = self._scan.steps[each[0]].position
            apart_m = abs((there.height_m or 0.0) - (here.height_m or 0.0))
            changes = there.second_antenna != here.second_antenna, apart_m, there.height_m
            return *changes, there.polarization != here.polarization, there.angle_deg or 0.0

        try:
            for count, (self._number, only_hz) in enumerate(sorted(wanted, key=on_the_way), 1):
                position = self._step.position
                self._go_to(replace(position, turned=False), f"Final {count} of {len(wanted)}: ")
                if position.angle_deg is None:
                    self._turn_to_maximum()
                over = sum(peak.is_over for peak in self._judged().peaks)
                self._plan = replace(plan, remeasure=1 if only_hz else max(over, 1), remeasure_hz=only_hz)
                self._take_finals()
                self._amend()
        finally:
            self._plan = plan
            if self._sweeper.faults:
                self._amend()

    def _turn_to_maximum(self) -> None:
        """A higher reading on the way joins the step, like any other."""
        result, step = self._judged(), self._step
        if not (peak := next(iter(result.peaks), None)):
            return
        stretch = replace(stretch_of(result, peak), points=slice(0, len(step.sweep.reading)))
        emission = FollowedEmission(self._sweeper, stretch, self._plan.request.attenuation_db)
        emission.resume(step)

        def look() -> bool:
            now = emission.read(step.position, turning=True)
            self._sweeper.begin(self._readout(now, emission), 0.0)
            return now.reading >= emission.highest(step.position.polarization).reading - _AT_MAXIMUM_DB

        name = format_frequency(peak.frequency_hz, 4)
        try:
            self._sweeper.begin("", 0.0)
            self._sweeper.turn(f"Turn the product until {name} is at its maximum, and leave it there.", look)
        finally:
            self._put(emission.held(step.position.polarization) or step)

    def _spans(self, number: int, frequency_hz: float) -> bool:
        axis_hz = self._scan.steps[number].sweep.frequency_hz
        return bool(axis_hz[0] <= frequency_hz <= axis_hz[-1])

    def _worst_db(self, number: int, low_hz: float, high_hz: float) -> float:
        """Level − limit in a step, at its worst between these frequencies or at the point after them."""
        self._number = number
        result = self._judged()
        first, last = result.frequency_hz.searchsorted([low_hz, high_hz])
        return float(np.fmax.reduce(-result.margin_db[first : last + 1], initial=-np.inf))

    def _lacks_final(self, number: int) -> bool:
        self._number = number
        return self._judged().provisional
