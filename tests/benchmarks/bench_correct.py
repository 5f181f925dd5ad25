"""Correcting a sweep for an antenna and a cable, against applyaf with the same two tables."""

import statistics
from dataclasses import replace
from importlib import metadata

import numpy as np

from fieldsweep import load_setup
from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from tests.benchmarks.rows import Row, clock

POINTS, ROUNDS, SWEEPS = 100_001, 15, 10
DBUV_OVER_DBM = 90 + 10 * np.log10(50)


def as_records(frequency_hz, values_db):
    return np.rec.fromarrays([frequency_hz, values_db], names=["frequency", "amplitude_db"]).view(np.ndarray)


def timed(action, *arguments):
    began_s = clock()
    outcome = action(*arguments)
    return 1e3 * (clock() - began_s), outcome


def rows():
    try:
        from applyaf import apply_antenna_factor
    except ImportError:
        raise SystemExit('applyaf is not installed. Run: python -m pip install -e ".[bench]"') from None

    setup = load_setup(antenna="typical-bilog", cables="typical-coax-5m")
    antenna, cable = setup.chain.components
    antenna_hz, cable_hz = antenna.table.frequency_hz, cable.table.frequency_hz
    factors = Table(antenna_hz, antenna.factor_db_m(antenna_hz))  # applyaf takes no gains
    setup = replace(setup, chain=Chain(replace(antenna, table=factors, quantity="factor"), (cable,)))
    tables = as_records(antenna_hz, factors.value_db), as_records(cable_hz, cable.table.value_db)
    random, axis_hz = np.random.default_rng(0), np.linspace(30e6, 1e9, POINTS)
    sweep = Sweep(axis_hz, np.zeros(POINTS), Settings(120e3, True, None, Detector.PEAK))
    first_ms, later_ms, usual_ms = [], [], []
    for _ in range(ROUNDS):
        judge = StepJudge(setup)
        for number in range(1 + SWEEPS):
            sweep = replace(sweep, reading=random.normal(-90, 2, POINTS))
            spent_ms, result = timed(judge.corrected, sweep)
            (later_ms if number else first_ms).append(spent_ms)
        spent_ms, field = timed(
            apply_antenna_factor, as_records(axis_hz, sweep.reading + DBUV_OVER_DBM), *tables
        )
        usual_ms.append(spent_ms)
        assert np.abs(field["amplitude_db"] - result.level).max() < 0.001, "both sides must do the same sum"
    first, later, usual = map(statistics.median, (first_ms, later_ms, usual_ms))
    against = f"applyaf {metadata.version('applyaf')}"
    yield Row("Correct 100 001 points, chain unchanged", later, "ms", against, usual, faster=True, least=200)
    yield Row("The same, first sweep", first, "ms", against, usual, faster=True)
