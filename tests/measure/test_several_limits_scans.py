"""Scans with a margin, an excluded band, several limits or a strong carrier, against known scenes."""

import re

import pytest

import fieldsweep
from fieldsweep_sim import Bench, Scene, Simulator
from tests.making import codes
from tests.measure.scenes import LIMIT_DB, carrier, outcome, pulses, scan


def test_a_final_can_earn_the_margin_that_the_peak_lacks():
    source, options = pulses(300, LIMIT_DB - 2), {"dwell": "10ms", "watch": 0}
    assert codes(scan(source, margin=6, **options).reasons) == ["margin"]
    assert scan(source, margin=6, remeasure=1, **options).verdict == "pass"


@pytest.mark.parametrize(("level", "verdict"), [(LIMIT_DB - 3, "inconclusive"), (LIMIT_DB + 5, "fail")])
def test_the_burst_search_looks_inside_the_margin(level, verdict):
    steady = [carrier(290, LIMIT_DB - 2)] if verdict == "fail" else []  # it lacks the margin already
    result = scan(carrier(305, level, on_s=0.01, period_s=0.23), *steady, margin=6)
    assert result.verdict == verdict


def test_each_limit_gets_its_own_finals_and_a_recording_keeps_them(tmp_path):
    """Both carriers fail CISPR's 40 dBµV/m by more than the pulses exceed the FCC's 46."""
    sources = carrier(205, 43), carrier(210, 43), pulses(250, 48, width_hz=2e6)
    options = {"start": 200e6, "stop": 260e6, "dwell": "10ms", "remeasure": 1, "record": tmp_path / "a.fsw"}
    result = scan(*sources, limit=["fcc-15.109-b", "cispr-32-b"], **options)
    for each in (result, fieldsweep.convert(tmp_path / "a.fsw")):
        assert [outcome(own) for own in each.by_limit] == [("pass", False), ("fail", False)]
        assert outcome(each) == ("fail", False)


def test_an_excluded_radio_gets_no_final_and_does_not_stop_the_pass():
    radio = carrier(300, 75, on_s=0.01, period_s=0.05)
    result = scan(radio, carrier(310, 35), exclude="298-302MHz", remeasure=2)
    assert result.verdict == "pass"
    assert [round(final.frequency_hz / 1e6) for final in result.step.finals] == [310]


def scan_beside_a_radio(*sources, preamp_db=0, record=None, start=280e6):
    """It reads −11 dBm, so the mixer makes a second harmonic of −68 dBm, which is 58 dBµV/m."""
    setup = fieldsweep.load_setup(
        antenna="6dBi",
        preamp=f"{preamp_db}dB" if preamp_db else None,
        limit="fcc-15.109-b",
        exclude="298-302MHz",
    )
    scene = Scene("radio", (carrier(300, 110 - preamp_db), *sources), Bench(6, preamp_gain_db=preamp_db))
    with Simulator("keysight", scene, time_scale=0) as sim:
        options = {"start": start, "stop": 620e6, "attenuation": 0, "watch": 0, "record": record}
        return fieldsweep.scan(sim.resource, setup, remeasure=len(sources), **options)


@pytest.mark.parametrize("start", [280e6, 580e6])
def test_a_harmonic_that_the_analyzer_makes_is_neither_a_pass_nor_a_fail(start, tmp_path):
    result = scan_beside_a_radio(record=tmp_path / "a.fsw", start=start)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["overload"])
    assert re.search(
        "notch or high-pass filter for the carrier (at|near) 30[01] MHz", result.reasons[0].message
    )
    assert result.peaks[0].suspect == "spurious"
    assert fieldsweep.convert(tmp_path / "a.fsw").reasons == result.reasons
    assert fieldsweep.convert(tmp_path / "a.fsw", start=605e6).verdict == "inconclusive"
    fieldsweep.write_csv(result, tmp_path / "a.csv")
    assert fieldsweep.convert(tmp_path / "a.csv", result.setup).verdict == "inconclusive"


def test_a_true_harmonic_fails_for_certain_unless_a_preamp_may_have_made_it():
    direct = scan_beside_a_radio(carrier(600, 72))
    assert outcome(direct) == ("fail", False)
    assert [check.fell for check in direct.step.harmonic_checks] == [False]
    assert "false-harmonic" not in codes(direct.warnings)
    amplified = scan_beside_a_radio(carrier(600, 52), preamp_db=20)
    assert outcome(amplified) == ("fail", True)
    assert "before the preamp" in amplified.advice
