"""The example of docs/development/adding-a-driver.md, installed as another package would be."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

from fieldsweep_drivers.abilities import PEAK_AND_SAMPLE, Abilities
from fieldsweep_drivers.analyzer import Analyzer, Setup, Trace
from fieldsweep_drivers.connect import attach, driver_names, open_analyzer
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.sweep import Request, Settings
from tests.drivers.bench import SPAN, assert_true_levels, simulator

PAGE = Path(__file__).parents[2] / "docs" / "development" / "adding-a-driver.md"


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


class WithoutScpi(Analyzer):
    """Uses the names that the first release gave to a driver with a language of its own."""

    name = "without-scpi"

    @classmethod
    def recognises(cls, identity):
        return False

    def survey(self):
        self.abilities = Abilities(0, 1e9, (3,), (1e5,), PEAK_AND_SAMPLE)

    def _prepare(self):
        self.unreadable = ["its gain"]

    def _apply(self, request):
        return Setup(request.start_hz, request.stop_hz, Settings(rbw_hz=1e5))

    def _acquire(self, setup):
        return Trace(np.array([-90.0, -40.0, -90.0]))

    def _restore(self):
        return []


def test_a_subclass_of_analyzer_written_for_the_first_release_measures():
    with simulator("generic") as sim:
        link = Link(sim.resource)
        link.open()
        with attach(link, WithoutScpi, 5) as analyzer:
            analyzer.configure(Request(100e6, 102e6))
            sweep = analyzer.sweep()
    assert sweep.frequency_hz.tolist() == [100e6, 101e6, 102e6]
    assert sweep.reading.tolist() == [-90, -40, -90]
    assert analyzer.unrestored == ["its gain"]
