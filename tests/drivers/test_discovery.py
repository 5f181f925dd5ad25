from types import SimpleNamespace

import pytest
import pyvisa
from pyvisa_py.usb import USBInstrSession
from serial.tools import list_ports

from fieldsweep_drivers.diagnostics import installation
from fieldsweep_drivers.transport.discovery import search

RIGOL = "USB0::6833::2400::DSA8A1::0::INSTR"


@pytest.fixture(autouse=True)
def plugged_in(monkeypatch):
    ports = [
        SimpleNamespace(device="/dev/ttyS0", description="n/a", vid=None, pid=None),
        SimpleNamespace(device="/dev/ttyACM7", description="tinySA4", vid=0x0483, pid=0x5740),
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    monkeypatch.setattr(USBInstrSession, "list_resources", lambda: [RIGOL])


def test_without_the_lan_nothing_is_broadcast():
    assert search(lan=False) == [(RIGOL, "Rigol on USB"), ("/dev/ttyACM7", "tinySA or NanoVNA")]


def test_the_lan_is_searched_on_request(monkeypatch):
    listed = ["TCPIP::192.0.2.7::INSTR", RIGOL, "ASRL/dev/ttyACM7::INSTR"]
    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", lambda self, query: listed)
    assert [found.address for found in search(lan=True)] == [*listed[:2], "/dev/ttyACM7"]


def test_a_bus_that_fails_does_not_hide_the_others(monkeypatch):
    def no_network(self, query):
        raise OSError("network is unreachable")

    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", no_network)
    assert [found.address for found in search(lan=True)] == [RIGOL, "/dev/ttyACM7"]


def test_missing_permissions_come_with_their_remedies(monkeypatch, tmp_path):
    device = tmp_path / "1-2"
    device.mkdir()
    for name, value in {"idVendor": "1ab1", "busnum": "1", "devnum": "5"}.items():
        (device / name).write_text(f"{value}\n", encoding="ascii")
    monkeypatch.setattr(installation, "_USB_DEVICES", tmp_path)
    monkeypatch.setattr(installation, "_may_use", lambda device: False)
    monkeypatch.setattr(installation, "sys", SimpleNamespace(platform="linux"))
    steps = {name: (ok, detail) for name, ok, detail in installation.check()}
    assert steps["Built-in VISA"][0]
    assert not steps["USB permissions"][0]
    assert 'ATTR{idVendor}=="1ab1"' in steps["USB permissions"][1]
    assert not steps["Serial ports"][0]
    assert "dialout" in steps["Serial ports"][1]
