"""One result for several limits. Each is judged by itself, and the worst decides."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result

_WORST_FIRST = (Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS, None)


def combined(results: Sequence[Result]) -> Result:
    """The worst result, with the tightest limit at each point and the reasons and warnings of all."""
    worst = min(results, key=_severity)
    index, others = results.index(worst), [each for each in results if each is not worst]
    result = replace(
        worst,
        setup=_with_others(worst.setup, *(each.setup for each in others)),
        reasons=_named({each: each.reasons for each in (worst, *others)}),
        warnings=_named({each: each.warnings for each in (worst, *others)}),
        by_limit=tuple(results),
        worst=worst.worst and replace(worst.worst, limit_index=index),
        worse_peak=worst.worse_peak and replace(worst.worse_peak, limit_index=index),
    )
    if worst.listed:  # each limit picks its own readings from a list, so the points need not agree
        return result
    failing = np.any([(each.margin_db < 0) & ~each.unjudged for each in results], axis=0)
    unjudged = np.any([each.unjudged & ~np.isnan(each.limit) for each in results], axis=0)
    limit = np.fmin.reduce([each.limit for each in results])
    return replace(result, limit=limit, unjudged=unjudged & ~failing | np.isnan(limit) & worst.unjudged)


def _severity(result: Result) -> tuple[int, bool, float]:
    margin_db = result.worst_margin_db
    return _WORST_FIRST.index(result.verdict), result.provisional, np.inf if margin_db is None else margin_db


@lru_cache(8)  # views compare setups by identity
def _with_others(setup: Setup, *others: Setup) -> Setup:
    return replace(setup, other_limits=tuple(limit for each in others for limit in each.limits))


def _named(notices: dict[Result, tuple[Notice, ...]]) -> tuple[Notice, ...]:
    """What does not hold for all limits begins with the names of those for which it does."""
    names: dict[Notice, list[str]] = {}
    for result, own in notices.items():
        for notice in dict.fromkeys(own):
            names.setdefault(notice, []).append(result.setup.limits[0].name)
    return tuple(
        notice
        if len(each) == len(notices)
        else replace(notice, message=f"{', '.join(each)}: {notice.message}")
        for notice, each in names.items()
    )
