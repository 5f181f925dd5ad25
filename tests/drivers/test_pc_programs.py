"""Analyzers that are reached through their maker's program: Spike, LibreVNA-GUI and SignalVu."""

from dataclasses import replace

import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import InstrumentError, LinkError, RequestError
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import MODELS
from fieldsweep_sim.scpi.kinds import TraceFormat, report
from tests.drivers.bench import SPAN, assert_true_levels, simulator, sweep_of
from tests.drivers.matrix import scanned


def test_spike_gives_the_frequencies_of_its_own_bins():
    with simulator("spike") as sim:
        sweep = sweep_of(sim, Request(99.01e6, 103.99e6, 100e3))
    assert sweep.frequency_hz[[0, 1, -1]].tolist() == [99_000_000, 99_031_250, 104_000_000]
    assert_true_levels(sweep)


def test_a_span_between_two_of_its_bins_gets_both():
    with simulator("spike") as sim:
        assert sweep_of(sim, Request(100.001e6, 100.003e6, 100e3)).frequency_hz.tolist() == [
            100e6,
            100_031_250,
        ]


@pytest.mark.parametrize("state", ["dbuv", "dbmv"])
def test_a_spike_that_sends_its_trace_in_the_screens_unit_reads_true_but_gives_no_pass(state, monkeypatch):
    monkeypatch.setitem(MODELS["spike"].personality.commands, ":TRACe[:DATA]", report(TraceFormat(("",))))
    with simulator("spike", noise=True) as sim:
        sim.leave(state)
        sweep = sweep_of(sim)
    assert sweep.reading.max() == pytest.approx(-32, abs=0.3)  # -10 dBm, less 22 dB over 3 m at 100 MHz
    assert "in dBm" in dict(sweep.caveats)["unit"]


def test_spike_is_not_asked_for_millions_of_points():
    with simulator("spike") as sim, pytest.raises(RequestError, match="wider RBW"):
        sweep_of(sim, Request(30e6, 1e9, 100))


def test_an_axis_that_is_not_the_span_is_refused(monkeypatch):
    monkeypatch.setitem(MODELS["spike"].personality.commands, ":TRACe:XSTARt", report(lambda call: 200e6))
    with simulator("spike") as sim, pytest.raises(LinkError, match="garbled"):
        sweep_of(sim)


def test_the_librevna_program_with_no_device(monkeypatch):
    model = replace(MODELS["librevna"], identity="LibreVNA,LibreVNA-GUI,Not connected,1.6.2")
    monkeypatch.setitem(MODELS, "librevna", model)
    with simulator("librevna") as sim, pytest.raises(InstrumentError, match="Connect the LibreVNA"):
        open_analyzer(sim.resource)


def test_a_librevna_does_not_transmit_while_it_measures_and_needs_a_window():
    with simulator("librevna") as sim, open_analyzer(sim.resource) as analyzer:
        sim.leave("normalisation")
        analyzer.link.write(":SA:ACQ:WIND NONE")
        analyzer.configure(SPAN)
        assert "window None" in dict(analyzer.sweep().caveats)["double-correction"]
        assert "generator" not in sim.state()


@pytest.mark.parametrize("span", [Request(10e3, 1e6), Request(7.4e9, 7.5e9), Request(9e3, 7.5e9)])
def test_centre_and_span_reach_the_ends_of_the_range(span):
    with simulator("tektronix") as sim:
        assert sweep_of(sim, span).frequency_hz[[0, -1]].tolist() == [span.start_hz, span.stop_hz]


def test_signalvu_passes_on_the_users_word_with_only_the_commands_of_its_makers_examples():
    others = (
        ":TRAC1:SPEC:DET :TRAC1:SPEC:FUNC :UNIT:POW :SPEC:POIN:COUN :INP:ATT :INP:GAIN:STAT :SPEC:BAND:AUTO"
    )
    headers = [*others.split(), ":INP:CORR:EXT:GAIN:STAT"]
    lacks = dict.fromkeys(headers, "refusing") | {f"{header}?": "deaf" for header in headers}
    assert scanned("tektronix", lacks)[0].verdict == "inconclusive"
    result = scanned("tektronix", lacks, confirm="detector,unit")[0]
    assert (result.verdict, result.worst.margin_db) == ("pass", pytest.approx(6, abs=1))
