"""Looking under the stations of a step: which ones, in what order, and whose their lines are.

The ambient's capture does the same, which shows the stations' own lines.
"""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.stations import CLOSE_DB, find_stations
from fieldsweep.engine.readings.narrow_search import LineTest, NarrowSearch, SteadyLine
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.lines import harmonic_reach_hz
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.thresholds import HEADROOM_DB, SAME_EMISSION_DB
from fieldsweep.measure.scan.line_search import (
    EACH_S,
    MOST_LINES,
    LineSearcher,
    StationSpan,
    clock_harmonics_hz,
)
from fieldsweep.measure.scan.risen_stations import switch_off_for_rises
from fieldsweep.measure.scan.sweeper import Sweeper

# Our choice:
_STEP_S, _SCAN_S, _LEAST_S = 120.0, 240.0, 10.0  # for one look, for all looks, and the least for each
_WIDE_S = 10.0  # the most for a wide station. Beyond it, only its harmonics are searched
_ENOUGH_DB, _AMBIENT_ENOUGH_DB = 14.0, 10.0  # a search ends once all of it is so far under the limit
_HIGHEST_LIMIT_DBUV_M = 52.0  # a higher limit counts as this, so that a line of 40 dBµV/m is always sought
_PILOT_TRIES, _CARRIER_TRIES = (
    15,
    2,
)  # of waiting out a pause; fewer for a carrier that may never be modulated
_MOST_CARRIERS = 6  # that are waited for in one step
_PILOT_HZ = 19e3  # of FM stereo


def time_for_each_s(look_count: int) -> float:
    return max(min(_STEP_S, _SCAN_S / look_count), _LEAST_S)


def strongest(results: Sequence[Result]) -> int | None:
    """Which of these steps shows the product highest; the last of equals. None if they have no station."""

    def excess_db(number: int) -> float:
        [step] = results[number].evidence
        own = step.ambient.is_exceeded(step.sweep.reading) if step.ambient else slice(0)
        return float(np.fmax.reduce((step.level - step.criteria.limit)[own], initial=-np.inf))

    return max(reversed(range(len(results))), key=excess_db) if any(map(_stations, results)) else None


def lines_to_follow_hz(result: Result) -> list[float]:
    """The product's lines that pass here, but may be over the limit at another height or angle."""
    own = [line for line in result.evidence[0].lines if line.peak.origin == "product"]
    close_hz = [line.peak.frequency_hz for line in own if line.excess_db > -CLOSE_DB]
    return [] if any(line.fails for line in own) else close_hz


def look_under_ambients(
    sweeper: Sweeper,
    judged: Callable[[], Result],
    amend: Callable[..., None],
    allowed_s: float,
    attenuation_db: float | None,
    alike: Sequence[Result] = (),
    only_hz: Sequence[float] = (),
) -> None:
    """In one step. `amend` changes the step, which `judged` judges anew.

    Under the stations of the steps that are `alike` too, or else at `only_hz` alone.
    """
    result, searcher = judged(), LineSearcher(sweeper, attenuation_db)
    clocks_hz = [*result.setup.clocks_hz, *(family.fundamental_hz for family in result.harmonic_families)]
    stations = _joined([each for step in alike or [result] for each in _stations(step)])
    if only_hz:
        inside = ((each, hz) for each in stations for hz in only_hz if each.span[0] <= hz <= each.span[1])
        stations = [each.around(hz, each.rbw_hz / 6) for each, hz in inside]
    stations, searches, spent_s = _in_order(stations, result, clocks_hz), list[NarrowSearch](), 0.0
    amend(narrow_searches=())
    for number, station in enumerate(stations):
        if any(each.covers(*station.span) and not station.left_by(each.spectrum) for each in searches):
            continue
        expected_s = searcher.expected_s(station)
        if spent_s + expected_s > allowed_s * (1 if searches else 2):  # a slow analyzer still gets one
            continue
        if expected_s > _WIDE_S and not station.is_narrow:
            continue
        place = f"{format_frequency(sum(station.span) / 2, 4)} ({number + 1} of {len(stations)})"
        later_s = min(expected_s * (len(stations) - number - 1), max(allowed_s - spent_s - expected_s, 0.0))
        sweeper.begin(f"Looking under {place}", expected_s, spent_s, later_s)
        began_s, searcher.swept_s = time.monotonic(), 0.0
        searches += searcher.search(station, result.setup.clocks_hz)
        # A slow link counts too, but not the user's pause.
        spent_s += float(np.clip(time.monotonic() - began_s, searcher.swept_s, 3 * searcher.swept_s))
        amend(narrow_searches=tuple(searches))

    def doubtful() -> dict[SteadyLine, float]:
        """The lines that may be the product's and over the limit, each with its search's RBW."""
        lines = judged().evidence[0].lines
        wanted = [each.measured for each in lines if each.may_be_over and each.measured.test == LineTest.NONE]
        return {line: search.rbw_hz for search in searches for line in search.lines if line in wanted}

    def note(tested: dict[SteadyLine, SteadyLine]) -> None:
        searches[:] = [replace(s, lines=tuple(tested.get(each, each) for each in s.lines)) for s in searches]
        amend(narrow_searches=tuple(searches))

    for search, line in _carriers(judged()):
        tries = _PILOT_TRIES if (in_pause := _has_pilot(search)) else _CARRIER_TRIES
        sweeper.begin(f"Waiting for a programme at {format_frequency(line.frequency_hz, 4)}", tries * EACH_S)
        if (now := searcher.without_pause(line, search.rbw_hz, tries)) is line and in_pause:
            now = replace(line, test=LineTest.LONG_PAUSE)
        note({line: now})
    if lines := doubtful():
        sweeper.begin("Measuring the lines again", len(lines) * EACH_S)
        note({line: searcher.without_pause(line, rbw_hz) for line, rbw_hz in lines.items()})
    if lines := doubtful():
        note(searcher.switched_off(lines))
    [evidence] = judged().evidence
    amend(findings=(*evidence.step.findings, *switch_off_for_rises(sweeper, evidence, attenuation_db)))


def _carriers(result: Result) -> list[tuple[NarrowSearch, SteadyLine]]:
    """The ambient's own lines that can hide one over the limit, those of a pause first."""
    [evidence] = result.evidence
    own = [line.measured for line in evidence.lines]
    found = [
        (search, line)
        for search in (evidence.ambient and result.step.narrow_searches) or ()
        for line in search.lines
        if line not in own
        and line.test == LineTest.NONE
        and line.reading > np.interp(line.frequency_hz, result.frequency_hz, evidence.criteria.allowed)
    ]
    return sorted(found, key=lambda pair: not _has_pilot(pair[0]))[:_MOST_CARRIERS]


def _has_pilot(search: NarrowSearch) -> bool:
    """A stereo pilot shows as a line only while the programme pauses."""
    pairs = itertools.combinations([line.frequency_hz for line in search.lines], 2)
    return any(abs(abs(one - other) - _PILOT_HZ) < search.rbw_hz for one, other in pairs)


def _stations(result: Result) -> list[StationSpan]:
    """Those that hide the product. With no ambient to compare with, this scan may become one."""
    [evidence], sweep = result.evidence, result.sweep
    stations, excess_db = evidence.stations, evidence.level - evidence.criteria.limit
    if evidence.ambient is None:
        ceiling = np.nan_to_num(evidence.floor.ceiling, nan=-np.inf)
        if result.setup.limit is None:
            excess_db = sweep.reading - evidence.floor.ceiling - 2 * HEADROOM_DB
        # With the product's share added, a station just under the limit will be over it.
        captured = sweep.reading > evidence.floor.ceiling
        stations = find_stations(sweep, excess_db + SAME_EMISSION_DB, sweep.reading > ceiling, captured)
    found, enough_db = [], _ENOUGH_DB if evidence.ambient else _AMBIENT_ENOUGH_DB
    for points in stations.stretches:
        low_hz, high_hz = sweep.frequency_hz[[points.start, points.stop - 1]].tolist()
        rbw_hz, step_hz = (each.item() for each in rbw_and_step(sweep, np.array([low_hz])))
        span = math.floor(low_hz), math.ceil(high_hz)
        limit, allowed = (np.fmin.reduce(each[points]) for each in (result.limit, evidence.criteria.allowed))
        lower_db = float(np.fmax(limit - _HIGHEST_LIMIT_DBUV_M, 0.0)) * (result.unit == "dBuV/m")
        top_db = float(np.fmax.reduce(excess_db[points], initial=-np.inf)) + lower_db
        enough = float(allowed) - lower_db - enough_db
        found.append(
            StationSpan(
                span, rbw_hz or step_hz, top_db, enough, float(allowed), bool(stations.over[points].any())
            )
        )
    return found


def _joined(stations: list[StationSpan]) -> list[StationSpan]:
    """Each once, as wide and as strong as any step shows it."""
    joined: list[StationSpan] = []
    for each in sorted(stations, key=lambda each: each.span):
        if joined and 2 * (joined[-1].span[1] - each.span[0]) >= min(np.ptp([joined[-1].span, each.span], 1)):
            last = joined.pop()
            span = last.span[0], max(last.span[1], each.span[1])
            each = replace(max(last, each, key=lambda station: station.excess_db), span=span)
        joined.append(each)
    return joined


def _in_order(stations: list[StationSpan], result: Result, clocks_hz: Sequence[float]) -> list[StationSpan]:
    """Those over the limit first; of them those with a harmonic, then the quick ones.

    The harmonics in a wide station follow it, each as a narrow station of its own.
    """

    def urgency(station: StationSpan) -> tuple[bool, bool, bool, bool, float]:
        known, inferred = (
            clock_harmonics_hz(station.span, each) for each in (result.setup.clocks_hz, clocks_hz)
        )
        return not station.is_over, not known, not inferred, not station.is_narrow, -station.excess_db

    ordered = []
    for station in sorted(stations, key=urgency):
        harmonics_hz: list[float] = []
        for at_hz in () if station.is_narrow else clock_harmonics_hz(station.span, clocks_hz):
            if all(abs(at_hz - hz) > station.rbw_hz / 4 for hz in harmonics_hz):
                harmonics_hz.append(at_hz)
        apart = (
            station.around(hz, harmonic_reach_hz(hz, station.rbw_hz)) for hz in harmonics_hz[:MOST_LINES]
        )
        ordered += [station, *apart]
    return ordered
