"""Opens a resource, and chooses the port that suits it.

pyvisa opens every resource. Its pure-Python back end, though, spins on a closed socket, leaves Nagle's
algorithm on and reads 4 kB (or, on a serial port, one byte) at a time, so there we use the socket or the
serial port that it opened.
"""

import contextlib
import socket
import sys
from typing import Any

import pyvisa

from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.transport.address import host_of, split_baud, split_prologix, without_serial_bridge
from fieldsweep_drivers.transport.ports import LARGEST_REPLY, Port, SerialPort, SocketPort, Tick
from fieldsweep_drivers.transport.prologix import ADAPTER_BAUD, PrologixPort
from fieldsweep_drivers.transport.visa_port import VisaPort, in_background, wait_for, wait_until_free


class _EofSocket(socket.socket):
    """Raises when the peer has closed, where pyvisa-py's VXI-11 client would spin until its timeout."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionResetError


def resource_manager(visa: str | None) -> pyvisa.ResourceManager:
    """`visa` is None for pyvisa-py, "vendor" for the installed VISA, or the path of a VISA library."""
    try:
        if not visa:
            import fieldsweep_drivers.transport.built_in_visa  # noqa: F401
        return pyvisa.ResourceManager("@ivi" if visa == "vendor" else visa or "@py")
    except Exception as error:
        which = "No vendor VISA is installed" if visa == "vendor" else f"{visa} is not a VISA library"
        raise RequestError(f"{which}. Install your maker's VISA, or use the built-in one.") from error


def open_port(resource: str, visa: str | None, timeout_s: float, tick: Tick) -> Port:
    resource, gpib_address = split_prologix(resource)
    resource, baud = split_baud(resource)
    name = without_serial_bridge(resource)
    if gpib_address is None:
        return _open_in_time(name, baud, visa, timeout_s, tick)
    # The adapter is a plain socket or serial port, which needs no vendor's VISA.
    adapter = _open_in_time(name, baud or ADAPTER_BAUD, None, timeout_s, tick)
    try:
        return PrologixPort(adapter, gpib_address, timeout_s, tick)
    except BaseException:
        _close_quietly(adapter)
        raise


def _open_in_time(name: str, baud: int | None, visa: str | None, timeout_s: float, tick: Tick) -> Port:
    wait_until_free(name, timeout_s, tick)
    opening = in_background(lambda: _open(name, baud, visa, timeout_s))
    try:
        wait_for(opening, timeout_s, tick)
        return opening.result()
    except BaseException:
        opening.add_done_callback(lambda late: None if late.exception() else _close_quietly(late.result()))
        raise


def _open(name: str, baud: int | None, visa: str | None, timeout_s: float) -> Port:
    manager = resource_manager(visa)
    if host := host_of(name):
        socket.getaddrinfo(host, None, socket.AF_INET)  # pyvisa-py hides why a name failed
    if hislip_module := sys.modules.get("pyvisa_py.protocols.hislip"):
        vars(hislip_module)["print"] = lambda *_: None  # its prints would corrupt our JSON output
    resource = manager.open_resource(name, open_timeout=max(1, round(timeout_s * 1000)))
    try:
        if baud and isinstance(resource, pyvisa.resources.SerialInstrument):
            resource.baud_rate = baud
        session = getattr(manager.visalib, "sessions", {}).get(resource.session)
        interface: Any = getattr(session, "interface", None)
        if isinstance(interface, socket.socket):
            return SocketPort(resource, interface)
        if hasattr(interface, "in_waiting"):
            return SerialPort(resource, interface)
        if hasattr(interface, "sock"):  # VXI-11
            interface.sock = _EofSocket(fileno=interface.sock.detach())
            interface.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # It times out on a reply that exactly fills its chunks, so one chunk must hold all.
            return VisaPort(resource, [interface.sock], LARGEST_REPLY)
        if hasattr(interface, "usb_dev"):  # it takes a full chunk for the end of the reply
            return VisaPort(resource, [], LARGEST_REPLY, interface.usb_dev)
        hislip = [interface._sync, interface._async] if hasattr(interface, "_sync") else []
        return VisaPort(resource, hislip)
    except BaseException:
        _close_quietly(resource)
        raise


def _close_quietly(thing: Any) -> None:
    with contextlib.suppress(Exception):
        thing.close()
