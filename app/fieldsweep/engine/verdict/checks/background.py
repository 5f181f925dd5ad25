"""Levels that may not come from the product: the noise floor and the ambient."""

from collections.abc import Iterator, Sequence

import numpy as np

from fieldsweep.engine.analysis.ambient import ELSEWHERE_DB, Ambient
from fieldsweep.engine.analysis.noise_floor import may_be_noise, remedies
from fieldsweep.engine.findings import Effect, Finding, Mask, Wording, runs, where
from fieldsweep.engine.readings.statistics import settings_at
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.thresholds import AMBIENT_DROP_DB, HEADROOM_DB
from fieldsweep_drivers.sweep import Floats

_ALSO_THERE = (
    "The level over the limit {} is also there with the product off, and may hide it. Measure there in a "
    "quieter place or closer to the product, or accept the ambient."
)
_MAY_BE_STATION = (
    "The level over the limit {} may be a station: the ambient has a weaker signal there, but is from "
    "another or an unstated height or polarization. Capture the ambient in the same positions as the scan."
)
_MARKED = (
    "The level over the limit {} is marked as ambient, and may hide the product. Measure there in a quieter "
    "place, or closer to the product."
)


def check_background(evidence: Evidence) -> Iterator[Finding]:
    sweep, axis_hz, over = evidence.sweep, evidence.frequency_hz, evidence.over_limit()
    if not (over := over & ~evidence.failing_lines).any():
        return
    if (noise := over & may_be_noise(sweep, evidence.floor, evidence.criteria.allowed)).any():
        advice = remedies(settings_at(sweep, axis_hz[noise.argmax()]), evidence.setup)
        message = f"The noise floor reaches the limit {where(axis_hz, noise)}. {advice}"
        yield Finding("noise-floor", Effect.EXPLAINS, message, noise)
    if ambient := evidence.ambient:
        same = sweep.reading <= ambient.explained
        for words, alike in (_MAY_BE_STATION, ~same & (sweep.reading <= ambient.utmost)), (_ALSO_THERE, same):
            if (points := over & ~noise & alike).any():
                yield Wording(words, (points,)).finding("ambient", Effect.EXPLAINS, axis_hz, points)


def check_marks(evidence: Evidence) -> Iterator[Finding]:
    """A mark can explain a level over the limit, which then is no fail and no pass either."""
    if (marked := evidence.marked) is None or not marked.any():
        return
    axis_hz = evidence.frequency_hz
    message = f"The level {where(axis_hz, marked)} is marked as ambient by the user, not by a measurement."
    yield Finding("marked-ambient", Effect.WARNS, message)
    if (points := marked & evidence.over_limit() & ~evidence.failing_lines).any():
        yield Wording(_MARKED, (points,)).finding("ambient", Effect.EXPLAINS, axis_hz, points)


def _low_headroom(axis_hz: Floats, close: Mask, over: Mask) -> str:
    how = f"come within {HEADROOM_DB:g} dB of the limit {where(axis_hz, close)}"
    if over.any():
        how, close = f"are over the limit {where(axis_hz, over)}", close.copy()
        for first, last in runs(close):  # the skirts of a signal that is over are not named again
            close[first : last + 1] = not over[first : last + 1].any()
        if close.any():
            how += f", and within {HEADROOM_DB:g} dB of it {where(axis_hz, close)}"
    return f"With the product off, levels {how}. They can hide emissions of the product."


def check_ambient(ambient: Ambient, criteria: Criteria) -> Iterator[Finding]:
    axis_hz = criteria.frequency_hz
    if (close := ambient.reading > criteria.allowed - HEADROOM_DB).any():
        wording = Wording(_low_headroom, (close, ambient.reading > criteria.allowed))
        yield wording.finding("low-headroom", Effect.WARNS, axis_hz)
    if (unknown := np.isnan(ambient.reading)).any():
        yield Finding(
            "ambient-differs", Effect.WARNS, f"The ambient was not measured {where(axis_hz, unknown)}."
        )
    ours, theirs = (
        (each.settings.rbw_hz, each.settings.detector) for each in (criteria.sweep, ambient.sweep)
    )
    if any(one and other and one != other for one, other in zip(ours, theirs, strict=True)):
        message = (
            "The ambient has a different RBW or detector, so ambient signals may be marked wrongly. "
            "Capture it again."
        )
        yield Finding("ambient-differs", Effect.WARNS, message)


def check_against_ambient(steps: Sequence[Evidence]) -> Iterator[Finding]:
    """Of a finished scan as a whole: signs that the product was off in it, or on in the ambient."""
    pairs = [(step, step.ambient) for step in steps if step.ambient]
    for step, ambient in pairs:
        matters = ambient.reading > step.criteria.allowed - HEADROOM_DB
        drop_db = ELSEWHERE_DB if ambient.elsewhere else AMBIENT_DROP_DB
        if matters.any() and (higher := matters & (ambient.above_db(step.sweep) > drop_db)).any():
            message = (
                f"The ambient is more than {drop_db:g} dB above this scan "
                f"{where(step.frequency_hz, higher)}. Was the product off for it? Capture the ambient again."
            )
            yield Finding("ambient-higher", Effect.WARNS, message)
            break
    is_part = any(step.step.whole for step in steps)  # the product may show in the rest of the file
    has_lines = any(step.lines for step in steps)
    if (
        len(pairs) == len(steps)
        and not (is_part or has_lines)
        and not any(
            np.isnan(ambient.reading).any() or ambient.is_exceeded(step.sweep.reading).any()
            for step, ambient in pairs
        )
    ):
        message = "Nothing in this scan rises above the ambient. Is the product on?"
        yield Finding("only-ambient", Effect.WARNS, message)
