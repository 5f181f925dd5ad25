"""A simulated analyzer on a loopback port, and the control of its scene and its faults."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import Any, Self

from .analyzer import SimulatedAnalyzer
from .drive import SimulatedDrive
from .errors import SimulatorError, unknown
from .instrument import Instrument
from .personalities import MODELS
from .physics.bench import Bench
from .physics.receiver import ReceiverSettings
from .positioners import CONTROLLERS
from .positioners.controller import SimulatedController
from .scene import Scene, load_scene
from .switches import Position
from .transports.hislip import HislipServer
from .transports.prologix import PrologixServer, SerialPrologixServer
from .transports.server import Server
from .transports.stream import LossySocketServer, SerialServer, SocketServer
from .transports.vxi11 import Vxi11Server

_SERVERS: dict[str, type[Server]] = {
    server.transport: server
    for server in (
        SocketServer,
        LossySocketServer,
        Vxi11Server,
        HislipServer,
        SerialServer,
        PrologixServer,
        SerialPrologixServer,
    )
}


class Simulator:
    """Serves from the moment it is made until `close`, or the end of a `with` block.

    `time_scale` scales real waiting: at 0, sweeps end at once. `options=()` takes away the EMI option.
    """

    def __init__(
        self,
        model: str = "keysight",
        scene: str | PathLike[str] | Scene = "prescan",
        port: int = 0,
        transport: str | None = None,
        seed: int = 0,
        noise: bool = True,
        time_scale: float = 1.0,
        bench: Bench | None = None,
        options: Iterable[str] | None = None,
        switches: Mapping[str, Position] | None = None,
    ) -> None:
        if model not in MODELS:
            raise unknown("simulated model", model, MODELS)
        chosen = MODELS[model]
        transport = transport or chosen.transports[0]
        if transport not in chosen.transports:
            raise unknown(f"transport for {model} called", transport, chosen.transports)
        fitted = chosen.options if options is None else tuple(options)
        if stray := set(fitted) - set(chosen.options):
            raise unknown(f"option for {model} called", min(stray), chosen.options or ["(none)"])
        if seed < 0 or not 0 <= time_scale < math.inf:
            raise SimulatorError(
                f"The seed is {seed} and the time scale {time_scale}. Give 0 or more for each."
            )
        scene = scene if isinstance(scene, Scene) else load_scene(scene)
        scene = replace(scene, bench=bench or scene.bench, switches={**scene.switches, **(switches or {})})
        analyzer = SimulatedAnalyzer(chosen.hardware, scene, seed if noise else None, time_scale)
        self.model = model
        self._drive: SimulatedDrive | None = None
        self._controllers: dict[tuple[str, str], SimulatedController] = {}
        self._time_scale = time_scale
        self._server = _SERVERS[transport](chosen.personality(chosen, analyzer, fitted), port)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._drive:
            self._drive.close()
        for controller in self._controllers.values():
            controller.close()
        self._server.close()

    @property
    def resource(self) -> str:
        return self._server.resource

    @property
    def port(self) -> int:
        return self._server.port

    @property
    def scene(self) -> Scene:
        """This simulator's own copy. Assign another to move or change the sources between sweeps."""
        return self._server.instrument.analyzer.scene

    @scene.setter
    def scene(self, scene: Scene) -> None:
        with self._instrument() as instrument:
            instrument.analyzer.scene = replace(scene)  # with switches of its own

    @property
    def left_states(self) -> tuple[str, ...]:
        return tuple(self._server.instrument.model.left_states)

    @property
    def sweep_faults(self) -> tuple[str, ...]:
        """The faults of one sweep that this model can report."""
        return self._server.instrument.sweep_faults

    @property
    def received(self) -> list[str]:
        """The latest commands, oldest first."""
        with self._instrument() as instrument:
            return list(instrument.received)

    @property
    def rejected(self) -> list[str]:
        """The latest commands that it did not understand, refused or ignored."""
        with self._instrument() as instrument:
            return list(instrument.rejected)

    @property
    def remote(self) -> bool:
        """Whether remote control has locked the keys."""
        with self._instrument() as instrument:
            return instrument.remote

    @property
    def pending_faults(self) -> list[str]:
        with self._instrument():
            return self._server.faults.pending

    def switch(self, name: str, on: Position) -> None:
        with self._instrument():
            self.scene.switch(name, on)

    def drive(self) -> str:
        """Start the leakage scene's truck, if it is not moving. Returns the GPS receiver's host and port."""
        self._drive = self._drive or SimulatedDrive(self)
        self._drive.start()
        return self._drive.gps

    def positioner(self, name: str, kind: str = "2090") -> SimulatedController:
        """A controller of the scene's "turntable" or "mast". It serves from the first call."""
        if name not in ("turntable", "mast"):
            raise unknown("positioner", name, ("turntable", "mast"))
        kinds = [each for each, family in CONTROLLERS.items() if family.drives_masts or name != "mast"]
        if kind not in kinds:
            raise unknown(f"controller of a {name} called", kind, kinds)
        if (name, kind) not in self._controllers:
            controller = CONTROLLERS[kind](name == "mast", self.scene.switches, self.switch, self._time_scale)
            self._controllers[name, kind] = controller
        return self._controllers[name, kind]

    def leave(self, state: str) -> None:
        """Put the analyzer in a state that its last user might have left."""
        with self._instrument() as instrument:
            instrument.leave(state)

    def state(self) -> dict[str, Any]:
        """Every setting that a user can see. None stands for "auto"."""
        with self._instrument() as instrument:
            return instrument.state()

    def inject(self, fault: str, after: int = 0) -> None:
        """Arm a fault to strike once, when `after` more replies have been sent."""
        with self._instrument():
            self._server.faults.arm(fault, after)
            self._server.strike_now()

    def inject_at_sweep(self, fault: str, after: int = 0) -> None:
        """Arm a fault to strike one triggered sweep, when `after` more have been triggered."""
        if fault not in self.sweep_faults:
            raise unknown("fault of a sweep for this model called", fault, self.sweep_faults)
        with self._instrument():
            self._server.faults.arm_for_sweep(fault, after)

    def slow_down(self, command_s: float) -> None:
        """Make each write over VXI-11 take so long."""
        with self._instrument():
            self._server.faults.command_s = command_s

    def on_trigger(self, call: Callable[[ReceiverSettings], object] | None) -> None:
        """Have `call` called with the settings of each triggered sweep, on the simulator's thread."""
        with self._instrument() as instrument:
            instrument.analyzer.on_trigger = call

    @contextmanager
    def _instrument(self) -> Iterator[Instrument]:
        """The instrument, up to date with its clients and with the clock."""
        self._server.catch_up()
        instrument = self._server.instrument
        with instrument.lock:
            instrument.analyzer.advance()
            yield instrument
            instrument.lock.notify_all()
