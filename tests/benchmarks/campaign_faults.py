"""One fault at one sweep of a measurement, and whether that sweep was taken again."""

import _thread
import contextlib
import signal
from dataclasses import dataclass, field

import fieldsweep

STOP = "stop"  # Ctrl-C, which is the user's doing and so is in no model's `sweep_faults`


@dataclass
class Run:
    """A measurement on the simulator. `sweep` counts the triggered sweeps from 0."""

    fault: str | None = None
    sweep: int = 0
    times: int = 1  # how many sweeps in a row it strikes
    triggered: list = field(default_factory=list)  # the settings of each sweep, as the driver left them
    model: str = ""
    possible_faults: tuple = ()  # that the model can report
    result: object = None  # None if the measurement ended in an error
    error: BaseException | None = None

    @contextlib.contextmanager
    def on(self, sim):
        """Watch the simulator and arm the fault. Errors that a fault may cause go into `error`."""

        def on_trigger(settings):
            if self.fault == STOP and len(self.triggered) == self.sweep:
                _thread.interrupt_main()
            self.triggered.append(settings)

        self.model = sim.model
        self.possible_faults = sim.sweep_faults
        sim.on_trigger(on_trigger)
        if self.fault not in (None, STOP):
            for later in range(self.times):
                sim.inject_at_sweep(self.fault, self.sweep + later)
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        try:
            yield
        except (fieldsweep.InstrumentError, KeyboardInterrupt) as error:
            if not self.struck or (isinstance(error, KeyboardInterrupt) and self.fault != STOP):
                raise
            self.error = error
        finally:
            signal.signal(signal.SIGINT, handler)

    def __str__(self):
        settings = self.triggered[self.sweep]
        span = f"{settings.start_hz / 1e6:g} to {settings.stop_hz / 1e6:g} MHz, {settings.detector}"
        return f"{self.fault} at sweep {self.sweep} ({span})"

    @property
    def distinct_sweeps(self):
        """The number of each sweep. Of a row with the same settings, only the first and the last."""
        before, after = [None, *self.triggered], [*self.triggered[1:], None]
        numbers = [n for n, settings in enumerate(self.triggered) if not before[n] == settings == after[n]]
        # An unknown make's first trace only shows how many points it has. It is always taken again.
        return numbers[1:] if self.model == "generic" and len(numbers) > 1 else numbers

    @property
    def struck(self):
        return self.fault is not None and len(self.triggered) > self.sweep

    @property
    def passed(self):
        return self.result is not None and self.result.verdict == "pass"

    def is_false_pass(self, sound):
        """Whether it passed without taking the faulty sweep again. `sound` is the same run with no fault.

        A hold repeats its settings anyway, so a later sweep like the faulty one proves nothing. There must
        be as many good ones as the run with no fault took.
        """
        if not (self.passed and self.struck):
            return False
        settings = self.triggered[self.sweep]
        return self.fault == STOP or self.triggered.count(settings) - 1 < max(
            sound.triggered.count(settings), 1
        )
