"""Whether a level that has risen on a captured station goes with the product."""

from collections.abc import Iterator, Sequence

import numpy as np

from fieldsweep.engine.findings import Effect, Span, StoredFinding, runs
from fieldsweep.engine.readings.statistics import rbw_at, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.stations import RISE_CONFIRMED, risen_points
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.thresholds import SAME_EMISSION_DB
from fieldsweep.measure.scan.product_switch import product_off
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.sweep import Detector, Request

_MOST_STATIONS, _SWEEP_S = 6, 0.5  # our choice
_SAME_DB = 2.0  # estimate: how far a station's peak moves within a minute


def switch_off_for_rises(
    sweeper: Sweeper, step: Evidence, attenuation_db: float | None
) -> Iterator[StoredFinding]:
    """Off, and on again, with the scan's own settings."""
    spans_hz: list[Span] = []
    for low_hz, high_hz in step.frequency_hz[runs(risen_points(step))].tolist():
        reach_hz = rbw_at(step.sweep, np.array([low_hz])).item() / 2
        joins = spans_hz and low_hz - spans_hz[-1][1] <= 3 * reach_hz
        spans_hz.append((spans_hz.pop()[0] if joins else round(low_hz - reach_hz), round(high_hz + reach_hz)))
    if not (spans_hz := spans_hz[:_MOST_STATIONS]):
        return

    def highest(task: str) -> Sequence[float]:
        sweeper.begin(task, len(spans_hz) * _SWEEP_S)
        tops = []
        for span in spans_hz:
            used = settings_at(step.sweep, sum(span) / 2)
            detector = used.detector or Detector.PEAK
            request = Request(*span, used.rbw_hz, detector, None, attenuation_db, sweep_time_s=_SWEEP_S)
            tops.append(float(np.fmax.reduce(Segments(sweeper, [request]).sweep_all("narrow").sweep.reading)))
        return tops

    places = [format_frequency(sum(span) / 2, 4) for span in spans_hz]
    prompt = f"The level at {places[0]} has risen on a station. Switch the product off."
    with product_off(sweeper, prompt) as is_off:
        if not is_off:
            return
        without = highest("Measuring with the product off")
    again = highest("Measuring with the product on again")
    for span, place, off, on in zip(spans_hz, places, without, again, strict=True):
        scanned = np.fmax.reduce(step.sweep.reading[slice(*step.frequency_hz.searchsorted(span))])
        if off <= min(scanned, on) - SAME_EMISSION_DB:
            message = f"The level at {place} lies on a station, and went when the product was switched off."
            yield StoredFinding(RISE_CONFIRMED, Effect.WARNS, message, (span,))
        elif off >= scanned - _SAME_DB:
            message = f"The level at {place} stayed with the product off. Capture the ambient again."
            yield StoredFinding("ambient", Effect.EXPLAINS, message, (span,))
