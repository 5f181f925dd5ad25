"""Holding the highest, the lowest and the mean power at each point over many sweeps."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep_drivers.sweep import Floats, Settings, Sweep

_PLAUSIBLE_DB = 250.0  # beyond ± this a reading is filler, such as 9.91e37 or −1000 dBm


def without_filler(sweep: Sweep) -> Sweep:
    if np.fmin.reduce(sweep.reading) > -_PLAUSIBLE_DB and np.fmax.reduce(sweep.reading) < _PLAUSIBLE_DB:
        return sweep
    return replace(sweep, reading=np.where(np.abs(sweep.reading) < _PLAUSIBLE_DB, sweep.reading, np.nan))


def same_axis(one_hz: Floats, other_hz: Floats) -> bool:
    return one_hz is other_hz or np.array_equal(one_hz, other_hz)


def decisive(settings: Settings) -> Settings:
    """Only the settings that bear on a verdict."""
    return replace(settings, sweep_time_s=None, attenuation_db=None, preamp=None)


def comparable(one: Sweep, other: Sweep) -> bool:
    """Whether they have the same axis, unit and decisive settings."""
    ours, theirs = ([(points, decisive(each)) for points, each in sweep.sections()] for sweep in (one, other))
    return one.unit == other.unit and ours == theirs and same_axis(one.frequency_hz, other.frequency_hz)


def hold(held: ScanStep | None, sweep: Sweep) -> ScanStep:
    """Raw, so that another chain or limit can be applied. A sweep with other settings starts afresh."""
    sweep = without_filler(sweep)
    if held is None or not comparable(held.sweep, sweep):
        return ScanStep(sweep, began_s=sweep.time_s)
    earlier = held.sweep.reading
    mean_mw = _milliwatts(earlier) if held.mean_mw is None else held.mean_mw
    return replace(
        held,
        sweep=replace(merge_flags([held.sweep, sweep]), reading=np.fmax(earlier, sweep.reading)),
        sweeps=held.sweeps + 1,
        lowest=np.fmin(earlier if held.lowest is None else held.lowest, sweep.reading),
        mean_mw=mean_mw + (_milliwatts(sweep.reading) - mean_mw) / (held.sweeps + 1),
    )


def merge_flags(sweeps: Sequence[Sweep]) -> Sweep:
    """The last sweep, with whatever was wrong with any of them."""
    overloads = [sweep.overload for sweep in sweeps]
    return replace(
        sweeps[-1],
        overload=True if any(overloads) else None if None in overloads else False,
        uncal=any(sweep.uncal for sweep in sweeps),
        foreign_correction=next(filter(None, (sweep.foreign_correction for sweep in sweeps)), None),
        caveats=tuple(dict.fromkeys(caveat for sweep in sweeps for caveat in sweep.caveats)),
        simulated=any(sweep.simulated for sweep in sweeps),
    )


def raised(held: Sweep, closer: Sweep) -> Sweep:
    """The hold, with each point at least as high as the points of a closer sweep that lie nearest to it."""
    axis_hz, reading = held.frequency_hz, held.reading.copy()
    np.fmax.at(reading, ((axis_hz[1:] + axis_hz[:-1]) / 2).searchsorted(closer.frequency_hz), closer.reading)
    return replace(merge_flags([closer, held]), reading=reading)


def _milliwatts(reading_dbm: Floats) -> Floats:
    return np.exp(reading_dbm * (math.log(10) / 10))
