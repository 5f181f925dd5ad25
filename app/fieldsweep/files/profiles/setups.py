"""The profile of a setup: a chain, a limit and analyzer settings under one name."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fieldsweep.engine.quantities import format_frequency, parse_bandwidth, parse_decibels, parse_frequency
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    Bandwidth,
    Decibels,
    DetectorName,
    Distance,
    Frequency,
    Profile,
    Section,
)
from fieldsweep_drivers.sweep import Detector, Request


def check_span(start_hz: float, stop_hz: float) -> None:
    if start_hz >= stop_hz:
        raise InputError(
            f"The start frequency, {format_frequency(start_hz)}, is not below the stop frequency, "
            f"{format_frequency(stop_hz)}. Swap them, or check their units."
        )


class AnalyzerSection(Section):
    start: Frequency
    stop: Frequency
    rbw: Bandwidth | None = None  # None takes the limit's
    detector: DetectorName = "peak"
    points: int | None = Field(default=None, ge=2)
    attenuation: Decibels | None = None

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        check_span(parse_frequency(self.start), parse_frequency(self.stop))
        return self

    def build(self) -> Request:
        return Request(
            parse_frequency(self.start),
            parse_frequency(self.stop),
            parse_bandwidth(self.rbw) if self.rbw else None,
            Detector(self.detector),
            self.points,
            parse_decibels(self.attenuation) if self.attenuation else None,
        )


class SetupProfile(Profile):
    """Each component is a name, a path or a constant, as on the command line."""

    kind: Literal["setup"] = "setup"
    antenna: str = "none"
    cables: tuple[str, ...] = ()
    preamp: str = "none"
    limit: str = "none"
    distance: Distance = "3 m"
    analyzer: AnalyzerSection | None = None
