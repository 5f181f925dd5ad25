"""Lines that rest on a carrier: the general limit, raised where the carrier's level allows more."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.limits.limit import Band, Limit, Line
from fieldsweep.engine.limits.shaping import FrequencyRange, joined, outside, within
from fieldsweep.engine.limits.transmitter import RESTRICTED_RANGES
from fieldsweep.engine.limits.transmitter_rule import CarrierReference, DbcRule
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector

WELL_UNDER_DB = 6.0  # estimate: a carrier that reads further under its given level puts that in doubt
_SLOPE_POINTS = 257  # at which a sloping band is compared with the dBc line


def dbc_rule(limit: Limit | None) -> DbcRule | None:
    return limit.transmitter.dbc if limit and limit.transmitter else None


def dbc_band(rule: DbcRule, carrier_db: float = 0.0) -> Band:
    """At all frequencies. It has no distance, since the carrier is read at the same one."""
    level_db = carrier_db - rule.below_db
    return Band(
        0.0, math.inf, level_db, level_db, detector=Detector.PEAK, rbw_hz=rule.rbw_hz, emi_filter=False
    )


def eased_bands(general: Limit) -> tuple[Band, ...]:
    """The parts of the first line that a carrier may raise."""
    transmitter = general.transmitter
    assert transmitter
    assert transmitter.dbc
    (low_hz, high_hz), within_hz = transmitter.band_hz, transmitter.dbc.within_hz
    near = within(general.lines[0].bands, [FrequencyRange(max(low_hz - within_hz, 0.0), high_hz + within_hz)])
    restricted = RESTRICTED_RANGES if transmitter.restricted_bands else ()
    return outside(near, [FrequencyRange(low_hz, high_hz), *restricted])


def highest_carrier_db(general: Limit, distance_m: float) -> float:
    """The limit of the fundamental, if it has one. A carrier over that raises the dBc line no further."""
    level_db = float(general.level_at(np.array([general.fundamental_hz]), distance_m)[0])
    return math.inf if math.isnan(level_db) else level_db


def resting_on(
    general: Limit, carrier: CarrierReference, distance_m: float, unsuited: Sequence[FrequencyRange] = ()
) -> Limit:
    """The limit in force. The general lines stay in `unsuited`, whose readings cannot answer a dBc line."""
    rule = dbc_rule(general)
    assert rule
    if carrier.level is None:
        return replace(general, carrier=carrier, general=general)
    model = dbc_band(rule, min(carrier.level, highest_carrier_db(general, distance_m)))
    under = [
        _part_under(band, model.start_level_db, distance_m)
        for band in outside(eased_bands(general), unsuited)
    ]
    raised = within([model], [part for part in under if part])
    lines = [Line(line.name, outside(line.bands, raised)) for line in general.lines]
    return replace(
        general,
        lines=joined([*lines, Line(lines[0].name, raised)]),
        notices=(*general.notices, _stated(general, rule, carrier, model.start_level_db)),
        carrier=carrier,
        general=general,
    )


def _part_under(band: Band, level_db: float, distance_m: float) -> Band | FrequencyRange | None:
    level_db -= band.scaling_db(distance_m)
    if max(band.start_level_db, band.stop_level_db) < level_db:
        return band
    if min(band.start_level_db, band.stop_level_db) >= level_db:
        return None
    at_hz = np.linspace(band.start_hz, band.stop_hz, _SLOPE_POINTS)
    low_hz, high_hz = at_hz[band.stated_db(at_hz) < level_db][[0, -1]].tolist()
    return next(iter(within([band], [FrequencyRange(low_hz, high_hz)])), None)


def _stated(general: Limit, rule: DbcRule, carrier: CarrierReference, line_db: float) -> Notice:
    unit, how = printed(general.unit), "as given"
    if carrier.frequency_hz:
        how = f"measured in {format_frequency(rule.rbw_hz)} at {format_frequency(carrier.frequency_hz)}"
        how += f" ({carrier.position})" if carrier.position else ""
    assert carrier.level is not None
    under = "it" if math.isclose(carrier.level - rule.below_db, line_db) else "its limit"
    message = (
        f"The carrier is {carrier.level:.1f} {unit}, {how}. {rule.clause or 'The rule'} allows "
        f"{line_db:.1f} {unit}, {rule.below_db:g} dB under {under}, where that is above the general limit."
    )
    return Notice("carrier-level", message)
