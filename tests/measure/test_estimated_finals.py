"""Finals on analyzers that lack the rule's detector."""

import pytest

import fieldsweep
from fieldsweep.report.data import as_json
from fieldsweep.report.peak_table import peak_table
from fieldsweep.report.scales import Scale
from fieldsweep_drivers.link import Link
from fieldsweep_sim import Bench, Scene, Simulator
from tests.making import codes
from tests.measure.scenes import LIMIT_DB, carrier, outcome, pulses

SETUP = {"antenna": "6dBi", "preamp": "20dB", "limit": "fcc-15.109-b"}


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(Link, "pause", lambda *_: None)


def scan(*sources, model="siglent", emi=(), prepare=lambda sim: None, **options):
    options = {"start": 296e6, "stop": 304e6, "remeasure": 2, "watch": 0, "panel_checked": True} | options
    scene = Scene("room", sources, Bench(6, preamp_gain_db=20))
    with Simulator(model, scene, time_scale=0, options=emi) as sim:
        prepare(sim)
        return fieldsweep.scan(sim.resource, fieldsweep.load_setup(**SETUP), **options)


@pytest.mark.parametrize("model", ["siglent", "rigol", "keysight", "rs"])
def test_pulses_are_cleared_by_a_bound(model):
    result = scan(pulses(300, 52, width_hz=1e6), model=model, dwell="20ms")
    [final] = result.worst.finals
    assert (result.verdict, final.detector, final.estimated) == ("pass", "quasi-peak", True)
    assert 52 - 12 <= final.level < 52 - 12 + 6
    assert "not-remeasured" not in codes(result.warnings)


def test_it_is_marked_and_another_limit_judges_the_records_again(tmp_path):
    result = scan(pulses(300, 52, width_hz=1e6), dwell="20ms", record=tmp_path / "a.fsw")
    assert as_json(result, 1)["peaks"][0]["finals"][0]["estimated"] is True
    assert "QP estimated" in " ".join(peak_table(result, Scale.DECIBELS, 1)[1][0])
    again = fieldsweep.convert(tmp_path / "a.fsw", fieldsweep.load_setup(**SETUP))
    assert again.worst.finals[0].level == pytest.approx(result.worst.finals[0].level, abs=0.01)
    further = fieldsweep.convert(tmp_path / "a.fsw", fieldsweep.load_setup(**SETUP, distance="10m"))
    assert outcome(further) == ("fail", True)


def test_a_real_detector_is_not_an_estimate():
    result = scan(carrier(300, 50), model="keysight", emi=None)
    assert as_json(result, 1)["peaks"][0]["finals"][0]["estimated"] is False


@pytest.mark.parametrize("model", ["siglent", "hp", "tinysa"])
def test_a_steady_carrier_fails_for_certain(model):
    result = scan(carrier(300, 55), model=model)
    assert outcome(result) == ("fail", False)
    assert (result.worst.finals[0].estimated, result.worst.finals[0].level) == (
        True,
        pytest.approx(55, abs=1.5),
    )


@pytest.mark.parametrize(
    "source",
    [pulses(300, 56, 5000, 1e6), pulses(300, 64, width_hz=1e6), carrier(300, 56, on_s=0.005, period_s=0.01)],
)
def test_a_bound_over_the_limit_proves_nothing_else(source):
    result = scan(source, dwell="20ms")
    assert outcome(result) == ("fail", True)
    assert result.worst.finals[0].estimated
    assert result.worst.finals[0].level > LIMIT_DB


@pytest.mark.parametrize("model", ["tinysa", "anritsu"])
def test_an_analyzer_that_cannot_support_it_says_so(model):
    result = scan(pulses(300, 52, 5000, 1e6), model=model, sweeps=5)
    assert outcome(result) == ("fail", True)
    assert not result.worst.finals
    assert "not-remeasured" in codes(result.warnings)


@pytest.mark.parametrize("detectors", [{"peak"}, {"rms"}])
def test_an_emission_that_is_off_during_a_record_is_not_cleared(detectors):
    def prepare(sim):
        def switch(tuning):
            sim.scene.switch(
                "product", not (tuning.start_hz == tuning.stop_hz and tuning.detector in detectors)
            )

        sim.on_trigger(switch)

    assert outcome(scan(pulses(300, 62, width_hz=1e6), prepare=prepare, dwell="20ms")) == ("fail", True)


@pytest.mark.parametrize("emi", [(), None])
@pytest.mark.parametrize("mhz", [298.94, 299.6])
def test_a_burst_beside_or_beneath_stronger_pulses_is_found(emi, mhz):
    sources = pulses(300, 53, width_hz=1e6), carrier(mhz, 49, on_s=0.02, period_s=0.1)
    result = scan(*sources, model="rs", emi=emi, start=294e6, stop=306e6, dwell="20ms", remeasure=4)
    assert result.verdict == "fail"
    assert result.worst.frequency_hz == pytest.approx(mhz * 1e6, abs=120e3)


@pytest.mark.parametrize(
    "sources",
    [
        (pulses(300, 53, width_hz=1e6), carrier(298.94, 50, on_s=0.02, period_s=0.1)),
        (carrier(300, 43, on_s=0.004, period_s=0.02), carrier(299.96, 58, on_s=1e-4, period_s=0.1)),
    ],
)
def test_a_burst_that_only_the_burst_search_meets_is_not_taken_for_its_neighbour(sources):
    result = scan(*sources, model="rs", emi=None, start=290e6, stop=310e6, sweeps=3, remeasure=4, watch=None)
    assert result.verdict == "fail"


@pytest.mark.parametrize("emi", [(), None])
@pytest.mark.parametrize(
    "burst", [carrier(300.2, 51, on_s=0.65, period_s=2.5), carrier(300.03, 50, on_s=0.4, period_s=4)]
)
def test_a_slow_burst_is_not_cleared_with_the_blips_beside_it(emi, burst):
    blips = carrier(300, 53, on_s=2e-5, period_s=0.05)
    result = scan(blips, burst, model="keysight", emi=emi, dwell="60ms", remeasure=1)
    assert result.verdict == "fail"
    assert any(abs(final.frequency_hz - burst.frequency_hz) < 60e3 for final in result.step.finals)


def test_a_stricter_limit_does_not_clear_what_nothing_looked_beneath(tmp_path):
    """At 10 m the limit is 10.5 dB lower: over the pulses' quasi-peak, and under the carrier."""
    sources = pulses(300, 45, 20, 2e6), carrier(300.4, 38)
    assert scan(*sources, emi=None, dwell="60ms", remeasure=1, record=tmp_path / "a.fsw").verdict == "pass"
    further = fieldsweep.convert(tmp_path / "a.fsw", fieldsweep.load_setup(**SETUP, distance="10m"))
    assert further.verdict == "fail"


def test_pulses_all_over_a_narrow_span_are_no_noise_floor():
    result = scan(pulses(300, 70, 20), start=298e6, stop=302e6, dwell="10ms", remeasure=0)
    assert outcome(result) == ("fail", True)
    assert result.worst.width != "noise"


def test_a_weak_burst_on_the_slope_of_pulses_does_not_keep_them_from_passing():
    sources = pulses(300, 56, 20, 3e5), carrier(300.2, 42, on_s=0.02, period_s=0.1)
    result = scan(*sources, model="keysight", emi=None, dwell="60ms", remeasure=1)
    assert result.verdict == "pass"
    assert any(abs(final.frequency_hz - 300.2e6) < 30e3 for final in result.step.finals)
