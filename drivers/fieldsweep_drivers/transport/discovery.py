"""Find analyzers without talking to them. Takes a second or more, so keep it off the window's thread."""

import contextlib
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from fieldsweep_drivers.transport.opening import resource_manager

USB_MAKERS = {
    0x0957: "Keysight",
    0x2A8D: "Keysight",
    0x0699: "Tektronix",
    0x0AAD: "Rohde & Schwarz",
    0x0B5B: "Anritsu",
    0x1AB1: "Rigol",
    0x2184: "GW Instek",
    0xF4EC: "Siglent",
}
_TINYSA_USB_ID = (0x0483, 0x5740)


class FoundInstrument(NamedTuple):
    address: str
    description: str


def search(lan: bool, visa: str | None = None) -> list[FoundInstrument]:
    """USB instruments and serial ports, and if `lan` is true the instruments that answer a broadcast."""
    manager = resource_manager(visa)
    resources: list[str] = []
    # A bus that cannot be searched has nothing to find; `installation.check` says why.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with contextlib.suppress(Exception):
            if lan or visa:
                resources += manager.list_resources("?*::INSTR" if lan else "USB?*::INSTR")
        with contextlib.suppress(Exception):
            if not (resources or visa):
                resources += _usb_resources()
    found = [FoundInstrument(resource, _describe(resource)) for resource in dict.fromkeys(resources)]
    return [*(item for item in found if not item.address.startswith("ASRL")), *_serial_ports()]


def _usb_resources() -> Iterable[str]:
    # pyvisa-py's own list_resources broadcasts on the LAN whatever the query.
    from pyvisa_py.usb import USBInstrSession

    return list(USBInstrSession.list_resources())


def _serial_ports() -> list[FoundInstrument]:
    from serial.tools.list_ports import comports

    return [
        _on_serial_port(port)
        for port in sorted(comports(), key=lambda port: (port.vid is None, port.device))
        if port.description != "n/a"  # Linux lists ports that have no hardware behind them
    ]


def _on_serial_port(port: Any) -> FoundInstrument:
    if "prologix" in f"{port.description} {getattr(port, 'manufacturer', '')}".lower():
        return FoundInstrument(f"prologix:{port.device}/18", "Prologix adapter; 18 is the GPIB address")
    is_tinysa = (port.vid, port.pid) == _TINYSA_USB_ID
    return FoundInstrument(port.device, "tinySA or NanoVNA" if is_tinysa else port.description)


def _describe(resource: str) -> str:
    bus, *fields = resource.split("::")
    if bus.startswith("USB"):
        with contextlib.suppress(ValueError, IndexError):
            return f"{USB_MAKERS.get(int(fields[0], 0), 'Instrument')} on USB"
    return f"Instrument on {'the LAN' if bus.startswith('TCPIP') else bus}"
