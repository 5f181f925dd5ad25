"""How a transmitter is switched on and off, from zero span: its duty cycle, and how long to hold a trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.findings import Mask, runs
from fieldsweep.engine.readings.channel import Capture
from fieldsweep_drivers.sweep import Detector, Floats
from fieldsweep_drivers.zero_span import TimeRecord

WINDOW_S = 0.1  # 47 CFR 15.35(c)
_EDGE_DB = 6.0  # a pulse's width is taken at half its voltage
_CONSTANT = 0.02  # ANSI C63.10: the most by which a constant duty cycle varies
# Estimates, from the simulator:
_DEPTH_DB = 14.0  # from the top to the gaps. Noise alone swings less
_NEAR_DB, _STEADY_DB = 2.0, 1.0  # to a level; and the usual scatter of a pulse's top, if it does not fade
_MOST_PARTLY_ON = 0.25  # of the pulses: with more at a lower level, they are not all the same signal
_RESOLVED_POINTS = 2.5  # the mean pulse and the mean gap are longer than this
_RESOLVED_RBWS = 25  # a pulse this many times 1/RBW long is not stretched by more than 2 %
_GAP_DB, _GAP_RBWS = 20.0, 10  # the least depth of a gap inside a pulse, and its length times the RBW
_GAPS_IN_A_FRAME = 0.02  # of a record: shorter gaps lie between the bits of one frame
_TOP_SCATTERS, _TOP_DB = 6, (1.5, 12.0)  # a point this near to the highest is at the top; and its bounds
_MOSTLY_AT_TOP = 0.8  # of the time on
_LONGER = 1.15  # times the usual worst 100 ms: the points of a record make it vary less


class KeyingPattern(Enum):
    UNKNOWN = auto()  # no zero span, or too few pulses in it
    CONTINUOUS = auto()
    PERIODIC = auto()
    IRREGULAR = auto()


@dataclass(frozen=True)
class Keying:
    pattern: KeyingPattern
    duty_cycle: float = 1.0  # of a periodic signal, over whole periods; else the share seen on
    period_s: float | None = None
    shortest_s: float = math.inf  # the mean pulse or the mean gap, whichever is shorter
    worst_duty_cycle: float = 1.0  # over one period, or the worst 100 ms of a longer one
    is_resolved: bool = True  # if not, both duty cycles are upper bounds
    top_share: float = 1.0  # of the time at its highest level, if that is less than the duty cycle says
    is_sampled: bool = False  # samples can beat with the pulses, and then show a false period
    has_longer_burst: bool = False  # now and then. `worst_duty_cycle` includes it
    watched_s: float = 0.0  # the longest record

    @property
    def is_exact(self) -> bool:
        return self.is_timed and not self.has_longer_burst

    @property
    def is_timed(self) -> bool:
        return self.is_resolved and self.pattern in (KeyingPattern.CONTINUOUS, KeyingPattern.PERIODIC)

    def chance(self, dwell_s: float) -> float:
        """That the signal is on at some time while a sweep stays on one point."""
        periods = dwell_s / self.period_s if self.period_s and not self.is_sampled else 0.0
        return min(min(self.duty_cycle, self.top_share) + periods, 1.0)

    def sweeps_for(self, dwell_s: float, missed: float) -> int:
        """How many leave no more than this share of the points without the signal."""
        chance = self.chance(dwell_s)
        return 1 if chance >= 1 else math.ceil(math.log(missed) / math.log1p(-max(chance, 1e-6)))


def on_points(record: TimeRecord) -> Mask:
    """A keyed signal has two levels with little between them. A noise-like one fades through all levels."""
    level, always = record.level_dbm, np.ones(len(record.level_dbm), dtype=bool)
    if np.isnan(level).any() or np.ptp(level) < _DEPTH_DB:
        return always
    upper = level > (level.max() + level.min()) / 2
    on_dbm, off_dbm = np.median(level[upper]), np.median(level[~upper])
    between_dbm = (on_dbm + off_dbm) / 2
    between, off = (np.count_nonzero(np.abs(level - each) < _NEAR_DB) for each in (between_dbm, off_dbm))
    if on_dbm - off_dbm < _DEPTH_DB or between > off:
        return always
    if np.median(np.abs(level[upper] - on_dbm)) < _STEADY_DB:
        return np.asarray(level > on_dbm - _EDGE_DB)
    on = level > between_dbm
    on[1:-1] |= on[:-2] & on[2:]  # a fade is no gap
    return np.asarray(on)


def keying_of(
    timing: Sequence[Capture], periods: Sequence[Capture] = (), pulses: Sequence[Capture] = ()
) -> Keying:
    """`timing` shows whether the signal repeats. The other, shorter records resolve it better."""
    if not (records := [TimeRecord(each.sweep) for each in timing]):
        return Keying(KeyingPattern.UNKNOWN)
    keying, is_sampled = _pattern_of(records, periods, pulses), not records[0].gap_free
    top_share = min(map(_top_share, records))
    if top_share > _MOSTLY_AT_TOP * keying.duty_cycle:
        top_share = 1.0
    if is_sampled and keying.period_s and (top_share < 1 or not keying.is_resolved):
        keying = Keying(KeyingPattern.IRREGULAR, min(keying.duty_cycle, 0.98))  # they miss pulses or gaps
    return replace(keying, top_share=top_share, is_sampled=is_sampled)


def with_rare_bursts(keying: Keying, captures: Sequence[Capture]) -> Keying:
    """With the worst 100 ms of all these records, if one stands out from the pulses that were timed."""
    records = [TimeRecord(each.sweep) for each in captures]
    keying = replace(keying, watched_s=max((each.duration_s for each in records), default=0.0))
    if not (period_s := keying.period_s):
        return keying
    ratio = max((_worst_over_usual(each, period_s, keying.shortest_s) for each in records), default=1.0)
    if ratio == 1:
        return keying
    return replace(keying, worst_duty_cycle=min(ratio * keying.worst_duty_cycle, 1.0), has_longer_burst=True)


def window_means(values: Floats, record: TimeRecord, period_s: float | None) -> Floats:
    """Over each 100 ms of a record, or over the whole periods that fit in it (15.35(c))."""
    window_s = period_s * (WINDOW_S // period_s) if period_s and period_s < WINDOW_S else WINDOW_S
    points, sums = min(max(round(window_s / record.bucket_s), 1), len(values)), np.r_[0.0, np.cumsum(values)]
    return np.asarray((sums[points:] - sums[:-points]) / points)


def _worst_over_usual(record: TimeRecord, period_s: float, shortest_s: float) -> float:
    """1 unless it stands out. Power counts unresolved pulses rightly, and voltage a weaker burst."""
    ratios, points = [1.0], math.ceil(max(period_s, WINDOW_S) / record.bucket_s)
    for db_per_decade in (10, 20) if record.settings.detector == Detector.RMS else (20,):
        means = window_means(np.nan_to_num(10 ** (record.level_dbm / db_per_decade)), record, period_s)
        if len(means) >= 2 * points:
            worst = means[: len(means) // points * points].reshape(-1, points).max(axis=1)
            ratio = float(means.max() / max(float(np.percentile(worst, 25)), 1e-30))
            # In voltage, each pulse may be a point longer in one window than in another.
            if ratio > _LONGER + (record.bucket_s / shortest_s if db_per_decade == 20 else 0.0):
                ratios.append(ratio)
    return max(ratios)


def _top_share(record: TimeRecord) -> float:
    """A signal that never goes off may still have its highest level for only a part of the time."""
    level = record.level_dbm
    if np.isnan(level).any():
        return 1.0
    within_db = np.clip(_TOP_SCATTERS * np.median(np.abs(np.diff(level))), *_TOP_DB)
    return float(np.mean(level > level.max() - within_db))


def _pattern_of(
    records: Sequence[TimeRecord], periods: Sequence[Capture], pulses: Sequence[Capture]
) -> Keying:
    masks = [on_points(record) for record in records]
    if all(mask.all() for mask in masks):
        return Keying(KeyingPattern.CONTINUOUS)
    seen = min(float(np.mean([mask.mean() for mask in masks if not mask.all()])), 0.98)
    found = [_period_points(record, mask) for record, mask in zip(records, masks, strict=True)]
    periods_s = [each * record.bucket_s for each, record in zip(found, records, strict=True) if each]
    if len(periods_s) < len(records) or np.ptp(periods_s) > _CONSTANT * periods_s[0] + records[0].bucket_s:
        is_few = all(len(_frames(mask)) < 3 and len(runs(mask)) < 4 for mask in masks)
        return Keying(KeyingPattern.UNKNOWN if is_few else KeyingPattern.IRREGULAR, seen)
    period_s = float(np.mean(periods_s))
    closer = [TimeRecord(each.sweep) for each in periods]
    closer = [each for each in closer if each.duration_s >= period_s - 2 * each.bucket_s]
    return _periodic(closer or records, period_s, [TimeRecord(each.sweep) for each in pulses])


def _frames(on: Mask) -> NDArray[np.intp]:
    """As `runs`, with the bits of a frame joined."""
    pulses = runs(on)
    apart = pulses[1:, 0] - pulses[:-1, 1] > _GAPS_IN_A_FRAME * len(on)
    return np.column_stack([pulses[np.r_[True, apart], 0], pulses[np.r_[apart, True], 1]])


def _period_points(record: TimeRecord, on: Mask) -> float | None:
    """Of the shortest train of pulses that repeats all through the record."""
    level = record.level_dbm
    partly_on = level > (np.median(level[on]) + level.min()) / 2
    if sum(not on[first : last + 1].any() for first, last in runs(partly_on)) > _MOST_PARTLY_ON * len(
        runs(on)
    ):
        return None
    for pulses in (runs(on), _frames(on)):
        starts, ends = pulses[pulses[:, 0] > 0, 0], pulses[pulses[:, 1] < len(on) - 1, 1]
        margin = _GAPS_IN_A_FRAME * len(on) * (len(pulses) < len(runs(on)))  # a cut frame may begin in a gap
        starts, ends = starts[starts > margin], ends[ends < len(on) - 1 - margin]
        for count in range(1, min(len(starts), len(ends)) // 2 + 1):
            steps = np.r_[starts[count:] - starts[:-count], ends[count:] - ends[:-count]]
            period = float(steps.mean())
            fills = max(starts[0], len(on) - starts[-1]) <= (1 + _CONSTANT) * period + margin + 2
            if fills and 2 * period < len(on) and np.ptp(steps) <= 2 + _CONSTANT * period:
                return period
    return None


def _periodic(records: Sequence[TimeRecord], period_s: float, pulses: Sequence[TimeRecord]) -> Keying:
    touched = total = count = 0
    shares, worst = [], []
    for record in records:
        whole = max(math.floor((record.duration_s + 2 * record.bucket_s) / period_s), 1)
        on = on_points(record)[: round(whole * period_s / record.bucket_s)]
        # A point that a pulse only touches reads its full height: on average, one point too many.
        starts = on & ~np.roll(on, 1)
        net = on.astype(float) - starts * record.gap_free
        touched, total, count = touched + int(on.sum()), total + len(on), count + int(starts.sum())
        shares.append(net.mean())
        window = min(max(round(WINDOW_S / record.bucket_s), 1), len(on))
        worst.append(np.convolve(np.r_[net, net[:window]], np.ones(window), "valid").max() / window)
    bucket_s, count = records[0].bucket_s, max(count, 1)
    duty_cycle = float(np.mean(shares))
    shortest = min(duty_cycle, 1 - duty_cycle) * total / count
    rbw_hz = records[0].settings.rbw_hz or 0.0
    is_resolved = (
        shortest > _RESOLVED_POINTS
        and duty_cycle * total / count * bucket_s * rbw_hz > _RESOLVED_RBWS
        and not any(_has_gap_under(pulse, bucket_s) for pulse in pulses)
    )
    if not is_resolved:
        duty_cycle = touched / total
        worst = [min(duty_cycle * period_s / WINDOW_S, 1.0)]
    worst_duty_cycle = duty_cycle if period_s <= WINDOW_S * (1 + _CONSTANT) else float(np.mean(worst))
    return Keying(
        KeyingPattern.PERIODIC, duty_cycle, period_s, shortest * bucket_s, worst_duty_cycle, is_resolved
    )


def _has_gap_under(record: TimeRecord, longest_s: float) -> bool:
    """A noise-like signal dips too, but only briefly."""
    pulses = runs(record.level_dbm > record.level_dbm.max() - _GAP_DB)
    gaps_s = (pulses[1:, 0] - pulses[:-1, 1] - 1) * record.bucket_s
    least_s = max(_RESOLVED_POINTS * record.bucket_s, _GAP_RBWS / (record.settings.rbw_hz or math.inf))
    return bool(np.any((gaps_s > least_s) & (gaps_s < longest_s)))
