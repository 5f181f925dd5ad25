"""Following each emission from one run to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from fieldsweep.engine.analysis.emissions import pulse_gap_hz
from fieldsweep.engine.analysis.peaks import FinalReading, Peak
from fieldsweep.engine.readings.positions_seen import repeats
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.readings.statistics import highest_near, rbw_and_step, uncertainty_at
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.thresholds import LISTED_ERROR
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Floats

_SAME_CARRIER_RBWS = 2  # estimate: how far a carrier's top moves from one run to the next


@dataclass(frozen=True)
class RunReading:
    """One emission in one run. If it has sunk into the noise, this is the noise at its frequency."""

    frequency_hz: float
    level: float
    limit: float | None
    margin_db: float | None
    judged: bool  # False where the run can neither pass nor fail
    final: FinalReading | None = None  # the worst
    is_peak: bool = False  # it stands above the noise
    intermittent: bool = False

    @property
    def deciding_margin_db(self) -> float | None:
        return self.final.margin_db if self.final else self.margin_db


@dataclass(frozen=True)
class Emission:
    """The tuples are in the runs' order. None means that a run has no reading at this frequency."""

    frequency_hz: float
    readings: tuple[RunReading | None, ...]
    step_readings: tuple[tuple[RunReading | None, ...], ...]  # of each run that has several steps
    is_ambient: bool  # no run shows it above the ambient

    @property
    def levels(self) -> tuple[float | None, ...]:
        return tuple(each.level if each else None for each in self.readings)


@dataclass(frozen=True)
class _Sighting:
    """A peak of one run, and how far from it the same emission may appear in another."""

    peak: Peak
    error_hz: float
    rbw_hz: float

    def is_near(self, other: "_Sighting") -> bool:
        both = self.peak, other.peak
        if any(peak.under_ambient for peak in both) and any(peak.origin == "ambient" for peak in both):
            return False
        rbw_hz, at_hz = max(self.rbw_hz, other.rbw_hz), self.peak.frequency_hz
        reach_hz = max(self.error_hz + other.error_hz, _SAME_CARRIER_RBWS * rbw_hz)
        widths = {self.peak.width, other.peak.width}
        if "broadband" in widths and "narrowband" not in widths:  # its top is at another point each time
            reach_hz = max(reach_hz, pulse_gap_hz(at_hz, rbw_hz))
        return abs(at_hz - other.peak.frequency_hz) <= reach_hz


@dataclass
class _Track:
    worst: _Sighting
    by_run: dict[int, _Sighting] = field(default_factory=dict)


@lru_cache(maxsize=1)  # ticking or naming a run changes no result
def follow_emissions(results: tuple[Result | None, ...]) -> tuple[Emission, ...]:
    """Every emission that any run shows, by its worst margin in any run; with no limit, highest first."""
    found = [(run, each) for run, result in enumerate(results) if result for each in _sightings(result)]
    found.sort(key=lambda pair: _worst_first(pair[1].peak))
    real = [pair for pair in found if pair[1].peak.width != "noise" or pair[1].peak.is_over]
    tracks: list[_Track] = []
    for run, sighting in real or found[:1]:
        at_hz, result = sighting.peak.frequency_hz, results[run]
        near = [track for track in tracks if track.worst.is_near(sighting)]
        if result and any(_repeats(track.by_run.get(run), sighting, result.listed) for track in near):
            continue
        free = (track for track in near if run not in track.by_run)
        track = min(free, key=lambda each: abs(each.worst.peak.frequency_hz - at_hz), default=None)
        if track is None:
            tracks.append(track := _Track(sighting))
        track.by_run[run] = sighting
    return tuple(_emission(track, results) for track in tracks)


def fails_left_out(failed: Result, later: Sequence[Result]) -> list[float]:
    """Where one run fails, and the last of the `later` ones leaves it out, and no other has judged it."""

    def is_left_out(sighting: _Sighting) -> bool:
        stretches = (each.hidden_at(sighting.peak.frequency_hz) for each in later)
        if sighting.peak.under_ambient and all(each and not each.looked_under for each in stretches):
            return True
        *between, last = (_reading_near(each, sighting) for each in later)
        is_excluded = later[-1].setup.is_excluded(np.array([sighting.peak.frequency_hz]))[0]
        return (last is None or is_excluded) and not any(
            each and each.judged and each.limit is not None for each in between
        )

    return sorted({each.peak.frequency_hz for each in _fails(failed) if is_left_out(each)})


def positions_left_out(failed: Result, later: Sequence[Result]) -> dict[str, list[float]]:
    """By the position's name, the fails that the last run reads under the limit only in other positions."""
    found: dict[str, list[float]] = {}
    for step in failed.step_results or [failed]:
        position = step.step.position
        if failed.listed:  # a lab's height and angle belong to its own site
            position = replace(position, height_m=None, angle_deg=None, turned=False)
        if not position.label or any(_has_all_of(run, step, position) for run in later):
            continue
        for sighting in _fails(step):
            last = _reading_near(later[-1], sighting)
            seems_mended = last and (last.deciding_margin_db or 0.0) > 0
            if seems_mended and not any(_was_read(run, sighting, position) for run in later):
                found.setdefault(position.label, []).append(sighting.peak.frequency_hz)
    return found


def fails_never_seen(failed: Result, others: Sequence[Result], later: Sequence[Result]) -> list[float]:
    """A lab's fails that no run on the bench shows, so that a low reading there is no sign of a fix."""

    def is_from_lab(run: Result) -> bool:
        return run.listed or (run.sweep.unit in CORRECTED_UNITS and later[-1].sweep.unit != run.sweep.unit)

    if not is_from_lab(failed) or later[-1].listed:
        return []
    seen = [
        each
        for run in others
        for each in (() if is_from_lab(run) else _sightings(run))
        if each.peak.width != "noise" and each.peak.origin != "ambient"
    ]
    return sorted(
        {
            each.peak.frequency_hz
            for each in _fails(failed)
            if _reading_near(later[-1], each)
            and not any(map(each.is_near, seen))
            and not any(_reading_near(run, each) for run in later if is_from_lab(run))
        }
    )


def _fails(run: Result) -> list[_Sighting]:
    if run.verdict != "fail":
        return []
    return [each for each in _sightings(run) if each.peak.is_over and _of_peak(run, each.peak).judged]


def _steps_in(run: Result, position: ScanPosition) -> list[Result]:
    """Those that repeat it. Whoever lists finals has searched all that the list does not state."""

    def is_alike(step: Result) -> bool:
        own = step.step.position
        if step.listed:
            return repeats(position, ScanPosition(polarization=own.polarization, line=own.line))
        return any(repeats(each, position) for each in [p.position for p in step.step.explored] or [own])

    return list(filter(is_alike, run.step_results or [run]))


def _has_all_of(run: Result, failed: Result, position: ScanPosition) -> bool:
    low_hz, high_hz = failed.frequency_hz[[0, -1]]
    traces = (each for each in _steps_in(run, position) if not each.listed)
    return any(each.frequency_hz[0] <= low_hz and high_hz <= each.frequency_hz[-1] for each in traces)


def _was_read(run: Result, sighting: _Sighting, position: ScanPosition) -> bool:
    return any(_reading_near(step, sighting) for step in _steps_in(run, position))


def levels_at(result: Result, axis_hz: Floats, listed: bool) -> Floats:
    """A run's levels on the points of another: the highest that belongs to each, or NaN."""
    own_hz = result.frequency_hz
    if np.array_equal(own_hz, axis_hz):
        return result.level
    rbw_hz, step_hz = rbw_and_step(result.sweep, axis_hz)
    apart_hz = np.gradient(axis_hz) if len(axis_hz) > 1 and not listed else 2 * rbw_hz
    reach_hz = np.maximum(
        np.maximum(step_hz, apart_hz) / 2, (listed and result.listed) * LISTED_ERROR * axis_hz
    )
    return highest_near(own_hz, result.level, axis_hz, reach_hz)


def _worst_first(peak: Peak) -> tuple[float, float]:
    return np.inf if peak.margin_db is None else peak.margin_db, -peak.level


def _repeats(known: _Sighting | None, other: _Sighting, listed: bool) -> bool:
    """Whether a run shows one emission twice: in a list for two positions, or as two tops of a wide one."""
    if known is None:
        return False
    one, two = known.peak, other.peak
    return (
        one.step != two.step if listed else one.width == two.width == "broadband" and one.origin == two.origin
    )


def _sightings(result: Result) -> list[_Sighting]:
    at_hz = np.array([peak.frequency_hz for peak in result.peaks])
    error_hz = np.maximum(uncertainty_at(result.sweep, at_hz), result.listed * LISTED_ERROR * at_hz)
    rbw_hz = rbw_and_step(result.sweep, at_hz)[0]
    return list(map(_Sighting, result.peaks, error_hz.tolist(), rbw_hz.tolist()))


def _emission(track: _Track, results: Sequence[Result | None]) -> Emission:
    sharpest = min(track.by_run.values(), key=lambda sighting: sighting.error_hz)
    readings: list[RunReading | None] = []
    step_readings = []
    for run, result in enumerate(results):
        own = track.by_run.get(run)
        if result is None:
            readings.append(None)
        else:
            readings.append(_of_peak(result, own.peak) if own else _reading_near(result, sharpest))
        steps = result.step_results if result else ()
        step_readings.append(tuple(_reading_near(step, own or sharpest) for step in steps))
    is_ambient = all(sighting.peak.origin == "ambient" for sighting in track.by_run.values())
    return Emission(sharpest.peak.frequency_hz, tuple(readings), tuple(step_readings), is_ambient)


def _of_peak(result: Result, peak: Peak) -> RunReading:
    source = result.step_result_of(peak) if result.listed else result
    judged = not source.unjudged[source.frequency_hz.searchsorted(peak.frequency_hz)]
    if peak.under_ambient or (peak.origin == "ambient" and peak.is_over):  # they may share one point
        judged = peak.origin == "product"
    final = peak.finals[0] if peak.finals else None
    return RunReading(
        peak.frequency_hz,
        peak.level,
        peak.limit,
        peak.margin_db,
        judged,
        final,
        peak.width != "noise",
        peak.steadiness == "intermittent",
    )


def _reading_near(result: Result, sighting: _Sighting) -> RunReading | None:
    """The highest point at the emission's frequency. Between the rows of a list, nothing is known."""
    at_hz, axis_hz = sighting.peak.frequency_hz, result.frequency_hz
    rbw_hz, step_hz = (each.item() for each in rbw_and_step(result.sweep, np.array([at_hz])))
    reach_hz = max(rbw_hz, step_hz / 2 + sighting.error_hz, result.listed * LISTED_ERROR * at_hz)
    if sighting.peak.width == "broadband":
        reach_hz = max(reach_hz, pulse_gap_hz(at_hz, rbw_hz) / 2)
    first, end = axis_hz.searchsorted(at_hz - reach_hz), axis_hz.searchsorted(at_hz + reach_hz, "right")
    beyond = (
        not result.listed and not axis_hz[0] - sighting.error_hz <= at_hz <= axis_hz[-1] + sighting.error_hz
    )
    if beyond or np.isnan(result.level[first:end]).all():
        return None
    index = int(first + np.nanargmax(result.level[first:end]))
    if own := next((peak for peak in result.peaks if peak.frequency_hz == axis_hz[index]), None):
        return _of_peak(result, own)
    level, limit = result.level.item(index), result.limit.item(index)
    at_hz, judged = axis_hz.item(index), not result.unjudged[index]
    if np.isnan(limit):
        return RunReading(at_hz, level, None, None, judged)
    return RunReading(at_hz, level, limit, limit - level, judged)
