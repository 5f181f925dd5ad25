"""Simulated spectrum analyzers on loopback, measuring scenes whose true field is known."""

from .console import serve
from .errors import SimulatorError
from .faults import FAULTS
from .personalities import MODELS
from .physics.bench import Bench
from .physics.sources import Bursts, Carrier, Channel, Hump, Ofdm, Pulses
from .random_scenes import random_scene
from .scene import SCENES, Scene, Truth, load_scene
from .simulator import Simulator

__all__ = [
    "FAULTS",
    "MODELS",
    "SCENES",
    "Bench",
    "Bursts",
    "Carrier",
    "Channel",
    "Hump",
    "Ofdm",
    "Pulses",
    "Scene",
    "Simulator",
    "SimulatorError",
    "Truth",
    "load_scene",
    "random_scene",
    "serve",
]
