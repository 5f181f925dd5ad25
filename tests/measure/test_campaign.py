"""A slice of the campaign. `python -m tests.benchmarks.campaign` runs all of it."""

from dataclasses import replace

import pytest

from tests.benchmarks.campaign import measure, run
from tests.benchmarks.campaign_cases import make_case
from tests.making import codes


# Besides the first 16: a blocker just above a low span, pulses that overload the mixer unseen, a burst that
# overloads it in some steps only, and weak pulses on an analyzer that takes no sweep time. Then pulses
# that the scan met as one narrow spike, and an FFT analyzer that rounds a span out by a wide RBW.
@pytest.mark.parametrize("seed", [*range(16), 5073, 7196, 20573, 20262, 100698, 100080])
def test_no_false_pass_and_a_sound_setup_passes(seed):
    rows, words = run(seed, with_fault=False)  # tests/invariants has the faults
    assert not rows & {"false pass", "false fail", "refused"}, words
    assert "sound" not in rows or "pass" in rows, words


def test_a_pass_on_an_analyzer_that_cannot_meet_pulses_says_so_in_its_headline(tmp_path):
    result = measure(make_case(20397, tmp_path), tmp_path)
    assert result.verdict != "pass" or result.summary.endswith("Not covered: pulses.")


@pytest.mark.parametrize("noise_seed", [4, 6])
def test_a_blockers_harmonic_just_above_the_noise_is_not_the_product(noise_seed, tmp_path):
    result = measure(replace(make_case(0, tmp_path), seed=noise_seed), tmp_path)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["overload"])
