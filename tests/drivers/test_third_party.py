"""The example of docs/adding-a-driver.md, installed as another package would be."""

import re
import sys
from pathlib import Path

import pytest

from fieldsweep_drivers.connect import driver_names, open_analyzer
from fieldsweep_drivers.errors import RequestError
from tests.drivers.bench import SPAN, assert_true_levels, simulator

PAGE = Path(__file__).parents[2] / "docs" / "adding-a-driver.md"


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    example = re.search(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
    files = {
        "example_driver.py": example,
        "example-1.dist-info/METADATA": "Name: example\nVersion: 1\n",
        "example-1.dist-info/entry_points.txt": (
            "[fieldsweep.drivers]\nexample = example_driver:Example\nfaulty = example_driver:Missing\n"
        ),
    }
    (tmp_path / "example-1.dist-info").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("example_driver", None)


def test_it_is_listed_recognised_and_measures_despite_a_faulty_neighbour():
    assert "example" in driver_names()
    with simulator("generic") as sim, open_analyzer(sim.resource) as analyzer:
        assert analyzer.name == "example"
        analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())


def test_a_faulty_driver_says_so_when_it_is_named():
    with simulator("generic") as sim, pytest.raises(RequestError, match="'faulty' cannot be loaded"):
        open_analyzer(sim.resource, "faulty")
