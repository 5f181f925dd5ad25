"""Giving a table's columns their roles. Nothing here knows which roles a kind of table has."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.units.grammar import folded
from fieldsweep.engine.units.quantities import match_choice, match_unit
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats

Roles = Mapping[str, Collection[str]]  # the units that each role may have


@dataclass(frozen=True)
class Assignment:
    """What one column holds."""

    role: str
    column: int  # counted from 0
    unit: str | None = None
    qualifier: str | None = None  # such as the detector of a level


@dataclass(frozen=True)
class TablePreview:
    """The start of a table, as the column chooser shows it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    found: Sequence[Assignment]  # one for each column
    likeness: str  # the same for files of one layout


def parse_columns(text: str, roles: Roles, qualifiers: tuple[str, ...] = ()) -> tuple[Assignment, ...]:
    """As in frequency=2:MHz,level=5:dBuV/m:peak, where columns count from 1."""
    chosen: dict[int, Assignment] = {}
    for part in text.split(","):
        if not (found := re.fullmatch(r"([^=]+)=\s*([1-9][0-9]{0,3})\s*((?::[^:]+){0,2})", part.strip())):
            raise InputError(
                f"'{part.strip()}' names no column. Write role=number:unit and count from 1, as in "
                "frequency=1:MHz,level=2:dBuV."
            )
        role, column = match_choice(found[1], tuple(roles), "role"), int(found[2]) - 1
        if column in chosen:
            raise InputError(f"Column {column + 1} is named twice. Give it one role.")
        unit = qualifier = None
        for word in found[3].split(":")[1:]:
            if word.strip().lower() in qualifiers:
                qualifier = word.strip().lower()
            elif roles[role]:
                unit = match_unit(word, roles[role], role)
            else:
                raise InputError(f"The role {role} takes no unit. Leave out ':{word}'.")
        chosen[column] = Assignment(role, column, unit, qualifier)
    return tuple(chosen.values())


def format_columns(chosen: Sequence[Assignment]) -> str:
    return ",".join(
        ":".join(filter(None, [f"{one.role}={one.column + 1}", one.unit, one.qualifier])) for one in chosen
    )


def word(pattern: str) -> re.Pattern[str]:
    """A pattern that matches only whole words of a folded text."""
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


def role_by_heading(heading: str, vocabulary: Mapping[str, re.Pattern[str]]) -> str:
    """The first role whose words the heading has; empty if there is none."""
    text = folded(heading[:400])
    return next((role for role, pattern in vocabulary.items() if pattern.search(text)), "")


def counts(values: Floats) -> bool:
    """Whether the numbers are those of the rows, from 0 or 1. The rows may have been sorted since."""
    return bool(values.min() in (0, 1) and np.all(np.diff(np.sort(values)) == 1))
