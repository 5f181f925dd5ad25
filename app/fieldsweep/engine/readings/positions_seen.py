"""The polarizations, heights and angles in which each frequency of a scan was read."""

from collections.abc import Iterable
from dataclasses import replace

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.scan import ScanPosition, ScanStep

# A turn by hand counts as so many angles, if each emission was read as often during it.
# They miss under 3 dB of a product that is three wavelengths across, 19 times in 20.
ANGLES_BY_HAND = 16
_SAME_HEIGHT_M, _SAME_ANGLE_DEG = 0.02, 2.0  # estimate: how far a positioner stops from its target


def positions_at(steps: Iterable[ScanStep], span_hz: Span) -> tuple[ScanPosition, ...]:
    """Those in which all of this span was read, by the scan or by exploring."""
    positions: list[ScanPosition] = []
    for step in steps:
        if step.sweep.frequency_hz[0] <= span_hz[0] and span_hz[1] <= step.sweep.frequency_hz[-1]:
            for position in [each.position for each in step.explored] or [step.position]:
                positions += _around(position) if position.turned else [position]
    return tuple(dict.fromkeys(positions))


def repeats(position: ScanPosition, earlier: ScanPosition) -> bool:
    """Whether it is known to be the same in all that the earlier one states. A turn holds every angle."""
    height_m, angle_deg = position.height_m, position.angle_deg
    same_height = earlier.height_m is None or abs((height_m or 0.0) - earlier.height_m) <= _SAME_HEIGHT_M
    if position.turned or earlier.angle_deg is None:
        same_angle = position.turned or not earlier.turned
    else:
        apart_deg = 180 if angle_deg is None else (angle_deg - earlier.angle_deg + 180) % 360 - 180
        same_angle = abs(apart_deg) <= _SAME_ANGLE_DEG
    same_way = earlier.polarization in (None, position.polarization) and earlier.line in (None, position.line)
    return same_way and same_height and same_angle


def describe_positions(steps: Iterable[ScanStep]) -> str:
    """As in 'horizontal and vertical × 2 heights (1, 2 m) × 4 angles'. Empty if the steps state none."""
    positions = [step.position for step in steps if not (step.explored or step.listed)]
    heights = [f"{each:g}" for each in sorted({round(p.height_m, 2) for p in positions if p.height_m})]
    angles = sorted({round(p.angle_deg) for p in positions if p.angle_deg is not None})
    parts = [
        " and ".join(sorted({p.polarization for p in positions if p.polarization})),
        f"{len(heights)} heights ({', '.join(heights)} m)"
        if heights[1:]
        else heights and f"{heights[0]} m high",
        f"{len(angles)} angles" if angles[1:] else angles and f"{angles[0]}°",
        " and ".join(sorted({p.line for p in positions if p.line})),
    ]
    return " × ".join(str(each) for each in parts if each)


def _around(position: ScanPosition) -> list[ScanPosition]:
    angles_deg = (360 * turn / ANGLES_BY_HAND for turn in range(ANGLES_BY_HAND))
    return [replace(position, angle_deg=each, turned=False) for each in angles_deg]
