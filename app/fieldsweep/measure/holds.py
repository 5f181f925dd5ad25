"""Holding the highest reading at each point over many sweeps."""

from dataclasses import replace

import numpy as np

from fieldsweep.engine.criteria import decisive, same_axis
from fieldsweep.engine.verdict import without_filler
from fieldsweep_drivers.sweep import Sweep


def comparable(one: Sweep, other: Sweep) -> bool:
    return decisive(one.settings) == decisive(other.settings) and same_axis(
        one.frequency_hz, other.frequency_hz
    )


def hold_maximum(held: Sweep | None, sweep: Sweep) -> Sweep:
    """Raw, so that another chain or limit can be applied to it. A sweep with other settings starts afresh.

    Whatever was wrong with one sweep stays wrong with the hold.
    """
    sweep = without_filler(sweep)
    if held is None or not comparable(held, sweep):
        return sweep
    flags = (held.overload, sweep.overload)
    return replace(
        sweep,
        reading=np.fmax(held.reading, sweep.reading),
        overload=True if any(flags) else None if None in flags else False,
        uncal=held.uncal or sweep.uncal,
        foreign_correction=held.foreign_correction or sweep.foreign_correction,
    )
