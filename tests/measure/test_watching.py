"""Before a pass, a scan watches for what was off as it went by."""

import re
import time
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import pytest

import fieldsweep
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.measure.scan import burst_search
from fieldsweep_drivers.link import Link
from fieldsweep_sim import Bench, Channel, Scene, Simulator
from tests.making import codes
from tests.measure.scenes import EIRP_TO_FIELD_DB, LIMIT_DB, carrier, outcome, pulses, scan

BURST = carrier(300, LIMIT_DB + 3, on_s=0.02, period_s=0.4)
SETUP = {"antenna": "6dBi", "preamp": "20dB", "limit": "fcc-15.109-b"}
SPAN = {"start": 280e6, "stop": 320e6}


def room(*sources):
    return Scene("room", sources, Bench(6, preamp_gain_db=20))


@pytest.mark.parametrize("model", ["keysight", "rigol", "tinysa"])
def test_a_burst_that_the_scan_misses_is_found_at_its_true_level(model):
    assert scan(BURST, model=model, watch=0).verdict == "pass"
    result = scan(BURST, model=model)
    assert outcome(result) == ("fail", True)
    assert result.worst.frequency_hz == pytest.approx(300e6, abs=60e3)
    assert result.worst.margin_db == pytest.approx(-3, abs=1.5)


@pytest.mark.parametrize("span_hz", [20e3, 500e3, 2e6])
def test_a_burst_that_fills_a_narrow_span_is_found(span_hz):
    span = {"start": 300e6 - span_hz / 2, "stop": 300e6 + span_hz / 2}
    assert scan(BURST, watch=0, **span).verdict == "pass"
    assert scan(BURST, **span).verdict == "fail"


def test_a_burst_between_two_steady_carriers_is_found():
    assert scan(BURST, *(carrier(mhz, LIMIT_DB - 1.5) for mhz in (299.5, 300.5))).verdict == "fail"


def test_a_power_cycle_during_the_watch_ends_the_users_word():
    with Simulator("rigol-rsa", room(), time_scale=0) as sim, mock.patch.object(Link, "pause"):
        cycled = []

        def cycle(done):
            if done.task.startswith("Watching") and done > 0.3 and not cycled:
                cycled.append(sim.inject("power-cycle"))

        setup = fieldsweep.load_setup(**SETUP)
        result = fieldsweep.scan(sim.resource, setup, **SPAN, panel_checked=True, progress=cycle)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["double-correction"])


def test_a_correction_that_shows_only_during_the_watch_withholds_the_pass():
    passed = scan(watch="1s")
    [held] = passed.step.burst_search.holds
    shifted = replace(held, sweep=replace(held.sweep, foreign_correction="a shift"))
    result = StepJudge(passed.setup).judge(
        replace(passed.step, burst_search=replace(passed.step.burst_search, holds=(shifted,)))
    )
    assert (passed.verdict, result.verdict) == ("pass", "inconclusive")
    assert codes(result.reasons) == ["double-correction"]


def test_what_the_watch_finds_is_measured_again():
    assert outcome(scan(replace(BURST, eirp_dbm=BURST.eirp_dbm + 10), remeasure=2)) == ("fail", False)
    slow = pulses(300, LIMIT_DB + 8, rate_hz=10, width_hz=300e3)  # quasi-peak reads 26 dB under the peak
    assert scan(slow, watch=0).verdict == "pass"
    assert (outcome(scan(slow)), scan(slow, remeasure=3).verdict) == (("fail", True), "pass")


def test_a_scan_with_another_detector_is_raised_by_that_detector():
    result = scan(replace(BURST, eirp_dbm=BURST.eirp_dbm + 10), limit="fcc-76.605-analog", detector="rms")
    assert result.verdict != "pass"
    assert result.sweep.settings.detector == "rms"


def test_the_wider_filter_fails_nothing_by_itself():
    """Through 1 MHz these pulses read 18 dB higher, and the two carriers add up."""
    close = [carrier(mhz, LIMIT_DB - 2) for mhz in (290, 290.4)]
    result = scan(pulses(310, LIMIT_DB - 5), *close)
    assert result.verdict == "pass"
    assert max(held.sweep.settings.rbw_hz for held in result.step.burst_search.holds) > 300e3


def test_the_crests_of_a_noisy_signal_are_no_glimpse():
    for under_db in range(2, 12, 2):  # through the wider filter, one or another just touches the limit
        channel = Channel("channel", 300e6, LIMIT_DB - under_db - EIRP_TO_FIELD_DB, width_hz=2e6)
        assert scan(channel, watch="2s").verdict == "pass"


def test_many_steady_channels_and_wide_pulses_under_the_limit_pass():
    channels = [
        Channel("TV", mhz * 1e6, LIMIT_DB - EIRP_TO_FIELD_DB, width_hz=8e6) for mhz in range(300, 800, 60)
    ]
    for sources in (channels, [pulses(500, LIMIT_DB - 8, rate_hz=5, width_hz=300e6)]):
        assert scan(*sources, start=216e6, stop=960e6).verdict == "pass"


def test_a_rectifiers_pulses_are_met_for_certain():
    narrow = pulses(300, LIMIT_DB + 18, rate_hz=100, width_hz=300e3)
    assert scan(narrow, start=216e6, stop=960e6, watch=0).verdict == "pass"
    assert scan(narrow, start=216e6, stop=960e6).worst.margin_db == pytest.approx(-18, abs=1.5)


def test_a_burst_above_pulses_that_a_final_has_cleared_is_found():
    sources = (
        pulses(300, LIMIT_DB + 4, rate_hz=20, width_hz=20e6),
        replace(BURST, eirp_dbm=BURST.eirp_dbm + 7),
    )
    assert scan(*sources, start=216e6, stop=500e6, remeasure=3).verdict == "fail"


def test_a_pass_says_what_it_can_have_missed():
    """5 s holds 100 looks of 50 ms, and 0.955 to the 100th is 0.01. The other 5 s are one sweep."""
    result = scan(start=216e6, stop=960e6, watch="10s")
    [message] = [each.message for each in result.warnings if each.code == "short-dwell"]
    in_filter_s = 5 * result.step.burst_search.holds[0].sweep.settings.rbw_hz / 744e6
    assert "100 times" in message
    assert "less than 4.5 %" in message
    assert float(re.search(r"(\d+) times a second", message)[1]) == pytest.approx(1 / in_filter_s, rel=0.05)


def test_a_pause_does_not_use_up_the_watch(monkeypatch):
    paused_s, now = [], time.monotonic
    monkeypatch.setattr(burst_search, "time", SimpleNamespace(monotonic=lambda: now() + sum(paused_s)))

    def pause(done):
        if done.task.startswith("Watching") and done > 0.1 and not paused_s:
            paused_s.append(600)

    assert scan(start=216e6, stop=960e6, watch="10s", progress=pause).step.burst_search.sweeps == 100


def test_what_a_lenient_limit_let_go_withholds_a_pass_by_a_stricter_one(tmp_path):
    span = {"start": 216e6, "stop": 960e6}
    for sources, verdict in (([BURST], "inconclusive"), ([], "pass")):
        assert scan(*sources, limit="fcc-15.109-a", record=tmp_path / "a.fsw", **span).verdict == "pass"
        assert fieldsweep.convert(tmp_path / "a.fsw", fieldsweep.load_setup(**SETUP)).verdict == verdict


def test_a_fail_and_a_long_dwell_are_not_watched():
    assert scan(carrier(300, LIMIT_DB + 3)).step.burst_search is None
    assert scan(dwell="1s", sweeps=2).step.burst_search is None


def test_a_glimpse_that_does_not_come_again_withholds_the_pass_in_the_recording_too(tmp_path):
    setup = fieldsweep.load_setup(**SETUP)
    with Simulator("keysight", room(), time_scale=0) as sim:

        def flash(done):
            on = done.task.startswith("Watching") and 0.3 < done < 0.35
            sim.scene = room(carrier(300, LIMIT_DB + 5)) if on else room()

        live = fieldsweep.scan(sim.resource, setup, **SPAN, progress=flash, record=tmp_path / "a.fsw")
    for result in (live, fieldsweep.convert(tmp_path / "a.fsw", setup)):
        assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["incomplete"])
        assert abs(result.frequency_hz[result.unjudged] - 300e6).max() < 5e6
    lenient = fieldsweep.load_setup(**SETUP | {"limit": "fcc-15.109-a"})  # 56.9 dBµV/m at 3 m
    assert fieldsweep.convert(tmp_path / "a.fsw", lenient).verdict == "pass"


def test_a_scan_that_is_stopped_while_it_watches_does_not_pass():
    def interrupt(done):
        if done.task.startswith("Watching"):
            raise KeyboardInterrupt

    result = scan(progress=interrupt)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["incomplete"])


def test_a_negative_watch_is_refused():
    with pytest.raises(fieldsweep.InputError, match="-1s"):
        scan(watch="-1s")


def test_a_span_from_0_hz_is_watched():
    setup = fieldsweep.load_setup(antenna="none", limit="fcc-15.107-b")
    with Simulator("generic", Scene("quiet", (), Bench(lisn=True)), time_scale=0) as sim:
        result = fieldsweep.scan(
            sim.resource, setup, start=0, stop=1e6, rbw=9e3, watch=0.1, panel_checked=True
        )
    assert result.step.burst_search.holds[-1].sweep.frequency_hz[-1] == 1e6
