"""What the user has accepted of the stations, and what narrow filters showed under them."""

from collections.abc import Iterator, Sequence

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask, Wording, where
from fieldsweep.engine.readings.narrow_search import LineTest, NarrowSearch
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.hidden import HiddenStretch, hidden_stretches
from fieldsweep.engine.verdict.lines import JudgedLine, origin_of
from fieldsweep.engine.verdict.thresholds import AMBIENT_DROP_DB, LINE_ERROR_DB

MAY_BE_STATION, RISE_CONFIRMED, LINES_NOT_KEPT = "may-be-station", "rise-confirmed", "lines-not-kept"
_SWITCH_OFF = "Scan again, and switch the product off when the scan asks."


def check_accepted(evidence: Evidence) -> Iterator[Finding]:
    if not (evidence.setup.accepted_ambients_hz and evidence.setup.limit):
        return
    axis_hz = evidence.frequency_hz
    if (acceptance := evidence.acceptance) is None:
        message = "No ambient is captured, so none is left out. Capture it with the product off."
        yield Finding("ambient-not-accepted", Effect.WARNS, message)
        return
    if (points := acceptance.points & evidence.stations.over).any():
        words = (
            "The ambient {} is accepted by the user, and left out. It may hide the product. What rises above "
            "it is still judged."
        )
        yield Wording(words, (points,)).finding("ambient-accepted", Effect.WARNS, axis_hz, acceptance.points)
        if any(each.code == LINES_NOT_KEPT for each in evidence.step.findings):
            message = "A line was found under a station, and a CSV does not keep it. Judge the recording."
            yield Finding("under-ambient", Effect.WITHHOLDS_PASS, message, points)
    for reason, points in acceptance.refused.items():
        words = (
            f"The level {{}} is not accepted as ambient: {reason}. "
            "Capture the ambient again, with the settings and positions of the scan and more sweeps."
        )
        yield Wording(words, (points,)).finding("ambient-not-accepted", Effect.WARNS, axis_hz)


def risen_points(evidence: Evidence) -> Mask:
    """The failing points that a captured station could reach by fading, and that no switching has settled."""
    points = evidence.over_limit() & ~evidence.failing_lines
    if not (points.any() and (ambient := evidence.ambient)) or evidence.step.listed:
        return np.zeros_like(points)
    for stored in (each for each in evidence.step.findings if each.code == RISE_CONFIRMED):
        points &= ~stored.points(evidence.frequency_hz)
    return points & ambient.signals & (evidence.sweep.reading <= ambient.reading + AMBIENT_DROP_DB)


def check_rises(evidence: Evidence) -> Iterator[Finding]:
    if evidence.ambient and (points := risen_points(evidence)).any():
        message = (
            "A captured station lies there, and may have grown stronger. Scan with --under-ambients, and "
            "switch the product off when the scan asks."
        )
        yield Finding(MAY_BE_STATION, Effect.PROVISIONAL, message, points)


def check_lines(evidence: Evidence) -> Iterator[Finding]:
    """A line that may be over the limit is a reason of its own, so that an export keeps it."""
    for line in evidence.lines:
        if line.may_be_over:
            point = np.arange(len(evidence.level)) == line.index
            level = f"{line.peak.level:.1f} {printed(evidence.criteria.unit)}"
            at = format_frequency(line.peak.frequency_hz)
            found = f"A line of {level} lies under the ambient at {at}."
            yield Finding("under-ambient", Effect.WITHHOLDS_PASS, f"{found} {about(line)}", point)
            if line.fails and not line.is_certain:
                yield Finding("not-final", Effect.PROVISIONAL, about(line), point)


def about(line: JudgedLine) -> str:
    """What is known of a line that may be over the limit, and what to do."""
    test = line.measured.test
    if line.is_certain:
        return "Switching the product off has confirmed it."
    if test == LineTest.LONG_PAUSE:
        return "The station was in a long pause, and its carrier may hide a line of the product. Scan again."
    if test == LineTest.UNSTEADY:
        return "It is keyed or it wanders. Watch it on a narrow span while you switch the product off and on."
    if test == LineTest.STAYED:
        return "It stayed with the product off, but the captured ambient lacks it. Capture the ambient again."
    if test == LineTest.CONFIRMED or (line.peak.origin == "product" and not line.fails):
        return f"Its level is good to {LINE_ERROR_DB:g} dB, so it may be over or under. Measure closer."
    if line.fails:
        return f"A station in a pause is a line too. {_SWITCH_OFF}"
    return f"It may be the station's own. {_SWITCH_OFF}"


def check_carriers(evidence: Evidence) -> Iterator[Finding]:
    """No filter parts a line from an ambient carrier that never moves."""
    if not (ambient := evidence.ambient):
        return
    axis_hz, points = evidence.frequency_hz, np.zeros(len(evidence.level), dtype=bool)
    for search in evidence.step.narrow_searches or ():
        for line in search.lines:
            is_own = line.test != LineTest.PAUSE and origin_of(line, ambient) == "ambient"
            if is_own and axis_hz[0] <= line.frequency_hz <= axis_hz[-1]:
                index = np.abs(axis_hz - line.frequency_hz).argmin()
                points[index] |= line.reading > evidence.criteria.allowed[index] - LINE_ERROR_DB
    if (points := points & evidence.stations.over).any():
        words = (
            "The ambient {} is an unmodulated carrier. A line of the product within about 1 kHz of it cannot "
            "be seen, and may be over the limit. Check it with a near-field probe, or in another place."
        )
        yield Wording(words, (points,)).finding("unmodulated-ambient", Effect.WARNS, axis_hz)


def check_narrow_searches(steps: Sequence[Evidence]) -> Iterator[Finding]:
    """Of a scan as a whole: what looking under the stations that are over the limit has left open."""
    if not (asked := [step for step in steps if step.ambient and step.step.narrow_searches is not None]):
        return
    over = [each for each in hidden_stretches(asked) if each.level > each.limit]
    searches = [each for step in asked for each in step.step.narrow_searches or ()]
    captured = [each for step in asked if step.ambient for each in step.ambient.narrow_searches]
    lines_hz = [line.frequency_hz for search in searches for line in search.lines]  # which are named apart

    def warning(stretches: Sequence[HiddenStretch], words: str) -> Iterator[Finding]:
        if stretches:
            # Each is followed by a point that is not named, or all would read as one range.
            axis_hz = np.repeat([each.frequency_hz for each in stretches], 2)
            named = where(axis_hz, np.arange(len(axis_hz)) % 2 == 0)
            yield Finding("not-looked-under", Effect.WARNS, words.format(named))

    def among(searches: Sequence[NarrowSearch], stretch: HiddenStretch) -> bool:
        return any(each.covers(stretch.frequency_hz, stretch.frequency_hz) for each in searches)

    looked, too_wide = [each for each in over if each.looked_under], [s for s in searches if s.too_wide]
    coarse = [each for each in over if among(too_wide, each)]
    yield from warning(
        [each for each in over if not (each.looked_under or each.at_harmonics)],
        "The scan did not look under the stations {}. Its time for that is limited: scan them alone.",
    )
    yield from warning(
        [each for each in over if each.at_harmonics and each.margin_db < 0],
        "The stations {} are too wide for the narrowest filters, which looked only at the product's clock "
        "harmonics. A line elsewhere in them may be over the limit.",
    )
    least = format_frequency(min((each.rbw_hz for each in too_wide), default=0.0))
    yield from warning(
        coarse, f"This analyzer's narrowest RBW, {least}, cannot show a weak line under the stations {{}}."
    )
    yield from warning(
        [
            each
            for each in looked
            if each.margin_db < 0
            and not (each in coarse or each.at_harmonics)
            and not any(each.start_hz <= hz <= each.stop_hz for hz in lines_hz)
        ],
        "Even narrow filters could miss a line over the limit {}. Measure closer to the product.",
    )
    yield from warning(
        [each for each in looked if not among(captured, each)],
        "The ambient has no narrow sweeps {}, so only switching the product off can tell whose a line is. "
        "Capture it with --under-ambients, as a recording: a CSV does not keep them.",
    )
