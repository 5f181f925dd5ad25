"""Inferring, from a trace and its noise, the settings that no query shows.

Each check looks at sweeps that were taken anyway, and takes test sweeps only to confirm what it sees there.
None of this has met hardware, so what it finds withholds a pass until the user has checked the front
panel, and voids nothing. A test sweep never has less attenuation than the measurement.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldsweep_drivers.abilities import Noise
from fieldsweep_drivers.replies import is_noisy, turning_share
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

# Gives two sweeps, or one where there is no attenuator to set, or none if they could not be had.
TakeTestSweeps = Callable[[], Sequence[Sweep]]

_BLOCK_POINTS = 32
_BLOCKS = (12, 32)  # they overlap in a short trace, and leave gaps in a long one, so the cost is constant
_CHECK_EVERY = 10  # sweeps of one setting, if they are quick
_QUICK_SWEEP_S = 0.2
_SAME_FLOOR_DB = 3.0
_FOLLOWS_WITHIN_DB = 3.0
_LEAST_SCATTER_DB = 2.5  # sampled noise steps by a median of 4.8 dB from point to point
_SATURATING_DBM_HZ = -95.0  # at the mixer: 0 dBm over 3 GHz
_PREAMP_GAIN_DB = 20.0
_SIGNAL_RBWS = 2  # a span as narrow as this may hold only a signal, and no noise
_LO_REACH_RBWS = 30  # the LO's feedthrough at 0 Hz follows the attenuator, as noise does
_MEDIAN_OVER_POWER_DB = {  # what each detector makes of noise
    Detector.SAMPLE: -1.6,
    Detector.LOG_AVERAGE: -2.5,
    Detector.AVERAGE: -1.05,
    Detector.RMS: 0.0,
    Detector.QUASI_PEAK: 4.5,
}
_RETRY_AFTER = 100  # sweeps with repeating noise, before the next test sweeps
_CLEAR_PEAK_DB = 15.0  # over the median, which noise does not reach
_SAME_PEAK_DB = 6.0
_APART_RBWS, _APART_POINTS = 8, 8  # how far a log axis must move a peak for a test to tell
_AXIS_TESTS = 3  # a signal that comes and goes may answer none of them


@dataclass(frozen=True)
class _Floor:
    """The noise density of a trace, in blocks of points."""

    frequency_hz: Floats
    density_dbm_hz: Floats  # NaN where the block is not noise


class FloorShiftCheck:
    """Finds a table, an offset or a normalisation: each shifts the analyzer's own noise with the signals."""

    def __init__(self) -> None:
        self._last: Sweep | None = None
        self._skipped = 0
        self._explained_db: list[float] = []  # shifts that proved to be a preamp's noise or a signal
        self._confirmed: tuple[float, str] | None = None  # the shift in dB, and its description

    def correction(self, sweep: Sweep, noise: Noise, attenuated: TakeTestSweeps) -> str | None:
        """Describe the shift, if any. `attenuated` takes two sweeps, the second with more attenuation."""
        if not self._is_due(sweep):
            return None
        shift_db = _shift_db(_floor(sweep), sweep, noise)
        if self._confirmed and (
            shift_db is None or (shift_db and abs(shift_db - self._confirmed[0]) < _SAME_FLOOR_DB)
        ):
            return self._confirmed[1]
        self._confirmed = None
        if not shift_db or self._is_explained(shift_db) or not (test_sweeps := attenuated()):
            return None
        own_db = _shift_db(_own_floor(test_sweeps), test_sweeps[-1], noise)
        if not own_db:
            self._explained_db.append(shift_db)
            return None
        size = f"{math.copysign(max(1, round(abs(own_db))), own_db):+.0f} dB or more"
        self._confirmed = shift_db, f"a shift of {size} that shows in the analyzer's noise floor"
        return self._confirmed[1]

    def _is_due(self, sweep: Sweep) -> bool:
        last, self._last = self._last, sweep
        is_quick = (sweep.settings.sweep_time_s or 0.0) < _QUICK_SWEEP_S
        waits = last is not None and _is_repeat(last, sweep) and is_quick and not self._confirmed
        self._skipped = (self._skipped + 1) % _CHECK_EVERY if waits else 0
        return not self._skipped

    def _is_explained(self, shift_db: float) -> bool:
        """Whether a similar shift was tested. The tolerance grows with the shift, to keep the tests few."""
        return any(
            shift_db * known_db > 0 and abs(shift_db - known_db) < _SAME_FLOOR_DB + abs(known_db) / 4
            for known_db in self._explained_db
        )


class HoldCheck:
    """Finds a hold or a running average: each leaves some of a sweep's noise in the next."""

    def __init__(self) -> None:
        self._last: Sweep | None = None
        self._averages = False
        self._sweeps_to_retry = 0

    def correction(self, sweep: Sweep, restarted: TakeTestSweeps) -> str | None:
        """Describe the hold or the averaging, if any. `restarted` clears both and takes two sweeps."""
        last, self._last = self._last, sweep
        if last is None or not _is_repeat(last, sweep):
            return None
        if hold := _hold(last.reading, sweep.reading):
            return f"a {hold} hold that shows in the analyzer's noise"
        if not _shares_noise(last, sweep):
            if self._averages:
                self._averages, self._sweeps_to_retry = False, 0
            return None
        if self._sweeps_to_retry:
            self._sweeps_to_retry -= 1
        elif test_sweeps := restarted():
            # A dense comb of real lines repeats too, but it is the same after the restart.
            first, self._last = test_sweeps
            is_new = max(_similarity(sweep, each)[0] for each in test_sweeps) < 0.6
            self._averages, self._sweeps_to_retry = is_new and _shares_noise(first, self._last), _RETRY_AFTER
        return "trace averaging that shows in the analyzer's noise" if self._averages else None


class LogAxisCheck:
    """Finds a log frequency axis: it shows a peak further right than a narrower span then finds it."""

    def __init__(self) -> None:
        self._tests_left = _AXIS_TESTS
        self._is_log = False

    def correction(self, sweep: Sweep, retuned: Callable[[float, float], Sweep]) -> str | None:
        """Describe the axis, if it is logarithmic. `retuned` takes a sweep from one frequency to another."""
        if self._tests_left:
            self._test(sweep, retuned)
        return "a log frequency axis, which puts signals at wrong frequencies" if self._is_log else None

    def _test(self, sweep: Sweep, retuned: Callable[[float, float], Sweep]) -> None:
        axis_hz, level_dbm = sweep.frequency_hz, sweep.reading
        if axis_hz[0] <= 0 or not sweep.settings.rbw_hz or np.isnan(level_dbm).any():
            return
        log_hz = np.geomspace(axis_hz[0], axis_hz[-1], len(axis_hz))
        least_hz = max(_APART_RBWS * sweep.settings.rbw_hz, _APART_POINTS * (axis_hz[1] - axis_hz[0]))
        top = int(np.argmax(np.where(axis_hz - log_hz > least_hz, level_dbm, -np.inf)))
        apart_hz = axis_hz[top] - log_hz[top]
        if apart_hz <= least_hz or level_dbm[top] < np.median(level_dbm) + _CLEAR_PEAK_DB:
            return
        self._tests_left -= 1
        # Near the ends of a span both kinds of axis agree, so each place is put near one end.
        margin_hz = least_hz / 4
        start_hz, stop_hz = (
            max(axis_hz[0], log_hz[top] - margin_hz),
            min(axis_hz[-1], axis_hz[top] + margin_hz),
        )
        test = retuned(round(start_hz), round(stop_hz))
        at_log, at_linear = (
            np.fmax.reduce(test.reading[abs(test.frequency_hz - at_hz) < 2 * margin_hz], initial=-np.inf)
            > level_dbm[top] - _SAME_PEAK_DB
            for at_hz in (log_hz[top], axis_hz[top])
        )
        if at_log != at_linear:
            self._is_log, self._tests_left = bool(at_log), 0


def _is_repeat(one: Sweep, other: Sweep) -> bool:
    return one.frequency_hz is other.frequency_hz and one.settings == other.settings


def _floor(sweep: Sweep) -> _Floor:
    points, settings = len(sweep.reading), sweep.settings
    over_db = _median_over_power_db(sweep)
    if over_db is None or not settings.rbw_hz or sweep.overload or points < 3 * _BLOCK_POINTS:
        return _Floor(np.empty(0), np.empty(0))
    firsts = np.linspace(0, points - _BLOCK_POINTS, np.clip(points // _BLOCK_POINTS, *_BLOCKS)).astype(int)
    blocks = sweep.reading[firsts[:, None] + np.arange(_BLOCK_POINTS)]
    frequency_hz = sweep.frequency_hz[firsts + _BLOCK_POINTS // 2]
    is_noise = (turning_share(blocks) > 0.4) & np.isfinite(blocks).all(axis=1)
    is_noise &= sweep.frequency_hz[firsts] > _LO_REACH_RBWS * settings.rbw_hz
    noise_bandwidth_hz = settings.rbw_hz * (0.75 if settings.emi_filter else 1.06)
    median_dbm = np.sort(blocks)[:, _BLOCK_POINTS // 2]
    density_dbm_hz = median_dbm - over_db - 10 * math.log10(noise_bandwidth_hz)
    return _Floor(frequency_hz, np.where(is_noise, density_dbm_hz, np.nan))


def _median_over_power_db(sweep: Sweep) -> float | None:
    """How far the median of noise reads over its power. For the peak detector it is only an estimate."""
    settings, points = sweep.settings, len(sweep.reading)
    if settings.detector is not Detector.PEAK or not settings.rbw_hz:
        return _MEDIAN_OVER_POWER_DB.get(settings.detector) if settings.detector else None
    rbws = (sweep.frequency_hz[-1] - sweep.frequency_hz[0]) / settings.rbw_hz
    samples = 1 + max(points, rbws, (settings.sweep_time_s or 0.0) * settings.rbw_hz) / points
    return 10 * math.log10(-math.log(1 - 0.5 ** (1 / samples)))


def _own_floor(test_sweeps: Sequence[Sweep]) -> _Floor:
    """The analyzer's own noise: the blocks that rose with the attenuation, unless the mixer is saturated."""
    floor = _floor(test_sweeps[-1])
    before_db, after_db = (sweep.settings.attenuation_db for sweep in (test_sweeps[0], test_sweeps[-1]))
    if before_db is None or after_db is None:
        return floor
    before, step_db = _floor(test_sweeps[0]), after_db - before_db
    if step_db < 3 * _FOLLOWS_WITHIN_DB or len(before.frequency_hz) != len(floor.frequency_hz):
        return _Floor(np.empty(0), np.empty(0))
    follows = np.abs(floor.density_dbm_hz - before.density_dbm_hz - step_db) < _FOLLOWS_WITHIN_DB
    to_mixer_db = _PREAMP_GAIN_DB * bool(test_sweeps[-1].settings.preamp) - after_db
    follows &= floor.density_dbm_hz + to_mixer_db < _SATURATING_DBM_HZ
    scatters = np.mean(np.abs(np.diff(test_sweeps[-1].reading)) > _LEAST_SCATTER_DB) > 0.5
    if not scatters or 3 * follows.sum() < len(follows):  # a few follow by chance
        follows[:] = False
    return _Floor(floor.frequency_hz, np.where(follows, floor.density_dbm_hz, np.nan))


def _shift_db(floor: _Floor, sweep: Sweep, noise: Noise) -> float | None:
    """How far the floor lies above (+) or below (-) the analyzer's, in its worst octave.

    0 if it is seen to be within bounds, and None if the trace cannot show that.
    """
    is_noise, settings = np.isfinite(floor.density_dbm_hz), sweep.settings
    frequency_hz = floor.frequency_hz[is_noise]
    density_dbm_hz = floor.density_dbm_hz[is_noise] - (settings.attenuation_db or 0.0)
    octaves = np.log2(sweep.frequency_hz[-1] / frequency_hz).astype(int)
    lowest_dbm_hz = noise.lowest_dbm_hz if settings.preamp is False else noise.with_preamp_dbm_hz
    is_narrow = sweep.frequency_hz[-1] - sweep.frequency_hz[0] < _SIGNAL_RBWS * (settings.rbw_hz or 0.0)
    shifts_db = []
    for octave in set(octaves.tolist()):
        inside = octaves == octave
        if (count := int(inside.sum())) < 3:
            continue
        quartile_dbm_hz = float(np.sort(density_dbm_hz[inside])[max(1, count // 4)])  # signals only add
        shifts_db.append(min(0.0, quartile_dbm_hz - lowest_dbm_hz))
        if settings.attenuation_db is not None and not is_narrow:  # or else no floor is too high
            highest_dbm_hz = max(map(noise.highest_at, frequency_hz[inside][[0, -1]]))
            shifts_db.append(max(0.0, quartile_dbm_hz - highest_dbm_hz))
    shift_db = max(shifts_db, key=abs, default=None)
    return None if is_narrow and not shift_db else shift_db


def _hold(last_dbm: Floats, level_dbm: Floats) -> str | None:
    """The kind of hold, "max" or "min", if much of the noise is unchanged and the rest moved one way."""
    rose, fell = bool((level_dbm > last_dbm).any()), bool((level_dbm < last_dbm).any())
    if rose == fell:
        return None
    unchanged_dbm = level_dbm[level_dbm == last_dbm]
    if len(unchanged_dbm) < max(30, len(level_dbm) / 4) or not is_noisy(unchanged_dbm):
        return None
    return "max" if rose else "min"


def _shares_noise(one: Sweep, other: Sweep) -> bool:
    share, count = _similarity(one, other)
    return share > 0.5 + max(0.15, 3 / math.sqrt(count))  # beyond chance


def _similarity(one: Sweep, other: Sweep) -> tuple[float, int]:
    """Of the steps that follow a turn in one trace, the share that the other takes too, and their number.

    It is 1/2 in fresh noise and 3/4 or more in a running average. A signal's skirts have no turns.
    """
    steps_db, others_db = np.diff(one.reading), np.diff(other.reading)
    alike = (steps_db * others_db > 0)[1:][steps_db[1:] * steps_db[:-1] < 0]
    count = max(1, len(alike))
    return int(alike.sum()) / count, count
