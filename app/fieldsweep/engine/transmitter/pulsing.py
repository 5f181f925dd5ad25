"""Whether an unwanted emission pulses with the carrier, and so may have its duty cycle (15.35(c))."""

from collections.abc import Sequence

import numpy as np

from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.channel import Capture
from fieldsweep.engine.transmitter.channel import fault_of
from fieldsweep.engine.transmitter.keying import Keying, window_means
from fieldsweep_drivers.sweep import Floats
from fieldsweep_drivers.zero_span import TimeRecord

# Estimates, from the simulator:
_MET_DB = 4.0  # a record whose top is further under the trace has missed the emission
_STEADY_DB = 4.0  # from the top of a record to its level in the carrier's gaps


def pulsing_points(
    capture: Capture, room_db: Floats, gap_room_db: Floats, records: Sequence[Capture], keying: Keying
) -> tuple[Mask, Mask]:
    """The points of a trace that zero span shows to pulse enough, and those that it shows to be steady.

    A point pulses enough if its mean voltage is at most `room_db` over its reading, and its level in the
    carrier's gaps at most `gap_room_db`. Both are negative for a point over the average limit.
    """
    axis_hz, reading = capture.sweep.frequency_hz, capture.sweep.reading
    pulsing, steady = np.zeros((2, len(axis_hz)), dtype=bool)
    noise_dbm = np.percentile(reading, 25)  # noise is steady too
    for each in records if keying.duty_cycle < 1 else ():
        record = TimeRecord(each.sweep)
        if fault_of(each) or each.sweep.settings.rbw_hz != capture.sweep.settings.rbw_hz:
            continue
        level, top_dbm = record.level_dbm, record.level_dbm.max()
        mean_dbm = 20 * np.log10(window_means(10 ** (level / 20), record, keying.period_s).max())
        gap_dbm = np.percentile(level, 50 * (1 - keying.duty_cycle))
        met = covered_by(capture, each) & (top_dbm > reading - _MET_DB)
        falls = (mean_dbm - np.minimum(top_dbm, reading) <= room_db) & (gap_dbm - reading <= gap_room_db)
        pulsing |= met & falls
        steady |= met & ~falls & (top_dbm - gap_dbm < _STEADY_DB) & (gap_dbm > noise_dbm)
    return pulsing & ~steady, steady


def covered_by(capture: Capture, record: Capture) -> Mask:
    """The points of a trace that lie in the filter of a zero-span record."""
    axis_hz = capture.sweep.frequency_hz
    reach_hz = max(record.rbw_hz, float(axis_hz[1] - axis_hz[0])) / 2
    return np.asarray(np.abs(axis_hz - record.sweep.frequency_hz[0]) <= reach_hz)
