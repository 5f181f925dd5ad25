"""The turntable and the mast of a scan, which stand in for the user between its steps."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from fieldsweep.engine.readings.scan import ScanPosition
from fieldsweep.errors import InputError
from fieldsweep.measure.positioner_address import joined, parse_address, simulated_kind, split_options
from fieldsweep.measure.simulation import Simulation, is_simulated
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.link import Link
from fieldsweep_drivers.positioners.grbl import Grbl
from fieldsweep_drivers.positioners.positioner import REPLY_S, Positioner
from fieldsweep_drivers.transport.address import resources_for, split_prologix


def check_addresses(turntable: str, mast: str, analyzer: str) -> None:
    """Raises InputError for what is wrong with them, or with them beside this analyzer. Opens nothing."""
    places = []
    for address, is_mast in ((turntable, False), (mast, True)):
        if not address:
            continue
        settings = parse_address(address, is_mast)[1]
        if not settings.resource and not is_simulated(analyzer):
            raise InputError(
                f"A simulated {settings.name} moves nothing real. Give the controller's address, or none."
            )
        with contextlib.suppress(RequestError):  # connecting says what is wrong with the analyzer's address
            if split_prologix(settings.resource)[0] == split_prologix(resources_for(analyzer)[0])[0]:
                raise InputError(
                    f"The {settings.name} and the analyzer cannot share one port or Prologix adapter. "
                    "Connect one of them another way."
                )
        places.append((settings.resource, settings.axis))
    if len(set(places)) < len(places) and places[0][0]:
        raise InputError(
            "The turntable and the mast have the same address. Give each its own, or its own axis."
        )


def check_needed(turntable: str, mast: str, positions: list[ScanPosition]) -> None:
    """Raises InputError for a controller that none of these positions would move."""
    needed = Positioners(turntable, mast).needed_for(positions)
    if turntable and False not in needed:
        raise InputError(
            "The turntable has no angles to go to. Add --turns 8 or --explore 6, or leave it out."
        )
    if mast and True not in needed:
        raise InputError(
            "The mast has no heights to go to. Add --heights 1m,2m or --explore 6, or leave it out."
        )


class Positioners:
    """Either address may be empty. A controller is first opened when a position needs it."""

    def __init__(
        self,
        turntable: str,
        mast: str,
        simulation: Simulation | None = None,
        visa: str | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self.addresses = turntable, mast
        self._simulation, self._visa, self._cancel = simulation, visa, cancel
        self._controllers: dict[bool, Positioner] = {}  # by whether it is the mast

    def close(self) -> None:
        for controller in self._controllers.values():
            controller.close()

    def check(self, positions: Iterable[ScanPosition]) -> None:
        """Raises if any of them is beyond a limit. Moves nothing."""
        positions = list(positions)
        for is_mast in self.needed_for(positions):
            with self._connected(is_mast) as controller:
                for wanted in (each.height_m if is_mast else each.angle_deg for each in positions):
                    if wanted is not None:
                        controller.target_for(wanted)

    def left_to_user(self, position: ScanPosition) -> ScanPosition:
        """Without what the controllers set. Call `check` first."""
        turntable, mast = self.addresses
        return replace(
            position,
            angle_deg=None if turntable else position.angle_deg,
            height_m=None if mast else position.height_m,
            polarization=None if self._polarizes else position.polarization,
        )

    def request_after_restart(self, position: ScanPosition) -> str:
        """What the user must check before a controller that has restarted may move; empty if nothing."""
        places = []
        for is_mast in self.needed_for([position]):
            if isinstance(self._controllers.get(is_mast), Grbl):
                with self._connected(is_mast) as controller:
                    if controller.restarted and not simulated_kind(self.addresses[is_mast]):
                        at = controller.settings.text(controller.position())
                        cables = "" if is_mast else ", with its cables unwound"
                        places.append(f"the {controller.settings.name} at {at}{cables}")
        return f"GRBL has restarted, and counts from here. Put {' and '.join(places)}." if places else ""

    def confirm_restart(self, position: ScanPosition) -> None:
        for is_mast in self.needed_for([position]):
            self._controllers[is_mast].restarted = False

    def go_to(self, position: ScanPosition, report: Callable[[str, float], None]) -> ScanPosition:
        """The position with what was read back. `report` gets each move in words, and the fraction done."""
        for is_mast in self.needed_for([position]):
            with self._connected(is_mast) as controller:
                if (wanted := position.height_m if is_mast else position.angle_deg) is not None:
                    task = f"Moving the {controller.settings.name} to {controller.settings.text(wanted)}"
                    report(task, 0.0)
                    read = controller.move_to(wanted, partial(report, task))
                    if is_mast:
                        position = replace(position, read_height_m=round(read, 3))
                    else:  # in the plan's own turn, so that −90° is 270°
                        read = wanted + (read - wanted + 180) % 360 - 180
                        position = replace(position, read_angle_deg=round(read, 1) + 0.0)
                if position.polarization and controller.can_polarize:
                    report(f"Setting the antenna {position.polarization}", 0.0)
                    controller.polarize(position.polarization)
        return position

    @property
    def _polarizes(self) -> bool:
        mast = self._controllers.get(True)
        return bool(mast and mast.can_polarize)

    def needed_for(self, positions: list[ScanPosition]) -> list[bool]:
        """The controllers that these positions move: True for the mast, False for the turntable."""
        turntable, mast = self.addresses
        may_polarize = bool(mast) and parse_address(mast, True)[0].may_polarize
        wanted = {
            True: mast
            and any(p.height_m is not None or (p.polarization and may_polarize) for p in positions),
            False: turntable and any(p.angle_deg is not None for p in positions),
        }
        return [is_mast for is_mast, needed in wanted.items() if needed]

    @contextlib.contextmanager
    def _connected(self, is_mast: bool) -> Iterator[Positioner]:
        if is_mast not in self._controllers:
            self._controllers[is_mast] = self._controller(is_mast)
        with self._controllers[is_mast].connected(self._cancel):
            yield self._controllers[is_mast]

    def _controller(self, is_mast: bool) -> Positioner:
        address = self.addresses[is_mast]
        if self._simulation and (kind := simulated_kind(address)):
            place, options = split_options(self._simulation.serve("mast" if is_mast else "turntable", kind))
            address = joined(place, options | split_options(address)[1])
        family, settings = parse_address(address, is_mast)
        # A vendor's VISA is for its GPIB adapter. Sockets and serial ports need none.
        visa = self._visa if settings.resource.upper().startswith("GPIB") else None
        controller = family(settings, Link(settings.resource, REPLY_S, visa))
        other = self._controllers.get(not is_mast)
        if (
            isinstance(controller, Grbl)
            and isinstance(other, Grbl)
            and other.settings.resource == settings.resource
        ):
            controller.share_board_of(other)
        return controller
