"""Finding the carrier that a dBc line rests on. A reference that reads high would loosen the limit."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Span
from fieldsweep.engine.limits.dbc import dbc_band, dbc_rule
from fieldsweep.engine.limits.detectors import proves_fail, proves_pass
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.limits.shaping import FrequencyRange
from fieldsweep.engine.limits.transmitter_rule import CarrierReference, DbcRule
from fieldsweep.engine.readings.holds import without_filler
from fieldsweep.engine.readings.scan import Scan, ScanStep, TaskKind
from fieldsweep.engine.readings.statistics import highest_near, in_blocks, rbw_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.sweeps import faults_of
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

NEAR_RBWS = 25  # estimate: a channel has its top this near to its centre, and the next Wi-Fi channel has not
_OVER_NOISE_DB = 20.0  # physics: the top of noise alone is some 15 dB over its quietest stretch
_OVER_AMBIENT_DB = 6.0  # estimate: what a signal of the room may change between two scans
_SAME_CARRIER_DB = 1.0  # estimate: the ripple on top of one channel
_NOISE_POINTS = 25  # estimate: for a steady median
_STEP_DB = 0.1  # a reference is rounded down to this, so that a live view seldom works its lines out again


def near_fundamental_hz(limit: Limit) -> Span:
    """Where the carrier is sought. Further away, the band may hold other people's radios."""
    rule, at_hz = dbc_rule(limit), limit.fundamental_hz
    assert rule
    assert at_hz
    return at_hz - NEAR_RBWS * rule.rbw_hz, at_hz + NEAR_RBWS * rule.rbw_hz


def find_carrier(scan: Scan, setup: Setup) -> CarrierReference:
    """The given level, or else the highest of all positions, as a laboratory maximizes it."""
    if setup.carrier_level is not None:
        return CarrierReference(setup.carrier_level, setup.carrier_level, "given")
    if scan.is_ambient:
        return CarrierReference(most=-math.inf)
    found = [each for step in scan.steps if not step.listed for each in _candidates(scan, step, setup)]
    if not (carriers := [each for each in found if each.level is not None]):
        return next((each for each in found if each.is_ambient), CarrierReference())
    best, strongest = (
        max(carriers, key=lambda each: each.level or 0.0),
        max(carriers, key=lambda each: each.most),
    )
    if any(task.kind == TaskKind.CARRIER for task in scan.remaining):
        doubt = "The carrier is not measured in every position yet. Finish the scan"
        return replace(best, most=math.inf, doubt=doubt)
    if strongest.most > (best.level or 0.0) + _SAME_CARRIER_DB:
        return replace(best, most=strongest.most, doubt=strongest.doubt)
    return replace(best, most=best.level or 0.0, doubt="")


def unsuited_ranges(scan: Scan, rule: DbcRule) -> tuple[FrequencyRange, ...]:
    """Where the readings may be lower than the dBc line's detector and RBW would give."""
    return tuple(
        FrequencyRange(*step.sweep.frequency_hz[points][[0, -1]].tolist())
        for step in scan.steps
        for points, settings in step.sweep.sections()
        if not answers_dbc(rule, settings)
    )


def answers_dbc(rule: DbcRule, settings: Settings) -> bool:
    """Settings that a file does not state are taken as the rule's, as for every line."""
    assumed = replace(
        settings, rbw_hz=settings.rbw_hz or rule.rbw_hz, detector=settings.detector or Detector.PEAK
    )
    return proves_pass(dbc_band(rule), assumed)


def _candidates(scan: Scan, step: ScanStep, setup: Setup) -> Iterator[CarrierReference]:
    """One for each sweep of the step that has the rule's own settings in the band."""
    limit, rule = setup.limit, dbc_rule(setup.limit)
    assert limit
    assert limit.transmitter
    assert rule
    setup = setup.positioned(step.position.second_antenna, step.position.polarization)
    sweeps = [
        part for sweep in (*step.carrier, step.whole or step.sweep) for part in _ruled_parts(sweep, rule)
    ]
    sweeps = [each for each in sweeps if _between(each.frequency_hz, limit.transmitter.band_hz).any()]
    noise = min((_quietest(sweep.reading) for sweep in sweeps), default=math.inf)
    tops: list[tuple[float, float]] = []  # the level and frequency of the band's strongest signal
    carriers = []
    for sweep in sweeps:
        # Tops are sought in the readings: a notch filter's correction would make a carrier of its noise.
        inside = _between(sweep.frequency_hz, limit.transmitter.band_hz) & (
            sweep.reading > noise + _OVER_NOISE_DB
        )
        at_hz, reading = sweep.frequency_hz[inside], sweep.reading[inside]
        level = reading + setup.correction_db(at_hz, sweep.unit)
        own = level > _product_off(scan, step, setup, at_hz, NEAR_RBWS * rule.rbw_hz) + _OVER_AMBIENT_DB
        for mark in scan.ambient_marks:
            own &= ~_between(at_hz, (mark.low_hz, mark.high_hz))
        if own.any():
            top = np.where(own, reading, -np.inf).argmax()
            tops.append((float(level[top]), float(at_hz[top])))
        if (near := _between(at_hz, near_fundamental_hz(limit)) & np.isfinite(level)).any():
            top = np.where(near, reading, -np.inf).argmax()
            if own[top]:
                carriers.append((math.floor(level[top] / _STEP_DB + 1e-6) * _STEP_DB, float(at_hz[top])))
            else:
                yield CarrierReference(is_ambient=True)
    for level_db, frequency_hz in carriers:
        most_db, other_hz = max(tops)
        doubt = (
            f"The band holds a stronger signal, at {format_frequency(other_hz, 4)}. If it is the product's, "
            "name it as the fundamental. If not, capture the ambient"
        )
        label = step.position.label
        yield CarrierReference(round(level_db, 1), round(most_db, 1), "measured", frequency_hz, label, doubt)


def _ruled_parts(sweep: Sweep, rule: DbcRule) -> Iterator[Sweep]:
    """Those with the rule's RBW and the peak detector. A sweep with a fault has none."""
    for points, settings in sweep.sections():
        stated = replace(settings, detector=settings.detector or Detector.PEAK)
        if proves_pass(dbc_band(rule), stated) and proves_fail(dbc_band(rule), stated):
            at_hz, reading = sweep.frequency_hz[points], sweep.reading[points]
            part = without_filler(
                replace(sweep, frequency_hz=at_hz, reading=reading, settings=settings, changes=())
            )
            if not any(fault.spans_hz is None for fault in faults_of(part, in_hold=True)):
                yield part


def _quietest(reading: Floats) -> float:
    known = reading[np.isfinite(reading)]
    if len(known) < 2 * _NOISE_POINTS:
        return float(known.min(initial=math.inf))
    return float(in_blocks(known, _NOISE_POINTS)[0].min())


def _product_off(scan: Scan, step: ScanStep, setup: Setup, at_hz: Floats, reach_hz: float) -> Floats:
    """The highest level of the ambient near each frequency, in any position of the same antenna."""
    highest = np.full(len(at_hz), -np.inf)
    for ambient in scan.ambient if len(at_hz) else ():
        if ambient.position.second_antenna == step.position.second_antenna:
            for sweep in map(without_filler, (*ambient.carrier, ambient.sweep)):
                reaches_hz = np.maximum(reach_hz, 0.0 if ambient.listed else rbw_at(sweep, at_hz))
                reading = highest_near(sweep.frequency_hz, sweep.reading, at_hz, reaches_hz)
                highest = np.fmax(highest, reading + setup.correction_db(at_hz, sweep.unit))
    return highest


def _between(frequency_hz: Floats, span_hz: Span) -> Mask:
    return (frequency_hz >= span_hz[0]) & (frequency_hz <= span_hz[1])
