"""Where the readings themselves cannot support a pass or a fail."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.findings import Effect, Finding, where
from fieldsweep.engine.readings.statistics import dwell_s
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.thresholds import AC_CORNER_HZ, SHORTEST_AVERAGE_S
from fieldsweep_drivers.sweep import AC_COUPLED, Detector


def check_missing_readings(evidence: Evidence) -> Iterator[Finding]:
    if (missing := np.isnan(evidence.sweep.reading) & evidence.criteria.relevant).any():
        message = f"There is no reading {where(evidence.frequency_hz, missing)}. Sweep again."
        yield Finding("invalid-data", Effect.WITHHOLDS_PASS, message, missing)


def check_removed_offset(evidence: Evidence) -> Iterator[Finding]:
    """Where a saved trace passes only because its own offset was taken out, and no loss puts it back."""
    if (removed_db := evidence.sweep.removed_db) <= 0:
        return
    passive = Chain(parts=tuple(part for part in evidence.setup.chain.parts if part.kind != "preamp"))
    with_offset_db = evidence.excess_db + removed_db + passive.path_gain_db(evidence.frequency_hz)
    if (points := (with_offset_db > 0) & (evidence.excess_db <= 0)).any():
        message = (
            f"The analyzer had added {removed_db:.1f} dB, which is taken out, and the path does not put it "
            f"back. With it, the level is over the limit {where(evidence.frequency_hz, points)}. "
            "Add that cable or pad to the setup, or save the trace without the offset."
        )
        yield Finding("double-correction", Effect.WITHHOLDS_PASS, message, points)


def check_coupling(evidence: Evidence) -> Iterator[Finding]:
    """Where an AC-coupled input, taken as a first-order high-pass, could cost more than the margin."""
    if AC_COUPLED not in (caveats := dict(evidence.sweep.caveats)):
        return
    loss_db = 10 * np.log10(1 + (AC_CORNER_HZ / np.maximum(evidence.frequency_hz, 1.0)) ** 2)
    excess_db = evidence.excess_db
    if (points := (excess_db <= 0) & (excess_db > -loss_db)).any():
        message = (
            "The loss from AC coupling can be more than the margin "
            f"{where(evidence.frequency_hz, points)}. Fit a DC "
            "block or a transient limiter, select DC coupling on the analyzer, and measure again. "
            "Without one, DC can destroy the analyzer's mixer."
        )
        if "coupling" in caveats:  # the analyzer does not report it
            message += (
                " If it shows DC already, confirm the coupling in the window, or give --confirm coupling."
            )
        yield Finding(AC_COUPLED, Effect.WITHHOLDS_PASS, message, points)


def check_bins(evidence: Evidence) -> Iterator[Finding]:
    """The points that pass or fail by where in its bin a signal lies."""
    if evidence.criteria.bins is None:
        return
    (passing, failing), reading = evidence.criteria.bins, evidence.sweep.reading
    close = (reading > passing) & (~evidence.over_limit() | (reading <= failing))
    close &= ~evidence.points_with(Effect.VOIDS, Effect.EXPLAINS)
    close &= ~(evidence.accepted | evidence.failing_lines)
    for final in evidence.finals:  # which found the exact frequency
        close[final.points] = False
        close[final.index] &= not final.worst_db > 0
    if close.any():
        message = (
            f"Points are too far apart to tell if the signal {where(evidence.frequency_hz, close)} is over "
            "the limit, since the limit or the correction changes there. Measure it again, or sweep a "
            "narrower span around it."
        )
        yield Finding("undersampled", Effect.VOIDS, message, close)


def check_finals(evidence: Evidence) -> Iterator[Finding]:
    """A fail is provisional until the rule's own detector and bandwidth have shown it."""
    sweep = evidence.sweep
    points = ~(evidence.level > evidence.criteria.final_limit)
    if sweep.time_s and sweep.settings.detector in (Detector.AVERAGE, Detector.LOG_AVERAGE, Detector.RMS):
        points |= (dwell_s(sweep) or 0.0) < SHORTEST_AVERAGE_S  # a brief average follows a burst to its top
    for final in evidence.finals:
        points[final.index] &= not final.failed
        yield from map(Finding.warning, final.warnings)
    points &= ~evidence.failing_lines  # a steady line reads the same with any detector
    yield Finding("not-final", Effect.PROVISIONAL, "The detector and RBW of the rule may read lower.", points)
