"""Places on the earth, and the short distances between them."""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats

M_PER_DEG = math.radians(6_371_009.0)  # on the mean sphere, which is within 0.6 % anywhere


@dataclass(frozen=True)
class Position:
    latitude_deg: float  # WGS 84; north and east are positive
    longitude_deg: float

    def __post_init__(self) -> None:
        if not (abs(self.latitude_deg) <= 90 and abs(self.longitude_deg) <= 180):
            raise InputError(f"{self} is no place on earth. Give the latitude first, as in 39.5, -98.35.")

    def __str__(self) -> str:
        return f"{self.latitude_deg:.5f}, {self.longitude_deg:.5f}"

    def distance_m(self, other: "Position") -> float:
        east_deg = _wrapped(other.longitude_deg - self.longitude_deg)
        shrink = math.cos(math.radians((self.latitude_deg + other.latitude_deg) / 2))
        return M_PER_DEG * math.hypot(east_deg * shrink, other.latitude_deg - self.latitude_deg)

    def towards(self, other: "Position", share: float) -> "Position":
        return Position(
            self.latitude_deg + share * (other.latitude_deg - self.latitude_deg),
            _wrapped(self.longitude_deg + share * _wrapped(other.longitude_deg - self.longitude_deg)),
        )

    def offsets_m(self, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """For each of some places nearby, a row of its metres east and north of here."""
        east_deg = (longitude_deg - self.longitude_deg + 180) % 360 - 180
        return M_PER_DEG * np.column_stack([east_deg * self._shrink, latitude_deg - self.latitude_deg])

    def moved(self, east_m: float, north_m: float) -> "Position":
        return Position(
            min(max(self.latitude_deg + float(north_m) / M_PER_DEG, -90.0), 90.0),
            _wrapped(self.longitude_deg + float(east_m) / (M_PER_DEG * self._shrink)),
        )

    @property
    def _shrink(self) -> float:
        return math.cos(math.radians(self.latitude_deg))


def lengths_m(spans: Floats) -> Floats:
    """Of straight spans, each given as the longitude and latitude of both ends."""
    east_deg, north_deg = (spans[:, 1] - spans[:, 0]).T
    shrink = np.cos(np.radians(spans[:, :, 1].mean(axis=1)))
    return np.asarray(M_PER_DEG * np.hypot(((east_deg + 180) % 360 - 180) * shrink, north_deg))


def _wrapped(longitude_deg: float) -> float:
    return math.remainder(longitude_deg, 360)


FRESH_S = 2.5  # receivers report every second or two


@dataclass(frozen=True)
class Fix:
    position: Position
    time_s: float  # when it arrived, as time.time()
    simulated: bool = False
    replayed: bool = False  # from a file, so it need not be where the antenna is

    def is_fresh(self, time_s: float) -> bool:
        return abs(time_s - self.time_s) <= FRESH_S
