"""The steady lines under stations: whose they are, and how high a line that was not found can be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.analysis.ambient import Ambient
from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.narrow_search import LineTest, NarrowSearch, SteadyLine
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.verdict.thresholds import CLOCK_ERROR, LINE_ERROR_DB, SAME_EMISSION_DB

_LINE_RBWS = 2.0  # a Gaussian filter: so far from a line, its skirt is 48 dB down
_PROGRAMME_DB = 10.0  # estimate: the least by which a programme raises the floor beside its carrier
_ORIGINS = {LineTest.CONFIRMED: "product", LineTest.PAUSE: "ambient", LineTest.LONG_PAUSE: "cannot tell"}


@dataclass(frozen=True)
class JudgedLine:
    measured: SteadyLine
    index: int  # the point of the scan that stands for it
    peak: Peak

    @property
    def excess_db(self) -> float:
        return -math.inf if self.peak.margin_db is None else -self.peak.margin_db

    @property
    def fails(self) -> bool:
        return self.peak.origin == "product" and self.excess_db > 0

    @property
    def may_be_over(self) -> bool:
        return self.excess_db > -LINE_ERROR_DB

    @property
    def is_certain(self) -> bool:
        """Confirmed, and over the limit even if the station's noise has added to its reading."""
        line = self.measured
        added_db = -10 * math.log10(1 - min(10 ** ((line.floor - line.reading) / 10), 0.5))
        return line.test == LineTest.CONFIRMED and self.excess_db > added_db


def judge_lines(step: ScanStep, ambient: Ambient, setup: Setup) -> tuple[JudgedLine, ...]:
    """Without the ambient's own lines, and without those that the scan itself shows above the ambient."""
    axis_hz, judged = step.sweep.frequency_hz, list[JudgedLine]()
    for search in sorted(step.narrow_searches or (), key=lambda search: search.rbw_hz):
        known_hz = [each.peak.frequency_hz for each in judged]  # from a narrower filter
        for line in search.lines:
            at_hz = line.frequency_hz
            if not axis_hz[0] <= at_hz <= axis_hz[-1] or any(
                abs(at_hz - hz) < search.rbw_hz for hz in known_hz
            ):
                continue
            index, origin = int(axis_hz.searchsorted(at_hz)), origin_of(line, ambient.narrow_searches)
            level, limit = level_and_limit(line.reading, at_hz, step, setup)
            if (
                origin != "ambient"
                and step.sweep.reading[index] <= ambient.explained[index]
                and level == level
            ):
                ruled, margin_db = (None, None) if math.isnan(limit) else (limit, limit - level)
                label = step.position.label or None
                peak = Peak(
                    at_hz, level, ruled, margin_db, "narrowband", "steady", origin, label, under_ambient=True
                )
                judged.append(JudgedLine(line, index, peak))
    return tuple(judged)


def level_and_limit(reading: float, at_hz: float, step: ScanStep, setup: Setup) -> tuple[float, float]:
    at = np.array([at_hz])
    limit = setup.limit.level_at(at, setup.distance_m).item() if setup.limit else math.nan
    return reading + setup.correction_db(at, step.sweep.unit).item(), limit


def origin_of(line: SteadyLine, product_off: Sequence[NarrowSearch]) -> str:
    """A pause may have been captured. A weaker line, or one amid a programme, is not that carrier."""
    if line.test in _ORIGINS:
        return _ORIGINS[line.test]
    at_hz = line.frequency_hz
    covering = [search for search in product_off if search.covers(at_hz, at_hz)]
    if search := min(covering, key=lambda search: search.rbw_hz, default=None):
        near = (each for each in search.lines if abs(each.frequency_hz - at_hz) <= search.rbw_hz)
        near = (each for each in near if line.floor < each.floor + _PROGRAMME_DB)
        if any(abs(each.reading - line.reading) <= SAME_EMISSION_DB for each in near):
            return "ambient"
        there = search.spectrum.reading[np.abs(search.spectrum.frequency_hz - at_hz) <= search.rbw_hz]
        if line.reading > np.fmax.reduce(there, initial=np.nan) + SAME_EMISSION_DB:
            return "product"
    return "ambient" if line.test == LineTest.STAYED and not search else "cannot tell"


def highest_line(search: NarrowSearch, clocks_hz: Sequence[float]) -> float:
    """The highest reading of a line that is not among those found. NaN if the sweeps have a gap."""
    axis_hz, rest = search.spectrum.frequency_hz, search.spectrum.reading.copy()
    for line in search.lines:
        # A harmonic can lie exactly on a station's carrier, as 4 × 25 MHz does on 100 MHz.
        off = (abs(math.remainder(line.frequency_hz, hz)) / line.frequency_hz for hz in clocks_hz)
        if min(off, default=math.inf) > CLOCK_ERROR or line.test == LineTest.CONFIRMED:
            rest[np.abs(axis_hz - line.frequency_hz) <= _LINE_RBWS * search.rbw_hz] = -np.inf
    return float(rest.max()) + LINE_ERROR_DB
