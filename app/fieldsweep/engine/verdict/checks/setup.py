"""Checks of the antenna, the path and the limit against the frequencies measured."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from fieldsweep.engine.chain.cable_radiation import LOWEST_HZ
from fieldsweep.engine.chain.near_field import far_field_span_hz, in_near_field
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding, where
from fieldsweep.engine.readings.statistics import LEAST_BINS
from fieldsweep.engine.units.conversions import QUANTITIES
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.verdict.checks.prediction import check_prediction
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.thresholds import DIPOLE_BANDWIDTH, FURTHEST_M, SPAN_SLACK
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Floats

_SAME_DISTANCE = 1.02  # 10 ft stands for 3 m


def check_setup(criteria: Criteria) -> Iterator[Finding]:
    setup, sweep, axis_hz = criteria.setup, criteria.sweep, criteria.frequency_hz
    if sweep.unit in CORRECTED_UNITS and any(part.kind == "preamp" for part in setup.chain.parts):
        message = (
            f"The trace is {QUANTITIES[sweep.unit]} already, so the preamp's gain may be subtracted twice. "
            "Leave the preamp out."
        )
        yield Finding("double-correction", Effect.VOIDS, message)
    yield from check_prediction(criteria)
    yield from _coverage(criteria)
    yield from check_range(setup, axis_hz)
    yield from check_distance_law(setup)
    yield from map(Finding.warning, setup.limit.notices if setup.limit else ())
    yield from check_chain(setup, axis_hz, date.fromtimestamp(sweep.time_s) if sweep.time_s else date.today())
    if sweep.unit == "dBuV/m":
        yield from check_near_field(setup, axis_hz)


def check_stated_setup(evidence: Evidence) -> Iterator[Finding]:
    """The setup against what the file says of its own distance and corrections."""
    setup = evidence.setup
    for step in evidence.final_list.steps if evidence.final_list else [evidence.step]:
        if step.corrected and setup.chain.parts:
            message = (
                "The table's levels include its own factors, so your cables and preamp would count twice. "
                "Leave them out, or choose the raw readings (--series, on the command line)."
            )
            yield Finding("double-correction", Effect.VOIDS, message)
        stated_m = step.stated_distance_m
        if (
            stated_m
            and setup.limit
            and setup.limit.unit == "dBuV/m"
            and not np.isclose(stated_m, setup.distance_m, 0.02)
        ):
            stated = format_distance(stated_m)
            message = (
                f"The file states {stated}, but the distance is set to {format_distance(setup.distance_m)}. "
                f"Set it to {stated}. If the file has several, choose one at a time with --series."
            )
            # From further away a level reads low, so one over the limit still fails.
            effect = Effect.WITHHOLDS_PASS if stated_m > setup.distance_m else Effect.VOIDS
            yield Finding(
                "distance", effect, message, np.isin(evidence.frequency_hz, step.sweep.frequency_hz)
            )


def _coverage(criteria: Criteria) -> Iterator[Finding]:
    limit, axis_hz = criteria.setup.limit, criteria.frequency_hz
    # A trace that ends where the rule begins, as a conducted one does at 30 MHz, must not pass by that point.
    only_touches = len(axis_hz) >= LEAST_BINS and criteria.unlimited[1:-1].all() and criteria.relevant.any()
    if limit and (criteria.unlimited.all() or only_touches):
        points = "inside the span from" if only_touches else "from"
        message = (
            f"'{limit.name}' sets no limit at any point {points} {format_span(axis_hz[0], axis_hz[-1])}. "
            f"Choose a span within {format_span(*limit.required_span_hz)}, or another limit."
        )
        if criteria.setup.excluded_in(axis_hz[0], axis_hz[-1]):
            message = f"Nothing is left to judge by '{limit.name}'. Exclude less, or choose another span."
        yield Finding("uncovered", Effect.WITHHOLDS_PASS, message, criteria.unlimited)
    unknown = criteria.relevant & np.isnan(criteria.correction_db)
    for component in criteria.setup.chain.components:
        if (missing := criteria.relevant & np.isnan(component.table.at(axis_hz))).any():
            unknown &= ~missing
            message = (
                f"'{component.name}' covers {format_span(*component.table.span_hz)}, so the level is unknown "
                f"{where(axis_hz, missing)}. Narrow the span, or use a table that covers it."
            )
            yield Finding("uncovered", Effect.WITHHOLDS_PASS, message, missing)
    if (
        criteria.setup.predicts_field(criteria.sweep.unit)
        and (below := unknown & (axis_hz < LOWEST_HZ)).any()
    ):
        unknown &= ~below
        message = f"No field is predicted below {format_frequency(LOWEST_HZ)}. Start the span there."
        yield Finding("uncovered", Effect.WITHHOLDS_PASS, message, below)
    if unknown.any():  # an antenna's gain gives no factor at 0 Hz, though its table may start there
        message = f"The correction is unknown {where(axis_hz, unknown)}. Start the span higher."
        yield Finding("uncovered", Effect.WITHHOLDS_PASS, message, unknown)


def check_distance_law(setup: Setup) -> Iterator[Finding]:
    if not (setup.limit and setup.limit.distances_m):
        return
    nearest_m, furthest_m = setup.limit.distances_m
    if not nearest_m / _SAME_DISTANCE <= setup.distance_m <= furthest_m * _SAME_DISTANCE:
        message = (
            f"Measure from {format_distance(nearest_m)} to {format_distance(furthest_m)}: the rule does not "
            f"scale its limit to {format_distance(setup.distance_m)}."
        )
        yield Finding("distance-law", Effect.WITHHOLDS_PASS, message)


def check_range(setup: Setup, frequency_hz: Floats) -> Iterator[Finding]:
    start_hz, stop_hz = frequency_hz[[0, -1]].tolist()
    if (ruled_hz := setup.required_span_hz) and (
        start_hz > ruled_hz[0] * (1 + SPAN_SLACK) or stop_hz < ruled_hz[1] * (1 - SPAN_SLACK)
    ):
        message = (
            f"The span is {format_span(start_hz, stop_hz)}; the rule asks for {format_span(*ruled_hz)}. "
            "The verdict is valid only for this span."
        )
        yield Finding("partial-range", Effect.WARNS, message)


def check_chain(setup: Setup, frequency_hz: Floats, today: date) -> Iterator[Finding]:
    antenna = setup.chain.antenna
    if antenna and antenna.typical:
        message = (
            f"'{antenna.name}' has typical values, not a calibration, and may be several dB off. "
            f"Use your {antenna.kind}'s own calibration."
        )
        yield Finding("typical-antenna", Effect.WARNS, message)
    if antenna and antenna.tuned and frequency_hz[-1] > frequency_hz[0] * DIPOLE_BANDWIDTH:
        message = (
            f"'{antenna.name}' is valid only at the frequency that it is tuned to, and reads low "
            "elsewhere in this span. Tune it to each peak."
        )
        yield Finding("tuned-antenna", Effect.WARNS, message)
    for component in setup.chain.components:
        if (due := component.calibration_due) and due < today:
            message = f"The calibration of '{component.name}' was due on {due}. Have it calibrated again."
            yield Finding("calibration-expired", Effect.WARNS, message)
        yield from map(Finding.warning, component.notices)
    if setup.chain.radiated:
        yield from check_near_field(setup, frequency_hz)


def check_near_field(setup: Setup, frequency_hz: Floats) -> Iterator[Finding]:
    if np.any(near := in_near_field(setup, frequency_hz)):
        reachable = frequency_hz[near][0] >= far_field_span_hz(FURTHEST_M)[0]
        message = (
            f"At {format_distance(setup.distance_m)} the antenna is in the near field "
            f"{where(frequency_hz, near)}, where levels do not follow the distance law. "
            + (
                "Move it further away."
                if reachable
                else "No practical distance avoids that: allow more margin."
            )
        )
        yield Finding("near-field", Effect.WARNS, message)
