"""One sweep before there is a window, so that its first frame has a trace."""

from collections.abc import Callable

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.acquisition import Acquisition
from fieldsweep.measure.live.bands import live_bands
from fieldsweep_drivers.sweep import Sweep
from fieldsweep_drivers.transport.traffic import Traffic


class FirstSweep:
    """The session that adopts the acquisition replaces the three callbacks and resumes it."""

    def __init__(self, connection: Connection, setup: Setup) -> None:
        self.traffic: list[Traffic] = []
        self.on_change: Callable[[], None] = lambda: None
        self.on_traffic: Callable[[Traffic], None] = self.traffic.append
        self.on_sweep: Callable[[Sweep, str], None] = lambda sweep, role: None
        self.acquisition = Acquisition(
            connection,
            live_bands(setup),
            lambda: self.on_change(),
            lambda traffic: self.on_traffic(traffic),
            on_sweep=lambda sweep, role: self.on_sweep(sweep, role),
        )
        self.acquisition.run(single=True)  # more would only slow the start
