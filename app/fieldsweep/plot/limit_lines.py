"""A limit's lines and its margin as corners to be joined, in the unit that is shown. Needs no Qt."""

from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.findings import runs
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.scales import Scale
from fieldsweep_drivers.sweep import Floats

_BESIDE_HZ = 0.01  # a step is drawn between two points this close to its edge


@dataclass(frozen=True, eq=False)
class LimitLine:
    name: str
    number: int | None  # among the lines of the limits; None for the margin
    frequency_hz: Floats
    level_db: Floats  # NaN where the line does not apply


def limit_lines(result: Result, scale: Scale, across_hz: Floats, margin_db: float = 0.0) -> list[LimitLine]:
    """The lines in view. `across_hz` are evenly spread over the plot, close enough for a curve."""
    limit, distance_m = result.setup.joined_limit, result.setup.distance_m
    if limit is None:
        return []
    margin_db = result.setup.required_margin_db or margin_db
    edges_hz = np.array([edge for band in limit.bands for edge in (band.start_hz, band.stop_hz)])
    edges_hz = edges_hz[(edges_hz > across_hz[0] + 1) & (edges_hz < across_hz[-1] - 1)]
    at_hz = np.unique(np.concatenate([across_hz, edges_hz - _BESIDE_HZ, edges_hz + _BESIDE_HZ]))
    shift_db = scale.shift_db(result, at_hz)
    levels: list[tuple[str, int | None, Floats]] = [
        (line.name, number, line.level_at(at_hz, distance_m) + shift_db)
        for number, line in enumerate(limit.lines)
    ]
    if result.by_limit:  # only those in view take a colour
        named = (
            (
                each.name + f": {line.name}" * (line.name != "Limit"),
                line.level_at(at_hz, distance_m) + shift_db,
            )
            for own in result.by_limit
            for each in own.setup.limits
            for line in each.lines
        )
        in_view = [pair for pair in named if not np.isnan(pair[1]).all()]
        levels = [(name, number, level_db) for number, (name, level_db) in enumerate(in_view)]
    if margin_db:
        levels.append(
            (
                f"{margin_db:g} dB margin{' required' * bool(result.setup.required_margin_db)}",
                None,
                limit.level_at(at_hz, distance_m) + shift_db - margin_db,
            )
        )
    return [_corners(*each, at_hz) for each in levels if not np.isnan(each[2]).all()]


def _corners(name: str, number: int | None, level_db: Floats, at_hz: Floats) -> LimitLine:
    """The line without the points inside its flat parts: a thick or dashed pen is slow on many points."""
    corner = np.ones(len(at_hz), dtype=bool)
    corner[1:-1] = (level_db[1:-1] != level_db[:-2]) | (level_db[1:-1] != level_db[2:])
    return LimitLine(name, number, at_hz[corner], level_db[corner])


def widened(across: Floats, level_db: Floats, least: float) -> Floats:
    """`across`, with each piece of a line at least this wide: some restricted bands are 500 Hz."""
    if not np.isnan(level_db).any():
        return across
    across = across.copy()
    for first, last in runs(~np.isnan(level_db)):
        lacking = max(least - (across[last] - across[first]), 0.0)
        across[first] -= lacking / 2
        across[last] += lacking / 2
    return across
