"""What every kind of profile has in common.

A profile keeps quantities as the person wrote them, so that saving it again changes nothing.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from fieldsweep.engine.units import quantities
from fieldsweep.errors import InputError

VERSION = 1
_MOST_UNCERTAIN_DB = 40.0


def checked_by(parse: Callable[[str], object]) -> AfterValidator:
    """Refuses what `parse` refuses, and keeps the text as it was written."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


def unit_among(units: tuple[str, ...], what: str) -> AfterValidator:
    return AfterValidator(lambda unit: quantities.match_unit(unit, units, what))


def _with_unit(value: Any) -> Any:
    if isinstance(value, int | float) or (isinstance(value, str) and value.strip()[-1:].isdigit()):
        raise ValueError(f'{value} has no unit. Write it in quotes with its unit, as in "30 MHz" or "3 m".')
    return value


def _any_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _ascending(span: tuple[str, str]) -> tuple[str, str]:
    if quantities.parse_frequency(span[0]) >= quantities.parse_frequency(span[1]):
        raise ValueError(f"{span[0]} is not below {span[1]}. Give the lower frequency first.")
    return span


def parse_uncertainty(value: str | float) -> float:
    """In dB, with or without ± before it."""
    value_db = quantities.parse_decibels(value.strip().removeprefix("±") if isinstance(value, str) else value)
    if not 0 <= value_db <= _MOST_UNCERTAIN_DB:
        raise InputError(f"'{value}' is not an uncertainty. Give one from 0 to {_MOST_UNCERTAIN_DB:g} dB.")
    return abs(value_db)


AnyCase = BeforeValidator(_any_case)
Quantity = Annotated[str, BeforeValidator(_with_unit)]
Frequency = Annotated[Quantity, checked_by(quantities.parse_frequency)]
Bandwidth = Annotated[Quantity, checked_by(quantities.parse_bandwidth)]
Distance = Annotated[Quantity, checked_by(quantities.parse_distance)]
Impedance = Annotated[Quantity, checked_by(quantities.parse_impedance)]
Decibels = Annotated[Quantity, checked_by(quantities.parse_decibels)]
Uncertainty = Annotated[Quantity, checked_by(parse_uncertainty)]
Fraction = Annotated[Quantity, checked_by(quantities.parse_fraction)]
Level = Annotated[Quantity, checked_by(quantities.parse_level)]
Span = Annotated[tuple[Frequency, Frequency], AfterValidator(_ascending)]
_Detector = Literal["peak", "quasi-peak", "average", "rms", "sample"]
DetectorName = Annotated[_Detector, AnyCase]
DETECTORS: tuple[str, ...] = get_args(_Detector)  # those that can be asked for


def span_hz(span: tuple[str, str]) -> tuple[float, float]:
    return quantities.parse_frequency(span[0]), quantities.parse_frequency(span[1])


class Section(BaseModel):
    # Unknown keys are errors, or a misspelt key would silently get its default.
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


class Profile(Section):
    version: int = VERSION
    kind: str
    title: str = ""
    notes: str = ""

    def as_written(self) -> dict[str, Any]:
        """Only the keys that were given: a limit's band takes those that it leaves out from its line."""
        given = self.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
        return {"version": self.version, "kind": self.kind} | given
