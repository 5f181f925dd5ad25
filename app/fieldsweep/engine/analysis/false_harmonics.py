"""Levels over the limit that an analyzer or a preamp may have made from a strong carrier."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Span, runs
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import rbw_and_step, settings_at
from fieldsweep.engine.units.quantities import format_frequency, format_span
from fieldsweep_drivers.sweep import Settings, Sweep

# Estimates of the worst mixers and preamps: the carrier level at which a harmonic would equal it.
# Data sheets of low-cost analyzers give about +40 dBm for the second, and +10 dBm for two tones.
_SECOND_INTERCEPT_DBM, _HIGHER_INTERCEPT_DBM = 25.0, 5.0
_INTERNAL_PREAMP_DB = 20.0  # data sheets: the usual gain
_USUAL_ATTENUATION_DB = 10.0  # where a file does not say
_MOST_BEYOND_RBW_DB = 13.0  # a 20 MHz Wi-Fi channel, seen through 1 MHz
_EXTENT_DB, _CARRIER_RBWS = 10.0, 2.0  # a Gaussian filter: a line's trace is this wide, this far down
_ORDERS = range(2, 6)  # estimate: higher ones come only with compression, which is found by itself
_ORDERS_OF_A_BAND = range(2, 4)  # higher multiples of a whole band would cover most of a span
_MOST_CARRIERS = 6
_DRIFT = 1e-3  # estimate: how far a cheap transmitter is from its nominal frequency


@dataclass(frozen=True)
class StrongCarrier:
    span_hz: Span  # where it may lie
    name: str  # as in "the carrier at 433.92 MHz"
    reading_dbm: float = math.nan  # NaN if no sweep shows what reaches the analyzer
    beyond_rbw_db: float = 0.0  # how much more than that it has in all
    settings: Settings = Settings()  # noqa: RUF009


@dataclass(frozen=True)
class SuspectHarmonic:
    carrier: StrongCarrier
    order: int
    top: int  # its highest point
    points: slice  # all of it that is over the limit
    from_analyzer: bool  # the carrier is known to be strong enough for the analyzer to make this level
    from_preamp: bool  # and for the external preamp


def most_made_dbm(carrier: StrongCarrier, order: int, gain_db: float = 0.0) -> float:
    """The most that a stage makes of the carrier, as a reading. `gain_db` is from the analyzer's input."""
    intercept_dbm = _SECOND_INTERCEPT_DBM if order == 2 else _HIGHER_INTERCEPT_DBM
    under_db = intercept_dbm - (carrier.reading_dbm + carrier.beyond_rbw_db + gain_db)
    return carrier.reading_dbm - (order - 1) * max(under_db, 0.0)


def filter_advice(carrier: StrongCarrier, setup: Setup) -> str:
    before = "the preamp" if has_preamp(setup) else "the analyzer"
    return (
        f"Put a notch or high-pass filter for {carrier.name} before {before}, add its loss to the path, "
        "and measure again."
    )


def has_preamp(setup: Setup) -> bool:
    return any(part.kind == "preamp" for part in setup.chain.parts)


def suspect_harmonics(step: ScanStep, setup: Setup, over: Mask) -> list[SuspectHarmonic]:
    """Among the stretches that are `over`, those on a harmonic of a carrier that may be strong enough."""
    sweep, found = step.sweep, dict[int, SuspectHarmonic]()
    least_dbm = float(np.min(sweep.reading, where=over, initial=np.inf))
    seen = [each for other in _sweeps(step) for each in _strong_carriers(other, setup, least_dbm)]
    for carrier in (*seen, *_named_carriers(step, setup)):
        low_hz, high_hz = carrier.span_hz
        is_seen, with_preamp = not math.isnan(carrier.reading_dbm), has_preamp(setup)
        for order in _ORDERS if is_seen or high_hz < low_hz * (1 + 3 * _DRIFT) else _ORDERS_OF_A_BAND:
            by_mixer_dbm = most_made_dbm(carrier, order, _mixer_gain_db(carrier.settings))
            by_preamp_dbm = most_made_dbm(carrier, order) if with_preamp else -math.inf
            for top, points in _tops_within(sweep, over, max(order * low_hz, high_hz), order * high_hz):
                made = bool(sweep.reading[top] <= by_mixer_dbm), bool(sweep.reading[top] <= by_preamp_dbm)
                if any(made) or not is_seen:
                    found.setdefault(top, SuspectHarmonic(carrier, order, top, points, *made))
    return sorted(found.values(), key=lambda each: -sweep.reading[each.top])


def _sweeps(step: ScanStep) -> list[Sweep]:
    """Those that tell what reaches the analyzer's input."""
    return [each for each in (step.whole or step.sweep, *step.outside, *step.carrier) if each.unit == "dBm"]


def _mixer_gain_db(settings: Settings) -> float:
    attenuation_db = _USUAL_ATTENUATION_DB if settings.attenuation_db is None else settings.attenuation_db
    return _INTERNAL_PREAMP_DB * bool(settings.preamp) - attenuation_db


def _strong_carriers(sweep: Sweep, setup: Setup, least_dbm: float) -> Iterator[StrongCarrier]:
    """Strongest first, down to those whose harmonics could not read `least_dbm`."""
    gain_db = max(_mixer_gain_db(settings) for _, settings in sweep.sections())
    gain_db = max(gain_db, 0.0) if has_preamp(setup) else gain_db
    reading, axis_hz = sweep.reading, sweep.frequency_hz
    for _ in range(_MOST_CARRIERS):
        top_dbm = float(np.fmax.reduce(reading))
        widest = StrongCarrier((0.0, 0.0), "", top_dbm, _MOST_BEYOND_RBW_DB)
        if not max(most_made_dbm(widest, order, gain_db) for order in (2, 3)) >= least_dbm:
            return
        top = int(np.argmax(reading == top_dbm))
        first, last = next(run for run in runs(reading >= top_dbm - _EXTENT_DB) if run[1] >= top)
        (rbw_hz,), (step_hz,) = rbw_and_step(sweep, axis_hz[top : top + 1])
        width_hz = max(rbw_hz, step_hz)
        span_hz = float(axis_hz[first] - step_hz / 2), float(axis_hz[last] + step_hz / 2)
        widths = (axis_hz[last] - axis_hz[first]) / (_CARRIER_RBWS * width_hz or math.inf)
        beyond_db = 10 * math.log10(_CARRIER_RBWS * widths) if widths > 1 else 0.0
        reading = np.where(np.abs(axis_hz - np.clip(axis_hz, *span_hz)) <= 2 * width_hz, np.nan, reading)
        if axis_hz[top] > 2 * width_hz:  # not the analyzer's own peak at 0 Hz
            # A radio may hop, so its harmonics may lie at a multiple of any part of its band.
            band_hz = next(
                (band for band in setup.excluded_hz if band[0] <= axis_hz[top] <= band[1]), span_hz
            )
            yield StrongCarrier(
                (min(span_hz[0], band_hz[0]), max(span_hz[1], band_hz[1])),
                _carrier_name(axis_hz[top], width_hz),
                top_dbm,
                min(beyond_db, _MOST_BEYOND_RBW_DB),
                settings_at(sweep, axis_hz[top]),
            )


def _carrier_name(at_hz: float, width_hz: float) -> str:
    """With no more figures than the sweep can tell."""
    if width_hz > _DRIFT * at_hz:
        return f"the carrier near {format_frequency(at_hz, 3)}"
    return f"the carrier at {format_frequency(at_hz, 4)}"


def _named_carriers(step: ScanStep, setup: Setup) -> Iterator[StrongCarrier]:
    """Those that the setup tells of, outside the trace. One sweep outside it may have missed their bursts."""
    trace = step.whole or step.sweep
    start_hz, stop_hz = trace.frequency_hz[[0, -1]] if trace.unit == "dBm" else (math.inf, 0.0)
    named = [
        StrongCarrier((hz * (1 - _DRIFT), hz * (1 + _DRIFT)), f"the carrier at {format_frequency(hz)}")
        for hz in (limit.fundamental_hz for limit in setup.limits)
        if hz
    ]
    named += [StrongCarrier(span, f"a carrier from {format_span(*span)}") for span in setup.excluded_hz]
    return (each for each in named if not start_hz <= each.span_hz[0] <= each.span_hz[1] <= stop_hz)


def _tops_within(sweep: Sweep, over: Mask, low_hz: float, high_hz: float) -> Iterator[tuple[int, slice]]:
    """The stretches that are `over` and have their highest point between these frequencies."""
    axis_hz = sweep.frequency_hz
    width_hz = float(np.maximum(*rbw_and_step(sweep, np.array([low_hz])))[0])
    start, end = axis_hz.searchsorted([low_hz - width_hz, high_hz + width_hz])
    stretches = runs(over) if over[start:end].any() else np.empty((0, 2), dtype=np.intp)
    for first, last in stretches[(stretches[:, 1] >= start) & (stretches[:, 0] < end)].tolist():
        if start <= (top := first + int(sweep.reading[first : last + 1].argmax())) < end:
            yield top, slice(first, last + 1)
