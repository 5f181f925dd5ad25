"""Zero span, tracking, one final and marks, against scenes whose truth is known."""

import contextlib
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import fieldsweep
from fieldsweep.engine.analysis.pulses import time_pulses
from fieldsweep.engine.readings.scan import AmbientMark, Scan, ScanStep
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.scan.one_emission import EmissionReceiver
from fieldsweep.measure.scan.plan import ScanPlan
from fieldsweep.measure.scan.procedure import ScanProcedure
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import Bench, Scene, Simulator
from tests.making import codes, floor_with
from tests.measure.scenes import carrier, outcome, pulses, scan

SETUP = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-b")
PLAN = ScanPlan(Request(290e6, 310e6), sweeps=12, watch_s=0)


@contextlib.contextmanager
def scanned(*sources, model="keysight"):
    scene, grown = Scene("room", sources, Bench(6, preamp_gain_db=20)), []
    with (
        Simulator(model, scene, time_scale=0) as sim,
        connected(Connection(sim.resource, panel_checked=True)) as (analyzer, _),
    ):
        sweeper = Sweeper(analyzer, *[lambda *_: None] * 3)
        ScanProcedure(sweeper, PLAN, SETUP, Scan(()), grown.append).scan()
        yield sweeper, grown[-1]


def tuned(sweeper, done):
    result = ScanJudge(SETUP).judge(done)
    receiver = EmissionReceiver(sweeper, result, result.peaks[0])
    receiver.tune()
    return receiver


@pytest.mark.parametrize(
    ("model", "on_s", "period_s"),
    [
        ("keysight", 0.3, 1.0),
        ("rs", 0.02, 0.1),
        ("rigol", 0.0015, 0.002),
        ("siglent", 0.001, 0.01),
        ("fieldfox", 0.02, 0.1),
    ],
)
def test_zero_span_finds_the_rate_and_the_duty_cycle_of_a_burst(model, on_s, period_s):
    with scanned(carrier(300.03, 50, on_s=on_s, period_s=period_s), model=model) as bench:
        receiver = tuned(*bench)
        reading = receiver.zero_span(receiver.fitting_duration_s())
    assert reading.top == pytest.approx(50, abs=1)
    assert reading.timing.rate_hz == pytest.approx(1 / period_s, rel=0.02)
    assert reading.timing.duty_cycle == pytest.approx(on_s / period_s, abs=0.02)


def test_impulses_have_a_rate_and_only_a_bound_on_their_duty_cycle():
    with scanned(pulses(300, 55, rate_hz=120)) as bench:
        receiver = tuned(*bench)
        timing = receiver.zero_span(receiver.fitting_duration_s()).timing
    assert (timing.rate_hz, timing.is_resolved) == (pytest.approx(120, rel=0.01), False)


def test_noise_has_no_rate():
    chance = np.random.default_rng(1)
    assert not any(time_pulses(10 * np.log10(chance.exponential(size=601)), 0.1).rate_hz for _ in range(200))


def test_a_tinysa_warns_that_its_points_are_samples():
    with scanned(carrier(300.03, 55), model="tinysa") as bench:
        reading = tuned(*bench).zero_span(0.1)
    assert (reading.top, "between its points" in reading.doubt) == (pytest.approx(55, abs=1.5), True)


def test_an_analyzer_without_zero_span_tracks_and_says_so():
    with scanned(carrier(300.03, 55), model="anritsu") as bench:
        receiver = tuned(*bench)
        assert receiver.level().top == pytest.approx(55, abs=1.5)
        with pytest.raises(fieldsweep.InputError, match="no zero span"):
            receiver.zero_span(0.1)


def test_an_analyzer_without_the_detector_is_not_asked_to_measure_again():
    result = scan(carrier(300, 55), carrier(310, 54), model="anritsu", remeasure=1)
    assert outcome(result) == ("fail", True)
    assert "has no quasi-peak detector" in result.advice
    assert "again" not in result.advice


def test_one_emission_is_measured_again_and_the_other_finals_stay():
    with scanned(carrier(295, 50), carrier(300, 44), carrier(305, 42)) as (sweeper, done):
        grown = [done]
        for at_hz in (305e6, 300e6, 300e6):
            plan = replace(PLAN, remeasure=1, remeasure_hz=at_hz)
            ScanProcedure(sweeper, plan, SETUP, grown[-1], grown.append).examine()
    assert [round(final.frequency_hz / 1e6) for final in grown[-1].steps[0].finals] == [305, 300]
    assert outcome(ScanJudge(SETUP).judge(grown[-1])) == ("fail", True)


@pytest.mark.parametrize(
    ("signals", "verdict"),
    [({100: 50}, "inconclusive"), ({100: 57}, "fail"), ({100: 50, 200: 50}, "fail"), ({100: 40}, "pass")],
)
def test_a_mark_explains_a_level_until_it_rises_and_never_makes_a_pass(signals, verdict):
    judge = ScanJudge(fieldsweep.load_setup(antenna="0dB/m", limit="fcc-15.109-b"))
    plain = Scan((ScanStep(floor_with(signals)),))
    result = judge.judge(replace(plain, ambient_marks=(AmbientMark(99.8e6, 100.2e6, 50 - 107),)))
    assert result.verdict == verdict
    assert (judge.judge(plain).verdict == "pass") == (verdict == "pass")
    assert ("marked-ambient" in codes(result.warnings)) == (signals[100] < 56)


@pytest.mark.parametrize("model", ["keysight", "rigol", "rs", "anritsu", "fieldfox"])
def test_the_further_settings_reach_the_analyzer_and_are_put_back(model):
    scene = Scene("room", [carrier(300, 40)], Bench(6, preamp_gain_db=20))
    span = {"start": 299e6, "stop": 301e6, "watch": 0, "panel_checked": True}
    with Simulator(model, scene, time_scale=0) as sim:
        before, during = sim.state(), []
        result = fieldsweep.scan(
            sim.resource,
            SETUP,
            **span,
            vbw="10kHz",
            reference_level="-20dBm",
            sweep_time="2s",
            progress=lambda _: during.append(sim.state()["reference_dbm"]),
        )
        assert (result.sweep.settings.vbw_hz, -20 in during) == (10e3, True)
        assert "bandwidth" in codes(result.reasons)
        assert model in ("anritsu", "fieldfox") or result.sweep.settings.sweep_time_s == pytest.approx(2)
        assert sim.state()["reference_dbm"] == before["reference_dbm"]
        clipped = fieldsweep.scan(sim.resource, SETUP, **span, reference_level=-75)  # the carrier is −61 dBm
        assert clipped.verdict != "pass"


def test_the_internal_preamp_is_switched_on():
    assert scan(carrier(300, 40), model="rigol", internal_preamp=True, watch=0).sweep.settings.preamp


def test_the_further_settings_on_the_command_line():
    words = "--resource sim@rigol --setup demo-prescan --start 120MHz --stop 130MHz --vbw 30kHz --json"
    more = "--reference-level -10dBm --internal-preamp --sweep-time 50ms"
    done = subprocess.run(
        [sys.executable, "-m", "fieldsweep", "scan", *words.split(), *more.split()],
        capture_output=True,
        encoding="utf-8",
    )
    assert any("VBW of 30 kHz" in reason["message"] for reason in json.loads(done.stdout)["reasons"])
