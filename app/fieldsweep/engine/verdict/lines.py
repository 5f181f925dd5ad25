"""The steady lines under stations: whose they are, and how high a line that was not found can be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.analysis.ambient import ELSEWHERE_DB, Ambient
from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.narrow_search import LineTest, NarrowSearch, SteadyLine
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.shared_looks import SearchAtOtherHeight
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.thresholds import CLOCK_ERROR, LINE_ERROR_DB, SAME_EMISSION_DB

_LINE_RBWS = 2.0  # a Gaussian filter: so far from a line, its skirt is 48 dB down
_PROGRAMME_DB = 10.0  # estimate: the least by which a programme raises the floor beside its carrier
_ORIGINS = {LineTest.CONFIRMED: "product", LineTest.PAUSE: "ambient", LineTest.LONG_PAUSE: "cannot tell"}


@dataclass(frozen=True)
class JudgedLine:
    measured: SteadyLine
    index: int  # the point of the scan that stands for it
    peak: Peak
    total_is_over: bool  # station and line together. If they are not, the line alone cannot be

    @property
    def excess_db(self) -> float:
        return -math.inf if self.peak.margin_db is None else -self.peak.margin_db

    @property
    def fails(self) -> bool:
        return self.peak.origin == "product" and self.excess_db > 0

    @property
    def may_be_over(self) -> bool:
        return self.excess_db > (-LINE_ERROR_DB if self.total_is_over else 0.0)

    @property
    def is_certain(self) -> bool:
        """Confirmed, and over the limit even if the station's noise has added to its reading."""
        line = self.measured
        added_db = -10 * math.log10(1 - min(10 ** ((line.floor - line.reading) / 10), 0.5))
        return line.test == LineTest.CONFIRMED and self.excess_db > added_db


def judge_lines(step: ScanStep, ambient: Ambient, criteria: Criteria) -> tuple[JudgedLine, ...]:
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
            index, origin = int(axis_hz.searchsorted(at_hz)), origin_of(line, ambient)
            level, limit = level_and_limit(line.reading, at_hz, step, criteria.setup)
            if origin != "ambient" and step.sweep.reading[index] <= ambient.utmost[index] and level == level:
                ruled, margin_db = (None, None) if math.isnan(limit) else (limit, limit - level)
                label = step.position.label or None
                steadiness = "intermittent" if line.test == LineTest.UNSTEADY else "steady"
                peak = Peak(
                    at_hz,
                    level,
                    ruled,
                    margin_db,
                    "narrowband",
                    steadiness,
                    origin,
                    label,
                    under_ambient=True,
                )
                around = slice(max(index - 1, 0), index + 1)
                is_over = bool((step.sweep.reading[around] > criteria.allowed[around]).any())
                judged.append(JudgedLine(line, index, peak, is_over))
    return tuple(judged)


def level_and_limit(reading: float, at_hz: float, step: ScanStep, setup: Setup) -> tuple[float, float]:
    at = np.array([at_hz])
    limit = setup.limit.level_at(at, setup.distance_m).item() if setup.limit else math.nan
    return reading + setup.correction_db(at, step.sweep.unit).item(), limit


def origin_of(line: SteadyLine, ambient: Ambient) -> str:
    """A pause may have been captured. A weaker line, or one amid a programme, is not that carrier."""
    if line.test in _ORIGINS:
        return _ORIGINS[line.test]
    at_hz = line.frequency_hz
    covering = [search for search in ambient.narrow_searches if search.covers(at_hz, at_hz)]
    if search := min(covering, key=lambda search: search.rbw_hz, default=None):
        near = (each for each in search.lines if abs(each.frequency_hz - at_hz) <= search.rbw_hz)
        moved_db = ELSEWHERE_DB if ambient.elsewhere or isinstance(search, SearchAtOtherHeight) else 0.0
        rises_db = [
            line.reading - each.reading
            for each in near
            if line.floor < each.floor + _PROGRAMME_DB + np.clip(line.reading - each.reading, 0.0, moved_db)
        ]
        if any(abs(each) <= SAME_EMISSION_DB for each in rises_db):
            return "ambient"
        if any(abs(each) <= moved_db for each in rises_db):
            return "ambient" if line.test == LineTest.STAYED else "cannot tell"
        if line.test == LineTest.UNSTEADY:  # the capture may have missed it
            return "cannot tell"
        there = search.spectrum.reading[np.abs(search.spectrum.frequency_hz - at_hz) <= search.rbw_hz]
        if line.reading > np.fmax.reduce(there, initial=np.nan) + SAME_EMISSION_DB:
            return "product"
    return "ambient" if line.test == LineTest.STAYED and not search else "cannot tell"


def harmonic_reach_hz(at_hz: float, scan_rbw_hz: float) -> float:
    """How far to each side of a clock harmonic a wide station is searched."""
    return max(CLOCK_ERROR * at_hz, scan_rbw_hz / 2)


def is_at_harmonic(search: NarrowSearch, scan_rbw_hz: float) -> bool:
    """Known by its width: every other search covers a station, or what a wider filter left of it."""
    reach_hz = search.middle_hz - search.spectrum.frequency_hz.item(0)
    return math.isclose(reach_hz, harmonic_reach_hz(search.middle_hz, scan_rbw_hz), rel_tol=0.002)


def highest_line(searches: Sequence[NarrowSearch], clocks_hz: Sequence[float]) -> float:
    """The highest reading of a steady line, but for the confirmed ones. NaN if the sweeps have a gap."""
    return float(np.max([_highest_in(each, searches, clocks_hz) for each in searches])) + LINE_ERROR_DB


def _highest_in(search: NarrowSearch, others: Sequence[NarrowSearch], clocks_hz: Sequence[float]) -> float:
    """Where no narrower filter has looked."""
    axis_hz, rest = search.spectrum.frequency_hz, search.spectrum.reading.copy()
    for narrower_hz in (each.spectrum.frequency_hz for each in others if each.rbw_hz < search.rbw_hz):
        rest[(axis_hz >= narrower_hz[0]) & (axis_hz <= narrower_hz[-1])] = -np.inf
    for line in search.lines:
        # An ambient's own line stays: the product's can lie exactly on it. So can a harmonic on a station's
        # carrier, as 4 × 25 MHz does on 100 MHz.
        off = (abs(math.remainder(line.frequency_hz, hz)) / line.frequency_hz for hz in clocks_hz)
        is_gone = line.test == LineTest.PAUSE and min(off, default=math.inf) > CLOCK_ERROR
        if is_gone or line.test == LineTest.CONFIRMED:
            rest[np.abs(axis_hz - line.frequency_hz) <= _LINE_RBWS * search.rbw_hz] = -np.inf
    return float(rest.max())
