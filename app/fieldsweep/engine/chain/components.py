"""The antenna or current probe, and the parts between it and the analyzer."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import Literal

import numpy as np

from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import (
    DIPOLE_GAIN_DBI,
    LevelUnit,
    db_from_amplitude,
    dbuv_minus_dbm,
    isotropic_factor_db_m,
)
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats

PartKind = Literal["cable", "pad", "filter", "limiter", "lisn", "preamp"]
DipoleModel = Literal["half-wave", "catv"]


@dataclass(frozen=True, eq=False)
class Component:
    name: str
    table: Table
    serial: str = ""
    calibration_due: date | None = None
    notices: tuple[Notice, ...] = ()  # assumptions made while reading its file
    _: KW_ONLY
    title: str = ""
    model: str = ""
    calibrated: date | None = None
    typical: bool = False  # typical values for its type, not a calibration
    uncertainty_db: float | None = None  # of its table, for k = 2, as its certificate gives it


@dataclass(frozen=True, eq=False, kw_only=True)
class Antenna(Component):
    """An antenna, or the current probe that takes its place."""

    quantity: Literal["factor", "gain", "transfer impedance"] = "factor"  # of `table`: dB/m, dBi or dBΩ
    impedance_ohm: float = 50.0  # the load for which the antenna factor is stated
    size_m: float | None = None  # the largest dimension of its aperture
    tuned: bool = False  # valid only at the frequency to which its elements are cut
    magnetic: bool = False  # a loop: `table` holds the electric factor that a plane wave would have
    vswr: Table | None = None  # its values are ratios, not dB
    polarization: str | None = None  # the one that `table` was calibrated in
    # This antenna with its table for each polarization, all calibrated at the same distance.
    by_polarization: Mapping[str, "Antenna"] = field(default_factory=dict, repr=False)

    def polarized(self, polarization: str | None) -> "Antenna":
        """The antenna with its table for this polarization, or with a warning if it has only the other."""
        if polarization is None or self.polarization in (None, polarization):
            return self
        if polarization in self.by_polarization:
            return self.by_polarization[polarization]
        message = (
            f"'{self.name}' has no {polarization} table, so its {self.polarization} one is used. "
            "They can differ by a dB or two."
        )
        return replace(self, notices=(*self.notices, Notice("other-polarization", message)))

    @property
    def is_probe(self) -> bool:
        return self.quantity == "transfer impedance"

    @property
    def kind(self) -> str:
        return "current probe" if self.is_probe else "antenna"

    def correction_db(self, frequency_hz: Floats) -> Floats:
        """The dB to add to dBµV at its connector: for dBµV/m, or with a probe for dBµA (I = V / Z)."""
        return -self.table.at(frequency_hz) if self.is_probe else self.factor_db_m(frequency_hz)

    def refuse_probe(self) -> None:
        if self.is_probe:
            raise InputError(
                f"'{self.name}' is a current probe, which does not measure a field. Choose an antenna."
            )

    def factor_db_m(self, frequency_hz: Floats) -> Floats:
        self.refuse_probe()
        values_db = self.table.at(frequency_hz)
        if self.quantity == "factor":
            return values_db
        return isotropic_factor_db_m(frequency_hz, self.impedance_ohm) - values_db

    def gain_dbi(self, frequency_hz: Floats) -> Floats:
        return isotropic_factor_db_m(frequency_hz, self.impedance_ohm) - self.factor_db_m(frequency_hz)


def dipole_gain_dbi(model: DipoleModel) -> float:
    """The gain of a resonant dipole, which is the same at every frequency to which it is cut."""
    if model == "half-wave":
        return DIPOLE_GAIN_DBI
    # The cable TV industry's rule, µV/m = 0.021 · MHz · µV across 75 Ω, as the gain that it implies.
    return float(isotropic_factor_db_m(np.array([1e6]), 75.0)[0]) - db_from_amplitude(0.021)


@dataclass(frozen=True, eq=False, kw_only=True)
class Part(Component):
    """A preamp, whose table holds its gain, or a passive part, whose table holds its loss."""

    kind: PartKind

    def gain_db(self, frequency_hz: Floats) -> Floats:
        values_db = self.table.at(frequency_hz)
        return values_db if self.kind == "preamp" else -values_db


@dataclass(frozen=True, eq=False)
class Chain:
    antenna: Antenna | None = None  # None for conducted work, or a trace that is field strength already
    parts: tuple[Part, ...] = ()

    @property
    def components(self) -> tuple[Antenna | Part, ...]:
        return (self.antenna, *self.parts) if self.antenna else self.parts

    @property
    def unit(self) -> LevelUnit:
        """What it makes of an analyzer's reading."""
        return "dBuV" if self.antenna is None else "dBuA" if self.antenna.is_probe else "dBuV/m"

    @property
    def radiated(self) -> bool:
        """Whether it measures a field, and so has a distance, a polarization and a near field."""
        return self.unit == "dBuV/m"

    @property
    def impedance_ohm(self) -> float:
        return self.antenna.impedance_ohm if self.antenna else 50.0

    @property
    def span_hz(self) -> tuple[float, float]:
        """The frequencies that every table reaches."""
        spans_hz = [component.table.span_hz for component in self.components] or [(0.0, math.inf)]
        return max(start for start, _ in spans_hz), min(stop for _, stop in spans_hz)

    def gaps_hz(self, start_hz: float, stop_hz: float) -> list[tuple[float, float, tuple[str, ...]]]:
        """The ranges of a span that some table does not cover, each with the names of those tables."""
        spans_hz = [(component.name, *component.table.span_hz) for component in self.components]
        ends_hz = {end_hz for _, *ends in spans_hz for end_hz in ends if start_hz < end_hz < stop_hz}
        return [
            (low_hz, high_hz, names)
            for low_hz, high_hz in pairwise(sorted({start_hz, stop_hz, *ends_hz}))
            if (names := tuple(name for name, first, last in spans_hz if first > low_hz or last < high_hz))
        ]

    def path_gain_db(self, frequency_hz: Floats) -> Floats:
        return sum((part.gain_db(frequency_hz) for part in self.parts), np.zeros_like(frequency_hz))

    def correction_db(self, frequency_hz: Floats) -> Floats:
        """The dB to add to dBm at the analyzer for the level in `unit`.

        Power is carried back through the path and becomes a voltage only at the antenna's own
        impedance. A 50 Ω voltage fed to a 75 Ω antenna factor would read 1.8 dB low.
        """
        to_dbuv = dbuv_minus_dbm(self.impedance_ohm) - self.path_gain_db(frequency_hz)
        return to_dbuv + self.antenna.correction_db(frequency_hz) if self.antenna else to_dbuv
