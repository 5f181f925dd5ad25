"""Identifying an analyzer, in each command language: SCPI, old HP, tinySA and RF Explorer."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from fieldsweep_drivers import rfexplorer_stream
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.transport.address import is_serial

TINYSA_PROMPT = b"ch> "
_MAKERS = ("Keysight", "Agilent", "Siglent", "Rigol", "Anritsu")
_EXPLORER_MODELS = {
    **dict(enumerate(("433M", "868M", "915M", "WSUB1G", "2.4G", "WSUB3G", "6G"))),
    **dict(enumerate(("WSUB1G+", "Audio Pro", "2.4G+", "4G+", "6G+"), start=10)),
}
_NO_EXPANSION = 255
_SCPI_IDENTITY = r'.*?"?([A-Za-z][^,]*),([^,]*[A-Za-z0-9][^,]*),([^,]*),([^"]{0,80})"?'


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str = ""
    firmware: str = ""
    options: tuple[str, ...] = ()  # only those that the identity reply itself lists

    @property
    def simulated(self) -> bool:
        # R&S put the order number and a slash before the serial number.
        return "/SIM" in f"/{self.serial}" or self.firmware.endswith("-SIM")

    def __str__(self) -> str:
        return self.model if self.model.startswith(self.maker) else f"{self.maker} {self.model}"


# Identifies the analyzer on an open link. The number is how long, in seconds, it may still be busy.
Greeting = Callable[[Link, float], Identity]


def greet_scpi(link: Link, busy_s: float) -> Identity:
    link.discard_input()
    _end_stray_line(link)
    link.write("*IDN?")
    # A Rigol RSA leaves out line ends on its raw socket, and we do not yet know whether this is one.
    usual, link.quiet_ends_line = link.quiet_ends_line, link.resource.upper().endswith("SOCKET")
    try:
        fields = _first_line(link, busy_s, _SCPI_IDENTITY)
    finally:
        link.quiet_ends_line = usual
    maker, model, serial, firmware = (field.strip() for field in fields.groups())
    maker = next((name for name in _MAKERS if name.lower() in maker.lower()), maker)
    model, *options = model.split("/")
    return Identity(maker, model, serial, firmware, tuple(options))


def greet_hp(link: Link, busy_s: float) -> Identity:
    link.discard_input()
    link.may_clear = False  # a device clear presets an 859x
    _end_stray_line(link)
    link.write("ID?")
    model, *options = _first_line(link, busy_s, r"HP ?(\d{4}.*)")[1].split(",")
    return Identity("HP", model.strip(), options=tuple(options))  # the driver asks for the rest


def greet_tinysa(link: Link, busy_s: float) -> Identity:
    link.discard_input()
    link.write("version", "\r")
    link.read_until(b"version\r\n", busy_s, longest=400_000)  # a banner or scan data may come first
    reply = link.read_until(TINYSA_PROMPT).decode("ascii", "replace")
    version = re.match(r"\s*(tinySA(4?)_\S+)(?:\s+HW Version: ?(\S+))?", reply)
    if not version:
        raise link.garbled(reply)
    hardware = (version[3],) if version[3] else ()
    return Identity("tinySA", "tinySA Ultra" if version[2] else "tinySA", "", version[1], hardware)


def greet_rfexplorer(link: Link, busy_s: float) -> Identity:
    """Its expansion module, if it has one, is its only option."""
    reply = rfexplorer_stream.start(link, busy_s)
    rfexplorer_stream.hold(link)
    if not (fields := re.fullmatch(r"(\d{3}),(\d{3}),([ -~]{1,20})", reply)):
        raise link.garbled(reply)
    codes = [int(fields[1]), *{int(fields[2])} - {_NO_EXPANSION}]
    model, *expansion = (_EXPLORER_MODELS.get(code, f"model {code}") for code in codes)
    return Identity("RF Explorer", model, "", fields[3], tuple(expansion))


def _end_stray_line(link: Link) -> None:
    """A serial line has no device clear, and a greeting in another language may still be in the buffer."""
    if is_serial(link.resource):
        link.write("")


def _first_line(link: Link, busy_s: float, pattern: str) -> re.Match[str]:
    """Read up to the line that matches: a banner, or the answer to an abandoned query, may come first."""
    line = link.read_line(busy_s)
    for _ in range(3):
        if len(line) < 200 and (match := re.fullmatch(pattern, line)):
            return match
        try:
            line = link.read_line()
        except SilenceError:
            break
    raise link.garbled(line)
