"""From what a person types to the VISA resources worth trying."""

import re

from pyvisa import rname

from fieldsweep_drivers.errors import RequestError

# VXI-11 comes first: it can interrupt a busy analyzer, and a DSA815's raw socket can hang for good.
LAN_SERVICES = ("INSTR", "5025::SOCKET", "5555::SOCKET", "9001::SOCKET")

_HOST = re.compile(r"(?P<host>\w[\w-]{0,62}(?:\.[\w-]{1,63})*\.?)(?::(?P<port>\d+))?", re.ASCII)
_SERIAL_OVER_TCP = re.compile(r"ASRLsocket://([^:]+):(\d+)::INSTR", re.IGNORECASE)
_EXAMPLES = "Give a host name, an IP address, host:port, a serial port such as COM3, or a VISA resource."


def resources_for(address: str) -> list[str]:
    """The resources that `address` may mean, the most likely first."""
    address = address.strip()
    if "::" in address:
        return [_checked(address, address)]
    if com := re.fullmatch(r"COM(\d+)", address, re.IGNORECASE):
        return [f"ASRL{com[1]}::INSTR"]
    if address.startswith("/"):
        return [f"ASRL{address}::INSTR"]
    if lan := _HOST.fullmatch(address):
        services = [f"{lan['port']}::SOCKET"] if lan["port"] else LAN_SERVICES
        return [_checked(f"TCPIP::{lan['host']}::{service}", address) for service in services]
    raise RequestError(f"{address!r} is not an analyzer's address. {_EXAMPLES}")


def without_serial_bridge(resource: str) -> str:
    """A serial port served over TCP is just a socket, and only as such can Windows open it."""
    bridge = _SERIAL_OVER_TCP.fullmatch(resource)
    return f"TCPIP::{bridge[1]}::{bridge[2]}::SOCKET" if bridge else resource


def host_of(resource: str) -> str | None:
    parsed = rname.parse_resource_name(resource)
    return parsed.host_address.split(",")[0] if hasattr(parsed, "host_address") else None


def _checked(resource: str, address: str) -> str:
    try:
        parsed = rname.parse_resource_name(without_serial_bridge(resource))
    except (ValueError, IndexError):
        raise RequestError(f"{address!r} is not a valid VISA resource. {_EXAMPLES}") from None
    if isinstance(parsed, rname.TCPIPSocket) and not (
        parsed.port.isdecimal() and 0 < int(parsed.port) < 65536
    ):
        raise RequestError(f"The port in {address!r} must be a number from 1 to 65535, such as 5025.")
    if isinstance(parsed, rname.TCPIPInstr) and parsed.lan_device_name.isdecimal():
        socket = f"TCPIP::{parsed.host_address}::{parsed.lan_device_name}::SOCKET"
        raise RequestError(f"A port number needs a SOCKET resource: use {socket}.")
    return resource
