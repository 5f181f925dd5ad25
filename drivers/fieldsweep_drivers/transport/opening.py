"""Opens a resource, and chooses the port that suits it.

A raw socket is opened here, unless a vendor's VISA is asked for: pyvisa-py would add nothing to it but a slow
import. pyvisa opens all else. Its pure-Python back end reads a serial port one byte at a time,
so there we use the serial port that it opened.
"""

import contextlib
import socket
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.transport.address import (
    host_and_port,
    split_baud,
    split_prologix,
    without_serial_bridge,
)
from fieldsweep_drivers.transport.ports import LARGEST_REPLY, Port, SerialPort, SocketPort, Tick
from fieldsweep_drivers.transport.prologix import ADAPTER_BAUD, PrologixPort
from fieldsweep_drivers.transport.side_thread import in_background, wait_for

if TYPE_CHECKING:
    import pyvisa


def resource_manager(visa: str | None) -> "pyvisa.ResourceManager":
    """`visa` is None for pyvisa-py, "vendor" for the installed VISA, or the path of a VISA library."""
    import pyvisa

    try:
        return pyvisa.ResourceManager("@ivi" if visa == "vendor" else visa or "@py")
    except Exception as error:
        which = "No vendor VISA is installed" if visa == "vendor" else f"{visa} is not a VISA library"
        raise RequestError(f"{which}. Install your maker's VISA, or use the built-in one.") from error


def import_visa_for(resource: str, visa: str | None) -> None:
    """Call it before a timeout starts, which the import could use up on a slow machine."""
    if visa or not host_and_port(without_serial_bridge(split_baud(split_prologix(resource)[0])[0])):
        import pyvisa  # noqa: F401

        if not visa:
            import pyvisa_py  # noqa: F401


def open_port(resource: str, visa: str | None, timeout_s: float, tick: Tick) -> Port:
    resource, gpib_address = split_prologix(resource)
    resource, baud = split_baud(resource)
    name = without_serial_bridge(resource)
    if gpib_address is None:
        return _open(name, baud, visa, timeout_s, tick)
    # The adapter is a plain socket or serial port, which needs no vendor's VISA.
    adapter = _open(name, baud or ADAPTER_BAUD, None, timeout_s, tick)
    try:
        return PrologixPort(adapter, gpib_address, timeout_s, tick)
    except BaseException:
        _close_quietly(adapter)
        raise


def _open(name: str, baud: int | None, visa: str | None, timeout_s: float, tick: Tick) -> Port:
    if not visa and (address := host_and_port(name)):
        return _in_time(lambda: _open_socket(address, timeout_s), timeout_s, tick)
    from fieldsweep_drivers.transport.visa_port import wait_until_free

    wait_until_free(name, timeout_s, tick)
    # pyvisa-py may print as it opens HiSLIP, which would corrupt our JSON output.
    with contextlib.redirect_stdout(sys.stderr) if "::hislip" in name.lower() else contextlib.nullcontext():
        return _in_time(lambda: _open_with_visa(name, baud, visa, timeout_s), timeout_s, tick)


def _in_time(opener: Callable[[], Port], timeout_s: float, tick: Tick) -> Port:
    opening = in_background(opener)
    try:
        wait_for(opening, timeout_s, tick)
        return opening.result()
    except BaseException:
        opening.add_done_callback(lambda late: None if late.exception() else _close_quietly(late.result()))
        raise


def _open_socket(address: tuple[str, int], timeout_s: float) -> Port:
    connection = socket.socket(socket.AF_INET)
    try:
        connection.settimeout(timeout_s)
        connection.connect(socket.getaddrinfo(*address, socket.AF_INET, socket.SOCK_STREAM)[0][4])
        return SocketPort(connection)
    except BaseException:
        connection.close()
        raise


def _open_with_visa(name: str, baud: int | None, visa: str | None, timeout_s: float) -> Port:
    import pyvisa

    from fieldsweep_drivers.transport.visa_port import VisaPort, Vxi11Port

    manager = resource_manager(visa)
    if host := getattr(pyvisa.rname.parse_resource_name(name), "host_address", None):
        socket.getaddrinfo(host.split(",")[0], None, socket.AF_INET)  # pyvisa-py hides why a name failed
    resource = manager.open_resource(name, open_timeout=max(1, round(timeout_s * 1000)))
    try:
        if baud and isinstance(resource, pyvisa.resources.SerialInstrument):
            resource.baud_rate = baud
        session = getattr(manager.visalib, "sessions", {}).get(resource.session)
        interface: Any = getattr(session, "interface", None)
        if hasattr(interface, "in_waiting"):
            return SerialPort(resource, interface)
        if hasattr(interface, "sock"):
            return Vxi11Port(resource, interface.sock)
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
