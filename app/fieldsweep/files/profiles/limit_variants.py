"""The parts of a limit's profile that depend on what follows its @: a fundamental, or an RF power."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldsweep.engine.limits.limit import Band, Line
from fieldsweep.engine.limits.named_bands import bands_in
from fieldsweep.engine.limits.transmitter import RESTRICTED_RANGES, Allowance
from fieldsweep.engine.limits.transmitter_rule import DbcRule, Requirement, RuledFigure, TransmitterRule
from fieldsweep.engine.units.quantities import (
    format_frequency,
    format_span,
    parse_bandwidth,
    parse_decibels,
    parse_fraction,
    parse_frequency,
    parse_level,
    parse_quantity,
)
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    AnyCase,
    Bandwidth,
    Decibels,
    Frequency,
    Level,
    Quantity,
    Section,
    checked_by,
)
from fieldsweep.files.profiles.limit_bands import BandSection, Method, limit_level, power_dbm

NO_LEVEL = "none"


def _width_hz(width: str, fundamental_hz: float) -> float:
    return parse_fraction(width) * fundamental_hz if "%" in width else parse_bandwidth(width)


Width = Annotated[Quantity, checked_by(lambda width: width and _width_hz(width, 1.0))]


class RequirementSection(Section):
    """A bound on one of the transmitter's own figures."""

    figure: Annotated[RuledFigure, AnyCase]
    clause: str = ""
    least: Quantity | None = None
    most: Quantity | None = None
    rbw: Bandwidth | None = None
    note: str = ""
    at_best: Quantity | None = None  # `most`, if the `condition` is met
    condition: str = ""

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if not (self.least or self.most):
            raise ValueError("a requirement needs `least` or `most`. Add one.")
        if self.figure.endswith("density") and not self.rbw:
            raise ValueError("a density needs the `rbw` that it is stated in. Add it.")
        if self.at_best and not (self.most and self.condition):
            raise ValueError("`at_best` needs `most` and a `condition`. Add them.")
        self.build(1.0)
        return self

    def build(self, fundamental_hz: float) -> Requirement:
        def bound(text: str | None) -> float | None:
            if text is None:
                return None
            return _width_hz(text, fundamental_hz) if self.figure.endswith("bandwidth") else power_dbm(text)

        rbw_hz = parse_bandwidth(self.rbw) if self.rbw else None
        least, most, at_best = map(bound, (self.least, self.most, self.at_best))
        return Requirement(self.figure, self.clause, least, most, rbw_hz, self.note, at_best, self.condition)


class DbcSection(Section):
    below: Decibels
    rbw: Bandwidth = "100 kHz"
    within: Bandwidth | None = None  # of the band's edges
    clause: str = ""

    def build(self) -> DbcRule:
        within_hz = parse_bandwidth(self.within) if self.within else math.inf
        return DbcRule(abs(parse_decibels(self.below)), parse_bandwidth(self.rbw), self.clause, within_hz)


class FundamentalSection(BandSection):
    """A row of a rule's table: a range of fundamentals, and the level allowed for them."""

    level: Annotated[Quantity, checked_by(lambda level: level == NO_LEVEL or limit_level(level))]
    width: Width | None = None  # of the window around the fundamental; None for all of the row
    harmonics: tuple[BandSection, ...] = ()
    mask: tuple[BandSection, ...] = ()
    requirements: tuple[RequirementSection, ...] = ()

    @model_validator(mode="after")
    def _flat_harmonics(self) -> Self:
        if any(band.end_level or band.over_frequency_in for band in self.harmonics):
            raise ValueError("a band of `harmonics` cannot slope. Give it one level.")
        return self

    def build(self, line: Method, duty_cycle: bool) -> Band:
        """A row with no level gives a band whose level is never used."""
        row = self.model_copy(update={"level": "0 dBuV/m"}) if self.level == NO_LEVEL else self
        return BandSection.build(row, line, duty_cycle)


class TransmitterSection(Method):
    example: Frequency
    spurious: Decibels | None = None  # below the fundamental's limit
    fundamentals: tuple[FundamentalSection, ...] = Field(min_length=1)
    if_unnamed: Annotated[Literal["refuse", "example", "no band"], AnyCase] = "refuse"  # with no @
    restricted_bands: bool = True
    dbc: DbcSection | None = None
    mask_within: Bandwidth | None = None
    averaged: bool = False
    requirements: tuple[RequirementSection, ...] = ()
    untested: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _spurious_has_a_level(self) -> Self:
        if self.spurious and any(row.level == NO_LEVEL for row in self.fundamentals):
            raise ValueError("`spurious` rests on the fundamental's level. Give one, or use `dbc`.")
        return self

    def _spans_hz(self) -> list[tuple[float, float]]:
        """The spans in which a fundamental is allowed, with adjacent rows merged."""
        spans: list[tuple[float, float]] = []
        for start_hz, stop_hz in sorted(row.span_hz for row in self.fundamentals):
            if spans and start_hz <= spans[-1][1]:
                spans[-1] = spans[-1][0], max(spans[-1][1], stop_hz)
            else:
                spans.append((start_hz, stop_hz))
        return spans

    def fundamental_hz(self, name: str, text: str) -> float:
        remedy = f"as in {name}@{self.example.replace(' ', '')}."
        if not text and self.if_unnamed == "example":
            return parse_frequency(self.example)
        if not text:
            raise InputError(
                f"'{name}' depends on the transmitter's fundamental. Give it after an @, {remedy}"
            )
        try:
            return parse_frequency(text, bare="")
        except InputError as error:
            raise InputError(
                f"'{text}' is not a valid fundamental. Give a frequency with its unit, {remedy}"
            ) from error

    def build(self, name: str, fundamental_hz: float, duty_cycle: bool) -> tuple[Allowance, TransmitterRule]:
        at_hz = np.array([fundamental_hz])
        rows = [(row, row.build(self, duty_cycle)) for row in self.fundamentals]
        found = [(row, band) for row, band in rows if band.covers(at_hz)[0]]
        if not found:
            spans = [
                f"{format_frequency(start_hz)} and up"
                if math.isinf(stop_hz)
                else format_span(start_hz, stop_hz)
                for start_hz, stop_hz in self._spans_hz()
            ]
            raise InputError(
                f"'{name}' allows no fundamental at {format_frequency(fundamental_hz, 9)}, only "
                f"{', '.join(spans)}. Check the frequency, or choose another rule."
            )
        for restricted in (
            bands_in(fundamental_hz, fundamental_hz, ["restricted"]) if self.restricted_bands else ()
        ):
            raise InputError(
                f"{format_frequency(fundamental_hz, 9)} lies in the restricted band "
                f"{format_span(restricted.start_hz, restricted.stop_hz)}, where 47 CFR 15.205 allows no "
                "fundamental. Check the frequency."
            )
        row, band = min(found, key=lambda pair: np.max(pair[1].stated_db(at_hz)))
        level_db = float(np.max(band.stated_db(at_hz)))

        window_hz = row.span_hz
        if row.width:
            half_hz = _width_hz(row.width, fundamental_hz) / 2
            low_hz, high_hz = next(span for span in self._spans_hz() if span[1] >= row.span_hz[1])
            window_hz = max(fundamental_hz - half_hz, low_hz), min(fundamental_hz + half_hz, high_hz)
        below_db = abs(parse_decibels(self.spurious)) if self.spurious else None
        allowance = Allowance(
            _flat(band, *window_hz, level_db),
            None if below_db is None else _flat(band, 0.0, math.inf, level_db - below_db),
            tuple(harmonic.build(self, duty_cycle) for harmonic in row.harmonics),
            tuple(part.build(self, duty_cycle) for part in row.mask),
            limits_window=row.level != NO_LEVEL,
            restricted=RESTRICTED_RANGES if self.restricted_bands else (),
        )
        requirements = tuple(each.build(fundamental_hz) for each in (*self.requirements, *row.requirements))
        dbc = self.dbc.build() if self.dbc else None
        mask_hz = parse_bandwidth(self.mask_within) if self.mask_within else 0.0
        return allowance, TransmitterRule(
            window_hz, requirements, self.untested, self.averaged, dbc, self.restricted_bands, mask_hz
        )


def _flat(band: Band, start_hz: float, stop_hz: float, level_db: float) -> Band:
    return replace(
        band,
        start_hz=start_hz,
        stop_hz=stop_hz,
        start_level_db=level_db,
        stop_level_db=level_db,
        includes_start=True,
        includes_stop=True,
    )


def _power_dbm(text: str) -> float:
    parse_quantity(text, ("W", "kW"), "RF power")  # in these units only: 1100mW is a slip
    return power_dbm(text)


class PowerSection(Section):
    """Levels that rise with the square root of the RF power, as in 47 CFR 18.305(b)."""

    above: Annotated[Quantity, checked_by(_power_dbm)]
    at_most: Level  # at each band's own distance

    def raised(self, line: Line, power: str) -> Line:
        rise_db = max(_power_dbm(power) - _power_dbm(self.above), 0.0)
        ceiling_db = parse_level(self.at_most)[0]

        def lifted(band: Band) -> Band:
            room_db = max(ceiling_db - max(band.start_level_db, band.stop_level_db), 0.0)
            return band.raised(min(rise_db, room_db))

        return Line(line.name, tuple(map(lifted, line.bands)))
