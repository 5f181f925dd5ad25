"""Harmonics of a strong carrier, which the analyzer or a preamp can make as well as the product."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from fieldsweep.engine.analysis.false_harmonics import (
    SuspectHarmonic,
    filter_advice,
    has_preamp,
    suspect_harmonics,
)
from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep.engine.units.quantities import format_frequencies
from fieldsweep.engine.verdict.evidence import Evidence

FALSE_HARMONIC = "false-harmonic"
_NOT_THE_ANALYZER = "The analyzer's attenuator cannot show whether the preamp makes it."
_UNCHECKED = "If it falls with 10 dB more attenuation, the analyzer makes it."


def suspects_of(evidence: Evidence) -> list[SuspectHarmonic]:
    """Over the limit, even where overload has voided the level: the advice holds there too."""
    if not (over := evidence.excess_db > 0).any():
        return []
    over &= ~evidence.points_with(Effect.EXPLAINS)
    return suspect_harmonics(evidence.step, evidence.setup, over) if over.any() else []


def made_in_analyzer(evidence: Evidence, suspect: SuspectHarmonic) -> bool | None:
    """What more attenuation showed. None if it was not tried, or told nothing."""
    step, at_hz = evidence.step, evidence.frequency_hz[suspect.top]
    reach_hz = rbw_at(evidence.sweep, np.array([at_hz]))[0]
    if any(abs(hz - at_hz) <= reach_hz for hz in step.changed_by_attenuation()["spurious"]):
        return True
    return next((each.fell for each in step.harmonic_checks if each.low_hz <= at_hz <= each.high_hz), None)


def check_harmonic_levels(evidence: Evidence) -> Iterator[Finding]:
    doubts = [(doubt, each) for each in suspects_of(evidence) if (doubt := _doubt(evidence, each))]
    doubts.sort(key=lambda pair: (pair[0], pair[1].carrier.name, pair[1].top))
    shown = np.zeros(len(evidence.level), dtype=bool)
    for ((effect, why), _), pairs in groupby(doubts, lambda pair: (pair[0], pair[1].carrier.name)):
        suspects, points = [each for _, each in pairs], np.zeros_like(shown)
        for each in suspects:
            points[each.points] = True
        carrier, at = (
            suspects[0].carrier,
            format_frequencies([evidence.frequency_hz[s.top] for s in suspects]),
        )
        advice = filter_advice(carrier, evidence.setup)
        if effect == Effect.EXPLAINS:
            shown |= points
            message = f"The analyzer makes a harmonic of {carrier.name}: the level at {at} {why}. {advice}"
            yield Finding("overload", effect, message, points)
            continue
        message = f"The level at {at} may be a false harmonic of {carrier.name}. {why} {advice}"
        yield Finding(FALSE_HARMONIC, Effect.WARNS, message, points)
        if effect == Effect.PROVISIONAL:
            yield Finding(FALSE_HARMONIC, effect, advice, points)
    # The analyzer was driven too hard, whatever limit or part of the span is judged now.
    for check in evidence.step.harmonic_checks:
        points = (evidence.frequency_hz >= check.low_hz) & (evidence.frequency_hz <= check.high_hz)
        if check.fell and not (points & shown).any():
            at = format_frequencies([(check.low_hz + check.high_hz) / 2])
            message = f"The analyzer makes a harmonic at {at}. Filter the carrier out, and measure again."
            yield Finding("overload", Effect.EXPLAINS, message, points)


def _doubt(evidence: Evidence, suspect: SuspectHarmonic) -> tuple[Effect, str] | None:
    """A fail stays certain beside a carrier whose level is not known, and gets the advice alone."""
    if fell := made_in_analyzer(evidence, suspect):
        return Effect.EXPLAINS, "falls with 10 dB more attenuation"
    if suspect.from_preamp:
        return Effect.PROVISIONAL, _NOT_THE_ANALYZER
    if fell is None:
        return Effect.PROVISIONAL if suspect.from_analyzer else Effect.WARNS, _UNCHECKED
    is_unseen = np.isnan(suspect.carrier.reading_dbm)
    return (Effect.WARNS, _NOT_THE_ANALYZER) if is_unseen and has_preamp(evidence.setup) else None
