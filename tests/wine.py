"""A pytest plugin for `.ci/windows`: skips the tests that need what Wine, or its Python, lacks."""

import pytest

# By the start of a test's name, as pytest prints it.
LACKING = {}


def pytest_collection_modifyitems(items):
    for item in items:
        for reason, names in LACKING.items():
            if item.nodeid.startswith(names):
                item.add_marker(pytest.mark.skip(reason=reason))
