from itertools import pairwise

import pytest

import fieldsweep
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.errors import InputError
from fieldsweep.measure.scan.plan import ScanPlan, instruction
from fieldsweep.measure.scan.positions import parse_heights
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import Simulator

SETUP = fieldsweep.load_setup(antenna="dipole", limit="fcc-15.109-b")
QUICK = {"start": "290MHz", "stop": "310MHz", "watch": 0}


@pytest.mark.parametrize(
    "typed", ["1m,1.5m,2m", "2 m; 150 cm; 1 m", "1, 1.5, 2", "1,1.5,2", "1m 1.5m 2m 2m", [1, "1.5m", 2.0]]
)
def test_heights_as_people_type_them(typed):
    assert parse_heights(typed) == (1, 1.5, 2)


@pytest.mark.parametrize("typed", ["1,5m", "1,5", "1m;1,5m", "150", "0m", "-1m", "high", "1MHz", "nan"])
def test_a_doubtful_height_is_refused(typed):
    with pytest.raises(InputError):
        parse_heights(typed)


def test_each_step_needs_one_move_and_the_tripod_only_rises():
    plan = ScanPlan(Request(30e6, 1e9), polarizations=True, turns=4, heights_m=(1, 1.5, 2))
    positions = [position for position, _ in plan.steps(SETUP)]
    moves = [instruction(later, earlier, SETUP) for earlier, later in pairwise(positions)]
    assert len(set(positions)) == 24
    assert not any("then" in move for move in moves)
    assert [sum(word in move for move in moves) for word in ("floor", "Set the", "table")] == [2, 3, 18]
    assert all(ScanPosition.labelled(position.label) == position for position in positions)


def test_the_ambient_is_that_of_the_same_polarization_at_the_nearest_height():
    taken = [("vertical", 1.0), ("vertical", 2.0), ("horizontal", 1.8)]
    ambient = tuple(ScanStep(each, ScanPosition(polarization=each[0], height_m=each[1])) for each in taken)
    position = ScanPosition(polarization="vertical", height_m=1.8)
    assert Scan((), ambient).ambient_for(position).sweep == ("vertical", 2.0)


@pytest.mark.parametrize(("heights", "prompts"), [("1.5m", 0), ("1m,1.5m", 2)])
def test_heights_are_recorded_and_one_alone_needs_no_prompt(heights, prompts, tmp_path):
    asked, file = [], tmp_path / "scan.fieldsweep"
    with Simulator("keysight") as simulator:
        fieldsweep.scan(simulator.resource, SETUP, heights=heights, ask=asked.append, record=file, **QUICK)
    assert len(asked) == prompts
    assert fieldsweep.convert(file, SETUP).evidence[-1].step.position.height_m == 1.5
