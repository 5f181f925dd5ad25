"""The command that takes one cable-leakage reading."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options
from fieldsweep.cli.options import option
from fieldsweep.cli.output import (
    check_outputs,
    print_facts,
    print_json,
    print_verdict,
    print_warnings_and_reasons,
    writing,
)
from fieldsweep.cli.status import Status
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import check_writable, write_atomically

if TYPE_CHECKING:
    from fieldsweep.engine.chain.setup import Setup
    from fieldsweep.engine.leakage.reading import LeakReading
    from fieldsweep.engine.leakage.tuning import Tuning


def leak(
    resource: options.Resource,
    saved: options.SavedSetup = None,
    antenna: Annotated[
        str | None, option("--antenna", "NAME", "A profile such as catv-dipole, a file, 15dB/m or 2dBi.")
    ] = None,
    cables: options.Cables = None,
    preamp: options.Preamp = None,
    limit: Annotated[
        str | None, option("--limit", "NAME", "A profile or a file. Default: 76.605's for the signal.")
    ] = None,
    distance: options.Distance = None,
    frequency: Annotated[
        str | None,
        option("--frequency", "FREQUENCY", "Of the carrier or tag, or a digital channel's centre."),
    ] = None,
    channel: Annotated[int | None, option("--channel", "N", "A cable channel, from 2 to 158.")] = None,
    plan: Annotated[
        str, option("--plan", "NAME", "Of --channel: standard (default), hrc or irc.")
    ] = "standard",
    preset: Annotated[
        str | None, option("--preset", "NAME", "A frequency and its signal, such as air-121 or lte-747.")
    ] = None,
    signal: Annotated[str | None, option("--signal", "KIND", "analog, digital or tag.")] = None,
    tag_offset: Annotated[
        str | None, option("--tag-offset", "DB", "How far the tag lies under its channel, such as 30dB.")
    ] = None,
    rbw: Annotated[
        str | None, option("--rbw", "FREQUENCY", "Default: what the signal and noise call for.")
    ] = None,
    attenuation: Annotated[
        str | None, option("--attenuation", "DB", "Default: the setup's, or as the analyzer has it.")
    ] = None,
    sweeps: Annotated[
        int | None,
        option("--sweeps", "N", "Default: 10 averaged for digital; otherwise 1, and more are held."),
    ] = None,
    driver: options.Driver = None,
    visa: options.Visa = None,
    timeout: options.Timeout = "5s",
    panel_checked: options.PanelChecked = False,
    confirm: options.Confirm = None,
    as_json: options.Json = False,
    csv: Annotated[Path | None, option("--csv", "FILE", "Save the reading as one row.")] = None,
    plot: options.Plot = None,
    report: Annotated[Path | None, option("--report", "FILE.pdf", "Save a report of one page.")] = None,
    record: Annotated[Path | None, option("--record", "FILE", "Keep the raw trace, with the setup.")] = None,
    log: Annotated[
        Path | None, option("--log", "FILE", "Add the leak to this leak log, or a new one.")
    ] = None,
    address: Annotated[str, option("--address", "TEXT", "Where the leak is, for --log.")] = "",
    cause: Annotated[str, option("--cause", "TEXT", "Its probable cause, for --log.")] = "",
    notes: Annotated[str, option("--notes", "TEXT", "Anything else, for --log.")] = "",
    force: options.Force = False,
) -> None:
    """Take one cable-leakage reading, in µV/m, and judge it by 76.605."""
    from fieldsweep.engine.leakage.tuning import tune
    from fieldsweep.engine.leakage.verdict import LIMITS
    from fieldsweep.engine.units.quantities import parse_duration
    from fieldsweep.files.library.resolve import load_setup
    from fieldsweep.measure.connection import Connection, confirmed_names
    from fieldsweep.measure.leakage.receiver import judge_for
    from fieldsweep.measure.leakage.single import take_reading
    from fieldsweep.measure.simulation import is_simulated
    from fieldsweep.report.leak_meter import data, words

    files = _Files(csv, plot, report, record, log, force)
    if (address or cause or notes) and not log:
        raise InputError("An address, a cause and notes go into a leak log. Name one with --log.")
    if is_simulated(resource):  # defaults that match the simulator's scene
        if not (saved or antenna):
            saved, attenuation = "demo-leakage", attenuation or "0dB"
        if frequency is None and channel is None and preset is None and signal in (None, "analog"):
            preset = "air-121"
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
    setup = load_setup(
        saved, antenna=antenna, cables=cables or None, preamp=preamp, limit=limit, distance=distance
    )
    if limit is None and setup.limit and setup.limit.name in LIMITS.values():
        setup = replace(setup, limit=None)  # one saved setup serves every signal
    judge = judge_for(setup, tuning.signal)
    connection = Connection(
        resource, driver, visa, parse_duration(timeout), panel_checked, confirmed_names(confirm)
    )
    reading = take_reading(connection, tuning, judge, sweeps)

    feet = words.is_in_feet(distance or "")
    with writing() as attempt:
        numbers: list[int | None] = []
        attempt(lambda: numbers.append(files.add_to_log(reading, address, cause, notes)))
        for write in files.writers(reading, tuning, judge.setup, feet):
            attempt(write)
        number = numbers[0] if numbers else None
        if as_json:
            print_json(data.as_json(reading, tuning, judge.setup) | {"logged_as": number})
        else:
            why_not = "no leak is seen" if numbers else "it cannot be written"
            logged = {"Log": f"leak {number} of {log}" if number else f"nothing added: {why_not}"}
            particulars = words.particulars(reading, tuning, judge.setup, feet)
            print_facts((particulars | logged if log else particulars).items())
            print()
            print_warnings_and_reasons(words.other_warnings(reading), reading.reasons)
            print_verdict(reading.verdict, f"{reading.verdict.upper()}: {words.summary(reading)}")
    raise typer.Exit(Status.of(reading.verdict))


@dataclass(frozen=True)
class _Files:
    """The files to write. They are checked before the reading is taken."""

    csv: Path | None
    plot: Path | None
    report: Path | None
    record: Path | None
    log: Path | None
    force: bool

    def __post_init__(self) -> None:
        named = [path.resolve() for path in (self.csv, self.plot, self.report, self.record, self.log) if path]
        if len(set(named)) < len(named):
            raise InputError("Two of the files to write are the same. Give each its own name.")
        check_outputs(self.csv, self.plot, self.report, self.record, self.force)
        if self.log:
            from fieldsweep.files.leak_log.store import LeakLog

            check_writable(self.log, database=True)
            if self.log.exists():
                LeakLog(self.log, create=True).close()

    def add_to_log(self, reading: "LeakReading", address: str, cause: str, notes: str) -> int | None:
        """The leak's number in the log. Noise is not logged."""
        if not (self.log and reading.above_noise and reading.field_uv_m):
            return None
        from fieldsweep.engine.leakage.leak import Leak
        from fieldsweep.files.leak_log.store import LeakLog

        with LeakLog(self.log, create=True) as log:
            return log.add(Leak.of([reading], address=address, cause=cause, notes=notes)).number

    def writers(
        self, reading: "LeakReading", tuning: "Tuning", setup: "Setup", feet: bool
    ) -> Iterator[Callable[[], object]]:
        from fieldsweep.measure.leakage.single import record_trace
        from fieldsweep.report.leak_meter import data, words

        if self.csv:
            yield partial(write_atomically, self.csv, data.as_csv(reading))
        if self.record:
            yield partial(record_trace, reading, setup, self.record)
        if self.plot or self.report:
            from fieldsweep.pdf import leak_reading as pages
            from fieldsweep.plot.leak_meter.face import Face

            face = Face(
                tuning.title, reading, element=words.element(tuning.frequency_hz, setup, feet), feet=feet
            )
            if self.plot:
                yield partial(pages.save_picture, face, self.plot)
            if self.report:
                yield partial(
                    pages.save_report, face, words.particulars(reading, tuning, setup, feet), self.report
                )
