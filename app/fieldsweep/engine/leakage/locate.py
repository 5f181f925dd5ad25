"""Estimates for the leaks that drives have marked, from the readings of every pass."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from fieldsweep.engine.leakage.fit import FURTHEST_M, LeakFit, fit_leak
from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import Estimate, Leak, LeakLevel, LeakOrigin, Samples, Strand
from fieldsweep.engine.leakage.reading import STANDARD_DISTANCE_M
from fieldsweep_drivers.sweep import Floats

FITTED_M = 100.0  # readings this near to a mark are fitted
_NEIGHBOURS_M = 300.0  # a leak this near to a mark adds to those readings
_USUAL_M = 10.0  # from the road, for a neighbour that has no estimate yet
_USUAL_BREAK_M = 45.0  # beyond which a neighbour's field falls as 1/d²
_APPROACH_S = 300.0  # earlier readings may be of a leak that has since been repaired
_CELL_M = 4.0  # readings within one such square are averaged, so that a slow pass weighs no more
_FADING_UP = 1.6  # 4 dB: by which a peak may exceed what an estimate predicts
_OWN_SHARE = 0.5  # of a reading's power, for it to say more of this leak than of its neighbours

SampleSource = Callable[[Position, float], Samples]  # those within so many metres of a place


def located(
    chosen: Iterable[Leak], known: Sequence[Leak], samples: SampleSource, strand: Strand
) -> list[Leak]:
    """Those of `chosen` whose estimates change. A level that a person measured gets none."""
    chosen = sorted(filter(_awaits_measuring, chosen), key=lambda leak: -leak.field_uv_m_at_3m)
    placed = {leak.number: leak for leak in (*known, *chosen) if leak.position and leak.is_open}
    numbers = np.array(list(placed))
    marks = [(at.latitude_deg, at.longitude_deg) for leak in placed.values() if (at := leak.position)]
    north_deg, east_deg = np.reshape(marks, (-1, 2)).T
    for again in (False, True):  # the second time, each knows its neighbours' estimates
        for leak in chosen:
            mark = _mark(leak)
            near = numbers[np.hypot(*mark.offsets_m(north_deg, east_deg).T) < _NEIGHBOURS_M]
            others = [placed[number] for number in near.tolist() if number != leak.number]
            if not again or (len(chosen) > 1 and others):
                around = samples(mark, FITTED_M)
                placed[leak.number] = _estimated(placed[leak.number], others, around, _spans_m(mark, strand))
    return [placed[leak.number] for leak in chosen if placed[leak.number] != leak]


def source_of(peak: Leak, known: Iterable[Leak]) -> Leak | None:
    """The estimated leak, if any, that would give this peak by itself, as one does in a side street."""
    here = _mark(peak)

    def explains(leak: Leak, level: LeakLevel) -> bool:
        fit = next((each.estimate for each in leak.levels if each.frequency_hz == level.frequency_hz), None)
        if not fit:
            return False
        apart_m = min(here.distance_m(side) for side in (fit.position, fit.other_side) if side)
        apart_m = max(apart_m, STANDARD_DISTANCE_M)
        expected_uv_m = fit.field_uv_m * STANDARD_DISTANCE_M / apart_m * min(1, _USUAL_BREAK_M / apart_m)
        return level.field_uv_m <= _FADING_UP * expected_uv_m

    near = (leak for leak in known if _awaits_measuring(leak) and here.distance_m(_mark(leak)) < FITTED_M)
    alike = (leak for leak in near if leak.simulated == peak.simulated)
    return next((leak for leak in alike if all(explains(leak, level) for level in peak.levels)), None)


def _mark(leak: Leak) -> Position:
    assert leak.position
    return leak.position


def _awaits_measuring(leak: Leak) -> bool:
    unmeasured = leak.origin == LeakOrigin.DRIVE or leak.estimate
    return bool(unmeasured and leak.position and not leak.repaired and leak.left_uv_m is None)


def _spans_m(mark: Position, spans: Strand) -> Floats:
    ends_m = mark.offsets_m(spans[..., 1].ravel(), spans[..., 0].ravel()).reshape(-1, 2, 2)
    return np.asarray(ends_m[((ends_m.min(axis=1) < FURTHEST_M) & (ends_m.max(axis=1) > -FURTHEST_M)).all(1)])


def _estimated(leak: Leak, others: list[Leak], samples: Samples, spans_m: Floats) -> Leak:
    mark = _mark(leak)
    if isinstance(leak.found, datetime):
        samples = samples[samples["time_s"] >= leak.found.timestamp() - _APPROACH_S]
    samples = samples[np.argsort(samples["time_s"])]
    levels = []
    for level in leak.levels:
        estimate = None
        if leak.origin == LeakOrigin.DRIVE or level.estimate:
            places_m, level_db = _cells(mark, samples[samples["frequency_hz"] == level.frequency_hz])
            sources = [
                _source(mark, other, each, places_m)
                for other in others
                for each in other.levels
                if each.frequency_hz == level.frequency_hz and not each.below
            ]
            own = _source(mark, leak, level, places_m)[0]
            estimate = _estimate(mark, places_m, level_db, own, sources, spans_m)
        levels.append(replace(level, estimate=estimate) if estimate else level)
    return replace(leak, levels=tuple(levels))


def _cells(mark: Position, samples: Samples) -> tuple[Floats, Floats]:
    """The mean place and level in each square, in the order in which they were first driven."""
    places_m = mark.offsets_m(samples["latitude_deg"], samples["longitude_deg"])
    inside = (np.hypot(*places_m.T) <= FITTED_M) & (samples["field_uv_m"] > 0)
    places_m, level_db = places_m[inside], 20 * np.log10(samples["field_uv_m"][inside])
    _, first, cell = np.unique(
        np.round(places_m / _CELL_M) @ [1, 1000], return_index=True, return_inverse=True
    )
    means = np.column_stack([np.bincount(cell, each) / np.bincount(cell) for each in (*places_m.T, level_db)])
    means = means[np.argsort(first)]
    return means[:, :2], means[:, 2]


def _source(mark: Position, leak: Leak, level: LeakLevel, places_m: Floats) -> Floats:
    """The square of the field that a leak gives at each place: the usual, and the most that it may be."""
    place = level.estimate.position if level.estimate else _mark(leak)
    at_m = mark.offsets_m(np.array([place.latitude_deg]), np.array([place.longitude_deg]))[0]
    if leak.origin == LeakOrigin.DRIVE and not level.estimate:
        along_m = np.hypot(*(places_m - at_m).T)
        return np.tile(level.field_uv_m**2 / (1 + (along_m / _USUAL_M) ** 2), (2, 1))
    field_uv_m = leak.left_uv_m or (level.estimate.field_uv_m if level.estimate else level.field_uv_m_at_3m)
    return np.array([LeakFit(at_m, field_uv_m, each).power_at(places_m) for each in (_USUAL_BREAK_M, np.inf)])


def _estimate(
    mark: Position, places_m: Floats, level_db: Floats, own: Floats, others: list[Floats], spans_m: Floats
) -> Estimate | None:
    share, least_share = own / np.maximum(own + sum(others, np.zeros((2, 1))), 1e-30)
    kept = share >= _OWN_SHARE
    own_db = level_db[kept] + 10 * np.log10(share[kept])
    if not (fit := fit_leak(places_m[kept], own_db, spans_m, least_share[kept] ** 4)):
        return None
    return Estimate(
        field_uv_m=float(f"{fit.field_uv_m:.3g}"),
        error_db=round(fit.error_db, 1),
        position=mark.moved(*fit.place_m.round(1)),
        error_m=round(fit.error_m, 1),
        from_road_m=round(fit.from_road_m, 1),
        other_side=None if fit.other_side_m is None else mark.moved(*fit.other_side_m.round(1)),
    )
