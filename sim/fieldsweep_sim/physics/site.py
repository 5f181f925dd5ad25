"""The floor, walls and ceiling around a product, as image sources. Far field only, so not below 30 MHz."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .bench import LIGHT_M_S, Array
from .patterns import UNPATTERNED, Pattern

Steps: TypeAlias = tuple[float, ...]
POLARIZATIONS = ("horizontal", "vertical")
_MOST_BOUNCES = 2


class _Image(NamedTuple):
    """Along one axis, a coordinate x has its image at offset_m + x, or − x after an odd number of bounces."""

    bounces: int
    offset_m: float
    reflection: float
    off_first: bool  # it bounced off the lower of the two planes


@dataclass(frozen=True)
class SimulatedSite:
    """By default, free space. A reflection is a share of the field: 1 is metal, 0 absorber or nothing."""

    floor_reflection: float = 0.0
    wall_reflection: float = 0.0  # of the ceiling too
    length_m: float = 6.0  # along the line from the product to the antenna
    width_m: float = 4.0
    height_m: float = 2.8
    behind_m: float = 1.2  # from the product to the wall behind it
    beside_m: float = 1.7  # and to one at its side
    absorber_above_hz: float = math.inf  # where the floor is covered

    def __post_init__(self) -> None:
        if not (0 <= self.floor_reflection <= 1 and 0 <= self.wall_reflection <= 1):
            raise ValueError("a reflection lies from 0 to 1")
        if not (0 < self.behind_m < self.length_m < 1e3 and 0 < self.beside_m < self.width_m < 1e3):
            raise ValueError("the product must be inside: behind_m under length_m, beside_m under width_m")
        if not (1 < self.height_m < 1e3 and self.absorber_above_hz > 0):
            raise ValueError("height_m must be above 1 and absorber_above_hz above 0")

    @property
    def reflects(self) -> bool:
        return bool(self.floor_reflection or self.wall_reflection)

    def holds(self, distance_m: float, height_m: float) -> bool:
        """Whether an antenna there is inside the walls."""
        inside = distance_m + self.behind_m < self.length_m and height_m < self.height_m
        return inside or not self.wall_reflection

    @cached_property
    def images(self) -> list[tuple[_Image, ...]]:
        """The source itself and each of its images, along x, y and z."""
        wall = self.wall_reflection
        every = product(
            _images(-self.behind_m, self.length_m - self.behind_m, wall, wall),
            _images(-self.beside_m, self.width_m - self.beside_m, wall, wall),
            _images(0.0, self.height_m, self.floor_reflection, wall),
        )
        return [image for image in every if sum(axis.bounces for axis in image) <= _MOST_BOUNCES]

    def gain(
        self,
        pattern: Pattern | None,
        distance_m: float,
        frequency_hz: Array,
        heights_m: Steps,
        angles_deg: Steps,
    ) -> Array:
        """The power along a short dipole, over that of the same EIRP in free space at `distance_m`.

        Its axes are frequency, polarization, height and angle.
        """
        path_m, phase, field, off_floor = _rays(self, pattern, distance_m, heights_m, angles_deg)
        gain = np.empty((len(frequency_hz), *field.shape[:1], *field.shape[2:]))
        for row, each_hz in enumerate(frequency_hz.tolist()):
            rays = ~off_floor if each_hz > self.absorber_above_hz else slice(None)
            lag = phase[rays] - math.tau * each_hz / LIGHT_M_S * path_m[rays]
            parts = (np.einsum("prha,rha->pha", field[:, rays], part(lag)) for part in (np.cos, np.sin))
            gain[row] = sum(np.square(part) for part in parts)
        return gain

    def station_gain(self, frequency_hz: Array, heights_m: Steps) -> Array:
        """A wave from far away forms standing waves in a room. The axes are those of `gain`."""
        path_m = np.add.outer([self.length_m, self.width_m], heights_m)  # of its reflection, by polarization
        lag = np.multiply.outer(math.tau * frequency_hz / LIGHT_M_S, path_m)
        return np.asarray(1 + self.wall_reflection**2 + 2 * self.wall_reflection * np.cos(lag))[..., None]


def _images(low_m: float, high_m: float, low: float, high: float) -> list[_Image]:
    """Between two planes, with these reflections."""
    twice_m = 2 * (high_m - low_m)
    images = [
        _Image(0, 0.0, 1.0, False),
        _Image(1, 2 * low_m, low, True),
        _Image(1, 2 * high_m, high, False),
        _Image(2, twice_m, low * high, True),
        _Image(2, -twice_m, low * high, True),
    ]
    return [image for image in images if image.reflection]


@lru_cache(maxsize=16)  # the harmonics of a clock share their rays
def _rays(
    site: SimulatedSite, pattern: Pattern | None, distance_m: float, heights_m: Steps, angles_deg: Steps
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32], NDArray[np.bool_]]:
    """Each ray's length, starting phase, field in both polarizations, and whether it met the floor.

    Single precision keeps the phase to a thousandth of a radian, and makes its cosine several times faster.
    """
    dipoles = pattern.dipoles if pattern else UNPATTERNED
    turn = np.radians(angles_deg) * bool(pattern)
    mirror = np.array([[(-1.0) ** axis.bounces for axis in image] for image in site.images])
    offset_m = np.array([[axis.offset_m for axis in image] for image in site.images])
    # A mirror keeps the current that is normal to it, and reverses that along it.
    current = mirror * np.array([[math.prod(_signed(axis) for axis in image)] for image in site.images])

    def imaged(vectors: Array, scale: Array, offset: Array) -> list[Array]:
        """Turned with the table, then mirrored: x, y and z, with the axes ray, height and angle."""
        x, y, z = vectors.T[..., None]
        turned = x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn), z + 0 * turn
        return [
            (scale[:, axis, None, None] * each + offset[:, axis, None, None]).reshape(-1, 1, len(turn))
            for axis, each in enumerate(turned)
        ]

    antenna_m = np.array(distance_m), np.array(0.0), np.array(heights_m)[:, None]
    ray_m = [to - at for to, at in zip(antenna_m, imaged(dipoles.place_m, mirror, offset_m), strict=True)]
    moment = imaged(dipoles.moment, current, 0 * offset_m)
    square_m2 = ray_m[0] ** 2 + ray_m[1] ** 2 + ray_m[2] ** 2
    along = (moment[0] * ray_m[0] + moment[1] * ray_m[1] + moment[2] * ray_m[2]) / square_m2
    path_m = np.sqrt(square_m2)
    # The field is the part of the moment that lies across the ray.
    field = np.array([(moment[axis] - along * ray_m[axis]) * distance_m / path_m for axis in (1, 2)])
    return (
        path_m.astype(np.float32),
        np.tile(dipoles.phase, len(mirror)).astype(np.float32)[:, None, None],
        field.astype(np.float32),
        np.repeat([image[2].off_first for image in site.images], len(dipoles.phase)),
    )


def _signed(image: _Image) -> float:
    return image.reflection * (-1.0) ** image.bounces
