"""The setup by which a sweep is corrected and judged."""

from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np

from fieldsweep.engine.chain.cable_radiation import USUAL_CABLE_LENGTH_M, estimate_db_ohm_m
from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.chain.site import Site
from fieldsweep.engine.findings import Mask, Span
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.conversions import QUANTITIES, SAME_FREQUENCY_HZ, LevelUnit, printed
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import CORRECTED_UNITS, Floats, ReadingUnit, Request

_MEASURED_WITH = {"dBuV/m": "an antenna", "dBuV": "the antenna 'none'", "dBuA": "a current probe"}
_LIMITS = {"dBuV/m": "a radiated limit", "dBuV": "a conducted limit", "dBuA": "a limit in dBµA"}


@dataclass(frozen=True, eq=False)
class Setup:
    """An antenna and path, a limit and a distance. `fieldsweep.load_setup` makes one."""

    chain: Chain = field(default_factory=Chain)
    limit: Limit | None = None
    distance_m: float = 3.0
    request: Request | None = None  # analyzer settings saved with it
    second_antenna: Antenna | None = None  # for the part of a scan that the first does not reach
    clocks_hz: tuple[float, ...] = ()  # the product's, as far as they are known
    duty_cycle: float | None = None  # the fraction of 100 ms for which the product's pulses are on
    origin: object | None = None  # the profile that it was built from, which only the file layer reads
    site: Site = field(default_factory=Site)
    cable_length_m: float = USUAL_CABLE_LENGTH_M  # for the field that a current on it gives
    other_limits: tuple[Limit, ...] = ()  # judged beside `limit`, each by itself
    required_margin_db: float = 0.0  # a pass with less is inconclusive
    accepted_ambients_hz: tuple[Span, ...] = ()  # where captured stations are left out, in rising order
    excluded_hz: tuple[Span, ...] = ()  # bands that are not judged, in rising order
    carrier_level: float | None = None  # for a dBc line, in the limit's unit. None has it measured

    @property
    def limits(self) -> tuple[Limit, ...]:
        return (self.limit, *self.other_limits) if self.limit else ()

    @property
    def joined_limit(self) -> Limit | None:
        """One limit with the lines of all. It chooses a scan's settings, and gives no verdict."""
        if not (self.limit and self.other_limits):
            return self.limit
        return replace(self.limit, lines=tuple(line for limit in self.limits for line in limit.lines))

    def excluded_in(self, start_hz: float, stop_hz: float) -> tuple[Span, ...]:
        return tuple(span for span in self.excluded_hz if span[0] <= stop_hz and span[1] >= start_hz)

    def is_excluded(self, frequency_hz: Floats) -> Mask:
        points = np.zeros(len(frequency_hz), dtype=bool)
        for span in self.excluded_hz:
            low_hz, high_hz = span[0] - SAME_FREQUENCY_HZ, span[1] + SAME_FREQUENCY_HZ
            points |= (frequency_hz >= low_hz) & (frequency_hz <= high_hz)
        return points

    def by_limit(self) -> tuple[Self, ...]:
        """A setup for each limit, with that limit alone."""
        if not self.other_limits:
            return (self,)
        return tuple(replace(self, limit=limit, other_limits=()) for limit in self.limits)

    @property
    def required_span_hz(self) -> tuple[float, float] | None:
        """The span that the rules require. It grows with the product's highest clock."""
        spans_hz = [
            limit.span_for_clock(max(self.clocks_hz)) if self.clocks_hz else limit.required_span_hz
            for limit in self.limits
        ]
        return (min(low for low, _ in spans_hz), max(high for _, high in spans_hz)) if spans_hz else None

    def positioned(self, second: bool, polarization: str | None) -> Self:
        """The setup with the antenna and polarization that one step of a scan uses."""
        antenna = self.second_antenna if second and self.second_antenna else self.chain.antenna
        if antenna and polarization:
            antenna = antenna.polarized(polarization)
        if antenna is self.chain.antenna:
            return self
        return replace(self, chain=replace(self.chain, antenna=antenna))

    def correction_db(self, frequency_hz: Floats, reading_unit: ReadingUnit) -> Floats:
        if reading_unit in CORRECTED_UNITS:
            correction_db = 0.0 - self.chain.path_gain_db(frequency_hz)
        else:
            correction_db = self.chain.correction_db(frequency_hz)
        if self.predicts_field(reading_unit):
            return correction_db + self.radiation_db(frequency_hz)
        return correction_db

    def predicts_field(self, reading_unit: ReadingUnit = "dBm") -> bool:
        """Whether a cable's current is set against a radiated limit, by the field that it would give."""
        measured = reading_unit if reading_unit in CORRECTED_UNITS else self.chain.unit
        return measured == "dBuA" and self.limit is not None and self.limit.unit == "dBuV/m"

    def radiation_db(self, frequency_hz: Floats) -> Floats:
        """The dB to add to the cable's current in dBµA for its field in dBµV/m."""
        return estimate_db_ohm_m(frequency_hz, self.cable_length_m, self.distance_m)

    def level_unit(self, reading_unit: ReadingUnit = "dBm") -> LevelUnit:
        """The unit of the corrected level. Refuses a trace, chain and limit that do not go together."""
        antenna, second, limit = self.chain.antenna, self.second_antenna, self.limit
        corrected = reading_unit in CORRECTED_UNITS
        if antenna and corrected:
            raise InputError(
                f"The trace is already in {printed(reading_unit)}, so the {antenna.kind} '{antenna.name}' "
                f"would add a second {'correction' if antenna.is_probe else 'antenna factor'}. "
                "Choose the antenna 'none'."
            )
        if antenna and second and antenna.is_probe != second.is_probe:
            raise InputError(
                f"The {antenna.kind} '{antenna.name}' and the {second.kind} '{second.name}' measure "
                "different quantities. Leave out the second one."
            )
        if self.predicts_field(reading_unit):
            return "dBuV/m"
        unit = cast(LevelUnit, reading_unit) if corrected else self.chain.unit
        if limit is None or limit.unit == unit:
            return unit
        limits, needed = f"'{limit.name}' limits {QUANTITIES[limit.unit]}", _MEASURED_WITH[limit.unit]
        if unit == "dBuV":
            raise InputError(
                f"{limits}, which needs {needed} to measure. Choose {needed}, or {_LIMITS[unit]}."
            )
        remedy = _LIMITS[unit] if corrected else f"{needed}, or {_LIMITS[unit]}"
        raise InputError(f"{limits}, but this measures {QUANTITIES[unit]}. Choose {remedy}.")
