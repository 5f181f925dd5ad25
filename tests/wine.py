"""A pytest plugin for `.ci/windows`: skips the tests that need what Wine lacks."""

import pytest

# For each reason, how the names of its tests begin.
LACKING = {
    "scikit-rf, the reference, needs cexp, which Wine 8 lacks": (
        "tests/files/importers/test_touchstone.py::test_random_files",
        "tests/files/importers/test_touchstone.py::test_files",
    ),
}


def pytest_collection_modifyitems(items):
    for item in items:
        for reason, names in LACKING.items():
            if item.nodeid.startswith(names):
                item.add_marker(pytest.mark.skip(reason=reason))
