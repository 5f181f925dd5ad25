"""The margin to each line of a limit at one frequency, by the reading that answers that line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.limits.detectors import proves_fail, proves_pass, reads_at_least
from fieldsweep.engine.limits.limit import Band, Limit
from fieldsweep_drivers.sweep import Detector, Settings


@dataclass(frozen=True)
class LineMargin:
    """One line of the limit at one frequency. The level and margin are None if no reading answers it."""

    line: str
    line_detector: str | None  # the one that the rule names
    limit: float
    detector: str | None = None  # of the reading
    level: float | None = None
    margin_db: float | None = None  # limit − level: positive is good
    provisional: bool = False  # over the line, but the rule's own detector and bandwidth may read lower


@dataclass(frozen=True)
class Reading:
    """A corrected level, and the settings that it was read with."""

    level: float
    settings: Settings


def line_margins(
    limit: Limit, distance_m: float, frequency_hz: float, readings: Sequence[Reading]
) -> dict[int, LineMargin]:
    """For each line that applies there, by its number among the limit's lines."""
    at_hz, margins = np.array([frequency_hz]), {}
    for number, line in enumerate(limit.lines):
        if not (bands := line.bands_at(frequency_hz)):
            continue
        # On an edge the lower limit holds, and either side's detector will do.
        limit_db = min(float(band.level_at(at_hz, distance_m)[0]) for band in bands)
        answers = [_answer(line.name, band, limit_db, readings) for band in bands]
        margins[number] = min(answers, key=severity)
    return margins


def severity(margin: LineMargin) -> tuple[bool, float]:
    """Sorts a certain fail first, then by margin, and last a line that no reading answers."""
    margin_db = np.inf if margin.margin_db is None else margin.margin_db
    return margin_db >= 0 or margin.provisional, margin_db


def _answer(name: str, band: Band, limit_db: float, readings: Sequence[Reading]) -> LineMargin:
    def by(reading: Reading, provisional: bool) -> LineMargin:
        detector, level = reading.settings.detector, reading.level
        return LineMargin(name, band.detector, limit_db, detector, level, limit_db - level, provisional)

    highest_first = sorted(readings, key=lambda reading: -reading.level)
    no_higher = [each for each in highest_first if _proves_fail(band, each.settings)]
    no_lower = [each for each in highest_first if proves_pass(band, _assumed(each.settings, band))]
    if no_higher and no_higher[0].level > limit_db:
        return by(no_higher[0], False)
    if own := [each for each in no_higher if each in no_lower]:
        return by(own[0], False)
    if no_lower:  # the lowest bound says most, unless a detector that cannot read higher did so
        bound = [each for each in no_lower if not any(_contradicts(other, each) for other in no_lower)][-1]
        return by(bound, bound.level > limit_db)
    nearest = [each for each in highest_first if each.settings.detector == band.detector] or highest_first
    if nearest and nearest[0].level > limit_db:
        return by(nearest[0], True)
    return LineMargin(name, band.detector, limit_db)


def _contradicts(other: Reading, bound: Reading) -> bool:
    detector = bound.settings.detector or Detector.PEAK
    return other.level > bound.level and reads_at_least(detector, other.settings.detector)


def _proves_fail(band: Band, settings: Settings) -> bool:
    """A reading of an unstated detector is not known to be the rule's."""
    return proves_fail(band, replace(_assumed(settings, band), detector=settings.detector))


def _assumed(settings: Settings, band: Band) -> Settings:
    """Where a file does not say, the RBW is the rule's and the detector is peak. A warning says so."""
    if settings.rbw_hz is None:
        settings = replace(settings, rbw_hz=band.rbw_hz, emi_filter=band.emi_filter)
    return settings if settings.detector else replace(settings, detector=Detector.PEAK)
