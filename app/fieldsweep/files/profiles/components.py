"""What the profiles of antennas and of parts have in common."""

from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.files.profiles.base import (
    AnyCase,
    Profile,
    Section,
    Span,
    Uncertainty,
    parse_uncertainty,
    span_hz,
    unit_among,
)

_HIGHEST_HZ = 1e15


class Points(Section):
    frequency_unit: Annotated[str, unit_among(tuple(HZ_PER_UNIT), "frequency")]
    interpolation: Annotated[Literal["linear", "log"], AnyCase] = "linear"
    points: tuple[tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(gt=-250, lt=250)]], ...]

    @model_validator(mode="after")
    def _one_value_per_frequency(self) -> Self:
        if len({frequency for frequency, _ in self.points}) < 2:
            raise ValueError("a table needs two frequencies or more. Add points, or use `constant`.")
        if (top := max(self.points)[0]) * HZ_PER_UNIT[self.frequency_unit] > _HIGHEST_HZ:
            raise ValueError(f"{top:g} {self.frequency_unit} is not a radio frequency. Check the unit.")
        values: dict[float, float] = {}
        for frequency, value in self.points:
            if values.setdefault(frequency, value) != value:
                at = format_frequency(frequency * HZ_PER_UNIT[self.frequency_unit])
                raise ValueError(f"{at} has two values, {values[frequency]:g} and {value:g}. Keep one.")
        return self

    def table(self) -> Table:
        frequency, value_db = np.array(sorted(self.points)).T
        return Table(frequency * HZ_PER_UNIT[self.frequency_unit], value_db, self.interpolation == "log")


class ComponentProfile(Profile):
    typical: bool = False
    model: str = ""
    serial: str = ""
    calibrated: date | None = None
    calibration_due: date | None = None
    uncertainty: Uncertainty | None = None  # for k = 2, as its certificate gives it
    range: Span | None = None  # where a constant or a model holds

    def _identification(self) -> dict[str, Any]:
        keys = ("title", "model", "serial", "calibrated", "calibration_due", "typical")
        uncertainty_db = parse_uncertainty(self.uncertainty) if self.uncertainty else None
        return {key: getattr(self, key) for key in keys} | {"uncertainty_db": uncertainty_db}

    def _constant(self, value_db: float) -> Table:
        return Table.constant(value_db, *span_hz(self.range)) if self.range else Table.constant(value_db)

    def _require_one_of(self, *keys: str) -> None:
        if sum(bool(getattr(self, key)) for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(f'`{key}`' for key in keys)}.")
        if self.range and getattr(self, keys[0]):
            raise ValueError("a table's own ends are its range. Remove `range`.")
