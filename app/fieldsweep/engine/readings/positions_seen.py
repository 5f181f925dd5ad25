"""The polarizations, heights and angles in which each frequency of a scan was read."""

from collections.abc import Iterable
from dataclasses import replace

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.scan import ScanPosition, ScanStep

# A turn by hand counts as so many angles, if each emission was read as often during it.
# They miss under 3 dB of a product that is three wavelengths across, 19 times in 20.
ANGLES_BY_HAND = 16


def positions_at(steps: Iterable[ScanStep], span_hz: Span) -> tuple[ScanPosition, ...]:
    """Those in which all of this span was read, by the scan or by exploring."""
    positions: list[ScanPosition] = []
    for step in steps:
        if step.sweep.frequency_hz[0] <= span_hz[0] and span_hz[1] <= step.sweep.frequency_hz[-1]:
            for position in [each.position for each in step.explored] or [step.position]:
                positions += _around(position) if position.turned else [position]
    return tuple(dict.fromkeys(positions))


def _around(position: ScanPosition) -> list[ScanPosition]:
    angles_deg = (360 * turn / ANGLES_BY_HAND for turn in range(ANGLES_BY_HAND))
    return [replace(position, angle_deg=each, turned=False) for each in angles_deg]
