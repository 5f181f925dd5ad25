"""What a street does to a leak's field and to a GPS receiver, at random."""

import math
from dataclasses import dataclass

import numpy as np

from .physics.bench import unit_phasor

_REFLECTIONS = 12
_SHADOW_WAVES = 16


@dataclass(frozen=True)
class Street:
    rice_db: float = 6.0  # the direct wave's power over that of all reflections
    shadow_db: float = 2.0  # the standard deviation that houses and trees add
    shadow_m: float = 20.0  # the distance over which that changes
    pattern_db: float = 2.0  # how far a leak's field in one direction lies from its mean
    open_ground_m: float = 30.0  # beyond it, the field falls as 1/d²


class FadingLeak:
    """Its fading belongs to the place, so a second pass along the same line reads the same."""

    def __init__(
        self,
        place_m: tuple[float, float],
        field_uv_m: float,
        frequency_hz: float,
        street: Street,
        random: np.random.Generator,
    ) -> None:
        """`place_m` is east and north, and the field is that at 3 m."""
        self.place_m, self.field_uv_m, self._street = place_m, field_uv_m, street
        ways = random.uniform(0, math.tau, _REFLECTIONS)
        self._reflections = (
            math.tau * frequency_hz / 299_792_458 * np.column_stack([np.cos(ways), np.sin(ways)])
        )
        self._phases = random.uniform(0, math.tau, _REFLECTIONS)
        self._shadows = random.normal(0, math.sqrt(2) / street.shadow_m, (_SHADOW_WAVES, 2))
        self._shadow_phases = random.uniform(0, math.tau, _SHADOW_WAVES)
        self._facing = random.uniform(0, math.tau)

    def field_at(self, east_m: float, north_m: float) -> float:
        street, offset_m = self._street, np.subtract((east_m, north_m), self.place_m)
        distance_m, rice = math.hypot(*offset_m), 10 ** (street.rice_db / 10)
        reflected = unit_phasor(self._reflections @ offset_m + self._phases).sum() / math.sqrt(_REFLECTIONS)
        fading = abs(1 + reflected / math.sqrt(rice)) / math.sqrt(1 + 1 / rice)
        shadow = np.cos(self._shadows @ offset_m + self._shadow_phases).sum() / math.sqrt(_SHADOW_WAVES / 2)
        pattern = math.cos(2 * (math.atan2(offset_m[1], offset_m[0]) - self._facing))
        gain = fading * 10 ** ((street.shadow_db * shadow + street.pattern_db * pattern) / 20)
        return float(self.field_uv_m * 3 / distance_m * min(1.0, street.open_ground_m / distance_m) * gain)


class GpsError:
    """Metres east and north by which a receiver is wrong. It drifts over a minute or so, as real ones do."""

    def __init__(self, random: np.random.Generator, deviation_m: float = 3.0, drift_s: float = 60.0) -> None:
        self._random, self._deviation_m, self._drift_s = random, deviation_m, drift_s
        self._error_m = random.normal(0, deviation_m, 2)

    def after(self, seconds: float) -> tuple[float, float]:
        kept = math.exp(-seconds / self._drift_s)
        fresh_m = self._random.normal(0, self._deviation_m * math.sqrt(1 - kept**2), 2)
        self._error_m = kept * self._error_m + fresh_m
        return float(self._error_m[0]), float(self._error_m[1])
