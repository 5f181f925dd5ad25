"""Open an analyzer: find the service at an address, identify the model, and choose the driver."""

import contextlib
import math
import sys
import threading
import time
from collections.abc import Callable
from functools import lru_cache, partial
from importlib.metadata import EntryPoints, entry_points

from fieldsweep_drivers.analyzer import Analyzer
from fieldsweep_drivers.errors import LinkError, RequestError
from fieldsweep_drivers.families.anritsu import Anritsu
from fieldsweep_drivers.families.fieldfox import FieldFox
from fieldsweep_drivers.families.generic import Generic
from fieldsweep_drivers.families.gwinstek import GwInstek
from fieldsweep_drivers.families.hp import Hp
from fieldsweep_drivers.families.keysight import Keysight
from fieldsweep_drivers.families.librevna import LibreVna
from fieldsweep_drivers.families.rfexplorer import RfExplorer
from fieldsweep_drivers.families.rigol import Rigol
from fieldsweep_drivers.families.rs import RohdeSchwarz
from fieldsweep_drivers.families.siglent import Siglent
from fieldsweep_drivers.families.spike import Spike
from fieldsweep_drivers.families.tektronix import Tektronix
from fieldsweep_drivers.families.tinysa import TinySa
from fieldsweep_drivers.identity import (
    Greeting,
    Identity,
    greet_hp,
    greet_rfexplorer,
    greet_scpi,
    greet_tinysa,
)
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.queries import QueryMemory
from fieldsweep_drivers.transport.address import has_open_baud_rate, is_serial, resources_for, split_prologix
from fieldsweep_drivers.transport.opening import import_visa_for
from fieldsweep_drivers.transport.traffic import Traffic

ENTRY_POINT_GROUP = "fieldsweep.drivers"
_SCPI_SOCKETS = ("::5025::SOCKET", "::5555::SOCKET", "::9001::SOCKET", "::19542::SOCKET")
_SHARES = (0.6, 0.4)  # of the timeout, for SCPI and then for HP's language
_SERIAL_SHARE = 0.25  # for each language and baud rate
# Tried in turn on a serial port that does not answer at 9600 baud, if the address gives no rate.
_OTHER_BAUD_RATES: tuple[tuple[int, Greeting], ...] = (
    (500_000, greet_rfexplorer),
    (115_200, greet_scpi),
    (1200, greet_hp),
    (2400, greet_rfexplorer),
)

_BUILT_IN: dict[str, type[Analyzer]] = {
    family.name: family
    for family in (
        Siglent,
        Rigol,
        Keysight,
        FieldFox,
        RohdeSchwarz,
        Anritsu,
        TinySa,
        Hp,
        Spike,
        RfExplorer,
        LibreVna,
        GwInstek,
        Tektronix,
        Generic,
    )
}


class _UnidentifiedError(LinkError):
    """The link is open, but nothing on it says what it is."""


@lru_cache(maxsize=1)
def _installed(*_search_path: str) -> EntryPoints:
    """Other packages' drivers. Finding them reads every package's metadata, so it is done once."""
    return entry_points(group=ENTRY_POINT_GROUP)


def driver_names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *sorted(_installed(*sys.path).names)]))


def open_analyzer(
    address: str,
    driver: str | None = None,
    timeout_s: float = 5.0,
    visa: str | None = None,
    cancel: threading.Event | None = None,
    on_traffic: Callable[[Traffic], None] | None = None,
    memory: QueryMemory | None = None,
) -> Analyzer:
    """Connect and identify. Nothing on the analyzer changes until the first `configure`.

    `address` is a VISA resource, a host, host:port, a serial port such as COM3 or COM3@1200, or a Prologix
    adapter and a GPIB address such as prologix:COM3/18. `visa` is None for pyvisa-py,
    "vendor" for the installed VISA, or a library's path. Setting `cancel` ends any wait with `Cancelled`.
    `memory` keeps which queries the analyzer answers, so that only the first connection has to find out.
    """
    if not 0 < timeout_s < math.inf:
        raise RequestError("The timeout must be above 0 s.")
    family = family_named(driver) if driver else None
    resources = resources_for(address)
    import_visa_for(resources[0], visa)
    deadline = time.monotonic() + timeout_s
    link_to = partial(Link, timeout_s=timeout_s, visa=visa, cancel=cancel, on_traffic=on_traffic)
    failures: list[LinkError] = []
    for index, resource in enumerate(resources):
        link = link_to(resource)
        left_s = deadline - time.monotonic()
        try:
            with link.within(left_s / (len(resources) - index)):
                link.open()
        except LinkError as error:
            failures.append(error)
            continue
        try:
            return attach(link, family, deadline - time.monotonic(), memory=memory)
        except _UnidentifiedError:
            if has_open_baud_rate(resource) and (
                analyzer := _at_another_rate(resource, family, link_to, memory)
            ):
                return analyzer
            raise
    raise LinkError(f"Cannot open {address.strip()}: {failures[-1].reason}") from failures[-1]


def _at_another_rate(
    resource: str, family: type[Analyzer] | None, link_to: Callable[[str], Link], memory: QueryMemory | None
) -> Analyzer | None:
    for baud, greeting in _OTHER_BAUD_RATES:
        if not family or family.greeting is greeting:
            link = link_to(f"{resource}@{baud}")
            try:
                link.open()
            except LinkError:  # this port has no such rate
                continue
            with contextlib.suppress(_UnidentifiedError):
                return attach(link, family, link.timeout_s * _SERIAL_SHARE, greeting, memory)
    return None


def attach(
    link: Link,
    family: type[Analyzer] | None,
    timeout_s: float,
    greeting: Greeting | None = None,
    memory: QueryMemory | None = None,
) -> Analyzer:
    """The driver for whatever answers on an open link, which is closed if nothing does."""
    try:
        greeting = family.greeting if family else greeting
        identity = _identify(link, [greeting] if greeting else _greetings(link.resource), timeout_s)
        analyzer = (family or _family_of(identity))(link, identity)
        analyzer.queries.memory = memory
        analyzer.queries.recall(
            " ".join([str(identity), identity.serial, identity.firmware, *identity.options])
        )
        with analyzer.session():
            analyzer.survey()
    except BaseException:
        link.close()
        raise
    return analyzer


def family_named(name: str) -> type[Analyzer]:
    if name.lower() in _BUILT_IN:
        return _BUILT_IN[name.lower()]
    if name not in driver_names():
        raise RequestError(f"There is no driver called {name!r}. Choose from {', '.join(driver_names())}.")
    try:
        family = _installed(*sys.path)[name].load()
        if issubclass(family, Analyzer):
            return family  # type: ignore[no-any-return]
        raise TypeError("it is not an Analyzer")
    except Exception as error:
        raise RequestError(
            f"The driver {name!r} cannot be loaded ({error}). Reinstall its package."
        ) from error


def _family_of(identity: Identity) -> type[Analyzer]:
    for name in reversed(driver_names()):  # installed drivers come before the built-in ones
        try:
            family = family_named(name)
        except RequestError:
            continue  # a broken package must not stand in the way of other analyzers
        if family.recognises(identity):
            return family
    return Generic


def _greetings(resource: str) -> list[Greeting]:
    if has_open_baud_rate(resource):
        return [greet_tinysa, greet_scpi, greet_hp]  # no RF Explorer is at 9600 baud
    if is_serial(resource):
        return [greet_tinysa, greet_rfexplorer, greet_scpi, greet_hp]
    if resource.upper().endswith(_SCPI_SOCKETS):
        return [greet_scpi]  # no old HP has such a port, and an unknown query can hang an analyzer
    return [greet_scpi, greet_hp]  # also on USB, where some GPIB adapters appear as USBTMC


def _identify(link: Link, greetings: list[Greeting], timeout_s: float) -> Identity:
    """Try each language in turn. None of them gets a device clear, which would preset an HP."""
    failures: list[LinkError] = []
    for greeting in greetings:
        share = _SERIAL_SHARE if is_serial(link.resource) else _SHARES[bool(failures)]
        if failures:
            link.open()
        try:
            with link.within(timeout_s * share if len(greetings) > 1 else timeout_s):
                return greeting(link, 0.0)
        except LinkError as error:
            if not (link.is_open and error.reason):
                raise
            failures.append(error)
            # On a serial line, nonsense may be only another language or another baud rate.
            if not (isinstance(error, SilenceError) or is_serial(link.resource)):
                break
    remedy = _remedy(link.resource)
    if garbled := next((error for error in failures if not isinstance(error, SilenceError)), None):
        message = f"{link.resource} {garbled.reason}, so it is no analyzer that we know. {remedy}"
        raise _UnidentifiedError(message) from garbled
    raise _UnidentifiedError(f"{link.resource} is silent: it did not say what it is. {remedy}") from failures[
        -1
    ]


def _remedy(resource: str) -> str:
    if is_serial(resource):
        return (
            "Check the cable, and give the analyzer's baud rate after the port, as in COM3@1200. "
            "For a Prologix adapter, give the GPIB address too, as in prologix:COM3/18."
        )
    if split_prologix(resource)[1] is not None:
        return "Check the analyzer's GPIB address, which is the number after the slash, and that it is on."
    return "Check that this is the analyzer's remote-control port and that no other program is using it."
