"""What the user has accepted of the stations, and what narrow filters showed under them."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask, where
from fieldsweep.engine.readings.narrow_search import LineTest
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.hidden import of_step
from fieldsweep.engine.verdict.lines import JudgedLine
from fieldsweep.engine.verdict.thresholds import LINE_ERROR_DB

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
        message = (
            f"The ambient {where(axis_hz, points)} is accepted by the user, and left out. It may hide the "
            "product. What rises above it is still judged."
        )
        yield Finding("ambient-accepted", Effect.WARNS, message, acceptance.points)
    for reason, points in acceptance.refused.items():
        message = (
            f"The level {where(axis_hz, points)} is not accepted as ambient: {reason}. "
            "Capture the ambient again, with the settings of the scan and more sweeps."
        )
        yield Finding("ambient-not-accepted", Effect.WARNS, message)


def check_lines(evidence: Evidence) -> Iterator[Finding]:
    """A line that may be over the limit is a reason of its own, so that an export keeps it."""
    for line in evidence.lines:
        if line.may_be_over:
            point = np.arange(len(evidence.level)) == line.index
            level = f"{line.peak.level:.1f} {printed(evidence.criteria.unit)}"
            at = format_frequency(line.peak.frequency_hz)
            found = f"A steady line of {level} lies under the ambient at {at}."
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
    if test == LineTest.STAYED:
        return "It stayed with the product off, but the captured ambient lacks it. Capture the ambient again."
    if test == LineTest.CONFIRMED or (line.peak.origin == "product" and not line.fails):
        return f"Its level is good to {LINE_ERROR_DB:g} dB, so it may be over or under. Measure closer."
    if line.fails:
        return f"A station in a pause is a line too. {_SWITCH_OFF}"
    return f"It may be the station's own. {_SWITCH_OFF}"


def check_narrow_searches(evidence: Evidence) -> Iterator[Finding]:
    """What looking under the stations has left open."""
    searches, ambient = evidence.step.narrow_searches, evidence.ambient
    if searches is None or ambient is None or not evidence.stations.stretches:
        return

    def warning(points: Mask, words: str) -> Iterator[Finding]:
        if (points := points & evidence.stations.over).any():
            yield Finding(
                "not-looked-under", Effect.WARNS, words.format(where(evidence.frequency_hz, points))
            )

    unreached, unseen, uncaptured, coarse = np.zeros((4, len(evidence.level)), dtype=bool)
    for points, stretch in zip(evidence.stations.stretches, of_step(evidence), strict=True):
        at_hz, looked = stretch.frequency_hz, stretch.looked_under
        unreached[points] = not looked
        uncaptured[points] = looked and not any(each.covers(at_hz, at_hz) for each in ambient.narrow_searches)
        coarse[points] = any(each.too_wide and each.covers(at_hz, at_hz) for each in searches)
        has_line = any(
            points.start <= each.index < points.stop and each.may_be_over for each in evidence.lines
        )
        unseen[points] = looked and stretch.margin_db < 0 and not has_line
    yield from warning(
        unreached,
        "The scan did not look under the stations {}. Its time for that is limited: scan them alone.",
    )
    least = format_frequency(min((each.rbw_hz for each in searches if each.too_wide), default=0.0))
    yield from warning(
        coarse, f"This analyzer's narrowest RBW, {least}, cannot show a weak line under the stations {{}}."
    )
    yield from warning(
        unseen & ~coarse,
        "Even narrow filters could miss a line over the limit {}. Measure closer to the product.",
    )
    yield from warning(
        uncaptured,
        "The ambient has no narrow sweeps {}, so only switching the product off can tell whose a line is. "
        "Capture it with --under-ambients, as a recording: a CSV does not keep them.",
    )
