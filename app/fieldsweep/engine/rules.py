"""How the product itself bears on a limit: its highest frequency, and its duty cycle."""

from dataclasses import replace

from fieldsweep.engine.limit import Band, ClockRule, Limit, Line
from fieldsweep.engine.notices import Notice
from fieldsweep.engine.units import db_from_amplitude
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Detector

_PEAK_OVER_AVERAGE_DB = 20.0  # 15.35(b)


def required_span_hz(limit: Limit, highest_hz: float | None) -> tuple[float, float]:
    """What the rule asks to be scanned, given the highest frequency that the product uses."""
    start_hz, stop_hz = limit.required_span_hz
    if highest_hz and limit.scan_by_clock:
        stop_hz = min(max(stop_hz, _top_hz(limit.scan_by_clock, highest_hz)), limit.span_hz[1])
    return start_hz, stop_hz


def _top_hz(rule: ClockRule, highest_hz: float) -> float:
    if rule == "fcc-intentional":  # 15.33(a)
        if highest_hz < 10e9:
            return min(10 * highest_hz, 40e9)
        return min(5 * highest_hz, 100e9 if highest_hz < 30e9 else 200e9)
    # 15.33(b)(1). CISPR 32 has the same steps, and its limit ends at 6 GHz. On a step, the wider scan.
    for below_hz, top_hz in ((108e6, 1e9), (500e6, 2e9), (1e9, 5e9)):
        if highest_hz < below_hz:
            return top_hz
    return min(5 * highest_hz, 40e9)


def takes_duty_cycle(limit: Limit | None) -> bool:
    """15.35(c) speaks of radiated average limits: never of quasi-peak ones, nor of the peak limit."""
    return bool(limit and limit.unit == "dBuV/m" and any(b.detector == Detector.AVERAGE for b in limit.bands))


def with_duty_cycle(limit: Limit | None, duty_cycle: float) -> Limit:
    """The average limits as the peak readings that meet them, for pulses on for this share of 100 ms."""
    if limit is None or not takes_duty_cycle(limit):
        raise InputError(
            "The duty-cycle factor applies to radiated average limits only, and this setup has none. "
            "Leave it out."
        )
    factor_db = min(-db_from_amplitude(duty_cycle), _PEAK_OVER_AVERAGE_DB)

    def as_peak(band: Band) -> Band:
        if band.detector != Detector.AVERAGE:
            return band
        start_db, stop_db = band.start_level_db + factor_db, band.stop_level_db + factor_db
        return replace(band, start_level_db=start_db, stop_level_db=stop_db, detector=Detector.PEAK)

    message = (
        f"Average limits are raised by {factor_db:.1f} dB for a duty cycle of {100 * duty_cycle:.3g} % "
        "(15.35(c)). That holds only for emissions pulsed so: judge steady ones without it."
    )
    lines = tuple(Line(line.name, tuple(map(as_peak, line.bands))) for line in limit.lines)
    return replace(limit, lines=lines, notices=(*limit.notices, Notice("duty-cycle", message)))
