"""The first page of a report in sentences: the worst emissions, and what to do next."""

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.outlook.outlook import OutlookWord
from fieldsweep.engine.units.quantities import format_frequencies, format_frequency
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.thresholds import HEADROOM_DB
from fieldsweep.report import peak_table
from fieldsweep.report.scales import Scale
from fieldsweep.report.site_words import lab_sentence

_SUSPECTS = {"compressed": "The analyzer compressed it.", "spurious": "It was made in the analyzer."}
_ORIGINS = {
    "ambient": "It is also there with the product off.",
    "cannot tell": "It may be an ambient signal.",
}


def worst_emissions(result: Result, count: int) -> list[tuple[int, Peak]]:
    """With their places in the peak table. Those that fail come first, and ambient signals and noise last."""

    def order(numbered: tuple[int, Peak]) -> tuple[bool, bool, float]:
        peak = numbered[1]
        margin_db = peak.finals[0].margin_db if peak.finals else peak.margin_db
        is_background = peak.width == "noise" or (peak.origin == "ambient" and not result.is_ambient)
        fails = peak_table.state(result, peak) == "over"
        return not fails, is_background, np.inf if margin_db is None else margin_db

    ranked = sorted(enumerate(result.table_peaks), key=order)
    if result.verdict and result.worst:  # leave out what has no limit, such as a radio's own band
        ranked = [each for each in ranked if each[1].margin_db is not None]
    return [each for each in ranked if each[1].width != "noise" or each[1].is_over][:count]


def emission_sentences(result: Result, index: int, scale: Scale) -> str:
    peak = result.table_peaks[index]
    index = result.peaks.index(peak)
    read = peak.finals[0] if peak.finals else peak
    place = format_frequency(read.frequency_hz) + (f" ({peak.step})" if peak.step else "")
    if read.margin_db is None:
        shift_db = float(scale.shift_db(result, np.array([peak.frequency_hz]))[0])
        first = f"{place} reads {scale.text(peak.level + shift_db)} {scale.unit(result)}."
    else:
        how = f", by its {peak.finals[0].name}" if peak.finals else ""
        side = "under" if read.margin_db >= 0 else "over"
        limit = result.limit_result_of(peak).setup.limits[0].name if result.by_limit else "the limit"
        first = f"{place} is {abs(read.margin_db):.1f} dB {side} {limit}{how}."
    clocks = [
        f"It matches harmonic {family.harmonics[family.members.index(index)]} of a "
        f"{format_frequency(family.fundamental_hz, 4)} clock."
        for family in result.harmonic_families
        if index in family.members
    ]
    change_db = round(peak.change_db or 0.0, 1)
    sentences = [
        first,
        _SUSPECTS.get(peak.suspect or "") or _ORIGINS.get(peak.origin or ""),
        "Narrow filters found it under a station." * peak.under_ambient,
        "It could not be judged." * (peak_table.state(result, peak) == "not judged"),
        *(clocks[:1] or ["It is broadband." * (peak.width == "broadband")]),
        f"It is {abs(change_db):.1f} dB {'higher' if change_db > 0 else 'lower'} than before."
        * bool(change_db),
        lab_sentence(result, peak.frequency_hz),
    ]
    return " ".join(filter(None, sentences))


def others_over(result: Result, named: list[int]) -> str:
    """Counts the peaks over the limit beside those that are `named`; empty if there are none."""
    states = [
        peak_table.state(result, peak)
        for at, peak in enumerate(result.table_peaks)
        if peak.is_over and at not in named
    ]
    sentences = []
    if count := states.count("over"):
        sentences.append(f"{count} more {'is' if count == 1 else 'are'} over the limit.")
    if count := states.count("not judged"):
        sentences.append(
            f"{count} other {'signal' if count == 1 else 'signals'} over the limit could not be judged."
        )
    return " ".join([*sentences, "See the peak table."]) if sentences else ""


def _other_fails(result: Result, worst: Peak) -> str:
    own = result.peak_near(worst.frequency_hz)
    failing = [peak for peak in result.peaks if peak is not own and peak_table.state(result, peak) == "over"]
    at_hz = [*dict.fromkeys(peak.frequency_hz for peak in failing)]
    return f"Bring {format_frequencies(at_hz)} under the limit too. " if at_hz else ""


def next_steps(result: Result) -> list[str]:
    """The most pressing first. Each reason that withholds a pass is one of them."""
    steps, worst = [result.advice], result.worst
    if any(each.code == "not-covered" for each in result.warnings):
        steps.append("Scan the emissions that failed before, which this run does not cover.")
    if result.is_ambient:
        steps.append("Capture the ambient again." if result.reasons else "Switch the product on, and scan.")
    elif result.verdict is None:
        steps.append("Choose a limit to get a verdict.")
    elif worst and worst.margin_db is not None:
        at, spare = format_frequency(worst.frequency_hz), f"{HEADROOM_DB:g} dB"
        if result.verdict == Verdict.FAIL:
            opening = "If it stays over the limit, reduce" if result.provisional else "Reduce"
            steps.append(
                f"{opening} the emission at {at} by more than {-worst.margin_db:.1f} dB, and scan again. "
                f"{_other_fails(result, worst)}"
                f"Aim for {spare} under the limit, because a laboratory can read higher."
            )
        elif result.verdict == Verdict.PASS and (result.leading_margin_db or 0.0) < HEADROOM_DB:
            own = (peak for peak in result.peaks if result.hidden and peak.origin == "product")
            at = format_frequency(next(own, worst).frequency_hz)
            steps.append(f"Try to get a margin of {spare} at {at}, because a laboratory can read higher.")
        elif result.is_clear_pass:
            steps.append("Read the warnings, then confirm the result with a test at a laboratory.")
    outlook = result.outlook
    narrowing = outlook.advice_sentence if outlook and outlook.word != OutlookWord.UNKNOWN else ""
    return [*filter(None, [*steps, narrowing]), *(reason.message for reason in result.reasons)]
