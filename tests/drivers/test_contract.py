"""What every driver promises, held against every simulated model."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import InstrumentError, RequestError
from fieldsweep_drivers.sweep import Detector, Request
from fieldsweep_sim import MODELS
from tests.drivers import matrix
from tests.drivers.bench import (
    DRIVERS,
    FOUND,
    LOG_AXIS_UNSEEN,
    NEED_PANEL_CHECK,
    NO_ATTENUATOR,
    NO_SWEEP_TIME,
    PRESCAN,
    SPAN,
    WARNED,
    assert_true_levels,
    inferred,
    restorable,
    set_by_hand,
    simulator,
    sweep_of,
)

every_model = pytest.mark.parametrize("model", MODELS)
LEFT_STATES = [(model, state) for model in MODELS for state in (None, *MODELS[model].left_states)]
# No query tells of these, so they are cleared and stay so: the words under which `unrestored` lists each.
UNREADABLE = {
    ("tinysa", "external-gain"): "external gain",
    ("tinysa-ultra", "external-gain"): "external gain",
    ("hp-856x", "single-sweep"): "single sweep",
    ("hp-856x", "max-hold"): "hold",
    ("hp-856x", "view"): "view",
    ("hp-856x", "correction"): "amplitude correction",
    ("gwinstek", "max-hold"): "trace mode",
    ("gwinstek", "view"): "trace mode",
}


@pytest.fixture
def sim(model):
    with simulator(model) as sim:
        yield sim


@pytest.fixture
def analyzer(model, sim):
    found = restorable(sim)
    with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        yield analyzer
    assert sim.rejected == []
    assert analyzer.unrestored == analyzer.unreadable
    assert restorable(sim) == found


def assert_found(model, state):
    with simulator(model, noise=True) as sim:
        sim.leave(state)
        found = restorable(sim)
        if state == "view":
            with pytest.raises(InstrumentError, match="clear-write"):
                sweep_of(sim, PRESCAN)
        else:
            assert "noise floor" in inferred(sweep_of(sim, PRESCAN))
        assert (restorable(sim), sim.rejected) == (found, [])


@pytest.mark.parametrize(("model", "state"), LEFT_STATES)
def test_whatever_the_last_user_left_levels_are_true_or_it_is_found_or_it_is_listed(model, state, sim):
    clean = restorable(sim)
    if state:
        sim.leave(state)
    found = restorable(sim)
    with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        analyzer.configure(SPAN)
        sweep = analyzer.sweep()
    caveat = "double-correction" if model in NEED_PANEL_CHECK else "corrections-unknown"
    if state in FOUND.get(model, ()):
        assert_found(model, state)
    elif words := WARNED.get(model, {}).get(state):
        assert words in dict(sweep.caveats)[caveat]
    else:
        assert_true_levels(sweep)
    assert (caveat in dict(sweep.caveats)) == (model in WARNED or model in LOG_AXIS_UNSEEN)
    assert (sweep.foreign_correction, sweep.uncal, bool(sweep.overload)) == (None, False, False)
    assert sim.rejected == []
    assert analyzer.unrestored == analyzer.unreadable
    assert bool(analyzer.unrestored) == (model in ("tinysa", "tinysa-ultra", "hp-856x", "gwinstek"))
    if unreadable := UNREADABLE.get((model, state)):
        assert restorable(sim) == clean | {"correction_tables": found["correction_tables"]}
        assert unreadable in " ".join(analyzer.unrestored)
    else:
        assert restorable(sim) == found


@pytest.mark.parametrize("model", [model for model in MODELS if model != "rfexplorer"])  # it has none
def test_a_zero_span_is_put_back(model, sim):
    set_by_hand(sim, start_hz=50e6, stop_hz=50e6)
    found = restorable(sim)
    with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())
    assert (restorable(sim), sim.rejected, analyzer.unrestored) == (found, [], analyzer.unreadable)


@every_model
def test_whatever_its_firmware_lacks_the_level_is_right_or_the_pass_is_withheld(model):
    rng = random.Random(model)
    quick = [state for state in matrix.states(model) if state != "other-mode"]  # which is really silent
    for state, count in ((None, 2), (rng.choice(quick), 1)):
        cases = matrix.cases(model, state)
        for lacks in rng.sample(cases, min(count, len(cases))):
            assert matrix.problem(model, lacks, state) is None, (lacks, state)


@every_model
def test_nothing_is_sent_that_the_family_does_not_know(model, sim):
    log = []
    with open_analyzer(sim.resource, DRIVERS[model], on_traffic=log.append) as analyzer:
        for detector in analyzer.abilities.detectors:
            request = Request(99.9e6, 100.1e6, 120e3, detector, attenuation_db=10, preamp=True)
            for variant in (request, replace(request, stop_hz=100.2e6), Request(99e6, 101e6, preamp=False)):
                analyzer.configure(variant)
        analyzer.sweep()
    assert sim.rejected == []
    for sent, following in itertools.pairwise(log):
        if sent.direction == "sent" and sent.text.split()[0].endswith("?"):
            assert following.direction == "received", f"no reply to {sent.text}"


@every_model
def test_it_is_recognised_and_connecting_changes_nothing(model, sim):
    found = restorable(sim)
    # An HP is greeted only once *IDN? has gone unanswered for most of the timeout.
    with open_analyzer(sim.resource, timeout_s=3 if DRIVERS[model] == "hp" else 5) as analyzer:
        assert analyzer.name == DRIVERS[model]
        assert analyzer.identity.simulated
        assert restorable(sim) == found


@every_model
def test_each_sweep_is_fresh_and_carries_its_own_axis(analyzer, sim):
    analyzer.configure(SPAN)
    first, second = analyzer.sweep(), analyzer.sweep()
    assert second.frequency_hz is first.frequency_hz
    for start_hz, stop_hz in [(200e6, 202e6), (102e6, 104e6), (50e6, 52e6), (99e6, 101e6)]:
        analyzer.configure(replace(SPAN, start_hz=start_hz, stop_hz=stop_hz))
        sweep = analyzer.sweep()
        assert sweep.frequency_hz[[0, -1]] == pytest.approx([start_hz, stop_hz], abs=50e3)
        assert np.diff(sweep.frequency_hz).max() <= sweep.settings.rbw_hz / 2 + 1e-6
        assert (sweep.reading.max() > -60) == (90e6 < start_hz < 110e6)
    sim.switch("product", False)
    assert analyzer.sweep().reading.max() < -60


@every_model
def test_an_unchanged_request_costs_nothing(analyzer, sim):
    settings = analyzer.configure(SPAN)
    heard = len(sim.received)
    assert analyzer.configure(replace(SPAN)) == settings
    assert len(sim.received) == heard


@every_model
def test_the_filter_is_the_emi_one_or_else_not_too_narrow(analyzer):
    for rbw_hz in (9e3, 20e3, 120e3):
        settings = analyzer.configure(Request(99.5e6, 100.5e6, rbw_hz))
        if rbw_hz in analyzer.abilities.emi_rbws_hz:
            assert (settings.rbw_hz, settings.emi_filter) == (rbw_hz, True)
        else:
            assert not settings.emi_filter
            assert min(rbw_hz, 100e3) <= settings.rbw_hz < 1.7 * rbw_hz
        assert settings.vbw_hz is None or settings.vbw_hz >= 3 * settings.rbw_hz
        assert_true_levels(analyzer.sweep())


@every_model
def test_each_detector_is_the_one_reported_or_falls_back(analyzer, sim):
    theirs = {"voltage-average": "average"}
    for detector in ("quasi-peak", "average", "rms", "sample", "peak"):
        settings = analyzer.configure(Request(99.5e6, 100.5e6, 120e3, Detector(detector), points=401))
        state = restorable(sim)
        used = state["average_type"] if state["detector"] == "average" else state["detector"]
        if settings.stepped:  # it has no choice of detector
            assert settings.detector in analyzer.abilities.detectors
        else:
            assert settings.detector == theirs.get(used, used)
            assert settings.detector == (detector if detector in analyzer.abilities.detectors else "peak")
        assert_true_levels(analyzer.sweep())


@every_model
def test_a_least_sweep_time_lengthens_a_sweep_and_never_shortens_one(model, analyzer, sim):
    automatic_s = analyzer.configure(SPAN).sweep_time_s
    if DRIVERS[model] in NO_SWEEP_TIME:
        assert analyzer.configure(replace(SPAN, sweep_time_s=9)).sweep_time_s == automatic_s
        return
    for stop_hz in (104e6, 105e6):
        assert analyzer.configure(replace(SPAN, stop_hz=stop_hz, sweep_time_s=0.06)).sweep_time_s == 0.06
        assert sim.state()["sweep_time_s"] == 0.06
    assert_true_levels(analyzer.sweep())
    for least_s in (None, 1e-4):
        assert analyzer.configure(replace(SPAN, sweep_time_s=least_s)).sweep_time_s == automatic_s
        assert sim.state()["sweep_time_s"] is None
    analyzer.configure(replace(SPAN, sweep_time_s=9))  # which leaving must undo


@every_model
def test_the_attenuator_and_preamp_move_only_when_asked(model, analyzer, sim):
    found = restorable(sim)
    analyzer.configure(SPAN)
    analyzer.sweep()
    assert [sim.state()[key] for key in ("attenuation_db", "preamp")] == [found["attenuation_db"], False]
    analyzer.configure(replace(SPAN, attenuation_db=17))
    sweep = analyzer.sweep()
    assert_true_levels(sweep)
    if model in NO_ATTENUATOR:
        assert "attenuator" in dict(sweep.caveats)["setting-ignored"]
    else:
        assert 17 <= sweep.settings.attenuation_db <= 20


@every_model
def test_a_span_beyond_its_range_is_refused_and_does_no_harm(model, sim):
    with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        analyzer.configure(SPAN)
        with pytest.raises(RequestError, match="within its range"):
            analyzer.configure(Request(100e6, 45e9, 1e6))
        assert_true_levels(analyzer.sweep())


@every_model
def test_it_is_restored_after_ctrl_c_in_mid_sweep(model, sim):
    def press_ctrl_c(traffic):
        if armed and traffic.direction == "received":
            armed.clear()
            raise KeyboardInterrupt

    armed, found = [], restorable(sim)
    with open_analyzer(sim.resource, DRIVERS[model], on_traffic=press_ctrl_c) as analyzer:
        analyzer.configure(SPAN)
        armed.append(True)
        with pytest.raises(KeyboardInterrupt):
            analyzer.sweep()
    assert restorable(sim) == found
    with pytest.raises(InstrumentError, match="closed"):
        analyzer.sweep()


@every_model
def test_ctrl_c_while_it_is_being_restored_does_not_cut_that_short(model, sim):
    def press_ctrl_c(traffic):
        if presses and traffic.direction == "sent" and presses.pop():
            raise KeyboardInterrupt

    presses, found = [], restorable(sim)
    analyzer = open_analyzer(sim.resource, DRIVERS[model], on_traffic=press_ctrl_c)
    analyzer.configure(SPAN)
    analyzer.sweep()
    presses += [True, False, False, True]
    with pytest.raises(KeyboardInterrupt):
        analyzer.close()
    assert (restorable(sim), presses) == (found, [])
