"""A simulated analyzer in a process of its own, where its physics takes no time from the window."""

import contextlib
import subprocess
import sys
from typing import Self

from fieldsweep.errors import InputError
from fieldsweep_drivers.errors import InstrumentError

# What a person would change in the room, and how each starts.
SWITCHES = {"product": True, "ferrite": False, "ambient": True}


def is_simulated(address: str) -> bool:
    """Whether the address reads sim, sim:SCENE, sim@MODEL or sim:SCENE@MODEL."""
    return address.strip().partition("@")[0].partition(":")[0].lower() == "sim"


class Simulation:
    def __init__(self, address: str, default_model: str | None = None) -> None:
        """Returns at once: `resource` is what waits for the simulator."""
        place, _, model = address.strip().partition("@")
        scene = place.partition(":")[2] or "prescan"
        options = [f"--model={model or default_model or 'keysight'}", f"--scene={scene}", "--port=0"]
        self._resource: str | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-X", "utf8", "-m", "fieldsweep_sim", *options, "--exit-with-stdin"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            # Ctrl-C is for us: the driver still has to take its leave of the analyzer.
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

    def switch(self, name: str, on: bool) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # a dead simulator shows in the missing answer
            print(name, "on" if on else "off", file=self._process.stdin, flush=True)
        if (answer := self._read_line()) != "ok":
            raise InstrumentError(
                f"The simulator did not switch the {name} ({answer or 'no answer'}). Start it again."
            )

    def _read_line(self) -> str:
        assert self._process.stdout
        return self._process.stdout.readline().strip()

    def close(self) -> None:
        self._process.kill()  # it holds nothing worth a graceful end
        with contextlib.suppress(OSError), self._process:
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
