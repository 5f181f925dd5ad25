"""The profile of a setup: a chain, a limit and analyzer settings under one name."""

from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from fieldsweep.engine.units.quantities import (
    format_frequency,
    parse_bandwidth,
    parse_decibels,
    parse_frequency,
)
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    Bandwidth,
    Decibels,
    DetectorName,
    Distance,
    Fraction,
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

    @classmethod
    def of(cls, request: Request) -> Self:
        attenuation_db = request.attenuation_db
        return cls.model_validate(
            {
                "start": format_frequency(request.start_hz, 15),
                "stop": format_frequency(request.stop_hz, 15),
                "rbw": request.rbw_hz and format_frequency(request.rbw_hz, 15),
                "detector": request.detector.value,
                "points": request.points,
                "attenuation": None if attenuation_db is None else f"{attenuation_db:g} dB",
            }
        )

    def build(self) -> Request:
        return Request(
            parse_frequency(self.start),
            parse_frequency(self.stop),
            parse_bandwidth(self.rbw) if self.rbw else None,
            Detector(self.detector),
            self.points,
            parse_decibels(self.attenuation) if self.attenuation else None,
        )


class CopiedNotice(Section):
    code: str
    message: str


class Copy(Section):
    """A copy of a profile, stored inside a setup."""

    name: str  # the original's
    warnings: tuple[CopiedNotice, ...] = ()  # assumptions made while reading the original
    profile: dict[str, Any]  # as written, and checked when it is used


class SetupProfile(Profile):
    """Each component is a name, a path or a constant, as on the command line."""

    kind: Literal["setup"] = "setup"
    antenna: str = "none"
    cables: tuple[str, ...] = ()
    preamp: str = "none"
    limit: str = "none"
    distance: Distance = "3 m"
    second_antenna: str = "none"
    clocks: tuple[Bandwidth, ...] = ()
    duty_cycle: Fraction | None = None
    analyzer: AnalyzerSection | None = None
    copies: dict[str, Copy] = Field(default_factory=dict)  # by the name that the keys above use

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out unused keys, so that the setup still opens in a release that does not know them."""
        unused = {"second_antenna": "none", "clocks": (), "copies": {}}
        return {key: value for key, value in dump(self).items() if getattr(self, key) != unused.get(key, ...)}
