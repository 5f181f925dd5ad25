"""The amplifier power needed to make a field at a distance."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from fieldsweep.engine.calculators import antennas
from fieldsweep.engine.calculators.working import Calculation, PowerCurve, Working, at, shown, terms
from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.chain.table import Table, require_covered
from fieldsweep.engine.findings import Notice, where
from fieldsweep.engine.units.conversions import (
    FREE_SPACE_OHM,
    eirp_minus_field_db,
    mismatch_loss_db,
    reflection_of,
)
from fieldsweep.engine.units.levels import Level
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep.engine.units.table import UNITS
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats

_POINTS = 401
_NOT_APPLIED = "not applied"


@dataclass(frozen=True)
class Allowances:
    """The allowances added to the net power. None means that one is not applied."""

    vswr: Table | None = None
    mismatch_db: float | None = None  # in place of a VSWR
    headroom_db: float | None = None
    reference_offset_m: float | None = None
    am_depth: float | None = None

    def or_customary(self, antenna: Antenna) -> "Allowances":
        """These allowances, with the antenna's VSWR table and customary values for those not set."""
        vswr = self.vswr or antenna.vswr
        return Allowances(
            vswr,
            None if vswr else 1.0,
            1.0 if self.headroom_db is None else self.headroom_db,
            1.0 if self.reference_offset_m is None else self.reference_offset_m,
            0.8 if self.am_depth is None else self.am_depth,
        )


@dataclass(frozen=True)
class ImmunityTest:
    """An immunity test: the field to make, and the antenna, cables and amplifier that make it."""

    field: Level
    distance_m: float
    antenna: Antenna
    chain: Chain  # that antenna and the cables to it
    allowances: Allowances
    rating: Level | None  # of an amplifier already owned

    @property
    def tables(self) -> list[tuple[str, Table]]:
        named = [(component.name, component.table) for component in self.chain.components]
        vswr = self.allowances.vswr
        return [*named, (f"VSWR of {self.antenna.name}", vswr)] if vswr else named

    @property
    def span_hz(self) -> tuple[float, float]:
        """The frequencies that every table covers."""
        starts_hz, stops_hz = zip(*(table.span_hz for _, table in self.tables), strict=True)
        return max(starts_hz), min(stops_hz)

    def require_covered(self, *frequencies_hz: float) -> None:
        for (name, table), frequency_hz in product(self.tables, frequencies_hz):
            require_covered(name, table, frequency_hz)

    def net_w(self, frequency_hz: Floats) -> Floats:
        eirp_dbm = self.field.base_db() + eirp_minus_field_db(self.distance_m)
        return 10 ** ((eirp_dbm - self.antenna.gain_dbi(frequency_hz) - 30) / 10)

    def allowances_db(self, frequency_hz: Floats) -> dict[str, Floats]:
        """Each allowance, under its key in the result."""
        given, flat = self.allowances, np.ones_like(frequency_hz)
        mismatch_db = _mismatch_db(given.vswr, frequency_hz) if given.vswr else given.mismatch_db or 0
        offset_m = given.reference_offset_m or 0
        return {
            "mismatch_db": flat * mismatch_db,
            "headroom_db": flat * (given.headroom_db or 0),
            "reference_point_db": flat * 20 * math.log10(1 + offset_m / self.distance_m),
            "modulation_db": flat * 20 * math.log10(1 + (given.am_depth or 0)),
            "cable_db": 0.0 - self.chain.path_gain_db(frequency_hz),
        }

    def curve(self, frequency_hz: Floats) -> PowerCurve:
        net_w = self.net_w(frequency_hz)
        needed_w = net_w * 10 ** (np.sum(list(self.allowances_db(frequency_hz).values()), axis=0) / 10)
        reachable_v_m = self.field_v_m * np.sqrt(self.rating_w / needed_w) if self.rating_w else None
        return PowerCurve(frequency_hz, net_w, needed_w, reachable_v_m)

    @property
    def field_v_m(self) -> float:
        return UNITS["V/m"].express(self.field.base_db())

    @property
    def rating_w(self) -> float | None:
        return UNITS["W"].express(self.rating.base_db(self.antenna.impedance_ohm)) if self.rating else None


def _mismatch_db(vswr: Table, frequency_hz: Floats) -> Floats:
    return np.array([mismatch_loss_db(ratio) for ratio in vswr.at(frequency_hz)])


def at_frequency(test: ImmunityTest, frequency_hz: float) -> Calculation:
    test.require_covered(frequency_hz)
    working = _working_with_warnings(test, at(frequency_hz))
    return working.finish(_work_out_power(working, test, frequency_hz))


def across_band(test: ImmunityTest, start_hz: float, stop_hz: float) -> Calculation:
    """The power across a band, with the working for the frequency that needs the most."""
    test.require_covered(start_hz, stop_hz)
    if start_hz >= stop_hz:
        raise InputError(
            f"The band from {format_frequency(start_hz)} to {format_frequency(stop_hz)} is empty. "
            "Give a start below the stop."
        )
    # A narrow peak of VSWR lies on a point of its table, which an even grid would miss.
    tables = [test.antenna.vswr, *(table for _, table in test.tables)]
    corners_hz = np.concatenate([table.frequency_hz for table in tables if table])
    corners_hz = corners_hz[(corners_hz > start_hz) & (corners_hz < stop_hz)]
    frequency_hz = np.union1d(np.geomspace(start_hz, stop_hz, _POINTS), corners_hz)
    working = _working_with_warnings(test, frequency_hz)
    curve = test.curve(frequency_hz)
    worst_hz = float(frequency_hz[np.argmax(curve.amplifier_power_w)])
    sum_text = f"most power from {format_span(start_hz, stop_hz)}"
    working.step("Worst frequency", sum_text, worst_hz, "Hz", "worst_frequency_hz")
    return working.finish(
        f"At worst, {format_frequency(worst_hz)}: {_work_out_power(working, test, worst_hz)}", curve
    )


def _working_with_warnings(test: ImmunityTest, frequency_hz: Floats) -> Working:
    working, antenna = Working(), test.antenna
    working.check(test.chain, frequency_hz, test.distance_m)
    unused = None if test.allowances.vswr else antenna.vswr
    if unused and (most_db := np.fmax.reduce(_mismatch_db(unused, frequency_hz))) > 0:
        message = (
            f"The VSWR table of '{antenna.name}' is not applied, and would add up to {most_db:.2f} dB. "
            "Give the VSWR as 'antenna' to apply it."
        )
        working.warn([Notice("vswr-unused", message)])
    if test.rating_w and np.any(short := test.curve(frequency_hz).amplifier_power_w > test.rating_w):
        message = f"An amplifier of {test.rating} is too weak for {test.field} {where(frequency_hz, short)}."
        working.warn([Notice("amplifier-short", message)])
    return working


def _work_out_power(working: Working, test: ImmunityTest, frequency_hz: float) -> str:
    curve = test.curve(at(frequency_hz))
    field = shown(working.step("Field strength", str(test.field), test.field_v_m, "V/m", "field_v_m"), "V/m")
    ratio = antennas.as_ratio(working, antennas.gain(working, test.antenna, frequency_hz))
    distance, constant = shown(test.distance_m, "m"), shown(FREE_SPACE_OHM / (4 * math.pi), "Ω")
    sum_text = f"({field} × {distance})² / ({constant} × {shown(ratio)})"
    net_w = working.step("Net power", sum_text, curve.net_power_w[0], "W", "net_power_w")
    sum_text = f"{shown(net_w, 'W')} / {shown(test.field_v_m)}²"
    working.step("Net power for 1 V/m", sum_text, net_w / test.field_v_m**2, "W", "net_power_1_v_m_w")

    added_db = test.allowances_db(at(frequency_hz))
    each_db = [
        working.step(label, origin or _NOT_APPLIED, added_db[key][0], "dB", key)
        for key, (label, origin) in _formulas(test, frequency_hz).items()
    ]
    total_db = working.step("All allowances", terms(*each_db), sum(each_db), "dB", "allowance_db")
    sum_text = f"{shown(net_w, 'W')} × 10^({shown(total_db, 'dB')} / 10)"
    needed_w = working.step("Amplifier power", sum_text, curve.amplifier_power_w[0], "W", "amplifier_power_w")
    allowed = f"with {shown(total_db, 'dB')} of allowances" if total_db else "with no allowances"
    answer = f"{shown(needed_w, 'W')} {allowed}"
    if curve.reachable_field_v_m is None or test.rating_w is None:
        return answer
    rating_w = working.values["rating_w"] = test.rating_w
    sum_text = f"{field} × √({shown(rating_w, 'W')} / {shown(needed_w, 'W')})"
    reach_v_m = working.step(
        "Field within reach", sum_text, curve.reachable_field_v_m[0], "V/m", "reachable_field_v_m"
    )
    return f"{answer}; {test.rating} reaches {shown(reach_v_m, 'V/m')}"


def _formulas(test: ImmunityTest, frequency_hz: float) -> dict[str, tuple[str, str | None]]:
    """The name of each allowance, and its formula if it is applied."""
    given, distance = test.allowances, shown(test.distance_m, "m")
    mismatch = "customary at VSWR 2" if given.mismatch_db else None
    if given.vswr:
        vswr = float(given.vswr.at(at(frequency_hz))[0])
        mismatch = f"−10·log(1 − {shown(reflection_of(vswr))}²) at VSWR {shown(vswr)}"
    offset_m, depth = given.reference_offset_m, given.am_depth
    return {
        "mismatch_db": ("Antenna mismatch", mismatch),
        "headroom_db": ("Linear operation", "headroom under compression" if given.headroom_db else None),
        "reference_point_db": (
            "Reference point",
            f"20·log(({distance} + {shown(offset_m, 'm')}) / {distance})" if offset_m else None,
        ),
        "modulation_db": ("Amplitude modulation", f"20·log(1 + {depth:g})" if depth else None),
        "cable_db": ("Cable", " + ".join(part.name for part in test.chain.parts)),
    }
