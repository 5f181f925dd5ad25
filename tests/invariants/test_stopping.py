"""Stopping at any sweep never gives a pass, and nor does a file that the stopped scan leaves."""

import contextlib

import pytest

import fieldsweep
from fieldsweep_sim import MODELS
from tests.benchmarks.campaign_faults import STOP
from tests.invariants.bench import PLANS, measured, plans_for, setup, some, sound


def passes_left(run, recording):
    """The names of those that pass: the result, its recording and its CSV."""
    verdicts = {}
    with contextlib.suppress(fieldsweep.InputError):  # it may have ended before its first sweep
        verdicts["the recording"] = fieldsweep.convert(recording).verdict
    if run.result:
        export = recording.with_suffix(".csv")
        fieldsweep.write_csv(run.result, export)
        verdicts |= {"the result": run.result.verdict, "the CSV": fieldsweep.convert(export, setup()).verdict}
    return [name for name, verdict in verdicts.items() if verdict == "pass"]


@pytest.mark.parametrize("model", MODELS)
def test_ctrl_c_during_any_sweep_gives_no_pass(model, tmp_path):
    scans = [plan for plan in plans_for(model) if plan != "leak"]
    stops = [(plan, sweep) for plan in scans for sweep in sound(model, plan).distinct_sweeps]
    last = "steps", len(sound(model, "steps").triggered) - 1
    false_passes = []
    for plan, sweep in dict.fromkeys([last, *some(stops, 1, model)]):
        recording = tmp_path / f"{plan}-{sweep}.fsw"
        run = measured(model, PLANS[plan], STOP, sweep, record=recording)
        assert run.struck
        false_passes += [f"{plan}, {run}: {name}" for name in passes_left(run, recording)]
    assert not false_passes, "\n".join(false_passes)


@pytest.mark.parametrize("model", [model for model in MODELS if "leak" in plans_for(model)])
def test_ctrl_c_gives_no_leak_reading_that_passes(model):
    for sweep in some(sound(model, "leak").distinct_sweeps, 1, model):
        run = measured(model, PLANS["leak"], STOP, sweep)
        assert run.struck
        assert not run.passed
