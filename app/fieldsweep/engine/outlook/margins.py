"""From what a scan shows to the range in which the lab's worst margin should fall."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.outlook.budget import ENOUGH_HEIGHTS, BudgetTerm, budget_for, expanded_db
from fieldsweep.engine.outlook.shortfall import Explored, deepest_nulls_db, shortfalls_db
from fieldsweep.engine.outlook.site_budget import with_correction
from fieldsweep_drivers.sweep import Floats

FURTHEST_MARGIN_DB = 40.0  # a lab's own noise floor is nearer to the limit than this
_JUST_OVER_DB = 0.5
_LOWER_SHARE = 0.8  # simulated: the lab reports the worst of several emissions, and seldom do all read low
# Simulated: walls fill in the nulls, and the budget's site term already holds the scatter that they add.
_LEFT_IN_A_ROOM, _BY_POSITION = 0.4, ("polarization", "heights", "angles")
_LEAST_BELOW_DB = 2.5  # one deviation of the instruments alone
_UNSTATED_SETTINGS_DB = (0.0, 0.0, 6.0)  # estimate: a file's RBW may be narrow, or its detector read low


class PointKind(IntEnum):
    """What a scan shows at a point."""

    EMISSION = 0
    NOISE = 1  # an emission may lie as high as that
    AMBIENT = 2  # likewise
    LAB_ONLY = 3  # in the lab's result that the site correction was made from, but not seen here


@dataclass(frozen=True, eq=False)
class Excesses:
    """Level − limit at the worst points of a scan, among those that were explored alike."""

    setup: Setup
    explored: Explored
    frequency_hz: Floats
    most_db: Floats  # the most that the product can have there, in the positions that were measured
    least_db: Floats  # the least, by the rule's own detector; −inf where the product may be silent
    shown: NDArray[np.intp]
    correction_db: float | None = None  # the uncertainty of the site correction that is in these levels
    settled: tuple[str, ...] = ()  # the shortfalls that they do not have, by that or by their source
    rbw_known: bool = True


@dataclass(frozen=True)
class MarginRange:
    least_db: float
    most_db: float
    beside_ambients_db: float  # the least margin, if the product is silent under the ambients
    # Where the least margin comes from:
    frequency_hz: float
    shown: PointKind
    budget: tuple[BudgetTerm, ...]
    shortfalls_db: dict[str, float]  # the most that each adds

    @property
    def width_db(self) -> float:
        """The mean of the widths with the ambients and without, so that both are worth narrowing."""
        return self.most_db - (self.least_db + self.beside_ambients_db) / 2


def margin_range(groups: Sequence[Excesses], for_advice: bool = False) -> MarginRange:
    """`for_advice`, each position counts in full, and the range is not held at the limit."""
    ranges = [_of_group(each, for_advice) for each in groups]
    worst = min(ranges, key=lambda each: each.least_db)
    if np.isinf(beside_db := min(each.beside_ambients_db for each in ranges)):
        beside_db = worst.least_db
    furthest_db = max(FURTHEST_MARGIN_DB, beside_db + 2 * expanded_db(worst.budget))
    most_db = min(furthest_db, *(each.most_db for each in ranges))
    return replace(worst, most_db=most_db, beside_ambients_db=beside_db)


def _of_group(points: Excesses, for_advice: bool) -> MarginRange:
    """The usual shortfalls add up. What they may be beyond that adds in quadrature, as the budget does."""
    budget = _budget(points, points.explored.height_count)
    by_name = shortfalls_db(points.setup, points.explored, points.frequency_hz)
    by_name["settings"] = np.outer(_UNSTATED_SETTINGS_DB, np.full(len(points.shown), not points.rbw_known))
    by_name = {name: each_db * (name not in points.settled) for name, each_db in by_name.items()}
    low_db, usual_db, high_db = np.swapaxes(list(by_name.values()), 0, 1)
    bias_db, uncertainty_db = usual_db.sum(axis=0), expanded_db(budget)
    # At few heights a room's reflections can cancel a field deeply, but they cannot add as much to it.
    added_db = _LOWER_SHARE * expanded_db(_budget(points, ENOUGH_HEIGHTS))
    in_room = points.setup.site.kind == "room" and not for_advice
    shares = np.array([[_LEFT_IN_A_ROOM if in_room and name in _BY_POSITION else 1.0] for name in by_name])
    up_db = np.sqrt(uncertainty_db**2 + ((shares * (high_db - usual_db)) ** 2).sum(axis=0))
    down_db = np.sqrt(added_db**2 + ((shares * (low_db - usual_db)) ** 2).sum(axis=0))
    # The range reaches the whole uncertainty above the measured level, and a little under it, at least.
    highest_db = points.most_db + np.maximum(bias_db + up_db, uncertainty_db)
    lowest_db = points.least_db + np.minimum(bias_db - down_db, -_LEAST_BELOW_DB)
    # It lies wholly under the limit only if an emission in the deepest nulls would too.
    nulls_db = {} if for_advice else deepest_nulls_db(points.setup, points.explored, points.frequency_hz)
    squares = sum(each_db**2 for name, each_db in nulls_db.items() if name not in points.settled)
    in_null_db = np.maximum(points.most_db + np.sqrt(uncertainty_db**2 + squares), highest_db)
    shown_db, beside = (
        np.maximum(highest_db, np.minimum(in_null_db, _JUST_OVER_DB)),
        points.shown != PointKind.AMBIENT,
    )
    worst = int(np.lexsort((highest_db, shown_db))[-1])
    return MarginRange(
        -float(shown_db[worst]),
        -float(lowest_db.max()),
        -float(shown_db[beside].max(initial=-np.inf)),
        float(points.frequency_hz[worst]),
        PointKind(points.shown[worst]),
        budget,
        {name: float(each_db[2, worst]) for name, each_db in by_name.items() if each_db[2, worst] > 0},
    )


def _budget(points: Excesses, heights: int) -> tuple[BudgetTerm, ...]:
    budget = budget_for(points.setup, heights)
    return budget if points.correction_db is None else with_correction(budget, points.correction_db)
