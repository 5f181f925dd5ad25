"""The lines and bands of a limit's profile."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fieldsweep.engine.limits.limit import Band, Line, Slope
from fieldsweep.engine.units.conversions import (
    DIPOLE_GAIN_DBI,
    LevelUnit,
    db_from_amplitude,
    eirp_minus_field_db,
)
from fieldsweep.engine.units.quantities import (
    parse_bandwidth,
    parse_decibels,
    parse_distance,
    parse_frequency,
    parse_level,
    parse_quantity,
)
from fieldsweep.engine.units.table import UNITS
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    AnyCase,
    Bandwidth,
    Decibels,
    DetectorName,
    Distance,
    Frequency,
    Quantity,
    Section,
    checked_by,
)
from fieldsweep_drivers.sweep import Detector

_RADIATED_POWER = re.compile(r"(.*\S)\s+(EIRP|ERP)\s*", re.IGNORECASE)
_USUAL_DISTANCE_M = 3.0  # at which a radiated power is shown as a field, unless the line names another


def power_dbm(text: str) -> float:
    number, name = parse_quantity(text, ("dBm", "nW", "uW", "mW", "W", "kW"), "power")
    unit = UNITS[name]
    if unit.linear and number <= 0:
        raise InputError(f"The power '{text}' is not valid. Give one above zero.")
    return unit.to_db(float(number)) + unit.size_db


def is_radiated_power(text: str) -> bool:
    return bool(_RADIATED_POWER.fullmatch(text))


def limit_level(text: str, distance_m: float = _USUAL_DISTANCE_M) -> tuple[float, LevelUnit]:
    """As `parse_level`. A radiated power, such as "-36 dBm ERP", gives its field in free space."""
    if not (match := _RADIATED_POWER.fullmatch(text)):
        return parse_level(text)
    eirp_dbm = power_dbm(match[1]) + (DIPOLE_GAIN_DBI if match[2].upper() == "ERP" else 0.0)
    return eirp_dbm - eirp_minus_field_db(distance_m), "dBuV/m"


BandLevel = Annotated[Quantity, checked_by(limit_level)]


class Method(Section):
    """How a level is to be measured. A line's keys hold for each of its bands that gives none of its own."""

    detector: DetectorName | None = None
    rbw: Bandwidth | None = None
    rbw_kind: Annotated[Literal["6 db", "3 db"], AnyCase] = "6 db"
    distance: Distance | None = None
    db_per_decade: Annotated[float, Field(ge=0, le=60)] = 20.0
    tabulated: dict[Distance, Decibels] = Field(default_factory=dict)


class BandSection(Method):
    start: Frequency | None = Field(default=None, alias="from")
    above: Frequency | None = None
    to: Frequency | None = None
    below: Frequency | None = None
    level: BandLevel
    end_level: BandLevel | None = None
    slope: Annotated[Slope, AnyCase] = "linear"
    over_frequency_in: Bandwidth | None = None  # as in 2400/F(kHz)

    @property
    def span_hz(self) -> tuple[float, float]:
        stop = self.to or self.below
        return parse_frequency(self.start or self.above or 0), parse_frequency(stop) if stop else math.inf

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        start_hz, stop_hz = self.span_hz
        if (self.start and self.above) or (self.to and self.below):
            raise ValueError("give one of `from` and `above`, and one of `to` and `below`.")
        if start_hz >= stop_hz:
            raise ValueError("the band does not start below its end. Check its frequencies.")
        if self.end_level and self.over_frequency_in:
            raise ValueError("give `end_level` or `over_frequency_in`, not both.")
        if (self.end_level or self.over_frequency_in) and math.isinf(stop_hz):
            raise ValueError("a sloping band needs an end. Add `to`.")
        if (self.slope == "log" or self.over_frequency_in) and start_hz == 0:
            raise ValueError("a slope against log frequency cannot start at 0 Hz. Start it higher.")
        return self

    def build(self, line: Method, duty_cycle: bool) -> Band:
        own = {key: getattr(self, key) for key in self.model_fields_set & set(Method.model_fields)}
        method = line.model_copy(update=own)
        start_hz, stop_hz = self.span_hz
        levels = self.level, self.end_level or self.level
        distance_m = parse_distance(method.distance) if method.distance else None
        if any(map(is_radiated_power, levels)):
            distance_m = distance_m or _USUAL_DISTANCE_M
        start_db, stop_db = (limit_level(level, distance_m or _USUAL_DISTANCE_M)[0] for level in levels)
        if self.over_frequency_in:
            unit_hz = parse_bandwidth(self.over_frequency_in)
            start_db -= db_from_amplitude(start_hz / unit_hz)
            stop_db -= db_from_amplitude(stop_hz / unit_hz)
        return Band(
            start_hz,
            stop_hz,
            start_db,
            stop_db,
            slope="log" if self.over_frequency_in else self.slope,
            includes_start=self.above is None,
            includes_stop=self.below is None,
            detector=Detector(method.detector) if method.detector else None,
            rbw_hz=parse_bandwidth(method.rbw) if method.rbw else None,
            emi_filter=method.rbw_kind == "6 db",
            distance_m=distance_m,
            db_per_decade=method.db_per_decade,
            tabulated=tuple(
                (parse_distance(at), parse_decibels(add)) for at, add in method.tabulated.items()
            ),
            allows_duty_cycle=duty_cycle and method.detector == "average",
        )


class LineSection(Method):
    name: str = "Limit"
    bands: tuple[BandSection, ...] = Field(min_length=1)

    def build(self, duty_cycle: bool) -> Line:
        return Line(self.name, tuple(band.build(self, duty_cycle) for band in self.bands))
