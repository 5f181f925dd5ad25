"""Quasi-peak readings of pulses from 9 to 150 kHz, against CISPR 16-1-1's figures."""

import math

import pytest

from fieldsweep_sim import Bench, Pulses, Scene
from fieldsweep_sim.physics.receiver import ReceiverSettings, ReceiverSweep


def scene_of(rate_hz):
    return Scene("band A", [Pulses("clicks", 60e3, 10, width_hz=40e3, rate_hz=rate_hz)], Bench(lisn=True))


def test_the_calibration_pulse_reads_2_mv():
    peak_mv = 1e3 * math.sqrt(2) * 13.5e-6 * 1.064 * 200
    under_db = scene_of(25).true_level(60e3, "peak") - scene_of(25).true_level(60e3)
    assert under_db == pytest.approx(20 * math.log10(peak_mv / 2), abs=0.1)


@pytest.mark.parametrize(
    ("rate_hz", "against_25_hz_db"), [(100, 4), (60, 3), (10, -4), (5, -7.5), (2, -13), (1, -17), (0.1, -19)]
)
def test_the_reading_follows_the_pulse_rate(rate_hz, against_25_hz_db):
    def swept_dbm(scene):
        tuning = ReceiverSettings(59e3, 61e3, 11, 200 / math.sqrt(2), "quasi-peak", 200, attenuation_db=20)
        return ReceiverSweep(tuning, scene.radiating(), scene.bench, (1,)).levels_dbm().max()

    scene, reference = scene_of(rate_hz), scene_of(25)
    assert scene.true_level(60e3) - reference.true_level(60e3) == pytest.approx(against_25_hz_db, abs=0.05)
    assert swept_dbm(scene) - swept_dbm(reference) == pytest.approx(against_25_hz_db, abs=0.3)
