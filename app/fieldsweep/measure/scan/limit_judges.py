"""What a scan asks about a step under way, when it must answer for several limits or for a margin."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from fieldsweep.engine.chain.limit_in_force import lowered_by_margin
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.verdict.checks.margin import MARGIN
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.step_judge import StepJudge

# A lack of margin must not hide a burst that fails. A later step, or the user, may yet give the carrier.
_STILL_PASSING = {MARGIN, "no-carrier"}


class LimitJudges:
    def __init__(self, own: Callable[[], Sequence[StepJudge]], judged: Callable[[StepJudge], Result]) -> None:
        """`own` gives the present step's judge for each limit. `judged` applies a judge to that step."""
        self._own, self._judged = own, judged
        self._joined: dict[tuple[tuple[StepJudge, bool], ...], StepJudge] = {}

    def for_all(self) -> StepJudge:
        """With the lines of all limits, less the margin. A final taken by it has every limit's detector."""
        return self._join([(judge, True) for judge in self._own()])

    def for_passing(self) -> StepJudge | None:
        """For the limits that the step would pass, if any."""
        passing = []
        for judge in self._own():
            result = self._judged(judge)
            codes = {reason.code for reason in result.reasons}
            if result.step.narrow_searches is not None:  # the user may yet accept the stations
                codes.discard("ambient")
            if result.verdict in (Verdict.PASS, Verdict.INCONCLUSIVE) and codes <= _STILL_PASSING:
                passing.append((judge, MARGIN not in codes))
        return self._join(passing) if passing else None

    def left_without_finals(self, count: int) -> Iterator[float]:
        """The worst emissions over each limit that have no final, because another limit's were worse."""
        for judge in own if len(own := self._own()) > 1 else ():
            alone = self._join([(judge, True)])
            worst = [peak for peak in self._judged(alone).peaks if peak.width != "noise" and peak.is_over]
            for peak in sorted(worst, key=lambda peak: peak.origin == "ambient")[:count]:
                [evidence] = self._judged(alone).evidence
                index = evidence.frequency_hz.searchsorted(peak.frequency_hz)
                has_final = any(index in (final.index, *final.emission) for final in evidence.finals)
                if not (has_final or evidence.shared_final_at(peak.frequency_hz)):
                    yield peak.frequency_hz

    def _join(self, judges: list[tuple[StepJudge, bool]]) -> StepJudge:
        """Each comes with whether its limit is to be lowered by the margin."""
        if len(judges) == 1 and not judges[0][0].setup.required_margin_db:
            return judges[0][0]
        if (key := tuple(judges)) not in self._joined:
            setups: list[Setup] = [lowered_by_margin(j.setup) if lower else j.setup for j, lower in judges]
            others = tuple(limit for each in setups[1:] for limit in each.limits)
            joined = replace(setups[0], other_limits=others).joined_limit
            self._joined[key] = StepJudge(replace(setups[0], limit=joined, required_margin_db=0.0))
        return self._joined[key]
