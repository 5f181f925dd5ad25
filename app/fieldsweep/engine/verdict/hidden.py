"""The stretches where ambients hide the product, and what is known beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import NO_LIMIT_DB
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.lines import highest_line


@dataclass(frozen=True)
class HiddenStretch:
    """An ambient that is over the limit, with its skirts."""

    start_hz: float
    stop_hz: float
    frequency_hz: float  # where it is furthest over the limit
    level: float  # of ambient and product together, there
    limit: float
    highest_level: float  # that the product could have: `level`, or after a look, that of a steady line
    looked_under: bool = False  # with narrow filters
    accepted: bool = False  # the user's word leaves it out of the verdict

    @property
    def margin_db(self) -> float:
        """The least that the product has here, as far as is known."""
        return self.limit - self.highest_level


def hidden_stretches(steps: Sequence[Evidence]) -> tuple[HiddenStretch, ...]:
    """In rising order. What several steps have in common is given once, at its worst."""
    joined: list[HiddenStretch] = []
    for each in sorted((each for step in steps for each in of_step(step)), key=lambda each: each.start_hz):
        if len(steps) > 1 and joined and _overlap(joined[-1], each):
            last = joined.pop()
            each = replace(
                min(last, each, key=lambda stretch: stretch.margin_db),
                start_hz=last.start_hz,
                stop_hz=max(last.stop_hz, each.stop_hz),
                looked_under=last.looked_under and each.looked_under,
                accepted=last.accepted and each.accepted,
            )
        joined.append(each)
    return tuple(joined)


def _overlap(lower: HiddenStretch, upper: HiddenStretch) -> bool:
    """By more than the skirts that two neighbours share."""
    narrower_hz = min(each.stop_hz - each.start_hz for each in (lower, upper))
    return lower.stop_hz - upper.start_hz >= narrower_hz / 2


def of_step(step: Evidence) -> Iterator[HiddenStretch]:
    axis_hz, over = step.frequency_hz, step.stations.over
    for points in step.stations.stretches:
        hidden = points.start + np.flatnonzero(over[points])
        top = hidden[step.total_excess_db[hidden].argmax()]
        limit = step.criteria.limit.item(top)
        level = limit + step.total_excess_db.item(top)
        highest = _highest_line(step, points, *axis_hz[hidden[[0, -1]]].tolist())
        yield HiddenStretch(
            axis_hz.item(points.start),
            axis_hz.item(points.stop - 1),
            axis_hz.item(top),
            level,
            limit,
            highest_level=float(np.fmin(level, limit + highest)),
            looked_under=not np.isnan(highest),
            accepted=bool((step.accepted | step.failing_lines)[hidden].all() and step.accepted[points].any()),
        )


def _highest_line(step: Evidence, points: slice, low_hz: float, high_hz: float) -> float:
    """Level − limit of the highest line that can lie under a station. NaN if it was not looked under."""
    searches = [each for each in step.step.narrow_searches or () if each.covers(low_hz, high_hz)]
    if not (searches and step.ambient):
        return np.nan
    unseen = np.fmin.reduce([highest_line(each, step.setup.clocks_hz) for each in searches])
    found_db = [line.excess_db for line in step.lines if points.start <= line.index < points.stop]
    return float(np.max([unseen - np.fmin.reduce(step.criteria.allowed[points]), *found_db]))


def margin_beside_db(steps: Sequence[Evidence]) -> float | None:
    """The worst margin outside the hidden stretches, and of the product's lines in them. None if unknown."""
    beside_db = (np.fmax.reduce(s.excess_db[~s.stations.points], initial=NO_LIMIT_DB) for s in steps)
    lines_db = (line.excess_db for step in steps for line in step.lines if line.peak.origin == "product")
    worst_db = max([*beside_db, *lines_db])
    return None if worst_db == NO_LIMIT_DB else -float(worst_db)


def what_is_known(hidden: Sequence[HiddenStretch], margin_db: float | None, span_hz: float) -> str:
    """As in '7.2 dB of margin over 97 % of the span; 14 stations hide 2.6 MHz.'"""
    hidden_hz = sum(each.stop_hz - each.start_hz for each in hidden)
    stations = "1 station hides" if len(hidden) == 1 else f"{len(hidden)} stations hide"
    if margin_db is None:
        return f"{stations} all of the span."
    if not hidden_hz:  # the rows of a list
        return f"{margin_db:.1f} dB of margin elsewhere; {stations} the product."
    share = 100 * (1 - hidden_hz / span_hz)
    percent = f"{int(10 * share) / 10:g}" if share > 99 else str(int(share))  # never rounded up
    width = format_frequency(float(f"{hidden_hz:.2g}"))
    return f"{margin_db:.1f} dB of margin over {percent} % of the span; {stations} {width}."
