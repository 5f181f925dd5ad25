"""Holding the highest, the lowest and the mean power at each point over many sweeps."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.verdict.criteria import decisive_sections, same_axis
from fieldsweep.engine.verdict.step_judge import without_filler
from fieldsweep_drivers.sweep import Floats, Sweep


def comparable(one: Sweep, other: Sweep) -> bool:
    return decisive_sections(one) == decisive_sections(other) and same_axis(
        one.frequency_hz, other.frequency_hz
    )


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


def _milliwatts(reading_dbm: Floats) -> Floats:
    return np.exp(reading_dbm * (math.log(10) / 10))
