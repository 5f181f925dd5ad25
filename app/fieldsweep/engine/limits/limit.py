"""Limits as rules state them: bands, each with a level, a detector, a bandwidth and a distance."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.engine.limits.scan_ranges import ScanRule, top_of_scan_hz
from fieldsweep.engine.limits.transmitter_rule import CarrierReference, TransmitterRule
from fieldsweep.engine.units.conversions import SAME_FREQUENCY_HZ, LevelUnit, amplitude_from_db
from fieldsweep.engine.units.quantities import format_distance, format_frequency
from fieldsweep_drivers.sweep import Detector, Floats

# How a band is interpolated: dB against frequency, dB against log frequency, or µV/m against frequency.
Slope = Literal["linear", "log", "amplitude"]
CheckedAgainst = Literal["rule text", "secondary source"]

PEAK_OVER_AVERAGE_DB = 20.0  # 47 CFR 15.35(b): the most by which a peak may exceed an average limit


@dataclass(frozen=True)
class Band:
    start_hz: float
    stop_hz: float  # infinite where the rule names no top
    start_level_db: float
    stop_level_db: float
    slope: Slope = "linear"
    includes_start: bool = True
    includes_stop: bool = True
    detector: Detector | None = None  # None where the rule names none
    rbw_hz: float | None = None
    emi_filter: bool = True  # rbw_hz is a 6 dB width
    distance_m: float | None = None  # None for a conducted limit, or one that holds at any distance
    db_per_decade: float = 20.0
    tabulated: tuple[tuple[float, float], ...] = ()  # other distances that the rule lists: (m, dB to add)
    allows_duty_cycle: bool = False  # a pulsed emission's peak may be lowered by the factor of 15.35(c)

    @property
    def edges_hz(self) -> tuple[float, float]:
        return (
            self.start_hz + (-SAME_FREQUENCY_HZ if self.includes_start else SAME_FREQUENCY_HZ),
            self.stop_hz + (SAME_FREQUENCY_HZ if self.includes_stop else -SAME_FREQUENCY_HZ),
        )

    def covers(self, frequency_hz: Floats) -> Mask:
        start_hz, stop_hz = self.edges_hz
        return (frequency_hz >= start_hz) & (frequency_hz <= stop_hz)

    def points_of(self, ascending_hz: Floats) -> slice:
        """The points that `covers` marks, found without a pass over the whole axis."""
        start_hz, stop_hz = self.edges_hz
        return slice(ascending_hz.searchsorted(start_hz), ascending_hz.searchsorted(stop_hz, "right"))

    def level_at(self, frequency_hz: Floats, distance_m: float) -> Floats:
        """The limit scaled to the distance, and NaN outside the band."""
        level_db = self.stated_db(np.clip(frequency_hz, self.start_hz, self.stop_hz))
        return np.where(self.covers(frequency_hz), level_db + self.scaling_db(distance_m), np.nan)

    def stated_db(self, frequency_hz: Floats) -> Floats | float:
        """The limit at the rule's own distance, for frequencies inside the band."""
        if self.start_level_db == self.stop_level_db:
            return self.start_level_db
        ends_hz = np.array([self.start_hz, self.stop_hz])
        ends_db = np.array([self.start_level_db, self.stop_level_db])
        if self.slope == "log":
            frequency_hz, ends_hz = np.log(frequency_hz), np.log(ends_hz)
        if self.slope == "amplitude":
            return 20 * np.log10(np.interp(frequency_hz, ends_hz, amplitude_from_db(ends_db)))
        return np.asarray(np.interp(frequency_hz, ends_hz, ends_db))

    def raised(self, by_db: float) -> Self:
        start_db, stop_db = self.start_level_db + by_db, self.stop_level_db + by_db
        return replace(self, start_level_db=start_db, stop_level_db=stop_db)

    def _nearest_listed(self, distance_m: float) -> tuple[float, float]:
        """The distance in the rule to scale from, and what the rule adds there in dB."""
        listed = ((self.distance_m or distance_m, 0.0), *self.tabulated)
        return min(listed, key=lambda entry: abs(math.log(entry[0] / distance_m)))

    def scaling_db(self, distance_m: float) -> float:
        listed_m, added_db = self._nearest_listed(distance_m)
        return added_db + self.db_per_decade * math.log10(listed_m / distance_m)

    def distance_law(self, distance_m: float) -> str:
        if self.distance_m is None:
            return ""
        listed_m, _ = self._nearest_listed(distance_m)
        if math.isclose(listed_m, distance_m):
            return "as the rule states it"
        return f"scaled from {format_distance(listed_m)} by {self.db_per_decade:g} dB per decade"


@dataclass(frozen=True)
class Line:
    """One limit line. Where two of its bands meet or overlap, the lower limit applies."""

    name: str
    bands: tuple[Band, ...]

    def level_at(self, frequency_hz: Floats, distance_m: float) -> Floats:
        return _tightest(self.bands, frequency_hz, distance_m)

    def bands_at(self, frequency_hz: float) -> list[Band]:
        return [band for band in self.bands if band.edges_hz[0] <= frequency_hz <= band.edges_hz[1]]


@dataclass(frozen=True, eq=False)
class Limit:
    name: str
    unit: LevelUnit
    lines: tuple[Line, ...]  # all must be met, such as quasi-peak and average
    scan_hz: tuple[float, float] | None = None  # the least span that the rule asks for, if not all its bands
    notices: tuple[Notice, ...] = ()  # assumptions made while reading its file, and what it does not check
    title: str = ""
    clause: str = ""
    edition: str = ""
    evidence: CheckedAgainst | None = None  # what its figures were checked against
    scan_rule: ScanRule | None = None
    fundamental_hz: float | None = None  # where the rule depends on it
    transmitter: TransmitterRule | None = None
    carrier: CarrierReference | None = None  # what its dBc line rests on, once there are readings
    general: "Limit | None" = None  # then, the limit as it was before the carrier raised it
    channel_power: bool = True  # the leak meter compares a whole channel, and not the level in the RBW
    for_digital: str = ""  # the limit that the leak meter takes in its place for a digital signal
    digital: "Limit | None" = None  # that limit, once it is looked up
    analog_banned_hz: tuple[float, float] | None = None
    distances_m: tuple[float, float] | None = None  # between which the rule allows its levels to be scaled
    widest_channel_hz: float = 0.0  # of the networks that it is for, if over 6 MHz
    burst_rms: bool = False  # the rule reads RMS during a burst, for which the peak stands in

    @property
    def citation(self) -> str:
        """Clause, edition and evidence in a sentence or two; empty if none is stated."""
        source = " ".join(filter(None, [self.clause, self.edition and f"({self.edition})"]))
        checked = {"rule text": "the rule's text", "secondary source": "a secondary source only"}
        sentences = [source, self.evidence and f"Checked against {checked[self.evidence]}"]
        return " ".join(f"{sentence}." for sentence in sentences if sentence)

    @property
    def bands(self) -> tuple[Band, ...]:
        return tuple(band for line in self.lines for band in line.bands)

    @property
    def span_hz(self) -> tuple[float, float]:
        if not self.bands and self.scan_hz:  # all of it is excluded
            return self.scan_hz
        return min(band.start_hz for band in self.bands), max(band.stop_hz for band in self.bands)

    @property
    def required_span_hz(self) -> tuple[float, float]:
        return self.scan_hz or self.span_hz

    def span_for_clock(self, highest_clock_hz: float) -> tuple[float, float]:
        """The span to scan for a product with this highest clock."""
        start_hz, stop_hz = self.required_span_hz
        if self.scan_rule is None:
            return start_hz, stop_hz
        top_hz = min(top_of_scan_hz(self.scan_rule, highest_clock_hz, self.fundamental_hz), self.span_hz[1])
        # For a clock under 1.705 MHz, 15.33 ends the scan where 15.109 begins. Then scan the usual span.
        return start_hz, top_hz if top_hz > start_hz else stop_hz

    def level_at(self, frequency_hz: Floats, distance_m: float) -> Floats:
        """The tightest line, scaled to the distance; NaN where the rule sets no limit."""
        return _tightest(self.bands, frequency_hz, distance_m)

    def bands_in(self, start_hz: float, stop_hz: float) -> list[Band]:
        """The bands that overlap the span by more than an edge."""
        return [band for band in self.bands if band.start_hz < stop_hz and band.stop_hz > start_hz]

    def rbw_for(self, start_hz: float, stop_hz: float) -> float | None:
        """The widest RBW that the rule states in the span."""
        return max((band.rbw_hz for band in self.bands_in(start_hz, stop_hz) if band.rbw_hz), default=None)

    def distance_law(self, distance_m: float, start_hz: float, stop_hz: float) -> str:
        """How the limit is scaled to the distance, in words; empty if it has no distance."""
        changes: list[tuple[float, str]] = []
        for band in sorted(self.bands_in(start_hz, stop_hz), key=lambda band: band.start_hz):
            law = band.distance_law(distance_m)
            if law and (not changes or changes[-1][1] != law):
                changes.append((max(band.start_hz, start_hz), law))
        if len(changes) == 1:
            return changes[0][1]
        return "; ".join(f"{format_frequency(from_hz)} up: {law}" for from_hz, law in changes)


def _tightest(bands: tuple[Band, ...], frequency_hz: Floats, distance_m: float) -> Floats:
    level_db = np.full(len(frequency_hz), np.nan)
    ascending = np.all(frequency_hz[1:] >= frequency_hz[:-1])
    order = None if ascending else np.argsort(frequency_hz)
    axis_hz = frequency_hz if order is None else frequency_hz[order]
    for band in bands:
        inside = band.points_of(axis_hz)
        if inside.start < inside.stop:
            band_db = band.stated_db(axis_hz[inside]) + band.scaling_db(distance_m)
            np.fmin(level_db[inside], band_db, out=level_db[inside])
    if order is not None:
        level_db[order] = level_db.copy()
    return level_db
