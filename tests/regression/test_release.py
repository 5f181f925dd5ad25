"""Every input gives what the release gave. `python -m tests.regression --seeds` runs all the seeds too."""

import pytest

from tests.regression import net

COMMANDS = [given for given in net.frozen() if not net.is_seed(given)]


@pytest.mark.parametrize("given", COMMANDS)
def test_a_difference_from_the_release_is_a_named_correction(given):
    if not net.is_present(given):
        pytest.skip("the folder of real sample files is absent")
    differences = net.differences(given, net.outcome(given))
    unnamed = [line for line in differences if not net.correction_for(given, line)]
    assert not unnamed, "Undo this change, or name the correction in tests/regression/accepted.toml."


def test_each_kind_of_change_is_noticed():
    given = "convert fixtures/overload.fsw"
    then = net.frozen()[given]
    same = then | {"keys": net.frozen_keys()[then["keys"]] | {"a_new_key"}}
    assert net.differences(given, same) == []
    changed = same | {"verdict": "pass", "reasons": [], "stop_hz": 1.0, "keys": same["keys"] - {"unit"}}
    assert net.differences(given, changed) == [
        "keys: -unit",
        "reasons: -overload",
        "stop_hz: 135000000.0 -> 1.0",
        "verdict: inconclusive -> pass",
    ]
    assert net.differences(given, {"status": 2}) == ["outcome: inconclusive -> refused"]
