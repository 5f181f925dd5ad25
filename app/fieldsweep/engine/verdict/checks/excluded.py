"""Bands that the user leaves out, and the points at their edges, which may show either side."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask, where
from fieldsweep.engine.readings.statistics import LEAST_BINS, rbw_and_step
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.thresholds import FILTER_FALL_DB, FILTER_REACH_RBWS


def check_excluded(criteria: Criteria) -> Iterator[Finding]:
    if spans_hz := criteria.setup.excluded_in(*criteria.frequency_hz[[0, -1]]):
        named = " and ".join(format_span(*span) for span in spans_hz)
        message = f"The verdict leaves out {named}. Whatever the product emits there is not judged."
        yield Finding("excluded", Effect.WARNS, message)


def check_excluded_edges(evidence: Evidence) -> Iterator[Finding]:
    axis_hz = evidence.frequency_hz
    for low_hz, high_hz in evidence.setup.excluded_hz if evidence.setup.limit and len(axis_hz) > 1 else ():
        for edge_hz, outwards in ((low_hz, -1), (high_hz, 1)):
            at = format_frequency(edge_hz)
            if (doubted := _either_side(evidence, edge_hz, outwards, high_hz - low_hz)).any():
                message = (
                    f"The RBW or the step between points is too wide to tell if the signal "
                    f"{where(axis_hz, doubted)} lies inside the excluded band or outside it. Sweep a narrow "
                    f"span around {at} with a narrower RBW. If it is your carrier, exclude a wider band."
                )
                yield Finding("band-edge", Effect.EXPLAINS, message, doubted)


def _either_side(evidence: Evidence, edge_hz: float, outwards: int, width_hz: float) -> Mask:
    """The points over the limit whose bin holds the edge, or that may be the filter's skirt from inside."""
    setup, axis_hz, criteria = evidence.setup, evidence.frequency_hz, evidence.criteria
    assert setup.limit
    (rbw_hz,), (step_hz,) = rbw_and_step(evidence.sweep, np.array([edge_hz]))
    rbw_hz = rbw_hz or setup.limit.rbw_for(edge_hz - 2, edge_hz + 2) or 1.0
    half_bin_hz = step_hz / 2 if len(axis_hz) >= LEAST_BINS else min(step_hz, rbw_hz) / 2
    reach_hz = FILTER_REACH_RBWS * rbw_hz + 2 * half_bin_hz
    near = slice(*axis_hz.searchsorted([edge_hz - reach_hz, edge_hz + reach_hz]))
    beyond_hz, reading = outwards * (axis_hz[near] - edge_hz), evidence.sweep.reading[near]

    beside_hz = np.array([edge_hz + outwards])
    allowed = setup.limit.level_at(beside_hz, setup.distance_m)[0]
    allowed -= setup.correction_db(beside_hz, evidence.sweep.unit)[0]
    on_edge = (np.abs(beyond_hz) < half_bin_hz) & (reading > allowed)
    on_edge &= axis_hz[0] < beside_hz[0] < axis_hz[-1]  # a span may end where the band does
    doubted, over = np.zeros(len(axis_hz), dtype=bool), evidence.over_limit()
    doubted[near] = on_edge & (over[near] | criteria.unlimited[near])
    inside = (beyond_hz <= half_bin_hz) & (beyond_hz >= -width_hz - half_bin_hz)
    if len(outside := np.flatnonzero(over[near] & (beyond_hz > 0))) and inside.any():
        # The filter's response to the highest reading inside, were that as near the edge as it can be.
        top = np.where(inside, np.nan_to_num(reading, nan=-np.inf), -np.inf).argmax()
        off_rbws = np.maximum(beyond_hz[outside] - beyond_hz[top] - 2 * half_bin_hz, 0.0) / rbw_hz
        doubted[near.start + outside] |= reading[outside] <= reading[top] - FILTER_FALL_DB * off_rbws**2
    for final in evidence.finals:  # which found the exact frequency
        if (
            final.failed
            and outwards * (final.readings[0].frequency_hz - edge_hz) > FILTER_REACH_RBWS * rbw_hz
        ):
            doubted[final.index] = False
    return doubted
