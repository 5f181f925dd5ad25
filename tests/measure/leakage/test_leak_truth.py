"""Leakage readings over VISA, against the field that the simulator worked out from the transmit side."""

import math
from dataclasses import replace

import pytest

from fieldsweep import load_setup
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.leakage.receiver import Receiver, judge_for
from fieldsweep.measure.leakage.single import measure_leak
from fieldsweep_sim import MODELS, Bench, Carrier, Channel, Scene, Simulator
from tests.making import codes

DIPOLE = Bench(10 * math.log10(1.64), impedance_ohm=75)
WITH_PREAMP = {"antenna": "catv-dipole", "cables": "min-loss-pad", "preamp": "typical-preamp"}
# The trade's 0.021 is a rounder figure than a dipole's own, and reads this much higher.
RULE_DB = 20 * math.log10(14.99 / 14.78)


def eirp_dbm(uv_m):
    """That gives this field at 3 m."""
    return 20 * math.log10(uv_m) - 95.229


def error_db(reading, uv_m):
    return 20 * math.log10(reading.field_uv_m / uv_m)


def cable(model="keysight", **options):
    return Simulator(model, "leakage", time_scale=0, **options)


def measure(sim, chain=WITH_PREAMP, **options):
    return measure_leak(sim.resource, load_setup(**chain), **options)


@pytest.mark.parametrize("left", [[], ["dbuv"], ["75-ohm", "dbmv"]])
@pytest.mark.parametrize("model", ["keysight", "siglent", "rs"])
def test_the_worked_example_in_whatever_unit_the_analyzer_was_left(model, left):
    # 14.78 µV/m at an ideal dipole is −93.35 dBm, or −44.6 dBmV across 75 Ω, and its mismatch is 0.18 dB.
    scene = Scene("example", [Carrier("visual", 121.2625e6, eirp_dbm(14.78) + 0.177)], DIPOLE)
    with Simulator(model, scene, noise=False, time_scale=0) as sim:
        for state in left:
            sim.leave(state)
        before = sim.state()
        reading = measure(sim, {"antenna": "catv-dipole"}, frequency="121.2625MHz", signal="analog")
        assert sim.state() == before
    assert reading.level_dbmv == pytest.approx(-44.6, abs=0.02)
    assert reading.field_uv_m == pytest.approx(14.99, abs=0.03)
    assert (reading.verdict, reading.limit_uv_m) == ("pass", pytest.approx(20))


@pytest.mark.parametrize(
    "model", [model for model in MODELS if not model.startswith(("tinysa", "rfexplorer"))]
)
def test_a_qam_leak_reads_true_at_every_rbw_on_every_analyzer_with_a_power_detector(model):
    judge = judge_for(load_setup(**WITH_PREAMP), "digital")
    with cable(model) as sim, connected(Connection(sim.resource)) as (analyzer, _):
        for rbw_hz in (30e3, 100e3, min(300e3, analyzer.abilities.rbws_hz[-1])):
            receiver = Receiver(tune(channel=20, signal="digital", rbw=rbw_hz, attenuation=0))
            reading = judge.judge(receiver.measure(analyzer, sweeps=10))
            assert reading.sweep.settings.rbw_hz == pytest.approx(rbw_hz)
            assert abs(error_db(reading, 80)) < 0.5
            assert reading.verdict == "fail"
            assert not {"detector-assumed", "unexpected-signal"} & set(codes(reading.warnings))


def test_an_hp_keeps_both_a_weak_and_a_strong_leak_on_its_screen():
    judge, receiver = judge_for(load_setup(antenna="catv-dipole"), "analog"), Receiver(tune(preset="air-121"))
    with cable("hp", noise=False, bench=DIPOLE) as sim, connected(Connection(sim.resource)) as (analyzer, _):
        for uv_m, verdict in (10, "pass"), (30_000, "fail"), (30, "fail"), (10, "pass"):
            sim.scene = replace(sim.scene, sources=[Carrier("visual", 121.2625e6, eirp_dbm(uv_m))])
            reading = judge.judge(receiver.measure(analyzer))
            assert (error_db(reading, uv_m), reading.verdict) == (pytest.approx(0, abs=0.2), verdict)


def test_a_tinysa_says_what_it_assumes_and_keeps_to_it():
    with cable("tinysa-ultra") as sim:
        reading = measure(sim, channel=20, signal="digital", sweeps=1)
    assert "detector-assumed" in codes(reading.warnings)
    assert -3 < error_db(reading, 80) < 8


def test_a_channel_between_two_others():
    with cable() as sim:
        row = [Channel("QAM", mhz * 1e6, eirp_dbm(300), width_hz=5.361e6) for mhz in (603, 609, 615)]
        sim.scene = replace(sim.scene, sources=row)
        assert error_db(measure(sim, channel=88, signal="digital"), 300) == pytest.approx(RULE_DB, abs=0.2)


@pytest.mark.parametrize("model", ["keysight", "rigol", "tinysa-ultra", "generic"])
def test_a_carrier_and_a_tag_in_noise(model):
    with cable(model) as sim:
        carrier = measure(sim, channel=14, signal="analog", attenuation=0)
        tag = measure(sim, frequency="750MHz", signal="tag", tag_offset="30dB", attenuation=0)
    assert abs(error_db(carrier, 50)) < 0.8
    assert abs(error_db(tag, 400)) < 1.5
    assert (carrier.verdict, tag.verdict, tag.limit_uv_m) == ("fail", "fail", pytest.approx(131))


@pytest.mark.parametrize("uv_m", [6, 12])
def test_a_carrier_just_out_of_the_noise_reads_true_and_like_a_carrier(uv_m):
    judge = judge_for(load_setup(antenna="catv-dipole", cables="mismatch-75-50"), "analog")
    receiver = Receiver(tune(preset="air-121", rbw="3kHz", attenuation=0))
    scene = Scene("weak", [Carrier("visual", 121.2625e6, eirp_dbm(uv_m))], DIPOLE)
    with Simulator(scene=scene, time_scale=0) as sim, connected(Connection(sim.resource)) as (analyzer, _):
        seen = [each for _ in range(60) if (each := judge.judge(receiver.measure(analyzer))).above_noise]
    assert len(seen) > 40
    assert seen[0].floor_uv_m > uv_m / 3
    assert sum(error_db(each, uv_m) for each in seen) / len(seen) == pytest.approx(RULE_DB, abs=0.5)
    assert not any("unexpected-signal" in codes(each.warnings) for each in seen)


def test_noise_that_lifts_a_tag_over_the_floor_does_not_fail_it():
    judge = judge_for(load_setup(**WITH_PREAMP), "tag")
    receiver = Receiver(tune("138MHz", "tag", tag_offset=30, rbw=300, attenuation=10))
    with cable() as sim, connected(Connection(sim.resource)) as (analyzer, _):
        sim.scene = replace(sim.scene, sources=[Carrier("tag", 138e6, eirp_dbm(15.5) - 30)])
        readings = [judge.judge(receiver.measure(analyzer)) for _ in range(100)]
    assert any(each.above_noise for each in readings)
    assert {each.verdict for each in readings} == {"inconclusive"}


@pytest.mark.parametrize("model", ["keysight", "tinysa-ultra"])
def test_a_picture_whose_mean_is_under_the_limit_does_not_pass(model):
    # Mid-grey at a sync peak of 30 µV/m: the carrier is 47.8 % of that, and each first sideband 7.6 %.
    lines = [(0, 14.3), (-15_734, 2.27), (15_734, 2.27)]
    with cable(model) as sim:
        sources = [Carrier("visual", 121.2625e6 + off_hz, eirp_dbm(uv_m)) for off_hz, uv_m in lines]
        sim.scene = replace(sim.scene, sources=sources)
        reading = measure(sim, preset="air-121", attenuation=0)
    assert reading.verdict != "pass"
    assert abs(error_db(reading, 30)) < 1.5


def test_the_rbw_narrows_until_the_limit_can_be_seen():
    with Simulator(scene=Scene("quiet", [], DIPOLE), time_scale=0) as sim:
        options = {"chain": {"antenna": "catv-dipole"}, "preset": "air-121", "attenuation": "10dB"}
        free, fixed = measure(sim, **options), measure(sim, rbw="30kHz", **options)
    assert (free.verdict, free.above_noise, free.sweep.settings.rbw_hz) == ("pass", False, 1e3)
    assert (fixed.verdict, codes(fixed.reasons)) == ("inconclusive", ["noise-floor"])
    assert "take off the 10 dB of attenuation, narrow the RBW" in fixed.reasons[0].message


def test_a_digital_leak_measured_as_analog_does_not_pass():
    with cable() as sim:
        reading = measure(sim, channel=20, signal="analog")
    assert reading.field_uv_m < 20
    assert (reading.verdict, codes(reading.reasons)) == ("inconclusive", ["bandwidth"])
    assert "unexpected-signal" in codes(reading.warnings)


def test_an_fm_station_is_not_taken_for_a_carrier_in_silence():
    with cable() as sim:
        reading = measure(sim, frequency="98.7MHz", signal="analog")
    assert "unexpected-signal" in codes(reading.warnings)


def test_an_overload_in_any_one_sweep_voids_the_reading():
    with cable() as sim:
        sim.inject("overload")
        reading = measure(sim, preset="lte-747")
    assert (reading.verdict, codes(reading.reasons)[0]) == ("inconclusive", "overload")
