"""The only place that says pass: for scans, files, the live view and leakage alike."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask, Notice
from fieldsweep_drivers.sweep import Floats

NO_LIMIT_DB = -np.inf  # the excess of a point where no limit applies

_NO_FAIL = (Effect.VOIDS, Effect.EXPLAINS)
_NO_PASS = (*_NO_FAIL, Effect.WITHHOLDS_PASS)
_UNEXPLAINED = Notice("invalid-data", "A level that the limit applies to is unknown. Measure again.")


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True, eq=False)
class Decision:
    verdict: Verdict | None  # None with no limit
    provisional: bool  # a fail that measuring again might overturn
    failing: Mask  # the points that a fail rests on: the certain ones, if there are any
    unjudged: Mask  # the points that neither pass nor fail
    reasons: tuple[Notice, ...]  # why a pass is withheld, or would be
    warnings: tuple[Notice, ...]


def decide(excess_db: Floats, findings: Iterable[Finding], has_limit: bool = True) -> Decision:
    """`excess_db` is level − limit at each point: NaN where it is unknown, else perhaps NO_LIMIT_DB.

    One trustworthy point over the limit is a fail. A pass needs a known level under the limit wherever
    there is one, and no finding against it.
    """
    findings, count = list(findings), len(excess_db)

    def notices_with(*effects: Effect) -> tuple[Notice, ...]:
        return tuple(dict.fromkeys(finding.notice for finding in findings if finding.effect in effects))

    over = (excess_db > 0) & ~points_with(_NO_FAIL, findings, count)
    unjudged = points_with(_NO_PASS, findings, count) & ~over
    reasons, warnings = notices_with(*_NO_PASS), notices_with(Effect.WARNS)
    if not has_limit:
        return Decision(None, False, over, unjudged, (), reasons + warnings)
    if over.any():
        certain = over & ~points_with([Effect.PROVISIONAL], findings, count)
        failing = certain if certain.any() else over
        return Decision(Verdict.FAIL, failing is over, failing, unjudged, reasons, warnings)
    if not reasons and NO_LIMIT_DB < excess_db.max(initial=NO_LIMIT_DB) <= 0:  # one NaN makes it NaN
        return Decision(Verdict.PASS, False, over, unjudged, (), warnings)
    return Decision(Verdict.INCONCLUSIVE, False, over, unjudged, reasons or (_UNEXPLAINED,), warnings)


def points_with(effects: Container[Effect], findings: Iterable[Finding], count: int) -> Mask:
    points = np.zeros(count, dtype=bool)
    for finding in findings:
        if finding.effect in effects:
            points |= np.True_ if finding.points is None else finding.points
    return points
