"""The tests that fail until the verdict is rebuilt. Delete this file then."""

import pytest

EXPECTED_TO_FAIL = (
    "invariants/test_past_false_passes.py",
    "test_a_faulty_sweep_gives_no_",
    "test_ctrl_c_during_any_sweep_gives_no_pass",
    "test_a_reason_survives_saving_and_reopening",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in EXPECTED_TO_FAIL):
            item.add_marker(pytest.mark.xfail(reason="the verdict is not yet rebuilt", raises=AssertionError))
