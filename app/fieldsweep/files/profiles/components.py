"""The profiles of antennas, and of the parts between antenna and analyzer."""

from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fieldsweep.engine.chain import Antenna, DipoleModel, Part, PartKind, dipole_gain_dbi
from fieldsweep.engine.notices import Notice
from fieldsweep.engine.quantities import (
    HZ_PER_UNIT,
    format_distance,
    format_frequency,
    match_unit,
    parse_decibels,
    parse_distance,
    parse_impedance,
    parse_quantity,
)
from fieldsweep.engine.table import Table
from fieldsweep.engine.units import DIPOLE_GAIN_DBI, mismatch_loss_db
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    AnyCase,
    Decibels,
    Distance,
    Impedance,
    Profile,
    Quantity,
    Section,
    Span,
    span_hz,
)

ANTENNA_UNITS = ("dB/m", "dBi", "dBd")
_RIPPLE_DB = 1.0  # how far a measured passive path may stray above 0 dB


class Points(Section):
    frequency_unit: str
    interpolation: Annotated[Literal["linear", "log"], AnyCase] = "linear"
    points: tuple[tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(gt=-250, lt=250)]], ...]

    @field_validator("frequency_unit")
    @classmethod
    def _known_frequency_unit(cls, unit: str) -> str:
        return match_unit(unit, tuple(HZ_PER_UNIT), "frequency")

    @model_validator(mode="after")
    def _one_value_per_frequency(self) -> Self:
        if len({frequency for frequency, _ in self.points}) < 2:
            raise ValueError("a table needs two frequencies or more. Add points, or use `constant`.")
        values: dict[float, float] = {}
        for frequency, value in self.points:
            if values.setdefault(frequency, value) != value:
                at = format_frequency(frequency * HZ_PER_UNIT[self.frequency_unit])
                raise ValueError(f"{at} has two values, {values[frequency]:g} and {value:g}. Keep one.")
        return self

    def table(self) -> Table:
        frequency, value_db = np.array(sorted(self.points)).T
        return Table(frequency * HZ_PER_UNIT[self.frequency_unit], value_db, self.interpolation == "log")


class AntennaTable(Points):
    unit: str
    polarization: Annotated[Literal["horizontal", "vertical"], AnyCase] | None = None
    distance: Distance | None = None  # at which it was calibrated

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        return match_unit(unit, ANTENNA_UNITS, "antenna factor or gain")

    @property
    def label(self) -> str:
        """What follows the @ to choose this table, as in horizontal,3m."""
        distance = self.distance and format_distance(parse_distance(self.distance)).replace(" ", "")
        return ",".join(filter(None, [self.polarization, distance]))


class Dipole(Section):
    model: Annotated[DipoleModel, AnyCase]
    balun_loss: Decibels = "0 dB"


class ComponentProfile(Profile):
    model: str = ""
    serial: str = ""
    calibrated: date | None = None
    calibration_due: date | None = None
    range: Span | None = None  # where a constant or a model holds

    def _constant(self, value_db: float) -> Table:
        return Table.constant(value_db, *span_hz(self.range)) if self.range else Table.constant(value_db)

    def _require_one_of(self, *keys: str) -> None:
        if sum(bool(getattr(self, key)) for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(f'`{key}`' for key in keys)}.")
        if self.range and getattr(self, keys[0]):
            raise ValueError("a table's own ends are its range. Remove `range`.")


class AntennaProfile(ComponentProfile):
    kind: Literal["antenna"] = "antenna"
    typical: bool = False
    impedance: Impedance = "50 ohm"
    size: Distance | None = None
    constant: Quantity | None = None
    dipole: Dipole | None = None
    table: tuple[AntennaTable, ...] = ()

    @field_validator("table", mode="before")
    @classmethod
    def _one_or_several(cls, tables: object) -> object:
        return [tables] if isinstance(tables, dict) else tables

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        self._require_one_of("table", "constant", "dipole")
        if self.constant:
            parse_quantity(self.constant, ANTENNA_UNITS, "antenna factor or gain")
        if len({table.label for table in self.table}) < len(self.table):
            raise ValueError(
                "two tables have the same polarization and distance. Tell them apart, or keep one."
            )
        return self

    def build(self, name: str, variant: str = "") -> Antenna:
        """`variant` chooses among several tables by polarization, distance or both."""
        if self.dipole:
            gain_dbi = dipole_gain_dbi(self.dipole.model) - abs(parse_decibels(self.dipole.balun_loss))
            table, unit = self._constant(gain_dbi), "dBi"
        elif self.constant:
            number, unit = parse_quantity(self.constant, ANTENNA_UNITS, "antenna factor or gain")
            table = self._constant(float(number))
        else:
            chosen = self._choose(name, variant)
            table, unit = chosen.table(), chosen.unit
        if unit == "dBd":
            table = Table(table.frequency_hz, table.value_db + DIPOLE_GAIN_DBI, table.log_frequency)
        return Antenna(
            f"{name}@{variant}" if variant else name,
            table,
            self.serial,
            self.calibration_due,
            quantity="factor" if unit == "dB/m" else "gain",
            impedance_ohm=parse_impedance(self.impedance),
            size_m=parse_distance(self.size) if self.size else None,
            typical=self.typical,
            tuned=self.dipole is not None,
        )

    def _choose(self, name: str, variant: str) -> AntennaTable:
        wanted = set(filter(None, variant.lower().replace(" ", "").split(",")))
        matches = [table for table in self.table if wanted <= set(table.label.split(","))]
        if len(matches) == 1:
            return matches[0]
        problem = "has several tables" if matches else f"has no table for '{variant}'"
        choices = [f"{name}@{table.label}".rstrip("@") for table in matches or self.table]
        raise InputError(f"The antenna '{name}' {problem}. Choose one: {' or '.join(choices)}.")


class PartProfile(ComponentProfile):
    kind: PartKind
    constant: Decibels | None = None
    vswr: Annotated[float, Field(ge=1, le=1000)] | None = None  # a mismatch, as the loss that it causes
    table: Points | None = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        self._require_one_of("table", "constant", "vswr")
        if self.vswr and self.kind == "preamp":
            raise ValueError("`vswr` describes a loss. Give a preamp's gain as `table` or `constant`.")
        return self

    def build(self, name: str) -> Part:
        if self.table:
            table = self.table.table()
        elif self.vswr:
            table = self._constant(mismatch_loss_db(self.vswr))
        else:
            table = self._constant(parse_decibels(self.constant or 0))

        # Network analyzers write a loss as negative, and correction tables a gain: the kind sets the sign.
        negated = bool(np.median(table.value_db) < 0)
        values_db = -table.value_db if negated else table.value_db
        notices: tuple[Notice, ...] = ()
        if self.kind != "preamp":
            if values_db.min() < -_RIPPLE_DB:
                raise InputError(
                    f"'{name}' runs from {table.value_db.min():.1f} to {table.value_db.max():+.1f} dB, but a "
                    f"{self.kind} cannot have both gain and loss. Check the table, or use it as a preamp."
                )
            values_db = np.maximum(values_db, 0.0)
        elif negated:
            message = (
                f"The negative values of '{name}' are taken as gain. If they are a loss, make it a cable."
            )
            notices = (Notice("assumed", message),)
        table = Table(table.frequency_hz, values_db, table.log_frequency)
        return Part(name, table, self.serial, self.calibration_due, notices, kind=self.kind)
