import math

import numpy as np
import pytest

from fieldsweep_sim import Bench, Carrier, Channel, Hump, Pulses, Scene, SimulatorError, random_scene
from fieldsweep_sim.physics.receiver import ReceiverSettings, ReceiverSweep

DETECTORS = {"peak": "peak", "quasi-peak": "quasi-peak", "average": "cispr-average", "rms": "cispr-rms"}


def class_b(frequency_hz):
    return 40.0 if frequency_hz <= 88e6 else 43.5 if frequency_hz <= 216e6 else 46.0


@pytest.mark.parametrize(
    ("source", "detector", "under_db"),
    [
        (Carrier("fm", 100e6, 0, deviation_hz=75e3), "quasi-peak", 0),
        (Carrier("burst", 100e6, 0, on_s=1e-3, period_s=1e-2), "peak", 0),
        (Carrier("burst", 100e6, 0, on_s=1e-3, period_s=1e-2), "average", 20),
        (Pulses("pulses", 100e6, 0, rate_hz=100), "quasi-peak", 12),
        (Pulses("pulses", 10e6, 0, rate_hz=100), "quasi-peak", 6.6 + 22.5),  # 9 kHz against 120 kHz
        (Channel("qam", 100e6, 0, width_hz=9.032e6), "rms", 20),  # the noise bandwidth is 90.32 kHz
        (Channel("qam", 100e6, 0, width_hz=9.032e6), "average", 21.05),
        (Hump("hump", 100e6, 0, width_hz=8.485e6), "peak", 20 - 8),
    ],
)
def test_the_truth_by_each_detector(source, detector, under_db):
    (truth,) = Scene("one", [source]).truth(detector)
    assert truth.level == pytest.approx(95.23 - under_db, abs=0.02)


def test_sources_add_in_power_and_nothing_is_minus_infinity():
    scene = Scene("two", [Carrier("a", 100e6, 0), Carrier("b", 100.06e6, 6.02)])
    assert scene.true_level(100e6) == pytest.approx(95.23 + 3.01, abs=0.02)
    assert scene.true_level(200e6) == -math.inf
    with pytest.raises(SimulatorError, match="quasi-peak, average"):
        scene.truth("sample")


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_quiet_receiver_reads_the_truth_of_random_scenes(detector):
    for seed in range(15):
        scene = random_scene(
            seed, 30e6, 1e9, class_b, 0, detector=detector, bench=Bench(lisn=True), directional=True
        )
        for truth in scene.truth(detector):
            hz = truth.source.frequency_hz
            tuning = ReceiverSettings(
                hz, hz, 3, 120e3 / math.sqrt(2), DETECTORS[detector], attenuation_db=40, noise_dbm_hz=-200
            )
            reading_dbm = ReceiverSweep(tuning, scene.radiating(), scene.bench, None).levels_dbm()[0]
            assert reading_dbm + 106.99 == pytest.approx(truth.level, abs=0.1), (seed, truth)


@pytest.mark.parametrize("margin_db", [-3, 6])
def test_a_random_scene_has_the_margin_asked_for(margin_db):
    kinds = set()
    for seed in range(12):
        scene = random_scene(seed, 30e6, 1e9, class_b, margin_db, ambients=2, distance_m=10)
        assert [source.origin for source in scene.sources].count("ambient") == 2
        kinds |= {source.name.split()[0] for source in scene.sources}
        scene.switch("ambient", False)
        probes_hz = [
            88e6,
            216e6,
            *np.geomspace(30e6, 1e9, 100),
            *(each.frequency_hz for each in scene.sources),
        ]
        assert min(class_b(hz) - scene.true_level(hz) for hz in probes_hz) == pytest.approx(
            margin_db, abs=0.2
        )
    assert len(kinds) == 6


def test_a_broad_source_keeps_its_margin_where_the_limit_steps_down():
    for seed in range(30):
        scene = random_scene(
            seed, 60e6, 130e6, class_b, 0, kinds=["hump", "pulses", "channel"], most_sources=1
        )
        assert scene.true_level(88e6) < 40.01


def test_a_seed_gives_one_scene():
    first, again, other = (random_scene(seed, 30e6, 1e9, class_b, 3) for seed in (1, 1, 2))
    assert first == again
    assert first.sources != other.sources


@pytest.mark.parametrize("wrong", [{"stop_hz": 1e6}, {"kinds": ["radar"]}, {"most_sources": 0}])
def test_an_impossible_random_scene_is_refused(wrong):
    with pytest.raises(SimulatorError):
        random_scene(
            **{"seed": 0, "start_hz": 30e6, "stop_hz": 1e9, "limit": class_b, "margin_db": 0} | wrong
        )
