"""From what a person types to the VISA resources worth trying."""

import re

from fieldsweep_drivers.errors import RequestError

# VXI-11 comes first: it can interrupt a busy analyzer, and a DSA815's raw socket can hang for good.
LAN_SERVICES = ("INSTR", "5025::SOCKET", "5555::SOCKET", "9001::SOCKET", "19542::SOCKET")

_HOST = re.compile(r"(?P<host>\w[\w-]{0,62}(?:\.[\w-]{1,63})*\.?)(?::(?P<port>\d+))?", re.ASCII)
_SERIAL_OVER_TCP = re.compile(r"ASRLsocket://([^:]+):(\d+)::INSTR", re.IGNORECASE)
_SOCKET = re.compile(r"(?i:TCPIP)[^:]*::([^:]+)::(\d{1,5})::SOCKET")
_PROLOGIX = "prologix:"
_PROLOGIX_PORT = 1234
_BAUD_RANGE = range(50, 4_000_001)
_EXAMPLES = "Give a host name, an IP address, host:port, a serial port such as COM3, or a VISA resource."
_PROLOGIX_EXAMPLES = (
    "Give the Prologix adapter and the analyzer's GPIB address from 0 to 30, "
    "as in prologix:COM3/18 or prologix:192.168.1.30/18."
)


def resources_for(address: str) -> list[str]:
    """The resources that `address` may mean, the most likely first."""
    address = address.strip()
    if address.lower().startswith(("prologix", "prlgx-")) and ":" in address and not _HOST.fullmatch(address):
        return [_through_prologix(address)]
    port, at, baud = address.rpartition("@")
    if at and port:
        return [_at_baud(port, baud, address)]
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


def _through_prologix(address: str) -> str:
    adapter, _, gpib_address = address[len(_PROLOGIX) :].rpartition("/")
    is_numbered = re.fullmatch(r"[0-9]{1,2}", gpib_address) and int(gpib_address) <= 30
    if address.lower().startswith(_PROLOGIX) and adapter and is_numbered:
        resource, *other_services = resources_for(adapter)
        if other_services:
            resource = resources_for(f"{adapter}:{_PROLOGIX_PORT}")[0]
        if is_serial(resource) or resource.upper().endswith("SOCKET"):
            return f"{_PROLOGIX}{resource}/{int(gpib_address)}"
    raise RequestError(f"{address!r} is not a complete address. {_PROLOGIX_EXAMPLES}")


def _at_baud(port: str, baud: str, address: str) -> str:
    resource = resources_for(port)[0]
    if not is_serial(resource) or "@" in port:
        raise RequestError(f"Only a serial port takes a baud rate, as in COM3@9600. {address!r} is not one.")
    if not (re.fullmatch(r"[0-9]{1,7}", baud) and int(baud) in _BAUD_RANGE):
        raise RequestError(f"The baud rate in {address!r} must be a number such as 1200, 9600 or 115200.")
    return f"{resource}@{int(baud)}"


def split_prologix(resource: str) -> tuple[str, int | None]:
    """The adapter's resource and the GPIB address; or the resource as it is, and None."""
    adapter, _, gpib_address = resource.removeprefix(_PROLOGIX).rpartition("/")
    return (adapter, int(gpib_address)) if resource.startswith(_PROLOGIX) else (resource, None)


def split_baud(resource: str) -> tuple[str, int | None]:
    port, at, baud = resource.rpartition("@")
    return (port, int(baud)) if at else (resource, None)


def is_serial(resource: str) -> bool:
    return resource.upper().startswith("ASRL")


def has_open_baud_rate(resource: str) -> bool:
    """Whether this is a serial port of this computer, with no rate given."""
    return is_serial(resource) and "@" not in resource and not _SERIAL_OVER_TCP.fullmatch(resource)


def without_serial_bridge(resource: str) -> str:
    """A serial port served over TCP is just a socket, and only as such can Windows open it."""
    bridge = _SERIAL_OVER_TCP.fullmatch(resource)
    return f"TCPIP::{bridge[1]}::{bridge[2]}::SOCKET" if bridge else resource


def host_and_port(resource: str) -> tuple[str, int] | None:
    """Those of a raw socket. None for any other resource."""
    found = _SOCKET.fullmatch(resource)
    return (found[1], int(found[2])) if found and 0 < int(found[2]) < 65536 else None


def _checked(resource: str, address: str) -> str:
    if host_and_port(without_serial_bridge(resource)):
        return resource
    from pyvisa import rname

    try:
        parsed = rname.parse_resource_name(without_serial_bridge(resource))
    except (ValueError, IndexError):
        raise RequestError(f"{address!r} is not a valid VISA resource. {_EXAMPLES}") from None
    if isinstance(parsed, rname.TCPIPSocket):
        raise RequestError(f"The port in {address!r} must be a number from 1 to 65535, such as 5025.")
    if isinstance(parsed, rname.TCPIPInstr) and parsed.lan_device_name.isdecimal():
        socket = f"TCPIP::{parsed.host_address}::{parsed.lan_device_name}::SOCKET"
        raise RequestError(f"A port number needs a SOCKET resource: use {socket}.")
    return resource
