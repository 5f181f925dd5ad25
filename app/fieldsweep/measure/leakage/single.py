"""One leakage reading, with no window."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.tuning import Tuning, tune
from fieldsweep.engine.leakage.verdict import LeakJudge
from fieldsweep.engine.units.quantities import parse_duration
from fieldsweep.errors import InputError
from fieldsweep.measure.connection import Connection, confirmed_names, connected, unrestored
from fieldsweep.measure.leakage.receiver import Receiver, judge_for
from fieldsweep.measure.simulation import is_simulated

_DIGITAL_SWEEPS = 10  # averaging these brings a sample detector's scatter down to 0.2 dB


def measure_leak(
    resource: str,
    setup: Setup,
    *,
    frequency: str | float | None = None,
    channel: int | None = None,
    plan: str = "standard",
    preset: str | None = None,
    signal: str | None = None,
    tag_offset: str | float | None = None,
    rbw: str | float | None = None,
    attenuation: str | float | None = None,
    sweeps: int | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    panel_checked: bool = False,
    confirm: str | Iterable[str] | None = None,
) -> LeakReading:
    """Measure a cable leak at a `frequency`, a `channel` of a `plan`, or a `preset`, and judge it.

    `signal` is "analog", "digital" or "tag"; a tag needs `tag_offset`, how far it lies under its
    channel. If the setup has no limit, that of 76.605 for the signal is used. `resource` and
    quantities are as for `scan`. A digital channel is averaged over `sweeps`, a carrier held.
    """
    tuning = tune(
        frequency,
        signal,
        channel=channel,
        preset=preset,
        plan=plan,
        tag_offset=tag_offset,
        rbw=rbw,
        attenuation=attenuation,
    )
    connection = Connection(
        resource, driver, visa, parse_duration(timeout), panel_checked, confirmed_names(confirm)
    )
    return take_reading(connection, tuning, judge_for(setup, tuning.signal), sweeps)


def take_reading(connection: Connection, tuning: Tuning, judge: LeakJudge, sweeps: int | None) -> LeakReading:
    if sweeps is None:
        sweeps = _DIGITAL_SWEEPS if tuning.signal == Signal.DIGITAL else 1
    if sweeps < 1:
        raise InputError(f"{sweeps} sweeps would measure nothing. Ask for 1 or more.")
    if tuning.attenuation_db is None and judge.setup.request:
        tuning = replace(tuning, attenuation_db=judge.setup.request.attenuation_db)
    with connected(with_leakage_scene(connection)) as (analyzer, _):
        reading = Receiver(tuning).read(analyzer, judge, sweeps)
    return replace(reading, warnings=reading.warnings + unrestored(analyzer))


def record_trace(reading: LeakReading, setup: Setup, path: Path) -> None:
    """Save the raw trace and the chain. The limit is left out: it applies to a channel, not to a point."""
    from fieldsweep.engine.readings.scan import Scan, ScanStep
    from fieldsweep.files.library.snapshot import snapshot
    from fieldsweep.files.recording.writer import Recorder

    assert reading.sweep
    with Recorder(path) as recorder:
        recorder.add(reading.sweep, "scan")
        recorder.keep(Scan((ScanStep(reading.sweep),)), snapshot(replace(setup, limit=None, request=None)))
    if recorder.trouble:
        raise InputError(recorder.trouble)


def with_leakage_scene(connection: Connection) -> Connection:
    """The same connection. If it is to a simulator and names no scene, the scene is the leaking cable."""
    place, at, model = connection.address.strip().partition("@")
    if is_simulated(connection.address) and ":" not in place:
        return replace(connection, address=f"{place}:leakage{at}{model}")
    return connection
