"""True levels in many positions at once, and the highest that a test lab would find."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from .errors import SimulatorError
from .fields import MAST_HEIGHTS_M, TABLE_ANGLES_DEG, site_gain, switch_gain
from .physics.bench import Array
from .physics.site import POLARIZATIONS, SimulatedSite
from .physics.sources import Broadband
from .physics.truth import shown_share
from .scene import Scene

RuleDetector: TypeAlias = str | Callable[[float], str]  # its name, or its name at each frequency
LAB = SimulatedSite(floor_reflection=1.0, absorber_above_hz=1e9)
_WIDTHS = np.linspace(-1.2, 1.2, 25)  # where a broad source is read: to 17 dB down
_REACH_WIDTHS, _REACH_HZ = 2.0, 3e6  # further from a source, nothing of it is read
_FAINTEST_SHARE = 1e-12
_LIMIT_STEP_DB = 1.0


@dataclass(frozen=True)
class LabReading:
    frequency_hz: float
    level: float  # dBµV/m at the lab's distance
    polarization: str
    height_m: float
    angle_deg: float


def emission_frequencies(scene: Scene) -> Array:
    """Of each line of the product, and some across each of its broad sources. They rise."""
    around_hz = [
        source.frequency_hz + (_WIDTHS * source.width_hz if isinstance(source, Broadband) else np.zeros(1))
        for source in scene.sources
        if source.origin == "product"
    ]
    frequency_hz = np.unique(np.concatenate([np.zeros(0), *around_hz]))
    return frequency_hz[frequency_hz > 0]


def true_levels(
    scene: Scene,
    frequency_hz: Sequence[float] | Array,
    detector: RuleDetector = "quasi-peak",
    heights_m: Iterable[float] = (1.0,),
    angles_deg: Iterable[float] = (0.0,),
) -> Array:
    """`Scene.true_level` with the axes frequency, polarization (horizontal first), height and angle."""
    power = _true_power(scene, np.asarray(frequency_hz, float), detector, tuple(heights_m), tuple(angles_deg))
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def _true_power(
    scene: Scene,
    frequency_hz: Array,
    detector: RuleDetector,
    heights_m: tuple[float, ...],
    angles_deg: tuple[float, ...],
) -> Array:
    if scene.bench.conducted:
        raise SimulatorError("A conducted scene has no heights or angles. Use its truth().")
    power = np.zeros((len(frequency_hz), len(POLARIZATIONS), len(heights_m), len(angles_deg)))
    for source in scene.live():
        reach_hz = _REACH_HZ + _REACH_WIDTHS * getattr(source, "width_hz", 0.0)
        near = np.flatnonzero(np.abs(frequency_hz - source.frequency_hz) < reach_hz)
        share = np.array(
            [
                shown_share(source, hz, detector if isinstance(detector, str) else detector(hz), None)
                for hz in frequency_hz[near].tolist()
            ]
        )
        if (shown := share > _FAINTEST_SHARE).any():
            gain = site_gain(source, scene.site, frequency_hz[near[shown]], heights_m, angles_deg)
            gain = gain * switch_gain(source, scene.switches, angles_deg)
            power[near[shown]] += source.field_uv_m**2 * share[shown, None, None, None] * gain
    return power


def lab_readings(
    scene: Scene,
    distance_m: float = 3.0,
    detector: RuleDetector = "quasi-peak",
    frequency_hz: Sequence[float] | Array | None = None,
) -> list[LabReading]:
    """The product alone over a ground plane: the highest from 1 to 4 m, at any angle, in either polarization.

    Above 1 GHz the floor is covered with absorber. The frequencies are by default those of its emissions.
    """
    frequency_hz = emission_frequencies(scene) if frequency_hz is None else np.asarray(frequency_hz, float)
    product = [replace(each, distance_m=distance_m) for each in scene.sources if each.origin == "product"]
    at_lab = replace(scene, sources=product, site=LAB, switches=scene.switches | {"product": True})
    power = _true_power(at_lab, frequency_hz, detector, MAST_HEIGHTS_M, TABLE_ANGLES_DEG)
    readings = []
    for each_hz, grid in zip(frequency_hz.tolist(), power, strict=True):
        way, height, angle = np.unravel_index(grid.argmax(), grid.shape)
        level = 10 * float(np.log10(grid.max())) if grid.any() else -np.inf
        readings.append(
            LabReading(each_hz, level, POLARIZATIONS[way], MAST_HEIGHTS_M[height], TABLE_ANGLES_DEG[angle])
        )
    return readings


def lab_margin(
    scene: Scene,
    limit: Callable[[float], float],
    distance_m: float = 3.0,
    detector: RuleDetector = "quasi-peak",
    span_hz: tuple[float, float] = (30e6, 1e9),
) -> tuple[float, LabReading]:
    """The lab's least margin to `limit(hertz)`, which holds at `distance_m`, and the reading that has it."""
    inside_hz = [each for each in emission_frequencies(scene).tolist() if span_hz[0] < each < span_hz[1]]
    listed_hz = [span_hz[0], *inside_hz, span_hz[1]]
    # A broad source may come nearest to the limit where that steps.
    listed_hz += [edge_hz for pair in pairwise(listed_hz) for edge_hz in _step_between(limit, *pair)]
    readings = lab_readings(scene, distance_m, detector, listed_hz)
    worst = min(readings, key=lambda reading: limit(reading.frequency_hz) - reading.level)
    return limit(worst.frequency_hz) - worst.level, worst


def _step_between(limit: Callable[[float], float], low_hz: float, high_hz: float) -> tuple[float, ...]:
    """Both sides of a step in the limit, to 1 kHz; nothing if it has none."""
    while abs(limit(low_hz) - limit(high_hz)) > _LIMIT_STEP_DB:
        if high_hz - low_hz < 1e3:
            return low_hz, high_hz
        middle_hz = (low_hz + high_hz) / 2
        if abs(limit(middle_hz) - limit(low_hz)) > abs(limit(middle_hz) - limit(high_hz)):
            high_hz = middle_hz
        else:
            low_hz = middle_hz
    return ()
