"""All that a check may look at: one step's readings, corrected and set against the limit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fieldsweep.engine.analysis.acceptance import Acceptance, accept
from fieldsweep.engine.analysis.ambient import Ambient, explained_by
from fieldsweep.engine.analysis.emissions import Maxima
from fieldsweep.engine.analysis.noise_floor import Floor, find_floor, may_be_noise
from fieldsweep.engine.analysis.stations import CLOSE_DB, Stations, find_stations
from fieldsweep.engine.findings import Effect, Finding, Mask
from fieldsweep.engine.readings.scan import AmbientMark, ScanStep
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.decide import NO_LIMIT_DB, points_with
from fieldsweep.engine.verdict.final_list import FinalList
from fieldsweep.engine.verdict.finals import FinalResult, evaluate_finals
from fieldsweep.engine.verdict.lines import JudgedLine, judge_lines
from fieldsweep.engine.verdict.shared_finals import SharedFinal, StepFinals, share_finals
from fieldsweep_drivers.sweep import Floats


class Evidence:
    def __init__(
        self,
        step: ScanStep,
        criteria: Criteria,
        ambient: Ambient | None = None,
        final_list: FinalList | None = None,
        marks: Sequence[AmbientMark] = (),
        other_finals: Sequence[StepFinals] = (),
    ) -> None:
        self._other_finals = other_finals
        self.step, self.criteria, self.ambient = step, criteria, ambient
        self.final_list = final_list  # where `step` stands for a table of final readings
        self.sweep, self.setup, self.frequency_hz = step.sweep, criteria.setup, criteria.frequency_hz
        self.level = step.sweep.reading + criteria.correction_db
        self.marked = explained_by(marks, step.sweep) if marks else None  # as ambient, by the user
        self.findings: list[Finding] = []  # of the checks that have run so far

    @cached_property
    def floor(self) -> Floor:
        product_off = self.ambient.noise_ceiling if self.ambient else None
        return find_floor(self.sweep, self.setup, product_off, self.step.whole)

    @cached_property
    def maxima(self) -> Maxima:
        level = self.level
        if self.setup.excluded_hz:
            level = np.where(self.setup.is_excluded(self.frequency_hz), np.nan, level)
        return Maxima(self.step, level, self.criteria.limit, self.floor)

    @cached_property
    def finals(self) -> tuple[FinalResult, ...]:
        return evaluate_finals(self.maxima, self.setup) if self.step.finals and self.setup.limit else ()

    @cached_property
    def shared_finals(self) -> tuple[SharedFinal, ...]:
        """Those of other steps that answer for an emission here."""
        if not self._other_finals:
            return ()
        return tuple(share_finals(self.maxima, self.criteria, self.finals, self._other_finals))

    def shared_final_at(self, frequency_hz: float) -> SharedFinal | None:
        index = self.frequency_hz.searchsorted(frequency_hz)
        return next((each for each in self.shared_finals if index in each.points), None)

    @cached_property
    def lines(self) -> tuple[JudgedLine, ...]:
        """Those under stations that are the product's, or may be."""
        return judge_lines(self.step, self.ambient, self.criteria) if self.ambient else ()

    @cached_property
    def failing_lines(self) -> Mask:
        """The points that stand for a line over the limit, and no longer for the station above it."""
        points = np.zeros(len(self.level), dtype=bool)
        points[[line.index for line in self.lines if line.fails]] = True
        return points

    @cached_property
    def acceptance(self) -> Acceptance | None:
        """None with no captured ambient, or no range."""
        if not (self.ambient and (ranges_hz := self.setup.accepted_ambients_hz)):
            return None
        return accept(ranges_hz, self.stations, self.sweep, self.ambient)

    @cached_property
    def accepted(self) -> Mask:
        """The points that the user's word leaves out."""
        return self.acceptance.points if self.acceptance else np.zeros(len(self.level), dtype=bool)

    @cached_property
    def excess_db(self) -> Floats:
        """What is judged: level − limit, without the accepted stations and with the lines under stations."""
        if not (self.acceptance or self.lines):
            return self.total_excess_db
        excess_db = np.where(self.accepted, NO_LIMIT_DB, self.total_excess_db)
        for line in sorted(self.lines, key=lambda line: line.excess_db):
            if line.fails or (line.excess_db <= 0 and self.accepted[line.index]):
                excess_db[line.index] = line.excess_db
        return excess_db

    @cached_property
    def total_excess_db(self) -> Floats:
        """Level − limit of ambient and product together, by the final reading where there is one."""
        excess_db = self.level - self.criteria.limit
        excess_db[self.criteria.unlimited] = NO_LIMIT_DB
        for shared in self.shared_finals:
            excess_db[shared.points] = NO_LIMIT_DB
        for shared in self.shared_finals:  # where several answer, the highest holds
            excess_db[shared.points] = np.maximum(excess_db[shared.points], shared.excess_db)
        for final in self.finals:
            excess_db[final.points] = final.excess_db
        for final in sorted(self.finals, key=lambda final: (final.failed, final.worst_db)):
            # What is certain is a failing final reading, and not the peak above it.
            excess_db[final.index] = np.fmax(
                np.nan if final.failed else excess_db[final.index], final.worst_db
            )
        return excess_db

    @cached_property
    def stations(self) -> Stations:
        """The ambients that hide the product: captured, marked by the user, or named by the file."""
        sweep, ambient = self.sweep, np.zeros(len(self.level), dtype=bool)
        if self.ambient and (self.total_excess_db > -CLOSE_DB).any():
            noise = may_be_noise(sweep, self.floor, self.criteria.allowed)
            ambient = (sweep.reading <= self.ambient.utmost) & ~noise
        if self.marked is not None:
            ambient |= self.marked
        for stored in self.step.findings:
            if stored.code == "ambient":
                ambient |= stored.points(self.frequency_hz)
        captured = self.ambient.signals if self.ambient else None
        stations = find_stations(sweep, self.total_excess_db, ambient, captured, self.step.listed)
        return replace(stations, points=stations.points & ~self.failing_lines) if self.lines else stations

    def points_with(self, *effects: Effect) -> Mask:
        return points_with(effects, self.findings, len(self.level))

    def over_limit(self) -> Mask:
        """The points that fail, unless a later check finds otherwise."""
        return (self.excess_db > 0) & ~self.points_with(Effect.VOIDS, Effect.EXPLAINS)
