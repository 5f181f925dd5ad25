"""The attenuator check of single harmonics: one that the analyzer makes falls with more attenuation."""

import math

import numpy as np

from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.scan import HarmonicCheck
from fieldsweep.engine.readings.statistics import rbw_and_step, settings_at
from fieldsweep.engine.verdict.checks.false_harmonics import made_in_analyzer, suspects_of
from fieldsweep.engine.verdict.result import Result
from fieldsweep.measure.scan.overload_check import ADDED_DB
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.sweep import Detector, Sweep

# Estimates, from the simulator:
_FELL_DB, _SAME_DB = 4.0, 2.0  # a second harmonic falls by 10 dB, and a third by 20
_FOUND_DB = 6.0  # further under the scan, a sweep has missed it
_SWEEP_S = 0.5  # long enough to meet a radio's bursts
_PAIRS = 3  # an emission that comes and goes can mimic a false one, but not for long
_NARROW_SHARE, _NARROWEST_HZ = 30, 1e3  # a narrow filter takes away the noise that the attenuator adds
_CREST_DB = 12.0  # of noise over its lowest point
_MOST_CHECKS = 8
_HIGHEST_LIKELY_ORDER = 3


def may_come_from_below(result: Result) -> bool:
    """Whether a failing level could be a harmonic of a carrier under the span."""
    over_hz = result.frequency_hz[result.evidence[0].over_limit()]
    return len(over_hz) > 0 and bool(over_hz[0] / _HIGHEST_LIKELY_ORDER < result.frequency_hz[0])


def check_harmonics(sweeper: Sweeper, result: Result) -> tuple[HarmonicCheck, ...]:
    """Of one step: its earlier checks, and one for each failing level that may be a false harmonic."""
    [evidence] = result.evidence
    sweep, axis_hz = evidence.sweep, evidence.frequency_hz
    waiting = [each for each in suspects_of(evidence) if made_in_analyzer(evidence, each) is None]
    # The stretches of one noisy or hopping harmonic share a check.
    harmonics = list(dict.fromkeys((each.carrier.span_hz, each.order) for each in waiting))[:_MOST_CHECKS]
    checks = list(evidence.step.harmonic_checks)
    if harmonics:
        sweeper.begin("Checking whether the analyzer makes harmonics", 2 * _PAIRS * _SWEEP_S * len(harmonics))
    for harmonic in harmonics:
        own = [each for each in waiting if (each.carrier.span_hz, each.order) == harmonic]
        first, end = min(each.points.start for each in own), max(each.points.stop for each in own)
        width_hz = float(np.maximum(*rbw_and_step(sweep, axis_hz[[own[0].top]]))[0])
        span_hz = float(axis_hz[first] - width_hz), float(axis_hz[end - 1] + width_hz)
        fell = attenuator_test(sweeper, span_hz, sweep, float(evidence.floor.ceiling[own[0].top]))
        if fell is not None:
            checks.append(HarmonicCheck(*span_hz, fell))
    return tuple(checks)


def attenuator_test(
    sweeper: Sweeper, span_hz: Span, sweep: Sweep, noise_dbm: float = math.nan
) -> bool | None:
    """Whether what `sweep` shows in the span falls with 10 dB more attenuation. None if that cannot be told.

    `noise_dbm` is the top of the noise in that sweep, if it is known.
    """
    settings, able = settings_at(sweep, sum(span_hz) / 2), sweeper.analyzer.abilities
    usual_db, rbw_hz = settings.attenuation_db, settings.rbw_hz
    if usual_db is None or not rbw_hz or usual_db + ADDED_DB > max(able.attenuations_db, default=math.inf):
        return None
    usual, more = (Tuner(sweeper, (able.min_hz, able.max_hz), rbw_hz, usual_db + db) for db in (0, ADDED_DB))
    span_hz = usual.clipped(*span_hz)
    inside = (sweep.frequency_hz >= span_hz[0]) & (sweep.frequency_hz <= span_hz[1])
    scanned_dbm = float(np.fmax.reduce(sweep.reading[inside], initial=-np.inf))
    taken_db = sweeper.configure(more.request(span_hz, None, Detector.PEAK, rbw_hz)).attenuation_db
    if taken_db is None or taken_db < usual_db + ADDED_DB:  # as on a tinySA Ultra with its LNA on
        sweeper.configure(usual.request(span_hz, None, Detector.PEAK, rbw_hz))
        return None

    for width_hz in dict.fromkeys([rbw_hz, max(rbw_hz / _NARROW_SHARE, min(rbw_hz, _NARROWEST_HZ))]):
        # The usual attenuation comes last, so that the attenuator ends as it began.
        pairs = [
            [each.sweep(span_hz, _SWEEP_S, rbw_hz=width_hz) for each in (more, usual)] for _ in range(_PAIRS)
        ]
        attenuated, plain = np.array([[np.fmax.reduce(each.reading) for each in pair] for pair in pairs]).T
        if not plain.max() > scanned_dbm - _FOUND_DB:
            return None
        if plain.min() - attenuated.max() > _FELL_DB:
            return True
        raised_dbm = (
            noise_dbm + ADDED_DB + 10 * math.log10((pairs[0][0].settings.rbw_hz or width_hz) / rbw_hz)
        )
        if math.isnan(raised_dbm):
            raised_dbm = float(np.fmin.reduce(pairs[0][0].reading)) + _CREST_DB
        if attenuated.max() > raised_dbm + _SAME_DB:  # or the raised noise may have taken its place
            return False if attenuated.max() > plain.max() - _SAME_DB else None
        span_hz = usual.around(
            float(pairs[-1][1].frequency_hz[np.nanargmax(pairs[-1][1].reading)]), rbw_hz / 2
        )
    return None
