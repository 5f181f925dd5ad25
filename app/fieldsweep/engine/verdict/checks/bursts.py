"""Bursts and pulses: what the burst search saw but did not measure, and what a scan can have missed."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.analysis.bursts import intermittent_points, over_limit_db, reach_hz
from fieldsweep.engine.findings import Effect, Finding, where
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import dwell_s, highest_near
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.thresholds import (
    FEWEST_SEARCH_SWEEPS,
    LONG_DWELL_S,
    LONGEST_DWELL_S,
    MISSED_SHARE,
)


def has_short_dwell(step: ScanStep) -> bool:
    """Whether bursts and pulses can have been missed. Of a file, that is not known.

    Where an emission was explored, the scan's own steps answer for it.
    """
    is_scan = bool(step.sweep.time_s) and not step.explored
    return is_scan and (dwell_s(step.sweep) or 0.0) * step.sweeps < LONG_DWELL_S


def check_burst_search(evidence: Evidence) -> Iterator[Finding]:
    """What did not come again, or was under the limit that applied when it was seen."""
    if (search := evidence.step.burst_search) is None:
        return
    scan, axis_hz = evidence.sweep, evidence.frequency_hz
    points = np.zeros(len(axis_hz), dtype=bool)
    for held in search.holds:
        over = over_limit_db(held.sweep, scan, evidence.criteria.allowed) > 0
        at_hz = held.sweep.frequency_hz[over & intermittent_points(held)]
        for low_hz, high_hz in search.measured:
            at_hz = at_hz[(at_hz < low_hz) | (at_hz > high_hz)]
        points |= highest_near(at_hz, np.ones(len(at_hz)), axis_hz, reach_hz(held.sweep, scan, axis_hz)) > 0
    if points.any():
        message = (
            f"Something that may be over the limit appeared briefly {where(axis_hz, points)}, and was not "
            "measured. Scan again; if it is rare, scan a narrow span there with a longer dwell."
        )
        yield Finding("incomplete", Effect.WITHHOLDS_PASS, message, points)


def check_dwell(evidence: Evidence) -> Iterator[Finding]:
    """It bounds a pass, so a step that fails does not carry it."""
    step, search = evidence.step, evidence.step.burst_search
    if not (evidence.setup.limit and has_short_dwell(step)) or evidence.over_limit().any():
        return
    not_covered = "bursts and pulses"
    if search and search.sweeps >= FEWEST_SEARCH_SWEEPS:
        # Under the peaks that a final cleared, only its own sweeps can have shown a burst.
        sweeps = min([search.sweeps, *filter(None, (final.sweeps_beneath for final in step.finals))])
        percent, rate_hz = 100 * (1 - MISSED_SHARE ** (1 / sweeps)), search.sure_rate_hz
        took_s = min(held.sweeps * (held.sweep.settings.sweep_time_s or np.inf) for held in search.holds)
        pause_s = min(took_s, LONGEST_DWELL_S)
        slower = f" that come less than {float(f'{rate_hz:.2g}'):g} times a second" if rate_hz else ""
        not_covered = "" if rate_hz else "pulses"
        message = (
            f"The scan checked each frequency {sweeps} times. It can have missed bursts that are on "
            f"for less than {percent:.2g} % of the time or pause for over {pause_s:.2g} s, "
            f"and pulses{slower}. "
            "Make the burst search longer, or use a dwell."
        )
    elif each_s := dwell_s(step.sweep):
        message = (
            f"Each sweep spent {float(f'{1e3 * each_s:.2g}'):g} ms on each frequency, so bursts and pulses "
            "that come less often can be missed. Hold more sweeps, or scan with a longer dwell."
        )
    else:
        message = (
            "The analyzer does not say how long it spends on each frequency, so bursts and pulses can be "
            "missed. Hold more sweeps."
        )
    yield Finding("short-dwell", Effect.WARNS, message, not_covered=not_covered)
