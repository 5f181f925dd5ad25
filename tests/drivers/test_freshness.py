"""A trace that is old, short or blank never passes."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep_drivers import freshness
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.diagnostics.selftest import self_test
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.identity import Identity
from fieldsweep_drivers.link import Link
from fieldsweep_sim.analyzer import SimulatedAnalyzer
from tests.drivers.bench import DRIVERS, SPAN, assert_true_levels, set_by_hand, simulator, sweep_of
from tests.drivers.firmware import Firmware
from tests.drivers.matrix import scanned
from tests.invariants.bench import codes

TRIGGERS = {"keysight": ":INIT:IMM", "rs": ":INIT:IMM", "spike": ":INIT", "siglent-ssa5000": ":INIT"}
NOISE_DBM = np.random.default_rng(0).normal(-90, 2, (2, 1001))


def alter_traces(monkeypatch, altered):
    read = SimulatedAnalyzer.read_dbm
    monkeypatch.setattr(SimulatedAnalyzer, "read_dbm", lambda self: altered(read(self), self))


@pytest.mark.parametrize("after", [0, 2])
@pytest.mark.parametrize("model", TRIGGERS)
def test_a_refused_trigger_is_an_error_on_the_first_sweep_or_any_other(model, after, monkeypatch):
    alter_traces(monkeypatch, lambda levels, analyzer: np.resize(levels, analyzer._axis()[2]))
    firmware = Firmware({TRIGGERS[model]: "refusing"}, after)
    with simulator(model, noise=True) as sim, firmware.fitted(), open_analyzer(sim.resource) as analyzer:
        analyzer.configure(SPAN)
        for _ in range(after):
            analyzer.sweep()
        analyzer.configure(replace(SPAN, stop_hz=120e6))  # which has more points
        with pytest.raises(InstrumentError, match="does not change"):
            analyzer.sweep()
        assert not self_test(analyzer)[1].ok


@pytest.mark.parametrize("model", ["tinysa", "rfexplorer", "hp"])
def test_noise_that_repeats_is_an_error_on_the_other_families_too(model, monkeypatch):
    alter_traces(monkeypatch, lambda levels, _: np.resize(NOISE_DBM[0] + 40, len(levels)))
    with (
        simulator(model) as sim,
        Firmware().fitted(),
        open_analyzer(sim.resource, DRIVERS[model]) as analyzer,
    ):
        analyzer.configure(SPAN)
        with pytest.raises(InstrumentError, match="does not change"):
            [analyzer.sweep() for _ in range(2)]


@pytest.mark.parametrize("points", [101, 2001])
def test_an_old_trace_is_known_when_it_is_resampled(points):
    old, new = (np.interp(np.linspace(0, 1000, points), np.arange(1001), each) for each in NOISE_DBM)
    assert freshness.repeats(NOISE_DBM[0], old.round(2))
    assert not freshness.repeats(NOISE_DBM[0], new)
    assert freshness.repeats(NOISE_DBM[0, :points], NOISE_DBM[0])


@pytest.mark.parametrize("model", ["keysight", "rs", "spike"])
def test_a_sweep_that_is_said_to_have_ended_too_soon_is_waited_for(model, monkeypatch):
    query = Link.query
    monkeypatch.setattr(Link, "query", lambda link, *call: "1" if call[0] == "*OPC?" else query(link, *call))
    with simulator(model, noise=True, time_scale=1) as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(replace(SPAN, sweep_time_s=0.15))
        sim.switch("product", False)
        assert analyzer.sweep().reading.max() < -60
        sim.switch("product", True)
        assert_true_levels(analyzer.sweep())


@pytest.mark.parametrize("model", ["keysight", "generic", "siglent", "keysight-n9320", "rs-fpc"])
def test_a_short_trace_is_an_error_when_the_count_cannot_be_read(model, monkeypatch):
    alter_traces(monkeypatch, lambda levels, _: levels[: len(levels) * 3 // 5])
    deaf = Firmware({":SWE:POIN?": "deaf"})
    with simulator(model) as sim, deaf.fitted(), pytest.raises(LinkError, match="points of a trace of"):
        sweep_of(sim)


@pytest.mark.parametrize("lacks", [{}, {":SWE:POIN?": "deaf"}])
def test_an_unknown_make_may_be_set_to_few_points(lacks):
    with simulator("generic") as sim, Firmware(lacks).fitted():
        set_by_hand(sim, points=201)
        assert len(sweep_of(sim).reading) == 201


@pytest.mark.parametrize("first", [0, 50])
def test_points_that_are_flat_under_thermal_noise_have_no_value(first, monkeypatch):
    alter_traces(monkeypatch, lambda levels, _: np.where(np.arange(len(levels)) < first, levels, -200.0))
    monkeypatch.setattr(Identity, "simulated", False)
    result = scanned("keysight", panel_checked=True)[0]
    assert (result.verdict, "invalid-data" in codes(result.reasons)) == ("inconclusive", True)


def test_a_flat_trace_at_a_likely_level_needs_a_look_at_the_panel(monkeypatch):
    alter_traces(monkeypatch, lambda levels, _: np.full_like(levels, -100.0))
    monkeypatch.setattr(Identity, "simulated", False)
    [reason] = scanned("keysight")[0].reasons
    assert (reason.code, "blank trace" in reason.message) == ("double-correction", True)


def test_a_steady_carrier_in_zero_span_is_no_resampled_trace():
    rng = np.random.default_rng(0)
    old_dbm, new_dbm = (-20 + 0.002 * rng.standard_normal(points) for points in (3000, 400))
    assert not freshness.repeats(old_dbm, new_dbm)
    assert not freshness.ends_in_old_noise(old_dbm, new_dbm)
