"""Which detectors and bandwidths can stand in for those of a rule."""

import math

from fieldsweep.engine.limits.limit import Band
from fieldsweep_drivers.sweep import Detector, Settings

_AVERAGES = {Detector.AVERAGE, Detector.LOG_AVERAGE}
_READS_AT_LEAST = {
    Detector.PEAK: set(Detector),
    Detector.QUASI_PEAK: _AVERAGES,
    Detector.RMS: _AVERAGES,
    Detector.AVERAGE: _AVERAGES,
}
# 100 kHz at 3 dB stands in for 120 kHz at 6 dB. A Gaussian filter would allow √2, but not all are Gaussian.
_6DB_PER_3DB_WIDTH = 1.2
ROUNDING = 1.01  # makers' own presets step 60.002 kHz for a 120 kHz filter


def reads_at_least(detector: Detector | None, other: Detector | None) -> bool:
    """None, for a rule that names no detector or a trace that states none, may mean any."""
    other = other or Detector.PEAK
    return detector is not None and (detector == other or other in _READS_AT_LEAST.get(detector, ()))


def wide_enough(band: Band, width_hz: float, is_6db: bool) -> bool:
    credit = _6DB_PER_3DB_WIDTH if band.emi_filter and not is_6db else 1.0
    return band.rbw_hz is None or width_hz * credit * ROUNDING >= band.rbw_hz


def proves_fail(band: Band, settings: Settings) -> bool:
    """Whether a level over this band's limit would still be over with the rule's own settings."""
    if band.detector and not (settings.detector and reads_at_least(band.detector, settings.detector)):
        return False
    return band.rbw_hz is None or (settings.rbw_hz or math.inf) <= band.rbw_hz * ROUNDING


def proves_pass(band: Band, settings: Settings) -> bool:
    """Whether a level under this band's limit would still be under with the rule's own settings."""
    return (
        reads_at_least(settings.detector, band.detector)
        and wide_enough(band, settings.rbw_hz or 0.0, settings.emi_filter)
        and wide_enough(band, settings.vbw_hz or math.inf, is_6db=False)
    )
