"""The command that serves a simulated analyzer."""

from typing import Annotated

import typer

from fieldsweep.cli.options import option
from fieldsweep.errors import InputError


def sim(
    model: Annotated[str, typer.Option(metavar="NAME", help="The analyzer to speak as.")] = "keysight",
    scene: Annotated[
        str, typer.Option(metavar="NAME", help="prescan, conducted, leakage or a scene's file.")
    ] = "prescan",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 chooses a free port.")] = 0,
    transport: Annotated[
        str | None, option("--transport", "NAME", "socket (default), vxi11 or hislip.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same noise.")] = 0,
    noise: Annotated[bool, typer.Option(help="Without noise, carriers read their true level.")] = True,
    switch: Annotated[
        list[str] | None, option("--switch", "NAME=POSITION", "How a switch starts, as in ferrite=on.")
    ] = None,
    turntable: Annotated[
        str | None, option("--turntable", "KIND", "Also serve a turntable: 2090, rotctld or grbl.")
    ] = None,
    mast: Annotated[str | None, option("--mast", "KIND", "Also serve a mast: 2090 or grbl.")] = None,
) -> None:
    """Serve a simulated analyzer on loopback, and print its resource string.

    While it runs, type "product off", "ferrite on", "ambient off", "polarization vertical",
    "turntable 90", "conductor neutral", "drive" or "fault drop". Ctrl-C ends it.
    """
    from fieldsweep_sim import Simulator, SimulatorError, serve
    from fieldsweep_sim.switches import assignments

    switches = assignments(switch or [])
    try:
        with Simulator(
            model, scene, port=port, transport=transport, seed=seed, noise=noise, switches=switches
        ) as simulator:
            kinds = {"turntable": turntable, "mast": mast}
            served = [
                f"--{name} {simulator.positioner(name, kind).address}" for name, kind in kinds.items() if kind
            ]
            serve(simulator, also=served)
    except SimulatorError as error:
        raise InputError(str(error)) from error
