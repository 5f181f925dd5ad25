"""The grounds of a verdict, in words."""

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.verdict.advice import doubt_at, lacking_at
from fieldsweep.engine.verdict.checks.false_harmonics import FALSE_HARMONIC
from fieldsweep.engine.verdict.checks.margin import MARGIN, rounded_down
from fieldsweep.engine.verdict.checks.out_of_band import CARRIER_LOWER, CARRIER_UNCONFIRMED
from fieldsweep.engine.verdict.checks.prediction import PREDICTED
from fieldsweep.engine.verdict.checks.stations import MAY_BE_STATION
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.hidden import what_is_known
from fieldsweep.engine.verdict.judgement import Judgement
from fieldsweep.engine.verdict.thresholds import HEADROOM_DB

CONDITIONS = {  # warnings that are cautions on a pass, and what its sentence then says
    CARRIER_UNCONFIRMED: "if the carrier is the product's",
    CARRIER_LOWER: "but the carrier reads lower than given",
}


def grounds(result: Judgement) -> list[str]:
    """The sentences of the summary."""
    first, *others = _own_grounds(result)
    if result.by_limit and result.verdict:
        first = f"{result.setup.limits[0].name}: {first}"
        others += (_verdict_alone(each) for each in result.by_limit if each.evidence is not result.evidence)
    return [first, *others, exclusion(result)] if result.verdict and exclusion(result) else [first, *others]


def exclusion(result: Judgement) -> str:
    """A sentence that names the excluded bands; empty if there are none."""
    named = ", ".join(format_span(*span) for span in result.excluded_hz)
    return named and f"Excluded: {named}."


def _verdict_alone(result: Judgement) -> str:
    is_part = any(each.code == "partial-range" for each in result.warnings) and result.verdict == Verdict.PASS
    word = f"{result.verdict}{' (provisional)' * result.provisional}{', for part of its range' * is_part}"
    return f"{result.setup.limits[0].name}: {word}{_conditions(result)}."


def _conditions(result: Judgement) -> str:
    """Of a pass, as the end of its sentence."""
    codes = {each.code for each in result.warnings if result.verdict == Verdict.PASS}
    return "".join(f", {words}" for code, words in CONDITIONS.items() if code in codes)


def _own_grounds(result: Judgement) -> list[str]:
    if result.is_ambient:
        return _of_the_room(result)
    if result.verdict is None:
        return ["No limit is chosen, so nothing is judged."]
    if result.worst is None or result.worst.margin_db is None:
        return ["No point could be judged."]
    only_predicted = {reason.code for reason in result.reasons} == {PREDICTED}
    if result.is_predicted and (result.verdict == Verdict.FAIL or only_predicted):
        margin_db = result.worst.margin_db
        side = f"{abs(margin_db):.1f} dB {'under' if margin_db >= 0 else 'over'} the limit"
        return [f"The cable's current predicts a field {side} at {_place(result.worst)}."]
    only_margin = {reason.code for reason in result.reasons} == {MARGIN}
    if only_margin and 0 <= result.worst.margin_db < result.setup.required_margin_db:
        return [
            f"{rounded_down(result.worst.margin_db)} dB under the limit at {_place(result.worst)}, "
            f"but {result.setup.required_margin_db:g} dB is required."
        ]
    if result.verdict == Verdict.INCONCLUSIVE:
        codes = {reason.code for reason in result.reasons}
        lines = (line for step in result.evidence for line in step.lines if line.may_be_over)
        line = max(lines, key=lambda each: each.excess_db, default=None)
        if line and codes <= {"ambient", "under-ambient"}:
            side = f"{abs(line.excess_db):.1f} dB {'over' if line.excess_db > 0 else 'under'} the limit"
            return [f"{side} at {_place(line.peak)}, which neither passes nor fails."]
        only_ambient = codes == {"ambient"} and result.hidden
        return _beside_the_ambient(result) if only_ambient else ["The measurement does not support a pass."]
    place = _place(result.worst)
    if (worse := result.worse_peak) and worse.margin_db is not None:
        why = "with no final reading" if lacking_at(result, worse.frequency_hz) else "not measured again yet"
        why = "which is not certain" if worse.finals else why
        why = "perhaps a station" if doubt_at(result, MAY_BE_STATION, worse) else why
        why = "perhaps a false harmonic" if doubt_at(result, FALSE_HARMONIC, worse) else why
        return [
            f"{-worse.margin_db:.1f} dB over the limit at {_place(worse)}, {why}.",
            f"The fail is certain at {place}: {-result.worst.margin_db:.1f} dB over.",
        ]
    if result.verdict == Verdict.FAIL:
        return [f"{-result.worst.margin_db:.1f} dB over the limit at {place}."]
    not_covered = max((finding.not_covered for finding in result.findings), key=len, default="")
    conditions = _conditions(result)
    at = place if conditions else f"the worst point, {place}"
    passed = f"{abs(result.worst.margin_db):.1f} dB under the limit at {at}{conditions}."
    if result.hidden:
        is_accepted = any((step.accepted & step.stations.over).any() for step in result.evidence)
        stations = "The ambient is accepted" if is_accepted else "The stations are under the limit too"
        passed = f"{_beside_the_ambient(result)[0]} {stations}{conditions}."
    return [passed, f"Not covered: {not_covered}."] if not_covered else [passed]


def _of_the_room(result: Judgement) -> list[str]:
    if result.reasons:
        return ["This capture cannot be used as an ambient."]
    if result.worst and (margin_db := result.worst.margin_db) is not None:
        side = "under" if margin_db >= 0 else "over"
        worst = f"The room is {abs(margin_db):.1f} dB {side} the limit at its worst, {_place(result.worst)}."
        return [worst, "It can hide the product there."] if margin_db < HEADROOM_DB else [worst]
    if not (peak := next(iter(result.worst_peaks(1)), None)):
        return ["No level of the room is known."]
    return [f"The strongest signal in the room is {peak.level:.1f} {printed(result.unit)} at {_place(peak)}."]


def _beside_the_ambient(result: Judgement) -> list[str]:
    span_hz = float(result.frequency_hz[-1] - result.frequency_hz[0])
    known = what_is_known(result.evidence, result.hidden, span_hz)
    is_marked = any(each.code == "marked-ambient" for each in result.warnings)
    has_moved = any(
        s.ambient and s.ambient.elsewhere and (s.sweep.reading > s.ambient.explained)[s.stations.over].any()
        for s in result.evidence
    )
    return [
        known,
        *["What is marked as ambient was not captured, so it cannot pass."] * is_marked,
        *["Capture the ambient in the same positions as the scan."] * has_moved,
    ]


def _place(peak: Peak) -> str:
    final = peak.finals[0].name if peak.finals else None
    how = ", ".join(filter(None, [final, "a line under an ambient" * peak.under_ambient, peak.step]))
    return format_frequency(peak.frequency_hz) + (f" ({how})" if how else "")
