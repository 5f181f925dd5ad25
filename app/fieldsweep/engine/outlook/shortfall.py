"""How far a scan reads under the lab, which searches all polarizations, heights and angles.

These are biases, so they stand apart from the uncertainty budget.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from fieldsweep.engine.chain.near_field import in_near_field
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.units.conversions import SPEED_OF_LIGHT_M_S
from fieldsweep_drivers.sweep import Floats

# Each triple is the shortfall in dB that 2.5 %, 50 % and 97.5 % of products stay under, at their worst
# emission. Those of polarization and angle are set by simulated products; the others are estimates.
_OTHER_POLARIZATION_DB = (0.0, 3.0, 19.0)
_OTHER_CONDUCTOR_DB = (0.0, 0.0, 6.0)
_ALONG_THE_CABLE_DB = (0.0, 0.0, 3.0)  # a current probe that was not slid to the maximum
_NEAR_FIELD_DB = (-6.0, 0.0, 6.0)  # the distance law does not hold
_ABOVE_1_GHZ_ONE_HEIGHT_DB = (0.0, 1.0, 6.0, 12.0)  # and at most. Labs absorb the floor's reflection there
_PER_DECADE_BELOW_30_MHZ_DB = 10.0  # the true law lies between 20 and 60 dB per decade
# By the number of angles, for a product that is small against the wavelength and one 3 λ across.
_ANGLES = (1, 2, 4, 8, 16, 64)
_SMALL_PRODUCT_DB = ((0.7, 0.6, 0.2, 0.0, 0.0, 0.0), (7.0, 6.0, 3.0, 0.7, 0.2, 0.0))  # 50 % and 97.5 %
_LARGE_PRODUCT_DB = ((2.0, 1.5, 1.0, 0.5, 0.2, 0.0), (10.0, 9.0, 7.4, 4.6, 2.3, 0.3))
# Estimates: how far an antenna rejects the other polarization, and the null of a cable or a slot by angles.
_CROSS_POLARIZED_DB, _PATTERN_NULL_DB = 25.0, (20.0, 20.0, 8.0, 5.0, 2.5, 0.3)
_PRODUCT_SIZE_M, _SMALL_WAVELENGTHS, _LARGE_WAVELENGTHS = 1.0, 0.5, 3.0

GROUND_SPAN_HZ = (30e6, 1e9)  # ANSI C63.4: where the lab has a metal floor, and searches from 1 m to 4 m
_LAB_HEIGHTS_M = np.arange(1.0, 4.01, 0.05)
_SOURCE_HEIGHTS_M = np.arange(0.5, 1.21, 0.1)  # a product on the table, and its cables
_TILTS = np.radians(np.arange(7.5, 90, 15))  # from the horizontal
_GROUND_HZ = np.geomspace(*GROUND_SPAN_HZ, 160)
_WINDOW = 32  # of those frequencies: an octave, because a room's nulls are not where the formula puts them
_USUAL_HEIGHT_M = 1.0
_SAME_HEIGHT_M = 0.15  # half a wavelength at 1 GHz


@dataclass(frozen=True)
class Explored:
    """The positions that an emission was measured in. What was not recorded counts as one position."""

    polarizations: frozenset[str] = frozenset()
    heights_m: tuple[float, ...] = ()
    angles_deg: tuple[float, ...] = ()
    conductors: frozenset[str] = frozenset()

    @classmethod
    def of(cls, positions: Iterable[ScanPosition]) -> Self:
        positions = list(positions)
        return cls(
            frozenset(each.polarization for each in positions if each.polarization),
            tuple(sorted({each.height_m for each in positions if each.height_m is not None})),
            tuple(sorted({each.angle_deg % 360 for each in positions if each.angle_deg is not None})),
            frozenset(each.line for each in positions if each.line),
        )

    @property
    def height_count(self) -> int:
        """Heights that lie close together count as one."""
        count, last_m = 0, -np.inf
        for height_m in self.heights_m:
            if height_m - last_m >= _SAME_HEIGHT_M:
                count, last_m = count + 1, height_m
        return max(count, 1)

    @property
    def angle_count(self) -> float:
        """The number of evenly spaced angles that would leave a gap as wide."""
        if not self.angles_deg:
            return 1.0
        return 360 / float(np.diff([*self.angles_deg, self.angles_deg[0] + 360]).max())


def shortfalls_db(setup: Setup, explored: Explored, frequency_hz: Floats) -> dict[str, Floats]:
    """By what was not explored: three rows, for 2.5 %, 50 % and 97.5 %, and a column for each frequency."""
    assert setup.limit
    everywhere = np.ones(len(frequency_hz))
    if setup.limit.unit == "dBuA":
        return {"probe position": np.outer(_ALONG_THE_CABLE_DB, everywhere)}
    if setup.limit.unit == "dBuV":
        one_only = len(explored.conductors) < 2
        return {"other conductor": np.outer(_OTHER_CONDUCTOR_DB, everywhere * one_only)}
    lab_m = _lab_distance_m(setup, frequency_hz)
    decades = np.abs(np.log10(lab_m / setup.distance_m)) * (frequency_hz < GROUND_SPAN_HZ[0])
    by_position = {
        "polarization": np.outer(_OTHER_POLARIZATION_DB, everywhere * (len(explored.polarizations) < 2)),
        "heights": _heights_db(explored, setup.distance_m, lab_m, frequency_hz)[:3],
        "angles": _angles_db(explored.angle_count, frequency_hz),
    }
    near_db = np.outer(_NEAR_FIELD_DB, in_near_field(setup, frequency_hz))
    return by_position | {"distance": near_db + np.outer((-1, 0, 1), _PER_DECADE_BELOW_30_MHZ_DB * decades)}


def deepest_nulls_db(setup: Setup, explored: Explored, frequency_hz: Floats) -> dict[str, Floats]:
    """What each can hide of a single emission that lies in a null. Few products do, but any one may."""
    if not (setup.limit and setup.limit.unit == "dBuV/m"):
        return {}
    everywhere, lab_m = np.ones(len(frequency_hz)), _lab_distance_m(setup, frequency_hz)
    return {
        "polarization": _CROSS_POLARIZED_DB * everywhere * (len(explored.polarizations) < 2),
        "heights": _heights_db(explored, setup.distance_m, lab_m, frequency_hz)[3],
        "angles": np.interp(np.log(explored.angle_count), np.log(_ANGLES), _PATTERN_NULL_DB) * everywhere,
    }


def _lab_distance_m(setup: Setup, frequency_hz: Floats) -> Floats:
    """The rule's own distance at each frequency."""
    distance_m = np.full(len(frequency_hz), setup.distance_m)
    for band in setup.limit.bands if setup.limit else ():
        if band.distance_m and all(listed_m != setup.distance_m for listed_m, _ in band.tabulated):
            distance_m[band.covers(frequency_hz)] = band.distance_m
    return distance_m


def _angles_db(count: float, frequency_hz: Floats) -> Floats:
    small_db, large_db = (
        np.array([0.0, *(np.interp(np.log(count), np.log(_ANGLES), row) for row in table)])
        for table in (_SMALL_PRODUCT_DB, _LARGE_PRODUCT_DB)
    )
    wavelengths = np.maximum(_PRODUCT_SIZE_M * frequency_hz / SPEED_OF_LIGHT_M_S, _SMALL_WAVELENGTHS)
    large = np.interp(np.log(wavelengths), np.log([_SMALL_WAVELENGTHS, _LARGE_WAVELENGTHS]), [0, 1])
    return np.asarray(np.outer(small_db, 1 - large) + np.outer(large_db, large))


def _heights_db(explored: Explored, distance_m: float, lab_m: Floats, frequency_hz: Floats) -> Floats:
    """The three rows of a shortfall, and a fourth for the deepest null."""
    above = frequency_hz > GROUND_SPAN_HZ[1]
    shortfall_db: Floats = np.outer(_ABOVE_1_GHZ_ONE_HEIGHT_DB, above) / explored.height_count
    grounded = ~above & (frequency_hz >= GROUND_SPAN_HZ[0])
    for each_m in set(lab_m[grounded].tolist()):
        points = grounded & (lab_m == each_m)
        centres_hz, table_db = _ground_table(explored.heights_m or (_USUAL_HEIGHT_M,), distance_m, each_m)
        shortfall_db[:, points] = [np.interp(frequency_hz[points], centres_hz, row) for row in table_db]
    return shortfall_db


@lru_cache(maxsize=32)
def _ground_table(heights_m: tuple[float, ...], distance_m: float, lab_m: float) -> tuple[Floats, Floats]:
    """The shortfall over a metal floor, for any tilt and height of the source, in its better polarization."""
    shares_db = 20 * np.log10([np.cos(_TILTS), np.sin(_TILTS)])[..., None, None]
    gains_db = _lab_gain_db(lab_m), ground_gain_db(_GROUND_HZ, distance_m, np.array(heights_m))
    shortfall_db = np.subtract(*((each_db[:, None] + shares_db).max(axis=0) for each_db in gains_db))
    deepest_db = np.subtract(*gains_db).max(axis=(0, 1))  # of a source with one polarization only
    windows = [slice(first, first + _WINDOW) for first in range(0, len(_GROUND_HZ) - _WINDOW + 1, 8)]
    ordered = [np.sort(shortfall_db[..., window], axis=None) for window in windows]
    table_db = [each[(np.array([0.025, 0.5, 0.975]) * len(each)).astype(int)] for each in ordered]
    centres_hz = _GROUND_HZ[[window.start + _WINDOW // 2 for window in windows]]
    return centres_hz, np.vstack([np.transpose(table_db), [deepest_db[window].max() for window in windows]])


@lru_cache(maxsize=4)
def _lab_gain_db(distance_m: float) -> Floats:
    return ground_gain_db(_GROUND_HZ, distance_m, _LAB_HEIGHTS_M)


def ground_gain_db(
    frequency_hz: Floats, distance_m: float, heights_m: Floats, sources_m: Floats = _SOURCE_HEIGHTS_M
) -> Floats:
    """The field at the best of the heights, over that in free space: [horizontal, vertical][source, Hz]."""
    source_m, height_m = sources_m[:, None, None], heights_m[None, :, None]
    direct_m, reflected_m = (
        np.hypot(distance_m, height_m - source_m),
        np.hypot(distance_m, height_m + source_m),
    )
    in_phase = np.cos(2 * np.pi * frequency_hz * (reflected_m - direct_m) / SPEED_OF_LIGHT_M_S)
    gains = []
    for sign, exponent in ((-1, 1), (1, 3)):  # vertical has the pattern of two dipoles too
        direct, reflected = (distance_m / direct_m) ** exponent, (distance_m / reflected_m) ** exponent
        gains.append((direct**2 + reflected**2 + 2 * sign * direct * reflected * in_phase).max(axis=1))
    return np.asarray(10 * np.log10(gains))
