import os
import queue
import socket
import sys
import threading

import pytest

from fieldsweep.measure.leakage import gps
from fieldsweep.measure.leakage.gps import Decoder, Gps
from tests.leaks import nmea, rmc

HERE = pytest.approx((48 + 7.038 / 60, -11 - 31 / 60))


def gga(quality=1, hdop=0.9, clock="120000"):
    return nmea(f"GNGGA,{clock},4807.038,N,01131.000,W,{quality},08,{hdop},545.4,M,46.9,M,,")


def degrees(status):
    return status.fix.position.latitude_deg, status.fix.position.longitude_deg


@pytest.fixture
def follow(monkeypatch):
    monkeypatch.setattr(gps, "_RETRY_S", 0.01)
    receivers = []

    def start(source):
        heard = queue.SimpleQueue()
        receivers.append(Gps(str(source), heard.put, replay_speed=1000))
        return lambda: heard.get(timeout=20)

    yield start
    for receiver in receivers:
        receiver.close()
        receiver.join()


@pytest.mark.parametrize(
    "line",
    [rmc(), gga(), gga(2), nmea("GPGLL,4807.038,N,01131.000,W,120000,A"), f"12:00 \xff{rmc().strip()},99"],
)
def test_fixes(line):
    status = Decoder().decode(line, 5.0)
    assert (degrees(status), status.fix.time_s, status.fix.simulated) == (HERE, 5.0, False)


@pytest.mark.parametrize(
    "line",
    [
        *(rmc(status="V"), rmc(mode="E"), rmc(mode="N"), rmc(where=",,,"), rmc(where="0000.0,N,00000.0,E")),
        *(gga(0), gga(6), gga(7), gga(hdop=25), rmc(where="4807.038,,01131.000,")),
    ],
)
def test_what_is_no_fix(line):
    status = Decoder().decode(line, 0.0)
    assert (status.fix, bool(status.problem)) == (None, True)


@pytest.mark.parametrize(
    "line",
    [
        *("", rmc().replace("4807", "4907"), rmc().partition("*")[0], rmc(where="9907.0,N,01131.0,W")),
        *(
            rmc(where="north,N,west,W"),
            rmc(clock="noon"),
            nmea("PUBXX,00"),
            nmea("GPGSV,1,1,00"),
            nmea("PGRME,1,M"),
        ),
    ],
)
def test_garbled_and_other_sentences_are_no_news(line):
    assert Decoder().decode(line, 0.0) is None


def test_a_frozen_receiver_gives_no_new_fix_and_a_poor_one_stays_poor():
    decoder = Decoder()
    assert [decoder.decode(line, 0.0) is None for line in (gga(), rmc(), gga())] == [False, True, True]
    decoder.decode(gga(hdop=25, clock="120001"), 1.0)
    assert decoder.decode(rmc("120002"), 2.0).fix is None
    assert decoder.decode(gga(8, clock="120003"), 3.0).fix.simulated


def test_tcp_in_pieces_and_after_a_hang_up(follow):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        heard = follow(f"tcp://127.0.0.1:{server.getsockname()[1]}")
        for clock in ("120000", "120001"):
            with server.accept()[0] as link:
                for byte in rmc(clock).encode():
                    link.send(bytes([byte]))
                assert degrees(heard()) == HERE
            assert "closed the connection" in heard().problem


def test_gpsd_sends_nmea_only_once_it_is_asked(follow):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        heard = follow(f"127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as link, link.makefile("rb") as lines:
            link.sendall(b'{"class":"VERSION","release":"3.25","proto_major":3}\r\n')
            assert lines.readline() == b'?WATCH={"enable":true,"nmea":true}\n'
            link.sendall(b'{"class":"DEVICES","devices":[]}\r\n' + rmc().encode())
            assert degrees(heard()) == HERE


def test_a_silent_port_and_one_that_refuses(follow, monkeypatch):
    monkeypatch.setattr(gps, "_SILENCE_S", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket() as shut:
        shut.bind(("127.0.0.1", 0))
        assert "sends no NMEA" in follow(f"127.0.0.1:{server.getsockname()[1]}")().problem
        assert "Check the receiver" in follow(f"127.0.0.1:{shut.getsockname()[1]}")().problem


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_serial_port(follow):
    receiver, port = os.openpty()
    done = threading.Event()

    def send():  # opening the port drops what came before
        while not done.wait(0.02):
            os.write(receiver, rmc().encode())

    sender = threading.Thread(target=send)
    sender.start()
    try:
        assert degrees(follow(f"{os.ttyname(port)}@9600")()) == HERE
    finally:
        done.set()
        sender.join()
        os.close(receiver)
        os.close(port)


def test_a_replay_keeps_its_pace_over_midnight_and_says_that_it_is_one(follow, tmp_path):
    (path := tmp_path / "drive.nmea").write_text(rmc("235959") + rmc("000001") + rmc("000002", "V"), "utf-16")
    heard = follow(path)
    first, second = heard().fix, heard().fix
    assert first.replayed
    assert second.time_s >= first.time_s
    assert [heard().problem, heard().problem] == ["the receiver has no fix", "the replay has ended"]


def test_sources_that_are_none(follow, tmp_path):
    (tmp_path / "notes.txt").write_text("hello", encoding="utf-8")
    assert "holds no NMEA" in follow(tmp_path / "notes.txt")().problem
    assert "is no file" in follow(tmp_path / "missing")().problem
    assert "no TCP port" in follow("127.0.0.1:99999")().problem
