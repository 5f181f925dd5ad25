from dataclasses import replace

import numpy as np
import pytest

import fieldsweep as api
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.plot.banner import Headline
from fieldsweep_sim import Simulator
from tests.making import codes, floor_with, judged, sweep_of


def test_an_ambient_has_no_verdict_and_its_recording_remembers(fieldsweep):
    with Simulator(time_scale=0) as sim:
        sim.switch("product", False)
        ran = fieldsweep(
            "scan --setup demo-prescan --stop 120MHz --as-ambient --record room.fsw --json --resource",
            sim.resource,
        )
    assert (ran.status, ran.json["verdict"], ran.json["reasons"]) == (0, None, [])
    assert "The room is" in ran.json["summary"]
    again = fieldsweep("convert room.fsw")
    assert again.status == 0
    assert "\nAMBIENT" in again.out
    fieldsweep("convert room.fsw --ambient room.fsw").refused(2, "Leave out --ambient")


@pytest.mark.parametrize("limit", ["fcc-15.109-b", None])
@pytest.mark.parametrize(
    ("flags", "stopped", "reasons"),
    [({}, "", []), ({"overload": True}, "", ["overload"]), ({}, "Stopped.", ["incomplete"])],
)
def test_an_ambient_that_was_stopped_or_overloaded_has_reasons(limit, flags, stopped, reasons):
    scan = Scan((ScanStep(floor_with({100: 60}, **flags)),), interruption=stopped, is_ambient=True)
    result = ScanJudge(api.load_setup(antenna="0dB/m", limit=limit)).judge(scan)
    assert (result.verdict, codes(result.reasons)) == (None, reasons)


def test_a_certain_fail_does_not_hide_a_worse_peak():
    def listed(mhz, level, detector):
        return ScanStep(sweep_of([mhz], [level], detector=detector), listed=True)

    judge = ScanJudge(api.load_setup(antenna="0dB/m", limit="fcc-15.109-b"))
    result = judge.judge(Scan((listed(50, 42, "quasi-peak"), listed(70, 49, "peak"))))
    assert (result.verdict, result.provisional) == ("fail", False)
    assert result.summary.startswith("9.0 dB over the limit at 70 MHz")
    assert "certain at 50 MHz" in result.summary
    assert Headline.of(result).margin == "−9.0 dB"
    milder = judge.judge(Scan((listed(50, 42, "quasi-peak"), listed(70, 41, "peak"))))
    assert milder.summary.startswith("2.0 dB over the limit at 50 MHz")


def test_pulses_that_fall_on_the_same_points_in_every_sweep_are_no_carriers():
    mhz = np.linspace(30, 90, 1201)
    dbuv = np.random.default_rng(1).normal(10, 1, len(mhz))
    dbuv[200:800:20] = 35
    dbuv[997:1004] = np.maximum(35 - 24 * (np.arange(-3, 4) * 50 / 120) ** 2, 10)
    sweep = sweep_of(mhz, dbuv)
    step = ScanStep(sweep, sweeps=2, lowest=sweep.reading, mean_mw=10 ** (sweep.reading / 10))
    result = StepJudge(api.load_setup(antenna="0dB/m", limit="fcc-15.109-b")).judge(step)
    assert [peak.frequency_hz for peak in result.peaks if peak.width == "narrowband"] == [pytest.approx(80e6)]
    assert result.harmonic_families == ()


@pytest.mark.parametrize(("sweep_time_s", "clocks"), [(970 / 25 / 120, 0), (0.2, 1)])
def test_lines_spaced_as_mains_pulses_are_no_clock_on_points_too_wide_to_tell(sweep_time_s, clocks):
    sweep = floor_with({25 * number: 30 for number in range(2, 20)}, points=971)
    sweep = replace(sweep, settings=replace(sweep.settings, sweep_time_s=sweep_time_s))
    assert len(judged(sweep).harmonic_families) == clocks
