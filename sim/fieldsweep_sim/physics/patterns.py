"""How a product radiates: one short dipole, or several with random phases, on the turntable."""

import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MOST_POINTS = 32


class Dipoles(NamedTuple):
    """A row for each. x points to the antenna, from the table's axis, and z up from the floor."""

    place_m: NDArray[np.float64]
    moment: NDArray[np.float64]  # along the dipole. Length 1 radiates the source's EIRP broadside
    phase: NDArray[np.float64]


@dataclass(frozen=True)
class Pattern:
    height_m: float = 0.8
    tilt_deg: float = 0.0  # 0 is horizontal and 90 vertical
    points: int = 1  # they share the power equally
    across_m: float = 0.0  # the diameter of the level disc in which they lie
    seed: int = 0  # of their places, phases and bearings

    def __post_init__(self) -> None:
        if not (0 < self.height_m <= 4 and 0 <= self.across_m <= 2 and abs(self.tilt_deg) <= 90):
            raise ValueError("a pattern's height_m is up to 4, across_m up to 2, and tilt_deg from -90 to 90")
        if not (
            isinstance(self.points, int) and isinstance(self.seed, int) and 0 < self.points <= _MOST_POINTS
        ):
            raise ValueError(f"a pattern has 1 to {_MOST_POINTS} points, and a whole number as its seed")

    @cached_property
    def dipoles(self) -> Dipoles:
        """One alone is broadside to the antenna."""
        rng = random.Random(self.seed)
        area, around, bearing, phase = np.array(
            [[rng.random() for _ in range(self.points)] for _ in range(4)]
        )
        radius_m, around = self.across_m / 2 * np.sqrt(area), math.tau * around
        bearing = math.tau * bearing if self.points > 1 else np.zeros(1)
        level, upright = math.cos(math.radians(self.tilt_deg)), math.sin(math.radians(self.tilt_deg))
        ones = np.ones(self.points)
        return Dipoles(
            np.column_stack([radius_m * np.cos(around), radius_m * np.sin(around), self.height_m * ones]),
            np.column_stack([level * np.sin(bearing), level * np.cos(bearing), upright * ones])
            / math.sqrt(self.points),
            math.tau * phase,
        )


# A source with no pattern: at the height of a table, and as strong in either polarization.
UNPATTERNED = Dipoles(np.array([[0.0, 0.0, 0.8]]), np.array([[0.0, 1.0, 1.0]]), np.zeros(1))
