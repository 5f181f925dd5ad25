"""Finding overload on an analyzer that may not report it."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.noise_floor import find_floor
from fieldsweep.engine.findings import Effect, StoredFinding
from fieldsweep.engine.readings.scan import OverloadCheck
from fieldsweep.engine.readings.statistics import highest_near, rbw_at
from fieldsweep.engine.verdict.result import Result
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import Floats, Request, Sweep

_TOP_HZ = 3e9  # broadcast, cellular and Wi-Fi lie below
_TOP_STEPPED_HZ = 800e6  # a tinySA must change its mode to go higher
_LOW_SWEEPS = ((100e3, 10e6, 30e3), (9e3, 100e3, 1e3))  # from, to and RBW: what a loop or a LISN also passes
ADDED_DB = 10.0  # CISPR 16-2: the attenuation that a linearity check adds
# Estimates, from the simulator:
_ROSE_DB, _FELL_DB, _STEADY_DB = 1.0, 3.0, 1.5
_UNSTEADY_ROSE_DB = 3.0  # its lowest reading through more attenuation, over its highest through less
_CLEAR_OF_NOISE_DB = 15.0  # nearer the raised floor, noise alone lifts a peak by a decibel
_LEAST_PAIRS, _MOST_PAIRS = 2, 4  # an emission that comes and goes can mimic a spurious one, but not for long


def check_overload(
    sweeper: Sweeper, result: Result, bands: Sequence[Request], fast: bool
) -> OverloadCheck | StoredFinding:
    """A real signal reads the same through 10 dB more attenuation. A finding says why there was no check."""
    usual_db = result.sweep.settings.attenuation_db
    if usual_db is None:
        return _unchecked("the analyzer does not report its attenuation")
    # Only steady signals are compared, and those need no slow scan.
    usual = [replace(band, attenuation_db=usual_db, sweep_time_s=None) for band in bands]
    attenuated = [replace(band, attenuation_db=usual_db + ADDED_DB) for band in usual]
    most_db = sweeper.analyzer.abilities.attenuations_db[-1:]
    if most_db and most_db[0] < usual_db + ADDED_DB:
        return _unchecked(f"the attenuator cannot add {ADDED_DB:g} dB to {usual_db:g} dB")

    taken_db = sweeper.configure(attenuated[0]).attenuation_db
    if taken_db is None or taken_db < usual_db + ADDED_DB:  # as on a tinySA Ultra with its LNA on
        sweeper.configure(usual[0])
        return _unchecked(f"the analyzer did not add {ADDED_DB:g} dB. Switch its preamp or LNA off")

    carriers_hz = [peak.frequency_hz for peak in result.peaks if peak.width == "narrowband"]
    for span_hz in result.excluded_hz:  # not in the peak list, but the likeliest to compress the mixer
        inside = (result.frequency_hz >= span_hz[0]) & (result.frequency_hz <= span_hz[1])
        if (inside := inside & ~np.isnan(result.sweep.reading)).any():
            carriers_hz.append(result.frequency_hz[inside][result.sweep.reading[inside].argmax()])
    at_hz = np.array(carriers_hz)
    reach_hz = rbw_at(result.sweep, at_hz)

    def read(requests: Sequence[Request]) -> tuple[Floats, Floats]:
        sweep = Segments(sweeper, requests, fast).sweep_all("check").sweep
        noise = np.nan_to_num(find_floor(sweep, result.setup).typical, nan=-np.inf)
        return (
            highest_near(sweep.frequency_hz, sweep.reading, at_hz, reach_hz),
            highest_near(sweep.frequency_hz, noise, at_hz, reach_hz),
        )

    sweeper.begin("Checking for overload", 2 * _LEAST_PAIRS * Segments(sweeper, usual, fast).duration_s)
    more, less = [], []
    while True:
        reading, noise = read(attenuated)
        more.append(reading)
        less.append(read(usual)[0])  # last, so that the attenuator ends as it began
        steady = np.ptp(less, axis=0) < _STEADY_DB
        clear = np.min(more, axis=0) > noise + _CLEAR_OF_NOISE_DB
        strong = steady & clear
        least_rise_db = np.where(steady, _ROSE_DB, _UNSTEADY_ROSE_DB)
        rose = clear & (np.min(more, axis=0) - np.max(less, axis=0) > least_rise_db)
        fell = steady & (np.min(less, axis=0) - np.max(more, axis=0) > _FELL_DB)
        if len(more) >= (_MOST_PAIRS if np.any(rose | fell) else _LEAST_PAIRS):
            break
    if not np.any(strong | rose | fell):
        return _unchecked("no steady peak is far enough above the noise")
    return OverloadCheck(tuple(at_hz[rose].tolist()), tuple(at_hz[fell].tolist()))


def sweep_outside(sweeper: Sweeper, scan: Sweep, attenuation_db: float | None) -> tuple[Sweep, ...]:
    """The mixer takes all that the antenna gives it, whatever the span is. One coarse sweep shows that."""
    able, (start_hz, stop_hz) = sweeper.analyzer.abilities, scan.frequency_hz[[0, -1]].tolist()
    top_hz = min(able.max_hz, max(stop_hz, _TOP_STEPPED_HZ if scan.settings.stepped else _TOP_HZ))
    # Each starts well clear of the local oscillator's own peak at 0 Hz.
    spans = [(10e6, top_hz, 1e6)] if start_hz > 10e6 or stop_hz < top_hz else []
    for low_hz, high_hz, rbw_hz in _LOW_SWEEPS if start_hz < 30e6 else ():
        low_hz = max(low_hz, able.min_hz)
        if low_hz < high_hz and (start_hz > low_hz or stop_hz < high_hz):
            spans.append((low_hz, high_hz, rbw_hz))
    sweeps = []
    for low_hz, high_hz, rbw_hz in spans:
        for end_hz in dict.fromkeys([high_hz, min(high_hz, max(stop_hz, 1e9))]):
            with contextlib.suppress(RequestError):  # a family's range can be wider than this model's
                request = Request(low_hz, end_hz, rbw_hz, attenuation_db=attenuation_db)
                sweeps.append(sweeper.sweep(request, "check"))
                break
    return tuple(sweeps)


def _unchecked(why: str) -> StoredFinding:
    return StoredFinding(
        "overload-unchecked", Effect.WARNS, f"The attenuator check gave no result, because {why}."
    )
