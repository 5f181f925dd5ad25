"""The margin that the user requires. A step has it if it also passes the limit lowered by that much."""

import math
from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.analysis.noise_floor import remedies
from fieldsweep.engine.findings import Effect, Finding, where
from fieldsweep.engine.readings.statistics import settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.engine.verdict.evidence import Evidence

MARGIN = "margin"


def rounded_down(margin_db: float) -> str:
    """So that a margin just short of the required one does not read as equal to it."""
    return f"{math.floor(10 * margin_db) / 10:.1f}"


def check_margin(evidence: Evidence, lowered: Evidence) -> Iterator[Finding]:
    """`lowered` is the same step against the lowered limit. No point becomes unjudged for lack of margin."""
    own, strict = (decide(each.excess_db, each.findings) for each in (evidence, lowered))
    axis_hz, margin_db = evidence.frequency_hz, evidence.setup.required_margin_db
    required = f"the required margin of {margin_db:g} dB"
    doubted = strict.unjudged & ~own.unjudged
    if (lacking := lowered.over_limit() & ~own.unjudged).any():
        index = int(np.where(lacking, lowered.excess_db, -np.inf).argmax())
        short_db = float(lowered.excess_db[index])
        message = (
            f"The level at {format_frequency(axis_hz[index])} is {rounded_down(margin_db - short_db)} dB "
            f"under the limit, less than {required}. Reduce it by {math.ceil(10 * short_db) / 10:.1f} dB"
        )
        is_final = any(final.speaks_for(index) for final in lowered.finals)
        may_read_lower = lowered.points_with(Effect.PROVISIONAL)[index] and not is_final
        message += ", or take a final reading, which may be lower." if may_read_lower else "."
    elif doubted.any():
        codes = {
            each.code
            for each in lowered.findings
            if each.effect != Effect.WARNS and each.points is not None and (each.points & doubted).any()
        }
        message = f"A level within {required} cannot be ruled out {where(axis_hz, doubted)}. "
        if "noise-floor" in codes:
            advice = remedies(settings_at(evidence.sweep, axis_hz[doubted.argmax()]), evidence.setup)
            message = f"The noise floor is within {required} {where(axis_hz, doubted)}. {advice}"
        elif "ambient" in codes:
            message += "The ambient is that high. Measure in a quieter place, or closer to the product."
        else:
            message += "Scan a narrow span there, with a longer dwell."
    elif own.verdict == Verdict.PASS != strict.verdict:
        message = f"The measurement does not show {required}. Measure again."
    else:
        return
    yield Finding(MARGIN, Effect.WITHHOLDS_PASS, message, np.zeros_like(lacking))
