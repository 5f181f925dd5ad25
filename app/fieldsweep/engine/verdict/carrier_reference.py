"""Finding the carrier that a dBc line rests on. A reference that reads high would loosen the limit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Span
from fieldsweep.engine.limits.dbc import WELL_UNDER_DB, dbc_band, dbc_rule
from fieldsweep.engine.limits.detectors import proves_fail, proves_pass
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.limits.shaping import FrequencyRange
from fieldsweep.engine.limits.transmitter_rule import CarrierReference, DbcRule
from fieldsweep.engine.readings.holds import without_filler
from fieldsweep.engine.readings.scan import Scan, ScanStep, TaskKind
from fieldsweep.engine.readings.statistics import highest_near, in_blocks, rbw_at, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.sweeps import faults_of
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

NEAR_RBWS = 25  # estimate: a channel has its top this near to its centre, and the next Wi-Fi channel has not
_AT_RBWS = 5  # estimate: some of a signal lies this near to its named frequency, even with FSK's two tones
_VALLEY_DB = 20.0  # estimate: deeper than any dip in one channel, so what lies beyond is another signal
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
    if (given := setup.carrier_level) is not None:
        steps = () if scan.is_ambient else (step for step in scan.steps if not step.listed)
        read = max((level for step in steps for level in _upper_bounds(step, setup)), default=math.inf)
        lower = round(read, 1) if read < given - WELL_UNDER_DB else None
        return CarrierReference(given, given, "given", read_lower=lower)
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
    sweeps = _in_band(step, limit, lambda settings: _is_ruled(rule, settings))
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
        if (near := _named_signal(sweep, limit, noise)[inside] & np.isfinite(level)).any():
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
        yield CarrierReference(
            round(level_db, 1),
            round(most_db, 1),
            "measured",
            frequency_hz,
            step.position.label,
            doubt,
            is_confirmed=any(_would_show(each, frequency_hz, rule) for each in _ambients(scan, step)),
        )


def _upper_bounds(step: ScanStep, setup: Setup) -> list[float]:
    """The carrier as each sweep shows it: in the rule's RBW, or else in a wider one, which reads no lower."""
    limit, rule = setup.limit, dbc_rule(setup.limit)
    assert limit
    assert limit.fundamental_hz
    assert rule
    setup = setup.positioned(step.position.second_antenna, step.position.polarization)
    sweeps = _in_band(step, limit, lambda settings: answers_dbc(rule, settings))
    noise = min((_quietest(sweep.reading) for sweep in sweeps), default=math.inf)
    levels: dict[bool, list[float]] = {True: [], False: []}
    for sweep in sweeps:
        spans_it = sweep.frequency_hz[0] < limit.fundamental_hz < sweep.frequency_hz[-1]
        if spans_it and (signal := _named_signal(sweep, limit, max(noise, _noise_beside(sweep)))).any():
            level = sweep.reading[signal] + setup.correction_db(sweep.frequency_hz[signal], sweep.unit)
            if not np.isnan(top := float(np.fmax.reduce(level))):
                levels[_is_ruled(rule, sweep.settings)].append(top)
    return levels[True] or levels[False]


def _noise_beside(sweep: Sweep) -> float:
    """Its own noise, which a wider RBW raises. A sweep of little more than the carrier may show none."""
    return _quietest(sweep.reading) if len(sweep.reading) > 4 * _NOISE_POINTS else -math.inf


def _named_signal(sweep: Sweep, limit: Limit, noise: float) -> Mask:
    """The points of the signal at the fundamental. A neighbour beyond a valley is no part of it."""
    rule, named_hz, axis_hz = dbc_rule(limit), limit.fundamental_hz, sweep.frequency_hz
    assert rule
    assert named_hz
    assert limit.transmitter
    width_hz = max(float(rbw_at(sweep, np.array([named_hz]))[0]), rule.rbw_hz)
    off_hz, signal = np.abs(axis_hz - named_hz), np.zeros(len(axis_hz), dtype=bool)
    near = np.flatnonzero(off_hz <= max(NEAR_RBWS * rule.rbw_hz, width_hz))
    strong = (sweep.reading > noise + _OVER_NOISE_DB) & _between(axis_hz, limit.transmitter.band_hz)
    first = int(np.where(strong, off_hz, np.inf).argmin())
    if not strong[first] or off_hz[first] > max(_AT_RBWS * rule.rbw_hz, width_hz):
        return signal
    # The envelope bridges the short pauses of a burst.
    envelope = highest_near(axis_hz, sweep.reading, axis_hz[near], np.full(len(near), width_hz))
    start = int(near.searchsorted(first))
    for onward in (slice(start, None), slice(start, None, -1)):
        past = envelope[onward] < np.fmax.accumulate(envelope[onward]) - _VALLEY_DB
        signal[near[onward][: past.argmax() if past.any() else None]] = True
    return signal & strong


def _in_band(step: ScanStep, limit: Limit, suits: Callable[[Settings], bool]) -> list[Sweep]:
    assert limit.transmitter
    parts = (part for sweep in (*step.carrier, step.whole or step.sweep) for part in _parts(sweep, suits))
    return [each for each in parts if _between(each.frequency_hz, limit.transmitter.band_hz).any()]


def _is_ruled(rule: DbcRule, settings: Settings) -> bool:
    """Whether they are the rule's RBW and the peak detector."""
    stated = replace(settings, detector=settings.detector or Detector.PEAK)
    return proves_pass(dbc_band(rule), stated) and proves_fail(dbc_band(rule), stated)


def _parts(sweep: Sweep, suits: Callable[[Settings], bool]) -> Iterator[Sweep]:
    """Those whose settings suit. A sweep with a fault has none."""
    for points, settings in sweep.sections():
        if suits(settings):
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


def _ambients(scan: Scan, step: ScanStep) -> list[ScanStep]:
    """In any position of the same antenna."""
    return [each for each in scan.ambient if each.position.second_antenna == step.position.second_antenna]


def _product_off(scan: Scan, step: ScanStep, setup: Setup, at_hz: Floats, reach_hz: float) -> Floats:
    """The highest level of the ambient near each frequency."""
    highest = np.full(len(at_hz), -np.inf)
    for ambient in _ambients(scan, step) if len(at_hz) else ():
        for sweep in map(without_filler, (*ambient.carrier, ambient.sweep)):
            reaches_hz = np.maximum(reach_hz, 0.0 if ambient.listed else rbw_at(sweep, at_hz))
            reading = highest_near(sweep.frequency_hz, sweep.reading, at_hz, reaches_hz)
            highest = np.fmax(highest, reading + setup.correction_db(at_hz, sweep.unit))
    return highest


def _would_show(ambient: ScanStep, at_hz: float, rule: DbcRule) -> bool:
    """Whether it has readings on both sides of this frequency, with settings that read no lower."""
    for sweep in () if ambient.listed else map(without_filler, (*ambient.carrier, ambient.sweep)):
        off_hz = sweep.frequency_hz[np.isfinite(sweep.reading)] - at_hz
        near_hz = off_hz[np.abs(off_hz) <= 2 * rbw_at(sweep, np.array([at_hz]))[0]]
        if (near_hz < 0).any() and (near_hz > 0).any() and answers_dbc(rule, settings_at(sweep, at_hz)):
            return True
    return False


def _between(frequency_hz: Floats, span_hz: Span) -> Mask:
    return (frequency_hz >= span_hz[0]) & (frequency_hz <= span_hz[1])
