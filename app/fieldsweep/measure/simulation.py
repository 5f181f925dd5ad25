"""A simulated analyzer in a process of its own, where its physics takes no time from the window."""

import contextlib
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

from fieldsweep.errors import InputError
from fieldsweep_drivers.errors import InstrumentError

if TYPE_CHECKING:
    from fieldsweep.engine.readings.scan import ScanPosition

# The simulated scene's on/off switches, and their initial positions.
SWITCHES = {"product": True, "ferrite": False, "ambient": True}
_AT_START = {"polarization": "horizontal", "height": "1", "turntable": "0", "conductor": "line"}
_BY_HAND_DEG = 15  # between two readings
_ASSIGNMENT = re.compile(r",\s*(\w+)\s*=\s*([^,@/\\]*?)\s*(?=[,@]|$)")
_started_early: dict[tuple[str, str | None], "Simulation"] = {}


def is_simulated(address: str) -> bool:
    """Whether the address reads sim[:SCENE][,SWITCH=POSITION...][@MODEL]."""
    return re.split("[:,@]", address.strip())[0].lower() == "sim"


def switches_in(address: str) -> dict[str, str]:
    """The switches that an address sets, as typed: {"product": "off"} from sim:prescan,product=off."""
    return {name.lower(): position.lower() for name, position in _ASSIGNMENT.findall(address)}


@contextlib.contextmanager
def started_early(address: str) -> Iterator[None]:
    """Start a simulator now, so that it is ready for the first connection to that address."""
    _started_early[address, None] = Simulation(address)
    try:
        yield
    finally:
        if unwanted := _started_early.pop((address, None), None):
            unwanted.close()


def simulation_at(address: str, default_model: str | None) -> "Simulation":
    return _started_early.pop((address, default_model), None) or Simulation(address, default_model)


def _interpreter() -> list[str]:
    """A standalone build has no Python to start. Its command takes `-m fieldsweep_sim` instead."""
    if getattr(sys, "frozen", False):
        return [str(Path(sys.executable).with_stem("fieldsweep"))]  # the launcher may have no streams
    return [sys.executable, "-P", "-X", "utf8"]


class Simulation:
    def __init__(self, address: str, default_model: str | None = None) -> None:
        """Start the process and return at once. Reading `resource` waits until it is ready."""
        place, _, model = _ASSIGNMENT.sub("", address.strip()).partition("@")
        scene = place.partition(":")[2] or "prescan"
        options = [f"--model={model or default_model or 'keysight'}", f"--scene={scene}", "--port=0"]
        options += [f"--switch={name}={position}" for name, position in switches_in(address).items()]
        self._resource: str | None = None
        self._at_start, self._moved = _AT_START | switches_in(address), set[str]()
        self._process = subprocess.Popen(
            [*_interpreter(), "-m", "fieldsweep_sim", *options, "--exit-with-stdin"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            # Ctrl-C must not end the simulator: the driver still has to restore its settings.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    @property
    def resource(self) -> str:
        if self._resource is None:
            line = self._read_line()
            if not line.startswith(("TCPIP", "ASRL")):
                raise InputError(
                    line.removeprefix("error: ") or "The simulator did not start. Reinstall Fieldsweep."
                )
            self._resource = line
        return self._resource

    def switch(self, name: str, on: bool | float | str) -> None:
        """`on` is True or False, or the position of a switch that has others, such as the turntable."""
        position = ("on" if on else "off") if isinstance(on, bool) else on
        self._command(f"{name} {position}", f"switch the {name}")

    def move_to(self, position: "ScanPosition") -> None:
        """Set the positions for a step of a guided scan. The simulator has no second antenna."""
        positions = {
            "polarization": position.polarization,
            "height": position.height_m,
            "turntable": position.angle_deg,
            "conductor": position.line,
            "channel": position.channel,
        }
        for name, value in positions.items():
            if value is not None:
                self.switch(name, value)
                self._moved.add(name)

    def put_back(self) -> None:
        """The antenna and the product, to where they were before any step or turn."""
        for name in self._moved & _AT_START.keys():
            self.switch(name, self._at_start[name])
        self._moved.clear()

    def turn_by_hand(self, look: Callable[[], bool]) -> None:
        """Once round, or until `look` says to stay."""
        self._moved.add("turntable")
        for angle_deg in range(0, 360, _BY_HAND_DEG):
            self.switch("turntable", angle_deg)
            if look():
                return

    def serve(self, positioner: str, kind: str) -> str:
        """Start a controller of the scene's turntable or mast. Returns its address."""
        return self._command(f"serve {positioner} {kind}", f"serve a {positioner}")

    def drive(self) -> str:
        """Start the truck of the leakage scene. Returns the address of its GPS receiver."""
        return self._command("drive", "start the drive")

    def _command(self, line: str, what: str) -> str:
        """Send a console command, and return what follows the "ok" in its answer."""
        _ = self.resource  # read the first line, which holds the address
        assert self._process.stdin
        with contextlib.suppress(OSError):  # a dead simulator shows in the missing answer
            print(line, file=self._process.stdin, flush=True)
        answer = self._read_line()
        word, _, rest = answer.partition(" ")
        if word != "ok":
            raise InstrumentError(f"The simulator did not {what} ({answer or 'no answer'}). Start it again.")
        return rest

    def _read_line(self) -> str:
        assert self._process.stdout
        return self._process.stdout.readline().strip()

    def close(self) -> None:
        self._process.kill()  # it has nothing to save
        with contextlib.suppress(OSError), self._process:
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
