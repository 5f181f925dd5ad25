"""What pyvisa-py does badly is dealt with from outside it."""

import socket
import threading
from types import SimpleNamespace

import pytest
from pyvisa_py.protocols import rpc

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.transport.visa_port import Vxi11Port
from fieldsweep_sim.transports import hislip
from tests.drivers.bench import simulator


def test_a_hislip_analyzer_that_prefers_overlap_puts_nothing_in_our_output(monkeypatch, capsys):
    send = hislip._send

    def with_overlap(link, kind, control=0, *rest, **named):
        send(link, kind, 1 if kind == hislip._Type.INITIALIZE + 1 else control, *rest, **named)

    monkeypatch.setattr(hislip, "_send", with_overlap)
    with simulator("keysight", transport="hislip") as sim, open_analyzer(sim.resource):
        assert capsys.readouterr().out == ""


def test_a_closed_vxi11_socket_is_an_error_at_once_and_leaves_no_call_spinning():
    with socket.create_server(("127.0.0.1", 0)) as server:
        ours = socket.create_connection(server.getsockname())
        server.accept()[0].close()
    ended = threading.Event()

    def read_raw(_size):
        try:
            return rpc._recvrecord(ours, 60)
        finally:
            ended.set()

    resource = SimpleNamespace(resource_name="TCPIP::127.0.0.1::INSTR", read_raw=read_raw, close=lambda: None)
    port = Vxi11Port(resource, ours)
    with pytest.raises(ConnectionResetError):
        port.read_into(memoryview(bytearray(1)), 30, lambda: None)
    port.close()
    assert ended.wait(20)
