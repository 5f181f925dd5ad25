"""The lines and bands of a limit's profile."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fieldsweep.engine.limits.limit import Band, Line, Slope
from fieldsweep.engine.units.conversions import db_from_amplitude
from fieldsweep.engine.units.quantities import (
    parse_bandwidth,
    parse_decibels,
    parse_distance,
    parse_frequency,
    parse_level,
)
from fieldsweep.files.profiles.base import (
    AnyCase,
    Bandwidth,
    Decibels,
    DetectorName,
    Distance,
    Frequency,
    Level,
    Section,
)
from fieldsweep_drivers.sweep import Detector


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
    level: Level
    end_level: Level | None = None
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
        start_db, stop_db = parse_level(self.level)[0], parse_level(self.end_level or self.level)[0]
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
            distance_m=parse_distance(method.distance) if method.distance else None,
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
