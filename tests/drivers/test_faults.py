"""Lost links, broken replies, Stop, and hands on the front panel."""

import contextlib
import socket
import threading
from dataclasses import replace

import pytest

from fieldsweep_drivers import scpi_settings
from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import Cancelled, LinkError, RequestError
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import MODELS
from tests.drivers.bench import DRIVERS, FOUND, SPAN, WARNED, assert_true_levels, restorable, simulator

FAMILIES = [model for model in MODELS if model == DRIVERS[model]]
LINKS = [(model, None) for model in FAMILIES] + [("keysight", "vxi11"), ("keysight", "hislip")]


def recover(analyzer):
    """With a long timeout again, which a loaded machine will not miss."""
    analyzer.link.timeout_s = 5
    return analyzer.sweep()


@pytest.mark.parametrize(("model", "transport"), LINKS)
@pytest.mark.parametrize("fault", ["drop", "stall", "late-reply", "short-block", "garbage"])
def test_a_fault_gives_no_wrong_trace_and_reconnecting_mends_it(model, transport, fault):
    if (model, fault) == ("rfexplorer", "garbage"):
        pytest.skip("every byte is a possible level, and there is no checksum")
    with simulator(model, transport=transport) as sim:
        sim.leave(sim.left_states[0])
        found = restorable(sim)
        with open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
            analyzer.configure(Request(99.5e6, 100.5e6, 300e3))
            analyzer.link.timeout_s = 0.1
            sim.inject(fault)
            while sim.pending_faults:  # on a loaded machine the short timeout may strike first
                with contextlib.suppress(LinkError):  # unless the query could simply be asked again
                    assert_true_levels(analyzer.sweep())
            assert_true_levels(recover(analyzer))
        assert restorable(sim) == found


@pytest.mark.parametrize("model", FAMILIES)
def test_a_power_cycle_gives_no_trace_of_other_settings(model):
    with simulator(model) as sim, open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        settings = analyzer.configure(SPAN)
        sim.inject("power-cycle")
        try:
            sweep = analyzer.sweep()
        except LinkError:
            sweep = recover(analyzer)
        assert sweep.settings == settings
        assert_true_levels(sweep)


@pytest.mark.parametrize("model", FAMILIES)
def test_nothing_done_at_the_front_panel_between_sweeps_reaches_a_trace(model):
    with simulator(model) as sim, open_analyzer(sim.resource, DRIVERS[model], timeout_s=1) as analyzer:
        analyzer.configure(SPAN)
        unseen = {*FOUND.get(model, ()), *WARNED.get(model, ())}
        if model == "generic":  # set between sweeps, these take noise to be seen
            unseen |= {"max-hold", "min-hold", "running-average"}
        if model == "gwinstek":  # its trace mode has no query
            unseen |= {"max-hold", "view"}
        for state in (state for state in sim.left_states if state not in unseen):
            sim.leave(state)
            try:
                sweep = analyzer.sweep()
            except LinkError:  # as when another mode does not know the query
                sweep = recover(analyzer)
            assert_true_levels(sweep)


@pytest.mark.parametrize("model", ["siglent", "rigol", "hp"])
def test_a_sweep_time_turned_down_is_put_right_where_no_flag_would_tell(model):
    with simulator(model, time_scale=1) as sim, open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        analyzer.configure(Request(99e6, 101e6, 10e3))
        sim.leave("short-sweep-time")
        assert_true_levels(analyzer.sweep())
        assert sim.state()["sweep_time_s"] is None


@pytest.mark.parametrize("model", ["rigol", "keysight"])
def test_a_change_late_in_a_long_sweep_is_seen(model):
    def meddle(traffic):
        if armed and traffic.direction == "sent" and traffic.text == "*OPC?":
            armed.clear()
            sim.leave("level-offset")

    armed = [True]
    with simulator(model) as sim, open_analyzer(sim.resource, on_traffic=meddle) as analyzer:
        analyzer.configure(replace(SPAN, sweep_time_s=1))
        assert_true_levels(analyzer.sweep())
    assert not armed


def test_the_next_segment_of_a_scan_waits_for_little_but_its_sweep():
    log = []
    with simulator("rigol") as sim, open_analyzer(sim.resource, on_traffic=log.append) as analyzer:
        analyzer.configure(replace(SPAN, start_hz=50e6, stop_hz=55e6))
        analyzer.sweep()
        log.clear()
        analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())
        sent = [traffic.text.split()[0] for traffic in log if traffic.direction == "sent"]
    assert sent[:6] == [":FREQ:STOP", ":FREQ:STAR", ":FREQ:STAR?", ":FREQ:STOP?", ":SWE:TIME?", ":INIT:IMM"]
    assert sent[-2:] == ["*OPC?", ":TRAC:DATA?"]


def test_a_like_segment_with_time_to_spare_sends_only_its_span_and_is_checked_as_it_sweeps():
    log, slow = [], replace(SPAN, start_hz=99e6, stop_hz=101e6, sweep_time_s=0.05)
    with simulator("rigol") as sim, open_analyzer(sim.resource, on_traffic=log.append) as analyzer:
        analyzer.configure(replace(slow, start_hz=97e6, stop_hz=99e6))
        analyzer.sweep()
        log.clear()
        analyzer.configure(slow)
        sweep = analyzer.sweep()
    sent = [traffic.text.split()[0] for traffic in log if traffic.direction == "sent"]
    assert sent[:3] == [":FREQ:STOP", ":FREQ:STAR", ":INIT:IMM"]
    assert {":FREQ:STAR?", ":FREQ:STOP?", ":SWE:TIME?"} <= set(sent[3 : sent.index("*OPC?")])
    assert (sweep.frequency_hz[0], sweep.settings.sweep_time_s) == (99e6, 0.05)


def test_such_a_segment_is_not_relabelled_when_the_analyzer_does_not_reach_it():
    last = Request(MODELS["generic"].hardware.top_hz - 3e6, MODELS["generic"].hardware.top_hz - 1e6, 100e3)
    with (
        simulator("generic") as sim,
        open_analyzer(sim.resource) as analyzer,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(scpi_settings, "_LOW_BAND_HZ", 10e9)
        analyzer.configure(slow := replace(last, sweep_time_s=0.05))
        analyzer.configure(replace(slow, start_hz=last.stop_hz, stop_hz=last.stop_hz + 2e6))
        with pytest.raises(RequestError, match="within its range"):
            analyzer.sweep()


def test_a_source_switched_off_in_mid_sweep_is_not_in_the_trace_computed_ahead():
    def switch_off(traffic):
        if traffic.text == "*ESR?" and ":INIT:IMM" in sim.received:
            sim.switch("product", False)

    with (
        simulator("keysight", time_scale=1) as sim,
        open_analyzer(sim.resource, on_traffic=switch_off) as analyzer,
    ):
        analyzer.configure(replace(SPAN, sweep_time_s=1))
        assert analyzer.sweep().reading.max() < -60


def test_a_span_or_rbw_changed_by_another_hand_is_put_right():
    with simulator("keysight") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.configure(SPAN)
        for meddling in (b":FREQ:STAR 90e6", b":BAND 1e6"):
            with socket.create_connection(("127.0.0.1", sim.port)) as other:
                other.sendall(meddling + b";*OPC?\n")
                other.recv(8)
            if b"BAND" in meddling:  # a scan's next segment does not send the RBW again
                analyzer.configure(replace(SPAN, stop_hz=105e6))
            sweep = analyzer.sweep()
            assert (sweep.frequency_hz[0], sweep.settings.rbw_hz) == (99e6, 100e3)
            assert_true_levels(sweep)


@pytest.mark.parametrize("model", FAMILIES)
def test_an_overload_is_reported_or_said_to_be_unknown(model):
    with simulator(model) as sim, open_analyzer(sim.resource, DRIVERS[model]) as analyzer:
        analyzer.configure(SPAN)
        has_flag = analyzer.abilities.overload_flag
        assert analyzer.sweep().overload is (False if has_flag else None)
        if has_flag:
            sim.inject("overload")
            assert analyzer.sweep().overload is True


@pytest.mark.parametrize(("model", "transport"), [link for link in LINKS if link[0] in ("keysight", "rs")])
@pytest.mark.parametrize("then", ["sweep", "close"])
def test_stop_aborts_a_sweep_of_minutes(model, transport, then):
    cancel, progress = threading.Event(), []

    def stop_soon(fraction):
        progress.append(fraction)
        cancel.set()

    with simulator(model, transport=transport, time_scale=1) as sim:
        found = sim.state()
        with open_analyzer(sim.resource, cancel=cancel) as analyzer:
            assert analyzer.configure(Request(30e6, 300e6, 1e3)).sweep_time_s > 60
            with pytest.raises(Cancelled):
                analyzer.sweep(stop_soon)
            assert 0 <= progress[0] < 0.1
            if then == "sweep":
                cancel.clear()
                analyzer.configure(SPAN)
                assert_true_levels(analyzer.sweep())
        assert (analyzer.unrestored, sim.state(), sim.rejected) == ([], found, [])


@pytest.mark.parametrize(("model", "transport"), LINKS)
def test_the_reply_abandoned_at_stop_is_not_taken_for_the_next(model, transport):
    def stop_when_asking(traffic):
        if (
            armed
            and traffic.direction == "sent"
            and any(word in traffic.text for word in ("?", "scanraw", "C0"))
        ):
            armed.clear()
            cancel.set()

    cancel, armed = threading.Event(), []
    with (
        simulator(model, transport=transport) as sim,
        open_analyzer(sim.resource, DRIVERS[model], cancel=cancel, on_traffic=stop_when_asking) as analyzer,
    ):
        analyzer.configure(Request(200e6, 205e6, 100e3))
        armed.append(True)
        with pytest.raises(Cancelled):
            analyzer.sweep()
        cancel.clear()
        analyzer.configure(SPAN)
        assert_true_levels(analyzer.sweep())


@pytest.mark.parametrize("transport", ["socket", "vxi11", "hislip"])
def test_an_analyzer_that_is_gone_is_noticed_at_once_and_listed_as_unrestored(transport):
    with simulator("keysight", transport=transport) as sim:
        analyzer = open_analyzer(sim.resource, timeout_s=600)
        analyzer.configure(SPAN)
    with pytest.raises(LinkError, match="closed or lost"):  # a timeout has another message
        analyzer.sweep()
    with pytest.raises(LinkError, match="Cannot open"):
        analyzer.sweep()
    analyzer.close()
    assert "continuous sweep" in analyzer.unrestored


def test_leaving_reopens_a_link_that_died_while_idle():
    with simulator("keysight") as sim:
        sim.leave("antenna-correction")
        found = sim.state()
        with open_analyzer(sim.resource) as analyzer:
            analyzer.configure(SPAN)
            sim.inject("drop")
        assert (analyzer.unrestored, sim.state()) == ([], found)
