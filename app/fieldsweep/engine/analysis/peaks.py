"""The maxima of a trace."""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep_drivers.sweep import Floats

EXCURSION_DB = 6.0  # the dip that parts two peaks, as on an analyzer's peak search
MAX_PEAKS = 100
_BLOCKS = 2000  # longer traces are searched by the maxima of this many blocks


@dataclass(frozen=True)
class FinalReading:
    """An emission measured again with the rule's detector and bandwidth."""

    detector: str
    frequency_hz: float
    level: float
    limit: float
    margin_db: float
    estimated: bool = False  # from zero span, as an upper bound

    @property
    def name(self) -> str:
        return f"{'estimated' if self.estimated else 'final'} {self.detector} reading"


@dataclass(frozen=True)
class Peak:
    """In the labels, None means that the measurement does not tell."""

    frequency_hz: float
    level: float
    limit: float | None  # None where no limit applies
    margin_db: float | None  # limit − level: positive is good
    width: str | None = None  # narrowband, broadband or noise
    steadiness: str | None = None  # steady or intermittent
    origin: str | None = None  # with an ambient: product, ambient or cannot tell
    step: str | None = None  # the antenna's and the table's position, or the LISN's line
    suspect: str | None = None  # after the attenuator check: compressed or spurious
    change_db: float | None = None  # since before the fix
    finals: tuple[FinalReading, ...] = ()  # worst first
    limit_index: int = 0  # of several limits, the one that it is set against, in their order
    under_ambient: bool = (
        False  # a line that narrow filters found under a station; the trace does not show it
    )

    @property
    def is_over(self) -> bool:
        """By its final reading, if it has one."""
        return (self.finals[0].margin_db if self.finals else self.margin_db or 0.0) < 0


def peak_indices(level: Floats, limit: Floats) -> list[int]:
    """Worst margin first, then those with no limit, highest first."""
    unlimited = np.isnan(limit)
    indices = [] if unlimited.all() else prominent(level - limit)
    if unlimited.any():
        indices += [index for index in prominent(level) if unlimited[index]]
    return indices


def prominent(trace_db: Floats, blocks: int = _BLOCKS, dip_db: float = EXCURSION_DB) -> list[int]:
    """The indices of the maxima that a dip parts from anything higher, highest first."""
    size = -(-len(trace_db) // blocks)
    maxima_db = np.fmax.reduceat(trace_db, np.arange(0, len(trace_db), size))
    heights_db: list[float] = np.where(np.isnan(maxima_db), -np.inf, maxima_db).tolist()

    # Walk left to right, looking by turns for a top and for the valley after it.
    tops: list[int] = []
    top, rising, extreme_db = 0, True, -math.inf
    for block, height_db in enumerate(heights_db):
        if rising:
            if height_db > extreme_db:
                top, extreme_db = block, height_db
            elif extreme_db - height_db >= dip_db:
                tops.append(top)
                rising, extreme_db = False, height_db
        elif height_db < extreme_db:
            extreme_db = height_db
        elif height_db - extreme_db >= dip_db:
            top, rising, extreme_db = block, True, height_db
    if rising and extreme_db > -math.inf:
        tops.append(top)

    tops.sort(key=heights_db.__getitem__, reverse=True)
    chosen = np.array(tops[: 3 * MAX_PEAKS], dtype=np.intp)
    within = np.minimum(chosen[:, None] * size + np.arange(size), len(trace_db) - 1)
    indices: list[int] = (chosen * size + (trace_db[within] == maxima_db[chosen, None]).argmax(1)).tolist()
    return indices
