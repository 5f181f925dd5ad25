"""Open an analyzer: find the service at an address, identify the model, and choose the driver."""

import math
import threading
import time
from collections.abc import Callable
from importlib.metadata import entry_points

from fieldsweep_drivers.analyzer import Analyzer
from fieldsweep_drivers.errors import LinkError, RequestError
from fieldsweep_drivers.families.anritsu import Anritsu
from fieldsweep_drivers.families.fieldfox import FieldFox
from fieldsweep_drivers.families.generic import Generic
from fieldsweep_drivers.families.hp import Hp
from fieldsweep_drivers.families.keysight import Keysight
from fieldsweep_drivers.families.rigol import Rigol
from fieldsweep_drivers.families.rs import RohdeSchwarz
from fieldsweep_drivers.families.siglent import Siglent
from fieldsweep_drivers.families.tinysa import TinySa
from fieldsweep_drivers.identity import Greeting, Identity, greet_hp, greet_scpi, greet_tinysa
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.transport.address import resources_for
from fieldsweep_drivers.transport.traffic import Traffic

ENTRY_POINT_GROUP = "fieldsweep.drivers"
_SCPI_SOCKETS = ("::5025::SOCKET", "::5555::SOCKET", "::9001::SOCKET")

_BUILT_IN: dict[str, type[Analyzer]] = {
    family.name: family
    for family in (Siglent, Rigol, Keysight, FieldFox, RohdeSchwarz, Anritsu, TinySa, Hp, Generic)
}


def driver_names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *sorted(entry_points(group=ENTRY_POINT_GROUP).names)]))


def open_analyzer(
    address: str,
    driver: str | None = None,
    timeout_s: float = 5.0,
    visa: str | None = None,
    cancel: threading.Event | None = None,
    on_traffic: Callable[[Traffic], None] | None = None,
) -> Analyzer:
    """Connect and identify. Nothing on the analyzer changes until the first `configure`.

    `address` is a VISA resource, a host, host:port or a serial port. `visa` is None for pyvisa-py,
    "vendor" for the installed VISA, or a library's path. Setting `cancel` ends any wait with `Cancelled`.
    """
    if not 0 < timeout_s < math.inf:
        raise RequestError("The timeout must be above 0 s.")
    family = family_named(driver) if driver else None
    resources = resources_for(address)
    deadline = time.monotonic() + timeout_s
    failures: list[LinkError] = []
    for index, resource in enumerate(resources):
        link = Link(resource, timeout_s, visa, cancel, on_traffic)
        left_s = deadline - time.monotonic()
        try:
            with link.within(left_s / (len(resources) - index)):
                link.open()
        except LinkError as error:
            failures.append(error)
            continue
        return attach(link, family, deadline - time.monotonic())
    raise LinkError(f"Cannot open {address.strip()}: {failures[-1].reason}") from failures[-1]


def attach(link: Link, family: type[Analyzer] | None, timeout_s: float) -> Analyzer:
    """The driver for whatever answers on an open link, which is closed if nothing does."""
    try:
        with link.within(timeout_s):
            identity = _identify(link, [family.greeting] if family else _greetings(link.resource), timeout_s)
        analyzer = (family or _family_of(identity))(link, identity)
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
        family = entry_points(group=ENTRY_POINT_GROUP)[name].load()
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
    resource = resource.upper()
    if resource.startswith("ASRL"):
        return [greet_tinysa, greet_scpi]
    if resource.startswith("USB") or resource.endswith(_SCPI_SOCKETS):
        return [greet_scpi]  # no old HP has such a port, and an unknown query can hang an analyzer
    return [greet_scpi, greet_hp]


def _identify(link: Link, greetings: list[Greeting], timeout_s: float) -> Identity:
    try:
        for greeting in greetings[:-1]:
            try:
                with link.within(timeout_s * 0.6):
                    return greeting(link, 0.0)
            except SilenceError:
                link.open(clear=True)
        return greetings[-1](link, 0.0)
    except SilenceError as error:
        raise LinkError(
            f"{link.resource} is silent: it did not say what it is. Check that this is the analyzer's "
            "remote-control port and that no other program is using it."
        ) from error
    except LinkError as error:
        if not (link.is_open and error.reason):
            raise
        raise LinkError(
            f"{link.resource} {error.reason}, so it is no analyzer that we know. "
            "Check the address and the port."
        ) from error
