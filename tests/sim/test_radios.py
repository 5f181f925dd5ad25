"""The simulated radios: their true figures against published ones, and their traces against the truth."""

import math

import numpy as np
import pytest

from fieldsweep_sim import Bench, Carrier, Radio, Scene, SimulatorError, load_scene
from fieldsweep_sim.physics.receiver import ReceiverSettings, ReceiverSweep
from fieldsweep_sim.physics.zero_span import ZeroSpanSweep

PATH_DB = 21  # of the conducted scenes
RADIOS = [("fob-conducted", 40e3, 300), ("ble-conducted", 3e6, 30e3), ("wifi-conducted", 40e6, 300e3)]


def trace(scene, centre_hz, span_hz, rbw_hz, detector, time_s, seed=1, **more):
    tuning = ReceiverSettings(
        centre_hz - span_hz / 2, centre_hz + span_hz / 2, 1001, rbw_hz, detector, time_s, **more
    )
    receiver = ReceiverSweep if span_hz else ZeroSpanSweep
    return receiver(tuning, scene.radiating(), scene.bench, None if seed is None else (seed,)).levels_dbm()


def test_the_true_figures_are_those_of_the_standards():
    ble, wifi, fob = (load_scene(f"{name}-conducted").radio() for name in ("ble", "wifi", "fob"))
    assert ble.occupied_hz() == pytest.approx(1.04e6, rel=0.02)  # GMSK with BT = 0.5
    assert 600e3 < ble.bandwidth_hz(6) < 750e3
    assert wifi.bandwidth_hz(6) == pytest.approx(53 * 312.5e3, rel=0.02)
    assert wifi.density_dbm(1e6) == pytest.approx(12 + 10 * math.log10(1064 / (52 * 312.5)), abs=0.5)
    assert (ble.power_dbm, ble.eirp_dbm, ble.harmonics_dbm[2]) == (2, 4, -47)
    assert (ble.duty_cycle, wifi.duty_cycle, fob.duty_cycle) == pytest.approx((0.6016, 0.7, 47 / 128))
    assert fob.duty_cycle < fob.worst_duty_cycle <= 2 * 47 * 0.4 / 100 + 1e-9
    assert fob.bandwidth_hz(20, 100e3) > 20 * fob.bandwidth_hz(20)  # a wide filter shows its own shape


def test_wifi_has_sloping_shoulders_inside_its_mask():
    scene = load_scene("wifi-conducted")
    top, *shoulder = (scene.true_level(2437e6 + off * 1e6, "rms", 141e3) for off in (3, 11, 20, 30))
    assert shoulder == sorted(shoulder, reverse=True)
    assert all(mask - 35 < level - top < mask for level, mask in zip(shoulder, (-20, -28, -40), strict=True))


@pytest.mark.parametrize(("name", "span_hz", "rbw_hz"), RADIOS)
def test_slow_sweeps_and_zero_span_give_the_true_figures(name, span_hz, rbw_hz):
    scene = load_scene(name)
    truth, step_hz = scene.radio(), span_hz / 1000
    at_hz, on_dbm = truth.frequency_hz, truth.power_dbm - PATH_DB
    peak = trace(scene, at_hz, span_hz, rbw_hz, "peak", 100)
    width_hz = np.ptp(np.flatnonzero(peak > peak.max() - 20)) * step_hz
    assert width_hz == pytest.approx(truth.bandwidth_hz(20, rbw_hz), rel=0.03)
    mean_mw = (
        np.sum(10 ** (trace(scene, at_hz, span_hz, rbw_hz, "rms", 200) / 10)) * step_hz / 1.0645 / rbw_hz
    )
    assert 10 * math.log10(mean_mw / truth.duty_cycle) == pytest.approx(on_dbm, abs=0.2)
    record = trace(scene, at_hz, 0, 3e6, "sample", 4 * truth.source.period_s)
    assert np.mean(record > np.percentile(record, 90) - 30) == pytest.approx(truth.duty_cycle, abs=0.01)


@pytest.mark.parametrize("name", ["fob-conducted", "ble-conducted"])
def test_a_wide_filter_shows_a_constant_envelopes_power_and_no_more(name):
    scene = load_scene(name)
    for span_hz in (0, 10e6):
        top_dbm = trace(scene, scene.radio().frequency_hz, span_hz, 3e6, "peak", 2).max()
        assert top_dbm == pytest.approx(scene.radio().power_dbm - PATH_DB, abs=0.1)


def test_a_quick_sweep_has_gaps_that_a_max_hold_fills():
    scene = load_scene("wifi-conducted")
    sweeps = [trace(scene, 2437e6, 14e6, 1e6, "peak", 0.01, seed) for seed in range(12)]
    assert np.mean(sweeps[0] < -50) == pytest.approx(0.3, abs=0.03)
    assert np.max(sweeps, axis=0).min() > -25


def test_the_channel_switch_moves_the_carrier_and_hopping_spreads_it():
    scene = load_scene("ble-conducted")
    for channel, at_hz in (("low", 2402e6), ("high", 2480e6)):
        scene.switch("channel", channel)
        assert scene.radio().frequency_hz == at_hz
        assert abs(trace(scene, 2 * at_hz, 100e6, 3e6, "peak", 1, None).argmax() - 500) <= 2
    scene.switch("channel", "hopping")
    assert trace(scene, 2440e6, 100e6, 1e6, "peak", 30)[120:901:20] == pytest.approx(2 - PATH_DB, abs=0.5)
    assert np.mean(trace(scene, 2440e6, 100e6, 1e6, "peak", 0.001)[120:901:20] > -25) < 0.2
    one_hop = trace(scene, 2426e6, 0, 1e6, "sample", 0.05)
    assert np.mean(one_hop > -25) == pytest.approx(0.6016 / 40, abs=0.003)


def test_the_mixers_harmonic_falls_with_attenuation_and_the_preamps_does_not():
    def second_dbm(bench, attenuation_db):
        scene = Scene("strong", [Radio("radio", 2440e6, -30)], bench)
        return trace(scene, 4880e6, 20e6, 8e6, "peak", 1, None, attenuation_db=attenuation_db).max()

    linear = Bench(antenna_port=True, preamp_gain_db=20)
    assert [second_dbm(linear, db) for db in (0, 10)] == pytest.approx(
        [-66, -76], abs=0.4
    )  # 2·(−10) − 40 − 6
    real = Bench(antenna_port=True, preamp_gain_db=20, preamp_compression_dbm=10)
    assert [second_dbm(real, db) for db in (20, 30)] == pytest.approx([-61, -61], abs=0.3)  # 2·(−10) − 35 − 6


def test_a_preamp_compresses():
    bench = Bench(antenna_port=True, preamp_gain_db=20, preamp_compression_dbm=0)
    scene = Scene("strong", [Carrier("carrier", 100e6, -20)], bench)
    assert trace(scene, 100e6, 1e6, 1e5, "peak", 1, None, attenuation_db=40).max() == pytest.approx(
        -1, abs=0.05
    )


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("power_dbm = 0", "channels_hz"),
        ("channels_hz = [1e9]", "power_dbm"),
        ('channels_hz = [1e9]\npower_dbm = 0\nmodulation = "am"', "ook, gfsk, ofdm"),
        ('channels_hz = [1e9]\npower_dbm = 0\nmodulation = "ook"', "period_s"),
        ("channels_hz = [1e9]\npower_dbm = 0\nharmonics = [[1.5, -3]]", "harmonics"),
        ("channels_hz = [1e9, 2e9, 3e9]\npower_dbm = 0\nhop_step_hz = 1", "hop_step_hz"),
    ],
)
def test_a_wrong_radio_is_named(tmp_path, keys, said):
    (path := tmp_path / "scene.toml").write_text(
        f'version = 1\n[[radio]]\nname = "r"\n{keys}', encoding="utf-8"
    )
    with pytest.raises(SimulatorError, match=said):
        load_scene(path)
