"""The whole path on a simulated room: scan, learn from the lab, fit the ferrite, and ask the lab again."""

from dataclasses import replace

import pytest

from fieldsweep import learn_site, load_setup, save_site, scan
from fieldsweep_sim import Simulator, lab_readings, load_scene
from tests.making import write

LINES_HZ = [125e6, 175e6, 225e6]


def scanned(setup, record=None, **switches):
    with Simulator(scene="room", time_scale=0, switches=switches) as simulator:
        return scan(simulator.resource, setup, start="120MHz", stop="230MHz", watch=0, record=record)


def test_the_bench_predicts_what_the_lab_reads_after_a_fix(tmp_path):
    scene = load_scene("room")
    before, after = (
        lab_readings(replace(scene, switches=scene.switches | {"ferrite": fitted}), frequency_hz=LINES_HZ)
        for fitted in (False, True)
    )
    rows = "".join(f"{each.frequency_hz / 1e6},{each.level:.2f},{each.polarization}\n" for each in before)
    lab = write(tmp_path / "lab.csv", f"Frequency (MHz),Quasi-peak (dBuV/m),Polarization\n{rows}")
    own = scanned(load_setup("demo-prescan"), tmp_path / "before.fsw")
    save_site("lab", learn_site(lab, tmp_path / "before.fsw"))
    setup = load_setup("demo-prescan", site="lab")
    assert own.peak_near(125e6).level < before[0].level - 6  # one position reads far too low
    assert scanned(setup).lab_level().level == pytest.approx(before[0].level, abs=0.7)
    fixed = scanned(setup, ferrite=True)
    for truth in after:
        seen = fixed.lab_level(truth.frequency_hz)
        assert truth.level - 1.5 < seen.level < truth.level + 6  # near the noise, a peak detector reads high
