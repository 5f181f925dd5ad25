"""The simulator works from the transmit side, so its source's EIRP checks the whole way back."""

import pytest

import fieldsweep
from fieldsweep import calc
from fieldsweep.engine.display_units import unit_view
from fieldsweep_sim import Simulator
from tests.making import write


@pytest.mark.parametrize("distance_m", [1, 3, 10])
def test_a_source_of_known_eirp_reads_back(tmp_path, distance_m):
    # Strong enough that noise, which a peak detector adds to the carrier, is small even at 10 m.
    source = f'name = "Source"\nfrequency_hz = 915e6\neirp_dbm = 0\ndistance_m = {distance_m}'
    scene = write(
        tmp_path / "scene.toml", f"version = 1\n[bench]\nantenna_gain_dbi = 6\n[[carrier]]\n{source}"
    )
    chain = {"antenna": "6dBi", "distance": distance_m}
    with Simulator(scene=scene, time_scale=0) as sim:
        result = fieldsweep.scan(sim.resource, fieldsweep.load_setup(**chain), start="910MHz", stop="920MHz")
    assert unit_view("eirp-dBm", result.setup).trace_db(result).max() == pytest.approx(0, abs=0.3)
    by_hand = calc.field(level=f"{result.sweep.reading.max()}dBm", frequency="915MHz", **chain)
    assert by_hand["eirp_dbm"] == pytest.approx(0, abs=0.3)
