"""A transmitter's figures: each a value, a bound or withheld, with its limit and its plot."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

import numpy as np

from fieldsweep.engine.findings import Notice, Span
from fieldsweep.engine.readings.channel import Capture
from fieldsweep_drivers.sweep import Floats

BEYOND_RANGE = "not-measured"  # the code of a harmonic that the analyzer or the antenna does not reach


def factor_db(duty_cycle: float) -> float:
    """What 15.35(c) adds to a peak reading for the average."""
    return 20 * math.log10(duty_cycle)


class Quantity(StrEnum):
    """The values are those of the JSON."""

    BANDWIDTH_99 = "bandwidth_99"
    BANDWIDTH_6_DB = "bandwidth_6db"
    BANDWIDTH_20_DB = "bandwidth_20db"
    CHANNEL_POWER = "channel_power"
    EIRP = "eirp"
    PEAK_POWER = "peak_power"
    CONDUCTED_POWER = "conducted_power"
    DENSITY = "density"
    PEAK_DENSITY = "peak_density"
    CONDUCTED_DENSITY = "conducted_density"
    EIRP_DENSITY = "eirp_density"
    DUTY_CYCLE = "duty_cycle"
    FUNDAMENTAL = "fundamental"
    LOWER_EDGE = "lower_edge"
    UPPER_EDGE = "upper_edge"
    HARMONIC = "harmonic"


@dataclass(frozen=True, eq=False)
class FigurePlot:
    """The trace that a figure was read from."""

    capture: Capture
    level: Floats
    unit: str
    limit: Floats | None = None
    marked: Span | None = None  # the stretch that the figure is of
    cut: float | None = None  # the level at which a width is taken
    untimed_hz: tuple[float, ...] = ()  # over the average limit, and not yet seen in zero span; worst first


@dataclass(frozen=True, eq=False)
class Figure:
    """The true figure lies from `low` to `high`. They are equal for a value, and infinite where unknown."""

    quantity: Quantity
    name: str
    unit: str  # Hz, dBm, dBc, a level's unit, or empty for a share
    low: float = -math.inf
    high: float = math.inf
    doubt: Notice | None = None  # why it is no value
    plot: FigurePlot | None = None
    frequency_hz: float | None = None
    clause: str = ""
    least: float | None = None
    most: float | None = None
    is_needed: bool = False  # by the rule, even if no limit can be stated
    provisional: bool = False  # the rule's own detector may read lower
    note: str = ""
    condition: Notice | None = None  # what its verdict depends on, and was not measured

    def at(self, value: float) -> Self:
        return replace(self, low=value, high=value)

    def between(self, low: float, high: float, doubt: Notice) -> Self:
        """No closer than it is known already. The first reason stays."""
        if self.doubt:
            low, high = min(low, self.low), max(high, self.high)
        return replace(self, low=low, high=high, doubt=self.doubt or doubt)

    def withheld(self, doubt: Notice) -> Self:
        return replace(self, low=-math.inf, high=math.inf, doubt=doubt)

    def shifted(self, by_db: float) -> Self:
        return replace(self, low=self.low + by_db, high=self.high + by_db)

    @property
    def value(self) -> float | None:
        return self.low if self.low == self.high and not self.doubt else None

    @property
    def is_beyond_range(self) -> bool:
        return self.doubt is not None and self.doubt.code == BEYOND_RANGE

    @property
    def is_judged(self) -> bool:
        return self.is_needed or self.least is not None or self.most is not None

    @property
    def excess_db(self) -> float:
        """How far it is beyond its limit; NaN if that is not known. A bound passes only on its safe side."""

        def beyond(value: float, limit: float) -> float:
            if self.unit != "Hz":
                return value - limit
            return 10 * math.log10(value / limit) if value > 0 else -math.inf

        sides = []
        if self.most is not None:
            sides.append((beyond(self.low, self.most), beyond(self.high, self.most)))
        if self.least is not None:
            sides.append((-beyond(self.high, self.least), -beyond(self.low, self.least)))
        best_db, worst_db = np.max(sides, axis=0).tolist() if sides else (math.nan, math.nan)
        if self.condition:
            return math.nan
        return float(best_db if best_db > 0 else worst_db if worst_db <= 0 else math.nan)

    @property
    def state(self) -> str | None:
        """pass, fail or withheld; None if no rule asks for it."""
        if not self.is_judged:
            return None
        return "fail" if self.excess_db > 0 else "pass" if self.excess_db <= 0 else "withheld"

    @property
    def severity(self) -> tuple[int, float]:
        """Highest for a certain fail, then a provisional one, a withheld figure, and the least margin."""
        rank = {"fail": 3 - self.provisional, "withheld": 1}.get(self.state or "", 0)
        return rank, self.high - (self.most or 0.0)


@dataclass(frozen=True, eq=False)
class ChannelFigures:
    frequency_hz: float  # the middle of its signal
    figures: tuple[Figure, ...]
    worst_duty_cycle: float | None = None  # for 15.35(c); perhaps an upper bound
    is_found: bool = True

    def figure(self, quantity: str) -> Figure | None:
        return next((each for each in self.figures if each.quantity == quantity), None)

    def value(self, quantity: str) -> float | None:
        """None if it is withheld, or only a bound."""
        figure = self.figure(quantity)
        return figure.value if figure else None


@dataclass(frozen=True, eq=False)
class TransmitterFigures:
    channels: tuple[ChannelFigures, ...]  # in the order of their measurement
    limits: tuple[str, ...] = ()  # their names
    untested: tuple[str, ...] = ()  # what the rules ask beside these figures
    grounds: tuple[str, ...] = ()  # of the verdict, in sentences
    margin_db: float | None = None  # of the figure that the verdict rests on, if that is a level

    @property
    def duty_cycle_for_scan(self) -> float | None:
        """The worst of all channels, rounded up, for a scan's `duty_cycle`."""
        shares = [each.worst_duty_cycle or math.nan for each in self.channels if each.is_found]
        if not shares or math.isnan(sum(shares)):
            return None
        step = 10.0 ** (math.floor(math.log10(max(shares))) - 2)
        return min(float(f"{math.ceil(max(shares) / step - 1e-6) * step:.3g}"), 1.0)
