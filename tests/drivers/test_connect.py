import socket
import threading

import pytest

from fieldsweep_drivers.connect import open_analyzer
from fieldsweep_drivers.errors import Cancelled, LinkError, RequestError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.sweep import Request
from fieldsweep_drivers.transport import address
from fieldsweep_drivers.transport.address import resources_for
from tests.drivers.scripted import HANG_UP, Scripted, plain_analyzer
from tests.making import wait_until


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("192.0.2.7", "TCPIP::192.0.2.7::INSTR"),
        (" bench-sa.example:5025 ", "TCPIP::bench-sa.example::5025::SOCKET"),
        ("com3", "ASRL3::INSTR"),
        ("/dev/ttyACM0", "ASRL/dev/ttyACM0::INSTR"),
        ("GPIB0::18::INSTR", "GPIB0::18::INSTR"),
        ("COM3@1200", "ASRL3::INSTR@1200"),
        ("ASRL/dev/ttyUSB0::INSTR@500000", "ASRL/dev/ttyUSB0::INSTR@500000"),
        ("Prologix:192.0.2.7/18", "prologix:TCPIP::192.0.2.7::1234::SOCKET/18"),
        ("prologix:gpib.example:99/0", "prologix:TCPIP::gpib.example::99::SOCKET/0"),
        ("prologix:/dev/ttyUSB0@9600/07", "prologix:ASRL/dev/ttyUSB0::INSTR@9600/7"),
        ("prologix:5025", "TCPIP::prologix::5025::SOCKET"),
    ],
)
def test_what_people_type_becomes_a_resource(typed, first):
    assert resources_for(typed)[0] == first


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [
        ("", "host name"),
        ("my analyzer", "host name"),
        ("http://sa.example", "host name"),
        ("FOO::1::INSTR", "not a valid VISA"),
        ("COM3@fast", "baud rate"),
        ("COM3@0", "baud rate"),
        ("COM3@1200@1200", "Only a serial port"),
        ("sa.example@9600", "Only a serial port"),
        ("prologix:COM3", "prologix:COM3/18"),
        ("prologix:COM3/31", "0 to 30"),
        ("prologix:GPIB0::1::INSTR/18", "prologix:COM3/18"),
        ("PRLGX-TCPIP::192.0.2.7::INTFC", "prologix:192.168.1.30/18"),
        ("sa.example:99999", "1 to 65535"),
        ("TCPIP::sa.example::scpi::SOCKET", "1 to 65535"),
        ("TCPIP::sa.example::5025::INSTR", "TCPIP::sa.example::5025::SOCKET"),
    ],
)
def test_a_bad_address_is_refused_with_its_remedy(typed, remedy):
    with pytest.raises(RequestError, match=remedy):
        resources_for(typed)


def test_an_unknown_driver_lists_the_known_ones(closed_port):
    with pytest.raises(RequestError, match=r"'acme'.*keysight"):
        open_analyzer(f"127.0.0.1:{closed_port}", driver="acme")


def test_a_missing_visa_library_is_named(closed_port, tmp_path):
    with pytest.raises(RequestError, match="not a VISA library"):
        open_analyzer(f"127.0.0.1:{closed_port}", visa=str(tmp_path / "visa.dll"))


def test_no_such_host(monkeypatch):
    def no_host(*args):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", no_host)
    with pytest.raises(LinkError, match=r"Cannot open sa\.invalid: there is no such host"):
        open_analyzer("sa.invalid")


@pytest.mark.parametrize(
    "form", ["127.0.0.1:{}", "TCPIP::127.0.0.1,{}::INSTR", "ASRLsocket://127.0.0.1:{}::INSTR"]
)
def test_a_closed_port(form, closed_port):
    with pytest.raises(LinkError, match=r"refused|nothing answers"):
        open_analyzer(form.format(closed_port), timeout_s=1)


def test_a_missing_serial_port(tmp_path):
    with pytest.raises(LinkError, match="Cannot open"):
        open_analyzer(f"ASRL{tmp_path.as_posix()}/tty::INSTR")


def test_a_silent_device_is_asked_once_and_with_the_timeout_given(monkeypatch):
    timeouts_s, opening = set(), Link.open
    monkeypatch.setattr(
        Link, "open", lambda link, **how: timeouts_s.add(link.timeout_s) or opening(link, **how)
    )
    with Scripted({}) as server:
        with pytest.raises(LinkError, match="silent"):
            open_analyzer(server.resource, timeout_s=0.4)
        wait_until(lambda: server.heard)
    assert (server.heard.count("*IDN?"), timeouts_s) == (1, {0.4})


@pytest.mark.parametrize("reply", [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\xff\xfd\x18\n", b"login: "])
def test_a_device_that_is_no_analyzer(reply):
    with Scripted({"*IDN?": reply}) as server, pytest.raises(LinkError, match="no analyzer that we know"):
        open_analyzer(server.resource, timeout_s=0.4)


def test_a_peer_that_hangs_up_is_noticed_without_waiting():
    with Scripted({"*IDN?": HANG_UP}) as server, pytest.raises(LinkError, match="closed or lost"):
        open_analyzer(server.resource, timeout_s=600)


def test_opening_can_be_cancelled():
    cancel = threading.Event()
    with Scripted({"*IDN?": cancel.set}) as server, pytest.raises(Cancelled):
        open_analyzer(server.resource, timeout_s=600, cancel=cancel)


def test_a_bare_host_tries_each_service_in_turn(monkeypatch, closed_port):
    with Scripted(plain_analyzer()) as server:
        monkeypatch.setattr(address, "LAN_SERVICES", (f"{closed_port}::SOCKET", f"{server.port}::SOCKET"))
        with open_analyzer("127.0.0.1") as analyzer:
            assert analyzer.resource == server.resource


def test_an_unknown_make_gets_the_generic_driver_and_is_left_as_found():
    with Scripted(plain_analyzer()) as server:
        with open_analyzer(server.resource) as analyzer:
            assert (analyzer.name, str(analyzer.identity)) == ("generic", "Acme SA1")
            analyzer.configure(Request(100e6, 101e6, 100e3))
            sweep = analyzer.sweep()
        assert sweep.frequency_hz[[0, 50, -1]].tolist() == [100e6, 100.5e6, 101e6]
        assert set(sweep.reading) == {-80.5}
        assert sweep.overload is None
        assert (server.script[":INIT:CONT?"], server.script[":FREQ:STOP?"]) == ("1", "3e9")
        assert analyzer.unrestored == server.unanswered == []
