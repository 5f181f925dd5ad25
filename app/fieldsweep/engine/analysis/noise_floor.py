"""The noise floor of a sweep: where it lies, and what would lower it."""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.statistics import in_blocks, medians_of, per_point, rbw_and_step
from fieldsweep_drivers.sweep import Floats, Settings, Sweep

_THERMAL_DBM_HZ = -174.0
_WORST_NOISE_FIGURE_DB = 45.0  # data sheets of low-cost analyzers, with no attenuation
_PREAMP_NOISE_FIGURE_DB = 10.0  # data sheets: a poor preamp
_USUAL_ATTENUATION_DB, _USUAL_RBW_HZ = 10.0, 120e3  # where a file does not say
_MOST_CREST_DB = 13.0  # Rayleigh: one sample of noise in a million is this far over the median
# Estimates, from the simulator and the sample traces:
_BLOCKS, _LEAST_BLOCKS, _LEAST_BLOCK_POINTS = 64, 8, 12
_LEAST_SPAN_RBWS = 20  # a narrower span may be all one signal's skirt
_UNEVEN_DB, _RIPPLE_DB = 4.0, 1.0  # how much an analyzer's floor varies over a span, and within a block
_LEAST_TURNS, _TURN_POINTS = 0.15, 400  # noise changes direction at this share of its first points
_CREST_SPREAD_DB, _CREST_REACH = 3.0, 1.4  # of a block's highest point over its median
_PEAK_DETECTION_DB = 10.0  # what a peak detector and a hold add to noise
_AROUND_RBWS, _LONE_RBWS = 10, 4  # a spike is lone if, this far to each side, no more than this is raised


@dataclass(frozen=True, eq=False)
class Floor:
    """In the unit of the readings; NaN where the trace shows no floor."""

    middle: Floats  # half of the noise lies under this
    typical: Floats  # where the tops of the noise lie
    ceiling: Floats  # what noise seldom exceeds anywhere in the sweep
    utmost: Floats  # what even a lone spike does not: the fewer the points, the less sure the ceiling is


def find_floor(
    sweep: Sweep, setup: Setup, product_off: Floats | None = None, whole: Sweep | None = None
) -> Floor:
    """An analyzer's noise is nearly flat before correction, and random. A product's hump is not flat.

    Noise that fills the span may yet be the product's: `product_off`, the ceiling without it, tells.
    `whole` is the sweep that this one is a part of.
    """
    whole = whole or sweep
    parts = [_of_section(whole, points, settings, setup) for points, settings in whole.sections()]
    rows = parts[0] if len(parts) == 1 else tuple(map(np.concatenate, zip(*parts, strict=True)))
    first = whole.frequency_hz.searchsorted(sweep.frequency_hz[0])
    rows = tuple(row[first : first + len(sweep.reading)] for row in rows)
    floor = Floor(*rows)
    if product_off is not None and (raised := floor.ceiling - _UNEVEN_DB > product_off).any():
        return Floor(*(np.where(raised, product_off, row) for row in rows))
    return floor


def _of_section(sweep: Sweep, points: slice, settings: Settings, setup: Setup) -> tuple[Floats, ...]:
    reading, axis_hz = sweep.reading[points], sweep.frequency_hz[points]
    size = max(len(reading) // _BLOCKS, _LEAST_BLOCK_POINTS)
    wide = len(reading) >= _LEAST_BLOCKS * size and axis_hz[-1] - axis_hz[0] >= _LEAST_SPAN_RBWS * (
        settings.rbw_hz or 0
    )
    if sweep.unit == "dBm" and wide:
        medians, maxima = in_blocks(reading, size)
        base_dbm = np.sort(medians)[len(medians) // 4]
        crests_db = np.sort((maxima - medians)[medians <= base_dbm + _UNEVEN_DB])
        if crests_db[len(crests_db) // 2] > _MOST_CREST_DB:  # pulses in most blocks, so go by the troughs
            troughs_db = medians + in_blocks(-reading, size)[1]
            crests_db = np.sort(np.minimum(troughs_db, _MOST_CREST_DB)[medians <= base_dbm + _UNEVEN_DB])
        # The lower half only: the upper one holds the blocks with signals in them.
        low_db, crest_db = crests_db[len(crests_db) // 8], crests_db[len(crests_db) // 2]
        slopes = np.sign(np.diff(reading[:_TURN_POINTS]))
        is_noisy = np.count_nonzero(slopes[1:] != slopes[:-1]) > _LEAST_TURNS * len(slopes)
        if is_noisy and _THERMAL_DBM_HZ < base_dbm <= _highest_plausible_dbm(settings, setup, axis_hz):
            crest_db = min(crest_db, low_db + _CREST_SPREAD_DB)
            # A block that stands above its neighbours holds a wide signal, such as a TV channel.
            around = medians_of(
                medians.take(np.arange(len(medians))[:, None] + np.arange(-2, 3), mode="clip")
            )
            by_block = np.minimum(medians, np.minimum(around + _RIPPLE_DB, base_dbm + _UNEVEN_DB))
            middle = per_point(by_block, size, len(reading))
            # A median that is low by chance says nothing of how high the noise in its block can reach.
            steadied = np.maximum(by_block, np.minimum(around, base_dbm + _UNEVEN_DB))
            reach_db = _CREST_REACH * crest_db + (crest_db - low_db) + _RIPPLE_DB
            ceiling = per_point(steadied + reach_db, size, len(reading))
            return middle, middle + crest_db, ceiling, ceiling + reach_db / math.sqrt(size)
    return (np.full(len(reading), np.nan),) * 4


def may_be_noise(sweep: Sweep, floor: Floor, allowed: Floats) -> Mask:
    """All under the ceiling, and where that is over the limit, lone spikes that do not stand clear of it."""
    noise = sweep.reading <= floor.ceiling
    close = np.flatnonzero(~noise & (sweep.reading <= floor.utmost))
    if len(close):
        at_hz, above_hz = sweep.frequency_hz[close], sweep.frequency_hz[sweep.reading > floor.typical]
        rbw_hz, step_hz = rbw_and_step(sweep, at_hz)
        width_hz = np.maximum(rbw_hz, step_hz)
        first, end = (above_hz.searchsorted(at_hz + side * _AROUND_RBWS * width_hz) for side in (-1, 1))
        lone = (end - first) * step_hz <= _LONE_RBWS * width_hz
        noise[close] = lone & (floor.ceiling[close] > allowed[close])
    return noise


def _highest_plausible_dbm(settings: Settings, setup: Setup, axis_hz: Floats) -> float:
    """Above this, what fills the span is a wide signal and not the instruments' noise."""
    preamps = [part for part in setup.chain.parts if part.kind == "preamp"]
    gain_db = sum(float(part.table.value_db.max()) for part in preamps)
    attenuation_db = _USUAL_ATTENUATION_DB if settings.attenuation_db is None else settings.attenuation_db
    rbw_hz = settings.rbw_hz or max(_USUAL_RBW_HZ, (axis_hz[-1] - axis_hz[0]) / len(axis_hz))
    excess_db = max(_WORST_NOISE_FIGURE_DB + attenuation_db, gain_db + _PREAMP_NOISE_FIGURE_DB)
    return _THERMAL_DBM_HZ + 10 * math.log10(rbw_hz) + excess_db + _PEAK_DETECTION_DB


def remedies(settings: Settings, setup: Setup) -> str:
    """What would lower the floor, as a sentence."""
    ways = []
    if any(part.kind == "preamp" for part in setup.chain.parts):
        if (spare_db := (settings.attenuation_db or 0.0) - 10) > 0:
            ways.append(f"10 dB of attenuation gains up to {spare_db:g} dB, if nothing overloads")
    else:
        if settings.attenuation_db:
            ways.append(
                f"0 dB of attenuation gains up to {settings.attenuation_db:g} dB, if nothing overloads"
            )
        if setup.chain.antenna or not settings.preamp:
            ways.append("a preamp gains 10 to 20 dB")
    if setup.chain.unit == "dBuA":
        ways.append("a probe with a higher transfer impedance gains the difference")
    elif setup.chain.radiated:
        if setup.distance_m > 1.5 and setup.limit and any(band.distance_m for band in setup.limit.bands):
            nearer_m = 3.0 if setup.distance_m > 4.5 else 1.0
            ways.append(
                f"moving to {nearer_m:g} m gains {20 * math.log10(setup.distance_m / nearer_m):.1f} dB"
            )
        ways.append("an antenna with more gain there, or a shorter cable, gains the difference")
    text = "; ".join(ways or ["less loss before the analyzer gains the difference"])
    return f"{text[0].upper()}{text[1:]}."
