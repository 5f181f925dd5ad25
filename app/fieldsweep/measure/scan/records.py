"""The records in zero span that stand in for a detector which the analyzer lacks."""

from fieldsweep.engine.analysis import estimates
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.abilities import Abilities
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import Detector, Sweep
from fieldsweep_drivers.zero_span import TimeRecord

_POINTS = 2001  # our choice: buckets of 1 ms, the charge time. More would slow the window for little gain


def take_records(
    tuner: Tuner, able: Abilities, at_hz: float, rbw_hz: float, gap_s: float, may_be_carrier: bool
) -> tuple[Sweep, ...]:
    """`gap_s` is the longest that the emission was seen to stay away. Empty if there is no zero span."""
    if not able.zero_span or not (able.bucket_detectors or may_be_carrier):
        return ()
    duration_s = estimates.LONG_RECORD_S if gap_s > estimates.SLOW_PULSES_S else estimates.RECORD_S

    def record(detector: Detector) -> TimeRecord:
        return tuner.zero_span(at_hz, duration_s, detector, rbw_hz, _POINTS)

    try:
        first = record(Detector.PEAK)
    except RequestError:
        return ()
    if duration_s < estimates.LONG_RECORD_S and estimates.longest_gap_s(first) > estimates.SLOW_PULSES_S:
        duration_s = estimates.LONG_RECORD_S
        first = record(Detector.PEAK)
    sweeps = [first.sweep]
    if may_be_carrier and estimates.is_level(first.sweep) and not first.settings.stepped:
        sweeps.append(
            record(Detector.AVERAGE if Detector.AVERAGE in able.detectors else Detector.SAMPLE).sweep
        )
    means = [each for each in (Detector.RMS, Detector.AVERAGE) if each in able.bucket_detectors]
    if means and estimates.is_steady(first) and estimates.carrier_level(sweeps) is None:
        sweeps += [record(means[0]).sweep, record(Detector.PEAK).sweep]  # the same before and after
    return tuple(sweeps)
