"""The rows of the peak table, and the worst point."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.emissions import pulse_gap_hz
from fieldsweep.engine.analysis.peaks import MAX_PEAKS, Peak
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.statistics import highest_near, rbw_at, settings_at
from fieldsweep.engine.verdict.decide import NO_LIMIT_DB
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep_drivers.sweep import Floats, Sweep

_SAME_CARRIER_RBWS, _SAME_WIDE_RBWS = 2, 50  # estimate: how far one emission's top moves from step to step
_SAME_LINE = 2e-5  # estimate: how far a crystal drifts as it warms, as a share of its frequency


def of_step(evidence: Evidence, count: int = MAX_PEAKS) -> tuple[Peak, ...]:
    """Worst margin first, then those with no limit, highest first."""
    maxima, ambient, finals = evidence.maxima, evidence.ambient, evidence.finals
    # What is still over the limit beside an emission that has its final needs a row, and a final, of its own.
    measured = np.zeros(len(maxima.indices), dtype=bool)
    for final in finals:
        measured |= np.isin(maxima.indices, final.emission)
    chosen = maxima.separate(count, measured, apart=~measured & (evidence.excess_db[maxima.indices] > 0))
    indices = maxima.indices[chosen]
    origins = ambient.origins(indices, evidence.sweep.reading[indices]) if ambient else [None] * len(chosen)
    suspects = [
        (effect, hz) for effect, each in evidence.step.changed_by_attenuation().items() for hz in each
    ]
    made = [check for check in evidence.step.harmonic_checks if check.fell]
    peaks = []
    for number, index, steadiness, origin in zip(
        chosen.tolist(), indices.tolist(), maxima.steadiness(chosen), origins, strict=True
    ):
        at_hz, level, limit = _point(evidence, index)
        width, limited = maxima.widths[number], not math.isnan(limit)
        own = [final for final in finals if width != "noise" and final.speaks_for(index)]
        peaks.append(
            Peak(
                at_hz,
                level,
                limit if limited else None,
                limit - level if limited else None,
                width,
                steadiness,
                "ambient" if evidence.marked is not None and evidence.marked[index] else origin,
                evidence.step.position.label or None,
                "spurious"
                if any(check.low_hz <= at_hz <= check.high_hz for check in made)
                else next(
                    (effect for effect, hz in suspects if abs(hz - at_hz) <= maxima.width_hz[number]), None
                ),
                finals=max(own, key=lambda final: final.worst_db).readings if own else (),
            )
        )
    if evidence.lines:
        peaks = sorted([*peaks, *(line.peak for line in evidence.lines)], key=_worst_first)[:count]
    return tuple(peaks)


def of_steps(steps: Sequence[Evidence], joined: Sweep, count: int) -> tuple[Peak, ...]:
    """Each emission once, from the step in which it is worst."""
    if len(steps) == 1:
        return of_step(steps[0], count)
    # The step in which an emission's final was taken has its row, before those that the final answers for.
    rows = [_with_shared_final(step, peak) for step in steps for peak in of_step(step, count)]
    found = [peak for _, peak in sorted(rows, key=lambda row: (row[0], _worst_first(row[1])))]
    has_explored = any(step.step.explored for step in steps)
    kept: list[Peak] = []
    for peak, rbw_hz in zip(found, rbw_at(joined, np.array([p.frequency_hz for p in found])), strict=True):
        reach_hz = rbw_hz * (_SAME_CARRIER_RBWS if peak.width == "narrowband" else _SAME_WIDE_RBWS)
        alike = (each for each in kept if each.width == peak.width or peak.width == "noise")
        alike = (each for each in alike if each.under_ambient == peak.under_ambient)
        reach_hz = _SAME_LINE * peak.frequency_hz if peak.under_ambient else reach_hz
        # An explored emission is one emission, whatever width each of its holds seems to have.
        near = (each for each in kept if abs(each.frequency_hz - peak.frequency_hz) <= rbw_hz)
        is_again = has_explored and not peak.under_ambient and any(near)
        if not (is_again or any(abs(each.frequency_hz - peak.frequency_hz) <= reach_hz for each in alike)):
            kept.append(peak)
    return tuple(sorted(kept, key=_worst_first)[:count])


def _with_shared_final(step: Evidence, peak: Peak) -> tuple[bool, Peak]:
    """Whether another step's final answers for it; and the peak, with that final if it clears it."""
    if peak.under_ambient or (shared := step.shared_final_at(peak.frequency_hz)) is None:
        return False, peak
    is_cleared = peak.is_over and shared.readings[0].margin_db >= 0
    return True, replace(peak, finals=shared.readings) if is_cleared else peak


def of_limits(by_limit: Sequence[Sequence[Peak]], joined: Sweep, listed: bool) -> tuple[Peak, ...]:
    """Each emission once, against the limit to which it has the least margin, by its final if it has one."""
    found = [replace(peak, limit_index=index) for index, peaks in enumerate(by_limit) for peak in peaks]
    found.sort(key=lambda peak: peak.finals[0].margin_db if peak.finals else _worst_first(peak)[0])
    kept: list[Peak] = []
    for peak, rbw_hz in zip(found, rbw_at(joined, np.array([p.frequency_hz for p in found])), strict=True):
        reach_hz = 0.0 if listed else rbw_hz * (_SAME_WIDE_RBWS if peak.width == "broadband" else 1)
        if not any(
            abs(each.frequency_hz - peak.frequency_hz) <= reach_hz
            and each.limit_index != peak.limit_index
            and (each.step == peak.step if listed else each.width == peak.width)
            for each in kept
        ):
            kept.append(peak)
    return tuple(sorted(kept, key=_worst_first))


def of_lists(steps: Sequence[Evidence]) -> tuple[Peak, ...]:
    """Every row that has a level: a lab has picked the emissions already."""
    found = (
        _listed(step, index)
        for step in steps
        for index in np.flatnonzero(
            ~np.isnan(step.level) & ~step.setup.is_excluded(step.frequency_hz)
        ).tolist()
    )
    return tuple(sorted(found, key=_worst_first))


def _listed(evidence: Evidence, index: int) -> Peak:
    assert evidence.final_list
    (at_hz, level, limit), ambient = _point(evidence, index), evidence.ambient
    limited, point = not math.isnan(limit), np.array([index])
    origin = ambient.origins(point, evidence.sweep.reading[point])[0] if ambient else None
    return Peak(
        at_hz,
        level,
        limit if limited else None,
        limit - level if limited else None,
        origin="ambient" if evidence.marked is not None and evidence.marked[index] else origin,
        step=evidence.step.position.label or None,
        finals=evidence.final_list.rows[index].finals,
    )


def _worst_first(peak: Peak) -> tuple[float, float]:
    return np.inf if peak.margin_db is None else peak.margin_db, -peak.level


def with_changes(
    peaks: Sequence[Peak], sweep: Sweep, before: Sweep, level_before: Floats, peaks_before: Sequence[Peak]
) -> tuple[Peak, ...]:
    """With each one's change since before the fix. A wide emission has its top at another point each time."""
    at_hz = np.array([peak.frequency_hz for peak in peaks])
    near_hz = np.maximum(rbw_at(sweep, at_hz), rbw_at(before, at_hz))
    wide = [each for each in peaks_before if each.width == "broadband"]
    seen_hz = np.array([each.frequency_hz for each in peaks_before if each.width != "noise"])

    def compared(peak: Peak, was: float, rbw_hz: float) -> Peak:
        if peak.under_ambient:  # the trace from before shows only the station
            lines = (each for each in peaks_before if each.under_ambient)
            same = (each for each in lines if abs(each.frequency_hz / peak.frequency_hz - 1) <= _SAME_LINE)
            return next((replace(peak, change_db=peak.level - each.level) for each in same), peak)
        is_seen = (np.abs(seen_hz - peak.frequency_hz) <= _SAME_CARRIER_RBWS * rbw_hz).any()
        if peak.width == "broadband":
            gap_hz = pulse_gap_hz(peak.frequency_hz, settings_at(sweep, peak.frequency_hz).rbw_hz or 0.0)
            off_hz, level = min(
                ((abs(p.frequency_hz - peak.frequency_hz), p.level) for p in wide), default=(np.inf, 0)
            )
            if off_hz <= gap_hz:
                was = max(was, level)
            is_seen = off_hz <= gap_hz
        if peak.steadiness == "intermittent" and not is_seen:  # it may have been there, and missed
            return peak
        return (
            peak if np.isnan(was) or peak.origin == "ambient" else replace(peak, change_db=peak.level - was)
        )

    return tuple(
        map(
            compared,
            peaks,
            highest_near(before.frequency_hz, level_before, at_hz, near_hz).tolist(),
            near_hz.tolist(),
        )
    )


def count_without_final(evidence: Evidence) -> int:
    """The emissions that fail, and on which no final reading was taken."""
    indices = evidence.frequency_hz.searchsorted([peak.frequency_hz for peak in of_step(evidence)])
    failing = indices[evidence.over_limit()[indices]].tolist()
    return sum(not any(final.speaks_for(index) for final in evidence.finals) for index in failing)


def worst_point(steps: Sequence[Evidence], excess_db: Floats, failing: Mask) -> Peak | None:
    """Of the failing points or else of all, which are those of the steps end to end."""
    among_db = np.where(failing, excess_db, NO_LIMIT_DB) if failing.any() else excess_db
    if not (worst_db := float(np.fmax.reduce(among_db))) > NO_LIMIT_DB:
        return None
    index = int(np.argmax(among_db == worst_db))
    for evidence in steps:
        if index < len(evidence.level):
            break
        index -= len(evidence.level)
    if evidence.final_list:
        return _listed(evidence, index)
    for line in evidence.lines:
        if line.index == index and line.excess_db == worst_db:
            return line.peak
    at_hz, level, limit = _point(evidence, index)
    label = evidence.step.position.label or None
    for final in evidence.finals:
        for each in final.readings if final.speaks_for(index) else ():
            if math.isclose(each.margin_db, -worst_db, abs_tol=1e-6):
                return Peak(
                    each.frequency_hz, each.level, each.limit, each.margin_db, step=label, finals=(each,)
                )
    # Where a final lowered the point, or found a higher peak, the level is the one that is judged.
    return Peak(
        at_hz, level if level - limit == worst_db else limit + worst_db, limit, 0.0 - worst_db, step=label
    )


def _point(evidence: Evidence, index: int) -> tuple[float, float, float]:
    return evidence.frequency_hz.item(index), evidence.level.item(index), evidence.criteria.limit.item(index)
