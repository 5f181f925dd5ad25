"""Two products of the outlook's campaign, from a scan over VISA to the simulated lab's margin."""

import pytest

from tests.benchmarks.outlook import STAGES, trial


@pytest.mark.parametrize(("seed", "word"), [(1002, "clear"), (1005, "over")])
def test_a_thorough_scan_says_what_the_lab_finds_and_narrows_the_range(seed, word):
    found = trial(seed)
    assert all(found.holds(stage) for stage in STAGES)
    assert found.width_db("thorough") < found.width_db("quick")
    assert (found.outlooks["quick"].word, found.outlooks["thorough"].word) == ("marginal", word)
    assert (found.lab_margin_db > 0) == (word == "clear")
