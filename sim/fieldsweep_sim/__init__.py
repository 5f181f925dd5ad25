"""Simulated spectrum analyzers on loopback, measuring scenes whose true field is known."""

from .console import serve
from .errors import SimulatorError
from .faults import FAULTS
from .lab import LabReading, emission_frequencies, lab_margin, lab_readings, true_levels
from .personalities import MODELS
from .physics.bench import Bench
from .physics.broadcast import Station
from .physics.patterns import Pattern
from .physics.radio_truth import RadioTruth
from .physics.radios import Radio
from .physics.site import SimulatedSite
from .physics.sources import Bursts, Carrier, Channel, Hump, Ofdm, Pulses
from .random_rooms import RandomRoom, random_room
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
    "LabReading",
    "Ofdm",
    "Pattern",
    "Pulses",
    "Radio",
    "RadioTruth",
    "RandomRoom",
    "Scene",
    "SimulatedSite",
    "Simulator",
    "SimulatorError",
    "Station",
    "Truth",
    "emission_frequencies",
    "lab_margin",
    "lab_readings",
    "load_scene",
    "random_room",
    "random_scene",
    "serve",
    "true_levels",
]
