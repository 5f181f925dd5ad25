"""The points of a scan that the outlook rests on: its emissions, its noise floor and its ambients."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.findings import Effect, Mask
from fieldsweep.engine.outlook.margins import Excesses, PointKind
from fieldsweep.engine.outlook.shortfall import Explored
from fieldsweep.engine.readings.positions_seen import positions_at
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.hidden import HiddenStretch
from fieldsweep.engine.verdict.lab_levels import LabTrace, lab_traces, unseen_margins
from fieldsweep_drivers.sweep import Detector, Floats

# How far the rule's detector may read under a level, for 19 emissions in 20. Simulated:
_PEAK_READS_HIGH_DB = 23.0  # slow pulses
_WIDE_PEAK_READS_HIGH_DB = 7.0  # noise and fast pulses, against quasi-peak
_ESTIMATE_READS_HIGH_DB = 36.0  # an upper bound from zero span: slow pulses, on an analyzer with peak alone
_FLOOR_POINTS = 32  # the floor is smooth, so these few show where it is worst
_SEARCHED = ("polarization", "heights", "angles", "distance", "other conductor", "probe position")

Indices = NDArray[np.intp]


def excesses_of(steps: Sequence[Evidence], hidden: Sequence[HiddenStretch]) -> list[Excesses]:
    """Empty if no level can be trusted."""
    groups: dict[tuple[object, ...], list[Excesses]] = {}
    scanned = [step for step in steps if not step.step.explored]
    traces = dict(zip(scanned, lab_traces(scanned), strict=True))
    for step in steps:
        second = step.step.position.second_antenna
        alike = [each.step for each in steps if each.step.position.second_antenna == second]
        explored = Explored.of(each.position for each in alike if not each.explored)
        points = _of_step(step, explored, traces.get(step), hidden)
        for each in (part for whole in points for part in _by_positions(whole, alike)):
            if len(each.shown):
                key = second, each.explored, each.correction_db, each.settled, each.rbw_known
                groups.setdefault(key, []).append(each)
    joined = [_joined(each) for each in groups.values()]
    if joined and (unseen := unseen_margins(steps)) and (correction := steps[0].setup.site.correction):
        at_hz, margins_db = np.array(list(unseen.items())).T
        lab_only = _hidden_at(joined[0], at_hz, -margins_db, PointKind.LAB_ONLY)
        joined.append(replace(lab_only, correction_db=correction.lab_uncertainty_db, settled=_SEARCHED))
    return joined


def _by_positions(points: Excesses, steps: Sequence[ScanStep]) -> Iterator[Excesses]:
    """A point of an explored emission was read in more positions than the rest, whichever step it is from."""
    rest = np.ones(len(points.shown), dtype=bool)
    for low_hz, high_hz in {tuple(step.sweep.frequency_hz[[0, -1]]) for step in steps if step.explored}:
        if (inside := rest & (points.frequency_hz >= low_hz) & (points.frequency_hz <= high_hz)).any():
            positions = positions_at(steps, (low_hz, high_hz))
            yield replace(_part(points, inside), explored=Explored.of(positions))
            rest &= ~inside
    yield points if rest.all() else _part(points, rest)


def _of_step(
    step: Evidence, explored: Explored, trace: LabTrace | None, hidden: Sequence[HiddenStretch]
) -> Iterator[Excesses]:
    usable = np.isfinite(step.excess_db) & ~step.points_with(Effect.VOIDS) & ~step.stations.points
    indices = _worst_points(step, usable)
    most_db, least_db, shown = _bounds_db(step, indices)
    points = Excesses(
        step.setup,
        explored,
        step.frequency_hz[indices],
        most_db,
        least_db,
        shown,
        settled=_SEARCHED if step.step.listed else (),  # whoever lists finals has searched for their maxima
        rbw_known=all(finding.code != "settings-unknown" for finding in step.findings),
    )
    low_hz, high_hz = step.frequency_hz[[0, -1]]
    if own := [each for each in hidden if low_hz <= each.frequency_hz <= high_hz]:
        at_hz, margins_db = np.array([(each.frequency_hz, each.margin_db) for each in own]).T
        yield _hidden_at(points, at_hz, -margins_db, PointKind.AMBIENT)
    if lines := step.lines:  # under a station: carriers, read in a filter of their own
        at_hz, excess_db = np.array([(step.frequency_hz[each.index], each.excess_db) for each in lines]).T
        found = _hidden_at(points, at_hz, excess_db, PointKind.EMISSION)
        yield replace(found, least_db=np.where([each.fails for each in lines], excess_db, -np.inf))
    if trace is None or (correction := step.setup.site.correction) is None:
        yield points
        return
    by_lab_db = -trace.margin_db[indices]
    corrected = ~np.isnan(by_lab_db)
    yield _part(points, ~corrected)
    # A comb says nothing of the product's pattern or pulses. The lab's result for the product does.
    shift_db, settled = by_lab_db - step.excess_db[indices], ["heights", "distance"]
    least_db = least_db + shift_db
    if correction.source == "product":
        least_db = np.where(np.isfinite(least_db), by_lab_db, -np.inf)
        settled += ["angles", *["polarization", "other conductor"] * (trace.curves[0].polarization is None)]
    points = replace(points, most_db=most_db + shift_db, least_db=least_db)
    yield replace(_part(points, corrected), correction_db=trace.uncertainty_db, settled=tuple(settled))


def _worst_points(step: Evidence, usable: Mask) -> Indices:
    if step.step.listed or not usable.any():
        return np.flatnonzero(usable)
    indices = {*step.maxima.indices.tolist(), *(final.index for final in step.finals)}
    indices.add(int(np.where(usable, step.excess_db, -np.inf).argmax()))
    noise = usable & (step.sweep.reading <= step.floor.ceiling)
    floor_db = np.where(noise, step.floor.middle - step.criteria.allowed, -np.inf)
    size = -(-len(noise) // _FLOOR_POINTS)
    tops = (at + int(floor_db[at : at + size].argmax()) for at in range(0, len(noise), size))
    indices |= {top for top in tops if noise[top]}
    chosen = np.array(sorted(indices), dtype=np.intp)
    return chosen[usable[chosen]]


def _bounds_db(step: Evidence, indices: Indices) -> tuple[Floats, Floats, Indices]:
    """The most and the least that the product has at these points, and what each point shows."""
    excess_db, reading = step.excess_db[indices], step.sweep.reading[indices]
    if step.step.listed:
        noise, over_floor_db = np.zeros(len(indices), dtype=bool), np.full(len(indices), np.inf)
    else:
        noise, over_floor_db = reading <= step.floor.ceiling[indices], reading - step.floor.middle[indices]
    ambient = np.zeros_like(noise) if step.marked is None else step.marked[indices]
    doubted = step.points_with(Effect.EXPLAINS)[indices]
    if step.ambient:
        product_off = step.ambient.reading[indices]
        doubted |= (alike := ~step.ambient.is_exceeded(reading, indices) & ~np.isnan(product_off))
        ambient = ambient | (alike & ~(product_off <= step.ambient.noise_ceiling[indices]))
    # A carrier as high as the middle of the noise lifts its point above the ceiling.
    floor_db = reading - over_floor_db - step.criteria.allowed[indices]
    most_db = np.where(noise, floor_db, excess_db)
    # The noise's power is in the reading too.
    noise_share = np.nan_to_num(10 ** (-np.maximum(over_floor_db, 1.0) / 10))
    least_db = excess_db - _reads_high_db(step, indices) + 10 * np.log10(1 - noise_share)
    shown = np.select([noise, ambient], [PointKind.NOISE, PointKind.AMBIENT], PointKind.EMISSION)
    return most_db, np.where(noise | ambient | doubted, -np.inf, least_db), shown


def _reads_high_db(step: Evidence, indices: Indices) -> Floats:
    """How far the rule's own detector and bandwidth may read under these points."""
    criteria = step.criteria
    if step.step.listed:
        return np.where(step.points_with(Effect.PROVISIONAL)[indices], _PEAK_READS_HIGH_DB, 0.0)
    maxima = step.maxima
    bands = step.setup.limit.bands_in(*step.frequency_hz[[0, -1]]) if step.setup.limit else ()
    averaged = any(band.detector == Detector.AVERAGE for band in bands)
    wide_db = _PEAK_READS_HIGH_DB if averaged else _WIDE_PEAK_READS_HIGH_DB
    labels = zip(maxima.widths, maxima.steadiness(np.arange(len(maxima.indices))), strict=True)
    steady_db = {
        index: wide_db if width == "broadband" else 0.0
        for index, (width, steadiness) in zip(maxima.indices.tolist(), labels, strict=True)
        if steadiness != "intermittent"
    }
    high_db = np.array([steady_db.get(index, _PEAK_READS_HIGH_DB) for index in indices.tolist()])
    for final in step.finals:
        if final.readings:
            high_db[np.isin(indices, final.points) | (indices == final.index)] = _PEAK_READS_HIGH_DB
            estimated = final.readings[0].estimated and not final.failed and final.index not in steady_db
            high_db[indices == final.index] = _ESTIMATE_READS_HIGH_DB if estimated else 0.0
    return np.asarray(np.minimum(high_db, criteria.final_limit[indices] - criteria.limit[indices]))


def _hidden_at(like: Excesses, at_hz: Floats, most_db: Floats, shown: PointKind) -> Excesses:
    unseen_db, kinds = np.full(len(at_hz), -np.inf), np.full(len(at_hz), shown)
    return replace(like, frequency_hz=at_hz, most_db=most_db, least_db=unseen_db, shown=kinds)


_ARRAYS = ("frequency_hz", "most_db", "least_db", "shown")


def _part(points: Excesses, chosen: Mask) -> Excesses:
    return replace(points, **{name: getattr(points, name)[chosen] for name in _ARRAYS})


def _joined(groups: Sequence[Excesses]) -> Excesses:
    arrays = {name: np.concatenate([getattr(each, name) for each in groups]) for name in _ARRAYS}
    return replace(groups[0], **arrays)  # type: ignore[arg-type]
