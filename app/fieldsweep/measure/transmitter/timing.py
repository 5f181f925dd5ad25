"""Zero span on a transmitter, with the durations that its pulses call for."""

import math

from fieldsweep.engine.findings import runs
from fieldsweep.engine.readings.channel import Capture, Purpose
from fieldsweep.engine.transmitter.keying import WINDOW_S, Keying, KeyingPattern, keying_of, on_points
from fieldsweep.measure.transmitter.captures import Capturer
from fieldsweep_drivers.sweep import Detector
from fieldsweep_drivers.zero_span import TimeRecord

_WATCH_S = 5.0  # 47 CFR 15.231(a): the longest that one transmission may last
# Estimates, from the simulator:
_FIRST_S, _SLOW_S = 0.35, (3.5, 12.0)  # over three of the 100 ms of 15.35(c); then for rarer pulses
_FAST_S, _FAST_PULSES = 0.01, 8  # a short record; and the pulses of a fast signal in the first
_POINTS = 4001
_LOOKS = 30  # at a noise-like signal in each point, after which its peak is steady
_PERIODS = 3.5, 30.0  # the least and the most in a record
_POINTS_IN_A_PULSE = 25
_PULSES, _MORE_S = 60, 1.5  # the pulses that are timed, if that takes no longer than this
_PULSE_TRIES = 30
_POINTS_IN_A_GAP, _EMISSION_LOOKS = 3, 4


def try_durations(capturer: Capturer, purpose: Purpose, at_hz: float, rbw_hz: float) -> Capture:
    """The first record that shows the signal repeating, or else the one that says most."""
    first = _record(capturer, purpose, at_hz, _FIRST_S, rbw_hz)
    keying = keying_of([first])
    if (pattern := keying.pattern) == KeyingPattern.PERIODIC:
        return first
    if (
        keying.is_sampled
        and pattern == KeyingPattern.IRREGULAR
        and len(runs(on_points(TimeRecord(first.sweep)))) > _FAST_PULSES
    ):
        return first  # the pulses are too fast for samples, and no other duration has closer ones
    if pattern != KeyingPattern.UNKNOWN:  # short gaps hide in long points
        for duration_s in (5 * _FAST_S, _FAST_S):
            fast = _record(capturer, purpose, at_hz, duration_s, rbw_hz)
            found = keying_of([fast]).pattern
            if pattern == KeyingPattern.CONTINUOUS and found != KeyingPattern.CONTINUOUS:
                first, pattern = fast, KeyingPattern.IRREGULAR
            if found == KeyingPattern.PERIODIC and not _has_long_gap(first, fast):
                return fast
    if pattern == KeyingPattern.CONTINUOUS and capturer.keying.duty_cycle == 1:
        return first
    for duration_s in _SLOW_S:
        slow = _record(capturer, purpose, at_hz, duration_s, rbw_hz)
        if (found := keying_of([slow]).pattern) == KeyingPattern.PERIODIC:
            return slow
        if pattern == KeyingPattern.IRREGULAR or found == KeyingPattern.IRREGULAR:
            return first if pattern == KeyingPattern.IRREGULAR else slow
    return slow


def time_pulses_closely(capturer: Capturer, at_hz: float, rbw_hz: float) -> list[Capture]:
    trial = try_durations(capturer, Purpose.TIMING, at_hz, rbw_hz)
    keying, points = keying_of([trial]), len(trial.sweep.reading)
    if not (period_s := keying.period_s):
        return [trial]
    fitting_s = points * keying.shortest_s / _POINTS_IN_A_PULSE
    duration_s = min(max(fitting_s, _PERIODS[0] * period_s), _PERIODS[1] * period_s)
    count = max(min(math.ceil(_PULSES * period_s / duration_s), int(_MORE_S / (duration_s + 0.02))), 1)
    records = [_record(capturer, Purpose.TIMING, at_hz, duration_s, rbw_hz) for _ in range(count)]
    keying = keying_of(records)
    if not (period_s := keying.period_s):
        return records
    if fitting_s < _PERIODS[0] * period_s:
        count = max(min(_PULSES, int(_MORE_S / (period_s + 0.02))), 2)
        records += [_record(capturer, Purpose.PERIOD, at_hz, period_s, rbw_hz) for _ in range(count)]
    inside_s = min(keying.shortest_s, 40 * TimeRecord(records[-1].sweep).bucket_s)
    on_dbm = records[0].sweep.reading[on_points(TimeRecord(records[0].sweep))].min()
    for _ in range(_PULSE_TRIES):
        pulse = _record(capturer, Purpose.PULSE, at_hz, inside_s, rbw_hz)
        if pulse.sweep.reading.max() >= on_dbm:
            return [*records, pulse]
    return records


def watch(capturer: Capturer, at_hz: float, rbw_hz: float) -> Capture:
    """A long record, in which a rare burst shows. Without RMS, its points must resolve the gaps."""
    duration_s = max(_WATCH_S, _PERIODS[0] * (capturer.keying.period_s or 0.0))
    if Detector.RMS in capturer.able.bucket_detectors:
        return capturer.record(Purpose.WATCH, at_hz, duration_s, rbw_hz, _POINTS, Detector.RMS)
    duration_s = min(duration_s, _POINTS * capturer.keying.shortest_s / _POINTS_IN_A_GAP)
    return capturer.record(Purpose.WATCH, at_hz, duration_s, rbw_hz, _POINTS)


def emission_s(keying: Keying) -> float:
    """The duration of a record that holds the worst 100 ms, unless that would hide the gaps."""
    period_s = keying.period_s or _FIRST_S
    return min(WINDOW_S, _POINTS * keying.shortest_s / _POINTS_IN_A_GAP) + period_s


def time_emission(capturer: Capturer, at_hz: float, rbw_hz: float) -> Capture:
    duration_s = emission_s(capturer.keying)
    points = int(min(max(duration_s * rbw_hz / _EMISSION_LOOKS, 101), _POINTS))
    return capturer.record(Purpose.EMISSION, at_hz, duration_s, rbw_hz, points)


def _record(capturer: Capturer, purpose: Purpose, at_hz: float, duration_s: float, rbw_hz: float) -> Capture:
    points = int(min(max(duration_s * rbw_hz / _LOOKS, 101), _POINTS))
    return capturer.record(purpose, at_hz, duration_s, rbw_hz, points)


def _has_long_gap(long: Capture, short: Capture) -> bool:
    """Whether the short record shows only the bits of a frame, and the long one the pauses between frames."""
    record = TimeRecord(long.sweep)
    on, period_s = on_points(record), keying_of([short]).period_s or 0.0
    points = math.ceil(1.5 * period_s / record.bucket_s) + 1
    return any(not on[at : at + points].any() for at in range(0, len(on) - points, max(points // 2, 1)))
