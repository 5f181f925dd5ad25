"""The profile of an antenna (its tables, a constant or a dipole model), or of a current probe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from fieldsweep.engine.chain.components import Antenna, DipoleModel, dipole_gain_dbi
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.quantities import (
    format_distance,
    parse_decibels,
    parse_distance,
    parse_impedance,
    parse_quantity,
)
from fieldsweep.engine.units.table import UNITS
from fieldsweep.errors import AmbiguityError
from fieldsweep.files.profiles.base import (
    AnyCase,
    Decibels,
    Distance,
    Impedance,
    Quantity,
    Section,
    unit_among,
)
from fieldsweep.files.profiles.components import ComponentProfile, Points

ANTENNA_UNITS = ("dB/m", "dBi", "dBd")
PROBE_UNITS = ("dBohm", "ohm")
TABLE_UNITS = (*ANTENNA_UNITS, "dB(S/m)", "dB(pT/uV)", "dB(T/V)", *PROBE_UNITS)  # as profiles spell them
_FOR_ANTENNAS = ("dipole", "magnetic", "size", "vswr")


class AntennaTable(Points):
    unit: Annotated[str, unit_among(TABLE_UNITS, "antenna factor or gain")]
    polarization: Annotated[Literal["horizontal", "vertical"], AnyCase] | None = None
    distance: Distance | None = None  # at which it was calibrated

    @property
    def distance_label(self) -> str:
        return format_distance(parse_distance(self.distance)).replace(" ", "") if self.distance else ""

    @property
    def label(self) -> str:
        """What follows the @ to choose this table, as in horizontal,3m."""
        return ",".join(filter(None, [self.polarization, self.distance_label]))


def kind_for(unit: str) -> Literal["antenna", "probe"]:
    """The kind of profile that has its values in this one of `TABLE_UNITS`."""
    return "probe" if unit in PROBE_UNITS else "antenna"


class Dipole(Section):
    model: Annotated[DipoleModel, AnyCase]
    balun_loss: Decibels = "0 dB"


class Vswr(Points):
    @model_validator(mode="after")
    def _at_least_one(self) -> Self:
        if (least := min(value for _, value in self.points)) < 1:
            raise ValueError(f"{least:g} is not a VSWR. Give ratios of 1 or more, not a return loss.")
        return self


class AntennaProfile(ComponentProfile):
    kind: Literal["antenna", "probe"] = "antenna"
    magnetic: bool = False  # a loop whose factor is given in dB/m; a magnetic unit says so by itself
    impedance: Impedance = "50 ohm"
    size: Distance | None = None
    constant: Quantity | None = None
    dipole: Dipole | None = None
    table: tuple[AntennaTable, ...] = ()
    vswr: Vswr | None = None

    @field_validator("table", mode="before")
    @classmethod
    def _one_or_several(cls, tables: object) -> object:
        return [tables] if isinstance(tables, dict) else tables

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        self._require_one_of("table", "constant", "dipole")
        values = [(value, table.unit) for table in self.table for _, value in table.points]
        if self.constant:
            number, unit = parse_quantity(self.constant, TABLE_UNITS, "antenna factor or gain")
            values.append((float(number), unit))
        if self.kind == "probe":
            self._check_probe(values)
        elif any(unit in PROBE_UNITS for _, unit in values):
            raise ValueError('a transfer impedance belongs to a current probe. Set `kind = "probe"`.')
        if len({table.label for table in self.table}) < len(self.table):
            raise ValueError("two tables have the same polarization and distance. Correct one, or remove it.")
        return self

    def _check_probe(self, values: list[tuple[float, str]]) -> None:
        if given := [key for key in _FOR_ANTENNAS if getattr(self, key)]:
            raise ValueError(f"a current probe has no `{given[0]}`. Remove it.")
        if len(self.table) > 1 or any(table.label for table in self.table):
            raise ValueError("a current probe has one table, with no polarization or distance. Remove them.")
        if any(unit not in PROBE_UNITS for _, unit in values):
            raise ValueError("a current probe has a transfer impedance. Give it in dBohm or ohm.")
        if any(unit == "ohm" and value <= 0 for value, unit in values):
            raise ValueError("a transfer impedance in ohms is above zero. Is it in dBohm?")

    def build(self, name: str, variant: str = "", notices: Sequence[Notice] = ()) -> Antenna:
        """The antenna. `variant` chooses among several tables by polarization, distance or both."""
        if self.dipole:
            gain_dbi = dipole_gain_dbi(self.dipole.model) - abs(parse_decibels(self.dipole.balun_loss))
            return self._antenna(name, self._constant(gain_dbi), "dBi", notices)
        if self.constant:
            number, unit = parse_quantity(self.constant, TABLE_UNITS, "antenna factor or gain")
            return self._antenna(name, self._constant(float(number)), unit, notices)

        chosen = self._choose(name, variant)
        by_polarization: dict[str, Antenna] = {}

        def with_table(section: AntennaTable, label: str) -> Antenna:
            antenna = self._antenna(
                f"{name}@{label}" if label else name, section.table(), section.unit, notices
            )
            return replace(antenna, polarization=section.polarization, by_polarization=by_polarization)

        antenna = with_table(chosen, variant)
        for section in self.table:
            if section.polarization and section.distance_label == chosen.distance_label:
                by_polarization[section.polarization] = (
                    antenna if section is chosen else with_table(section, section.label)
                )
        return antenna

    def distance_warning(self, name: str, variant: str, distance_m: float) -> tuple[Notice, ...]:
        """A warning if there is a table for this distance, but one for another distance was chosen."""
        at_distance = [
            section
            for section in self.table
            if section.distance and parse_distance(section.distance) == distance_m
        ]
        if not at_distance or (chosen := self._choose(name, variant)) in at_distance or not chosen.distance:
            return ()
        better = next(
            (section for section in at_distance if section.polarization == chosen.polarization), None
        )
        message = f"The table of '{name}' for {chosen.distance} is used at {format_distance(distance_m)}." + (
            f" Choose {name}@{better.label}." if better else ""
        )
        return (Notice("other-distance", message),)

    def _antenna(self, name: str, table: Table, spelling: str, notices: Sequence[Notice]) -> Antenna:
        unit = UNITS[spelling.replace("(", "").replace(")", "")]
        value_db = unit.db_per_decade * np.log10(table.value_db) if unit.linear else table.value_db
        return Antenna(
            name,
            replace(table, value_db=value_db + unit.size_db),
            notices=tuple(notices),
            **self._identification(),
            quantity="transfer impedance"
            if self.kind == "probe"
            else "gain"
            if unit.kind == "antenna gain"
            else "factor",
            impedance_ohm=parse_impedance(self.impedance),
            size_m=parse_distance(self.size) if self.size else None,
            tuned=self.dipole is not None,
            magnetic=self.magnetic or unit.kind == "magnetic antenna factor",
            vswr=self.vswr.table() if self.vswr else None,
        )

    def _choose(self, name: str, variant: str) -> AntennaTable:
        wanted = set(filter(None, variant.lower().replace(" ", "").split(",")))
        labels = [(table, set(table.label.split(","))) for table in self.table]
        exact = [table for table, label in labels if wanted == label]
        matches = exact or [table for table, label in labels if wanted <= label]
        if len(matches) == 1:
            return matches[0]
        problem = "has several tables" if matches else f"has no table for '{variant}'"
        choices = [table.label for table in matches or self.table]
        remedy = "Choose one: " + " or ".join(f"{name}@{label}".rstrip("@") for label in choices) + "."
        raise AmbiguityError(f"The antenna '{name}' {problem}.", "table", choices, remedy)
