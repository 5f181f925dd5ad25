"""USB, GPIB adapters, serial lines and slow LAN links, each with the habits of the real one."""

import contextlib
import os
import select
import socket
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import Cancelled, LinkError
from fieldsweep_drivers.families import rigol
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.sweep import Request
from fieldsweep_drivers.transport.opening import resource_manager
from fieldsweep_drivers.transport.visa_port import VisaPort
from fieldsweep_sim import MODELS
from tests.drivers import usb_bus
from tests.drivers.bench import SPAN, assert_true_levels, simulator, sweep_of
from tests.drivers.scripted import Scripted

RSA_GAP_S = rigol.RSA_COMMAND_GAP_S  # as it is before the suite's fixture takes it away
needs_a_terminal = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")


def measure(address, request=SPAN, **options):
    with open_analyzer(address, **options) as analyzer:
        analyzer.configure(request)
        sweep = analyzer.sweep()
    assert_true_levels(sweep)
    assert analyzer.unrestored == analyzer.unreadable
    return sweep


def stop_in_mid_sweep(address, sweep_time_s, before_leaving=lambda: None, **options):
    cancel = threading.Event()
    with open_analyzer(address, cancel=cancel, **options) as analyzer:
        analyzer.configure(replace(SPAN, attenuation_db=20, sweep_time_s=sweep_time_s))
        with pytest.raises(Cancelled):
            analyzer.sweep(lambda fraction: fraction > 0.05 and cancel.set())
        before_leaving()
    return analyzer


@pytest.mark.parametrize(("model", "points"), [("keysight", 5119), ("keysight", 40_001), ("rigol-rsa", 4001)])
def test_a_long_trace_over_usb(model, points):
    with simulator(model, transport="vxi11") as sim, usb_bus.plugged_in(sim):
        assert len(measure(usb_bus.RESOURCE, replace(SPAN, points=points)).reading) == points


def test_a_slow_sweep_over_usb_aborts_no_transfer():
    with simulator("rigol", transport="vxi11", time_scale=1) as sim, usb_bus.plugged_in(sim, 0.3) as bus:
        measure(usb_bus.RESOURCE, replace(SPAN, sweep_time_s=0.8))
    assert bus.aborts == 0


def test_a_lost_reply_and_a_slow_abort_over_usb_cost_one_sweep_at_most():
    with simulator("keysight", transport="vxi11") as sim, usb_bus.plugged_in(sim, 0.8) as bus:
        found = sim.state()
        with open_analyzer(usb_bus.RESOURCE) as analyzer:
            analyzer.configure(SPAN)
            analyzer.link.timeout_s = 0.2
            sim.inject("stall")
            with contextlib.suppress(LinkError):
                analyzer.sweep()
            analyzer.link.timeout_s = 5
            assert_true_levels(analyzer.sweep())
        assert (sim.state(), analyzer.unrestored) == (found, [])
    assert bus.aborts


def test_a_read_that_overruns_its_timeout_loses_neither_the_link_nor_the_reply():
    with Scripted({"SLOW?": "1", "NEXT?": "next"}) as server:
        resource = resource_manager(None).open_resource(server.resource)
        read_raw = resource.read_raw
        resource.read_raw = lambda size: threading.Event().wait(0.5) or read_raw(size)
        with contextlib.closing(Link("GPIB", opener=lambda *_: VisaPort(resource))) as link:
            link.open()
            assert [link.query("SLOW?", busy_s=5), link.query("NEXT?")] == ["1", "next"]


@pytest.mark.parametrize("bus", ["vxi11", "usb"])
def test_stop_waits_for_an_analyzer_that_is_deaf_while_it_sweeps(bus, caplog):
    with simulator("rigol", transport="vxi11", time_scale=1) as sim, usb_bus.plugged_in(sim):
        found = sim.state()
        analyzer = stop_in_mid_sweep(usb_bus.RESOURCE if bus == "usb" else sim.resource, 2.5)
        assert (sim.state(), analyzer.unrestored) == (found, [])
    assert "to put its settings back" in caplog.text


def test_every_setting_comes_back_over_a_slow_link():
    with simulator("keysight", transport="vxi11", time_scale=1) as sim:
        found = sim.state()
        analyzer = stop_in_mid_sweep(sim.resource, 2, lambda: sim.slow_down(0.2))
        assert (sim.state(), analyzer.unrestored) == (found, [])


def test_an_hp_that_holds_off_the_bus_for_longer_than_the_timeout():
    with simulator("hp", transport="vxi11", time_scale=1) as sim:
        measure(sim.resource, replace(SPAN, sweep_time_s=1.5), driver="hp", timeout_s=1)


@pytest.mark.parametrize("transport", ["vxi11", "hislip", "prologix"])
def test_an_hp_gets_no_device_clear_which_would_preset_it(transport):
    with simulator("hp", transport=transport) as sim:
        sim.leave("dbuv")
        found = sim.state()
        with open_analyzer(sim.resource, timeout_s=1.5) as analyzer:
            assert sim.state() == found
            analyzer.configure(SPAN)
            analyzer.sweep()
            configured = sim.state()
            sim.inject("garbage")
            with pytest.raises(LinkError):
                analyzer.sweep()
            with analyzer.session():
                assert sim.state() == configured
        assert sim.state() == found


def test_an_hp_behind_a_gpib_adapter_that_appears_as_usbtmc():
    with simulator("hp", transport="vxi11") as sim, usb_bus.plugged_in(sim):
        assert measure(usb_bus.RESOURCE, timeout_s=1.5).source == "HP 8594E"


@pytest.mark.parametrize(
    ("model", "transport"), [("hp", "prologix-serial"), ("keysight-esa", "prologix"), ("rs-fsp", "prologix")]
)
def test_through_a_prologix_adapter(model, transport):
    with simulator(model, transport=transport, time_scale=1) as sim:
        found = sim.state()
        # The sweep outlasts one read of the adapter.
        measure(sim.resource, replace(SPAN, sweep_time_s=0.8), driver=model.partition("-")[0])
        assert (sim.state(), sim.rejected, sim.remote) == (found, [], False)


def test_a_prologix_adapter_passes_on_the_bytes_that_it_would_take_for_its_own():
    with simulator("keysight", transport="prologix") as sim, open_analyzer(sim.resource) as analyzer:
        analyzer.link.write("++A\x1bB\rC")
        assert "N90" in analyzer.link.query("*IDN?")
        assert sim.rejected == ["++A\x1bB\rC"]


def test_a_wrong_gpib_address_is_named_as_a_cause():
    with simulator("hp", transport="prologix") as sim, pytest.raises(LinkError, match="GPIB address"):
        open_analyzer(sim.resource.replace("/18", "/7"), timeout_s=0.4)


@contextlib.contextmanager
def serial_cable(sim, baud):
    """A serial port's path. At any other rate than `baud` nothing gets through."""
    termios = pytest.importorskip("termios", reason="needs a pseudo-terminal")

    def carry():
        while not done.is_set():
            for source in select.select([device, far_end], [], [], 0.02)[0]:
                data = os.read(device, 4096) if source == device else far_end.recv(4096)
                if termios.tcgetattr(device)[5] == getattr(termios, f"B{baud}"):
                    far_end.sendall(data) if source == device else os.write(device, data)

    (device, terminal), done = os.openpty(), threading.Event()
    with socket.create_connection(("127.0.0.1", sim.port)) as far_end:
        (carrier := threading.Thread(target=carry, daemon=True)).start()
        try:
            yield os.ttyname(terminal)
        finally:
            done.set()
            carrier.join()
            os.close(device)
            os.close(terminal)


@needs_a_terminal
@pytest.mark.parametrize(
    ("model", "baud", "suffix"),
    [
        ("hp", 1200, ""),
        ("hp", 4800, "@4800"),
        ("keysight-esa", 9600, ""),
        ("gwinstek", 115_200, ""),
        ("rfexplorer", 2400, ""),
    ],
)
def test_a_serial_analyzer_is_found_at_a_usual_rate_or_at_the_one_given(model, baud, suffix):
    with simulator(model, transport="serial") as sim, serial_cable(sim, baud) as port:
        measure(port + suffix, timeout_s=1.5)


@needs_a_terminal
def test_a_wrong_baud_rate_is_named_as_a_cause():
    with (
        simulator("hp", transport="serial") as sim,
        serial_cable(sim, 4800) as port,
        pytest.raises(LinkError, match=r"baud rate.*@"),
    ):
        open_analyzer(port, "hp", timeout_s=0.3)


def test_a_rigol_rsa_whose_socket_drops_quick_commands_and_line_ends(monkeypatch):
    def pause(link, seconds):  # the simulator's clock moves on only when the driver pauses
        sim.state()
        clock.now_s += link.command_gap_s

    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr("fieldsweep_sim.transports.stream.time", clock)
    monkeypatch.setattr(Link, "pause", pause)
    monkeypatch.setattr(rigol, "RSA_COMMAND_GAP_S", RSA_GAP_S)
    with simulator("rigol-rsa", transport="lossy-socket") as sim:
        found = sim.state()
        measure(sim.resource)
        assert sim.state() == found


def test_a_tinysa_zs407_reaches_7_3_ghz(monkeypatch):
    identity = "tinySA4_v1.4-199-gde12ba2-SIM\nHW Version:V0.5.4 max2871"
    monkeypatch.setitem(MODELS, "tinysa-ultra", replace(MODELS["tinysa-ultra"], identity=identity))
    with simulator("tinysa-ultra", {7.2e9: 20.0}) as sim:
        assert_true_levels(sweep_of(sim, Request(7.198e9, 7.202e9, 100e3)), {7.2e9: 20.0})
