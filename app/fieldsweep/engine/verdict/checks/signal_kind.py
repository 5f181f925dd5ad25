"""Rules whose verdict depends on the kind of signal: a steady carrier, or something wide or pulsed."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.findings import Effect, Finding, Mask, Span, where
from fieldsweep.engine.units.quantities import format_span
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep_drivers.sweep import Detector

BURST_RMS = "burst-rms"
_CARRIER_RBWS = 2.0  # a Gaussian filter: so far from a carrier, its skirt is 48 dB down


def check_digital(evidence: Evidence) -> Iterator[Finding]:
    """Where the rule is lower for digital signals, only a carrier passes between its two limits."""
    if not (evidence.setup.limit and (digital := evidence.setup.limit.digital)):
        return
    axis_hz, excess_db = evidence.frequency_hz, evidence.excess_db
    lower_db = evidence.criteria.limit - digital.level_at(axis_hz, evidence.setup.distance_m)
    points = (excess_db <= 0) & (excess_db > -lower_db)
    if points.any() and (points := points & ~_points_of(evidence, _carriers(evidence))).any():
        message = (
            f"The level {where(axis_hz, points)} may be a digital signal, and is over the limit for one. "
            f"Judge it by '{digital.name}'."
        )
        yield Finding("may-be-digital", Effect.WITHHOLDS_PASS, message, points)


def check_analog(evidence: Evidence) -> Iterator[Finding]:
    if not (evidence.setup.limit and (banned_hz := evidence.setup.limit.analog_banned_hz)):
        return
    indices = evidence.maxima.indices[_carriers(evidence)]
    if evidence.ambient and len(indices):
        origins = evidence.ambient.origins(indices, evidence.sweep.reading[indices])
        indices = indices[[each != "ambient" for each in origins]]
    axis_hz, points = evidence.frequency_hz, np.zeros(len(evidence.level), dtype=bool)
    points[indices] = True
    points &= (axis_hz >= banned_hz[0]) & (axis_hz <= banned_hz[1]) & np.isfinite(evidence.excess_db)
    if points.any():
        remedy = f"Move the carrier {where(axis_hz, points)}, or show with an ambient that it is not yours."
        yield analog_banned(banned_hz, remedy, points)


def analog_banned(banned_hz: Span, remedy: str, points: Mask | None = None) -> Finding:
    message = f"The rule bans analog signals from {format_span(*banned_hz)}. {remedy}"
    return Finding("analog-banned", Effect.WITHHOLDS_PASS, message, points)


def check_burst_rms(evidence: Evidence) -> Iterator[Finding]:
    """Only a steady carrier is sure to read the same with the RMS detector as with the peak detector."""
    limit = evidence.setup.limit
    if not (limit and limit.burst_rms and (points := evidence.over_limit()).any()):
        return
    carriers = _carriers(evidence)
    is_steady = np.array(
        [each != "intermittent" for each in evidence.maxima.steadiness(carriers)], dtype=bool
    )
    points &= ~(_points_of(evidence, carriers[is_steady]) | evidence.failing_lines)
    for section, settings in evidence.sweep.sections():
        points[section] &= settings.detector in (None, Detector.PEAK, Detector.QUASI_PEAK)
    message = "It is wide or pulsed, so the standard's RMS may read lower. Measure that during a burst."
    yield Finding(BURST_RMS, Effect.PROVISIONAL, message, points)


def _carriers(evidence: Evidence) -> NDArray[np.intp]:
    """Their numbers among the maxima. A list of finals shows no widths."""
    widths = [] if evidence.final_list else evidence.maxima.widths
    return np.flatnonzero([each == "narrowband" for each in widths])


def _points_of(evidence: Evidence, carriers: NDArray[np.intp]) -> Mask:
    points = np.zeros(len(evidence.level), dtype=bool)
    for number in carriers.tolist():
        at_hz, reach_hz = evidence.maxima.at_hz[number], _CARRIER_RBWS * evidence.maxima.width_hz[number]
        points[slice(*evidence.frequency_hz.searchsorted([at_hz - reach_hz, at_hz + reach_hz]))] = True
    return points
