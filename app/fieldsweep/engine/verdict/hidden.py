"""The stretches where ambients hide the product, and what is known beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.analysis.stations import CLOSE_DB, WIDE_RBWS
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.shared_looks import look_key
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import NO_LIMIT_DB
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.lines import highest_line, is_at_harmonic


@dataclass(frozen=True)
class HiddenStretch:
    """An ambient that is over the limit or close under it, with its skirts."""

    start_hz: float
    stop_hz: float
    frequency_hz: float  # where it is highest against the limit
    level: float  # of ambient and product together, there
    limit: float
    highest_level: float  # that the product could have: `level`, or after a look, that of a steady line
    looked_under: bool = False  # with narrow filters
    accepted: bool = False  # the user's word leaves it out of the verdict
    at_harmonics: bool = False  # it is wide, so the narrowest filters looked only at clock harmonics

    @property
    def margin_db(self) -> float:
        """The least that the product has here, as far as is known."""
        return self.limit - self.highest_level


def hidden_stretches(steps: Sequence[Evidence]) -> tuple[HiddenStretch, ...]:
    """In rising order. What several steps have in common is given once, at its worst."""
    joined: list[HiddenStretch] = []
    for each in sorted(
        (each for step in steps for each in of_step(step, steps)), key=lambda each: each.start_hz
    ):
        if len(steps) > 1 and joined and _overlap(joined[-1], each):
            last = joined.pop()
            over = [one for one in (last, each) if one.level > one.limit]
            top = max(last, each, key=lambda one: one.level - one.limit)
            each = replace(
                top,
                highest_level=top.limit - min(last.margin_db, each.margin_db),
                start_hz=last.start_hz,
                stop_hz=max(last.stop_hz, each.stop_hz),
                looked_under=last.looked_under and each.looked_under,
                accepted=all(one.accepted for one in over or (last, each)),
                at_harmonics=last.at_harmonics or each.at_harmonics,
            )
        joined.append(each)
    return tuple(joined)


def _overlap(lower: HiddenStretch, upper: HiddenStretch) -> bool:
    """By more than the skirts that two neighbours share."""
    narrower_hz = min(each.stop_hz - each.start_hz for each in (lower, upper))
    return lower.stop_hz - upper.start_hz >= narrower_hz / 2


def of_step(step: Evidence, steps: Sequence[Evidence]) -> Iterator[HiddenStretch]:
    """A look in one of the `steps` stands for the other heights and angles."""
    axis_hz, hiding = step.frequency_hz, step.stations.hiding
    looks = [
        s
        for s in steps
        if s.step.narrow_searches and look_key(s.step.position) == look_key(step.step.position)
    ]
    searches = [each for look in looks if look.ambient for each in look.step.narrow_searches or ()]
    lines = [line for look in looks for line in look.lines]
    for points in step.stations.stretches:
        hidden = points.start + np.flatnonzero(hiding[points])
        top = hidden[step.total_excess_db[hidden].argmax()]
        limit = step.criteria.limit.item(top)
        level = limit + step.total_excess_db.item(top)
        start_hz, stop_hz, low_hz, high_hz = axis_hz[
            [points.start, points.stop - 1, *hidden[[0, -1]]]
        ].tolist()
        own = [s for s in searches if s.covers(low_hz, high_hz) or start_hz <= s.middle_hz <= stop_hz]
        is_covered = any(s.covers(low_hz, high_hz) for s in own)
        unseen = highest_line(own, step.setup.clocks_hz) if is_covered else np.nan
        unseen_db = unseen - np.fmin.reduce(step.criteria.allowed[points])
        found_db = [line.excess_db for line in lines if start_hz <= line.peak.frequency_hz <= stop_hz]
        rbw_hz = rbw_at(step.sweep, axis_hz[[top]]).item()
        yield HiddenStretch(
            start_hz,
            stop_hz,
            axis_hz.item(top),
            level,
            limit,
            highest_level=float(np.fmin(level, limit + np.max([unseen_db, *found_db]))),
            looked_under=not np.isnan(unseen_db),
            accepted=bool((step.accepted | step.failing_lines)[hidden].all() and step.accepted[points].any()),
            at_harmonics=stop_hz - start_hz > WIDE_RBWS * rbw_hz
            and any(is_at_harmonic(s, rbw_hz) for s in own),
        )


def _is_station(step: Evidence) -> Mask:
    """The hidden points, and those of the captured stations that are too weak to hide much."""
    if not (ambient := step.ambient) or step.step.listed:
        return step.stations.points
    weak = ambient.signals & (step.sweep.reading <= ambient.explained) & (step.excess_db <= -CLOSE_DB)
    return step.stations.points | weak


def margin_beside_db(steps: Sequence[Evidence]) -> float | None:
    """The worst margin beside the stations, and of the product's lines under them. None if unknown."""
    beside_db = (np.fmax.reduce(s.excess_db[~_is_station(s)], initial=NO_LIMIT_DB) for s in steps)
    lines_db = (line.excess_db for step in steps for line in step.lines if line.peak.origin == "product")
    worst_db = max([*beside_db, *lines_db])
    return None if worst_db == NO_LIMIT_DB else -float(worst_db)


def _weaker_hz(step: Evidence, margin_db: float) -> float:
    """The width over which weak stations, outside the hidden stretches, leave less than this margin."""
    higher = (step.excess_db > -margin_db) & ~step.stations.points
    return 0.0 if step.step.listed else float(np.diff(step.frequency_hz)[higher[1:]].sum())


def what_is_known(steps: Sequence[Evidence], hidden: Sequence[HiddenStretch], span_hz: float) -> str:
    """As in '7.2 dB of margin over 97 % of the span; 14 stations hide 2.6 MHz.'"""
    hidden_hz = sum(each.stop_hz - each.start_hz for each in hidden)
    stations = "1 station hides" if len(hidden) == 1 else f"{len(hidden)} stations hide"
    if (margin_db := margin_beside_db(steps)) is None:
        return f"{stations} all of the span."
    if not hidden_hz:  # the rows of a list
        return f"{margin_db:.1f} dB of margin elsewhere; {stations} the product."
    share = 100 * (1 - (hidden_hz + max(_weaker_hz(step, margin_db) for step in steps)) / span_hz)
    percent = f"{int(10 * share) / 10:g}" if share > 99 else str(int(share))  # never rounded up
    width = format_frequency(float(f"{hidden_hz:.2g}"))
    return f"{margin_db:.1f} dB of margin over {percent} % of the span; {stations} {width}."
