import subprocess
import sys

import numpy as np
import pytest

import fieldsweep
from fieldsweep.engine.readings.holds import hold
from fieldsweep_sim import Simulator
from tests.making import codes, sweep_of


def hold_maximum(one, other):
    return hold(hold(None, one), other).sweep


@pytest.fixture
def quiet_room():
    with Simulator(time_scale=0) as sim:
        sim.switch("product", False)
        sim.switch("ambient", False)
        yield sim


def test_the_hold_keeps_the_highest_and_ignores_filler():
    held = hold_maximum(sweep_of([1, 2, 3], [5, 1, 2]), sweep_of([1, 2, 3], [1, 5, 9.91e37]))
    np.testing.assert_allclose(held.reading, sweep_of([1, 2, 3], [5, 5, 2]).reading)


@pytest.mark.parametrize(
    "flaw", [{"overload": True}, {"overload": None}, {"uncal": True}, {"foreign_correction": "x"}]
)
def test_a_flaw_stays_in_the_hold(flaw):
    held = hold_maximum(sweep_of([1, 2], 5, **flaw), sweep_of([1, 2], 1))
    assert {name: getattr(held, name) for name in flaw} == flaw


@pytest.mark.parametrize(
    "other", [sweep_of([1, 3], 1), sweep_of([1, 2], 1, rbw=9e3), sweep_of([1, 2], 1, detector="rms")]
)
def test_other_settings_start_a_new_hold(other):
    assert hold_maximum(sweep_of([1, 2], 5), other) is other


def test_the_limit_supplies_span_and_bandwidth(quiet_room):
    result = fieldsweep.scan(quiet_room.resource, fieldsweep.load_setup(limit="fcc-15.107-b"))
    assert (*result.frequency_hz[[0, -1]], result.sweep.settings.rbw_hz) == (150e3, 30e6, 9e3)


def test_progress_runs_to_the_end(quiet_room):
    seen = []
    fieldsweep.scan(
        quiet_room.resource, fieldsweep.load_setup("demo-prescan"), sweeps=4, progress=seen.append
    )
    scanning, watching = ([each for each in seen if each.task.startswith(word)] for word in ("Scan", "Watch"))
    assert {0.25, 0.5, 0.75} <= set(scanning)
    for task in (scanning, watching):
        assert (task == sorted(task), task[-1]) == (True, 1)


def test_a_scan_stopped_early_is_no_pass_and_the_analyzer_is_restored(quiet_room):
    def interrupt(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    before = quiet_room.state()
    result = fieldsweep.scan(
        quiet_room.resource, fieldsweep.load_setup("demo-prescan"), sweeps=4, progress=interrupt
    )
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["incomplete"])
    assert quiet_room.state() == before


def test_a_span_beyond_the_analyzer_is_bad_input(quiet_room):
    with pytest.raises(fieldsweep.InputError, match="within its range"):
        fieldsweep.scan(quiet_room.resource, fieldsweep.load_setup(), start="1GHz", stop="900GHz")


def test_five_lines_of_python_import_no_qt():
    program = """
import fieldsweep
setup = fieldsweep.load_setup("demo-prescan")
result = fieldsweep.scan("sim", setup, start="100MHz", stop="200MHz")
import sys
print(result.verdict, round(result.peaks[0].frequency_hz / 1e6), {"PySide6", "pyqtgraph"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], encoding="utf-8") == "fail 125 set()\n"


def test_the_public_api():
    assert all(getattr(fieldsweep, name).__name__.endswith(name) for name in fieldsweep.__all__)
