"""The 15.35(c) factor: a pulsed emission's average is its peak, less 20·log of its duty cycle."""

from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.limits.limit import PEAK_OVER_AVERAGE_DB, Band, Limit
from fieldsweep.engine.units.conversions import db_from_amplitude
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Detector


def takes_duty_cycle(limit: Limit | None) -> bool:
    return limit is not None and any(band.allows_duty_cycle for band in limit.bands)


def with_duty_cycle(setup: Setup) -> Setup:
    """The setup with each average limit replaced by the peak limit that its duty cycle allows."""
    if (duty_cycle := setup.duty_cycle) is None:
        return setup
    if not any(map(takes_duty_cycle, setup.limits)):
        raise InputError(
            "The duty-cycle factor of 15.35(c) applies to Part 15's radiated average limits only, and this "
            "setup has none. Leave it out."
        )
    limit, *others = (_raised(each, duty_cycle) if takes_duty_cycle(each) else each for each in setup.limits)
    return replace(setup, limit=limit, other_limits=tuple(others), duty_cycle=None)


def _raised(limit: Limit, duty_cycle: float) -> Limit:
    factor_db = min(-db_from_amplitude(duty_cycle), PEAK_OVER_AVERAGE_DB)

    def as_peak(band: Band) -> Band:
        return replace(band.raised(factor_db), detector=Detector.PEAK) if band.allows_duty_cycle else band

    message = (
        f"Average limits are raised by {factor_db:.1f} dB for a duty cycle of {100 * duty_cycle:.3g} % "
        "(15.35(c)). This is valid only for emissions with that duty cycle. Judge steady ones without it."
    )
    lines = tuple(replace(line, bands=tuple(map(as_peak, line.bands))) for line in limit.lines)
    return replace(limit, lines=lines, notices=(*limit.notices, Notice("duty-cycle", message)))
