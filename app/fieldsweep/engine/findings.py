"""The reasons and warnings that travel with a result to every output."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.units.quantities import format_span
from fieldsweep_drivers.sweep import Floats

Mask = NDArray[np.bool_]

_ONE_PLACE = 0.01  # stretches within this share of their frequency are told as one, as of a noisy signal


@dataclass(frozen=True)
class Notice:
    code: str  # stable, for scripts
    message: str  # for people: what is wrong and what to do next


def runs(mask: Mask) -> NDArray[np.intp]:
    """The first and last index of each stretch where `mask` is true, one stretch a row."""
    stretches = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    stretches[:, 1] -= 1
    return stretches


def where(frequency_hz: Floats, mask: Mask) -> str:
    """The frequencies that a notice concerns, as in 'from 30 MHz to 200 MHz and at 1 GHz'."""
    stretches = runs(mask)
    gaps_hz = frequency_hz[stretches[1:, 0]] - frequency_hz[stretches[:-1, 1]]
    apart = gaps_hz > _ONE_PLACE * frequency_hz[stretches[1:, 0]]
    if not apart.all():
        stretches = np.c_[stretches[np.r_[True, apart], 0], stretches[np.r_[apart, True], 1]]
    spans = [format_span(frequency_hz[first], frequency_hz[last]) for first, last in stretches[:2]]
    words = [f"from {span}" if " to " in span else f"at {span}" for span in spans]
    if len(stretches) > 2:
        more = "one more place" if len(stretches) == 3 else f"{len(stretches) - 2} more places"
        return f"{', '.join(words)} and in {more}"
    return " and ".join(words)
