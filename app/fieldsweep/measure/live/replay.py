"""Going back through a recording, with the waterfall that led up to each sweep."""

from dataclasses import dataclass

from fieldsweep.engine.readings.holds import comparable
from fieldsweep.files.recording.reader import Recording
from fieldsweep.measure.live.history import ROWS, History
from fieldsweep_drivers.sweep import Sweep

_MOST_POINTS = 2_000_000  # that are read for a waterfall after a jump


@dataclass(frozen=True, eq=False)
class ReplayedSweep:
    index: int
    sweep: Sweep
    role: str
    history: History


def replayed_sweep(recording: Recording, index: int, before: ReplayedSweep | None = None) -> ReplayedSweep:
    """Reads the disk. Just after `before`, only the sweeps in between are read."""
    sweep, role = recording.sweep(index)
    first = max(index + 1 - min(ROWS, _MOST_POINTS // len(sweep.reading)), 0)
    history = History(sweep)
    if before and first <= before.index < index and comparable(before.sweep, sweep):
        first, history = before.index + 1, before.history
    for earlier in recording.sweeps_in(first, index):
        if comparable(earlier, sweep):
            history.add(earlier)
    history.add(sweep)
    return ReplayedSweep(index, sweep, role, history)
