"""A leak's place and level, from the fields that were read around it.

Each point of a grid is tried as the place, with each law of distance, and weighted by how well it explains
the readings in dB. The estimate is the weighted mean, and its error the weighted spread. Places are rows of
metres east and north of where the drive marked the leak. The numbers are our own choice, tried on the
simulator only.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.leakage.reading import STANDARD_DISTANCE_M
from fieldsweep_drivers.sweep import Floats

FURTHEST_M = 60.0  # a leak is sought this far from its mark
_COARSE_M = 3.0
_NEAREST_M = 2.0  # no cable comes closer to the antenna
# The field falls as 1/d, and as 1/d² beyond a distance that depends on the ground and on the heights.
_BREAKS_M = (22.0, 35.0, 55.0, math.inf)
_FEWEST_READINGS = 5
_FADING_M = 8.0  # readings nearer together than this fade alike, on every pass
_INDEPENDENT_SHARE = 0.5  # of such stretches, since a house shadows several
_LEAST_SCATTER_DB = 0.3
_GPS_ERROR_M, _PATTERN_DB = 3.0, 2.0  # errors that leave no trace in the readings
_LEAST_OTHER_SIDE = 0.05  # the weight from which the other side of the road is named too
_LONGEST_STEP_M = 40.0


@dataclass(frozen=True)
class LeakFit:
    place_m: Floats
    field_uv_m: float  # at 3 m
    break_m: float = math.inf
    error_db: float = 0.0
    error_m: float = 0.0
    from_road_m: float = 0.0
    other_side_m: Floats | None = None

    def power_at(self, places_m: Floats) -> Floats:
        """The square of its field."""
        gain_db = _gain_db(_distances_m(self.place_m[None], places_m)[0], self.break_m)
        return np.asarray(self.field_uv_m**2 * 10 ** (gain_db / 10))


def fit_leak(
    places_m: Floats, level_db: Floats, strand_m: Floats, trust: Floats | None = None
) -> LeakFit | None:
    """The readings are in the order driven, in dBµV/m, and `trust` weights each from 0 to 1.

    `strand_m` has the ends of each span nearby. None if the readings are too few, or all on one side.
    """
    stretches = len(np.unique(np.round(places_m / _FADING_M), axis=0))
    if len(level_db) < _FEWEST_READINGS or stretches < 3 or not _surround_the_mark(places_m):
        return None
    steps_m = np.stack([places_m[:-1], places_m[1:]], axis=1)
    road_m = steps_m[np.hypot(*np.diff(places_m, axis=0).T) < _LONGEST_STEP_M]
    if not len(road_m):
        return None
    trust = np.ones(len(level_db)) if trust is None else trust
    independent, share = max(_INDEPENDENT_SHARE * stretches, 4.0), trust / trust.sum()

    def weigh(grid_m: Floats) -> tuple[Floats, Floats, float]:
        """For each law and point the weight and the level at 3 m; and the scatter about the best."""
        distances_m = _distances_m(grid_m, places_m)
        at_3m_db = np.stack([level_db - _gain_db(distances_m, each) for each in _BREAKS_M])
        mean_db = at_3m_db @ share
        variance = (at_3m_db - mean_db[..., None]) ** 2 @ share + _LEAST_SCATTER_DB**2
        weight = (variance / variance.min()) ** (-independent / 2) * _prior(grid_m, road_m, strand_m)
        return weight / weight.sum(), mean_db, math.sqrt(variance.min())

    grid_m = _grid(np.zeros((1, 2)), _COARSE_M, round(FURTHEST_M / _COARSE_M))
    grid_m = grid_m[np.hypot(*grid_m.T) <= FURTHEST_M]
    weight = weigh(grid_m)[0].sum(axis=0)
    # Near the road the level changes by several dB within one step, so the likely cells are divided.
    likely = np.argsort(-weight)[: np.clip(np.count_nonzero(weight > 1e-3 * weight.max()), 24, None)]
    grid_m = _grid(grid_m[likely], _COARSE_M / 3, 1) if len(likely) < 150 else grid_m[likely]
    weights, at_3m_db, scatter_db = weigh(grid_m)
    weight = weights.sum(axis=0)

    best_m = grid_m[weight.argmax()]
    foot_m = _nearest_points(best_m[None], road_m)[0]
    sides = (grid_m - foot_m) @ (best_m - foot_m) >= 0
    near, far = sorted([weight * sides, weight * ~sides], key=lambda side: -side.sum())
    place_m = near @ grid_m / near.sum()
    mean_db = float(np.sum(weights * at_3m_db))
    spread_db2 = float(np.sum(weights * (at_3m_db - mean_db) ** 2)) + scatter_db**2 / independent
    return LeakFit(
        place_m=place_m,
        field_uv_m=10 ** (mean_db / 20),
        break_m=_BREAKS_M[weights.sum(axis=1).argmax()],
        error_db=math.sqrt(spread_db2 + _PATTERN_DB**2),
        error_m=math.sqrt(near @ np.sum((grid_m - place_m) ** 2, axis=1) / near.sum() + 2 * _GPS_ERROR_M**2),
        from_road_m=float(weight @ _from_lines_m(grid_m, road_m)),
        other_side_m=far @ grid_m / far.sum() if far.sum() >= _LEAST_OTHER_SIDE else None,
    )


def _surround_the_mark(places_m: Floats) -> bool:
    """Whether the truck came to the mark from one way and left it by another."""
    away_m = places_m[np.hypot(*places_m.T) > _FADING_M / 2]
    ways = away_m / np.hypot(*away_m.T)[:, None]
    return bool(len(ways) and (ways @ ways.T).min() < 0.3)


def _prior(grid_m: Floats, road_m: Floats, strand_m: Floats) -> Floats:
    """Where leaks usually are: on the strand, or on a drop that leaves it. With no map, near the road."""
    if not len(strand_m):
        return 1 / (_from_lines_m(grid_m, road_m) + 10)
    off_m = _from_lines_m(grid_m, strand_m)
    return np.asarray(np.exp(-0.5 * (off_m / 5) ** 2) + 0.1 * np.exp(-off_m / 20))


def _grid(centres_m: Floats, step_m: float, steps: int) -> Floats:
    line_m = step_m * np.arange(-steps, steps + 1)
    return np.reshape(centres_m[:, None] + np.dstack(np.meshgrid(line_m, line_m)).reshape(-1, 2), (-1, 2))


def _distances_m(sources_m: Floats, places_m: Floats) -> Floats:
    east_m, north_m = (sources_m[:, None, axis] - places_m[None, :, axis] for axis in (0, 1))
    return np.asarray(np.sqrt(np.maximum(east_m**2 + north_m**2, _NEAREST_M**2)))


def _gain_db(distance_m: Floats, break_m: float) -> Floats:
    return np.asarray(20 * np.log10(STANDARD_DISTANCE_M / distance_m * np.minimum(1, break_m / distance_m)))


def _nearest_points(places_m: Floats, lines_m: Floats) -> Floats:
    """For each place, the nearest point on any of the straight lines."""
    (x, y), (dx, dy) = lines_m[:, 0].T, (lines_m[:, 1] - lines_m[:, 0]).T
    east_m, north_m = places_m[:, :1] - x, places_m[:, 1:] - y
    share = np.clip((east_m * dx + north_m * dy) / np.maximum(dx**2 + dy**2, 1e-9), 0, 1)
    line = ((east_m - share * dx) ** 2 + (north_m - share * dy) ** 2).argmin(axis=1)
    along = share[np.arange(len(places_m)), line]
    return np.column_stack([x[line] + along * dx[line], y[line] + along * dy[line]])


def _from_lines_m(places_m: Floats, lines_m: Floats) -> Floats:
    return np.asarray(np.hypot(*(places_m - _nearest_points(places_m, lines_m)).T))
