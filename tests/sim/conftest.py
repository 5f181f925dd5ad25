import contextlib

import pytest

from fieldsweep_sim import Simulator
from tests.sim.wire import Wire


@pytest.fixture
def connect():
    """Start a simulator, quiet and instant unless told otherwise, or call one that is running."""
    with contextlib.ExitStack() as stack:

        def start(model="keysight", **choices):
            if not isinstance(sim := model, Simulator):
                sim = stack.enter_context(Simulator(model, **{"noise": False, "time_scale": 0, **choices}))
            wire = Wire(sim)
            stack.enter_context(wire.socket)
            if sim.model.startswith("tinysa"):
                assert wire.until(b"ch> ") == b"\r\ntinySA Shell\r\nch> "
            return wire

        yield start
