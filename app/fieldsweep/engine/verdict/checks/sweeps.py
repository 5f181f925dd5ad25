"""Checks of one sweep as a whole. They run on every sweep that a measurement takes, whatever its purpose."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, StoredFinding, spans_of, where
from fieldsweep.engine.verdict.checks.mixer import mixer_overdriven
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep_drivers.sweep import VOIDING, WITHHOLDING, Sweep

LAB_FAILS = "lab-fails"  # said only where our own limit does not show it
_NOT_COVERED = {"pulses-read-low": "pulses", "short-dwell": "bursts and pulses"}  # by caveat


def check_sweep(sweep: Sweep) -> Iterator[Finding]:
    """What the analyzer, its driver or the file says of it."""
    if sweep.unit == "dB":
        message = "The levels are uncalibrated. Give the receiver's calibration offset."
        yield Finding("invalid-data", Effect.VOIDS, message)
    if sweep.uncal:
        message = "The analyzer shows UNCAL. Set its sweep time to auto and sweep again."
        yield Finding("invalid-data", Effect.VOIDS, message)
    if sweep.overload:
        message = "The analyzer is overloaded. Add attenuation, or remove the preamp."
        yield Finding("overload", Effect.VOIDS, message)
    if sweep.foreign_correction:
        message = (
            f"The readings already include a correction ({sweep.foreign_correction}) that cannot be "
            "removed. Switch it off on the analyzer and measure again."
        )
        yield Finding("double-correction", Effect.VOIDS, message)
    if sweep.simulated:
        yield Finding("simulated", Effect.WARNS, "These readings are simulated, not measured.")
    for code, message in sweep.caveats:
        effect = Effect.WITHHOLDS_PASS if code in WITHHOLDING else Effect.WARNS
        effect = Effect.VOIDS if code in VOIDING else effect
        yield Finding(code, effect, message, not_covered=_NOT_COVERED.get(code, ""))
    if sweep.overload is None:
        message = (
            "It is not known whether the analyzer was overloaded. Check that 10 dB more attenuation "
            "leaves the peaks unchanged."
        )
        yield Finding("overload-unknown", Effect.WARNS, message)
    settings = {"RBW": sweep.settings.rbw_hz, "detector": sweep.settings.detector}
    if unstated := " or ".join(name for name, value in settings.items() if value is None):
        message = (
            f"The trace states no {unstated}. "
            "The result is valid only if it was measured as the rule requires."
        )
        yield Finding("settings-unknown", Effect.WARNS, message)


def faults_of(sweep: Sweep, in_hold: bool = False) -> Iterator[StoredFinding]:
    """What one sweep, with its filler taken out, means for the step that it belongs to.

    A flag withholds the pass, and leaves a fail of other sweeps standing. A correction that it shows was
    probably on all the time. A missing value counts at its frequency if `in_hold`, else everywhere.
    """
    for finding in (mixer_overdriven(sweep), *check_sweep(sweep)):
        if finding and finding.effect != Effect.WARNS:
            effect = finding.effect if finding.code == "double-correction" else Effect.WITHHOLDS_PASS
            yield StoredFinding(finding.code, effect, finding.message)
    if (missing := np.isnan(sweep.reading)).any():
        message = f"One sweep had no reading {where(sweep.frequency_hz, missing)}. Measure again."
        spans_hz = spans_of(sweep.frequency_hz, missing) if in_hold else None
        yield StoredFinding("invalid-data", Effect.WITHHOLDS_PASS, message, spans_hz)


def check_max_hold(evidence: Evidence) -> Iterator[Finding]:
    """Without what the attenuator has told better. A clean attenuator check speaks only for its own peaks."""
    told = {finding.code for finding in evidence.findings}
    if told or evidence.step.overload_check:
        told.add("overload-unknown")
    findings = mixer_overdriven(evidence.sweep), *check_sweep(evidence.sweep)
    yield from (finding for finding in findings if finding and finding.code not in told)


def check_other_sweeps(evidence: Evidence) -> Iterator[Finding]:
    """The findings stored with the step, and those on the other sweeps that it keeps, if they are new."""
    step = evidence.step
    kept = (fault for sweep in step.other_sweeps() for fault in faults_of(sweep, in_hold=sweep is step.whole))
    for stored in (*step.findings, *kept):
        points = stored.points(evidence.frequency_hz) & evidence.criteria.relevant
        if stored.effect == Effect.EXPLAINS:
            points &= evidence.over_limit()
        elif stored.code == LAB_FAILS:
            points &= ~evidence.over_limit()
        new = points.copy()
        for known in evidence.findings:
            if known.code == stored.code and known.effect in (stored.effect, Effect.VOIDS):
                new &= False if known.points is None else ~known.points
        if new.any():
            yield Finding(stored.code, stored.effect, stored.message, points)
