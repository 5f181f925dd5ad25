"""A scan from start to verdict, with no window."""

from collections.abc import Callable
from functools import partial

from fieldsweep.engine.notices import Notice
from fieldsweep.engine.quantities import parse_duration
from fieldsweep.engine.result import Result
from fieldsweep.engine.setup import Setup
from fieldsweep.engine.verdict import Judge
from fieldsweep.errors import InputError
from fieldsweep.measure.connection import Connection, connected, unrestored
from fieldsweep.measure.holds import comparable, hold_maximum
from fieldsweep.measure.planning import plan_request
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Sweep


def scan(
    resource: str,
    setup: Setup,
    *,
    start: str | float | None = None,
    stop: str | float | None = None,
    rbw: str | float | None = None,
    detector: str | None = None,
    sweeps: int = 1,
    points: int | None = None,
    attenuation: str | float | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Sweep an analyzer, hold the maximum over `sweeps` and judge it.

    `resource` is a VISA resource, a host, a serial port or "sim". Quantities are text with a unit, or
    numbers in Hz, dB and seconds. The span and RBW default to the setup's, then to the limit's.
    `progress` is called with the fraction done. Ctrl-C after the first sweep ends the scan early
    with a result that cannot be a pass.
    """
    setup.level_unit()
    request = plan_request(setup, start, stop, rbw, detector, points, attenuation)
    if sweeps < 1:
        raise InputError(f"{sweeps} sweeps would measure nothing. Ask for 1 or more.")

    def report(done: int, fraction: float) -> None:
        if progress:
            progress((done + fraction) / sweeps)

    held: Sweep | None = None
    withheld: tuple[Notice, ...] = ()
    with connected(Connection(resource, driver, visa, parse_duration(timeout))) as (analyzer, _):
        analyzer.configure(request)
        try:
            for done in range(sweeps):
                sweep = analyzer.sweep(partial(report, done))
                if held and not comparable(held, sweep):
                    raise InstrumentError("The analyzer's settings changed during the scan. Scan again.")
                held = hold_maximum(held, sweep)
                report(done, 1.0)
        except KeyboardInterrupt:
            if held is None:
                raise
            withheld = (
                Notice("incomplete", f"The scan was stopped before its {sweeps} sweeps. Let it finish."),
            )
    assert held
    return Judge(setup).judge(held, unrestored(analyzer), withheld)
