"""The profile of a setup: a chain, a limit and analyzer settings under one name."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from fieldsweep.engine.units.quantities import (
    format_frequency,
    parse_bandwidth,
    parse_decibels,
    parse_duration,
    parse_frequency,
    parse_quantity,
)
from fieldsweep.engine.units.ranges import parse_range
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    Bandwidth,
    Decibels,
    DetectorName,
    Distance,
    Fraction,
    Frequency,
    Level,
    Profile,
    Quantity,
    Section,
    checked_by,
)
from fieldsweep_drivers.sweep import Detector, Request


def check_span(start_hz: float, stop_hz: float) -> None:
    if start_hz >= stop_hz:
        raise InputError(
            f"The start frequency, {format_frequency(start_hz)}, is not below the stop frequency, "
            f"{format_frequency(stop_hz)}. Swap them, or check their units."
        )


def parse_reference_level(value: str | float) -> float:
    """In dBm at the analyzer's input."""
    level_dbm = float(parse_quantity(str(value), ["dBm"], "reference level", bare="dBm")[0])
    if not -120 <= level_dbm <= 30:
        raise InputError(f"Give a reference level from -120 to 30 dBm, not {level_dbm:g} dBm.")
    return level_dbm


def parse_margin(value: str | float) -> float:
    if (margin_db := float(parse_quantity(str(value), ["dB"], "margin", bare="dB")[0])) < 0:
        raise InputError(
            f"The margin '{value}' is negative. Give how far under the limit to stay, as in 6dB."
        )
    return margin_db


class AnalyzerSection(Section):
    start: Frequency
    stop: Frequency
    rbw: Bandwidth | None = None  # None takes the limit's
    detector: DetectorName = "peak"
    points: int | None = Field(default=None, ge=2)
    attenuation: Decibels | None = None
    vbw: Bandwidth | None = None  # None is three times the RBW
    reference_level: Annotated[Quantity, checked_by(parse_reference_level)] | None = None
    internal_preamp: bool | None = None  # None leaves it as it is
    sweep_time: Annotated[Quantity, checked_by(parse_duration)] | None = None  # the least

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
                "vbw": request.vbw_hz and format_frequency(request.vbw_hz, 15),
                "reference_level": f"{request.reference_dbm:g} dBm" if request.sets_reference else None,
                "internal_preamp": request.preamp,
                "sweep_time": request.sweep_time_s and f"{request.sweep_time_s:g} s",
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
            self.internal_preamp,
            parse_duration(self.sweep_time) if self.sweep_time else None,
            parse_reference_level(self.reference_level) if self.reference_level else None,
            parse_bandwidth(self.vbw) if self.vbw else None,
            sets_reference=self.reference_level is not None,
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
    other_limits: tuple[str, ...] = ()
    margin: Annotated[Quantity, checked_by(parse_margin)] | None = None
    exclude: tuple[Annotated[str, checked_by(parse_range)], ...] = ()
    accept_ambient: tuple[Annotated[str, checked_by(parse_range)], ...] = ()
    distance: Distance = "3 m"
    second_antenna: str = "none"
    clocks: tuple[Bandwidth, ...] = ()
    duty_cycle: Fraction | None = None
    carrier_level: Level | None = None
    site: str = "room"
    cable_length: Distance | None = None  # of the cable that a current probe is on
    analyzer: AnalyzerSection | None = None
    copies: dict[str, Copy] = Field(default_factory=dict)  # by the name that the keys above use

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out unused keys, so that the setup still opens in a release that does not know them."""
        unused = {
            "second_antenna": "none",
            "clocks": (),
            "other_limits": (),
            "exclude": (),
            "accept_ambient": (),
            "copies": {},
        }
        unused["site"] = "room"
        return {key: value for key, value in dump(self).items() if getattr(self, key) != unused.get(key, ...)}
