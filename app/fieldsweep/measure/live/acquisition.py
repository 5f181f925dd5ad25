"""The live sweep loop with its holds, and the longer procedures that interrupt it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from fieldsweep.engine.readings.holds import hold, without_filler
from fieldsweep.engine.readings.scan import ScanPosition, ScanStep
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.bands import Bands, joined
from fieldsweep.measure.live.history import History
from fieldsweep.measure.live.worker import Phase, Worker, WorkerStatus, in_words
from fieldsweep.measure.scan.sweeper import Progress, Sweeper
from fieldsweep.measure.simulation import Simulation, is_simulated
from fieldsweep_drivers.errors import Cancelled
from fieldsweep_drivers.sweep import Request, Sweep
from fieldsweep_drivers.transport.traffic import Traffic

if TYPE_CHECKING:
    from fieldsweep.measure.positioners import Positioners
    from fieldsweep_drivers.analyzer import Analyzer

Job = Callable[[Sweeper], None]

SCANNING = "SCANNING"  # the name of a job that fills a scan
_TURNING = "Holding the maximum while the product turns"
_LONG_SWEEP_S = 1.0  # the progress of a shorter one would only flicker


@dataclass(frozen=True)
class AcquisitionStatus(WorkerStatus):
    live: Sweep | None = None
    hold: ScanStep | None = None  # of every sweep, drawn or not
    history: History | None = None
    outdated: bool = False  # the three above are from before a change of settings or of the scene
    busy: bool = False  # with a job. While not running, it is paused.
    job_name: str = ""  # for the banner
    task: str = ""
    remaining_s: float = 0.0
    moving: bool = False  # the task is a move of the turntable or the mast
    prompt: str = ""  # what the user must do before running on
    turning: bool = False  # the job sweeps on while the user follows the prompt, until `end_turn`
    levels: str = ""  # then, a line for each emission
    refusal: str = ""  # why the last job ended early


class Acquisition(Worker[AcquisitionStatus]):
    def __init__(
        self,
        connection: Connection,
        bands: Bands,
        on_change: Callable[[], None],
        on_traffic: Callable[[Traffic], None] | None = None,
        after: Worker[Any] | None = None,
        on_sweep: Callable[[Sweep, str], None] = lambda sweep, role: None,
    ) -> None:
        """`on_sweep` gets every sweep, with what it was for, on the analyzer's thread."""
        self._bands = bands
        self._on_sweep = on_sweep
        self._swept: Bands | None = None  # what the hold was taken with
        self._single = False
        self._job: Job | None = None
        self._switches: dict[str, bool] = {}
        self.positioner_addresses = "", ""  # of the turntable and the mast, for the next job
        self._positioners: Positioners | None = None  # kept open: GRBL loses its position when it is opened
        super().__init__(connection, AcquisitionStatus(running=True), on_change, on_traffic, after)

    def run(self, single: bool = False) -> None:
        with self._wake:
            self._single = single
            super().run()

    def set_bands(self, bands: Bands) -> None:
        with self._wake:
            if bands != self._bands:
                self._bands = bands
                self._outdate(bands != self._swept)  # going back after a typo keeps the hold

    def switch(self, name: str, on: bool) -> None:
        """Change something in a simulator's scene."""
        with self._wake:
            self._switches[name], self._swept = on, None
            self._outdate(True)

    def clear_hold(self) -> None:
        self._publish(hold=None)

    def start(self, job: Job, name: str = SCANNING) -> None:
        """Run a job in place of the live sweeps, which stay stopped after it. `stop` pauses it."""
        with self._wake:
            if self.status.phase != Phase.CLOSED:
                self._job = job
                self._interrupt(
                    running=True,
                    busy=True,
                    moving=False,
                    job_name=name,
                    task="Starting",
                    remaining_s=0.0,
                    refusal="",
                )

    def end_turn(self) -> None:
        self._publish(turning=False)

    def cancel_job(self) -> None:
        with self._wake:
            self._job = None
            self._interrupt(running=False, busy=False, prompt="")

    def _outdate(self, outdated: bool) -> None:
        (self._publish if self._job else self._interrupt)(outdated=outdated)

    def _serve(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        try:
            super()._serve(analyzer, simulation)
        finally:
            if self._positioners:
                self._positioners.close()

    def _positioners_in_use(self, simulation: Simulation | None) -> "Positioners | None":
        """A demo moves nothing real, and a real scan asks the user in place of a simulated controller."""
        turntable, mast = (
            each * (is_simulated(each) == bool(simulation)) for each in self.positioner_addresses
        )
        if self._positioners and self._positioners.addresses != (turntable, mast):
            self._positioners.close()
            self._positioners = None
        if (turntable or mast) and not self._positioners:
            from fieldsweep.measure.positioners import Positioners, check_addresses

            check_addresses(turntable, mast, self.connection.address)
            self._positioners = Positioners(turntable, mast, simulation, self.connection.visa, self._cancel)
        return self._positioners

    def _step(self, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        self._apply_switches(simulation)
        with self._wake:
            job, bands = self._job, self._bands
        if job:
            self._run_job(job, analyzer, simulation)
        else:
            self._add_sweep(joined([self._sweep(analyzer, band) for band in bands]))

    def _sweep(self, analyzer: "Analyzer", band: Request) -> Sweep:
        slow = (analyzer.configure(band).sweep_time_s or 0.0) > _LONG_SWEEP_S
        return analyzer.sweep((lambda done: self._publish(progress=done)) if slow else None)

    def _apply_switches(self, simulation: Simulation | None) -> None:
        with self._wake:
            switches, self._switches = self._switches, {}
        for name, on in switches.items() if simulation else ():
            assert simulation
            simulation.switch(name, on)

    def _add_sweep(self, sweep: Sweep) -> None:
        sweep = without_filler(sweep)
        with self._wake:
            if self._cancel.is_set():
                return  # it was taken with settings that no longer hold
            held = hold(None if self.status.outdated else self.status.hold, sweep)
            history = self.status.history if self.status.history and held.sweeps > 1 else History(sweep)
            history.add(sweep)
            self._swept = self._bands
            self._on_sweep(sweep, "live")
            self._publish(
                phase=Phase.CONNECTED,
                running=self.status.running and not self._single,
                problem="",
                progress=0.0,
                live=sweep,
                hold=held,
                history=history,
                outdated=False,
            )

    def _run_job(self, job: Job, analyzer: "Analyzer", simulation: Simulation | None) -> None:
        def persist(attempt: Callable[[], Any]) -> Any:
            def switched() -> Any:
                self._apply_switches(simulation)
                return attempt()

            return self._persist(switched, given_up=lambda: self._job is not job)

        def move(position: ScanPosition | None, prompt: str) -> None:
            with self._wake:
                if prompt and self._job is job:
                    self._publish(running=False, prompt=prompt, progress=0.0)
            persist(lambda: self._publish(prompt=""))
            if simulation and position:
                simulation.move_to(position)

        def turn(prompt: str, look: Callable[[], bool]) -> None:
            demo = " The demo does this for you." if simulation else ""
            persist(lambda: self._publish(prompt=prompt + demo, turning=True, task=_TURNING, levels=""))
            try:
                if simulation:
                    simulation.turn_by_hand(lambda: look() or not self.status.turning)
                while not simulation and self.status.turning:
                    look()
            finally:
                self._publish(prompt="", turning=False)

        def show(progress: Progress) -> None:
            if self.status.turning:
                self._publish(levels=progress.task, progress=0.0)
                return
            self._publish(
                task=progress.task,
                progress=float(progress),
                remaining_s=progress.remaining_s,
                moving=progress.moving,
            )

        refusal = ""
        try:
            sweeper = Sweeper(
                analyzer, move, show, self._on_sweep, persist, self._positioners_in_use(simulation)
            )
            sweeper.switch_product = partial(simulation.switch, "product") if simulation else None
            sweeper.turn = turn
            if simulation:
                sweeper.put_back = simulation.put_back
            job(sweeper)
        except Cancelled:
            pass
        except Exception as error:
            refusal = in_words(error)
        with self._wake:
            if self._job is job:
                self._job = None
                self._publish(running=False, busy=False, prompt="", progress=0.0, refusal=refusal)
