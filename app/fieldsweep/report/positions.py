"""An emission's level by position: as JSON, and as the curves of a polar plot or a plot against height."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.positions import PositionLevel, levels_by_position
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.scales import Scale

_FEWEST_ANGLES, _FEWEST_HEIGHTS = 3, 2


@dataclass(frozen=True)
class PositionCurves:
    """For each polarization, the highest level at each angle, or at each height if the angles are unknown."""

    title: str
    best: tuple[str, ...]  # its highest level and the position of that, in short lines
    by_angle: bool
    levels_db: dict[str, dict[float, float]]  # by polarization, then by degrees or metres, rising
    limit_db: float | None
    unit: str


def position_json(position: ScanPosition) -> dict[str, Any]:
    return {
        "polarization": position.polarization,
        "height_m": position.read_height_m or position.height_m,
        "angle_deg": position.angle_deg if position.read_angle_deg is None else position.read_angle_deg,
        "turned_by_hand": position.turned,
        "line": position.line,
    }


def position_curves(result: Result, peak: Peak, scale: Scale) -> PositionCurves | None:
    """None if it was read at too few angles and too few heights. The levels are in decibels."""
    levels = levels_by_position(result, peak)
    by_angle = len({each.position.angle_deg for each in levels} - {None}) >= _FEWEST_ANGLES
    if not by_angle and len({each.position.height_m for each in levels} - {None}) < _FEWEST_HEIGHTS:
        return None
    shift_db = float(scale.shift_db(result, np.array([peak.frequency_hz]))[0])
    best = f"{scale.text(levels[0].level + shift_db)} {scale.unit(result)}"
    return PositionCurves(
        format_frequency(peak.frequency_hz),
        (best, *(levels[0].position.label or "as scanned").split(", ")),
        by_angle,
        _curves(levels, by_angle),
        peak.limit,
        printed(result.unit),
    )


def _curves(levels: list[PositionLevel], by_angle: bool) -> dict[str, dict[float, float]]:
    key = "angle_deg" if by_angle else "height_m"
    highest = {
        (each.position.polarization or "", getattr(each.position, key)): each for each in reversed(levels)
    }
    curves: dict[str, dict[float, float]] = {}
    for (name, planned), each in highest.items():
        if planned is not None:
            curves.setdefault(name, {})[position_json(each.position)[key]] = each.level
    if len(curves) > 1:
        curves.pop("", None)  # a scan that did not say how the antenna stood
    return {name: dict(sorted(curves[name].items())) for name in sorted(curves)}
