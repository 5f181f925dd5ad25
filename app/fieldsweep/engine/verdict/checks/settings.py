"""Where an axis and the analyzer's settings cannot support a pass, whatever the readings are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.findings import Mask, Notice, where
from fieldsweep.engine.limits.limit import Band, Limit
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep_drivers.sweep import Detector, Floats, Settings

# The rules' detectors that each one can stand in for, because it never reads lower.
_READS_AT_LEAST = {
    Detector.PEAK: set(Detector),
    Detector.QUASI_PEAK: {Detector.QUASI_PEAK, Detector.AVERAGE, Detector.LOG_AVERAGE},
    Detector.RMS: {Detector.RMS, Detector.AVERAGE, Detector.LOG_AVERAGE},
    Detector.AVERAGE: {Detector.AVERAGE, Detector.LOG_AVERAGE},
}

# 100 kHz at 3 dB stands in for 120 kHz at 6 dB. A Gaussian filter would allow √2, but not all are Gaussian.
_6DB_PER_3DB_WIDTH = 1.2
_ROUNDING = 1.01  # makers' own presets step 60.002 kHz for a 120 kHz filter


@dataclass(frozen=True, eq=False)
class Doubt:
    notice: Notice
    points: Mask


def _reads_at_least(detector: Detector, other: Detector) -> bool:
    return detector == other or other in _READS_AT_LEAST.get(detector, ())


def is_final(band: Band, settings: Settings) -> bool:
    """Whether a level over this band's limit would still be over with the rule's own settings."""
    if band.detector and not (settings.detector and _reads_at_least(band.detector, settings.detector)):
        return False
    return band.rbw_hz is None or (settings.rbw_hz or np.inf) <= band.rbw_hz * _ROUNDING


def is_sound(band: Band, settings: Settings) -> bool:
    """Whether a level under this band's limit would still be under with the rule's own settings."""
    return (
        settings.detector is not None
        and _reads_at_least(settings.detector, band.detector or Detector.PEAK)
        and _wide_enough(band, settings.rbw_hz or 0.0, settings.emi_filter)
        and _wide_enough(band, settings.vbw_hz or np.inf, is_6db=False)
    )


def _wide_enough(band: Band, width_hz: float, is_6db: bool) -> bool:
    credit = _6DB_PER_3DB_WIDTH if band.emi_filter and not is_6db else 1.0
    return band.rbw_hz is None or width_hz * credit * _ROUNDING >= band.rbw_hz


def keeps_bin_peak(settings: Settings) -> bool:
    return settings.detector == Detector.PEAK and not settings.stepped


def uncovered(chain: Chain, frequency_hz: Floats, wanted: Mask) -> Iterator[Doubt]:
    for component in chain.components:
        missing = wanted & np.isnan(component.table.at(frequency_hz))
        if missing.any():
            message = (
                f"'{component.name}' covers {format_span(*component.table.span_hz)}, so the level is unknown "
                f"{where(frequency_hz, missing)}. Narrow the span, or use a table that reaches there."
            )
            yield Doubt(Notice("uncovered", message), missing)


def wrong_settings(limit: Limit, frequency_hz: Floats, settings: Settings, limited: Mask) -> Iterator[Doubt]:
    yield from _detector(limit, frequency_hz, settings.detector)
    yield from _bandwidth(limit, frequency_hz, "RBW", settings.rbw_hz, settings.emi_filter)
    yield from _bandwidth(limit, frequency_hz, "VBW", settings.vbw_hz, is_6db=False)
    yield from _sampling(limit, frequency_hz, settings, limited)


def _unmet(limit: Limit, frequency_hz: Floats, meets: Callable[[Band], bool]) -> tuple[Mask, list[Band]]:
    """The points and the bands whose demand is not met. On an edge, either side's demand will do."""
    points = np.zeros(len(frequency_hz), dtype=bool)
    bands: list[Band] = []
    for line in limit.lines:
        unmet = [band for band in line.bands if not meets(band)]
        if not unmet:
            continue
        met = np.zeros_like(points)
        for band in filter(meets, line.bands):
            met[band.points_of(frequency_hz)] = True
        for band in unmet:
            inside = band.points_of(frequency_hz)
            if not met[inside].all():
                points[inside] |= ~met[inside]
                bands.append(band)
    return points, bands


def _detector(limit: Limit, frequency_hz: Floats, detector: Detector | None) -> Iterator[Doubt]:
    if detector is None:
        return
    # A limit that names no detector may mean any, and only a peak reading is sure to satisfy it.
    points, bands = _unmet(
        limit, frequency_hz, lambda band: _reads_at_least(detector, band.detector or Detector.PEAK)
    )
    if bands:
        named = " and ".join(dict.fromkeys(band.detector for band in bands if band.detector))
        message = (
            f"The {detector} detector can read lower than the limit's{f' ({named})' if named else ''} "
            f"{where(frequency_hz, points)}. Use the peak detector."
        )
        yield Doubt(Notice("detector", message), points)


def _bandwidth(
    limit: Limit, frequency_hz: Floats, name: str, width_hz: float | None, is_6db: bool
) -> Iterator[Doubt]:
    if width_hz is None:
        return
    points, bands = _unmet(limit, frequency_hz, lambda band: _wide_enough(band, width_hz, is_6db))
    if bands:
        needed = format_frequency(max(band.rbw_hz or 0.0 for band in bands))
        message = (
            f"The {name} of {format_frequency(width_hz)} is narrower than the rule's {needed} "
            f"{where(frequency_hz, points)}, so wide signals read low. Set it to {needed} or more."
        )
        yield Doubt(Notice("bandwidth", message), points)


def _sampling(limit: Limit, frequency_hz: Floats, settings: Settings, limited: Mask) -> Iterator[Doubt]:
    rbw_hz = settings.rbw_hz or limit.rbw_for(frequency_hz[0], frequency_hz[-1])
    if rbw_hz is None or (settings.detector is None and not settings.stepped):
        return
    step_hz = np.diff(frequency_hz)
    wide = step_hz > rbw_hz / 2 * _ROUNDING
    if keeps_bin_peak(settings):
        points = _both_ends(wide & _holes(step_hz)) & limited
        if points.any():
            message = f"The trace has a hole {where(frequency_hz, points)}. Measure that range too."
            yield Doubt(Notice("incomplete", message), points)
        return
    points = _both_ends(wide) & limited
    if points.any():
        remedy = "Use more points or a narrower span" + (
            "." if settings.stepped else ", or the peak detector."
        )
        message = (
            f"Points lie up to {format_frequency(step_hz[wide].max(), 3)} apart, more than half the RBW of "
            f"{format_frequency(rbw_hz)}, so a signal between two can be missed. {remedy}"
        )
        yield Doubt(Notice("undersampled", message), points)


def _both_ends(steps: Mask) -> Mask:
    return np.convolve(steps, [True, True])


def _holes(step_hz: Floats) -> Mask:
    """Steps far wider than the even ones around them: no bin reaches across those."""
    holes = np.zeros(len(step_hz), dtype=bool)
    if len(step_hz) >= 5:
        before, after = step_hz[1:-3], step_hz[3:-1]
        even = np.isclose(step_hz[:-4], before, rtol=0.1) & np.isclose(step_hz[4:], after, rtol=0.1)
        holes[2:-2] = even & (step_hz[2:-2] > 3 * np.maximum(before, after))
    return holes
