"""Where real analyzers are known or said to differ from their family's usual ways."""

from dataclasses import replace

import pytest

import fieldsweep
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_sim import MODELS, Bench, Carrier, Pulses, Scene, Simulator
from fieldsweep_sim.personalities import keysight, rigol, rs, siglent
from tests.drivers.bench import SPAN, assert_true_levels, inferred, set_by_hand, simulator, sweep_of
from tests.drivers.blind import hidden
from tests.drivers.firmware import Firmware
from tests.drivers.matrix import scanned
from tests.invariants.bench import codes

QUASI_PEAK = Request(99.99e6, 100.01e6, 120e3, Detector.QUASI_PEAK)


@pytest.mark.parametrize("state", ["spur-removal", "repeat"])
def test_a_tinysa_does_not_average_bursts_away(state):
    bursts = Carrier("bursts", 100e6, -10, on_s=0.01, period_s=0.1)
    with Simulator("tinysa-ultra", Scene("bursts", [bursts]), noise=False, time_scale=0) as sim:
        sim.leave(state)
        assert_true_levels(sweep_of(sim), {100e6: -10.0})


@pytest.mark.parametrize(("found_db", "is_told"), [(None, False), (0.0, False), (12.0, True)])
def test_a_tinysas_attenuator_goes_back_to_auto_or_the_doubt_is_named(found_db, is_told):
    with simulator("tinysa") as sim:
        set_by_hand(sim, attenuation_db=found_db)
        with open_analyzer(sim.resource) as analyzer:
            analyzer.configure(replace(SPAN, attenuation_db=found_db or 0))
            assert sim.state()["attenuation_db"] == (found_db or 0)  # and no longer automatic
            analyzer.configure(replace(SPAN, attenuation_db=20))
        assert sim.state()["attenuation_db"] == found_db
    assert ("attenuator was automatic" in " ".join(analyzer.unrestored)) == is_told


def test_an_attenuator_that_the_lna_pins_proves_nothing_about_overload(monkeypatch):
    model = MODELS["tinysa-ultra"]
    monkeypatch.setitem(MODELS, "tinysa-ultra", replace(model, left_states={"lna": {"preamp": True}}))
    result, _, _ = scanned("tinysa-ultra", state="lna", check_overload=True, attenuation=None)
    assert any("did not add 10 dB" in warning.message for warning in result.warnings)


def conducted(model, margin_db, at_hz, ac_coupled=True, **more):
    """A line through a LISN, so far under FCC class B's average limit: 56 dBµV at 150 kHz, 50 from 5 MHz."""
    setup = fieldsweep.load_setup(antenna="none", limit="fcc-15.107-b")
    options = {"start": at_hz - 2e3, "stop": at_hz + 40e3, "watch": 0, "panel_checked": True}

    def scan(eirp_dbm, ac_coupled):
        scene = Scene("line", [Carrier("line", at_hz, eirp_dbm)], Bench())
        with Simulator(model, scene, noise=False, time_scale=0) as sim:
            set_by_hand(sim, ac_coupled=ac_coupled)
            result = fieldsweep.scan(sim.resource, setup, **options | more)
            assert not [command for command in sim.received if "COUP " in command]
        return result

    return scan(-100 + scan(-100, False).worst.margin_db - margin_db, ac_coupled)


@pytest.mark.parametrize("model", ["keysight", "rs"])
def test_ac_coupling_withholds_the_pass_only_where_it_could_cost_more_than_the_margin(model):
    over = conducted(model, -2, 152e3)  # which a 150 kHz high-pass shows as 1 dB under
    assert (over.verdict, codes(over.reasons)) == ("inconclusive", {"ac-coupled"})
    assert conducted(model, 12, 152e3).verdict == "pass"
    assert conducted(model, 1, 6e6).verdict == "pass"
    assert conducted(model, 1, 152e3, ac_coupled=False).verdict == "pass"


def test_a_coupling_that_cannot_be_read_is_confirmed_by_name_and_not_with_the_panel():
    with Firmware({":INP:COUP?": "deaf"}).fitted():
        unknown = conducted("keysight", 1, 152e3, ac_coupled=False)
        confirmed = conducted("keysight", 1, 152e3, ac_coupled=False, confirm="coupling")
    assert (unknown.verdict, codes(unknown.reasons)) == ("inconclusive", {"ac-coupled"})
    assert "--confirm coupling" in unknown.reasons[0].message
    assert confirmed.verdict == "pass"
    assert any("You confirmed it: DC coupling" in warning.message for warning in confirmed.warnings)


def test_an_early_siglent_is_read_only_once_its_sweep_has_really_ended(monkeypatch):
    monkeypatch.setitem(MODELS, "siglent", siglent.EARLY_SSA3021X)
    deaf = {":FREQ:OFFS?": "deaf", ":DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS?": "deaf"}
    with simulator("siglent", noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        for query in deaf:  # which spares the wait
            analyzer.queries.give_up(query, "no reply")
        analyzer.configure(Request(200e6, 205e6, 100e3, sweep_time_s=0.05))
        analyzer.sweep()
        analyzer.configure(Request(96e6, 101e6, 100e3, sweep_time_s=0.05))
        sweep = analyzer.sweep()
    assert len(sweep.reading) == 1001
    assert sweep.frequency_hz[sweep.reading.argmax()] == pytest.approx(100e6, abs=50e3)
    assert "frequency offset" in dict(sweep.caveats)["double-correction"]


@pytest.mark.parametrize("is_log", [True, False])
def test_a_log_axis_that_no_query_shows_is_found_by_where_it_puts_a_peak(is_log):
    with simulator("siglent", {50e6: -20.0}, noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        set_by_hand(sim, log_axis=is_log)
        analyzer.configure(Request(30e6, 75e6, 120e3))
        sweeps = [analyzer.sweep() for _ in range(3)]
        assert sim.received.count(":INIT:IMM") == 3 + 1
    assert [bool(inferred(sweep)) for sweep in sweeps] == [is_log] * 3
    assert ("double-correction" in dict(sweeps[0].caveats)) == is_log


def test_a_siglents_quasi_peak_dwell_follows_the_time_asked_for():
    scene, levels = Scene("slow pulses", [Pulses("pulses", 100e6, -10, width_hz=1e6, rate_hz=2)]), {}
    for model in ("siglent", "rigol"):  # which has no dwell of its own
        with Simulator(model, scene, noise=False, time_scale=0) as sim, Firmware().fitted():
            found = sim.state()
            levels[model] = sweep_of(sim, replace(QUASI_PEAK, sweep_time_s=5)).reading.max()
            assert sim.state() == found
    assert levels["siglent"] == pytest.approx(levels["rigol"], abs=0.1)


@pytest.mark.parametrize("lacks", [{":QPD:DWEL:TIME?": "deaf"}, {":QPD:DWEL:TIME": "refusing"}])
def test_without_that_dwell_the_peak_detector_stands_in(lacks):
    with simulator("siglent") as sim, Firmware(lacks).fitted():
        assert sweep_of(sim, replace(QUASI_PEAK, sweep_time_s=5)).settings.detector is Detector.PEAK


@pytest.mark.parametrize("lacks", [{}, {":STAT:QUES:INT:UNC:COND?": "deaf"}])
def test_a_keysights_latched_uncal_does_not_spoil_good_sweeps(lacks):
    with simulator("keysight") as sim, Firmware(lacks).fitted(), open_analyzer(sim.resource) as analyzer:
        set_by_hand(sim, sweep_time_s=1e-3, rbw_hz=1e3)
        analyzer.configure(SPAN)
        assert not analyzer.sweep().uncal
        sim.inject_at_sweep("uncal")
        assert analyzer.sweep().uncal


def test_an_n9340b_sweeps_and_its_detector_is_confirmed_by_name(monkeypatch):
    monkeypatch.setitem(MODELS, "keysight-n9320", keysight.N9340)
    lacks = {":DET:TRAC1?": "deaf"}  # which spares the wait
    assert codes(scanned("keysight-n9320", lacks)[0].reasons) == {"detector"}
    result, firmware, _ = scanned("keysight-n9320", lacks, confirm="detector")
    assert result.verdict == "pass"
    assert result.worst.margin_db == pytest.approx(6, abs=0.5)
    with simulator("keysight-n9320", time_scale=1) as sim, firmware.fitted():
        assert_true_levels(sweep_of(sim, replace(SPAN, sweep_time_s=0.1)))


def test_an_anritsu_that_knows_its_modes_only_by_number():
    with simulator("anritsu") as sim, Firmware({":INST:SEL?": "deaf", ":INST:SEL": "refusing"}).fitted():
        sim.leave("other-mode")
        assert_true_levels(sweep_of(sim))
        assert sim.state()["mode"] == "other"


def test_a_rigols_err_and_na_are_neither_corrections_nor_sent_back(monkeypatch):
    monkeypatch.setitem(MODELS, "rigol", rigol.DSA815_TG)
    with simulator("rigol", options=()) as sim:
        sweep = sweep_of(sim, replace(SPAN, rbw_hz=120e3))
        assert not [command for command in sim.received if command.endswith(("ERR", "N/A"))]
    assert (sweep.foreign_correction, sweep.caveats, sweep.settings.emi_filter) == (None, (), False)


@pytest.mark.parametrize(("model", "peak_rbw_hz"), [(rs.FSP, 100e3), (rs.ESCI, 120e3)])
def test_an_older_rs_has_quasi_peak(model, peak_rbw_hz, monkeypatch):
    monkeypatch.setitem(MODELS, "rs-fsp", model)
    with simulator("rs-fsp") as sim, open_analyzer(sim.resource) as analyzer:
        assert analyzer.configure(replace(QUASI_PEAK, detector=Detector.PEAK)).rbw_hz == peak_rbw_hz
        taken = analyzer.configure(QUASI_PEAK)
    assert (taken.detector, taken.rbw_hz, taken.emi_filter) == (Detector.QUASI_PEAK, 120e3, True)


def test_a_shifted_noise_floor_withholds_until_the_panel_is_checked_and_leaves_a_fail_standing():
    with hidden(-50):
        assert codes(scanned("fieldfox")[0].reasons) == {"double-correction"}
        assert scanned("fieldfox", panel_checked=True)[0].verdict == "pass"
    with simulator("fieldfox", noise=True) as sim, hidden(25):
        attenuations_db = []
        sim.on_trigger(lambda settings: attenuations_db.append(settings.attenuation_db))
        setup = fieldsweep.load_setup(antenna="0dBi", limit="fcc-15.109-b")
        result = fieldsweep.scan(sim.resource, setup, start="99MHz", stop="104MHz", watch=0)
    assert (result.verdict, "double-correction" in codes(result.reasons)) == ("fail", True)
    assert min(attenuations_db) == attenuations_db[0] < max(attenuations_db)
