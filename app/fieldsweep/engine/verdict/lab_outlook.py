"""The outlook of a judged scan: what its findings allow to be said of the lab's result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.limits.named_bands import bands_in
from fieldsweep.engine.outlook.budget import budget_for
from fieldsweep.engine.outlook.margins import PointKind
from fieldsweep.engine.outlook.outlook import Outlook, OutlookWord
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.excesses import excesses_of
from fieldsweep.engine.verdict.hidden import HiddenStretch

_PART = "only part of the rule's range is judged"
# With one of these findings the range does not speak for all that the lab measures.
_CAVEATS = {
    "incomplete": "the scan is not complete",
    "partial-range": _PART,
    "uncovered": _PART,
    "excluded": _PART,
    "listed-only": "only the listed frequencies are judged",
    "tuned-antenna": "the antenna holds at one frequency only",
    "own-band": "the transmitter's own band is not judged",
    "site-not-applied": "the site correction does not hold for this scan",
}
# These withhold a pass, and the range allows for them.
_IN_THE_RANGE = ("ambient", "under-ambient", "noise-floor", "margin")


def outlook_of(
    steps: Sequence[Evidence], findings: Sequence[Finding], verdict: Verdict, hidden: Sequence[HiddenStretch]
) -> Outlook:
    codes, setup = {finding.code for finding in findings}, steps[0].setup
    unknown = Outlook(OutlookWord.UNKNOWN, budget=budget_for(setup))
    if "predicted" in codes:
        caveat = "a cable's current says nothing of the enclosure or of other cables"
        return replace(unknown, caveat=caveat, actions=("scan with an antenna",))
    against = (each.code for each in findings if each.effect in (Effect.VOIDS, Effect.WITHHOLDS_PASS))
    doubts = [code for code in against if code not in (*_CAVEATS, *_IN_THE_RANGE)]
    mend = [f"follow the advice under '{code}'" for code in doubts[:1]]
    if (doubts and verdict != Verdict.FAIL) or not (groups := excesses_of(steps, hidden)):
        actions = mend or list(_first_actions(steps, codes))
        return replace(
            unknown, caveat="these levels cannot say what the lab will read", actions=tuple(actions)
        )

    caveat = next((words for code, words in _CAVEATS.items() if code in codes), "")
    caveat = "some levels may read low" if doubts else caveat
    looked_under = bool(hidden) and all(each.looked_under for each in hidden)
    first = mend + list(_first_actions(steps, codes))
    outlook = Outlook.of(groups, caveat, first, looked_under)
    if steps[0].step.listed:  # what narrows a scan is no use for a finished list
        outlook = replace(outlook, actions=tuple(first))
    if outlook.word == OutlookWord.CLEAR and verdict != Verdict.PASS and "margin" not in codes:
        return replace(outlook, word=OutlookWord.MARGINAL, caveat="the scan itself shows no pass")
    if outlook.word == OutlookWord.CLEAR and (
        missed := max(each.not_covered for each in findings) if findings else ""
    ):
        return replace(outlook, not_covered=missed, actions=(f"search for {missed}", *outlook.actions[:1]))
    if verdict == Verdict.FAIL and (doubt := _maybe_a_station(steps[0], outlook)):
        caveat = ", and ".join(filter(None, [doubt, outlook.caveat]))
        return replace(outlook, caveat=caveat, actions=("capture the ambient", *outlook.actions[:1]))
    return outlook


def worst_outlook(outlooks: Sequence[Outlook]) -> Outlook:
    """Of several limits: the lab's worst margin is the least of theirs."""
    known = [each for each in outlooks if each.word != OutlookWord.UNKNOWN]
    over = any(each.word == OutlookWord.OVER for each in known)
    if len(known) < len(outlooks) and not over:
        return next(each for each in outlooks if each.word == OutlookWord.UNKNOWN)
    worst = min(known, key=lambda each: each.least_margin_db or 0.0)
    most_db = min(each.most_margin_db or 0.0 for each in known)
    unclear = next((each for each in (worst, *known) if each.word != OutlookWord.CLEAR), worst)
    word = OutlookWord.OVER if over else unclear.word
    beside_db = min(each.least_beside_ambients_db or 0.0 for each in known)
    worst = replace(
        worst,
        most_margin_db=most_db,
        least_beside_ambients_db=beside_db,
        not_covered=max(each.not_covered for each in known),
    )
    return replace(worst, word=word, caveat=unclear.caveat, actions=unclear.actions)


def _first_actions(steps: Sequence[Evidence], codes: set[str]) -> Iterator[str]:
    if "site-not-applied" in codes:
        yield "scan as for the site correction, or make it again"
    if "incomplete" in codes:
        yield "finish the scan"
    if "partial-range" in codes and (span_hz := steps[0].setup.required_span_hz):
        yield f"scan all of {format_span(*span_hz)}"
    elif "uncovered" in codes:
        yield "use an antenna and a path that cover the span"


def _maybe_a_station(step: Evidence, outlook: Outlook) -> str:
    """With no ambient captured, every signal is taken for the product's."""
    at_hz, unscreened = outlook.frequency_hz or 0.0, step.setup.site.kind != "chamber"
    if step.ambient or step.step.listed or step.criteria.unit != "dBuV/m" or not unscreened:
        return ""
    if outlook.source != PointKind.EMISSION or not bands_in(at_hz, at_hz, ("broadcast", "cellular")):
        return ""
    return f"{format_frequency(at_hz, 4)} may be a station"
