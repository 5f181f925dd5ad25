"""The profile of a site: its kind, the user's own terms of the budget, and a correction."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fieldsweep.engine.chain.site import Site, SiteKind
from fieldsweep.engine.chain.site_correction import (
    DRIFT_DB,
    MOST_LINES,
    CorrectionCurve,
    CorrectionSource,
    SiteConditions,
    SiteCorrection,
    UnseenLine,
)
from fieldsweep.engine.outlook.budget import TERM_NAMES
from fieldsweep.engine.units.conversions import LevelUnit
from fieldsweep.engine.units.quantities import (
    format_frequency,
    parse_bandwidth,
    parse_distance,
    parse_frequency,
    parse_level,
)
from fieldsweep.engine.units.table import HZ_PER_UNIT
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    AnyCase,
    Bandwidth,
    Distance,
    Frequency,
    Level,
    Profile,
    Section,
    Uncertainty,
    parse_uncertainty,
    unit_among,
)
from fieldsweep_drivers.sweep import Detector

_Polarization = Annotated[str, AnyCase]  # or a LISN's line
_Detector = Annotated[Detector, AnyCase]
_Positive = Annotated[float, Field(gt=0, lt=1e15)]


def term_named(text: str) -> str:
    """The budget's own spelling of a term, from any letter case, and with hyphens or underscores."""
    wanted = re.sub(r"[\s_-]+", " ", text).strip().lower()
    if name := next((each for each in TERM_NAMES if each.lower() == wanted), None):
        return name
    raise InputError(f"The budget has no term '{text}'. Use one of: {', '.join(TERM_NAMES)}.")


class MadeWith(Section):
    distance: Distance | None = None
    antennas: tuple[str, ...] = ()
    heights: tuple[Distance, ...] = ()
    angles: tuple[float, ...] = ()  # in degrees
    polarizations: tuple[_Polarization, ...] = ()
    detectors: tuple[_Detector, ...] = ()
    rbws: tuple[Bandwidth, ...] = ()
    simulated: bool = False

    def build(self) -> SiteConditions:
        return SiteConditions(
            parse_distance(self.distance) if self.distance else None,
            tuple(sorted(self.antennas)),
            tuple(sorted(round(parse_distance(height), 2) for height in self.heights)),
            tuple(sorted(self.angles)),
            tuple(sorted(self.polarizations)),
            tuple(sorted(map(str, self.detectors))),
            tuple(sorted(float(round(parse_bandwidth(rbw))) for rbw in self.rbws)),
            self.simulated,
        )


class CorrectionTable(Section):
    polarization: _Polarization | None = None
    detector: _Detector | None = None  # the lab's
    frequency_unit: Annotated[str, unit_among(tuple(HZ_PER_UNIT), "frequency")]
    # Each line's frequency, the lab's level less the user's in dB, and how far to each side the line reaches.
    points: tuple[tuple[_Positive, Annotated[float, Field(gt=-250, lt=250)], _Positive], ...]

    @model_validator(mode="after")
    def _one_value_per_frequency(self) -> Self:
        if not 0 < len(self.points) <= MOST_LINES:
            raise ValueError(f"the table has {len(self.points)} points. Give 1 to {MOST_LINES}.")
        if len({point[0] for point in self.points}) < len(self.points):
            raise ValueError("a frequency is listed twice. Keep one of its points.")
        return self

    def build(self) -> CorrectionCurve:
        frequency, measured_db, reach = np.array(sorted(self.points)).T
        unit_hz = HZ_PER_UNIT[self.frequency_unit]
        return CorrectionCurve(
            frequency * unit_hz, measured_db, reach * unit_hz, self.polarization, self.detector
        )


class Unseen(Section):
    frequency: Frequency
    level: Level
    polarization: _Polarization | None = None
    detector: _Detector | None = None

    def build(self) -> UnseenLine:
        level = parse_level(self.level)[0]
        return UnseenLine(parse_frequency(self.frequency), level, self.polarization, self.detector)


class CorrectionSection(Section):
    source: Annotated[CorrectionSource, AnyCase]
    unit: Annotated[LevelUnit, unit_among(("dBuV/m", "dBuV", "dBuA"), "level")]
    lab_distance: Distance | None = None
    lab_uncertainty: Uncertainty
    drift: Uncertainty = f"{DRIFT_DB} dB"
    scatter: Uncertainty | None = None
    made_with: MadeWith
    table: Annotated[tuple[CorrectionTable, ...], Field(min_length=1, max_length=100)]
    unseen: Annotated[tuple[Unseen, ...], Field(max_length=MOST_LINES)] = ()

    @model_validator(mode="after")
    def _with_distances(self) -> Self:
        if self.unit == "dBuV/m" and not (self.lab_distance and self.made_with.distance):
            raise ValueError("a field needs `lab_distance`, and `distance` under `made_with`. Add them.")
        return self

    def build(self) -> SiteCorrection:
        return SiteCorrection(
            self.source,
            self.unit,
            tuple(table.build() for table in self.table),
            self.made_with.build(),
            parse_distance(self.lab_distance) if self.lab_distance else None,
            parse_uncertainty(self.lab_uncertainty),
            parse_uncertainty(self.drift),
            parse_uncertainty(self.scatter) if self.scatter else None,
            tuple(line.build() for line in self.unseen),
        )


class SiteProfile(Profile):
    kind: Literal["site"] = "site"
    type: Annotated[SiteKind, AnyCase] = "room"
    budget: dict[str, Uncertainty] = Field(default_factory=dict)  # half-widths, by the term's name
    correction: CorrectionSection | None = None

    @field_validator("budget")
    @classmethod
    def _known_terms(cls, budget: dict[str, str]) -> dict[str, str]:
        if len(set(map(term_named, budget))) < len(budget):
            raise ValueError("a term is given twice. Keep one.")
        return budget

    @classmethod
    def of(cls, site: Site) -> Self:
        budget = {name: _decibels(value_db) for name, value_db in site.half_widths_db.items()}
        correction = site.correction and _correction_keys(site.correction)
        keys = {"title": site.title, "notes": site.notes, "type": site.kind}
        return cls.model_validate(_given(keys | {"budget": budget, "correction": correction}))

    def build(self, name: str) -> Site:
        half_widths_db = {term_named(term): parse_uncertainty(text) for term, text in self.budget.items()}
        correction = self.correction.build() if self.correction else None
        return Site(name, self.type, half_widths_db, correction, self.title, self.notes)


def _decibels(value_db: float) -> str:
    return f"{value_db:.15g} dB"


def _metres(length_m: float | None) -> str | None:
    return None if length_m is None else f"{length_m:.15g} m"


def _given(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def _correction_keys(correction: SiteCorrection) -> dict[str, Any]:
    made, scatter_db, unit = correction.made_with, correction.stated_scatter_db, correction.unit

    def table(curve: CorrectionCurve) -> dict[str, Any]:
        columns = curve.frequency_hz.round() / 1e6, curve.measured_db.round(2), np.ceil(curve.reach_hz) / 1e6
        keys = {"polarization": curve.polarization, "detector": curve.detector, "frequency_unit": "MHz"}
        return _given(keys | {"points": np.column_stack(columns).tolist()})

    def unseen(line: UnseenLine) -> dict[str, Any]:
        keys = {"frequency": format_frequency(line.frequency_hz, 12), "level": f"{line.level:.2f} {unit}"}
        return _given(keys | {"polarization": line.polarization, "detector": line.detector})

    made_with = {
        "distance": _metres(made.distance_m),
        "antennas": made.antennas,
        "heights": [_metres(height_m) for height_m in made.heights_m],
        "angles": made.angles_deg,
        "polarizations": made.polarizations,
        "detectors": made.detectors,
        "rbws": [format_frequency(rbw_hz, 12) for rbw_hz in made.rbws_hz],
        "simulated": made.simulated,
    }
    keys = {
        "source": correction.source,
        "unit": unit,
        "lab_distance": _metres(correction.lab_distance_m),
        "lab_uncertainty": _decibels(correction.lab_uncertainty_db),
        "drift": _decibels(correction.drift_db),
        "scatter": None if scatter_db is None else _decibels(scatter_db),
        "table": [table(curve) for curve in correction.curves],
        "unseen": [unseen(line) for line in correction.unseen],
    }
    return _given(keys) | {"made_with": _given(made_with)}
