"""A fault at any one sweep of a leak reading gives no pass, unless that sweep is taken again."""

import math
import random
from dataclasses import replace

import pytest

import fieldsweep
from fieldsweep.engine.leakage.tuning import tune
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.leakage import receiver
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_sim import Bench, Bursts, Carrier, Scene, Simulator
from tests.making import codes

DIPOLE = Bench(10 * math.log10(1.64), impedance_ohm=75)
QUIET = Scene("quiet", [], DIPOLE)
WEAK = Scene("weak", [Carrier("visual", 121.2625e6, 20 * math.log10(9) - 95.229)], DIPOLE)  # 9 µV/m
MODEM = Scene("modem", [Bursts("modem", 138e6, 20 * math.log10(70) - 95.229)], DIPOLE)
# Each passes: by a sweep of the whole channel and narrower RBWs, by a search for pictures, by averaging.
READINGS = {
    "noise": (QUIET, {"preset": "air-121", "attenuation": 10}),
    "carrier": (WEAK, {"preset": "air-121", "attenuation": 0, "sweeps": 2}),
    "tag": (QUIET, {"frequency": "300MHz", "signal": "tag", "tag_offset": 10, "attenuation": 0}),
    "digital": (QUIET, {"frequency": "231MHz", "signal": "digital", "attenuation": 0, "sweeps": 3}),
    "pilot": (
        QUIET,
        {"frequency": "231MHz", "signal": "pilot", "subcarrier_spacing": 50e3, "attenuation": 0},
    ),
    "ofdm": (QUIET, {"frequency": "231MHz", "signal": "ofdm", "attenuation": 0, "sweeps": 2}),
    "burst": (MODEM, {"preset": "burst-138", "attenuation": 0, "sweeps": 2}),
}


def measure(model, reading, fault=None, at=0):
    """The reading, or None after an error, and the settings of each sweep that it took."""
    scene, options = READINGS[reading]
    distance = "0.25m" if scene is MODEM else "1m"  # for a limit above the noise
    setup, sweeps = fieldsweep.load_setup(antenna="catv-dipole", distance=distance), []
    with Simulator(model, scene, time_scale=0) as sim:
        sim.on_trigger(sweeps.append)
        if fault:
            sim.inject_at_sweep(fault, at)
        try:
            return fieldsweep.measure_leak(sim.resource, setup, panel_checked=True, **options), sweeps
        except InstrumentError:
            return None, sweeps


def assert_no_pass_unless_repeated(model, reading, fault, at, sound):
    result, sweeps = measure(model, reading, fault, at)
    if result and result.verdict == "pass":
        # Every sweep of the sound reading must be there, besides the faulty one.
        spans = [(each.start_hz, each.stop_hz) for each in sweeps]
        wanted = [(each.start_hz, each.stop_hz) for each in sound]
        assert spans.count(wanted[at]) > wanted.count(wanted[at]), (model, reading, fault, at)


@pytest.mark.parametrize("reading", READINGS)
def test_a_flag_or_a_bad_value_at_each_sweep(reading):
    result, sound = measure("keysight", reading)
    assert (result.verdict, len(sound) > 1) == ("pass", True)
    for at in range(len(sound)):
        for fault in ("overload", "uncal", "no-value"):
            assert_no_pass_unless_repeated("keysight", reading, fault, at, sound)


@pytest.mark.parametrize("model", ["keysight", "rs", "siglent", "rigol", "tinysa-ultra", "generic"])
def test_any_fault_that_a_model_can_report(model):
    rng = random.Random(model)
    with Simulator(model, QUIET) as sim:
        faults = [each for each in sim.sweep_faults if each != "link-down"]
    reading = rng.choice(["noise", "carrier"])
    result, sound = measure(model, reading)
    assert result.verdict == "pass"
    for fault in rng.sample(faults, 3):
        assert_no_pass_unless_repeated(model, reading, fault, rng.randrange(len(sound)), sound)


def test_the_live_meter_sweeps_the_channel_again_after_a_fault(monkeypatch):
    meter = receiver.Receiver(tune(preset="air-121", attenuation=0))
    judge = receiver.judge_for(fieldsweep.load_setup(antenna="catv-dipole", distance="1m"), "analog")
    with (
        Simulator("keysight", QUIET, time_scale=0) as sim,
        connected(Connection(sim.resource)) as (analyzer, _),
    ):
        sim.inject_at_sweep("uncal", 2)
        monkeypatch.setattr(receiver, "_CHANNEL_CHECK_EVERY_S", 1e6)
        for scene in (QUIET, WEAK):
            sim.scene = replace(sim.scene, sources=scene.sources)
            assert codes(judge.judge(meter.measure(analyzer)).reasons) == ["invalid-data"]
        monkeypatch.setattr(receiver, "_CHANNEL_CHECK_EVERY_S", -1)
        assert judge.judge(meter.measure(analyzer)).verdict == "pass"
