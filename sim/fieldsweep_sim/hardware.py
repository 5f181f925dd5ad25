"""What one model of analyzer can do, as data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from .settings import PanelSettings

Rounding = Literal["up", "down", "nearest"]
CISPR_WIDTHS_HZ = (200.0, 9e3, 120e3, 1e6)


def steps(lowest: float, highest: float, per_decade: Sequence[float] = (1, 3)) -> tuple[float, ...]:
    """A bandwidth sequence such as 1-3-10."""
    every = (float(f"{step}e{decade}") for decade in range(9) for step in per_decade)
    return tuple(value for value in every if lowest <= value <= highest)


@lru_cache(maxsize=1024)  # every change of a setting asks again, and some models have 160 bandwidths
def snap(value: float, choices: tuple[float, ...], rounding: Rounding = "nearest") -> float:
    if rounding == "up":
        return min((choice for choice in choices if choice >= value), default=max(choices))
    if rounding == "down":
        return max((choice for choice in choices if choice <= value), default=min(choices))
    return min(choices, key=lambda choice: abs(math.log(choice / max(value, 1e-3))))


@dataclass(frozen=True)
class Hardware:
    top_hz: float
    points: int
    rbws_hz: tuple[float, ...]
    point_range: tuple[int, int] | None = None  # None where the count is fixed
    bins_per_rbw: float = 0.0  # where the points are an FFT's bins, and follow from the span and the RBW
    rbw_rounding: Rounding = "nearest"
    emi_rbws_hz: tuple[float, ...] = CISPR_WIDTHS_HZ
    # 6 dB filters with no switch of their own, chosen by asking for exactly that width.
    exact_emi_rbws_hz: tuple[float, ...] = ()
    cispr_detector_sets_filter: bool = False
    vbws_hz: tuple[float, ...] = steps(1, 3e6)
    top_attenuation_db: float = 50
    least_auto_attenuation_db: float = 10
    attenuation_step_db: float = 1
    noise_dbm_hz: float = -150
    fastest_sweep_s: float = 1e-3
    times_zero_span_only: bool = False  # in any other span the sweep time is automatic
    samples_under_s: float = 0.0  # a faster sweep in zero span bypasses the detector
    # Where its settings at power-on differ from the usual ones.
    power_on: Mapping[str, Any] = field(default_factory=dict)
    log_axis_moves_points: bool = False
    # The matching pad that it assumes, and adds to its levels, when set to 75 Ω.
    pad_at_75_ohm_db: float = 0.0
    # The trace modes in which one trigger starts afresh and runs the whole average count.
    counted_modes: Sequence[str] = ("average",)
    trigger_clears_hold: bool = False

    def preset(self) -> PanelSettings:
        usual = {"start_hz": 0.0, "stop_hz": self.top_hz, "points": self.points}
        return PanelSettings(**{**usual, **self.power_on})
