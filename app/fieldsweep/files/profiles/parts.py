"""The profile of a part between antenna and analyzer: a cable, pad, filter, limiter, LISN or preamp."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fieldsweep.engine.chain.components import Part, PartKind
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import mismatch_loss_db
from fieldsweep.engine.units.quantities import parse_decibels, parse_distance
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.profiles.base import Decibels, Distance, Section, span_hz
from fieldsweep.files.profiles.components import ComponentProfile, Points

_COAX_POINTS = 400  # straight lines between this many follow √f to 0.01 %
RIPPLE_DB = 1.0  # the most gain that a passive part's measured table may show


class Coax(Section):
    """A cable type, as data sheets give it: `per` its length, it loses k1·√MHz + k2·MHz dB."""

    k1: Annotated[float, Field(gt=0, le=100)]
    k2: Annotated[float, Field(ge=0, le=100)] = 0.0
    per: Distance
    length: Distance | None = None  # if left out, it follows the name, as in rg-58@5m

    def table(self, length_m: float, start_hz: float, stop_hz: float) -> Table:
        frequency_hz = np.geomspace(max(start_hz, stop_hz / 1e9), stop_hz, _COAX_POINTS)
        frequency_hz[0] = start_hz
        loss_db = self.k1 * np.sqrt(frequency_hz / 1e6) + self.k2 * frequency_hz / 1e6
        return Table(frequency_hz, loss_db * length_m / parse_distance(self.per))


class PartProfile(ComponentProfile):
    kind: PartKind
    constant: Decibels | None = None
    vswr: Annotated[float, Field(ge=1, le=1000)] | None = None  # a mismatch, as the loss that it causes
    table: Points | None = None
    coax: Coax | None = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        self._require_one_of("table", "constant", "vswr", "coax")
        if (self.vswr or self.coax) and self.kind == "preamp":
            raise ValueError(
                "`vswr` and `coax` describe a loss. Give a preamp's gain as `table` or `constant`."
            )
        if self.coax and not self.range:
            raise ValueError(
                '`coax` needs the frequencies where it is valid. Add `range = ["0 Hz", "1 GHz"]`.'
            )
        return self

    def build(self, name: str, variant: str = "") -> Part:
        """The part. `variant` is the length, for a cable type."""
        if self.coax and self.range:
            table = self.coax.table(_length_m(name, variant or self.coax.length), *span_hz(self.range))
            name = f"{name}@{variant}" if variant else name
        elif self.table:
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
            if values_db.min() < -RIPPLE_DB:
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
        if self.typical:
            message = f"'{name}' has typical values, not measured ones. Use your own part's table if you can."
            notices += (Notice("typical-part", message),)
        return Part(name, table, notices=notices, **self._identification(), kind=self.kind)


def _length_m(name: str, length: str | None) -> float:
    if not length or length[-1].isdigit():
        remedy = f"Give its length with a unit, as in {name}@5m."
        raise AmbiguityError(f"'{name}' is a type of cable.", "length", (), remedy)
    return parse_distance(length)
