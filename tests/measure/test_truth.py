"""The engine's field against the simulator's, which is worked out from the transmit side."""

import math

import numpy as np
import pytest

import fieldsweep
from fieldsweep_sim import MODELS, Bench, Simulator
from tests.drivers.bench import restorable, tolerance_db
from tests.making import antenna_file, codes


def bundled_bench(tmp_path):
    return None, {"antenna": "typical-bilog", "cables": "typical-coax-5m", "preamp": "typical-preamp"}


def calibrated_antenna_and_pad(tmp_path):
    mhz = np.geomspace(25, 3000, 150)
    factors = [(f, 20 * math.log10(9.73 / (299.792458 / f * math.sqrt(10**0.4)))) for f in mhz.tolist()]
    chain = {"antenna": antenna_file(tmp_path / "af.toml", factors), "cables": ["3dB", "1.5dB"]}
    return Bench(antenna_gain_dbi=4.0, losses_db=[3.0, 1.5]), chain


def dipole_at_75_ohm(tmp_path):
    antenna = tmp_path / "dipole.toml"
    antenna.write_text(
        'version = 1\nkind = "antenna"\nimpedance = "75 ohm"\n[dipole]\nmodel = "half-wave"', "utf-8"
    )
    bench = Bench(10 * math.log10(1.64), impedance_ohm=75, matching_pad=True, preamp_gain_db=20.0)
    return bench, {"antenna": antenna, "cables": "min-loss-pad", "preamp": "20dB"}


def errors_db(result, carriers, within_hz):
    def read(carrier):
        return result.level[np.abs(result.frequency_hz - carrier.frequency_hz) <= within_hz].max()

    return [read(carrier) - carrier.field_dbuv_m for carrier in carriers]


@pytest.mark.parametrize("make", [bundled_bench, calibrated_antenna_and_pad, dipole_at_75_ohm])
def test_every_steady_carrier_reads_true(tmp_path, make):
    bench, chain = make(tmp_path)
    with Simulator(noise=False, time_scale=0, bench=bench) as sim:
        result = fieldsweep.scan(
            sim.resource, fieldsweep.load_setup(**chain), start="30MHz", stop="2GHz", rbw="120kHz"
        )
        carriers = [carrier for carrier in sim.scene.carriers() if carrier.steady]
    assert len(carriers) > 25
    assert np.abs(errors_db(result, carriers, 100e3)).max() < 0.1


@pytest.mark.parametrize("model", MODELS)
def test_every_analyzer_gives_the_same_field_and_verdict(model):
    with Simulator(model, noise=False, time_scale=0) as sim:
        before = restorable(sim)
        result = fieldsweep.scan(
            sim.resource, fieldsweep.load_setup("demo-prescan"), start="120MHz", stop="180MHz"
        )
        carriers = [each for each in sim.scene.carriers() if each.frequency_hz in (125e6, 144e6, 175e6)]
        assert restorable(sim) == before
    assert errors_db(result, carriers, 400e3) == pytest.approx([0, 0, 0], abs=tolerance_db(model))
    assert (result.verdict, result.worst.margin_db) == ("fail", pytest.approx(-6.7, abs=tolerance_db(model)))
    assert "simulated" in codes(result.warnings)


def test_a_ferrite_in_a_screened_room_passes():
    with Simulator(time_scale=0) as sim:
        sim.switch("ferrite", True)
        sim.switch("ambient", False)
        assert (
            fieldsweep.scan(sim.resource, fieldsweep.load_setup("demo-prescan"), sweeps=5).verdict == "pass"
        )
