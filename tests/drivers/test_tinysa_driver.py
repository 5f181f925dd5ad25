"""The tinySA's shell: short scans, binary framing, and settings that it cannot be asked for."""

import itertools
import socket
from dataclasses import replace

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import Simulator
from fieldsweep_sim.personalities.tinysa import TinySaShell
from tests.drivers.bench import SPAN, assert_true_levels, restorable, simulator, sweep_of


def left_by(sim, request=SPAN):
    with open_analyzer(sim.resource) as analyzer:
        analyzer.configure(request)
        analyzer.sweep()
    return analyzer.unrestored


def test_a_tinysa_ultra_reaches_past_800_mhz_in_short_scans():
    carriers = {100e6: -10.0, 950e6: 0.0}
    with simulator("tinysa-ultra", carriers) as sim:
        sweep = sweep_of(sim, Request(30e6, 1e9, 850e3, points=9701))
        scans = [command.split() for command in sim.received if command.startswith("scanraw")]
        assert not any("output" in command for command in sim.received)
    assert_true_levels(sweep, carriers)
    assert max(int(scan[3]) for scan in scans) <= 250
    assert all(before[2] == after[1] for before, after in itertools.pairwise(scans))


def test_tinysa_levels_that_look_like_its_framing():
    log = []
    with Simulator("tinysa", time_scale=0) as sim:
        sweep = sweep_of(sim, Request(30e6, 300e6, 300e3), on_traffic=log.append)
    data = b"".join(traffic.data for traffic in log if traffic.direction == "received")
    assert b"x}" in data
    assert b"x\n" in data
    assert sweep.settings.stepped
    assert -130 < sweep.reading.min() < sweep.reading.max() < -20


def test_every_sweep_warns_that_pulses_can_read_low():
    with simulator("tinysa") as sim:
        assert [code for code, _ in sweep_of(sim).caveats] == ["pulses-read-low"]


def test_firmware_that_states_its_external_gain_gets_it_back(monkeypatch):
    def present_value(tinysa, name):
        return (
            [f"{tinysa.analyzer.settings.external_gain_db:.1f}"]
            if name == "ext_gain"
            else usual(tinysa, name)
        )

    usual = TinySaShell._present_value
    monkeypatch.setattr(TinySaShell, "_present_value", present_value)
    with simulator("tinysa-ultra") as sim:
        sim.leave("external-gain")
        found = restorable(sim)
        assert_true_levels(sweep_of(sim))
        assert "external gain" not in " ".join(left_by(sim))
        assert restorable(sim) == found


def test_a_generator_is_never_switched_back_on():
    with simulator("tinysa") as sim:
        with socket.create_connection(("127.0.0.1", sim.port)) as last_user:
            last_user.sendall(b"mode low output\r")
            assert sim.state()["mode"] == "generator"
        assert "generator mode" in left_by(sim)[-1]
        assert sim.state()["mode"] == "spectrum"


def test_an_ultras_switches_are_listed_once_they_have_been_set():
    with simulator("tinysa-ultra") as sim:
        left = left_by(sim, replace(SPAN, start_hz=900e6, stop_hz=901e6, preamp=True))
        assert not sim.state()["preamp"]
    assert [words.partition(",")[0] for words in left] == [
        "external gain",
        "the LNA",
        "spur removal",
        "the VBW or repeat count",
        "ultra mode",
    ]
