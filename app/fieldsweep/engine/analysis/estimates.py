"""The quasi-peak and the average of one emission, estimated from its records in zero span.

A peak record alone gives a bound. An RMS or average record comes from another sweep, so its buckets do not
line up with those: each record then lends the other only its highest bucket, and only for a steady train.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fieldsweep.engine.analysis import cispr_detectors as cispr
from fieldsweep.engine.findings import runs
from fieldsweep_drivers.sweep import Detector, Floats, Sweep
from fieldsweep_drivers.zero_span import TimeRecord

# Derived: the detector and the meter settle in the first; pulses that are further apart need the second.
RECORD_S, LONG_RECORD_S, SLOW_PULSES_S = 2.0, 5.0, 0.2
_SLOWEST_PULSES_S = 0.35  # derived: with longer gaps, the first reads lower than the allowance covers
_TIME_SLACK = 0.9  # an analyzer may round the length of a record
_LEAST_VBW_RBWS = 2.9  # three, as rounded: a narrower video filter lowers short pulses
_PARTS = 3  # the emission must come in each such part of a record
# Estimates, from the simulator:
_PRESENT_DB = 6.0  # a bucket this near the top holds the emission
_STEADY_DB = 2.0  # the scatter of a steady train's tops in noise
_CARRIER_DB = 6.0  # the spread of a carrier 12 dB over the noise, and its crest over its mean
_CARRIER_SHARE = 0.95  # of its points lie on the inner side of each end of that spread
_PULSE_RBWS = 4.3  # derived: twice the inverse of the time for which an impulse holds its peak power, in RBWs


@dataclass(frozen=True)
class DetectorEstimate:
    """In the records' unit."""

    bound: float  # the most that the model of a CISPR receiver reads, with the allowance
    shortfall_db: float  # of that model against CISPR's nominal pulse table
    top: float  # the emission reached this in every peak record

    @property
    def highest(self) -> float:
        return self.bound + self.shortfall_db


@lru_cache(maxsize=256)  # the window judges the same finals again after each change
def estimate(
    sweeps: tuple[Sweep, ...], detector: Detector, window_s: float | None = None
) -> DetectorEstimate | None:
    """None if the records give no bound. With `window_s`, an average is that of the worst such time."""
    records = [record for record in map(TimeRecord, sweeps) if gives_bound(record)]
    peaks = [record for record in records if record.settings.detector == Detector.PEAK]
    if not peaks or not all(map(_is_long_enough, peaks)):
        return None
    band, tops = cispr.cispr_band(peaks[0].frequency_hz), [float(each.level_dbm.max()) for each in peaks]

    def read_db(bucket_s: float, peak: Floats, mean: Floats | None = None, is_rms: bool = False) -> float:
        if detector == Detector.QUASI_PEAK:
            volts = cispr.quasi_peak(band, bucket_s, peak, *((mean, None) if is_rms else (None, mean)))
        else:
            drive = peak if mean is None else np.minimum(mean, peak)
            volts = (
                _worst_mean(drive, window_s / bucket_s) if window_s else cispr.metered(band, bucket_s, drive)
            )
        return 20 * math.log10(volts)

    alone = [read_db(each.bucket_s, _volts(each)) for each in peaks]
    bounds = [max(alone)]
    if len(peaks) > 1 and np.ptp(alone) <= _STEADY_DB / 2 and all(_is_steady(_volts(each)) for each in peaks):
        top_v, worst = 10 ** (max(tops) / 20), peaks[int(np.argmax(alone))]
        for other in (each for each in records if each not in peaks and _shows_the_same_train(each, peaks)):
            is_rms, volts = other.settings.detector == Detector.RMS, _volts(other)
            most = np.full(len(worst.level_dbm), _with_neighbour(other).max())
            bounds.append(read_db(other.bucket_s, np.maximum(volts, top_v), volts, is_rms))
            bounds.append(read_db(worst.bucket_s, _volts(worst), most, is_rms))
    bound = min(bounds)
    shortfall_db = cispr.shortfall_db(band, max(tops) - bound) if detector == Detector.QUASI_PEAK else 0.0
    return DetectorEstimate(bound + cispr.ALLOWANCE_DB, shortfall_db, min(tops))


def gives_bound(record: TimeRecord) -> bool:
    settings = record.settings
    wide_video = (settings.vbw_hz or math.inf) >= _LEAST_VBW_RBWS * (settings.rbw_hz or math.inf)
    return (
        record.gap_free and wide_video and record.duration_s > 0 and bool(np.isfinite(record.level_dbm).all())
    )


def carrier_level(sweeps: Sequence[Sweep]) -> float | None:
    """The least that any detector reads, if the records show a steady carrier.

    A peak record cannot show that: fast pulses and noise fill each of its buckets too.
    """
    for sweep in sweeps:
        is_mean = sweep.settings.detector in (Detector.AVERAGE, Detector.SAMPLE) or sweep.settings.stepped
        if is_mean and np.isfinite(sweep.reading).all() and is_level(sweep):
            mean = 20 * math.log10(_volts(TimeRecord(sweep)).mean())
            if all(each.reading.max() <= mean + _CARRIER_DB for each in sweeps):
                return mean - cispr.ALLOWANCE_DB  # for the noise in it
    return None


def is_level(sweep: Sweep) -> bool:
    return bool(np.ptp(np.quantile(sweep.reading, [1 - _CARRIER_SHARE, _CARRIER_SHARE])) <= _CARRIER_DB)


def is_steady(record: TimeRecord) -> bool:
    """Whether a peak record may be of a steady train, so that another detector's record is worth taking."""
    return gives_bound(record) and _is_steady(_volts(record))


def longest_gap_s(record: TimeRecord) -> float:
    away = runs(~(record.level_dbm >= np.fmax.reduce(record.level_dbm) - _PRESENT_DB))
    return float((np.diff(away).max(initial=-1) + 1) * record.bucket_s)


def _is_long_enough(record: TimeRecord) -> bool:
    gap_s = longest_gap_s(record)
    needed_s = max(LONG_RECORD_S if gap_s > _SLOWEST_PULSES_S else RECORD_S, _PARTS * gap_s)
    return record.duration_s >= _TIME_SLACK * needed_s


def _is_steady(volts: Floats) -> bool:
    tops = [part.max() for part in np.array_split(volts, _PARTS)]
    return bool(20 * math.log10(max(tops) / min(tops)) <= _STEADY_DB)


def _shows_the_same_train(other: TimeRecord, peaks: list[TimeRecord]) -> bool:
    """It was taken alike, is steady itself, and holds at least what an impulse of that peak would leave."""
    rbw_hz, tops = other.settings.rbw_hz or math.inf, [each.level_dbm.max() for each in peaks]
    alike = all(
        each.settings.rbw_hz == rbw_hz and math.isclose(each.bucket_s, other.bucket_s, rel_tol=0.01)
        for each in peaks
    )
    share = min(1 / (_PULSE_RBWS * rbw_hz * other.bucket_s), 0.5)
    least_v = 10 ** (min(tops) / 20) * (
        math.sqrt(share) if other.settings.detector == Detector.RMS else share
    )
    whole = _with_neighbour(other)
    return bool(alike and np.ptp(tops) <= _STEADY_DB and whole.max() >= least_v and _is_steady(whole))


def _with_neighbour(record: TimeRecord) -> Floats:
    """Each bucket's RMS or average, had a pulse that lies across two buckets fallen into one."""
    power = 2 if record.settings.detector == Detector.RMS else 1
    sums = _volts(record) ** power
    return np.asarray((sums[:-1] + sums[1:] - sums.min()) ** (1 / power))


def _worst_mean(volts: Floats, buckets: float) -> float:
    """Over so many buckets' time. That can touch one more than it holds."""
    sums = np.convolve(volts, np.ones(math.ceil(buckets) + 1))
    return float(min(sums.max() / buckets, volts.max()))


def _volts(record: TimeRecord) -> Floats:
    return 10 ** (record.level_dbm / 20)
