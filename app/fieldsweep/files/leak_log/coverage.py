"""The share of the strand that drives have examined, and what is left to drive."""

from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np

from fieldsweep.engine.leakage.geo import Position, lengths_m
from fieldsweep.engine.leakage.leak import Strand, Track

_PIECE_M = 5.0  # the strand is judged in pieces of this length, each by its middle
_STEPS_AT_ONCE = 20_000  # of the track, to bound the memory


@dataclass(frozen=True, eq=False)
class StrandCoverage:
    strand_m: float
    left_m: float
    left: Strand  # what is still to drive
    days: tuple[date, ...]  # the first and the last of the drives that count, where known
    simulated: bool

    @property
    def share(self) -> float:
        return max(1 - self.left_m / self.strand_m, 0.0)


def start_s(day: date) -> float:
    return datetime.combine(day, time()).timestamp()


def strand_coverage(strand: Strand, track: Track, since: date | None = None) -> StrandCoverage | None:
    """A piece counts once, and only if the meter passed it within its reach. None with no strand map."""
    if not len(strand):
        return None
    import shapely

    origin, span_m = Position(strand[0, 0, 1], strand[0, 0, 0]), lengths_m(strand)
    pieces = np.maximum(np.ceil(span_m / _PIECE_M), 1).astype(int)
    span = np.repeat(np.arange(len(strand)), pieces)
    start = (np.arange(len(span)) - np.repeat(np.cumsum(pieces) - pieces, pieces)) / pieces[span]
    end = start + 1 / pieces[span]

    def along(chosen: np.ndarray, share: np.ndarray) -> Strand:
        ends = strand[span[chosen]]
        return np.asarray(ends[:, 0] + share[chosen, None] * (ends[:, 1] - ends[:, 0]))

    counts = track["joined"] & (track["reach_m"] > 0) & (track["time_s"] >= (start_s(since) if since else 0))
    steps = np.flatnonzero(counts[1:]) + 1
    middles = along(np.arange(len(span)), (start + end) / 2)
    tree = shapely.STRtree(shapely.points(origin.offsets_m(middles[:, 1], middles[:, 0])))
    places_m = origin.offsets_m(track["latitude_deg"], track["longitude_deg"])
    left = np.ones(len(span), bool)
    for at in range(0, len(steps), _STEPS_AT_ONCE):
        some = steps[at : at + _STEPS_AT_ONCE]
        lines = shapely.linestrings(np.stack([places_m[some - 1], places_m[some]], axis=1))
        left[tree.query(lines, "dwithin", track["reach_m"][some])[1]] = False

    goes_on = left[:-1] & left[1:] & (span[:-1] == span[1:])
    firsts, lasts = left & np.append(True, ~goes_on), left & np.append(~goes_on, True)
    times_s = track["time_s"][steps][track["time_s"][steps] > 0]
    days = {date.fromtimestamp(each) for each in (times_s.min(), times_s.max())} if len(times_s) else set()
    piece_m = (span_m / pieces)[span]
    return StrandCoverage(
        strand_m=float(piece_m.sum()),
        left_m=float(piece_m[left].sum()),
        left=np.stack([along(firsts, start), along(lasts, end)], axis=1),
        days=tuple(sorted(days)),
        simulated=bool(track["simulated"][steps].any()),
    )
