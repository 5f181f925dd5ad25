"""Where the detector, the bandwidths or the spacing of the points cannot support a pass."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask, where
from fieldsweep.engine.limits.detectors import ROUNDING, reads_at_least, wide_enough
from fieldsweep.engine.limits.limit import Band, Limit
from fieldsweep.engine.readings.statistics import keeps_bin_peak
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.thresholds import EVEN_STEPS, HOLE_STEPS
from fieldsweep_drivers.sweep import Floats, Settings


def check_settings(criteria: Criteria) -> Iterator[Finding]:
    limit = criteria.setup.limit
    for section, settings in criteria.sweep.sections() if limit else ():
        assert limit
        axis_hz = criteria.frequency_hz[section]
        for finding in (
            *_detector(limit, axis_hz, settings),
            *_bandwidth(limit, axis_hz, "RBW", settings.rbw_hz, settings.emi_filter),
            *_bandwidth(limit, axis_hz, "VBW", settings.vbw_hz, is_6db=False),
            *_spacing(limit, axis_hz, settings, criteria.relevant[section]),
        ):
            points = np.zeros_like(criteria.relevant)
            points[section] = finding.points
            yield replace(finding, points=points)
    sweep = criteria.sweep
    if limit and sweep.time_s and sweep.settings.detector is None and "detector" not in dict(sweep.caveats):
        # Whoever saved a file chose its detector. Here we asked for one, and cannot tell if it was taken.
        message = (
            "The analyzer does not say which detector it used, and some read low. "
            "Choose the driver for its family, or save a peak trace on it and open that."
        )
        yield Finding("detector", Effect.WITHHOLDS_PASS, message, criteria.relevant)


def _unmet(limit: Limit, axis_hz: Floats, meets: Callable[[Band], bool]) -> tuple[Mask, list[Band]]:
    """The points and the bands whose demand is not met. On an edge, either side's demand will do."""
    points, bands = np.zeros(len(axis_hz), dtype=bool), []
    for line in limit.lines:
        met = np.zeros_like(points)
        for band in filter(meets, line.bands):
            met[band.points_of(axis_hz)] = True
        for band in line.bands:
            if not met[inside := band.points_of(axis_hz)].all():
                points[inside] |= ~met[inside]
                bands.append(band)
    return points, bands


def _detector(limit: Limit, axis_hz: Floats, settings: Settings) -> Iterator[Finding]:
    points, bands = _unmet(limit, axis_hz, lambda band: reads_at_least(settings.detector, band.detector))
    if bands and settings.detector:
        named = " and ".join(dict.fromkeys(band.detector for band in bands if band.detector))
        message = (
            f"The {settings.detector} detector can read lower than the limit's"
            f"{f' ({named})' if named else ''} {where(axis_hz, points)}. Use the peak detector."
        )
        yield Finding("detector", Effect.WITHHOLDS_PASS, message, points)


def _bandwidth(
    limit: Limit, axis_hz: Floats, name: str, width_hz: float | None, is_6db: bool
) -> Iterator[Finding]:
    points, bands = _unmet(limit, axis_hz, lambda band: wide_enough(band, width_hz or np.inf, is_6db))
    if bands and width_hz:
        needed = format_frequency(max(band.rbw_hz or 0.0 for band in bands))
        message = (
            f"The {name} of {format_frequency(width_hz)} is narrower than the rule's {needed} "
            f"{where(axis_hz, points)}, so wide signals read low. Set it to {needed} or more."
        )
        yield Finding("bandwidth", Effect.WITHHOLDS_PASS, message, points)


def _spacing(limit: Limit, axis_hz: Floats, settings: Settings, limited: Mask) -> Iterator[Finding]:
    rbw_hz = settings.rbw_hz or limit.rbw_for(axis_hz[0], axis_hz[-1])
    if rbw_hz is None or (settings.detector is None and not settings.stepped):
        return
    step_hz = np.diff(axis_hz)
    wide = step_hz > rbw_hz / 2 * ROUNDING
    if keeps_bin_peak(settings):
        wide &= _holes(step_hz)
    if not (points := (np.r_[wide, False] | np.r_[False, wide]) & limited).any():
        return
    if keeps_bin_peak(settings):
        message = f"The trace has a gap {where(axis_hz, points)}. Measure that range too."
        yield Finding("incomplete", Effect.WITHHOLDS_PASS, message, points)
    else:
        message = (
            f"Points lie up to {format_frequency(step_hz[wide].max(), 3)} apart, more than half the RBW of "
            f"{format_frequency(rbw_hz)}, so a signal between two can be missed. Use more points or a "
            f"narrower span{'' if settings.stepped else ', or the peak detector'}."
        )
        yield Finding("undersampled", Effect.WITHHOLDS_PASS, message, points)


def _holes(step_hz: Floats) -> Mask:
    """Steps far wider than the even ones around them: no bin reaches across those."""
    holes = np.zeros(len(step_hz), dtype=bool)
    if len(step_hz) >= 5:
        before, after = step_hz[1:-3], step_hz[3:-1]
        even = np.isclose(step_hz[:-4], before, EVEN_STEPS) & np.isclose(step_hz[4:], after, EVEN_STEPS)
        holes[2:-2] = even & (step_hz[2:-2] > HOLE_STEPS * np.maximum(before, after))
    return holes
