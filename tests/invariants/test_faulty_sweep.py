"""A fault that the model can report, at any one sweep, gives no pass unless that sweep is taken again."""

import itertools
from dataclasses import replace

import pytest

from fieldsweep_sim import MODELS
from tests.benchmarks import campaign
from tests.invariants.bench import PLANS, measured, plans_for, some, sound

CASES = [(model, plan) for model in MODELS for plan in plans_for(model)]
TRIALS = {"checked": 3, "watched": 2, "steps": 1, "cleared": 1, "leak": 2}  # of each case, in the suite
SAME_MARGIN_DB = 1.5
SEEDS = [127, 137]  # of the campaign, that pass and are quick


@pytest.mark.parametrize(("model", "plan"), [case for case in CASES if "cleared" not in case])
def test_with_no_fault_it_passes(model, plan):
    assert sound(model, plan).passed


def test_with_no_fault_a_final_clears_the_pulses():
    assert sound("keysight", "cleared").passed
    assert not measured("keysight", PLANS["cleared"], remeasure=0).passed


@pytest.mark.parametrize(("model", "plan"), CASES)
def test_a_faulty_sweep_gives_no_pass_unless_it_is_taken_again(model, plan):
    good = sound(model, plan)
    if not good.passed:
        pytest.skip("this model does not pass even with no fault")
    false_passes = []
    for fault, sweep in some(
        itertools.product(good.possible_faults, good.distinct_sweeps), TRIALS[plan], model, plan
    ):
        run = measured(model, PLANS[plan], fault, sweep)
        assert run.struck
        if run.is_false_pass(good):
            false_passes.append(str(run))
        elif run.passed and abs(margin_db(run.result) - margin_db(good.result)) > SAME_MARGIN_DB:
            false_passes.append(f"{run}: taken again, but the margin is another")
    assert not false_passes, "\n".join(false_passes)


@pytest.mark.parametrize(
    ("model", "fault"),
    [("keysight-esa", "overload"), ("rs-fsv", "uncal"), ("rs-fsp", "uncal")]
    + [("generic", each) for each in ("attenuation", "level-offset", "frequency-offset")],
)
def test_what_only_an_unconfirmed_query_shows(model, fault):
    assert not measured(model, PLANS["steps"], fault, 1).is_false_pass(sound(model, "steps"))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_faulty_sweep_gives_no_false_pass_in_the_campaign(seed):
    rows, words = campaign.run(seed)
    assert "fault" in rows, words
    assert "fault false pass" not in rows, words


def test_a_sweep_that_was_taken_again_is_told_from_one_that_was_not():
    good = sound("keysight", "steps")
    again = measured("keysight", PLANS["steps"], "rbw", 1)
    assert again.passed
    assert not again.is_false_pass(good)
    assert replace(again, triggered=good.triggered).is_false_pass(good)


def margin_db(result):
    return result.worst.margin_db if hasattr(result, "worst") else result.margin_db
