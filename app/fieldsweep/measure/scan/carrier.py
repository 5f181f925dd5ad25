"""Sweeping a transmitter's band for the carrier that its dBc line rests on."""

import contextlib

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.limits.dbc import dbc_rule
from fieldsweep.engine.verdict.carrier_reference import near_fundamental_hz
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.scan.tuner import Tuner
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.sweep import Sweep

_SWEEP_S = 1.0  # estimate: near the fundamental, this spends 0.2 s on each MHz, and beacons come every 0.1 s


def sweep_carriers(sweeper: Sweeper, setup: Setup, attenuation_db: float | None) -> tuple[Sweep, ...]:
    resting = [each for each in setup.by_limit() if dbc_rule(each.limit)]
    return tuple(sweep for each in resting for sweep in _sweep_carrier(sweeper, each, attenuation_db))


def _sweep_carrier(sweeper: Sweeper, setup: Setup, attenuation_db: float | None) -> tuple[Sweep, ...]:
    """Around the fundamental, then the whole band. None if the antenna or the analyzer cannot reach it."""
    limit, rule, able = setup.limit, dbc_rule(setup.limit), sweeper.analyzer.abilities
    assert limit
    assert limit.transmitter
    assert limit.fundamental_hz
    assert rule
    known = np.isfinite(setup.chain.correction_db(np.array([limit.fundamental_hz]))[0])
    if not (known and able.min_hz < limit.fundamental_hz < able.max_hz):
        return ()
    near_hz, band_hz = near_fundamental_hz(limit), limit.transmitter.band_hz
    spans_hz = [near_hz] if near_hz[0] <= band_hz[0] and band_hz[1] <= near_hz[1] else [near_hz, band_hz]
    tuner, sweeps = Tuner(sweeper, (able.min_hz, able.max_hz), rule.rbw_hz, attenuation_db), []
    sweeper.begin("Measuring the carrier", _SWEEP_S * len(spans_hz))
    with contextlib.suppress(RequestError):  # a family's range can be wider than this model's
        for span_hz in spans_hz:
            sweeps.append(tuner.sweep(tuner.clipped(*span_hz), _SWEEP_S))
    return tuple(sweeps)
