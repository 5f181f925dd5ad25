"""What the noise gives away on models with blind spots, and that a clean analyzer is never accused."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import Cancelled
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_sim import MODELS, Bench, Carrier, Channel, Scene, Simulator
from tests.drivers.bench import DRIVERS, SPAN, WARNED, assert_true_levels, inferred, simulator, sweep_of
from tests.drivers.blind import PREAMP, clean_sweeps, hidden, is_found

WIDE = Scene("wide", [Channel("wide", 101.5e6, -10, width_hz=20e6)])
COMB = Scene("comb", [Carrier("line", 100e6 + n * 0.31e6, -30) for n in range(194)])


def triggers(sim):
    return sim.received.count(":INIT:IMM") + sim.received.count(":INIT")


def attenuations_db(sim):
    return [float(command.split()[1]) for command in sim.received if ":ATT " in command]


@pytest.mark.parametrize("model", WARNED)
def test_a_large_shift_of_either_sign_is_found(model):
    assert is_found(model, -55, bench=PREAMP)
    assert is_found(model, 25, bench=PREAMP) == (model not in ("generic", "tektronix"))  # with wide bounds


@pytest.mark.parametrize("model", WARNED)
def test_a_clean_analyzer_is_never_accused(model):
    for seed in range(5):
        sweeps, _ = clean_sweeps(model, seed)
        assert [inferred(sweep) for sweep in sweeps] == [None] * 3


@pytest.mark.parametrize("model", WARNED)
def test_a_clean_analyzer_on_a_quiet_bench_takes_no_extra_sweep(model):
    with simulator(model, noise=True) as sim, open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        analyzer.configure(SPAN)
        for _ in range(3):
            analyzer.sweep()
        assert (triggers(sim), attenuations_db(sim)) == (3, [])


def test_the_words_give_the_least_that_the_shift_can_be():
    # The simulated RSA's -143 dBm/Hz, less 30 dB, is 21 dB under the family's lowest.
    with hidden(-30), simulator("rigol-rsa", noise=True) as sim:
        words = inferred(sweep_of(sim))
    assert float(words.split()[3]) == pytest.approx(-21, abs=2)


@pytest.mark.parametrize("asked_db", [None, 0, 20])
def test_a_wide_signal_costs_one_trial_and_the_attenuator_only_goes_up_and_back(asked_db):
    with Simulator("rs-fsv", WIDE, time_scale=0) as sim, open_analyzer(sim.resource) as analyzer:
        settings = analyzer.configure(replace(SPAN, detector=Detector.RMS, attenuation_db=asked_db))
        before = sim.state()
        sweeps = [analyzer.sweep() for _ in range(12)]
        assert (sim.state(), triggers(sim)) == (before, 12 + 2)
        assert min(attenuations_db(sim)) >= settings.attenuation_db
        assert max(attenuations_db(sim)) == settings.attenuation_db + 20
    assert {(sweep.settings, inferred(sweep)) for sweep in sweeps} == {(settings, None)}
    assert sweeps[0].frequency_hz is sweeps[1].frequency_hz


@pytest.mark.parametrize("preamp", [False, True])
def test_a_saturated_mixer_follows_the_attenuator_too_but_is_no_correction(preamp):
    with Simulator("rigol", WIDE, bench=Bench(preamp_gain_db=80), time_scale=0) as sim:
        assert inferred(sweep_of(sim, replace(SPAN, preamp=preamp))) is None


def test_dwelling_on_a_signal_costs_no_trial():
    with simulator("rs-fsv", noise=True) as sim:
        sweep_of(sim, Request(99.997e6, 100.003e6, 100e3, Detector.AVERAGE))
        assert (triggers(sim), attenuations_db(sim)) == (1, [])


def test_with_the_attenuator_at_its_top_there_is_no_finding():
    with hidden(30), simulator("rigol", noise=True) as sim:
        assert inferred(sweep_of(sim, replace(SPAN, attenuation_db=30))) is None
        assert inferred(sweep_of(sim, replace(SPAN, attenuation_db=20)))


def test_an_hp_gets_its_attenuator_back_though_it_cannot_say_whether_that_was_coupled(monkeypatch):
    monkeypatch.setitem(MODELS, "hp-856x", replace(MODELS["hp-856x"], identity="HP8561B"))
    with simulator("hp-856x", noise=True) as sim, open_analyzer(sim.resource, "hp") as analyzer, hidden(25):
        analyzer.configure(SPAN)
        assert inferred(analyzer.sweep())
        assert sim.state()["attenuation_db"] is None
        assert "AMPCOR OFF" not in sim.received


def test_an_electronic_attenuator_is_not_taken_for_a_correction():
    with hidden(25), simulator("rs-fsp", noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.link.write(":INP:EATT:STAT ON")
        analyzer.configure(SPAN)
        assert inferred(analyzer.sweep()) is None


def test_stop_in_mid_trial_does_not_leave_the_attenuator_up():
    def stop(traffic):
        if armed and ":ATT 30" in traffic.text:
            armed.clear()
            raise Cancelled

    armed = [True]
    with (
        Simulator("rs-fsv", WIDE, time_scale=0) as sim,
        open_analyzer(sim.resource, on_traffic=stop) as analyzer,
    ):
        settings = analyzer.configure(SPAN)
        with pytest.raises(Cancelled):
            analyzer.sweep()
        assert analyzer.sweep().settings == settings
        assert sim.state()["attenuation_db"] is None


@pytest.mark.parametrize("bench", [None, PREAMP])
def test_a_finding_comes_and_goes_in_a_live_view(bench):
    with simulator("rs-fsv", noise=True, bench=bench) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(Request(200e6, 230e6, 120e3))
        assert inferred(analyzer.sweep()) is None
        with hidden(20):
            assert inferred([analyzer.sweep() for _ in range(10)][-1])
            before = triggers(sim)
            assert all(inferred(analyzer.sweep()) for _ in range(5))
            assert triggers(sim) == before + 5
        assert inferred(analyzer.sweep()) is None


@pytest.mark.parametrize(
    ("state", "words"), [("max-hold", "max hold"), ("min-hold", "min hold"), ("running-average", "averaging")]
)
def test_a_hold_or_a_running_average_shows_from_the_second_sweep_until_it_is_off(state, words):
    with simulator("generic", noise=True) as sim, open_analyzer(sim.resource) as analyzer:
        sim.leave(state)
        analyzer.configure(SPAN)
        assert inferred(analyzer.sweep()) is None
        for _ in range(4):
            assert words in inferred(analyzer.sweep())
        analyzer.link.write(":TRAC1:MODE WRIT")
        assert inferred(analyzer.sweep()) is None


def test_one_sweep_is_fresh_even_if_the_hold_was_left_on_the_very_same_settings():
    with simulator("generic") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.link.write(":FREQ:STAR 99MHZ;:FREQ:STOP 104MHZ;:BAND 100KHZ;:BAND:VID 300KHZ")
        analyzer.link.write(":SWE:TIME:AUTO ON;:DET POS")
        sim.leave("max-hold")
        analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())


def test_a_comb_as_dense_as_grass_is_not_averaging():
    with Simulator("generic", COMB, time_scale=0) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(Request(100e6, 160e6, 100e3))
        sweeps = [analyzer.sweep() for _ in range(4)]
        assert triggers(sim) == 4 + 2
    assert np.corrcoef(sweeps[0].reading, sweeps[1].reading)[0, 1] > 0.9
    assert not any(inferred(sweep) for sweep in sweeps)
