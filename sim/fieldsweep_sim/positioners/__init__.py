"""Simulated controllers of turntables and masts, each on a loopback port."""

from .controller import SimulatedController
from .ets_2090 import Simulated2090
from .grbl import SimulatedGrbl
from .rotctld import SimulatedRotctld

CONTROLLERS: dict[str, type[SimulatedController]] = {
    each.kind: each for each in (Simulated2090, SimulatedRotctld, SimulatedGrbl)
}
