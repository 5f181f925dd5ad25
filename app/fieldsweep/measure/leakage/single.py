"""One leakage reading, check or search, with no window."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Finding
from fieldsweep.engine.leakage.channels import ChannelPlan
from fieldsweep.engine.leakage.daily_check import check_last_check, daily_check, known_leak_uv_m
from fieldsweep.engine.leakage.leak import CheckRecord
from fieldsweep.engine.leakage.noise import KnownNoise
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.survey import FoundSignal
from fieldsweep.engine.leakage.tuning import Tuning, dipole_cuts_hz, tune
from fieldsweep.engine.leakage.verdict import LIMITS, LeakJudge
from fieldsweep.engine.units.quantities import match_choice, parse_decibels, parse_duration
from fieldsweep.errors import InputError
from fieldsweep.files.settings.leak_noise import NoiseFile, keep_noise
from fieldsweep.measure.connection import Connection, confirmed_names, connected, unrestored
from fieldsweep.measure.leakage.finder import Finder
from fieldsweep.measure.leakage.receiver import Receiver, judge_for
from fieldsweep.measure.simulation import Simulation, is_simulated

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
    subcarrier_spacing: str | float | None = None,
    dipole_cut_for: str | float | None = None,
    rbw: str | float | None = None,
    attenuation: str | float | None = None,
    sweeps: int | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    panel_checked: bool = False,
    confirm: str | Iterable[str] | None = None,
    log: str | PathLike[str] | None = None,
) -> LeakReading:
    """Measure a cable leak at a `frequency`, a `channel` of a `plan`, or a `preset`, and judge it.

    `signal` is "analog", "digital", "tag", "pilot", "ofdm" or "burst". A tag needs `tag_offset`, how far
    it lies under its channel, and a pilot `subcarrier_spacing`. `dipole_cut_for` is the frequency that a
    dipole's elements are set for. If the setup has no limit, that of 76.605 for the signal is used.
    `resource` and quantities are as for `scan`. A wide signal is averaged over `sweeps`, any other held.
    A failed daily check in the leak log `log` withholds a pass. Nothing is added to that log.
    """
    tuning = tune(
        frequency,
        signal,
        channel=channel,
        preset=preset,
        plan=plan,
        tag_offset=tag_offset,
        subcarrier_spacing=subcarrier_spacing,
        rbw=rbw,
        attenuation=attenuation,
    )
    connection = Connection(
        resource, driver, visa, parse_duration(timeout), panel_checked, confirmed_names(confirm)
    )
    cuts_hz = () if dipole_cut_for is None else dipole_cuts_hz(dipole_cut_for)
    checked = check_log(None if log is None else Path(log), tuning.frequency_hz)
    return take_reading(connection, tuning, judge_for(setup, tuning.signal, cuts_hz, checked), sweeps)


def measure_leak_noise(
    resource: str,
    setup: Setup,
    *,
    frequency: str | float,
    rbw: str | float | None = None,
    attenuation: str | float | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    panel_checked: bool = False,
    confirm: str | Iterable[str] | None = None,
) -> LeakReading:
    """Measure the setup's noise in 6 MHz, away from any leak, and keep it for later readings.

    Returns the reading of OFDM that follows, whose `floor_uv_m` is the most that the noise could hide.
    """
    tuning = tune(frequency, Signal.OFDM, rbw=rbw, attenuation=attenuation)
    connection = Connection(
        resource, driver, visa, parse_duration(timeout), panel_checked, confirmed_names(confirm)
    )
    return take_reading(connection, tuning, judge_for(setup, tuning.signal), None, noise_first=True)


def find_leak_signals(
    resource: str,
    setup: Setup,
    *,
    plan: str = "standard",
    dipole_cut_for: str | float | None = None,
    attenuation: str | float | None = None,
    driver: str | None = None,
    visa: str | None = None,
    timeout: str | float = 5.0,
    panel_checked: bool = False,
    confirm: str | Iterable[str] | None = None,
) -> list[FoundSignal]:
    """At a known leak or a tap: the strongest signal of each kind in each band, and which to watch."""
    grid = ChannelPlan(match_choice(plan, tuple(ChannelPlan), "channel plan"))
    cuts_hz = () if dipole_cut_for is None else dipole_cuts_hz(dipole_cut_for)
    attenuation_db = setup.request.attenuation_db if setup.request else None
    attenuation_db = attenuation_db if attenuation is None else parse_decibels(attenuation)
    setup = following_the_signal(setup)
    judge_for(setup, Signal.ANALOG)  # a setup that cannot be used is refused before the sweeps
    noise = KnownNoise(setup, NoiseFile.load().noise)
    connection = Connection(
        resource, driver, visa, parse_duration(timeout), panel_checked, confirmed_names(confirm)
    )
    with connected(with_leakage_scene(connection)) as (analyzer, _):
        found = Finder(analyzer, noise, grid, attenuation_db, cuts_hz).find()
    left = unrestored(analyzer)
    return [
        replace(each, reading=replace(each.reading, warnings=each.reading.warnings + left)) for each in found
    ]


def check_leak_meter(
    reading: LeakReading, known_leak: str | float, log: str | PathLike[str] | None = None
) -> CheckRecord:
    """The daily check: compare a reading with a known leak's field there, and add the outcome to `log`."""
    check = daily_check(reading, known_leak_uv_m(known_leak))
    if log is not None:
        from fieldsweep.files.leak_log.store import LeakLog

        with LeakLog(Path(log), create=True) as opened:
            opened.add_check(check)
    return check


def check_log(log: Path | None, frequency_hz: float) -> list[Finding]:
    """What the log's daily checks mean for a reading."""
    if not (log and log.exists()):
        return []
    from fieldsweep.files.leak_log.store import LeakLog

    with LeakLog(log, create=True) as opened:
        return list(check_last_check(opened.checks(), frequency_hz))


def following_the_signal(setup: Setup) -> Setup:
    """Without a limit of 76.605, so that one saved setup serves every signal."""
    return replace(setup, limit=None) if setup.limit and setup.limit.name in LIMITS.values() else setup


@contextlib.contextmanager
def without_leaks(simulation: Simulation | None) -> Iterator[None]:
    """A simulator's plant is switched off meanwhile. Anyone else moves away from theirs."""
    if simulation:
        simulation.switch("product", False)
    try:
        yield
    finally:
        if simulation:
            simulation.switch("product", True)


def take_reading(
    connection: Connection, tuning: Tuning, judge: LeakJudge, sweeps: int | None, noise_first: bool = False
) -> LeakReading:
    """With `noise_first`, the setup's noise is measured and kept, and the reading is of that noise."""
    if sweeps is None:
        sweeps = _DIGITAL_SWEEPS if tuning.signal in (Signal.DIGITAL, Signal.OFDM) else 1
    if sweeps < 1:
        raise InputError(f"{sweeps} sweeps would measure nothing. Ask for 1 or more.")
    if tuning.attenuation_db is None and judge.setup.request:
        tuning = replace(tuning, attenuation_db=judge.setup.request.attenuation_db)
    receiver = Receiver(tuning, KnownNoise(judge.setup, NoiseFile.load().noise))
    with (
        connected(with_leakage_scene(connection)) as (analyzer, simulation),
        without_leaks(simulation if noise_first else None),
    ):
        if noise_first:
            measured = [receiver.measure_noise(analyzer)]
            keep_noise(measured)
            receiver.noise = KnownNoise(judge.setup, measured)
        reading = receiver.read(analyzer, judge, sweeps)
    return replace(reading, warnings=reading.warnings + judge.assumptions(reading) + unrestored(analyzer))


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
