"""A transmitter's measurement from start to verdict, with no window."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.units.quantities import parse_duration
from fieldsweep.engine.verdict.result import Result
from fieldsweep.measure.connection import Connection, confirmed_names
from fieldsweep.measure.saved import Named
from fieldsweep.measure.scan.run import measured
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.transmitter.procedure import (
    TransmitterPlan,
    TransmitterProcedure,
    follows_by_itself,
)


def measure_transmitter(
    resource: str,
    setup: Setup,
    *,
    frequency: str | float | Sequence[str | float],
    span: str | float | None = None,
    radio_gain: str | float | None = None,
    one_channel: bool = False,
    attenuation: str | float | None = None,
    record: Named | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    panel_checked: bool = False,
    confirm: str | Iterable[str] | None = None,
    progress: Callable[[float], None] | None = None,
    ask: Callable[[str], object] | None = None,
) -> Result:
    """Measure a transmitter's bandwidths, power, density, duty cycle, band edges and harmonics.

    The figures are in the result's `transmitter`. The keywords are the options of `fieldsweep transmitter`,
    and those that `scan` has too mean the same. `frequency` is one channel's, or a list of them. With one,
    `ask` is called for each other channel that the rule needs; without `ask`, the pass is withheld.
    """
    plan = TransmitterPlan.parsed(setup, frequency, span, radio_gain, attenuation)
    follows = follows_by_itself(resource)
    plan = replace(plan, guided=not one_channel and (follows or ask is not None), switches_simulator=follows)

    def work(sweeper: Sweeper, on_update: Callable[[Scan], None]) -> None:
        TransmitterProcedure(sweeper, plan, setup, on_update).measure()

    timeout_s = parse_duration(timeout)
    connection = Connection(resource, driver, visa, timeout_s, panel_checked, confirmed_names(confirm))
    return measured(connection, setup, work, record, progress, ask)
