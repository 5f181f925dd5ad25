"""Levels outside a transmitter's band that its dBc line or its mask may allow, and the reverse."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask, where
from fieldsweep.engine.limits.dbc import dbc_rule, eased_bands, highest_carrier_db
from fieldsweep.engine.limits.limit import PEAK_OVER_AVERAGE_DB, Limit, Line
from fieldsweep.engine.limits.transmitter_rule import CarrierReference, DbcRule
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep_drivers.sweep import Floats

CARRIER_UNCONFIRMED, CARRIER_LOWER = "carrier-unconfirmed", "carrier-lower"
GENERAL_LIMIT = "general-limit"
_GIVE = "give the carrier's level (--carrier-level, or “More…” beside the limit)."


def check_mask(evidence: Evidence) -> Iterator[Finding]:
    """Spurious emissions begin where the mask ends, and that depends on the width of the channel."""
    transmitter = evidence.setup.limit.transmitter if evidence.setup.limit else None
    if not (transmitter and transmitter.mask_within_hz):
        return
    axis_hz, (low_hz, high_hz) = evidence.frequency_hz, transmitter.band_hz
    near = (axis_hz > low_hz - transmitter.mask_within_hz) & (axis_hz < high_hz + transmitter.mask_within_hz)
    if (points := near & evidence.over_limit()).any():
        message = (
            f"The level over the limit {where(axis_hz, points)} fails for a narrow channel, but lies in the "
            "out-of-band mask of a wide one, which is not judged. If your mask reaches there, exclude it."
        )
        yield Finding("out-of-band", Effect.EXPLAINS, message, points)


def check_dbc(evidence: Evidence) -> Iterator[Finding]:
    limit = evidence.setup.limit
    if not (limit and (rule := dbc_rule(limit))):
        return
    general, carrier = limit.general or limit, limit.carrier or CarrierReference()
    axis_hz, level, distance_m = evidence.frequency_hz, evidence.level, evidence.setup.distance_m
    highest_db = highest_carrier_db(general, distance_m)
    general_db = _eased_limit(general, evidence.criteria)
    eased = ~np.isnan(general_db)
    over = evidence.over_limit() & eased

    if carrier.level is not None:
        line_db = min(carrier.level, highest_db) - rule.below_db
        raised = (line_db > general_db) & np.isclose(evidence.criteria.limit, line_db)
        if (points := over & ~raised & (level <= line_db)).any():
            message = (
                f"The level {where(axis_hz, points)} is over the general limit, and may still be "
                f"{rule.below_db:g} dB under the carrier. Scan there with the peak detector and an RBW of "
                f"{format_frequency(rule.rbw_hz)}."
            )
            yield Finding("bandwidth", Effect.EXPLAINS, message, points)
            over &= ~points
        if (points := over & raised & (level < general_db + PEAK_OVER_AVERAGE_DB)).any():
            message = (
                f"The level {where(axis_hz, points)} is over the dBc line. If it is pulsed, it may meet "
                "the general limit with that rule's detector, which is enough. Judge it by that limit too."
            )
            yield Finding(GENERAL_LIMIT, Effect.WARNS, message)
            advice = "If it is pulsed, it may meet the general limit. Judge it by that limit too."
            yield Finding(GENERAL_LIMIT, Effect.PROVISIONAL, advice, points)
        eased_by_it = raised & (level > general_db)
        if carrier.frequency_hz and not carrier.is_confirmed and eased_by_it.any():
            message = (
                f"No ambient of this run covers the carrier at {format_frequency(carrier.frequency_hz, 4)}, "
                "and a radio in the room would raise the limit. Capture one there, or name it with --ambient."
            )
            yield Finding(CARRIER_UNCONFIRMED, Effect.WARNS, message)
        if (read := carrier.read_lower) is not None:
            unit = printed(general.unit)
            message = f"The carrier reads {read:.1f} {unit} at most, but {carrier.level:.1f} {unit} is given."
            points = eased_by_it & (level > read - rule.below_db) & (evidence.excess_db <= 0)
            if points.any():
                message += (
                    f" The level {where(axis_hz, points)} passes only by the difference. Measure where the "
                    "carrier is highest, or correct its level."
                )
                yield Finding(CARRIER_LOWER, Effect.WITHHOLDS_PASS, message, points)
            else:
                yield Finding(CARRIER_LOWER, Effect.WARNS, f"{message} Check that level.")
    if (points := over & (level <= min(carrier.most, highest_db) - rule.below_db)).any():
        yield _unknown(general, rule, carrier, evidence, points)


@lru_cache(maxsize=2)
def _eased_limit(general: Limit, criteria: Criteria) -> Floats:
    """The general limit where a carrier may raise it, and NaN elsewhere."""
    return Line("", eased_bands(general)).level_at(criteria.frequency_hz, criteria.setup.distance_m)


def _unknown(
    general: Limit, rule: DbcRule, carrier: CarrierReference, evidence: Evidence, points: Mask
) -> Finding:
    at = format_frequency(general.fundamental_hz or 0.0)
    code, remedy = "no-carrier", carrier.doubt
    if carrier.is_ambient:
        code = "ambient-carrier"
        remedy = f"The signal at {at} is also there with the product off. Use a quiet channel"
    elif carrier.level is None:
        remedy = f"No peak sweep in {format_frequency(rule.rbw_hz)} shows the carrier at {at}. " + (
            "Scan with it on there and no notch filter"
            if evidence.sweep.time_s
            else "If this file comes from a scan, judge its recording"
        )
    needed = f"{np.max(evidence.level[points]) + rule.below_db:.1f} {printed(general.unit)}"
    message = (
        f"The level {where(evidence.frequency_hz, points)} complies only if the carrier is {needed} or more. "
        f"{remedy}, or {_GIVE}"
    )
    return Finding(code, Effect.EXPLAINS, message, points)
