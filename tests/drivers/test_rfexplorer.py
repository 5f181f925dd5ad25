"""RF Explorer: its stream, its older models, and the settings that move its levels."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import MODELS
from fieldsweep_sim.instrument import Reply
from fieldsweep_sim.personalities.rfexplorer import RfExplorerLink
from tests.drivers.bench import SPAN, assert_true_levels, set_by_hand, simulator, sweep_of

DRIVER = {"driver": "rfexplorer"}


@pytest.fixture
def ignoring(monkeypatch):
    def ignore(*commands):
        execute = RfExplorerLink.execute
        monkeypatch.setattr(
            RfExplorerLink,
            "execute",
            lambda self, text, client: iter(()) if text.startswith(commands) else execute(self, text, client),
        )

    return ignore


def test_a_model_that_keeps_112_points_covers_a_wide_span_in_parts(ignoring):
    ignoring("Cj")
    carriers = {100e6: -10.0, 111.25e6: -20.0, 128e6: -15.0}  # the second lies between two parts
    with simulator("rfexplorer", carriers) as sim:
        sweep = sweep_of(sim, Request(100e6, 130e6, 100e3), **DRIVER)
    assert_true_levels(sweep, carriers)
    assert sweep.frequency_hz[[0, -1]].tolist() == [100e6, 130e6]
    assert np.diff(sweep.frequency_hz).max() <= sweep.settings.rbw_hz / 2


@pytest.mark.parametrize("span", [Request(50e3, 2e6, 10e3), Request(955e6, 960e6, 100e3)])
def test_it_reaches_both_ends_of_its_range(span):
    with simulator("rfexplorer") as sim:
        sweep = sweep_of(sim, span, **DRIVER)
    assert sweep.frequency_hz[0] <= span.start_hz
    assert sweep.frequency_hz[-1] >= span.stop_hz
    assert np.diff(sweep.frequency_hz).max() <= sweep.settings.rbw_hz / 2


@pytest.mark.parametrize("points", [112, 300, 512])
def test_each_framing_after_a_sweep_that_was_cut_short(points, monkeypatch):
    stream = RfExplorerLink._stream

    def cut_short_first(self, client, is_triggered):
        yield Reply(b"$S\x70#$\r\n\xff\xfe\xff\xfe\x00")
        yield from stream(self, client, is_triggered)

    monkeypatch.setattr(RfExplorerLink, "_stream", cut_short_first)
    with simulator("rfexplorer") as sim:
        assert_true_levels(sweep_of(sim, Request(99e6, 99e6 + (points - 2) * 100e3, 100e3), **DRIVER))


@pytest.mark.parametrize(
    ("command", "state", "words"), [("CO", "offset", "offset"), ("C+", "max-hold", "calc")]
)
def test_an_offset_or_a_hold_that_stays_is_named(command, state, words, ignoring):
    ignoring(command)
    with simulator("rfexplorer") as sim:
        sim.leave(state)
        assert words in sweep_of(sim, **DRIVER).foreign_correction


@pytest.mark.parametrize(
    ("stage", "direct"),
    [({"attenuation_db": 30.0}, {"attenuation_db": 0}), ({"preamp": True}, {"preamp": False})],
)
def test_the_input_stage_moves_only_when_asked_and_withholds_a_pass_until_then(stage, direct):
    with simulator("rfexplorer") as sim:
        set_by_hand(sim, **stage)
        found = sim.state()
        as_found = sweep_of(sim, **DRIVER)
        assert "a0" not in sim.received
        as_asked = sweep_of(sim, replace(SPAN, **direct), **DRIVER)
        assert sim.state() == found
    assert_true_levels(as_found)
    assert_true_levels(as_asked)
    assert ["double-correction" in dict(each.caveats) for each in (as_found, as_asked)] == [True, False]


def test_a_combined_model_names_both_receivers(monkeypatch):
    monkeypatch.setitem(MODELS, "rfexplorer", replace(MODELS["rfexplorer"], identity="003,005,01.33"))
    with simulator("rfexplorer") as sim, open_analyzer(sim.resource, **DRIVER) as analyzer:
        assert (str(analyzer.identity), analyzer.identity.options) == ("RF Explorer WSUB1G", ("WSUB3G",))
